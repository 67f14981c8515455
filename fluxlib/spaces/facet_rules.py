"""Quadrature on facets, and the traces from which boundary forms are built."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import sparse
from skfem import Mesh

from fluxlib.arrays import ROUND_OFF, Floats, Indices, Sparse
from fluxlib.errors import whole_number
from fluxlib.formulas import ExactSolution
from fluxlib.meshes import simplices
from fluxlib.meshes.faces import Faces, find_faces
from fluxlib.meshes.facets import Facets, shared_facets
from fluxlib.spaces.cell_data import CellConductivity
from fluxlib.spaces.quadrature import SimplexRule, simplex_rule
from fluxlib.spaces.rules import Rule, weighted_product
from fluxlib.spaces.space import Space, space_on


@dataclass(frozen=True, eq=False)
class Trace:
    """What a boundary form sees of a pair (u, λ): vectors for one pair, matrices for a basis."""

    value: Any  # u at the quadrature points
    dn: Any  # k n·∇u there
    multiplier: Any  # λ there
    jump: Any  # the mean of [λ] on each joint between facets, if the method uses jumps

    def __matmul__(self, coefficients: Floats) -> "Trace":
        return Trace(*(matrix @ coefficients for matrix in vars(self).values()))

    def __sub__(self, other: "Trace") -> "Trace":
        return Trace(*(a - b for a, b in zip(vars(self).values(), vars(other).values())))


class FacetRule(Rule):
    """A quadrature rule on facets, as the cell on one side sees them.

    Facets of different `groups` are never coupled. With `places` (corner, facet), the barycentric
    coordinates of one point in each facet, it has just those points.

    Attributes
    ----------
    normals : (coordinate, point)
    h : (point,)
        The diameter of each point's facet.
    """

    def __init__(
        self,
        space: Space,
        facets: Facets,
        groups: Indices | None = None,
        reference: SimplexRule | None = None,
        conductivity: CellConductivity | None = None,
        places: Floats | None = None,
    ) -> None:
        self.facets, self._conductivity = facets, conductivity
        self.groups = np.zeros(len(facets), dtype=int) if groups is None else groups
        cell_vertices = space.mesh.t[:, None, facets.cells]
        corners = 1.0 * (cell_vertices == facets.vertices)  # (cell's corner, facet's corner, facet)
        if places is not None:
            corners = np.sum(corners * places, axis=1, keepdims=True)
            reference = simplex_rule(0, 1)
        super().__init__(space, facets.cells, corners, reference or _default_rule(space))
        self.normals = facets.normals[:, self.owner]
        self.h = facets.diameters[self.owner]

    @cached_property
    def k(self) -> Floats:
        """The conductivity at the points."""
        return self._k_at(self.owner, self.points)

    @cached_property
    def dn(self) -> Sparse:
        """The matrix from coefficients to k n·∇u."""
        return self.derivative_along(self.k * self.normals)

    @cached_property
    def faces(self) -> Faces:
        return find_faces(self.facets, self.groups, self._k_at if self._conductivity else None)

    @cached_property
    def dofs(self) -> Indices:
        """The basis functions that do not vanish on these facets."""
        nodes = self.space.element.doflocs.T
        barycentric = np.vstack([1 - nodes.sum(axis=0), nodes])  # (corner, basis function)
        on_facet = np.abs(barycentric[self.facets.opposite]) < ROUND_OFF  # (facet, basis function)
        return np.unique(self.space.cell_dofs[:, self.facets.cells][on_facet.T])

    @cached_property
    def inverse_bound(self) -> Floats:
        """Weights c with ‖k n·∇v / √c‖² ≤ (k∇v, ∇v) on V_h: any penalty above c is stable.

        A polynomial w of degree p - 1 has ‖w‖²_F ≤ p(p + d - 1)/height · ‖w‖²_T (Warburton and
        Hesthaven, 2003). A cell with several boundary facets shares its ‖∇v‖²_T among them.
        """
        p, d = self.space.degree, self.space.dimension
        lowest_k = self._conductivity.lower_bound(self.facets.cells) if self._conductivity else 1
        bound = p * (p + d - 1) * self.facets.sharing / self.facets.heights / lowest_k
        return bound[self.owner] * self.k**2

    def projection(self, values: Floats) -> Floats:
        """The best fit on each facet by a polynomial of the space's degree."""
        powers = combinations_with_replacement(self.reference.points, self.space.degree)
        monomials = np.prod(list(powers), axis=1)  # (monomial, point)
        root = np.sqrt(self.reference.weights)
        orthonormal = np.linalg.qr((root * monomials).T)[0]  # (point, monomial)
        by_facet = root * values.reshape(-1, len(root))  # (facet, point)
        return (by_facet @ orthonormal @ orthonormal.T / root).ravel()

    def joint_inner(self, u: Any, v: Any) -> Any:
        """Σ h²/k ∫ u v over the joints, with the means of h and k over the two facets at each."""
        neighbours = self.faces.neighbours  # (2, joint)
        k = self._k_at(np.arange(len(self.facets)), self.facets.midpoints)[neighbours].mean(axis=0)
        h = self.facets.diameters[neighbours].mean(axis=0)
        return weighted_product(u, v, h**2 / k * simplices.measures(self.faces.joint_corners))

    def basis(self, patches: Indices | None = None, jumps: bool = False) -> Trace:
        """The traces of a basis of V_h × Λ_h, with Λ_h constant on each patch of facets."""
        if patches is None:
            multipliers = sparse.csr_array((len(self.facets), self.space.size))
        else:
            facets = np.arange(len(patches), dtype=np.int32)
            unknowns = (self.space.size + patches).astype(np.int32)
            multipliers = sparse.csr_array((np.ones(len(patches)), (facets, unknowns)))
        shape = len(self.owner), multipliers.shape[1]  # (point, unknown)
        left, right = self.faces.neighbours if jumps else np.empty((2, 0), dtype=int)
        return Trace(
            value=resized(self.value, *shape),
            dn=resized(self.dn, *shape),
            multiplier=multipliers[self.owner],
            jump=multipliers[left] - multipliers[right],
        )

    def exact_trace(self, exact: ExactSolution, jumps: bool = False) -> Trace:
        """The trace of the exact pair (u, λ), with λ = -k n·∇u."""
        flux = exact.flux(self.points, self.normals, self.k)
        jump = np.empty(0)
        if jumps:
            rule = simplex_rule(self.space.dimension - 2, 12)
            left, right = self.facets.normals[:, self.faces.neighbours].swapaxes(0, 1)
            points = rule.points.T @ self.faces.joint_corners
            jump = rule.weights @ exact.flux(points, (right - left)[:, None])
        return Trace(exact.value(self.points), flux, -flux, jump)

    def _k_at(self, facets: Indices, points: Floats) -> Floats:
        if self._conductivity is None:
            return np.ones(len(facets))
        return self._conductivity.limit_from_inside(self.facets.cells[facets], points)


