"""A fuel tank that runs down, and refills after a lead time."""

from collections import deque


class Tank:
    """Amounts are MWh of full-load output. It orders up to its starting level."""

    def __init__(self, stock: float, most_a_day: float, lead_days: int) -> None:
        self.stock = self.target = stock
        self.most_a_day = most_a_day
        self.on_order = deque([0.0] * (lead_days - 1))

    def close_day(self, stock: float) -> None:
        """Order what is missing, and take the delivery that is due before tomorrow.

        >>> tank = Tank(100.0, most_a_day=30.0, lead_days=2)
        >>> for _ in range(3):
        ...     tank.close_day(min(tank.stock, 50.0))
        ...     print(tank.stock)
        50.0
        80.0
        70.0
        """
        missing = self.target - stock - sum(self.on_order)
        self.on_order.append(min(max(missing, 0.0), self.most_a_day))
        self.stock = stock + self.on_order.popleft()
