"""The keys to the exercises of notebook 8, on corners and grading."""

import numpy as np
from skfem import MeshTri

import fluxlib as fl
from fluxlib.exercises import Key, rate_key


def corner_rate() -> Key:
    def error(n: int) -> float:
        return fl.solve(fl.Problem.corner(200), fl.sector(200, n.bit_length() - 1)).flux_error()

    rate = rate_key((16, 32, 64), error, {}).right
    slips = {"That is π/ω, the rate in the energy norm. The flux loses half an order.": rate + 0.5}
    return Key(rate, slips, 0.08)


def _graded(points: np.ndarray, mu: float) -> np.ndarray:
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
    points = fl.sector(270, 1).p
    return Key(
        _graded,
        slips,
        observe=lambda answer: answer(points.copy(), 0.4),
        if_not_finite="Your map is not finite. At the origin r = 0, so do not divide by it.",
    )


def _graded_error(n: int, mu: float = 1 / 3) -> float:
    mesh = fl.sector(270, n.bit_length() - 1)
    return fl.solve(fl.Problem.corner(270), MeshTri(_graded(mesh.p, mu), mesh.t)).flux_error()


def graded_rate() -> Key:
    return rate_key((8, 16, 32), _graded_error, {"That is the rate on the uniform meshes.": 1 / 6})


def graded_error() -> Key:
    slips = {"That is the error on the uniform mesh.": _graded_error(32, mu=1)}
    return Key(_graded_error(32), slips, 0.02)


def extrapolated() -> Key:
    start, rate = graded_error().right, graded_rate().right
    slips = {"That assumes the rate 1. Measure the rate.": start / 32**1}
    return Key(start / 32**rate, slips, 0.2)


KEYS = {
    "8.1": corner_rate,
    "8.2": grading_map,
    "8.3": graded_rate,
    "8.3b": graded_error,
    "8.3c": extrapolated,
}
