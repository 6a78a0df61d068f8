"""The settings that say how a market is solved."""

from typing import Literal, Self

from pydantic import Field, model_validator

from market.base.schema import Schema
from market.optimization.solver import Solver


class SolverOptions(Schema):
    """How the day-ahead market is solved."""

    solver: Solver = "highs"
    """What solves the day-ahead market."""
    commitment: Literal["relaxed", "integer"] = "relaxed"
    """Whether a share of a unit may be committed, or only all of it."""
    mip_gap: float = Field(0.001, ge=0, lt=1)
    """Share of its cost by which an integer schedule may miss the best."""
    mip_seconds: float = Field(600, gt=0)
    """Seconds on the clock for one integer search. Then the best schedule so far is taken, and flagged."""
    mip_seed: int = Field(0, ge=0, lt=2**31)
    """Seed of the solver's chance moves in that search. Another may find another schedule within the gap."""

    @model_validator(mode="after")
    def _can_solve(self) -> Self:
        if self.commitment == "integer" and self.solver != "highs":
            raise ValueError("commitment=integer needs solver=highs, because Clarabel takes no integers.")
        return self
