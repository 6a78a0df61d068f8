"""What must hold on every simulated day, under every design."""

import gc
import weakref
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from market.design.preset_folder import preset_names
from sim.model import MarketModel, run_season
from tests.sim.seasons import lived, season

BUSY = {"exports.neighbours.mw": 400, "exports.neighbours.price": 400, "pay_for_performance.rate": 3500}
RUNS = {name: (name, {}) for name in preset_names()} | {
    "esi with exports and performance": ("esi", BUSY),
    "cas with exports and performance": ("cas", BUSY),
    "esi on Clarabel": ("esi", {"solver": "clarabel"}),
    "esi, integer": ("esi", {"commitment": "integer", "mip_gap": 0.01}),
}


@pytest.fixture(scope="module", params=RUNS)
def run(request):
    design, settings = RUNS[request.param]
    return lived(season(design, settings, days=2))


def test_energy_balances_a_day_ahead_and_in_real_time(run):
    for day in run[0]:
        cleared, real = day.cleared, day.evaluation.realised
        assert cleared.schedule.energy.sum(axis=0) == pytest.approx(
            cleared.purchases.bought.sum(axis=1), abs=1e-3
        )
        leaving = real.energy[0].sum(axis=1) + real.imbalance[0] - day.evaluation.realised_draw.load[0]
        assert np.all((leaving > -1e-3) & (leaving < cleared.purchases.exports + 1e-3))
        calm = real.lmp[0] < 9000
        assert leaving[calm] == pytest.approx(cleared.purchases.exports[calm], abs=1e-3)


def test_no_award_exceeds_capability(run):
    for day in run[0]:
        inputs, schedule = day.cleared.inputs, day.cleared.schedule
        up = inputs.capability.up
        assert np.all(schedule.awards >= 0)
        assert np.all(schedule.awards <= inputs.capability.limit + 1e-4)
        assert np.all(schedule.output + schedule.awards[up].sum(axis=0) <= inputs.energy.mw + 1e-3)
        in_ten = [product.minutes <= 10 for product in day.cleared.procurement.products] & up
        slow = inputs.fleet.start_minutes > 10
        ramp = 10 * inputs.fleet.ramp[slow, None] * schedule.online[slow]
        assert np.all(schedule.awards[in_ten].sum(axis=0)[slow] <= ramp + 1e-3)


def test_no_tank_goes_negative_and_none_gives_more_than_it_held(run):
    units = run[1].tables["units"]
    assert (units.stock >= 0).all()
    oil = units[units.fuel == "oil"]
    assert oil.energy.sum() > 0
    assert (oil.energy <= oil.opening_stock - oil.stock + 1e-3).all()


def test_each_days_ledger_sums_to_zero_item_by_item(run):
    ledger = run[1].tables["ledger"]
    assert ledger.dollars.abs().sum() > 1e7
    assert ledger.groupby(["date", "item"]).dollars.sum().abs().max() < 1.0


def test_profit_and_payments_are_the_ledgers(run):
    tables = run[1].tables
    booked = tables["ledger"].groupby("party").dollars.sum()
    profit = tables["units"].groupby("unit").profit.sum()
    assert booked.reindex(profit.index, fill_value=0).to_numpy() == pytest.approx(profit.to_numpy(), abs=0.01)
    assert run[1].by_draw["consumer_payments"][0] == pytest.approx(-booked[["utilities", "retailers"]].sum())
    assert run[1].by_draw["production_cost"][0] == pytest.approx(booked["suppliers"])


def test_gas_bought_ahead_gains_the_move_to_the_spot_price(run):
    for day in run[0]:
        schedule, offers = day.cleared.schedule, day.cleared.inputs.energy
        gas = day.cleared.plan.fuel.buys_intraday
        firm = day.cleared.plan.fuel.firm.T[gas]
        for_operator = firm - (schedule.burn - schedule.stored_burn)[gas]
        committed = ((day.cleared.online - schedule.online) * offers.mw)[gas]
        assert np.all((for_operator > -1e-6) & (for_operator < committed + 1e-6))
        bought = firm.sum(axis=1) @ offers.fuel_cost[gas]
        lost = -sum(line.dollars for line in day.evaluation.ledger if line.party == "gas_market")
        assert lost == pytest.approx((day.evaluation.realised_draw.spot[0] - 1) * bought)
        assert lost != 0


def test_prices_are_finite_and_cascade(run):
    tables = run[1].tables
    assert tables["hours"][["da_lmp", "rt_lmp", "strike"]].notna().all().all()
    assert tables["hours"].da_lmp.mean() > 20
    prices = tables["products"].pivot(index="time", columns="product", values="price")
    nested = [name for name in ("gcr10_spin", "gcr10_nonspin", "gcr30", "rer90", "rer240") if name in prices]
    assert (prices >= 0).all().all()
    assert np.all(np.diff(prices[nested].to_numpy(), axis=1) <= 1e-6)


@pytest.mark.parametrize("design", ["energy-only", "fas", "esi"])
def test_beliefs_agree_on_average_with_what_is_evaluated(design):
    result = run_season(season(design, {"agents.belief_draws": 400}, days=6, draws=400))
    for believed, evaluated in (("believed_lmp", "rt_lmp"), ("believed_close_out", "close_out")):
        draws = result.by_draw[evaluated]
        # Both are means of 400 draws.
        assert abs(result.fixed[believed] - draws.mean()) < 3 * draws.std() * np.sqrt(2 / len(draws))


def test_more_evaluation_draws_change_no_decision_and_not_what_happens():
    few, many = (run_season(season("esi", days=2, draws=draws)).tables for draws in (1, 300))
    assert few["units"].retainer_private_value.max() > 0
    pd.testing.assert_frame_equal(
        few["units"].drop(columns="mean_profit"), many["units"].drop(columns="mean_profit")
    )
    pd.testing.assert_frame_equal(few["products"], many["products"])
    pd.testing.assert_frame_equal(few["ledger"], many["ledger"])


def test_the_operator_commits_equal_units_equally():
    same_offers = {"products.reg_up.offer": 1, "products.reg_down.offer": 1}
    settings = {"tanks.initial_fill": 0.7, "outages_carry_over": False, **same_offers}
    for day in lived(season("energy-only", settings, days=2))[0]:
        alike = np.char.startswith(day.cleared.inputs.fleet.names, "gas_a")
        assert np.ptp(day.cleared.online[alike], axis=0) == pytest.approx(0, abs=1e-4)


def test_every_design_meets_the_same_days():
    one, other = (run_season(season(design, days=2, draws=1)).tables for design in ("cas", "esi"))
    pd.testing.assert_frame_equal(one["hours"][["load", "forecast"]], other["hours"][["load", "forecast"]])
    pd.testing.assert_frame_equal(one["units"][["in_service", "fee"]], other["units"][["in_service", "fee"]])


def test_quantities_follow_the_cleared_inertia_or_the_hour_is_reported():
    days, result = lived(season("fas", days=3, start=date(2018, 4, 9)))
    table = season("fas").design.frequency
    for day in days:
        cleared = day.cleared
        needs = cleared.inputs.requirements
        need, _ = table.at(replace(cleared.state.situation, inertia=cleared.inertia))
        settled = np.isclose(needs.mw[needs.names.index("frequency")], need)
        assert np.all(settled | cleared.unsettled)
    assert result.fixed["unsettled_hours"] == sum(day.cleared.unsettled.sum() for day in days) < 12


def test_a_finished_model_is_freed():
    model = MarketModel(season("cas", days=1))
    alive = weakref.ref(model)
    model.release()
    del model
    gc.collect()
    assert alive() is None
