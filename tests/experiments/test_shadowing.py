"""A user's own module with the name of one of our packages gets an error that names it."""

import subprocess
import sys

import pytest


def import_from(folder):
    code = "import experiments"
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["agents.py", "agents/__init__.py", "market.py", "sim.py"])
def test_the_error_names_the_file_and_does_not_run_it(name, tmp_path):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    path.write_text("raise SystemExit(0)")
    ended = import_from(tmp_path)
    assert ended.returncode == 1
    assert f"{path} hides reservelab's own package" in ended.stderr


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "market").mkdir()
    (tmp_path / "market" / "prices.csv").write_text("")
    assert import_from(tmp_path).returncode == 0
