"""Samples that span their distribution evenly, so that few draws give a steady mean."""

import numpy as np
from scipy.special import ndtri

from market.base.arrays import Floats, Ints

STRATUM = 8
"""Draws that are made for each one that a stratified sample keeps."""


def one_of_each_stratum(severity: Floats) -> Ints:
    """Return the indices of the first draw, and of every eighth from it in order of severity.

    The first has a random rank, so means over them are unbiased, and vary less than in a plain sample.

    >>> one_of_each_stratum(np.r_[10.0, np.arange(10.0), np.arange(11.0, 24.0)]).tolist()
    [0, 3, 18]
    """
    rank = _ranks(severity)
    return np.flatnonzero(rank % STRATUM == rank[0] % STRATUM)


def slices_by_rank(scores: Floats, within: Floats) -> Floats:
    """Return a standard normal from each of D equally likely slices, in the order of (D,) `scores`.

    `within` is each one's uniform place in its slice. The order keeps what the scores are correlated with.

    >>> slices_by_rank(np.array([9.0, 7.0, 8.0]), np.full(3, 0.5)).round(2).tolist()
    [0.97, -0.97, 0.0]
    """
    return np.asarray(ndtri((_ranks(scores) + within) / len(scores)))


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, kind="stable"))
