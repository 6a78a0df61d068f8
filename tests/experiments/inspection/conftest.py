"""A system whose prices can be worked out by hand, and the results of release 0.1.0."""

import shutil

import pytest

from experiments import compare
from tests.paths import ROOT

SYSTEM = """
contingencies = [30]
five_minute_sd = 0
weather.load_error = { sd = 0 }
weather.oil = { median = 10, anomaly = { swings = [] } }
tanks = { initial_fill = 1, opportunity_cost = false }
intraday_gas = { half_cut_at = -500, premium = 0.25, premium_spread = 0, retainer = 100 }

[weather.gas]
hub = { median = 4, anomaly = { swings = [] } }
noise = { swings = [], quantiles = [-3, 3] }
mild_ratio = 1
cold_slope = 0
spot_sd = 0
"""
UNITS = """name,count,fuel,mw,heat_rate,operating_cost,tank_hours,qualifications
base,1,coal,110,0,20,,
gas,1,gas,100,10,2,,
oil,1,oil,50,10,5,240,reserve
twin,2,coal,10,0,200,,
"""
DESIGN = """
[real_time]
products.spare = { minutes = 10 }
requirements.total = { mw = 30, penalty = 500, counts = { spare = 1 } }
"""
LOADS = [50, 150, 220, 240, 270, 300] + [150] * 18


@pytest.fixture(scope="session")
def by_hand(tmp_path_factory):
    """Options of a run in which energy costs $20, $42, $105 and $200, and only oil holds reserve."""
    folder = tmp_path_factory.mktemp("by_hand")
    series = "date,hour,load\n" + "".join(f"2018-01-08,{hour},{mw}\n" for hour, mw in enumerate(LOADS))
    files = {"system.toml": SYSTEM, "units.csv": UNITS, "series.csv": series, "plain.toml": DESIGN}
    for name, text in files.items():
        (folder / name).write_text(text)
    sizes = {"days": 1, "draws": 2, "jobs": 1, "progress": False}
    settings = {"agents.belief_draws": 2, "agents.rehearsals": 0}
    return {"system": folder, "designs": [str(folder / "plain.toml")], "settings": settings, **sizes}


@pytest.fixture(scope="session")
def run_by_hand(by_hand):
    def run(settings=None, **options):
        return compare(**by_hand | options | {"settings": by_hand["settings"] | (settings or {})})

    return run


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    shutil.unpack_archive(ROOT / "tests/compatibility/0.1.0/files.tar.xz", folder, filter="data")
    return folder / "run"
