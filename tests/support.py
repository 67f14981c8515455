"""Problems and meshes that many tests share."""

import ast
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from scipy.special import ellipk
from skfem import MeshTet, MeshTri

import fluxlib as fl

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
NUMBERED = {path.name.partition("_")[0]: path for path in NOTEBOOKS}  # "02", "04b", "appendix"
SHEETS = sorted((ROOT / "notebooks" / "sheets").glob("*.ipynb"))
WITH_EXERCISES = [number for number in NUMBERED if number[0].isdigit() and number != "00"]
METHODS = {
    "nitsche": fl.Nitsche(),
    "barbosa_hughes": fl.BarbosaHughes(),
    "coarse": fl.CoarseMultiplier(),
    "jump": fl.JumpStabilized(),
}
PAPER = fl.Problem.manufactured("cos(2*pi*(x - y))")
# Unlike the paper's solution, these have a flux that jumps at corners.
GENERIC = fl.Problem.manufactured("exp(x)*sin(2*y + 3/10)")
GENERIC_3D = fl.Problem.manufactured("exp(x)*sin(2*y + 3/10)*cos(z)")
UNIT_SOURCE = fl.Problem(f=1, g=0)
PENTAGON = [(0, 0), (1, 0.2), (1.3, 0.9), (0.5, 1.4), (-0.2, 0.8)]

DOMAINS = {
    "square": lambda n: fl.unit_square(n),
    "pentagon": lambda n: fl.convex_polygon(PENTAGON, 1 / n),
    "disc": lambda n: fl.unit_disc(n),
    "cube": lambda n: fl.unit_cube(n),
}


def slow(*values):
    """One case of a parametrised test, which the README's command leaves out."""
    return pytest.param(*values, marks=pytest.mark.slow)


def definitions_in(number):
    """What a reader would copy from a notebook: its imports, functions and cheap constants."""
    path = NUMBERED.get(number) or ROOT / "notebooks" / "solutions" / f"{number}_solutions.ipynb"
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    names, functions = {}, {"with_controls"}
    for statement in ast.parse("\n".join(cells)).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            functions.add(statement.name)
            evaluated = ast.Tuple(statement.decorator_list)
        elif isinstance(statement, ast.Import | ast.ImportFrom | ast.Assign):
            evaluated = statement
        else:
            continue
        # Leave out the explorers, the figures, and all that calls a function of the notebook.
        if not called_at_once(evaluated) & (functions | {"plots"}):
            with suppress(NameError):  # it needs something that was left out
                exec(compile(ast.Module([statement], []), path.name, "exec"), names)
    return SimpleNamespace(**names)


def called_at_once(node):
    """The names that evaluating it calls. The body of a lambda has to wait."""
    if isinstance(node, ast.Lambda):
        return set()
    names = {ast.unparse(node.func).split(".")[0]} if isinstance(node, ast.Call) else set()
    return names.union(*map(called_at_once, ast.iter_child_nodes(node)))


def forbid_direct_solves(monkeypatch):
    """Where pyamg is missing they are the intended way, and the test checks their result."""
    if find_spec("pyamg"):
        monkeypatch.delattr("fluxlib.solving.system.System.factorization")


def generic_for(mesh):
    return GENERIC if mesh.dim() == 2 else GENERIC_3D


def facet_midpoints(mesh):
    return mesh.p[:, mesh.facets[:, mesh.boundary_facets()]].mean(axis=1)


def rough_data(mesh, seed=0):
    return np.random.default_rng(seed).normal(size=len(mesh.boundary_facets()))


def boxes(axes, materials):
    """A tensor mesh whose cells take the name of the last box that holds their centre."""
    mesh = (MeshTri if len(axes) == 2 else MeshTet).init_tensor(*axes)
    centres, names = mesh.p[:, mesh.t].mean(axis=1).T, np.full(mesh.nelements, "", dtype=object)
    for name, low, high in materials:
        names[((centres > low) & (centres < high)).all(axis=1)] = name
    mesh = mesh.with_subdomains({name: np.flatnonzero(names == name) for name, *_ in materials})
    return mesh.remove_elements(np.flatnonzero(names == "")) if "" in names else mesh


def graded(planes, pieces):
    """Each gap between planes in `pieces`, crowded to both ends."""
    t = (1 - np.cos(np.linspace(0, np.pi, pieces + 1)[:-1])) / 2
    return np.append([a + (b - a) * t for a, b in zip(planes, planes[1:])], planes[-1])


def iso_case_2(pieces):
    """The roof section of ISO 10211, in metres."""
    layers = [
        ("insulation", (0, 0), (500, 41.5)),
        ("concrete", (0, 41.5), (500, 47.5)),
        ("wood", (0, 36.5), (15, 41.5)),
        ("aluminium", (0, 0), (500, 1.5)),
        ("aluminium", (0, 0), (1.5, 36.5)),
        ("aluminium", (0, 35), (15, 36.5)),
    ]
    x, y = [0, 1.5, 15, 60, 200, 500], [0, 1.5, 35, 36.5, 41.5, 47.5]
    mesh = boxes([graded(x, pieces), graded(y, pieces)], layers).scaled((1e-3, 1e-3))
    mesh = mesh.with_boundaries({"in": lambda p: p[1] == 0, "out": lambda p: p[1] > 0.0475 - 1e-12})
    k = {"insulation": 0.029, "concrete": 1.15, "wood": 0.12, "aluminium": 230}
    robin = {"in": (1 / 0.11, 20), "out": (1 / 0.06, 0)}
    return fl.Problem(conductivity=k, robin=robin, neumann={"unnamed": 0}), mesh


