"""Starting slow units within the day, to replace what has been lost (ESI sections 2.6.1 and 7.2).

After each hour the operator takes its surprise in spare capacity to last. If that would leave a later hour
short of reserve, it calls the cheapest units that can just be on line by then.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market.arrays import Floats
from market.compiled import inner
from market.real_time.inputs import Commitment
from market.real_time.kernel import DUST


class Calls(NamedTuple):
    """What the operator has started in one draw."""

    share: Floats
    """(T, U) on top of the day's commitment."""
    mw: Floats
    """(T,)"""


def no_calls(commitment: Commitment) -> Calls:
    return Calls(np.zeros_like(commitment.online), np.zeros(len(commitment.online)))


@inner
def forget(calls: Calls) -> None:
    for t in range(len(calls.mw)):
        if calls.mw[t] > 0:
            calls.mw[t], calls.share[t] = 0.0, 0.0


@inner
def call_replacements(
    commitment: Commitment, t: int, spare: float, sellers: NDArray[np.void], calls: Calls
) -> None:
    """`spare` is the MW beyond load that hour `t` turned out to have."""
    standby, hours = commitment.standby, len(calls.mw)
    if not len(standby.order):
        return
    surprise = spare - calls.mw[t] - standby.spare[t]
    for u in standby.order:
        due, seller = t + standby.lead[u], sellers[u]
        if due >= hours:
            continue
        # What the day's own commitment could not cover, this cannot either.
        short = -(max(standby.spare[due] - standby.reserve[due], 0.0) + calls.mw[due] + surprise)
        if (
            short <= DUST
            or seller.mw <= 0
            or not _has_fuel(seller.found_dry, standby.tank_only[u], seller.stock, seller.mw)
        ):
            continue
        room = 1 - commitment.online[due, u] - calls.share[due, u]
        if room * seller.mw <= DUST:
            continue
        started = room if standby.whole else min(room, short / seller.mw)
        for later in range(due, min(due + standby.run[u], hours)):
            more = min(started, 1 - commitment.online[later, u] - calls.share[later, u])
            if more > 0:
                calls.share[later, u] += more
                calls.mw[later] += more * seller.mw


@inner
def _has_fuel(found_dry: bool, tank_only: bool, stock: float, mw: float) -> bool:
    """As far as the operator knows."""
    return stock >= mw or not (found_dry or tank_only)
