"""One hour's clearing against a linear program written from the file format, and its known traps."""

import numpy as np
import pytest
from scipy.optimize import linprog

from market.cases.examples import example
from market.cases.examples.example import need, unit
from market.cases.one_hour import ClearingCase, clear_case
from market.optimization.options import SolverOptions

PRODUCTS = ("p1", "p2", "p3")
both_solvers = pytest.mark.parametrize("solver", ["highs", "clarabel"])


def cleared(case, solver="highs"):
    return clear_case(ClearingCase(**case), SolverOptions(solver=solver))


def random_case(rng):
    """Round numbers, so that ties and degenerate optima are common."""

    def tens(most):
        return 10.0 * int(rng.integers(0, most + 1))

    def orders(kind):
        return [{"name": f"{kind}{n}", "mw": tens(5), "price": tens(9)} for n in range(rng.integers(3))]

    products = PRODUCTS[: rng.integers(1, 4)]
    units = [
        unit(
            f"U{n}",
            tens(10),
            None if rng.random() < 0.15 else tens(8) - 10,
            float(rng.choice([0, 0, 2, 5])),
            **{p: tens(5) for p in products if rng.random() < 0.7},
        )
        for n in range(rng.integers(2, 8))
    ]
    needs = [
        need(
            f"R{n}",
            tens(10),
            float(rng.choice([50, 250, 1000, 9000])),
            **{
                p: float(rng.choice([1, 1, 1, 0.5, 2])) for p in rng.choice([*products, "energy"], 2).tolist()
            },
        )
        for n in range(rng.integers(4))
    ]
    return {
        "load": tens(6 * len(units)),
        "products": products,
        "units": units,
        "requirements": needs,
        "bids": orders("B"),
        "virtual_offers": orders("V"),
    }


def linear_program(case, raised=0.0):
    """The least cost and its duals, and a function that checks and costs a result's quantities."""
    columns = {("unserved", ""): (9000, None)}
    for each in case["units"]:
        columns[each["name"], "energy"] = each.get("price", 0), None if "price" in each else 0
        for product in case["products"]:
            columns[each["name"], product] = (
                each["reserve_price"],
                None if product in each["capability"] else 0,
            )
    sides = [(-1, each) for each in case["bids"]] + [(1, each) for each in case["virtual_offers"]]
    columns |= {(each["name"], "energy"): (side * each["price"], each["mw"]) for side, each in sides}
    columns |= {(each["name"], "short"): (each["penalty"], None) for each in case["requirements"]}

    def row(entries):
        return [entries.get(key, 0) for key in columns]

    rows = []
    for each in case["requirements"]:
        met = {(u["name"], p): -w for u in case["units"] for p, w in each["counts"].items()}
        rows.append((row(met | {(each["name"], "short"): -1}), -each["mw"] - raised))
    for each in case["units"]:
        rows.append((row({(each["name"], p): 1 for p in ("energy", *case["products"])}), each["mw"]))
        for product, mw in each["capability"].items():
            rows.append((row({(each["name"], p): 1 for p in PRODUCTS[: PRODUCTS.index(product) + 1]}), mw))
    supply = {(each["name"], "energy"): side for side, each in [*sides, *((1, u) for u in case["units"])]}
    balance = row(supply | {("unserved", ""): 1})
    (matrix, bounds), (cost, upper) = zip(*rows, strict=True), zip(*columns.values(), strict=True)
    best = linprog(cost, matrix, bounds, [balance], [case["load"] + raised], [(0, most) for most in upper])

    def cost_of(result):
        found = {(name, p): mw for name, awards in result["awards"].items() for p, mw in awards.items()}
        found |= {(name, "short"): mw for name, mw in result["shortfalls"].items()}
        x = np.array(row(found | {("unserved", ""): result["unserved"]}))
        assert np.all(matrix @ x <= np.array(bounds) + 1e-4)
        assert all(0 <= mw <= (np.inf if most is None else most) for mw, most in zip(x, upper, strict=True))
        assert balance @ x == pytest.approx(case["load"], abs=1e-4)
        return cost @ x

    return best, cost_of


def check_degenerate_case(seed, solver):
    case = random_case(np.random.default_rng(seed))
    result, (best, cost_of) = cleared(case, solver), linear_program(case)
    assert result["cost"] == pytest.approx(best.fun, abs=0.005)
    # Printed MW are rounded to a millionth, and some cost $9,000 each.
    assert cost_of(result) == pytest.approx(best.fun, abs=0.02)
    increment = (linear_program(case, raised=0.001)[0].fun - best.fun) / 0.001
    assert result["lmp"] + sum(result["shadow_prices"].values()) == pytest.approx(increment, abs=0.005)


def check_generic_case(seed, solver):
    rng = np.random.default_rng(seed)
    case = random_case(rng)
    case["load"] += rng.random()
    for each in case["requirements"]:
        each["mw"] += rng.random()
    result, (best, _) = cleared(case, solver), linear_program(case)
    shadow = -best.ineqlin.marginals[: len(case["requirements"])]
    assert result["lmp"] == pytest.approx(best.eqlin.marginals[0], abs=0.005)
    assert list(result["shadow_prices"].values()) == pytest.approx(shadow, abs=0.005)
    for product, price in result["prices"].items():
        weights = [each["counts"].get(product, 0) for each in case["requirements"]]
        assert price == pytest.approx(shadow @ weights, abs=0.005)


