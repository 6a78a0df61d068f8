"""Each check fires, and fires alone, on a sound day that is doctored to break it."""

from dataclasses import is_dataclass, replace
from typing import NamedTuple

import numpy as np
import pytest

from market.checker.check_day import check_day
from market.clear_day import ClearedDay
from market.real_time.data import DispatchResult, Draws
from tests.sim.random_markets import Market

BASE, TANK, MID, QUICK, CELL = range(5)
UP, DOWN, IDLE, CELL_UP, CELL_DOWN = range(5)
NIGHT, PEAK = 2, 12
"""`base` is marginal at night. In hours 8 to 15 it is full, and `mid` is on line and marginal."""
UNITS = {
    "base": {"mw": 100, "operating_cost": 10, "qualifications": "spinning"},
    "tank": {"mw": 10, "fuel": "chips", "heat_rate": 10, "tank_hours": 100},
    "mid": {"mw": 100, "min_mw": 20, "operating_cost": 30, "start_cost": 1, "start_minutes": 60},
    "quick": {"mw": 50, "min_mw": 10, "operating_cost": 90, "start_minutes": 5, "qualifications": "reserve"},
    "cell": {"mw": 10, "fuel": "battery", "storage_hours": 2, "charge_mw": 10, "efficiency": 0.2}
    | {"qualifications": "battery"},
}
PRODUCTS = {
    "up": {"minutes": 5, "sellers": "spinning"},
    "down": {"minutes": 6, "sellers": "spinning", "direction": "down"},
    "idle": {"minutes": 10, "sellers": "reserve"},
    "cell_up": {"minutes": 11, "sellers": "battery"},
    "cell_down": {"minutes": 12, "sellers": "battery", "direction": "down"},
}
DESIGN = {
    "products": {name: each | {"settlement": "held", "offer": 1} for name, each in PRODUCTS.items()},
    "requirements": {name: {"mw": 5, "penalty": 1000, "counts": {name: 1}} for name in PRODUCTS},
    "real_time": {
        "products": {"ten": {"minutes": 10}},
        "requirements": {"ten": {"mw": 5, "penalty": 1000, "counts": {"ten": 1}}},
    },
}


class Solution(NamedTuple):
    day: ClearedDay
    draws: Draws
    outcome: DispatchResult


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """The second of two like days, so that it has a past."""
    load = np.tile(np.repeat([60.0, 160.0, 60.0], 8), 2)
    days, _ = Market(UNITS, load, DESIGN).simulate(tmp_path_factory.mktemp("sound"), commitment="integer")
    return Solution(days[1].cleared, days[1].evaluation.realised_draw, days[1].evaluation.realised)


def doctored(whole, path, index, value):
    """A copy in which one part of the array at a dotted path has a new value."""
    name, _, rest = path.partition(".")
    if rest:
        part = doctored(getattr(whole, name), rest, index, value)
    else:
        part = np.array(getattr(whole, name))
        part[index] = value
    return replace(whole, **{name: part}) if is_dataclass(whole) else whole._replace(**{name: part})


def found(solution, *changes):
    for change in changes:
        solution = doctored(solution, *change)
    return check_day(*solution)


def fleet(name, unit, value):
    return f"day.inputs.fleet.{name}", unit, value


def schedule(name, index, value):
    return f"day.schedule.{name}", index, value


def given(name, index, value):
    return f"day.inputs.{name}", index, value


def real(name, index, value):
    return f"outcome.{name}", (0, *np.atleast_1d(index)), value


def award(product, unit, hour, mw):
    """An award that was offered and is required."""
    return [
        schedule("awards", (product, unit, hour), mw),
        given("capability.limit", (product, unit, hour), mw),
        given("requirements.mw", (product, hour), mw),
    ]


ALL = slice(None)
SPILL = [schedule("bids", (-1, NIGHT), 3), given("load", NIGHT, 57)]
TANK_RUNS_AT_NIGHT = [
    schedule("output", (TANK, NIGHT), 10),
    given("load", NIGHT, 70),
    given("energy.stored_cost", TANK, 5),
]
RAN_UNTIL_MIDNIGHT = ("day.state.past.online", (MID, -1), 1)
QUICK_JUST_STOPPED = [fleet("min_down", QUICK, 4), ("day.state.past.online", (QUICK, -1), 1)]
NO_IDLE_AWARD = award(IDLE, QUICK, ALL, 0)


