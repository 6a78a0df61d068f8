"""Sorting blocks by price, in place, from an order that is usually almost right."""

import numpy as np
from numpy.typing import NDArray

from market.arrays import Floats
from market.compiled import inner

PATIENCE = 16
"""Moves for each block, after which the old order is of no help."""


@inner
def rank(order: NDArray[np.uint32], ranked: int, price: Floats, blocks: int) -> None:
    """Turn an `order` of the first `ranked` blocks into the merit order of the first `blocks`.

    This is an insertion sort that gives way to Shell's. Equal prices go by position.

    >>> order = np.array([3, 0, 2, 1], np.uint32)
    >>> rank(order, 4, np.array([30.0, 10, 30, 5]), 3)
    >>> order[:3].tolist()
    [1, 0, 2]
    """
    if blocks < ranked:
        kept = 0
        for place in range(ranked):
            if order[place] < blocks:
                order[kept] = order[place]
                kept += 1
    for place in range(ranked, blocks):
        order[place] = place

    if not _insert(order, price, blocks, 1, PATIENCE * blocks):
        gap = blocks
        while gap > 1:
            gap = gap // 3 | 1
            _insert(order, price, blocks, gap, blocks * blocks)


@inner
def _insert(order: NDArray[np.uint32], price: Floats, blocks: int, gap: int, moves: int) -> bool:
    """Sort the blocks that are `gap` apart. False if that takes more than so many `moves`."""
    for start in range(gap, blocks):
        block, place = order[start], start
        own = price[block]
        while place >= gap:
            ahead = order[place - gap]
            if price[ahead] < own or (price[ahead] == own and ahead < block):
                break
            order[place] = ahead
            place, moves = place - gap, moves - 1
        order[place] = block
        if moves < 0:
            return False
    return True
