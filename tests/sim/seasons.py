"""Short seasons on a small system."""

from datetime import date
from pathlib import Path

from experiments.study.overrides import apply
from market.design.loader import read_design
from sim.model import MarketModel, RunSpec
from sim.preseason import StockQuestion
from sim.system.loader import read_system

SMALL = str(Path(__file__).parent / "small")
SHARED_GAS = {
    "pipelines": {"temperatures": [-40, 40], "usual": [8e5, 8e5], "limit": [1e6, 3e6], "per_degree": 6e4}
}
RUSH = {"tanks.rush": {"surcharge": 0.2, "daily_refill": 0.1}}


def season(design, settings=None, *, days=3, draws=40, seed=1, system=SMALL, start=date(2018, 1, 8)):
    settings = {"agents.belief_draws": 60, "agents.belief_seasons": 8, **(settings or {})}
    inputs = apply(settings, read_system(system), {design: read_design(design)})
    return RunSpec(inputs.system, inputs.designs[design], inputs.settings, start, days, draws, seed)


def surrogate(asked, chosen):
    """The surrogate model at the stocks that were chosen, and its seasons' weights."""
    question = StockQuestion(asked.system, asked.design, asked.settings, asked.start, asked.days, asked.seed)
    return question.surrogate(chosen), question.sample().weights


def lived(asked):
    """Each day's report, and the season's result."""
    model, days = MarketModel(asked), []
    for _ in range(asked.days):
        model.step()
        days.append(model.last)
    model.release()
    return days, model.recorder.result()
