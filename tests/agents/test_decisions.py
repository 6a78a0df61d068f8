"""Fuel decisions: the paper's, and random ones against clearings made one at a time."""

import numpy as np
import pytest

from agents.decision_case import DecisionCase, decide_case
from market.cases.examples import example, examples
from market.cases.one_hour import ClearingCase, clear_case


@pytest.mark.parametrize("worked", examples("decide"), ids=lambda each: each.name)
def test_a_worked_decision_gives_the_papers_figures(worked):
    figures = worked.compare(decide_case(DecisionCase(**worked.case)))
    assert len(figures) >= 2
    assert [each for each in figures if not each.agrees] == []


def test_a_price_takers_decision_does_not_depend_on_its_option_award():
    case = example("esi-2-option").case
    values = {True: [], False: []}
    for mw in (0, 10, 20):
        case["award"]["mw"] = mw
        for impact, found in values.items():
            found.append(decide_case(DecisionCase(**case), price_impact=impact)["private_value"])
    assert values[False] == pytest.approx([0, 0, 0])
    assert values[True] == pytest.approx([0, 10 * 50 / 3, 20 * 50 / 3])


def test_a_price_taker_values_fuel_at_the_prices_that_hold_with_it():
    verdict = decide_case(DecisionCase(**example("esi-1-option").case), price_impact=False)
    assert verdict["private_value"] == pytest.approx(0.2 * (120 - 70))
    assert verdict["social_value"] == pytest.approx(65.44)


def test_pay_for_performance_counts_standby_reserve_and_refuses_weighted_reserve():
    duty = {"rate": 100, "balancing_ratio": 0.5, "obligation_mw": 40}
    case = example("esi-2").case | {"draws": [{"load": 100}], "pay_for_performance": duty}
    case["requirements"][0]["mw"] = 500
    verdict = decide_case(DecisionCase(**case))
    assert verdict["without_fuel"]["net_revenue"] == pytest.approx(30 * 1000 + 100 * (30 - 20))
    case["requirements"][0]["counts"]["reserve"] = 2
    with pytest.raises(ValueError, match="pay_for_performance"):
        DecisionCase(**case)


def random_decision(seed):
    """Seeds take turns at nested reserves, reserve offers, weights that do not nest, and bids."""
    rng = np.random.default_rng(seed)
    kind = seed % 4
    units = [
        {
            "name": f"U{n}",
            "mw": int(rng.integers(2, 9)) * 10,
            "price": 20.0 + 13 * n,
            "reserve_price": float(rng.uniform(1, 9)) if kind in (1, 2) else 0.0,
            "capability": {"fast": int(rng.integers(0, 3)) * 10, "slow": int(rng.integers(2, 5)) * 10},
        }
        for n in range(5)
    ]
    total = sum(each["mw"] for each in units)
    market = {
        "products": ["fast", "slow"],
        "requirements": [
            {
                "name": "wide",
                "mw": 45,
                "penalty": 300,
                "counts": {"fast": 1.5 if kind == 2 else 1, "slow": 1},
            },
            {"name": "narrow", "mw": 15, "penalty": 700, "counts": {"fast": 1}},
        ],
        "units": units,
        "bids": [{"name": "B", "mw": 12, "price": 64}] if kind == 3 else [],
        "virtual_offers": [{"name": "V", "mw": 7, "price": 41}] if kind == 3 else [],
    }
    return market, [float(share * total) for share in rng.uniform([0.2, 0.6, 0.8], [0.6, 0.8, 1.05])]


@pytest.mark.parametrize("seed", range(12))
def test_a_decision_agrees_with_clearing_each_draw_as_a_case(seed):
    market, loads = random_decision(seed)
    unit, weights = market["units"][2], np.array([0.5, 0.3, 0.2])
    settlement = "forward" if seed % 3 == 0 else "option"
    verdict = decide_case(
        DecisionCase(
            **market,
            draws=[{"load": load, "weight": 10 * w} for load, w in zip(loads, weights, strict=True)],
            fuel={"unit": "U2", "cost": 100},
            award={"mw": 5, "price": 7, "strike": 50, "settlement": settlement, "product": "slow"},
        )
    )

    def revenue(cleared):
        got = cleared["awards"].get("U2", {"energy": 0, "fast": 0, "slow": 0})
        reserve = sum(got[p] * (cleared["prices"][p] - unit["reserve_price"]) for p in market["products"])
        owed = cleared["prices"]["slow"] if settlement == "forward" else max(cleared["lmp"] - 50, 0)
        return got["energy"] * (cleared["lmp"] - unit["price"]) + reserve + 5 * (7 - owed)

    absent = market | {"units": [each for each in market["units"] if each is not unit]}
    fuelled = [clear_case(ClearingCase(**market, load=load)) for load in loads]
    dry = [
        clear_case(ClearingCase(**absent, load=load)) if cleared["awards"]["U2"]["energy"] else cleared
        for load, cleared in zip(loads, fuelled, strict=True)
    ]
    for found, hours, fee in ((verdict["with_fuel"], fuelled, 100), (verdict["without_fuel"], dry, 0)):
        assert found["lmp"] == pytest.approx([each["lmp"] for each in hours], abs=1e-3)
        assert found["system_cost"] == pytest.approx(weights @ [each["cost"] for each in hours], abs=1e-3)
        assert found["net_revenue"] == pytest.approx(weights @ [*map(revenue, hours)] - fee, abs=1e-3)


def test_a_market_with_one_unit_and_no_fuel_sheds_its_load():
    units = [{"name": "Only", "mw": 10, "price": 30}, {"name": "Broken", "mw": 0, "price": 1}]
    verdict = decide_case(DecisionCase(units=units, draws=[{"load": 4}], fuel={"unit": "Only", "cost": 0}))
    assert verdict["without_fuel"] == {"lmp": [9000], "net_revenue": 0, "system_cost": 36_000}
    assert verdict["with_fuel"] == {"lmp": [30], "net_revenue": 0, "system_cost": 120}
    assert not verdict["arranges"]
    assert verdict["min_offer"] is None
