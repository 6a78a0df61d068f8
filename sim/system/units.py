"""The rows of units.csv, and the fleet that they stand for."""

import re
from collections.abc import Iterable, Mapping
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from market.base.arrays import Floats, Ints
from market.base.price_limits import HIGHEST_PRICE_CAP, LARGEST, PRICE_FLOOR
from market.base.schema import LARGEST_NUMBER, Schema
from market.design.schema import qualification
from market.inputs.cost_curves import HeatRateSegments, WarmStarts, bends, is_convex
from market.inputs.fleet import GOVERNOR_SHARE, Fleet

LOAD_RESOURCE = "load"
"""The fuel of demand that sells reserves and no energy."""
PIPELINE_FUEL, OIL = "gas", "oil"
VARIABLE_FUELS = ("wind", "solar")
MOST_UNITS = 5000
"""In a system, with each row counted `count` times."""
SMALLEST_MW, LARGEST_MW = 0.001, 1e6
HOURS_IN_A_YEAR = 8760
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
REGULATION_ERROR = {"storage": 0.005, "coal": 0.03, "other": 56 / 60 / 50}
"""Assumed where a row gives none. The last is the unit of Apex's Table 1: 56 MW in 60 minutes, on 50 MW."""
_POINT = r"(\d*[.,]\d+) *: *(\d+(?:[.,]\d+)?)(?=[ ,;]|$)"


