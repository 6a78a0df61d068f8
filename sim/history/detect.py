"""The kinds of history file, and how one is recognised by its header."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, islice
from pathlib import Path

from market.base.errors import InputError
from market.base.schema import code_page_warning
from sim.history.archives import sheets_in
from sim.history.argument import SERIES, HistoryArgument
from sim.history.formats import eia, ercot, ercot_prices, generic, isone, isone_smd, monthly
from sim.history.parsed_file import Contents
from sim.history.series import OBSERVED, Note
from sim.io.cells import Cell, as_text
from sim.io.numbers import readings
from sim.io.sheets import Sheet
from sim.io.tables import DEEPEST_HEADER, NoHeaderError, Table, names_of, table_below
from sim.io.time_zones import day_of, standard_time, time_zone
from sim.io.timestamps import has_date_and_time
from sim.weather.monthly_gas import MONTHLY_GAS

EASTERN, CENTRAL = "America/New_York", "America/Chicago"
_TOTAL = re.compile(
    r"(?:\w+ )?(?:totals?|sum|average|mean|max(?:imum)?|min(?:imum)?|peak)(?: .{0,20})?:?", re.IGNORECASE
)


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
    takes_a_column: bool = False
    """Whether its reader heeds `column:NAME`. If not, such a file is read as a plain table."""


SMD = Kind(
    "ISO New England's SMD report",
    isone_smd.is_smd,
    isone_smd.read_smd,
    EASTERN,
    isone_smd.control_area,
    True,
)
ISONE_FUEL_MIX = Kind(
    "ISO New England's fuel mix report", isone.is_fuel_mix, isone.read_fuel_mix, EASTERN, isone.data_records
)
ISONE_DAILY_FUEL = Kind(
    "ISO New England's daily generation by fuel", isone.is_daily_fuel, isone.read_daily_fuel, EASTERN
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
PLAIN = Kind("A table of times and values", generic.is_plain, generic.read_plain, None, takes_a_column=True)
MONTHLY = Kind(
    "Monthly means of local gas", monthly.is_monthly, monthly.read_monthly, None, takes_a_column=True
)
_SAID_TO_BE_MONTHLY = replace(MONTHLY, recognises=monthly.could_be_monthly)
KINDS = (
    Kind("ISO New England's system load report", isone.is_load, isone.read_load, EASTERN, isone.data_records),
    ISONE_FUEL_MIX,
    ISONE_DAILY_FUEL,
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
    kind, sheet, header = _first_table(source, sheets)
    if source.column and not kind.takes_a_column:
        if not PLAIN.recognises(names_of(sheet.top(header + 1)[header][1])):
            raise InputError(
                f"{path}: no column can be chosen in {kind.name}. Leave out column:{source.column}."
            )
        kind = replace(kind, read=PLAIN.read)
    # The other sheets of a text file are the same text, split at other delimiters.
    others = () if sheet.name is None else sheets
    later = (table_below(path, each, at[1]) for each in others if (at := _recognise(each, [kind])))
    own_zone, system_zone = kind.zone or source.timezone, timezone and time_zone(timezone)
    contents = Contents(source, kind.name, time_zone(own_zone or timezone or EASTERN), system_zone or None)
    if sheet.name is None and path.suffix.lower() != ".zip":
        contents.remarks += [text.removeprefix(f"{path}: ") for text in code_page_warning(path)]
    tables = filter(
        len, (_without_foot(contents, each) for each in chain([table_below(path, sheet, header)], later))
    )
    if (table := next(tables, None)) is not None:
        for chosen in filter(len, kind.choose(chain([table], tables))):
            contents.rows += len(chosen)
            contents.columns = dict.fromkeys(chosen.columns, False) | contents.columns
            kind.read(contents, chosen)
    _conclude(contents)
    return contents


def _first_table(source: HistoryArgument, sheets: Iterator[Sheet]) -> tuple[Kind, Sheet, int]:
    """Return the kind, the sheet and the header's index of a file's first table that is a history."""
    by_month, passed = source.only == MONTHLY_GAS, []
    for sheet in sheets:
        if found := _recognise(sheet, (MONTHLY, _SAID_TO_BE_MONTHLY) if by_month else KINDS):
            return found[0], sheet, found[1]
        passed.append(sheet)
    if by_month:
        raise NoHeaderError(
            f"{source.path}: found no header row of monthly prices. Give a table with a row for each month, "
            "and columns named month and gas."
        )
    for sheet in passed:
        rows = [row for _, row in sheet.top(DEEPEST_HEADER)]
        # Times in the first column need no heading, as when pandas saves its index.
        stamped = [has_date_and_time(row[0]) for row in rows]
        first = next((at for at, row in enumerate(rows) if stamped[at] or isinstance(row[0], datetime)), 0)
        if (
            first
            and 2 * sum(stamped) > len(rows) - first
            and PLAIN.recognises(["time", *names_of(rows[first - 1][1:])])
        ):
            rows[first - 1][0] = "time"
            return PLAIN, sheet, first - 1
    raise NoHeaderError(
        f"{source.path}: found no header row of a history. Give a report that "
        "docs/reference/histories.md lists, or a "
        f"table with a column named time and one named {' or '.join(SERIES)}."
    )


def _without_foot(contents: Contents, table: Table) -> Table:
    """Return a table without the totals and footnotes at its end, and remark on each."""
    rows = len(table)
    while rows:
        texts = [text for cells in table.cells if (text := as_text(cells[rows - 1]))]
        is_footnote = (
            len(texts) == 1
            and re.match(r"\D*[^\W\d]{2}", texts[0])
            and not re.search(r"\d:\d\d|\d{4}$", texts[0][:30])
        )
        if not (_TOTAL.fullmatch(texts[0]) or is_footnote):
            break
        rows -= 1
        contents.remarks.append(
            f"left out line {table.lines[rows]} at the foot, which starts {texts[0][:30]!r}."
        )
    return table if rows == len(table) else table.take(range(rows))


def _recognise(sheet: Sheet, kinds: Sequence[Kind]) -> tuple[Kind, int] | None:
    """Return the first of these kinds whose header the sheet has, and the index of that header."""
    rows = [row for _, row in sheet.top(DEEPEST_HEADER)]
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


def _conclude(contents: Contents) -> None:
    """Refuse a file that gave nothing, and make notes of the remarks on all of it."""
    path, only = contents.source.path, contents.source.only
    if not contents.rows:
        raise InputError(f"{path}: no rows below the header. Give a file with data.")
    if not any(only is None or each.name in (only, OBSERVED + only) for each in contents.readings):
        remedy = f"Remove '{only}=', or leave the file out." if only else "Give a file with values."
        if any("zero or less" in text for text in contents.remarks):
            remedy = "Prices of zero or less count as missing, and it has no others. Give prices above zero."
        raise InputError(
            f"{path}: cannot supply {only or 'any series'}. It was read as: {contents.kind}. {remedy}"
        )
    first = min(int(each.hours.min()) for each in contents.readings)
    last = max(int(each.hours.max()) for each in contents.readings)
    home, own = (
        standard_time(zone.key, day_of(first)).utcoffset(None) for zone in (contents.home, contents.zone)
    )
    if contents.zone.key != "UTC" and home != own:
        shift = (home - own).total_seconds() / 3600
        contents.remarks.append(
            f"hours were moved by {shift:+g} from {contents.zone.key} to the system's standard time."
        )
    contents.notes[:0] = [
        Note(first, last, f"{path.name}: {text}") for text in dict.fromkeys(contents.remarks)
    ]
