"""What a user asks for. It is checked here, and no file is read."""

import math
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from market.base.errors import suggest
from market.base.schema import Schema

SYSTEM = "new-england"
DESIGNS = ("energy-only", "cas", "fas", "esi")
DAYS = 14
DRAWS = 200
SEED = 1
MOST_POINTS = 10_000
WHOLE_RUN = ("system", "designs", "start", "days", "seasons", "draws", "seed", "history", "planner")
STOCK_SAMPLES, STRATA = "agents.stock_samples", "strata"
SELECTIONS = ("only", "simulate")
"""The keys that name some points of a grid."""
SHIPPED = Path(__file__).parents[1] / "shipped"
Scope = Literal["realised", "all"]


class Sample(Schema):
    """A Latin hypercube."""

    points: int = Field(ge=2)
    """Points to draw."""
    ranges: dict[str, tuple[float, ...]] = Field(min_length=1)
    """The lowest and highest value of each key."""

    @field_validator("ranges")
    @classmethod
    def _rise(cls, ranges: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
        for key, ends in ranges.items():
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise ValueError(f"{key}: give the lowest value and then the highest, such as [0, 50].")
        return ranges


class Experiment(Schema):
    """What to run: a system, designs and seasons, with any settings and sweep."""

    format: Literal[1] = 1
    """The version of this format."""
    description: str = ""
    """One line for the report."""
    system: str = Field(SYSTEM, min_length=1)
    """A built-in system's name, or a folder."""
    designs: tuple[str, ...] = DESIGNS
    """Presets' names or TOML files. The first is the baseline for differences."""
    start: date | None = None
    """By default the history's first day, or else the system's showcase season."""
    days: int = Field(DAYS, ge=1, le=3660)
    """Days in a season."""
    seasons: int = Field(1, ge=1, le=100_000)
    """Independent replicates of the same dates."""
    draws: int = Field(DRAWS, ge=1, le=100_000)
    """Real-time draws on which each day is evaluated."""
    seed: int = Field(SEED, ge=0)
    """The same seed gives the same results."""
    history: tuple[str, ...] = ()
    """Files to replay, each as FILE or SERIES=FILE."""
    planner: Scope | None = None
    """Adds the planner's lower bound on social cost: in the `realised` draw, or in `all` draws as well."""
    precision: dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = {}
    """By metric: seasons are added, up to `seasons`, until every difference in it is known to ± this."""
    settings: dict[str, Any] = {}
    """Values by dotted path."""
    vary: dict[str, tuple[Any, ...]] = {}
    """Settings to sweep, as a full grid."""
    one_at_a_time: bool = False
    """In place of a grid: every key at its first value, then each other value with the rest held there."""
    sample: Sample | None = None
    """Settings to sample, at each point of the grid."""
    only: tuple[dict[str, Any], ...] | None = Field(None, min_length=1)
    """The points of the grid that are kept, each as values of some keys of `vary`. By default all."""
    simulate: tuple[dict[str, Any], ...] | None = None
    """The points at which seasons are simulated, each as values of some keys of `vary`. The others stop once
    stocks are chosen. By default all are simulated."""

    @property
    def varied(self) -> list[str]:
        """The keys that are swept, and then those that are sampled."""
        return [*self.vary, *(self.sample.ranges if self.sample else ())]

    @property
    def most_points(self) -> int:
        """Return the number of points, before `only` picks among them."""
        sizes = [len(values) for values in self.vary.values()]
        count = 1 + sum(sizes) - len(sizes) if self.one_at_a_time else math.prod(sizes)
        return count * (self.sample.points if self.sample else 1)

    @model_validator(mode="after")
    def _simulates_its_own_points(self) -> Self:
        for name in SELECTIONS:
            for key, value in (pair for wanted in getattr(self, name) or () for pair in wanted.items()):
                if key not in self.vary:
                    raise ValueError(f"{name}: '{key}' is not a key of vary. {suggest(key, self.vary)}")
                if value not in self.vary[key]:
                    raise ValueError(f"{name}: {key} never has the value {value}. Give one of those in vary.")
        if self.only and self.one_at_a_time:
            raise ValueError("only picks points of a grid, and one_at_a_time has none. Keep one of the two.")
        if self.simulate is not None and self.planner:
            raise ValueError("the planner needs the seasons of every point. Leave out planner, or simulate.")
        return self

    @model_validator(mode="after")
    def _has_seasons_to_add(self) -> Self:
        if self.precision and self.seasons == 1:
            raise ValueError(
                "precision needs the most seasons that it may run. Give that, as in --seasons 100."
            )
        if self.precision and self.simulate == ():
            raise ValueError("precision adds seasons, and this run simulates none. Keep one of the two.")
        return self

    @model_validator(mode="after")
    def _gives_each_key_once(self) -> Self:
        given = [*self.settings, *self.varied]
        for key in given:
            if key in (*WHOLE_RUN, "precision", "out"):
                raise ValueError(
                    f"'{key}' belongs to the whole run, and is not a setting. "
                    f"Give it as --{key}, or in a file above the first table."
                )
        for key in self.varied:
            if given.count(key) > 1:
                raise ValueError(f"'{key}' is varied, and is also set or sampled. Keep one of them.")
            if key in (STOCK_SAMPLES, STRATA):
                raise ValueError(f"'{key}' cannot be varied, for points would not pair. Set it.")
        if self.one_at_a_time and self.sample:
            raise ValueError("sampled keys move together, and not one_at_a_time. Keep one of the two.")
        if (count := self.most_points) > MOST_POINTS:
            raise ValueError(
                f"{count:,} points are more than {MOST_POINTS:,}. Sample fewer, or split the sweep."
            )
        return self

    @field_validator("vary")
    @classmethod
    def _have_distinct_values(cls, vary: dict[str, tuple[Any, ...]]) -> dict[str, tuple[Any, ...]]:
        for key, values in vary.items():
            if not values:
                raise ValueError(f"{key} has no values. Give at least one.")
            if "." not in key and any(isinstance(value, dict) for value in values):
                raise ValueError(f"{key} is a whole table. Vary its keys, each by its dotted path.")
            for value in values[:MOST_POINTS]:
                if values.count(value) > 1:
                    raise ValueError(f"{key} has the value {value} twice. Give it once.")
        return vary

    @field_validator("days", "seasons", "draws", "seed", mode="before")
    @classmethod
    def _is_not_a_flag(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError(f"give a whole number, not {str(value).lower()}.")
        return value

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
    """Return the name under which a design appears in results: a preset's name, or a file's stem.

    >>> label("esi"), label("drafts/esi-2.toml")
    ('esi', 'esi-2')
    """
    return Path(design).stem


def shipped_names() -> list[str]:
    """Return the names of the experiments that come with the package."""
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))
