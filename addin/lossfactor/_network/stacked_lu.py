"""LU factors of many sparse matrices that share one pattern, a matrix in each column of an array.

The elimination is planned once. Pivots that do not touch each other are taken together, so that a
factorisation or a solve is a few dozen array operations, however many matrices there are. Nothing
is pivoted for size: callers check their residuals, and pass what fails to SuperLU.
"""

from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Integers
from lossfactor._network.sparse import sparse_matrix

# Real numbers of either precision, or complex ones, with a column for each matrix.
Stack: TypeAlias = NDArray[Any]

# With fewer matrices than this, SuperLU is quicker.
LEAST_STACKED = 8
# Up to this many sums at once are quicker by a dense product than by a sparse one.
_MOST_DENSE_SUMS = 16
# Products are formed in runs of about this many, to stay in the processor's cache.
_PRODUCTS_PER_RUN = 1000


class _Products(NamedTuple):
    """target[rows] −= adder @ (first[left] · second[right])."""

    rows: slice
    left: Integers
    right: Integers
    adder: Any

    def subtract(self, target: Stack, first: Stack, second: Stack) -> None:
        products = second.take(self.right, 0)
        products *= first.take(self.left, 0)
        rows = target[self.rows]
        if rows.dtype.kind == "c":
            # The adder is real, so it can take real and imaginary parts side by side.
            rows, products = rows.view(np.float64), products.view(np.float64)
        rows -= self.adder @ products


class _Level(NamedTuple):
    """Unknowns that are eliminated together, and the slots of their pivots and columns of L."""

    unknowns: slice
    pivots: slice
    lower: slice
    lower_pivot: Integers
    updates: list[_Products]


class Elimination:
    """The plan for matrices with entries at these rows and columns, in a symmetric pattern.

    Unknown i stands at `position[i]` in the vectors, and entry e at `slot[e]` among `slot_count`.
    """

    def __init__(self, size: int, rows: Integers, columns: Integers) -> None:
        levels, neighbours = _minimum_degree(size, rows, columns)
        order = np.fromiter(chain.from_iterable(levels), np.intp, size)
        self.position = np.argsort(order)
        degree = np.array([len(neighbours[unknown]) for unknown in order], dtype=np.intp)
        # An edge joins a pivot to a later unknown, and has one entry in U and one in L.
        pivot = np.repeat(np.arange(size), degree)
        later = self.position[list(chain.from_iterable(neighbours[unknown] for unknown in order))]
        level_ends = np.cumsum([0, *map(len, levels)])
        level_of = np.repeat(np.arange(len(levels)), np.diff(level_ends))
        kinds = np.repeat([0, 1, 2], [size, len(pivot), len(pivot)])
        slot_level = np.concatenate([level_of, level_of[pivot], level_of[pivot]])
        slots = np.argsort(np.argsort(3 * slot_level + kinds, kind="stable"))
        diagonal, upper, lower = np.split(slots, [size, size + len(pivot)])
        self.slot_count = len(slots)
        keys = np.concatenate(
            [np.arange(size) * (size + 1), pivot * size + later, later * size + pivot]
        )
        by_key = np.argsort(keys)

        def slot_of(row: Integers, column: Integers) -> Integers:
            return slots[by_key[keys[by_key].searchsorted(row * size + column)]]

        self.slot = slot_of(self.position[rows], self.position[columns])
        edge_starts = np.concatenate([[0], degree.cumsum()])
        down, across = _pairs(pivot, degree, edge_starts)
        slot_ends = level_ends + 2 * edge_starts[level_ends]
        updates = _grouped(
            slot_of(later[down], later[across]), lower[down], upper[across], slot_ends
        )
        self._levels = []
        for level, products in enumerate(updates):
            first, end = level_ends[level : level + 2].tolist()
            edges = slice(edge_starts[first], edge_starts[end])
            start, stop = slot_ends[level : level + 2].tolist()
            self._levels.append(
                _Level(
                    slice(first, end),
                    slice(start, start + end - first),
                    slice(stop - len(pivot[edges]), stop),
                    diagonal[pivot[edges]],
                    products,
                )
            )
        self._forward = {
            "N": _grouped(later, lower, pivot, level_ends),
            "T": _grouped(later, upper, pivot, level_ends),
        }
        self._backward = {
            "N": _grouped(pivot, upper, later, level_ends),
            "T": _grouped(pivot, lower, later, level_ends),
        }

    def factorise(self, values: Stack) -> None:
        """Slots × matrices, overwritten by L, U and the reciprocals of U's pivots.

        A pivot of inf takes its row and column out of the matrix: that unknown comes out as 0.
        """
        for level in self._levels:
            for products in level.updates:
                products.subtract(values, values, values)
            np.reciprocal(values[level.pivots], out=values[level.pivots])
            values[level.lower] *= values.take(level.lower_pivot, 0)

    def solve(self, factors: Stack, vectors: Stack, trans: str = "N") -> None:
        """Unknowns × matrices, overwritten by the solutions. `trans` is "T" for the transposes.

        One column of factors may serve every vector.
        """
        for level, runs in zip(self._levels, self._forward[trans], strict=True):
            for products in runs:
                products.subtract(vectors, factors, vectors)
            if trans == "T":
                vectors[level.unknowns] *= factors[level.pivots]
        for level, runs in zip(self._levels[::-1], self._backward[trans][::-1], strict=True):
            for products in runs:
                products.subtract(vectors, factors, vectors)
            if trans == "N":
                vectors[level.unknowns] *= factors[level.pivots]


