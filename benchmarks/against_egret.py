"""pglib-uc instances beside Egret, each side as a whole process."""

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from benchmarks.findings import Agreement, Finding, Lines, Target, figure, same_costs
from benchmarks.options import Options, Skipped, need_peer
from benchmarks.processes import RESERVELAB, Ended, python

GAP = 0.001
RELAXED_TOLERANCE = 0.005
ROUNDING = 2e-6
"""Share of a cost by which a bound may pass it: the last digit of a recorded figure."""
HOUR = 3600.0
SEEDS = 3
"""Of the solver, in an integer search."""
LEAST_FOR_EGRET, MARGIN = 60.0, 1.5
"""Seconds after which a usual run stops Egret's integer search, or the target times that margin if longer."""


class Answer(NamedTuple):
    bound: float
    cost: float


class Contest(NamedTuple):
    commitment: str
    target: Target
    usual: tuple[str, ...]
    """The instances of a run that is not long."""
    recorded: dict[str, Answer]
    """From Egret 0.6.2 left to finish. docs/reference/benchmark-formats.md shows them."""


RELAXED = Contest(
    "relaxed",
    Target("at least", 6),
    (
        "rts_gmlc_2020-01-27",
        "rts_gmlc_2020-07-06",
        "rts_gmlc_2020-08-12",
        "ca_2014-09-01_reserves_3",
        "ferc_2015-01-01_lw",
    ),
    {
        "rts_gmlc_2020-07-06": Answer(3_722_397, 3_722_397),
        "rts_gmlc_2020-08-12": Answer(5_060_106, 5_060_106),
        "rts_gmlc_2020-01-27": Answer(1_226_645, 1_226_645),
        "ca_2014-09-01_reserves_3": Answer(48_399.5, 48_399.5),
        "ferc_2015-01-01_lw": Answer(84_780_996, 84_780_996),
    },
)
INTEGER = Contest(
    "integer",
    Target("at least", 2),
    ("rts_gmlc_2020-07-06", "rts_gmlc_2020-08-12", "ca_2014-09-01_reserves_3"),
    {
        "rts_gmlc_2020-07-06": Answer(3_728_654, 3_729_240),
        "rts_gmlc_2020-08-12": Answer(5_061_723, 5_061_770),
        "rts_gmlc_2020-01-27": Answer(1_228_515, 1_231_972),
        "ca_2014-09-01_reserves_3": Answer(48_404.5, 48_408.9),
    },
)


def relaxed(options: Options) -> Lines:
    return _instances(RELAXED, options)


def integer(options: Options) -> Lines:
    return _instances(INTEGER, options)


def _instances(contest: Contest, options: Options) -> Lines:
    found = options.pglib()
    need_peer("egret")
    names = [*found] if options.long else [name for name in contest.usual if name in found]
    if not names:
        raise Skipped(f"DATA holds none of {', '.join(contest.usual)}. `--long` runs those that it does.")
    # Neither side should pay for a first import.
    for modules in ("benchmarks.peers.with_egret", "experiments.cli, market.cases.pglib.clearing"):
        python("-c", f"import {modules}", limit=HOUR)
    for name in names:
        seeds = range(SEEDS if contest is INTEGER else 1)
        yield _median([race(contest, name, found[name], long=options.long, seed=seed) for seed in seeds])
    if missing := [name for name in contest.usual if name not in found]:
        yield f"Skipped in `{contest.commitment}`, as DATA lacks them: {', '.join(missing)}."


def _median(races: list[Finding]) -> Finding:
    """The race with the middle ratio, unless answers differ in one."""
    races = sorted(races, key=lambda each: each.ratio or 0.0)
    shown = next((each for each in races if each.disagrees), races[len(races) // 2])
    if len(races) == 1:
        return shown
    ratios = ", ".join("over " * each.bound + figure(each.ratio or 0.0) for each in races)
    return replace(shown, measured=f"{shown.measured}. By seed: {ratios}")


def race(contest: Contest, name: str, path: Path, *, long: bool, seed: int = 0) -> Finding:
    # The limit on the process is then the only one, so an answer is always within the gap.
    settings = {"commitment": contest.commitment, "mip_gap": GAP, "mip_seconds": 100 * HOUR, "mip_seed": seed}
    clear = ["clear", str(path), "--json", *(f"--set={key}={value}" for key, value in settings.items())]
    ours = python(*RESERVELAB, *clear, limit=HOUR)
    work = f"{contest.commitment.capitalize()} `{name}`: Egret's time over ours"
    if ours.output is None:
        return Finding(work, f"Ours {_time(ours)}, so Egret was not run", target=contest.target)

    limit = max(
        HOUR if long or contest is RELAXED else LEAST_FOR_EGRET, MARGIN * contest.target.figure * ours.seconds
    )
    search = [str(GAP), str(seed)] if contest is INTEGER else []
    theirs = python("-m", "benchmarks.peers.with_egret", str(path), *search, limit=limit)
    answer = None if theirs.output is None else _answer(theirs.output)
    return Finding(
        work,
        f"Ours {_time(ours)}, Egret {_time(theirs)}",
        theirs.seconds / ours.seconds,
        contest.target,
        agreement(contest, name, _answer(ours.output), answer),
        bound=answer is None,
    )


def agreement(contest: Contest, name: str, ours: Answer, finished: Answer | None) -> Agreement:
    theirs = finished or contest.recorded.get(name)
    if theirs is None:
        return Agreement(None, "Egret has no recorded answer")
    holds, text = (
        _same_optimum(ours, theirs)
        if contest is INTEGER
        else same_costs([ours.cost], [theirs.cost], RELAXED_TOLERANCE)
    )
    return Agreement(holds, text if finished else f"{text}, against Egret's recorded answer")


def _same_optimum(ours: Answer, theirs: Answer) -> Agreement:
    """The optimum lies between each side's bound and its cost, so those two ranges must overlap."""
    if ours.cost - ours.bound > (GAP + ROUNDING) * abs(ours.cost):
        return Agreement(False, f"Our gap is over {GAP:.1%}")
    if max(ours.bound, theirs.bound) - min(ours.cost, theirs.cost) > ROUNDING * abs(theirs.cost):
        ranges = (f"${each.bound:,.2f} to ${each.cost:,.2f}" for each in (ours, theirs))
        return Agreement(False, " against ".join(ranges))
    return Agreement(True, f"Bounds overlap, and our cost is {ours.cost / theirs.cost - 1:+.3%}")


def _answer(output: str) -> Answer:
    document = json.loads(output.splitlines()[-1])
    return Answer(document["bound"], document["cost"])


def _time(run: Ended) -> str:
    return "stopped at " * (run.output is None) + f"{figure(run.seconds)} s"
