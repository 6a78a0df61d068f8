"""Short seasons on a small system."""

from datetime import date
from pathlib import Path

from experiments.study.overrides import apply
from market.design.loader import read_design
from sim.model import MarketModel, RunSpec
from sim.system.loader import read_system

SMALL = str(Path(__file__).parent / "small")


def season(design, settings=None, *, days=3, draws=40, seed=1, system=SMALL, start=date(2018, 1, 8)):
    settings = {"agents.belief_draws": 60, "agents.belief_seasons": 8, **(settings or {})}
    inputs = apply(settings, read_system(system), {design: read_design(design)})
    return RunSpec(inputs.system, inputs.designs[design], inputs.settings, start, days, draws, seed)


def lived(asked):
    """Each day's report, and the season's result."""
    model, days = MarketModel(asked), []
    for _ in range(asked.days):
        model.step()
        days.append(model.last)
    model.release()
    return days, model.recorder.result()
