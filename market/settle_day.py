"""Real time and settlement of a cleared day, as a pure function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from market.base.arrays import Bools, Floats
from market.clear_day import ClearedDay
from market.real_time.data import DispatchResult, Draws
from market.real_time.dispatch import dispatch
from market.settlement.cost_allocation import cut_exports, demand_statement
from market.settlement.credits import (
    Statement,
    award_statement,
    operating_statement,
    scoring_statement,
    with_gas_at_spot,
    with_gas_rent,
)
from market.settlement.storage_value import StorageAccount


class SettledDay(NamedTuple):
    """What happened in each draw, and who was paid for it."""

    outcome: DispatchResult
    units: Statement
    """(D, U) dollars by item of the ledger, credits positive."""
    demand: Statement
    """The same for each buyer, trader and exporter."""


class FuelAccounts(NamedTuple):
    """What units have arranged and hold for the day. Arrays are (U,)."""

    retained: Bools
    """Whether each holds a retainer on gas."""
    fees: Floats
    """Dollars that a retainer costs."""
    carrying: Floats
    """Dollars that holding stock costs."""
    storage: StorageAccount
    rush: Floats | float = 0.0
    """Dollars of surcharge on fuel that was hurried in overnight."""
    stock_payment: Callable[[Floats], Floats] | None = None
    """Gives the (D, U) dollars that a programme pays, from the stocks with which the day ends."""


def settle_day(day: ClearedDay, draws: Draws, fuel: FuelAccounts) -> SettledDay:
    """Dispatch each real-time draw, and settle both markets in it.

    Args:
        day: The day-ahead result.
        draws: Load, outages and gas in real time.
        fuel: Retainers, and what stocks and stored energy cost.

    Returns:
        The dispatch, with (D, U) dollars by item for the units and (D, Y) for the demand side.
    """
    retained, fees, carrying, storage, rush, stock_payment = fuel
    at, every_draw = day.position, np.ones((len(draws.load), 1))
    met = day.in_real_time(draws)
    outcome, exported = cut_exports(dispatch(day.plan, met, retained), day.purchases)
    units = {
        **with_gas_at_spot(with_gas_rent(operating_statement(at, outcome), outcome), day.plan.fuel, met.spot),
        **award_statement(at, at.terms.close_out(outcome.lmp, outcome.shadow_prices)),
        **scoring_statement(at, day.procurement.precision, draws.available),
        "retainer": -fees * retained * every_draw,
        "carrying": -carrying * every_draw,
        "rush_delivery": -(rush + 0 * carrying) * every_draw,
    }
    if stock_payment:
        units["stock_payment"] = stock_payment(outcome.stock)
    units["production"] = units["production"] - storage.cost(outcome.stock)
    demand = demand_statement(at, day.purchases, outcome, draws.load, exported, day.plan.reserves, units)
    return SettledDay(outcome, units, demand)