class Unit(Schema):
    """One row: `count` identical units, each of which fails and decides alone."""

    fuel: str = Field(min_length=1)
    """A fuel of the system, or `load` for a load resource."""
    mw: float = Field(ge=SMALLEST_MW, le=LARGEST_MW)
    """MW: capacity of one unit."""
    count: int = Field(1, ge=0, le=1000)
    """Identical units. 0 leaves the row out, until `units.NAME.count=1` is set."""
    min_mw: float = Field(0, ge=0, le=LARGEST_MW)
    """MW: lowest output when on line."""
    heat_rate: float = Field(0, ge=0, le=100)
    """MMBtu/MWh at full load."""
    no_load_share: float = Field(0, gt=-1, lt=1)
    """Share of full-load fuel that is burnt whatever the output. With a `heat_curve` it only places the
    point at `min_mw`, on a straight line to full load, and may be below zero."""
    heat_curve: str = ""
    """Average MMBtu/MWh at shares of capacity between `min_mw` and full load: `0.6:7.4 0.8:7.1`."""
    operating_cost: float = Field(0, ge=PRICE_FLOOR, le=HIGHEST_PRICE_CAP)
    """$/MWh besides fuel."""
    start_cost: float = Field(0, ge=0, le=LARGEST)
    """$ for each MW of capacity started."""
    start_minutes: float = Field(0, ge=0, le=LARGEST)
    """Minutes from idle to on line. Up to 30 is a fast start."""
    ramp: float | None = Field(None, gt=0, le=LARGEST)
    """MW a minute. Blank for no limit."""
    min_up: int = Field(1, ge=0, le=336)
    """Hours for which it stays on line once started."""
    min_down: int = Field(1, ge=0, le=336)
    """Hours for which it stays off once stopped."""
    must_run: bool = False
    """Whether it is on line whenever in service. With `min_mw` at `mw`, all that is available runs."""
    outage_rate: float = Field(0, ge=0, le=0.5)
    """Share of days on forced outage."""
    repair_days: float = Field(3, ge=1, le=LARGEST_NUMBER)
    """Days: mean length of an outage."""
    idle_months: str = ""
    """Months of planned outage or mothballing, as words: `mar apr`."""
    inertia: float = Field(0, ge=0, le=100)
    """Seconds: stored energy in MW·s for each MW of capacity."""
    backup_fuel: str | None = None
    """What a dual-fuel unit keeps in its tank."""
    tank_hours: float = Field(0, ge=0, le=HOURS_IN_A_YEAR)
    """Hours of full output in a full tank. With no backup fuel, the tank is the unit's only supply."""
    tank_price_factor: float = Field(1, gt=0, le=100)
    """The price of the fuel in its tank, as a multiple of the system's."""
    storage_hours: float = Field(0, ge=0, le=HOURS_IN_A_YEAR)
    """Hours of full output in a full reservoir or battery."""
    charge_mw: float = Field(0, ge=0, le=LARGEST_MW)
    """MW: the fastest that storage can charge."""
    efficiency: float = Field(1, gt=0, le=1)
    """MWh out for each MWh of charging."""
    inflow_mw: float = Field(0, ge=0, le=LARGEST_MW)
    """MW of natural inflow to the reservoir."""
    qualifications: str = ""
    """Words that products ask of their sellers: reserve, spinning, regulation, governor, load, battery."""
    governor_share: float = Field(GOVERNOR_SHARE, ge=0, le=1)
    """Share of capacity that its governor has given in past events."""
    regulation_error: float | None = Field(None, ge=0, le=1)
    """Mean one-minute deviation from the regulation signal, as a share of its award. Blank: by its kind."""
    regulation_offer: float = Field(0, ge=0, le=1000)
    """$/MWh that it asks for wear on held regulation, besides what it forgoes. No cost counts it."""
    owner: str | None = None
    """The company that owns it. Blank: each unit is its own."""
    zone: str | None = None
    """Where it stands. There is still one bus, and one price of energy."""

    @field_validator("qualifications")
    @classmethod
    def _are_spelt_right(cls, text: str) -> str:
        return " ".join(map(qualification, _words(text)))

    @field_validator("idle_months")
    @classmethod
    def _are_months(cls, text: str) -> str:
        for word in _words(text):
            if word not in MONTHS:
                raise ValueError(f"'{word}' is not a month. Write months as {' '.join(MONTHS)}.")
        return " ".join(_words(text))

    @field_validator("heat_curve")
    @classmethod
    def _are_points(cls, text: str) -> str:
        return " ".join(f"{share!r}:{rate!r}" for share, rate in _points(text))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        cycles = self.no_load_share or self.start_cost or self.start_minutes
        lumpy = cycles or self.min_mw or self.must_run
        must_take = self.fuel in VARIABLE_FUELS and self.must_run and not cycles
        faults = {
            f"min_mw ({self.min_mw:g}) is above mw ({self.mw:g}). Lower it.": self.min_mw > self.mw,
            "a backup_fuel needs tank_hours. Add them.": self.backup_fuel and not self.tank_hours,
            "charge_mw and inflow_mw need storage_hours. Add them.": (self.charge_mw or self.inflow_mw)
            and not self.storage_hours,
            "storage has no tank, fuel burn, minimum or start. Leave those blank.": self.storage_hours
            and (lumpy or self.tank_hours or self.heat_rate),
            f"a {self.fuel} unit has no tank, storage, ramp, minimum or start. Leave those blank.": self.fuel
            in (*VARIABLE_FUELS, LOAD_RESOURCE)
            and ((lumpy and not must_take) or self.tank_hours or self.storage_hours or self.ramp),
            "no_load_share is below zero. Give 0 or more.": self.no_load_share < 0 and not self.heat_curve,
            "a heat_curve needs the heat_rate at full load. Add it.": self.heat_curve and not self.heat_rate,
            "a must_run unit cannot rely on a tank alone. Clear must_run or tank_hours.": self.must_run
            and self.tank_hours
            and not self.backup_fuel,
        }
        if found := [message for message, is_found in faults.items() if is_found]:
            raise ValueError(" Also, ".join(found))
        if self.heat_curve:
            output, fuel = self.curve
            if (np.diff(output) <= 0).any():
                raise ValueError(
                    f"heat_curve: give rising shares of capacity, above {output[0]:g} and below 1."
                )
            if not (is_convex(output, fuel) and 0 <= fuel[0] < fuel[1]):
                raise ValueError(
                    "heat_curve: each further MW must burn some fuel, and no less than the last. "
                    "Check it against heat_rate and no_load_share."
                )
        return self

    @property
    def curve(self) -> tuple[Floats, Floats]:
        """Output and fuel from the minimum to full load, both as shares of full load."""
        lowest, between = self.min_mw / self.mw, _points(self.heat_curve)
        least = self.no_load_share + (1 - self.no_load_share) * lowest
        burnt = [share * rate / self.heat_rate for share, rate in between]
        return np.array([lowest, *(share for share, _ in between), 1.0]), np.array([least, *burnt, 1.0])

    def idle_in(self, month: int) -> bool:
        """Return whether it is on planned outage or mothballed in a month, counted from 1."""
        return MONTHS[month - 1] in _words(self.idle_months)

    @property
    def tracking_error(self) -> float:
        """Its `regulation_error`, or the one that is assumed for its kind."""
        if self.regulation_error is not None:
            return self.regulation_error
        return REGULATION_ERROR.get("storage" if self.storage_hours else self.fuel, REGULATION_ERROR["other"])

    @property
    def stock_only(self) -> bool:
        """Whether its tank or reservoir is its only supply."""
        return self.storage_hours > 0 or (self.tank_hours > 0 and not self.backup_fuel)

    @property
    def buys_intraday(self) -> bool:
        """Whether it burns pipeline gas, which can be cut within the day unless it holds a retainer."""
        return self.fuel == PIPELINE_FUEL and not self.stock_only

    @property
    def tank(self) -> float:
        """MWh of output in a full tank."""
        return self.mw * self.tank_hours

    @property
    def tank_fuel(self) -> str:
        """What its tank holds, or its own fuel if it has no tank."""
        return self.backup_fuel or self.fuel

    @property
    def group(self) -> str:
        """Its class in the names of metrics. docs/reference/results.md lists the classes.

        >>> Unit(fuel="gas", mw=1, backup_fuel="oil", tank_hours=9).group, Unit(fuel="wood chips", mw=1).group
        ('gas_with_oil', 'wood_chips')
        >>> Unit(fuel="hydro", mw=1, storage_hours=8, charge_mw=1).group, Unit(fuel="load", mw=1).group
        ('storage', 'load_resource')
        """
        if self.fuel == LOAD_RESOURCE:
            return "load_resource"
        if self.charge_mw:
            return "storage"
        return re.sub(r"\W+", "_", f"{self.fuel}_with_{self.backup_fuel}" if self.backup_fuel else self.fuel)

    @property
    def stores_oil(self) -> bool:
        """Whether it has a tank of oil."""
        return self.tank > 0 and self.tank_fuel == OIL


