"""The two promises of docs/reference/contributing.md, on what each release stored."""

import json
import shutil
import warnings

import pandas as pd
import pytest

from experiments import InputError, fuel_values, load_results, report, run
from experiments.inspection.recognition import check
from experiments.plots.comparison import prices
from market.design.loader import read_design
from sim.system.loader import read_system
from tests.compatibility import interface
from tests.compatibility.record import HERE, VERSION, leaves

RELEASES = sorted(path.parent for path in HERE.glob("*/interface.txt"))
REMEDY = f"If version {VERSION} is not released yet, run `make fixtures`. If it is, keep this working."


def unpacked(stored, folder):
    shutil.unpack_archive(stored / "files.tar.xz", folder, filter="data")
    return folder


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    return unpacked(request.param, tmp_path)


@pytest.mark.parametrize("stored", RELEASES, ids=lambda folder: folder.name)
def test_nothing_public_is_lost(stored):
    lost = set((stored / "interface.txt").read_text(encoding="utf-8").splitlines()) - {*interface.facts()}
    assert not lost, REMEDY


def test_every_public_name_is_documented():
    assert not [name for name in interface.public() if name.rpartition(".")[2] not in interface.documented()]


def test_a_system_and_a_design_read_as_they_did(release):
    sources = json.loads((release / "run" / "run.json").read_text())["sources"]
    for then, now in (
        (sources["system"], read_system(str(release / "system"))),
        (sources["designs"]["held"], read_design(str(release / "held.toml"))),
    ):
        today = dict(leaves(now.model_dump(mode="json")))
        assert not [key for key, value in leaves(then) if today.get(key) != value], REMEDY


def test_results_open_whole(release):
    folder = release / "run"
    results = load_results(folder)
    assert set(results.run["tables"]) == {path.stem for path in folder.glob("*.parquet")}
    for name in results.run["tables"]:
        pd.testing.assert_frame_equal(getattr(results, name), pd.read_parquet(folder / f"{name}.parquet"))
    for name in ("summary", "differences", "events"):
        stored = pd.read_csv(folder / f"{name}.csv")
        pd.testing.assert_frame_equal(getattr(results, name), stored, check_dtype=False)
    assert check(str(folder)).facts["status"] == "complete"
    assert set(fuel_values(results).design) == set(results.designs)
    assert prices(results.at({"strike.adder": 25})).axes[0].lines
    assert "Against the planner" in report.render(results)


def test_an_experiment_runs_and_gives_every_column_and_metric_that_it_did(release):
    then, now = load_results(release / "run"), run(release / "experiment.toml", jobs=1, progress=False)
    for name in (*then.run["tables"], "summary", "differences", "events"):
        assert {*getattr(then, name)} <= {*getattr(now, name)}, REMEDY
    units = [
        set(each.summary.query("design == 'held'").set_index(["metric", "unit"]).index)
        for each in (then, now)
    ]
    assert units[0] <= units[1], REMEDY
    assert set(then.run) <= set(now.run), REMEDY


def test_a_run_can_be_repeated_from_its_record(release):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*this repeat is not exact")
        again = run(release / "run" / "run.json", jobs=1, progress=False)
    assert again.run["status"] == "complete"
    assert again.points.equals(load_results(release / "run").points)


@pytest.mark.parametrize("name", ["system/system.toml", "held.toml", "experiment.toml", "run/run.json"])
def test_a_file_from_a_later_version_is_refused_as_that(name, tmp_path):
    path = unpacked(HERE / VERSION, tmp_path) / name
    text = path.read_text(encoding="utf-8")
    later = text.replace("format = 1", "format = 2\nnovelty = 1").replace('"format": 1', '"format": 2')
    path.write_text(later, encoding="utf-8")
    with pytest.raises(InputError, match=f"{path.name}: has format 2, from a later version. Upgrade"):
        check(str(path))


def test_the_citation_names_this_version():
    assert f"\nversion: {VERSION}\n" in (HERE.parents[1] / "CITATION.cff").read_text()
