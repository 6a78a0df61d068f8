"""Responsive reserve (RRS): 2015, "Responsive Reserve Service (RRS) Requirement Details", and Brattle."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from market.base.arrays import HOURS, Floats, Ints
from market.design.ercot.five_minute_record import Windows
from market.design.ercot.hour_blocks import Posting, blocks, by_group

Mode = Literal["fixed", "year-ahead", "day-ahead"]

MINIMUM = 2300.0
"""MW, in every hour (both papers)."""
LOAD_LIMIT = 0.5
"""The share of it that load resources may supply (both papers)."""
COVERAGE = 70.0
"""Per cent of inertia conditions that the year-ahead quantities cover (2015)."""
CONFIDENCE = 95.0
"""Per cent of the time for which the day-ahead buffer meets the need (Brattle section III.B)."""


@dataclass(frozen=True)
class Cases:
    """The stability cases: the frequency response needed at each inertia. Arrays are (cases,)."""

    inertia: Floats
    """GW·s."""
    need: Floats
    """MW in terms of primary frequency response."""
    ratio: Floats
    """MW of primary response that one MW of load replaces."""

    def nearest(self, inertia: Floats) -> Ints:
        """Return the index of the case nearest to each inertia (Brattle section III.A)."""
        return np.asarray(abs(inertia[:, None] - self.inertia).argmin(axis=1))

    def at(self, inertia: Floats) -> tuple[Floats, Floats]:
        """Return the need in MW and the equivalency ratio of the case nearest to each inertia."""
        case = self.nearest(inertia)
        return self.need[case], self.ratio[case]


@dataclass(frozen=True)
class Participation:
    """What load resources offer, as a share of their limit. By default all of it, as ERCOT assumes."""

    mean: float = 1.0
    sd: float = 0.0
    mw: float = np.inf
    """All that there is of them."""

    def at_least(self, confidence: float) -> float:
        """Return the share that load resources offer at least, `confidence` per cent of the time.

        Assumption: it is normal, cut off at 0 and 1.
        """
        return min(max(self.mean - NormalDist().inv_cdf(confidence / 100) * self.sd, 0.0), 1.0)


def fixed(minimum: float = MINIMUM, from_non_spin: float = 0.0) -> Posting:
    """Return one requirement for responsive reserve in every hour.

    Until June 2015, part of Non-Spin was bought on top of the minimum.
    """
    terms = {"minimum": np.full(HOURS, float(minimum)), "from_non_spin": np.full(HOURS, float(from_non_spin))}
    set_by = "minimum+from_non_spin" if from_non_spin else "minimum"
    return Posting(terms["minimum"] + from_non_spin, (set_by,) * HOURS, terms)


def total_for(
    need: Floats, ratio: Floats, offered: float = 1.0, load_mw: float = np.inf, limit: float = LOAD_LIMIT
) -> Floats:
    """Return the MW, bought one for one, that meet `need` when load gives the share `offered` of its limit.

    >>> total_for(np.array([3750.0]), np.array([1.5]))
    array([3000.])
    """
    load = limit * offered * need / (1 + (ratio - 1) * limit * offered)
    return need - (ratio - 1) * np.minimum(load, load_mw)


def year_ahead(
    windows: Windows,
    cases: Cases,
    minimum: float = MINIMUM,
    coverage: float = COVERAGE,
    limit: float = LOAD_LIMIT,
) -> Posting:
    """Return the responsive reserve that is posted a year ahead, by four-hour block.

    Each block takes the case of the inertia that `coverage` per cent of it reached (Attachment B).

    Only the year before is known when these are posted. NaN in a block that has no inertia.
    """
    record = windows.record
    assert record.inertia is not None, "year-ahead quantities need a record of inertia"
    inertia = by_group(
        lambda each: np.percentile(each, 100 - coverage, method="lower"),
        windows.within(record.inertia, windows.year_before),
        record.hour,
        blocks(),
    )
    need, ratio = (np.where(np.isnan(inertia), np.nan, each) for each in cases.at(inertia))
    total = total_for(need, ratio, limit=limit)
    set_by = tuple(np.where(total < minimum, "minimum", "inertia").tolist())
    return Posting(np.maximum(total, minimum), set_by, {"inertia": inertia, "need": need, "ratio": ratio})


def day_ahead(
    inertia: Floats,
    cases: Cases,
    minimum_pfr: float,
    load: Participation,
    confidence: float = CONFIDENCE,
    limit: float = LOAD_LIMIT,
) -> Posting:
    """Return the responsive reserve that is set a day ahead, from (T,) GW·s of inertia.

    Brattle's CAS case (sections III.A and III.B): each hour's own case, and a buffer for absent load.

    Generators' half is never below `minimum_pfr` (footnote 7).
    """
    need, ratio = cases.at(inertia)
    minimum = minimum_pfr / (1 - limit)
    expected = np.maximum(total_for(need, ratio, load.mean, load.mw, limit), minimum)
    # Where load is worth less than a governor, the risk is that more of it turns up.
    low, high = (
        total_for(need, ratio, load.at_least(c), load.mw, limit) for c in (confidence, 100 - confidence)
    )
    mw = np.maximum(np.where(ratio >= 1, low, high), minimum)
    set_by = np.select([mw == minimum, mw > expected], ["minimum_pfr", "inertia+buffer"], "inertia")
    terms = {"inertia": inertia, "need": need, "ratio": ratio, "buffer": mw - expected}
    return Posting(mw, tuple(set_by.tolist()), terms)