def _points(text: str) -> list[tuple[float, float]]:
    """
    >>> _points("0.6:7.4, 0,8 : 7,1")
    [(0.6, 7.4), (0.8, 7.1)]
    """
    if re.sub(_POINT, "", text).strip(" ,;"):
        raise ValueError(f"'{text}' is not a list of points. Write each as share:heat rate, such as 0.6:7.4.")
    pairs = re.findall(_POINT, text)
    return [(float(share.replace(",", ".")), float(rate.replace(",", "."))) for share, rate in pairs]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;/|]+", text.lower())


def one_by_one(rows: Mapping[str, Unit]) -> list[tuple[str, Unit]]:
    """Return each single unit's name and row. The units of a row with several are numbered from 1."""
    return [
        (name if unit.count == 1 else f"{name}_{number + 1}", unit)
        for name, unit in rows.items()
        for number in range(unit.count)
    ]


def without_first_number(name: str) -> str:
    """Return a unit's name as it is whether its row has a `count` of 1 or more.

    >>> [without_first_number(name) for name in ("ccgt", "ccgt_1", "ccgt_2", "ccgt_11", "gt_1_1")]
    ['ccgt', 'ccgt', 'ccgt_2', 'ccgt_11', 'gt']
    """
    while name.endswith("_1"):
        name = name.removesuffix("_1")
    return name


def alphabetical(name: str) -> tuple[list[tuple[int, str]], str]:
    """Return the key by which names are sorted to break a tie, with numbers in the order of their values.

    >>> sorted(["oil", "ccgt_10", "ccgt_2", "ccgt2", "ccgt_1"], key=alphabetical)
    ['ccgt_1', 'ccgt2', 'ccgt_2', 'ccgt_10', 'oil']
    """
    parts = re.split("([0-9]+)", without_first_number(name))
    return [(len(part) if place % 2 else 0, part) for place, part in enumerate(parts)], name


def name_ranks(names: Iterable[str]) -> Ints:
    """Return (U,) each name's place in alphabetical order."""
    names = [*names]
    ranks = {name: rank for rank, name in enumerate(sorted(names, key=alphabetical))}
    return np.array([ranks[name] for name in names], dtype=np.int64)


def build_fleet(rows: Mapping[str, Unit], carbon: Mapping[str, float] | None = None) -> Fleet:
    """Return the rows of units.csv as a fleet of arrays, with one entry for each single unit.

    `carbon` is the $/MMBtu that a carbon price adds to each fuel.
    """
    added = carbon or {}
    names, units = zip(*one_by_one(rows), strict=True)

    def column(name: str) -> Floats:
        return np.array([getattr(unit, name) for unit in units], dtype=float)

    mw = column("mw")
    return Fleet(
        names=names,
        owners=tuple(unit.owner or name for name, unit in zip(names, units, strict=True)),
        fuels=tuple(unit.fuel for unit in units),
        heat_rate=column("heat_rate"),
        buys_intraday=column("buys_intraday") > 0,
        stock_only=column("stock_only") > 0,
        tank=column("tank"),
        tank_fuels=tuple(unit.tank_fuel for unit in units),
        tank_price_factor=column("tank_price_factor"),
        mw=mw,
        sells_energy=np.array([unit.fuel != LOAD_RESOURCE for unit in units]),
        operating_cost=column("operating_cost"),
        minimum=column("min_mw") / mw,
        no_load=column("no_load_share"),
        start_cost=column("start_cost") * mw,
        start_minutes=column("start_minutes"),
        ramp=np.array([unit.ramp or np.inf for unit in units]),
        min_up=np.maximum(column("min_up"), 1).astype(np.int64),
        min_down=np.maximum(column("min_down"), 1).astype(np.int64),
        must_run=column("must_run") > 0,
        inertia=column("inertia") * mw / 1000,
        reservoir=column("storage_hours") * mw,
        charge_mw=column("charge_mw"),
        efficiency=column("efficiency"),
        inflow=column("inflow_mw"),
        qualifications=tuple(frozenset(_words(unit.qualifications)) for unit in units),
        governor_share=column("governor_share"),
        regulation_error=column("tracking_error"),
        regulation_offer=column("regulation_offer"),
        carbon_cost=np.array([unit.heat_rate * added.get(unit.fuel, 0.0) for unit in units]),
        tank_carbon_cost=np.array(
            [unit.heat_rate * added.get(unit.tank_fuel, 0.0) * (unit.tank > 0) for unit in units]
        ),
        zones=tuple(unit.zone and unit.zone.strip().lower() for unit in units),
        curves=HeatRateSegments.of([bends(*unit.curve) if unit.heat_curve else () for unit in units]),
        warm_starts=WarmStarts.of([()] * len(units)),
    )
