"""The planner's linear program: one function for each family of constraints.

Every row is one that real time obeys under any design, so every simulated season is a feasible point
that costs no less here. docs/explanation/planner.md gives the argument.
A change to real time must keep it true.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from market.base.arrays import Floats, Ints
from market.base.reserve_yardstick import TEN_MINUTE_VALUE, THIRTY_MINUTE_VALUE
from market.base.tolerances import SHORTAGE_TOL
from market.day_ahead.shared_gas import LOT
from market.optimization.linear_program import ABSENT, Builder, LinearProgram, Term
from market.real_time import from_day_ahead
from market.real_time.data import TEN_MINUTE, THIRTY_MINUTE
from sim.planner.horizon import Horizon


@dataclass(frozen=True)
class PlannerVariables:
    """The positions of the planner's variables. Each is (U, S, N, D, T) unless it says otherwise."""

    stock: Ints
    """(U,) as every season starts."""
    target: Ints
    """(U,) up to which it is refilled. It is the same, unless the days start within the fuel season."""
    opening: Ints
    """(U, S, N) stock as the day starts."""
    rushed: Ints
    """(U, S, N) the part of that which was hurried in overnight."""
    wasted: Ints
    """(U, S, N) stock that draw 0 burns for no output."""
    firm: Ints
    """(U, S, N, T) gas bought a day ahead. Absent where there is no limit on it."""
    retained: Ints
    """(U, S, N) MW of capacity under a retainer. Likewise."""
    piped: Ints
    """Output on fuel that bears no premium."""
    intraday: Ints
    stored: Ints
    charge: Ints
    reserve: Ints
    """(2, U, S, N, D, T) within ten minutes, and what a unit adds to that within thirty."""
    level: Ints
    """What is left after each hour, for units that have only their stock."""
    fall: Ints
    """(U, S, N, D) MWh by which a reservoir ends the day below its usual level."""
    unserved: Ints
    """(S, N, D, T)"""
    shortfall: Ints
    """(2, S, N, D, T) of ten-minute reserve, and of thirty-minute reserve beyond that."""
    gas: Ints
    """(steps, S, N, D) lots taken from each step of the supply curve. There are none if gas is unlimited."""

    @property
    def output(self) -> list[Term]:
        """The terms that sum to each unit's MW of output, on all its fuels."""
        return [(1.0, self.piped), (1.0, self.intraday), (1.0, self.stored)]


def formulate(horizon: Horizon, gas_ahead: float | None) -> tuple[LinearProgram, PlannerVariables]:
    """Build the planner's linear program, and return it with the positions of its variables.

    The objective is the sum of `social_cost` over seasons and draws.
    """
    builder = Builder()
    v = _variables(builder, horizon, rationed=gas_ahead is not None)
    for family in (_balance, _reserves, _capacity, _levels, _tanks, _overnight, _shared_gas):
        family(builder, horizon, v)
    if gas_ahead is not None:
        _rationed_gas(builder, horizon, v, gas_ahead)
    return builder.build(), v


