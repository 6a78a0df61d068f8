"""Which offers set each real-time price of energy, and what those offers are made of.

The price is the cost of the next MW. That is a block's offer, plus the value of any reserve that the block
must give up to produce it. The parts come from the block and from the prices of reserves, and none is what
remains of the price of energy. So anything that they leave over shows a fault.
"""

from typing import NamedTuple

import numpy as np

from market.base.arrays import Bools, Floats, Ints
from market.base.tolerances import MW_TOL, PRICE_TOL, SCHEDULE_TIE_BREAK
from market.real_time.data import DispatchResult, RealTimeInput
from market.real_time.offer_blocks import CHARGING, DOWN, HELD, IDLE, INTRADAY, MOST_PRODUCTS, SPARE, WARM
from market.real_time.offer_stack import OfferStack
from market.real_time.price_adder import ON_LINE

SETTERS = NEXT_MW, LAST_MW, MINIMUM, SHORTAGE, SURPLUS, UNKNOWN = (
    *("next_mw", "last_mw", "minimum_output", "shortage", "surplus", "unknown"),
)
"""What can set a price. The second and third do where one more MW would be short, though nothing is yet."""
COMPONENTS = (
    *("fuel", "intraday_premium", "operating", "start_up", "markup", "opportunity_cost"),
    *(
        "day_ahead_schedule",
        "held_reserve",
        "downward_award",
        "minimum_output",
        "price_adder",
        "cap",
        "floor",
    ),
)
"""The parts of a price of energy, besides reserves. docs/reference/explain.md says what each is."""
NO_UNIT = NO_SOURCE = -1
TIED_WITHIN = SCHEDULE_TIE_BREAK / 4
"""$/MWh. Offers that only a tie-break parts do not share the next MW."""


class Setter(NamedTuple):
    """An offer, or a limit on prices, that sets one hour's price."""

    hour: int
    set_by: str
    """One of `SETTERS`."""
    components: dict[str, float]
    """$/MWh by name in `COMPONENTS`. Those that are absent are zero."""
    reserves: Floats
    """(R,) $/MWh that it gives up toward each requirement."""
    share: float = 1.0
    """Its part of the MW on offer at this price."""
    unit: int = NO_UNIT
    source: int = NO_SOURCE
    """Of its fuel, as in `offer_blocks`."""
    burn: float = 0.0
    """Fuel for each MWh."""


def price_setters(
    plan: RealTimeInput, outcome: DispatchResult, stack: OfferStack, intraday: float
) -> list[Setter]:
    """Return what set the price of energy in each hour of one draw: one entry, or several in a tie.

    Args:
        plan: The day, as it was dispatched.
        outcome: The result of the one draw.
        stack: Its offers.
        intraday: Its price of gas beyond the firm quantity, as a multiple of the spot price.
    """
    return [
        each._replace(components=each.components | {"price_adder": adder}) if adder else each
        for t, adder in enumerate(outcome.adders[0, :, ON_LINE])
        for each in _in_hour(plan, outcome, stack, intraday, t)
    ]


