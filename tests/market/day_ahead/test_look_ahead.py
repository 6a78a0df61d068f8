"""Advisory hours, on a day whose answer can be worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from market.day_ahead.clearing import clear
from market.day_ahead.look_ahead import end_to_end, first_hours, with_advisory_hours
from market.inputs.clearing_input import Bids, Capability, ClearingInput, EnergyOffers, Requirements
from market.inputs.fleet import Fleet
from market.optimization.options import SolverOptions

HOURS = 4


def inputs(fleet, load, offers=None):
    none = np.zeros((0, 2))
    return ClearingInput(
        fleet=fleet,
        energy=offers or EnergyOffers.unlimited(np.tile(fleet.mw[:, None], HOURS)),
        capability=Capability((), np.zeros(0, bool), np.zeros((0, 2, HOURS)), none, none, none),
        reserve_price=np.zeros((0, 2, HOURS)),
        requirements=Requirements(
            (), np.zeros((0, HOURS)), np.zeros(0), np.zeros((0, 0, HOURS)), np.zeros(0)
        ),
        load=np.array(load, float),
        bids=Bids.none(HOURS),
    )


@pytest.mark.parametrize(("advisory", "last_hour"), [(0, 0), (2, 1)])
def test_a_unit_that_is_needed_by_morning_stays_on_only_if_the_morning_is_seen(advisory, last_hour):
    """An hour at its minimum costs $500 more than the cheap unit would, and a start costs $5,000."""
    fleet = Fleet.flexible(["cheap", "lumpy"], np.array([100.0, 100]), np.array([20.0, 30]))
    fleet = replace(fleet, minimum=np.array([0, 0.5]), start_cost=np.array([0, 5000.0]))
    day = first_hours(
        clear(with_advisory_hours(inputs(fleet, [200, 200, 200, 100]), advisory), SolverOptions()), HOURS
    )
    assert day.online[1] == pytest.approx([1, 1, 1, last_hour])
    assert day.cost.sum() == pytest.approx(3 * 5000 + 2000 + 500 * last_hour)


def test_tomorrows_hours_take_nothing_from_todays_tank():
    fleet = Fleet.flexible(["oil", "dear"], np.array([100.0, 100]), np.array([0.0, 90]))
    offers = EnergyOffers(
        np.full((2, HOURS), 100.0), np.array([np.inf, 0]), np.array([10.0, 0]), np.array([250.0, 0])
    )
    day = first_hours(
        clear(with_advisory_hours(inputs(fleet, [100] * HOURS, offers), 3), SolverOptions()), HOURS
    )
    assert day.output[0].sum() == pytest.approx(250)


def test_books_end_to_end_keep_each_days_output_that_cannot_be_turned_down():
    fleet = Fleet.flexible(["cheap", "dear"], np.array([100.0, 100]), np.array([20.0, 30]))
    offers = EnergyOffers.unlimited(np.full((2, HOURS), 100.0))
    days = [
        inputs(fleet, [80] * HOURS, replace(offers, must_take=np.outer([0, mw], np.ones(HOURS))))
        for mw in (10, 50)
    ]
    assert clear(end_to_end(days), SolverOptions()).output[1] == pytest.approx([10] * HOURS + [50] * HOURS)
