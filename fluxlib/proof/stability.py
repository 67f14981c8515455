"""The constants of the stability proposition as suprema over all ψ, and inf-sup constants."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from skfem import Mesh

from fluxlib.arrays import Floats, Sparse
from fluxlib.errors import InputError, number_between, warn_caller
from fluxlib.files.tables import Table
from fluxlib.methods import Method
from fluxlib.proof.dual import DualSolution, flux_matrix, solve_dual_system
from fluxlib.proof.geometry import Geometry
from fluxlib.solving.discretize import discretize_without_data
from fluxlib.solving.eigenvalues import largest_eigenpair
from fluxlib.solving.system import SingularSystem, System
from fluxlib.spaces import InteriorRule

TERMS = ("weighted_gradient", "scaled_gradient", "l2", "parallel_trace", "multiplier")
# The relative accuracies of eigenvalues.
_TOLERANCE = 1e-7  # of the named terms, whose eigenvectors are drawn too
_INF_SUP = 1e-6  # of an inf-sup constant, which often lies in a cluster
_FOR_TABLES = 1e-5  # one digit more than a table shows
_SWEEP_TOLERANCE = 3e-3  # enough to compare values of δ; the best one is then computed again


class StabilityConstants:
    """For each term Q of the proposition, the supremum of Q(Φ_h)/‖ψ‖² over all ψ ∈ L²(∂Ω).

    Φ_h depends linearly on ψ, so each supremum is a largest eigenvalue. All share one
    factorisation, and each is computed when first asked for.
    """

    def __init__(self, system: System, delta_0: float | None) -> None:
        self.geometry = Geometry(system.space)
        inradius = self.geometry.inradius
        self.delta_0 = inradius / 2
        if delta_0 is not None:
            self.delta_0 = number_between("delta_0", delta_0, 0, 0.999 * inradius)
        self._system, self._solve = system, system.factorization.solve
        warn_caller(*system.doubts)
        # ψ = Σ x_q e_q/√w_q over the quadrature points, so that ‖ψ‖ = |x|.
        self._scale = 1 / np.sqrt(system.boundary.weights)
        psi = sparse.diags_array(self._scale, format="csr")
        self._load: Sparse = -system.boundary.inner(psi, flux_matrix(system, system.method.flux))
        self._worst: dict[str, tuple[float, Floats]] = {}  # each term's supremum, and its x

    @property
    def weighted_gradient(self) -> float:
        """‖∇φ_h‖² with the weight max(0, ρ - δ'_h)."""
        return self._supremum_of("weighted_gradient")[0]

    @property
    def scaled_gradient(self) -> float:
        """h‖∇φ_h‖²."""
        return self._supremum_of("scaled_gradient")[0]

    @property
    def gradient(self) -> float:
        """‖∇φ_h‖², which is not bounded."""
        return self.scaled_gradient / self.geometry.h

    @property
    def l2(self) -> float:
        """‖φ_h‖²."""
        return self._supremum_of("l2")[0]

    @property
    def parallel_trace(self) -> float:
        """‖φ_h‖² on ∂Ω_δ, at the worst δ in [0, δ₀]."""
        return self._supremum_of("parallel_trace")[0]

    @property
    def multiplier(self) -> float | None:
        """h²‖θ_h‖², or None for a method without a multiplier."""
        return None if self._system.patches is None else self._supremum_of("multiplier")[0]

    @property
    def weighted_jumps(self) -> float:
        """Σ (ρ + h_F)³ h_F⁻¹ ‖[n·∇φ_h]‖² over the interior facets, with ρ at their midpoints."""
        return self._supremum_of("weighted_jumps")[0]

    def supremum(self, matrix: Sparse, tolerance: float = _FOR_TABLES) -> float:
        """Any other squared norm φᵀQφ of the dual solution, given by its symmetric matrix Q."""
        size = self._system.space.size
        if np.shape(matrix) != (size, size):
            raise InputError(
                f"Q needs a row and a column for each of the {size} unknowns. Its shape is "
                f"{np.shape(matrix)}."
            )
        matrix = sparse.csr_array(matrix)
        return self._supremum((matrix + matrix.T) / 2, tolerance)[0]

    def trace_at(self, delta: float, tolerance: float = _FOR_TABLES) -> float:
        """‖φ_h‖² on one ∂Ω_δ."""
        return self._supremum(self._trace_matrix(delta), tolerance)[0]

    @cached_property
    def worst_delta(self) -> float:
        """Found by a sweep, fine within the first cells, and a search round its best value."""
        steps = self.geometry.shift * np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4])
        deltas = np.union1d(steps[steps < self.delta_0], np.linspace(0, self.delta_0, 5))
        values = [self.trace_at(delta, _SWEEP_TOLERANCE) for delta in deltas]
        best = int(np.argmax(values))
        search = minimize_scalar(
            lambda delta: -self.trace_at(delta, _SWEEP_TOLERANCE),
            bounds=(deltas[max(best - 1, 0)], deltas[min(best + 1, len(deltas) - 1)]),
            options={"xatol": self.geometry.shift / 50},
        )
        return float(search.x if -search.fun > values[best] else deltas[best])

    def worst_case(self, term: str) -> DualSolution:
        """The dual solution for the ψ of norm 1 that attains a term's supremum."""
        psi = self._scale * self._supremum_of(term)[1]
        return solve_dual_system(self._system, psi, self._system.method.flux)

    def table(self) -> Table:
        return Table(["term", "supremum"], ([term, getattr(self, term)] for term in self._terms))

    def __repr__(self) -> str:
        return repr(self.table())

    @property
    def _terms(self) -> tuple[str, ...]:
        return TERMS[:-1] if self._system.patches is None else TERMS

    def _supremum_of(self, term: str) -> tuple[float, Floats]:
        terms = (*self._terms, "weighted_jumps")
        if term not in terms:
            raise InputError(f"There is no term {term!r}. The terms are {', '.join(terms)}.")
        if term not in self._worst:
            self._worst[term] = self._supremum(self._matrix(term), _TOLERANCE)
        return self._worst[term]

    def _supremum(self, term: Sparse, tolerance: float) -> tuple[float, Floats]:
        term, transposed = self._system.padded(term), self._load.T

        def apply(x: Floats) -> Floats:
            """Q(Φ_h) = x·apply(x)."""
            dual = self._solve(self._load @ x)
            return transposed @ self._solve(term @ dual, transposed=True)

        return largest_eigenpair(apply, len(self._scale), tolerance)

    def _matrix(self, term: str) -> Sparse:
        system, geometry = self._system, self.geometry
        if term == "weighted_gradient":
            inner = geometry.region(geometry.shift, order=2 * system.space.degree - 1)
            weight = geometry.weight(inner.points, geometry.shift)
            return sum(inner.inner(slope, slope, weight) for slope in inner.derivatives)
        if term == "scaled_gradient":
            return geometry.h * system.space.stiffness
        if term == "l2":
            return system.space.mass
        if term == "parallel_trace":
            return self._trace_matrix(self.worst_delta)
        if term == "weighted_jumps":
            on = InteriorRule(system.space, order=2 * system.space.degree - 1)
            return on.inner(on.jump, on.jump, (geometry.distance(on.points) + on.h) ** 3 / on.h)
        theta = system.basis.multiplier
        return system.boundary.inner(theta, theta, system.boundary.h**2)

    def _trace_matrix(self, delta: float) -> Sparse:
        surface = self.geometry.parallel(delta, order=2 * self._system.space.degree)
        return surface.inner(surface.value, surface.value)


