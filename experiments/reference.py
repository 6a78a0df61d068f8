"""Write docs/reference/keys.md from the schemas that read the inputs: `python -m experiments.reference`."""

import inspect
import json
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from agents.decision_case import DecisionCase
from experiments.study.experiment import MOST_POINTS
from experiments.study.experiment_file import ExperimentFile
from market.base import schema
from market.base.schema_errors import alternatives, is_table, tables_in
from market.cases.one_hour import ClearingCase
from market.design.requirement_rules import Quantity
from market.design.schema import MOST_PRODUCTS, Design
from sim.io import workbooks
from sim.settings import Settings
from sim.system.defaults import fill_system
from sim.system.forecast_series import OwnSeries
from sim.system.schema import System
from sim.system.units import MOST_UNITS, Unit

PAGE = Path(__file__).parent.parent / "docs" / "reference" / "keys.md"
COMMAND = "python -m experiments.reference"
SchemaClass = type[BaseModel]

FILES: dict[SchemaClass, tuple[str, str]] = {
    Unit: (
        "units.csv",
        "A row also has a `name`, and may have `notes`. A blank takes the default. A table with no column "
        "for `qualifications` or `inertia` has them [assumed](systems.md#defaults).",
    ),
    System: (
        "system.toml",
        "It may also have `extends` and `borrow`. "
        "[Systems](systems.md#defaults) gives what is assumed, and how a part "
        "of the weather is laid over the rest.",
    ),
    Design: ("Design", "It may also have `extends`. [Designs](designs.md) explains the parts."),
    ExperimentFile: ("Experiment", "Paths are relative to the file."),
    Settings: (
        "Settings",
        "For `--set`, `--vary` and an experiment's `settings`. So are `rcpf.scale`, `rcpf.REQUIREMENT`, "
        "`tanks.scale`, `frequency.inertia_scale`, and the dotted path of any key of a system or design.",
    ),
    ClearingCase: ("Clearing case", "For `reservelab clear`."),
    DecisionCase: ("Decision case", "For `reservelab decide`."),
}
RULES = list(tables_in(Quantity))
RULE_FIELDS = {rule: rule.model_fields["rule"] for rule in RULES}
_SCALARS = {
    float: "number",
    int: "integer",
    str: "text",
    bool: "true or false",
    date: "date",
    OwnSeries: "file",
    Any: "any",
}
_BOUNDS = {"ge": "≥ {}", "gt": "> {}", "le": "≤ {}", "lt": "< {}"}


def titles() -> dict[SchemaClass, str]:
    """Return the title of every schema that an input can hold, in the page's order.

    A schema is titled by the first path that reaches it.
    """
    found: dict[SchemaClass, str] = {}

    def visit(table: SchemaClass, file: str, path: str) -> None:
        for name, field in table.model_fields.items():
            for inner in tables_in(field.annotation):
                if inner not in (*found, *FILES, *RULES):
                    place = path + name + (".NAME" if get_origin(field.annotation) is dict else "")
                    found[inner] = f"{file}: {place}"
                    visit(inner, file, f"{place}.")

    for table, (file, _) in FILES.items():
        found[table] = file
        visit(table, file, "")
        if table is Design:
            for rule in RULES:
                found[rule] = f"Rule: {get_args(RULE_FIELDS[rule].annotation)[0]}"
                visit(rule, found[rule], "")
    return found


def meaning(field: FieldInfo) -> str:
    """Return a key's description: its docstring or, if it holds one table, that of the table."""
    kinds = [kind for kind in alternatives(field.annotation) if kind is not type(None)]
    if any(field is each for each in RULE_FIELDS.values()):
        return "Names this rule."
    return _one_line(field.description) or (
        _summary(kinds[0]) if len(kinds) == 1 and is_table(kinds[0]) else ""
    )


