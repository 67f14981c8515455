"""Notebook 17: the whole residual does not depend on v, and each forgotten term makes it do so."""

import numpy as np
import pytest
import skfem
from skfem.helpers import ddot, div, dot, grad, mul
from support import definitions_in

import fluxlib as fl


@pytest.fixture(scope="module")
def notebook():
    return definitions_in("17")


def assert_that_every_term_is_needed(terms, narrow, wide):
    """`terms` are the vectors that add up to the residual."""
    size = abs(narrow @ sum(terms))
    assert abs((wide - narrow) @ sum(terms)) < 1e-8 * size
    for forgotten in terms:
        assert abs((wide - narrow) @ (sum(terms) - forgotten)) > 0.01 * size


@pytest.mark.parametrize("theta", [0.5, 1])
def test_heat_in_time_on_an_l_shape(notebook, theta):
    basis = skfem.Basis(fl.sector(270, 2), skfem.ElementTriP2())
    wall = basis.get_dofs("start").all()
    _, storage, conduction = notebook.march(basis, wall, basis.zeros(), np.sin, 0.1, [theta] * 3)
    narrow, wide = (notebook.one_on(wall, wall, basis.doflocs, width) for width in (0, 0.7))
    assert_that_every_term_is_needed([storage[-1], conduction[-1]], narrow, wide)


def test_the_daily_cycle_against_outside_values(notebook):
    errors = [
        notebook.largest_error(16),
        notebook.largest_error(16, at_the_end=True),
        notebook.largest_error(16, with_storage=False),
        notebook.largest_error(16, with_storage=False, width=1),
        notebook.largest_error(16, theta=1, at_the_end=True),
    ]
    assert errors == pytest.approx([0.00273, 0.12783, 0.18868, 1.7045, 0.04437], rel=1e-3)


def test_advection(notebook):
    basis, _, _, terms = notebook.advect(notebook.into_the_wall, peclet=2)
    middle = np.flatnonzero(np.all(basis.doflocs.T == [1, 0.5], axis=1))
    fixed = basis.get_dofs().all()
    narrow, wide = (notebook.one_on(middle, fixed, basis.doflocs, width) for width in (0, 0.4))
    assert_that_every_term_is_needed(list(terms.values()), narrow, wide)


@pytest.mark.parametrize(
    ("layer", "expected"),
    [("into the wall", [0.05, 0.55, 1]), ("along the plate", [0.84847, 0.94828, 0.94828])],
)
def test_boundary_layers_against_outside_values(notebook, layer, expected):
    assert list(notebook.shares(layer, 10).values()) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_cylinder_meets_its_benchmark(notebook):
    basis, state, fixed = solved = notebook.flow(notebook.channel(2, curved=True))
    assert notebook.coefficient(solved, 1) == pytest.approx(5.57953523384, rel=1e-4)
    assert notebook.coefficient(solved, 2) == pytest.approx(0.010618948146, rel=1e-2)

    u, p = basis.interpolate(state)
    forms = [
        lambda v, q, _: notebook.NU * ddot(grad(u), grad(v)),
        lambda v, q, _: dot(mul(grad(u), u), v),
        lambda v, q, _: -p * div(v) - div(u) * q,
    ]
    wall = basis.get_dofs("cylinder").all("u^1^1")
    narrow, wide = (notebook.one_on(wall, fixed, basis.doflocs, width) for width in (0, 0.15))
    terms = [skfem.LinearForm(form).assemble(basis) for form in forms]
    assert_that_every_term_is_needed(terms, narrow, wide)


def test_the_stored_heat_after_a_sudden_change(notebook):
    assert notebook.sudden_heat(0.1) == pytest.approx(0.35682, abs=5e-6)
    assert notebook.sudden(10, 2, 0.5)[1] == pytest.approx(0.35682, rel=0.003)


def test_a_thin_reaction_layer_against_outside_values(notebook):
    shares = [notebook.absorbed(eps) for eps in (0.1, 0.01, 0.001)]
    assert shares == pytest.approx([1.016, 2.06, 18.0], rel=2e-3)
