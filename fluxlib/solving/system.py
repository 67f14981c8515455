"""A method's linear system: its matrix, its stability, and the choice of solver."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import sparse
from skfem import Mesh

from fluxlib.arrays import Floats, Sparse
from fluxlib.errors import InputError, StabilityWarning, TooLarge, number_between
from fluxlib.meshes.limits import MAX_DIRECT_UNKNOWNS, WAY_OUT
from fluxlib.methods import Method, Nitsche, require_method
from fluxlib.solving.direct import Factorization, SingularMatrix, is_positive_definite
from fluxlib.solving.discretize import Discretization, discretize_without_data
from fluxlib.solving.eigenvalues import largest_eigenpair
from fluxlib.solving.iterative import ReducedSystem
from fluxlib.spaces import resized

ITERATE_FROM = {2: 10_000, 3: 2_000}  # unknowns
_STRIP_FROM = 20_000  # unknowns
_STRIP_LAYERS = {2: 12, 3: 3}
_PATCH_SIZE = 200  # Dirichlet unknowns: enough to see at once that a parameter is far from stable
_THRESHOLD_TOLERANCE = 1e-7  # relative; messages give five digits of a threshold
_HOPELESS_BETA = 1e10  # the largest that a method takes
_HOPELESS_CONTRAST = 1e7  # in k: from there on it can make a sound method's matrix singular
_CONSISTENT = 1e-10  # relative: a method that misses a constant by less misses it by round-off


class SingularSystem(InputError):
    """The method has no unique solution on this mesh."""


class System:
    """A_h + κ(u, v) on V_h × Λ_h. A vector holds the coefficients of u, then those of λ.

    Attributes
    ----------
    boundary
        The rule on the Dirichlet facets.
    patches : (facet,)
        The multiplier of each of them, or None.
    basis
        The traces there, as matrices (point, unknown).
    is_dual
        Whether the matrix is transposed, so that the unknown is the form's second argument.
    """

    def __init__(
        self,
        discretization: Discretization,
        method: Method | None,
        kappa: float = 0,
        is_dual: bool = False,
    ) -> None:
        self.discretization, self.is_dual = discretization, is_dual
        self.space, self.boundary = discretization.space, discretization.dirichlet
        self.method = require_method(Nitsche() if method is None else method, self.space.degree)
        self.kappa = number_between("kappa", kappa, 0, 1e30)
        self.patches = self.method.patches(self.boundary) if len(self.boundary.facets) else None
        self.basis = self.boundary.basis(self.patches, self.method.uses_jumps)
        self.size: int = self.basis.value.shape[1]

    @cached_property
    def matrix(self) -> Sparse:
        volume = self.discretization.operator
        if self.kappa:
            volume = volume + self.kappa * self.space.mass
        return self.padded(volume) + self._boundary_matrix

    @cached_property
    def norm_matrix(self) -> Sparse:
        """The inner product of the paper's mesh-dependent norm."""
        boundary = self.method.norm_form(self.basis, self.basis, self.boundary)
        return self.padded(self.discretization.operator) + boundary

    def padded(self, volume_matrix: Sparse) -> Sparse:
        """A matrix on V_h as one on V_h × Λ_h."""
        return resized(volume_matrix.tocsr(), self.size, self.size)

    def data_load(self, data: Floats) -> Floats:
        return self.method.data_form(data, self.basis, self.boundary)

    @property
    def reproduces_constants(self) -> bool:
        """Whether g = 1 gives u = 1 and no flux. For a reader's own method it may not."""
        on, g = self.boundary, np.ones(len(self.boundary.weights))
        one = 1.0 * (np.arange(self.size) < self.space.size)
        roots = np.sqrt(self._scales)
        residual = (self.data_load(g) - self._boundary_matrix @ one) / roots
        if np.abs(residual).max() > _CONSISTENT * (roots * one).max():
            return False
        trace = self.basis @ one
        typical_flux = on.inverse_bound + np.abs(self.method.flux(trace, 0 * g, on))
        return bool(np.all(np.abs(self.method.flux(trace, g, on)) <= _CONSISTENT * typical_flux))

    def solve(self, load: Floats) -> Floats:
        """Iterate if the system is large and its parameter stable; otherwise factorise."""
        self._refuse_what_is_too_large_and_plainly_unstable()
        solution = self._iterate(load) if self._can_iterate else None
        if solution is None:
            solution = self.factorization.solve_refined(load)
        return solution

    @cached_property
    def factorization(self) -> Factorization:
        if self.space.size > MAX_DIRECT_UNKNOWNS[self.space.dimension]:
            self._refuse_what_is_too_large_and_plainly_unstable()
            if self._can_iterate and self.discretization.preconditioner is None:
                raise self._too_large("Iterating on it needs the package pyamg.")
            raise self._too_large(self.instability)
        try:
            return Factorization(self.matrix, self._scales)
        except SingularMatrix:
            raise self._singular() from None

    @cached_property
    def instability(self) -> str | None:
        if not len(self.boundary.facets):
            return None
        return self.method.instability(
            self.boundary, lambda family: critical_beta(self.discretization, family)
        )

    @property
    def doubts(self) -> list[StabilityWarning]:
        return [StabilityWarning(self.instability)] if self.instability else []

    def condensed_matrix(self) -> Sparse:
        """What is left of the symmetric part when each multiplier is eliminated by itself."""
        n, terms = self.space.size, (self._boundary_matrix + self._boundary_matrix.T) / 2
        coupling = terms[n:, :n]  # (multiplier, unknown of u)
        inverse = sparse.diags_array(1 / terms.diagonal()[n:])
        return self.discretization.operator + (terms[:n, :n] - coupling.T @ inverse @ coupling)

    @cached_property
    def _boundary_matrix(self) -> Sparse:
        first, *others = self.method.terms(self.basis, self.basis, self.boundary).values()
        matrix = sum(others, first)
        return (matrix.T if self.is_dual else matrix).tocsr()

    @property
    def _can_iterate(self) -> bool:
        large = self.space.size >= ITERATE_FROM[self.space.dimension]
        return large and not self.kappa and not self.instability

    def _iterate(self, load: Floats) -> Floats | None:
        interior = self.discretization.preconditioner
        if interior is None:
            return None
        volume = self.padded(self.discretization.operator)
        multipliers = np.arange(self.space.size, self.size)
        block = np.concatenate([self.boundary.dofs, multipliers])
        try:
            reduced = ReducedSystem(volume, self._boundary_matrix, block, self._scales, interior)
        except SingularMatrix:
            raise self._singular() from None
        return reduced.solve(load)

    @cached_property
    def _scales(self) -> Floats:
        """The natural size of each diagonal entry, also where a multiplier's is zero."""
        n, on = self.space.size, self.boundary
        sizes = np.abs(self._boundary_matrix.diagonal())
        sizes[:n] += self.discretization.operator.diagonal()
        if self.kappa:
            sizes[:n] += self.kappa * self.space.mass.diagonal()
        return np.maximum(sizes, on.inner(on.h / on.k, self.basis.multiplier))

    def _refuse_what_is_too_large_and_plainly_unstable(self) -> None:
        """A patch of the boundary can show that at once. The whole threshold takes many seconds."""
        is_too_large = self.space.size > MAX_DIRECT_UNKNOWNS[self.space.dimension]
        if not (is_too_large and len(self.boundary.facets)):
            return
        on_a_patch = partial(critical_beta, self.discretization, patch_size=_PATCH_SIZE)
        if self.method.instability(self.boundary, on_a_patch):
            raise self._too_large(
                "Its parameter is outside the stable range, so the iteration cannot be used. The "
                "default parameter is stable."
            )

    def _too_large(self, cause: str | None) -> TooLarge:
        limit = MAX_DIRECT_UNKNOWNS[self.space.dimension]
        return TooLarge(
            f"{self.method} needs a direct solve on this mesh, and the size limit for that is "
            f"{limit:,} unknowns, not {self.space.size:,}. Use a coarser mesh. "
            + (f"{cause} {WAY_OUT}" if cause else WAY_OUT)
        )

    def _singular(self) -> SingularSystem:
        k, cause = self.discretization.k, self.method.why_singular
        if k and k.contrast() > _HOPELESS_CONTRAST:
            cause = (
                f"The conductivities differ by a factor of {k.contrast():.0e}, which round-off "
                "cannot bear. Lower the largest until the contrast is 1e6 or so."
            )
        return SingularSystem(
            f"{self.method} has a singular matrix on this mesh. {self.instability or cause}"
        )


