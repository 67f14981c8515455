"""The fast path for large positive definite systems: preconditioned conjugate gradients.

Boundary terms touch only the rows and columns of Dirichlet unknowns. The rest of the matrix is the
plain Laplacian, whatever the method and its parameter, so one preconditioner serves them all.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
import pyamg
from scipy import fft
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, cg

from fluxlib.arrays import Floats, Indices, Sparse
from fluxlib.solvers.direct import Factorization
from fluxlib.spaces.space import Space

TOLERANCE = 1e-10
MAX_ITERATIONS = 300

Preconditioner = Callable[[Floats], Floats]


def conjugate_gradients(
    matrix: Sparse, load: Floats, boundary: Indices, interior: Preconditioner
) -> Floats | None:
    """The solution, or None if the true residual does not confirm it."""
    rows = matrix[boundary]
    if rows[:, boundary].diagonal().min() <= 0:
        return None
    block = Factorization(rows[:, boundary])
    coupled = np.unique(rows.indices)
    coupling = rows[:, coupled].T.tocsr()

    def precondition(residual: Floats) -> Floats:
        """Symmetric block Gauss–Seidel: boundary, interior, boundary."""
        remainder = residual.copy()
        remainder[coupled] -= coupling @ block.solve(residual[boundary])
        correction = interior(remainder)
        correction[boundary] = block.solve(residual[boundary] - rows @ correction)
        return correction

    # Take out the constant and the boundary layer first, so that neither an offset in g nor a
    # large penalty inflates the residual to which the tolerance refers.
    on_constants = matrix @ np.ones(len(load))
    solution = np.full(len(load), load.sum() / on_constants.sum())
    solution[boundary] += block.solve(load[boundary] - rows @ solution)
    residual = load - matrix @ solution
    round_off = 1e-15 * np.linalg.norm(matrix.diagonal() * solution)
    target = max(TOLERANCE * np.linalg.norm(residual), 0.1 * round_off, 1e-300)

    operator = LinearOperator(matrix.shape, precondition, dtype=float)
    solution += cg(matrix, residual, rtol=0, atol=target, maxiter=MAX_ITERATIONS, M=operator)[0]
    residual = load - matrix @ solution
    round_off = 1e-15 * np.linalg.norm(matrix.diagonal() * solution)
    if not np.linalg.norm(residual) <= 10 * max(target, round_off):
        return None
    # The equation for v = 1 is conservation: make it hold to round-off, not to the tolerance.
    return solution + residual.sum() / on_constants.sum()


def interior_preconditioner(space: Space, boundary: Indices) -> Preconditioner:
    """An approximate inverse of the Laplacian on the unknowns off `boundary`; zero on those."""
    shape = _grid_shape(space)
    if shape and space.size - len(boundary) == np.prod(np.array(shape) - 2):
        return _sine_transform(shape, np.ptp(space.mesh.p, axis=1) / (np.array(shape) - 1))
    return _multigrid(space, np.delete(np.arange(space.size), boundary))


def _grid_shape(space: Space) -> tuple[int, ...] | None:
    """The number of points along each axis, if the unknowns are a uniform grid in C order."""
    points = space.mesh.p
    shape = tuple(len(np.unique(axis[space.facets.vertices])) for axis in points)
    if space.degree > 1 or min(shape) < 3 or np.prod(shape, dtype=float) != space.size:
        return None
    axes = [np.linspace(axis[0], axis[-1], count) for axis, count in zip(points, shape)]
    for axis, expected in zip(points, np.ix_(*axes)):
        if np.abs(axis.reshape(shape) - expected).max() > 1e-9 * np.ptp(axis):
            return None
    return shape


def _sine_transform(shape: tuple[int, ...], spacings: Floats) -> Preconditioner:
    """On a grid, P1 is the finite difference Laplacian, and sines are its eigenvectors."""
    inside = (slice(1, -1),) * len(shape)
    by_axis = [
        (2 * np.sin(np.pi / 2 * np.arange(1, count - 1) / (count - 1)) / spacing) ** 2
        for count, spacing in zip(shape, spacings)
    ]
    inverse_eigenvalues = 1 / (np.prod(spacings) * reduce(np.add.outer, by_axis))

    def solve(residual: Floats) -> Floats:
        spectrum = fft.dstn(residual.reshape(shape)[inside], type=1) * inverse_eigenvalues
        return np.pad(fft.idstn(spectrum, type=1, overwrite_x=True), 1).ravel()

    return solve


def _multigrid(space: Space, interior: Indices) -> Preconditioner:
    if not len(interior):
        return np.zeros_like
    # Mesh generators number vertices wildly; a banded order halves the cost of every sweep.
    order = reverse_cuthill_mckee(space.stiffness, symmetric_mode=True)
    interior = order[np.isin(order, interior, kind="table")]
    matrix = space.stiffness[interior][:, interior]
    unit = matrix.diagonal().mean()
    matrix.data /= unit
    matrix.sort_indices()
    levels = pyamg.ruge_stuben_solver(
        matrix,
        strength=("classical", {"theta": 0.25, "norm": "min"}),
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        max_coarse=500,
        coarse_solver="splu",
    )
    cycle = levels.aspreconditioner()

    def solve(residual: Floats) -> Floats:
        correction = np.zeros_like(residual)
        correction[interior] = cycle @ residual[interior] / unit
        return correction

    return solve
