"""Why one hour's prices were what they were, from what a run recorded of the draw that happened."""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from experiments.currency import in_currency
from experiments.inspection.explanation_text import CLOCK, in_words
from experiments.inspection.lookup import Run, Where, find_design, find_point, find_results
from experiments.results import Results
from market.base.errors import InputError
from market.base.schema import Document
from market.base.tolerances import PRICE_TOL
from sim.outputs.price_causes import COMPONENT, REAL_TIME
from sim.outputs.surprises import GAS_CUT, OUTAGE, STARTED
from sim.system.units import VARIABLE_FUELS

__all__ = ["explain"]

UNEXPLAINED = "unexplained"
NOT_RECORDED = (
    *("the marginal unit", "the parts of the price", "the binding requirements", "outages within the day"),
    *("the errors of wind and solar", "the temperature forecast", "the spot price of gas", "gas cuts"),
)
"""What results lack if they are older than the table `marginal`."""


class Explanation(dict[str, Any]):
    """The JSON of `reservelab explain`, which prints as its words."""

    def __str__(self) -> str:
        return in_currency(in_words(self), self["currency"])


def explain(
    results: Run,
    design: str | None = None,
    time: str | datetime | None = None,
    *,
    season: int = 0,
    point: Where = None,
) -> Explanation:
    """Say why one hour's prices were what they were, in the draw that happened. Nothing is simulated.

    Args:
        results: A run's results, or their folder.
        design: Its label. A run of one design needs none.
        time: The start of the hour, as "2018-01-05 17:00". With no offset it is the system's standard time.
        season: Counted from 0.
        point: In a sweep, a value for each varied key or the point's number. `results.at` will do as well.

    Returns:
        A dictionary with `da_lmp`, `rt_lmp`, `marginal_unit`, and `components` in $/MWh that add up to
        `rt_lmp`. docs/how-to/explain.md has its other keys. Print it for the same in words.

    Raises:
        InputError: If the design, time, season or point is not in the results. It lists those that are.
    """
    run = find_results(results)
    label, run = find_design(run, design), find_point(run, point)
    hours = _season(run, label, season)
    start = _hour_start(run, hours.time, time)
    hour = _records(hours[hours.time == start])[0]
    days = run.table("days", design=label, season=season)
    day = _records(days[days.date == start.date()])[0]

    def rows(table: str) -> pd.DataFrame | None:
        if table not in run.run["tables"]:
            return None
        whole = run.table(table, design=label, season=season)
        return whole[whole.time == start].drop(columns=["design", *run.held, "season", "time"])

    marginal, binding = rows("marginal"), rows("binding")
    offers, requirements = ([] if each is None else _records(each) for each in (marginal, binding))
    units = list(dict.fromkeys(each["unit"] for each in offers if each["unit"]))
    temperature = float(hours.temperature[hours.time.dt.date == start.date()].mean())
    return Explanation(
        design=label,
        point=dict(run.held),
        season=int(season),
        time=f"{start:{CLOCK}}",
        da_lmp=hour["da_lmp"],
        rt_lmp=hour["rt_lmp"],
        set_by=offers[0]["set_by"] if offers else None,
        marginal_unit=units[0] if len(units) == 1 else None,
        tied_units=units if len(units) > 1 else [],
        components=_components(hour["rt_lmp"], offers, requirements),
        marginal_offers=[_offer(each) for each in offers if each["unit"]],
        requirements=requirements,
        **{name: hour.get(name) for name in ("unserved_energy", "spill", "forecast_energy_price", "strike")},
        **{name: hour[name] for name in ("believed_lmp", "mean_rt_lmp", "rt_lmp_5", "rt_lmp_95")},
        currency=run.currency,
        draws=run.run["resolved"]["draws"],
        surprises=_surprises(hour, day, temperature, rows("surprises")),
        version=run.run["versions"]["reservelab"],
        not_recorded=[] if offers else list(NOT_RECORDED),
    )


