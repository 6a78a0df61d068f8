"""Several choices of stock in a run, and points that stop once they are made."""

import json

import numpy as np
import pytest
from scipy import stats

from experiments import (
    InputError,
    RunError,
    build_model,
    compare,
    fuel_effects,
    load_results,
    report,
    run,
    sweep,
)
from experiments.execution import preseason
from experiments.execution.runner import find_backlog
from experiments.incentives import day_profile
from experiments.inspection.recognition import check
from experiments.plots import comparison, sweeps
from experiments.report import fuel_study
from experiments.study.load import open_experiment
from sim.outputs.metrics import METRICS, Metric
from sim.preseason import Inventories
from tests.sim.seasons import SMALL

SETTINGS = {
    "agents.belief_draws": 8,
    "agents.belief_seasons": 2,
    "agents.belief_outcomes": 1,
    "agents.rehearsals": 0,
    "agents.stock_samples": 3,
    "weather.temperature.shift": -15,
}
SEASON = {"start": "2018-01-08", "days": 1, "draws": 4, "settings": SETTINGS}
SIZE = SEASON | {"system": SMALL, "designs": ["energy-only", "esi"], "jobs": 1, "progress": False}
GRID = {"fuel.carrying_scale": [1, 20], "strike.adder": [0, 10000]}
FULL = {"fuel.carrying_scale": 1}


@pytest.fixture(scope="module")
def six():
    return compare(**SIZE, seasons=6)


@pytest.fixture(scope="module")
def mapped():
    return sweep(GRID, **SIZE, seasons=2, simulate=[FULL])


@pytest.fixture
def undrawn(monkeypatch):
    """`no_report` would last for the whole module."""
    monkeypatch.setattr(report, "render", lambda results: "")


@pytest.fixture
def decided(monkeypatch):
    samples, real = [], preseason.decide
    monkeypatch.setattr(preseason, "decide", lambda asked: samples.append(asked.stock_sample) or real(asked))
    return samples


def by_season(results, metric):
    rows = results.table("samples", metric=metric)
    return rows.pivot(index="season", columns="design", values="value")


def row(table, metric, design="esi"):
    return (
        table[(table.metric == metric) & (table.design == design)][["mean", "low", "high"]].iloc[0].tolist()
    )


def student(values):
    return pytest.approx([np.mean(values), *stats.ttest_1samp(values, 0).confidence_interval()])


def test_seasons_take_the_samples_in_turn_however_they_are_run(six):
    stock = by_season(six, "fuel_stock").esi.tolist()
    assert stock[:3] == stock[3:] and len(set(stock)) == 3
    assert build_model(SMALL, "esi", season=4, **SEASON).inventories.stock.sum() == stock[1]
    own = six.table("units", design="esi", season=4).query("fuel == 'gas'").iloc[0]
    profile = day_profile(six, "esi", "2018-01-08", own.unit, [0], season=4)
    assert profile.social_value.iloc[0] == pytest.approx(own.retainer_social_value)


@pytest.mark.parametrize("metric", ["fuel_stock", "consumer_payments"])
def test_intervals_are_across_samples_and_paired(six, metric):
    values = by_season(six, metric)
    clusters = (values.esi - values["energy-only"]).groupby(values.index % 3).mean()
    assert row(six.differences, metric) == student(clusters)


def test_results_depend_on_neither_workers_nor_extension(
    six, undrawn, no_stock_cache, result_files, tmp_path
):
    for seasons in (2, 6):
        compare(**SIZE | {"jobs": 2}, seasons=seasons, out=tmp_path)
    assert result_files(tmp_path) == result_files(six.folder)


def test_only_the_choices_that_a_folder_lacks_are_made(undrawn, decided, tmp_path):
    options = SIZE | {"designs": "esi", "out": tmp_path}
    sweep({"agents.order": [0, 1]}, **options, seasons=1)
    assert decided == [0, 1, 2]
    (damaged,) = tmp_path.glob("parts/*/preseason-1.json")
    damaged.write_text("{")
    sweep({"agents.order": [0, 1]}, **options, seasons=2)
    assert decided[3:] == [1]


def test_samples_beyond_the_seasons_still_give_stock_its_interval(six, capsys):
    lone = compare(**SIZE | {"progress": True})
    said = "more stock samples (3) than seasons (1)"
    assert said in capsys.readouterr().err and said in report.render(lone)
    assert row(lone.differences, "fuel_stock") == row(six.differences, "fuel_stock")
    assert row(lone.summary, "rt_lmp") == student(lone.table("samples", metric="rt_lmp", design="esi").value)


def test_with_one_sample_the_report_says_that_stock_has_no_interval():
    lone = sweep(GRID, **SIZE | {"settings": SETTINGS | {"agents.stock_samples": 1}}, simulate=[])
    page = report.render(lone)
    assert lone.summary.low.isna().all()
    assert "stock has no interval" in page and "no difference in stock below is shown" in page


def test_a_point_that_stops_has_the_stocks_of_one_that_goes_on(reservelab, simulated, tmp_path):
    settings = SETTINGS | {"fuel.deviation.owner": "dual_1", "fuel.deviation.share": 0.5}
    options = [f"--set={key}={value}" for key, value in settings.items()]
    options += ["--system", SMALL, "--designs=esi", "--start=2018-01-08", "--days=1", "--jobs=1", "--out=a"]
    status, out, _ = reservelab("compare", "--stocks-only", *options)
    assert status == 0 and "Fuel in stock" in out and not simulated
    assert check("a").facts["status"] == "complete"
    assert "fuel_stock " in reservelab("run", "a/run.json", "--unit=esi:0:1").out and not simulated
    stopped = load_results(tmp_path / "a").summary
    full = compare(**SIZE | {"designs": "esi", "settings": settings}, seasons=3).summary
    assert full[full.metric.isin(stopped.metric)].reset_index(drop=True).equals(stopped)


