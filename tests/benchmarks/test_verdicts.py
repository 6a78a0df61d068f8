import pytest

from benchmarks.against_egret import INTEGER, RELAXED, Answer, agreement
from benchmarks.findings import Agreement, Finding, Target, figure, same_costs

FASTER, CHEAPER = Target("at least", 3), Target("at most", 4)


@pytest.mark.parametrize(
    ("ratio", "target", "holds", "bound", "shown", "result"),
    [
        (3.0, FASTER, True, False, "3.00", "met"),
        (2.9, FASTER, True, False, "2.90", "missed"),
        (4.1, CHEAPER, True, False, "4.10", "missed"),
        (3.2, FASTER, True, True, "over 3.20", "met"),
        (2.0, FASTER, True, True, "over 2.00", "undecided"),
        (3.0, CHEAPER, True, True, "over 3.00", "undecided"),
        (5.0, CHEAPER, True, True, "over 5.00", "missed"),
        (3.2, FASTER, None, True, "over 3.20", "met, unchecked"),
        (50.0, FASTER, False, False, "", "answers differ"),
        (None, FASTER, True, False, "", "undecided"),
    ],
)
def test_a_ratio_claims_no_more_than_was_shown(ratio, target, holds, bound, shown, result):
    cells = Finding("work", "", ratio, target, Agreement(holds, ""), bound).cells
    assert (cells[2], cells[4]) == (shown, result)


def test_figures_keep_three_digits():
    assert [*map(figure, (0.5, 99.96, 12345.6))] == ["0.500", "100", "12,346"]


def test_every_day_must_agree_and_not_only_the_total():
    assert same_costs([100.0, 200.0], [100.0, 200.0001], 1e-6).holds
    assert not same_costs([101.0, 199.0], [100.0, 200.0], 1e-6).holds
    assert not same_costs([100.0, float("nan")], [100.0, 200.0], 1e-6).holds


@pytest.mark.parametrize(
    ("contest", "ours", "holds"),
    [
        (RELAXED, Answer(1004, 1004), True),
        (RELAXED, Answer(994, 994), False),
        (INTEGER, Answer(999.9, 1000.8), True),
        (INTEGER, Answer(998.6, 999.4), False),
        (INTEGER, Answer(1000.1, 1000.2), False),
        (INTEGER, Answer(990, 1000), False),
    ],
)
def test_agreement_with_egret(contest, ours, holds):
    assert agreement(contest, "any", ours, Answer(999.5, 1000)).holds is holds


def test_a_stopped_egret_is_replaced_by_its_recorded_answer_or_by_none():
    name = "ferc_2015-01-01_lw"
    holds, text = agreement(RELAXED, name, Answer(84.78e6, 84.78e6), None)
    assert holds and "recorded" in text
    assert agreement(RELAXED, name, Answer(80e6, 80e6), None).holds is False
    assert agreement(INTEGER, name, Answer(84.78e6, 84.78e6), None).holds is None


def test_the_manual_shows_the_recorded_answers(pytestconfig):
    lines = (pytestconfig.rootpath / "docs/reference/benchmark-formats.md").read_text().splitlines()
    for name, answer in [*RELAXED.recorded.items(), *INTEGER.recorded.items()]:
        (line,) = (each for each in lines if each.startswith(f"| `{name}`"))
        assert all(f" {dollars:,} " in line for dollars in answer)
