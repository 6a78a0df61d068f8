"""Blocks in order of price. Few prices change from one hour to the next, so only those are sorted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market.base.arrays import Floats, Ints
from market.base.jit import jit_alloc, jit_inline


class MeritOrder(NamedTuple):
    """Blocks of supply in order of price. Arrays are (L,) unless they say otherwise.

    What was ranked before never changes the result.
    """

    blocks: NDArray[np.uint32]
    """From the cheapest. Equal prices go by position."""
    price: Floats
    """Each block's, when it was ranked."""
    length: Ints
    """(1,) how many were ranked."""
    moved: NDArray[np.uint32]
    """Scratch."""


@jit_alloc
def empty_order(blocks: int) -> MeritOrder:
    """Return a merit order with room for so many blocks, and none ranked."""
    return MeritOrder(
        np.zeros(blocks, np.uint32), np.zeros(blocks), np.zeros(1, np.int64), np.zeros(blocks, np.uint32)
    )


@jit_inline
def rank(order: MeritOrder, price: Floats, count: int) -> None:
    """Bring `order` up to date with the first `count` prices.

    >>> order = empty_order(4)
    >>> rank(order, np.array([30.0, 10, 30, 5]), 4)
    >>> order.blocks.tolist()
    [3, 1, 0, 2]
    """
    blocks, moved, kept, new = order.blocks, order.moved, 0, 0
    for place in range(order.length[0]):
        b = blocks[place]
        if b < count and price[b] == order.price[b]:
            blocks[kept], kept = b, kept + 1
        elif b < count:
            moved[new], new = b, new + 1
    for added in range(order.length[0], count):
        moved[new], new = added, new + 1
    order.length[0] = count

    _sort(moved, new, price)
    # Merging from the dearest down overwrites no block that has yet to move.
    for below in range(new - 1, -1, -1):
        b = moved[below]
        order.price[b] = price[b]
        while kept > 0 and _before(b, blocks[kept - 1], price):
            kept -= 1
            blocks[kept + below + 1] = blocks[kept]
        blocks[kept + below] = b


@jit_inline
def _sort(blocks: NDArray[np.uint32], count: int, price: Floats) -> None:
    """Shell's sort, since NumPy's makes an array."""
    gap = count
    while gap > 1:
        gap = gap // 4 | 1
        for start in range(gap, count):
            b, place = blocks[start], start
            while place >= gap and _before(b, blocks[place - gap], price):
                blocks[place] = blocks[place - gap]
                place -= gap
            blocks[place] = b


@jit_inline
def _before(one: np.uint32, other: np.uint32, price: Floats) -> bool:
    return bool(price[one] < price[other] or (price[one] == price[other] and one < other))
