"""Turning each unit's commitment and fuel into blocks of supply for one hour.

A unit's range is cut into slices: its minimum, downward awards, output that its schedule keeps up, free
running capacity, idle capacity that can start fast, and upward held awards. Each slice takes the cheapest
fuel that is left. The minimum comes off the load, and the rest are blocks. These stand from hour to hour
until something changes for the unit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market.base.arrays import Floats, Ints
from market.base.jit import jit_inline
from market.base.price_limits import PRICE_FLOOR
from market.base.tolerances import MW_TOL, SCHEDULE_TIE_BREAK
from market.real_time.data import RealTimeInput
from market.real_time.nested_clearing import Hour

FIRM, INTRADAY, SPARE, NEEDED = range(4)
"""Sources of fuel. The last two are the stock: what the schedule can spare, and the rest."""
CHARGING = 4
"""A block that is storage ceasing to charge."""
RUNNING, IDLE = range(2)
MUST_RUN, DOWN, SCHEDULED, FREE, WARM, COLD, HELD = range(7)
AMPLE = 2.0
"""Hours at full load. More stock than this changes no offer."""
MOST_PRODUCTS = 62
"""That fit in the bits of `Hour.sells`."""


class Block:
    """The fields of a record that says where a block of an `Hour` comes from."""

    unit: np.uint32
    source: np.uint8
    state: np.uint8
    """RUNNING or IDLE."""
    free: bool
    """Whether it may count as reserve."""
    kind: np.uint8
    """Its slice."""
    burn: float
    """Fuel for each MWh."""
    cost: float
    """$/MWh, without the start."""
    asked: float
    """$/MWh that it would be offered at, but for its awards and its day-ahead schedule."""
    energy: float
    """MW in the last clearing."""


class UnitState:
    """The fields of a record that follows one unit through a draw."""

    stale: bool
    """Its offer must be made again."""
    moved: bool
    """Its offer, its output or its stock differs from the last hour's."""
    dry: bool
    """No intraday gas will come."""
    found_dry: bool
    """It was called, so the market knows."""
    needs_gas: bool
    """It needs intraday gas even if no block runs."""
    offers_intraday: bool
    """Its offer for this hour rests on intraday gas, so rationing would change it."""
    allowance: float
    """Intraday gas that it may burn in this hour. Infinite until the hour is rationed."""
    gas: float
    """MMBtu of pipeline gas that it burns in the last clearing."""
    set_aside: float
    """MMBtu of the pool that rationing keeps for its firm gas."""
    blocks: int
    """How many it offers."""
    places: int
    """How many it has room for in the `Hour`. The others are empty."""
    mw: float
    """Available."""
    stock: float
    spare: float
    """Of the stock, up to `AMPLE`."""
    needed: float
    """Likewise."""
    room: float
    """MW that its reservoir could take in charging, up to `AMPLE` hours of it."""
    extra: float
    """The share that the operator has started within the day."""
    running: float
    """The share that ran in the last hour, whether committed or started fast."""
    online: float
    """The share committed that has fuel to run."""
    idle: float
    """MW that could start fast."""
    must_run: float
    """MW."""
    must_run_offer: float
    """$/MWh for the last of those."""
    charge: float
    """MW scheduled."""
    fixed_cost: float
    """$ if no block runs, without the start."""
    piped: float
    """Fuel burnt if no block runs, apart from the stock."""
    stored: float
    """Stock burnt if no block runs."""
    fuel: float
    """What it really has for this hour, apart from the stock."""
    missing: float
    """MW of held awards that it has no capacity for."""
    unfuelled: float
    """MW of held awards that have no fuel if all its other blocks run."""
    undelivered_down: float
    """MW of downward awards with nothing behind them."""
    energy: float
    """This and the rest are its part of the last hour's `DispatchResult`."""
    cost: float
    undelivered: float
    unused: float
    """MW that could still run, less held awards that do and charging that has stopped."""
    spare_online: float
    """MW that could still run and count as on line in a price adder, held or not."""
    spare_offline: float
    margin: float
    """MW with fuel that could still run for less than the price cap, less those that run at it."""
    ten_minute: float
    thirty_minute: float
    governor: float
    fast_frequency: float
    ten_minute_on_gas: float
    """The part of `ten_minute` that its stock alone could not give."""
    thirty_minute_on_gas: float


class Supply(NamedTuple):
    """The state of every unit and of its blocks, as a draw goes on."""

    sellers: NDArray[np.void]
    """(U,) of `UnitState`."""
    blocks: NDArray[np.void]
    """(L,) of `Block`."""
    places: NDArray[np.uint32]
    """(U, places) each unit's blocks, from the bottom of its range. Keeping them keeps the merit order."""
    amount: Floats
    """(4,) scratch: one unit's fuel by source."""
    price: Floats
    """(4,) scratch: what that is offered at."""
    size: Floats
    """Scratch: one unit's MW by slice."""


