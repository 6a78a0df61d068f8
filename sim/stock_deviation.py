"""One owner that holds less fuel than is expected of it: the choice that the surrogate model weighs."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from market.base.arrays import Bools, Floats
from market.base.errors import InputError, suggest
from market.base.schema import Schema
from market.clear_day import ClearedDay, Offers
from market.inputs.fleet import Fleet


class Deviation(Schema):
    """One owner's departure from the stocks that it is expected to hold."""

    owner: str | None = None
    """The owner that holds less. A unit with no `owner` is its own. Blank: nobody does."""
    share: float = Field(0.0, ge=0, le=1)
    """The share of its expected stocks that it holds."""

    def units(self, fleet: Fleet) -> Bools:
        """Return (U,) the owner's units, or raise `InputError` if none of them could hold stock."""
        own = np.array([owner == self.owner for owner in fleet.owners])
        if self.owner is None or (own & (fleet.tank > 0)).any():
            return own
        if own.any():
            raise InputError(f"fuel.deviation.owner: '{self.owner}' has no unit with a tank.")
        if self.owner in fleet.names:
            hint = f"That unit belongs to '{fleet.owners[fleet.names.index(self.owner)]}'."
        else:
            hint = suggest(self.owner, sorted(set(fleet.owners)))
        raise InputError(f"fuel.deviation.owner: '{self.owner}' owns no unit. {hint}")

    def shares(self, fleet: Fleet) -> Floats:
        """Return the (U,) share of its expected stock that each unit holds."""
        return np.where(self.units(fleet), self.share, 1.0)


def offers_as_expected(offers: Offers, expected: Offers, own: Bools) -> Offers:
    """Return the true offers of energy, with the reserve offers and bids of a day on which nobody deviates.

    An award brings no duty to hold fuel, so the (U,) `own` units offer their capacity even when they are dry.
    """
    mw = np.where(own[:, None], np.maximum(offers.energy.mw, expected.energy.mw), offers.energy.mw)
    return replace(expected, energy=replace(offers.energy, mw=mw))


def with_awards_kept(day: ClearedDay, expected: ClearedDay) -> ClearedDay:
    """Return the day with the options and forwards, and their prices, of one on which nobody deviates."""
    at, kept, held = day.position, expected.position, day.position.terms.held[:, None]
    awards, prices = np.where(held[:, None], at.awards, kept.awards), np.where(held, at.prices, kept.prices)
    return replace(day, position=replace(at, awards=awards, prices=prices))
