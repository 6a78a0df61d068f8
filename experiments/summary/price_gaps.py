"""Warn where day-ahead prices do not converge to real-time ones, and name the setting that prevents it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from math import isfinite, sqrt
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from experiments.formatting import amount, listed
from experiments.study import overrides
from experiments.study.sweep_points import located
from experiments.summary.run_summary import RunSummary
from market.base.arrays import HOURS
from market.base.schema import validate
from market.design.schema import Design
from sim.system.schema import System

Scan = Callable[..., Iterator[pd.DataFrame]]
"""`Results.scan`, which reads a Parquet table in pieces."""

TOLERANCE = 0.05
"""The gap between mean prices that counts as convergence, as a share of the day-ahead price."""
NEAR_ZERO = 5.0
"""$/MWh. If both prices are smaller, a share of one says nothing."""
LARGE_PART = 1 / 3
"""Of the gap or of the hours: what a cause must account for to be named."""
AT_LIMIT = 0.99
"""Share of their limit from which traders count as being at it."""
MOST_LISTED = 5
COLUMNS = ["da_lmp", "mean_rt_lmp", "believed_lmp", "virtual_demand", "forecast"]

NO_ARBITRAGE = (
    "Nobody trades on the gap: there are no virtual traders (traders.limit is 0) and no flexible buyers."
    " Raise traders.limit."
)
NO_TRADERS = "Flexible buyers do not close the gap alone, and traders.limit is 0. Raise it."
LIMIT = (
    "Virtual traders are at their limit in many hours, or in those that make the gap. Raise traders.limit."
)
BAND = "Virtual traders take their whole position only at a wide gap. Narrow traders.price_band."
BELIEFS = (
    "The price that agents expect (believed_lmp) is far from the real-time price."
    " Raise agents.rehearsals or agents.belief_draws."
)
UNSETTLED = "Traders foresee the gap, but their bids have not settled on it. Raise agents.rehearsals."
UNKNOWN = "No setting stands out, so too few draws or days may be the cause. Run more."


@dataclass
class PriceGap:
    """One design and point's mean prices in $/MWh, and sums over its hours that explain their gap."""

    place: str
    day_ahead: float
    real_time: float
    system: System
    """With this point's traders and buyers."""
    draws_error: float = np.inf
    """Half the width of the real-time price's 95% interval, where the run has one across draws."""
    days: int = 0
    gaps: float = 0.0
    """The sum of the days' mean real-time less day-ahead prices."""
    squared_gaps: float = 0.0
    misses: float = 0.0
    """The sum of the days' mean real-time less believed prices."""
    squared_misses: float = 0.0
    hours_at_limit: int = 0
    gaps_at_limit: float = 0.0
    """The part of `gaps` that agents foresaw, in hours when traders could do no more."""

    @property
    def size(self) -> float:
        """The mean real-time less the mean day-ahead price."""
        return self.real_time - self.day_ahead

    def add(self, hours: pd.DataFrame) -> None:
        """Add the rows of some whole days of `hours` to the sums."""
        day_ahead, real_time, believed, virtual, forecast = hours[COLUMNS].to_numpy().T.reshape(5, -1, HOURS)
        gaps, misses = (real_time - day_ahead).mean(axis=1), (real_time - believed).mean(axis=1)
        at_limit = np.sign(self.size) * virtual >= AT_LIMIT * self.system.traders.limit * forecast
        self.days += len(gaps)
        self.gaps += gaps.sum()
        self.squared_gaps += gaps @ gaps
        self.misses += misses.sum()
        self.squared_misses += misses @ misses
        self.hours_at_limit += int(at_limit.sum())
        self.gaps_at_limit += (believed - day_ahead)[at_limit].sum() / HOURS

    @property
    def sampling_error(self) -> float:
        """The gap that chance would exceed once in 20 runs. Infinite if the run cannot tell.

        Prices should converge on every day, so the chance that counts is that of the draws, and an interval
        across seasons is far too wide. Without each draw's price there are two upper bounds on it: the spread
        of the days' gaps, and how far apart the belief and evaluation draws put each day's price.
        """
        if isfinite(self.draws_error) or self.days < 2:
            return self.draws_error
        spread = max(self.squared_gaps - self.gaps**2 / self.days, 0.0) / (self.days - 1)
        variance = min(spread, self.squared_misses / self.days)
        return float(stats.t.ppf(0.975, self.days - 1) * sqrt(variance / self.days))

    def causes(self) -> tuple[str, ...]:
        """Return a sentence on each setting that accounts for a large part of the gap."""
        traders, whole = self.system.traders, self.size * self.days
        flexible = any(buyer.size * buyer.flexible_share for buyer in self.system.buyers.values())
        if not traders.limit and not flexible:
            return (NO_ARBITRAGE,)
        unforeseen = self.misses / whole
        foreseen, trading = 1 - unforeseen >= LARGE_PART, traders.limit > 0
        limited = max(self.hours_at_limit / (HOURS * self.days), self.gaps_at_limit / whole) >= LARGE_PART
        wide = traders.price_band > max(TOLERANCE, LARGE_PART * abs(self.size) / max(abs(self.real_time), 1))
        found = {
            NO_TRADERS: foreseen and not trading,
            LIMIT: foreseen and trading and limited,
            BAND: foreseen and trading and wide,
            UNSETTLED: foreseen and trading and not (limited or wide) and isfinite(self.sampling_error),
            BELIEFS: unforeseen >= LARGE_PART and isfinite(self.sampling_error),
        }
        return tuple(cause for cause, applies in found.items() if applies) or (UNKNOWN,)


