"""A unit-commitment benchmark in the pglib-uc format, checked and turned into a clearing's input."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from market.base.arrays import Floats
from market.base.price_limits import DEFAULT_PRICE_CAP, LARGEST, penalty_room
from market.base.schema import Schema
from market.base.tolerances import MW_TOL, SOLVER_TOL
from market.cases.one_hour import Amount, CaseName
from market.inputs.clearing_input import (
    Bids,
    Capability,
    ClearingInput,
    EnergyOffers,
    FixedAwards,
    InitialConditions,
    Requirements,
)
from market.inputs.cost_curves import HeatRateSegments, WarmStarts, bends, is_convex, no_load_share
from market.inputs.fleet import Fleet

PRODUCT = "spin"
SHORTFALL_PENALTY = penalty_room(DEFAULT_PRICE_CAP)
"""An assumption. The format's reserve is a hard constraint, and here load is served before it."""
MOST_HOURS = 8784
MOST_UNIT_HOURS = 2_000_000

WholeHours = Annotated[int, Field(ge=0, le=MOST_HOURS)]
Elapsed = Annotated[int, Field(ge=0, le=10**9)]
Limit = Annotated[float, Field(strict=True, ge=0)]


class Start(Schema):
    """The cost of starting a thermal unit after some hours off."""

    lag: WholeHours
    """Hours off from which this cost applies."""
    cost: Amount
    """$ for the start."""


class CostPoint(Schema):
    """One point of a thermal unit's production cost curve."""

    mw: Amount
    """MW of output."""
    cost: float = Field(strict=True, ge=-100 * LARGEST, le=100 * LARGEST)
    """$ an hour."""


class ThermalUnit(Schema):
    """A unit with a commitment, under the format's own keys."""

    name: Any = None
    """A label, which is not used."""
    must_run: bool
    """Whether it is on line in every hour."""
    power_output_minimum: Amount
    """MW at least, when on line."""
    power_output_maximum: Amount
    """MW at most."""
    ramp_up_limit: Limit
    """MW an hour."""
    ramp_down_limit: Limit
    """MW an hour."""
    ramp_startup_limit: Limit
    """MW at most in the first hour of a run."""
    ramp_shutdown_limit: Limit
    """MW at most in the last hour of a run."""
    time_up_minimum: WholeHours
    """Hours for which it stays on line once started."""
    time_down_minimum: WholeHours
    """Hours for which it stays off once stopped."""
    power_output_t0: Amount
    """MW in the hour before the first."""
    unit_on_t0: bool
    """Whether it was on line in the hour before the first."""
    time_up_t0: Elapsed
    """Hours for which it has been on line at the start."""
    time_down_t0: Elapsed
    """Hours for which it has been off at the start."""
    startup: tuple[Start, ...] = Field(min_length=1, max_length=100)
    """Start costs, from hottest to coldest."""
    piecewise_production: tuple[CostPoint, ...] = Field(min_length=1, max_length=100)
    """Points of its cost curve, from minimum to maximum output."""

    @model_validator(mode="after")
    def _agrees(self) -> Self:
        low, high, (mw, _) = self.power_output_minimum, self.power_output_maximum, self.points
        if low > high:
            raise ValueError(f"power_output_minimum {low:g} is above the maximum {high:g}. Correct one.")
        if (np.diff(mw) <= 0).any() or max(abs(mw[0] - low), abs(mw[-1] - high)) > MW_TOL * max(high, 1):
            raise ValueError(
                f"piecewise_production: give points of rising mw, from the minimum {low:g} "
                f"to the maximum {high:g}."
            )
        if any(b.lag <= a.lag or b.cost < a.cost for a, b in pairwise(self.startup)):
            raise ValueError(
                "startup: list starts from hottest to coldest, with rising lag and no fall in cost."
            )
        if self.unit_on_t0 and not low - MW_TOL <= self.power_output_t0 <= high + MW_TOL:
            raise ValueError(f"power_output_t0: the unit is on, so give {low:g} to {high:g} MW.")
        elapsed = "time_up_t0" if self.unit_on_t0 else "time_down_t0"
        if not getattr(self, elapsed):
            raise ValueError(f"{elapsed}: unit_on_t0 is {self.unit_on_t0:d}, so give at least 1 hour.")
        if self.must_run and not self.unit_on_t0 and self.time_down_t0 < self.time_down_minimum:
            raise ValueError("it must run, but has not been off for time_down_minimum. Change one of them.")
        return self

    @property
    def points(self) -> tuple[Floats, Floats]:
        """The points of its cost curve, as MW and $ an hour."""
        points = self.piecewise_production
        return np.array([each.mw for each in points]), np.array([each.cost for each in points])


