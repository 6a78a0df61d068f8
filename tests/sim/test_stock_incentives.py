"""Options and seasonal stocks, in the surrogate model and the full one, on a system of four units."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from agents.inventory.stock_choice import with_stock
from market.base.errors import InputError
from market.settle_day import settle_day
from sim.model import MarketModel, run_season
from sim.scenario import surrogate_days
from sim.scenario.scenario import Scenario
from tests.sim.four_units import CALLED, NO_RIVAL, OPTIONS, SAVING, TANK, write
from tests.sim.seasons import surrogate

FULL = TANK | {"tanks.initial_fill": 1.0}
DRY = FULL | {"fuel.deviation.owner": "gas"}
OIL_ONLY = {"units.gas.fuel": "oil", "units.gas.backup_fuel": None}


@pytest.fixture(scope="module")
def four_units(tmp_path_factory):
    return write(tmp_path_factory.mktemp("four_units"))


@pytest.mark.parametrize("market", [("esi", {}), ("named_sellers", {}), ("named_sellers", NO_RIVAL)])
def test_options_raise_a_stock_and_lower_cost_until_the_strike_is_out_of_reach(four_units, market):
    design, settings = market
    without, with_options, high_strike = (
        run_season(four_units(name, TANK | given, days=4, draws=200))
        for name, given in (("energy-only", {}), market, (design, settings | {"strike.adder": 10_000}))
    )
    assert with_options.fixed["fuel_stock"] > 2 * without.fixed["fuel_stock"]
    assert high_strike.fixed["fuel_stock"] == approx(without.fixed["fuel_stock"])
    assert with_options.by_draw["social_cost"].mean() < without.by_draw["social_cost"].mean()
    assert with_options.fixed["stock_excess_cost"] < without.fixed["stock_excess_cost"] / 3
    assert with_options.fixed["efficient_stock"] == approx(without.fixed["efficient_stock"], rel=0.1)
    assert without.fixed["stock_shortfall"] == approx(
        without.fixed["efficient_stock"] - without.fixed["fuel_stock"]
    )


def test_known_stocks_take_the_incentive_away(four_units):
    known, without = (
        four_units(*each, days=4).stocked().stock
        for each in (("named_sellers", TANK | NO_RIVAL | {"fuel.stocks_known": True}), ("energy-only", TANK))
    )
    assert known == approx(without)


def test_no_level_of_the_one_tank_costs_society_much_less_than_the_efficient_one(four_units):
    asked = four_units("energy-only", TANK | {"fuel.carrying_scale": 20}, days=4)
    chosen = asked.stocked()
    seasons, weights = surrogate(asked, chosen)
    levels = np.linspace(0, 3000, 61)
    saved = [
        -weights @ seasons.social_change(with_stock(chosen.plan, 2, each)).mean(axis=1) for each in levels
    ]
    assert chosen.believed["stock_excess_cost"] == approx(max(saved), rel=0.03)
    assert chosen.efficient[2] == approx(levels[np.argmax(saved)], rel=0.2)


def test_a_full_tank_saves_society_what_it_does_by_hand(four_units):
    chosen = four_units("energy-only", FULL | {"agents.belief_outcomes": 64}, days=4).stocked()
    assert chosen.social_value[2] / 4 == approx(SAVING, rel=0.05)
    assert chosen.efficient is None


@pytest.mark.parametrize(("risk_aversion", "raised"), [(0.0, False), (0.5, True)])
def test_options_raise_what_a_price_takers_stock_is_worth_only_if_it_is_averse_to_risk(
    four_units, risk_aversion, raised
):
    """Its 15 MW earn $50 a MWh when the backstop runs, which is when its options close out most."""
    taker = {"agents.price_impact": False, "agents.risk_aversion": risk_aversion, "units.gas.mw": 15}
    with_options, without = (
        run_season(four_units("named_sellers", FULL | taker | {"strike.adder": adder}, days=3))
        .tables["units"]
        .stock_private_value.sum()
        for adder in (0, 10_000)
    )
    assert without > 500
    assert with_options > 2 * without if raised else with_options == approx(without)


def loss_from_options(four_units, design, settings):
    """$ a day that the options add to the deviating owner's loss, in the full model and in the surrogate."""
    with_options, without = (
        run_season(four_units(design, DRY | settings | {"strike.adder": adder}, days=2, draws=2000))
        for adder in (0, 10_000)
    )
    assert "violations" not in with_options.tables
    return (
        (with_options.by_draw["deviation_loss"] - without.by_draw["deviation_loss"]).mean() / 2,
        (with_options.fixed["believed_deviation_loss"] - without.fixed["believed_deviation_loss"]) / 2,
    )


@pytest.mark.parametrize("unit", [{}, {"units.gas.start_minutes": 10}, OIL_ONLY])
def test_both_models_charge_a_hidden_empty_tank_the_close_out_that_it_causes(four_units, unit):
    by_hand = 24 * OPTIONS * CALLED * (90 - 40)
    assert loss_from_options(four_units, "named_sellers", NO_RIVAL | unit) == approx([by_hand] * 2, rel=0.1)