def empty_supply(plan: RealTimeInput) -> Supply:
    """Return a `Supply` of zeros, with room for the most blocks that the day's units can offer."""
    units, slices = len(plan.units.mw), HELD + 2 * len(plan.commitment.release)
    most = slices + CHARGING + plan.units.step_ends.shape[1] - 1
    return Supply(
        np.zeros(units, _UNIT_STATE),
        np.zeros(units * most, _BLOCK),
        np.zeros((units, most), np.uint32),
        np.zeros(4),
        np.zeros(4),
        np.zeros(slices),
    )


# As `np.record`, fields are attributes in plain Python too, which NUMBA_DISABLE_JIT=1 needs.
_UNIT_STATE, _BLOCK = (
    np.dtype((np.record, np.dtype([*each.__annotations__.items()], align=True)))
    for each in (UnitState, Block)
)


@jit_inline
def open_hour(seller: UnitState, plan: RealTimeInput, t: int, u: int, available: float) -> None:
    """Bring a unit's capacity and stock up to date, and note whether its offer still stands."""
    units, needed_later = plan.units, plan.fuel.needed_later[t, u]
    mw, inflow = units.mw[u] * available, plan.fuel.inflow[t, u]
    if units.charge_mw[u] > 0:
        room = min((units.reservoir[u] - seller.stock) / units.efficiency[u], AMPLE * units.charge_mw[u])
        seller.stale |= room != seller.room
        seller.room = room
    seller.stock += inflow
    spare = max(seller.stock - needed_later, 0.0)
    spare, needed = min(spare, AMPLE * mw), min(seller.stock - spare, AMPLE * mw)
    seller.stale |= (mw != seller.mw) | (spare != seller.spare) | (needed != seller.needed)
    # What storage may sell can turn on more charge than `AMPLE`.
    seller.stale |= seller.moved and units.reservoir[u] > 0 and not plan.reserves.nested
    seller.moved |= inflow != 0
    seller.mw, seller.spare, seller.needed = mw, spare, needed


