"""The built-in New England system against ISO New England's Energy Security Improvements (2020)."""

from datetime import date

import numpy as np
import pytest

from sim.system.loader import read_system
from sim.system.units import build_fleet
from tests.sim.seasons import lived, season

OFF_LINE = {10: 3886, 30: 4897, 90: 5557, 240: 6434}
"""Table 7-6, row 1: MW that units which were off line could reach in so many minutes, in 2019's mean hour."""
FLEET = build_fleet(read_system("new-england").units)
QUICK = {
    "tanks.initial_fill": 0.7,
    "tanks.opportunity_cost": False,
    "agents.belief_draws": 12,
    "agents.rehearsals": 0,
}
each_time = pytest.mark.parametrize("minutes", OFF_LINE)


def from_standstill(minutes, hydro):
    """(U,) MW. The paper's off-line fast starts include hydro (section 2.6.2), which needs no commitment."""
    capability = FLEET.offline_capability(minutes) + hydro * FLEET.online_capability(minutes)
    return capability * FLEET.qualified("reserve")


@pytest.fixture(scope="module")
def idle():
    """(U,) mean share that is in service and off line a day ahead, over a day in each quarter."""
    shares = []
    for month in (1, 4, 7, 10):
        asked = season(
            "energy-only", QUICK, days=1, draws=1, system="new-england", start=date(2019, month, 15)
        )
        cleared = lived(asked)[0][0].cleared
        mw, schedule = FLEET.mw[:, None], cleared.schedule
        running = np.where(FLEET.stores[:, None], (schedule.output + schedule.charge) / mw, schedule.online)
        shares.append(cleared.inputs.energy.mw / mw * (1 - running))
    return np.hstack(shares).mean(axis=1)


@each_time
@pytest.mark.parametrize("hydro", [FLEET.charge_mw > 0, FLEET.stores], ids=["pumped storage", "pondage too"])
def test_off_line_capability_is_within_a_quarter_of_table_7_6(idle, minutes, hydro):
    capability = from_standstill(minutes, hydro)
    assert capability @ idle == pytest.approx(OFF_LINE[minutes], rel=0.25)
    assert capability.sum() == pytest.approx(OFF_LINE[minutes], rel=0.25), "with every unit idle"


def test_each_longer_time_brings_more_units():
    assert np.diff([FLEET.offline_capability(minutes).sum() for minutes in OFF_LINE]).min() > 500
