"""Reading users' text and TOML files, and checking them against a schema."""

import codecs
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from market.base.errors import InputError, as_known
from market.base.schema_errors import Location, alternatives, explain, spell

Document = dict[str, Any]

FORMAT = 1
"""The latest version of the stored files that this release can read."""
MEGABYTE = 10**6
LARGEST_FILE = 200 * MEGABYTE
LARGEST_TOML = 10 * MEGABYTE
LARGEST_NUMBER = 10**12
"""For a key with no bound of its own. Far larger ones overflow, or pass for infinity in a solver."""
DEEPEST_TABLE = 30
MOST_EXTENDED = 50
"""Files behind one `extends`, counted each time that they are named."""

_TOML_SLIPS = {
    "[“”‘’]": "Use straight quotation marks.",  # noqa: RUF001
    "[\u00a0\u2000-\u200f\u202f\u2060\u3000\ufeff]": "Retype the line: it holds an invisible character.",
    r'"[^"]*\\': "Write a path with / in place of \\.",
    r"= *-?\d+[, ']\d": "Write numbers with a decimal point and no thousands separator.",
    r"= *(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b": "Write true or false.",
    r"= *[A-Za-z]": "Put text in quotation marks.",
}


class Schema(BaseModel):
    """Base of every input: frozen, finite, and with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @field_validator("*", mode="before")
    @classmethod
    def _choices_in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str) and info.field_name:
            for kind in alternatives(cls.model_fields[info.field_name].annotation):
                if get_origin(kind) is Literal:
                    return as_known(value, map(str, get_args(kind)))
        return value


S = TypeVar("S", bound=Schema)


def user_path(name: str | Path, folder: Path = Path()) -> Path:
    """Return the path that a user typed, relative to `folder`, or refuse one that cannot be looked up.

    Asking whether the result exists raises nothing.
    """
    try:
        path = folder / Path(name).expanduser()
        path.exists()
        path.resolve()
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise InputError(f"{str(name)[:200]!r} cannot be used as a path ({cause}). Give another.") from None
    return path


def read_bytes(path: Path, most: int = LARGEST_FILE) -> bytes:
    """Return a file's bytes, or raise `InputError` if it is unreadable or longer than `most`."""
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for, so the read is bounded too.
            if path.stat().st_size <= most and len(raw := _read_up_to(file, most + 1)) <= most:
                return raw
    except (FileNotFoundError, ValueError):
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give a readable file.") from None
    raise _too_large(path, most)


def _read_up_to(file: BinaryIO, most: int) -> bytes:
    """In pieces, because one read sets aside memory for all that it is asked for."""
    pieces: list[bytes] = []
    while most > 0 and (piece := file.read(min(most, MEGABYTE))):
        pieces.append(piece)
        most -= len(piece)
    return b"".join(pieces)


def _too_large(path: Path, most: int) -> InputError:
    return InputError(f"{path}: is larger than the limit of {most / MEGABYTE:g} MB. Give a smaller file.")


def read_text(path: Path, most: int = LARGEST_FILE) -> str:
    """Return the text of a file saved as UTF-8, UTF-16, UTF-32 or Windows-1252, with plain newlines."""
    raw = read_bytes(path, most)
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = raw.decode(encoding, _AS_WINDOWS if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        if encoding == "utf-8" and b"\0" not in raw:
            raise InputError(
                f"{path}: is in a code page that cannot be identified. Save it as UTF-8."
            ) from None
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Save it as UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    # macOS keeps an accent apart from its letter, and one name must not become two.
    return unicodedata.normalize("NFC", text)


def code_page_warning(path: Path) -> list[str]:
    """Return a warning if `read_text` had to guess a file's code page, with a word that may be garbled.

    A file does not say which code page it is in. Digits are the same in all, so only words can suffer.
    """
    raw = read_bytes(path)
    if raw.isascii() or b"\0" in raw or raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return []
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        before, after = (
            re.split(rb'[,;\t|"\r\n]', each) for each in (raw[: error.start][-30:], raw[error.start :][:30])
        )
        word = (before[-1] + after[0]).decode("cp1252", "replace").strip()
        return [
            f"{path}: is not UTF-8, so it was read as Windows-1252. If '{word}' is garbled, save the file as "
            "UTF-8."
        ]
    return []


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, because a UTF-8 file that was edited on Windows may hold both."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


_AS_WINDOWS = "reservelab.cp1252"
codecs.register_error(_AS_WINDOWS, _as_windows)


def read_toml(path: Path) -> Document:
    """Read a TOML file, within the limits on size, depth and format version."""
    return parse_toml(read_text(path, LARGEST_TOML), path)


def parse_toml(text: str, path: Path) -> Document:
    """Parse TOML text, or raise an `InputError` that names `path` and suggests a remedy."""
    if len(text) > LARGEST_TOML:
        raise _too_large(path, LARGEST_TOML)
    too_deep = InputError(f"{path}: is nested more than {DEEPEST_TABLE} deep. Remove the extra levels.")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_toml_remedy(text, str(error))}") from None
    if _is_deeper(document, DEEPEST_TABLE):
        raise too_deep
    check_format(document, path)
    return document


