"""No price that was given is lowered without a word."""

import json
from pathlib import Path

import pytest

from experiments.study import run_record
from experiments.study.experiment import Experiment
from experiments.study.preparation import prepare
from market.design.preset_folder import preset_names

TRIPLED = (
    "real-time penalties add up to $7,650/MWh, and a price_cap of $9,000 leaves room for $7,000. So that load"
    " is served first, they shrink: spin10 from $150 to $137.25, total10 from $4,500 to $4,117.65, total30"
    " from $3,000 to $2,745.10, replacement from $750 to $686.27. Raising price_cap to 9650 avoids that."
)


def notes(designs=("energy-only",), **asked):
    study = prepare(Experiment(designs=designs, days=1, **asked))
    return [note for note in study.sources.notes if "price_cap" in note]


def test_no_built_in_design_is_lowered():
    assert notes(preset_names()) == []


def test_a_sweep_names_only_the_designs_and_points_that_shrink():
    found = notes(("cas", "esi"), vary={"rcpf.scale": (1, 3, 2)})
    assert found == [f"esi at rcpf.scale=3: {TRIPLED}"]


def test_points_that_shrink_alike_share_a_note():
    found = notes(vary={"rcpf.scale": (1, 3), "strike.adder": (0, 5)})
    assert found == [
        f"energy-only at (rcpf.scale=3, strike.adder=0) and (rcpf.scale=3, strike.adder=5): {TRIPLED}"
    ]
    assert notes(settings={"rcpf.scale": 3}, vary={"strike.adder": (0, 5)}) == [f"energy-only: {TRIPLED}"]


def test_a_long_sweep_gives_its_two_ends_and_counts_the_rest():
    least, most, rest = notes(vary={"rcpf.scale": tuple(range(12, 0, -1))})
    assert least == f"energy-only at rcpf.scale=3: {TRIPLED}"
    assert most.startswith("energy-only at rcpf.scale=12: real-time penalties add up to $30,600/MWh")
    assert rest.endswith("rcpf.scale=8 and 3 more points. Raising price_cap to 30050 avoids that.")


@pytest.mark.parametrize(("scale", "enough"), [(3, 9650), (0.5, 2550)])
def test_the_advised_cap_is_the_least_that_is_enough(scale, enough):
    (note,) = notes(settings={"rcpf.scale": scale, "price_cap": enough - 1})
    assert note.endswith(f"Raising price_cap to {enough} avoids that.")
    assert notes(settings={"rcpf.scale": scale, "price_cap": enough}) == []


def test_no_cap_is_advised_that_would_be_refused():
    (note,) = notes(settings={"rcpf.scale": 1000})
    assert note.endswith("it cannot pass $1,000,000.")


def test_a_release_and_a_bid_above_the_cap_are_named_but_not_the_default_release():
    settings = {"price_cap": 50, "exports.neighbours.mw": 100, "exports.neighbours.price": 60}
    assert notes(("cas",), settings=settings) == [
        "cas: products.nsrs.release is lowered from $75/MWh to the price_cap, $50."
        " Raising price_cap to 75 avoids that.",
        "cas: exports.neighbours.price is lowered from $60/MWh to the price_cap, $50."
        " Raising price_cap to 60 avoids that.",
    ]


def test_a_repeat_says_it_once():
    study = prepare(Experiment(designs=("esi",), days=1, settings={"rcpf.scale": 3}))
    again = run_record.restore(run_record.describe(study), Path("run.json"), None)
    assert again.sources.notes == study.sources.notes == [f"esi: {TRIPLED}"]


def test_check_warns_of_a_design_file(reservelab, tmp_path):
    (tmp_path / "low.toml").write_text('extends = "energy-only"\nprice_cap = 2550\n')
    (warning,) = json.loads(reservelab("check", "low.toml", "--json").out)["warnings"]
    assert "total10 from $1,500 to $750, total30 from $1,000 to $500" in warning
    assert "Raising price_cap to 4550" in " ".join(reservelab("check", "low.toml").out.split())


def test_a_run_prints_it_and_its_report_repeats_it(reservelab, small_options, tmp_path):
    status, _, err = reservelab("compare", *small_options, "--set", "rcpf.scale=3", "--out", "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (status, err.count(f"esi: {TRIPLED}"), page.count(f"esi: {TRIPLED}")) == (0, 1, 1)
