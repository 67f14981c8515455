"""Input that would give a wrong number gets a warning, and sound input near it gets none."""

import tracemalloc

import numpy as np
import pytest
import sympy
from skfem import MeshTri
from support import boxes

import fluxlib as fl
from fluxlib.solving import system

COLD = {"left": 0, "right": 0, "bottom": 0}


@pytest.mark.parametrize("g", [COLD | {"top": 1}, "(y > 1 - 1e-13)"])
def test_a_jump_of_g_makes_totals_infinite(method, g):
    with pytest.warns(UserWarning, match=r"jumps by 1 at \([01], 1\).*'left', 'right', 'top' is"):
        solution = fl.solve(fl.Problem(g=g), fl.unit_square(64), method)
    assert solution.total_flux("bottom") == pytest.approx(-0.220636, rel=2e-3)


def test_a_jump_along_an_edge_in_3d():
    with pytest.warns(UserWarning, match="infinite"):
        fl.solve(fl.Problem(g=COLD | {"top": 1, "front": 0, "back": 0}), fl.unit_cube(2))


@pytest.mark.parametrize(
    "problem",
    [
        fl.Problem(g={"top": 1, "bottom": 0}, neumann={"left": 0, "right": 0}),
        fl.Problem(g=COLD | {"top": "tanh(300 x) tanh(300 (1 - x))"}),
        fl.Problem(g=COLD | {"top": "(x (1 - x))^0.25"}),
        fl.Problem(g=COLD | {"top": "sin(3.14159 x)"}),
        fl.Problem(g=COLD, robin={"top": (100, 1)}),
        fl.Problem(f="(x < 0.3) + exp(-100 x^2)", g=0),
    ],
)
def test_no_warning_for_sound_data(problem):
    solution = fl.solve(problem, fl.unit_square(64))
    assert np.isfinite(solution.total_flux_error("top"))


def test_teeth_on_a_boundary_layer_mesh():
    y = np.append(0, np.geomspace(1e-3, 1, 30))
    mesh = MeshTri.init_tensor(np.linspace(0, 1, 17), y)
    problem = fl.Problem.manufactured("sin(pi x) exp(-pi y)")
    with pytest.warns(UserWarning, match="teeth.*BarbosaHughes"):
        fl.solve(problem, mesh).flux_at([[0.5, 0]])
    cured = fl.solve(problem, mesh, fl.BarbosaHughes())
    assert cured.flux_at([[0.5, 0]]) == pytest.approx(np.pi, rel=0.05)
    assert fl.solve(fl.Problem(g="x + 2y"), mesh).flux_at([[0.5, 0]]) == pytest.approx(-2)


def peak(width, x=0.5, y=0.5, background=0):
    return f"{background} + exp(-((x - {x})^2 + (y - {y})^2)/{width}^2)/(pi * {width}^2)"


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 8, 128, 256, 600])
@pytest.mark.parametrize("place", [(0.5, 0.5), (0.3137, 0.7219), (0.0513, 0.4404)])
def test_a_narrow_source_is_integrated_or_noticed(recwarn, n, place):
    total = fl.solve(fl.Problem(f=peak(1e-3, *place, 1), g=0), fl.unit_square(n)).total_flux()
    noticed = any("does not resolve f" in str(warning.message) for warning in recwarn)
    assert noticed or total == pytest.approx(-2, rel=0.01)


@pytest.mark.parametrize(
    "data", [{"neumann": {"top": peak(1e-3, 0.31, 1)}}, {"g": peak(1e-3, 0.31, 1)}]
)
def test_narrow_boundary_data_is_noticed(data):
    with pytest.warns(UserWarning, match="does not resolve"):
        fl.solve(fl.Problem(**{"g": 0} | data), fl.unit_square(8))


@pytest.mark.parametrize(("n", "cells"), [(2, [0, 5, 17]), (3, [100]), (5, range(0, 700, 9))])
def test_stale_part_numbers(n, cells):
    with pytest.warns(UserWarning, match="stale"):
        fl.solve(fl.Problem(f=1, g=0), fl.unit_cube(n).refined(np.array(cells)))


def test_part_numbers_from_another_mesh():
    small = fl.unit_square(2)
    with pytest.raises(fl.InputError, match="another mesh"):
        fl.solve(fl.Problem(g=0), MeshTri(small.p, small.t, fl.unit_square(9).boundaries))


@pytest.mark.slow
@pytest.mark.parametrize("angle", [0, 0.6])
def test_flat_cells_take_memory_in_proportion(angle):
    def peak_bytes(count):
        mesh = MeshTri.init_tensor(np.linspace(0, 1, 4), np.linspace(0, 1, count + 1))
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        tracemalloc.start()
        total = fl.solve(fl.Problem(f=1, g=0), MeshTri(turn @ mesh.p, mesh.t)).total_flux()
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert total == pytest.approx(-1)
        return size

    assert peak_bytes(10_000) < 3 * peak_bytes(5_000)


