"""What a user asks for. It is checked here, and no file is read."""

import re
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from market.documents import Schema

SYSTEM = "new-england"
DESIGNS = ("energy-only", "cas", "fas", "esi")
DAYS = 14
DRAWS = 200
SEED = 1


class Experiment(Schema):
    system: str = Field(SYSTEM, min_length=1)
    """A built-in system's name, or a folder."""
    designs: tuple[str, ...] = DESIGNS
    """Presets' names or TOML files. The first is the baseline for differences."""
    start: date | None = None
    """By default the history's first day, or else the system's showcase season."""
    days: int = Field(DAYS, ge=1, le=3660)
    seasons: int = Field(1, ge=1, le=100_000)
    """Independent replicates of the same dates."""
    draws: int = Field(DRAWS, ge=1, le=100_000)
    """Real-time draws on which each day is evaluated."""
    seed: int = Field(SEED, ge=0)
    history: tuple[str, ...] = ()
    """Files to replay, each as FILE or SERIES=FILE."""
    settings: dict[str, Any] = {}
    """Values by dotted path."""

    @field_validator("start", mode="before")
    @classmethod
    def _is_a_date(cls, value: Any) -> Any:
        if value is None:
            return None
        try:
            if not isinstance(value, date):
                if not re.fullmatch(r"\d{4}-\d\d-\d\d", text := str(value).strip()):
                    raise ValueError
                value = date.fromisoformat(text)
        except ValueError:
            raise ValueError(f"'{value}' is not a date. Write it as YYYY-MM-DD.") from None
        if not 1900 <= value.year <= 2200:
            raise ValueError(f"{value} is outside the years 1900 to 2200. Choose a date within them.")
        return value

    @field_validator("designs")
    @classmethod
    def _have_their_own_labels(cls, designs: tuple[str, ...]) -> tuple[str, ...]:
        if not designs or not all(designs):
            raise ValueError("a design's name is blank. Give names or files, such as cas,fas.")
        labels = [label(design) for design in designs]
        for each in labels:
            if labels.count(each) > 1:
                raise ValueError(f"two designs are labelled '{each}'. Drop one, or rename its file.")
        return designs


def label(design: str) -> str:
    """
    >>> label("esi"), label("drafts/esi-2.toml")
    ('esi', 'esi-2')
    """
    return Path(design).stem
