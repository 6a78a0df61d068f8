"""Define `reservelab score-regulation`, which scores how a unit followed the regulation signal."""

import json
import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.commands.options import AsJson
from market.base.errors import InputError


def command(
    file: Annotated[
        Path, Argument(metavar="FILE", help="One hour, with columns minute, signal_mw and output_mw.")
    ],
    award: Annotated[float, Option(metavar="MW", help="The regulation awarded for the hour.")],
    price: Annotated[float, Option(metavar="DOLLARS", help="Its day-ahead clearing price, in $/MW.")],
    as_json: AsJson = False,
) -> None:
    """Score how well a unit followed the regulation signal for an hour, and give its penalty."""
    if not 0 < award < math.inf:
        raise InputError(f"--award {award:g}: give the MW awarded, as a number above zero.")
    if not 0 <= price < math.inf:
        raise InputError(f"--price {price:g}: give the clearing price in $/MW, as a number from zero up.")

    import numpy as np

    from market.settlement.regulation_performance import Scoring, forfeit, score
    from sim.io.regulation_telemetry import read_telemetry

    rule, hour = Scoring(), read_telemetry(file)
    scored = score(hour.signal, hour.output, np.array(award), rule)
    if np.isinf(scored.error_rate):
        raise InputError(
            f"{file}: the output deviates by {scored.deviation:g} MW in all, but signal_mw never changes. "
            "The error rate is a share of its changes, so there is none. Score an hour in which it moves."
        )
    rate = float(forfeit(scored.error_rate, rule)) * price
    lines = {
        "minutes": ("Minutes scored", "{}", len(hour.signal)),
        "instructed_changes": ("Instructed changes", "{:,.2f} MW", float(scored.instructed)),
        "deviation": ("Deviations", "{:,.2f} MW", float(scored.deviation)),
        "excused": ("Excused by the ramp or cap", "{:,.2f} MW", float(scored.excused)),
        "tolerance": ("Tolerance", "{:,.2f} MW", float(scored.tolerance)),
        "error_rate": ("Error rate", "{:.2%}", float(scored.error_rate)),
        "penalty_rate": ("Penalty rate", "${:,.2f}/MWh", rate),
        "payment": ("Payment before penalty", "${:,.2f}", award * price),
        "penalty": ("Penalty", "${:,.2f}", award * rate),
    }
    if as_json:
        print(json.dumps({key: round(value, 10) for key, (_, _, value) in lines.items()}, indent=2))
    else:
        for label, form, value in lines.values():
            print(f"{label:<28}{form.format(value)}")