def at_night(price):
    """The night's price, with `base` kept from following it by its downward and upward awards."""
    return [schedule("lmp", NIGHT, price), *award(DOWN, BASE, NIGHT, 60), *award(UP, BASE, NIGHT, 40)]


DAY_AHEAD = {
    "energy balance": [given("load", NIGHT, 61)],
    "output limits": [schedule("charge", (TANK, NIGHT), 1), given("load", NIGHT, 59)],
    "commitment": [("day.online", (QUICK, NIGHT), 0.1), fleet("minimum", QUICK, 0)],
    "ramp": [fleet("ramp", MID, 0.25)],
    "ramp, from yesterday": [fleet("ramp", TANK, 0.1), ("day.state.past.above_minimum", TANK, 10)],
    "minimum up time": [fleet("min_up", MID, 9)],
    "minimum up time, from yesterday": [fleet("min_up", MID, 3), RAN_UNTIL_MIDNIGHT],
    "minimum up time, of the operator": [
        fleet("min_up", QUICK, 2),
        fleet("minimum", QUICK, 0),
        ("day.online", (QUICK, NIGHT), 1),
    ],
    "minimum down time, from yesterday": [fleet("min_down", MID, 9), RAN_UNTIL_MIDNIGHT],
    "tank": [given("energy.stock", TANK, 85), real("stock", TANK, 0), *TANK_RUNS_AT_NIGHT],
    "storage level": [
        *(schedule("charge", (CELL, 23), 4), given("load", 23, 56), fleet("reservoir", CELL, 10.5)),
        *award(CELL_DOWN, CELL, ALL, 0),
    ],
    "storage direction": [schedule("charge", (CELL, NIGHT), 1), schedule("output", (CELL, NIGHT), 1)],
    "spill": [*SPILL, *at_night(-150)],
    "award limits": [given("capability.limit", (UP, BASE, NIGHT), 4)],
    "response time": [fleet("ramp", BASE, 0.9)],
    "headroom": award(UP, BASE, NIGHT, 41),
    "footroom": award(DOWN, BASE, NIGHT, 61),
    "award in down time": QUICK_JUST_STOPPED,
    "energy behind awards": [given("energy.stock", CELL, 4), real("stock", CELL, 4)],
    "room behind awards": [fleet("reservoir", CELL, 10.5)],
    "requirement": [given("requirements.mw", (UP, NIGHT), 6)],
    "bid price": [given("bids.mw", (0, NIGHT), 5), given("bids.price", (0, NIGHT), 5)],
    "requirement price": [given("requirements.mw", (UP, NIGHT), 4)],
    "product price": [schedule("prices", (UP, NIGHT), 2)],
    "award price": [given("reserve_price", (UP, BASE, NIGHT), 2)],
    "merit order, too much": [schedule("lmp", NIGHT, 9)],
    "merit order, too little": [schedule("lmp", NIGHT, 11)],
    "price cap": [schedule("unserved", NIGHT, 1), given("load", NIGHT, 61)],
    "price floor": [*SPILL, *award(DOWN, BASE, NIGHT, 0), *award(CELL_DOWN, CELL, NIGHT, 0)],
    "scarcity price": at_night(9000),
    "scarcity price, of reserve": [
        schedule("shadow_prices", (UP, NIGHT), 1000),
        schedule("prices", (UP, NIGHT), 1000),
    ],
}


def load(hour, mw):
    return "draws.load", (0, hour), mw


