"""The warning that prices do not converge, on made-up hours and in a run."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import load_results, report
from experiments.study import run_record
from experiments.study.experiment import Experiment
from experiments.study.preparation import prepare
from experiments.summary import price_gaps as gaps
from experiments.summary.run_summary import RunSummary

FIXED_LOAD = {"buyers.retailers.flexible_share": 0}
TESTS = Path(__file__).parents[2]


def warnings(day_ahead, real_time, believed=None, virtual=0.0, *, reach=np.nan, **asked):
    """From each day's prices, with a forecast of 1,000 MW. Traders may take 300, and all points are alike."""
    asked = {"designs": ("esi",), "days": 4, "seasons": 2} | asked
    run, days = run_record.describe(prepare(Experiment(**asked))), asked["days"] * asked["seasons"]
    daily = {"da_lmp": day_ahead, "mean_rt_lmp": real_time, "virtual_demand": virtual, "forecast": 1000.0}
    daily["believed_lmp"] = real_time if believed is None else believed
    hours = pd.DataFrame(
        {name: np.resize(each, days).repeat(24) for name, each in daily.items()}, dtype=float
    )
    means = {"da_lmp": hours.da_lmp.mean(), "rt_lmp": hours.mean_rt_lmp.mean()}
    summary = pd.DataFrame(
        {"design": "esi", **point, "metric": metric, "mean": mean, "high": mean + reach}
        for point in run["points"]
        for metric, mean in means.items()
    )
    pieces = [hours.assign(design="esi", **point) for point in run["points"]]
    results = RunSummary(run, Path(), summary, summary[:0], summary[:0])
    return [*gaps.price_gaps(results, lambda _, columns: (piece[columns] for piece in pieces))]


@pytest.mark.parametrize(
    ("day_ahead", "real_time"), [(50, 50), (100, 105), (100, 95), (0, 0), (0.1, 2), (-1, 1)]
)
def test_close_prices_and_prices_near_zero_pass(day_ahead, real_time):
    assert warnings(day_ahead, real_time) == []


@pytest.mark.parametrize(("day_ahead", "real_time"), [(100, 106), (100, 94), (0, 30), (-50, -40)])
def test_a_gap_either_way_is_reported_with_both_prices(day_ahead, real_time):
    (warning,) = warnings(day_ahead, real_time)
    assert f"${abs(real_time)}" in warning.partition("under esi (")[2].partition(" against ")[0]
    assert f"${abs(day_ahead)}" in warning.partition(" against ")[2]


def test_a_gap_that_one_unforeseen_spike_makes_is_chance_and_a_foreseen_one_is_not():
    spike = [100] * 7 + [900]
    assert warnings(100, spike, believed=100) == []
    (warning,) = warnings(100, spike, believed=np.multiply(spike, 0.95), virtual=[0] * 7 + [300])
    assert warning.endswith(gaps.LIMIT)


def test_a_lone_season_is_judged_by_the_interval_of_its_draws():
    assert warnings(100, 110, seasons=1, reach=11) == []
    assert len(warnings(100, 110, seasons=1, reach=9)) == 1


@pytest.mark.parametrize(
    ("hours", "causes"),
    [
        ({"settings": FIXED_LOAD | {"traders.limit": 0}}, [gaps.NO_ARBITRAGE]),
        ({"settings": {"system.traders.limit": 0}}, [gaps.NO_TRADERS]),
        ({"virtual": 300}, [gaps.LIMIT]),
        ({"virtual": -300, "real_time": 80}, [gaps.LIMIT]),
        ({"virtual": -300}, [gaps.UNSETTLED]),
        ({"virtual": 10, "settings": {"traders.price_band": 0.4}}, [gaps.BAND]),
        ({"believed": 101}, [gaps.BELIEFS]),
        ({"believed": 110, "virtual": 300}, [gaps.LIMIT, gaps.BELIEFS]),
        ({"believed": 100, "days": 1, "seasons": 1, "draws": 1}, [gaps.UNKNOWN]),
    ],
)
def test_the_setting_is_named_from_the_evidence(hours, causes):
    (warning,) = warnings(**{"day_ahead": 100, "real_time": 120} | hours)
    assert warning.partition("comparisons of designs. ")[2] == " ".join(causes)


def test_each_point_of_a_sweep_is_judged_by_its_own_limit():
    none, reached, ample = warnings(100, 120, virtual=20, vary={"traders.limit": (0, 0.02, 0.1)})
    assert "esi at traders.limit=0 (" in none and none.endswith(gaps.NO_TRADERS)
    assert "esi at traders.limit=0.02 (" in reached and reached.endswith(gaps.LIMIT)
    assert "esi at traders.limit=0.1 (" in ample and ample.endswith(gaps.UNSETTLED)


def test_a_long_sweep_gets_one_warning():
    (warning,) = warnings(100, 120, vary={"strike.adder": tuple(range(12))})
    assert "and 7 more." in warning


def test_a_run_with_too_few_traders_says_so_and_so_does_its_report(reservelab, tmp_path):
    system = Path(__file__).parent / "few_traders"
    sizes = "--designs", "energy-only", "--days", 3, "--seasons", 3, "--jobs", 1, "--out", "out"
    status, _, err = reservelab("compare", "--system", system, *sizes)
    assert status == 0
    assert "Warning: Prices do not converge" in err and gaps.LIMIT in err
    assert gaps.LIMIT in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_the_first_releases_results_are_judged_too(monkeypatch, tmp_path):
    shutil.unpack_archive(TESTS / "compatibility" / "0.1.0" / "files.tar.xz", tmp_path, filter="data")
    monkeypatch.setattr(gaps, "TOLERANCE", 0.0)
    monkeypatch.setattr(gaps.PriceGap, "sampling_error", 0.0)
    assert "Prices do not converge" in report.render(load_results(tmp_path / "run"))
