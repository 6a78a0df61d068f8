"""`reservelab diff`, against arithmetic and SciPy's tests."""

import json
import shutil

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from experiments import diff, load_results, sweep

NOISY = {"weather.load_error.sd": 5}
COST = "units.base.operating_cost"
BASE_MWH = 50 + 23 * 110


@pytest.fixture(scope="module")
def first(run_by_hand):
    return run_by_hand(NOISY, seasons=3)


def row(found, metric):
    (only,) = found.metrics[found.metrics.metric == metric].to_dict("records")
    return only


def costs(results):
    return results.samples.query("metric == 'production_cost'").value.to_numpy()


def test_a_run_does_not_differ_from_itself(first, reservelab):
    status, out, _ = reservelab("diff", first.folder, first.folder / "run.json")
    assert status == 0 and "No input differs." in out and "plain: 0 of " in out


def test_shared_seasons_are_paired_and_later_ones_left_out(first, run_by_hand, reservelab):
    dearer = run_by_hand(NOISY | {COST: 21, "rcpf.scale": 2}, seasons=4)
    found = diff(first, dearer)
    assert found.paired and found.code.empty
    assert found.inputs.to_numpy().tolist() == [
        ["rcpf.scale", 1, 2],
        ["seasons", 3, 4],
        ["plain.real_time.requirements.total.penalty", 500, 1000],
        [f"system.{COST}", 20, 21],
    ]
    cost, test = row(found, "production_cost"), stats.ttest_rel(costs(dearer)[:3], costs(first))
    assert (cost["low"], cost["high"]) == approx(tuple(test.confidence_interval()))
    assert (cost["old"], cost["new"]) == approx((costs(first).mean(), costs(dearer)[:3].mean()))
    assert cost["mean"] == approx(row(found, "generation.coal")["old"], rel=0.05)
    assert row(found, "day_ahead_cost")["mean"] == approx(BASE_MWH)
    assert json.loads(reservelab("diff", first.folder, dearer.folder, "--json").out) == found.to_dict()


def test_other_seasons_get_welchs_interval(first, run_by_hand):
    other = run_by_hand(NOISY, seasons=2, seed=2)
    found, test = diff(first, other), stats.ttest_ind(costs(other), costs(first), equal_var=False)
    cost = row(found, "production_cost")
    assert (cost["low"], cost["high"]) == approx(tuple(test.confidence_interval()))
    assert not found.paired and "differ in seed" in found.notes[0]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_lone_season_beside_several_has_no_interval(first, run_by_hand, seed):
    lone = run_by_hand(NOISY, seed=seed)
    cost = row(diff(first, lone), "production_cost")
    assert np.isnan(cost["low"])
    assert cost["mean"] == approx(0 if seed == 1 else costs(lone).mean() - costs(first).mean(), abs=1e-6)


def test_sweeps_meet_at_the_points_that_both_have(by_hand, run_by_hand):
    old, new = (sweep({COST: values}, **by_hand) for values in ([20, 22], [22.0, 25.0]))
    found = diff(old, new)
    assert found.inputs.input.tolist() == [f"vary.{COST}"]
    assert (row(found, "day_ahead_cost")["point"], row(found, "day_ahead_cost")["mean"]) == ({COST: 22}, 0)
    assert f"Only the old run has {COST}=20." in " ".join(found.notes)

    ends = diff(old, new, old_point=0, new_point={COST: 25})
    assert [f"system.{COST}", 20, 25] in ends.inputs.to_numpy().tolist()
    assert row(ends, "day_ahead_cost")["mean"] == approx(5 * BASE_MWH)

    beside_one = diff(run_by_hand(), new).metrics.query("metric == 'day_ahead_cost'")
    assert beside_one["mean"].tolist() == approx([2 * BASE_MWH, 5 * BASE_MWH])


def test_the_last_two_designs_are_compared_whatever_their_labels(first, by_hand, run_by_hand, tmp_path):
    shutil.copy(by_hand["designs"][0], tmp_path / "mine.toml")
    found = diff(first, run_by_hand(NOISY | {"rcpf.total": 400}, designs=[str(tmp_path / "mine.toml")]))
    assert ["mine.real_time.requirements.total.penalty", 500, 400] in found.inputs.to_numpy().tolist()
    assert "plain to mine: " in str(found)


def test_two_designs_of_the_first_release_differ_as_it_recorded(released):
    found = diff(released, released, pairs=[("held", "extending")], old_point=1, new_point=1)
    recorded = load_results(released).at({"strike.adder": 25}).differences.set_index("metric")
    columns = ["mean", "low", "high"]
    np.testing.assert_allclose(
        found.metrics.set_index("metric").loc[recorded.index, columns], recorded[columns], atol=1e-6
    )


def test_the_first_release_beside_this_one(released, first, reservelab):
    status, out, _ = reservelab("diff", released, first.folder)
    assert status == 0 and "Only the old run has held and extending" in out and "0.1.0" in out
    assert "stock_samples" not in out
    found = diff(released, first, pairs=[("held", "plain")], old_point=0)
    assert np.isnan(row(found, "spill")["old"]) and not found.paired
    assert row(found, "da_lmp")["mean"] == approx(first.means().plain["da_lmp"] - 150.44, abs=0.005)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--pair", "held"], "OLD=NEW"),
        (["--pair", "held=esi"], "Its designs are held, extending"),
        (["--old-point", "strike.adder=3"], "1: strike.adder=25"),
        (["--new-point", "strike.adder"], "--new-point strike.adder: write KEY=VALUE"),
    ],
)
def test_bad_options_are_refused(released, reservelab, options, words):
    status, _, err = reservelab("diff", released, released, *options)
    assert status == 2 and words in err


def test_a_setting_of_one_design_has_its_label(by_hand, run_by_hand, tmp_path):
    designs = [*by_hand["designs"], str(shutil.copy(by_hand["designs"][0], tmp_path / "mine.toml"))]
    old, new = (run_by_hand(each, designs=designs) for each in ({}, {f"plain.{COST}": 21, "strike.adder": 3}))
    found = diff(old, new)
    assert found.inputs.input.tolist() == ["strike.adder", f"plain.system.{COST}"]
    assert found.metrics.query("metric == 'day_ahead_cost'")["mean"].tolist() == approx([BASE_MWH, 0])
