"""Named rules that turn a system and its day into hourly quantities."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, NonNegativeFloat, PositiveFloat, Tag, model_validator

from market.arrays import HOURS, Floats, Ints
from market.documents import Schema

ON_PEAK = (np.arange(HOURS) >= 6) & (np.arange(HOURS) < 22)
"""Hours ending 7 to 22."""


@dataclass(frozen=True)
class Situation:
    """What the operator knows when it sets quantities. Arrays are (T,)."""

    load: Floats
    net_load: Floats
    """Forecast load less wind and solar."""
    error_sd: Floats
    """Standard deviation of that forecast's error, in MW."""
    five_minute_sd: float
    """Standard deviation of five-minute changes in net load about its hourly trend."""
    contingencies: tuple[float, ...]
    largest_unit: float
    design_loss: float
    inertia: Floats
    """GW·s."""


class Frequency(Schema):
    """Frequency response by inertia. Other systems scale it by their own design loss."""

    design_loss: PositiveFloat
    """MW whose sudden loss the table is written for."""
    minimum_pfr: NonNegativeFloat
    """MW that must come from governors."""
    inertia: tuple[PositiveFloat, ...] = Field(min_length=1)
    """GW·s of each case."""
    need: tuple[NonNegativeFloat, ...]
    """MW in terms of primary frequency response."""
    ratio: tuple[PositiveFloat, ...]
    """MW of primary response that one MW of fast response replaces."""

    @model_validator(mode="after")
    def _one_value_a_case(self) -> Self:
        if not len(self.inertia) == len(self.need) == len(self.ratio):
            raise ValueError("give inertia, need and ratio the same number of values.")
        return self

    def scale(self, situation: Situation) -> float:
        return situation.design_loss / self.design_loss

    def case(self, situation: Situation) -> Ints:
        """(T,) the nearest column."""
        axis = np.array(self.inertia) * self.scale(situation)
        return np.asarray(abs(situation.inertia[:, None] - axis).argmin(axis=1))

    def at(self, situation: Situation) -> tuple[Floats, Floats]:
        """The need and the ratio in each hour."""
        case = self.case(situation)
        return np.array(self.need)[case] * self.scale(situation), np.array(self.ratio)[case]


@dataclass(frozen=True)
class Context:
    situation: Situation
    frequency: Frequency | None
    earlier: Mapping[str, Floats]
    """Quantities of the requirements that come before this one."""

    @property
    def table(self) -> Frequency:
        assert self.frequency is not None, "a design is checked for its table when it is read"
        return self.frequency


Percentile = Annotated[float, Field(gt=0, lt=100)]


def _deviations(percentile: float) -> float:
    return NormalDist().inv_cdf(percentile / 100)


class Contingencies(Schema):
    """A weighted sum of the system's largest contingencies (ESI Table 7-2)."""

    rule: Literal["contingencies"]
    weights: tuple[NonNegativeFloat, ...] = Field(min_length=1, max_length=3)
    """On the largest, second and third."""

    def hourly(self, context: Context) -> Floats:
        sizes = context.situation.contingencies
        return np.full(HOURS, sum(weight * mw for weight, mw in zip(self.weights, sizes, strict=False)))


class Forecast(Schema):
    """The operator's load forecast (ESI section 6.2)."""

    rule: Literal["forecast"]

    def hourly(self, context: Context) -> Floats:
        return context.situation.load


class Regulation(Schema):
    """A percentile of five-minute changes in net load, taken as normal about the hour's trend."""

    rule: Literal["regulation"]
    direction: Literal["up", "down"]
    percentile: Percentile

    def hourly(self, context: Context) -> Floats:
        trend = np.gradient(context.situation.net_load) / 12 * (1 if self.direction == "up" else -1)
        return np.maximum(trend + _deviations(self.percentile) * context.situation.five_minute_sd, 0.0)


class NonSpin(Schema):
    """A percentile of net-load forecast error by four-hour block, with the largest unit as on-peak floor."""

    rule: Literal["non_spin"]
    percentile: Percentile
    less: str
    """An earlier requirement, whose mean over the block is taken off."""
    cap: NonNegativeFloat
    """MW."""

    def hourly(self, context: Context) -> Floats:
        error = _deviations(self.percentile) * context.situation.error_sd - context.earlier[self.less]
        blocks = np.repeat(error.reshape(-1, 4).mean(axis=1), 4)
        return np.asarray(
            np.maximum(np.clip(blocks, 0.0, self.cap), ON_PEAK * context.situation.largest_unit)
        )


class FromFrequency(Schema):
    """A term of the frequency table at the hour's inertia."""

    rule: Literal["frequency"]
    term: Literal["need", "ratio", "minimum_pfr", "responsive", "fast"]
    """`responsive` meets the need with half from load. `fast` is what may replace primary response."""
    share: NonNegativeFloat = 1.0

    def hourly(self, context: Context) -> Floats:
        need, ratio = context.table.at(context.situation)
        minimum = np.full(HOURS, context.table.minimum_pfr * context.table.scale(context.situation))
        terms = {
            "need": need,
            "ratio": ratio,
            "minimum_pfr": minimum,
            # Brattle footnote 7: generators' half is never below the minimum.
            "responsive": 2 * np.maximum(need / (1 + ratio), minimum),
            "fast": np.maximum(need - minimum, 0.0) / ratio,
        }
        return np.asarray(self.share * terms[self.term])


class ByInertia(Schema):
    """A row beside the frequency table, with the largest unit as on-peak floor."""

    rule: Literal["by_inertia"]
    mw: tuple[NonNegativeFloat, ...]

    def hourly(self, context: Context) -> Floats:
        row = np.array(self.mw)[context.table.case(context.situation)] * context.table.scale(
            context.situation
        )
        return np.asarray(np.maximum(row, ON_PEAK * context.situation.largest_unit))


def _kind(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "<series>"
    if isinstance(value, dict | Schema):
        return f"<{dict(value).get('rule')}>"
    return "<number>"


Quantity = Annotated[
    Annotated[NonNegativeFloat, Tag("<number>")]
    | Annotated[tuple[NonNegativeFloat, ...], Field(min_length=HOURS, max_length=HOURS), Tag("<series>")]
    | Annotated[Contingencies, Tag("<contingencies>")]
    | Annotated[Forecast, Tag("<forecast>")]
    | Annotated[Regulation, Tag("<regulation>")]
    | Annotated[NonSpin, Tag("<non_spin>")]
    | Annotated[FromFrequency, Tag("<frequency>")]
    | Annotated[ByInertia, Tag("<by_inertia>")],
    Discriminator(
        _kind,
        custom_error_type="unknown_rule",
        custom_error_message="must be a number, 24 numbers, or a table whose rule is "
        "contingencies, forecast, regulation, non_spin, frequency or by_inertia",
    ),
]


def hourly(quantity: Quantity, context: Context) -> Floats:
    if isinstance(quantity, float | int | tuple):
        return np.zeros(HOURS) + quantity
    return quantity.hourly(context)
