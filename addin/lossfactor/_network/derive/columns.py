"""Unit × unit matrices built a few columns at a time, so that no bus × unit one is held whole."""

from collections.abc import Callable

import numpy as np

from lossfactor._model import Booleans, Complexes, Floats, Integers
from lossfactor._network.grid import Grid
from lossfactor._network.sparse import Sparse, dense_blocks, sparse_matrix


def by_unit_blocks(grid: Grid, columns: Callable[[slice], Floats]) -> Floats:
    count = len(grid.units)
    matrix = np.empty((count, count))
    for units in dense_blocks(count, grid.size):
        matrix[:, units] = columns(units)
    return matrix


def unit_columns(grid: Grid, units: slice) -> Complexes:
    """Buses × these units, with 1 at each unit's bus."""
    return np.asarray(np.arange(grid.size)[:, None] == grid.unit_bus[units], dtype=np.complex128)


def load_columns(grid: Grid, by_bus: Complexes) -> Sparse:
    """Buses × islands, with each bus's value in the column of its island."""
    buses = np.concatenate([island.buses for island in grid.islands])
    columns = np.repeat(np.arange(len(grid.islands)), [len(each.buses) for each in grid.islands])
    return sparse_matrix(by_bus[buses], buses, columns, (grid.size, len(grid.islands)))


def unit_islands(grid: Grid) -> Integers:
    """The position of each unit's island."""
    return np.asarray(grid.island_of[grid.unit_bus])


def connected_pairs(grid: Grid) -> Booleans:
    """Units × units: whether the two are in one island."""
    island = unit_islands(grid)
    return np.asarray(island[:, None] == island)