class RenewableUnit(Schema):
    """A unit with no cost and no commitment, whose limits change by the hour."""

    name: Any = None
    """A label, which is not used."""
    power_output_minimum: tuple[Amount, ...]
    """MW that must be taken in each hour."""
    power_output_maximum: tuple[Amount, ...]
    """MW available in each hour."""


class Instance(Schema):
    """A unit-commitment problem, as a pglib-uc file states it."""

    time_periods: int = Field(ge=1, le=MOST_HOURS)
    """Hours in the horizon."""
    demand: tuple[Amount, ...]
    """MW of load in each hour."""
    reserves: tuple[Amount, ...]
    """MW of spinning reserve required in each hour."""
    thermal_generators: dict[CaseName, ThermalUnit] = Field(min_length=1)
    """Units with a commitment, by name."""
    renewable_generators: dict[CaseName, RenewableUnit] = {}
    """Units with none, by name."""

    @model_validator(mode="after")
    def _agrees(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, unit in self.renewable_generators.items():
            series[f"renewable_generators.{name}.power_output_minimum"] = unit.power_output_minimum
            series[f"renewable_generators.{name}.power_output_maximum"] = unit.power_output_maximum
        for place, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(
                    f"{place}: it has {len(values)} values. Give time_periods of them, {self.time_periods}."
                )
        for name, unit in self.renewable_generators.items():
            if name in self.thermal_generators:
                raise ValueError(f"renewable_generators.{name}: a thermal unit has that name. Change one.")
            if (above := np.greater(unit.power_output_minimum, unit.power_output_maximum)).any():
                raise ValueError(
                    f"renewable_generators.{name}: the minimum is above the maximum in period "
                    f"{above.argmax() + 1}. Correct one."
                )
        if len(self.names) * self.time_periods > MOST_UNIT_HOURS:
            raise ValueError(f"units times periods is above {MOST_UNIT_HOURS:,}. Split the horizon.")
        return self

    @property
    def names(self) -> list[str]:
        """The units' names, with the thermal ones first."""
        return [*self.thermal_generators, *self.renewable_generators]

    @property
    def notes(self) -> list[str]:
        """Notes for the user on cost curves that are not convex."""
        units = self.thermal_generators
        bent = [name for name, unit in units.items() if not is_convex(*unit.points)]
        if not bent:
            return []
        others = f" and {len(bent) - 1} more" if len(bent) > 1 else ""
        return [
            f"The cost curve of {bent[0]}{others} is not convex. As in the format's own model, "
            "its lower convex envelope is used."
        ]

    def inputs(self, penalty: float = SHORTFALL_PENALTY) -> ClearingInput:
        """Return the clearing's input, with a shortfall of reserve costing `penalty` $/MWh."""
        thermal, renewable = [*self.thermal_generators.values()], [*self.renewable_generators.values()]
        hours, count = self.time_periods, len(self.names)
        steady, commits = np.zeros((len(thermal), hours)), np.arange(count) < len(thermal)
        rated = steady + [[each.power_output_maximum] for each in thermal]
        lowest = np.vstack([steady, *(each.power_output_minimum for each in renewable)])
        highest = np.vstack([rated, *(each.power_output_maximum for each in renewable)])
        fleet, fuel_cost = self._fleet(np.maximum(highest.max(axis=1), SOLVER_TOL))
        room = commits * fleet.mw * (1 - fleet.minimum)
        limit = np.minimum(room[:, None], highest)[None]
        # A thermal unit of 0 MW still has a commitment, and perhaps a cost.
        mw = np.maximum(highest, SOLVER_TOL * commits[:, None])
        return ClearingInput(
            fleet=fleet,
            energy=replace(EnergyOffers.unlimited(mw), fuel_cost=fuel_cost, must_take=lowest),
            capability=Capability(
                (PRODUCT,), np.array([True]), limit, room[None] + np.inf, 0 * room[None], room[None] + np.inf
            ),
            reserve_price=np.zeros(limit.shape),
            requirements=Requirements(
                (PRODUCT,),
                np.array([self.reserves]),
                np.array([penalty]),
                np.ones((1, 1, hours)),
                np.zeros(1),
            ),
            load=np.array(self.demand),
            bids=Bids.none(hours),
            past=self._past(fleet),
            kept=FixedAwards(online=self._column("must_run")[:, None]),
            reserves_use_ramp=True,
            firm=True,
        )

    def _column(self, field: str, renewable: float = 0.0) -> Floats:
        return self._padded([getattr(each, field) for each in self.thermal_generators.values()], renewable)

    def _padded(self, thermal: list[float], renewable: float = 0.0) -> Floats:
        return np.array([*thermal, *[renewable] * len(self.renewable_generators)], dtype=float)

    def _fleet(self, mw: Floats) -> tuple[Fleet, Floats]:
        """The fleet, and the (U,) $/MWh of the fuel in which its cost curves are measured."""
        thermal, others = [*self.thermal_generators.values()], [()] * len(self.renewable_generators)
        points = [each.points for each in thermal]
        # Any positive price would do. This one leaves an operating cost only to a curve that falls.
        fuel_cost = self._padded([abs(cost).max() or 1.0 for _, cost in points]) / mw
        operating_cost = self._padded([cost[-1] for _, cost in points]) / mw - fuel_cost
        curves = [
            (output / size, (cost - operating * output) / (price * size))
            for (output, cost), size, price, operating in zip(
                points, mw, fuel_cost, operating_cost, strict=False
            )
        ]
        warm = [
            [(b.lag, each.startup[-1].cost - a.cost) for a, b in pairwise(each.startup)] for each in thermal
        ]
        fleet = replace(
            Fleet.flexible(self.names, mw, operating_cost),
            minimum=self._column("power_output_minimum") / mw,
            no_load=self._padded([no_load_share(*curve) for curve in curves]),
            start_cost=self._padded([each.startup[-1].cost for each in thermal]),
            # The format has no start time. Any above zero makes being on line a decision.
            start_minutes=self._padded([60.0] * len(thermal)),
            ramp=self._column("ramp_up_limit", np.inf) / 60,
            ramp_down=self._column("ramp_down_limit", np.inf) / 60,
            start_limit=self._column("ramp_startup_limit", np.inf),
            stop_limit=self._column("ramp_shutdown_limit", np.inf),
            min_up=np.maximum(self._column("time_up_minimum"), 1).astype(np.int64),
            min_down=np.maximum(self._column("time_down_minimum"), 1).astype(np.int64),
            # One that is off must first start, so a fixed award keeps it on line instead.
            must_run=self._column("must_run") * self._column("unit_on_t0") > 0,
            curves=HeatRateSegments.of([*(bends(*curve) for curve in curves), *others]),
            warm_starts=WarmStarts.of([*warm, *others]),
        )
        return fleet, fuel_cost

    def _past(self, fleet: Fleet) -> InitialConditions:
        on = self._column("unit_on_t0", 1.0) > 0
        since = np.where(on, self._column("time_up_t0", np.inf), self._column("time_down_t0"))
        coldest = max(each.startup[-1].lag for each in self.thermal_generators.values())
        age = np.arange(max(fleet.min_up.max(), fleet.min_down.max(), coldest) + 1, 0, -1)
        above = on * (self._column("power_output_t0") - self._column("power_output_minimum"))
        return InitialConditions(1.0 * ((age <= since[:, None]) == on[:, None]), np.maximum(above, 0.0))
