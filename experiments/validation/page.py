"""The page of simulated against observed. It needs no other file."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from experiments.study.sweep_points import named
from experiments.validation.result import EXAMPLES, Validation, examples_shown, shown


def render(found: Validation, seasons: int, seed: int, settings: Mapping[str, Any]) -> str:
    templates = Environment(
        loader=PackageLoader("experiments", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    examples = found.evidence.get(EXAMPLES)
    return templates.get_template("validation/page.html.jinja").render(
        found=found,
        examples=examples,
        example_rows=examples and examples_shown(examples.measures),
        sections={check: each for check, each in found.evidence.items() if check != EXAMPLES},
        shown=shown,
        seasons=seasons,
        seed=seed,
        settings=named(settings),
        version=version("reservelab"),
    )