def _season(run: Results, design: str, season: int) -> pd.DataFrame:
    """A season that failed has no rows."""
    stored = "hours" in run.run["tables"]
    seasons = sorted(run.table("days", ["season"], design=design).season.unique()) if stored else []
    if season in seasons:
        return run.table("hours", design=design, season=season)
    whole = len(seasons) > 2 and seasons[-1] == len(seasons) - 1
    known = f"0 to {seasons[-1]}" if whole else ", ".join(map(str, seasons))
    others = f"Its seasons are: {known}." if seasons else "Every season of it failed."
    raise InputError(f"{run.folder}: {design} has no season {season}. {others}")


def _hour_start(run: Results, times: "pd.Series[pd.Timestamp]", time: str | datetime | None) -> pd.Timestamp:
    known = f"Its hours start from {times.min():{CLOCK}} to {times.max():{CLOCK}}, in standard time."
    if time is None:
        raise InputError(f'{run.folder}: name an hour, as --time "YYYY-MM-DD HH:MM". {known}')
    try:
        if not re.match(r"\d{4}-\d\d-\d\d[ T]\d\d?:\d\d", text := str(time).strip()):
            raise ValueError
        start = pd.Timestamp(text)
        start = start.tz_convert(times.dt.tz) if start.tzinfo else start.tz_localize(times.dt.tz)
    except ValueError:
        raise InputError(f"'{time}' is not a time. Write it as \"YYYY-MM-DD HH:MM\". {known}") from None
    if not (times == start).any():
        raise InputError(f"{run.folder}: no hour starts at {text}. {known}")
    return start


def _records(table: pd.DataFrame) -> list[Document]:
    """Rows as plain values, with None for an empty cell."""
    return [
        {str(key): None if pd.isna(value) else value for key, value in row.items()}
        for row in table.to_dict("records")
    ]


def _parts(offer: Mapping[str, Any]) -> dict[str, float]:
    return {key.removeprefix(COMPONENT): value for key, value in offer.items() if key.startswith(COMPONENT)}


def _offer(row: Document) -> Document:
    parts = _parts(row)
    return {key: row[key] for key in ("unit", "fuel", "source", "share", "heat_rate")} | {
        "offer": math.fsum(parts.values()),
        "fuel_cost": parts["fuel"] + parts["intraday_premium"],
        "opportunity_cost": parts["opportunity_cost"],
    }


def _components(lmp: float, offers: list[Document], requirements: list[Document]) -> dict[str, float]:
    """Tied offers count by their share. Tie-breaks and rounding go into the largest part."""
    parts: dict[str, float] = {}
    for offer in offers:
        for name, value in _parts(offer).items():
            parts[name] = parts.get(name, 0.0) + offer["share"] * value
    for each in requirements:
        if each["market"] == REAL_TIME:
            parts[f"reserve.{each['requirement']}"] = each["in_rt_lmp"]
    parts[UNEXPLAINED] = lmp - math.fsum(parts.values())
    kept = {name: value for name, value in parts.items() if abs(value) > PRICE_TOL}
    largest = max(kept or parts, key=lambda name: abs(parts[name]))
    return kept | {largest: kept.get(largest, 0.0) + (lmp - math.fsum(kept.values()))}


def _surprises(hour: Document, day: Document, temperature: float, events: pd.DataFrame | None) -> Document:
    def by_unit(kind: str) -> dict[str, float] | None:
        if events is None:
            return None
        return {row["unit"]: row["mw"] for row in _records(events[events.surprise == kind])}

    errors = {
        fuel: None if (mw := by_unit(fuel)) is None else math.fsum(mw.values()) for fuel in VARIABLE_FUELS
    }
    return {
        "load": {"forecast": hour["forecast"], "bought": hour["da_demand"], "actual": hour["load"]},
        **errors,
        "outages": by_unit(OUTAGE),
        "temperature": {"forecast": day.get("forecast_temperature"), "actual": temperature},
        "gas_price": {
            "day_ahead": day["gas_price"],
            "spot": day.get("spot_gas_price"),
            "intraday": day.get("intraday_gas_price"),
        },
        "gas_rationed": hour.get("gas_rationed"),
        "gas_cuts": by_unit(GAS_CUT),
        "started": by_unit(STARTED),
    }
