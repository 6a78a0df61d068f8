"""Bids that follow the expected real-time price."""

from dataclasses import replace
from itertools import count

import mesa
import numpy as np
import pytest

from agents.bidders import Trading, VirtualTrader, arbitrage_bids
from agents.price_outlook import PriceOutlook, Scarcity, price_outlook
from market.real_time.dispatch import dispatch
from sim.model import MarketModel, OfferRound
from tests.sim.random_markets import Market

ONE = np.ones(1)
NO_SCARCITY = Scarcity(np.ones((1, 1)), np.zeros((1, 1)), 0 * ONE)


def outlook(slope=0.0, scarcity=NO_SCARCITY, absorbed=0.0, uncommitted=1e3, unneeded=1e3, flexible=160.0):
    """Of one hour in which $100 is the ordinary price."""
    return PriceOutlook(
        100 * ONE, slope * ONE, scarcity, flexible * ONE, absorbed * ONE, uncommitted * ONE, unneeded * ONE
    )


def believed(folder, units, loads):
    """The outlook on a forecast of 100 MW, from draws with these loads all day."""
    (day,), _ = Market(units, np.full(24, 100.0)).simulate(folder)
    draws = day.evaluation.realised_draw.subset(np.zeros(len(loads), int))
    draws = draws._replace(load=np.outer(loads, np.ones(24)))
    outcome = dispatch(day.cleared.plan, draws, np.zeros(len(units), bool))
    return price_outlook(day.cleared, outcome, draws.load, flexible=0.1)


def test_the_slope_is_that_of_price_against_load(tmp_path):
    units = {"cheap": {"mw": 100, "operating_cost": 20}, "dear": {"mw": 100, "operating_cost": 30}}
    assert believed(tmp_path, units, [90.0, 110]).slope == pytest.approx(np.full(24, 0.5))
    assert not believed(tmp_path, units, [110.0, 110]).slope.any()


def test_a_shortage_too_rare_for_any_draw_to_show_is_still_priced(tmp_path):
    """Load has a standard deviation of 10 MW, and there are 30 to spare."""
    found = believed(tmp_path, {"only": {"mw": 130, "operating_cost": 20}}, [90.0, 110])
    assert found.after(np.zeros((1, 24)))[0] == pytest.approx(np.full(24, 20 + 8980 * 0.0013499), abs=0.01)


def test_purchases_ease_scarcity_only_by_bringing_more_capacity_on_line():
    scarcity = Scarcity(np.zeros((1, 1)), np.full((1, 1), 10.0), 1000 * ONE)
    found = outlook(scarcity=scarcity, absorbed=50, uncommitted=10, unneeded=0)
    prices = found.after(np.array([[-20.0], [0], [50], [60], [500]]))[:, 0]
    assert prices == pytest.approx([600, 600, 600, 258.66, 258.66], abs=0.01)


def test_a_trader_buys_below_the_expected_price_and_sells_above_it():
    limit = np.array([80.0])
    bids = arbitrage_bids(-limit, limit, 0.05, outlook(), np.zeros(1))
    assert [bids.mw[bids.buys].sum(), bids.mw[~bids.buys].sum()] == pytest.approx([80, 80])
    buying, selling = (bids.price[side][bids.mw[side] > 0] for side in (bids.buys, ~bids.buys))
    assert 95 < buying.min() < buying.max() < 100
    assert 100 < selling.min() < selling.max() < 105


def test_a_bidder_counts_the_effect_of_all_buying_more_than_they_held():
    """It has half of all bidders' range, so each MW that it buys lowers the price as two do."""
    bids = arbitrage_bids(np.zeros(1), 80 * ONE, 0.0, outlook(0.25), held=25 * ONE)
    offered = bids.mw[:, 0] > 0
    mw, price = bids.mw[offered, 0], bids.price[offered, 0]
    assert mw.sum() == pytest.approx(80)
    assert price == pytest.approx(100 - 0.5 * (mw.cumsum() - mw / 2 - 25))


@pytest.mark.parametrize(("found", "response"), [(90, 1), (96, 0.4), (100, 0.1), (70, 1)])
def test_bidders_count_on_the_share_of_a_fall_in_price_that_a_rehearsal_showed(found, response):
    hours = np.ones(24)
    calm = Scarcity(np.full((1, 24), 1e9), np.ones((1, 24)), hours)
    earlier = PriceOutlook(100 * hours, 0.1 * hours, calm, 500 * hours, 0 * hours, 1e9 * hours, 0 * hours)
    now = replace(earlier, ordinary=found * hours, bought=100 * hours).corrected_by(earlier)
    assert now.after(100 * hours[None]) == pytest.approx(found - 10 * response)
    assert replace(now, response=1).corrected_by(now).response == now.response


