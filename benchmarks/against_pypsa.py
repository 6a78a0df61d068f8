"""Relaxed day-ahead clearing of RTS-GMLC days beside PyPSA, in one process."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.findings import Finding, Lines, Target, figure, same_costs
from benchmarks.options import Options, need_peer
from benchmarks.processes import timed
from market.book import Book, Past
from market.day_ahead.clearing import Method, clear
from sim.model import MarketModel, Season
from sim.settings import Agents, Settings
from sim.system import open_system

DAYS = [date(2020, month, 15) for month in (1, 4, 7, 10)]
TOLERANCE = 1e-6


def books(folder: Path, dates: list[date]) -> list[Book]:
    """Each day under the folder's own reserves, from a state that PyPSA can be given too."""
    opened, found = open_system(str(folder)), []
    assert opened.native is not None
    settings = Settings(agents=Agents(belief_draws=1, rehearsals=0))
    for each in dates:
        model = MarketModel(Season(opened.system, opened.native, settings, each, days=1, draws=1, seed=1))
        model.step()
        model.release()
        book = model.last.cleared.book
        units = len(book.fleet.names)
        found.append(replace(book, past=Past(np.ones((units, 1)), np.zeros(units))))
    return found


def days(options: Options) -> Lines:
    folder = options.rts_gmlc()
    need_peer("pypsa")
    yield race(books(folder, DAYS))
    yield (
        "PyPSA has no reserves, and its own cost curves bring in integers. Both are added to its linopy "
        "model as linear constraints, so that the two sides solve one problem."
    )


def race(days: list[Book]) -> Finding:
    from benchmarks.peers import with_pypsa

    # The first day is run twice, so that neither side pays for its imports.
    runs = [
        (*timed(clear, book, Method()), *timed(with_pypsa.optimise, with_pypsa.network(book), book))
        for book in [days[0], *days]
    ]
    ours, schedules, theirs, costs = zip(*runs[1:], strict=True)
    return Finding(
        f"Relaxed RTS-GMLC, {len(days)} days, build and solve: PyPSA's time over ours",
        f"Ours {figure(mean(ours))} s a day, PyPSA {figure(mean(theirs))} s",
        sum(theirs) / sum(ours),
        Target("at least", 5),
        same_costs([each.objective for each in schedules], costs, TOLERANCE),
    )
