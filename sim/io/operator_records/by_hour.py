"""Tables with a row for each hour of the day."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from sim.io.operator_records.columns import Columns
from sim.io.timestamps import read_hour_numbers


def read_hours(path: Path, wanted: Sequence[str], month: int, *, signed: bool = False) -> list[Floats]:
    """Read a day's (T,) values of each `wanted` column, which may be negative only if `signed`.

    If the table has a column of months, only this month's rows count.
    """
    columns = Columns(path, [{"hour"}], f"columns hour_ending and {' and '.join(wanted)}")
    hours, months = read_hour_numbers(columns.table, columns.names["hour"]), columns.numbers("month")
    rows = np.arange(len(hours)) if months is None else np.flatnonzero(months == month)
    rows = rows[np.argsort(hours[rows])]
    if hours[rows].tolist() not in ([*range(HOURS)], [*range(1, HOURS + 1)]):
        which = "" if months is None else f" of month {month}"
        raise InputError(
            f"{path}: column '{columns.names['hour']}': the {len(rows)} rows{which} are not a day's hours. "
            "Give one row for each hour ending 1 to 24."
        )
    results = []
    for meaning in wanted:
        if meaning not in columns.names and f"{meaning}_requirement" in columns.names:
            meaning += "_requirement"
        values = columns.inertia() if meaning == "inertia" else None
        values = columns.needed(meaning) if values is None else values
        chosen = np.isin(np.arange(len(values)), rows)
        columns.refuse(meaning, chosen & np.isnan(values), "is blank. Give a number for every hour.")
        columns.refuse(meaning, chosen & (values < 0) & (not signed), "is negative. Give 0 or more.")
        results.append(values[rows])
    return results