def _variables(builder: Builder, h: Horizon, *, rationed: bool) -> PlannerVariables:
    """Each has a finite upper bound, which the certificate needs."""
    fleet, (_, seasons, days, draws, _) = h.fleet, h.mw.shape
    runs, daily = (h.mw > 0) & _hourly(fleet.sells_energy), np.ones(h.fees.shape, bool)
    size, has_supply = h.fleet.tank + fleet.reservoir, np.isfinite(h.fuel_cost)
    index, operating = _hourly(np.where(has_supply, h.fuel_cost, 0.0)), _hourly(fleet.operating_cost)
    gas = _daily(h.fleet.buys_intraday) & has_supply & rationed
    spot = index * np.where(_hourly(h.fleet.buys_intraday), h.spot[..., None], 1.0)
    measured = from_day_ahead.measured_capability(fleet)
    in_ten, in_thirty = measured.max(axis=0).T[[TEN_MINUTE, THIRTY_MINUTE]]
    capability = np.minimum(np.array([_hourly(in_ten), _hourly(in_thirty - in_ten)]), h.mw)
    needs = np.broadcast_to(h.reserve_needs[..., None, None], (2, *h.load.shape))
    values = np.reshape([TEN_MINUTE_VALUE, THIRTY_MINUTE_VALUE], (2, 1, 1, 1, 1))
    # Every draw of the next day is credited with draw 0's fall, as in `StorageAccount`.
    usual, credited = _daily(h.least)[..., None], np.outer(np.arange(days) < days - 1, np.arange(draws) == 0)
    price = h.stored_cost - _daily(h.holding.carbon)
    reserved = seasons * days * draws * h.holding.reservation
    stock = builder.variables(size > 0, lower=h.least, upper=h.most, cost=reserved * (not h.mid_season))
    return PlannerVariables(
        stock=stock,
        target=(
            builder.variables(size > 0, lower=h.least, upper=h.most, cost=reserved) if h.mid_season else stock
        ),
        opening=builder.variables(
            daily & _daily(size > 0),
            upper=_daily(size),
            cost=draws * _daily(h.holding.carrying) * price,
        ),
        rushed=builder.variables(
            daily & _daily(h.holding.most_rushed > 0) & (np.arange(days) > 0) & (h.late == 0)[:, None],
            upper=_daily(h.holding.most_rushed),
            cost=draws * h.holding.surcharge * price,
        ),
        wasted=builder.variables(
            daily & _daily(h.fleet.tank * fleet.no_load > 0),
            upper=_daily(fleet.no_load) * h.mw[:, :, :, 0].sum(axis=-1),
            cost=h.stored_cost,
        ),
        firm=builder.variables(runs.any(axis=3) & gas[..., None], upper=_daily(fleet.mw)[..., None]),
        retained=builder.variables(gas, upper=_daily(fleet.mw), cost=draws * h.fees / _daily(fleet.mw)),
        piped=builder.variables(runs & _hourly(has_supply), upper=h.mw, cost=operating + spot),
        intraday=builder.variables(
            runs & _hourly(gas), upper=h.mw, cost=operating + spot * h.intraday[..., None]
        ),
        stored=builder.variables(
            runs & _hourly(size > 0), upper=h.mw, cost=operating + _hourly(h.stored_cost)
        ),
        charge=builder.variables(runs & _hourly(fleet.charge_mw > 0), upper=_hourly(fleet.charge_mw)),
        reserve=builder.variables(capability > 0, upper=capability),
        level=builder.variables(
            np.broadcast_to(_hourly(~has_supply & _daily(size > 0)), h.mw.shape), upper=_hourly(size)
        ),
        fall=builder.variables(
            np.broadcast_to(_daily(fleet.stores)[..., None], h.mw.shape[:-1]),
            lower=usual - _daily(fleet.reservoir)[..., None],
            upper=usual,
            cost=h.storage_value[..., None] * (1 - draws * credited),
        ),
        unserved=builder.variables(
            np.ones(h.load.shape, bool), upper=h.load + fleet.charge_mw.sum(), cost=h.value_of_lost_load
        ),
        shortfall=builder.variables(np.ones(needs.shape, bool), upper=needs, cost=values),
        gas=_gas_steps(builder, h),
    )


def _gas_steps(builder: Builder, h: Horizon) -> Ints:
    """Units' own costs have gas at the lowest step, so each costs what it adds to that."""
    if h.gas_prices is None:
        return np.full((0, *h.spot.shape), ABSENT)
    prices = np.moveaxis(h.gas_prices, -1, 0)[..., None]
    cost, size = LOT * (prices - prices[0]) * h.spot, np.asarray(h.gas_limit)[..., None] / len(prices) / LOT
    return builder.variables(np.broadcast_to(size > 0, cost.shape), upper=size, cost=cost)


