"""Stocks are chosen for the fuel season, whatever part of it is run, and a programme pays for them."""

from datetime import date

import numpy as np
import pytest

from market.base.errors import InputError
from sim.preseason import choose_inventories
from tests.sim.seasons import RUSH, SHARED_GAS, lived, season

FIRST = date(2018, 1, 1)
TEN_DAYS = {"fuel_season": {"month": 1, "days": 10}, "agents.belief_seasons": 4}
QUICK = {"agents.belief_draws": 10, "agents.rehearsals": 0}


def chosen(start=FIRST, days=2, settings=None):
    settings = TEN_DAYS | {"weather.temperature.shift": 10} | (settings or {})
    asked = season("energy-only", settings, start=start, days=days)
    return choose_inventories(asked.system, asked.design, asked.settings, start, days, asked.seed)


@pytest.mark.usefixtures("no_stock_cache")
def test_the_opening_stock_depends_on_neither_the_days_run_nor_their_cold_spell():
    usual = chosen().stock
    assert usual.any()
    assert np.array_equal(chosen(days=20).stock, usual)
    assert np.array_equal(chosen(settings={"weather.temperature.spell": -25}).stock, usual)
    assert np.array_equal(chosen(start=date(2017, 10, 9)).stock, usual)
    assert chosen(settings={"weather.temperature.shift": -25}).stock.sum() > usual.sum()


def test_a_later_start_opens_with_what_is_left_and_refills_to_the_choice():
    cold = {"weather.temperature.shift": -25}
    first, later = chosen(settings=cold), chosen(date(2018, 1, 6), settings=cold)
    assert np.array_equal(later.plan.stock, first.stock)
    assert (later.stock <= first.stock).all() and later.stock.sum() < first.stock.sum()


@pytest.mark.parametrize(("start", "ends"), [(date(2018, 1, 9), True), (date(2018, 1, 3), False)])
def test_two_days_bear_a_fifth_of_the_payment_and_the_last_takes_back_what_is_missing(start, ends):
    settings = TEN_DAYS | QUICK | {"tanks.initial_fill": 0.5, "tanks.opportunity_cost": False}
    settings |= {"weather.temperature.shift": -30}
    _, result = lived(season("stock-payment", settings, start=start, days=2, draws=1))
    ledger, units = result.tables["ledger"], result.tables["units"].query("unit.str.startswith('steam')")
    paid = ledger[ledger["item"] == "stock_payment"].groupby("party").dollars.sum()
    half, left = 0.5 * 120 * 1200, units.groupby("unit").stock.last()
    assert (left < half).any()
    owed = 1.75 * 12 * (half / 5 - ends * (half - left))
    assert paid[owed.index].tolist() == pytest.approx(owed.tolist())
    assert paid.sum() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("fill", [0, 0.01, 1])
def test_any_fill_runs_even_below_the_working_minimum(fill):
    settings = TEN_DAYS | QUICK | SHARED_GAS | RUSH | {"tanks.initial_fill": fill, "tanks.minimum": 0.2}
    _, result = lived(season("stock-payment", settings, days=2, draws=2))
    assert not result.tables["days"].violations.any()
    assert result.tables["units"].opening_stock.any() == (fill > 0)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"pipelines": SHARED_GAS["pipelines"] | {"limit": [-1, 3e6]}}, "limit"),
        ({"pipelines": SHARED_GAS["pipelines"] | {"usual": [8e5]}}, "usual needs one figure for each"),
        ({"pipelines": SHARED_GAS["pipelines"] | {"temperatures": [40, -40]}}, "temperatures must rise"),
        ({"fuel.pipeline_scale": -1}, "pipeline_scale"),
        ({"tanks.minimum": 1.2}, "minimum"),
        ({"tanks.initial_fill": 1.2}, "initial_fill"),
        ({"tanks.rush": {"surcharge": -0.1, "daily_refill": 0.1}}, "surcharge"),
        ({"fuel_season": {"month": 13, "days": 10}}, "month"),
        ({"stock_payment.left_over.rate": -1}, "rate"),
    ],
)
def test_a_fuel_setting_that_makes_no_sense_is_named(settings, named):
    with pytest.raises(InputError) as refused:
        season("stock-payment", TEN_DAYS | SHARED_GAS | RUSH | settings)
    cause = str(refused.value).rpartition("=")[2]
    assert named in cause and "no setting" not in cause
