"""The search among many tanks, on twelve price takers whose best stock has a closed form."""

from dataclasses import replace

import numpy as np
import pytest

from agents.inventory import like_tanks
from agents.inventory.many_tanks import SETS, ManyTanks
from agents.inventory.opportunity_cost import HORIZONS, MIDDLES, WaterValues
from agents.inventory.stock_choice import all_stock_values, margins
from agents.inventory.surrogate.model import SurrogateModel
from agents.inventory.surrogate.plans import Plan
from agents.valuation import Preferences
from tests.agents.inventory.test_stock_choice import DAYS, NO_TIERS, OIL, PLAIN, TANK, market, programme

MARGIN, TANKS, SEASONS = 40.0, 12, 10
UNITS = [0] * TANKS + [1]


def one_set(cold_days, holding_cost, **conventions):
    """The market of one oil unit, with that unit repeated. Oil earns the margin on so many days."""
    prices = np.where(np.arange(DAYS) < cold_days[:, None], OIL + MARGIN, 30.0)
    lone = market(prices, 500, holding_cost, **conventions)

    def repeated(figures, names, axis=-1):
        return {name: np.take(getattr(figures, name), UNITS, axis) for name in names}

    by_unit = [name for name in lone.fleet._fields if name not in ("measured", "dearest_gas_first")]
    fleet = lone.fleet._replace(**repeated(lone.fleet, by_unit), **repeated(lone.fleet, ["measured"], 1))
    days = lone.days._replace(
        **repeated(lone.days, ["offered", "available", "fuel_cost", "cut", "stored_cost", "markup"])
    )
    costs = ["carrying", "reservation", "most_a_day", "most_rushed", "owned", "carbon"]
    holding = lone.holding._replace(**repeated(lone.holding, costs))
    tiers = NO_TIERS._replace(running=np.zeros((len(UNITS), 0)), idle=np.zeros((len(UNITS), 0)))
    terms = replace(lone.conventions, programme=lone.conventions.programme.for_units(np.array(UNITS)))
    design, owners = PLAIN._replace(day_ahead=tiers, real_time=tiers), np.arange(TANKS)[:, None]
    return SurrogateModel(fleet, design, days, holding, Plan.of(fleet.tank), terms, [*owners])


def among_many(holding_cost, fill=0.5, **conventions):
    """All the sets together have each count of cold days from 1 to 20 as often. No one set does."""
    cold_days = (np.arange(SETS * SEASONS) // 4 + 1).reshape(SEASONS, SETS).T
    cold_days = np.random.default_rng(1).permuted(cold_days, axis=0)
    sets = [one_set(each, holding_cost, **conventions) for each in cold_days]
    weights = Preferences(np.full(SEASONS, 1 / SEASONS))
    tanks = ManyTanks(sets[0], [each.days for each in sets], weights, np.zeros(len(UNITS)))
    tanks.seasons.start_from(Plan.of(fill * tanks.seasons.fleet.tank))
    return tanks


@pytest.mark.parametrize("holding_cost", [8.0, 16.0, 26.0])
def test_each_holds_the_newsvendors_quantile_of_all_the_sets_and_so_would_a_planner(holding_cost):
    tanks, fractile = among_many(holding_cost), 1 - holding_cost / MARGIN
    tanks.choose(opportunity_cost=False)
    assert tanks.seasons.stock[:TANKS] / TANK == pytest.approx(fractile, abs=1 / DAYS)
    assert tanks.gain_left() == 0
    assert tanks.least_cost_stocks()[0][:TANKS] / TANK == pytest.approx(fractile, abs=1 / DAYS)


def test_a_tank_that_is_far_from_its_best_level_is_reported_and_costs_society():
    """Filling an empty tank gains 40 × (1 + ... + 20) / 20 − 8 × 20 = $260 for each MWh a day."""
    tanks = among_many(8.0, fill=0.0)
    assert tanks.gain_left() == pytest.approx(260 * TANK / DAYS, rel=0.02)
    efficient, saved = tanks.least_cost_stocks()
    days = efficient[0] / TANK * DAYS
    earned = MARGIN * np.minimum(np.arange(1, DAYS + 1), days).mean() - 8 * days
    assert saved == pytest.approx(TANKS * earned * TANK / DAYS) and saved > 0


def test_stock_that_a_programme_more_than_pays_for_rises_from_little_to_what_it_covers():
    tanks = among_many(30.0, fill=0.1, programme=programme(left_rate=32.0, most=0.85 * TANK))
    tanks.choose(opportunity_cost=False)
    assert tanks.seasons.stock[:TANKS].min() > 0.8 * TANK


def test_tanks_that_are_full_do_not_pull_up_the_rest_of_their_kind():
    """Half of the owners are paid to hold stock, and would hold more if they could."""
    tanks, subsidised = among_many(26.0), np.arange(len(UNITS)) < TANKS // 2
    seasons = tanks.seasons
    seasons.holding = seasons.holding._replace(
        reservation=np.where(subsidised, -1.0, seasons.holding.reservation),
        carrying=np.where(subsidised, 0.0, seasons.holding.carrying),
    )
    seasons.start_from(Plan.of(np.where(subsidised, 1.0, 0.5) * seasons.fleet.tank))
    tanks.choose(opportunity_cost=False)
    assert seasons.stock[: TANKS // 2] == pytest.approx(TANK)
    assert seasons.stock[TANKS // 2 : TANKS] / TANK == pytest.approx(1 - 26 / MARGIN, abs=1 / DAYS)


def test_a_set_that_never_meets_dear_gas_leaves_the_opportunity_cost_of_dear_days_alone():
    tanks = among_many(16.0)
    seasons = tanks.seasons
    edges = np.array([seasons.days.tightness.max() + 1])
    premium = np.full((len(UNITS), len(HORIZONS), 2, len(MIDDLES)), 90.0)
    seasons.offer_by(WaterValues(edges, premium))
    tanks.choose(opportunity_cost=True)
    assert (seasons.values.premium[:, :, 1] == 90).all()
    assert (seasons.values.premium[:TANKS, 0, 0] < 5).all()


def test_a_few_tanks_that_stand_in_for_the_rest_find_the_same_stocks_and_values(monkeypatch):
    def found():
        tanks = among_many(16.0)
        tanks.choose(opportunity_cost=False)
        seasons, weights = tanks.seasons, tanks.preferences
        return seasons, seasons.stock, all_stock_values(seasons, weights), margins(seasons, weights)

    _, *each_alone = found()
    monkeypatch.setattr(like_tanks, "MOST_TRIED", 4)
    seasons, *by_stand_ins = found()
    assert each_alone[1][:, :TANKS].min() > 0
    for one, other in zip(each_alone, by_stand_ins, strict=True):
        assert other == pytest.approx(one, abs=1e-6)
    turns = [like_tanks.stand_ins(seasons, turn=turn) for turn in range(3)]
    assert sorted(unit for tried in turns for unit in tried) == [*range(TANKS)]
