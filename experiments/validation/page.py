"""The page of simulated against observed. It needs no other file."""

from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any, ParamSpec

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from experiments.report import Plot, _caption, _embedded
from experiments.validation.outcome import EXAMPLES, Validation, examples_shown, shown

P = ParamSpec("P")


def plot(title: str, draw: Callable[P, Figure], *arguments: P.args, **options: P.kwargs) -> Plot:
    return Plot(title, _caption(draw), _embedded(draw(*arguments, **options)))


def render(found: Validation, seasons: int, seed: int, settings: Mapping[str, Any]) -> str:
    templates = Environment(
        loader=PackageLoader("experiments", "validation"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    examples = found.evidence.get(EXAMPLES)
    return templates.get_template("page.html.jinja").render(
        found=found,
        examples=examples,
        example_rows=examples and examples_shown(examples.measures),
        sections={check: each for check, each in found.evidence.items() if check != EXAMPLES},
        shown=shown,
        seasons=seasons,
        seed=seed,
        settings=settings,
        version=version("reservelab"),
    )