def check_order_and_solver(seed):
    case = random_case(np.random.default_rng(seed))
    turned = case | {key: case[key][::-1] for key in ("units", "requirements", "bids", "virtual_offers")}
    one, other = cleared(case), cleared(turned, "clarabel")
    for name, awards in one["awards"].items():
        assert other["awards"][name] == pytest.approx(awards, abs=0.005)
    for key in ("lmp", "prices", "shadow_prices", "shortfalls"):
        assert other[key] == pytest.approx(one[key], abs=0.005)


@both_solvers
@pytest.mark.parametrize("seed", range(30))
def test_cost_and_the_next_increment_agree_with_an_independent_program(seed, solver):
    check_degenerate_case(seed, solver)


@both_solvers
@pytest.mark.parametrize("seed", range(30, 45))
def test_unique_prices_agree_with_an_independent_program(seed, solver):
    check_generic_case(seed, solver)


@pytest.mark.parametrize("seed", range(45, 70))
def test_neither_the_order_of_rows_nor_the_solver_changes_a_result(seed):
    check_order_and_solver(seed)


@both_solvers
def test_a_degenerate_optimum_is_priced_at_the_next_increment_and_not_the_last(solver):
    case = example("esi-2r-high").case
    assert cleared(case, solver)["lmp"] == pytest.approx(90)
    assert cleared(case | {"load": 209.99}, solver)["lmp"] == pytest.approx(40)


@both_solvers
@pytest.mark.parametrize("price", [-20, 20])
def test_the_price_has_the_sign_of_the_marginal_offer(solver, price):
    assert cleared({"load": 5, "units": [unit("A", 10, price)]}, solver)["lmp"] == pytest.approx(price)


@both_solvers
def test_a_sliver_of_a_megawatt_sets_no_price(solver):
    units = [unit("A", 0.3, 10), unit("Sliver", 1e-14, 15), unit("B", 1, 20), unit("C", 1, 500)]
    assert cleared({"load": 0.1 + 0.2, "units": units}, solver)["lmp"] == pytest.approx(20)
    assert cleared({"load": 0.3 - 1e-14, "units": units}, solver)["lmp"] == pytest.approx(20)


@both_solvers
def test_equal_offers_share_pro_rata(solver):
    units = [
        unit("A", 100, 30),
        unit("B", 300, 30),
        unit("C", 50, None, 2, r=10),
        unit("D", 50, None, 2, r=40),
    ]
    case = {"load": 200, "products": ["r"], "requirements": [need("total", 20, 100, "r")], "units": units}
    awards = cleared(case, solver)["awards"]
    assert [awards[name]["energy"] for name in "AB"] == pytest.approx([50, 150], abs=1e-4)
    assert [awards[name]["r"] for name in "CD"] == pytest.approx([4, 16], abs=1e-4)


@both_solvers
def test_free_reserve_is_bought_only_up_to_the_requirement(solver):
    case = {
        "products": ["r"],
        "requirements": [need("total", 20, 100, "r")],
        "units": [unit("A", 90, 5, r=60)],
    }
    assert cleared(case, solver)["awards"]["A"]["r"] == pytest.approx(20, abs=1e-4)


@both_solvers
def test_shortage_is_priced_and_a_nested_product_earns_the_stacked_penalties(solver):
    needs = [need("wide", 50, 1000, "fast", "slow"), need("narrow", 20, 1500, "fast")]
    case = {
        "products": ["fast", "slow"],
        "requirements": needs,
        "units": [unit("A", 100, 30, fast=30, slow=40)],
    }
    result = cleared(case | {"load": 95}, solver)
    assert result["prices"] == pytest.approx({"fast": 2500, "slow": 1000})
    assert result["lmp"] == pytest.approx(2530)
    result = cleared(case | {"load": 130}, solver)
    assert (result["lmp"], result["unserved"]) == pytest.approx((9000, 30))
    assert result["shortfalls"] == pytest.approx({"wide": 50, "narrow": 20})


def test_a_slower_products_capability_of_zero_bounds_the_faster_ones():
    case = {
        "products": ["fast", "slow"],
        "requirements": [need("total", 5, 100, "fast")],
        "units": [unit("A", 100, 30, fast=30, slow=0)],
    }
    assert cleared(case)["shortfalls"] == {"total": 5}


def test_a_virtual_offer_is_not_physical_energy():
    case = {
        "load": 50,
        "requirements": [need("fer", 40, 500, "energy")],
        "units": [unit("A", 100, 30)],
        "virtual_offers": [{"name": "INC", "mw": 100, "price": 22}],
    }
    result = cleared(case)
    assert (result["awards"]["A"]["energy"], result["awards"]["INC"]["energy"]) == pytest.approx((40, 10))
    assert (result["lmp"], result["shadow_prices"]["fer"]) == pytest.approx((22, 8))
