"""The discrete dual problem: the method's transposed system, with its flux as the data.

The flux is linear in U, so (Σ, ψ) changes by -m_ψ(V) when V is added to U. That defines m_ψ. For
the four methods of the course, the dual problem is the method itself, with f = 0 and g = ψ.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy
from scipy import sparse
from skfem import Mesh

from fluxlib.arrays import Floats, Sparse
from fluxlib.errors import InputError, warn_caller
from fluxlib.formulas import Formula
from fluxlib.methods import Method
from fluxlib.solving.discretize import discretize_without_data
from fluxlib.solving.system import System
from fluxlib.spaces import FacetRule, Trace

FluxFormula = Callable[[Trace, Floats, FacetRule], Floats]  # as `Method.flux`
_SAME_FLUX = 1e-10  # relative: two ways to compute one flux differ by round-off


@dataclass(frozen=True, eq=False, repr=False)
class DualSolution:
    """φ_h, with θ_h for a multiplier method. Boundary values are at the points of `boundary`."""

    system: System
    psi: Floats  # (point,)
    coefficients: Floats  # of φ_h, then of θ_h

    @property
    def boundary(self) -> FacetRule:
        return self.system.boundary

    @property
    def phi(self) -> Floats:
        """The coefficients of φ_h."""
        return self.coefficients[: self.system.space.size]

    @property
    def trace(self) -> Trace:
        """φ_h, n·∇φ_h and θ_h on the boundary: `value`, `dn` and `multiplier`."""
        return self.system.basis @ self.coefficients

    def psi_norm(self) -> float:
        return self.boundary.norm(self.psi)

    def gradient_norm(self) -> float:
        """‖∇φ_h‖ on the domain."""
        return float(np.sqrt(abs(self.phi @ (self.system.space.stiffness @ self.phi))))


def solve_dual(
    psi: Any, mesh: Mesh, method: Method | None = None, kappa: float = 0, degree: int = 1
) -> DualSolution:
    """Solve A_h(V, Φ_h) + κ(v, φ_h) = m_{ψ,h}(V) for all V.

    Parameters
    ----------
    psi
        A formula; a Python function of points given as columns; or rough data, with one value for
        each of `mesh.boundary_facets()` or for each quadrature point of the boundary.
    mesh, method, degree
        As in `solve`. The whole boundary is Dirichlet.
    kappa
        The shift κ of the appendix.

    Examples
    --------
    >>> import fluxlib as fl
    >>> dual = fl.solve_dual("x", fl.unit_square(4))  # ψ = x extends to φ_h = x
    >>> round(dual.gradient_norm(), 9)
    1.0
    """
    system = System(discretize_without_data(mesh, degree), method, kappa, is_dual=True)
    return solve_dual_system(system, psi, system.method.flux)


def solve_dual_system(system: System, psi: Any, flux: FluxFormula) -> DualSolution:
    values = _boundary_values(psi, system.boundary)
    coefficients = system.solve(-system.boundary.inner(values, flux_matrix(system, flux)))
    warn_caller(*system.doubts)
    return DualSolution(system, values, coefficients)


def flux_matrix(system: System, flux: FluxFormula) -> Sparse:
    """The matrix (point, unknown) of what U contributes to Σ."""
    on, basis = system.boundary, system.basis
    nothing = basis @ np.zeros(system.size)

    def of(trace: Trace) -> Floats:
        return flux(trace, nothing.value, on) - flux(nothing, nothing.value, on)

    # Most fluxes are a combination of u, n·∇u and λ at the same point. Then three probes find it.
    matrix = sum(
        sparse.diags_array(of(replace(nothing, **{name: nothing.value + 1}))) @ getattr(basis, name)
        for name in ("value", "dn", "multiplier")
    )
    trial = np.random.default_rng(0).standard_normal(system.size)
    if on.norm(of(basis @ trial) - matrix @ trial) <= _SAME_FLUX * on.norm(matrix @ trial):
        return matrix
    units = (1.0 * (np.arange(system.size) == unknown) for unknown in range(system.size))
    return sparse.vstack([sparse.csr_array(of(basis @ unit)[None]) for unit in units]).T.tocsr()


def _boundary_values(psi: Any, on: FacetRule) -> Floats:
    if callable(psi) and not isinstance(psi, sympy.Expr):
        psi = psi(on.points)
    if not isinstance(psi, np.ndarray | list | tuple):
        return np.array(Formula(psi, "ψ")(on.points))
    values = np.asarray(psi)
    by_facet, by_point = values.shape == (len(on.facets),), values.shape == on.weights.shape
    is_finite = values.dtype.kind in "biuf" and np.isfinite(values).all()
    if not (is_finite and (by_facet or by_point)):
        raise InputError(
            f"As data, ψ needs one finite number for each of the {len(on.facets)} boundary facets, "
            f"or for each of the {len(on.weights)} quadrature points. Its shape is {values.shape}."
        )
    return values.astype(float)[on.owner] if by_facet else values.astype(float)
