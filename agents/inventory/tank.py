"""A fuel tank that runs down, and refills after a lead time. Amounts are MWh of full-load output."""

import numpy as np

from market.base.arrays import Floats
from market.base.jit import jit_no_alloc


@jit_no_alloc
def reorder(stock: float, on_order: Floats, target: float, most_a_day: float) -> float:
    """Order what is missing, and return the stock after the delivery that is due before tomorrow.

    `on_order` is what arrives after each of the coming days, and is moved on by one.
    """
    due = min(max(target - stock - on_order.sum(), 0.0), most_a_day)
    for day in range(len(on_order) - 1, -1, -1):
        due, on_order[day] = on_order[day], due
    return stock + due


@jit_no_alloc
def steady_delivery(target: float, most_a_day: float, lead_days: int) -> float:
    """Return the MWh that can arrive day after day. No more than the target is ever on order."""
    return min(most_a_day, target / lead_days)


@jit_no_alloc
def position(stock: float, on_order: Floats, target: float, most_a_day: float) -> float:
    """Return tomorrow's stock under steady deliveries, less what the next two of those will lack."""
    steady = steady_delivery(target, most_a_day, len(on_order) + 1)
    soon = on_order[:2]
    return float(stock + steady - (len(soon) * steady - soon.sum()))


@jit_no_alloc
def hurry(stock: float, on_order: Floats, target: float, wanted: float, most: float) -> float:
    """Return the MWh that come overnight to bring `stock` toward `wanted`, and take them off the last orders.

    >>> orders = np.array([30.0, 30.0])
    >>> hurry(40.0, orders, target=100.0, wanted=90.0, most=35.0), orders.tolist()
    (35.0, [25.0, 0.0])
    """
    mwh = max(min(wanted - stock, target - stock, most), 0.0)
    room = target - stock - mwh
    for day in range(len(on_order) if mwh > 0 else 0):
        on_order[day] = min(on_order[day], room)
        room -= on_order[day]
    return mwh


@jit_no_alloc
def under_way(stock: float, on_order: Floats, target: float, most_a_day: float) -> None:
    """Fill `on_order` with the deliveries that a tank which opens below its target already awaits."""
    for day in range(len(on_order)):
        on_order[day] = min(max(target - stock - day * most_a_day, 0.0), most_a_day)


class Tank:
    """One unit's stock of fuel, which it orders back up to a target: by default its starting level."""

    def __init__(self, stock: float, most_a_day: float, lead_days: int, target: float | None = None) -> None:
        self.stock, self.target = float(stock), float(stock if target is None else target)
        self.most_a_day = float(most_a_day)
        self.on_order = np.zeros(lead_days - 1)
        under_way(self.stock, self.on_order, self.target, self.most_a_day)
        self.overdue = 0.0
        """Not ordered again, and not counted on."""
        self.delivered = self.rushed = 0.0
        """Last night's delivery, and the part of it that was hurried."""

    @property
    def position(self) -> float:
        """The MWh at which its opportunity cost is read: tomorrow's stock, less what deliveries will lack."""
        return position(self.stock, self.on_order, self.target, self.most_a_day)

    def close_day(
        self, stock: float, late: float = 0.0, wanted: float = 0.0, most_rushed: float = 0.0
    ) -> None:
        """End the day with `stock` MWh, order what is missing, and take tonight's delivery.

        `late` is the share of tonight's delivery that is held up, until a night when none is. On other
        nights up to `most_rushed` is hurried in, to bring the stock to `wanted`.

        >>> tank = Tank(100.0, most_a_day=30.0, lead_days=2)
        >>> for _ in range(3):
        ...     tank.close_day(min(tank.stock, 50.0))
        ...     print(tank.stock)
        50.0
        80.0
        70.0
        """
        owned, self.rushed = float(stock) + self.overdue, 0.0
        filled = reorder(owned, self.on_order, self.target, self.most_a_day)
        if late:
            delivery = filled - owned
            self.stock, self.overdue = stock + (1 - late) * delivery, self.overdue + late * delivery
        else:
            self.rushed = hurry(filled, self.on_order, self.target, wanted, most_rushed)
            self.stock, self.overdue = filled + self.rushed, 0.0
        self.delivered = self.stock - stock
