"""The demand side of the day-ahead market: who bids what, and what each ends up with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from market.base.arrays import Floats
from market.day_ahead.clearing import Schedule
from market.inputs.clearing_input import Bids


@dataclass(frozen=True)
class Order:
    """What one party on the demand side submits: its fixed load and its bids."""

    name: str
    load_share: float
    """Its share of real-time load. Zero for a virtual trader or an exporter."""
    firm: Floats
    """(T,) MW bought at any price."""
    bids: Bids


@dataclass(frozen=True)
class ClearedDemand:
    """What each party on the demand side cleared. Each array is (T, Y) MW unless it says otherwise."""

    names: tuple[str, ...]
    load_share: Floats
    """(Y,) share of real-time load."""
    bought: Floats
    """Net of virtual supply, and with exports."""
    exported: Floats
    virtual_supply: Floats

    @property
    def for_load(self) -> Floats:
        """(T,) MW bought by those who serve load."""
        return np.asarray(self.bought[:, self.load_share > 0].sum(axis=1))

    @property
    def exports(self) -> Floats:
        """(T,) MW of all cleared exports."""
        return np.asarray(self.exported.sum(axis=1))


def purchases(orders: Sequence[Order], schedule: Schedule) -> ClearedDemand:
    """Return what each party bought in a schedule. Load shares bear unserved energy and surplus.

    The schedule's bids are the orders', in turn, and then the surplus.
    """
    bids = Bids.joined([order.bids for order in orders])
    owner = np.repeat(np.eye(len(orders)), [len(order.bids.buys) for order in orders], axis=0)
    cleared, surplus = schedule.bids[:-1].T, schedule.spill
    share = np.array([order.load_share for order in orders])
    firm = np.array([order.firm for order in orders]).T + np.outer(surplus - schedule.unserved, share)
    return ClearedDemand(
        names=tuple(order.name for order in orders),
        load_share=share,
        bought=firm + (cleared * np.where(bids.buys, 1.0, -1.0)) @ owner,
        exported=(cleared * bids.exports) @ owner,
        virtual_supply=(cleared * ~bids.buys) @ owner,
    )
