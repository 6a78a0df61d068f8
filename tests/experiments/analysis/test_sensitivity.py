"""Sweeps that change one setting at a time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from experiments import InputError, sensitivities, sweep
from experiments.analysis.sensitivity import by_reach
from experiments.plots.tornado import tornado
from experiments.report import render
from experiments.study.overrides import apply
from experiments.summary import headline
from market.design.loader import read_design
from sim.system.loader import read_system

FEES, STRIKE = "fuel.retainer_scale", "strike.adder"


@pytest.fixture(scope="module")
def swept(small):
    return sweep({FEES: [1, 3], STRIKE: [0, -20, 50]}, one_at_a_time=True, **small | {"draws": 4})


def test_a_shift_is_the_change_in_the_runs_own_difference(swept):
    assert swept.points.to_numpy().tolist() == [[1, 0], [3, 0], [1, -20], [1, 50]]
    own = swept.differences.set_index(["metric", FEES, STRIKE])["mean"]["consumer_payments"]
    rows = sensitivities(swept, ["consumer_payments"])
    assert (rows.base + rows["shift"]).tolist() == pytest.approx(own.iloc[1:].tolist())
    assert rows.base.tolist() == pytest.approx([own.iloc[0]] * 3)
    assert rows["shift"].iloc[1] != 0
    assert sensitivities(swept, "fuel_stock").low.isna().all()


def test_planted_shifts_are_paired_ranked_and_drawn(swept, tmp_path):
    """Draws differ by millions everywhere, and fees move both designs alike."""
    table, noise = swept.table("samples", metric="social_cost"), np.array([-3.0, -1, 1, 3])
    effect = 100 + table[STRIKE] + (table[FEES] > 1) * noise[table.draw]
    planted = 1e6 * table.draw + 777 * table[FEES] + (table.design == "esi") * effect
    table.assign(value=planted).to_parquet(tmp_path / "samples.parquet")
    results = replace(swept, folder=tmp_path)
    rows = sensitivities(results, ["social_cost"])
    assert rows["shift"].tolist() == pytest.approx([0, -20, 50])
    assert (rows.high - rows["shift"]).tolist() == pytest.approx(
        [stats.t.ppf(0.975, 3) * stats.sem(noise), 0, 0]
    )
    assert by_reach(rows) == [STRIKE, FEES]
    (axes,) = tornado(results, ["social_cost"]).axes
    assert [(bar.get_x(), bar.get_width()) for bar in axes.containers[0]] == [(100, -20), (100, 50), (100, 0)]
    assert axes.get_yticklabels()[0].get_text() == "strike.adder=-20"


def test_the_report_shows_a_tornado_and_no_heat_map(swept):
    page = render(swept)
    assert "Which settings carry the result" in page
    assert "moves it furthest" in page
    assert "<h2>Social cost by" not in page
    assert "clear of zero" not in page, "one season shows nothing to be significant"


def test_the_table_names_only_the_setting_that_was_changed(swept):
    table = headline.table(swept)
    changed = ["nothing", f"{FEES}=3", f"{STRIKE}=-20", f"{STRIKE}=50"]
    assert [row[: table.labels] for row in table.rows[2:]] == [
        [each, design] for each in changed for design in swept.designs
    ]


def test_what_cannot_be_done_is_named(swept):
    with pytest.raises(InputError, match="--one-at-a-time"):
        sensitivities(swept.at({FEES: 3, STRIKE: 0}))
    with pytest.raises(InputError, match="Did you mean 'social_cost'"):
        sensitivities(swept, ["socialcost"])
    with pytest.raises(InputError, match="sampled keys move together"):
        sweep(sample={STRIKE: (0, 1)}, points=2, one_at_a_time=True)


def test_one_key_scales_every_tank_and_another_the_inertia_axis():
    system, designs = read_system("new-england"), {name: read_design(name) for name in ("fas", "esi")}
    scaled = apply({"tanks.scale": 0.5, "frequency.inertia_scale": 2}, system, designs)
    assert scaled.system.units["oil_steam_a"].tank_hours == 120
    assert scaled.system.units["gas_cc_a"].tank_hours == 0
    assert scaled.designs["fas"].frequency.inertia[:2] == (240, 272)
    assert scaled.designs["fas"].frequency.need == designs["fas"].frequency.need
    with pytest.raises(InputError, match=r"tanks\.scale.*greater than 0"):
        apply({"tanks.scale": 0}, system, designs)
