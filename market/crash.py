"""A first basis for a large program, from the prices of a sample of its units.

From nothing, the dual simplex method raises prices step by step, and every step touches every unit. Given
prices, each unit's best schedule is a small problem of its own, and only the sample's error is left.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from market.arrays import Floats
from market.highs import LARGE, simplex, tilted
from market.program import Basis, Program
from market.symmetry import blocks

EVERY = 5


def first_basis(program: Program) -> Basis | None:
    """None where it would not help. It is only a start, so nothing rests on its being right.

    Every stage has the same tilt. The sample's prices then say which of many equal offers are taken.
    """
    return _from_prices(tilted(program)) if len(program.bound) >= LARGE else None


def _from_prices(program: Program) -> Basis | None:
    shared, solve = program.step != 0, partial(simplex, already_tilted=True)
    if len(shared) < LARGE or len((sample := _sample(program)).bound) > len(shared) / 2:
        return None
    if not (guess := solve(sample, _from_prices(sample))):
        return None
    prices = guess.duals[sample.step != 0]
    paid = replace(program, cost=program.cost - prices @ program.matrix[shared])
    if not (alone := solve(paid.part(~shared, np.ones(len(paid.cost), dtype=bool), paid.lower), None)):
        return None
    together = solve(_with_surplus(paid, prices), alone.basis)
    if not (together and together.basis):
        return None
    # A requirement whose surplus is basic does not bind.
    slack = -together.basis.basic[together.basis.basic < 0]
    return replace(together.basis, binding=np.setdiff1d(together.basis.binding, slack))


def _sample(program: Program) -> Program:
    """One unit stands for `EVERY` of its shape that are next to it in cost, and is enlarged to their size."""
    of_column, of_row = np.split(blocks(program), [len(program.cost)])
    balance = program.matrix[(program.step != 0) & program.equal]
    supply = balance.maximum(0).sum(axis=0)
    most = np.nan_to_num(program.upper, posinf=0.0) * (supply > 0)
    rows = np.bincount(of_row, minlength=of_column.max() + 1)
    energy, cost = (np.bincount(of_column, each * most, len(rows)) for each in (supply, program.cost))
    # Blocks with less than a row an hour are bids and the like, which are all kept.
    units = np.flatnonzero((rows >= balance.shape[0]) & (energy > 0))
    columns = np.bincount(of_column, minlength=len(rows))
    units = units[np.lexsort((cost[units] / energy[units], rows[units], columns[units]))]
    shapes = np.split(units, 1 + np.flatnonzero(np.diff(np.c_[rows, columns][units], axis=0).any(axis=1)))
    times = np.ones(len(rows))
    for group in (each for alike in shapes for each in np.array_split(alike, -(-len(alike) // EVERY) or 1)):
        chosen = group[energy[group].cumsum() >= energy[group].sum() / 2][:1]
        times[group] = 0.0
        times[chosen] = energy[group].sum() / energy[chosen]
    row, column = times[of_row], times[of_column]
    return program.part(row > 0, column > 0, 0 * most).enlarged(row[row > 0], column[column > 0])


def _with_surplus(paid: Program, prices: Floats) -> Program:
    """What a requirement has to spare becomes a variable, which gives back the price. No optimum changes.

    Its key is that of its row, negated.
    """
    shared = paid.step != 0
    rows, count = np.flatnonzero(shared & ~paid.equal), len(paid.bound)
    none = np.zeros(len(rows))
    surplus = sparse.eye_array(count, format="csc")[:, rows]
    return replace(
        paid,
        cost=np.r_[paid.cost, -prices[~paid.equal[shared]]],
        lower=np.r_[paid.lower, none],
        upper=np.r_[paid.upper, none + np.inf],
        matrix=sparse.csr_array(sparse.hstack([paid.matrix, surplus])),
        equal=paid.equal | shared,
        size=np.r_[paid.size, none],
        last=np.r_[paid.last, none],
        unit=np.r_[paid.unit, none + 1],
        tilt=np.r_[paid.tilt, none],
        column_keys=np.r_[paid.column_keys, -paid.row_keys[rows]],
    )
