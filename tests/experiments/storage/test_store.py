"""A results folder is never overwritten by other results, and says when it is damaged."""

import json
import shutil

import pytest

from experiments import InputError, compare, load_results
from experiments.study import provenance

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture(scope="module")
def original(no_report, small, tmp_path_factory):
    return compare(**small, out=tmp_path_factory.mktemp("stored")).folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_other_settings_are_refused_with_the_difference(small, folder):
    before = contents(folder)
    with pytest.raises(InputError, match="seed is 1 there and 2 here"):
        compare(**small, seed=2, out=folder)
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["summary.csv", "run.json", "report.html"])
def test_somebody_elses_file_is_left_alone(small, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        compare(**small, out=tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_a_file_cannot_be_the_folder(small, folder):
    with pytest.raises(InputError, match="it is a file"):
        compare(**small, out=folder / "summary.csv")


def test_a_damaged_table_is_named(folder):
    (folder / "hours.parquet").write_bytes(b"not parquet")
    with pytest.raises(InputError, match=r"hours\.parquet: is damaged"):
        len(load_results(folder).hours)


def test_a_later_format_is_refused(folder):
    (folder / "run.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(InputError, match="later version"):
        load_results(folder)


def test_units_in_another_order_are_other_settings(small, folder, tmp_path):
    system = shutil.copytree(small["system"], tmp_path / "system")
    header, *rows = (system / "units.csv").read_text().splitlines()
    (system / "units.csv").write_text("\n".join([header, *reversed(rows)]))
    with pytest.raises(InputError, match="units are in another order"):
        compare(**small | {"system": system}, out=folder)


def test_seasons_of_other_code_are_never_mixed_in(small, folder, monkeypatch):
    other = provenance.code() | {"highspy": "0.1"}
    monkeypatch.setattr(provenance, "code", lambda: other)
    with pytest.raises(InputError, match=r"code\.highspy is .* there and 0\.1 here"):
        compare(**small, seasons=2, out=folder)


def test_a_damaged_part_is_made_again(small, folder, original, result_files, simulated):
    part = next(folder.glob("parts/*/0.zip"))
    data = bytearray(part.read_bytes())
    data[len(data) // 2] ^= 0xFF
    part.write_bytes(data)
    compare(**small, out=folder)
    assert len(simulated) == 1
    assert result_files(folder) == result_files(original)


def test_results_do_not_read_tables_that_a_later_run_wrote(small, folder):
    earlier = load_results(folder)
    compare(**small, seasons=2, out=folder)
    with pytest.raises(InputError, match="Load it again"):
        len(earlier.hours)
