"""What must hold of any market, on random small ones that run for two days through the whole model.

RESERVELAB_PROPERTY_SEEDS=200 runs the first 200 seeds, and RESERVELAB_PROPERTY_SEEDS=137:138 only seed 137.
A failure prints a command that runs the same market from the files that the test wrote.
"""

import os
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.sim.random_markets import random_market

USUAL_SEEDS = 6
SEEDS = range(*map(int, os.environ.get("RESERVELAB_PROPERTY_SEEDS", str(USUAL_SEEDS)).split(":")))
COMMITMENTS = "relaxed", "integer"
"""Properties that need a further run take these in turn, to save time."""
MW, PRICE = 0.01, 0.02
"""What is taken for rounding, in MW or MWh and in $/MWh."""

each_seed = pytest.mark.parametrize("seed", SEEDS, ids="seed{}".format)
each_commitment = pytest.mark.parametrize("commitment", COMMITMENTS)
each_day = pytest.mark.parametrize("surprises", [False, True], ids=["calm", "surprises"])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Simulate a seed's market, or a changed copy. The unchanged one is kept for the other properties."""

    def simulate(seed, commitment, surprises, change=None, solver="highs"):
        market = random_market(seed, surprises=surprises)
        market = getattr(market, change)() if change else market
        folder, settings = (
            tmp_path_factory.mktemp(f"seed{seed}-"),
            {"commitment": commitment, "solver": solver},
        )
        command = market.command(folder, **settings)
        print(command)
        return command, market.simulate(folder, **settings)

    kept = cache(simulate)

    def reported(*case, **changes):
        if changes:
            return simulate(*case, **changes)[1]
        hits = kept.cache_info().hits
        command, outcome = kept(*case)
        if kept.cache_info().hits > hits:
            print(command)
        return outcome

    return reported


def figures(days):
    """Prices in $/MWh, and MW with units in the order of their names, and $. Days come first."""
    order = np.argsort(days[0].cleared.inputs.fleet.names)
    schedules, draws = [day.cleared.schedule for day in days], [day.evaluation for day in days]
    prices = {
        "day-ahead price": [each.lmp for each in schedules],
        "reserve prices": [each.prices for each in schedules],
        "believed price": [day.belief_prices.mean(axis=0) for day in days],
        "real-time price": [each.hourly["rt_lmp"] for each in draws],
    }
    mw = {
        "schedule": [each.energy[order] for each in schedules],
        "awards": [each.awards[:, order] for each in schedules],
        "dispatch": [each.realised.energy[0].T[order] for each in draws],
    }
    costs = {
        "day-ahead cost": [each.cost.sum() for each in schedules],
        "production cost": [each.daily["production_cost"] for each in draws],
    }
    return prices, mw, costs


def assert_alike(changed, original, scale=1.0):
    """Compare day by day, so that the first difference is a cause and not an effect."""
    kinds = zip(figures(changed), figures(original), (1.0, scale, scale), (PRICE, MW, 1.0), strict=True)
    pairs = [(name, new[name], old[name], factor, atol) for new, old, factor, atol in kinds for name in old]
    for day in range(len(original)):
        for name, new, old, factor, atol in pairs:
            assert_allclose(new[day] / factor, old[day], rtol=1e-5, atol=atol, err_msg=f"{name}, day {day}")
    assert violations(changed) == []


def violations(days):
    return [(number, *each) for number, day in enumerate(days) for each in day.violations]


@each_seed
@each_commitment
@each_day
def test_the_checker_finds_nothing(run, seed, commitment, surprises):
    days, _ = run(seed, commitment, surprises)
    assert violations(days) == []


@each_seed
@each_commitment
def test_with_no_surprise_real_time_follows_the_schedule(run, seed, commitment):
    """Until load is shed: then a reservoir or a tank gives all that it has."""
    days, _ = run(seed, commitment, False)
    dispatch = np.concatenate([day.evaluation.realised.energy[0] for day in days])
    schedule = np.concatenate([day.cleared.schedule.energy.T for day in days])
    until = ~drains_stocks(days)
    assert_allclose(dispatch[until], schedule[until], atol=MW)


def drains_stocks(days):
    """Whether load has been shed by each hour, in a system with a reservoir or a tank."""
    shed = np.concatenate([day.cleared.schedule.unserved for day in days]).cumsum() > 0
    return shed & days[0].cleared.inputs.fleet.stock_only.any()


