"""The kinds of history file, and how one is recognised by its header."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from zoneinfo import ZoneInfo

from market.base.errors import InputError
from sim.history.archives import sheets_in
from sim.history.argument import SERIES, HistoryArgument
from sim.history.formats import eia, ercot, ercot_prices, generic, isone, isone_smd, monthly
from sim.history.parsed_file import Contents
from sim.history.series import OBSERVED, Note
from sim.io.numbers import readings
from sim.io.sheets import Cell, Sheet
from sim.io.tables import DEEPEST_HEADER, NoHeaderError, Table, names_of, table_below
from sim.io.time_zones import standard_offset
from sim.weather.monthly_gas import MONTHLY_GAS

EASTERN, CENTRAL = "America/New_York", "America/Chicago"


@dataclass(frozen=True)
class Kind:
    """A format of history file: how its header is recognised, and how its tables are read."""

    name: str
    recognises: Callable[[Sequence[str]], bool]
    read: Callable[[Contents, Table], None]
    """Is given each chosen table that has rows."""
    zone: str | None
    """Whose clock its times keep. None for the system's."""
    choose: Callable[[Iterator[Table]], Iterable[Table]] = lambda tables: islice(tables, 1)
    """Picks from the file's tables of this kind, of which there is at least one. `iter` takes them all."""


SMD = Kind(
    "ISO New England's SMD report", isone_smd.is_smd, isone_smd.read_smd, EASTERN, isone_smd.control_area
)
ISONE_FUEL_MIX = Kind(
    "ISO New England's fuel mix report", isone.is_fuel_mix, isone.read_fuel_mix, EASTERN, isone.data_records
)
ERCOT_LOAD = Kind("ERCOT's native load", ercot.is_load, ercot.read_load, CENTRAL)
ERCOT_FUEL_MIX = Kind("ERCOT's fuel mix", ercot.is_fuel_mix, ercot.read_fuel_mix, CENTRAL, iter)
ERCOT_ENERGY_PRICES = Kind(
    "ERCOT's day-ahead hub prices", ercot_prices.is_energy, ercot_prices.read_energy, CENTRAL, iter
)
ERCOT_RESERVE_PRICES = Kind(
    "ERCOT's day-ahead reserve prices", ercot_prices.is_reserves, ercot_prices.read_reserves, CENTRAL, iter
)
GAS_TRADES = Kind("Gas trades on ICE", eia.is_trades, eia.read_trades, None, iter)
PLAIN = Kind("A table of times and values", generic.is_plain, generic.read_plain, None)
MONTHLY = Kind("Monthly means of local gas", monthly.is_monthly, monthly.read_monthly, None)
_SAID_TO_BE_MONTHLY = replace(MONTHLY, recognises=monthly.could_be_monthly)
KINDS = (
    Kind("ISO New England's system load report", isone.is_load, isone.read_load, EASTERN, isone.data_records),
    ISONE_FUEL_MIX,
    Kind("ISO New England's hourly wind or solar output", isone.is_output, isone.read_output, EASTERN),
    SMD,
    Kind("ERCOT's hourly wind or solar output", ercot.is_output, ercot.read_output, CENTRAL, iter),
    ERCOT_LOAD,
    ERCOT_FUEL_MIX,
    ERCOT_ENERGY_PRICES,
    ERCOT_RESERVE_PRICES,
    Kind("The EIA's Form 930", eia.is_930, eia.read_930, "UTC"),
    GAS_TRADES,
    PLAIN,
    MONTHLY,
)


def kind_of(path: Path) -> Kind | None:
    """Return a file's format, judged by its header alone, or None if it is no history."""
    return next((found[0] for sheet in sheets_in(path) if (found := _recognise(sheet, KINDS))), None)


def read_file(source: HistoryArgument, timezone: str | None) -> Contents:
    """Read a history file of any known format onto the standard time of a system's zone.

    With no zone, that of the format is taken, or else US Eastern.
    """
    path, sheets = source.path, sheets_in(source.path)
    by_month = source.only == MONTHLY_GAS
    for sheet in sheets:
        if found := _recognise(sheet, (MONTHLY, _SAID_TO_BE_MONTHLY) if by_month else KINDS):
            break
    else:
        if by_month:
            raise NoHeaderError(
                f"{path}: found no header row of monthly prices. Give a table with a row for each month, "
                "and columns named month and gas."
            )
        raise NoHeaderError(
            f"{path}: found no header row of a history. Give a report that docs/history.md lists, or a "
            f"table with a column named time and one named {' or '.join(SERIES)}."
        )
    kind, first = found[0], table_below(path, sheet, found[1])
    # The other sheets of a text file are the same text, split at other delimiters.
    others = () if sheet.name is None else sheets
    later = (table_below(path, each, at[1]) for each in others if (at := _recognise(each, [kind])))
    zone = kind.zone or timezone or EASTERN
    contents = Contents(source, kind.name, ZoneInfo(zone), standard_offset(timezone or zone))
    tables = filter(len, chain([first], later))
    if (table := next(tables, None)) is not None:
        for chosen in filter(len, kind.choose(chain([table], tables))):
            contents.rows += len(chosen)
            contents.columns = dict.fromkeys(chosen.columns, False) | contents.columns
            kind.read(contents, chosen)
    _conclude(contents, kind)
    return contents


def _recognise(sheet: Sheet, kinds: Sequence[Kind]) -> tuple[Kind, int] | None:
    """Return the first of these kinds whose header the sheet has, and the index of that header."""
    rows = [row for _, row in sheet.rows[:DEEPEST_HEADER]]
    headers = [names_of(row) for row in rows]
    for kind in kinds:
        for index, header in enumerate(headers):
            if kind.recognises(header) and (sheet.name is None or _is_data(rows[index + 1 :])):
                return kind, index
    return None


def _is_data(rows: list[list[Cell]]) -> bool:
    """Return whether most rows hold a number or a date.

    A workbook's sheet of notes names the columns too, but has few numbers.
    """
    numeric = sum(any(isinstance(cell, datetime) or readings(cell) for cell in row) for row in rows)
    return 2 * numeric > len(rows)


def _conclude(contents: Contents, kind: Kind) -> None:
    """Refuse a file that gave nothing, and make notes of the remarks on all of it."""
    path, only = contents.source.path, contents.source.only
    if not contents.rows:
        raise InputError(f"{path}: no rows below the header. Give a file with data.")
    if not any(only is None or each.name in (only, OBSERVED + only) for each in contents.readings):
        remedy = f"Remove '{only}=', or leave the file out." if only else "Give a file with values."
        raise InputError(
            f"{path}: cannot supply {only or 'any series'}. It was read as: {kind.name}. {remedy}"
        )
    if kind.zone not in (None, "UTC") and (shift := contents.offset - standard_offset(contents.zone.key)):
        contents.remarks.append(
            f"hours were moved by {shift:+} from {kind.zone} to the system's standard time."
        )
    first = min(int(each.hours.min()) for each in contents.readings)
    last = max(int(each.hours.max()) for each in contents.readings)
    contents.notes[:0] = [
        Note(first, last, f"{path.name}: {text}") for text in dict.fromkeys(contents.remarks)
    ]
