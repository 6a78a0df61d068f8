"""How forced outage rates follow temperature, by kind of unit."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from market.base.arrays import Floats
from market.base.errors import suggest
from market.base.metric_units import Fahrenheit
from market.base.schema import Schema
from sim.system.units import LOAD_RESOURCE, OIL, PIPELINE_FUEL, VARIABLE_FUELS, Unit

STEADY = "none"
"""The kind of a unit whose rate does not follow temperature."""
COMBINED_CYCLE_BELOW = 9.5
"""MMBtu/MWh."""
TURBINE_WITHIN = 30
"""Minutes to start."""


class OutageCurves(Schema):
    """Forced outage rates by the day's mean temperature. A unit's `outage_rate` stays its yearly mean."""

    temperatures: tuple[Fahrenheit, ...] = Field(min_length=1)
    """°F, rising. A curve is linear between them, and level beyond."""
    curves: dict[str, tuple[PositiveFloat, ...]]
    """By kind of unit, its rate at each. Only their ratios count. A kind with no curve has a steady rate."""
    for_want_of_fuel: float = Field(0, ge=0, le=1)
    """Share of a curve's rise in the cold that is left out for units on gas or a tank, whose want of fuel is
    simulated."""
    kinds: dict[str, str] = {}
    """A curve's name or `none`, by row of units.csv. Other rows' kinds follow from their fuel, heat rate and
    start time."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if any(low >= high for low, high in pairwise(self.temperatures)):
            raise ValueError("temperatures must rise from each to the next.")
        for kind, curve in self.curves.items():
            if len(curve) != len(self.temperatures):
                raise ValueError(
                    f"curves.{kind} needs one figure for each of the {len(self.temperatures)} temperatures."
                )
        for row, kind in self.kinds.items():
            if kind not in (known := [*self.curves, STEADY]):
                raise ValueError(f"kinds.{row}: there is no curve '{kind}'. {suggest(kind, known)}")
        return self

    def check_rows(self, units: Mapping[str, Unit]) -> None:
        """Raise `ValueError` if `kinds` names a row that the fleet lacks."""
        for row in self.kinds:
            if row not in units:
                raise ValueError(f"outages.kinds: there is no unit '{row}'. {suggest(row, units)}")

    def curve(self, row: str, unit: Unit) -> Floats:
        """Return a unit's curve at the `temperatures`, less the outages that are for want of fuel."""
        rates = np.array(
            self.curves.get(self.kinds.get(row, usual_kind(unit)), [1.0] * len(self.temperatures))
        )
        if unit.buys_intraday or unit.tank:
            cold = slice(rates.argmin())
            rates[cold] -= self.for_want_of_fuel * (rates[cold] - rates.min())
        return rates


def usual_kind(unit: Unit) -> str:
    """Return the kind that is assumed for a unit's outages.

    >>> usual_kind(Unit(fuel="gas", mw=500, heat_rate=7)), usual_kind(Unit(fuel="oil", mw=50, heat_rate=13))
    ('combined_cycle', 'turbine')
    """
    if unit.fuel in ("nuclear", "hydro"):
        return unit.fuel
    if unit.storage_hours or unit.fuel in (*VARIABLE_FUELS, LOAD_RESOURCE, "imports"):
        return STEADY
    if unit.fuel not in (PIPELINE_FUEL, OIL):
        return "steam"
    if unit.heat_rate < COMBINED_CYCLE_BELOW:
        return "combined_cycle"
    return "turbine" if unit.start_minutes <= TURBINE_WITHIN else "steam"