@pytest.mark.parametrize(("load", "chance"), [(95.0, 0.3085), (105.0, 0.6915)])
def test_prices_converge_where_a_shortage_is_likely(tmp_path, load, chance):
    """Load, with a standard deviation of 10 MW, passes the only unit's 100 MW with that chance."""
    market = Market(
        {"only": {"mw": 100, "operating_cost": 20}},
        np.full(24, load),
        system={"traders": {"limit": 0.2, "price_band": 0.01}},
        load_error=10,
    )
    (day,), _ = market.simulate(tmp_path, **{"agents.belief_draws": 400})
    assert day.cleared.schedule.lmp.mean() == pytest.approx(20 + 8980 * chance, rel=0.05)
    assert day.cleared.schedule.unserved == pytest.approx(np.zeros(24), abs=1e-6)


@pytest.mark.parametrize(
    ("limit", "settings", "rehearsals"),
    [
        (0.2, {}, 4),
        (0.2, {"agents.tight_day_rehearsals": 0}, 1),
        (0.2, {"agents.rehearsals": 0}, 0),
        (0.0, {}, 1),
    ],
)
def test_a_day_is_rehearsed_again_while_traders_see_a_gap(tmp_path, monkeypatch, limit, settings, rehearsals):
    """Real time is made to look twice as dear in the first four rounds, and no round to repeat the last."""
    ask, rounds = MarketModel._ask, count(1)

    def misled(model, outlook, *others):
        factor = 2 if next(rounds) <= 4 else 1
        return ask(model, outlook, *others)._replace(belief_prices=factor * outlook.schedule.lmp[None])

    monkeypatch.setattr(MarketModel, "_ask", misled)
    monkeypatch.setattr(OfferRound, "repeats", lambda *_: False)
    units, traders = {"only": {"mw": 200, "operating_cost": 20}}, {"traders": {"limit": limit}}
    market = Market(units, np.full(24, 100.0), system=traders)
    (day,), _ = market.simulate(tmp_path, **{"agents.rehearsals": 1} | settings)
    assert day.distance.rehearsals == rehearsals


def test_a_day_near_shortage_is_cleared_on_the_bids_that_came_closest(tmp_path, monkeypatch):
    """Gaps that would pass on an ordinary day are rehearsed to the limit. Each round has its own strike."""
    ask, rounds, gaps = MarketModel._ask, count(), [0, 0.09, 0.06, 0.04, 0.08, 0.07]

    def misled(model, outlook, *others):
        number = next(rounds)
        believed = (1 + gaps[number]) * outlook.schedule.lmp[None]
        return ask(model, outlook, *others)._replace(
            belief_prices=believed, strike=np.full(24, 100.0 + number)
        )

    monkeypatch.setattr(MarketModel, "_ask", misled)
    traders = {"traders": {"limit": 0.2, "price_band": 0.01}}
    market = Market({"only": {"mw": 200, "operating_cost": 500}}, np.full(24, 100.0), system=traders)
    (day,), _ = market.simulate(tmp_path, **{"agents.rehearsals": 1})
    assert (day.distance.rehearsals, day.cleared.position.terms.strike[0]) == (5, 102)


@pytest.mark.parametrize(
    ("bought", "real_time", "gap"),
    [(0, 104, 0), (0, 111, 0.11), (0, 89, 0.11), (20, 150, 0), (20, 50, 0.5), (-20, 50, 0)],
)
def test_a_trader_sees_a_gap_beyond_its_band_unless_it_is_at_its_limit(bought, real_time, gap):
    trader = VirtualTrader(mesa.Model(), "traders", Trading(limit=0.2, price_band=0.05))
    assert trader.gap(100 * ONE, bought * ONE, 100 * ONE, real_time * ONE) == pytest.approx(gap)


def test_on_a_day_short_of_fuel_bidders_trade_the_mean_gap_and_aim_past_a_price_that_follows():
    hours = np.ones(2)
    peaky = replace(outlook(), ordinary=np.array([500.0, 1500.0]), slope=0 * hours)
    first = peaky.for_the_whole_day(600 * hours, None)
    assert first.after(np.zeros((1, 2)))[0] == pytest.approx([1000, 1000])
    # Real time followed half of the move of $400, so the two prices meet at $1,400.
    second = replace(peaky, ordinary=np.array([700.0, 1700.0])).for_the_whole_day(1000 * hours, first)
    assert second.after(np.zeros((1, 2)))[0] == pytest.approx([1400, 1400])
