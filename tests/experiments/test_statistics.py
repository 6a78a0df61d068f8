"""Intervals against cases with a known answer."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from experiments import statistics
from experiments.statistics import Observations, Sampling

TRIALS = 1500
COST, SHORT = "production_cost", "unserved_energy"


def observed(metric, draws):
    """`draws` is (seasons, draws)."""
    seen = Observations(by_draw=len(draws) == 1)
    for season in draws:
        seen.add({metric: season}, {})
    return seen


def covers(estimates, truth):
    (estimate,) = estimates
    return estimate.low <= truth <= estimate.high


def is_95_percent(hits):
    return stats.binomtest(sum(hits), len(hits), 0.95).pvalue > 0.001


@pytest.mark.parametrize(("seasons", "draws"), [(2, 20), (5, 20), (1, 6)])
def test_intervals_cover_the_true_mean_95_times_in_100(seasons, draws):
    """Draws share their season's weather, so an interval across all draws would cover far less."""
    normal = np.random.default_rng(1).normal
    weather = partial(normal, 0, 10 * (seasons > 1), (seasons, 1))
    runs = (observed(COST, 100 + weather() + normal(0, 3, (seasons, draws))) for _ in range(TRIALS))
    assert is_95_percent([covers(statistics.summarise(run.samples()), 100) for run in runs])


def test_paired_intervals_cover_a_small_effect_under_large_shared_noise():
    rng, found = np.random.default_rng(2), []
    for _ in range(TRIALS):
        weather = rng.lognormal(8, 1, (6, 1))
        first, second = (
            observed(COST, weather + rng.normal(effect, 1, (6, 4))).samples() for effect in (0, 2)
        )
        found.append(statistics.differences(second, first))
    assert is_95_percent([covers(each, 2) for each in found])
    assert max(each.high - each.low for (each,) in found) < 5


@pytest.mark.parametrize("by_season", [False, True])
@pytest.mark.parametrize(("chance", "rare"), [(0.01, True), (0.05, True), (0.5, False)])
def test_shortages_are_covered_or_warned_of(chance, rare, by_season):
    """A shortage of exponential size in each of 100 draws, or in every draw of each of 100 seasons."""
    rng, hits, warnings = np.random.default_rng(3), [], []
    for _ in range(200):
        sizes = (rng.random(100) < chance) * rng.exponential(1, 100)
        run = observed(SHORT, np.outer(sizes, np.ones(50)) if by_season else sizes[None])
        hits.append(covers(statistics.summarise(run.samples()), chance))
        warnings.append(run.events()[0].handful)
    assert set(warnings) == {rare}
    assert (np.mean(hits) < 0.9) == rare


def test_many_small_events_beside_one_large_one_are_a_handful():
    (events,) = observed(SHORT, np.array([[1000.0, *[1.0] * 49, *[0.0] * 50]])).events()
    assert (events.draws, events.short_draws, events.effective_draws, events.handful) == (100, 50, 1.1, True)


def test_a_level_stops_at_zero_unless_it_is_signed_or_was_seen_beyond():
    sample = np.array([0.0, 0.0, 9.0])
    for metric in (SHORT, COST, "consumer_payments", "payment.awards", "generation.oil"):
        assert statistics.estimate(metric, sample).low == 0
    assert statistics.estimate("payment.close_out", -sample).high == 0
    assert statistics.estimate("profit.oil", sample).low == pytest.approx(3 - 4.30265 * 3, abs=1e-4)
    assert statistics.estimate(COST, sample - 1).low == pytest.approx(2 - 4.30265 * 3, abs=1e-4)


@pytest.mark.parametrize(("seasons", "samples"), [(12, 4), (10, 4), (5, 4), (3, 2), (3, 8)])
@pytest.mark.parametrize("choice_sd", [0, 1, 10])
def test_clustered_intervals_cover_an_effect_that_errs_with_the_stock_sample(seasons, samples, choice_sd):
    """Designs share most of a sample's error, and all of a season's weather. The true effect is 2."""
    rng, sampling, hits = np.random.default_rng(4), Sampling(seasons, samples), []
    used = np.arange(seasons) % samples
    for _ in range(TRIALS):
        shared = rng.normal(0, 100, samples)[used] + rng.lognormal(8, 1, seasons)
        first, second = (
            {COST: shared + rng.normal(effect, choice_sd, samples)[used] + rng.normal(0, 1, seasons)}
            for effect in (0, 2)
        )
        hits.append(covers(statistics.differences(second, first, sampling), 2))
    assert is_95_percent(hits)


def test_seasons_that_share_a_sample_are_not_independent():
    rng = np.random.default_rng(5)
    runs = [np.tile(rng.normal(0, 10, 4), 10) + rng.normal(0, 1, 40) for _ in range(300)]
    assert np.mean([covers([statistics.change(COST, each)], 0) for each in runs]) < 0.6


@pytest.mark.parametrize("metric", ["fuel_stock", "fuel_stock.oil", "stock_shortfall"])
def test_what_is_chosen_once_counts_each_sample_once(metric):
    by_season = np.array([11.0, 12.0, 13.0, 11.0, 12.0])
    found = statistics.estimate(metric, by_season, Sampling(5, 3))
    assert found[2:] == pytest.approx((12, 12 - 4.30265 / 3**0.5, 12 + 4.30265 / 3**0.5), abs=1e-4)
