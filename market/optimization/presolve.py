"""The part of a program that a solver has to see. HiGHS's own presolve is slower, and takes no basis."""

import numpy as np
from scipy.sparse import csr_array

from market.base.arrays import Bools
from market.optimization.linear_program import LinearProgram


def at_stake(program: LinearProgram) -> tuple[Bools, Bools]:
    """Return which rows can bind, and which variables can be of use.

    Some optimum has every other variable at its lower bound, and no price on any other row.
    """
    (positive, negative), lower = by_sign(program.matrix), program.lower
    expensive, free = (program.cost >= 0) & (lower >= 0), lower < program.upper
    room = program.bound - negative @ lower
    while True:
        can_bind = program.equal | (positive @ np.where(free, program.upper, lower) > room)
        rows = can_bind & (positive @ free - negative @ free > 0)
        helps = (rows & program.equal) @ positive - rows @ negative > 0
        idle = free & expensive & ~helps
        if not idle.any():
            return rows, free
        free &= ~idle


def by_sign(matrix: csr_array) -> tuple[csr_array, csr_array]:
    """Return a matrix's positive entries and its negative ones, as two matrices."""
    positive, negative = matrix.copy(), matrix.copy()
    for part, keep in ((positive, matrix.data > 0), (negative, matrix.data < 0)):
        part.data *= keep
        part.eliminate_zeros()
    return positive, negative
