"""Sparse LU that is tuned for symmetric systems, and notices when there is no solution."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from fluxlib.arrays import Floats, Sparse

_SINGULAR = 1e13  # a condition number beyond which no digit of a flux would be left
_BACKWARD_ERROR = 1e-10  # of a solve: factors that leave more have had too weak a pivot
_WEAKEST_PIVOT = 1e-3  # of its column: a diagonal entry so large is taken as the pivot
# Diagonal pivots keep the factors sparse. Without `relax`, SuperLU merges small subtrees into dense
# blocks, which on a refined mesh can multiply the entries by six.
SYMMETRIC = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": _WEAKEST_PIVOT,
    "relax": 1,
    "options": {"SymmetricMode": True},
}


class SingularMatrix(ArithmeticError):
    """The matrix has a null vector, to working precision."""


def is_positive_definite(symmetric: Sparse) -> bool:
    """It is so if elimination along the diagonal meets only positive pivots."""
    try:
        factors = splu(symmetric.tocsc(), **SYMMETRIC | {"diag_pivot_thresh": 0})
    except RuntimeError:
        return False
    return bool(np.all(factors.U.diagonal() > 0) and np.all(factors.perm_r == factors.perm_c))


class Factorization:
    """Factorise once and solve often. `scales` are the natural sizes of the diagonal entries."""

    def __init__(self, matrix: Sparse, scales: Floats | None = None) -> None:
        self._scaling = 1 / np.sqrt(matrix.diagonal() if scales is None else scales)
        scaling = sparse.diags_array(self._scaling)
        self._matrix = (scaling @ matrix @ scaling).tocsc()
        if not self._matrix.diagonal().all() and structural_rank(self._matrix) < matrix.shape[0]:
            raise SingularMatrix
        for options in (SYMMETRIC, {}):  # full pivoting is the slow, safe second try
            try:
                self._lu = splu(self._matrix, **options)
            except RuntimeError:
                raise SingularMatrix from None
            if self._is_accurate():
                return
        raise SingularMatrix

    def solve(self, load: Floats, transposed: bool = False) -> Floats:
        return self._scaling * self._lu.solve(self._scaling * load, "T" if transposed else "N")

    def solve_refined(self, load: Floats) -> Floats:
        """With one step of iterative refinement, which repairs what weak pivots cost."""
        first = self._lu.solve(self._scaling * load)
        second = self._lu.solve(self._scaling * load - self._matrix @ first)
        return self._scaling * (first + second)

    def _is_accurate(self) -> bool:
        """Two steps of inverse iteration show both a null vector and a poor factorisation."""
        solution = np.random.default_rng(0).standard_normal(len(self._scaling))
        for _ in range(2):
            load = solution / np.linalg.norm(solution)
            solution = self._lu.solve(load)
            if not np.abs(solution).max() < 1e30:
                return False
        size = np.linalg.norm(solution)
        if size > _SINGULAR:
            raise SingularMatrix
        return bool(np.linalg.norm(self._matrix @ solution - load) < _BACKWARD_ERROR * (1 + size))
