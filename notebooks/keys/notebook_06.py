"""The keys to the exercises of notebook 6, on boundary interpolation."""

import numpy as np

import fluxlib as fl
from fluxlib.exercises import Key, rate_key


def scott_zhang_defect() -> Key:
    mesh = fl.unit_square(10)
    vertex = np.argmin(np.hypot(mesh.p[0] - 0.5, mesh.p[1]))
    defect = 0.25 - fl.scott_zhang("x^2", mesh)[vertex]
    slips = {
        "That is the nodal interpolant's. Scott–Zhang uses no point values.": 0,
        "You have h for h².": 10 * defect,
        "That is the error at the midpoint of the facet, up to its sign.": defect / 2,
    }
    return Key(defect, slips, 0.02)


def dual_basis_on_a_triangle() -> Key:
    # A rule that is exact for quadratics, in barycentric coordinates.
    points, weights = np.eye(3) / 2 + 1 / 6, np.full(3, 1 / 3)
    coefficients = np.linalg.inv(weights * points @ points.T)[0]
    slips = {
        "Divide by the area: the integral must not depend on the size of F.": lambda b, area: (
            coefficients @ b
        ),
        "That is the function for a segment. A triangle has another mass matrix.": lambda b, area: (
            (6 * b[0] - 2) / area
        ),
    }
    return Key(
        lambda b, area: coefficients @ b / area, slips, observe=lambda w: w(points.copy(), 0.3)
    )


def _crossing_kink_error(n: int, deltas: np.ndarray | None = None) -> float:
    """By default on the curves of the notebook's `worst_errors`."""
    mesh = fl.unit_square(n)
    eta = fl.interpolation_error("((y - 1/2)^2 + 1e-12)^0.8", mesh)
    if deltas is None:
        deltas = np.append(np.linspace(0, 2 / n, 9), np.linspace(0.05, 0.25, 7))
    return max(eta.norms(curve)[1] for curve in map(fl.boundary_geometry(mesh).parallel, deltas))


def crossing_kink_rate() -> Key:
    slips = {"That is the rate on a curve that runs along the kink. Keep δ ≤ 1/4.": 0.6}
    return rate_key((32, 64, 128), _crossing_kink_error, slips)


def crossing_kink_error() -> Key:
    error = _crossing_kink_error(32)
    on_even_depths = _crossing_kink_error(32, np.linspace(0, 0.25, 6))
    slips = {"That is the error divided by h.": 32 * error}
    return Key(error, slips, 0.03, also_right=(on_even_depths,))


def extrapolated() -> Key:
    start, rate = crossing_kink_error().right, crossing_kink_rate().right
    slips = {"That assumes the rate 0.6. Measure the rate.": start / 8**0.6}
    return Key(start / 8**rate, slips, 0.2)


KEYS = {
    "6.1": scott_zhang_defect,
    "6.2": dual_basis_on_a_triangle,
    "6.3": crossing_kink_rate,
    "6.3b": crossing_kink_error,
    "6.3c": extrapolated,
}
