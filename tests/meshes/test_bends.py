"""What Gmsh makes of a small circle by default is taken for a curve, and real polygons are not."""

import numpy as np
import pytest
from scipy.spatial import Delaunay
from skfem import MeshLine, MeshTet, MeshTri

import fluxlib as fl
from fluxlib.meshes.bends import looks_curved

BOX = [(2 * x, 2 * y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]


def arc(degrees, sides, radius=1):
    angles = np.radians(np.linspace(0, degrees, sides + 1)) + 0.2
    return list(zip(radius * np.cos(angles), radius * np.sin(angles)))


def chain(corners, is_closed, pieces):
    """Points and facets, with so many facets to a side."""
    along = np.arange(pieces * (len(corners) - 1) + 1) / pieces
    points = np.array([np.interp(along, range(len(corners)), axis) for axis in zip(*corners)])
    starts = np.arange(len(along) - 1)
    return points, np.array([starts, (starts + 1) % len(starts) if is_closed else starts + 1])


def extruded(points, facets, layers=3):
    count = points.shape[1]
    heights = np.repeat(np.arange(layers + 1), count)
    a, b = np.hstack([facets + layer * count for layer in range(layers)])
    triangles = np.hstack([[a, b, b + count], [a, a + count, b + count]])
    return np.vstack([np.tile(points, layers + 1), heights]), triangles


CHAMFERED = [(0, 1), (1, 0), (19, 0), (20, 1), (20, 9), (19, 10), (1, 10), (0, 9), (0, 1)]
SHARP_ELLIPSE = [(2, 0), (1.3, 0.76), (0.45, 0.97), (-0.45, 0.97), (-1.3, 0.76)]
SHARP_ELLIPSE += [(-x, -y) for x, y in SHARP_ELLIPSE] + [(2, 0)]
STAR = [(x * r, y * r) for (x, y), r in zip(arc(360, 10), [1, 0.381966] * 6)]  # with tips of 36°
SHAPES = {  # the corners, the facets to a side, and whether it stands for a curve
    "circle of 7": (arc(360, 7), 1, True),
    "circle of 8": (arc(360, 8), 1, True),
    "circle of 7, refined without its equation": (arc(360, 7), 4, True),
    "ellipse": ([(1.2 * x, y) for x, y in arc(360, 7)], 1, True),
    "ellipse with sharp tips": (SHARP_ELLIPSE, 1, True),
    "quarter circle": (arc(90, 2), 1, True),
    "half circle of 3": (arc(180, 3), 1, True),
    "half circle of 4": (arc(180, 4), 1, True),
    "triangle": (arc(360, 3), 1, False),
    "square": (arc(360, 4), 1, False),
    "hexagon": (arc(360, 6), 1, False),
    "finely meshed hexagon": (arc(360, 6), 5, False),
    "finely meshed bay window": (arc(135, 3), 5, False),
    "chamfered rectangle": (CHAMFERED, 1, False),
    "star": (STAR, 1, False),
    "finely meshed star": (STAR, 4, False),
    "roof": (arc(70, 2), 1, False),
    "zigzag": ([(k, 0.4 * (k % 2)) for k in range(10)], 1, False),
    "corrugated sheet": ([(0, 0), (5, 0), (9, 3), (14, 3), (18, 0), (23, 0)], 1, False),
}


@pytest.mark.parametrize("is_interface", [False, True], ids=["wall", "interface"])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape, dimension, is_interface):
    corners, pieces, is_curve = SHAPES[shape]
    sheet = chain(corners, np.allclose(corners[0], corners[-1]), pieces)
    assert looks_curved(*(sheet if dimension == 2 else extruded(*sheet)), is_interface) == is_curve


def cable(sides):
    """A disc of radius 1/2 in a box."""
    points = np.array([(0, 0), *arc(360, sides, 0.5)[:-1], *arc(360, 12, 1)[:-1], *BOX])
    cells = Delaunay(points).simplices.T
    mesh = MeshTri(points.T.copy(), cells.copy())
    return mesh.with_subdomains({"cable": np.flatnonzero(mesh.t.min(axis=0) == 0)})


HEATED = fl.Problem({"cable": 1000, "unnamed": 0}, 0, conductivity={"cable": 400, "unnamed": 1})


@pytest.mark.parametrize("sides", [7, 8])
def test_a_coarse_cable_is_not_guaranteed_and_is_right_with_its_curve(sides):
    with pytest.warns(UserWarning, match="'cable / unnamed', a polygon that seems"):
        solution = fl.solve_adaptively(HEATED, cable(sides), None, progress=False)
        assert not solution.converged and not solution.total_flux_bounds().guaranteed
    curves = {"cable": "x^2 + y^2 = 1/4"}
    solution = fl.solve_adaptively(HEATED, cable(sides), None, 1e-2, curves=curves, progress=False)
    assert solution.converged
    assert abs(solution.total_flux() + 250 * np.pi) < solution.total_flux_error()


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("sides", [7, 8])
def test_a_coarse_hole_warns_until_the_polygon_is_said_to_be_meant(sides, dimension):
    mesh = cable(sides)
    mesh = mesh.remove_elements(mesh.subdomains["cable"])
    if dimension == 3:
        prisms = MeshTri(mesh.p, mesh.t) * MeshLine(np.array([0.0, 1, 2]))
        mesh = MeshTet(prisms.p, prisms.to_meshtet().t)
    mesh = mesh.with_boundaries({"hole": lambda p: np.hypot(p[0], p[1]) < 0.5})
    solution = fl.solve(fl.Problem(1, {"hole": 1}, {"unnamed": 0}), mesh)
    with pytest.warns(UserWarning, match="'hole', a polygon that seems"):
        assert not solution.total_flux_bounds("hole").guaranteed
    bounds = solution.total_flux_bounds("hole", {"hole": None})
    assert "guaranteed for the polygon or polyhedron that the mesh fills" in repr(bounds)


def test_an_arc_stays_suspect_when_refinement_has_hidden_it():
    mesh = fl.convex_polygon([(0, 0), *arc(90, 2)], h=1)
    mesh = mesh.with_boundaries({"arc": lambda p: np.hypot(*p) > 0.9})
    mesh = MeshTri(mesh.p, mesh.t, {"arc": mesh.boundaries["arc"]})
    problem = fl.Problem(1, robin={"arc": (1, 0), "unnamed": (9, 0)})
    with pytest.warns(UserWarning, match="'arc', a polygon"):
        solution = fl.solve_adaptively(problem, mesh, "arc", 1e-4, progress=False)
    with pytest.warns(UserWarning, match="'arc', a polygon"):
        assert len(solution.history.rows) > 2 and not solution.total_flux_bounds("arc").guaranteed
