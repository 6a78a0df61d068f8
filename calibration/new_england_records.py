"""The public New England records that the season generator is fitted to, in local standard time."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from market.arrays import HOURS, Bools, Floats
from sim.weather.load import Calendar

CLOCK = "America/New_York"
MMBTU_PER_GALLON = 0.1385
# The files give output but not capacity. This assumption puts wind at about 1,400 MW in 2023.
PEAK_SHARE = 0.85


def span(first: str, last: str) -> list[datetime.date]:
    return list(pd.date_range(first, last).date)


DATES = span("2015-01-01", "2018-12-31")
RENEWABLE_DATES = span("2023-01-01", "2023-12-31")
WINTERS = [span(f"{year}-12-01", f"{year + 1}-02-28") for year in (2015, 2016, 2017)]


def rows(dates: list[datetime.date]) -> slice:
    """Where consecutive `dates` lie in `DATES`."""
    return slice(DATES.index(dates[0]), DATES.index(dates[-1]) + 1)


def in_months(dates: list[datetime.date], *months: int) -> Bools:
    return np.array([date.month in months for date in dates])


@dataclass(frozen=True)
class Records:
    """Rows are `DATES`, but `RENEWABLE_DATES` for wind and solar. Units are those of `Conditions`."""

    temperature: Floats
    load: Floats
    wind: Floats
    solar: Floats
    hub_gas: Floats
    gas: Floats
    """NaN on days for which nothing traded."""
    oil: Floats
    load_error: Floats
    """Actual less forecast, MW. NaN in gaps."""


def read_records(folder: Path) -> Records:
    region, fuel = folder / "new-england", folder / "fuel"
    hourly = pd.concat(pd.read_csv(region / f"{year}_smd_hourly_ISONE_CA.csv") for year in range(2015, 2019))
    return Records(
        temperature=_standard_time(hourly["DryBulb"].to_numpy(float)),
        load=_standard_time(hourly["SYSLoad"].to_numpy(float)),
        wind=_share(region / "2023_hourly_wind.xlsx", "tot_wind_mwh"),
        solar=_share(region / "2023_hourly_solar.xlsx", "tot_solar_mwh"),
        hub_gas=_next_day_price(fuel / "henry_hub_daily.csv"),
        gas=_algonquin(fuel),
        oil=_next_day_price(fuel / "DHOILNYH.csv") / MMBTU_PER_GALLON,
        load_error=_load_error(region / "eia930_ISNE_hourly.csv"),
    )


def _standard_time(by_clock: Floats) -> Floats:
    midnight = HOURS * np.arange(len(DATES))[:, None]
    return np.asarray(by_clock[midnight + Calendar(clock=CLOCK).clock_hours(DATES)], dtype=np.float64)


def _share(path: Path, column: str) -> Floats:
    # These files have a row for each real hour, so they are in standard time once the labels are dropped.
    output = pd.read_excel(path, "HourlyData")[column].fillna(0).to_numpy(float).reshape(-1, HOURS)
    return np.asarray(PEAK_SHARE * output / output.max(), dtype=np.float64)


def _next_day_price(path: Path) -> Floats:
    """Each day's fuel was bought on the last trading day before it."""
    traded = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].dropna()
    return traded.asfreq("D").ffill().shift(1).reindex(pd.DatetimeIndex(DATES)).to_numpy(float)


def _algonquin(folder: Path) -> Floats:
    trades = pd.concat(pd.read_excel(folder / f"ice_natgas-{year}final.xlsx") for year in range(2015, 2018))
    trades = trades[trades["Price hub"] == "Algonquin Citygates"]
    columns = ["Delivery start date", "Delivery \nend date", "Wtd avg price $/MMBtu"]
    prices = {day: price for first, last, price in trades[columns].to_numpy() for day in span(first, last)}
    return np.array([prices.get(date, np.nan) for date in DATES])


def _load_error(path: Path) -> Floats:
    table = pd.read_csv(path, na_values=["-9999"])
    # Rows are labelled by the hour's end in UTC, which is six hours after its beginning in standard time.
    table.index = pd.DatetimeIndex(pd.to_datetime(table[["Year", "Month", "Day", "Hour"]])).shift(-6, "h")
    error = table["Adjusted_Demand_MWh"] - table["Forecast_Demand_MWh"]
    hours = pd.date_range(DATES[0], periods=HOURS * len(DATES), freq="h")
    return error.reindex(hours).to_numpy(float).reshape(-1, HOURS)
