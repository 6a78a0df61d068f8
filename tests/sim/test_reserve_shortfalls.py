"""Shortfalls of ten-minute and thirty-minute reserve, worked by hand through the whole model.

The largest losses are 40 and 30 MW, so 40 MW are needed within ten minutes and 55 within thirty.
"""

import numpy as np
import pytest
from pytest import approx

from market.design.preset_folder import preset_names
from sim.planner.benchmark import benchmark
from sim.planner.horizon import lay_out
from tests.sim.random_markets import FIRST_DAY, SETTINGS, Market
from tests.sim.seasons import lived, season

SHORTFALLS = "reserve_shortfall", "thirty_minute_shortfall"


def asked(folder, design="energy-only", *, in_ten, in_thirty, settings=None, slower=None):
    """A base unit serves load. One idle unit starts in ten minutes, and one that cannot ramp in thirty."""
    idle = {"operating_cost": 90, "qualifications": "reserve"}
    units = {
        "base": {"mw": 200, "operating_cost": 10, "qualifications": ""},
        "quick": idle | {"mw": in_ten, "start_minutes": 10},
        "slower": idle | {"mw": in_thirty, "start_minutes": 30, "min_mw": 1, "ramp": 1e-5} | (slower or {}),
    }
    Market(units, np.full(24, 100.0), system={"contingencies": [40, 30]}).write(folder)
    return season(design, SETTINGS | (settings or {}), days=1, draws=1, system=str(folder), start=FIRST_DAY)


def hourly(run):
    """MW of each shortfall, and the dollars an hour that they add to social cost."""
    totals = {name: values.mean() / 24 for name, values in lived(run)[1].by_draw.items()}
    return [*(totals[name] for name in SHORTFALLS), totals["social_cost"] - totals["total_cost"]]


@pytest.mark.parametrize(
    ("in_ten", "in_thirty", "short"),
    [(40, 15, (0, 0)), (40, 5, (0, 10)), (30, 5, (10, 10)), (30, 20, (10, 0))],
)
def test_each_mw_that_is_short_counts_once_at_its_own_value(tmp_path, in_ten, in_thirty, short):
    run = asked(tmp_path, in_ten=in_ten, in_thirty=in_thirty, settings={"rcpf.scale": 0})
    cost = 1500 * short[0] + 1000 * short[1]
    assert hourly(run) == approx([*short, cost], abs=1e-3)
    assert benchmark(lay_out(run, 1)).bound == approx(24 * (100 * 10 + cost), abs=50)


@pytest.mark.parametrize("design", preset_names())
def test_the_yardstick_is_the_same_under_every_design(tmp_path, design):
    assert hourly(asked(tmp_path, design, in_ten=40, in_thirty=5)) == approx([0, 10, 10_000], abs=1e-3)


@pytest.mark.parametrize(
    "settings",
    [{"rcpf.scale": 2}, {"rcpf.total30": 300}, {"real_time.requirements.total30.mw.weights": [1, 1]}],
    ids=lambda settings: next(iter(settings)),
)
def test_it_does_not_move_with_a_designs_penalty_or_quantity(tmp_path, settings):
    run = asked(tmp_path, in_ten=40, in_thirty=5, settings=settings)
    assert hourly(run) == approx([0, 10, 10_000], abs=1e-3)


@pytest.mark.parametrize(
    "slower", [{"fuel": "gas", "heat_rate": 10}, {"start_minutes": 45}], ids=["no gas", "too slow"]
)
def test_only_what_has_fuel_and_starts_in_time_counts(tmp_path, slower):
    cut = {"intraday_gas.half_cut_at": 1000, "intraday_gas.retainer": 1000, "rcpf.scale": 0}
    run = asked(tmp_path, "cas", in_ten=40, in_thirty=15, settings=cut, slower=slower)
    assert hourly(run) == approx([0, 15, 15_000], abs=1e-3)
