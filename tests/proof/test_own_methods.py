"""The tools of the proof, on methods that are inconsistent, not symmetric, or have another flux."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import cholesky, eigh, svdvals
from support import GENERIC, definitions_in

import fluxlib as fl
from fluxlib import plots
from fluxlib.methods import Method, MultiplierMethod


@dataclass(frozen=True)
class OwnNitsche(Method):
    symmetry: float = 1
    beta: float = 10
    leak: float = 0  # an inconsistent term
    flux_factors: tuple = (1, 1, 0)  # of the gradient, the springs, and the mean of u

    def terms(self, u, v, on):
        return {
            "consistency term": -on.inner(u.dn, v.value),
            "symmetry": -self.symmetry * on.inner(u.value, v.dn),
            "penalty": on.inner(u.value, v.value, self.beta / on.h + self.leak),
        }

    def data_form(self, data, v, on):
        return on.inner(data, v.value, self.beta / on.h) - self.symmetry * on.inner(data, v.dn)

    def flux(self, u, g, on):
        gradient, springs, mean = self.flux_factors
        pull = self.beta / on.h * (u.value - g)
        return gradient * u.dn - springs * pull + mean * np.average(u.value, weights=on.weights)

    norm_form = fl.Nitsche.norm_form


@dataclass(frozen=True)
class OwnMultiplier(MultiplierMethod):
    symmetry: float
    alpha: float
    damping: float  # an inconsistent stabilisation
    flux_factors: tuple

    def stabilization(self, u, v, on):
        residual = on.inner(u.multiplier + u.dn, v.multiplier + self.symmetry * v.dn, on.h)
        return self.alpha * residual + self.damping * on.inner(u.multiplier, v.multiplier, on.h)

    def flux(self, u, g, on):
        gradient, multiplier, gap = self.flux_factors
        return gradient * u.dn - multiplier * u.multiplier + gap * (u.value - g) + 1


def tenths(low, high):
    return st.integers(round(10 * low), round(10 * high)).map(lambda k: k / 10)


SYMMETRY, FLUXES = tenths(-1, 1), st.tuples(tenths(0, 2), tenths(0.1, 2), tenths(0, 1))
METHODS = st.builds(OwnNitsche, SYMMETRY, tenths(20, 60), tenths(0, 3), FLUXES) | st.builds(
    OwnMultiplier, SYMMETRY, st.sampled_from([0.02, 0.05]), tenths(0, 1), FLUXES
)
MESHES = st.one_of(
    st.builds(fl.unit_square, st.integers(3, 5), st.sampled_from(["left", "right"])),
    st.builds(fl.unit_cube, st.just(3)),
    st.builds(fl.unit_disc, st.just(3)),
    st.integers(0, 99).map(lambda seed: fl.convex_polygon([(0, 0), (2, 0), (1, 2)], 0.3, seed)),
)


def dense(method, mesh):
    """The matrices of A_h, of the norm and of m_ψ, from one basis function at a time."""
    on = fl.solve_dual(0, mesh).boundary
    basis = on.basis(method.patches(on))
    size, zero = basis.value.shape[1], np.zeros(len(on.weights))
    traces = [basis @ unit for unit in np.eye(size)]
    volume = np.pad(on.space.stiffness.toarray(), (0, size - on.space.size))
    A = volume + np.transpose([sum(method.terms(u, basis, on).values()) for u in traces])
    N = volume + np.transpose([method.norm_form(u, basis, on) for u in traces])
    nothing = method.flux(basis @ np.zeros(size), zero, on)
    m = np.array([nothing - method.flux(v, zero, on) for v in traces]) * np.sqrt(on.weights)
    return on, A, N, m


@given(METHODS, MESHES, st.integers(0, 99))
def test_the_identity_and_the_constants_hold_for_any_method(method, mesh, seed):
    on, A, N, m = dense(method, mesh)
    psi = np.random.default_rng(seed).normal(size=len(on.weights))
    identity = fl.error_representation(fl.solve(GENERIC, mesh, method), psi)
    assert identity.right == pytest.approx(identity.left, rel=1e-9, abs=1e-9)

    duals = np.linalg.solve(A.T, m)[: on.space.size]
    phi = fl.solve_dual(psi, mesh, method).phi
    assert phi == pytest.approx(duals @ (psi * np.sqrt(on.weights)), abs=1e-9)
    constants = fl.stability_constants(mesh, method)
    for found, matrix in [(constants.gradient, on.space.stiffness), (constants.l2, on.space.mass)]:
        assert found == pytest.approx(eigh(duals.T @ matrix @ duals)[0][-1], rel=1e-6)
    root = np.linalg.inv(cholesky(N))
    assert fl.inf_sup_constant(mesh, method) == pytest.approx(svdvals(root.T @ A @ root)[-1], 1e-5)


def test_the_inf_sup_constants_of_the_non_symmetric_method():
    """As computed outside this project."""
    found = [fl.inf_sup_constant(fl.unit_square(8), OwnNitsche(-1, beta)) for beta in (0, 10)]
    assert found == pytest.approx([0.3910, 0.5456], abs=5e-5)


def test_the_projected_penalty_has_a_consistency_term():
    method = definitions_in("supplement").Projected()
    identity = fl.error_representation(fl.solve(GENERIC, fl.unit_square(16), method))
    assert [identity.left, identity.right] == pytest.approx([0.1992] * 2, abs=5e-5)
    assert identity.terms["consistency"] == pytest.approx(0.1992 - 0.0640, abs=1e-4)


def test_the_plain_gradient_has_its_own_representation():
    solution = fl.solve(GENERIC, fl.unit_square(16), fl.Nitsche(10)).with_gradient_flux()
    identity = fl.error_representation(solution)
    assert [identity.left, identity.right] == pytest.approx([solution.flux_error()] * 2, 1e-9)


def test_sides_that_differ_are_reported():
    class Cubed(fl.Nitsche):
        def flux(self, u, g, on):
            return super().flux(u, g, on) ** 3

    with pytest.warns(UserWarning, match="two sides differ.*not linear"):
        fl.error_representation(fl.solve(GENERIC, fl.unit_square(8), Cubed(10)))


def test_a_subclass_has_its_own_threshold():
    @dataclass(frozen=True)
    class Scaled(fl.Nitsche):
        factor: float = 1

        def terms(self, u, v, on):
            terms = super().terms(u, v, on)
            return terms | {"-(u, n·∇v)": self.factor * terms["-(u, n·∇v)"]}

    mesh = fl.unit_square(8)
    fl.solve(GENERIC, mesh, Scaled(0.1, -1))  # any warning fails the test
    with pytest.warns(fl.StabilityWarning) as caught:
        fl.solve(GENERIC, mesh, Scaled(10, 7))
    threshold = float(str(caught[0].message).split("beta > ")[1].split(";")[0])
    for beta, sign in [(0.999 * threshold, -1), (1.001 * threshold, 1)]:
        A = dense(Scaled(beta, 7), mesh)[1]
        assert sign * np.linalg.eigvalsh(A + A.T)[0] > 0


def test_a_method_without_a_name_goes_by_its_class():
    ax = plots.panels()
    plots.flux(ax, fl.solve(GENERIC, fl.unit_square(4), OwnNitsche()))
    assert any("OwnNitsche" in text.get_text() for text in ax.get_legend().get_texts())
    meshes = [fl.unit_square(n) for n in (4, 8)]
    assert fl.convergence_study(GENERIC, meshes, {"mine": OwnNitsche()}).plot(ax) is ax
