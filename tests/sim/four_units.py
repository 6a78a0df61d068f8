"""Four units whose incentives can be worked out by hand, after the ESI paper's Example 2.

Load is forecast at 190 MW, with a day-long error of 16 MW. Two units give 200 MW at up to $30. Then comes
`gas`, 50 MW at $40, which gets no gas within the day unless it pays $1,800. The backstop asks $90.
"""

import pandas as pd
from scipy.stats import norm

from tests.sim.seasons import season

FEE, SD, SPARE = 1800.0, 16.0, 10.0
CALLED = norm.sf(SPARE / SD)
"""The chance that load passes 200 MW."""
SAVING = 24 * (90 - 40) * (SD * norm.pdf(SPARE / SD) - SPARE * CALLED)
"""$ a day that the gas unit's fuel saves."""
OPTIONS = 30 + 0.02 * 190
"""MW that `esi` buys."""
NO_RIVAL = {"units.backstop.qualifications": "reserve spinning"}
"""With the design `named_sellers`, it leaves the gas unit as the only seller."""
TANK = {"fuel.retainer_scale": 1000, "units.gas.backup_fuel": "oil", "units.gas.tank_hours": 240}
"""Oil at $40 in place of the retainer."""

SYSTEM = """
peak_load = 250
contingencies = [30, 0.001, 0.001]
five_minute_sd = 0
weather.load_error = { sd = 16, autocorrelation = 1 }
weather.oil = { median = 4, anomaly = { swings = [] } }

[weather.gas]
hub = { median = 4, anomaly = { swings = [] } }
noise = { swings = [], quantiles = [-3, 3] }
mild_ratio = 1
cold_slope = 0
spot_sd = 0

[intraday_gas]
half_cut_at = 500
premium = 0
retainer = 0.0375
retainer_spread = 0
"""
UNITS = """name,fuel,mw,heat_rate,operating_cost,ramp,qualifications
base,coal,100,0,25,1,reserve spinning
middle,coal,100,0,30,2,reserve spinning
gas,gas,50,10,0,5,reserve spinning option
backstop,coal,100,0,90,10,reserve spinning option
"""
PRODUCTS = ("gcr10_spin", "gcr10_nonspin", "gcr30", "rer90", "rer240", "eir")


def write(folder):
    """Write the system, and return a function that gives its seasons."""
    (folder / "system.toml").write_text(SYSTEM)
    (folder / "units.csv").write_text(UNITS)
    hours = pd.date_range("2018-01-08", periods=24 * 8, freq="h")
    series = pd.DataFrame({"date": hours.date, "hour": hours.hour, "load": 190})
    series.to_csv(folder / "series.csv", index=False)

    def four_units(design, settings=None, *, days=1, draws=1, seed=1):
        given = {"requirements.reg_up.mw": 0, "requirements.reg_down.mw": 0}
        given |= {"agents.belief_draws": 200, "agents.belief_seasons": 32}
        if design == "named_sellers":
            design, given = "esi", given | {f"products.{name}.sellers": "option" for name in PRODUCTS}
        return season(design, given | (settings or {}), days=days, draws=draws, seed=seed, system=str(folder))

    return four_units
