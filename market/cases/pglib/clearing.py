"""Clearing a pglib-uc instance, with the keys of a one-hour case."""

from typing import TypedDict

from market.base.arrays import Floats
from market.cases.one_hour import figure
from market.cases.pglib.instance import PRODUCT, SHORTFALL_PENALTY, Instance
from market.day_ahead.clearing import clear
from market.design.schema import ENERGY
from market.optimization.options import SolverOptions
from market.settlement.credits import make_whole

ByHour = list[float]


class InstanceClearing(TypedDict):
    """The result of a pglib-uc instance. Prices are in $/MWh, quantities in MW and the rest in dollars."""

    lmp: ByHour
    shadow_prices: dict[str, ByHour]
    prices: dict[str, ByHour]
    awards: dict[str, dict[str, ByHour]]
    shortfalls: dict[str, ByHour]
    unserved: ByHour
    cost: float
    commitment: dict[str, ByHour]
    make_whole: dict[str, float]
    bound: float
    """No whole commitment costs less."""
    gap: float | None
    """Between the two, as a share of the cost. None when commitment is relaxed."""
    timed_out: bool
    notes: list[str]


def clear_instance(
    instance: Instance, options: SolverOptions | None = None, penalty: float = SHORTFALL_PENALTY
) -> InstanceClearing:
    """Clear a pglib-uc instance, and return its prices, awards and MIP gap.

    `penalty` is the $/MWh that a shortfall of reserve costs.
    """
    options, inputs = options or SolverOptions(), instance.inputs(penalty)
    schedule = clear(inputs, options, direct=True)
    mip, names, owed = schedule.mip, instance.names, make_whole(inputs, schedule, schedule.prices)
    notes = instance.notes
    if schedule.unserved.any() or schedule.shortfall.any():
        notes.append(
            f"{schedule.unserved.sum():,.6g} MWh of load and {schedule.shortfall.sum():,.6g} MWh of reserve "
            "are short, and the cost includes their penalties. The format itself allows no shortage."
        )
    if mip and mip.timed_out:
        notes.append(
            f"The search stopped at mip_seconds={options.mip_seconds:g} with a gap of {mip.gap:.3%}, "
            f"where {options.mip_gap:.3%} was asked for."
        )
    thermal = names[: len(instance.thermal_generators)]
    return InstanceClearing(
        lmp=_hourly(schedule.lmp),
        shadow_prices={PRODUCT: _hourly(schedule.shadow_prices[0])},
        prices={PRODUCT: _hourly(schedule.prices[0])},
        awards={
            name: {ENERGY: _hourly(energy), PRODUCT: _hourly(reserve)}
            for name, energy, reserve in zip(names, schedule.energy, schedule.awards[0], strict=True)
        },
        shortfalls={PRODUCT: _hourly(schedule.shortfall[0])},
        unserved=_hourly(schedule.unserved),
        cost=figure(schedule.objective),
        commitment=dict(zip(thermal, map(_hourly, schedule.online), strict=False)),
        make_whole=dict(zip(thermal, map(figure, owed), strict=False)),
        bound=figure(min(mip.bound, schedule.objective) if mip else schedule.objective),
        gap=round(mip.gap, 9) if mip else None,
        timed_out=bool(mip and mip.timed_out),
        notes=notes,
    )


def _hourly(values: Floats) -> ByHour:
    return [*map(figure, values.tolist())]
