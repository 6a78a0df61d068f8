"""`reservelab init --from run.json`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import diff, run, sweep
from experiments.inspection.run_files import run_files
from experiments.study import run_record
from experiments.study.experiment import Experiment
from experiments.study.load import open_experiment
from experiments.study.preparation import prepare
from market.design.preset_folder import preset_names


def recorded(folder, **asked):
    """The record of a run, with nothing simulated."""
    study = prepare(Experiment(**asked))
    (folder / "run.json").write_bytes(run_record.encode(run_record.describe(study)))
    return study


def test_the_files_run_to_the_same_tables_and_an_edit_shows(by_hand, reservelab, result_files):
    settings = by_hand["settings"] | {"weather.load_error.sd": 5, "rcpf.scale": 2}
    first = sweep({"units.gas.mw": [100, 90]}, **by_hand | {"settings": settings}, seed=7)
    assert reservelab("init", "mine", "--from", first.folder).status == 0
    again = run("mine/experiment.toml", jobs=1, progress=False)
    assert result_files(again.folder) == result_files(first.folder)

    design = Path("mine/designs/plain.toml")
    design.write_text(design.read_text().replace("mw = 30", "mw = 35"))
    edited = diff(first, run("mine/experiment.toml", jobs=1, progress=False))
    assert edited.inputs.to_numpy().tolist() == [["plain.real_time.requirements.total.mw", 30, 35]]
    assert "already exists" in reservelab("init", "mine", "--from", first.folder).err


@pytest.mark.parametrize(
    "asked",
    [
        {"system": "new-england", "designs": tuple(preset_names())},
        {
            "system": "ercot-2024",
            "designs": ("fas",),
            "sample": {"points": 2, "ranges": {"rcpf.scale": (0, 1)}},
        },
    ],
)
def test_built_in_systems_and_designs_are_written_whole(reservelab, tmp_path, asked):
    first = recorded(tmp_path, **asked)
    assert reservelab("init", "mine", "--from", "run.json")[::2] == (0, "")
    assert open_experiment("mine/experiment.toml", {}).study.resolved == first.resolved


@pytest.mark.parametrize("gas", ["date,gas\n2018-01-30,7.1\n2018-01-31,8\n", "month,gas\n2018-01,12.5\n"])
def test_a_history_is_written_with_its_repairs(reservelab, tmp_path, tiny, gas):
    times, rng = pd.date_range("2018-01-20", periods=24 * 14, freq="h"), np.random.default_rng(0)
    columns = {"load": 15000, "temperature (C)": 10, "wind (MW)": 900, "rt_lmp": 80, "oil ($/gallon)": 2}
    hourly = pd.DataFrame({name: size * rng.uniform(0.5, 1, len(times)) for name, size in columns.items()})
    hourly.assign(time=times).drop(index=250).to_csv("hourly.csv", index=False)
    Path("gas.csv").write_text(gas)
    asked = {"system": str(tiny), "history": ("hourly.csv", "gas.csv"), "start": "2018-01-30", "days": 2}
    first = recorded(tmp_path, designs=("esi",), **asked)
    Path("hourly.csv").unlink()
    status, _, err = reservelab("init", "mine", "--from", "run.json")
    assert status == 0 and err.count("Note") == 1
    again = open_experiment("mine/experiment.toml", {}).study
    np.testing.assert_equal(again.sources.history, first.sources.history)
    assert again.resolved == first.resolved


def test_a_record_of_the_first_release_gives_what_a_repeat_would(released, reservelab):
    status, _, err = reservelab("init", "mine", "--from", released / "run.json")
    assert status == 0 and "version 0.1.0" in err and err.count("Note") == 1
    ours, repeat = (open_experiment(str(each), {}).study for each in ("mine/experiment.toml", released))
    assert ours.resolved == repeat.resolved


def test_a_default_that_has_changed_is_set_and_what_no_file_can_hold_is_told(tmp_path, tiny):
    recorded(tmp_path, system=str(tiny), designs=("esi",), settings={"design_loss": None})
    record = json.loads((path := tmp_path / "run.json").read_text())
    record["resolved"]["settings"]["agents"]["belief_draws"] = 77
    record["resolved"]["plugins"] = {"strategy": "mine"}
    path.write_text(json.dumps(record))
    files, notes = run_files(path)
    assert b'"agents.belief_draws" = 77' in files["experiment.toml"]
    assert notes == [
        "The run had code of its own (strategy), which no file holds.",
        "The files do not read back as the run in system.design_loss.",
    ]


def test_a_file_that_is_no_record_writes_nothing(reservelab):
    Path("other.json").write_text("{}")
    status, _, err = reservelab("init", "mine", "--from", "other.json")
    assert status == 2 and "is not the record of a reservelab run" in err and not Path("mine").exists()
