"""What a schema found wrong with a document, in words for the document's author."""

from collections.abc import Iterator, Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, Tag, ValidationError
from pydantic.fields import FieldInfo

from market.base.errors import suggest

Location = Sequence[int | str]

_EXPECTED = {
    "dict_type": "must be a table",
    "model_type": "must be a table",
    "tuple_type": "must be a list, in square brackets",
    "string_type": "must be text, in quotation marks",
    "float_parsing": "must be a valid number",
    "int_from_float": "must be an integer",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
}
_RANGES = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")


def explain(schema: type[BaseModel], failure: ValidationError) -> str:
    """Return a message that names one fault of a failed validation, its key and its remedy."""
    # A misspelt key also shows as a missing one, and the misspelling is the cause.
    return _explain(schema, min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden"))


def explain_each(schema: type[BaseModel], failure: ValidationError) -> list[tuple[str, str]]:
    """Return the key and the message of every fault of a failed validation. The whole has an empty key."""
    return [(spell(error["loc"]), _explain(schema, error)) for error in failure.errors()]


def _explain(schema: type[BaseModel], error: Mapping[str, Any]) -> str:
    kind, location = error["type"], error["loc"]
    place = spell(location)
    prefix = f"{place}: " if place else ""
    if kind == "extra_forbidden":
        return f"unknown key '{place}'. {_instead(schema, location)}"
    if kind == "value_error":
        return prefix + str(error["msg"]).removeprefix("Value error, ")
    field = _follow(schema, location)[1]
    first = " ".join(((field and field.description) or "").split()).split(". ")[0].rstrip(".")
    meaning = f" ({first})" if first else ""
    if kind == "missing":
        return f"'{place}' is missing. Add it{meaning}."
    rule = _EXPECTED.get(kind) or error["msg"].replace("Input should", "must")
    if kind in ("too_short", "too_long"):
        rule = rule.replace("Tuple should", "must").replace("Dictionary should", "must")
        return f"{prefix}{rule.replace(' after validation', '')}."
    given = f"{error['input']:.12g}" if isinstance(error["input"], float) else str(error["input"])[:60]
    return f"{prefix}{rule}, not {given!r}{meaning if kind in _RANGES else ''}."


def spell(location: Location) -> str:
    """Write a place in a document as a dotted path, with list items counted from 1.

    >>> spell(["units", 0, "<number>", "mw"])
    'units[1].mw'
    """
    parts = [part for part in location if not str(part).startswith("<")]
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")


def alternatives(annotation: Any, tag: str | None = None) -> Iterator[Any]:
    """Yield the plain types of a union, or the one with this tag."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        if all(each.tag == tag for each in arguments[1:] if tag and isinstance(each, Tag)):
            yield from alternatives(arguments[0], tag)
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from alternatives(argument, tag)
    else:
        yield annotation


def is_table(annotation: Any) -> bool:
    """Return whether a type is a schema, which a file writes as a table."""
    return (
        get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel)
    )


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the schemas that a value of this type is, or is a list or a dictionary of."""
    if is_table(annotation):
        yield annotation
    elif get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from tables_in(argument)


def _follow(schema: type[BaseModel], location: Location) -> tuple[Any, FieldInfo | None]:
    """The type at a location, and the last field on the way there."""
    annotation: Any = schema
    field = None
    for part in location:
        tag = part if isinstance(part, str) and part.startswith("<") else None
        annotation = next(alternatives(annotation, tag), None)
        if tag:
            continue
        if is_table(annotation) and part in annotation.model_fields:
            field = annotation.model_fields[part]
            annotation = field.annotation
        elif get_origin(annotation) in (dict, tuple):
            annotation = get_args(annotation)[get_origin(annotation) is dict]
        else:
            return None, None
    return annotation, field


def _instead(schema: type[BaseModel], location: Location) -> str:
    key, table = str(location[-1]), next(alternatives(_follow(schema, location[:-1])[0]))
    if len(location) > 1 and key in (*schema.model_fields, "extends"):
        return "It belongs at the top of the file, above the first table."
    homes = [name for name, field in schema.model_fields.items() if _holds(field.annotation, key)]
    if len(location) == 1 and homes:
        return f"It belongs under '{homes[0]}'."
    return suggest(key, table.model_fields if is_table(table) else ())


def _holds(annotation: Any, key: str) -> bool:
    return any(key in table.model_fields for table in tables_in(annotation))
