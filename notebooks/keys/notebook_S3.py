"""The keys to sheet 3, on the flat wall. Each computes what the problem finds by hand."""

import numpy as np
from scipy.integrate import quad
from scipy.linalg import eigh
from scipy.optimize import minimize_scalar

import fluxlib as fl
from fluxlib.exercises import Key


def weighted_wave() -> Key:
    integral = quad(lambda y: y**3 * 2 * 2**2 * np.exp(-4 * y), 0, np.inf)[0]
    return Key(integral, {"The factor √2 of the wave is squared too.": integral / 2})


def milder_weight() -> Key:
    h = np.array([1e-6, 1e-8])
    largest_quotient = h**0.5 / h  # of the two weights
    slips = {"The Cauchy–Schwarz inequality takes the root.": fl.fitted_rate(h, h**0.7 / h**0.5)}
    return Key(fl.fitted_rate(h, h**0.7 * np.sqrt(largest_quotient)), slips)


def explicit_bound() -> Key:
    c = -minimize_scalar(lambda eps: -min(1 - 2 * eps, 10 - 1 / eps), bounds=(0.1, 0.5)).fun
    slips = {
        "That is the bound on √X.": np.sqrt(102) / c,
        "That is with β + √2. Use part (b).": (10 + np.sqrt(2)) ** 2 / c**2,
    }
    return Key(102 / c**2, slips, 0.005)


def best_constant() -> Key:
    angles = np.linspace(0, np.pi, 2000)
    a, b = np.cos(angles), np.sin(angles)
    price = np.abs(a**2 - a * b - b**2).max() / 6
    return Key(2 * price, {"The area of a cell is h²/2.": price})


def slope_on_the_wall() -> Key:
    def slope(x_of_the_tip: float) -> float:
        x, y = np.array([[1 / 4, 1 / 2, x_of_the_tip], [0, 0, 1 / 4]])
        return np.linalg.solve(np.column_stack([x**0, x, y]), y * (2 + 3 * x - 5 * y))[2]

    return Key(slope(1 / 2), {"The third corner is above the right end.": slope(1 / 4)})


def penalty_for_quadratics() -> Key:
    on_edge, on_cell = np.pad(1 + np.eye(2), (0, 1)) / 6, (1 + np.eye(3)) / 24  # mass matrices
    constant = eigh(on_edge, on_cell, eigvals_only=True)[-1]
    return Key(constant, {"The area of a cell is h²/2.": constant / 2})


KEYS = {
    "S3.1": weighted_wave,
    "S3.1b": milder_weight,
    "S3.2": explicit_bound,
    "S3.3": best_constant,
    "S3.4": slope_on_the_wall,
    "S3.5": penalty_for_quadratics,
}
