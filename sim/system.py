"""A power system: a folder with system.toml and units.csv."""

from collections import Counter
from datetime import date
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from agents.demand import Buying, Exporting, Trading
from agents.operator import Operating
from market.documents import Schema, read_extended, validate
from market.errors import InputError, suggest
from market.ledger import LOAD, SUPPLIERS, TRADERS
from sim.clock import standard_time
from sim.units import LOAD_RESOURCE, Unit, one_by_one, read_units
from sim.weather import Weather

BUILT_IN = Path(__file__).parent / "systems"
STANDARD_FUELS = ("gas", "oil", "coal", "nuclear", "hydro", "wind", "solar", "imports")
INDEXED_FUELS = ("gas", "oil")
"""Fuels whose daily price comes from the season."""


class Fuel(Schema):
    price: NonNegativeFloat = 0
    """$/MMBtu."""
    follows: Literal["gas", "oil"] | None = None
    """A daily index that is added to the price."""


class IntradayGas(Schema):
    """Gas beyond a day-ahead award."""

    half_cut_at: float
    """The day's mean °F at which a unit has an even chance of getting none."""
    cut_spread: PositiveFloat
    """°F by which it must be warmer for the odds of that to fall by a factor of e."""
    correlation: float = Field(ge=0, le=1)
    """Between units' chances, in a Gaussian copula. The common part also sets the premium."""
    premium: NonNegativeFloat
    """Median excess of the intraday price over the day's index, as a share of it."""
    premium_spread: float = Field(ge=0, le=3)
    """Standard deviation of the premium's logarithm."""
    retainer: NonNegativeFloat
    """Median fee, as a share of the cost of a day's gas at full output and the index price."""
    retainer_spread: float = Field(ge=0, le=3)
    """Standard deviation of the fee's logarithm, across units and days."""


class Tanks(Schema):
    initial_fill: float = Field(0.7, ge=0, le=1)
    """Share of each tank when the season starts. Units order back up to it."""
    lead_days: int = Field(3, ge=1, le=365)
    """From an order to the first day on which it can be burnt."""
    daily_refill: float = Field(0.05, ge=0, le=1)
    """Most of a tank that can be delivered in a day."""
    carrying_rate: NonNegativeFloat = 0.2
    """Yearly cost of holding stock, as a share of its value."""


class LoadResources(Schema):
    offered: float = Field(0.96, ge=0, le=1)
    """Mean share of their allowance that they offer."""
    spread: float = Field(0.02, ge=0, le=1)
    """Its standard deviation across days."""


class Showcase(Schema):
    """The season that runs when neither dates nor a history are given."""

    start: date
    colder_by: float = 0
    """°F taken off generated temperatures."""


class System(Schema):
    format: Literal[1] = 1
    description: str = ""
    region: str | None = None
    """Designs written for another region are said to run away from home."""
    timezone: str
    """An IANA name. A day is 24 hours of its standard time."""
    peak_load: PositiveFloat
    """MW."""
    design_loss: PositiveFloat | None = None
    """MW of sudden loss that frequency response must arrest. By default ERCOT's, scaled by peak load."""
    contingencies: tuple[PositiveFloat, ...] | None = Field(None, min_length=1, max_length=3)
    """MW of the three largest single losses. By default the largest units."""
    five_minute_sd: NonNegativeFloat
    """MW: standard deviation of five-minute changes in net load about its hourly trend."""
    showcase: Showcase
    fuels: dict[str, Fuel] = {}
    intraday_gas: IntradayGas
    tanks: Tanks = Tanks()
    load_resources: LoadResources = LoadResources()
    buyers: dict[str, Buying] = {LOAD: Buying()}
    traders: Trading = Trading()
    exports: dict[str, Exporting] = {}
    operator: Operating = Operating()
    weather: Weather
    units: dict[str, Unit] = Field(min_length=1)
    assumptions: dict[str, str] = {}
    """Figures that no source gives, by topic, for the report."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        standard_time(name)
        return name

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for fuel in INDEXED_FUELS:
            if fuel in self.fuels:
                raise ValueError(f"fuels.{fuel}: its price comes from [weather.{fuel}]. Set it there.")
        known = [*STANDARD_FUELS, *self.fuels, LOAD_RESOURCE]
        for name, unit in self.units.items():
            for fuel in filter(None, (unit.fuel, unit.backup_fuel)):
                if fuel not in known:
                    raise ValueError(f"unit '{name}': there is no fuel '{fuel}'. {suggest(fuel, known)}")
                if unit.heat_rate and fuel not in (*INDEXED_FUELS, *self.fuels):
                    raise ValueError(f"unit '{name}' burns {fuel}, which has no price. Add [fuels.{fuel}].")
        if not one_by_one(self.units):
            raise ValueError("every row of units has a count of 0. Raise one.")
        if not any(buyer.size for buyer in self.buyers.values()):
            raise ValueError("buyers: nobody serves the load. Give one a size above 0.")
        names = Counter(
            [SUPPLIERS, TRADERS, *self.buyers, *self.exports, *(name for name, _ in one_by_one(self.units))]
        )
        name, uses = names.most_common(1)[0]
        if uses > 1:
            raise ValueError(f"the name '{name}' is taken by another unit, a buyer or the ledger. Rename it.")
        return self

    @property
    def fuel_names(self) -> list[str]:
        return list(dict.fromkeys([*STANDARD_FUELS, *self.fuels]))

    def fuel_prices(self, gas: float, oil: float) -> dict[str, float]:
        """$/MMBtu of every fuel, on a day with these indices."""
        index = {"gas": gas, "oil": oil}
        prices = {name: fuel.price + index.get(fuel.follows or "", 0.0) for name, fuel in self.fuels.items()}
        return dict.fromkeys([*self.fuel_names, LOAD_RESOURCE], 0.0) | prices | index


def system_names() -> list[str]:
    return sorted(path.parent.name for path in BUILT_IN.glob("*/system.toml"))


def locate_system(name: str) -> Path:
    """The system.toml of a built-in system, of a folder, or the file itself."""
    if name in system_names():
        return BUILT_IN / name / "system.toml"
    path = Path(name).expanduser()
    if path.is_dir():
        return path / "system.toml"
    if path.is_file():
        return path
    raise InputError(
        f"There is no system '{name}'. {suggest(name, system_names())} A folder's path works too."
    )


def read_system(name: str) -> System:
    path = locate_system(name)
    document = read_extended(
        path, lambda base, folder: locate_system(base) if base in system_names() else folder / base
    )
    if "units" in document:
        raise InputError(f"{path}: units: they belong in units.csv, beside this file. Move them there.")
    return validate(System, {**document, "units": read_units(path.parent / "units.csv")}, path)
