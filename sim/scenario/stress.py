"""Stress scenarios: events that are laid over a season, and that no belief season holds."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from market.base.arrays import HOURS, Bools, Floats
from market.base.errors import InputError
from market.base.metric_units import Degrees
from market.base.schema import Schema
from sim.system.units import LOAD_RESOURCE, VARIABLE_FUELS, Unit, alphabetical


class StressEvent(Schema):
    """An event that lasts for some days of a season."""

    days: int = Field(0, ge=0)
    """Days that it lasts, or until the season ends. With 0 it does not happen."""
    start_day: int = Field(0, ge=0)
    """Days of the season that pass before it."""

    def covers(self, day: int) -> bool:
        """Return whether the event is under way on a day of the season, counted from 0."""
        return self.start_day <= day < self.start_day + self.days


class ColdSpell(StressEvent):
    """Colder days. Load, the gas price, the chance of losing intraday gas and any outage curves follow."""

    degrees: Degrees = Field(15.0, ge=0, le=60)
    """°F taken off every hour. The default is an assumption."""

    def chill(self, days: int) -> Floats:
        """Return (N, 1) °F taken off each day of the season."""
        return np.array([[self.degrees * self.covers(day)] for day in range(days)])


class UnitLoss(StressEvent):
    """The largest units trip, after the day-ahead market of the first day has cleared."""

    count: int = Field(1, ge=0)
    """Units that are lost, from the largest down."""
    among: Literal["all", "generators", "imports"] = "all"
    """Which may be lost. Wind, solar and load resources never are."""
    hour: int = Field(0, ge=0, lt=HOURS)
    """Hours of the first day that pass before the trip."""

    def lost(self, units: Mapping[str, Unit]) -> Bools:
        """Return (U,) whether each of the single units, given by name, trips.

        Of equal units, the first in alphabetical order is lost first.
        """
        kinds = {"all": (False, True), "generators": (False,), "imports": (True,)}[self.among]
        single = [
            name
            for name, unit in units.items()
            if unit.fuel not in (*VARIABLE_FUELS, LOAD_RESOURCE) and (unit.fuel == "imports") in kinds
        ]
        lost = set(sorted(single, key=lambda name: (-units[name].mw, alphabetical(name)))[: self.count])
        return np.array([name in lost for name in units])


class PipelineOutage(StressEvent):
    """Some gas units get no gas, whatever they would pay. Those with a tank can burn what it holds."""

    share: float = Field(0.3, ge=0, le=1)
    """Share of gas-fired capacity that is cut off, to the nearest unit. The default is an assumption."""

    def cut_off(self, units: Sequence[Unit], draw: Floats) -> Bools:
        """Return (U,) whether each unit loses its gas, from the lowest of a (U,) random `draw` up.

        One bus has no geography, so they are drawn. A larger share adds to those of a smaller.
        """
        gas = np.flatnonzero([unit.buys_intraday for unit in units])
        gas = gas[np.argsort(draw[gas])]
        mw = np.array([units[u].mw for u in gas.tolist()])
        return np.isin(np.arange(len(units)), gas[mw.cumsum() - mw / 2 < self.share * mw.sum()])


class LateOil(StressEvent):
    """Oil that is due for these days arrives only when they are over."""

    share: float = Field(1.0, ge=0, le=1)
    """Share of each delivery that is late."""

    def held_up(self, units: Sequence[Unit], day: int) -> Floats:
        """Return (U,) the share of each unit's delivery for a day that is late. None is due for day 0."""
        return np.where([unit.stores_oil for unit in units], self.share * (day > 0 and self.covers(day)), 0.0)


class Stress(Schema):
    """Events that agents do not expect when they choose their stocks. Each is off until it has `days`."""

    cold_spell: ColdSpell = ColdSpell()
    unit_loss: UnitLoss = UnitLoss()
    pipeline_outage: PipelineOutage = PipelineOutage()
    late_oil: LateOil = LateOil()

    def check(self, units: Mapping[str, Unit], days: int, replayed: Collection[str]) -> None:
        """Raise `InputError` for an event that cannot happen in this system and season.

        An event that cannot happen would pass for one that does no harm.
        """
        for name, event in self:
            if event.days and event.start_day >= days:
                raise InputError(
                    f"stress.{name}.start_day: {event.start_day} is after the season's last day, which is "
                    f"{days - 1}. Days count from 0. Start it earlier, or run more days."
                )
        fixed = [name for name in ("load", "gas") if name in replayed]
        if self.cold_spell.days and fixed:
            raise InputError(
                f"stress.cold_spell: the replayed {' and '.join(fixed)} cannot follow the cold. "
                "Replay the temperature instead, or leave out the cold spell."
            )
        if self.unit_loss.days and (found := self.unit_loss.lost(units).sum()) < self.unit_loss.count:
            raise InputError(
                f"stress.unit_loss: asks for {self.unit_loss.count} among {self.unit_loss.among}, and the "
                f"system has {found}. Lower count, or change among."
            )
        if self.pipeline_outage.days and not any(unit.buys_intraday for unit in units.values()):
            raise InputError("stress.pipeline_outage: no unit of the system burns gas. Leave it out.")
        if self.late_oil.days and not any(unit.stores_oil for unit in units.values()):
            raise InputError("stress.late_oil: no unit of the system has an oil tank. Leave it out.")
        if self.late_oil.days and self.late_oil.start_day + self.late_oil.days == 1:
            raise InputError("stress.late_oil: nothing is due for day 0. Give more days, or start later.")


CALM = Stress()
