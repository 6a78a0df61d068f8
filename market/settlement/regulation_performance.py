"""Regulation pay-for-performance, as Apex Compressed Air Energy Storage proposed it to ERCOT (2014)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from market.base.arrays import Floats
from market.base.schema import Schema

MINUTES = 60


class Scoring(Schema):
    """The proposal's own figures."""

    tolerance_share: NonNegativeFloat = 0.05
    """Of the hour's instructed changes."""
    least_tolerance: NonNegativeFloat = 5.0
    """MW."""
    ramp_minutes: PositiveFloat = 5.0
    """A seller commits to move by its award in this time."""
    multiple: NonNegativeFloat = 2.0
    """The share of its payment that a seller loses, for each unit of error rate."""


class RegulationPerformance(Scoring):
    """Regulation pay-for-performance, as an option of a design."""

    enabled: bool = False
    """Whether payments for regulation depend on the score."""
    products: tuple[str, ...] = ("reg_up", "reg_down")
    """Each is scored apart, on its own award and price."""
    mileage: float = Field(7.48, gt=0)
    """MW of instructed changes in an hour for each MW awarded. Assumed to be those of Apex's Table 1."""

    @model_validator(mode="after")
    def _signal_can_be_followed(self) -> Self:
        most = (MINUTES - 1) / self.ramp_minutes
        if self.mileage > most:
            raise ValueError(f"a mileage above {most:g} is faster than sellers commit to ramp. Lower it.")
        return self


@dataclass(frozen=True)
class Score:
    """How closely a seller followed the regulation signal.

    Each array has one value for each hour scored. MW are summed over its minutes.
    """

    instructed: Floats
    deviation: Floats
    """After the ramp correction and the cap."""
    excused: Floats
    """What those two took off."""
    tolerance: Floats
    error_rate: Floats
    """Zero within the tolerance. Infinite beyond it if the signal never moved."""


def score(signal: Floats, output: Floats, award: Floats, rule: Scoring) -> Score:
    """Score how closely output followed the regulation signal in each hour.

    `signal` and `output` are (..., minutes) MW by minute, and `award` is (...) MW.

    The proposal gives no formula for its ramp correction. Here any output is on target between the signal
    and the point that the committed ramp reaches from the last minute's target. So a seller is excused the
    lag that a steep signal forces on it, and none of its own.

    >>> signal, output = np.array([0.0, 30, 30, 30, 20]), np.array([0.0, 10, 20, 30, 35])
    >>> float(score(signal, output, np.array(50.0), Scoring()).error_rate)
    0.25
    """
    ramp, target = award / rule.ramp_minutes, signal.copy()
    for minute in range(1, signal.shape[-1]):
        wanted, before = signal[..., minute], target[..., minute - 1]
        target[..., minute] = np.clip(
            output[..., minute], np.minimum(wanted, before + ramp), np.maximum(wanted, before - ramp)
        )
    deviation = np.minimum(abs(output - target), award[..., None]).sum(axis=-1)

    instructed = abs(np.diff(signal)).sum(axis=-1)
    tolerance = np.maximum(rule.least_tolerance, rule.tolerance_share * instructed)
    beyond = deviation - tolerance
    with np.errstate(divide="ignore", invalid="ignore"):
        error_rate = np.where(beyond > 0, beyond / instructed, 0.0)
    return Score(instructed, deviation, abs(output - signal).sum(axis=-1) - deviation, tolerance, error_rate)


def forfeit(error_rate: Floats, rule: Scoring) -> Floats:
    """Return the penalty for an error rate, as a share of the award's payment. Nothing keeps it below 1."""
    return rule.multiple * error_rate


@dataclass(frozen=True)
class Precision:
    """How a fleet scores in a simulation, where every hour is a typical one."""

    rule: RegulationPerformance
    miss: Floats
    """(P, U) each minute's deviation, as a share of the award. Zero for a product that is not scored."""

    def forfeits(self, awards: Floats, units: slice = slice(None)) -> Floats:
        """Return (P, U, T) shares of their payment that the (P, U, T) `awards` of `units` lose."""
        off = awards * self.miss[:, units, None]
        shares, scored = np.zeros(awards.shape), off > 0
        if scored.any():
            mw, rule = awards[scored], self.rule
            signal = mw[:, None] * (np.arange(MINUTES) % 2) * rule.mileage / (MINUTES - 1)
            shares[scored] = forfeit(score(signal, signal + off[scored][:, None], mw, rule).error_rate, rule)
        return shares


def break_even_offer(cost: Floats, added: Floats, forfeited: Floats, price_cap: float) -> Floats:
    """Return the offer in $/MWh that leaves a seller its `cost` after the penalty, if it sets the price.

    The penalty is a share of the whole price, which includes the opportunity cost that
    co-optimisation has `added` to the offer. No price pays a seller that forfeits it all.

    >>> break_even_offer(np.array(6.0), np.array(2.0), np.array([0.0, 0.2, 1.0]), 9000.0).tolist()
    [6.0, 8.0, 9000.0]
    """
    kept = 1 - forfeited
    offer = np.divide(cost + forfeited * added, kept, out=np.full(kept.shape, np.inf), where=kept > 0)
    return np.asarray(np.minimum(offer, price_cap))
