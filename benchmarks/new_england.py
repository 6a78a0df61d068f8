"""The season on which our own speed is measured, and a system many times its size."""

from dataclasses import replace
from datetime import date

import numpy as np

from market.design.loader import read_design
from sim.model import MarketModel, RunSpec
from sim.settings import Agents, Settings
from sim.system.loader import read_system
from sim.system.schema import System

SYSTEM, DESIGN, SEED = "new-england", "esi", 1
START = date(2018, 1, 15)
"""With a date given, weather is that of a normal winter and not the showcase's cold spell."""
DAYS, DRAWS = 7, 1000
FEWER_BELIEFS = Settings(agents=Agents(belief_seasons=8, belief_outcomes=2))
"""An eighth of the usual sample for the choice of stocks, as in the demo."""
SPREAD = 0.05
"""How far a copy's size and costs may be from the original's, as a share."""
SIZES = ("mw", "min_mw", "ramp", "charge_mw", "inflow_mw")
COSTS = ("heat_rate", "operating_cost", "start_cost")


def season(system: System | None = None, days: int = DAYS) -> RunSpec:
    return RunSpec(system or read_system(SYSTEM), read_design(DESIGN), Settings(), START, days, DRAWS, SEED)


def warmed_up(days: int = DAYS) -> RunSpec:
    """With stocks chosen on a small sample. A day has been run, so that compiled code is loaded."""
    usual = season(days=days)
    usual = replace(usual, inventories=replace(usual, settings=FEWER_BELIEFS).stocked())
    MarketModel(usual).step()
    return usual


def multiplied(system: System, times: int, spread: float = SPREAD) -> System:
    """That many copies of each unit, with load, its errors, gas and the losses to cover in proportion."""
    rng, document, units = np.random.default_rng(SEED), system.model_dump(), {}
    for name, unit in document["units"].items():
        # Evenly spaced, so that the copies' capacities add up to `times` the original's.
        factors = np.linspace(1 - spread, 1 + spread, times)
        for number, (size, cost) in enumerate(zip(factors, rng.permutation(factors), strict=True)):
            scales = dict.fromkeys(SIZES, size) | dict.fromkeys(COSTS, cost)
            changed = {key: float(unit[key] * scale) for key, scale in scales.items() if unit[key]}
            units[f"{name}_copy{number}"] = unit | changed
    document["units"] = units
    document["contingencies"] = [times * mw for mw in document["contingencies"]]
    for key in ("peak_load", "design_loss", "five_minute_sd"):
        document[key] *= times
    if gas := document["pipelines"]:
        gas |= {key: (times * np.array(gas[key])).tolist() for key in ("usual", "limit", "per_degree")}
    document["weather"]["load"]["scale"] *= times
    document["weather"]["load_error"]["sd"] *= times
    return System.model_validate(document)
