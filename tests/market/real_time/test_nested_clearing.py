"""The compiled real-time clearing against the CVXPY form of the same hour."""

import numpy as np
import pytest

from market.base.price_limits import DEFAULT_PRICE_CAP, PRICE_FLOOR
from market.real_time.lp_clearing import clear_any
from market.real_time.nested_clearing import clear_nested, empty_hour

SEEDS = range(150)


def random_hour(seed):
    """Two seeds in three use round numbers, which give ties and degenerate optima."""
    rng = np.random.default_rng(seed)
    blocks, count = int(rng.integers(1, 12)), int(rng.integers(0, 5))

    def tens(low, high, size=None):
        drawn = rng.uniform(low, high, size)
        return 10 * (np.round(drawn) if seed % 3 else drawn)

    hour = empty_hour(blocks, count, count, DEFAULT_PRICE_CAP)
    hour.mw[:] = tens(1, 8, blocks)
    hour.price[:] = np.where(rng.random(blocks) < 0.1, np.inf, tens(-1, 7, blocks))
    hour.price[rng.random(blocks) < 0.05] = DEFAULT_PRICE_CAP
    runs = (rng.random(blocks) < 0.4) & np.isfinite(hour.price)
    hour.minimum[:] = np.minimum(tens(0, 5, blocks), hour.mw) * runs
    hour.capability[:] = tens(0, 1.5, (blocks, count)).cumsum(axis=1)
    requirement = tens(0, 0.5 * blocks + 0.5, count).cumsum()
    return (
        hour,
        blocks,
        float(tens(0, 0.11 * hour.mw.sum())),
        requirement,
        rng.choice([20.0, 250, 1500, 5000], count),
    )


def cost(hour, imbalance, penalty):
    offers = np.where(np.isfinite(hour.price), hour.price, 0.0) @ hour.energy
    return (
        offers + penalty @ hour.shortfall + imbalance * (DEFAULT_PRICE_CAP if imbalance > 0 else PRICE_FLOOR)
    )


def check_agreement(seed):
    fast, blocks, load, requirement, penalty = random_hour(seed)
    lmp, imbalance = clear_nested(fast, blocks, load, requirement, penalty)
    slow, count = random_hour(seed)[0], len(requirement)
    nesting, sells = np.triu(np.ones((count, count))), np.ones((blocks, count), dtype=bool)
    slow_lmp, slow_imbalance = clear_any(
        slow, blocks, load, requirement, penalty, nesting, sells, np.zeros(blocks)
    )

    assert cost(fast, imbalance, penalty) == pytest.approx(cost(slow, slow_imbalance, penalty), abs=0.005)
    assert lmp == pytest.approx(slow_lmp, abs=1e-6)
    assert fast.shadow_prices == pytest.approx(slow.shadow_prices, abs=1e-6)
    assert fast.energy.sum() + imbalance == pytest.approx(load)
    assert np.all(fast.energy >= fast.minimum)
    assert np.all(fast.reserve <= fast.capability)
    assert np.all(fast.energy + fast.reserve.max(axis=1, initial=0) <= fast.mw + 1e-9)
    assert fast.shortfall == pytest.approx(np.maximum(requirement - fast.reserve.sum(axis=0), 0), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_kernel_equals_the_cvxpy_form(seed):
    check_agreement(seed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [210, 342])
def test_ties_are_shared_where_full_interior_point_steps_circle_the_optimum(seed):
    check_agreement(seed)


def test_the_random_hours_reach_every_regime():
    seen = []
    for seed in SEEDS:
        hour, blocks, load, requirement, penalty = random_hour(seed)
        lmp, imbalance = clear_nested(hour, blocks, load, requirement, penalty)
        partly_used = (hour.energy > hour.minimum) & (hour.energy < hour.mw) & (hour.price == lmp)
        redispatched = (hour.shadow_prices > 0) & (hour.shadow_prices < penalty)
        seen.append(
            [imbalance > 0, imbalance < 0, hour.shortfall.any(), redispatched.any(), partly_used.sum() > 1]
        )
    assert np.sum(seen, axis=0).min() >= 5


def energy_only(mw, price, load):
    hour = empty_hour(len(mw), 0, 0, DEFAULT_PRICE_CAP)
    hour.mw[:], hour.price[:] = mw, price
    return clear_nested(hour, len(mw), load, np.zeros(0), np.zeros(0))[0], hour.energy


def test_equal_offers_share_pro_rata():
    assert energy_only([100, 50, 300], [30, 10, 30], 250.0)[1] == pytest.approx([50, 50, 150])


@pytest.mark.parametrize("load", [0.3 - 1e-14, 0.1 + 0.2])
def test_a_sliver_of_a_megawatt_sets_no_price(load):
    assert energy_only([0.3, 1e-14, 1], [10, 15, 20], load)[0] == 20


@pytest.mark.parametrize("seed", range(3))
def test_the_remembered_order_never_changes_a_result(seed):
    """Hours grow and shrink, and differ from the last in a few prices or in all."""
    rng, size, penalty = np.random.default_rng(seed), 400, np.array([50.0, 1000])
    used = empty_hour(size, 2, 2, DEFAULT_PRICE_CAP)
    used.mw[:] = rng.uniform(0, 100, size)
    used.capability[:] = rng.uniform(0, 20, (size, 2)).cumsum(axis=1)
    for share in (1, 0.02, 0, 1, 0.02, 0.3, 0.02):
        blocks, repriced = int(rng.integers(300, size)), rng.random(size) < share
        used.price[repriced] = rng.integers(0, 150, repriced.sum())
        fresh = empty_hour(size, 2, 2, DEFAULT_PRICE_CAP)._replace(
            mw=used.mw, price=used.price, capability=used.capability
        )
        asked = blocks, rng.uniform(5e3, 15e3), np.array([1e3, 3e3]), penalty
        assert clear_nested(used, *asked) == clear_nested(fresh, *asked)
        assert np.array_equal(used.energy[:blocks], fresh.energy[:blocks])
        assert np.array_equal(used.order.blocks[:blocks], np.argsort(used.price[:blocks], kind="stable"))
