"""The keys to the exercises of notebook 11, on heat and seepage."""

from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ellipk
from skfem import MeshTri

import fluxlib as fl
from fluxlib.exercises import Key, rate_key


def behind_the_wool() -> Key:
    def temperature(*crossed: float) -> float:
        return 20 - 25 * sum(crossed) / (0.13 + 0.1 / 0.04 + 0.2 / 0.8 + 0.04)

    slips = {
        "That is the temperature with the wool outside.": temperature(0.13, 0.2 / 0.8),
        "The surface of the room has a resistance too.": temperature(0.1 / 0.04),
    }
    return Key(temperature(0.13, 0.1 / 0.04), slips, 0.02)


def heated_wire() -> Key:
    def wire(k: str = "2 pi x", f: str = "2 pi x", c: str = "2 pi x", air: str = "1") -> fl.Problem:
        walls, cooled = dict.fromkeys(["left", "top", "bottom"], 0), (f"2*{c}", f"20*{air}")
        return fl.Problem(f"5*{f}", None, walls, f"3*{k}", {"right": cooled})

    def observe(problem: Any) -> Any:
        solution = fl.solve(problem, fl.unit_square(4))
        return np.append(solution.u, solution.total_flux("right"))

    slips = {
        "That is a flat plate. The weak form needs the factor 2πr.": wire("1", "1", "1"),
        "The source is integrated over the volume, so it needs the factor 2πr too.": wire(f="1"),
        "The surface integral needs the factor 2πr too. Put it into c.": wire(c="1"),
        "The air temperature takes no factor.": wire(air="2 pi x"),
        "The temperatures are right, but without 2π the totals are per radian.": wire(
            "x", "x", "x"
        ),
    }
    return Key(wire(), slips, observe=observe)


def _harr(depth: float) -> float:
    m = np.sin(np.pi * depth / 2) ** 2
    return float(ellipk(1 - m) / (2 * ellipk(m)))


def _uniform_error(n: int) -> float:
    soil = MeshTri.init_tensor(np.linspace(-8, 8, 16 * n + 1), np.linspace(-1, 0, n + 1))
    parts = {"pile": lambda p: (p[0] == 0) & (p[1] > -0.5)}
    soil = soil.with_boundaries(parts | {"in": lambda p: (p[1] == 0) & (p[0] < 0)}, False)
    soil = soil.with_boundaries({"out": lambda p: (p[1] == 0) & (p[0] > 0)})
    problem = fl.Problem(g={"in": 1, "out": 0}, neumann={"pile": 0, "unnamed": 0})
    return abs(fl.solve(problem, soil).total_flux("in") - _harr(0.5))


def uniform_rate() -> Key:
    slips = {
        "That is the rate in the energy norm.": 0.5,
        "The toe is singular, and allows less.": 2,
    }
    return rate_key((8, 16, 32), _uniform_error, slips)


def depth_for_a_discharge() -> Key:
    depth = brentq(lambda s: _harr(s) - 0.3, 0.1, 0.99)
    return Key(depth, {"That is the gap under the pile. Give its depth.": 1 - depth}, 4e-3)


def uniform_error() -> Key:
    return Key(_uniform_error(32), {"That is the error for 1/16.": _uniform_error(16)}, 0.05)


KEYS = {
    "11.1": behind_the_wool,
    "11.2": heated_wire,
    "11.3": uniform_rate,
    "11.3b": depth_for_a_discharge,
    "11.3c": uniform_error,
}
