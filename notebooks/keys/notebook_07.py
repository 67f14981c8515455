"""The keys to the exercises of notebook 7, on flux error rates."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

import fluxlib as fl
from fluxlib.exercises import Key

PAPER = fl.Problem.manufactured("cos(2*pi*(x - y))")
PAPER_SIZES = [round(4 * 2 ** (k / 2)) for k in range(16)]


def slope_with_a_logarithm() -> Key:
    h = np.sqrt(2) / np.array(PAPER_SIZES[4:])
    slips = {
        "That is the slope of h alone. The logarithm grows as h shrinks.": 1,
        "That is the slope of h|ln h|^½.": fl.fitted_rate(h, h * np.sqrt(-np.log(h))),
    }
    return Key(fl.fitted_rate(h, -h * np.log(h)), slips, 0.05)


def local_rates() -> Key:
    def right(h: np.ndarray, errors: np.ndarray) -> np.ndarray:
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


def _optimum(diagonal: str) -> Any:
    mesh = fl.unit_square(32, diagonal)
    return minimize_scalar(
        lambda beta: fl.solve(PAPER, mesh, fl.Nitsche(beta)).flux_error(), bounds=(1.6, 20)
    )


def best_penalty(diagonal: str = "right") -> Key:
    best = _optimum(diagonal)
    slips = {"That is the smallest error. The question is the β that gives it.": best.fun}
    return Key(best.x, slips, 0.1)


def smallest_error(diagonal: str = "right") -> Key:
    best = _optimum(diagonal)
    return Key(best.fun, {"That is the best β. Give the error that it leads to.": best.x}, 0.01)


KEYS = {
    "7.1": slope_with_a_logarithm,
    "7.2": local_rates,
    "7.3": best_penalty,
    "7.3b": smallest_error,
    "7.3c": lambda: best_penalty("left"),
    "7.3d": lambda: smallest_error("left"),
}
