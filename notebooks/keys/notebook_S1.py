"""The keys to sheet 1, on the methods. Each computes what the problem finds by hand."""

import numpy as np
from scipy.linalg import hilbert
from scipy.optimize import brentq

from fluxlib.exercises import Key


def _rod(vertices: np.ndarray, penalty: float, ends: tuple[int, ...], sign: int = 1) -> np.ndarray:
    """Nitsche's matrix. With the `sign` 0 it has only the springs."""
    lengths, unit = np.diff(vertices), np.eye(len(vertices))
    slopes = np.diff(unit, axis=0) / lengths[:, None]
    matrix = slopes.T @ np.diag(lengths) @ slopes
    for end in ends:
        mixed = np.outer(unit[end], slopes[end] if end else -slopes[end])
        matrix += penalty * np.outer(unit[end], unit[end]) - sign * (mixed + mixed.T)
    return matrix


def left_value() -> Key:
    def value(load: list[float]) -> float:
        return np.linalg.solve(_rod(np.array([0.0, 1]), 4, (0,)), np.add(load, [1, 2 + 2]))[0]

    slips = {"The symmetry term needs g too.": value([4, 0]), "That is g. It holds weakly.": 1}
    return Key(value([4 - 1, 1]), slips)


def threshold() -> Key:
    vertices = np.array([0, 0.1, 0.45, 1])
    penalty = brentq(lambda p: np.linalg.eigvalsh(_rod(vertices, p, (0, -1)))[0], 1, 100)
    return Key(0.55 * penalty, {"That is p. The question is β.": penalty})


def flux_of_the_springs() -> Key:
    u_h = np.linalg.solve(_rod(np.linspace(0, 1, 6), 15, (0, -1), 0), 15 * np.eye(6)[-1])
    return Key(-15 * (u_h[-1] - 1), {"Both springs give way, not just one.": 15 / 16})


def extremal_polynomial() -> Key:
    coefficients = np.linalg.solve(hilbert(3), [1, 0, 0])
    middle = coefficients @ [1, 1 / 2, 1 / 4]
    return Key(middle / coefficients[0], {"Scale it so that q(0) = 1.": middle})


def inf_sup_constant() -> Key:
    sizes = np.abs(np.linalg.eigvalsh([[3, 2], [2, -1]]))
    return Key(sizes.min(), {"That is the larger size.": sizes.max(), "That is the bound.": 1})


def smallest_quotient() -> Key:
    means = (np.eye(15) + np.roll(np.eye(15), 1, axis=0)) / 2
    smallest = np.linalg.svd(means, compute_uv=False).min()
    return Key(smallest, {"That is the bound on the inf-sup constant.": np.sqrt(3) * smallest})


KEYS = {
    "S1.1": left_value,
    "S1.2": threshold,
    "S1.3": flux_of_the_springs,
    "S1.4": extremal_polynomial,
    "S1.5": inf_sup_constant,
    "S1.6": smallest_quotient,
}
