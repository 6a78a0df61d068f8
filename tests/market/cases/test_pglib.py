"""pglib-uc instances, against arithmetic and against a search of every commitment."""

from itertools import groupby, product

import numpy as np
import pytest
from scipy.optimize import linprog

from market.base.errors import ClearingError
from market.cases.pglib.clearing import clear_instance
from market.cases.pglib.instance import Instance
from market.day_ahead.clearing import clear
from market.optimization import mip
from market.optimization.options import SolverOptions
from tests.market.benchmarks import document, thermal

INTEGER = SolverOptions(commitment="integer", mip_gap=0.0)
DEAR = thermal([(0, 0), (500, 50_000)], on=0, must_run=1)


def cleared(demand, options=INTEGER, **parts):
    return clear_instance(Instance.model_validate(document(demand, **parts)), options)


def energy(result, unit):
    return pytest.approx(result["awards"][unit]["energy"], abs=1e-5)


@pytest.mark.parametrize("options", [SolverOptions(), SolverOptions(solver="clarabel"), INTEGER])
def test_each_segment_of_a_cost_curve_sets_the_price_in_turn(options):
    unit = thermal([(10, 300), (50, 700), (80, 1300), (100, 2100)], on=10, must_run=1)
    result = cleared([30, 50, 70, 90], options, unit=unit)
    assert result["lmp"] == pytest.approx([10, 20, 20, 40], abs=1e-4)
    assert result["cost"] == pytest.approx(500 + 700 + 1100 + 1700)


def test_a_curve_that_is_not_convex_is_replaced_by_its_envelope_and_noted():
    result = cleared([50], unit=thermal([(0, 0), (50, 900), (100, 1000)], on=0, must_run=1))
    assert result["cost"] == pytest.approx(500)
    assert "unit is not convex" in result["notes"][0]


@pytest.mark.parametrize(("off", "start"), [(1, 100), (2, 100), (3, 250), (4, 250), (5, 900), (500, 900)])
def test_a_start_costs_more_the_longer_the_stop(off, start):
    def unit(**state):
        return thermal([(50, 50)], starts=[(1, 100), (3, 250), (5, 900)], **state)

    assert cleared([50], unit=unit(hours=off))["cost"] == pytest.approx(50 + start)
    assert cleared([50, *[0] * off, 50], unit=unit(on=50))["cost"] == pytest.approx(100 + start)


def test_a_unit_climbs_from_its_start_limit_and_comes_down_to_its_stop_limit():
    slow = thermal([(20, 20), (100, 100)], up=3, ramp_up=25, ramp_down=40, first=30, last=25)
    result = cleared([100, 100, 100, 100, 100, 0], slow=slow, dear=DEAR)
    assert energy(result, "slow") == [30, 55, 80, 65, 25, 0]


def test_spinning_reserve_shares_the_ramp_and_is_priced_at_what_it_displaces():
    slow = thermal([(0, 0), (200, 2000)], on=50, ramp_up=30)
    wind = {"power_output_minimum": [0], "power_output_maximum": [0]}
    peaker = thermal([(0, 0), (15, 1500)], on=0)
    result = cleared([70], reserves=[20], renewable={"wind": wind}, slow=slow, peaker=peaker)
    # 80 MW within the hour and 15 from the peaker leave 5 to spare, so nothing is displaced.
    assert (energy(result, "slow"), result["prices"]["spin"]) == ([70], [0])
    result = cleared([70], reserves=[30], slow=slow, peaker=peaker)
    assert result["shortfalls"]["spin"] == pytest.approx([5])
    assert (result["prices"]["spin"], result["lmp"]) == (pytest.approx([7000]), pytest.approx([7010]))
    assert "5 MWh of reserve" in result["notes"][0]


def test_a_renewable_unit_stays_within_its_hourly_range():
    paid_to_run = thermal([(0, 0), (100, -500)], on=0)
    wind = {"power_output_minimum": [30, 0, 0], "power_output_maximum": [60, 0, 40]}
    result = cleared([80, 80, 130], renewable={"wind": wind}, paid=paid_to_run)
    assert energy(result, "wind") == [30, 0, 30]
    assert (result["lmp"], result["cost"]) == (pytest.approx([-5, -5, 0]), pytest.approx(-5 * 230))


def test_whole_commitment_is_priced_with_it_fixed_and_the_loss_is_made_whole():
    base, peaker = thermal([(0, 0), (100, 1000)], on=0), thermal([(20, 800), (60, 2000)], starts=[(1, 600)])
    whole, relaxed = (
        cleared([110, 140], each, base=base, peaker=peaker) for each in (INTEGER, SolverOptions())
    )
    assert (whole["lmp"], whole["cost"]) == (pytest.approx([10, 30]), pytest.approx(1900 + 2200 + 600))
    assert whole["make_whole"] == pytest.approx({"base": 0, "peaker": 2800 - 200 - 1200})
    assert (whole["gap"], whole["bound"]) == (0, pytest.approx(4700))
    assert relaxed["commitment"]["peaker"] == pytest.approx([1 / 6, 2 / 3], abs=1e-5)
    assert (relaxed["gap"], relaxed["make_whole"]["peaker"]) == (None, 0)


def test_load_is_served_even_where_shedding_a_sliver_would_be_cheaper():
    base, spare = thermal([(0, 0), (100, 1000)], on=0), thermal([(10, 100)], starts=[(1, 5000)])
    result = cleared([100.1], base=base, spare=spare)
    assert (result["unserved"], result["cost"]) == ([0], pytest.approx(901 + 5100))


