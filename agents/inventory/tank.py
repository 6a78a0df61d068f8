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


class Tank:
    """One unit's stock of fuel, which it orders back up to its starting level."""

    def __init__(self, stock: float, most_a_day: float, lead_days: int) -> None:
        self.stock = self.target = float(stock)
        self.most_a_day = float(most_a_day)
        self.on_order = np.zeros(lead_days - 1)
        self.overdue = 0.0
        """Not ordered again, and not counted on."""

    @property
    def position(self) -> float:
        """The MWh at which its opportunity cost is read: tomorrow's stock, less what deliveries will lack."""
        return position(self.stock, self.on_order, self.target, self.most_a_day)

    def close_day(self, stock: float, late: float = 0.0) -> None:
        """End the day with `stock` MWh, order what is missing, and take tonight's delivery.

        `late` is the share of tonight's delivery that is held up, until a night when none is.

        >>> tank = Tank(100.0, most_a_day=30.0, lead_days=2)
        >>> for _ in range(3):
        ...     tank.close_day(min(tank.stock, 50.0))
        ...     print(tank.stock)
        50.0
        80.0
        70.0
        """
        owned = float(stock) + self.overdue
        filled = reorder(owned, self.on_order, self.target, self.most_a_day)
        if late:
            delivery = filled - owned
            self.stock, self.overdue = stock + (1 - late) * delivery, self.overdue + late * delivery
        else:
            self.stock, self.overdue = filled, 0.0
