"""Plug-ins through the Python API: to workers, into run.json, and never mixed."""

import importlib
import subprocess
import sys
import threading

import numpy as np
import pytest

from experiments import InputError, RunError, compare, run, sweep
from experiments.plugins import Markup, Strategy
from experiments.study.plugin_packing import gather
from experiments.summary.headline import heading

pytestmark = pytest.mark.usefixtures("no_report")
OWN = """
from dataclasses import dataclass
import numpy as np
from experiments.plugins import Strategy

FUELS = {"gas", "oil", "coal"}

def extra():
    return np.float64(5)

@dataclass
class Own(Strategy):
    weight: float = 1.0

    def energy_offer(self, seller, cost):
        return super().energy_offer(seller, cost) + self.weight * extra() * (seller.fuel in FUELS)
"""


def as_in_a_notebook(source, **values):
    exec(source, names := {"__name__": "__main__"})
    return names["Own"](**values)


def mark(strategy):
    return gather(strategy, None).strategy.fingerprint


def more(situation, usual):
    situation.load[:] = 0
    return usual + 100


def test_a_fingerprint_follows_code_and_data_and_not_layout():
    changed = [
        OWN,
        OWN.replace("(5)", "(6)"),
        OWN.replace(', "coal"', ""),
        OWN.replace(") + self", ") - self"),
    ]
    marks = [mark(as_in_a_notebook(source)) for source in changed] + [mark(as_in_a_notebook(OWN, weight=2))]
    assert len(set(marks)) == 5
    assert mark(as_in_a_notebook("# A comment.\n" + OWN)) == marks[0]
    assert mark(Markup(0.1)) != mark(Markup(0.2))


def test_a_fingerprint_is_the_same_in_another_process(subprocess_environment):
    script = (
        OWN
        + "from experiments.study.plugin_packing import gather\n"
        + "print(gather(Own(), None).strategy.fingerprint)"
    )
    environment = subprocess_environment | {"PYTHONHASHSEED": "7"}
    there = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=True)
    assert there.stdout.decode().strip() == mark(as_in_a_notebook(OWN))


def test_a_strategy_unpacks_where_its_module_is_missing(tmp_path, monkeypatch):
    (file := tmp_path / "own_strategy.py").write_text(OWN)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        plugins = gather(importlib.import_module("own_strategy").Own(2), None)
    del sys.modules["own_strategy"]
    file.unlink()
    seller = type("Seller", (), {"fuel": "gas"})
    assert plugins.strategy.unpack().energy_offer(seller, 1.0) == 11


def test_a_rule_sets_the_requirement_of_the_design_that_it_names(small):
    small = small | {"designs": "energy-only,cas"}
    plain, ruled = compare(**small).means(), compare(**small, rules={"cas.reg_down": more}).means()
    assert ruled.cas["award.reg_down"] == pytest.approx(plain.cas["award.reg_down"] + 100)
    np.testing.assert_array_equal(ruled["energy-only"], plain["energy-only"])


def test_a_folder_and_a_repeat_keep_to_one_version(small, result_files, tmp_path):
    options = small | {"designs": "esi", "out": tmp_path / "out"}
    first = compare(**options, strategy=as_in_a_notebook(OWN))
    assert first.run["resolved"]["plugins"]["strategy"]["name"] == "Own"
    assert "with Own as strategy" in heading(first)
    for other in (None, as_in_a_notebook(OWN.replace("(5)", "(6)"))):
        with pytest.raises(InputError, match=r"other settings \(plugins.strategy"):
            compare(**options, strategy=other)
        with pytest.raises(InputError, match="other plug-ins"):
            run(first.folder, strategy=other)
    again = run(first.folder, strategy=as_in_a_notebook(OWN), out=tmp_path / "again", progress=False)
    assert result_files(again.folder) == result_files(first.folder)
    assert compare(**options, strategy=as_in_a_notebook(OWN)).run["timings"]["simulations"] == 0


def test_strikes_are_not_shared(small, simulated):
    sweep({"strike.adder": [0, 9]}, **small | {"designs": "energy-only"}, strategy=Strategy())
    assert len(simulated) == 2


def test_a_rule_that_returns_nonsense_is_named(small, tmp_path):
    with pytest.raises(RunError, match=r"the rule for 'total10' returned \[1, 2\]"):
        compare(**small, rules={"total10": lambda situation, usual: [1, 2]}, out=tmp_path / "out")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategy": Markup}, "an instance"),
        ({"rules": more}, "by the name"),
        ({"rules": {"total10": 5}}, "two arguments"),
        ({"rules": {"total1": more}}, "total10"),
        ({"strategy": Markup(threading.Lock())}, "cannot be copied"),
    ],
)
def test_a_bad_plug_in_is_refused_before_any_work(small, simulated, options, message):
    with pytest.raises(InputError, match=message):
        compare(**small, **options)
    assert not simulated
