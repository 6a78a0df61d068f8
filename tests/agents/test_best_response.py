"""Best response in games whose answer is known."""

import numpy as np
import pytest

from agents.best_response import Search, best_response


def play(order, surplus):
    """`surplus(player, chosen)` is what arranging is worth to a player, given the others' choices."""
    chosen = set()

    def gain(player):
        return surplus(player, chosen - {player}) * (-1 if player in chosen else 1)

    return best_response(order, gain, lambda player: chosen.symmetric_difference_update({player})), chosen


def test_when_one_retainer_is_enough_the_first_to_move_buys_it():
    for order in ([0, 1, 2], [2, 0, 1]):
        assert play(order, lambda _, others: -5 if others else 10) == (Search(1, 0.0), {order[0]})


def test_an_early_mover_changes_its_mind_after_a_later_one():
    search, chosen = play([0, 1], lambda player, others: 10 if player == 1 or not others else -5)
    assert (search.gain_left, chosen) == (0, {1})


def test_a_cycle_stops_and_reports_the_gain_that_is_left():
    search, _ = play([0, 1], lambda player, others: 7 if bool(others) == player else -7)
    assert search == Search(2, 7)


def test_nobody_moves_for_less_than_a_cent_or_when_there_is_nobody():
    assert play([0, 1], lambda *_: 0.001) == (Search(1, 0.0), set())
    assert play([], lambda *_: 1)[0].gain_left == 0


@pytest.mark.parametrize("seed", range(10))
def test_a_game_with_a_potential_ends_where_nobody_gains(seed):
    rng = np.random.default_rng(seed)
    value, rivalry = rng.uniform(0, 30, 8), rng.uniform(0, 6, (8, 8))

    def surplus(player, others):
        return value[player] - sum(rivalry[player, each] + rivalry[each, player] for each in others)

    search, chosen = play(rng.permutation(8).tolist(), surplus)
    assert search.gain_left == 0
    assert chosen == {player for player in range(8) if surplus(player, chosen - {player}) > 0}
