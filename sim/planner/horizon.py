"""What the planner is given: the very days and draws on which designs are evaluated."""

from dataclasses import dataclass, replace

import numpy as np

from agents.inventory.surrogate.plans import HoldingCosts
from market.base.arrays import HOURS, Bools, Floats
from market.base.errors import InputError
from market.base.reserve_yardstick import reserve_needs
from market.inputs.fleet import Fleet
from market.real_time.data import Draws
from market.settlement.storage_value import replacement_cost
from sim.model import RunSpec
from sim.participants import holding_costs
from sim.system.schema import System
from sim.system.units import build_fleet, one_by_one

MOST_UNIT_HOURS = 250_000
"""Units × hours × draws × days × seasons in one program."""


@dataclass(frozen=True)
class Horizon:
    """All that the planner knows of U units over S seasons of N days, each with D draws of T hours.

    Fuel is in MWh of full-load output.
    """

    fleet: Fleet
    holding: HoldingCosts
    late: Floats
    """(U, N) share of the delivery for each day that a stress holds up."""
    value_of_lost_load: float
    least: Floats
    """(U,) in a tank or reservoir as a season starts."""
    most: Floats
    """(U,) the same as `least`, unless the stock is a choice."""
    fuel_cost: Floats
    """(U, S, N) $/MWh at the index, or at the lowest of `gas_prices`. Infinite if it has only its stock."""
    stored_cost: Floats
    """(U, S, N) $/MWh."""
    fees: Floats
    """(U, S, N) $ for a retainer."""
    storage_value: Floats
    """(S, N) $/MWh at which a fall in storage is charged."""
    forecast: Floats
    """(S, N, T) MW of load."""
    reserve_needs: Floats
    """(2, S, N) MW to be found within ten minutes, and within thirty."""
    load: Floats
    """(S, N, D, T) MW."""
    mw: Floats
    """(U, S, N, D, T) available."""
    spot: Floats
    """(S, N, D) the gas price within the day, as a multiple of the index."""
    intraday: Floats
    """(S, N, D) the price of gas beyond what was bought ahead, as a multiple of the spot price."""
    cut: Bools
    """(U, S, N, D) no intraday gas without a retainer."""
    gas_prices: Floats | None = None
    """(S, N, steps) $/MMBtu along each day's supply curve. None where gas is unlimited."""
    gas_limit: Floats | float = np.inf
    """(S, N) MMBtu, at which that ends."""
    mid_season: bool = False
    """Whether tanks may open below the stocks that were chosen, and fill up to those."""


def check_size(system: System, seasons: int, days: int, draws: int) -> None:
    """Raise `InputError` if the planner's program would have too many unit-hours."""
    units = len(one_by_one(system.units))
    if (size := units * HOURS * seasons * days * draws) > MOST_UNIT_HOURS:
        raise InputError(
            f"planner: {size:,} unit-hours are over its limit of {MOST_UNIT_HOURS:,}. With {units:,} units, "
            f"seasons × days × draws may be {MOST_UNIT_HOURS // (units * HOURS):,}, and is "
            f"{seasons:,} × {days:,} × {draws:,}. "
            + ("Lower them, or plan the realised draw alone." if draws > 1 else "Lower seasons or days.")
        )


def _check_heat_curves(system: System) -> None:
    """The program charges the full-load heat rate for every MWh, which must be the least that is burnt."""
    for name, unit in one_by_one(system.units):
        output, fuel = unit.curve
        if (fuel < output - 1e-12).any():
            raise InputError(
                f"planner: unit '{name}' burns less for each MWh at part load than at full load, so the "
                "bound would not hold. Leave out its heat_curve, or the planner."
            )


def lay_out(season: RunSpec, seasons: int) -> Horizon:
    """Return the planner's horizon for that many seasons like this one, from number 0.

    Nothing depends on the season's design.
    """
    system, settings = season.system, season.settings
    check_size(system, seasons, season.days, season.draws)
    _check_heat_curves(system)
    fleet, units = (
        build_fleet(system.units, system.carbon_costs()),
        [unit for _, unit in one_by_one(system.units)],
    )

    forecasts, draws = [], []
    for number in range(seasons):
        scenario = replace(season, number=number).scenario()
        for day in range(season.days):
            forecasts.append(forecast := scenario.forecast(day))
            batches = scenario.evaluation(day, forecast, season.draws)
            draws.append(Draws._make(map(np.concatenate, zip(*batches, strict=True))))

    def by_day(values: object) -> Floats:
        array = np.array(values)
        return array.reshape(seasons, season.days, *array.shape[1:])

    def by_unit(values: object) -> Floats:
        return np.moveaxis(by_day(values), -1, 0)

    costs = np.array([np.column_stack(fleet.fuel_costs(each.fuel_prices)) for each in forecasts])
    supplies = [each.gas for each in forecasts if each.gas]
    if supplies:
        below_index = [each.prices[0] - each.index for each in supplies]
        costs[..., 0] += np.outer(below_index, fleet.heat_rate * fleet.buys_intraday)
    if (costs < 0).any():
        raise InputError(
            f"planner: a fuel's price is negative on {forecasts[np.argwhere(costs < 0)[0, 0]].date}, "
            "when wasting fuel would pay and the bound would not hold. Choose other days."
        )
    cut_off = by_unit([each.without_gas for each in forecasts]) > 0
    needs = by_day([reserve_needs(each.situation.contingencies) for each in forecasts])
    fill, water = system.tanks.initial_fill, system.operator.usual_level(fleet)
    chosen_for = system.fuel_season
    return Horizon(
        fleet=fleet,
        holding=holding_costs(system, fleet, settings),
        late=np.column_stack([settings.stress.late_oil.held_up(units, day) for day in range(season.days)]),
        value_of_lost_load=settings.value_of_lost_load,
        least=water + fleet.tank * (0.0 if fill == "chosen" else fill),
        most=water + fleet.tank * (1.0 if fill == "chosen" else fill),
        fuel_cost=np.where(cut_off, np.inf, by_unit(costs[..., 0])),
        stored_cost=by_unit(costs[..., 1]),
        fees=by_unit([each.fees for each in forecasts]) * settings.fuel.retainer_scale,
        storage_value=by_day(
            [replacement_cost(fleet, each.mw, each.fuel_prices, each.situation.load) for each in forecasts]
        ),
        forecast=by_day([each.situation.load for each in forecasts]),
        reserve_needs=np.moveaxis(needs, -1, 0),
        load=by_day([each.load for each in draws]),
        mw=by_unit([each.available * fleet.mw for each in draws]),
        spot=by_day([each.spot for each in draws]),
        intraday=by_day([each.intraday for each in draws]),
        cut=by_unit([each.cut for each in draws]) > 0,
        gas_prices=by_day([each.prices for each in supplies]) if supplies else None,
        gas_limit=by_day([each.limit for each in supplies]) if supplies else np.inf,
        mid_season=fill == "chosen" and bool(chosen_for and chosen_for.around(season.start) < season.start),
    )