def page() -> str:
    """Return the whole reference page as Markdown."""
    names = titles()
    lines = [
        "# Keys and settings",
        "",
        "Every key of every input, with its range, default, unit and meaning. This page is written by",
        f"`{COMMAND}` from the schemas that read the files, so change those and run it.",
        "",
        " · ".join(_link(title, title) for title in (*(file for file, _ in FILES.values()), "Limits")),
        "",
        "A *quantity* is a number, 24 numbers from midnight, or a table with a `rule`: "
        + ", ".join(_link(names[rule].removeprefix("Rule: "), names[rule]) for rule in RULES)
        + ".",
    ]
    for table, title in names.items():
        about = FILES[table][1] if table in FILES else _summary(table)
        lines += ["", f"{'##' if table in FILES else '###'} {title}", "", *([about, ""] if about else [])]
        lines += [
            "| Key | Type | Default | Unit and meaning |",
            "| --- | --- | --- | --- |",
            *_rows(table, names),
        ]
    return "\n".join([*lines, "", "## Limits", "", *_limits()]) + "\n"


def _rows(table: SchemaClass, names: dict[SchemaClass, str]) -> Iterator[str]:
    assumed = fill_system({}, {}) if table is System else {}
    for key, field in table.model_fields.items():
        default = "assumed" if field.is_required() and key in assumed else _default(field)
        yield f"| `{key}` | {_type(field.rebuild_annotation(), names)} | {default} | {meaning(field)} |"


def _type(annotation: Any, names: dict[SchemaClass, str]) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    kinds = list(alternatives(annotation))
    if set(RULES) <= set(kinds):
        return "quantity"
    if origin is Annotated:
        rules = [each for note in arguments[1:] for each in getattr(note, "metadata", [note])]
        bounds = [
            text.format(f"{value:,.10g}" if isinstance(value, int | float) else value)
            for rule in rules
            for key, text in _BOUNDS.items()
            if (value := getattr(rule, key, None)) is not None
        ]
        return f"{_type(arguments[0], names)} {', '.join(bounds)}".strip()
    if len(kinds) > 1:
        return " or ".join(_type(each, names) for each in arguments if each is not type(None))
    if origin is Literal:
        return ", ".join(f"`{each}`" for each in arguments)
    if origin is tuple:
        return f"list of {_type(arguments[0], names)}"
    if origin is dict:
        return f"{_type(arguments[1], names)}, by name"
    if is_table(annotation):
        return _link("table", names[annotation])
    return _SCALARS.get(annotation) or str(annotation.__name__).lower()


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or value in ("", (), {}):
        return "none"
    if isinstance(value, BaseModel):
        return "its defaults"
    if isinstance(value, dict):
        return ", ".join(f"`{key}`" for key in value)
    if isinstance(value, tuple) and len(value) > 4 and len(set(value)) == 1:
        return f"{len(value)} × {value[0]:g}"
    return f"{value:g}" if type(value) in (int, float) else f"`{json.dumps(value, default=str)}`"


def _limits() -> Iterator[str]:
    def most(key: str) -> int:
        return max(getattr(rule, "le", 0) for rule in ExperimentFile.model_fields[key].metadata)

    limits = {
        "Units in a system, with each row counted `count` times": MOST_UNITS,
        "Products, or requirements, in one market of a design": MOST_PRODUCTS,
        "Days in a season": most("days"),
        "Draws in a day": most("draws"),
        "Seasons": most("seasons"),
        "Points of a sweep": MOST_POINTS,
        "MB in a TOML file": schema.LARGEST_TOML // schema.MEGABYTE,
        "MB in any other file": schema.LARGEST_FILE // schema.MEGABYTE,
        "MB in a workbook once it is unpacked": workbooks.LARGEST_UNPACKED // schema.MEGABYTE,
        "Cells in a sheet, blanks included": workbooks.MOST_CELLS,
        "A number whose key states no range": schema.LARGEST_NUMBER,
        "Files behind one `extends`": schema.MOST_EXTENDED,
        "Levels of nesting in a TOML file": schema.DEEPEST_TABLE,
    }
    yield "Input beyond a limit is refused before any day is simulated."
    yield "Inputs are only data: no formula, macro or expression in them is ever run."
    yield from ("", "| What | At most |", "| --- | --- |")
    yield from (f"| {what} | {limit:,} |" for what, limit in limits.items())


def _summary(table: SchemaClass) -> str:
    return _one_line(inspect.cleandoc(table.__doc__ or "").split("\n\n")[0])


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


def _link(text: str, title: str) -> str:
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    return f"[{text}](#{anchor})"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
