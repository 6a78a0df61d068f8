"""How the realised draw differed from what was expected a day ahead, in supply, weather and gas."""

import numpy as np
import pandas as pd

from market.base.arrays import Bools
from market.base.tolerances import SHORTAGE_TOL
from market.clear_day import ClearedDay
from market.real_time.data import Draws
from sim.outputs.evaluation import Evaluation
from sim.scenario.scenario import Forecast
from sim.system.units import VARIABLE_FUELS

OUTAGE, GAS_CUT, STARTED = "outage", "gas_cut", "started"
KINDS = (OUTAGE, *VARIABLE_FUELS, GAS_CUT, STARTED)


def table(
    forecast: Forecast, day: ClearedDay, evaluation: Evaluation, retained: Bools, times: pd.DatetimeIndex
) -> pd.DataFrame:
    """Return a day's rows of `surprises`: MW gained or lost, by hour, kind and unit.

    A cut counts from the hour in which the unit first asks for gas, since only then does the market know.
    """
    fleet, draw, outcome = day.inputs.fleet, evaluation.realised_draw, evaluation.realised
    available, fuels = draw.available[0] * fleet.mw, np.array(fleet.fuels)
    gained = available - forecast.mw.T
    found_dry = draw.cut[0] & ~retained & (outcome.first_call[0] <= np.arange(len(times))[:, None])
    by_kind = [
        gained * ~np.isin(fuels, VARIABLE_FUELS),
        *(gained * (fuels == fuel) for fuel in VARIABLE_FUELS),
        -available * found_dry,
        available * outcome.replacing[0],
    ]
    mw = np.stack(by_kind, axis=1)
    hour, kind, unit = where = np.nonzero(abs(mw) > SHORTAGE_TOL)
    return pd.DataFrame(
        {
            "time": times[hour],
            "surprise": pd.Series(np.array(KINDS)[kind], dtype="str"),
            "unit": pd.Series(np.array(fleet.names)[unit], dtype="str"),
            "mw": mw[where],
        }
    )


def of_day(forecast: Forecast, gas_price: float, draw: Draws) -> dict[str, float]:
    """Return the forecast mean °F, and the $/MMBtu of gas within a day on which it cleared at `gas_price`."""
    temperature, carbon = forecast.situation.temperature, forecast.gas_carbon
    spot = (gas_price + carbon) * float(draw.spot[0])
    return {
        "forecast_temperature": np.nan if temperature is None else temperature,
        "spot_gas_price": spot - carbon,
        "intraday_gas_price": spot * float(draw.intraday[0]) - carbon,
    }
