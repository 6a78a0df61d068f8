"""Settings of a run that belong to neither a system nor a design."""

from pydantic import Field, NonNegativeFloat

from agents.operator import Strike
from market.base.price_limits import HIGHEST_PRICE_CAP
from market.base.schema import Schema
from market.optimization.options import SolverOptions
from sim.scenario.stress import Stress


class Agents(Schema):
    """How generators reason."""

    price_impact: bool = True
    """Whether a generator counts its own effect on prices."""
    risk_aversion: float = Field(0.0, ge=0, le=1)
    """Weight on the mean of its worst draws (CVaR)."""
    risk_tail: float = Field(0.05, gt=0, le=1)
    """The share of draws that counts as worst."""
    belief_draws: int = Field(200, ge=1, le=10_000)
    """Real-time draws on which agents reason each day."""
    belief_seasons: int = Field(32, ge=1, le=2000)
    """Seasons on which generators choose their stocks."""
    order: int = Field(0, ge=0)
    """Which random order generators move in. Varying it shows how much the order matters."""
    rehearsals: int = Field(1, ge=0, le=10)
    """Times that the indicative day is cleared again, with the offers and bids that it gave rise to."""


class FuelCosts(Schema):
    """What arranging fuel costs."""

    retainer_scale: NonNegativeFloat = 1.0
    """Multiplies retainer fees."""
    carrying_scale: NonNegativeFloat = 1.0
    """Multiplies the cost of holding stock, and of reserving LNG."""
    stocks_known: bool = False
    """Whether strikes and option prices would follow one generator's change of stock."""


class Settings(SolverOptions):
    """The settings of a run that belong to neither a system nor a design."""

    strike: Strike = Strike()
    agents: Agents = Agents()
    fuel: FuelCosts = FuelCosts()
    stress: Stress = Stress()
    value_of_lost_load: float = Field(9000.0, gt=0, le=HIGHEST_PRICE_CAP)
    """$/MWh at which `total_cost` and `social_cost` count unserved energy, in every design. It moves no
    price: a design's `price_cap` does that."""
