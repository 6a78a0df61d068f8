"""What buyers and traders expect of the real-time price, and how their own purchases move it.

A purchase a day ahead changes no real-time load. It matters by bringing more capacity on line.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from market.base.arrays import Floats
from market.base.tolerances import PRICE_TOL, SHORTAGE_TOL
from market.clear_day import ClearedDay
from market.real_time.data import DispatchResult


@dataclass(frozen=True)
class Scarcity:
    """The chance that energy is priced at the cap, as a function of the capacity on line.

    One hour in a thousand at the cap adds a quarter to a usual price, and a few hundred draws cannot
    measure such a chance by counting. So the load error, which is normal, is integrated exactly, and only
    outages, wind and gas are sampled.
    """

    margin: Floats
    """(D, T) MW to spare below the cap, had load been as expected."""
    load_sd: Floats
    """(T,) MW by which the load error moves that."""
    premium: Floats
    """(T,) $/MWh by which the cap exceeds the price that stands in for it among the ordinary ones."""
    raised: float = 1.0
    """Multiplies the chance."""

    def value(self, capacity: Floats) -> Floats:
        """Return the (B, T) $/MWh that scarcity adds to the expected price, with (B, T) MW more on line."""
        spare = self.margin + capacity[:, None] + SHORTAGE_TOL
        chance = ndtr(-spare / np.maximum(self.load_sd, 1e-12)).mean(axis=1)
        return np.asarray(self.premium * np.minimum(self.raised * chance, 1.0))


@dataclass(frozen=True)
class PriceOutlook:
    """What a bidder expects of the real-time price. Arrays are (T,)."""

    ordinary: Floats
    """$/MWh, leaving out scarcity."""
    slope: Floats
    """$/MWh by which that falls for each MW more that is bought."""
    scarcity: Scarcity
    bidders: int
    """How many bid on this outlook. Each expects the others to do as it does."""
    absorbed: Floats
    """MW that the operator committed outside the market. Purchases first take the place of those."""
    uncommitted: Floats
    """MW of slow units that purchases could then bring on line."""
    unneeded: Floats
    """MW that could be sold before the operator would replace them."""

    def after(self, purchase: Floats) -> Floats:
        """Return the (B, T) expected price in $/MWh, if a bidder buys (B, T) MW more than it has."""
        together = self.bidders * purchase
        added = together - np.clip(together, 0.0, self.absorbed)
        scarce = self.scarcity.value(np.clip(added, -self.unneeded, self.uncommitted))
        return self.ordinary - self.slope * added + scarce


def price_outlook(day: ClearedDay, outcome: DispatchResult, load: Floats, bidders: int) -> PriceOutlook:
    """Return what bidders expect, from an indicative day and real time in the belief draws.

    Args:
        day: The indicative clearing.
        outcome: Real time on its schedule.
        load: (D, T) MW in the draws. A MW more on line is taken to move prices as a MW less load does.
        bidders: How many parties bid on price.
    """
    fleet, situation, cap = day.inputs.fleet, day.state.situation, day.inputs.price_cap
    scarce = (outcome.lmp > cap - PRICE_TOL) & (outcome.margin < -SHORTAGE_TOL)
    highest = np.where(scarce, 0.0, outcome.lmp).max(axis=0, initial=0.0)
    ordinary, surprise = np.where(scarce, highest, outcome.lmp), load - load.mean(axis=0)

    def per_mw(values: Floats) -> Floats:
        return np.asarray((surprise * values).sum(axis=0) / np.maximum((surprise**2).sum(axis=0), 1e-9))

    # Starts within the day make good a part of the load error.
    exposure = np.clip(-per_mw(outcome.margin), 0.0, 1.0)
    slow = (fleet.commits & ~fleet.fast)[:, None] * day.inputs.energy.mw
    cover = situation.load + day.purchases.exports + day.state.operating.margin * situation.error_sd
    scarcity = Scarcity(outcome.margin + exposure * surprise, exposure * surprise.std(axis=0), cap - highest)
    # One shortage deepens the next, as stocks run down. So the day's level is raised to what the draws show.
    smooth, counted = (
        scarcity.value(np.zeros((1, len(highest)))).sum(),
        (outcome.lmp - ordinary).mean(axis=0).sum(),
    )
    one_event = cap / len(load)
    raised = max((counted + one_event) / (smooth + one_event), 1.0)
    return PriceOutlook(
        ordinary=ordinary.mean(axis=0),
        slope=np.maximum(per_mw(ordinary), 0.0),
        scarcity=replace(scarcity, raised=raised),
        bidders=bidders,
        absorbed=day.reliability_commitment,
        uncommitted=(slow * (1 - day.online - day.inputs.resting(day.online))).sum(axis=0),
        unneeded=np.maximum(day.schedule.energy.sum(axis=0) - cover, 0.0),
    )