def _shared_gas(builder: Builder, h: Horizon, v: PlannerVariables) -> None:
    """Each draw's day of output on pipeline gas fits in the steps that it pays for."""
    if h.gas_prices is not None:
        lots = _hourly(h.fleet.heat_rate * h.fleet.buys_intraday) / LOT
        terms: list[Term] = [(lots, np.moveaxis(each, -1, 1)) for each in (v.piped, v.intraday)]
        _rows(builder, "gas supply", np.ones(h.spot.shape, bool), [*terms, (-1.0, v.gas)], "<=")


def _balance(builder: Builder, h: Horizon, v: PlannerVariables) -> None:
    """Supply may exceed load, as it does where a design exports or cannot turn down."""
    supply: list[Term] = [*v.output, (-1.0, v.charge), (1.0, v.unserved)]
    _rows(builder, "energy balance", v.unserved != ABSENT, supply, ">=", h.load - SHORTAGE_TOL)


def _reserves(builder: Builder, h: Horizon, v: PlannerVariables) -> None:
    """Ten-minute reserve counts toward the thirty-minute need, and so does a shortfall of it."""
    for tier, name in enumerate(("ten-minute reserve", "thirty-minute reserve")):
        terms: list[Term] = [(1.0, v.reserve[: tier + 1]), (1.0, v.shortfall[: tier + 1])]
        need = h.reserve_needs[tier, :, :, None, None] - SHORTAGE_TOL
        _rows(builder, name, v.shortfall[tier] != ABSENT, terms, ">=", need)


def _capacity(builder: Builder, h: Horizon, v: PlannerVariables) -> None:
    terms: list[Term] = [*v.output, *((1.0, tier) for tier in v.reserve)]
    _rows(builder, "capacity", sum(uses != ABSENT for _, uses in terms) > np.array(1), terms, "<=", h.mw)


def _levels(builder: Builder, h: Horizon, v: PlannerVariables) -> None:
    """A unit that has only its stock runs it down by the hour, and holds reserve only on what is left."""
    fleet, where = h.fleet, v.level != ABSENT
    first = np.broadcast_to(_hourly(v.opening), (*v.level.shape[:-1], 1))
    drawn: list[Term] = [(1.0, v.stored), (-1.0, np.concatenate([first, v.level[..., :-1]], axis=-1))]
    terms: list[Term] = [*drawn, (1.0, v.level), (-_hourly(fleet.efficiency), v.charge)]
    _rows(builder, "level", where, terms, "<=", _hourly(fleet.inflow))
    terms = [*drawn, (_hourly(1 - fleet.no_load), v.reserve)]
    holds = (v.reserve != ABSENT).any(axis=0)
    _rows(builder, "stock behind reserve", where & holds, terms, "<=", _hourly(fleet.inflow))


def _tanks(builder: Builder, h: Horizon, v: PlannerVariables) -> None:
    """Every draw may burn the day's opening stock. What draw 0 burns is gone, until it is delivered again."""
    tanks = (v.opening != ABSENT) & _daily(h.fleet.tank > 0)
    by_hour, after_first = np.moveaxis(v.stored, -1, 0), np.arange(tanks.shape[2]) > 0
    terms: list[Term] = [(1.0, by_hour), (-1.0, v.opening[..., None])]
    _rows(builder, "stored fuel", tanks[..., None] & (np.arange(h.mw.shape[3]) > 0), terms, "<=")

    burnt = builder.variables(tanks, upper=_daily(h.fleet.tank))
    _rows(builder, "burnt", tanks, [(1.0, by_hour[..., 0]), (1.0, v.wasted), (-1.0, burnt)], "==")
    _rows(builder, "realised fuel", tanks, [(1.0, burnt), (-1.0, v.opening)], "<=")
    delivered = builder.variables(tanks & after_first, upper=_most_delivered(h)[:, None])
    terms = [(1.0, v.opening), (-1.0, _before(v.opening)), (1.0, _before(burnt)), (-1.0, delivered)]
    _rows(builder, "deliveries", tanks & after_first, [*terms, (-1.0, v.rushed)], "==")

    terms = [(1.0, v.opening), (-1.0, _daily(v.target))]
    _rows(builder, "target", tanks & (h.mid_season | _daily(h.holding.most_rushed > 0)), terms, "<=")
    # What was burnt within the lead time is still on its way, unless it has been hurried.
    for lag in range(1, min(h.holding.lead_days, len(after_first))):
        terms += [(1.0, _before(burnt, lag)), (-1.0, _before(v.rushed, lag - 1))]
    _rows(builder, "lead time", tanks & after_first & _daily(h.holding.most_a_day > 0), terms, "<=")


