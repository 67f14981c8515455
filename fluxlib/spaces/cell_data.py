"""Give every cell exactly one source and one conductivity."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fluxlib.arrays import Floats, Indices, Sparse
from fluxlib.errors import InputError
from fluxlib.formulas import ByName
from fluxlib.meshes import simplices
from fluxlib.meshes.checks import point_text
from fluxlib.meshes.names import UNNAMED, matching, members_by_label, quoted
from fluxlib.spaces.space import Space

_SMALLEST_K = 1e-100  # products of smaller numbers would underflow
_JUST_INSIDE = 1e-8  # of the way to the centre: clear of round-off, and no change in a smooth k


class CellDatum:
    """One formula for all cells, or one for each material. `name` is used in messages."""

    def __init__(self, datum: ByName, name: str, space: Space) -> None:
        self.space = space
        self.formulas = list(datum.values()) if isinstance(datum, Mapping) else [datum]
        self.labels: Indices = np.broadcast_to(0, space.mesh.nelements)
        if isinstance(datum, Mapping):
            self.labels = self._lay_out([matching(key, space.materials) for key in datum], name)

    @cached_property
    def constants(self) -> Floats | None:
        """The value on each cell, if every formula is a constant."""
        values = [formula.constant for formula in self.formulas]
        return None if None in values else np.array(values)[self.labels]

    def __call__(self, cells: Indices | slice, points: Floats) -> Floats:
        """The last axis of `points` runs over `cells`."""
        if len(self.formulas) == 1:
            return self.formulas[0](points)
        values = np.empty(points.shape[1:])
        for label, here in members_by_label(self.labels[cells]):
            values[..., here] = self.formulas[label](points[..., here])
        return values

    def _lay_out(self, given: list[str], name: str) -> Indices:
        materials, labels = self.space.materials, np.full(self.space.mesh.nelements, -1)
        listed = f"The materials are: {quoted(materials)}."
        if list(materials) == [UNNAMED]:
            listed = (
                f"The only material is {UNNAMED!r}. Name materials with mesh.with_subdomains, or "
                "with physical surfaces or volumes in Gmsh."
            )
        for label, material in enumerate(given):
            if material not in materials:
                raise InputError(f"The mesh has no material {material!r}, for {name}. {listed}")
            cells = materials[material]
            for other in np.unique(labels[cells]):
                if other >= 0 and not self.formulas[other].is_same(self.formulas[label]):
                    raise InputError(
                        f"The materials {given[other]!r} and {material!r} share cells, and give "
                        f"them two values of {name}. Keep one. {listed}"
                    )
            labels[cells] = label
        if labels.min() < 0:
            bare = [material for material, cells in materials.items() if labels[cells].min() < 0]
            raise InputError(f"There is no value of {name} in {quoted(bare)}. Give one. {listed}")
        return labels


class CellConductivity(CellDatum):
    """k > 0. It may vanish on the boundary alone, as k = 2πr does on the axis."""

    def __init__(self, datum: ByName, space: Space) -> None:
        super().__init__(datum, "the conductivity", space)
        if self.constants is not None:
            self.at_centres(self.constants.argmin(0, keepdims=True))  # it refuses k ≤ 0
            return
        inside = ~np.isin(np.arange(space.mesh.p.shape[1]), space.facets.vertices)
        for cells, corners in simplices.chunks(space.mesh):
            near = _drawn_in(corners, corners.mean(axis=1, keepdims=True))
            # Only next to a zero does k double when the tiny distance from a vertex does.
            vanishes = self(cells, 2 * near - corners) > 1.5 * self(cells, near)
            self._require(~(vanishes & inside[space.mesh.t[:, cells]]), cells, corners, 0 * near[0])

    def __call__(self, cells: Indices | slice, points: Floats) -> Floats:
        values = super().__call__(cells, points)
        self._require(values > _SMALLEST_K, cells, points, values)
        return values

    def stiffness(self, space: Space) -> Sparse:
        """(k∇u, ∇v), for a space of any degree on this mesh."""
        return space.weighted_stiffness(self if self.constants is None else self.constants)

    def at_centres(self, cells: Indices | slice) -> Floats:
        return self(cells, self._corners(cells).mean(axis=1))

    def contrast(self) -> float:
        """The largest k at the centre of a cell, over the smallest."""
        values = self.at_centres(slice(None)) if self.constants is None else self.constants
        return float(values.max() / values.min())

    def limit_from_inside(self, cells: Indices, points: Floats) -> Floats:
        """k at one point on the rim of each cell."""
        if self.constants is not None:
            return self.constants[cells]
        return self(cells, _drawn_in(points, self._corners(cells).mean(axis=1)))

    def lower_bound(self, cells: Indices) -> Floats:
        """A constant c with c‖∇v‖² ≤ (k∇v, ∇v) on each cell, for all v in V_h."""
        if self.constants is not None:
            return self.constants[cells]
        values = self(cells, self.space.rule.points.T @ self._corners(cells))
        return self.space.rule.weights @ values if self.space.degree == 1 else values.min(axis=0)

    def _corners(self, cells: Indices | slice) -> Floats:
        return self.space.mesh.p[:, self.space.mesh.t[:, cells]]

    def _require(self, holds: Floats, cells: Indices | slice, points: Floats, k: Floats) -> None:
        if not holds.all():
            formula = self.formulas[np.broadcast_to(self.labels[cells], holds.shape)[~holds][0]]
            raise InputError(
                f"The conductivity must be positive, but {formula.name} is {k[~holds][0]:.4g} at "
                f"{point_text(points[:, ~holds][:, 0])}. For a perfect insulator, leave a hole. "
                f"The materials are: {quoted(self.space.materials)}."
            )


def _drawn_in(points: Floats, centres: Floats) -> Floats:
    """Just inside the cell, so that a formula that jumps on its rim shows this cell's value."""
    return points + _JUST_INSIDE * (centres - points)
