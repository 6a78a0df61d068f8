"""Fuel choices that depend on each other, found by best response."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from market.base.tolerances import MONEY_TOL

MOST_ROUNDS = 20


@dataclass(frozen=True)
class Search:
    """How a search by best response ended."""

    rounds: int
    gain_left: float
    """$ that one generator could still gain alone. Zero unless choices cycled or the rounds ran out."""


def best_response(
    order: Sequence[int],
    gain: Callable[[int], float],
    switch: Callable[[int], None],
) -> Search:
    """Let each player in turn switch if it gains by that, until none does or choices cycle.

    Args:
        order: The players, in the order in which they move.
        gain: Gives the $ that a player would gain by switching now.
        switch: Makes a player switch.

    Returns:
        The rounds taken, and the most $ that one player could still gain alone: zero at an equilibrium.
    """
    switched: frozenset[int] = frozenset()
    seen = {switched}
    content = 0
    for rounds in range(1, MOST_ROUNDS + 1):
        for player in order:
            content += 1
            if gain(player) > MONEY_TOL:
                switch(player)
                switched ^= {player}
                content = 1
            if content == len(order):
                return Search(rounds, 0.0)
        if switched in seen:
            break
        seen.add(switched)
    return Search(rounds, max([0.0, *map(gain, order)]))
