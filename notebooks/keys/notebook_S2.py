"""The keys to sheet 2, on the dual problem. Each computes what the problem finds by hand."""

from typing import Any

import numpy as np
import skfem
from scipy.integrate import quad
from scipy.special import zeta

import fluxlib as fl
from fluxlib.exercises import Key


def _left_flux(n: int, f: Any, g: Any, reaction: float = 0) -> float:
    """Nitsche's flux for -u'' + reaction·u = f on the rod, with β = 10."""
    cells = skfem.Basis(skfem.MeshLine(np.linspace(0, 1, n + 1)), skfem.ElementLineP1(), None, 6)
    ends = cells.boundary()

    def spring(v: Any, w: Any) -> Any:
        return 10 * n * v - w.n[0] * v.grad[0]

    matrix = skfem.asm(lambda u, v, _: u.grad[0] * v.grad[0] + reaction * u * v, cells)
    matrix += skfem.asm(lambda u, v, w: u * spring(v, w) - w.n[0] * u.grad[0] * v, ends)
    load = skfem.asm(lambda v, w: f(w.x[0]) * v, cells)
    u_h = skfem.solve(matrix, load + skfem.asm(lambda v, w: g(w.x[0]) * spring(v, w), ends))
    return -n * (u_h[1] - u_h[0]) - 10 * n * (u_h[0] - g(0))


def cooled_end() -> Key:
    start, slope = np.linalg.solve([[1, 0], [3, 1 + 3]], [1, 0])  # φ(0) = 1, and φ' + 3φ = 0 at 1
    return Key(start + slope / 2, {"That is for an end that is held at 0.": 0.5})


def first_moment() -> Key:
    def moment(f: float) -> float:
        mesh = skfem.MeshTri(np.array([[0.0, 2, 0], [0, 0, 1]]), np.array([[0], [1], [2]]))
        on, flux = fl.solve(fl.Problem(f=f, g="x y"), mesh.refined(2)).sampled_flux()
        return on.inner(flux, on.points[0])

    slips = {"The source is missing.": moment(0), "The source counts with a minus.": moment(-3)}
    return Key(moment(3), slips)


def weighted_energy() -> Key:
    of_one_wave = quad(lambda y: y * 2 * np.exp(-2 * y), 0, np.inf)[0]
    return Key(of_one_wave * zeta(2), {"That is the squared norm of ψ.": zeta(2)})


def second_derivatives() -> Key:
    each = quad(lambda y: 3**4 * np.exp(-6 * y), 0, np.inf)[0]  # the mean of each of the squares
    return Key(4 * each, {"The mixed derivative counts twice.": 3 * each})


def midpoint_load() -> Key:
    error = 0 - _left_flux(4, lambda x: (np.floor(4 * x) + 0.5) / 4, lambda x: -(x**3) / 6)
    return Key(error, {"That is one cell's share.": error / 4})


def leading_term() -> Key:
    limit = 400**2 * (0 - _left_flux(400, lambda x: x**2 - 2, lambda x: x**2, reaction=1))
    return Key(limit, {"The second derivative of x² is 2.": limit / 2}, 0.005)


KEYS = {
    "S2.1": cooled_end,
    "S2.2": first_moment,
    "S2.3": weighted_energy,
    "S2.4": second_derivatives,
    "S2.5": midpoint_load,
    "S2.6": leading_term,
}
