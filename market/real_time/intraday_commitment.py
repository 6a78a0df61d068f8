"""Starting slow units within the day, to replace what has been lost (ESI sections 2.6.1 and 7.2).

After each hour the operator takes its surprise in spare capacity to last. If that would leave a later hour
short of reserve, it calls the cheapest units that can just be on line by then.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market.base.arrays import Floats
from market.base.jit import jit_inline
from market.base.tolerances import MW_TOL
from market.real_time.data import Commitment, RealTimeInput


class Replacements(NamedTuple):
    """What the operator has started in one draw."""

    share: Floats
    """(T, U) on top of the day's commitment."""
    mw: Floats
    """(T,)"""


def no_replacements(commitment: Commitment) -> Replacements:
    """Return an empty record of the units started within the day."""
    return Replacements(np.zeros_like(commitment.online), np.zeros(len(commitment.online)))


@jit_inline
def forget(called: Replacements) -> None:
    """Empty the record of starts, for the next draw."""
    for t in range(len(called.mw)):
        if called.mw[t] > 0:
            called.mw[t], called.share[t] = 0.0, 0.0


@jit_inline
def call_replacements(
    plan: RealTimeInput,
    t: int,
    surplus: float,
    sellers: NDArray[np.void],
    called: Replacements,
    started: Floats,
) -> None:
    """Start the cheapest standby units, if hour `t`'s surprise would leave a later hour short of reserve.

    `surplus` is the MW beyond load that hour `t` turned out to have. `started` gets each share called.
    """
    commitment, standby, hours = plan.commitment, plan.commitment.standby, len(called.mw)
    if not len(standby.order):
        return
    surprise = surplus - called.mw[t] - standby.surplus[t]
    for place, u in enumerate(standby.order):
        due, seller = t + standby.lead[u], sellers[u]
        if due >= hours:
            continue
        # What the day's own commitment could not cover, this cannot either.
        short = -(max(standby.surplus[due] - standby.reserve[due], 0.0) + called.mw[due] + surprise)
        # As far as the operator knows.
        no_gas = seller.found_dry or seller.allowance < np.inf
        has_fuel = seller.stock >= seller.mw or not (no_gas or plan.fuel.stock_only[u])
        if short <= MW_TOL or seller.mw <= 0 or not has_fuel:
            continue
        room = 1 - commitment.online[due, u] - commitment.resting[due, u] - called.share[due, u]
        if room * seller.mw <= MW_TOL:
            continue
        started[place] = room if standby.whole else min(room, short / seller.mw)
        start(commitment, t, u, started[place], seller.mw, called)


@jit_inline
def start(commitment: Commitment, t: int, u: int, share: float, mw: float, called: Replacements) -> None:
    """Call a share of unit `u` after hour `t`, to come on line after its lead time for its shortest run."""
    due = t + commitment.standby.lead[u]
    for later in range(due, min(due + commitment.standby.run[u], len(called.mw))):
        more = min(share, 1 - commitment.online[later, u] - called.share[later, u])
        if more > 0:
            called.share[later, u] += more
            called.mw[later] += more * mw
