"""Define `reservelab requirements`, which sets a month's reserve quantities by ERCOT's methodology."""

import json
import re
import sys
from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.commands.options import AsJson
from market.base.errors import InputError


def command(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Five-minute data, as delimited text or a workbook.")
    ],
    method: Annotated[int, Option(metavar="2010|2015", help="The year of ERCOT's methodology.")],
    month: Annotated[str, Option(metavar="YYYY-MM", help="The month to set quantities for.")],
    as_json: AsJson = False,
    study_date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="The last of the 30 days. By default the file's last day."),
    ] = None,
    interval_ending: Annotated[
        bool, Option("--interval-ending", help="Times mark the ends of intervals, not their starts.")
    ] = False,
    partial: Annotated[bool, Option("--partial", help="Go on if one study window has no data.")] = False,
    prior_year: Annotated[
        Path | None, Option(metavar="FILE", help="Last year's reg_up and reg_down by hour_ending, for 2010.")
    ] = None,
    last_month: Annotated[
        Path | None,
        Option(metavar="FILE", help="The same for the last 30 days, for the exhaustion back-cast."),
    ] = None,
    wind_table: Annotated[
        Path | None, Option(metavar="FILE", help="MW of reg_up and reg_down to add for 1,000 MW of new wind.")
    ] = None,
    wind_growth: Annotated[
        float | None, Option(metavar="MW", help="Wind capacity added in the year.")
    ] = None,
    severe_weather: Annotated[bool, Option("--severe-weather", help="Double regulation.")] = False,
    non_spin_variant: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="before-june-2015, after-june-2015 or lower-2016. By default by method and month.",
        ),
    ] = None,
    largest_unit: Annotated[
        float | None, Option(metavar="MW", help="Non-Spin's on-peak floor. By default ERCOT's.")
    ] = None,
    first_block: Annotated[
        int | None, Option(metavar="HOUR", help="An hour ending that opens a Non-Spin block. By default 3.")
    ] = None,
    rrs: Annotated[
        str | None,
        Option(metavar="MODE", help="fixed, year-ahead or day-ahead. By default by method and month."),
    ] = None,
    inertia: Annotated[
        Path | None,
        Option(metavar="FILE", help="One day's inertia in GW·s by hour_ending, for day-ahead RRS."),
    ] = None,
    load_offered: Annotated[
        float | None, Option(metavar="SHARE", help="Mean share of their limit that load resources offer.")
    ] = None,
    load_spread: Annotated[
        float | None, Option(metavar="SHARE", help="Its standard deviation, which sets the buffer.")
    ] = None,
) -> None:
    """Set a month's regulation, Non-Spin and responsive reserve by ERCOT's methodology.

    FILE has columns time, load and wind, in MW, for the 30 days that end on
    its last day and for the same month a year before. It may add
    net_load_forecast (or load_forecast and wind_forecast), reg_up_deployed,
    reg_down_deployed, reg_up_requirement, reg_down_requirement, cps1 and
    inertia.
    """
    given = {name: value for name, value in locals().items() if value is not None and name != "as_json"}

    from experiments.analysis.monthly_requirements import RequirementsRequest, set_quantities
    from market.base.schema import validate

    given["month"] = _date("--month", month, "YYYY-MM")
    if study_date is not None:
        given["study_date"] = _date("--study-date", study_date, "YYYY-MM-DD")
    quantities = set_quantities(validate(RequirementsRequest, given, "requirements"))
    print(json.dumps(quantities.as_json()) if as_json else quantities.as_text())
    for note in quantities.notes:
        print(f"Note: {note}", file=sys.stderr)


def _date(option: str, text: str, form: str) -> date:
    try:
        if re.fullmatch(re.sub("[YMD]", "[0-9]", form), text) and text >= "1900":
            return date.fromisoformat(f"{text}-01"[:10])
    except ValueError:
        pass
    raise InputError(f"{option} {text}: write it as {form}, such as {'2015-06-16'[: len(form)]}.")