@each_seed
@each_commitment
def test_with_no_surprise_production_costs_what_the_schedule_did(run, seed, commitment):
    days, _ = run(seed, commitment, False)
    for day, drained in zip(days, drains_stocks(days)[23::24], strict=True):
        if not drained:
            cost = day.evaluation.daily["production_cost"]
            assert_allclose(cost, day.cleared.schedule.cost.sum(), rtol=1e-5, atol=1.0)


@each_seed
@each_commitment
@each_day
def test_storage_neither_makes_nor_destroys_energy(run, seed, commitment, surprises):
    days, _ = run(seed, commitment, surprises)
    fleet = days[0].cleared.inputs.fleet
    stores, opening = fleet.stores, fleet.reservoir / 2

    def stored(net):
        return np.where(net < 0, -net * fleet.efficiency, -net)

    for day in days:
        assert_allclose(day.cleared.inputs.energy.stock[stores], opening[stores], atol=MW)
        realised = day.evaluation.realised
        for hours in day.cleared.schedule.energy.T, realised.energy[0]:
            # Its level if it spills all the inflow that it can, and if it spills only when full.
            least = most = opening
            for net in hours:
                least = np.maximum(least + stored(net), 0.0)
                most = np.minimum(most + stored(net) + fleet.inflow, fleet.reservoir)
                assert (most > -MW)[stores].all(), "it gave more than it had"
                assert (least < fleet.reservoir + MW)[stores].all(), "it took more than it can hold"
        opening = realised.stock[0]
        assert ((least - MW < opening) & (opening < most + MW))[stores].all()


@each_seed
@each_commitment
@each_day
def test_a_scarcity_price_needs_a_shortage(run, seed, commitment, surprises):
    """No offer of energy here comes near a penalty, so only held awards can stand in for a shortage."""
    days, _ = run(seed, commitment, surprises)
    for day in days:
        cleared, realised = day.cleared, day.evaluation.realised
        schedule, cap = cleared.schedule, cleared.inputs.price_cap
        short = schedule.unserved.any() or schedule.shortfall.any()
        at_penalty = abs(schedule.shadow_prices - cleared.inputs.requirements.penalty[:, None]) < PRICE
        assert short or not (at_penalty.any() or schedule.lmp.max() > cap - PRICE)

        unmet = (
            day.evaluation.realised_draw.load[0] + cleared.purchases.exports - realised.energy[0].sum(axis=1)
        )
        held = schedule.awards[cleared.position.terms.held & cleared.position.up].any(axis=(0, 1))
        caused = short | held | (unmet > 1e-6) | realised.shortfall[0].any(axis=1)
        at_penalty = abs(realised.shadow_prices[0] - cleared.plan.reserves.penalty) < PRICE
        assert caused[at_penalty.any(axis=1) | (realised.lmp[0] > cap - PRICE)].all()


@each_seed
@each_day
def test_the_order_of_units_changes_nothing(run, seed, surprises):
    case = seed, COMMITMENTS[(seed + surprises) % 2], surprises
    assert_alike(run(*case, change="reversed")[0], run(*case)[0])


@each_seed
def test_the_solver_changes_nothing(run, seed):
    case = seed, "relaxed", seed % 2 == 0
    assert_alike(run(*case, solver="clarabel")[0], run(*case)[0])


@each_seed
def test_doubling_every_mw_doubles_cost_and_leaves_prices_alone(run, seed):
    case = seed, COMMITMENTS[seed // 2 % 2], bool(seed % 2)
    assert_alike(run(*case, change="doubled")[0], run(*case)[0], scale=2.0)


def test_the_usual_seeds_meet_shortage_surplus_and_each_kind_of_unit(run):
    markets = [random_market(seed, surprises=True) for seed in range(USUAL_SEEDS)]
    units = [unit for market in markets for unit in market.units.values()]
    used = {key for unit in units for key, value in unit.items() if value}
    assert used >= {"must_run", "ramp", "tank_hours", "storage_hours", "inflow_mw", "min_up", "min_down"}
    assert min(unit["operating_cost"] for unit in units) < 0
    products = {name for market in markets for name in market.design["products"]}
    assert products == {"spin", "standby", "down", "call", "gap"}
    days = [day for seed in range(USUAL_SEEDS) for day in run(seed, "relaxed", True)[0]]
    imbalance = np.array([day.evaluation.realised.imbalance for day in days])
    assert imbalance.min() < -MW < MW < imbalance.max()
