"""The keys to sheet 4, on the general proof. Each computes what the problem finds by hand."""

import numpy as np
from scipy.integrate import quad

import fluxlib as fl
from fluxlib.exercises import Key


def ridge_term() -> Key:
    ridges = fl.boundary_geometry(fl.unit_square(3).scaled((4, 2))).ridges()
    terms = ridges.weights * ridges.kink * ridges.points[1] ** 2 / 2
    share = terms[ridges.kink < 1.5].sum()
    slips = {"The ridge term has a factor 1/2.": 2 * share, "That is all of R.": terms.sum()}
    return Key(share, slips)


def singular_integral() -> Key:
    geometry = fl.boundary_geometry(fl.convex_polygon([(0, 0), (4, 0), (0, 3)], 1.5))
    # With s = t², the integrand is a polynomial.
    integral = quad(lambda t: 2 * geometry.parallel(t**2).weights.sum(), 0, 1)[0]
    return Key(integral, {"The parallel curves get shorter.": 2 * 12})


def outside_a_disc() -> Key:
    ratio = quad(lambda r: (r - 1) * 2 * 3**2 * r**-7, 1, np.inf)[0]
    return Key(ratio, {"That is the ratio inside the disc.": 3 / 7})


def tent() -> Key:
    x = np.linspace(0, 0.1, 101)
    weight = np.maximum(x - 0.03, 0)
    squared = np.sum(np.diff(weight - weight[-1] * x / 0.1) ** 2 / np.diff(x))
    return Key(squared, {"That is the norm. Give its square.": np.sqrt(squared)})


def rate_at_a_corner() -> Key:
    h = np.array([1e-14, 1e-16])
    integrals = [quad(lambda t: np.exp((2 * 1.35 - 3) * t), np.log(size), 0)[0] for size in h]
    slips = {"Take the root of the integral.": fl.fitted_rate(h, h * integrals)}
    return Key(fl.fitted_rate(h, h * np.sqrt(integrals)), slips)


def two_walls() -> Key:
    def on_a_line(y: float) -> float:
        return np.pi**2 * np.cosh(2 * np.pi * (y - 0.5)) / np.cosh(np.pi / 2) ** 2

    half = quad(lambda y: y * on_a_line(y), 0, 0.5)[0]
    slips = {"That is one half of the square.": half, "The ridge term is missing.": 1}
    return Key(2 * half, slips)


KEYS = {
    "S4.1": ridge_term,
    "S4.2": singular_integral,
    "S4.3": outside_a_disc,
    "S4.4": tent,
    "S4.5": rate_at_a_corner,
    "S4.6": two_walls,
}
