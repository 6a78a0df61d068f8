"""The format of a power system: a system.toml, with the rows of its units.csv."""

import unicodedata
from collections import Counter
from collections.abc import Collection
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from agents.bidders import Buying, Exporting, Trading
from market.base.errors import suggest
from market.base.metric_units import Degrees, Fahrenheit, PerFuel
from market.base.price_limits import HIGHEST_PRICE_CAP, LARGEST
from market.base.schema import Schema
from market.clear_day import Operating
from market.settlement.ledger import GAS_MARKET, LOAD, SUPPLIERS, TRADERS
from sim.io.time_zones import time_zone
from sim.system.forecast_series import SeriesField
from sim.system.fuel_supply import FuelSeason, Pipelines, Tanks
from sim.system.outage_curves import OutageCurves
from sim.system.units import LOAD_RESOURCE, MOST_UNITS, SMALLEST_MW, Unit, one_by_one
from sim.weather import Weather

STANDARD_FUELS = ("gas", "oil", "coal", "nuclear", "hydro", "wind", "solar", "imports")
INDEXED_FUELS = ("gas", "oil")
"""Fuels whose daily price comes from the season."""
PUBLISHED_CO2 = {"gas": 0.05306, "lng": 0.05306, "oil": 0.07396, "coal": 0.09552}
"""Tonnes per MMBtu: natural gas, distillate No. 2 and the power sector's coal in 40 CFR 98, Table C-1."""

Megawatts = Annotated[float, Field(ge=SMALLEST_MW, le=LARGEST)]


class Fuel(Schema):
    """A fuel's price and emissions. Gas and oil have only `co2` here."""

    price: PerFuel = Field(0, ge=0, le=HIGHEST_PRICE_CAP)
    """$/MMBtu."""
    follows: Literal["gas", "oil"] | None = None
    """A daily index that is added to the price."""
    most_of_gas: PositiveFloat | None = None
    """The price is at most this share of the day's gas index. It suits fuel bought whether burnt or not."""
    reservation: PerFuel | None = Field(None, ge=0)
    """$ a year for each MMBtu under contract, burnt or not. It makes a tank a contract, never refilled."""
    co2: PerFuel | None = Field(None, ge=0, le=1)
    """Tonnes of CO2 for each MMBtu burnt. By default gas, lng, oil and coal have the US EPA's factors, and
    others none."""


class IntradayGas(Schema):
    """Gas beyond a day-ahead award."""

    half_cut_at: Fahrenheit
    """The day's mean °F at which a unit has an even chance of getting none."""
    cut_spread: Degrees = Field(gt=0)
    """°F by which it must be warmer for the odds of that to fall by a factor of e."""
    correlation: float = Field(ge=0, le=1)
    """Between units' chances, in a normal copula. The common part also sets the spot price and premium."""
    premium: float = Field(ge=0, le=100)
    """Median excess of the intraday price over the spot price, as a share of it."""
    premium_spread: float = Field(ge=0, le=3)
    """Standard deviation of the premium's logarithm."""
    retainer: NonNegativeFloat
    """Median fee, as a share of the cost of a day's gas at full output and the index price."""
    retainer_spread: float = Field(ge=0, le=3)
    """Standard deviation of the fee's logarithm, across units and days."""


class LoadResources(Schema):
    """Demand that sells reserves."""

    offered: float = Field(0.96, ge=0, le=1)
    """Mean share of their allowance that they offer."""
    spread: float = Field(0.02, ge=0, le=1)
    """Its standard deviation across days."""


class Showcase(Schema):
    """The season that runs when neither dates nor a history are given."""

    start: date = Field(ge=date(1900, 1, 1), le=date(2200, 12, 31))
    """Its first day."""
    colder_by: Degrees = Field(0, ge=-100, le=100)
    """°F taken off generated temperatures."""