def test_output_that_cannot_be_turned_down_names_the_hour():
    with pytest.raises(ClearingError, match=r"energy balance \(01:00\)"):
        cleared([50, 10], unit=thermal([(40, 400), (60, 600)], on=50, must_run=1))


def test_a_search_that_runs_out_of_time_says_so(monkeypatch):
    units = {"a": thermal([(40, 400), (60, 500)], starts=[(1, 900)]), "dear": DEAR}
    with pytest.raises(ClearingError, match=r"no whole commitment was found in 1e-09 s\. Raise mip_seconds"):
        cleared([50, 45, 70], SolverOptions(commitment="integer", mip_gap=0, mip_seconds=1e-9), **units)
    branch = mip._branch
    monkeypatch.setattr(mip, "_branch", lambda *given: branch(*given[:3], 0.0, given[4]))
    result = cleared([50, 45, 50], **units)
    assert result["timed_out"]
    assert result["gap"] == pytest.approx(1 - result["bound"] / result["cost"]) != 0
    assert "stopped at mip_seconds=600" in result["notes"][0]


def random_unit(rng):
    mw = np.cumsum(rng.integers(1, 4, rng.integers(1, 5))) * 10.0
    slopes = np.sort(rng.integers(5, 60, len(mw) - 1))
    cost = rng.integers(0, 900) + np.r_[0, np.cumsum(np.diff(mw) * slopes)]
    up, down = rng.integers(1, 5, 2).tolist()
    lags, starts = down + np.cumsum([0, *rng.integers(1, 3, 2)]), np.cumsum(rng.integers(0, 300, 3))
    ramp_up, ramp_down, first, last = rng.choice([5.0, 15, 25, 100], 4).tolist()
    return thermal(
        [*zip(mw.tolist(), cost.tolist(), strict=True)],
        starts=[*zip(lags.tolist(), starts.tolist(), strict=True)][: rng.integers(1, 4)],
        on=float(rng.choice(mw)) if rng.random() < 0.5 else None,
        hours=int(rng.integers(1, 7)),
        up=up,
        down=down,
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        first=mw[0].item() + first - 5,
        last=mw[0].item() + last - 5,
    )


def start_costs(unit, pattern):
    """None if the pattern breaks a rule."""
    before = [unit["unit_on_t0"]] * max(unit["time_up_t0"], unit["time_down_t0"])
    runs = [(on, len([*hours])) for on, hours in groupby([*before, *pattern])][:-1]
    if any(hours < unit["time_up_minimum" if on else "time_down_minimum"] for on, hours in runs):
        return None
    if not pattern[0] and unit["power_output_t0"] > unit["ramp_shutdown_limit"]:
        return None
    return sum(max(s["cost"] for s in unit["startup"] if s["lag"] <= hours) for on, hours in runs if not on)


def dispatch_cost(unit, pattern, demand, reserves):
    """One unit beside a seller of energy at $100, with a weight on each point of its curve."""
    mw, cost = np.array([[each["mw"], each["cost"]] for each in unit["piecewise_production"]]).T
    on, hours = np.array(pattern), np.eye(len(pattern))
    weights, above = np.kron(hours, np.ones(len(mw))), np.kron(hours, mw - mw[0])
    earlier = np.vstack([0 * above[0], above[:-1]])
    initial = hours[0] * unit["unit_on_t0"] * (unit["power_output_t0"] - mw[0])
    top = np.where(on > np.r_[unit["unit_on_t0"], on[:-1]], unit["ramp_startup_limit"], np.inf)
    top = np.minimum(top, np.where(on > np.r_[on[1:], 1], unit["ramp_shutdown_limit"], np.inf))
    limits = [
        (above, on * (np.minimum(top, mw[-1]) - mw[0]) - reserves),
        (above - earlier, unit["ramp_up_limit"] + initial - reserves),
        (earlier - above, unit["ramp_down_limit"] - initial),
        (np.kron(hours, mw), demand),
    ]
    rows, bounds = (np.concatenate(each) for each in zip(*limits, strict=True))
    best = linprog(np.tile(cost - 100 * mw, len(on)), rows, bounds, weights, on)
    return best.fun + 100 * demand.sum() if best.success else np.inf


@pytest.mark.parametrize("seed", range(25))
def test_the_cost_is_the_least_of_every_allowed_commitment(seed):
    rng, best = np.random.default_rng(seed), np.inf
    while best == np.inf:
        unit, demand = random_unit(rng), rng.choice([0.0, 25, 60, 120, 120], 6)
        reserves = rng.choice([0.0, 0, 0, 5], 6) * (demand > 30)
        best = min(
            (
                starts + dispatch_cost(unit, pattern, demand, reserves)
                for pattern in product(*([0, 1] if mw else [0] for mw in demand))
                if (starts := start_costs(unit, pattern)) is not None and (pattern >= reserves / 5).all()
            ),
            default=np.inf,
        )
    given = document(demand.tolist(), reserves=reserves.tolist(), unit=unit, dear=DEAR)
    inputs = Instance.model_validate(given).inputs()
    inputs.capability.limit[:, 1] = 0
    whole, relaxed = clear(inputs, INTEGER), clear(inputs, SolverOptions())
    assert whole.objective == pytest.approx(best)
    assert whole.cost.sum() == pytest.approx(best)
    assert relaxed.objective <= best + 1e-6
    assert relaxed.cost.sum() + 7000 * relaxed.shortfall.sum() == pytest.approx(relaxed.objective)