@pytest.mark.parametrize(
    "settings", [{}, {"traders.limit": 0.1}, {"units.gas.owner": "gas", "units.backstop.owner": "gas"}]
)
def test_both_models_agree_on_that_loss_when_rivals_share_the_options(four_units, settings):
    full, believed = loss_from_options(four_units, "esi", settings)
    assert full > 2000
    assert believed == approx(full, rel=0.2)


def test_neither_model_charges_for_an_empty_tank_that_everyone_knows_of(four_units):
    full, believed = loss_from_options(four_units, "named_sellers", NO_RIVAL | {"fuel.stocks_known": True})
    assert (full, believed) == approx((0, 0), abs=0.1 * 24 * OPTIONS * CALLED * 50)


def test_an_owner_that_holds_what_is_expected_changes_nothing(four_units):
    plain, faithful = (
        run_season(four_units("esi", settings, days=2, draws=20))
        for settings in (FULL, DRY | {"fuel.deviation.share": 1})
    )
    assert faithful.by_draw.pop("deviation_loss") == approx(0, abs=1e-6)
    assert faithful.fixed["believed_deviation_loss"] == 0
    for name, values in plain.by_draw.items():
        assert faithful.by_draw[name] == approx(values, abs=1e-6)


def test_every_dollar_of_a_hidden_deviation_has_a_payer_and_a_payee(four_units):
    ledger = run_season(four_units("esi", DRY | OIL_ONLY, days=2)).tables["ledger"]
    assert ledger.groupby(["date", "item"]).dollars.sum().to_numpy() == approx(0, abs=1e-6)
    assert ledger.query("party == 'gas' and item == 'awards'").dollars.sum() > 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fuel.deviation.owner": "gaz"}, "'gaz' owns no unit.*'gas'"),
        ({"fuel.deviation.owner": "base"}, "'base' has no unit with a tank"),
        ({"units.gas.owner": "Acme"}, "'gas' owns no unit. That unit belongs to 'Acme'"),
    ],
)
def test_an_owner_that_could_hold_no_stock_is_refused(four_units, settings, message):
    with pytest.raises(InputError, match=message):
        MarketModel(four_units("esi", DRY | settings))


TIGHT = {"units.backstop.mw": 12, "units.gas.mw": 40, "pay_for_performance.rate": 2000}
SHORT_BUYERS = {"buyers.load.firm_share": 0.95}
FORWARDS = {
    f"products.{name}.{key}": value
    for name, real_time in (
        ("gcr10_spin", "spin10"),
        ("gcr10_nonspin", "nonspin10"),
        ("gcr30", "operating30"),
    )
    for key, value in (("settlement", "forward"), ("closes_at", real_time))
}
NO_OPTIONS = {"requirements.total90.mw": 0, "requirements.total240.mw": 0}
SPOT = {"weather.gas.spot_sd": 0.3, "units.gas.heat_rate": 7, "units.gas.tank_price_factor": 2}


@pytest.mark.parametrize(
    ("design", "settings", "items"),
    [
        ("esi", TIGHT, {"awards", "close_out", "rt_energy", "rt_reserve", "production"}),
        ("energy-only", TIGHT | {"tanks.initial_fill": 0.0}, {"performance"}),
        ("named_sellers", NO_RIVAL | SHORT_BUYERS, {"da_energy", "forecast_energy", "awards", "close_out"}),
        ("named_sellers", NO_RIVAL | TIGHT | FORWARDS | NO_OPTIONS, {"awards", "close_out", "rt_reserve"}),
        ("energy-only", SPOT, {"da_energy", "gas_hedge", "production", "carrying"}),
    ],
)
def test_the_surrogate_model_pays_every_item_that_the_full_one_does(
    four_units, monkeypatch, no_stock_cache, design, settings, items
):
    """Both meet the same 64 outcomes of each day, and price options on them. `items` must come into play."""
    monkeypatch.setattr(Scenario, "beliefs", Scenario.outcomes)
    sizes = {"agents.belief_seasons": 1, "agents.belief_outcomes": 64, "agents.belief_draws": 64}
    asked = four_units(
        design, FULL | settings | sizes | {"agents.owners": 1, "tanks.opportunity_cost": False}
    )
    seasons, _ = surrogate(asked, asked.stocked())
    number = surrogate_days.sample(asked.system, asked.start, 1, 1, 1, 64).scenarios[0].season
    model = MarketModel(replace(asked, number=number))
    model.step()
    model.release()
    day, forecast, model.day = model.last.cleared, model.last.forecast, 0
    full = settle_day(
        day, model.scenario.outcomes(0, forecast, 64), model._fuel_accounts(day, forecast)
    ).units
    assert {item for item, dollars in full.items() if abs(dollars).max() > 10} >= items
    for unit in range(4):
        quick = seasons.statement(unit)
        for item, dollars in full.items():
            assert quick.get(item, np.zeros((1, 64)))[0] == approx(dollars[:, unit], rel=0.01, abs=1), (
                unit,
                item,
            )
