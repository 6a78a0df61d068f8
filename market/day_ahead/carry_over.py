"""What yesterday binds a unit to do, as far as its tank or reservoir allows."""

from dataclasses import replace

import numpy as np

from market.base.arrays import Floats
from market.day_ahead.commitment import owed_to_yesterday
from market.inputs.clearing_input import ClearingInput, InitialConditions


def with_affordable_past(inputs: ClearingInput) -> ClearingInput:
    """Return the input with no more left of a minimum run or a ramp than each unit's stock can sustain.

    Real time may have burnt more than the schedule did. A unit that has only its stock is first excused
    its ramp down, and then one hour of its run after another, by taking it to have started earlier.
    """
    if (past := inputs.past) is None:
        return inputs
    fleet, offers = inputs.fleet, inputs.energy
    online, above = past.online, _sustainable(inputs, past.above_minimum)
    tank_only = offers.stock_only & ~fleet.stores
    for _ in range(online.shape[1] + 1):
        inputs = replace(inputs, past=InitialConditions(online, above))
        short = tank_only & (_least_burn(inputs, online[:, -1]) > offers.stock)
        if not short.any():
            break
        aged = short & (above == 0)
        online = np.where(aged[:, None], np.c_[online[:, 1:], online[:, -1]], online)
        above = above * ~short
    return inputs


def _least_burn(inputs: ClearingInput, last: Floats) -> Floats:
    """(U,) MWh of fuel that the day takes at the least, counting any ramp down at the full-load rate."""
    fleet, ramping = inputs.fleet, inputs.ramping_down()
    on_line = np.maximum(owed_to_yesterday(inputs) * fleet.commits[:, None], last[:, None] * (ramping > 0))
    return np.asarray((on_line * inputs.energy.mw * fleet.least_burn[:, None] + ramping).sum(axis=1))


def _sustainable(inputs: ClearingInput, net: Floats) -> Floats:
    """(U,) MW of last hour's net output. Storage's is cut to what it can ramp to zero from."""
    fleet, stock = inputs.fleet, inputs.energy.stock
    rate = np.minimum(60 * fleet.ramp, fleet.mw + fleet.charge_mw)
    # From x MW, the hours of a ramp to zero take at most x² / (2 × rate) MWh, and none if x is within it.
    out, into = (
        np.maximum(np.sqrt(2 * rate * np.maximum(mwh, 0.0)), rate) for mwh in (stock, fleet.reservoir - stock)
    )
    return np.where(fleet.stores, np.clip(net, -into, out), net)
