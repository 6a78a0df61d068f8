"""Seasons drawn from strata of severity, and their weights."""

import numpy as np
import pytest
from scipy import stats

from experiments import InputError, compare, diff, sweep
from experiments.statistics import Sampling
from sim.scenario.severity import CANDIDATES, season_strata

TRIALS = 2000


def severities(sampling, rng):
    """(trials, seasons) standard normal severities, each drawn from its stratum as a run draws it."""
    strata = season_strata(sampling.strata)
    own = [strata[s // sampling.stock_samples % sampling.strata] for s in range(sampling.seasons)]
    rank = np.stack([rng.choice(ranks, TRIALS) for ranks in own], axis=1)
    return stats.norm.isf(rng.beta(rank + 1, CANDIDATES - rank))


def cost(severity, rng):
    return np.exp(0.5 * severity) + rng.normal(0, 0.1, severity.shape)


def shortage(severity, _rng):
    """In one season of fifteen."""
    return np.maximum(severity - 1.5, 0)


MEANS = {cost: np.exp(0.125), shortage: stats.norm.pdf(1.5) - 1.5 * stats.norm.sf(1.5)}


def trials(sampling, outcome):
    """How often the interval covers the truth, the mean of the estimates, and the intervals' mean width."""
    rng = np.random.default_rng(1)
    mean, low, high = np.array(
        [sampling.interval(each) for each in outcome(severities(sampling, rng), rng)]
    ).T
    assert abs(mean.mean() - MEANS[outcome]) < 4 * mean.std() / np.sqrt(TRIALS)
    return np.mean((low <= MEANS[outcome]) & (MEANS[outcome] <= high)), np.mean(high - low)


@pytest.mark.parametrize(
    "sampling", [Sampling(24, strata=8), Sampling(29, strata=8), Sampling(32, stock_samples=4, strata=8)]
)
@pytest.mark.parametrize("outcome", [cost, shortage])
def test_intervals_cover_a_known_mean_95_times_in_100(sampling, outcome):
    covered, _ = trials(sampling, outcome)
    assert 0.93 < covered < 0.975


@pytest.mark.parametrize("outcome", [cost, shortage])
def test_a_quarter_of_the_seasons_give_as_narrow_an_interval(outcome):
    assert trials(Sampling(24, strata=8), outcome)[1] < trials(Sampling(96), outcome)[1]


@pytest.mark.parametrize("strata", range(1, 33))
def test_strata_hold_every_rank_once(strata):
    assert all(len(each) for each in season_strata(strata))
    assert np.concatenate(season_strata(strata)).tolist() == list(range(CANDIDATES))
    assert Sampling(2 * strata + 1, strata=strata).weights().sum() == pytest.approx(1)


def stratified(small, strata=4, **options):
    return compare(**small | {"settings": small["settings"] | {"strata": strata}} | options)


@pytest.fixture(scope="module")
def results(small, tmp_path_factory):
    return stratified(small, seasons=9, out=tmp_path_factory.mktemp("strata"))


def test_means_are_weighted_by_what_the_record_says(results):
    assert results.weights.tolist() == results.run["weights"]
    assert results.weights.iloc[:4].tolist() == pytest.approx(np.array([4 / 3, 12 / 2, 56 / 2, 56 / 2]) / 128)
    by_season = results.table("samples", design="esi", metric="production_cost").set_index("season").value
    mean = results.summary.set_index(["design", "metric"])["mean"]["esi", "production_cost"]
    assert mean == pytest.approx(by_season @ results.weights)
    contrast = results.contrast({"design": "esi"}, {"design": "energy-only"}).set_index("metric")
    paired = results.differences.set_index("metric")
    assert contrast.high["consumer_payments"] == pytest.approx(paired.high["consumer_payments"])


def test_the_first_stratum_has_the_hardest_seasons_for_every_design(results):
    load = results.hours.groupby(["season", "design"]).forecast.sum().unstack()
    assert load["esi"].equals(load["energy-only"])
    assert load.esi[[0, 4, 8]].min() > load.esi[[2, 3, 6, 7]].max()


def test_by_default_seasons_are_equally_likely_and_do_not_pair_with_strata(small, results, no_report):
    plain = compare(**small, seasons=4)
    assert plain.weights.tolist() == [0.25] * 4
    assert not diff(plain, results).paired


@pytest.mark.parametrize(
    ("options", "message"),
    [({"seasons": 7}, "at least 8 seasons"), ({"seasons": 8, "planner": "realised"}, "equally likely")],
)
def test_strata_that_cannot_be_weighted_are_refused(small, options, message):
    with pytest.raises(InputError, match=message):
        stratified(small, **options)


@pytest.mark.parametrize("key", ["strata", "esi.strata"])
def test_all_designs_and_points_share_the_strata(small, key):
    with pytest.raises(InputError, match="strata"):
        sweep({key: [1, 2]}, **small, seasons=4)