class InteriorRule(FacetRule):
    """The facets as one of their two cells sees them. `other_side` is the view from the other."""

    def __init__(
        self, space: Space, order: int, conductivity: CellConductivity | None = None
    ) -> None:
        near, far = shared_facets(space.mesh)
        rule = simplex_rule(space.dimension - 1, order)
        super().__init__(space, near, None, rule, conductivity)
        self.other_side = FacetRule(space, far, None, rule, conductivity)

    @cached_property
    def jump(self) -> Sparse:
        """The matrix from coefficients to [k n·∇v], the sum of the two outward fluxes."""
        return self.dn + self.other_side.dn


def interior_facets(mesh: Mesh, order: int = 1, degree: int = 1) -> InteriorRule:
    """A quadrature rule on the facets between the cells of a `mesh`.

    Parameters
    ----------
    order
        The rule is exact up to this degree, which in 3D may be 18. By default it has the midpoints
        only.
    degree
        That of the space V_h which the rule evaluates.

    Examples
    --------
    >>> import fluxlib as fl
    >>> mesh = fl.unit_square(2)
    >>> on = fl.interior_facets(mesh)
    >>> float(on.weights @ (on.jump @ abs(mesh.p[0] - 0.5)))  # the kink of |x - 1/2|
    -2.0
    """
    return InteriorRule(space_on(mesh, degree), whole_number("order", order))


def _default_rule(space: Space) -> SimplexRule:
    """Large surfaces have many small facets, on which a lower order is as accurate."""
    low = 2 * space.degree + 2 if space.dimension == 2 else 4
    return simplex_rule(space.dimension - 1, 12 if len(space.facets) < 5_000 else low)


def resized(matrix: Sparse, rows: int, columns: int) -> Sparse:
    """A CSR matrix padded with zero rows and columns. It shares the entries of the original."""
    starts = np.pad(matrix.indptr, (0, rows - matrix.shape[0]), mode="edge")
    return sparse.csr_array((matrix.data, matrix.indices, starts), shape=(rows, columns))
