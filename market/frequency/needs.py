"""The frequency need and the equivalency ratio that the swing equation gives for an inertia."""

from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq

from market.base.errors import InputError
from market.frequency.dynamics import Dynamics
from market.frequency.swing import LossEvent, nadir

MOST = 100
"""Multiples of the loss beyond which no response is looked for."""


class Need(NamedTuple):
    """Two mixes that just hold the limit: `need` MW of PFR alone, and `pfr` MW with `ffr` MW of FFR2."""

    need: float
    pfr: float
    ffr: float

    @property
    def ratio(self) -> float:
        """MW of PFR that one MW of FFR2 replaces, on the line between the two."""
        return (self.need - self.pfr) / self.ffr if self.ffr else 1.0


def derive(inertia: float, loss: float, minimum_pfr: float, dynamics: Dynamics) -> Need:
    """Return the frequency response that just holds the limit after `loss` MW, at `inertia` GW·s.

    The second mix has the minimum PFR, where that leaves FFR2 something to do.
    It has more where frequency would pass the limit before FFR2 trips, and half of the need where
    the minimum is enough alone.
    """

    def margin(pfr: float, ffr: float) -> float:
        event = LossEvent(loss, inertia, inertia * dynamics.load_per_inertia, pfr, ffr2=ffr)
        return float(nadir(event, dynamics)) - dynamics.limit_hz

    if margin(MOST * loss, 0.0) < 0:
        raise InputError(
            f"dynamics: at {inertia:g} GW·s no governors can hold {dynamics.limit_hz:g} Hz after the loss "
            f"of {loss:g} MW. Raise the inertia, or lower the loss or dynamics.limit_hz."
        )
    need = _least(lambda pfr: margin(pfr, 0.0), MOST * loss)
    pfr = minimum_pfr if minimum_pfr < need else need / 2
    if margin(pfr, loss) < 0:
        # With just the least that will do, the nadir is at the trip and any amount of FFR2 is a root.
        pfr = _least(lambda mw: margin(mw, loss), MOST * loss) + 1e-4 * loss
    if pfr >= need:
        return Need(need, need, 0.0)
    return Need(need, pfr, _least(lambda ffr: margin(pfr, ffr), loss))


def _least(margin: Callable[[float], float], most: float) -> float:
    """The MW at which a rising `margin` reaches zero."""
    return 0.0 if margin(0.0) >= 0 else float(brentq(margin, 0.0, most, xtol=1e-8 * most))
