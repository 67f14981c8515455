"""V_h: continuous piecewise polynomials on a checked copy of a mesh."""

from collections.abc import Collection
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import skfem

from fluxlib.arrays import Floats, Indices, Sparse
from fluxlib.errors import InputError, warn_caller, whole_number
from fluxlib.meshes import checks
from fluxlib.meshes.cutting import cut
from fluxlib.meshes.editing import tidy_copy
from fluxlib.meshes.facets import boundary_facets
from fluxlib.meshes.limits import require_size
from fluxlib.meshes.names import UNNAMED, matching, quoted, with_unnamed
from fluxlib.spaces import assembly
from fluxlib.spaces.quadrature import SimplexRule, simplex_rule

ELEMENTS = {
    2: (skfem.ElementTriP1, skfem.ElementTriP2, skfem.ElementTriP3),
    3: (skfem.ElementTetP1, skfem.ElementTetP2),
}
_QUADRATURE_BUDGET = 500_000  # points in the whole mesh


class Space:
    """The space of one degree on one mesh, with its volume matrices.

    Attributes
    ----------
    mesh, uncut
        Where the parts named in `cut_along` lie inside the domain, `mesh` is cut open along them.
    volumes, parent_cells : (cell,)
        The size of each cell of `mesh`, and the cell of `uncut` that it lies in.
    facets
        Those of the boundary.
    cell_dofs : (basis function, cell)
        The numbers of the unknowns, of which there are `size`.
    """

    def __init__(self, mesh: skfem.Mesh, degree: int = 1, cut_along: Collection[str] = ()) -> None:
        checks.require_simplicial(mesh)
        degree = whole_number("degree", degree)
        self.dimension: int = mesh.dim()
        if degree > len(ELEMENTS[self.dimension]):
            raise InputError(
                f"Degree {degree} is not supported. Use degree 1, 2 or 3 in 2D, and 1 or 2 in 3D."
            )
        require_size(mesh.p.shape[1] * degree**self.dimension, self.dimension)
        self._set_mesh(mesh)
        self.uncut, self.parent_cells = self.mesh, np.arange(mesh.nelements, dtype=np.int32)
        self._inside = {  # for each part, its facets that are not on the boundary
            name: np.delete(numbers, self._on_boundary(numbers)[0])
            for name, numbers in self.mesh.boundaries.items()
        }
        self.doubts = self._check_mesh()
        if cuts := [self._inside[name] for name in self.interior_parts_among(cut_along)]:
            opened, self.parent_cells = cut(self.mesh, np.concatenate(cuts))
            self._set_mesh(opened)
        self._set_degree(degree)

    def with_degree(self, degree: int) -> "Space":
        """Another space on the same mesh, which need not be checked again."""
        other = copy(self)
        for depends_on_degree in ("stiffness", "mass", "rule"):
            vars(other).pop(depends_on_degree, None)
        other._set_degree(degree)
        return other

    @cached_property
    def parts(self) -> dict[str, Indices]:
        """For each name, the places in `facets` that it covers."""
        named = self.mesh.boundaries.items()
        return with_unnamed({n: self._on_boundary(f)[1] for n, f in named}, len(self.facets))

    @cached_property
    def interior_parts(self) -> list[str]:
        """The parts that lie inside the domain, wholly or partly."""
        return [name for name, numbers in self._inside.items() if len(numbers)]

    def interior_parts_among(self, names: Collection[str]) -> list[str]:
        wanted = {matching(name, self._inside) for name in names}
        return [name for name in self.interior_parts if name in wanted]

    @cached_property
    def materials(self) -> dict[str, Indices]:
        """For each name, its cells."""
        checks.require_in_range(self.mesh.subdomains, self.mesh.nelements, "cells")
        return with_unnamed(self.mesh.subdomains, self.mesh.nelements)

    @cached_property
    def part_groups(self) -> Indices:
        """One label for each combination of parts. No multiplier couples two of them."""
        labels, used = np.zeros(len(self.facets), dtype=int), 1
        for members in self.parts.values():
            before, new = np.unique(labels[members], return_inverse=True)
            labels[members], used = used + new, used + len(before)
        return labels

    def part(self, name: Any) -> Indices:
        """The places in `facets` of a part, or of the whole boundary for None."""
        return np.arange(len(self.facets)) if name is None else self.parts[self.name_of_part(name)]

    def name_of_part(self, name: Any) -> str:
        """The mesh's own spelling of a boundary part, or a refusal."""
        known = matching(name, [*self.parts, *self.interior_parts])
        if known in self.parts:
            return known
        if known in self.interior_parts:
            raise InputError(
                f"The part {name!r} lies inside the domain and has no condition, so it has no "
                "boundary flux. For the flux across it, solve on one side: see notebook 11."
            )
        raise InputError(f"The mesh has no boundary part {name!r}. {self.list_parts()}")

    def list_parts(self) -> str:
        names = dict.fromkeys([*self.parts, *self.interior_parts])
        if list(names) == [UNNAMED]:
            return (
                f"The only part is {UNNAMED!r}. Name parts with mesh.with_boundaries, after any "
                "refinement by scikit-fem, or with physical groups in Gmsh."
            )
        return f"The parts are: {quoted(names)}."

    @cached_property
    def stiffness(self) -> Sparse:
        """(∇u, ∇v)."""
        return self.weighted_stiffness(1.0)

    def weighted_stiffness(self, k: assembly.InCells | Floats | float) -> Sparse:
        """(k∇u, ∇v), where k is a function, or constant on each cell."""
        if callable(k):
            volumes, rule, varying = self.volumes, self.rule, k
        else:
            exact = simplex_rule(self.dimension, 2 * self.degree - 2)
            volumes, rule, varying = k * self.volumes, exact, None
        return assembly.stiffness(self.mesh, volumes, self.element, self.cell_dofs, rule, varying)

    @cached_property
    def mass(self) -> Sparse:
        """(u, v)."""
        rule = simplex_rule(self.dimension, 2 * self.degree)
        return assembly.mass(self.volumes, self.element, self.cell_dofs, rule)

    @cached_property
    def rule(self) -> SimplexRule:
        """The rule for data: of high order on coarse meshes, where that is needed and cheap."""
        for order in range(12, 2 * self.degree, -2):
            rule = simplex_rule(self.dimension, order)
            if len(rule.weights) * self.mesh.nelements <= _QUADRATURE_BUDGET:
                return rule
        return simplex_rule(self.dimension, 2 * self.degree)

    def load(self, f: assembly.InCells, rule: SimplexRule | None = None) -> Floats:
        """(f, v)."""
        rule = rule or self.rule
        return assembly.load(f, self.mesh, self.volumes, self.element, self.cell_dofs, rule)

    def _set_mesh(self, mesh: skfem.Mesh) -> None:
        self.mesh = tidy_copy(mesh)
        self.mesh.p.flags.writeable = False  # the matrices would not follow an edit
        self.volumes = checks.sound_volumes(self.mesh)
        self.facets = boundary_facets(self.mesh)

    def _set_degree(self, degree: int) -> None:
        self.degree, self.element = degree, ELEMENTS[self.dimension][degree - 1]()
        self.cell_dofs = assembly.number_unknowns(self.mesh, self.element, degree)
        self.size = int(self.cell_dofs.max()) + 1

    def _check_mesh(self) -> list[str]:
        mesh, facets = self.mesh, self.facets
        checks.require_untangled(facets, self.volumes)
        checks.require_in_range(mesh.boundaries, (mesh.t.size + len(facets)) // 2, "facets")
        stale = checks.find_stale_part(mesh, self._inside)
        cure = "Unless it is meant as a crack, merge the duplicate nodes."
        seam = checks.find_seam(mesh, facets, mesh.t[:, facets.cells], cure)
        return [doubt for doubt in (stale, seam) if doubt]

    def _on_boundary(self, numbers: Indices) -> tuple[Indices, Indices]:
        """Which of these facets are on the boundary, and their places in `facets`."""
        places = np.searchsorted(self.facets.numbers, numbers) % len(self.facets)
        found = np.flatnonzero(self.facets.numbers[places] == numbers)
        return found, places[found]


def space_on(mesh: skfem.Mesh, degree: int = 1, cut_along: Collection[str] = ()) -> Space:
    """For a function that the reader calls: it warns of what is doubtful in the mesh."""
    space = Space(mesh, degree, cut_along)
    warn_caller(*space.doubts)
    return space
