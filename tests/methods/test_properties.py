"""What holds exactly, for every method, on meshes drawn at random."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import special_ortho_group
from support import DOMAINS, METHODS, facet_midpoints

import fluxlib as fl

every_method = pytest.mark.parametrize("chosen", METHODS.values(), ids=METHODS)
seeds = st.integers(0, 2**32 - 1)
polytopes = st.one_of(
    st.builds(fl.unit_square, st.integers(2, 9), st.sampled_from(["left", "right"])),
    st.builds(DOMAINS["pentagon"], st.integers(3, 8)),
    st.builds(fl.sector, st.sampled_from([100, 170, 270, 330]), st.integers(1, 2)),
    st.builds(fl.unit_cube, st.integers(2, 5)),
)


def symbols(mesh):
    return np.array(sympy.symbols("x y z")[: mesh.dim()])


@every_method
@given(polytopes | st.builds(fl.unit_disc, st.integers(2, 5)), st.floats(-5, 5))
def test_total_flux_balances_the_source(chosen, mesh, slope):
    corners = mesh.p[:, mesh.t]
    volumes = np.abs(np.linalg.det((corners[:, 1:] - corners[:, :1]).T)) / (
        2 if mesh.dim() == 2 else 6
    )
    source = volumes @ (1 + slope * corners[0].mean(axis=0))
    solution = fl.solve(fl.Problem(f=1 + slope * sympy.Symbol("x"), g="sin(3x + y)"), mesh, chosen)
    assert solution.total_flux() == pytest.approx(-source, abs=1e-10)


@every_method
@given(polytopes, seeds)
def test_linear_solutions_are_exact(chosen, mesh, seed):
    slopes = np.random.default_rng(seed).normal(size=mesh.dim())
    solution = fl.solve(fl.Problem.manufactured(2 + slopes @ symbols(mesh)), mesh, chosen)
    np.testing.assert_allclose(solution.u, 2 + slopes @ mesh.p, atol=1e-11)
    assert solution.flux_error() < 1e-10


@every_method
@given(polytopes, seeds, st.integers(-6, 6))
def test_flux_follows_a_similarity_and_ignores_numbering(chosen, mesh, seed, exponent):
    random, scale = np.random.default_rng(seed), 10.0**exponent
    rotation = special_ortho_group.rvs(mesh.dim(), random_state=random)
    shift = scale * random.uniform(-10, 10, mesh.dim())
    order = random.permutation(mesh.p.shape[1])
    cells = random.permuted(np.argsort(order)[random.permutation(mesh.t, axis=1)], axis=0)

    def forward(points):
        return np.ascontiguousarray(scale * rotation @ points + shift[:, None])

    def problem(x, y, *_):
        return fl.Problem.manufactured(x**3 + x * y**2 - 2 * y**2)

    moved_mesh = type(mesh)(forward(mesh.p[:, order]), np.ascontiguousarray(cells))
    moved = fl.solve(problem(*rotation.T @ (symbols(mesh) - shift) / scale), moved_mesh, chosen)
    original = fl.solve(problem(*symbols(mesh)), mesh, chosen)
    np.testing.assert_allclose(moved.u, original.u[order], atol=1e-9)
    points = facet_midpoints(mesh)[:, :5]
    np.testing.assert_allclose(
        scale * moved.flux_at(forward(points).T), original.flux_at(points.T), atol=1e-8
    )
