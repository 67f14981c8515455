"""The boundary value problem -Δu = f, with u = g or n·∇u given on each part of the boundary."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy

from fluxlib.arrays import Floats
from fluxlib.errors import InputError, number_between
from fluxlib.formulas import COORDINATES, Formula


class ExactSolution:
    """A function u with the derivatives that SymPy derives from it."""

    def __init__(self, u: Any) -> None:
        self.value = Formula(u, "u")
        self.derivatives = [self.value.derivative(axis) for axis in range(3)]

    def gradient(self, points: Floats) -> Floats:
        return np.array([derivative(points) for derivative in self.derivatives[: len(points)]])

    def flux(self, points: Floats, normals: Floats) -> Floats:
        """σ = n·∇u."""
        return np.sum(normals * self.gradient(points), axis=0)

    def source(self) -> Formula:
        """f = -Δu."""
        second = [first.derivative(axis).expression for axis, first in enumerate(self.derivatives)]
        return Formula(-sum(second), "f = -Δu")


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """The data of -Δu = f. Each datum is a number, text or a SymPy expression.

    Parameters
    ----------
    f
        The source.
    g
        Dirichlet data: a dict by boundary part, or one datum for all that `neumann` leaves.
    neumann
        The outward flux n·∇u, as a dict by boundary part. Zero insulates.
    """

    f: Formula
    g: Formula | Mapping[str, Formula]
    neumann: Mapping[str, Formula | ExactSolution]
    exact: ExactSolution | None

    def __init__(self, f: Any = 0, g: Any = None, neumann: Mapping[Any, Any] | None = None) -> None:
        if neumann is not None and not isinstance(neumann, Mapping):
            raise InputError('neumann must be a dict by boundary part, such as {"left": 0}.')
        by_part = g is None or isinstance(g, Mapping)
        self._fill(
            f=Formula(f, "f"),
            g=_by_part(g or {}, "g") if by_part else Formula(g, "g"),
            neumann=_by_part(neumann or {}, "the flux"),
            exact=None,
        )

    @classmethod
    def manufactured(cls, u: Any, neumann: Iterable[str] = ()) -> "Problem":
        """The problem that `u` solves, with u's own flux given on the parts named in `neumann`."""
        if isinstance(neumann, str | Mapping) or not isinstance(neumann, Iterable):
            raise InputError('neumann must be a list of part names here, such as ["left"].')
        exact = ExactSolution(u)
        problem = cls(g=exact.value)
        fluxes = MappingProxyType({str(part): exact for part in neumann})
        problem._fill(f=exact.source(), neumann=fluxes, exact=exact)
        return problem

    @classmethod
    def corner(cls, angle: float) -> "Problem":
        """The harmonic u = r^(π/ω) sin(πθ/ω) of a sector whose angle ω is given in degrees."""
        omega = np.radians(number_between("angle", angle, 1, 359))
        x, y, _ = COORDINATES
        # Measured from the bisector, the angle has its branch cut outside the sector.
        c, s = np.cos(omega / 2), np.sin(omega / 2)
        theta = sympy.atan2(c * y - s * x, c * x + s * y) + omega / 2
        exponent = np.pi / omega
        exact = ExactSolution((x**2 + y**2) ** (exponent / 2) * sympy.sin(exponent * theta))
        problem = cls(f=0, g=exact.value)
        problem._fill(exact=exact)
        return problem

    def known_solution(self) -> ExactSolution:
        """The exact solution, or a refusal if the problem has none."""
        if self.exact is None:
            raise InputError(
                "This problem has no exact solution to measure an error against. Build it with "
                "Problem.manufactured(u), or compare total_flux() on finer and finer meshes."
            )
        return self.exact

    def _fill(self, **fields: Any) -> None:
        # Frozen for everyone else, because assembled data is cached by problem.
        for name, value in fields.items():
            object.__setattr__(self, name, value)


def require_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"Expected a Problem, not {type(problem).__name__}. Build one with "
            "Problem(f=..., g=...) or Problem.manufactured(u)."
        )
    return problem


def _by_part(data: Mapping[Any, Any], name: str) -> Mapping[str, Formula]:
    formulas = {str(part): Formula(datum, f"{name} on {part!r}") for part, datum in data.items()}
    return MappingProxyType(formulas)