def critical_beta(
    discretization: Discretization,
    family: Callable[[float], Method],
    patch_size: int | None = None,
) -> float:
    """The β at which the condensed matrix A(β) = A₀ + βM of `family(β)` stops being definite.

    From a safe β₀, A(β) = A(β₀) - (β₀ - β)M is definite while (β₀ - β)μ < 1, where μ is the
    largest eigenvalue of Mx = μA(β₀)x. On a large mesh we look only at the first layers of cells,
    or at those behind `patch_size` Dirichlet unknowns. That can only underestimate β.
    """
    on, space = discretization.dirichlet, discretization.space
    safe = 1.05 * float(np.max(on.inverse_bound * on.h / on.k))
    definite = System(discretization, family(safe)).condensed_matrix()
    doubled = System(discretization, family(2 * safe)).condensed_matrix()
    penalty = (doubled - definite) / safe
    if space.size > _STRIP_FROM:
        strip = np.isin(np.arange(space.size), on.dofs[:patch_size])
        for _ in range(_STRIP_LAYERS[space.dimension]):
            strip = abs(definite) @ strip > 0
        definite, penalty = definite[strip][:, strip], penalty[strip][:, strip]
    while not is_positive_definite(definite):  # a reader's own terms may need a larger β₀
        if safe > _HOPELESS_BETA:
            return np.inf
        definite, safe = definite + safe * penalty, 2 * safe
    mu, _ = largest_eigenpair(penalty.dot, penalty.shape[0], _THRESHOLD_TOLERANCE, metric=definite)
    return safe - 1 / mu if mu else 0


def coercivity_threshold(mesh: Mesh, degree: int = 1) -> float:
    """The β above which Nitsche's matrix is positive definite, on this `mesh` and for this
    `degree`.

    >>> import fluxlib as fl
    >>> round(fl.coercivity_threshold(fl.unit_square(8)), 4)
    1.5649
    """
    return critical_beta(discretize_without_data(mesh, degree), Nitsche)
