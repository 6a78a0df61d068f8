"""Seasons are added until differences are known as closely as was asked."""

import pytest

from experiments import InputError, compare, run

pytestmark = pytest.mark.usefixtures("no_report")
METRIC = "consumer_payments"


def reach(results, metric=METRIC):
    row = results.differences.set_index("metric").loc[metric]
    return row.high - row["mean"]


@pytest.fixture(scope="module")
def plain(small, no_report):
    return {seasons: compare(**small, seasons=seasons) for seasons in (8, 12, 16)}


@pytest.fixture(scope="module")
def target(plain):
    """A precision that the first batch misses and a later one meets, and that batch."""
    enough = min(plain, key=lambda seasons: reach(plain[seasons]))
    assert enough > 8
    return 1.001 * reach(plain[enough]), enough


def test_it_stops_at_the_first_batch_that_is_enough(small, plain, target, simulated, tmp_path, result_files):
    amount, enough = target
    found = compare(**small, seasons=100, precision={METRIC: amount}, out=tmp_path / "a")
    assert found.sampling.seasons == enough
    assert len(simulated) == 2 * enough
    assert found.summary.equals(plain[enough].summary)
    assert found.run["precision"]["met"]
    assert found.run["precision"]["reached"][METRIC] == pytest.approx(reach(found))

    compare(**small, seasons=100, precision={METRIC: amount}, out=tmp_path / "a")
    assert len(simulated) == 2 * enough
    run(tmp_path / "a" / "run.json", out=tmp_path / "b", jobs=1, progress=False)
    assert result_files(tmp_path / "b") == result_files(tmp_path / "a")


def test_a_closer_target_adds_to_the_same_folder(small, target, simulated, tmp_path):
    amount, enough = target
    assert compare(**small, seasons=100, precision={METRIC: 1e12}, out=tmp_path).sampling.seasons == 8
    assert compare(**small, seasons=100, precision={METRIC: amount}, out=tmp_path).sampling.seasons == enough
    assert len(simulated) == 2 * enough


def test_a_target_that_is_not_reached_is_said(reservelab, small_options):
    done = reservelab("compare", *small_options, "--seasons", 10, "--precision", f"{METRIC}=0.01")
    assert done.status == 0
    assert "was not reached: after 10 seasons consumer_payments is known to" in " ".join(done.err.split())


def test_no_shortage_yet_is_not_taken_for_precision(small):
    settings = small["settings"] | {"peak_load": 1}
    found = compare(**small | {"settings": settings}, seasons=12, precision={"unserved_energy": 1e9})
    assert reach(found, "unserved_energy") == 0
    assert (found.sampling.seasons, found.run["precision"]["met"]) == (12, False)


def test_a_lone_design_is_held_to_its_own_level(small):
    found = compare(**small | {"designs": "esi"}, seasons=20, precision={METRIC: 1e12})
    row = found.summary.set_index("metric").loc[METRIC]
    assert found.run["precision"]["reached"][METRIC] == pytest.approx(row.high - row["mean"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": {"socal_cost": 1}}, "no metric 'socal_cost'.*social_cost"),
        ({"precision": {"award.nothing": 1}}, "no metric 'award.nothing'"),
        ({"precision": {"fuel_stock": 1}}, "agents.stock_samples"),
        ({"precision": {METRIC: 0}}, "precision"),
        ({"precision": {METRIC: float("nan")}}, "precision"),
        ({"precision": {METRIC: 1}, "seasons": 1}, "--seasons 100"),
        ({"precision": {METRIC: 1}, "simulate": []}, "simulates none"),
    ],
)
def test_a_target_that_cannot_be_met_is_refused(small, options, message):
    with pytest.raises(InputError, match=message):
        compare(**small | {"seasons": 2} | options)


def test_the_option_says_its_form(reservelab, small_options):
    done = reservelab("compare", *small_options, "--seasons", 8, "--precision", "social_cost")
    assert done.status == 2
    assert "METRIC=AMOUNT" in done.err
