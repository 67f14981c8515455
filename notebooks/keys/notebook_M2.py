"""The keys to project 2, on the flat wall without a logarithm."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

import fluxlib as fl
from fluxlib.exercises import Key


def _all_duals(n: int) -> tuple[Any, np.ndarray]:
    """A rule on the square, and the dual solutions of an orthonormal basis of data on the wall."""
    mesh = fl.unit_square(n)
    on, (x, y) = fl.solve_dual(0, mesh).boundary, mesh.p
    is_wall, free = on.points[1] == 0, (x > 0) & (x < 1) & (y < 1)
    spring = 10 * n * on.value - on.dn
    terms = on.inner(on.value, spring, is_wall) - on.inner(on.dn, on.value, is_wall)
    loads = spring[is_wall].T.toarray() * np.sqrt(on.weights[is_wall])
    duals = np.zeros(loads.shape)
    matrix = (on.space.stiffness + terms).toarray()[np.ix_(free, free)]
    duals[free] = np.linalg.solve(matrix, loads[free])
    return fl.boundary_geometry(mesh).region(order=8), duals


def hardy_term() -> Key:
    inside, duals = _all_duals(16)
    mass = inside.inner(inside.value, inside.value, (inside.points[1] + 1 / 16) ** -2)
    supremum = np.linalg.eigvalsh(duals.T @ mass @ duals)[-1]
    return Key(supremum / 16, {"Multiply by h.": supremum}, 0.01)


def quotient_of_the_weights() -> Key:
    best = minimize_scalar(lambda t: -((t + 1) ** 2) / ((t - 1) ** 4 / t**2 + 1), bounds=(1, 9))
    return Key(-best.fun, {"That is the bound. The largest value is a little less.": 10})


def worst_inside() -> Key:
    inside, duals = _all_duals(32)
    eta = fl.interpolation_error("(1 - y) exp(x + 2y) sin(pi x)", fl.unit_square(32), "nodal")
    load = sum(map(inside.inner, eta.gradient(inside), inside.derivatives))
    supremum = np.linalg.norm(duals.T @ load)
    return Key(32 * supremum, {"Divide by h.": supremum}, 0.02)


KEYS = {"M2.1": hardy_term, "M2.2": quotient_of_the_weights, "M2.5": worst_inside}
