"""Writing TOML: values and tables through tomlkit, with comments that are wrapped to the page."""

import textwrap
from collections.abc import Container, Iterator, Mapping
from typing import Any

import tomlkit
from pydantic import BaseModel
from tomlkit.items import Item

WIDTH = 110


def wrapped(text: str, indent: str = "# ") -> list[str]:
    """Return the lines of a comment or, with another indent, of an array's items."""
    return textwrap.wrap(text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def toml_value(value: Any) -> str:
    """Return a value as TOML on one line, with no decimals on a whole number.

    >>> toml_value((1.0, 0.1, True, {"a b": "x", "c": None}))
    '[1, 0.1, true, {"a b" = "x"}]'
    """
    return _item(value).as_string()


def toml_table(
    table: BaseModel | Mapping[str, Any], path: tuple[str, ...], omit: Container[str] = ()
) -> Iterator[str]:
    """Yield the lines of the table at `path` and of those in it, with each field under its description."""
    fields = type(table).model_fields if isinstance(table, BaseModel) else {}
    values = {key: value for key, value in dict(table).items() if value is not None and key not in omit}
    inner = {key: value for key, value in values.items() if isinstance(value, BaseModel | dict)}
    if path:
        yield from ("", f"[{tomlkit.key(path).as_string()}]")
    for key, value in values.items():
        if key not in inner:
            if key in fields and (meaning := fields[key].description):
                yield from wrapped(meaning)
            yield f"{tomlkit.key(key).as_string()} = {toml_value(value)}"
    for key, value in inner.items():
        yield from toml_table(value, (*path, key))


def _item(value: Any) -> Item:
    if isinstance(value, BaseModel | dict):
        table = tomlkit.inline_table()
        table.update({key: _item(each) for key, each in dict(value).items() if each is not None})
        return table
    if isinstance(value, tuple):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    # As an integer, −0.0 would lose its sign.
    if isinstance(value, float) and str(value) != "-0.0":
        return tomlkit.value(str(value).removesuffix(".0"))
    item: Item = tomlkit.item(value)
    return item
