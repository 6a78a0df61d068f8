"""How fuel choices and option prices answer to their costs."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from agents.inventory.stock_choice import LEVELS, NEVER_IGNORED, SURE, WORTHWHILE, standard_error, with_stock
from experiments.execution import preseason
from market.settlement.credits import total
from sim.inventories import Inventories
from sim.model import MarketModel, run_season
from sim.participants import owned_fleet
from sim.preseason import in_name_order
from sim.scenario import surrogate_days
from sim.weather.noise import one_stream
from tests.sim.seasons import RUSH, SHARED_GAS, lived, season, surrogate

FIXED = {"tanks.initial_fill": 0.3, "tanks.opportunity_cost": False}
MILD, DEAR = {"weather.temperature.shift": 5}, {"fuel.carrying_scale": 100}


def six_days(settings, seed):
    """With rows in the order in which stocks are chosen, so that a check breaks ties as the search did."""
    asked = season("esi", settings, days=6, seed=seed)
    return replace(asked, system=in_name_order(asked.system))


@pytest.mark.parametrize(
    ("settings", "seed"), [(MILD, 3), (DEAR, 3), ({"agents.owners": 2}, 1), (SHARED_GAS | RUSH, 2)]
)
def test_clearing_only_the_days_that_a_stock_can_alter_equals_clearing_them_all(settings, seed):
    asked = six_days(settings | {"fuel.stocks_known": True}, seed)
    chosen, owners = asked.stocked(), np.array(owned_fleet(asked.system, asked.settings).owners)
    (seasons, _), (afresh, _) = (surrogate(asked, chosen) for _ in range(2))
    for unit in np.flatnonzero(seasons.fleet.tank):
        for stock in np.setdiff1d(
            [*LEVELS * seasons.fleet.tank[unit], 0.97 * chosen.stock[unit]], chosen.stock[unit]
        ):
            afresh.plan = with_stock(chosen.plan, unit, stock)
            afresh.offer_by(chosen.values)
            shortcut, own = seasons.change(afresh.plan), np.flatnonzero(owners == owners[unit])
            assert seasons.social_cost() + shortcut.social_cost == pytest.approx(
                afresh.social_cost(), rel=1e-9
            )
            assert shortcut.after == pytest.approx(
                sum(total(afresh.statement(each)) for each in own), rel=1e-7, abs=1e-6
            )


@pytest.mark.parametrize(("settings", "seed"), [(MILD, 3), (MILD, 5), (DEAR, 2), (DEAR, 3)])
def test_every_sure_or_large_gain_from_another_level_is_reported(settings, seed):
    asked = six_days(settings, seed)
    chosen = asked.stocked()
    (seasons, weights), counted = surrogate(asked, chosen), [0.0]
    fleet = seasons.fleet
    assert len(set(chosen.stock[fleet.tank > 0] / fleet.tank[fleet.tank > 0])) > 1
    for unit in np.flatnonzero(fleet.tank):
        for stock in np.setdiff1d(LEVELS * fleet.tank[unit], chosen.stock[unit]):
            change = seasons.change(with_stock(chosen.plan, unit, stock))
            gains, mw_days = (change.after - change.before).mean(axis=1), fleet.mw[unit] * asked.days
            gain = weights @ gains
            if gain > mw_days * WORTHWHILE:
                counted.append(
                    gain * (gain > SURE * standard_error(gains, weights) or gain > NEVER_IGNORED * mw_days)
                )
    assert chosen.search.gain_left == pytest.approx(max(counted))


def test_stocks_depend_on_no_order_of_moves():
    first, *others = (season("esi", {"agents.order": order}, days=4).stocked().stock for order in range(3))
    assert first.any()
    assert all(np.array_equal(first, each) for each in others)


def test_belief_seasons_weigh_the_tight_ones_less_than_they_number():
    asked = season("esi", days=3)
    sample = surrogate_days.sample(asked.system, asked.start, 3, 1, 8)
    scenarios, weights = sample.scenarios, sample.weights
    assert weights.sum() == pytest.approx(1)
    assert weights[:4].sum() == pytest.approx((1 + 2 + 3 + 4) / 32)
    assert min(scenario.season for scenario in scenarios) >= surrogate_days.FIRST


def test_with_limited_gas_the_rarest_cold_snaps_are_sampled_and_the_mean_winter_is_kept():
    asked = season("esi", SHARED_GAS, days=3)
    sample = surrogate_days.sample(asked.system, asked.start, 3, 1, 32)
    means, weights = sample.days.temperature.mean(axis=1), sample.weights
    climate = asked.system.weather.temperature
    dates = [asked.start + timedelta(day) for day in range(3)]
    plain = np.array([climate.draw(dates, one_stream(seed)).mean() for seed in range(2000)])
    assert (weights.sum(), weights[0], weights[:24].sum()) == pytest.approx((1, 1 / 4096, 1 / 8))
    assert means[0] < np.quantile(plain, 0.002) and means[11] < np.quantile(plain, 0.08)
    assert weights @ means == pytest.approx(plain.mean(), abs=0.5 * plain.std())


def test_dearer_storage_means_less_stock():
    stocks = [
        season("esi", {"fuel.carrying_scale": scale}, days=5).stocked().stock.sum()
        for scale in (1, 100, 1000)
    ]
    assert stocks[0] > stocks[1] > stocks[2]


def test_a_stored_choice_is_the_same_choice():
    chosen = season("cas", days=2).stocked()
    again = Inventories.from_document(chosen.document())
    assert np.array_equal(again.values.premium, chosen.values.premium)
    assert np.array_equal(again.stock, chosen.stock)
    assert again.metrics() == chosen.metrics()


def test_points_that_cannot_differ_in_their_stocks_share_one_choice(monkeypatch):
    unread = {
        "agents.belief_draws": 7,
        "agents.rehearsals": 0,
        "agents.order": 3,
        "fuel.retainer_scale": 50,
        "strike.noise": 0.5,
        "stress.late_oil.days": 2,
    }
    first, second = season("esi", days=3), season("esi", unread, days=3)
    alone = second.stocked().document()
    assert preseason.decide(first) == alone
    monkeypatch.setattr("sim.preseason._choose", lambda *_, **__: 1 / 0)
    assert preseason.decide(second) == alone
    for read in (
        {"strike.adder": 1.5},
        {"fuel.carrying_scale": 1.5},
        {"tanks.lead_days": 5},
        {"value_of_lost_load": 5000},
    ):
        with pytest.raises(ZeroDivisionError):
            preseason.decide(season("esi", read, days=3))


def test_a_contract_is_paid_for_whole_and_never_refilled():
    lng = {
        "units.dual.backup_fuel": "lng",
        "fuels.lng.price": 1,
        "tanks.lead_days": 1,
        "tanks.carrying_rate": 0,
    }
    result = run_season(season("cas", FIXED | lng, days=2, draws=1))
    dual = result.tables["units"].query("unit == 'dual_1'")
    assert dual.opening_stock.iloc[1] == dual.stock.iloc[0] < dual.opening_stock.iloc[0]
    assert result.fixed["holding_cost"] == pytest.approx(3 * 1400 * 60 * 0.3 * 8.5 * 12 * 2 / 365)


def test_dearer_retainers_mean_fewer():
    arranged = [
        run_season(season("energy-only", FIXED | {"fuel.retainer_scale": scale}, days=2, draws=1)).fixed[
            "fuel_arranged"
        ]
        for scale in (0.05, 1, 1000)
    ]
    assert arranged[0] > arranged[1] > arranged[2] == 0


def test_a_higher_strike_means_cheaper_options():
    prices = [
        run_season(season("esi", FIXED | {"strike.adder": adder}, days=1, draws=1)).fixed["price.rer240"]
        for adder in (-40, 0, 200)
    ]
    assert prices[0] > prices[1] > prices[2]


def test_a_unit_asks_one_price_for_every_option_in_an_hour():
    (day,), _ = lived(season("esi", FIXED, days=1, draws=1))
    asked = day.cleared.inputs.reserve_price[day.cleared.position.terms.option]
    assert np.ptp(asked, axis=0).max() < 1e-9
    assert asked.min() >= 0 < asked.max()


def test_a_noisy_strike_is_right_on_average():
    asked = season("esi", {"strike.noise": 0.3})
    errors = np.random.default_rng(1).standard_normal(200_000)
    strikes = asked.settings.strike.at(np.array(50.0), errors)
    assert (strikes.mean(), np.log(strikes).std()) == pytest.approx((50, 0.3), rel=0.01)


def values_with_and_without_awards(settings):
    model = MarketModel(season("esi", FIXED | settings, days=1, draws=1))
    model.step()
    model.release()
    day = model.last.cleared
    draws = model.scenario.beliefs(0, model.last.forecast, 60)
    bare = replace(
        day,
        position=replace(day.position, awards=day.position.awards * day.position.terms.held[:, None, None]),
    )
    found = (model.arrange_fuel(each, model.last.forecast, draws)[0] for each in (day, bare))
    return [np.array([each.review(beliefs).private_value for each in model.generators]) for beliefs in found]


@pytest.mark.parametrize("settings", [{"strike.adder": 10_000}, {"agents.price_impact": False}])
def test_with_no_close_out_or_no_channel_an_award_moves_no_retainer(settings):
    awarded, bare = values_with_and_without_awards(settings)
    assert bare.max() > 1000
    assert awarded == pytest.approx(bare, abs=0.01)


@pytest.mark.parametrize("settings", [{}, {"agents.price_impact": False, "agents.risk_aversion": 0.5}])
def test_either_channel_alone_makes_an_award_raise_the_value_of_fuel(settings):
    awarded, bare = values_with_and_without_awards(settings)
    assert (awarded - bare).max() > 100


def test_sets_of_belief_seasons_share_their_strata_and_no_cold_snap_or_sample():
    asked = season("esi", SHARED_GAS, days=3)
    first, second = (
        surrogate_days.sample_in_sets(asked.system, asked.start, 3, 1, 8, 1, n, 1.0, 4) for n in (0, 1)
    )
    numbers = np.array(
        [[[each.season for each in one.scenarios] for one in sets] for sets in (first, second)]
    )
    assert len(np.unique(numbers[:, :, :6])) == 2 * 4 * 6
    assert not set(numbers[0].ravel()) & set(numbers[1].ravel())
    coldness = np.array([one.days.temperature.mean(axis=1) for one in first])
    assert coldness[:, 0].max() < coldness[:, 5].min()