def iso_case_4(pieces):
    """The iron bar through insulation of ISO 10211."""
    planes = [0, 0.45, 0.55, 1], [0, 0.2, 0.6], [0, 0.475, 0.525, 1]
    materials = [("insulation", 0, (1, 0.2, 1)), ("iron", (0.45, 0, 0.475), (0.55, 0.6, 0.525))]
    mesh = boxes([graded(axis, pieces) for axis in planes], materials)
    mesh = mesh.with_boundaries({"out": lambda p: p[1] == 0, "in": lambda p: p[1] > 0.2 - 1e-9})
    k, robin = {"insulation": 0.1, "iron": 50}, {"out": (10, 0), "in": (10, 1)}
    return fl.Problem(conductivity=k, robin=robin, neumann={"unnamed": 0}), mesh


def sheet_pile(depth, n):
    """A layer of depth 1, eight depths to either side, and Harr's discharge for it."""
    x = np.sinh(np.linspace(-1, 1, 4 * n + 1) * 4) / np.sinh(4) * 8
    mesh = MeshTri.init_tensor(x, np.linspace(-1, 0, 4 * (n // 2) + 1)).with_boundaries(
        {
            "upstream": lambda p: (p[1] == 0) & (p[0] < 0),
            "downstream": lambda p: (p[1] == 0) & (p[0] > 0),
            "pile": lambda p: (p[0] == 0) & (p[1] > -depth),
        },
        boundaries_only=False,
    )
    problem = fl.Problem(g={"upstream": 1, "downstream": 0}, neumann={"pile": 0, "unnamed": 0})
    m = np.sin(np.pi * depth / 2) ** 2
    return problem, mesh, ellipk(1 - m) / (2 * ellipk(m))


def two_material_file(mesh, hot="hot"):
    """Gmsh 2.2 text: steel for x < 1/2 and foam beyond, between the parts `hot` and cold."""
    is_steel = mesh.p[0, mesh.t].mean(axis=0) < 0.5
    parts = {hot: mesh.boundaries["left"], "cold": mesh.boundaries["right"]}
    return gmsh_text(type(mesh)(mesh.p, mesh.t, parts, {"steel": is_steel, "foam": ~is_steel}))


def balcony_in_millimetres(pieces):
    """A concrete slab through an insulated brick wall, as Gmsh text. It loses 37.098 W/m."""
    x, y = graded([-1000, 0, 240, 400, 1600], pieces), graded([0, 1000, 1200, 2200], pieces)
    layers = [("Brick", 0, (240, 2200)), ("Mineral wool", (240, 0), (400, 2200))]
    mesh = boxes([x, y], [*layers, ("Concrete", (-1000, 1000), (1600, 1200))])

    def is_cut(p):
        return (p[0] == -1000) | (p[1] == 0) | (p[1] == 2200)

    sides = {"Inside": lambda p: (p[0] <= 0) & ~is_cut(p), "Outside": lambda p: p[0] >= 400}
    return gmsh_text(mesh.with_boundaries({"Cut planes": is_cut} | sides))


def gmsh_text(mesh):
    d = mesh.dim()
    groups = [((d - 1, name), mesh.facets[:, f]) for name, f in mesh.boundaries.items()]
    groups += [((d, name), mesh.t[:, cells]) for name, cells in mesh.subdomains.items()]
    names = [name for name, _ in groups]
    elements = [
        [2 ** (dimension - 1), 2, tag, tag, *cell + 1]
        for tag, ((dimension, _), cells) in enumerate(groups, 1)
        for cell in cells.T
    ]
    points = np.pad(mesh.p.T, ((0, 0), (0, 3 - d)))
    sections = {
        "PhysicalNames": [[dim, tag, f'"{name}"'] for tag, (dim, name) in enumerate(names, 1)],
        "Nodes": [[k, *point] for k, point in enumerate(points, 1)],
        "Elements": [[k, *element] for k, element in enumerate(elements, 1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows in sections.items():
        lines += [f"${name}", str(len(rows)), *(" ".join(map(str, r)) for r in rows), f"$End{name}"]
    return "\n".join([*lines, ""]).encode()


def square_ring(n):
    """The capacitor of notebook 9, and its capacitance in closed form."""
    ring = fl.unit_square(n).remove_elements(lambda p: np.abs(p - 0.5).max(axis=0) < 1 / 4)
    ring = ring.with_boundaries({"inner": lambda p: np.abs(p - 0.5).max(axis=0) < 0.499})
    return fl.Problem(g=dict.fromkeys(ring.boundaries, 0) | {"inner": 1}), ring, 10.234092569


def named(mesh, parts):
    """The mesh with these parts and no others."""
    return type(mesh)(mesh.p, mesh.t).with_boundaries(parts)
