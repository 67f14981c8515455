"""The recipes' functions, copied without their demonstrations, on problems that are not theirs."""

import re

import numpy as np
import pytest
import sympy
from recipe_cases import RUNS, drawing, results_of
from skfem import MeshTri
from support import ROOT

import fluxlib as fl

x, y, z = COORDINATES = sympy.symbols("x y z")
GENERIC = sympy.exp(x) * sympy.sin(2 * y + 0.3)


def manufactured(meshes, degree, u, k=1, neumann=(), robin=()):
    """`u` and `k` may go by material, if k∇u is one formula. The parts are sides of a box."""
    d, materials = meshes[0].dim(), list(meshes[0].subdomains or ["all"])
    u, k = (each if isinstance(each, dict) else {"all": each} for each in (u, k))
    field = [k[materials[0]] * u[materials[0]].diff(axis) for axis in COORDINATES[:d]]
    f = -sum(entry.diff(axis) for entry, axis in zip(field, COORDINATES))
    high = meshes[0].p.max(axis=1)
    case = {"k": k, "f": dict.fromkeys(materials, f), "g": {}, "q": {}}
    totals, convection = {}, {}
    for number, part in enumerate(["left", "right", "bottom", "top", "front", "back"][: 2 * d]):
        axis, is_far = divmod(number, 2)
        flux = field[axis] if is_far else -field[axis]
        if part in neumann:
            case["q"][part] = flux
        elif part in robin:
            convection[part] = ["2 + x", str(u[materials[-is_far]] + flux / (2 + x))]
        else:
            case["g"][part] = u[materials[-is_far]]
        totals[part] = integral_over(flux, axis, is_far * high[axis], high)
    if len(materials) == 2:  # they meet in x = 1/2, and the second lies on the right
        totals[materials[0]] = integral_over(field[0], 0, 1 / 2, high)
        totals[materials[1]] = -totals[materials[0]]
    texts = {key: {name: str(each) for name, each in data.items()} for key, data in case.items()}
    meshes = list(map(drawing, meshes))
    return texts | {
        "field": list(map(str, field)),
        "robin": convection,
        "degree": degree,
        "meshes": meshes,
        "totals": totals,
    }


