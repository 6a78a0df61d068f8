"""Telling a pglib-uc file by its content, and reading it."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from market.base.errors import InputError
from market.base.schema import Document, validate
from market.cases.pglib.instance import Instance


def is_json(text: str) -> bool:
    """Return whether text opens with a brace, as JSON does and no TOML file can."""
    return text.lstrip().startswith("{")


def is_instance(text: str) -> bool:
    """Return whether text is JSON with the keys of a pglib-uc instance."""
    return is_json(text) and any(f'"{key}"' in text for key in ("time_periods", "thermal_generators"))


def parse_instance(text: str, path: Path) -> Instance:
    """Parse and check a pglib-uc instance, or raise an `InputError` that names `path`."""

    def once_each(pairs: list[tuple[str, Any]]) -> Document:
        """JSON would keep only the last of two units with one name."""
        if len(table := dict(pairs)) < len(pairs):
            name = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: the name '{name}' is used twice in one object. Give each its own.")
        return table

    try:
        document = json.loads(text.strip(), object_pairs_hook=once_each)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}. Correct it there.") from None
    if not is_instance(text):
        raise InputError(
            f"{path}: is JSON, but has no thermal_generators. Give a pglib-uc file, or a case in TOML."
        )
    return validate(Instance, document, path)