def _most_delivered(h: Horizon) -> Floats:
    """(U, N) MWh. What is late arrives with the first delivery that is not."""
    days, overdue = 1 - h.late, np.zeros(len(h.late))
    for day, late in enumerate(h.late.T):
        days[:, day] += overdue * (late == 0)
        overdue = (overdue + late) * (late > 0)
    return days * h.holding.most_a_day[:, None]


def _overnight(builder: Builder, h: Horizon, v: PlannerVariables) -> None:
    """One stock opens every season, and draw 0 leaves each reservoir's level to the next day."""
    held, after_first = v.opening != ABSENT, np.arange(v.opening.shape[2]) > 0
    _rows(builder, "first day", held & ~after_first, [(1.0, v.opening), (-1.0, _daily(v.stock))], "==")
    terms: list[Term] = [(1.0, v.opening), (-1.0, _before(v.level[..., 0, -1]))]
    _rows(builder, "reservoir", held & after_first & _daily(h.fleet.stores), terms, "<=")
    terms = [(1.0, v.fall), (1.0, v.level[..., -1])]
    _rows(builder, "fall in storage", v.fall != ABSENT, terms, "==", _daily(h.least)[..., None])


def _rationed_gas(builder: Builder, h: Horizon, v: PlannerVariables, share: float) -> None:
    """Gas beyond what was bought a day ahead is dearer, and needs a retainer where it is cut."""
    _rows(builder, "gas ahead", np.ones(h.forecast.shape, bool), [(1.0, v.firm)], "<=", share * h.forecast)
    gas = v.intraday != ABSENT
    beyond: list[Term] = [(1.0, v.piped), (-1.0, v.firm[:, :, :, None])]
    _rows(builder, "firm gas", gas, beyond, "<=")
    unsure: list[Term] = [(1.0, v.intraday), (-1.0, _hourly(v.retained))]
    _rows(builder, "retainer", gas & h.cut[..., None], unsure, "<=")
    rest: list[Term] = [
        (1.0, v.stored),
        (-1.0, _hourly(v.opening)),
        (_hourly(1 - h.fleet.no_load), v.reserve),
    ]
    _rows(builder, "gas behind reserve", gas & h.cut[..., None], [*beyond, *unsure, *rest], "<=")


def _rows(
    builder: Builder,
    name: str,
    where: ArrayLike,
    terms: list[Term],
    sense: Literal["<=", "==", ">="],
    bound: ArrayLike = 0.0,
) -> None:
    axes = [[*map(str, range(length))] for length in np.shape(where)]
    builder.constrain(name, axes, terms, sense, bound, where=where)


def _daily(values: NDArray[Any]) -> NDArray[Any]:
    """From (U,)."""
    return values[:, None, None]


def _hourly(values: NDArray[Any]) -> NDArray[Any]:
    """From (U,) or (U, S, N)."""
    return values.reshape(values.shape + (1,) * (5 - values.ndim))


def _before(variables: Ints, days: int = 1) -> Ints:
    """(U, S, N) the same variables that many days earlier."""
    return np.pad(variables, ((0, 0), (0, 0), (days, 0)), constant_values=ABSENT)[:, :, : variables.shape[2]]
