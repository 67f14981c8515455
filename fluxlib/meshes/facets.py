"""The boundary facets of a mesh, their geometry and their names."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from skfem import Mesh

from fluxlib.arrays import Floats, Indices, Mask
from fluxlib.errors import InputError
from fluxlib.meshes import simplices


@dataclass(frozen=True, eq=False)
class Facets:
    """Some facets, each as one cell sees it. Arrays have the shape (facet,), unless stated."""

    numbers: Indices  # scikit-fem's facet numbers, as in mesh.boundaries
    vertices: Indices  # (corner, facet)
    cells: Indices
    opposite: Indices  # the cell's corner that is not on the facet
    sharing: Indices  # how many boundary facets the cell has
    corners: Floats  # (coordinate, corner, facet)
    normals: Floats  # (coordinate, facet), outward
    measures: Floats
    diameters: Floats  # the h of βh⁻¹ and αh
    heights: Floats  # of the cell over the facet

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: Indices | Mask) -> "Facets":
        return Facets(*(array[..., which] for array in vars(self).values()))

    @property
    def midpoints(self) -> Floats:
        return self.corners.mean(axis=1)


def joined(*some: Facets) -> Facets:
    return Facets(
        *(np.concatenate(arrays, -1) for arrays in zip(*(vars(f).values() for f in some)))
    )


def simplex_keys(vertices: Indices, vertex_count: int) -> Indices:
    """One integer for each column of ascending vertex numbers, in lexicographic order."""
    keys = vertices[0].astype(np.int64)
    for row in vertices[1:]:
        keys *= vertex_count
        keys += row
    return keys


def boundary_facets(mesh: Mesh) -> Facets:
    """The facets that belong to one cell only.

    scikit-fem numbers facets in the lexicographic order of their vertices. Sorting integer keys
    gives the same numbers in a small fraction of the time that its facet table takes.
    """
    count, dimension = mesh.p.shape[1], mesh.dim()
    ascending = mesh.t if np.all(mesh.t[:-1] < mesh.t[1:]) else np.sort(mesh.t, axis=0)
    local_facets = [list(local) for local in combinations(range(dimension + 1), dimension)]
    keys = np.concatenate([simplex_keys(ascending[local], count) for local in local_facets])
    keys.sort(kind="stable")  # merges the long sorted runs that most meshes have
    if np.any(keys[2:] == keys[:-2]):
        raise InputError("Three cells share a facet. Remove the overlapping or repeated cells.")
    changes = np.concatenate([[True], keys[1:] != keys[:-1], [True]])
    single = np.flatnonzero(changes[:-1] & changes[1:])
    if not len(single):
        raise InputError("The mesh has no boundary. Remove the repeated cells.")
    # Every facet before a boundary facet stands twice in the list, but for the boundary ones.
    numbers = (single + np.arange(len(single))) // 2
    keys = keys[single]
    vertices = np.array(np.unravel_index(keys, (count,) * dimension))

    on_boundary = np.zeros(count, dtype=np.int8)
    on_boundary[vertices] = 1
    near = np.flatnonzero(on_boundary[mesh.t].sum(axis=0, dtype=np.int8) >= dimension)
    cells = np.empty(len(keys), dtype=int)
    for local in local_facets:
        candidates = simplex_keys(ascending[:, near][local], count)
        found = np.isin(candidates, keys)
        cells[np.searchsorted(keys, candidates[found])] = near[found]
    return _with_geometry(mesh, numbers, vertices, cells)


def simplex_table(cells: Indices, local: Iterable[Iterable[int]]) -> tuple[Indices, Indices]:
    """The distinct simplices that `local` lists of corners span, and their numbers in each cell."""
    count, spans = int(cells.max()) + 1, [cells[list(corners)] for corners in local]
    if not np.all(cells[:-1] < cells[1:]):
        spans = [np.sort(span, axis=0) for span in spans]
    distinct, numbers = np.unique([simplex_keys(s, count) for s in spans], return_inverse=True)
    vertices = np.array(np.unravel_index(distinct, (count,) * len(spans[0])))
    return vertices, numbers.reshape(len(spans), -1)


def facet_table(cells: Indices) -> tuple[Indices, Indices]:
    """The vertices of all facets, and for each corner of each cell the facet opposite to it."""
    return simplex_table(cells, list(combinations(range(len(cells)), len(cells) - 1))[::-1])


def pairs_of_sides(facets_of_cells: Indices) -> Indices:
    """The two places in the flattened table at which each shared facet stands."""
    order = np.argsort(facets_of_cells.ravel(), kind="stable")
    ascending = facets_of_cells.ravel()[order]
    first = np.flatnonzero(ascending[1:] == ascending[:-1])
    return order[[first, first + 1]]


def joints_of(points: Floats, facets: Indices) -> tuple[Indices, Floats, Floats]:
    """For `facets` (corner, facet): the pairs that meet, the cosine of their bend, and directions.

    A facet's direction is its unit normal in 3D, and its unit tangent in 2D.
    """
    facets = np.sort(facets, axis=0)
    edges = np.diff(points[:, facets], axis=1)
    directions = edges[:, 0] if len(points) == 2 else np.cross(edges[:, 0], edges[:, 1], axis=0)
    directions /= np.linalg.norm(directions, axis=0)
    far_corners, pairs = np.divmod(pairs_of_sides(facet_table(facets)[1]), facets.shape[1])
    # Two facets face the same way if their far corners are an odd number of places apart.
    signs = np.where(far_corners.sum(axis=0) % 2, 1, -1)
    return pairs, signs * directions[:, pairs].prod(axis=1).sum(axis=0), directions


def shared_facets(mesh: Mesh) -> tuple[Facets, Facets]:
    """The facets that belong to two cells, as each of the two sees them."""
    vertices, of_cells = facet_table(mesh.t)
    sides = pairs_of_sides(of_cells)
    numbers = of_cells.ravel()[sides[0]]
    near, far = sides % mesh.nelements
    facets = mesh, numbers, vertices.take(numbers, axis=1)
    return _with_geometry(*facets, near), _with_geometry(*facets, far)


def _with_geometry(mesh: Mesh, numbers: Indices, vertices: Indices, cells: Indices) -> Facets:
    cell_vertices = mesh.t.take(cells, axis=1)
    opposite = np.argmin((cell_vertices[:, None] == vertices).any(axis=1), axis=0)
    gradients = simplices.barycentric_gradients(mesh.p.take(cell_vertices, axis=1))
    inward = gradients[:, opposite, np.arange(len(cells))]
    heights = 1 / np.linalg.norm(inward, axis=0)
    corners = mesh.p.take(vertices, axis=1)
    sharing = np.bincount(cells)[cells]
    sizes = simplices.measures(corners), simplices.diameters(corners), heights
    return Facets(numbers, vertices, cells, opposite, sharing, corners, -inward * heights, *sizes)


def walk(facets: Facets) -> tuple[Floats, Floats]:
    """The point and the arc length at which a walk along a 2D boundary enters each facet.

    Each loop is entered at its leftmost vertex, the lowest of several.
    """
    tangents = facets.corners[:, 1] - facets.corners[:, 0]
    first = (facets.normals[0] * tangents[1] < facets.normals[1] * tangents[0]).astype(int)
    every = np.arange(len(facets))
    starts = facets.corners[:, first, every]
    leaving = dict(zip(facets.vertices[first, every].tolist(), every.tolist()))
    ends = facets.vertices[1 - first, every].tolist()
    order: dict[int, None] = {}
    for facet in np.lexsort(np.round(starts[::-1] / facets.diameters.min(), 6)).tolist():
        while facet is not None and facet not in order:
            order[facet] = None
            facet = leaving.get(ends[facet])
    lengths = facets.measures[list(order)]
    arc_lengths = np.empty(len(facets))
    arc_lengths[list(order)] = np.cumsum(lengths) - lengths
    return starts, arc_lengths
