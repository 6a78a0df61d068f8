"""Options and retainers through the whole model, on a system that can be checked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from agents.strategy import Strategy
from experiments.study.plugin_packing import gather
from sim.model import run_season
from tests.sim.four_units import CALLED, FEE, NO_RIVAL, OPTIONS, SAVING, SPARE, write
from tests.sim.seasons import lived

MARKETS = {
    "every unit sells": ("esi", {}),
    "one rival": ("named_sellers", {}),
    "no rival": ("named_sellers", NO_RIVAL),
}
STRIKE = 30 + 10 * CALLED
"""With the gas unit's fuel, the price is $40 when it is called and $30 when it is not."""
WITH_FUEL, WITHOUT_FUEL = CALLED * (40 - STRIKE), CALLED * (90 - STRIKE)
"""$/MWh of expected close-out."""


@pytest.fixture(scope="module")
def four_units(tmp_path_factory):
    return write(tmp_path_factory.mktemp("four_units"))


def asks_and_awards(day):
    """Each unit's mean offer and its MW of options."""
    option = day.cleared.position.terms.option
    return day.cleared.inputs.reserve_price[option].mean(axis=(0, 2)), day.cleared.position.awards[
        option
    ].sum(axis=0).mean(axis=1)


@pytest.mark.parametrize("market", MARKETS)
def test_options_get_a_worthwhile_retainer_bought_and_cost_falls_as_by_hand(four_units, market):
    without, with_options = (
        run_season(four_units(*each, days=2, draws=4000)) for each in (("energy-only", {}), MARKETS[market])
    )
    assert (without.fixed["fuel_arranged"], with_options.fixed["fuel_arranged"]) == (0, 50)
    saved = (without.by_draw["social_cost"] - with_options.by_draw["social_cost"]) / 2
    assert saved.mean() == approx(SAVING - FEE, abs=3 * saved.std() / np.sqrt(len(saved)))
    assert SAVING - FEE > 1000


@pytest.mark.parametrize("market", MARKETS)
def test_the_retainer_is_given_up_at_the_strike_where_the_close_out_no_longer_pays_for_it(four_units, market):
    design, settings = MARKETS[market]
    last = 90 - STRIKE - FEE / (24 * OPTIONS * CALLED)
    bought = [
        run_season(four_units(design, settings | {"strike.adder": adder})).fixed["fuel_arranged"]
        for adder in (20, last - 2, last + 2, 10_000)
    ]
    assert bought == [50, 50, 0, 0]


@pytest.mark.parametrize("market", MARKETS)
def test_the_outcome_is_the_same_at_any_number_of_rehearsals(four_units, market):
    design, settings = MARKETS[market]
    outcomes = []
    for rehearsals in range(7):
        (day,), result = lived(four_units(design, settings | {"agents.rehearsals": rehearsals}, draws=2000))
        outcomes.append(np.r_[asks_and_awards(day)])
        assert result.fixed["fuel_arranged"] == 50
        assert result.fixed["believed_close_out"] == approx(result.by_draw["close_out"].mean(), rel=0.25)
        assert day.distance == approx((min(rehearsals, 1), 1, 0, 0, 0, 0), abs=0.01)
    assert np.ptp(outcomes, axis=0) == approx(0, abs=1e-6)


def test_a_fee_is_spread_over_the_award_that_its_payer_expects(four_units):
    (day,), _ = lived(four_units("named_sellers", NO_RIVAL))
    asks, awards = asks_and_awards(day)
    assert awards[2] == approx(OPTIONS, abs=0.01)
    assert asks[2] == approx(WITH_FUEL + FEE / (24 * OPTIONS), abs=0.1)


def test_only_the_rival_that_would_displace_the_fuel_prices_the_close_out_that_follows(four_units):
    """The middle unit has 10 MW to spare, which leave the gas unit enough to pay for its retainer."""
    (day,), _ = lived(four_units("esi"))
    asks, awards = asks_and_awards(day)
    assert awards == approx([0, SPARE, OPTIONS - SPARE, 0], abs=0.01)
    assert asks[1:] == approx([WITH_FUEL, WITH_FUEL + FEE / (24 * (OPTIONS - SPARE)), WITHOUT_FUEL], rel=0.06)


