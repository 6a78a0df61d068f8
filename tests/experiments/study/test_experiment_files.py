"""`reservelab run`: experiment files, the shipped ones, and repeating a run from its record."""

import json
import shutil
from datetime import date

import numpy as np
import pytest

from experiments import InputError, load_results, run, sweep
from experiments.study.experiment import shipped_names
from experiments.study.experiment_file import read_experiment
from experiments.study.load import open_experiment

pytestmark = pytest.mark.usefixtures("no_report")
FILE = """
format = 1
system = "grid"
designs = ["cas", "designs/mine.toml"]
history = ["load=data/smd.csv"]
days = 1
draws = 8
out = "results"

[settings]
agents.belief_draws = 8

[vary]
"agents.price_impact" = [false]

[sample]
points = 2
ranges.strike.adder = [0, 40]
"""


@pytest.fixture
def study(tiny, tmp_path):
    folder = tmp_path / "study"
    shutil.copytree(tiny, folder / "grid")
    hours = (f"2018-01-05,{hour},{15000 + 10 * hour},20,{'' if hour == 3 else 50}" for hour in range(1, 25))
    files = {
        "designs/mine.toml": "extends = 'esi'",
        "data/smd.csv": "\n".join(["Date,Hr_End,System_Load,Dry_Bulb,DA_LMP", *hours]),
        "experiment.toml": FILE.replace("load=", ""),
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def test_a_file_runs_from_anywhere_and_its_record_repeats_it_without_the_inputs(
    reservelab, study, result_files, simulated, tmp_path
):
    assert reservelab("run", "study/experiment.toml", "--jobs", 1).status == 0
    results = load_results(study / "results")
    assert results.designs == ["cas", "mine"] and results.varied == ["agents.price_impact", "strike.adder"]
    assert results.hours.load.iloc[0] == 15010 and np.isnan(results.hours.observed_da_lmp.iloc[2])

    shutil.move(study / "results", tmp_path / "first")
    shutil.rmtree(study)
    status, _, err = reservelab("run", "first/run.json", "--jobs", 1)
    assert status == 0 and "not exact" not in err
    assert len(simulated) == 2 * 3
    assert result_files(tmp_path / "first-repeat") == result_files(tmp_path / "first")

    record = json.loads((tmp_path / "first/run.json").read_text())
    record["resolved"]["code"]["numpy"] = "1.0"
    (tmp_path / "older.json").write_text(json.dumps(record))
    assert "not exact (code.numpy is 1.0 there" in open_experiment("older.json", {}).caution
    for arguments, cause in ((["--seed", 2], "Leave out seed"), (["--unit", "cas:2:0"], "no point 2")):
        status, _, err = reservelab("run", "older.json", *arguments)
        assert status == 2 and cause in err
    (tmp_path / "older.json").write_text(json.dumps(record | {"sources": {}}))
    assert "older.json: is damaged" in reservelab("run", "older.json").err


def test_a_series_keeps_its_name_when_its_path_is_resolved(study):
    (study / "experiment.toml").write_text(FILE.replace("load=", "load,dmy="))
    assert read_experiment(study / "experiment.toml")[0].history == (f"load,dmy={study / 'data/smd.csv'}",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_the_same(study, encoding):
    path = study / "experiment.toml"
    plain = read_experiment(path)
    path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert read_experiment(path) == plain


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_experiment_is_sound(name):
    experiment = open_experiment(name, {}).study.experiment
    assert experiment.description and experiment.seasons > 1 and len(experiment.designs) > 1


def test_options_replace_a_shipped_experiments_values(small):
    fixed = small["settings"] | {"rcpf.scale": 2}
    results = run(
        "strike-by-rcpf", **small | {"designs": "cas", "settings": fixed}, seasons=1, start="2018-02-01"
    )
    assert results.varied == ["strike.adder"]
    assert results.days.date.unique().tolist() == [date(2018, 2, 1)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        pytest.param(FILE.replace("load=", ""), "", "is empty", id="empty"),
        ("format = 1", "format = 2", "later version"),
        ("days =", "dayz =", "Did you mean 'days'?"),
        ("days = 1", "days = ", "not valid TOML"),
        ("days = 1", "days = true", "days"),
        ("days = 1", "start = 2018-01-05T12:00:00", "start"),
        ('"cas"', '"cass"', "Did you mean 'cas'?"),
        ('"grid"', '"new-englund"', "Did you mean 'new-england'?"),
        ("mine.toml", "yours.toml", "yours.toml: no such file"),
        ("agents.belief_draws = 8", "agents.belief_draws = 8\n'agents.belief_draws' = 9", "given twice"),
        ("agents.belief_draws = 8", "seasons = 8", "above the first table"),
        ("agents.belief_draws", "strike.adder", "also set"),
        ("[false]", "false", "agents.price_impact"),
        ("[false]", "[]", "no values"),
        ("[0, 40]", "[40, 0]", "lowest value and then the highest"),
        ("points = 2", "", "'sample.points' is missing"),
        ("ranges.strike.adder", "ranges.tanks.lead_days", "integer"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(study, old, new, cause):
    path = study / "experiment.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=r"experiment\.toml") as refusal:
        run(path)
    assert cause in str(refusal.value)
    assert not (study / "results").exists()


def test_an_unknown_name_suggests_a_shipped_one(reservelab):
    status, _, err = reservelab("run", "strike-swep")
    assert status == 2 and "Did you mean 'strike-sweep'?" in err


GRID = {"strike.adder": [0, 50], "rcpf.scale": [1, 2]}


def test_only_keeps_the_points_that_it_names(small):
    found = sweep(GRID, **small, only=[{"rcpf.scale": 1}, {"strike.adder": 0, "rcpf.scale": 2}])
    assert found.points.to_numpy().tolist() == [[0, 1], [0, 2], [50, 1]]
    assert len(found.differences.query("metric == 'social_cost'")) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": [{"rcpf.scal": 1}]}, "only: 'rcpf.scal' is not a key of vary"),
        ({"only": [{"rcpf.scale": 3}]}, "never has the value 3"),
        ({"only": []}, "only"),
        ({"only": [{"rcpf.scale": 1}], "one_at_a_time": True}, "Keep one of the two"),
    ],
)
def test_only_must_name_points_of_the_grid(small, options, message):
    with pytest.raises(InputError, match=message):
        sweep(GRID, **small, **options)