REAL_TIME = {
    "energy balance": [load(NIGHT, 61)],
    "output limits": [("draws.available", (0, NIGHT, BASE), 0.5)],
    "output limits, of a slow unit that is off": [real("energy", (NIGHT, MID), 5), load(NIGHT, 65)],
    "minimum down time": [
        *QUICK_JUST_STOPPED,
        *NO_IDLE_AWARD,
        real("energy", (NIGHT, QUICK), 5),
        load(NIGHT, 65),
    ],
    "spill": [real("imbalance", NIGHT, -3), load(NIGHT, 57), real("lmp", NIGHT, -150)],
    "requirement": [real("shadow_prices", (NIGHT, 0), 5)],
    "storage level": [real("stock", CELL, 11)],
    "storage level, overdrawn": [
        *(real("energy", (hour, CELL), 10) for hour in (1, 2)),
        *(load(1, 70), load(2, 70), real("stock", CELL, 0)),
    ],
    "tank": [real("stock", TANK, 690)],
    "price cap": [real("imbalance", NIGHT, 1), load(NIGHT, 61)],
    "price floor": [
        *(real("energy", (PEAK, unit), 0) for unit in (BASE, TANK)),
        *(real("energy", (PEAK, MID), 20), real("imbalance", PEAK, -5), load(PEAK, 15)),
    ],
    "scarcity price": [real("lmp", NIGHT, 9000), *award(CELL_UP, CELL, NIGHT, 0)],
}


def test_a_sound_day_has_no_violation(sound):
    assert sound.day.schedule.energy[:, [NIGHT, PEAK]].T.round(4).tolist() == [
        [60, 0, 0, 0, 0],
        [95, 10, 55, 0, 0],
    ]
    assert found(sound) == []


@pytest.mark.parametrize("case", DAY_AHEAD)
def test_a_day_ahead_check_fires_alone(sound, case):
    fired = {(each.market, each.check) for each in found(sound, *DAY_AHEAD[case])}
    assert fired == {("day-ahead", case.partition(",")[0])}


@pytest.mark.parametrize("case", REAL_TIME)
def test_a_real_time_check_fires_alone(sound, case):
    fired = {(each.market, each.check) for each in found(sound, *REAL_TIME[case])}
    assert fired == {("real-time", case.partition(",")[0])}


EXCUSED = {
    "rounding": [given("load", NIGHT, 60.0005), schedule("lmp", NIGHT, 10.005)],
    "an outage ends a run": [fleet("min_up", MID, 9), given("energy.mw", (MID, 16), 0)],
    "a unit that ran may go on": [
        *QUICK_JUST_STOPPED,
        *NO_IDLE_AWARD,
        real("energy", (0, QUICK), 5),
        load(0, 65),
    ],
    "inflow spills": [fleet("inflow", CELL, 5)],
    "a held award is released at the cap": [real("lmp", PEAK, 9000), *award(CELL_UP, CELL, PEAK, 0)],
    "a shortage sets the cap": [real("imbalance", NIGHT, 1), load(NIGHT, 61), real("lmp", NIGHT, 9000)],
}


@pytest.mark.parametrize("case", EXCUSED)
def test_what_the_rules_allow_is_no_violation(sound, case):
    assert found(sound, *EXCUSED[case]) == []


@pytest.mark.parametrize(("stock", "hours"), [(700, [0, 1, 2, 3]), (11, [0, 1]), (4, [])])
def test_a_tank_unit_owes_its_minimum_run_for_as_long_as_its_stock_lasts(sound, stock, hours):
    started_at_23 = ("day.state.past.online", (TANK, slice(-1)), 0)
    off = [(path, (TANK, slice(8)), 0) for path in ("day.online", "day.schedule.online")]
    limits = fleet("minimum", TANK, 0.5), fleet("min_up", TANK, 5), given("energy.stock", TANK, stock)
    every = found(sound, started_at_23, *off, *limits)
    assert [each.hour for each in every if each.check == "minimum up time"] == hours


@pytest.mark.parametrize(("stock", "hours"), [(19, [0]), (10, [])])
def test_storage_ramps_on_net_output_unless_its_stock_cannot_sustain_that(sound, stock, hours):
    discharging = ("day.state.past.above_minimum", CELL, 10)
    every = found(sound, discharging, fleet("ramp", CELL, 0.05), given("energy.stock", CELL, stock))
    assert [each.hour for each in every if each.check == "ramp"] == hours


def test_a_violation_says_where_and_by_how_much(sound):
    (each,) = found(sound, *DAY_AHEAD["headroom"])
    message = "base lacks 1 MW of room for its upward awards."
    assert each == ("headroom", "day-ahead", "base", NIGHT, pytest.approx(1), message)


def test_a_figure_that_is_not_a_number_is_a_violation(sound):
    assert "price cap" in {each.check for each in found(sound, real("lmp", NIGHT, np.nan))}
