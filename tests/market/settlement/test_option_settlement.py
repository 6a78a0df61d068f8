"""Settlement examples (a) to (j) of ISO New England's Energy Security Improvements, section 4.3."""

import numpy as np
import pytest

from market.real_time.data import DispatchResult
from market.settlement.credits import Position, Terms, award_statement, operating_statement, total

STRIKE, OPTION_PRICE, DAY_AHEAD_LMP = 50.0, 5.0, 47.0


def settle(lmp, produced, *, reserve=0.0, reserve_price=0.0, sold=0.0, option=1.0):
    def one(value, axes):
        return np.full((1,) * axes, value)

    position = Position(
        terms=Terms(one(True, 1), one(0.0, 3), one(False, 1), one(STRIKE, 1), one(False, 1)),
        lmp=one(DAY_AHEAD_LMP, 1),
        energy_credit=one(0.0, 1),
        energy=one(sold, 2),
        cost=one(0.0, 2),
        awards=one(option, 3),
        prices=one(OPTION_PRICE, 2),
        up=one(True, 1),
        make_whole=one(0.0, 1),
        ruc_commitment=one(False, 2),
        charging=one(0.0, 2),
        starts=one(0.0, 2),
        start_cost=one(0.0, 1),
    )
    outcome = DispatchResult.empty(1, 1, 1, 1)
    outcome.lmp[:], outcome.energy[:] = lmp, produced
    outcome.shadow_prices[:], outcome.reserve[:] = reserve_price, reserve
    close_out = position.terms.close_out(outcome.lmp, outcome.shadow_prices)
    return total(operating_statement(position, outcome) | award_statement(position, close_out)).item()


@pytest.mark.parametrize(
    ("lmp", "produced", "reserve_price", "net"),
    [
        pytest.param(60, 1, 0, 55, id="a"),
        pytest.param(40, 1, 0, 45, id="b"),
        pytest.param(60, 2, 0, 115, id="c"),
        pytest.param(60, 0, 0, -5, id="d and g"),
        pytest.param(40, 0, 0, 5, id="e"),
        pytest.param(60, 0, 20, 15, id="f"),
        pytest.param(400, 0, 0, -345, id="h"),
    ],
)
def test_one_megawatt_hour_of_option(lmp, produced, reserve_price, net):
    assert settle(lmp, produced, reserve=reserve_price > 0, reserve_price=reserve_price) == pytest.approx(net)


@pytest.mark.parametrize("lmp", [40, 60])
@pytest.mark.parametrize("reserve", [pytest.param(0, id="i"), pytest.param(6, id="j")])
def test_energy_and_an_option_settle_as_the_table_has_it(lmp, reserve):
    """The paper gives no prices here. Its sentence swaps the table's 2 MWh of energy and 1 of option."""
    table = 2 * DAY_AHEAD_LMP + OPTION_PRICE - 2 * lmp - max(0, lmp - STRIKE) + 5 * lmp + reserve * 20
    real_time = {"lmp": lmp, "produced": 5, "reserve": reserve, "reserve_price": 20}
    assert settle(**real_time, sold=2.0, option=1.0) == pytest.approx(table)
    assert settle(**real_time, sold=1.0, option=2.0) != pytest.approx(table)


def test_without_the_option_example_i_is_the_papers_two_settlement_formula():
    assert settle(60, 5, sold=2.0, option=0.0) == pytest.approx(2 * DAY_AHEAD_LMP + (5 - 2) * 60)
