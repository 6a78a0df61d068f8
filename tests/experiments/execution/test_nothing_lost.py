"""A run that meets trouble keeps what was finished, and says what happened in a line."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.text import Text

from experiments import InputError, RunError, compare, launch, load_results, report
from experiments.cli import main
from experiments.execution import tasks
from experiments.inspection.recognition import check
from experiments.plots import comparison
from experiments.plots.style import colours


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def finished(small, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "render", lambda results: results.summary.to_html())
    compare(**small, seasons=2, out=tmp_path)
    return contents(tmp_path)


def test_a_failed_extension_leaves_the_finished_results(small, tmp_path, finished, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "run_at_strikes", lambda *_: 1 / 0)
        with pytest.raises(RunError, match="stand as they were"):
            compare(**small, seasons=3, out=tmp_path)
    assert contents(tmp_path) == finished
    assert compare(**small, seasons=3, out=tmp_path).run["resolved"]["seasons"] == 3


@pytest.mark.parametrize("name", ["days.parquet", "summary.csv", "units.parquet"])
def test_a_file_that_cannot_be_replaced_is_named_and_all_the_old_ones_stay(
    small, tmp_path, finished, monkeypatch, name
):
    replace = Path.replace

    def locked(path, target):
        if target == tmp_path / name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(RunError, match=f"{name}: cannot be replaced.*Close any program"):
        compare(**small, seasons=3, out=tmp_path)
    assert contents(tmp_path) == finished
    assert load_results(tmp_path).run["resolved"]["seasons"] == 2


@pytest.mark.parametrize("turned_into", [ValueError, None])
def test_ctrl_c_that_a_library_hides_still_stops_the_run(small, tmp_path, finished, monkeypatch, turned_into):
    def render(results, problem=""):
        hidden = False
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            hidden = True
        if hidden and turned_into:
            raise turned_into
        return "no figures"

    monkeypatch.setattr(report, "render", render)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            compare(**small, seasons=2, out=tmp_path)
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert contents(tmp_path) == finished


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 1)])
def test_the_command_ends_in_one_line(monkeypatch, capsys, error, status):
    def fail():
        raise error

    monkeypatch.setattr("experiments.cli.main", fail)
    with pytest.raises(SystemExit) as ended:
        launch.main()
    assert (ended.value.code, capsys.readouterr().err.count("\n")) == (status, 1)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_disk_without_locks_runs(small, tmp_path, monkeypatch, capsys, no_report, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    assert compare(**small | {"progress": True}, out=tmp_path).run["status"] == "complete"
    assert "cannot be locked" in capsys.readouterr().err


@pytest.mark.parametrize("opening", ["[", '{"a":', '{"thermal_generators":'])
def test_json_that_is_nested_too_deep_is_refused(tmp_path, opening):
    (tmp_path / "deep.json").write_text(opening * 100_000)
    with pytest.raises(InputError):
        check(str(tmp_path / "deep.json"))


def test_a_large_sweep_says_so_before_it_checks_a_point(small_options, monkeypatch, capsys):
    monkeypatch.setattr("experiments.study.preparation.prepare", lambda _: sys.exit(9))
    with pytest.raises(SystemExit, match="9"):
        main(["sweep", *small_options, "--vary", "strike.adder=" + ",".join(map(str, range(1000)))])
    assert "1,000 points" in capsys.readouterr().err


def test_a_damaged_compile_cache_is_made_again(tmp_path, subprocess_environment):
    (tmp_path / "kernel.py").write_text(
        "from market.base.jit import jit_cached\n@jit_cached\ndef f(x):\n    return x + 1\n"
    )
    script = """
import importlib, pathlib, kernel
assert kernel.f(1) == 2
for pattern in ("*.nbc", "*.nbi"):
    (file,) = pathlib.Path().rglob(pattern)
    file.write_bytes(file.read_bytes()[:40])
    assert importlib.reload(kernel).f(1) == 2
    assert importlib.reload(kernel).f(1) == 2 and kernel.f.stats.cache_hits
file.unlink()
file.mkdir()
assert importlib.reload(kernel).f(1) == 2
"""
    environment = subprocess_environment | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_any_designs_can_be_told_apart_in_a_figure(small, tmp_path):
    for name in ("_under", "電力"):
        (tmp_path / f"{name}.toml").write_text("extends = 'energy-only'")
    results = compare(**small | {"designs": ["esi", tmp_path / "_under.toml", tmp_path / "電力.toml"]})
    for plot in (
        comparison.prices,
        comparison.fuel,
        comparison.generation,
        comparison.shortages,
        comparison.differences,
    ):
        figure = plot(results)
        figure.draw_without_rendering()  # It would warn of a missing glyph.
        shown = {text.get_text().lstrip("\u200b") for text in figure.findobj(Text) if text.get_visible()}
        assert {"_under", "[96FB][529B]"} <= shown, plot.__name__
    assert len({*colours(["esi", *map(str, range(20))]).values()}) == 21