def test_a_rival_that_fills_what_the_buyer_leaves_asks_just_more_than_the_buyer(four_units):
    """At 2 MW a minute the gas unit has 20 of the 30 MW that are needed in ten minutes."""
    slow = {"units.gas.ramp": 2, **{f"products.{name}.minutes": 10 for name in ("gcr30", "rer90", "rer240")}}
    (day,), result = lived(four_units("named_sellers", slow | {"products.eir.minutes": 10}))
    asks, awards = asks_and_awards(day)
    assert result.fixed["fuel_arranged"] == 50
    assert awards[2:] == approx([20, OPTIONS - 20], abs=0.01)
    assert asks[3] == approx(asks[2] + 0.01)


def test_of_two_units_that_could_buy_the_fuel_one_does(four_units):
    for order in range(3):
        (day,), result = lived(four_units("esi", {"units.gas.count": 2, "agents.order": order}))
        assert result.fixed["fuel_arranged"] == 50
        assert day.distance.award_losses == approx(0, abs=0.01)


def test_a_risk_neutral_price_taker_buys_nothing_and_everyone_prices_that(four_units):
    (day,), result = lived(four_units("esi", {"agents.price_impact": False}))
    assert result.fixed["fuel_arranged"] == 0
    assert asks_and_awards(day)[0] == approx(np.full(4, CALLED * (1 - CALLED) * 60), rel=0.05)


def test_an_owner_buys_fuel_at_one_unit_for_the_options_of_another(four_units):
    """Only the backstop may sell options. The gas unit's fuel is worth their close-out to a common owner."""
    barred = {"units.gas.qualifications": "reserve spinning"}
    together = {"units.gas.owner": "Acme", "units.backstop.owner": "Acme"}
    apart, joined = (run_season(four_units("named_sellers", barred | each)) for each in ({}, together))
    assert (apart.fixed["fuel_arranged"], joined.fixed["fuel_arranged"]) == (0, 50)
    assert joined.tables["units"].owner.tolist() == ["base", "middle", "Acme", "Acme"]
    assert joined.fixed["award_losses"] == approx(0, abs=0.01)


def test_an_owner_forgoes_fuel_that_would_lower_the_price_of_its_other_output(four_units):
    """15 MW of gas earn $50 a MWh while the backstop runs. But without them the price is $90 more often."""
    small = {"units.gas.mw": 15}
    together = {"units.gas.owner": "Acme", "units.middle.owner": "Acme"}
    apart, joined = (run_season(four_units("energy-only", small | each)) for each in ({}, together))
    assert (apart.fixed["fuel_arranged"], joined.fixed["fuel_arranged"]) == (15, 0)


def test_an_owner_with_several_retainers_recovers_all_their_fees(four_units):
    three = {"units.gas.count": 3, "units.gas.mw": 15, "units.gas.owner": "Acme"}
    (day,), result = lived(
        four_units("named_sellers", NO_RIVAL | three | {"fuel.retainer_scale": 2}, draws=4000)
    )
    assert result.fixed["fuel_arranged"] == 30
    profit = day.evaluation.profit[:, 2:5].sum(axis=1)
    assert profit.mean() == approx(0, abs=3 * profit.std() / np.sqrt(len(profit)) + 0.05 * FEE)


def test_the_results_say_when_offers_miss_the_day_that_follows(four_units):
    """A seller that asks $30 more than its cost loses the award, and with it the reason to buy its fuel."""

    class Greedy(Strategy):
        def reserve_offer(self, seller, product, cost):
            return cost + 30 * (seller.name == "gas")

    (day,), result = lived(replace(four_units("named_sellers"), plugins=gather(Greedy(), None, None)))
    assert (result.fixed["fuel_arranged"], day.distance.retainers_changed) == (0, 1)
    called = (day.belief_prices > 35).mean()
    assert result.fixed["offer_error"] == approx(called * (90 - 40))
