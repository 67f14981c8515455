"""The distance ρ to the boundary of a convex domain, and the sets that the proof builds from it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from skfem import Mesh

from fluxlib.arrays import Floats, Indices, Mask
from fluxlib.errors import InputError, number_between
from fluxlib.meshes import clipping
from fluxlib.meshes.tiling import Tiling
from fluxlib.spaces import Rule, Space, simplex_rule, space_on


def boundary_geometry(mesh: Mesh, degree: int = 1) -> "Geometry":
    """The distance ρ to the boundary, and quadrature rules on its level sets.

    Parameters
    ----------
    mesh
        It must fill a convex domain.
    degree
        That of the space V_h which the rules evaluate.

    Examples
    --------
    >>> import fluxlib as fl
    >>> geometry = fl.boundary_geometry(fl.unit_square(4))
    >>> print(geometry.parallel(0.1).weights.sum().round(9))  # the length of ∂Ω_δ
    3.2
    """
    return Geometry(space_on(mesh, degree))


class CellClasses(NamedTuple):
    """Which cells lie outside Ω_δ, which are cut by ∂Ω_δ, and which lie inside."""

    boundary_zone: Mask
    band: Mask
    inner: Mask


class Ridges(Rule):
    """A rule on the ridges. `kink` is |n_i - n_j|, by which the slope of ρ drops across them."""

    kink: Floats


class Geometry:
    """A convex polygon or polyhedron. There ρ is the smallest distance to the plane of a face.

    Sets are cut out of the cells exactly, so δ need not be a mesh line. The disc is the polygon
    that its mesh fills. Points have the shape (coordinate, point), and `normals` has the shape
    (coordinate, face).
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self._tiling = Tiling(space.mesh, space.facets)
        self.normals = self._tiling.normals

    @property
    def h(self) -> float:
        """The largest diameter of a boundary facet."""
        return float(self.space.facets.diameters.max())

    @cached_property
    def shift(self) -> float:
        """δ'_h: the smallest δ for which ρ_δ vanishes on every cell with a boundary facet."""
        farthest = self._tiling.cell_ranges[1]
        return float(farthest[self.space.facets.cells].max())

    @cached_property
    def inradius(self) -> float:
        return float(self._tiling.cell_ranges[1].max())

    def distance(self, points: Floats) -> Floats:
        """ρ at points of the domain."""
        return self._tiling.nearest(self._checked(points))[0]

    def nearest_face(self, points: Floats) -> Indices:
        """The tile that each point lies in, as a column of `normals`."""
        return self._tiling.nearest(self._checked(points))[1]

    def distance_gradient(self, points: Floats) -> Floats:
        """∇ρ: the inward normal of the nearest face."""
        return -self.normals[:, self.nearest_face(points)]

    def weight(self, points: Floats, delta: float) -> Floats:
        """The shifted weight ρ_δ = max(0, ρ - δ)."""
        return np.maximum(0, self.distance(points) - _depth(delta))

    def region(self, low: float = 0, high: float = np.inf, order: int = 4) -> Rule:
        """A quadrature rule on {low < ρ < high}. region(δ) is Ω_δ, and region(0, δ) the collar."""
        low = number_between("low", low, 0, np.inf)
        high = min(number_between("high", high, low, np.inf), 2 * self.inradius)
        corners, cells, _ = self._tiling.pieces  # the last row of `corners` is ρ
        corners, below = clipping.positive_part(corners, self._tiling.snap(high - corners[-1]))
        corners, above = clipping.positive_part(corners, self._tiling.snap(corners[-1] - low))
        reference = simplex_rule(self.space.dimension, order)
        return Rule(self.space, cells[below][above], corners[:-1], reference)

    def parallel(self, delta: float, order: int = 6) -> Rule:
        """A quadrature rule on ∂Ω_δ. Where it runs along mesh lines, gradients are from inside."""
        corners, cells, _ = self._tiling.pieces
        level = self._tiling.snap(corners[-1] - _depth(delta))  # (corner, piece)
        cut = (level.min(axis=0) <= 0) & (level.max(axis=0) > 0)
        if not cut.any():
            raise InputError(
                f"There is no parallel surface at δ = {delta:g}. Choose δ below the inradius "
                f"of the domain, {self.inradius:.4g}."
            )
        corners, parents = clipping.zero_set(corners[:-1][..., cut], level[:, cut])
        reference = simplex_rule(self.space.dimension - 1, order)
        return Rule(self.space, cells[cut][parents], corners, reference)

    def ridges(self, delta: float = 0, order: int = 4) -> Ridges:
        """A quadrature rule on the ridges inside Ω_δ, where two faces are equally near."""
        corners, cells, kinks = self._tiling.ridges
        level = self._tiling.snap(corners[-1] - _depth(delta))
        corners, parents = clipping.positive_part(corners, level)
        reference = simplex_rule(self.space.dimension - 1, order)
        ridges = Ridges(self.space, cells[parents], corners[:-1], reference)
        ridges.kink = kinks[parents][ridges.owner]
        return ridges

    def cell_classes(self, delta: float) -> CellClasses:
        """The paper's 𝒯₀, 𝒯_{∂Ω_δ} and 𝒯_{Ω_δ}."""
        nearest, farthest = self._tiling.snap(self._tiling.cell_ranges - _depth(delta))
        outside = farthest <= 0
        inner = (nearest >= 0) & ~outside
        return CellClasses(outside, ~outside & ~inner, inner)

    def stripes(self, points: Floats, delta: float) -> Mask:
        """Which points lie in S_δ(F) = {x₀ - tn : x₀ ∈ F, 0 ≤ t ≤ δ}, as (face, point)."""
        delta, points, snap = _depth(delta), self._checked(points), self._tiling.snap
        inside = []
        for normal, t in zip(self.normals.T, self._tiling.to_planes(points)):
            feet = points + np.outer(normal, t)
            foot_on_face = snap(self.distance(feet)) >= 0
            inside.append(foot_on_face & (snap(t) >= 0) & (snap(t - delta) <= 0))
        return np.array(inside)

    def _checked(self, points: Floats) -> Floats:
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or len(points) != self.space.dimension:
            raise InputError(f"Give the points as columns of {self.space.dimension} coordinates.")
        return points


def _depth(delta: float) -> float:
    return number_between("delta", delta, 0, np.inf)
