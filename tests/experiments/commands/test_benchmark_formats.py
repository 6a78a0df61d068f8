"""pglib-uc files and RTS-GMLC folders, as a user runs them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from experiments import compare, load_results, validate
from market.optimization import mip
from sim.system.loader import open_system
from tests.market.benchmarks import document, thermal
from tests.paths import SHARED
from tests.sim.rts_folder import write_rts

DATA = SHARED / "data"
published = pytest.mark.skipif(not DATA.is_dir(), reason="the public data are not beside the checkout")
pytestmark = pytest.mark.usefixtures("no_report")
QUICK = {"agents.belief_draws": 4, "agents.rehearsals": 0}
SMALL = ["--draws", 2, "--jobs", 1, *(f"--set={key}={value}" for key, value in QUICK.items())]
INSTANCE = json.dumps(
    document(
        [110, 140],
        renewable={"wind": {"power_output_minimum": [0, 0], "power_output_maximum": [0, 0]}},
        base=thermal([(0, 0), (100, 1000)], on=0),
        peaker=thermal([(20, 800), (60, 2000)], starts=[(1, 600), (12, 700)]),
    )
)


def test_an_instance_is_known_by_its_content(reservelab):
    Path("day.txt").write_text(INSTANCE, encoding="utf-16")
    cleared = json.loads(reservelab("clear", "day.txt", "--json", "--set", "commitment=integer").out)
    assert {"lmp", "shadow_prices", "prices", "awards", "shortfalls", "unserved"} < set(cleared)
    assert (cleared["cost"], cleared["awards"]["peaker"]["energy"]) == (4700, [20, 40])
    assert (
        "Make-whole: $1,400.00, to 1 of 2" in reservelab("clear", "day.txt", "--set=commitment=integer").out
    )
    assert json.loads(reservelab("check", "day.txt", "--json").out)["units"] == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[110, 140]", "[110]", "demand: it has 1 values"),
        ("[110, 140]", "[110, NaN]", "demand[2]: must be"),
        ("[110, 140]", "[110, 140", "not valid JSON"),
        ('"peaker"', '"base"', "'base' is used twice"),
        ('"wind"', '"base"', "a thermal unit has that name"),
        ('"reserves"', '"reserve"', "Did you mean 'reserves'?"),
        ('minimum": 20', 'minimum": 70', "peaker: power_output_minimum 70 is above"),
        ('"mw": 60', '"mw": 50', "peaker: piecewise_production"),
        ('"cost": 700', '"cost": 500', "peaker: startup"),
        ('"time_down_t0": 9', '"time_down_t0": 0', "peaker: time_down_t0"),
        ('minimum": [0, 0]', 'minimum": [0, 1]', "above the maximum in period 2"),
        (INSTANCE, '{"load": 5}', "has no thermal_generators"),
    ],
)
def test_a_fault_in_an_instance_is_named(reservelab, old, new, message):
    Path("day.json").write_text(INSTANCE.replace(old, new))
    status, _, err = reservelab("clear", "day.json")
    assert (status, err.startswith("Error: day.json: "), message in err) == (2, True, True), err


@published
def test_a_published_instance_costs_what_it_does_in_egret(reservelab):
    cleared = json.loads(reservelab("clear", DATA / "pglib-uc" / "rts_gmlc_2020-07-06.json", "--json").out)
    assert cleared["cost"] == pytest.approx(3_722_397, rel=1e-4)


@pytest.fixture
def rts(tmp_path):
    return write_rts(tmp_path / "rts")


def coal_cost(mw):
    """Above 60 MW: 300 MMBtu at its minimum, 8 and then 9 for each MWh, at $2, and $1/MWh besides."""
    return 2 * (300 + 8 * 40 + 9 * (mw - 60)) + mw


@pytest.mark.parametrize("commitment", ["relaxed", "integer"])
def test_native_clears_the_series_at_the_files_costs(rts, commitment):
    settings = QUICK | {"commitment": commitment}
    results = compare(rts, "native", days=3, draws=2, settings=settings, jobs=1, progress=False)
    assert results.hours.time[0].date().isoformat() == "2031-03-01"
    # Coal alone may hold the northern reserve, and gas at $50 serves the rest. Coal often fails in real time.
    costs = [
        coal_cost(100 - 5 * day) + 50 * (170 - (20 + 10 * day) - 10 * (hour >= 12) - (100 - 5 * day))
        for day in (1, 2, 3)
        for hour in range(24)
    ]
    assert results.hours.day_ahead_cost.tolist() == pytest.approx(costs)
    assert results.hours.da_lmp.tolist() == pytest.approx([50] * 72)
    products = results.products.groupby("product")[["mw", "price"]].mean()
    assert products.loc["north_spin"].tolist() == pytest.approx([10, 50 - 19])
    assert products.loc["both_down"].tolist() == pytest.approx([4, 0])
    assert "The network is ignored" in results.run["notes"][0]


def test_a_search_that_ran_out_of_time_is_reported(rts, reservelab, monkeypatch):
    def late(*given):
        x, found = mip.search(*given)
        return x, mip.MipGap(found.cost, found.cost / 2, timed_out=True)

    monkeypatch.setattr("market.day_ahead.solving.search", late)
    options = ["--system", rts, "--designs", "native", "--days", 1, "--set", "commitment=integer", *SMALL]
    assert (
        "ran out of time under native, on up to 1 days" in reservelab("compare", *options, "--out", "a").err
    )
    assert pd.read_parquet("a/days.parquet").integer_gap.tolist() == pytest.approx([0.5])


def test_a_run_repeats_from_its_record_with_the_folder_gone(rts, reservelab):
    options = [
        "--system",
        rts / "SourceData",
        "--designs",
        "native,esi",
        "--start",
        "2031-03-02",
        "--days",
        1,
    ]
    assert reservelab("compare", *options, *SMALL, "--out", "a").status == 0
    shutil.rmtree(rts)
    assert reservelab("run", "a/run.json", "--out", "b", "--jobs", 1).status == 0
    pd.testing.assert_frame_equal(load_results("a").hours, load_results("b").hours)
    kept = load_results("a").run["sources"]["system"]["series"]
    assert (kept["first"], kept["days"]) == ("2031-03-02", 1)
    Path("a/run.json").write_text(Path("a/run.json").read_text().replace(kept["values"], kept["values"][:40]))
    assert "not those that were recorded" in reservelab("run", "a/run.json", "--out", "c").err


def test_init_writes_the_same_system_as_a_folder_of_ones_own(rts, reservelab):
    assert reservelab("init", "mine", "--from", rts).status == 0
    assert reservelab("init", "again", "--from", "mine").status == 0
    source, copy = open_system(str(rts)), open_system("again")
    assert (copy.system, copy.native) == (source.system, source.native)
    coal, battery = copy.system.units["North_Coal"], copy.system.units["South_Battery"]
    assert (coal.start_cost, coal.min_up, battery.count, battery.storage_hours) == (10, 3, 0, 4)
    assert (copy.system.operator.advisory_hours, copy.native.products["both_down"].minutes) == (6, 20)
    checked = reservelab("check", rts).out
    assert all(each in checked for each in ("network", "North_Condenser", "damping_ratio", "2031-03-03"))
    refused = reservelab("compare", "--designs", "mine/native.toml")
    assert (refused.status, "no series 'north_spin'" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("SourceData/gen.csv", "Coal,100,20", "Coal,100,120", "line 2 (North_Coal): PMin MW is above"),
        ("SourceData/gen.csv", "Coal,100,20", "Coal,NA,20", "line 2, column 'pmax_mw': there is no figure"),
        ("SourceData/gen.csv", "8000,9000", "9000,8000", "line 2 (North_Coal): heat_curve"),
        ("SourceData/gen.csv", "0.2,0.6,1", "0.4,0.6,1", "Output_pct must run from PMin"),
        ("SourceData/gen.csv", "South_Gas,8", "South_Gas,9", "bus.csv has no bus '9'"),
        ("SourceData/gen.csv", "South_Gas", "north_coal", "line 3 (north_coal): its GEN UID"),
        ("SourceData/reserves.csv", "(Coal,Wind)", "(Cole)", "line 3: no unit of gen.csv"),
        ("SourceData/reserves.csv", "(1,2)", "(1,3)", "line 3: bus.csv has no Area '3'"),
        ("SourceData/timeseries_pointers.csv", "South_Wind", "Wind", "no DAY_AHEAD series of its PMax"),
        ("SourceData/reserves.csv", ",Up", ",Sideways", "must be 'up' or 'down'"),
        ("SourceData/timeseries_pointers.csv", "spin.csv", "spun.csv", "line 7: there is no file"),
        ("series/spin.csv", "2031,3,3", "2031,2,28", "has 3 days from 2031-02-28"),
        ("series/load.csv", "2031,3,2,5,", "2031,2,30,5,", "line 30: 2031, 2, 30 is no year, month and day"),
    ],
)
def test_a_fault_in_a_folder_is_named(rts, reservelab, file, old, new, message):
    (rts / file).write_text((rts / file).read_text().replace(old, new))
    status, _, err = reservelab("check", rts)
    assert (status, Path(file).name in err, message in err) == (2, True, True), err


def test_dates_outside_the_series_and_a_missing_native_design_are_refused(rts, reservelab):
    for options in (["--start", "2031-02-28", "--days", 1], ["--start", "2031-03-02", "--days", 3]):
        status, _, err = reservelab("compare", "--system", rts, *options)
        assert (status, "cover 2031-03-01 to 2031-03-03" in err) == (2, True)
    assert "no design of its own" in reservelab("compare", "--designs", "native").err
    options = ["--system", rts, "--days", 1]
    assert "cannot follow the cold" in reservelab("compare", *options, "--set=stress.cold_spell.days=1").err
    assert [path.name for path in Path().iterdir()] == ["rts"]


@published
def test_the_first_published_day_is_near_plexos(tmp_path):
    folder = shutil.copytree(DATA / "rts-gmlc", tmp_path / "data")
    for path in (folder / "plexos-copper-plate").iterdir():
        path.chmod(0o644)
        path.write_text("\n".join(path.read_text().splitlines()[:25]))
    table = validate(folder, only="plexos", out=tmp_path / "out", jobs=1).table.set_index("measure")
    assert set(table.period) == {"2020-07-05 to 2020-07-05"}
    assert table.simulated["Day-ahead cost"] == pytest.approx(table.observed["Day-ahead cost"], rel=0.05)
    assert table.simulated["Rank correlation of prices"] > 0.8
