"""The keys to project 3. Each cosine wave is carried from the cooler up through the layers."""

import numpy as np
from scipy.optimize import brentq

from fluxlib.exercises import Key

HEATING, CHIPS, WIDTH = 1e6, 0.005, 0.02  # W/m², and the two half widths in m
COPPER, CERAMIC = (0.003, 390), (0.0006, 24)  # m, and W/(m K)


def _peak_and_rise(*layers: tuple[float, float], waves: int = 4000) -> tuple[float, float]:
    """In W/cm² and K, for the layers from the cooler upwards."""
    m = np.arange(waves)
    kappa = np.maximum(m, 1e-9) * np.pi / WIDTH
    heating = HEATING * CHIPS / WIDTH * np.sinc(m * CHIPS / WIDTH) * np.where(m, 2, 1)
    resistance, passed = np.zeros(waves), np.ones(waves)
    for thickness, k in layers:
        depth = np.minimum(kappa * thickness, 300)
        growth = np.cosh(depth) + k * kappa * resistance * np.sinh(depth)
        resistance = (resistance * np.cosh(depth) + np.sinh(depth) / (k * kappa)) / growth
        passed /= growth
    return heating @ passed / 1e4, heating @ resistance


def total() -> Key:
    half = _peak_and_rise(COPPER, waves=1)[0] * 1e4 * WIDTH
    return Key(2 * half, {"That is half of the plate.": half})


def mean_temperature() -> Key:
    rise = _peak_and_rise(COPPER, waves=1)[1]
    return Key(40 + rise, {"That is the rise. Give the temperature in °C.": rise})


def _peak(*layers: tuple[float, float]) -> Key:
    peak = _peak_and_rise(*layers)[0]
    return Key(peak, {"That is in W/m². Give it in W/cm².": 1e4 * peak}, 0.002)


def _rise(*layers: tuple[float, float]) -> Key:
    rise = _peak_and_rise(*layers)[1]
    return Key(rise, {"That is the temperature. Give its rise above 40 °C.": 40 + rise}, 0.002)


def thickness() -> Key:
    metres = brentq(lambda t: _peak_and_rise((t, COPPER[1]))[0] - 60, 0.001, 0.05)
    return Key(1000 * metres, {"That is in metres. Give it in mm.": metres}, 0.01)


KEYS = {
    "M3.1": total,
    "M3.1b": mean_temperature,
    "M3.2": lambda: _peak(COPPER),
    "M3.2b": lambda: _rise(COPPER),
    "M3.4": thickness,
    "M3.5": lambda: _peak(CERAMIC, COPPER),
    "M3.5b": lambda: _rise(CERAMIC, COPPER),
}
