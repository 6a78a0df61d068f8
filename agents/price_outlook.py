"""What buyers and traders expect of the real-time price, and how their own purchases move it.

A purchase a day ahead changes no real-time load. It matters by bringing more capacity on line.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from market.base.arrays import Floats
from market.base.price_limits import DEFAULT_PRICE_CAP
from market.base.tolerances import PRICE_TOL, SHORTAGE_TOL
from market.clear_day import ClearedDay
from market.real_time.data import DispatchResult

TAIL = 0.025
"""The share of belief draws, from the tightest, that are too few to be taken at face value."""
OUT_OF_REACH = 7.0
"""Standard deviations of margin beyond which the chance of shortage, about 1e-12, counts as none."""
FUEL_EFFECT = 0.25
"""How much of the slope is left when a purchase brings no more capacity on line, but only gas that is bought
ahead. It is about what two indicative days of `new-england` show. It sets how fast bids settle."""
LEAST_RESPONSE = 0.1
"""The least share of a foreseen fall in price that bidders count on, whatever they have seen."""
NEAR_SHORTAGE = 0.05
"""The share of the price cap above which a day's mean price shows a real chance of shortage."""
MOST_FOLLOWED = 0.6
"""The most of a move in the day-ahead price that bidders count on real time to follow."""


@dataclass(frozen=True)
class Scarcity:
    """The chance that energy is priced at the cap, as a function of the capacity on line.

    One hour in a thousand at the cap adds a quarter to a usual price, and a few hundred draws cannot
    measure such a chance by counting. So the load error, which is normal, is integrated exactly, and only
    outages, wind and gas are sampled.
    """

    margin: Floats
    """(D, T) MW to spare below the cap, had load been as expected."""
    sd: Floats
    """(D, T) MW of uncertainty about each of those."""
    premium: Floats
    """(T,) $/MWh by which the cap exceeds the price that stands in for it among the ordinary ones."""
    raised: float = 1.0
    """Multiplies the chance."""

    def value(self, capacity: Floats) -> Floats:
        """Return the (B, T) $/MWh that scarcity adds to the expected price, with (B, T) MW more on line."""
        # In most draws and hours the chance is nil, whatever is bought.
        draw, hour = np.nonzero(self.margin + capacity.min(axis=0) + SHORTAGE_TOL <= OUT_OF_REACH * self.sd)
        spare = self.margin[draw, hour] + capacity[:, hour] + SHORTAGE_TOL
        each = ndtr(-spare / np.maximum(self.sd[draw, hour], 1e-12))
        chance = each @ (hour[:, None] == np.arange(capacity.shape[1])) / len(self.margin)
        return np.asarray(self.premium * np.minimum(self.raised * chance, 1.0))


