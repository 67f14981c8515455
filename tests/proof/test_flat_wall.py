"""The solver in the cells of notebook 4b, against scikit-fem and against the proof's identities."""

import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad
from support import definitions_in


@pytest.fixture(scope="module")
def notebook():
    return definitions_in("04b")


def rough_data(mesh):
    return np.random.default_rng(0).normal(size=len(mesh.x))


@pytest.mark.parametrize(("n", "beta"), [(2, 10), (7, 2.5), (16, 300)])
def test_the_solver_agrees_with_scikit_fem(notebook, n, beta):
    """The data are polynomials, so that both quadratures are exact."""

    def f(x, y):
        return 3 + x**3 - 5 * x * y**2

    def g(x):
        return x * (1 - x) * (2 + x)

    mesh = notebook.square(n)
    cells = skfem.Basis(skfem.MeshTri(mesh.points.T, mesh.cells.T), skfem.ElementTriP1(), None, 6)
    wall = cells.boundary(lambda p: p[1] == 0, intorder=7)

    def spring(v, w):
        return beta / w.h * v - dot(w.n, grad(v))

    matrix = skfem.BilinearForm(lambda u, v, w: dot(grad(u), grad(v))).assemble(cells)
    matrix += skfem.BilinearForm(lambda u, v, w: u * spring(v, w) - dot(w.n, grad(u)) * v).assemble(
        wall
    )
    load = skfem.LinearForm(lambda v, w: f(*w.x) * v).assemble(cells)
    load += skfem.LinearForm(lambda v, w: g(w.x[0]) * spring(v, w)).assemble(wall)
    sides = cells.mesh.facets_satisfying(lambda p: p[1] > 0, boundaries_only=True)
    theirs = skfem.solve(*skfem.condense(matrix, load, D=cells.get_dofs(sides)))
    their_flux = skfem.Functional(lambda w: (beta / w.h * g(w.x[0]) - spring(w.u, w)) ** 2)

    ours = notebook.solve(mesh, beta, g(mesh.x), f)
    assert ours == pytest.approx(theirs, abs=1e-12)
    flux = notebook.flux(mesh, beta, g(mesh.x), ours)
    assert notebook.norm(mesh, flux) ** 2 == pytest.approx(
        their_flux.assemble(wall, u=theirs), 1e-9
    )


@pytest.mark.parametrize(("n", "beta"), [(2, 10), (7, 2.5), (16, 300)])
def test_the_identity_of_step_3_holds_for_dual_solutions_only(notebook, n, beta):
    mesh = notebook.square(n)
    weighted, line, price = notebook.three_matrices(mesh)
    phi = notebook.solve(mesh, beta, rough_data(mesh))
    size = phi @ weighted @ phi
    assert abs(phi @ (weighted - line - price) @ phi) < 1e-12 * size
    if n > 2:
        phi[2 * (n + 1) + 1] += 1
        assert abs(phi @ (weighted - line - price) @ phi) > 1e-3 * size


def test_the_price_is_the_sum_of_the_cells_closed_forms(notebook):
    mesh = notebook.square(7)
    phi = np.random.default_rng(0).normal(size=len(mesh.points))
    dx, dy = mesh.Dx @ phi, mesh.Dy @ phi
    lower_minus_upper = np.tile([1, -1], 49) * (np.arange(98) >= 14)
    expected = lower_minus_upper @ (dx**2 - dx * dy - dy**2) * mesh.h**3 / 6
    assert phi @ notebook.three_matrices(mesh)[2] @ phi == pytest.approx(expected, 1e-11)


def test_the_representation_of_step_1(notebook):
    mesh = notebook.square(13)
    psi = rough_data(mesh)
    left = notebook.on_wall(mesh, notebook.flux_error(mesh, 4), psi)
    assert sum(notebook.six_terms(mesh, psi, 4).values()) == pytest.approx(left, abs=1e-9)


def test_the_table_agrees_with_two_other_programs(notebook):
    """Its row for n = 16, as computed outside this project."""
    mesh = notebook.square(16)
    assert notebook.norm(mesh, notebook.flux_error(mesh)) == pytest.approx(0.39712, abs=5e-6)
    energies = [notebook.worst_energy(16, p) for p in (0, 1, 0.5)]
    assert list(map(round, energies, (2, 3, 3))) == [40.51, 3.559, 11.941]
    terms = [notebook.supremum(16, Q) for Q in notebook.three_matrices(mesh)]
    assert terms == pytest.approx([0.3452, 0.3387, 0.0635], abs=5e-5)