def stability_constants(
    mesh: Mesh,
    method: Method | None = None,
    kappa: float = 0,
    delta_0: float | None = None,
    degree: int = 1,
) -> StabilityConstants:
    """The worst-case constants of the dual problem.

    Parameters
    ----------
    mesh, method, degree
        As in `solve`. The mesh must fill a convex domain.
    kappa
        It shifts the operator by κ(v, φ_h), as in the appendix.
    delta_0
        The deepest parallel curve that counts. The default is half the inradius.

    Examples
    --------
    >>> import fluxlib as fl
    >>> constants = fl.stability_constants(fl.unit_square(16), fl.Nitsche(10))
    >>> round(constants.weighted_gradient, 2)
    0.28
    """
    system = System(discretize_without_data(mesh, degree), method, kappa, is_dual=True)
    return StabilityConstants(system, delta_0)


def inf_sup_constant(mesh: Mesh, method: Method) -> float:
    """inf sup A_h(U, V)/(|||U||| |||V|||) for a `method` on a `mesh`; zero if A_h is singular.

    It is the smallest singular value of A_h, in a basis that is orthonormal in the method's norm.

    >>> import fluxlib as fl
    >>> fl.inf_sup_constant(fl.unit_square(4), fl.CoarseMultiplier(ratio=1))
    0.0
    """
    system = System(discretize_without_data(mesh), method)
    try:
        solve = system.factorization.solve
    except SingularSystem:
        return 0.0
    norm = system.norm_matrix

    def inverse_and_its_adjoint(x: Floats) -> Floats:
        return norm @ solve(norm @ solve(norm @ x), transposed=True)

    return largest_eigenpair(inverse_and_its_adjoint, system.size, _INF_SUP, norm)[0] ** -0.5
