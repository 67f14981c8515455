"""Notebook 10's own functions, against values computed outside the project, and on other meshes."""

import numpy as np
import pytest
from skfem import MeshTet, MeshTri
from support import GENERIC, GENERIC_3D, METHODS, definitions_in, slow

import fluxlib as fl


@pytest.fixture(scope="module")
def notebook():
    return definitions_in("10")


def shaken(level):
    """Harder than in the notebook, and with another seed."""
    mesh = fl.sector(270, level)
    moves = np.random.default_rng(level).uniform(-0.24, 0.24, mesh.p.shape) / 2**level
    moves[:, mesh.boundary_nodes()] = 0
    return MeshTri(mesh.p + moves, mesh.t)


def rates(coarse, fine, halvings=1):
    return np.log2(np.divide(coarse, fine)) / halvings


@pytest.mark.parametrize(
    ("p", "expected"),
    [(1, [0.145342, 0.0118232, 0.0117716]), (2, [0.0025739, 0.0003967, 0.0003927])],
)
def test_the_sharp_constants_on_the_regular_l_shape(notebook, p, expected):
    assert notebook.worst_quotients(fl.sector(270, 4), p) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("p", [1, slow(2)])
def test_only_discrete_harmonic_functions_gain_half_an_order(notebook, p):
    coarse, fine = (notebook.worst_quotients(shaken(level), p) for level in (4, 6))
    everything, discrete, harmonic = rates(coarse, fine, 2) - p
    assert abs(everything) < 0.05 and discrete < 0.2 and harmonic > 0.4


@pytest.mark.parametrize(
    ("method", "p"), [*((method, 1) for method in METHODS.values()), slow(fl.Nitsche(), 2)]
)
def test_weak_conditions_on_a_shaken_l_shape(method, p):
    coarse, fine = (fl.solve(GENERIC, shaken(k), method, p).flux_error() for k in (4, 6))
    assert rates(coarse, fine, 2) == pytest.approx(p, abs=0.15)


@pytest.mark.slow
def test_a_cube_with_a_corner_cut_out():
    def error(n):
        mesh = MeshTet.init_tensor(*[np.linspace(0, 1, n + 1)] * 3)
        mesh = mesh.remove_elements(lambda x: x.min(axis=0) > 1 / 2)
        return fl.solve(GENERIC_3D, mesh).flux_error()

    assert rates(error(16), error(32)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("p", [1, 2])
def test_materials_with_three_kinds_of_condition(notebook, p):
    errors = [notebook.mixed_error(level, p) for level in (3, 4)]
    assert rates(*errors) == pytest.approx(p, abs=0.1)


@pytest.mark.parametrize(("p", "angle"), [(1, 200), (2, 300), slow(3, 240)])
def test_corners_that_are_not_convex(notebook, p, angle):
    errors = [notebook.corner_solution(p, angle, level).flux_error() for level in (3, 4)]
    assert rates(*errors) == pytest.approx(180 / angle - 1 / 2, abs=0.02)


@pytest.mark.parametrize(
    ("p", "n", "expected"),
    [
        (1, 16, [0.066204, 0.29527, 0.049906, 0.80096, 0.10912]),
        (2, 8, [0.0062538, 0.026581, 0.027812, 0.72279, 0.030297]),
    ],
)
def test_strong_conditions_on_the_square(notebook, p, n, expected):
    assert notebook.strong_errors(fl.unit_square(n), p) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("p", [1, slow(2)])
def test_strong_conditions_on_a_shaken_l_shape(notebook, p):
    coarse, fine = (notebook.strong_errors(shaken(level), p) for level in (4, 6))
    rim, gradient, from_the_projection, reactions, corrected = rates(coarse, fine, 2)
    assert rim > p + 0.35 and min(gradient, from_the_projection, corrected) > p - 0.15
    assert reactions == pytest.approx(1 / 2, abs=0.03)


def test_the_corner_spoils_the_jumps_only_if_the_function_reaches_into_the_rim(notebook):
    def growth(*options):
        coarse, fine = (notebook.jumps_over_source(fl.sector(270, k), *options) for k in (4, 6))
        return fine / coarse

    assert growth(False) > 1.2
    assert [growth(True, True), growth(True, False)] == pytest.approx([1, 1], abs=0.02)
