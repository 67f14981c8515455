"""The keys to the exercises of notebooks 07 to 09."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from skfem import MeshTri

import fluxlib as fl
from fluxlib.arrays import Floats
from fluxlib.exercises.judge import Key, rate_key
from fluxlib.exercises.methods import PAPER
from fluxlib.meshes.shapes import PAPER_SIZES


def slope_with_a_logarithm() -> Key:
    h = np.sqrt(2) / np.array(PAPER_SIZES[4:])
    slips = {
        "That is the slope of h alone. The logarithm grows as h shrinks.": 1,
        "That is the slope of h|ln h|^½.": fl.fitted_rate(h, h * np.sqrt(-np.log(h))),
    }
    return Key(fl.fitted_rate(h, -h * np.log(h)), slips, 0.05)


def local_rates() -> Key:
    def right(h: Floats, errors: Floats) -> Floats:
        return np.diff(np.log(errors)) / np.diff(np.log(h))

    slips = {
        "You assume that h halves. On the paper's meshes it does not.": lambda h, e: np.log2(
            e[:-1] / e[1:]
        ),
        "The quotient is upside down.": lambda h, errors: 1 / right(h, errors),
        "Take logarithms first.": lambda h, errors: np.diff(errors) / np.diff(h),
    }
    h = 1 / np.array(PAPER_SIZES[:5])
    return Key(right, slips, observe=lambda answer: answer(h.copy(), h + 5 * h**2))


def best_penalty() -> Key:
    mesh = fl.unit_square(32)
    best = minimize_scalar(
        lambda beta: fl.solve(PAPER, mesh, fl.Nitsche(beta)).flux_error(), bounds=(1.6, 20)
    )
    slips = {"That is the smallest error. The question is the β that gives it.": best.fun}
    return Key(best.x, slips, 0.1)


def corner_rate() -> Key:
    def error(n: int) -> float:
        return fl.solve(fl.Problem.corner(200), fl.sector(200, n.bit_length() - 1)).flux_error()

    rate = rate_key((16, 32, 64), error, {}).right
    slips = {"That is π/ω, the rate in the energy norm. The flux loses half an order.": rate + 0.5}
    return Key(rate, slips, 0.08)


def _graded(points: Floats, mu: float) -> Floats:
    return points * np.abs(points).max(axis=0) ** (1 / mu - 1)


def grading_map() -> Key:
    slips = {
        "The exponent is upside down: this moves points away from the corner.": lambda p, mu: (
            _graded(p, 1 / mu)
        ),
        "The points already carry one power of r. Multiply by one power less.": lambda p, mu: (
            _graded(p, mu / (1 + mu))
        ),
        "With the Euclidean r the rim moves. Use r = max(|x|, |y|).": lambda p, mu: (
            p * np.hypot(*p) ** (1 / mu - 1)
        ),
    }
    points = fl.sector(270, 1).p[:, 1:]
    return Key(_graded, slips, observe=lambda answer: answer(points.copy(), 0.4))


def graded_rate() -> Key:
    def error(n: int) -> float:
        mesh = fl.sector(270, n.bit_length() - 1)
        return fl.solve(
            fl.Problem.corner(270), MeshTri(_graded(mesh.p, 1 / 3), mesh.t)
        ).flux_error()

    return rate_key((8, 16, 32), error, {"That is the rate on the uniform meshes.": 1 / 6})


def heated_pipe() -> Key:
    per_degree = 2 * np.pi / np.log(2)
    slips = {
        "On the inner circle n points into the hole, where u is higher.": -80 * per_degree,
        "Only the difference of the two temperatures drives the flux.": 100 * per_degree,
        "That is the mean flux. The total is its integral round the circle.": 80 / np.log(2),
    }
    return Key(80 * per_degree, slips, 5e-3)


def heated_plate() -> Key:
    def plate(source: float = 3, inflow: float = 2) -> fl.Problem:
        return fl.Problem(source, {"right": 0}, {"left": inflow, "top": 0, "bottom": 0})

    def observe(problem: Any) -> Floats:
        return fl.solve(problem, fl.unit_square(4)).u

    slips = {
        "Heat flows along -∇u, so heat that enters has n·∇u > 0.": plate(inflow=-2),
        "A source that heats has f > 0 in -Δu = f.": plate(source=-3),
        "An insulated side has no flux. It is not held at u = 0.": fl.Problem(3, 0, {"left": 2}),
    }
    return Key(plate(), slips, observe=observe)


def thick_ring() -> Key:
    def total(n: int) -> float:
        ring = fl.unit_square(n).remove_elements(lambda x: np.abs(x - 0.5).max(axis=0) < 1 / 8)
        ring = ring.with_boundaries({"inner": lambda x: np.abs(x - 0.5).max(axis=0) < 1 / 4})
        g = dict.fromkeys(ring.boundaries, 0) | {"inner": 1}
        return fl.solve(fl.Problem(g=g), ring).total_flux("inner")

    coarse, fine = total(64), total(128)
    slips = {
        "That is the value on one mesh. Extrapolate from two.": fine,
        "You extrapolated with order 2. The corners of the hole allow less.": fine
        + (fine - coarse) / 3,
    }
    return Key(fine + (fine - coarse) / (2 ** (4 / 3) - 1), slips, 2e-4)


KEYS = {
    "7.1": slope_with_a_logarithm,
    "7.2": local_rates,
    "7.3": best_penalty,
    "8.1": corner_rate,
    "8.2": grading_map,
    "8.3": graded_rate,
    "9.1": heated_pipe,
    "9.2": heated_plate,
    "9.3": thick_ring,
}
