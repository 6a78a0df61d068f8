"""Stocks and their opportunity cost, on markets whose answers have a closed form."""

import numpy as np
import pytest

from agents.inventory.opportunity_cost import MIDDLES, curves, daily_curves, premium_at, water_values
from agents.inventory.stock_choice import LEVELS, Investors
from agents.inventory.surrogate.day import PERIODS, SurrogateDays, SurrogateFleet
from agents.inventory.surrogate.model import HoldingCosts, SurrogateModel
from agents.inventory.surrogate.reserve_tiers import NestedRequirements, SurrogateDesign
from agents.inventory.tank import Tank
from agents.operator import Strike
from agents.valuation import Preferences

DAYS, MW, OIL = 20, 10.0, 100.0
TANK = DAYS * 24 * MW
NO_TIERS = NestedRequirements(np.zeros(0), np.zeros(0), np.zeros((2, 0)), np.zeros((2, 0)))
PLAIN = SurrogateDesign(NO_TIERS, NO_TIERS, np.zeros((2, 0), bool), 0.0, 0.0, np.zeros(0, bool), 9000.0)


def market(others_price, load, holding_cost, rules=PLAIN, strike=None, surprise=0.0):
    """An oil unit whose tank is never refilled, and 1,000 MW at a (K, D) price."""
    shape, two = others_price.shape, np.ones(2)
    mw = np.array([MW, 1000.0])
    fleet = SurrogateFleet(mw, 0 * two, two < 0, two < 0, two < 0, np.array([TANK, 0.0]), 0 * two)
    fuel_cost = np.stack([np.full(shape, np.inf), others_price], axis=-1)
    forecast = np.full((*shape, len(PERIODS)), float(load))
    offered = np.tile(mw.astype(np.float32), (*forecast.shape, 1))
    stored_cost = np.tile([OIL, 0.0], (*shape, 1))
    days = SurrogateDays(
        forecast,
        forecast + surprise,
        np.zeros(shape),
        offered,
        offered,
        fuel_cost,
        fuel_cost,
        fuel_cost,
        stored_cost,
        others_price / OIL,
    )
    holding = HoldingCosts(0 * two, np.array([holding_cost / DAYS, 0.0]), 0 * two, 1)
    return SurrogateModel(fleet, rules, days, holding, np.array([TANK, 0.0]), strike)


@pytest.mark.parametrize("price_impact", [False, True])
@pytest.mark.parametrize("holding_cost", [1.0, 9.0, 21.0, 33.0, 45.0])
def test_a_lone_price_taker_holds_the_newsvendors_quantile(holding_cost, price_impact):
    margin, cold_days = 40.0, LEVELS[1:] * DAYS
    weights = np.array([0.3, 0.2, 0.15, 0.1, 0.1, 0.08, 0.05, 0.02])
    prices = np.where(np.arange(DAYS) < cold_days[:, None].round(), OIL + margin, 30.0)
    seasons = market(prices, 500, holding_cost)
    search = Investors(seasons, Preferences(weights), price_impact=price_impact).settle([0])

    fractile = 1 - holding_cost / margin
    expected = cold_days[np.searchsorted(weights.cumsum(), fractile)] if fractile > 0 else 0
    assert seasons.stock[0] == pytest.approx(expected * 24 * MW)
    assert search.gain_left == 0


def test_a_price_taker_values_fuel_at_the_prices_that_hold_with_it():
    # With its fuel the oil unit sets the price and earns nothing. Without, load is shed.
    seasons = market(np.full((1, DAYS), 30.0), 1005, 0.0)
    assert Investors(seasons, Preferences(np.ones(1)), price_impact=False).values(0) == pytest.approx(
        (0.0, 5 * 24 * DAYS * (9000 - OIL))
    )


@pytest.mark.parametrize(
    ("strike", "loss"), [(Strike(), 8900), (Strike(adder=970), 8000), (Strike(adder=1e4), 0), (None, 0)]
)
def test_an_option_charges_a_seller_for_the_price_that_its_own_want_of_fuel_causes(strike, loss):
    """It sells 2 MW of options. Real time needs 5 MW of it, and its tank gives 3 in the longest period."""
    tier = NestedRequirements(
        np.array([2.0]), np.array([500.0]), np.array([[1.0], [0]]), np.array([[1.0], [0]])
    )
    rules = PLAIN._replace(day_ahead=tier, closes_out=np.array([[True], [False]]))
    prices, stocks = np.full((1, 1), 30.0), (5 * 14 + 30.0, TANK)
    with_option, without = (
        np.array([market(prices, 900, 0.0, each, strike, 105.0).prospects(0, s).profit() for s in stocks])
        for each in (rules, PLAIN)
    )
    assert (with_option - without)[:, 0] == pytest.approx([-2 * 10 * loss, 0])