def test_flux_at_many_points(method):
    x = np.random.default_rng(0).uniform(0, 1, 5000)
    solution = fl.solve(fl.Problem.manufactured("x y"), fl.unit_square(64), method)
    assert solution.flux_at(np.column_stack([x, 0 * x])) == pytest.approx(-x, abs=0.03)


def cut_off_wall(k, n):
    """0.6 thick and 10 high, between soils of k = 0.001; and the exact discharge."""
    x = np.concatenate([np.linspace(0, 10, n), np.linspace(10.6, 20.6, n)])
    mesh = boxes([x, np.linspace(0, 10, n)], [("soil", -1, 99), ("wall", (10, -1), (10.6, 99))])
    mesh = mesh.with_boundaries({"in": lambda p: p[0] == 0, "out": lambda p: p[0] == 20.6})
    problem = fl.Problem(0, {"in": 105, "out": 100}, {"unnamed": 0}, {"soil": 1e-3, "wall": k})
    return problem, mesh, 5 * 10 / (0.6 / k + 20 / 1e-3)


@pytest.mark.parametrize("n", [12, 80], ids=["direct", "iterated"])
@pytest.mark.parametrize("k", [1e-9, 1e-11, 1e-13, 1e-14, 1e-16])
def test_a_total_that_round_off_spoils_says_so(recwarn, k, n):
    problem, mesh, exact = cut_off_wall(k, n)
    solution = fl.solve(problem, mesh)
    has_warned = any("round-off may change the totals" in str(w.message) for w in recwarn)
    assert has_warned or solution.total_flux("in") == pytest.approx(exact, rel=1e-3, abs=0)
    assert not (has_warned and k > 1e-12)
    bounds = solution.total_flux_bounds("in")
    assert bounds.low <= exact <= bounds.high


def test_what_is_too_large_and_unstable_is_refused_without_the_whole_threshold(monkeypatch):
    monkeypatch.setattr(system, "MAX_DIRECT_UNKNOWNS", {3: 100})
    monkeypatch.delattr(system.System, "instability")
    with pytest.raises(fl.InputError, match="size limit.* 100 unknowns.*outside the stable range"):
        fl.solve(fl.Problem(f=1, g=0), fl.unit_cube(5), fl.Nitsche(0.5))


@pytest.mark.parametrize(
    ("attempt", "limit"),
    [
        (lambda: fl.interior_facets(fl.unit_cube(1), order=20), "is 18, not 20"),
        (lambda: fl.boundary_geometry(fl.unit_square(1)).region(order=19), "is 18, not 19"),
        (lambda: fl.Problem(f="1e101"), "limit for a value is 1e.100"),
        (lambda: fl.solve(fl.Problem("1e101 x", 0), fl.unit_square(1)), "limit for a value"),
    ],
)
def test_a_refusal_names_its_limit(attempt, limit):
    with pytest.raises(fl.InputError, match=limit):
        attempt()


ACROSS = {"g": {"left": 1, "right": 0}, "neumann": {"top": 0, "bottom": 0}}


def test_a_conductivity_that_the_mesh_does_not_resolve():
    problem, mesh = fl.Problem(conductivity="1 + 1000 x", **ACROSS), fl.unit_square(8)
    with pytest.warns(UserWarning, match="does not resolve the conductivity.*Refine"):
        fl.solve(problem, mesh)
    graded = fl.unit_square(32).morphed(lambda p: (1001 ** p[0] - 1) / 1000)
    assert fl.solve(problem, graded).total_flux("left") == pytest.approx(144.74, rel=0.01)


def three_layers(k, n, length=1):
    mesh = fl.unit_square(n).with_subdomains({"middle": lambda p: abs(p[0] - 0.5) < 1 / 6})
    problem = fl.Problem(conductivity={"middle": k, "unnamed": 1}, **ACROSS)
    return problem, mesh.scaled((length, 1))


def test_a_matrix_that_a_contrast_makes_singular_says_so():
    with pytest.raises(fl.InputError, match=r"singular.*differ by a factor of 1e\+10"):
        fl.solve(*three_layers(1e10, 90))


def test_after_a_warning_of_round_off_the_bounds_are_an_estimate():
    with pytest.warns(UserWarning, match="round-off may change"):
        solution = fl.solve(*three_layers(1e-10, 90, length=1000))
    bounds = solution.total_flux_bounds("left")
    assert not bounds.guaranteed and "contrast" in bounds.reason


@pytest.mark.parametrize("k", ["pi", sympy.sqrt(2)])
def test_an_irrational_constant_is_a_constant(k):
    solution = fl.solve(fl.Problem(conductivity=k, **ACROSS), fl.unit_square(2))
    bounds = solution.total_flux_bounds("left")
    assert bounds.guaranteed and bounds.low <= float(sympy.sympify(k)) <= bounds.high


def test_one_dirichlet_facet_has_one_coarse_multiplier():
    problem = fl.Problem(g={"left": 0}, neumann={"right": 1, "top": 0, "bottom": 0})
    solution = fl.solve(problem, fl.unit_square(1), fl.CoarseMultiplier())
    assert solution.total_flux("left") == pytest.approx(-1)
