"""Notebook 16's own functions, against values computed outside the project, and on other walls."""

import numpy as np
import pytest
from skfem import MeshTet, MeshTri
from support import GENERIC_3D, METHODS, definitions_in

import fluxlib as fl


@pytest.fixture(scope="module")
def notebook():
    return definitions_in("16")


@pytest.mark.parametrize(
    ("p", "cure", "on_the_disc", "on_the_annulus", "rate"),
    [  # for n = 64 and n = 32
        (1, "none", 0.082581, 0.19836, 1),
        (2, "none", 0.031613, 0.10553, 1),
        (2, "condition", 0.021208, 0.064652, 1),
        (2, "condition and normal", 0.00095259, 0.0042927, 2),
        (2, "curved cells", 0.0018196, 0.0089719, 2),
    ],
)
@pytest.mark.slow
def test_values_on_circles_and_rates_on_a_partly_concave_wall(
    notebook, p, cure, on_the_disc, on_the_annulus, rate
):
    errors = [notebook.flux_error(m, p, cure) for m in (fl.unit_disc(64), notebook.annulus(32))]
    assert errors == pytest.approx([on_the_disc, on_the_annulus], rel=1e-3)
    meshes = map(notebook.lobed_mesh, (24, 48))
    coarse, fine = (notebook.flux_error(mesh, p, cure, notebook.lobed_wall) for mesh in meshes)
    assert np.log2(coarse / fine) == pytest.approx(rate, abs=0.15)


def test_the_corrected_flux_conserves_on_a_partly_concave_wall(notebook):
    def g(x):
        return x[0] ** 3 - 3 * x[0] * x[1] ** 2

    mesh, wall = notebook.lobed_mesh(6), notebook.lobed_wall
    on, flux, turned = notebook.nitsche(mesh, 2, wall, lambda x: 0 * x[0], g, True)
    assert abs(np.sum(flux * on.dx)) < 1e-9
    assert abs(np.sum(turned * on.dx)) > 1e-3


MULTIPLIERS = pytest.mark.parametrize("name", ["barbosa_hughes", "coarse", "jump"])


def shaken_annulus(notebook, n):
    mesh = notebook.annulus(n)
    moves = np.random.default_rng(0).uniform(-0.15, 0.15, mesh.p.shape) / n
    moves[:, mesh.boundary_nodes()] = 0
    return MeshTri(mesh.p + moves, mesh.t)


@MULTIPLIERS
def test_the_identity_for_multipliers_and_the_order_of_each_term(notebook, name):
    sizes = []
    for n in (12, 24):
        mesh = shaken_annulus(notebook, n)
        on, error, terms = notebook.terms_as_functions(mesh, notebook.circles, METHODS[name])
        assert sum(terms.values()) == pytest.approx(error, abs=1e-10)
        sizes.append([on.norm(term) for term in terms.values()])
    coarse, fine = np.array(sizes)
    assert np.all(fine <= coarse / 2 ** np.array([0.9, 0.9, 0.9, 0.9, 1.9])) and fine[-1] > 0


@MULTIPLIERS
def test_without_a_skin_the_notebooks_multiplier_is_the_librarys(notebook, name):
    mesh, method = fl.unit_disc(6), METHODS[name]
    on, error, _ = notebook.terms_as_functions(mesh, notebook.sphere, method)
    _, flux = fl.solve(notebook.real, mesh, method).sampled_flux()
    assert notebook.exact.flux(on.points, on.normals) - error == pytest.approx(flux, abs=1e-8)


@pytest.mark.slow
@MULTIPLIERS
def test_the_rates_of_multipliers(notebook, name):
    walls = [
        (fl.unit_disc, notebook.sphere, (16, 32), 1.07),
        (notebook.annulus, notebook.circles, (16, 32), 1.15),
        (notebook.lobed_mesh, notebook.lobed_wall, (32, 64), 1.07),
        (MeshTet.init_ball, notebook.sphere, (3, 4), 1.55),
    ]
    for make, wall, sizes, highest in walls:
        coarse, fine = (notebook.error_on_the_wall(make(n), wall, METHODS[name]) for n in sizes)
        assert 0.99 < np.log2(coarse / fine) < highest


@pytest.mark.slow
def test_the_rate_on_a_ball():
    def on_the_sphere(x):
        return x / np.linalg.norm(x, axis=0)

    problem = fl.Problem(f=GENERIC_3D.f, g=lambda x: GENERIC_3D.exact.value(on_the_sphere(x)))

    def error(refinements):
        on, flux = fl.solve(problem, MeshTet.init_ball(refinements)).sampled_flux()
        nearest = on_the_sphere(on.points)
        return on.norm(flux - GENERIC_3D.exact.flux(nearest, nearest))

    assert np.log2(error(3) / error(4)) == pytest.approx(1, abs=0.1)
