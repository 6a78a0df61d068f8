"""What units can do, worked out afresh from the fleet's own figures."""

import numpy as np

from market.base.arrays import Bools, Floats, Ints
from market.base.tolerances import CHECK_MW_TOL, CHECK_SCALE_TOL
from market.clear_day import ClearedDay
from market.inputs.clearing_input import InitialConditions
from market.inputs.fleet import FAST_START_MINUTES


class Physics:
    """A cleared day, with the quantities that several checks share. Arrays broadcast to (U, T)."""

    def __init__(self, day: ClearedDay) -> None:
        self.day, self.inputs, self.schedule = day, day.inputs, day.schedule
        self.fleet = fleet = day.inputs.fleet
        self.mw, self.stock = day.inputs.energy.mw, day.inputs.energy.stock[:, None]
        self.tolerance = CHECK_MW_TOL + CHECK_SCALE_TOL * float(fleet.mw.sum())
        """MW or MWh."""
        lumpy = np.any([fleet.minimum, fleet.no_load > 0, fleet.start_cost, fleet.start_minutes], axis=0)
        self.commits = (lumpy & ~fleet.must_run)[:, None]
        self.fast = self.commits & (fleet.start_minutes <= FAST_START_MINUTES)[:, None]
        self.stores = fleet.reservoir[:, None] > 0
        self.tank_only = day.inputs.energy.stock_only[:, None] & ~self.stores
        self.lowest = self.mw * fleet.minimum[:, None]
        self.above = day.schedule.energy - day.schedule.online * self.lowest
        """MW of net output above the committed minimum."""
        self.widest = (fleet.mw + fleet.charge_mw)[:, None]
        rates = [fleet.ramp, fleet.ramp if fleet.ramp_down is None else fleet.ramp_down]
        self.rise, self.fall = np.minimum(60 * np.array(rates)[:, :, None], 2 * self.widest)
        """MW an hour. Where there is no limit, more than the unit's range."""
        up = day.inputs.capability.up
        self.upward, self.downward = (day.schedule.awards[each].sum(axis=0) for each in (up, ~up))
        self.least = (fleet.no_load + (1 - fleet.no_load) * fleet.minimum)[:, None]
        """Share of full-load fuel that is burnt at minimum output."""
        self.gas = day.offers.energy.gas
        self.gas_rate = fleet.heat_rate * (fleet.buys_intraday & ~day.inputs.energy.stock_only)
        """(U,) MMBtu of pipeline gas in each MWh of fuel."""
        self.gas_tolerance = self.tolerance * float(self.gas_rate.max(initial=1.0))
        """MMBtu."""

    def burn(self, output: Floats) -> Floats:
        """Return the fuel for this output on the scheduled commitment, in MWh of full-load output."""
        fleet, running = self.fleet, self.schedule.online * self.mw
        at, rise = fleet.curves.at[:, :, None], fleet.curves.rise[:, :, None]
        # The curve ends at full-load fuel, which fixes its first slope.
        left = 1 - self.least - (rise * (1 - at)).sum(axis=0)
        first = left / np.where(fleet.minimum < 1, 1 - fleet.minimum, 1.0)[:, None]
        bends = (rise * np.maximum(output - at * running, 0.0)).sum(axis=0)
        return np.asarray(running * self.least + first * (output - running * fleet.minimum[:, None]) + bends)

    def ramp_excess(self, past: InitialConditions | None) -> Floats:
        """Return the MW by which the step into each hour is beyond the unit's ramp."""
        first = self.above[:, 0] if past is None else past.above_minimum
        before, online = np.c_[first, self.above[:, :-1]], self.schedule.online
        was_online = np.c_[_history(online, past)[:, -1], online[:, :-1]]
        now, then = (np.where(self.commits, each, 1.0) for each in (online, was_online))
        step = self.above - before
        return np.asarray(np.maximum(step - self.rise * now, -step - self.fall * then))

    def must_stay_on(self, online: Floats) -> Floats:
        """Return the share that is within its minimum up time. An outage ends a run."""
        history = _history(online, self.day.state.past)
        return np.asarray(self.commits * _recent_rises(history, online, self.fleet.min_up, self.mw <= 0))

    def must_stay_off(self, online: Floats) -> Floats:
        """Return the share that is within a minimum down time of more than an hour."""
        history, hours = _history(online, self.day.state.past), self.fleet.min_down
        stopped = _recent_rises(1 - history, 1 - online, hours, np.zeros(online.shape, bool))
        return np.asarray(self.commits * (hours > 1)[:, None] * np.minimum(stopped, 1.0))

    def levels(self, output: Floats, charge: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most MWh that storage can hold after each hour, if only inflow spills."""
        flow = self.fleet.efficiency[:, None] * charge - output
        least = self.stock + flow.cumsum(axis=1)
        most = self.stock + (flow + self.fleet.inflow[:, None]).cumsum(axis=1)
        kept = np.maximum.accumulate(np.maximum(-least, 0.0), axis=1)
        spilt = np.maximum.accumulate(np.maximum(most - self.fleet.reservoir[:, None], 0.0), axis=1)
        return least + kept, most - spilt


def _history(online: Floats, past: InitialConditions | None) -> Floats:
    return online[:, :1] if past is None else past.online


def _recent_rises(history: Floats, today: Floats, window: Ints, ended: Bools) -> Floats:
    """The rises in each unit's last `window` hours, since the last hour that `ended` them."""
    known, hour = history.shape[1], np.arange(today.shape[1])
    rises = np.maximum(np.diff(np.c_[history[:, :1], history, today]), 0.0)
    total = np.c_[np.zeros(len(today)), rises.cumsum(axis=1)]
    since = np.maximum.accumulate(np.where(ended, known + hour + 1, 0), axis=1)
    before = np.take_along_axis(total, np.maximum(known + hour + 1 - window[:, None], since), axis=1)
    midnight = total[:, [known]]
    # What an outage or an empty tank undid yesterday is no longer owed.
    carried = np.clip(midnight - before, 0.0, history[:, -1:])
    return np.asarray(carried + total[:, known + 1 :] - np.maximum(before, midnight))