def price_gaps(results: RunSummary, scan: Scan) -> Iterator[str]:
    """Yield a warning for each set of causes that keeps mean prices apart by more than sampling error."""
    if not (gaps := _over_tolerance(results)):
        return
    labels = [*results.varied, "design"]
    for piece in scan("hours", [*labels, *COLUMNS]):
        for label, hours in piece.groupby(labels, sort=False):
            if label in gaps:
                gaps[label].add(hours)
    by_causes: dict[tuple[str, ...], list[PriceGap]] = defaultdict(list)
    for gap in gaps.values():
        if abs(gap.size) > gap.sampling_error or not isfinite(gap.sampling_error):
            by_causes[gap.causes()].append(gap)
    for causes, found in by_causes.items():
        yield (
            f"Prices do not converge: the mean real-time price is more than {TOLERANCE:.0%} from the mean"
            f" day-ahead price under {_widest(found)}. That distorts payments, and comparisons of designs."
            f" {' '.join(causes)}"
        )


def _over_tolerance(results: RunSummary) -> dict[Hashable, PriceGap]:
    """Return the gaps that are too wide, by the values of the varied keys and then the design."""
    labels, summary, resolved = [*results.varied, "design"], results.summary, results.run["resolved"]
    day_ahead, real_time = (
        {tuple(row[key] for key in labels): row for row in summary[summary.metric == name].to_dict("records")}
        for name in ("da_lmp", "rt_lmp")
    )
    points = {
        tuple(results.points[key][index] for key in results.varied): results.run["points"][index]
        for index in results.points.index
    }
    systems: dict[str, System] = {}
    gaps: dict[Hashable, PriceGap] = {}
    for label, row in real_time.items():
        first, later = day_ahead[label]["mean"], row["mean"]
        if abs(later - first) <= TOLERANCE * abs(first) or max(abs(first), abs(later)) < NEAR_ZERO:
            continue
        bidding = _of_bidders(results.run["experiment"]["settings"] | points[label[:-1]], label[-1])
        if repr(bidding) not in systems:
            systems[repr(bidding)] = _system(results, bidding)
        place = located(label[-1], dict(zip(results.varied, label, strict=False)))
        error = row["high"] - later if resolved["seasons"] == 1 and resolved["draws"] > 1 else np.inf
        gaps[label] = PriceGap(place, first, later, systems[repr(bidding)], error)
    return gaps


def _of_bidders(settings: Mapping[str, Any], design: str) -> dict[str, Any]:
    own = {key.removeprefix(f"{design}."): settings[key] for key in settings if key.startswith(f"{design}.")}
    return {
        key: value
        for key, value in {**settings, **own}.items()
        if key.removeprefix("system.").partition(".")[0] in ("traders", "buyers")
    }


def _system(results: RunSummary, settings: Mapping[str, Any]) -> System:
    """The record shows only a sweep's first point in full, so a point's settings are applied again."""
    sources = results.run["sources"]
    designs = {name: validate(Design, each, results.folder) for name, each in sources["designs"].items()}
    return overrides.apply(settings, validate(System, sources["system"], results.folder), designs).system


def _widest(gaps: list[PriceGap]) -> str:
    shown = sorted(gaps, key=lambda gap: -abs(gap.size))[:MOST_LISTED] if len(gaps) > MOST_LISTED else gaps
    parts = [
        f"{gap.place} ({amount(gap.real_time, '$/MWh')} against {amount(gap.day_ahead, '$/MWh')})"
        for gap in shown
    ]
    return listed([*parts, f"{more:,} more"] if (more := len(gaps) - len(shown)) else parts)
