"""The keys to the exercises of notebook 1, on the model problem."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import spsolve

import fluxlib as fl
from fluxlib.exercises import Key, rate_key

GENERIC = fl.Problem.manufactured("exp(x)*sin(2*y + 3/10)")


def total_flux(u: str = "x^3 + x y^2") -> Key:
    solution = fl.solve(fl.Problem.manufactured(u), fl.unit_square(2))
    total = solution.total_flux()
    return Key(total, {"That is ∫f. The flux balances it: ∫σ = -∫f.": -total}, 1e-3)


def _strong_system(
    problem: fl.Problem, n: int
) -> tuple[Any, np.ndarray, Any, np.ndarray, np.ndarray]:
    assembled = fl.solve(problem, fl.unit_square(n)).discretization
    on, stiffness = assembled.dirichlet, assembled.space.stiffness
    u = np.array(problem.exact.value(assembled.space.mesh.p))
    boundary = assembled.space.mesh.boundary_nodes()
    inner = np.delete(np.arange(len(u)), boundary)
    u[inner] += spsolve(stiffness[inner][:, inner], (assembled.load - stiffness @ u)[inner])
    return stiffness, assembled.load, on.inner(on.value, on.value).tocsr(), u, boundary


def _recovered(K: Any, F: np.ndarray, M: Any, u: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    return spsolve(M[boundary][:, boundary], (K @ u - F)[boundary])


def recovered_flux() -> Key:
    slips = {
        "The source is missing: the residual is Ku - F.": lambda K, F, *rest: _recovered(
            K, 0 * F, *rest
        ),
        "That is the lumped mass matrix. The definition asks for M itself.": (
            lambda K, F, M, u, boundary: (K @ u - F)[boundary] / M.sum(axis=1)[boundary]
        ),
        "These are the moments (Σ, v), not the values of Σ. Solve with the mass matrix.": (
            lambda K, F, M, u, boundary: (K @ u - F)[boundary]
        ),
    }

    def observe(answer: Any) -> Any:
        *_, u, boundary = arguments = _strong_system(GENERIC, 4)
        values = answer(*arguments)
        return values[boundary] if getattr(values, "shape", None) == u.shape else values

    return Key(_recovered, slips, 1e-4, observe)  # an iteration with SciPy's tolerance is right too


def _recovered_error(n: int, problem: fl.Problem = GENERIC) -> float:
    on = fl.solve(problem, fl.unit_square(n)).discretization.dirichlet
    *_, boundary = system = _strong_system(problem, n)
    flux = on.value[:, boundary] @ _recovered(*system)
    return on.norm(flux - problem.exact.flux(on.points, on.normals))


def recovered_flux_rate() -> Key:
    slips = {
        "Did you use the paper's u? Its flux vanishes at the corners and hides the fault.": 1.5
    }
    slips["That is the rate away from the corners. Plot the error next to one."] = 1
    return rate_key((16, 32, 64), _recovered_error, slips)


def recovered_flux_error() -> Key:
    error = _recovered_error(32)
    return Key(error, {"That is the squared error. Take its root.": error**2}, 0.02)


def extrapolated() -> Key:
    start, rate = recovered_flux_error().right, recovered_flux_rate().right
    slips = {"That assumes the rate 1. Measure the rate.": start / 100**1}
    return Key(start / 100**rate, slips, 0.2)


KEYS = {
    "1.1": total_flux,
    "1.1b": lambda: total_flux("x^3 + 7 x y^2 + y^4"),
    "1.2": recovered_flux,
    "1.3": recovered_flux_rate,
    "1.3b": recovered_flux_error,
    "1.3c": extrapolated,
}
