"""Define `reservelab explain`, which says why one hour's prices were what they were."""

import json
from typing import Annotated

from typer import Argument, Option

from experiments.commands.options import AsJson, parse_point


def command(
    results: Annotated[str, Argument(metavar="RESULTS", help="The folder of a finished run.")],
    design: Annotated[
        str | None, Option(metavar="LABEL", help="One of its designs. Not needed if it has only one.")
    ] = None,
    time: Annotated[
        str | None,
        Option(metavar='"YYYY-MM-DD HH:MM"', help="The start of the hour, in the system's standard time."),
    ] = None,
    season: Annotated[int, Option(metavar="N", help="Counted from 0.")] = 0,
    point: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE|N", help="In a sweep: a value for each varied key, or the point's number."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say why one hour's prices were what they were.

    It reads what the run recorded of the draw that happened, and simulates nothing.
    """
    from experiments.inspection.explanation import explain

    found = explain(results, design, time, season=season, point=parse_point(point, "--point"))
    print(json.dumps(found, indent=2) if as_json else found)
