"""Find the public files, wherever they lie in a folder and whatever else it holds."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from experiments.validation.evidence import PASSED_OVER, AbsentError
from market.base.errors import InputError
from sim.history import detect
from sim.history.argument import HistoryArgument
from sim.history.parsed_file import Contents
from sim.system.rts_gmlc.source import source_data

TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".zip")
PLEXOS = "PLEXOS_DA_solution_{}.csv"


class PublicData:
    """The files in a folder of public data, found by their contents."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            cause = "is a file" if folder.exists() else "no such folder"
            raise InputError(
                f"{folder}: {cause}. Give the folder of public data that docs/reference/validate.md lists."
            )
        self.folder = folder
        self.notes: list[str] = []
        """Files that were passed over because they could not be read."""
        self.rts: Path | None = None
        self.plexos: Path | None = None
        self._tables: list[Path] = []
        self._walk()

    def reports(self, kind: detect.Kind, year: int | None = None) -> list[Path]:
        """Return the files of one kind, or raise `AbsentError` if there is none.

        With a year, files that are named for other years are left out.
        """
        found = [path for path in self._by_kind[kind] if year is None or _may_hold(path, year)]
        if not found:
            raise AbsentError(f"found no file of {kind.name}{f' for {year}' if year else ''}.")
        return found

    def covering(self, kind: detect.Kind, series: str) -> list[str]:
        """Return the reports of a series, less any whose hours others have, such as a second copy."""
        return _without_repeats([_read(path) for path in self.reports(kind)], series)

    def spot_prices(self, series: str, unit: str | None = None) -> list[str]:
        """Return the files of a daily fuel price, as `--history` takes them. There may be none."""
        chosen = [each for each in self._plain if unit is None or each.units.get(series) == unit]
        return [f"{series}={file}" for file in _without_repeats(chosen, series)]

    def henry_hub(self) -> list[str]:
        """Return the files of Henry Hub prices, as `--history` takes them, or raise `AbsentError`."""
        if not (found := self.spot_prices("hub_gas")):
            raise AbsentError(
                "found no file of Henry Hub prices. It or its column must be named for that hub."
            )
        return found

    def algonquin(self) -> list[str]:
        """Return the files of Algonquin prices, as `--history` takes them, or raise `AbsentError`."""
        if not (found := _without_repeats([*self._trades, *self._plain], "gas")):
            raise AbsentError(f"found no Algonquin prices, such as those in {detect.GAS_TRADES.name}.")
        return [f"gas={file}" for file in found]

    def _walk(self) -> None:
        """List the tables, less RTS-GMLC's series and earlier results, which look like histories."""
        seen, tables, own = set[Path](), list[Path](), list[Path]()
        for place, folders, files in os.walk(self.folder, followlinks=True):
            here = Path(place)
            if here.resolve() in seen or ("run.json" in files and "summary.csv" in files):
                folders.clear()
                continue
            seen.add(here.resolve())
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            if PLEXOS.format("cost") in files:
                own.append(here)
                # The published repository has a solution with the network too, in `allTX`.
                if self.plexos is None or re.search("copper|notx", here.name, re.IGNORECASE):
                    self.plexos = here
            if source_data(here) == here:
                self.rts = self.rts or here
                own += [here, here.parent / "timeseries_data_files"]
            tables += [here / name for name in sorted(files) if not name.startswith((".", "~$"))]
        self._tables = [
            path
            for path in tables
            if path.suffix.lower() in TABLES
            and path.is_file()
            and not (path.parent != self.folder and any(path.is_relative_to(each) for each in own))
        ]

    @cached_property
    def _by_kind(self) -> dict[detect.Kind | None, list[Path]]:
        found = defaultdict(list)
        for path in self._tables:
            try:
                found[detect.kind_of(path)].append(path)
            except InputError as error:
                self.notes.append(f"{PASSED_OVER} {error}")
        return found

    @cached_property
    def _plain(self) -> list[Contents]:
        """Read the plain tables. Any with dates is one, so one that gives no series is no fault."""
        return self._readable(detect.PLAIN)

    @cached_property
    def _trades(self) -> list[Contents]:
        """Read the files of gas trades. A year may have no Algonquin."""
        return self._readable(detect.GAS_TRADES)

    def _readable(self, kind: detect.Kind) -> list[Contents]:
        tables = []
        for path in self._by_kind[kind]:
            try:
                tables.append(_read(path))
            except InputError as error:
                self.notes.append(f"{PASSED_OVER} {error}")
        return tables


def _read(path: Path) -> Contents:
    return detect.read_file(HistoryArgument(path), detect.EASTERN)


def _may_hold(path: Path, year: int) -> bool:
    """Return whether a file's name leaves it possible that it holds a year.

    >>> [_may_hold(Path(name), 2016) for name in ("load_2016.xls", "load_2018.xls", "load.xls", "201801.csv")]
    [True, False, True, False]
    """
    years = [
        int(each) for each in re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d(?:[0-3]\d)?)?(?!\d)", path.name)
    ]
    return not years or min(years) <= year <= max(years)


def _without_repeats(files: Sequence[Contents], series: str) -> list[str]:
    """Return the files that add hours to a series, when the fullest are taken first."""
    hours = {
        each.source.path: {
            hour
            for part in each.readings
            if part.name == series
            for hour in part.hours[~np.isnan(part.values)].tolist()
        }
        for each in files
    }
    kept, covered = [], set[int]()
    for path in sorted(hours, key=lambda path: -len(hours[path])):
        if not hours[path] <= covered:
            kept.append(str(path))
            covered |= hours[path]
    return sorted(kept)
