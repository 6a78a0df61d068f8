"""The scoring rule of the Apex proposal, on hours that can be scored by hand."""

import numpy as np
import pytest

from market.settlement.regulation_performance import (
    Precision,
    RegulationPerformance,
    Scoring,
    break_even_offer,
    score,
)


def scored(signal, output, award=50.0):
    return score(np.array(signal, float), np.array(output, float), np.array(award), Scoring())


def test_the_tolerance_is_five_percent_of_changes_and_at_least_five_mw():
    assert scored([0, 10] * 30, [0, 10] * 30).tolerance == pytest.approx(29.5)
    assert scored([0, 10, 0], [3, 13, 3]).error_rate == pytest.approx((9 - 5) / 20)


def test_deviations_within_the_tolerance_earn_no_credit():
    assert scored([0, 10, 0], [1, 11, 1]).error_rate == 0


def test_a_deviation_counts_for_no_more_than_the_award():
    tripped = scored([500, 510, 520], [500, 510, 0])
    assert (tripped.deviation, tripped.excused) == (50, 470)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("output", "deviation"),
    [
        pytest.param([0, 10, 20, 30, 35], 0, id="at the committed ramp"),
        pytest.param([0, 35, 35, 35, 35], 0, id="at once"),
        pytest.param([0, 20, 35, 35, 35], 0, id="between the two"),
        pytest.param([0, 5, 10, 15, 20], 5 + 10 + 15 + 15, id="at half the ramp"),
        pytest.param([0, 40, 35, 35, 35], 5, id="beyond the signal"),
    ],
)
def test_a_step_beyond_the_committed_ramp_is_excused_and_no_more(sign, output, deviation):
    assert scored(sign * np.array([0, 35, 35, 35, 35]), sign * np.array(output)).deviation == deviation


def test_a_signal_that_never_moves_has_a_rate_only_within_the_tolerance():
    assert scored([5, 5, 5], [6, 6, 6]).error_rate == 0
    assert scored([5, 5, 5], [9, 9, 9]).error_rate == np.inf


def test_a_typical_hour_of_the_papers_unit_costs_what_its_real_hour_did():
    precision = Precision(RegulationPerformance(), np.array([[56 / 60 / 50, 0.005]]))
    awards = np.array([[[50.0, 4.0, 0.0], [50.0, 4.0, 0.0]]])
    penalties = 15 * awards * precision.forfeits(awards)
    assert penalties[0] == pytest.approx(np.array([[149.60, 0, 0], [0, 0, 0]]), abs=0.005)


def test_a_seller_that_sets_the_price_breaks_even_after_its_penalty():
    price = break_even_offer(np.array(3.0), np.array(7.0), np.array(0.35), 9000.0) + 7
    assert price * (1 - 0.35) == pytest.approx(3 + 7)


def test_a_typical_hour_cannot_outrun_the_committed_ramp():
    with pytest.raises(ValueError, match=r"mileage above 11\.8"):
        RegulationPerformance(mileage=12)


def test_a_faster_unit_is_never_penalised_more_than_a_slower_one():
    signal, deviations = 500.0 + np.tile([0, 50, 50, 50, 0, 0, 0, 0, 0, 0], 6), []
    for ramp in (0, 5, 10, 15, 20, 50):
        output = [500.0]
        for wanted in signal[1:]:
            output.append(np.clip(wanted, output[-1] - ramp, output[-1] + ramp))
        deviations.append(float(scored(signal, output).deviation))
    assert deviations[0] > deviations[1] > 0
    assert deviations[2:] == [0, 0, 0, 0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_steep_signal_does_not_excuse_a_lag_that_was_there_before(sign):
    """The unit starts 40 MW behind and keeps its ramp of 10, which the signal only just outruns."""
    minutes = np.arange(5)
    for step in (10, 10.01):
        assert scored(sign * step * minutes, sign * (10 * minutes - 40)).deviation == pytest.approx(5 * 40)


def test_a_unit_that_stays_put_after_a_reversal_is_not_excused():
    assert scored([0, 50, 0, 0, 0], [0, 10, 10, 10, 10]).deviation == 3 * 10


def test_a_unit_that_keeps_its_ramp_is_never_off_target_whatever_the_signal():
    rng = np.random.default_rng(0)
    signal, speed = rng.uniform(0, 100, (200, 60)), rng.uniform(10, 40, (200, 60))
    output = signal.copy()
    for minute in range(1, 60):
        before, most = output[:, minute - 1], speed[:, minute]
        output[:, minute] = np.clip(signal[:, minute], before - most, before + most)
    assert scored(signal, output, np.full(200, 50.0)).deviation.max() == 0
