"""Solving once for identical units. The simplex method's time grows with the square of their number.

A block is a set of variables that share rows with each other, and with the rest only the rows that are
priced. A linear program has an optimum at which identical blocks do the same, so one can stand for their sum.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from market.base.arrays import Bools, Floats, Ints
from market.optimization.linear_program import KIND, Basis, LinearProgram, Optimum

Hashes = NDArray[np.uint64]


@dataclass(frozen=True)
class Merged:
    """A program with its identical blocks merged, and the way back to the whole one."""

    program: LinearProgram
    whole: LinearProgram
    columns: Ints
    """For each variable of the whole program, the one that stands for it."""
    rows: Ints

    def values(self, x: Floats) -> Floats:
        """Return the whole program's variables, given the merged one's."""
        return np.asarray((x / np.bincount(self.columns))[self.columns])

    def spread(self, optimum: Optimum) -> Optimum:
        """Return the whole program's optimum, given the merged one's."""
        x, basis = self.values(optimum.x), optimum.basis
        if basis:
            columns, rows = self.program.column_keys[self.columns], self.program.row_keys[self.rows]
            basis = Basis(
                self.whole.column_keys[np.isin(columns, basis.basic)],
                self.whole.column_keys[np.isin(columns, basis.at_upper)],
                self.whole.row_keys[np.isin(rows, basis.binding)],
            )
        return Optimum(x, optimum.duals[self.rows], basis)


def merge_alike(program: LinearProgram) -> Merged:
    """Return a smaller program in which one block stands for the sum of those identical to it."""
    count = len(program.cost)
    first = _first_alike(program)
    kept, copies = first == np.arange(len(first)), np.bincount(first)
    columns, rows = kept[:count], kept[count:]
    of_column, of_row = np.split(copies[copies > 0], [columns.sum()])
    summed = program.part(rows, columns, np.zeros(count)).enlarged(of_row, of_column)
    place = (kept.cumsum() - 1)[first]
    return Merged(summed, program, place[:count], place[count:] - columns.sum())


def in_order(program: LinearProgram, variables: Ints, places: Ints, shared: Bools) -> tuple[Ints, Ints]:
    """Return the order of rows, and of variables, that the program would have if its units were rearranged.

    Args:
        program: The problem.
        variables: (U, T) positions of variables, one of which is in each of a unit's blocks.
        places: (U,) where each unit is to stand.
        shared: Whether each row joins different units.
    """
    block, count = blocks(program, shared), len(program.cost)
    place = np.full(block.max() + 1, len(places))
    place[block[variables]] = places[:, None]
    return (
        np.lexsort((place[block[count:]], program.row_keys // KIND)),
        np.lexsort((place[block[:count]], program.column_keys // KIND)),
    )


def blocks(program: LinearProgram, shared: Bools | None = None) -> Ints:
    """Return the block of each variable, and then of each row.

    A `shared` row is a block of its own. By default those are the rows that are priced.
    """
    entries, count = program.matrix.tocoo(), len(program.cost)
    own, nodes = ~(program.step != 0 if shared is None else shared)[entries.row], count + len(program.bound)
    links = coo_array(
        (np.ones(own.sum()), (count + entries.row[own], entries.col[own])), shape=(nodes, nodes)
    )
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def _first_alike(program: LinearProgram) -> Ints:
    """For each variable and then each row, its counterpart in the first block that is like its own."""
    entries, count, block = program.matrix.tocoo(), len(program.cost), blocks(program)
    column, row = entries.col, count + entries.row
    shared = np.r_[np.zeros(count, dtype=bool), program.step != 0]

    # Identical units list their variables and rows in the same order.
    members, sizes = np.argsort(block, kind="stable"), np.bincount(block)
    begins, rank = sizes.cumsum() - sizes, np.empty_like(members)
    rank[members] = np.arange(len(members)) - begins[block[members]]
    name = np.where(shared, -np.arange(len(shared)), rank)

    p, signature = program, np.zeros(len(sizes), dtype=np.uint64)
    np.add.at(signature, block[:count], _hash(name[:count], p.cost, p.lower, p.upper, p.size, p.last))
    np.add.at(signature, block[count:], _hash(name[count:], p.bound, p.equal))
    np.add.at(signature, block[column], _hash(name[column], name[row], entries.data))
    _, first, kind = np.unique(signature, return_index=True, return_inverse=True)
    return np.asarray(members[begins[first[kind]][block] + rank])


def _hash(*fields: Floats | Ints | NDArray[np.bool_]) -> Hashes:
    """One number for each position. Figures that agree to twelve digits count as equal."""
    mixed = np.full(len(fields[0]), len(fields), dtype=np.uint64)
    for field in fields:
        mixed ^= ((field + 0.0).view(np.uint64) + 2**11) >> 12
        for odd in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed *= odd
            mixed ^= mixed >> 29
    return mixed