@dataclass(frozen=True)
class PriceOutlook:
    """What a bidder expects of the real-time price. Arrays are (T,)."""

    ordinary: Floats
    """$/MWh, leaving out scarcity."""
    slope: Floats
    """$/MWh by which that falls for each MW more that is bought."""
    scarcity: Scarcity
    flexible: Floats
    """MW over which all bidders together can move."""
    absorbed: Floats
    """MW that the operator committed outside the market. Purchases first take the place of those."""
    uncommitted: Floats
    """MW of slow units that purchases could then bring on line."""
    unneeded: Floats
    """MW that could be sold before the operator would replace them."""
    bought: Floats | float = 0.0
    """MW that all bidders have bought, on the day that it is drawn from."""
    response: float = 1.0
    """The share of the foreseen change in price that purchases are found to bring."""
    price_cap: float = DEFAULT_PRICE_CAP
    """$/MWh: the highest that the price can be."""
    day_means: tuple[float, float] | None = None
    """$/MWh a day ahead and in real time, on the day that it is drawn from, if that was short of fuel."""

    def after(self, purchase: Floats) -> Floats:
        """Return the (B, T) expected price in $/MWh, if bidders buy (B, T) MW more than they have."""
        now = self._foreseen(np.zeros((1, purchase.shape[1])))
        return np.asarray(now + self.response * (self._foreseen(purchase) - now))

    def corrected_by(self, earlier: "PriceOutlook") -> "PriceOutlook":
        """Return the outlook with the response that purchases had, since an earlier indicative day.

        Where fast starts serve the purchases, real time gains nothing that it did not have. Bidders who still
        expected its price to fall would stop far short of it.
        """
        more = self.bought - earlier.bought + np.zeros(len(self.ordinary))
        before, foreseen = earlier._foreseen(np.array([0 * more, more]))
        foreseen, found = foreseen - before, self._foreseen(0 * more[None])[0] - before
        if foreseen @ foreseen < PRICE_TOL:
            return replace(self, response=earlier.response)
        return replace(
            self, response=float(np.clip(found @ foreseen / (foreseen @ foreseen), LEAST_RESPONSE, 1))
        )

    def for_the_whole_day(self, day_ahead: Floats, earlier: "PriceOutlook | None") -> "PriceOutlook":
        """Return the outlook of a day that is short of fuel, on which bidders trade the mean gap alone.

        Fuel then sets one price for all hours, so the least gap between hours would swing positions from
        limit to limit. That moves gas between hours, and itself causes shortage. Buying more also burns more
        fuel and raises the real-time price, so bidders aim past it, by what the `earlier` outlook shows.

        Args:
            day_ahead: (T,) $/MWh on the indicative day.
            earlier: The outlook from the indicative day before it.
        """
        expected = self.after(np.zeros((1, len(day_ahead))))[0]
        ahead, later, followed = float(day_ahead.mean()), float(expected.mean()), 0.0
        if earlier and earlier.day_means and abs(moved := ahead - earlier.day_means[0]) > PRICE_TOL:
            followed = float(np.clip((later - earlier.day_means[1]) / moved, 0.0, MOST_FOLLOWED))
        aim = day_ahead + (later - ahead) / (1 - followed)
        return replace(self, ordinary=self.ordinary + aim - expected, day_means=(ahead, later))

    def _foreseen(self, purchase: Floats) -> Floats:
        added = np.clip(purchase - np.clip(purchase, 0.0, self.absorbed), -self.unneeded, self.uncommitted)
        relief = added + FUEL_EFFECT * (purchase - added)
        return self.ordinary - self.slope * relief + self.scarcity.value(added)


def short_of_fuel(day: ClearedDay, outcome: DispatchResult) -> bool:
    """Return whether an indicative day burns all the gas there is, at prices near shortage."""
    gas, value = day.inputs.energy.gas, day.schedule.gas_value
    if gas is None or value is None or value < gas.prices[-1] + PRICE_TOL:
        return False
    return bool((day.schedule.lmp.mean() + outcome.lmp.mean()) / 2 > NEAR_SHORTAGE * day.inputs.price_cap)


def price_outlook(day: ClearedDay, outcome: DispatchResult, load: Floats, flexible: float) -> PriceOutlook:
    """Return what bidders expect, from an indicative day and real time in the belief draws.

    Args:
        day: The indicative clearing.
        outcome: Real time on its schedule.
        load: (D, T) MW in the draws. A MW more on line is taken to move prices as a MW less load does.
        flexible: The share of the forecast over which all bidders together can move.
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
    margin = np.sort(outcome.margin + exposure * surprise, axis=0)
    # A draw far below the rest stands for others, both better and worse, that were not drawn.
    apart = (
        np.diff(margin, axis=0, append=margin[-1:]) * (np.arange(len(margin)) < TAIL * len(margin))[:, None]
    )
    scarcity = Scarcity(margin, np.hypot(exposure * surprise.std(axis=0), apart), cap - highest)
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
        flexible=flexible * situation.load,
        absorbed=day.reliability_commitment,
        uncommitted=(slow * (1 - day.online - day.inputs.resting(day.online))).sum(axis=0),
        unneeded=np.maximum(day.schedule.energy.sum(axis=0) - cover, 0.0),
        bought=day.purchases.bought.sum(axis=1),
        price_cap=cap,
    )
