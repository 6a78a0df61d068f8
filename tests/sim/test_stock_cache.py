"""The cache of chosen stocks may save time, and may change nothing else."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import pytest
from platformdirs import user_cache_path

from experiments.study.plugin_packing import gather
from sim import preseason, stock_cache
from sim.stock_cache import VARIABLE, code_digest, remembered
from tests.sim.seasons import season


@pytest.fixture
def home(monkeypatch, tmp_path):
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    return tmp_path / "stocks"


def computed(inputs):
    """Whether asking led to any work."""
    calls = []
    found = remembered(inputs, lambda: calls.append(1) or {"of": inputs, "mwh": (0.1 + 0.2,)})
    assert found == {"of": inputs, "mwh": [0.1 + 0.2]}
    return bool(calls)


def test_the_tests_keep_out_of_the_users_cache(monkeypatch):
    usual = user_cache_path("reservelab", appauthor=False) / "stocks"
    assert stock_cache.folder() not in (None, usual)
    monkeypatch.delenv(VARIABLE)
    assert stock_cache.folder() == usual


def test_an_answer_serves_the_same_inputs_and_code_alone(home, monkeypatch):
    assert [computed(each) for each in "abab"] == [True, True, False, False]
    monkeypatch.setattr(stock_cache, "_CODE", "another")
    assert computed("a")


def test_it_can_be_turned_off(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(VARIABLE, "Off")
    assert computed("a") and computed("a")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-3], lambda data: data.replace(b"0.3", b"0.4"), lambda _: b"\xff"],
)
def test_a_damaged_entry_is_made_again(home, damage):
    computed("a")
    (entry,) = home.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [computed("a"), computed("a")] == [True, False]


def test_a_cache_that_cannot_be_written_only_costs_time(home):
    home.write_text("A file is in the way.")
    assert computed("a") and computed("a")


def test_a_failure_is_not_kept(home):
    with pytest.raises(ZeroDivisionError):
        remembered("a", lambda: 1 / 0)
    assert computed("a")


@pytest.mark.parametrize(("limit", "value"), [("MOST_ENTRIES", 2), ("MOST_BYTES", 250)])
def test_the_entry_used_longest_ago_goes_and_other_files_stay(home, monkeypatch, limit, value):
    monkeypatch.setattr(stock_cache, limit, value)
    assert computed("a") and computed("b")
    (home / "notes.txt").write_text("Mine.")
    for path in home.iterdir():
        os.utime(path, (1, 1))
    assert [computed(each) for each in "acacb"] == [False, True, False, False, True]
    assert len([*home.iterdir()]) == 3
    assert (home / "notes.txt").exists()


def test_writers_at_the_same_time_leave_whole_entries(home, monkeypatch):
    monkeypatch.setattr(stock_cache, "MOST_ENTRIES", 2)
    monkeypatch.setattr(stock_cache, "threadpool_limits", nullcontext)
    with ThreadPoolExecutor(6) as pool:
        assert any([*pool.map(computed, "aaabbbccc" * 20)])
    assert {path.suffix for path in home.iterdir()} <= {".entry"}


def test_only_the_source_behind_a_choice_counts(tmp_path):
    digests = [code_digest(tmp_path)]
    for name in ("market/a.py", "agents/b/c.py", "sim/preseason.py", "sim/outputs/d.py", "experiments/e.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("pass")
        digests.append(code_digest(tmp_path))
    assert len(set(digests[:4])) == 4
    assert len(set(digests[3:])) == 1


def test_cached_stocks_are_those_that_would_be_chosen(home, monkeypatch):
    asked = season("esi", {"agents.stock_samples": 2}, days=2)
    first, second = (replace(asked, number=number).stocked().document() for number in (0, 1))
    assert first != second
    with monkeypatch.context() as patch:
        patch.setenv(VARIABLE, "off")
        assert asked.stocked().document() == first
    monkeypatch.setattr(preseason, "_choose", lambda *_, **__: 1 / 0)
    assert replace(asked, number=3).stocked().document() == second
    assert season("esi", days=2).stocked().document() == first
    ruled = gather(None, {"total10": lambda situation, usual: usual})
    for other in (replace(asked, seed=2), replace(asked, plugins=ruled)):
        with pytest.raises(ZeroDivisionError):
            other.stocked()
