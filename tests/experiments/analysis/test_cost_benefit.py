"""Brattle's cost-benefit analysis, against its own figures and sums that were worked by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from experiments import InputError, compare, cost_benefit, report, sweep
from experiments.analysis.appraisal import Appraisal
from experiments.analysis.cost_benefit import option_value_saved, whole_years
from experiments.report import benefits
from experiments.report import render as whole_page
from experiments.study.load import open_experiment
from market.design.procurement import procure
from sim.scenario.scenario import Scenario
from sim.system.units import build_fleet

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture(scope="module")
def options(small):
    return small | {"designs": ["esi", "cas", "fas"], "days": 2}


@pytest.fixture(scope="module")
def compared(options):
    """With no run.json, so that a test can make the run out to be longer."""
    results = compare(**options)
    (results.folder / "run.json").unlink()
    return results


def means(results, **options):
    return cost_benefit(results, **options).set_index("item")["mean"]


def lasting(results, days):
    return replace(results, run=results.run | {"resolved": results.run["resolved"] | {"days": days}})


def test_brattles_present_value():
    """Its executive summary: $137 million, over $120 million net, and a ratio of about 10."""
    found = Appraisal().of(20e6)
    assert round(found["present_value"] / 1e6) == 137
    assert 120e6 < found["net_present_value"] < 125e6
    assert round(found["benefit_cost_ratio"]) == 10
    assert Appraisal(rate=0).present_value(20e6) == 200e6


def test_three_measures_of_a_hand_worked_curve():
    """600 MW at $0, 300 at $2 and 100 at $10. Buying 200 MW less takes $1,000 + $200 off the area."""
    full, less, none = ([1000, 1600, 10], [800, 400, 2], [0, 0, 0])
    baseline, design = (
        pd.DataFrame(rows, columns=["mw", "area", "marginal"], dtype=float)
        for rows in ([full, none, none], [less, less, none])
    )
    assert option_value_saved(baseline, design).to_dict("list") == {
        "average": [pytest.approx(320), -400, 0],
        "marginal": [2000, -1600, 0],
        "area": [1200, -400, 0],
    }


def test_the_table_agrees_with_the_runs_metrics(compared):
    found, metrics = means(compared), compared.means()
    saved = metrics.cas - metrics.fas
    assert set(cost_benefit(compared).baseline) == {"cas"}
    assert found["mw_saved.governor"] == pytest.approx(
        metrics.cas["award.rrs_gen"] - metrics.fas["award.pfr"]
    )
    assert found["mw_saved.reserve"] == pytest.approx(metrics.cas["award.nsrs"] - metrics.fas["award.cr1"])
    for item, metric in {
        "day_ahead_cost_saved": "day_ahead_cost",
        "option_value.area": "option_value_forgone",
        "production_cost_saved": "production_cost",
    }.items():
        assert abs(saved[metric]) > 1 and found[item] == pytest.approx(saved[metric])
    assert found["benefit.area"] == pytest.approx(found.day_ahead_saving + saved.option_value_forgone)
    assert means(compared, baseline="fas")["benefit.area"] == pytest.approx(-found["benefit.area"])


def test_an_options_offer_is_no_option_value_forgone(compared):
    rows = compared.table("products", design="esi")
    offered = (rows.mw * rows.average_offer).groupby(rows["product"]).sum()
    regulation = offered.reg_up + offered.reg_down
    assert offered.sum() > regulation + 1000
    assert compared.means().esi.option_value_forgone == pytest.approx(regulation)


def test_serving_less_or_opening_with_more_is_no_saving(compared, tmp_path):
    """At $50, fas serves 30 MW less for 48 hours, and opens its second day with 100 MWh more in storage."""
    for name in ("products", "samples"):
        compared.table(name).to_parquet(tmp_path / f"{name}.parquet")
    hours, units = compared.hours, compared.units
    fas, second = hours.design == "fas", hours.time.dt.date == units.date.max()
    hours.assign(
        da_lmp=50.0,
        da_demand=1000.0 - 10 * fas,
        virtual_demand=-20.0 * fas,
        day_ahead_cost=1e5 - fas * (30 * 50 + second * 100 * 50 / 24 + 7),
    ).to_parquet(tmp_path / "hours.parquet")
    more = np.where(units.date == units.date.min(), 100.0, 900.0) * (units.unit == "wind")
    units.assign(storage=more * (units.design == "fas")).to_parquet(tmp_path / "units.parquet")
    found = means(replace(compared, folder=tmp_path))
    assert found.volume_adjustment == pytest.approx(-72_000)
    assert found.storage_adjustment == pytest.approx(-5_000)
    assert found.day_ahead_saving == pytest.approx(7 * 48)


def test_only_whole_years_are_annualised_unasked(compared):
    lengths = (2, 364, 365, 366, 367, 548, 731)
    assert [whole_years(lasting(compared, days)) for days in lengths] == [0, 0, 1, 1, 0, 0, 2]
    benefit = means(compared)["benefit.average"]
    assert not any("present_value" in item or "annual" in item for item in means(compared).index)
    assert means(compared, extrapolate=True)["annual_benefit.average"] == pytest.approx(benefit * 365.25 / 2)
    found = means(lasting(compared, 731), years=4, rate=0, cost=1000)
    assert found["benefit_cost_ratio.average"] == pytest.approx(benefit / 2 * 4 / 1000)


def test_a_sweep_gives_each_point_its_own_table_and_interval(options):
    sizes = {"designs": ["cas", "fas"], "seasons": 2, "days": 1}
    swept = sweep({"fas.frequency.minimum_pfr": [1240, 600]}, **options | sizes)
    table = cost_benefit(swept).set_index(["item", "fas.frequency.minimum_pfr"])
    assert table["mean"]["mw_saved.governor", 600] > table["mean"]["mw_saved.governor", 1240] + 10
    alone = cost_benefit(swept.at({"fas.frequency.minimum_pfr": 600})).set_index("item")
    pd.testing.assert_frame_equal(alone, table.xs(600, level=1))
    assert alone.low["benefit.area"] < alone["mean"]["benefit.area"] < alone.high["benefit.area"]
    assert ["fas.frequency.minimum_pfr", "", "1240", "600"] in benefits.section(swept).table.rows


def test_bad_requests_say_what_to_do(compared):
    without_fas = compared.run | {"resolved": compared.run["resolved"] | {"order": ["esi", "cas"]}}
    assert benefits.section(replace(compared, run=without_fas)) is None
    for results, options, message in (
        (replace(compared, run=without_fas), {}, "two designs that hold reserves"),
        (replace(compared, run=compared.run | {"failures": [{}]}), {}, "failed"),
        (compared, {"baseline": "esi"}, "cannot be the baseline"),
        (compared, {"rate": 7.5}, "rate: must be less than or equal to 1"),
        (compared, {"yeras": 5}, "Did you mean 'years'"),
    ):
        with pytest.raises(InputError, match=message):
            cost_benefit(results, **options)


def test_the_report_says_when_a_run_is_not_a_year(compared, monkeypatch):
    monkeypatch.setattr(report, "_comparison_plots", lambda results: [])
    page = whole_page(compared)
    assert "<h2>Costs and benefits</h2>" in page and "Hours below 59.4 Hz" in page
    assert "not a whole year" in page and "Present value" not in page
    year = benefits.section(lasting(compared, 365))
    assert "present value" in year.answer and not any("whole year" in text for text in year.cautions)
    assert "Benefit-cost ratio, at average offers" in [row[0] for row in year.table.rows]


@pytest.mark.parametrize("name", ["brattle-2024", "brattle-2024-alternatives"])
def test_the_2024_battery_sells_reserve_under_fas_alone(name):
    study, offered = open_experiment(name, {}).study, {}
    for design in ("cas", "fas"):
        case = study.variants[design, len(study.points) - 1]
        day = Scenario(case.system, date(2024, 1, 1), 1, 1, 0, {}).forecast(0)
        fleet = build_fleet(case.system.units)
        can = procure(case.design, fleet, day.mw, day.situation, 1.0).day_ahead.capability
        limits = can.limit[:, fleet.names.index("battery")].max(axis=1)
        offered[design] = {product for product, mw in zip(can.products, limits, strict=True) if mw > 0}
    assert offered == {"cas": set(), "fas": {"reg_up", "reg_down", "ffr1"}}
