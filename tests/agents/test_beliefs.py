"""Beliefs clear only the draws at stake. These tests clear them all."""

import mesa
import numpy as np
import pytest
from pytest import approx

from agents.beliefs import Beliefs
from agents.generator import Generator
from agents.owner import Owner
from agents.valuation import Preferences
from market.design.schema import Product
from market.real_time.dispatch import dispatch
from market.settlement.credits import operating_statement, system_cost, total
from tests.market.scenes import day, draws, inputs, unit

DRAWS = 40
GAS = ["one", "two", "dual"]


def tight_day():
    rng = np.random.default_rng(3)
    given = inputs(
        [190, 220, 200],
        requirement=30,
        one=unit(40, fuel_cost=40.0, reserve=30.0),
        two=unit(40, fuel_cost=50.0, reserve=30.0),
        dual=unit(40, fuel_cost=60.0, stored_cost=150.0, stock=30.0, reserve=30.0),
        base=unit(200, 20),
        peak=unit(60, 250, reserve=20.0),
    )
    chance = draws(given, *given.load + rng.normal(0, 45, (DRAWS, 1)))
    chance.cut[:, :3] = rng.random((DRAWS, 3)) < 0.5
    _, plan, position = day(given, gas=GAS, strike=45.0)
    return plan, position, chance


def test_prospects_equal_whole_clearings_with_and_without_the_retainer():
    plan, position, chance = tight_day()
    beliefs = Beliefs(plan, position, chance, price_impact=True)
    checks = []
    for moves in (1, 0, 1, 2):
        beliefs.switch(moves)
        for index in range(3):
            assert 0 < len(beliefs.at_stake(index)) < DRAWS
            choice = beliefs.choice(index)
            for prospect, has_fuel in ((choice.with_fuel, True), (choice.without_fuel, False)):
                retained = np.where(np.arange(5) == index, has_fuel, beliefs.retained)
                checks.append((prospect, index, dispatch(plan, chance, retained)))
    # Checked last, so that a later switch that changed an earlier prospect would show.
    for prospect, index, whole in checks:
        assert prospect.lmp == approx(whole.lmp)
        assert prospect.close_out[:, :, 0] == approx(np.maximum(whole.lmp - 45, 0))
        assert prospect.profit == approx(total(operating_statement(position, whole))[:, index])
        assert prospect.system_cost == approx(system_cost(whole, plan.reserves))


@pytest.mark.parametrize("retained", [False, True])
@pytest.mark.parametrize("index", range(3))
def test_a_risk_neutral_price_takers_retainer_does_not_depend_on_its_option_award(index, retained):
    neutral, awards = Preferences(np.full(DRAWS, 1 / DRAWS)), np.full((3, 1), 30.0)
    added = {}
    for price_impact in (False, True):
        beliefs = Beliefs(*tight_day(), price_impact=price_impact)
        if retained:
            beliefs.switch(index)
        choice = beliefs.choice(index)
        added[price_impact] = choice.private_value(awards, neutral) - choice.private_value(
            0 * awards, neutral
        )
    assert added[False] == approx(0, abs=1e-9)
    assert added[True] > 1


@pytest.mark.parametrize("units", [[0], [0, 1]])
def test_an_owners_prospects_are_those_of_all_its_units(units):
    plan, position, chance = tight_day()
    retained, owners = np.arange(5) < 2, ["Acme", "Acme", "dual", "Acme", "peak"]
    mover, taker = (
        Beliefs(
            plan, position, chance, price_impact=each, fees=7.0, owners=owners, retained=retained
        ).joint_choice(units)
        for each in (True, False)
    )
    fuelled, dry = (dispatch(plan, chance, each) for each in (retained, retained & ~np.isin(range(5), units)))
    profits = [total(operating_statement(position, each)) for each in (fuelled, dry)]
    assert mover.fee == 7 * len(units)
    assert mover.with_fuel.profit == approx(profits[0][:, [0, 1, 3]].sum(axis=1))
    assert mover.without_fuel.profit == approx(profits[1][:, [0, 1, 3]].sum(axis=1))
    # To a price taker, only the units that go without fuel earn anything else.
    same_prices = dry._replace(lmp=fuelled.lmp, shadow_prices=fuelled.shadow_prices)
    lost = (profits[0] - total(operating_statement(position, same_prices)))[:, units].sum(axis=1)
    assert taker.with_fuel.profit - taker.without_fuel.profit == approx(lost)


def test_a_new_strike_changes_the_close_out():
    beliefs = Beliefs(*tight_day(), price_impact=True)
    assert beliefs.close_out.any()
    beliefs.post_strike(np.full(3, 1e5))
    assert not beliefs.close_out.any()


def test_held_capacity_is_valued_at_each_draws_spot_price():
    """Gas at $40 on the index costs $20 or $80, and a tenth more beyond the schedule. The price stays $60."""
    given = inputs([200], gas=unit(50, fuel_cost=40.0), marginal=unit(500, 60))
    _, plan, position = day(given, gas=["gas"])
    chance = draws(given, [200], [200], intraday=1.1)._replace(spot=np.array([0.5, 2.0]))
    beliefs = Beliefs(plan, position, chance, price_impact=True)
    seller = Generator(mesa.Model(rng=0), given.fleet, 0, None, alone([0.75, 0.25]))
    assert seller._forgone(beliefs, held())[0] == approx([0.75 * (60 - 22) - (60 - 40)])
    assert seller._forgone(beliefs, held(direction="down"))[0] == approx([0.25 * (80 - 60)])


def alone(weights):
    return Owner("alone", np.array([0]), Preferences(np.array(weights)))


def held(**more):
    return Product(settlement="held", minutes=10, **more)


def test_a_turbine_that_must_be_on_line_to_sell_counts_no_start():
    """At a price of $60, it would earn $20 running and nothing if it had to pay $30 a MWh to start."""
    given = inputs([200], turbine=unit(50, fuel_cost=40.0, start_cost=1500.0), marginal=unit(500, 60))
    _, plan, position = day(given)
    beliefs = Beliefs(plan, position, draws(given, [200]), price_impact=True)
    seller = Generator(mesa.Model(rng=0), given.fleet, 0, None, alone([1.0]))
    assert seller._forgone(beliefs, held())[1] == approx([-10])
    assert seller._forgone(beliefs, held(start_within=0))[1] == approx([20])
