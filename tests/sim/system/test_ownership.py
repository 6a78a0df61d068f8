"""Dealing a fleet among a number of owners."""

from collections import Counter

import numpy as np
import pytest

from experiments.study.overrides import apply
from sim.system.loader import read_system
from sim.system.ownership import regrouped
from sim.system.units import build_fleet

UNITS = apply({}, read_system("new-england"), {}).system.units


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_owners_get_like_shares_of_capacity_and_of_tanks(count):
    fleet = regrouped(build_fleet(UNITS), count)
    owns = np.array([[owner == f"owner_{n + 1}" for owner in fleet.owners] for n in range(count)])
    assert np.array_equal(owns.any(axis=0), fleet.sells_energy)
    assert np.ptp(owns @ fleet.mw) <= fleet.mw.max()
    assert np.ptp(owns @ fleet.tank) <= 2 * fleet.tank.max()


def test_the_order_of_rows_changes_no_units_owner():
    one, other = (regrouped(build_fleet(dict(rows)), 4) for rows in (UNITS.items(), reversed(UNITS.items())))
    assert dict(zip(one.names, one.owners, strict=True)) == dict(zip(other.names, other.owners, strict=True))


def test_with_more_owners_than_units_each_unit_is_alone():
    assert set(Counter(regrouped(build_fleet(UNITS), 10**9).owners).values()) == {1}