def test_fuel_that_will_surely_run_out_is_worth_the_margin_and_plenty_is_worth_its_price():
    margins = np.full((1, 10, len(PERIODS), 1), 25.0)
    values = water_values(
        margins, PERIODS, np.ones((1, 10)), np.ones(1), np.array([240.0]), np.zeros(1), np.array([240.0])
    )
    four_days_left = curves(values, 4, 1.0)[0]
    assert premium_at(four_days_left, 48 / 240) == pytest.approx(25, abs=0.5)
    assert premium_at(four_days_left, 170 / 240) == pytest.approx(0, abs=0.5)
    assert not curves(values, 0, 1.0).any()


def test_the_last_hour_of_fuel_is_worth_the_chance_of_a_cold_day_times_its_margin():
    cold = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], dtype=float)
    weights = np.array([0.49, 0.21, 0.21, 0.09])
    margins = np.tile((60 * cold - 10)[:, :, None, None], (1, 1, len(PERIODS), 1))
    values = water_values(margins, PERIODS, cold, weights, np.array([24.0]), np.zeros(1), np.array([24.0]))
    assert curves(values, 1, 0.0)[0] == pytest.approx(np.full(len(MIDDLES), 0.3 * 50), abs=0.01)


def test_opportunity_cost_saves_a_tank_for_the_coldest_day():
    prices = np.tile(np.r_[np.full(DAYS - 1, OIL + 5), OIL + 200], (2, 1))
    seasons = market(prices, 500, 0.0)
    seasons.choose(0, 24 * MW)
    at_cost = seasons.prospects(0).profit()
    seasons.offer_by(seasons.water_values(np.full(2, 0.5)))
    assert at_cost == pytest.approx(5 * 24 * MW)
    assert seasons.prospects(0).profit() == pytest.approx(200 * 24 * MW)


@pytest.mark.parametrize("lead_days", [1, 3, 30])
def test_a_full_tank_is_priced_as_nearly_full_whatever_the_lead_time(lead_days):
    assert Tank(100, 5, lead_days).position == pytest.approx(100, abs=5)


def test_a_stock_that_is_never_burnt_is_given_up():
    seasons = market(np.full((1, DAYS), 30.0), 500, 0.2)
    seasons.choose(0, LEVELS[1] * TANK)
    Investors(seasons, Preferences(np.ones(1)), price_impact=True).settle([0])
    assert seasons.stock[0] == 0


def test_a_gain_that_lies_beyond_a_loss_is_found():
    """It burns 45% of a tank and earns nothing on it, unless it runs dry and load is shed."""
    chosen = []
    for search in (Investors.climb, Investors.settle):
        seasons = market(np.full((1, DAYS), 30.0), 1004.5, -0.01)
        search(Investors(seasons, Preferences(np.ones(1)), price_impact=True), [0])
        chosen.append(seasons.stock[0] / TANK)
    assert chosen[0] == 1
    assert 0 < chosen[1] < 0.45


def test_firm_gas_that_is_not_burnt_is_sold_back_at_the_spot_price():
    """It buys 500 MW of gas at 80. At a spot price of 120, 10 MW of oil take its place."""
    plain = market(np.full((1, 1), 80.0), 500, 0.0)
    spot = plain.days.fuel_cost * 1.5
    seasons = SurrogateModel(
        plain.fleet._replace(buys_intraday=np.array([False, True])),
        PLAIN,
        plain.days._replace(spot_cost=spot, intraday_cost=spot),
        plain.holding,
        plain.stock,
        None,
    )
    assert seasons.prospects(0).profit() == pytest.approx(24 * MW * (120 - OIL))
    assert seasons.prospects(0).system_cost == pytest.approx(24 * (500 * 80 - MW * (120 - OIL)))


def test_pay_for_performance_is_owed_on_a_share_of_energy_and_reserve():
    """All 1,010 MW run or stand ready, so each unit supplies just what it owes."""
    short = NestedRequirements(np.array([600.0]), np.array([100.0]), np.ones((2, 1)), np.ones((2, 1)))
    rules = PLAIN._replace(real_time=short, triggers=np.ones(1, bool))
    plain, paid = (
        market(np.full((1, 1), 80.0), 500, 0.0, rules._replace(performance_rate=rate)).prospects(0)
        for rate in (0.0, 3500.0)
    )
    assert plain.profit() == pytest.approx(24 * MW * 100)
    assert paid.profit() == pytest.approx(plain.profit())


def test_premiums_are_read_alike_by_day_and_by_season_and_are_linear_between_fills():
    rng = np.random.default_rng(1)
    tightness, tanks = rng.random((6, 9)), np.array([0.0, 48.0])
    values = water_values(
        50 * rng.random((6, 9, 4, 2)), PERIODS, tightness, np.ones(6), tanks, 0 * tanks, tanks
    )
    table, rows = daily_curves(values, np.array([1]), tightness)
    for k, d in np.ndindex(tightness.shape):
        assert np.array_equal(table[rows[k, d], 0], curves(values, 8 - d, tightness[k, d])[1])
    curve, fills = rng.random(len(MIDDLES)), np.r_[MIDDLES, np.linspace(-0.1, 1.1, 2000)]
    assert [premium_at(curve, fill) for fill in fills] == pytest.approx(np.interp(fills, MIDDLES, curve))