def _in_hour(
    plan: RealTimeInput, outcome: DispatchResult, stack: OfferStack, intraday: float, t: int
) -> list[Setter]:
    lmp, imbalance, shadow_prices = outcome.lmp[0, t], outcome.imbalance[0, t], outcome.shadow_prices[0, t]
    lmp, no_reserve = lmp - outcome.adders[0, t, ON_LINE], 0 * shadow_prices
    cut = (
        plan.reserves.shortage_price > plan.reserves.price_cap + PRICE_TOL and lmp == plan.reserves.price_cap
    )
    called = stack.blocks[t]["energy"][stack.price[t] > plan.reserves.price_cap].any()
    if imbalance > MW_TOL or called or cut:
        return [Setter(t, SHORTAGE, {"cap": plan.reserves.price_cap}, no_reserve)]
    if imbalance < -MW_TOL:
        return [Setter(t, SURPLUS, {"floor": lmp}, no_reserve)]

    offered = np.flatnonzero(stack.mw[t] > MW_TOL)
    # A requirement that binds and is not short takes its price from energy's. So an offer that gives up such
    # reserve matches the price of energy too, but only follows it.
    follows = (shadow_prices > PRICE_TOL) & (shadow_prices < plan.reserves.penalty - PRICE_TOL)
    for set_by, leading in (NEXT_MW, True), (NEXT_MW, False), (LAST_MW, False):
        mw, reserves = _margin(plan, stack, t, offered, shadow_prices, up=set_by == NEXT_MW)
        gap = abs(stack.price[t, offered] + reserves.sum(axis=1) - lmp)
        able = (mw > MW_TOL) & ~(leading & reserves[:, follows].any(axis=1))
        if len(found := _nearest(gap, able)):
            blocks, shares = stack.blocks[t, offered[found]], mw[found] / mw[found].sum()
            return [
                Setter(
                    t,
                    set_by,
                    _components(plan, t, block, stack.price[t, offered[place]], intraday),
                    reserves[place],
                    share,
                    int(block["unit"]),
                    int(block["source"]),
                    float(block["burn"]) * (block["source"] != CHARGING),
                )
                for block, place, share in zip(blocks, found, shares, strict=True)
            ]
    offers = stack.minimum_offer[t]
    units = _nearest(abs(offers - lmp), offers > 0)
    at_minimum = [
        Setter(t, MINIMUM, {"minimum_output": offers[u]}, no_reserve, 1 / len(units), int(u)) for u in units
    ]
    return at_minimum or [Setter(t, UNKNOWN, {}, no_reserve)]


def _nearest(gap: Floats, able: Bools) -> Ints:
    least = gap[able].min(initial=np.inf)
    return np.flatnonzero(able & (gap <= min(least + TIED_WITHIN, PRICE_TOL)))


def _margin(
    plan: RealTimeInput, stack: OfferStack, t: int, offered: Ints, shadow_prices: Floats, *, up: bool
) -> tuple[Floats, Floats]:
    """Describe each block's next MW of output, or its last.

    A block is cut into layers from the top, by the fastest product that each could sell. A layer sells the
    best paid of that product and the slower ones.

    Returns:
        (B,) MW that can move in that layer, and (B, R) $/MWh that the layer earns as reserve.
    """
    reserves, blocks, mw = plan.reserves, stack.blocks[t, offered], stack.mw[t, offered]
    unused, rows = mw - blocks["energy"], np.arange(len(mw))
    ends = np.c_[0 * mw, np.minimum(stack.capability[t, offered], mw[:, None]), mw]
    layer = (ends[:, 1:-1] < (unused - MW_TOL if up else unused + MW_TOL)[:, None]).sum(axis=1)
    room = unused - ends[rows, layer] if up else ends[rows, layer + 1] - unused

    earned = np.vstack([0 * shadow_prices, reserves.weights[t] * shadow_prices])
    sells = reserves.sells[blocks["state"], blocks["unit"]] | reserves.nested
    columns = np.arange(sells.shape[1])
    sells &= (columns >= layer[:, None]) & (
        (stack.sells[t, offered, None] >> columns & 1 > 0) | (columns >= MOST_PRODUCTS)
    )
    return room, earned[np.c_[0 * mw, sells * earned[1:].sum(axis=1)].argmax(axis=1)]


def _components(
    plan: RealTimeInput, t: int, block: np.void, price: float, intraday: float
) -> dict[str, float]:
    """The parts of one block's offer, as `offer_blocks.offer` built it."""
    units, u, source, kind, asked = plan.units, block["unit"], block["source"], block["kind"], block["asked"]
    if source == CHARGING:
        return {"opportunity_cost": asked, "day_ahead_schedule": price - asked}
    burnt = block["cost"] - units.operating_cost[u]
    fuel = burnt / intraday if source == INTRADAY else burnt
    parts = {
        "fuel": fuel,
        "intraday_premium": burnt - fuel,
        "operating": units.operating_cost[u],
        "start_up": units.start_adder[u] * (block["state"] == IDLE and kind != WARM),
        "markup": units.operating_offer[t, u] - units.operating_cost[u],
    }
    if source >= SPARE:
        parts["opportunity_cost"] = asked - sum(parts.values())
    if kind == DOWN:
        return parts | {"downward_award": price - asked}
    held = kind >= HELD and price < plan.commitment.release[(kind - HELD) // 2] + PRICE_TOL
    return parts | {"held_reserve" if held else "day_ahead_schedule": price - asked}
