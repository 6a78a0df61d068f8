"""A system's supply of fuel: shared gas, tanks, and the season for which they are filled."""

from collections.abc import Callable
from datetime import date, timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from market.base.arrays import Floats
from market.base.metric_units import Fahrenheit
from market.base.schema import Schema
from market.inputs.gas_supply import GasSupply
from market.settlement.stock_payment import Calendar

GAS_STEPS = 24


class Pipelines(Schema):
    """The gas that heating leaves to generators, by the day's forecast mean temperature."""

    temperatures: tuple[Fahrenheit, ...] = Field(min_length=1)
    """°F, rising. `usual` and `limit` are linear between them, and level beyond."""
    usual: tuple[NonNegativeFloat, ...]
    """MMBtu a day that generators usually burn at each. At that burn the price is the weather's."""
    limit: tuple[NonNegativeFloat, ...]
    """MMBtu a day that they can get at each."""
    per_degree: PositiveFloat
    """MMBtu a day of burn that raise the price as much as a degree of cold does."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if any(low >= high for low, high in pairwise(self.temperatures)):
            raise ValueError("temperatures must rise from each to the next.")
        for name in ("usual", "limit"):
            if len(getattr(self, name)) != len(self.temperatures):
                raise ValueError(
                    f"{name} needs one figure for each of the {len(self.temperatures)} temperatures."
                )
        return self

    def supply(
        self, temperature: float, index: float, if_colder: Callable[[Floats], Floats], scale: float
    ) -> GasSupply:
        """Return a day's supply curve.

        Args:
            temperature: Its forecast mean, °F.
            index: The weather's price of gas, $/MMBtu.
            if_colder: Gives what that would be on a day so many °F colder.
            scale: Multiplies every quantity on the curve.
        """
        usual, limit = (
            float(np.interp(temperature, self.temperatures, each)) for each in (self.usual, self.limit)
        )
        middles = limit * (np.arange(GAS_STEPS) + 0.5) / GAS_STEPS
        return GasSupply(scale * limit, if_colder((middles - usual) / self.per_degree), index)


class FuelSeason(Schema):
    """The part of every year for which stocks are chosen."""

    month: int = Field(ge=1, le=12)
    """Of its first day."""
    day: int = Field(1, ge=1, le=28)
    """Of the month."""
    days: int = Field(ge=1, le=365)
    """Its length."""

    def around(self, day: date) -> date:
        """Return the first day of the season that holds `day`, or else of the next.

        >>> [str(FuelSeason(month=12, days=90).around(date(2018, month, 9))) for month in (1, 3, 12)]
        ['2017-12-01', '2018-12-01', '2018-12-01']
        """
        starts = (date(day.year + later, self.month, self.day) for later in (-1, 0, 1))
        return next(start for start in starts if day < start + timedelta(self.days))


def fuel_calendar(season: FuelSeason | None, start: date, days: int) -> Calendar:
    """Return where so many `days` stand in the fuel season. With none, they are the season."""
    if season is None:
        return Calendar(np.arange(days)[::-1], np.full(days, 1 / days))
    dates = [start + timedelta(day) for day in range(days)]
    elapsed = np.array([(each - season.around(each)).days for each in dates])
    return Calendar(season.days - 1 - elapsed, (elapsed >= 0) / season.days)


class RushDelivery(Schema):
    """A delivery overnight, for which an owner may pay when its tank runs low."""

    surcharge: NonNegativeFloat
    """What it adds to the price of the fuel, as a share of that."""
    daily_refill: float = Field(ge=0, le=1)
    """Most of a tank that can come in a night, beyond the usual delivery."""


class Tanks(Schema):
    """How stored fuel is held and delivered."""

    initial_fill: Annotated[float, Field(ge=0, le=1)] | Literal["chosen"] = "chosen"
    """Share of each tank on the first day of a run, or its owner's choice. Units order back up to it."""
    opportunity_cost: bool = True
    """Whether stored fuel is offered above its price when it may be worth more later."""
    lead_days: int = Field(3, ge=1, le=365)
    """Days from an order to the first on which it can be burnt."""
    daily_refill: float = Field(0.05, ge=0, le=1)
    """Most of a tank that can be delivered in a day."""
    carrying_rate: NonNegativeFloat = 0.5
    """Yearly cost of holding stock, as a share of its value."""
    minimum: float = Field(0.0, ge=0, le=1)
    """The working minimum: the least share of its tank that an owner may choose to hold. It can be burnt."""
    rush: RushDelivery | None = None
    """By default no delivery can be hurried."""
