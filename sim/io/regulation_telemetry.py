"""One hour of a regulation provider's signal and output, by minute."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from market.base.arrays import Floats
from market.base.errors import InputError
from market.settlement.regulation_performance import MINUTES
from sim.io.tables import Table, read_table
from sim.io.timestamps import time_of_day

MINUTE, SIGNAL, OUTPUT, GOVERNOR = "minute", "signal_mw", "output_mw", "frequency_response_mw"


class Telemetry(NamedTuple):
    """A provider's signal and output, each (M,) MW in the order of the minutes."""

    signal: Floats
    """The base point plus the regulation instruction."""
    output: Floats
    """Less any primary frequency response, which is not an error."""


def read_telemetry(path: Path) -> Telemetry:
    """Read up to an hour of consecutive minutes, and take any governor response off the output."""
    table = read_table(
        path, lambda cells: SIGNAL in cells or OUTPUT in cells, f"columns {MINUTE}, {SIGNAL} and {OUTPUT}"
    )
    signal, output = _filled(table, SIGNAL), _filled(table, OUTPUT)
    if len(table) < 2:
        raise InputError(f"{path}: there are too few rows to score. Give one for each minute of the hour.")
    if len(table) > MINUTES:
        raise InputError(
            f"{table.place(MINUTES)}: there are {len(table)} rows, but an hour has {MINUTES} minutes. "
            "Give each hour a file of its own."
        )
    if GOVERNOR in table.columns:
        output = output - np.nan_to_num(table.numbers(GOVERNOR))
    order = _order(table)
    return Telemetry(signal[order], output[order])


def _filled(table: Table, column: str) -> Floats:
    return table.required_numbers(column, "Give every minute a value.")


def _order(table: Table) -> list[int]:
    """Return the rows in order of minute, and refuse minutes that are not consecutive.

    Changes are taken between neighbours, so a missing or repeated minute would alter the score.
    """
    labels = table.text(MINUTE)
    # A clock that counts on past 24:00 is as good as one that starts again.
    times = [time_of_day(text.lower(), np.inf) if ":" in text else None for text in labels]
    minutes = np.array([time[0] if time else np.nan for time in times], dtype=float)
    if np.isfinite(minutes).mean() > 0.5:
        table.refuse(np.isnan(minutes), MINUTE, "{!r} is not a time. Write it as HH:MM, or remove the row.")
        if np.ptp(minutes) > 12 * MINUTES:
            minutes[minutes < 12 * MINUTES] += 24 * MINUTES
    else:
        minutes = _filled(table, MINUTE)
    order = np.argsort(minutes, kind="stable")
    for before, row in pairwise(order):
        if minutes[row] - minutes[before] != 1:
            raise InputError(
                f"{table.place(row, MINUTE)}: minute {labels[row]} follows minute {labels[before]}. "
                "Give one row for each minute, with none missing or repeated."
            )
    return [int(row) for row in order]
