"""Structured meshes: the square, the cube, sectors, and the square graded to its boundary."""

from itertools import permutations

import numpy as np
from skfem import Mesh, MeshTet, MeshTri

from fluxlib.arrays import Floats, Indices
from fluxlib.errors import InputError, number_between, whole_number
from fluxlib.meshes import simplices
from fluxlib.meshes.facets import boundary_facets
from fluxlib.meshes.limits import require_size

_AS_LONG = 1 + 1e-9  # a cell that has just the wanted size, but for round-off, is not refined
_PARALLEL = 1 - 1e-13  # the cosine between two directions that differ by round-off
PAPER_SIZES = tuple(round(4 * 2 ** (k / 2)) for k in range(16))
ASYMPTOTIC_H = 0.1  # where the second panel of the paper's figure begins
_SIDES = (("left", "right"), ("bottom", "top"), ("front", "back"))


def unit_square(n: int, diagonal: str = "right") -> MeshTri:
    """`n` × `n` squares, each cut in two. The parts are left, right, bottom and top.

    The "right" `diagonal` runs from lower left to upper right, the "left" one the other way.

    >>> import fluxlib as fl
    >>> mesh = fl.unit_square(4)
    >>> mesh.nelements, list(mesh.boundaries)
    (32, ['left', 'right', 'bottom', 'top'])
    """
    if not isinstance(diagonal, str) or diagonal not in ("right", "left"):
        raise InputError(f"diagonal must be 'right' or 'left', not {diagonal!r}.")
    points, origins, (east, north) = _lattice(n, 2)
    if diagonal == "right":
        offsets = [[0, north, north + east], [0, east, north + east]]
    else:
        offsets = [[0, north, east], [north, east, north + east]]
    return _with_sides(MeshTri(points, _cells(origins, offsets)))


def unit_cube(n: int) -> MeshTet:
    """`n`³ cubes, each cut in six. Parts: left, right (x), bottom, top (y), front, back (z).

    >>> import fluxlib as fl
    >>> fl.unit_cube(2).nelements
    48
    """
    points, origins, steps = _lattice(n, 3)
    offsets = [np.cumsum([0, *path]).tolist() for path in permutations(steps)]
    return _with_sides(MeshTet(points, _cells(origins, offsets)))


def boundary_concentrated_square(n: int) -> MeshTri:
    """The unit square, refined until a cell at distance ρ has legs of at most max(h², h√ρ).

    It starts from `n` × `n` squares, and h = 1/n. The number of vertices grows like n² ln n.

    >>> import fluxlib as fl
    >>> len(fl.boundary_concentrated_square(4).boundaries["top"])  # facets of length h²
    16
    """
    n = whole_number("n", n)
    require_size(16 * n**2 * n.bit_length(), 2)
    coarse = unit_square(n)
    mesh = MeshTri(coarse.p, coarse.t)
    while True:
        corners = mesh.p[:, mesh.t]
        distance = np.minimum(corners, 1 - corners).min(axis=(0, 1))
        legs = simplices.diameters(corners) / np.sqrt(2)
        too_large = legs > _AS_LONG * np.maximum(1 / n**2, np.sqrt(distance) / n)
        if not too_large.any():
            return _with_sides(mesh)
        mesh = mesh.refined(np.flatnonzero(too_large))


def sector(angle: float, level: int) -> MeshTri:
    """A polygon with one corner at the origin. The parts are start (θ = 0), end and rim.

    It is a fan of wedges whose rim lies on the square [-1, 1]².

    Parameters
    ----------
    angle
        That of the corner, in degrees. 90 gives the unit square, and 270 the L-shape.
    level
        How many times the wedges are refined.

    Examples
    --------
    >>> import fluxlib as fl
    >>> fl.sector(270, level=1).nelements
    24
    """
    angle = number_between("angle", angle, 1, 359)
    level = whole_number("level", level, minimum=0)
    wedges = int(np.ceil(angle / 45))
    require_size(wedges * 4 ** min(level, 30) / 2, 2)
    theta = np.radians(np.linspace(0, angle, wedges + 1))
    rays = np.array([np.cos(theta), np.sin(theta)])
    points = np.column_stack([[0, 0], np.round(rays / np.abs(rays).max(axis=0), 15)])
    first = np.arange(1, wedges + 1)
    mesh = MeshTri(points, np.array([0 * first, first, first + 1])).refined(level)

    facets = boundary_facets(mesh)
    directions = facets.midpoints / np.linalg.norm(facets.midpoints, axis=0)
    start, end = rays[:, [0, -1]].T @ directions > _PARALLEL
    parts = {"start": start, "end": end, "rim": ~(start | end)}
    return mesh.with_boundaries({name: facets.numbers[mask] for name, mask in parts.items()})


def _lattice(n: int, dimension: int) -> tuple[Floats, Indices, list[int]]:
    """The grid points, the first vertex of each box, and the step in number along each axis."""
    n = whole_number("n", n)
    require_size((n + 1) ** dimension, dimension)
    shape = (n + 1,) * dimension
    points = np.indices(shape).reshape(dimension, -1) / n
    numbers = np.arange(points.shape[1], dtype=np.int32).reshape(shape)
    steps = [(n + 1) ** (dimension - 1 - axis) for axis in range(dimension)]
    return points, numbers[(slice(n),) * dimension].ravel(), steps


def _cells(origins: Indices, offsets: list[list[int]]) -> Indices:
    corners = np.array(offsets, dtype=np.int32).T
    return np.array([np.add.outer(origins, row).ravel() for row in corners])


def _with_sides(mesh: Mesh) -> Mesh:
    facets, sides = boundary_facets(mesh), {}
    for (lower, upper), normal in zip(_SIDES, facets.normals):
        sides[lower], sides[upper] = facets.numbers[normal < -0.5], facets.numbers[normal > 0.5]
    return mesh.with_boundaries(sides)
