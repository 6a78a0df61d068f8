"""Random numbers that follow a unit's name, whatever else is in the fleet and in whatever order."""

from collections import Counter
from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from market.base.arrays import Floats
from sim.system.units import without_first_number

Words = NDArray[np.uint64]

GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
"""The step between the states of SplitMix64."""


def unit_keys(names: Sequence[str]) -> Words:
    """Return (U,) a hash of each unit's name, which is the same in every process.

    `ccgt` and `ccgt_1` have the same, so a row's first unit keeps its draws when `count` rises from 1. In a
    fleet that has both they must not fail together, so there the longer name gets another.
    """
    seen: Counter[str] = Counter()
    keys = {}
    for name in sorted(names, key=len):
        stem = without_first_number(name)
        digest = blake2b((stem + "_1" * seen[stem]).encode(errors="surrogatepass"), digest_size=8).digest()
        keys[name] = int.from_bytes(digest, "little")
        seen[stem] += 1
    return np.array([keys[name] for name in names], dtype=np.uint64)


def uniforms(rng: np.random.Generator, keys: Words, count: int) -> Floats:
    """Draw (`count`, U) numbers above 0 and below 1. The first rows are the same however many are drawn.

    Each unit has a SplitMix64 sequence, seeded by its key and one number from `rng`. Any term of that follows
    from its place alone, so all units are drawn at once, with no generator for each.
    """
    seeds = _mix(keys ^ rng.integers(2**64, dtype=np.uint64))
    bits = _mix(seeds + GOLDEN_GAMMA * np.arange(1, count + 1, dtype=np.uint64)[:, None])
    return np.asarray(((bits >> np.uint64(12)) + 0.5) / 2.0**52)


def _mix(state: Words) -> Words:
    """The output function of SplitMix64. From a seed of 0, its first term is:

    >>> hex(_mix(np.array([GOLDEN_GAMMA]))[0])
    '0xe220a8397b1dcdaf'
    """
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))
