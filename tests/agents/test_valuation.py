"""What fuel and awards are worth, against the papers and closed forms."""

import numpy as np
import pytest
from pytest import approx

from agents.valuation import (
    FuelChoice,
    Preferences,
    Prospect,
    margin_while_held,
    option_value_forgone,
    reservation_prices,
)

PRICES, ODDS = np.array([[80.0], [52], [48], [20]]), np.array([0.01, 0.49, 0.49, 0.01])


@pytest.mark.parametrize(
    ("margin", "forgone"),
    [
        pytest.param(50 - PRICES, 1.28, id="regulation down"),
        pytest.param(PRICES - 50, 1.28, id="regulation up"),
        pytest.param(margin_while_held(PRICES, 50, 75), 0.98, id="non-spin, released at $75"),
    ],
)
def test_brattle_table_4(margin, forgone):
    assert option_value_forgone(margin, ODDS @ PRICES - 50, ODDS) == approx([forgone])


def test_a_unit_that_is_always_in_the_money_forgoes_nothing_beyond_the_day_ahead_margin():
    assert option_value_forgone(PRICES - 10, ODDS @ PRICES - 10, ODDS) == approx([0])


def test_the_tail_takes_part_of_a_draw_that_straddles_it():
    preferences = Preferences(np.array([0.88, 0.02, 0.1]), risk_aversion=1.0, tail=0.05)
    assert preferences.utility(np.array([50.0, -100, 10])) == approx((0.02 * -100 + 0.03 * 10) / 0.05)


def random_choice(seed, *, own_effect):
    rng = np.random.default_rng(seed)
    lmp, profit = rng.exponential(60, (50, 4)), rng.normal(0, 300, 50)
    dry_lmp = lmp + own_effect * rng.exponential(40, lmp.shape)

    def prospect(profit, lmp):
        return Prospect(profit, np.maximum(lmp - 60, 0)[:, :, None] * [1, 0.5], lmp, np.zeros(50))

    choice = FuelChoice(prospect(profit + rng.exponential(80, 50), lmp), prospect(profit, dry_lmp), fee=200)
    return choice, rng.uniform(0, 10, (4, 2))


@pytest.mark.parametrize("risk_aversion", [0.0, 0.4])
@pytest.mark.parametrize("seed", range(3))
def test_at_its_reservation_prices_a_seller_is_indifferent_to_the_award(seed, risk_aversion):
    choice, offered = random_choice(seed, own_effect=True)
    preferences = Preferences(np.full(50, 0.02), risk_aversion)
    payment = (reservation_prices(choice, offered, preferences) * offered).sum()
    best = [
        max(
            preferences.utility(each.profit - (each.close_out * mw).sum(axis=(1, 2)) + paid - fee)
            for each, fee in ((choice.with_fuel, choice.fee), (choice.without_fuel, 0))
        )
        for mw, paid in ((offered, payment), (0, 0))
    ]
    assert best[0] == approx(best[1])


def test_an_option_moves_the_value_of_fuel_only_through_own_effect_or_risk_aversion():
    def moved(*, own_effect, risk_aversion):
        choice, awards = random_choice(0, own_effect=own_effect)
        preferences = Preferences(np.full(50, 0.02), risk_aversion)
        return choice.private_value(awards, preferences) - choice.private_value(0 * awards, preferences)

    assert moved(own_effect=False, risk_aversion=0.0) == approx(0, abs=1e-9)
    assert moved(own_effect=True, risk_aversion=0.0) > 1
    assert abs(moved(own_effect=False, risk_aversion=0.5)) > 1
