"""Stock by class of unit, and how full tanks are."""

from dataclasses import replace

import numpy as np

from experiments.statistics import is_chosen_once
from sim.model import run_season
from sim.outputs.stock_metrics import stock_metrics
from sim.system.loader import read_system
from sim.system.units import one_by_one
from tests.sim.seasons import season

GIVEN = {"tanks.initial_fill": 0.2, "tanks.opportunity_cost": False, "tanks.minimum": 0.2}


def test_a_contract_has_no_working_minimum():
    asked = season("energy-only", GIVEN, system="new-england")
    units, given = [unit for _, unit in one_by_one(asked.system.units)], asked.stocked()
    tank, lng = np.array([unit.tank for unit in units]), np.array([unit.tank_fuel == "lng" for unit in units])
    contracts = lng.sum() / np.count_nonzero(tank)

    def shares(stock):
        found = stock_metrics(asked.system, replace(given, stock=stock))
        return found["tanks_full"], found["tanks_at_minimum"]

    assert 0 < contracts < 1
    np.testing.assert_allclose(shares(given.stock), (0, 1 - contracts))
    np.testing.assert_allclose(shares(tank * lng + given.stock * ~lng), (contracts, 1 - contracts))
    np.testing.assert_allclose(shares(tank * ~lng), (1 - contracts, contracts))
    found = stock_metrics(asked.system, given)
    by_class = {name.partition(".")[2]: mwh for name, mwh in found.items() if name.startswith("fuel_stock.")}
    assert set(by_class) == {"oil", "gas_with_oil", "gas_with_lng"}
    np.testing.assert_allclose(by_class["gas_with_lng"], 0.2 * tank[lng].sum())
    np.testing.assert_allclose(sum(by_class.values()), found["fuel_stock"])


def test_the_groups_of_new_england_keep_their_names():
    groups = {unit.group for unit in read_system("new-england").units.values()}
    assert {"gas", "hydro", "storage", "load_resource", "nuclear", "wind", "imports"} <= groups


def test_a_system_with_no_tank_has_no_share_of_them():
    asked = season("energy-only", GIVEN)
    rows = {name: unit for name, unit in asked.system.units.items() if not unit.tank}
    bare = replace(asked, system=asked.system.model_copy(update={"units": rows}))
    assert "tanks_full" not in stock_metrics(bare.system, bare.stocked())


def test_the_metrics_that_count_as_chosen_once_are_those_known_before_the_season():
    asked = season("esi", {"agents.belief_draws": 8}, days=1, draws=2)
    result = run_season(asked)
    recorded = {*filter(is_chosen_once, result.fixed | result.by_draw)}
    assert recorded == set(stock_metrics(asked.system, asked.stocked()))
