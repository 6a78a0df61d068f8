"""List the violations that a run recorded, and check afresh what its stored tables allow."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from experiments.results import Results
from experiments.study.sweep_points import located
from market.base.arrays import HOURS
from market.base.schema import Document
from market.base.tolerances import CHECK_MW_TOL, CHECK_SCALE_TOL, MONEY_TOL

MOST_LISTED = 20


def audit(results: Results) -> tuple[Document, list[str]]:
    """Return the days checked and their violations, as facts and as lines.

    Both are empty for a run that was made before there was a checker.
    """
    if "violations" not in _columns(results, "days"):
        return {}, []
    day = ["design", *results.varied, "season", "date"]
    days = results.table("days", [*day, "violations"])
    recorded = results.violations if "violations" in results.run["tables"] else days.iloc[:0]
    rows = recorded.astype(object).where(recorded.notna(), None).to_dict("records")
    found: list[Any] = [*rows, *_counts(days, recorded, day), *_ledger(results, day), *_energy(results, day)]
    found = [each | {"date": str(each["date"])} for each in found]
    lines = [f"  Checked {len(days):,} day{'s' * (len(days) != 1)}. Violations: {len(found) or 'none'}"]
    lines += [f"    {_line(each, results.varied)}" for each in found[:MOST_LISTED]]
    if len(found) > MOST_LISTED:
        lines.append(f"    {len(found) - MOST_LISTED:,} more, which --json lists.")
    return {"checked_days": len(days), "violations": found}, lines


def _counts(days: pd.DataFrame, recorded: pd.DataFrame, day: list[str]) -> Iterator[Document]:
    counted = days.groupby(day, dropna=False).violations.sum()
    gap = counted.sub(recorded.groupby(day, dropna=False).size(), fill_value=0) if len(recorded) else counted
    message = "The day's count of violations and its rows in violations.parquet differ by {amount:,.0f}."
    return _beyond("violation count", gap.abs(), 0.0, message)


def _ledger(results: Results, day: list[str]) -> Iterator[Document]:
    pieces = _pieces(results, "ledger", [*day, "item", "dollars"])
    sums = _sums((rows.rename(columns={"dollars": "net"}) for rows in pieces), [*day, "item"])
    tolerance = MONEY_TOL + CHECK_SCALE_TOL * sums.gross
    return _beyond(
        "ledger", sums.net.abs(), tolerance, "The item {item} is ${amount:,.2f} from summing to zero."
    )


def _energy(results: Results, day: list[str]) -> Iterator[Document]:
    if "spill" not in _columns(results, "hours"):
        return iter(())
    units = _pieces(results, "units", [*day, "energy"])
    hours = _pieces(
        results, "hours", [*day[:-1], "time", "load", "unserved_energy", "exports", "spill", "rt_lmp"]
    )
    supply = _sums((rows.rename(columns={"energy": "net"}) for rows in units), day)
    supply, demand = supply.align(_sums((_taken(rows, day) for rows in hours), day), axis=0, fill_value=0.0)
    gap = supply.net - demand.net
    tolerance = HOURS * CHECK_MW_TOL + CHECK_SCALE_TOL * (supply.gross + demand.gross)
    message = "Units' energy is {amount:,.6g} MWh from load served, exports and spill."
    return _beyond("energy balance", gap.where(gap > 0, -gap - demand.may_be_cut), tolerance, message)


def _taken(hours: pd.DataFrame, day: list[str]) -> pd.DataFrame:
    """No table records exports that were cut. That happens only at the cap, so at a day's highest price."""
    hours = hours.assign(date=hours.time.dt.date)
    highest = hours.groupby(day, dropna=False).rt_lmp.transform("max")
    return hours[day].assign(
        net=hours.load - hours.unserved_energy + hours.exports + hours.spill,
        may_be_cut=hours.exports * (hours.rt_lmp > highest - MONEY_TOL),
    )


def _columns(results: Results, table: str) -> list[str]:
    return [*next(_pieces(results, table, None))] if table in results.run.get("tables", ()) else []


def _pieces(results: Results, table: str, columns: list[str] | None) -> Iterator[pd.DataFrame]:
    """A table's pieces, or the table itself if it has no rows."""
    pieces = results.scan(table, columns)
    first = next(pieces, None)
    yield results.table(table, columns) if first is None else first
    yield from pieces


def _sums(pieces: Iterable[pd.DataFrame], by: list[str]) -> pd.DataFrame:
    """Sum pieces by group, with `gross` for the sizes of `net`. A missing `net` counts as zero."""
    parts = [rows.assign(gross=rows.net.abs()).groupby(by, dropna=False).sum() for rows in pieces]
    return pd.concat(parts).groupby(by, dropna=False).sum()


def _beyond(check: str, amounts: "pd.Series[float]", tolerance: Any, message: str) -> Iterator[Document]:
    for row in amounts[~(amounts <= tolerance)].rename("amount").reset_index().to_dict("records"):
        place: dict[str, Any] = {str(key): value for key, value in row.items()}
        text = message.format(amount=place["amount"], item=place.pop("item", None))
        yield place | {"check": check, "market": None, "unit": None, "hour": None, "message": text}


def _line(violation: Document, varied: list[str]) -> str:
    design = located(violation["design"], {key: violation[key] for key in varied})
    hour = "" if violation["hour"] is None else f" {int(violation['hour']):02d}:00"
    check = " ".join(filter(None, (violation["market"], violation["check"])))
    return (
        f"{design}, season {violation['season']}, {violation['date']}{hour}, {check}: {violation['message']}"
    )
