"""Numba's cache never gives code that its sources no longer describe."""

import os
import runpy
import sys
import tempfile
from importlib import import_module

import numba
import numpy as np
import pytest

from market.base import jit

FILES = {
    "toy_constants": "import numpy as np\nRATE = 2.0\nSTEPS = np.array([1.0, 3.0])\n",
    "toy_pair": "import typing\nclass Pair(typing.NamedTuple):\n    low: float\n    high: float\n",
    "toy_called": (
        "from market.base.jit import jit_inline\n"
        "from toy_constants import RATE\n"
        "@jit_inline\n"
        "def scaled(x):\n"
        "    return RATE * x\n"
    ),
    "toy_plain": "def uncompiled():\n    return 1\n",
    "toy_caller": (
        "from market.base.jit import jit_no_alloc\n"
        "from toy_called import scaled\n"
        "from toy_constants import STEPS\n"
        "from toy_pair import Pair\n"
        "from toy_plain import uncompiled\n"
        "@jit_no_alloc\n"
        "def total(pair):\n"
        "    return scaled(pair.high) + STEPS[1]\n"
    ),
}
pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports the files afresh. Gives their answer, and whether it came from the cache."""
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def answer():
        try:
            caller = import_module("toy_caller")
            return caller.total(caller.Pair(low=1.0, high=10.0)), bool(caller.total.stats.cache_hits)
        finally:
            for name in FILES:
                sys.modules.pop(name, None)

    return answer


def edit(file, old, new):
    """As an archive or `rsync` would, with the earlier time kept."""
    times = file.stat().st_atime_ns, file.stat().st_mtime_ns
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=times)


def test_it_is_known_whether_code_is_yet_to_be_compiled(run):
    total = import_module("toy_caller").total
    assert not jit.is_on_disk(total)
    run()
    assert jit.is_on_disk(total)


@pytest.mark.parametrize("elsewhere", [False, True], ids=["beside the source", "in NUMBA_CACHE_DIR"])
def test_code_is_compiled_again_when_anything_that_it_uses_changes(run, tmp_path, monkeypatch, elsewhere):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache") if elsewhere else "")
    assert run() == (23, False)
    edit(tmp_path / "toy_plain.py", "1", "2")
    assert run() == (23, True)
    edit(tmp_path / "toy_called.py", "RATE * x", "RATE + x")
    assert run() == (15, False)
    edit(tmp_path / "toy_constants.py", "2.0", "4.0")
    assert run() == (17, False)
    edit(tmp_path / "toy_constants.py", "3.0", "5.0")
    assert run() == (19, False)
    edit(tmp_path / "toy_pair.py", "low: float\n    high", "high: float\n    low")
    assert run() == (19, False)
    assert sorted(file.suffix for file in tmp_path.rglob("*.nb?")) == [".nbc", ".nbi"]


def test_asking_for_checks_of_bounds_is_not_answered_from_the_cache(run, monkeypatch):
    run()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    assert run() == (23, False)


def test_code_runs_where_no_folder_can_be_written(run, monkeypatch):
    def refuse(**_):
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert run() == run() == (23, False)


def test_references_go_uncounted_while_numba_has_the_option():
    assert jit.NO_ALLOC["_nrt"] is False


def test_code_compiles_on_a_numba_without_that_option(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("numba.core.cpu.CPUTargetOptions", object)
        without = runpy.run_path(jit.__file__)
    assert "_nrt" not in without["NO_ALLOC"]
    # Only code that counts references can make an array.
    made = without["jit_alloc"](lambda n: np.ones(n))
    summed = without["jit_inline"](lambda n: made(n).sum() + np.ones(n).sum())
    assert numba.njit(**without["NO_ALLOC"])(lambda n: summed(n))(3) == 6
