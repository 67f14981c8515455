"""The keys to the exercises of notebook 4b, on the flat wall."""

from typing import Any

import numpy as np
import skfem
from scipy.integrate import quad
from scipy.optimize import brentq
from skfem.helpers import dot, grad

import fluxlib as fl
from fluxlib.exercises import Key

N = 16


def exponent_of_step_4() -> Key:
    def exponent(power: float, root: float = 0.5) -> float:
        h = np.array([1e-4, 1e-5])
        integrals = [quad(lambda y: y**-power, size, 1 + size)[0] for size in h]
        return fl.fitted_rate(h, h * np.array(integrals) ** root)

    slips = {
        "The Cauchy–Schwarz inequality takes the root of the integral.": exponent(1.7, root=1),
        "The new factor is squared too, under the integral.": exponent(1.35),
        "That is the exponent of the root of the integral. Multiply by h.": exponent(1.7) - 1,
    }
    return Key(exponent(1.7), slips, 0.02)


def price_of_a_cell() -> Key:
    def price(dx: float, dy: float, h: float, third: tuple[int, int] = (1, 1)) -> float:
        corners = h * np.array([(0, 0), (1, 0), third], dtype=float)
        slopes, centroid = np.array([dx, dy]), corners.mean(axis=0)
        of_product = centroid[1] * slopes + [0, slopes @ centroid]
        of_interpolant = np.linalg.solve(corners[1:], corners[1:, 1] * (corners[1:] @ slopes))
        return h**2 / 2 * slopes @ (of_product - of_interpolant)

    def observe(answer: Any) -> Any:
        return [answer(*case) for case in [(1.0, 0.0, 0.5), (0.5, 2.0, 0.4), (-3.0, 1.0, 0.3)]]

    slips = {
        "The area of a cell is h²/2.": lambda dx, dy, h: 2 * price(dx, dy, h),
        "That is the mean over the cell. Multiply by its area.": lambda dx, dy, h: (
            2 * price(dx, dy, h) / h**2
        ),
        "Your third corner is above the first. It should be above the second.": lambda dx, dy, h: (
            price(dx, dy, h, third=(0, 1))
        ),
    }
    return Key(lambda dx, dy, h: price(dx, dy, h), slips, observe=observe)


def _flat_wall(beta: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By scikit-fem: Nitsche's matrix, m_ψ for an orthonormal basis, and the weighted energy."""
    cells = skfem.Basis(fl.unit_square(N), skfem.ElementTriP1())
    wall = cells.boundary("bottom")
    free = cells.complement_dofs(cells.get_dofs(["left", "right", "top"]))

    def energy(weight: Any) -> Any:
        form = skfem.BilinearForm(lambda u, v, w: weight(w.x[1]) * dot(grad(u), grad(v)))
        return form.assemble(cells)[free][:, free].toarray()

    on_wall = skfem.BilinearForm(
        lambda u, v, w: beta * N * u * v + grad(u)[1] * v + u * grad(v)[1]
    ).assemble(wall)
    data = skfem.LinearForm(lambda v, w: w.psi * (beta * N * v + grad(v)[1]))
    basis = np.diag(wall.dx.ravel() ** -0.5).reshape(-1, *wall.dx.shape)
    loads = np.column_stack([data.assemble(wall, psi=psi)[free] for psi in basis])
    matrix = energy(np.ones_like) + on_wall[free][:, free].toarray()
    return matrix, loads, energy(lambda y: y + 1 / N)


def threshold() -> Key:
    beta = brentq(lambda beta: np.linalg.eigvalsh(_flat_wall(beta)[0])[0], 0.5, 2, xtol=1e-4)
    slips = {
        "That is what step 2 asks for. The matrix is positive definite for less.": 2,
        "That is the threshold with Nitsche's method on all four sides.": fl.coercivity_threshold(
            fl.unit_square(N)
        ),
    }
    return Key(beta, slips)


def weighted_energy() -> Key:
    def supremum(beta: float) -> float:
        matrix, loads, weighted = _flat_wall(beta)
        duals = np.linalg.solve(matrix, loads)
        return np.linalg.eigvalsh(duals.T @ weighted @ duals)[-1]

    return Key(supremum(1.5), {"That is the supremum for β = 10.": supremum(10)}, 0.01)


KEYS = {
    "4b.1": exponent_of_step_4,
    "4b.2": price_of_a_cell,
    "4b.3": threshold,
    "4b.3b": weighted_energy,
}