@jit_inline
def offer(
    plan: RealTimeInput, t: int, u: int, spot: float, intraday: float, supply: Supply, hour: Hour, n: int
) -> int:
    """Turn one unit's commitment and fuel into its blocks of supply for one hour.

    Args:
        plan: The day's units, fuel, commitment and reserves.
        t: The hour.
        u: The unit.
        spot: The draw's gas price, as a multiple of the day's index.
        intraday: The price of gas beyond the firm quantity, as a multiple of the spot price.
        supply: The state of units and blocks. This unit's is brought up to date.
        hour: Where its blocks' MW, $/MWh and reserve capability are written.
        n: How many blocks `hour` has so far.

    Returns:
        How many blocks `hour` has now.
    """
    units, fuel, commitment, reserves = plan
    seller, amount, price, size = supply.sellers[u], supply.amount, supply.price, supply.size
    mw, limits = seller.mw, commitment.offer_limits

    amount[FIRM] = fuel.firm[t, u]
    amount[INTRADAY] = np.inf if fuel.buys_intraday[u] and not seller.found_dry else 0.0
    amount[SPARE], amount[NEEDED] = seller.spare, seller.needed
    price[FIRM], seller.fixed_cost = fuel.firm_cost[u], 0.0
    if fuel.buys_intraday[u]:
        # All gas is counted at the spot price, but the firm quantity was bought at the index.
        price[FIRM] *= spot
        seller.fixed_cost = amount[FIRM] * (fuel.firm_cost[u] - price[FIRM])
    price[INTRADAY] = price[FIRM] * intraday
    costs = price[FIRM], price[INTRADAY], fuel.stored_cost[u], fuel.stored_cost[u]
    # Dearer gas raises the whole day's prices, and so what a reservoir's energy is worth later.
    price_rise = max(spot, 1.0) if units.reservoir[u] > 0 else 1.0
    price[SPARE] = min(fuel.stored_offer[u] * price_rise, fuel.needed_offer[u])
    price[NEEDED] = max(fuel.needed_offer[u], price[FIRM])
    if fuel.buys_intraday[u] and len(fuel.pool.order):
        # Shared gas is often priced level with what would replace it, and the schedule chose the gas.
        price[FIRM] -= SCHEDULE_TIE_BREAK
    seller.fuel = amount[FIRM] + (0.0 if seller.dry else amount[INTRADAY])
    amount[INTRADAY] = min(amount[INTRADAY], seller.allowance)
    seller.offers_intraday = seller.allowance < np.inf

    online = commitment.online[t, u] + seller.extra if mw > 0 else 0.0
    least, at_hand = mw * units.least[u], amount[FIRM] + seller.spare + seller.needed + amount[INTRADAY]
    seller.online = at_hand / least if online * least > at_hand else online
    missing = _slices(plan, t, u, seller, online, size)
    online, unfuelled = seller.online, 0.0

    seller.must_run, seller.piped, seller.stored, seller.needs_gas, seller.blocks = 0.0, 0.0, 0.0, False, 0
    seller.must_run_offer, wanted = 0.0, online * mw * units.no_load[u]
    while wanted > MW_TOL:
        source = _cheapest(amount, price)
        if source < 0:
            break
        part = min(wanted, amount[source])
        amount[source] -= part
        wanted -= part
        _burn_anyway(seller, source, part, costs[source])

    level, step = 0.0, 0
    for kind in range(len(size)):
        wanted = size[kind]
        from_idle = kind >= WARM and (kind < HELD or (kind - HELD) % 2 == IDLE)
        start = units.start_adder[u] if from_idle and kind != WARM else 0.0
        while wanted > MW_TOL:
            source = _cheapest(amount, price)
            if source < 0:
                break
            burn, part = 1.0, min(wanted, amount[source])
            if not from_idle:
                while units.step_ends[u, step] * online * mw - level <= MW_TOL:
                    step += 1
                burn = units.step_burns[u, step]
                part = min(wanted, amount[source] / burn, units.step_ends[u, step] * online * mw - level)
                level += part
            amount[source] -= part * burn
            wanted -= part
            cost = costs[source]
            if kind == MUST_RUN:
                seller.must_run += part
                seller.must_run_offer = units.operating_offer[t, u] + burn * price[source]
                seller.fixed_cost += part * units.operating_cost[u]
                _burn_anyway(seller, source, part * burn, cost)
                continue
            b, n = _next_place(supply.places, seller, u, n)
            block, asked = supply.blocks[b], units.operating_offer[t, u] + start + burn * price[source]
            block.kind, block.asked = np.uint8(kind), asked
            if kind == DOWN:
                asked = min(asked, PRICE_FLOOR)
            elif asked == np.inf and kind != FREE and len(commitment.callable_load):
                # A load resource sells no energy, but its awards are called once all generation runs.
                asked = reserves.price_cap + SCHEDULE_TIE_BREAK
            elif kind == SCHEDULED:
                asked = min(asked, limits[t, u, 0])
            else:
                asked = max(asked, limits[t, u, 2 if from_idle else 1])
            if kind >= HELD:
                asked = max(asked, commitment.release[(kind - HELD) // 2])
            hour.mw[b], hour.price[b] = part, _level(asked) if fuel.stock_only[u] else asked
            block.unit, block.source = u, source
            seller.offers_intraday |= source == INTRADAY
            block.state, block.free = IDLE if from_idle else RUNNING, kind < HELD
            block.burn, block.cost = burn, units.operating_cost[u] + burn * cost
        if kind >= HELD:
            missing, unfuelled = missing - size[kind], unfuelled + wanted
        elif kind == DOWN:
            seller.undelivered_down += wanted
    # Storage can answer a call by ceasing to charge.
    seller.missing, seller.unfuelled = missing, unfuelled - seller.charge

    if seller.charge > 0:
        b, n = _next_place(supply.places, seller, u, n)
        worth = price[SPARE] if seller.spare > 0 else price[NEEDED]
        bid = max(worth * units.efficiency[u], commitment.charge_bid[t])
        # It stops charging before it discharges.
        bid = min(bid, worth + units.operating_offer[t, u] - SCHEDULE_TIE_BREAK)
        hour.mw[b], hour.price[b] = seller.charge, _level(bid)
        block = supply.blocks[b]
        block.unit, block.source, block.state, block.free = u, CHARGING, RUNNING, False
        block.asked = worth * units.efficiency[u]
    for place in range(seller.blocks, seller.places):
        hour.mw[supply.places[u, place]] = 0.0
    _place_reserve(reserves.capability, u, supply, hour.mw, hour.capability)
    if not reserves.nested:
        _note_products(plan, u, supply, hour.sells)
    seller.offers_intraday |= seller.needs_gas
    seller.stale, seller.moved = False, True
    return n


@jit_inline
def _slices(plan: RealTimeInput, t: int, u: int, seller: UnitState, committed: float, size: Floats) -> float:
    """Fill in the MW of each slice, and what the unit charges. Returns the MW of its upward held awards."""
    units, commitment, mw, online = plan.units, plan.commitment, seller.mw, seller.online
    warm, idle = max(seller.running - online, 0.0), 0.0
    if units.fast[u]:
        # What ran in the last hour has not yet stopped.
        idle = max(1 - committed - max(commitment.resting[t, u] - warm, 0.0), 0.0) * mw
    size[MUST_RUN], down, scheduled = (
        online * mw * units.minimum[u],
        commitment.down[t, u],
        commitment.scheduled[t, u],
    )
    running, seller.idle, seller.charge = online * mw - size[MUST_RUN], idle, 0.0
    usable = most_down = np.inf
    if units.reservoir[u] > 0:
        usable, most_down = max(seller.spare + seller.needed - commitment.behind_awards[t, u], 0.0), scheduled
        if mw > 0 and units.charge_mw[u] > 0:
            room = min(seller.room, units.charge_mw[u])
            seller.charge = max(min(commitment.charge[t, u], room - max(down - scheduled, 0.0)), 0.0)
            down = max(down - max(room - seller.charge, 0.0), 0.0)
    size[DOWN] = min(down, running, usable, most_down)
    seller.undelivered_down, running = down - size[DOWN], running - size[DOWN]

    held = 0.0
    for g in range(len(commitment.release)):
        # An hour cannot call a slow unit from off line, so that award fails only if the unit is out.
        held += commitment.held[t, u, g, RUNNING] + commitment.held[t, u, g, IDLE] * (
            units.fast[u] or mw <= 0
        )
        size[HELD + 2 * g + RUNNING] = on_running = min(commitment.held[t, u, g, RUNNING], running)
        size[HELD + 2 * g + IDLE] = on_idle = min(commitment.held[t, u, g, IDLE], idle)
        running, idle = running - on_running, idle - on_idle
    running = min(running, usable - size[DOWN])
    if len(commitment.callable_load):
        scheduled += commitment.callable_load[t, u]
    size[SCHEDULED] = min(max(scheduled - size[DOWN], 0.0), running)
    size[FREE] = running - size[SCHEDULED]
    size[WARM] = min(warm * mw, idle)
    size[COLD] = idle - size[WARM]
    return held


@jit_inline
def _level(price: float) -> float:
    """Stocks that are offered at the same day-ahead price must tie, whatever sums led there."""
    return float(np.rint(price * 1e9) / 1e9)


@jit_inline
def _cheapest(amount: Floats, price: Floats) -> int:
    best = -1
    for source in range(4):
        if amount[source] > MW_TOL and (best < 0 or price[source] < price[best]):
            best = source
    return best


@jit_inline
def _burn_anyway(seller: UnitState, source: int, fuel: float, cost: float) -> None:
    seller.fixed_cost += fuel * cost
    seller.needs_gas |= source == INTRADAY
    if source >= SPARE:
        seller.stored += fuel
    else:
        seller.piped += fuel


@jit_inline
def _next_place(places: NDArray[np.uint32], seller: UnitState, u: int, n: int) -> tuple[np.uint32, int]:
    """Where a unit's next block goes, and the number of blocks that the hour then has."""
    if seller.blocks == seller.places:
        places[u, seller.places] = n
        seller.places += 1
        n += 1
    seller.blocks += 1
    return places[u, seller.blocks - 1], n


@jit_inline
def _place_reserve(limits: Floats, u: int, supply: Supply, mw: Floats, capability: Floats) -> None:
    """Reserve sits at the top of a unit's range, so its dearest blocks hold it."""
    seller = supply.sellers[u]
    for c in range(capability.shape[1]):
        left_running = limits[RUNNING, u, c] * seller.online
        left_idle = limits[IDLE, u, c] * (1 - seller.online)
        for place in range(seller.places - 1, -1, -1):
            b = supply.places[u, place]
            block, held = supply.blocks[b], 0.0
            if block.free and block.state == IDLE:
                held = min(left_idle, mw[b])
                left_idle -= held
            elif block.free:
                held = min(left_running, mw[b])
                left_running -= held
            capability[b, c] = held


@jit_inline
def _note_products(plan: RealTimeInput, u: int, supply: Supply, sells: Ints) -> None:
    """Set the bits of the products that a unit's blocks sell. Storage needs each one's hours of charge."""
    seller, reserves, stores = supply.sellers[u], plan.reserves, plan.units.reservoir[u] > 0
    for place in range(seller.blocks):
        b = supply.places[u, place]
        sells[b] = 0
        for c in range(min(reserves.sells.shape[2], MOST_PRODUCTS)):
            lasts = not stores or seller.stock >= reserves.storage_hours[c] * seller.mw - MW_TOL
            sells[b] |= (reserves.sells[supply.blocks[b].state, u, c] and lasts) << c
