"""Slow units that the operator starts within the day."""

import numpy as np
import pytest
from pytest import approx

from market.optimization.options import SolverOptions
from market.real_time import from_day_ahead
from market.real_time.dispatch import dispatch
from market.settlement.credits import operating_statement, position, total
from tests.market.scenes import day, draws, inputs, unit

FORECAST, SURPRISE = [90] * 7, [90, 130, 130, 130, 130, 90, 90]


def slow(price, minutes=120.0, **more):
    return unit(100, price, start_minutes=minutes, start_cost=1000.0, min_up=3, reserve=100.0, **more)


def run(*loads, within=240, whole=False, requirement=0.0, gas=(), retained=(), cut=(), **units):
    given = inputs(FORECAST, requirement, **units, base=unit(100, 20, reserve=100.0))
    _, planned, at = day(given, gas=gas)
    standby = from_day_ahead.standby(
        given, planned.commitment, given.load, given.requirements, within, whole=whole
    )
    planned = planned._replace(commitment=planned.commitment._replace(standby=standby))
    outcome = dispatch(planned, draws(given, *loads, cut=cut), np.isin(given.fleet.names, retained))
    return outcome, operating_statement(at, outcome)


def test_the_cheapest_arrives_after_its_start_time_and_no_other_draw_has_it():
    outcome, _ = run(SURPRISE, FORECAST, dear=slow(60), cheap=slow(50))
    assert outcome.imbalance == approx(np.array([[0, 30, 30, 0, 0, 0, 0], [0] * 7]))
    assert outcome.energy[0, :, 1] == approx([0, 0, 0, 30, 30, 0, 0])
    assert outcome.cost[0, :, 1].sum() == approx(0.3 * 1000 + 60 * 50)
    assert not outcome.replacing[0, :, 0].any()
    assert not outcome.replacing[1].any()


def test_it_restores_reserves_as_well_as_load():
    outcome, _ = run(SURPRISE, requirement=5, cheap=slow(50))
    assert outcome.shortfall[0, :, 0] == approx([0, 5, 5, 0, 0, 0, 0])


@pytest.mark.parametrize(("minutes", "unserved"), [(60.0, 30), (180.0, 90), (241.0, 120)])
def test_a_unit_that_takes_too_long_is_not_called(minutes, unserved):
    assert run(SURPRISE, cheap=slow(50, minutes))[0].imbalance.sum() == approx(unserved)


def test_a_surprise_that_spare_capacity_covers_starts_nothing():
    assert not run([99] * 7, cheap=slow(50))[0].replacing.any()


def test_a_whole_unit_that_is_not_needed_after_all_is_made_whole():
    outcome, statement = run([90, 130, 90, 90, 90, 90, 90], whole=True, cheap=slow(50, minimum=0.4))
    assert outcome.energy[0, :, 0] == approx([0, 0, 0, 40, 40, 40, 0])
    assert statement["make_whole"][0, 0] == approx(1000 + 120 * (50 - 20))
    assert total(statement)[0, 0] == approx(0, abs=1e-6)


def test_a_call_brings_no_gas_so_the_next_unit_is_called_when_it_is_found_dry():
    units = {
        "gas": ["cheap"],
        "cut": ["cheap"],
        "cheap": slow(0, 60.0, fuel_cost=50.0),
        "dear": slow(60, 60.0),
    }
    dry, _ = run(SURPRISE, **units)
    assert dry.called(0)[0]
    assert dry.imbalance[0] == approx([0, 30, 30, 0, 0, 0, 0])
    assert run(SURPRISE, retained=["cheap"], **units)[0].imbalance[0] == approx([0, 30, 0, 0, 0, 0, 0])


def test_a_unit_that_is_already_whole_on_line_is_not_held_past_its_schedule():
    given = inputs([190] * 4 + [20] * 3, running=slow(10, minimum=0.9), idle=slow(50), base=unit(100, 20))
    _, planned, _ = day(given, options=SolverOptions(commitment="integer", mip_gap=0.0))
    standby = from_day_ahead.standby(
        given, planned.commitment, given.load, given.requirements, 240, whole=False
    )
    planned = planned._replace(commitment=planned.commitment._replace(standby=standby))
    outcome = dispatch(planned, draws(given, [190, 201, 190, 190, 20, 20, 20]), np.zeros(3, bool))
    assert outcome.replacing[0].sum(axis=0) == approx([0, 3 * 0.01, 0])


def test_a_start_that_is_brought_forward_is_paid_for_once():
    given = inputs([90, 90, 200, 200, 200], late=slow(50, minimum=0.4), base=unit(100, 20))
    schedule, planned, at = day(given)
    early = schedule.online + np.array([[0, 1, 0, 0, 0], [0] * 5])
    planned = planned._replace(commitment=planned.commitment._replace(online=early.T.copy()))
    outcome = dispatch(planned, draws(given, given.load), np.zeros(2, bool))
    called = position(given, schedule, schedule.prices, at.terms, early)
    paid = operating_statement(called, outcome)["make_whole"][0, 0] - at.make_whole[0]
    assert paid == approx(40 * (50 - 20), abs=0.01)
