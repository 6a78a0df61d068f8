"""`reservelab clear` and `reservelab decide`, as a user runs them."""

import json
import tomllib
from dataclasses import replace

import pytest

from agents.decision_case import DecisionCase, decide_case
from experiments.cli import main
from market.cases.examples import example
from market.cases.one_hour import ClearingCase, clear_case
from tests.paths import SHARED

FILES = sorted((SHARED / "cases").glob("*.toml"))
MARKET = """
products = ["spin"]
requirements = [{ name = "total", mw = 30, penalty = 1000, counts = { spin = 1 } }]
units = [
  { name = "Coal", mw = 100, price = 20 },
  { name = "Gas", mw = 50, price = 45, capability = { spin = 40 } },
]
"""
CLEAR = "format = 1\nload = 130" + MARKET
DECIDE = (
    MARKET
    + """draws = [{ load = 90, weight = 3 }, { load = 110, weight = 1 }]
fuel = { unit = "Gas", cost = 500 }
award = { mw = 10, price = 8, strike = 40, settlement = "option" }
"""
)


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, text, *options):
        path = tmp_path / "case.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        with pytest.raises(SystemExit) as stop:
            main([command, str(path), *options])
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run


@pytest.mark.skipif(not FILES, reason="no case files beside the checkout")
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_case_file_gives_its_own_figures_and_those_of_its_restatement(path, run):
    command, _, name = path.stem.partition("-")
    restated, expected = example(name), tomllib.loads(path.read_text())["expected"]
    assert restated.expected == expected
    for options in ([], ["--set", "solver=clarabel"]) if command == "clear" else ([],):
        status, printed = run(command, path.read_bytes(), "--json", *options)
        assert status == 0
        assert all(each.agrees for each in restated.compare(json.loads(printed)))
    if command == "clear":
        whole = clear_case(ClearingCase(**restated.case))
    else:
        whole = {**decide_case(DecisionCase(**restated.case))}
        whole = {key: value for key, value in whole.items() if value is not None}
    assert all(each.agrees for each in replace(restated, expected=whole).compare(json.loads(printed)))


def test_clear_prints_one_json_object(run):
    status, printed = run("clear", CLEAR, "--json")
    assert status == 0
    assert json.loads(printed) == {
        "lmp": 1045,
        "shadow_prices": {"total": 1000},
        "prices": {"spin": 1000},
        "awards": {"Coal": {"energy": 100, "spin": 0}, "Gas": {"energy": 30, "spin": 20}},
        "shortfalls": {"total": 10},
        "unserved": 0,
        "cost": 100 * 20 + 30 * 45 + 10 * 1000,
    }


def test_tables_show_the_same_figures(run):
    lines = [" ".join(line.split()) for line in run("clear", CLEAR)[1].splitlines()]
    assert {"energy (LMP) 1,045.00", "total 30.00 10.00 1,000.00", "Gas 30.00 20.00"} <= set(lines)
    lines = [" ".join(line.split()) for line in run("decide", DECIDE)[1].splitlines()]
    assert lines[0] == "Gas arranges fuel."
    assert "LMP at 110 MW (25%), $/MWh 45.00 9,000.00" in lines


@pytest.mark.parametrize(
    ("settings", "lmp"),
    [
        (["rcpf.total=200"], 245),
        (["rcpf.scale=0.5"], 545),
        (["rcpf.scale=2", "rcpf.total=200"], 445),
        (["rcpf.scale=0", "solver=clarabel"], 45),
        (["commitment=integer", "mip_gap=0"], 1045),
    ],
)
def test_settings_reach_the_clearing(run, settings, lmp):
    _, printed = run("clear", CLEAR, "--json", *(f"--set={each}" for each in settings))
    assert json.loads(printed)["lmp"] == pytest.approx(lmp, abs=1e-4)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("rcpf.totl=5", "Did you mean 'rcpf.total'?"),
        ("solvr=highs", "Did you mean 'solver'?"),
        ("solver=gurobi", "'highs' or 'clarabel'"),
        ("rcpf.scale=-1", "rcpf.scale"),
        ("rcpf.total=high", "rcpf.total"),
        ("solver", "KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named(run, setting, message):
    status, printed = run("clear", CLEAR, "--set", setting)
    assert status == 2
    assert message in printed


@pytest.mark.parametrize(
    ("command", "old", "new", "message"),
    [
        ("clear", "load =", "lod =", "Did you mean 'load'?"),
        ("clear", "load = 130", "load = -1", "load: must be greater than or equal to 0"),
        ("clear", "load = 130", "load = nan", "load: must be"),
        ("clear", "load = 130", "load = true", "load: must be a valid number"),
        ("clear", "load = 130", "load = 1,300", "line 2"),
        ("clear", "format = 1", "format = 2", "has format 2, from a later version"),
        ("clear", "mw = 50, ", "", "'units[2].mw' is missing"),
        ("clear", "spin = 40", "spim = 40", "units[2].capability: there is no product 'spim'. Did you mean"),
        ("clear", "spin = 1 ", "gas = 1 ", "requirements[1].counts: there is no product 'gas'"),
        ("clear", '"Gas"', '"Coal"', "'Coal' is used twice"),
        ("clear", '["spin"]', '["spin", "energy"]', "stands for physical energy"),
        ("clear", "load = 130", 'bids = [{ name = "B", mw = 1, price = 9001 }]', "bids[1].price"),
        ("clear", "load = 130", "draws = []", "reservelab decide"),
        ("decide", "products", "load = 1\nproducts", "reservelab clear"),
        ("decide", 'unit = "Gas"', 'unit = "Gs"', "fuel.unit: there is no unit 'Gs'"),
        ("decide", "strike = 40, ", "", "award: an option needs a 'strike'"),
        ("decide", '"option"', '"held"', "'option' or 'forward'"),
        ("decide", "3 }, { load = 110, weight = 1", "0", "every weight is zero"),
        ("decide", "spin = 1 ", "energy = 1 ", "counts only a day ahead"),
    ],
)
def test_a_bad_file_exits_with_one_message_that_names_the_place(run, command, old, new, message):
    text = CLEAR if command == "clear" else DECIDE
    assert old in text
    status, printed = run(command, text.replace(old, new))
    assert status == 2
    assert len(printed.splitlines()) == 1
    assert "case.toml" in printed
    assert message in printed


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(run, encoding):
    text = CLEAR.replace("Coal", "Café").replace("\n", "\r\n")
    assert json.loads(run("clear", text.encode(encoding), "--json")[1])["awards"]["Café"]["energy"] == 100