def integral_over(density, axis, position, high):
    """Over the plane on which one coordinate has this position, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    grid = list(np.meshgrid(*(end * (nodes + 1) / 2 for end in high), indexing="ij"))
    grid[axis] = position + 0 * grid[axis]
    values = sympy.lambdify(COORDINATES[: len(high)], density)(*grid) + 0 * grid[0]
    for end in high:
        values = values @ weights / 2 * end
    return values / high[axis]


def rectangle(ticks, height=1):
    return MeshTri.init_tensor(ticks, height * ticks).with_defaults()


def in_series(n):
    halves = {"steel": lambda p: p[0] < 0.5, "wool": lambda p: p[0] > 0.5}
    return fl.unit_square(n).with_subdomains(halves)


def annulus():
    """k = 50, with whole numbers for g, on the circles of radii 1 and 2."""
    circles = {"inner": "x^2 + y^2 = 1", "outer": "x^2 + y^2 = 4"}
    # On Gmsh's own mesh the corrected gradient is too good to show its rate.
    coarse = fl.refine(fl.read_mesh(ROOT / "notebooks" / "data" / "annulus.msh"), curves=circles)
    fine = fl.refine(coarse, curves=circles)
    strength = 50 * 100 / np.log(2)
    return {
        "k": {"plate": "50"},
        "f": {"plate": "0"},
        "g": {"inner": "100", "outer": "0"},
        "q": {},
        "field": [f"-{strength} * {axis} / (x**2 + y**2)" for axis in "xy"],
        "degree": 1,
        "meshes": [drawing(coarse), drawing(fine)],
        "totals": {"inner": 2 * np.pi * strength, "outer": -2 * np.pi * strength},
    }


def cases(code):
    even = [np.linspace(0, 1, n + 1) for n in (8, 16)]
    squares = [rectangle(ticks) for ticks in even]
    cubes = [fl.unit_cube(n) for n in (4, 8)]
    in_3d = GENERIC * sympy.cos(z)
    potential = (x - 0.5) * GENERIC  # it vanishes where the materials meet
    layers = {"steel": potential / 50, "wool": potential}, {"steel": 50, "wool": 1}
    found = {
        "annulus": annulus(),
        "in series": manufactured([in_series(8), in_series(16)], 2, *layers, ["bottom", "top"]),
        "cube": manufactured(cubes, 1, in_3d, neumann=["back"], robin=["top"]),
        "graded, varying k": manufactured([rectangle(t**2) for t in even], 1, GENERIC, 1 + x * y),
        "strip": manufactured([rectangle(t, 0.1) for t in even], 1, GENERIC, 1 + x * y),
        "degree 3": manufactured([rectangle(t**2) for t in even], 3, GENERIC, neumann=["left"]),
        "convective": manufactured(squares, 2, GENERIC, robin=["left", "right", "bottom", "top"]),
        "linear": manufactured([rectangle(even[0], 2)], 1, 1 + 2 * x + 3 * y, 50, ["top"]),
    }
    small_cubes = [fl.unit_cube(n) for n in (2, 4)]
    found["cube, highest degree"] = manufactured(small_cubes, 2 if code == "skfem" else 3, in_3d)
    return found


@pytest.mark.parametrize("route", ["nitsche", "corrected gradient"])
@pytest.mark.parametrize(("code", "processes"), RUNS)
def test_totals_and_rates(code, processes, route, tmp_path):
    named = cases(code)
    results = results_of([c | {"route": route} for c in named.values()], code, processes, tmp_path)
    faults = []
    for (name, case), by_mesh in zip(named.items(), results):
        assert not any("refusal" in result for result in by_mesh), (name, by_mesh)
        assert "warning" not in by_mesh[-1], name
        exact = case["totals"]
        size = max(map(abs, exact.values()))
        misses = [max(abs(r["totals"][key] - exact[key]) for key in exact) / size for r in by_mesh]
        if name == "linear":
            is_right = max(misses[0], by_mesh[0]["error"] / size) < 1e-9
        else:
            rate = np.log2(by_mesh[0]["error"] / by_mesh[1]["error"])
            # Totals are of second order at least, or exact. The coarse cube's are off by 2%.
            totals_converge = misses[1] < min(misses[0] / 2.5, 0.03) or misses[1] < 1e-9
            is_right = rate > case["degree"] - 0.25 and totals_converge
        if not is_right:
            faults.append((name, misses, [result["error"] for result in by_mesh]))
    assert faults == []


@pytest.mark.parametrize(("code", "processes"), [("skfem", 1), *RUNS[1:]])
def test_refusals(code, processes, tmp_path):
    mesh = in_series(4).with_boundaries({"joint": lambda p: p[0] == 0.5}, boundaries_only=False)
    sound = manufactured([mesh], 1, {"steel": x**2, "wool": x**2}, {"steel": 1, "wool": 1})
    g = sound["g"]
    faults = [
        ({"g": g | {"rihgt": "0"}}, "(nothing in|has no) 'rihgt'|No facet has"),
        ({"g": {}}, "at least one Dirichlet"),
        ({"q": {"left": "0"}}, "two conditions"),
        ({"g": g | {"joint": "0"}}, "inside the domain"),
        ({"k": {"steel": "1"}}, "leaves out a material|materials are|none of the tags"),
        ({"k": {"steel": "1", "wool": "-1"}}, "must be positive"),
        ({"ask": ["joint"]}, "no flux on"),
        ({"other f": 0}, "does not balance"),
        ({"route": "corrected gradient", "residual error": 1}, "does not vanish"),
        ({"route": "corrected gradient", "factor": -1}, "wrong sign"),
        ({"anisotropic": [[5.5, 4.5], [4.5, 5.5]]}, "anisotropic material"),
        ({"g": {"left": "0"}, "robin": {"top": ["-5", "25"]}}, "coefficient is negative"),
        ({"g": {}, "robin": {"top": ["0", "25"]}}, "convective one with c > 0"),
        ({"robin": {"top": ["1", "25"]}}, "two conditions"),
    ]
    if code == "ngsolve":
        faults.append(({"BoundaryCF": True}, "without BoundaryCF"))
    all_cases = [sound | {"route": "nitsche"} | changes for changes, _ in faults]
    for (changes, cause), [result] in zip(faults, results_of(all_cases, code, processes, tmp_path)):
        assert re.search(cause, result.get("refusal", "")), (changes, result)
