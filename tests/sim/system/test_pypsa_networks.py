"""Networks that PyPSA itself saves, and its own cost of dispatching them."""

import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

from experiments import compare
from experiments.cli import main
from market.base.errors import InputError
from sim.system.loader import open_system, read_system
from sim.system.pypsa_network.importer import import_network

# PyPSA leaves files open, and announces changes to come.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning",
    "ignore::FutureWarning",
    "ignore::DeprecationWarning",
    "ignore:numpy.ndarray size",
)


@pytest.fixture(scope="module")
def pypsa():
    library = pytest.importorskip("pypsa")
    with library.option_context("general.allow_network_requests", False):
        yield library


def network(pypsa, snapshots=None, days=2):
    n = pypsa.Network()
    n.set_snapshots(
        pd.date_range("2031-03-04", periods=24 * days, freq="h") if snapshots is None else snapshots
    )
    wave = np.sin(np.arange(len(n.snapshots)) * np.pi / 12 - 2)
    n.add(
        "Carrier",
        ["AC", "CCGT", "OCGT", "onwind", "lignite", "geothermal"],
        co2_emissions=[0, 0.2, 0.2, 0, 0.4, 0],
    )
    n.add("Bus", ["North", "South"], carrier="AC")
    n.add("Line", "tie", bus0="North", bus1="South", x=0.1, r=0.01, s_nom=1e5)
    n.add("Load", "city", bus="South", p_set=pd.Series(700 + 300 * wave, n.snapshots))
    n.add("Load", "mill", bus="North", p_set=55)
    n.add(
        "Generator",
        "Wind 1",
        bus="North",
        carrier="onwind",
        p_nom=400,
        marginal_cost=0.5,
        p_max_pu=pd.Series(0.5 - 0.4 * wave, n.snapshots),
    )
    n.add(
        "Generator",
        "brown",
        bus="North",
        carrier="lignite",
        p_nom=300,
        p_min_pu=0.4,
        marginal_cost=22,
        efficiency=0.35,
    )
    n.add(
        "Generator",
        "cc",
        bus="South",
        carrier="CCGT",
        p_nom=500,
        p_max_pu=0.9,
        marginal_cost=48,
        efficiency=0.55,
    )
    n.add("Generator", "gt", bus="South", carrier="OCGT", p_nom=400, marginal_cost=95, efficiency=0.38)
    n.add("Generator", "load", bus="South", carrier="geothermal", p_nom=30, marginal_cost=3)
    return n


def imported(n, tmp_path, netcdf=False):
    source = tmp_path / ("saved.nc" if netcdf else "saved")
    (n.export_to_netcdf if netcdf else n.export_to_csv_folder)(source)
    with pytest.raises(SystemExit, match="0"):
        main(["init", str(tmp_path / "mine"), "--from", str(source)])
    return str(tmp_path / "mine")


def costs(n, system, tmp_path, **settings):
    n.optimize(solver_name="highs", include_objective_constant=False, solver_options={"output_flag": False})
    days = len(n.snapshots) // 24
    ours = compare(system, "native", days=days, draws=2, jobs=1, settings=settings, progress=False)
    return ours.summary.set_index("metric")["mean"]["production_cost"], n.objective


@pytest.mark.parametrize("netcdf", [False, True])
def test_dispatch_costs_what_it_does_in_pypsa(pypsa, tmp_path, netcdf, capsys):
    n = network(pypsa)
    system = imported(n, tmp_path, netcdf)
    assert "Left out: lines" in capsys.readouterr().err.splitlines()[0]
    ours, theirs = costs(n, system, tmp_path)
    assert ours == pytest.approx(theirs, rel=1e-6)
    read = read_system(system)
    assert (read.series.first, read.units["cc"].zone, read.units["cc"].fuel) == (
        date(2031, 3, 4),
        "South",
        "gas",
    )
    assert read.co2("gas") == pytest.approx(0.2 / 3.412142)


def test_so_does_a_day_with_storage_and_a_ramp(pypsa, tmp_path):
    n = network(pypsa, days=1)
    n.generators.loc["cc", ["ramp_limit_up", "ramp_limit_down"]] = 0.15
    n.add(
        "StorageUnit",
        "bess",
        bus="South",
        p_nom=80,
        max_hours=3,
        efficiency_store=0.9,
        efficiency_dispatch=0.95,
        marginal_cost=1,
    )
    ours, theirs = costs(n, imported(n, tmp_path), tmp_path)
    assert n.storage_units_t.p.bess.max() > 1
    assert ours == pytest.approx(theirs, rel=1e-6)


def test_so_does_a_day_with_a_unit_to_commit(pypsa, tmp_path):
    n = network(pypsa, days=1)
    given = {
        "committable": True,
        "p_min_pu": 0.3,
        "start_up_cost": 4000,
        "stand_by_cost": 900,
        "min_up_time": 3,
        "up_time_before": 0,
    }
    n.generators.loc["gt", [*given]] = [*given.values()]
    ours, theirs = costs(n, imported(n, tmp_path), tmp_path, commitment="integer")
    assert 0 < n.generators_t.status["gt"].sum() < 24
    assert ours == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize(
    ("first", "step", "count", "hours"),
    [
        ("2031-03-04", "3h", 8, [0, 0, 0, 1]),
        ("2031-03-04", "30min", 48, [0.5, 2.5, 4.5, 6.5]),
        ("2031-03-04 02:00", "h", 5, [0, 0, 0, 1]),
    ],
)
def test_snapshots_keep_their_hours_and_need_no_pypsa(
    pypsa, tmp_path, monkeypatch, first, step, count, hours
):
    n = network(pypsa, pd.date_range(first, periods=count, freq=step))
    n.loads_t.p_set["city"] = 100.0 + np.arange(count)
    n.export_to_csv_folder(tmp_path / "saved")
    n.export_to_netcdf(tmp_path / "saved.nc")
    monkeypatch.setitem(sys.modules, "pypsa", None)
    for name, content in import_network(tmp_path / "saved").files.items():
        (tmp_path / name).write_bytes(content)
    series = read_system(str(tmp_path)).series
    assert (series.first, series.days) == (date(2031, 3, 4), 1)
    assert (series.mw["load"][0, :4] - 155).tolist() == hours
    with pytest.raises(InputError, match="export_to_csv_folder"):
        import_network(tmp_path / "saved.nc")


def test_what_is_left_out_is_listed_in_the_system(pypsa, tmp_path):
    n = network(pypsa, range(24))
    n.add("Bus", "heat", carrier="heat")
    n.add("Link", "pump", bus0="South", bus1="heat", p_nom=9)
    n.add("Store", "tank", bus="heat", e_nom=9)
    n.add("Load", "homes", bus="heat", p_set=5)
    n.add("Generator", "boiler", bus="heat", p_nom=9)
    n.add("Generator", "shed", bus="South", carrier="load shedding", p_nom=1e9, marginal_cost=1e4)
    n.add("Generator", "planned", bus="South", p_nom_extendable=True, capital_cost=5)
    n.generators.loc["gt", "marginal_cost_quadratic"] = 0.1
    system = read_system(imported(n, tmp_path))
    assert [*system.units] == ["Wind 1", "brown", "cc", "gt", "unit load"]
    for name in (
        "tie",
        "pump",
        "tank",
        "homes",
        "boiler",
        "shed",
        "planned",
        "quadratic",
        "no dates",
        "capital",
    ):
        assert any(name in note for note in system.left_out), name
    with pytest.raises(InputError, match="reservelab init NEW --from"):
        open_system(str(tmp_path / "saved"))
