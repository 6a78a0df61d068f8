"""The plain tables that read back as the series which a run replayed."""

from collections.abc import Mapping
from datetime import date, timedelta

import pandas as pd

from market.base.arrays import Floats
from sim.history.series import OBSERVED
from sim.weather.monthly_gas import MONTHLY_GAS, WHOLE_MONTHS
from sim.weather.season import DAILY

HEADINGS = {
    "load": "load (MW)",
    "temperature": "temperature (F)",
    **{name: f"{name} (share)" for name in ("wind", "solar")},
    **{name: f"{name} ($/MMBtu)" for name in DAILY},
    **{OBSERVED + name: name for name in ("da_lmp", "rt_lmp")},
}
"""By series. A plain table has no heading for the other series that are only observed."""


def history_files(history: Mapping[str, Floats], start: date) -> dict[str, bytes]:
    """Return CSV files, by name, that hold a season's replayed series from its first day.

    Each input has a file of its own, for with monthly means of gas some reach beyond the season.
    """
    tables: dict[str, list[pd.Series]] = {}
    for name in filter(HEADINGS.__contains__, history):
        longer = WHOLE_MONTHS + name in history
        values, first = (
            (history[WHOLE_MONTHS + name], start.replace(day=1)) if longer else (history[name], start)
        )
        label, step, form = (
            ("date", "D", "%Y-%m-%d") if name in DAILY else ("time (standard)", "h", "%Y-%m-%d %H:%M")
        )
        times = pd.date_range(first, periods=values.size, freq=step).strftime(form).rename(label)
        column = pd.Series(values.ravel(), times, name=HEADINGS[name]).dropna()
        tables[name] = [column]
    # A table of nothing but observed prices is no history, so they go beside an hourly input.
    host = next((name for name in tables if name not in DAILY and not name.startswith(OBSERVED)), None)
    for name in [name for name in tables if name.startswith(OBSERVED)]:
        observed = tables.pop(name)
        if host:
            tables[host] += observed
    if MONTHLY_GAS in history:
        means = {f"{start + timedelta(day):%Y-%m}": mean for day, mean in enumerate(history[MONTHLY_GAS])}
        tables[MONTHLY_GAS] = [pd.Series(means, name=HEADINGS["gas"]).rename_axis("month")]
    return {
        f"{name}.csv": pd.concat(columns, axis=1).to_csv(lineterminator="\n").encode()
        for name, columns in tables.items()
    }
