"""A researcher's CVXPY constraints and a Mesa model to step by hand, through the Python API."""

import cvxpy as cp
import mesa
import pytest
from pytest import approx

from experiments import InputError, RunError, build_model, compare, load_results, run, sweep

pytestmark = pytest.mark.usefixtures("no_report")


def gas_cap(market):
    return {"gas_a": market.output[market.units.index("gas_a")] <= 3000}


def test_constraints_reach_workers_prices_and_the_results(small, tmp_path):
    plain = compare(**small)
    capped = compare(**small | {"jobs": 2}, constraints=gas_cap, out=tmp_path)
    free, limited = (each.units.query("unit == 'gas_a'").da_energy for each in (plain, capped))
    assert limited.max() == approx(24 * 3000) and free.min() > 24 * 3000
    assert (capped.means().loc["da_lmp"] > plain.means().loc["da_lmp"] + 1).all()
    prices = load_results(tmp_path).constraints
    assert prices.groupby(["design", "constraint"]).element.agg(list).tolist() == [[*range(24)]] * 2
    assert prices.shadow_price.min() >= 0 and prices.query("design == 'energy-only'").shadow_price.min() > 0
    with pytest.raises(InputError, match="other plug-ins"):
        run(tmp_path / "run.json", progress=False)
    again = run(tmp_path / "run.json", constraints=gas_cap, out=tmp_path / "again", jobs=1, progress=False)
    assert again.constraints.equals(prices)


def test_a_sweep_takes_constraints(small):
    results = sweep({"strike.adder": [0, 10]}, **small, constraints=gas_cap)
    assert results.constraints.groupby(["design", "strike.adder"]).size().tolist() == [24] * 4


def test_a_constraint_that_is_not_affine_is_refused_before_any_day(small, tmp_path):
    with pytest.raises(InputError, match=r"'squares' .* is not affine"):
        compare(**small, constraints=lambda m: {"squares": cp.sum_squares(m.output) <= 9}, out=tmp_path / "a")
    assert not (tmp_path / "a").exists()


def test_a_day_with_no_schedule_is_named_with_its_constraint(small):
    with pytest.raises(RunError, match=r"2018-01-01: no schedule meets 'huge'"):
        compare(**small, constraints=lambda market: {"huge": cp.sum(market.output) >= 1e9})


def test_a_stepped_model_collects_what_compare_finds(small):
    options = {"days": 2, "draws": 8, "settings": small["settings"]}
    model = build_model(small["system"], "esi", season=1, **options)
    assert isinstance(model, mesa.Model) and model.datacollector.get_model_vars_dataframe().empty
    model.step()
    assert len(model.datacollector.get_model_vars_dataframe()) == 1
    model.run_model()
    days, agents = (
        model.datacollector.get_model_vars_dataframe(),
        model.datacollector.get_agent_vars_dataframe(),
    )
    assert len(days) == 2 and len(agents) == 2 * len(model.agents)

    results = compare(**small | options | {"designs": "esi", "seasons": 2})
    units, hours = results.table("units", season=1), results.table("hours", season=1)
    assert agents.query("role == 'Generator'").profit.tolist() == approx(units.profit.tolist())
    assert days.rt_lmp.mean() == approx(hours.mean_rt_lmp.mean())
    with pytest.raises(InputError, match="more `days`"):
        model.step()


def test_the_value_of_lost_load_counts_in_costs_and_moves_no_price(small):
    def means(**settings):
        short = small["settings"] | {"weather.load.scale": 1.6} | settings
        return compare(**small | {"designs": "esi", "settings": short}).means()["esi"]

    plain, valued, capped = means(), means(value_of_lost_load=35_000), means(price_cap=20_000)
    assert plain.unserved_energy > 1000
    for result, value in ((plain, 9000), (valued, 35_000), (capped, 9000)):
        assert result.total_cost - result.production_cost == approx(value * result.unserved_energy)
    assert valued.rt_lmp == plain.rt_lmp and capped.rt_lmp > 9000 > plain.rt_lmp