def test_only_the_named_points_are_simulated(mapped):
    assert mapped.run["timings"]["simulations"] == 2 * 3
    assert set(mapped.hours["fuel.carrying_scale"]) == {1}
    assert sweeps.response(mapped, "fuel.carrying_scale", "fuel_stock").axes
    assert sweeps.response(mapped.at(FULL), "strike.adder").axes
    with pytest.raises(InputError, match="needs seasons"):
        sweeps.response(mapped, "fuel.carrying_scale")
    with pytest.raises(InputError, match="needs seasons"):
        comparison.prices(mapped.at({"fuel.carrying_scale": 20, "strike.adder": 0}))


def test_the_option_and_the_quantities_add_up_to_the_whole(mapped):
    effects = fuel_effects(mapped).set_index(["part", "fuel.carrying_scale", "metric"]).sort_index()
    means = effects["mean"]
    np.testing.assert_allclose(means["total"], (means["option"] + means["quantities"]).dropna(), atol=1e-6)
    assert means["design", 1, "fuel_stock.all_oil"] == pytest.approx(means["design", 1, "fuel_stock"])
    stock = mapped.table("samples", design="esi", metric="fuel_stock", **FULL)
    stock = stock.pivot(index="season", columns="strike.adder", values="value")
    option = effects.loc[("option", 1, "fuel_stock"), ["mean", "low", "high"]].tolist()
    assert option == student(stock[0] - stock[10000])


def test_the_section_shows_what_each_point_has(mapped):
    full, stopped = fuel_study.section(mapped).cases
    assert full.answer.startswith("Under energy-only owners") and "its option by" in stopped.answer
    assert full.levels.rows[0] == ["Metric", "energy-only", "Control", "esi"]
    paid = [[each[-1] for each in case.effects.rows if "Consumer" in each[0]] for case in (full, stopped)]
    assert paid[0][0].startswith("higher: ") and not paid[1]


def test_any_expectation_of_the_stock_model_reaches_the_page(monkeypatch):
    monkeypatch.setitem(METRICS, "believed_novelty", Metric("MWh"))
    monkeypatch.setitem(METRICS, "stock_margin", Metric("$/MWh", signed=True))
    real, added = Inventories.metrics, {"believed_novelty": 7.0, "stock_margin.novel": -2.0}
    monkeypatch.setattr(Inventories, "metrics", lambda self: real(self) | added)
    page = report.render(sweep(GRID, **SIZE, simulate=[]))
    assert "believed_novelty, MWh" in page and "Last MWh of stock: novel" in page


def test_a_failed_choice_is_a_failure_even_where_no_season_needs_it(undrawn, monkeypatch, tmp_path):
    real = preseason.decide
    with monkeypatch.context() as patch, pytest.raises(RunError, match="season 2: before the season"):
        patch.setattr(preseason, "decide", lambda asked: 1 / 0 if asked.number == 2 else real(asked))
        compare(**SIZE, simulate=[], out=tmp_path)
    failures = json.loads((tmp_path / "run.json").read_text())["failures"]
    assert sorted(each["unit"] for each in failures) == ["energy-only:0:2", "esi:0:2"]
    assert load_results(tmp_path).summary.empty
    assert not compare(**SIZE, simulate=[], out=tmp_path).summary.empty


@pytest.mark.parametrize(
    ("vary", "options", "cause"),
    [
        (GRID, {"simulate": [{"strike.addr": 0}]}, "Did you mean 'strike.adder'"),
        (GRID, {"simulate": [{"strike.adder": 5}]}, "never has the value 5"),
        (GRID, {"simulate": [], "planner": "all"}, "planner needs the seasons"),
        (
            GRID,
            {"simulate": [{"fuel.carrying_scale": 20, "strike.adder": 10000}], "one_at_a_time": True},
            "no point",
        ),
        ({"agents.stock_samples": [1, 2]}, {"settings": {}}, "cannot be varied"),
        (GRID, {"settings": {"agents.stock_samples": 0}}, "stock_samples"),
    ],
)
def test_what_makes_no_sense_is_refused(vary, options, cause):
    with pytest.raises(InputError, match=cause):
        sweep(vary, **SIZE | options)


def test_the_fuel_study_makes_no_choice_twice(tmp_path):
    backlog = find_backlog(open_experiment("fuel-study", {}).study, tmp_path)
    assert (len(backlog.choices), backlog.simulations) == (6 * 3 * 4, 2 * 3 * 4)


def test_fixing_a_key_of_the_fuel_study_keeps_its_simulated_points():
    fixed = {"fuel.pipeline_scale": 1, "agents.risk_aversion": 0, "agents.owners": 1000}
    results = run(
        "fuel-study", **SIZE | {"settings": SETTINGS | fixed | {"agents.stock_samples": 1}}, seasons=1
    )
    assert results.simulated.tolist() == [True, True, True, True]
    assert "When does the design change what fuel is held?" in report.render(results)
