"""The split of a design's effect."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from scipy import stats

from experiments import InputError, split_effect, sweep
from experiments.analysis.decomposition import AVERSION, IMPACT, ORDER, STRIKE
from experiments.plots.channels import split
from experiments.plots.style import colours
from experiments.plots.sweeps import heat_map
from experiments.report import render

GRID = {STRIKE: [0, 10000], IMPACT: [True, False], AVERSION: [0, 0.5]}


@pytest.fixture(scope="module")
def swept(small):
    return sweep(GRID, **small | {"draws": 4})


def test_the_parts_add_up_to_the_runs_own_difference(swept):
    parts = split_effect(swept).pivot(index="metric", columns="part", values="mean")
    whole = swept.at({STRIKE: 0, IMPACT: True, AVERSION: 0.5}).differences.set_index("metric")["mean"]
    assert parts.total.to_dict() == pytest.approx(whole[parts.index].to_dict())
    assert parts.drop(columns="total").sum(axis=1).to_dict() == pytest.approx(parts.total.to_dict())
    assert parts.total["consumer_payments"] != 0


def test_planted_effects_are_found_with_paired_intervals(swept, tmp_path):
    """Observations differ by millions in all designs alike. Only the risk channel has noise of its own."""
    orders, noise = pd.DataFrame({ORDER: [0, 1]}), np.array([-3.0, -1, 1, 3])
    table = swept.table("samples", metric="social_cost").merge(orders, how="cross")
    run = swept.run | {"points": swept.points.merge(orders, how="cross").to_dict("records")}
    esi, impact, averse = table.design == "esi", table[IMPACT], table[AVERSION] > 0
    option = 2 + impact * (30 + 10 * table[ORDER]) + averse * (400 + noise[table.draw]) + impact * averse * 7
    common = 1e6 * table.draw + 11 * impact + 13 * averse
    planted = table.assign(value=common + esi * (5000 + 17 * averse + option * (table[STRIKE] == 0)))
    planted.to_parquet(tmp_path / "samples.parquet")
    parts = split_effect(replace(swept, run=run, folder=tmp_path), ["social_cost"]).set_index("part")
    assert parts["mean"].tolist() == pytest.approx([5017, 2, 35, 400, 7, 5461])
    reach = stats.t.ppf(0.975, 3) * stats.sem(noise)
    assert (parts.high - parts["mean"]).tolist() == pytest.approx([0, 0, 0, reach, 0, reach])
    assert parts.loc["own_price_effect", ["least", "most"]].tolist() == pytest.approx([30, 40])


def test_the_report_has_the_section_only_with_the_needed_points(swept, monkeypatch):
    monkeypatch.setattr("experiments.report._sweep_plots", lambda results: [])
    assert "One order of moves was run" in render(swept)
    assert "Where the effect comes from" not in render(swept.at({IMPACT: True}))


@pytest.mark.parametrize("keys", [(STRIKE, IMPACT), (IMPACT, STRIKE)])
def test_a_heat_map_over_true_and_false_has_both(swept, keys):
    cells = heat_map(swept, *keys, "social_cost").axes[0].collections[0].get_array()
    means = swept.at({AVERSION: 0}).summary.query("design == 'energy-only' and metric == 'social_cost'")[
        "mean"
    ]
    assert sorted(cells.ravel()) == pytest.approx(sorted(means / 1e6))


def test_a_users_design_has_its_own_colour_in_the_parts(swept):
    parts = split_effect(swept, ["social_cost"]).assign(design="second")
    parts.attrs["designs"] = designs = ["first", "second"]
    assert split_effect(swept).attrs["designs"] == swept.designs
    assert to_hex(split(parts).axes[0].patches[0].get_facecolor()).upper() == colours(designs)["second"]


def test_what_is_missing_is_named(swept):
    with pytest.raises(InputError, match=r"agents\.risk_aversion both at 0 and above"):
        split_effect(swept.at({AVERSION: 0}))
    with pytest.raises(InputError, match="Did you mean 'social_cost'"):
        split_effect(swept, ["socialcost"])
    with pytest.raises(InputError, match=r"energy-only has no metric 'award\.eir'"):
        split_effect(swept, ["award.eir"])
