"""The error representation, one formula for all methods.

With η = U - π_h U for the exact pair U, and with the dual solution Φ_h,

    (σ - Σ, ψ) = A_h(η, Φ_h) - m_ψ(η) - A_h(U - U_h, Φ_h) + (σ - Σ(U), ψ).

The third term vanishes if U satisfies the method's equations. The last vanishes if the method's
formula for the flux gives σ for U.
"""

from typing import Any

import numpy as np

from fluxlib.arrays import Floats
from fluxlib.errors import InputError, number_between, warn_caller
from fluxlib.files.tables import Table, common_format
from fluxlib.proof.dual import solve_dual_system
from fluxlib.proof.geometry import Geometry
from fluxlib.proof.interpolation import Remainder
from fluxlib.solving.solution import Solution
from fluxlib.solving.system import System
from fluxlib.spaces import FacetRule, Rule, Trace, cell_rules

_ROUND_OFF = 1e-11  # of some terms that should cancel: less than that is left by round-off
_QUADRATURE = 1e-3  # of the terms: the two sides may differ by so much, since f is not exact


def error_representation(
    solution: Solution, psi: Any = None, interpolant: str = "scott-zhang"
) -> "Representation":
    """Both sides of the error representation, each computed by itself.

    Parameters
    ----------
    solution
        Of a manufactured problem, with degree 1, k = 1 and no convection.
    psi
        As in `solve_dual`. The default is the flux error scaled to norm 1. That ψ attains the
        supremum, and the left side is then ‖σ - Σ‖.
    interpolant
        "scott-zhang" or "nodal".

    Examples
    --------
    >>> import fluxlib as fl
    >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
    >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
    >>> both = fl.error_representation(solution)
    >>> round(both.left, 4), round(both.right, 4)
    (1.65, 1.65)
    """
    if not isinstance(solution, Solution):
        raise InputError(f"Expected the result of solve(), not {type(solution).__name__}.")
    return Representation(solution, psi, interpolant)


class Representation:
    """The two sides, with the `dual` solution and the interpolation error `eta` behind them.

    Attributes
    ----------
    left
        (σ - Σ, ψ).
    terms
        The right side by name. η is u - π_h u, and ζ is λ - π_h λ. The last two terms of the
        formula are called "consistency" and "flux of U", and are listed where they can occur.
    """

    def __init__(self, solution: Solution, psi: Any, interpolant: str) -> None:
        discretization, method = solution.discretization, solution.method
        exact = discretization.problem.known_solution()
        if discretization.space.degree > 1:
            raise InputError("The error representation is built for degree 1, as in the paper.")
        if discretization.k or discretization.problem.robin:
            raise InputError(
                "The error representation is built for the paper's problem: it needs the "
                "conductivity k = 1, and no convective part."
            )
        system = System(discretization, method, is_dual=True)
        flux = _plain_gradient if solution.uses_gradient else method.flux
        on = system.boundary
        trace = on.exact_trace(exact, method.uses_jumps)
        discrete = system.basis @ solution.coefficients
        flux_error = trace.dn - flux(discrete, trace.value, on)
        if psi is None:
            psi = flux_error / (on.norm(flux_error) or 1)
        self.dual = solve_dual_system(system, psi, flux)
        self.eta = Remainder(exact, system.space, interpolant)
        self.left = float(on.inner(flux_error, self.dual.psi))

        # π_h λ is the mean of λ on each patch.
        patches = system.basis.multiplier[:, system.space.size :]  # (point, patch)
        means = on.inner(trace.multiplier, patches) / (on.weights @ patches)
        interpolant_trace = system.basis @ np.concatenate([self.eta.coefficients, means])
        self.eta_trace: Trace = trace - interpolant_trace

        dual = self.dual.trace
        whole = cell_rules(system.space, system.space.rule)
        terms = {"(∇η, ∇φ)": sum(map(self._interior_term, whole))}
        terms |= {_renamed(k): term for k, term in method.terms(self.eta_trace, dual, on).items()}
        of_exact = flux(trace, trace.value, on)
        terms["-m_ψ"] = on.inner(of_exact - flux(interpolant_trace, trace.value, on), self.dual.psi)

        # What U leaves of each equation. Green's formula has turned (f, v) - (∇u, ∇v) into -(σ, v).
        sides = [
            method.data_form(trace.value, system.basis, on),
            -on.inner(trace.dn, system.basis.value),
        ]
        sides += [-term for term in method.terms(trace, system.basis, on).values()]
        defect = _without_round_off(np.sum(sides, axis=0), np.abs(sides).max())
        if defect.any() or method.uses_jumps:
            terms["consistency"] = defect @ self.dual.coefficients + 0.0  # never -0.0
        flux_defect = _without_round_off(trace.dn - of_exact, np.abs(trace.dn).max())
        if flux_defect.any():
            terms["flux of U"] = on.inner(flux_defect, self.dual.psi)
        self.terms = {name: float(term) for name, term in terms.items()}

        noise = _ROUND_OFF * np.abs(sides).max() * np.abs(self.dual.coefficients).sum()
        if abs(self.left - self.right) > _QUADRATURE * sum(map(abs, terms.values())) + noise:
            warn_caller(
                f"The two sides differ: {self.left:.6g} and {self.right:.6g}. Either the mesh is "
                "too coarse to integrate the data, or the method's flux is not linear in u."
            )

    @property
    def right(self) -> float:
        return sum(self.terms.values())

    def interior_split(self, delta_h: float, delta_0: float) -> dict[str, float]:
        """(∇η, ∇φ_h) over {ρ < δ_h}, {δ_h < ρ < δ₀} and {ρ > δ₀}."""
        delta_0 = number_between("delta_0", delta_0, 0, np.inf)
        delta_h = number_between("delta_h", delta_h, 0, delta_0)
        geometry = Geometry(self.dual.system.space)
        zones = {"I₁": (0, delta_h), "I₂": (delta_h, delta_0), "I₃": (delta_0, np.inf)}
        return {
            name: self._interior_term(geometry.region(*zone, 8)) for name, zone in zones.items()
        }

    def table(self) -> Table:
        rows = [*self.terms.items(), ("their sum", self.right), ("(σ - Σ, ψ)", self.left)]
        return Table(["term", "value"], rows, common_format(value for _, value in rows))

    def _interior_term(self, on: Rule) -> float:
        return float(np.sum(on.weights * self.eta.gradient(on) * on.gradient(self.dual.phi)))


def _renamed(term: str) -> str:
    """A term of A_h(U, V), with η and the dual solution in the places of U and V."""
    return term.translate(str.maketrans("uλvμ", "ηζφθ"))


def _plain_gradient(u: Trace, g: Floats, on: FacetRule) -> Floats:
    return u.dn


def _without_round_off(difference: Floats, size: float) -> Floats:
    return difference * (np.abs(difference).max() > _ROUND_OFF * size)
