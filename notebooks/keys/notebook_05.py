"""The keys to the exercises of notebook 5, on weighted stability."""

from typing import Any

import numpy as np
from scipy.integrate import quad

import fluxlib as fl
from fluxlib.exercises import Key, rate_key


def _disc_ratio(k: float, weight: Any, radius: float = 1) -> float:
    """∫ weight·|∇φ|²/‖ψ‖² for φ = r^k cos kθ, over r < radius."""
    return quad(lambda r: weight(r) * 2 * k**2 * r ** (2 * k - 1), 0, radius, epsabs=0)[0]


def growth(power: float) -> Key:
    slips = {
        "That is the growth without any weight.": 1,
        "That is the growth with the full weight ρ.": 0,
        "That is the weight's own exponent. The energy k is multiplied by (1/k) to it.": power,
    }
    return rate_key((50, 100), lambda k: 1 / _disc_ratio(k, lambda r: (1 - r) ** power), slips)


def shifted_disc_ratio() -> Key:
    def right(k: int, delta: float) -> float:
        """With r = (1 - δ)·exp(-t/2k), so that the quadrature finds the thinnest layer."""
        layer = quad(lambda t: -np.expm1(-t / (2 * k)) * k * np.exp(-t), 0, np.inf)[0]
        return layer * (1 - delta) ** (2 * k + 1)

    def observe(answer: Any) -> Any:
        return [answer(k, delta) for k, delta in ((1, 0.5), (3, 0.1), (8, 0.05), (10**7, 3e-8))]

    slips = {
        "That is the ratio for δ = 0.": lambda k, delta: right(k, 0),
        "One factor 1 - δ is missing: the weight shrinks with the disc.": lambda k, d: (
            right(k, d) / (1 - d)
        ),
        "Divide by ‖ψ‖² = π.": lambda k, delta: np.pi * right(k, delta),
        "Inside Ω_δ the weight is ρ - δ, not ρ.": lambda k, d: (
            right(k, d) + d * k * (1 - d) ** (2 * k)
        ),
        "A quadrature misses the thin layer of a very fast wave. Derive the formula.": (
            lambda k, d: right(k, d) * (k < 1000)
        ),
    }
    return Key(right, slips, 1e-6, observe)


def gap_on_the_disc() -> Key:
    def gap(n: int) -> float:
        return 0.5 - max(k / (2 * k + 1) * (1 - 1 / n) ** (2 * k + 1) for k in range(1, n))

    return rate_key((64, 128, 256), gap, {"That is the rate on the square. Try the disc.": 0.95})


def measured_gap() -> Key:
    constant = fl.stability_constants(fl.unit_disc(16), fl.Nitsche(10)).weighted_gradient
    return Key(0.5 - constant, {"That is the constant. Give its gap to 1/2.": constant}, 0.02)


def best_wave() -> Key:
    k = np.arange(1, 200)
    best = k[np.argmax(k / (2 * k + 1) * (1 - 1e-3) ** (2 * k + 1))]
    return Key(best, {"That is 1/√δ. Balance the two losses with their factors.": 32}, 0.1)


KEYS = {
    "5.1": lambda: growth(1 / 2),
    "5.1b": lambda: growth(0.15),
    "5.2": shifted_disc_ratio,
    "5.3": gap_on_the_disc,
    "5.3b": measured_gap,
    "5.3c": best_wave,
}