def _minimum_degree(
    size: int, rows: Integers, columns: Integers
) -> tuple[list[list[int]], list[set[int]]]:
    """Levels of unknowns that do not touch, and the neighbours that each has when it is eliminated.

    This is Liu's multiple minimum degree (ACM TOMS 11, 1985), with a tolerance on the degree that
    makes the levels few.
    """
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        if row != column:
            neighbours[row].add(column)
    left, levels = list(range(size)), []
    while left:
        left.sort(key=lambda unknown: len(neighbours[unknown]))
        most = 1.5 * len(neighbours[left[0]]) + 3
        level, touched = [], set[int]()
        for unknown in left:
            if unknown in touched:
                continue
            joined = neighbours[unknown]
            if len(joined) > most:
                break
            level.append(unknown)
            touched |= joined
            for other in joined:
                neighbours[other] |= joined
                neighbours[other] -= {other, unknown}
        levels.append(level)
        gone = set(level)
        left = [unknown for unknown in left if unknown not in gone]
    return levels, neighbours


def _pairs(pivot: Integers, degree: Integers, edge_starts: Integers) -> tuple[Integers, Integers]:
    """Every ordered pair of edges that share a pivot."""
    partners = degree[pivot]
    first = np.repeat(np.arange(len(pivot)), partners)
    within = np.arange(len(first)) - (partners.cumsum() - partners)[first]
    return first, edge_starts[pivot[first]] + within


def _grouped(
    target: Integers, left: Integers, right: Integers, level_ends: Integers
) -> list[list[_Products]]:
    """For each level, the products that are subtracted from its rows, in runs."""
    order = np.argsort(target, kind="stable")
    target, left, right = target[order], left[order], right[order]
    bounds = target.searchsorted(level_ends).tolist()
    levels = []
    for start, stop in pairwise(bounds):
        count = -(-(stop - start) // _PRODUCTS_PER_RUN)
        cuts = [start + (stop - start) * run // count for run in range(count)]
        runs = map(slice, cuts, [*cuts[1:], stop])
        levels.append([_products(target[run], left[run], right[run]) for run in runs])
    return levels


def _products(target: Integers, left: Integers, right: Integers) -> _Products:
    rows = slice(int(target[0]), int(target[-1]) + 1)
    shape, places = (rows.stop - rows.start, len(target)), np.arange(len(target))
    if shape[0] > _MOST_DENSE_SUMS:
        ones = np.ones(len(target), dtype=np.float32)
        sparse = sparse_matrix(ones, target - rows.start, places, shape)
        return _Products(rows, left, right, sparse.tocsr())
    adder = np.zeros(shape, dtype=np.float32)
    adder[target - rows.start, places] = 1
    return _Products(rows, left, right, adder)
