"""The keys to the exercises of notebook 16, on curved walls."""

from typing import Any

import numpy as np
import skfem
from scipy.integrate import quad
from skfem.helpers import dot, grad
from skfem.models import laplace

import fluxlib as fl
from fluxlib.exercises import Key


def missing_heat() -> Key:
    total = fl.solve(fl.Problem(f=1, g=0), fl.unit_disc(4)).total_flux()
    percent, half_angle = 100 * (1 + total / np.pi), np.pi / 24
    perimeter = np.sin(half_angle) / half_angle
    slips = {
        "That is the share. Enter it in percent.": percent / 100,
        "That is what the perimeter lacks. The heat is made in the area.": 100 * (1 - perimeter),
        "The corrected condition does not restore the source in the skin.": 0,
    }
    return Key(percent, slips)


def norm_of_the_misfit() -> Key:
    def right(sigma: float, R: float, h: float) -> float:
        on_a_facet = quad(lambda s: (sigma * (h**2 / 4 - s**2) / (2 * R)) ** 2, -h / 2, h / 2)[0]
        return np.sqrt(on_a_facet * 2 * np.pi * R / h)

    def observe(answer: Any) -> Any:
        return [answer(*case) for case in [(900, 1, 0.02), (300, 2, 0.05), (4000, 0.3, 0.01)]]

    def times(factor: Any) -> Any:
        return lambda sigma, R, h: factor(R, h) * right(sigma, R, h)

    slips = {
        "That is one facet. There are 2πR/h.": times(lambda R, h: (h / (2 * np.pi * R)) ** 0.5),
        "That is the root mean square. The norm has the wall's length in it too.": times(
            lambda R, h: (2 * np.pi * R) ** -0.5
        ),
        "You took the mean of δ. The norm needs the mean of its square.": times(
            lambda R, h: 30**0.5 / 6
        ),
    }
    return Key(right, slips, 0.005, observe)


def _cubic_error(n: int) -> float:
    """That of Σ*, with the corrected condition, for the notebook's solution on the disc."""
    problem = fl.Problem.manufactured("exp(x)*sin(2*y + 3/10)")
    cells = skfem.Basis(fl.unit_disc(n), skfem.ElementTriP3(), intorder=8)
    on = cells.boundary(intorder=8)
    x, spring = np.asarray(on.global_coordinates()), 90 / on.dx.sum(axis=1, keepdims=True)
    nearest = x / np.linalg.norm(x, axis=0)
    g = problem.g(nearest)

    def dn(v: Any) -> Any:
        return dot(on.normals, grad(v))

    def at_the_wall(v: Any) -> Any:
        return v + dot(nearest - x, grad(v))

    terms = skfem.asm(lambda u, v, _: at_the_wall(u) * (spring * v - dn(v)) - dn(u) * v, on)
    load = skfem.asm(lambda v, w: problem.f(np.asarray(w.x)) * v, cells)
    load += skfem.asm(lambda v, _: g * (spring * v - dn(v)), on)
    u_h = on.interpolate(skfem.solve(laplace.assemble(cells) + terms, load))
    turned = dot(nearest, grad(u_h)) - spring * (at_the_wall(u_h) - g)
    error = dot(nearest, problem.exact.gradient(nearest)) - turned
    return float(np.sqrt(np.sum(error**2 * on.dx)))


def cubic_rate() -> Key:
    rate = np.log2(_cubic_error(16) / _cubic_error(32))
    slips = {
        "That is the rate of P3 on a polygon. Measure it on the disc.": 3,
        "That is the rate of Σ. Turn the normal too.": 1,
    }
    return Key(rate, slips, 0.1 / rate)


def cubic_error() -> Key:
    return Key(_cubic_error(32), {"That is the error for n = 16.": _cubic_error(16)}, 0.02)


def extrapolated() -> Key:
    start, rate = cubic_error().right, cubic_rate().right
    slips = {"That assumes the rate 3. Measure the rate.": start / 10**3}
    return Key(start / 10**rate, slips, 0.2)


KEYS = {
    "16.1": missing_heat,
    "16.2": norm_of_the_misfit,
    "16.3": cubic_rate,
    "16.3b": cubic_error,
    "16.3c": extrapolated,
}
