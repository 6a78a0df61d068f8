"""The model with a Mesa `DataCollector`, to step and inspect by hand. Batch runs do not pay for one."""

from functools import partial
from typing import Any

import mesa
import numpy as np

from agents.generator import Generator
from market.base.errors import InputError
from sim.model import MarketModel, RunSpec

COLLECTED = (
    *("da_lmp", "rt_lmp", "close_out", "production_cost", "total_cost", "social_cost", "consumer_payments"),
    *("unserved_energy", "reserve_shortfall", "thirty_minute_shortfall", "fuel_arranged", "retainer_cost"),
)
UNIT_COLUMNS = ("fuel", "arranged", "stock", "da_energy", "awards", "energy", "profit", "mean_profit")


class InteractiveModel(MarketModel):
    """A `MarketModel` whose `datacollector` gains a row for each day that is stepped.

    Model variables are the day's metrics, as means over the draws. Agent variables are the generators' rows
    of the `units` table, and are empty for other agents.
    """

    def __init__(self, season: RunSpec) -> None:
        super().__init__(season)
        by_product = [
            f"{kind}.{product}" for product in season.design.products for kind in ("award", "price")
        ]
        self.datacollector = mesa.DataCollector(
            model_reporters={"date": lambda model: model.last.forecast.date}
            | {name: partial(_metric, name) for name in (*COLLECTED, *by_product)},
            agent_reporters={"name": "name", "role": lambda agent: type(agent).__name__}
            | {column: partial(_unit_figure, column) for column in UNIT_COLUMNS},
        )

    def step(self) -> None:
        """Simulate the next day and collect its variables. After the season's last, `running` is False."""
        if self.day >= self.season.days:
            raise InputError(
                f"step: the season ended after day {self.day}. Build the model with more `days`."
            )
        super().step()
        self.datacollector.collect(self)
        self.running = self.day < self.season.days


def _metric(name: str, model: MarketModel) -> float:
    return float(np.mean(model.recorder.latest[name]))


def _unit_figure(column: str, agent: mesa.Agent) -> Any:
    return (
        agent.model.recorder.tables["units"][-1][column].iloc[agent.index]
        if isinstance(agent, Generator)
        else None
    )
