"""Relaxed day-ahead clearing of RTS-GMLC days beside PyPSA, in one process."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.findings import Finding, Lines, Target, figure, same_costs
from benchmarks.options import Options, need_peer
from benchmarks.processes import timed
from market.day_ahead.clearing import clear
from market.inputs.clearing_input import ClearingInput, InitialConditions
from market.optimization.options import SolverOptions
from sim.model import MarketModel, RunSpec
from sim.settings import Agents, Settings
from sim.system.loader import open_system

DAYS = [date(2020, month, 15) for month in (1, 4, 7, 10)]
TOLERANCE = 1e-6


def clearing_inputs(folder: Path, dates: list[date]) -> list[ClearingInput]:
    """Each day under the folder's own reserves, from a state that PyPSA can be given too."""
    opened, found = open_system(str(folder)), []
    assert opened.native is not None
    settings = Settings(agents=Agents(belief_draws=1, rehearsals=0))
    for each in dates:
        model = MarketModel(RunSpec(opened.system, opened.native, settings, each, days=1, draws=1, seed=1))
        model.step()
        model.release()
        inputs = model.last.cleared.inputs
        units = len(inputs.fleet.names)
        found.append(replace(inputs, past=InitialConditions(np.ones((units, 1)), np.zeros(units))))
    return found


def days(options: Options) -> Lines:
    folder = options.rts_gmlc()
    need_peer("pypsa")
    yield race(clearing_inputs(folder, DAYS))
    yield (
        "PyPSA has no reserves, and its own cost curves bring in integers. Both are added to its linopy "
        "model as linear constraints, so that the two sides solve one problem."
    )


def race(days: list[ClearingInput]) -> Finding:
    from benchmarks.peers import with_pypsa

    # The first day is run twice, so that neither side pays for its imports.
    runs = [
        (
            *timed(clear, inputs, SolverOptions()),
            *timed(with_pypsa.optimise, with_pypsa.network(inputs), inputs),
        )
        for inputs in [days[0], *days]
    ]
    ours, schedules, theirs, costs = zip(*runs[1:], strict=True)
    return Finding(
        f"Relaxed RTS-GMLC, {len(days)} days, build and solve: PyPSA's time over ours",
        f"Ours {figure(mean(ours))} s a day, PyPSA {figure(mean(theirs))} s",
        sum(theirs) / sum(ours),
        Target("at least", 20),
        same_costs([each.objective for each in schedules], costs, TOLERANCE),
    )
