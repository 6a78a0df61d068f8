"""What is public, as one fact a line. A later release may add lines, and may take none away."""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from typing import Unpack, get_args, get_origin

from typer.main import get_command

import experiments
from experiments.cli import app
from experiments.study.experiment import shipped_names
from market.cases.examples import examples
from market.design.preset_folder import preset_names
from sim.system.built_in_folder import system_names

DOCS = Path(__file__).parents[2] / "docs"
NAMESAKES = {"Situation": {"rules"}}
"""Private members that the pages seem to list, because something public has the same name."""


def documented():
    """Every word that the two pages on Python set as code."""
    pages = ("reference/api.md", "how-to/extending.md")
    text = "".join((DOCS / page).read_text(encoding="utf-8") for page in pages)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def public():
    """Each name in an `__all__` under `experiments`, by its full name."""
    found = walk_packages(experiments.__path__, "experiments.")
    modules = [experiments, *(import_module(each.name) for each in found)]
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in modules
        for name in getattr(module, "__all__", ())
    }


def facts():
    lines = [line for name, value in public().items() for line in _of_object(name, value)]
    for name, command in get_command(app).commands.items():
        lines += _of_command(f"reservelab {name}", command)
    lines += _of_command("reservelab", get_command(app))
    built_in = {
        "system": system_names(),
        "design": preset_names(),
        "experiment": shipped_names(),
        "example": [each.name for each in examples()],
    }
    return lines + [f"{kind} {name}" for kind, names in built_in.items() for name in names]


def _of_object(name, value):
    yield name
    if inspect.isfunction(value):
        yield from _of_function(name, value)
    elif inspect.isclass(value) and issubclass(value, Exception):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
    elif inspect.isclass(value):
        fields = [each.name for each in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for member in sorted({*dir(value), *fields} & documented() - NAMESAKES.get(value.__name__, set())):
            yield from _of_object(f"{name}.{member}", getattr(value, member, None))
        if value is experiments.plugins.Markup:
            # The one class that users make instances of by its fields.
            yield from _of_function(name, value)


def _of_function(name, function):
    parameters = inspect.signature(function).parameters.values()
    named = [each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    yield f"{name} needs only ({', '.join(each.name for each in named if each.default is each.empty)})"
    for place, each in enumerate(named):
        where = "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
        # A default such as a plot's list of metrics may grow.
        plain = each.default is None or isinstance(each.default, str | int | float)
        yield f"{name} takes {each.name}{where}" + (f" = {each.default!r}" if plain else "")
    for each in parameters:
        if get_origin(each.annotation) is Unpack:
            yield from (f"{name} takes {key}" for key in get_args(each.annotation)[0].__annotations__)
        elif each not in named:
            yield f"{name} takes further keywords"


def _of_command(name, command):
    def spelt(each):
        return "an argument" if each.param_type_name == "argument" else each.opts[0]

    yield f"{name} needs only ({', '.join(spelt(each) for each in command.params if each.required)})"
    for each in command.params:
        if each.param_type_name == "option":
            default = "" if each.default in (None, False) or each.required else f" = {each.default}"
            yield f"{name} {spelt(each)}{'' if each.is_flag else ' VALUE'}{'...' * each.multiple}{default}"
