"""The report: one page that needs no other file."""

import base64
import io
import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from experiments import headline
from experiments.amounts import number, scale
from experiments.plots import comparison
from experiments.report import findings
from experiments.results import Results


class Plot(NamedTuple):
    title: str
    caption: str
    source: str


def render(results: Results) -> str:
    """The same results give the same page, so it holds no timings."""
    templates = Environment(
        loader=PackageLoader(__name__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return templates.get_template("page.html.jinja").render(
        run=results.run,
        resolved=results.run["resolved"],
        answer=findings.answer(results),
        cautions=findings.cautions(results),
        headline=headline.rows(results),
        plots=_plots(results),
        assumptions=_assumptions(results),
        metrics=_every_metric(results),
    )


def _plots(results: Results) -> list[Plot]:
    shown: dict[Callable[[Results], Figure], bool] = {
        comparison.differences: not results.differences.empty,
        comparison.prices: True,
        comparison.awards: not results.products.empty,
        comparison.fuel: True,
        comparison.generation: True,
        comparison.shortages: True,
    }
    return [
        Plot(plot.__name__.capitalize(), plot.__doc__ or "", _embedded(plot(results)))
        for plot, applies in shown.items()
        if applies
    ]


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, and stands whole in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _assumptions(results: Results) -> dict[str, list[str]]:
    """Each assumption once, under the names of all that make it."""
    resolved = results.run["resolved"]
    makers: dict[str, list[str]] = {}
    for name, document in {"The system": resolved["system"], **resolved["designs"]}.items():
        for text in document["assumptions"].values():
            makers.setdefault(text, []).append(name)
    grouped: dict[str, list[str]] = {}
    for text, names in makers.items():
        grouped.setdefault(", ".join(names), []).append(text)
    return grouped


def _every_metric(results: Results) -> list[list[str]]:
    table = [["Metric", "Unit", *results.designs]]
    for metric, rows in results.summary.groupby("metric", sort=False):
        divisor, unit = scale(rows["mean"], rows.unit.iloc[0])
        like, cells = rows["mean"].abs().max() / divisor, {}
        for row in rows.to_dict("records"):
            mean, low, high = (number(row[key] / divisor, like, 4) for key in ("mean", "low", "high"))
            cells[row["design"]] = mean if math.isnan(row["low"]) else f"{mean} ({low} to {high})"
        table.append([str(metric), unit, *(cells.get(design, "") for design in results.designs)])
    return table