def check_format(document: Document, path: Path) -> None:
    """Refuse a document whose format is from a later version.

    Call it before any other key is read, because a later version's new keys would pass for misspellings.
    """
    if isinstance(found := document.get("format"), int) and found > FORMAT:
        raise InputError(f"{path}: has format {found}, from a later version. Upgrade reservelab.")


def _toml_remedy(text: str, error: str) -> str:
    found = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1 if found else -1][:1000]
    if "twice" in error or "overwrite" in error:
        return "Give each key and each table once."
    return next(
        (remedy for slip, remedy in _TOML_SLIPS.items() if re.search(slip, line)), "Correct it there."
    )


def _is_deeper(value: Any, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels < 0 or any(_is_deeper(each, levels - 1) for each in inner)


def read_extended(path: Path, locate: Callable[[str, Path], Path]) -> Document:
    """Read a TOML file, laid over those that its `extends` names.

    `locate` finds the file for a name, from a folder.
    """
    return read_layers(path, locate)[0]


def read_layers(path: Path, locate: Callable[[str, Path], Path]) -> tuple[Document, list[Path]]:
    """Return the document that `read_extended` gives, and every file that went into it."""
    files: list[Path] = []

    def read(file: Path, above: tuple[Path, ...]) -> Document:
        if file.resolve() in above:
            raise InputError(f"{file}: extends itself. Remove the loop from `extends`.")
        if len(files) > MOST_EXTENDED:
            raise InputError(f"{path}: extends more than {MOST_EXTENDED} files. Merge some of them.")
        files.append(file)
        own = read_toml(file)
        merged: Document = {}
        for base in bases(own, file):
            try:
                located = locate(base, file.parent)
                if not located.is_file():
                    raise InputError(f"there is no file {located}. Check the path.")
            except InputError as error:
                raise InputError(f"{file}: extends: {error}") from None
            merged = overlay(merged, read(located, (*above, file.resolve())))
        # A base's description would be false of what changes it.
        merged.pop("description", None)
        return overlay(merged, {key: value for key, value in own.items() if key != "extends"})

    return read(path, ()), files


def bases(document: Document, path: Path) -> list[str]:
    """Return the names in a document's `extends`."""
    names = document.get("extends", [])
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{path}: extends: give a name or a list of names.")
    return names


def overlay(base: Mapping[str, Any], top: Mapping[str, Any]) -> Document:
    """Return `base` with `top` laid over it.

    Tables merge key by key. Other values, and a table that names another `rule`, replace.
    """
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
        built = schema.model_validate(document)
    except ValidationError as failure:
        raise InputError(f"{where}: {explain(schema, failure)}") from None
    for location, fault in _unfit_numbers(document, built, ()):
        raise InputError(f"{where}: {spell(location)}: {fault}")
    return built


def _unfit_numbers(given: Any, built: Any, location: Location) -> Iterator[tuple[Location, str]]:
    # pydantic reads `true` as 1. Its strict mode would also refuse a list for a tuple, and 3.0 for 3.
    if isinstance(given, bool) and type(built) in (int, float):
        yield location, "must be a number, not true or false."
    elif isinstance(built, float) and abs(built) > LARGEST_NUMBER:
        yield location, f"{built:g} is beyond the limit of {LARGEST_NUMBER:,}. Check its unit."
    elif isinstance(given, dict) and isinstance(built, BaseModel | dict):
        values = built if isinstance(built, dict) else vars(built)
        for key, value in given.items():
            yield from _unfit_numbers(value, values.get(key), (*location, key))
    elif isinstance(given, list) and isinstance(built, tuple):
        for index, (value, kept) in enumerate(zip(given, built, strict=False)):
            yield from _unfit_numbers(value, kept, (*location, index))
