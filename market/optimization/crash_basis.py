"""A first basis for a large program, from the prices of a sample of its units.

From nothing, the dual simplex method raises prices step by step, and every step touches every unit. Given
prices, each unit's best schedule is a small problem of its own, and only the sample's error is left.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from market.base.arrays import Ints
from market.optimization.highs import LARGE, perturbed, simplex
from market.optimization.linear_program import Basis, LinearProgram
from market.optimization.symmetry import blocks

EVERY = 5


def first_basis(program: LinearProgram) -> Basis | None:
    """Return a basis from which to start a large program, or None where it would not help.

    It is only a start, so nothing rests on its being right.

    Every stage has the same perturbation, so the sample's prices say which of many equal offers are taken.
    """
    return _from_prices(perturbed(program)) if len(program.bound) >= LARGE else None


def _from_prices(program: LinearProgram) -> Basis | None:
    shared, solve = program.step != 0, partial(simplex, already_perturbed=True)
    if len(shared) < LARGE or len((sample := _sample(program)).bound) > len(shared) / 2:
        return None
    if not (guess := solve(sample, _from_prices(sample))):
        return None
    paid = replace(program, cost=program.cost - guess.duals[sample.step != 0] @ program.matrix[shared])
    rows = ~np.isin(program.row_keys, sample.row_keys)
    columns = ~np.isin(program.column_keys, sample.column_keys)
    others = solve(paid.part(rows, columns, paid.lower), None)
    if not (guess.basis and others and others.basis):
        return None
    # The sample's marginal units then set the same prices in the whole program.
    one, two = guess.basis, others.basis
    return Basis(
        np.r_[one.basic, two.basic], np.r_[one.at_upper, two.at_upper], np.r_[one.binding, two.binding]
    )


def _sample(program: LinearProgram) -> LinearProgram:
    """One unit stands for `EVERY` that are next to it in cost, and is enlarged to their size."""
    of_column, of_row = np.split(blocks(program), [len(program.cost)])
    balance = program.matrix[(program.step != 0) & program.equal]
    supply = balance.maximum(0).sum(axis=0)
    most = np.nan_to_num(program.upper, posinf=0.0) * (supply > 0)
    rows = np.bincount(of_row, minlength=of_column.max() + 1)
    energy, cost = (np.bincount(of_column, each * most, len(rows)) for each in (supply, program.cost))
    # Blocks with less than a row an hour are bids and the like, which are all kept.
    units = np.flatnonzero((rows >= balance.shape[0]) & (energy > 0))
    units = units[np.argsort(cost[units] / energy[units], kind="stable")]
    times = np.ones(len(rows))
    for group in _groups(units, np.c_[rows, np.bincount(of_column, minlength=len(rows))][units]):
        chosen = group[energy[group].cumsum() >= energy[group].sum() / 2][:1]
        times[group] = 0.0
        times[chosen] = energy[group].sum() / energy[chosen]
    row, column = times[of_row], times[of_column]
    return program.part(row > 0, column > 0, 0 * most).enlarged(row[row > 0], column[column > 0])


def _groups(units: Ints, shapes: Ints) -> list[Ints]:
    """Neighbours in `units`. Those with one shape of block sell the same things, and so stand in best.

    Where shapes are many, neighbours within one are too far apart in cost, and shape is ignored.
    """
    kinds, kind = np.unique(shapes, axis=0, return_inverse=True)
    few = 2 * EVERY * len(kinds) <= len(units)
    alike = [units[kind.ravel() == each] for each in range(len(kinds))] if few else [units]
    return [group for each in alike for group in np.array_split(each, -(-len(each) // EVERY) or 1)]
