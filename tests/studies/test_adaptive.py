"""Tolerances that are truly met."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ROOT, iso_case_2, iso_case_4, sheet_pile, square_ring

import fluxlib as fl

CASES = {
    "ring": (*square_ring(8), "inner"),
    "roof": (*iso_case_2(2), 9.49145, "in"),
    "pile": (*sheet_pile(0.5, 4), "upstream"),
}
ANNULUS = fl.read_mesh(ROOT / "notebooks" / "data" / "annulus.msh")
CIRCLES = {"inner": "x^2 + y^2 = 1", "outer": "x^2 + y^2 = 4"}


def test_error_bar_includes_the_gap_to_the_curves():
    with pytest.warns(UserWarning, match="polygon"):
        polygon = fl.refine(fl.refine(ANNULUS))
    solution = fl.solve(fl.Problem(g={"inner": 0, "outer": 1}), polygon)
    error = 2 * np.pi / np.log(2) - solution.total_flux("outer")
    assert error < solution.total_flux_error("outer", CIRCLES) < 5 * error
    assert "curves" in solution.total_flux_bounds("outer", CIRCLES).reason
    assert solution.total_flux_bounds("outer", dict.fromkeys(CIRCLES)).guaranteed


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_tolerance_is_met_with_a_third_of_the_uniform_vertices(case):
    problem, mesh, exact, part = CASES[case]
    solution = fl.solve_adaptively(problem, mesh, part, 1e-4)
    assert solution.converged and solution.total_flux(part) == pytest.approx(exact, rel=1e-4)
    assert solution.history["total flux"][-1] == solution.total_flux(part)
    while mesh.nvertices < 3 * solution.mesh.nvertices:
        uniform = fl.solve(problem, mesh, degree=2)
        assert uniform.total_flux(part) != pytest.approx(exact, rel=1e-4)
        mesh = fl.refine(mesh)


def test_every_method_adapts(method):
    problem, mesh, exact, part = CASES["ring"]
    solution = fl.solve_adaptively(problem, mesh, part, 3e-3, method)
    assert solution.total_flux(part) == pytest.approx(exact, rel=3e-3)


def test_it_stops_and_says_so_if_no_cell_is_marked(monkeypatch):
    monkeypatch.setattr("fluxlib.studies.adaptive.cells_to_refine", lambda *_: np.arange(0))
    problem, mesh, _, part = CASES["ring"]
    with pytest.warns(UserWarning, match="not met: no cell"):
        solution = fl.solve_adaptively(problem, mesh, part, 1e-6)
    assert not solution.converged and len(solution.history.rows) == 1


@pytest.mark.slow
def test_the_annulus_with_its_circles():
    problem = fl.Problem(g={"inner": 0, "outer": 1})
    solution = fl.solve_adaptively(problem, ANNULUS, "outer", 1e-5, curves=CIRCLES)
    assert solution.total_flux("outer") == pytest.approx(2 * np.pi / np.log(2), rel=1e-5)
    assert solution.total_flux_error("outer") == solution.history["error bar"][-1]


@pytest.mark.slow
def test_in_3d():
    solution = fl.solve_adaptively(fl.Problem(f="x", g=0), fl.unit_cube(2), "top", 1e-3)
    # By symmetry about x = 1/2, the top takes what it would of f = 1/2: a sixth.
    assert solution.total_flux("top") == pytest.approx(-1 / 12, rel=1e-3)


@pytest.mark.slow
def test_iso_case_4():
    solution = fl.solve_adaptively(*iso_case_4(2), "in", 1e-2)
    bounds = solution.total_flux_bounds("in")
    assert solution.converged and bounds.guaranteed and bounds.low < 0.53999 < bounds.high


@pytest.mark.slow
def test_a_total_of_zero():
    exactly = fl.solve_adaptively(fl.Problem(g="1000 + x"), fl.unit_square(4), "top", 1e-6)
    assert exactly.converged and len(exactly.history.rows) == 1
    with pytest.warns(UserWarning, match="cannot be told from zero"):
        odd = fl.solve_adaptively(fl.Problem(f="x - 1/2", g=0), fl.unit_square(4), "top", 1e-4)
    assert odd.converged and abs(odd.total_flux("top")) < 1e-5


def test_an_infinite_total():
    problem = fl.Problem(g={"top": 1, "left": 0, "right": 0, "bottom": 0})
    with pytest.warns(UserWarning, match="infinite"):
        top, bottom = (
            fl.solve_adaptively(problem, fl.unit_square(4), p) for p in ("top", "bottom")
        )
    assert not top.converged and top.total_flux_error("top") == np.inf
    assert bottom.total_flux("bottom") == pytest.approx(-0.220636, rel=1e-3)
    top.history.plot(Figure().subplots()).figure.draw_without_rendering()


def test_at_the_size_limit_it_warns_and_returns_the_best():
    problem, mesh, exact, part = CASES["ring"]
    with pytest.warns(UserWarning, match="not met.*limit of 300"):
        solution = fl.solve_adaptively(problem, mesh, part, 1e-8, max_vertices=300)
    assert not solution.converged and 100 < solution.mesh.nvertices <= 300
    assert abs(solution.total_flux(part) - exact) < solution.total_flux_error(part)


def test_progress_can_be_a_function():
    seen = []
    problem, mesh, _, part = CASES["ring"]
    solution = fl.solve_adaptively(problem, mesh, part, progress=lambda h: seen.append(len(h.rows)))
    assert seen == list(range(1, len(solution.history.rows) + 1))
    assert set(solution.history["status"]) == {"guaranteed"}
