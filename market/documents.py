"""Reading users' text and TOML files, and checking them against a schema."""

import codecs
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from market.errors import InputError, suggest

Document = dict[str, Any]


class Schema(BaseModel):
    """Base of every input: frozen, finite, and with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


S = TypeVar("S", bound=Schema)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give a readable file.") from None


def read_text(path: Path) -> str:
    """The text of a file saved as UTF-8, UTF-16, UTF-32 or Windows-1252, with plain newlines."""
    raw = read_bytes(path)
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path}: not a text file. Save it as UTF-8.")


def read_toml(path: Path) -> Document:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None


def read_extended(path: Path, locate: Callable[[str, Path], Path], seen: tuple[Path, ...] = ()) -> Document:
    """A TOML file laid over those that its `extends` names. `locate` finds a name from a folder."""
    if path.resolve() in seen:
        raise InputError(f"{path}: extends itself. Remove the loop from `extends`.")
    own = read_toml(path)
    bases = own.pop("extends", [])
    if isinstance(bases, str):
        bases = [bases]
    if not isinstance(bases, list) or not all(isinstance(base, str) for base in bases):
        raise InputError(f"{path}: extends: give a name or a list of names.")
    merged: Document = {}
    for base in bases:
        merged = overlay(merged, read_extended(locate(base, path.parent), locate, (*seen, path.resolve())))
    return overlay(merged, own)


def overlay(base: Mapping[str, Any], top: Mapping[str, Any]) -> Document:
    """Tables merge key by key. Other values, and a table that names another `rule`, replace."""
    merged = dict(base)
    for key, value in top.items():
        old = merged.get(key)
        merges = isinstance(value, dict) and isinstance(old, dict)
        if merges and value.get("rule", merged[key].get("rule")) == merged[key].get("rule"):
            value = overlay(merged[key], value)
        merged[key] = value
    return merged


def validate(schema: type[S], document: Mapping[str, Any], where: object) -> S:
    """Build `schema`, or raise one error that names `where` and the key at fault."""
    try:
        return schema.model_validate(document)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(f"{where}: {_explain(schema, error)}") from None


def _explain(schema: type[Schema], error: ErrorDetails) -> str:
    parts = [part for part in error["loc"] if not str(part).startswith("<")]
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
    if error["type"] == "extra_forbidden":
        return f"unknown key '{place}'. {suggest(str(parts[-1]), _keys(schema))}"
    if error["type"] == "missing":
        return f"'{place}' is missing. Add it."
    prefix = f"{place}: " if place else ""
    if error["type"] == "value_error":
        return prefix + error["msg"].removeprefix("Value error, ")
    return f"{prefix}{error['msg'].replace('Input should', 'must')}, not {str(error['input'])[:60]!r}."


def _keys(annotation: Any) -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            yield from _keys(field.annotation)
    for argument in get_args(annotation):
        yield from _keys(argument)
