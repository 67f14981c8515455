"""The keys to the exercises of notebook 10, on removing the logarithm."""

from typing import Any

import numpy as np
import skfem
from scipy.integrate import quad

import fluxlib as fl
from fluxlib.exercises import Key


def smaller_power() -> Key:
    def supremum(n: int) -> float:
        mesh = fl.unit_square(n)
        constants, on = fl.stability_constants(mesh, fl.Nitsche(10)), fl.interior_facets(mesh)
        weight = (constants.geometry.distance(on.points) + on.h) / on.h
        return constants.supremum(on.inner(on.jump, on.jump, weight))

    factor = supremum(64) / supremum(16)
    slips = {"That is the factor for Q₂, or for one halving of h. There are two.": factor**0.5}
    return Key(factor, slips, 0.05)


def hessian_ratio() -> Key:
    def right(k: int) -> float:
        return quad(lambda r: (1 - r) ** 3 * 4 * (k * (k - 1)) ** 2 * r ** (2 * k - 3), 0, 1)[0]

    def observe(answer: Any) -> Any:
        return [answer(k) for k in (2, 3, 9)]

    slips = {
        "Divide by ‖ψ‖² = π.": lambda k: np.pi * right(k),
        "A factor 2 is missing: the mixed derivative counts twice.": lambda k: right(k) / 2,
    }
    return Key(right, slips, 1e-6, observe)


def _steps_on_the_l_shape() -> Any:
    def squared_quotient(level: int) -> float:
        mesh = fl.sector(270, level)
        on = fl.interior_facets(mesh)
        load = on.space.mass @ np.ones(on.space.size)
        w = skfem.solve(*skfem.condense(on.space.stiffness, load, D=mesh.boundary_nodes()))
        return on.norm(on.jump @ w / np.sqrt(on.h)) ** 2 / load.sum()

    return np.diff([squared_quotient(level) for level in (5, 6, 7)])


def growth_exponent() -> Key:
    first, second = _steps_on_the_l_shape()
    exponent = np.log2(second / first)
    finest = "Take the squares of the quotients for n = 32, 64 and 128."
    slips = {
        f"That comes from the coarsest meshes, or from J in place of J². {finest}": 0.95
        * exponent
        / 2,
        f"That comes from coarser meshes, on which A₀ still varies. {finest}": 0.8 * exponent,
    }
    return Key(exponent, slips, 0.15)


def growth_coefficient() -> Key:
    step = _steps_on_the_l_shape()[1]
    slips = {"That is the difference itself. Divide by that of n^b.": step}
    return Key(step / (128 ** (2 / 3) - 64 ** (2 / 3)), slips, 0.03)


KEYS = {
    "10.1": smaller_power,
    "10.2": hessian_ratio,
    "10.3": growth_exponent,
    "10.3b": growth_coefficient,
}