class System(Schema):
    """A system.toml, with the rows of its units.csv."""

    format: Literal[1] = 1
    """The version of this format."""
    description: str = ""
    """One line for the report."""
    track_record: str = ""
    """How well it has matched real prices, for the report's caveats. A built-in system's is not inherited."""
    region: str | None = None
    """Designs written for another region are said to run away from home."""
    timezone: str
    """An IANA name. A day is 24 hours of its standard time."""
    currency: str = "$"
    """The label of all money, such as € or AUD. Nothing is converted: every $ here stands for it."""
    carbon_price: float = Field(0, ge=0, le=10_000)
    """$ a tonne of CO2, which each unit pays on the fuel that it burns."""
    nominal_hz: Literal[50, 60] = 60
    """The grid's frequency. By default that of the time zone's country."""
    peak_load: Megawatts
    """MW. It sizes the defaults as the file is read. To scale load in a run, set `weather.load.scale`."""
    design_loss: Megawatts | None = None
    """MW of sudden loss that frequency response must arrest. By default ERCOT's, scaled by peak load."""
    contingencies: tuple[Megawatts, ...] | None = Field(None, min_length=1, max_length=3)
    """MW of the three largest single losses. By default the largest units."""
    five_minute_sd: float = Field(ge=0, le=LARGEST)
    """MW: standard deviation of five-minute changes in net load about its hourly trend."""
    showcase: Showcase
    fuels: dict[str, Fuel] = {}
    """Prices, by the name that units.csv uses."""
    intraday_gas: IntradayGas
    pipelines: Pipelines | None = None
    """By default gas is unlimited, at a price that does not answer to burn."""
    tanks: Tanks = Tanks()
    fuel_season: FuelSeason | None = None
    """By default stocks are chosen for the days that are run."""
    load_resources: LoadResources = LoadResources()
    buyers: dict[str, Buying] = {LOAD: Buying()}
    """Those who serve the load, by name."""
    traders: Trading = Trading()
    exports: dict[str, Exporting] = {}
    """Neighbours that bid for energy, by name."""
    operator: Operating = Operating()
    """The market operator's own practice."""
    weather: Weather
    outages: OutageCurves | None = None
    """By default outage rates do not follow temperature."""
    outages_carry_over: bool = True
    """Whether a unit that fails stays out until it is repaired. If not, no outage is known a day ahead."""
    series: SeriesField = None
    """The columns of series.csv: see docs/reference/benchmark-formats.md."""
    left_out: tuple[str, ...] = ()
    """What its source holds and the model does not, for the notes of a run."""
    units: dict[str, Unit] = Field(min_length=1)
    """The rows of units.csv, by name."""
    assumptions: dict[str, str] = {}
    """Figures that no source gives, by topic, for the report."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        time_zone(name)
        return name

    @field_validator("currency")
    @classmethod
    def _is_a_label(cls, label: str) -> str:
        """It is written into pages and spreadsheets as it is."""
        is_plain = all(each.isalpha() or unicodedata.category(each) == "Sc" for each in label.strip())
        if not (is_plain and 0 < len(label.strip()) <= 8):
            raise ValueError("give up to 8 letters or currency signs, such as €, EUR or A$.")
        return label.strip()

    @field_validator("fuels")
    @classmethod
    def _are_words(cls, fuels: dict[str, Fuel]) -> dict[str, Fuel]:
        """units.csv is read in lower case."""
        lowered = {name.strip().lower(): fuel for name, fuel in fuels.items()}
        if len(lowered) < len(fuels):
            raise ValueError("two differ only in letter case. Write each once, in lower case.")
        return lowered

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for fuel in INDEXED_FUELS:
            if fuel in self.fuels and self.fuels[fuel] != Fuel(co2=self.fuels[fuel].co2):
                raise ValueError(f"fuels.{fuel}: its price comes from [weather.{fuel}]. Set it there.")
        for name, unit in self.units.items():
            if fault := fuel_fault(unit, self.fuels):
                raise ValueError(f"unit '{name}': {fault}")
        if (count := sum(unit.count for unit in self.units.values())) > MOST_UNITS:
            raise ValueError(f"{count:,} units are over the limit of {MOST_UNITS:,}. Merge small units.")
        if not (singles := one_by_one(self.units)):
            raise ValueError("every row of units has a count of 0. Raise one.")
        if all(unit.fuel == LOAD_RESOURCE for _, unit in singles):
            raise ValueError("every unit is a load resource, so none can serve load. Add a generator.")
        for name in self.series.rated if self.series else ():
            if name not in self.units or self.units[name].storage_hours:
                raise ValueError(f"series: '{name}' is storage, or no unit. Take out its column.")
        if self.outages:
            self.outages.check_rows(self.units)
        if not any(buyer.size for buyer in self.buyers.values()):
            raise ValueError("buyers: nobody serves the load. Give one a size above 0.")
        parties = SUPPLIERS, GAS_MARKET, TRADERS, *self.buyers, *self.exports
        names = Counter([*parties, *(name for name, _ in singles)])
        name, uses = names.most_common(1)[0]
        if uses > 1:
            raise ValueError(f"the name '{name}' is taken by another unit, a buyer or the ledger. Rename it.")
        return self

    @property
    def fuel_names(self) -> list[str]:
        """The standard fuels, and then the system's own."""
        return list(dict.fromkeys([*STANDARD_FUELS, *self.fuels]))

    def reservation(self, fuel: str | None) -> float | None:
        """Return a fuel's yearly $ for each MMBtu under contract, or None if it is not bought that way."""
        return self.fuels[fuel].reservation if fuel in self.fuels else None

    def co2(self, fuel: str) -> float:
        """Return the tonnes of CO2 that an MMBtu of a fuel emits."""
        stated = self.fuels[fuel].co2 if fuel in self.fuels else None
        return PUBLISHED_CO2.get(fuel, 0.0) if stated is None else stated

    def carbon_costs(self) -> dict[str, float]:
        """Return the $ that the carbon price adds to an MMBtu of each fuel."""
        return {fuel: self.carbon_price * self.co2(fuel) for fuel in self.fuel_names}

    def fuel_prices(self, gas: float, oil: float) -> dict[str, float]:
        """Return the $/MMBtu of every fuel before carbon, on a day with these indices."""
        index = {"gas": gas, "oil": oil}
        prices = {name: fuel.price + index.get(fuel.follows or "", 0.0) for name, fuel in self.fuels.items()}
        for name, fuel in self.fuels.items():
            if fuel.most_of_gas:
                prices[name] = min(prices[name], fuel.most_of_gas * gas)
        return dict.fromkeys([*self.fuel_names, LOAD_RESOURCE], 0.0) | prices | index


def fuel_fault(unit: Unit, fuels: Collection[str]) -> str | None:
    """Return a message if a unit's fuel is unknown or has no price, and otherwise None."""
    known = [*STANDARD_FUELS, *fuels, LOAD_RESOURCE]
    for fuel in filter(None, (unit.fuel, unit.backup_fuel)):
        table = f"[fuels.{fuel if fuel.isidentifier() and fuel.isascii() else repr(fuel)}]"
        if fuel not in known:
            within = next((word for word in fuel.split() if word in known), fuel)
            return (
                f"there is no fuel '{fuel}'. {suggest(within, known)} "
                f"For a new one, add {table} to system.toml."
            )
        if unit.heat_rate and fuel not in (*INDEXED_FUELS, *fuels):
            return (
                f"it burns {fuel}, which has no price. Leave heat_rate blank, or add {table} to system.toml."
            )
    return None
