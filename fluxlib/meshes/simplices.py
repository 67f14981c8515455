"""Geometry of many simplices at once. `corners` has the shape (coordinate, corner, simplex).

Gather large arrays with `take`. An index on the last axis lays its entries far apart in memory,
and the arithmetic that follows is then several times slower.
"""

from collections.abc import Iterator
from itertools import combinations
from math import factorial

import numpy as np
from skfem import Mesh

from fluxlib.arrays import Floats

_CHUNK = 16_384  # cells at a time: the temporaries then stay in the processor's cache


def chunks(mesh: Mesh) -> Iterator[tuple[slice, Floats]]:
    """The cells of a mesh in runs, each with its corners."""
    for start in range(0, mesh.nelements, _CHUNK):
        cells = slice(start, min(start + _CHUNK, mesh.nelements))
        yield cells, mesh.p.take(mesh.t[:, cells], axis=1)


def whole(dimension: int, count: int) -> Floats:
    """The corners of `count` whole cells, in their own barycentric coordinates."""
    return np.repeat(np.eye(dimension + 1)[:, :, None], count, axis=2)


def diameters(corners: Floats) -> Floats:
    edges = (corners[:, i] - corners[:, j] for i, j in combinations(range(corners.shape[1]), 2))
    return np.sqrt(np.max([np.einsum("dn,dn->n", edge, edge) for edge in edges], axis=0))


def measures(corners: Floats) -> Floats:
    """Lengths, areas or volumes, of cells or of facets."""
    edges = corners[:, 1:] - corners[:, :1]
    dimension, count = edges.shape[:2]
    if count == 0:
        return np.ones(edges.shape[2])
    if count == 1:
        return np.linalg.norm(edges[:, 0], axis=0)
    if dimension == 2:
        return np.abs(edges[0, 0] * edges[1, 1] - edges[1, 0] * edges[0, 1]) / 2
    normal = np.cross(edges[:, 0], edges[:, 1], axis=0)
    size = np.linalg.norm(normal, axis=0) if count == 2 else np.sum(normal * edges[:, 2], axis=0)
    return np.abs(size) / factorial(count)


def barycentric_gradients(corners: Floats) -> Floats:
    """The gradients of the hat functions on each cell, in the shape of `corners`."""
    edges = corners[:, 1:] - corners[:, :1]
    gradients = np.empty_like(corners)
    if len(corners) == 2:
        gradients[:, 1] = edges[1, 1], -edges[0, 1]
        gradients[:, 2] = -edges[1, 0], edges[0, 0]
    else:
        for i in range(3):
            gradients[:, i + 1] = np.cross(edges[:, i - 2], edges[:, i - 1], axis=0)
    gradients[:, 1:] /= np.sum(gradients[:, 1] * edges[:, 0], axis=0)
    gradients[:, 0] = -gradients[:, 1:].sum(axis=1)
    return gradients


def barycentric_coordinates(corners: Floats, points: Floats) -> Floats:
    """The coordinates of one point in each cell."""
    coordinates = np.einsum("dkn,dn->kn", barycentric_gradients(corners), points - corners[:, 0])
    coordinates[0] += 1
    return coordinates


def mesh_size(mesh: Mesh) -> float:
    """The largest cell diameter."""
    return max(float(diameters(corners).max()) for _, corners in chunks(mesh))
