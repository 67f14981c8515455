"""The keys to project 1. They solve for the amplitudes of the rows, and use no closed form."""

import numpy as np

from fluxlib.exercises import Key

ROWS = 80
LINES = np.eye(ROWS)
UPWARDS = np.diff(LINES, axis=0)


def _energy(theta: float, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Its matrix, with a weight for the lower and the upper cells of each row."""
    along = np.diag(np.append(lower, 0) + np.append(0, upper)) * abs(np.exp(1j * theta) - 1) ** 2
    return (along + UPWARDS.T @ np.diag(lower + upper) @ UPWARDS) / 2


def _wave(theta: float, beta: float = 10) -> tuple[np.ndarray, float]:
    """The amplitudes, and ‖ψ‖²."""
    mass, ones = (2 + np.cos(theta)) / 3, np.ones(ROWS - 1)
    slope = UPWARDS[0] * (1 + np.exp(-1j * theta)) / 2  # against the mean on an edge
    data = beta * mass * LINES[0] + slope
    wall = np.outer(data, LINES[0]) + np.outer(LINES[0], slope.conj())
    return np.linalg.solve(_energy(theta, ones, ones) + wall, data), mass


def _quotient(theta: float, beta: float = 10, is_weighted: bool = False) -> float:
    (a, mass), rows = _wave(theta, beta), np.arange(ROWS - 1)
    weights = [(rows - 1 + up).clip(0) if is_weighted else rows**0 for up in (1 / 3, 2 / 3)]
    return (a.conj() @ _energy(theta, *weights) @ a).real / mass


def decay() -> Key:
    a, _ = _wave(np.pi / 2)
    return Key(abs(a[3] / a[2]), {"That is the exact wave's factor.": np.exp(-np.pi / 2)})


def on_the_wall() -> Key:
    a, _ = _wave(np.pi / 2)
    return Key(abs(a[0]), {"That is the size of ε.": abs(1 - a[0])})


def zigzag() -> Key:
    energy = _quotient(np.pi, 100)
    return Key(energy, {"The interpolated zigzag has the squared norm 1/3.": energy / 3})


def worst_wave() -> Key:
    energies = [_quotient(theta, 5) for theta in np.linspace(0.5, np.pi, 100)]
    return Key(max(energies), {"That is the zigzag. A slower wave is worse.": energies[-1]})


def weighted() -> Key:
    return Key(_quotient(np.pi / 8, is_weighted=True), {"That is the limit for slow waves.": 0.5})


KEYS = {
    "M1.1": decay,
    "M1.2": on_the_wall,
    "M1.3": zigzag,
    "M1.3b": worst_wave,
    "M1.4": weighted,
}
