"""SciPy's sparse matrices, which are slow to import and so are loaded when first used."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lossfactor._model import Booleans, Complexes, Integers, NoSolutionError

if TYPE_CHECKING:
    from scipy.sparse import csc_matrix

Sparse: TypeAlias = "csc_matrix"
_Number = TypeVar("_Number", np.float64, np.complex128)

# Dense work on many columns or periods is done in blocks of about this many numbers.
_BLOCK_NUMBERS = 500_000


class LuFactors(Protocol):
    """LU factors. `trans` is "N" for the matrix, "T" for its transpose and "H" for its adjoint."""

    def solve(self, rhs: NDArray[_Number], trans: str = "N") -> NDArray[_Number]: ...


def sparse_matrix(
    values: ArrayLike, rows: Integers, columns: Integers, shape: tuple[int, int]
) -> Sparse:
    """Entries at the same place are added."""
    from scipy.sparse import csc_matrix

    return csc_matrix((values, (rows, columns)), shape=shape)


def diagonal_matrix(values: Complexes) -> Sparse:
    places = np.arange(len(values))
    return sparse_matrix(values, places, places, (len(values), len(values)))


def entries(matrix: Sparse) -> tuple[Integers, Integers, Complexes]:
    """The row, column and value of each stored entry."""
    columns = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    return matrix.indices, columns, matrix.data


def submatrix(matrix: Sparse, rows: Integers, columns: Integers) -> Sparse:
    return matrix[:, columns][rows]


def factorise(matrix: Sparse, name: str) -> LuFactors:
    """`name` says what the matrix is, should it be singular."""
    from scipy.sparse.linalg import splu

    try:
        factors: LuFactors = splu(matrix, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise NoSolutionError(
            f"The network's {name} is singular. Look for branches whose impedances cancel, or "
            "choose another method."
        ) from error
    return factors


def is_positive_definite(hermitian: Sparse) -> bool:
    """By the signs of the pivots, when all are taken from the diagonal."""
    from scipy.sparse.linalg import splu

    try:
        factors = splu(hermitian, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    is_symmetric = np.array_equal(factors.perm_r, factors.perm_c)
    return is_symmetric and bool((factors.U.diagonal().real > 0).all())


def dense_blocks(count: int, numbers_each: int) -> Iterator[slice]:
    """`count` columns or periods, in runs that are small enough to hold densely."""
    step = max(1, _BLOCK_NUMBERS // max(numbers_each, 1))
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def sandwich_diagonal(left: Sparse, factors: LuFactors, right: Sparse) -> Complexes:
    """The diagonal of left·A⁻¹·right, where `factors` are those of A."""
    diagonal = np.zeros(right.shape[1], dtype=np.complex128)
    transposed = left.T.tocsc()
    # Narrow blocks stay in the processor's cache.
    for block in dense_blocks(len(diagonal), 6 * right.shape[0]):
        solved = factors.solve(right[:, block].toarray(order="F"))
        rows, columns, values = entries(transposed[:, block])
        np.add.at(diagonal[block], columns, values * solved[rows, columns])
    return diagonal


def components(count: int, ends: tuple[Integers, Integers], is_link: Booleans) -> Integers:
    """For each node, the first node that it is connected to.

    SciPy's routine would load all of its linear algebra, which a power flow does not need.
    """
    first, second = ends[0][is_link], ends[1][is_link]
    root = np.arange(count)
    while (root[first] != root[second]).any():
        pairs = np.sort([root[first], root[second]], axis=0)
        np.minimum.at(root, pairs[1], pairs[0])
        while (root[root] != root).any():
            root = root[root]
    return root
