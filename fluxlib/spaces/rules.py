"""Weighted points inside cells, with the matrices that evaluate V_h there."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fluxlib.arrays import Floats, Indices, Sparse
from fluxlib.meshes import simplices
from fluxlib.spaces.assembly import basis_functions
from fluxlib.spaces.quadrature import SimplexRule
from fluxlib.spaces.space import Space


class Rule:
    """A quadrature rule on any set: cells, parts of cells, facets or a curve through the mesh.

    The set is a list of simplices, each inside one of `cells`. `corners` gives them in the
    barycentric coordinates of those cells, with the shape (coordinate, corner, simplex).

    Attributes
    ----------
    points : (coordinate, point)
        Ordered simplex by simplex.
    weights, owner, cells : (point,)
        The weight of each point, its simplex, and its cell.
    corners : (coordinate, corner, simplex)
        In Cartesian coordinates.
    """

    def __init__(
        self, space: Space, cells: Indices, corners: Floats, reference: SimplexRule
    ) -> None:
        self.space, self.reference = space, reference
        self.owner = np.repeat(np.arange(len(cells)), len(reference.weights))
        self.cells = cells[self.owner]
        self._cell_corners = space.mesh.p.take(space.mesh.t[:, cells], axis=1)
        self.corners = np.einsum("dkn,kcn->dcn", self._cell_corners, corners)
        self.points = _points_in(self.corners, reference)
        self._barycentric = _points_in(corners, reference)
        self.weights = np.outer(simplices.measures(self.corners), reference.weights).ravel()

    def inner(self, u: Any, v: Any, weight: Floats | float = 1.0) -> Any:
        """(weight·u, v): a number for two vectors of values, a vector or matrix for bases."""
        return weighted_product(u, v, weight * self.weights)

    def norm(self, values: Floats) -> float:
        """The L² norm of a function (point,) or of a vector field (coordinate, point)."""
        return float(np.sqrt(np.sum(self.weights * values**2)))

    @cached_property
    def value(self) -> Sparse:
        """The matrix (point, unknown) from coefficients to values."""
        matrix = self._matrix(self._basis_functions[0])
        matrix.eliminate_zeros()  # on a facet, those of the basis functions that belong elsewhere
        return matrix

    @cached_property
    def derivatives(self) -> list[Sparse]:
        """The same for each partial derivative."""
        return [self._matrix(entries) for entries in self._basis_gradients()]

    @cached_property
    def laplacian(self) -> Sparse:
        """The same for Δ inside each cell. Up to degree 3, a central difference is exact."""
        element, here = self.space.element, self._barycentric
        steps = np.eye(len(here))[1:, :, None]
        ahead = np.array([basis_functions(element, here + step)[1] for step in steps])
        behind = np.array([basis_functions(element, here - step)[1] for step in steps])
        chain = self._coordinate_gradients()
        return self._matrix(np.einsum("dkn,dln,kbln->bn", chain, chain, (ahead - behind) / 2))

    def derivative_along(self, directions: Floats) -> Sparse:
        """The same for the derivative along `directions` (coordinate, point)."""
        return self._matrix(np.einsum("dbn,dn->bn", self._basis_gradients(), directions))

    def gradient(self, coefficients: Floats) -> Floats:
        """(coordinate, point)."""
        return np.array([derivative @ coefficients for derivative in self.derivatives])

    @cached_property
    def _basis_functions(self) -> tuple[Floats, Floats]:
        return basis_functions(self.space.element, self._barycentric)

    def _basis_gradients(self) -> Floats:
        """(coordinate, basis function, point), by the chain rule."""
        return np.einsum("dkn,bkn->dbn", self._coordinate_gradients(), self._basis_functions[1])

    def _coordinate_gradients(self) -> Floats:
        """∇λ₁, ∇λ₂, … as (coordinate, λ, point)."""
        by_simplex = simplices.barycentric_gradients(self._cell_corners)[:, 1:]
        return by_simplex.take(self.owner, axis=2)

    def _matrix(self, entries: Floats) -> Sparse:
        """From `entries` (basis function, point)."""
        per_row, rows = entries.shape
        columns = self.space.cell_dofs[:, self.cells].T.ravel()
        starts = np.arange(0, per_row * rows + 1, per_row, dtype=np.int32)
        return sparse.csr_array((entries.T.ravel(), columns, starts), (rows, self.space.size))


def weighted_product(u: Any, v: Any, weights: Floats) -> Any:
    """Σ weights·u·v, where each factor is a vector of values or a matrix with one in each column.

    Two functions give a number, a function and a basis give a load vector, and two bases give a
    matrix. So a form is written once, and serves both to assemble and to evaluate.
    """
    return v.T @ (sparse.diags_array(weights) @ u if sparse.issparse(u) else weights * u)


def cell_rules(space: Space, reference: SimplexRule) -> Iterator[Rule]:
    """A rule on the whole mesh, in pieces of bounded memory."""
    step = max(1, 100_000 // len(reference.weights))
    for start in range(0, space.mesh.nelements, step):
        cells = np.arange(start, min(start + step, space.mesh.nelements))
        yield Rule(space, cells, simplices.whole(space.dimension, len(cells)), reference)


def _points_in(corners: Floats, reference: SimplexRule) -> Floats:
    return np.einsum("dcn,cq->dnq", corners, reference.points).reshape(len(corners), -1)
