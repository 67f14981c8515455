"""The problem -∇·(k∇u) = f, with u, the flux or a law of convection on each boundary part."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy

from fluxlib.arrays import Floats
from fluxlib.errors import InputError, number_between
from fluxlib.formulas.formula import Formula
from fluxlib.formulas.read_only import ReadOnlyDict
from fluxlib.formulas.vocabulary import COORDINATES

ByName: TypeAlias = Formula | Mapping[str, Formula]


class ExactSolution:
    """A function u with the derivatives that SymPy derives from it."""

    def __init__(self, u: Any, conductivity: ByName | None = None) -> None:
        self.value = Formula(u, "u")
        self._conductivity = Formula(1) if conductivity is None else conductivity

    @cached_property
    def derivatives(self) -> list[Formula]:
        return [self.value.derivative(axis) for axis in range(3)]

    def gradient(self, points: Floats) -> Floats:
        return np.array([derivative(points) for derivative in self.derivatives[: len(points)]])

    def flux(self, points: Floats, normals: Floats, k: Floats | None = None) -> Floats:
        """σ = k n·∇u. If the conductivity goes by material, give its values `k` at the points."""
        if k is None:
            if isinstance(self._conductivity, Mapping):
                raise InputError("The conductivity goes by material. Pass its values, as on.k.")
            k = self._conductivity(points)
        return k * np.sum(normals * self.gradient(points), axis=0)

    def source(self, k: Formula) -> Formula:
        """f = -∇·(k∇u)."""
        divergence = sum(
            k.derivative(axis).expression * first.expression
            + k.expression * first.derivative(axis).expression
            for axis, first in enumerate(self.derivatives)
        )
        return Formula(-divergence, "f = -Δu" if k.constant == 1 else "f = -∇·(k∇u)")


class _CornerSolution(ExactSolution):
    """r^a sin(aθ) with a = π/ω. Written out in NumPy too, since a slider moves the angle."""

    def __init__(self, omega: float) -> None:
        x, y, _ = COORDINATES
        self._omega, a = omega, np.pi / omega
        # Measured from the bisector, the angle has its branch cut outside the sector.
        c, s = np.cos(omega / 2), np.sin(omega / 2)
        theta = sympy.atan2(c * y - s * x, c * x + s * y, evaluate=False) + omega / 2
        super().__init__(0)
        u = (x**2 + y**2) ** (a / 2) * sympy.sin(a * theta, evaluate=False)
        self.value = Formula(u, "u", self._value)

    def _value(self, x: Floats, y: Floats, z: Floats) -> Floats:
        a = np.pi / self._omega
        return np.hypot(x, y) ** a * np.sin(a * self._theta(x, y))

    def _theta(self, x: Floats, y: Floats) -> Floats:
        return np.angle((x + 1j * y) * np.exp(-0.5j * self._omega)) + self._omega / 2

    def gradient(self, points: Floats) -> Floats:
        a, r = np.pi / self._omega, np.hypot(points[0], points[1])
        if a < 1 and not r.all():
            raise InputError("The gradient of the corner function is infinite at the origin.")
        turned = (a - 1) * self._theta(points[0], points[1])
        directions = [np.sin(turned), np.cos(turned), 0 * turned][: len(points)]
        return a * r ** (a - 1) * np.array(directions)


class Convection(NamedTuple):
    """The flux c(u∞ - u). In a manufactured problem, u∞ is derived from the exact solution."""

    coefficient: Formula
    ambient: Formula | ExactSolution


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """The data of -∇·(k∇u) = f.

    Each datum is a number, text, a SymPy expression, or a Python function of points as columns.

    Parameters
    ----------
    f
        The source: one datum, or a dict by material.
    g
        Dirichlet data: a dict by part, or one datum for all the boundary that the others leave.
    neumann
        The flux k n·∇u, as a dict by part. Zero insulates.
    conductivity
        k: one datum, or a dict by material. The materials are `mesh.subdomains`.
    robin
        Convection, as a dict by part of pairs (c, u∞). There k n·∇u = c(u∞ - u).

    Examples
    --------
    >>> import fluxlib as fl
    >>> wall = fl.Problem(g={"left": 20}, robin={"right": (1, 0)}, neumann={"top": 0, "bottom": 0})
    >>> round(fl.solve(wall, fl.unit_square(2)).total_flux("left"), 9)
    10.0
    """

    f: ByName
    g: ByName
    neumann: Mapping[str, Formula | ExactSolution]
    conductivity: ByName
    robin: Mapping[str, Convection]
    exact: ExactSolution | None

    def __init__(
        self,
        f: Any = 0,
        g: Any = None,
        neumann: Mapping[Any, Any] | None = None,
        conductivity: Any = 1,
        robin: Mapping[Any, Any] | None = None,
    ) -> None:
        fluxes = _dict_by_part(neumann, "neumann", "0")
        pairs = _dict_by_part(robin, "robin", "(25, -5)")
        self._fill(
            f=_by_name(f, "f", "in"),
            g=_by_name({} if g is None else g, "g", "on"),
            neumann=_by_name(fluxes, "the flux", "on"),
            conductivity=_by_name(conductivity, "the conductivity", "in"),
            robin=ReadOnlyDict({str(part): _convection(part, pairs[part]) for part in pairs}),
            exact=None,
        )

    @classmethod
    def manufactured(
        cls,
        u: Any,
        neumann: Iterable[str] = (),
        conductivity: Any = 1,
        robin: Mapping[Any, Any] | None = None,
    ) -> "Problem":
        """The problem that a given function solves, so that errors can be measured.

        Parameters
        ----------
        u
            The exact solution, as text or a SymPy expression. f and g are derived from it.
        neumann
            The names of the parts on which u's own flux is given.
        conductivity
            k: one formula, or a dict by material. Where materials meet, the source includes
            whatever the jump of k n·∇u requires.
        robin
            The coefficient c, as a dict by part. The ambient value u∞ is derived.

        Examples
        --------
        >>> import fluxlib as fl
        >>> fl.Problem.manufactured("x^3 + y").f
        -6*x
        """
        if isinstance(neumann, str | Mapping) or not isinstance(neumann, Iterable):
            raise InputError('neumann must be a list of part names here, such as ["left"].')
        k = _by_name(conductivity, "the conductivity", "in")
        exact = ExactSolution(u, k)
        coefficients = _dict_by_part(robin, "robin", "25").items()
        problem = cls(
            f={m: exact.source(k[m]) for m in k} if isinstance(k, Mapping) else 0,
            g=exact.value,
            conductivity=k,
        )
        problem._fill(
            f=problem.f if isinstance(k, Mapping) else exact.source(k),
            neumann=ReadOnlyDict({str(part): exact for part in neumann}),
            robin=ReadOnlyDict(
                {str(p): Convection(Formula(c, f"c on {p!r}"), exact) for p, c in coefficients}
            ),
            exact=exact,
        )
        return problem

    @classmethod
    def corner(cls, angle: float) -> "Problem":
        """The harmonic u = r^(π/ω) sin(πθ/ω) of a sector, whose `angle` ω is given in degrees.

        >>> import numpy as np
        >>> import fluxlib as fl
        >>> fl.Problem.corner(90).exact.value(np.array([[0.5], [3.0]])).round(9)  # u = 2xy
        array([3.])
        """
        exact = _CornerSolution(np.radians(number_between("angle", angle, 1, 359)))
        problem = cls()
        problem._fill(g=exact.value, exact=exact)
        return problem

    @property
    def named_parts(self) -> frozenset[str]:
        """The parts that have a condition by name. These hold inside the domain too."""
        dirichlet = self.g if isinstance(self.g, Mapping) else ()
        return frozenset([*dirichlet, *self.neumann, *self.robin])

    @cached_property
    def has_python_functions(self) -> bool:
        data: list[Any] = [self.f, self.g, self.neumann, self.conductivity, self.robin]
        for datum in data:  # the list grows, by the members of each dict and pair
            if isinstance(datum, Mapping | tuple):
                data += datum.values() if isinstance(datum, Mapping) else datum
        return any(isinstance(datum, Formula) and datum.python_function for datum in data)

    def known_solution(self) -> ExactSolution:
        """The exact solution, or a refusal if the problem has none."""
        if self.exact is None:
            raise InputError(
                "This problem has no exact solution to measure an error against. Build it with "
                "Problem.manufactured(u), or ask for total_flux_error()."
            )
        return self.exact

    def _fill(self, **fields: Any) -> None:
        # Frozen for everyone else, because a solution reads its problem again for its bounds.
        for name, value in fields.items():
            object.__setattr__(self, name, value)


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"Expected a Problem, not {type(problem).__name__}. Build one with "
            "Problem(f=..., g=...) or Problem.manufactured(u)."
        )


def _by_name(data: Any, name: str, preposition: str) -> ByName:
    if not isinstance(data, Mapping):
        return Formula(data, name)
    return ReadOnlyDict(
        {str(key): Formula(datum, f"{name} {preposition} {key!r}") for key, datum in data.items()}
    )


def _dict_by_part(data: Any, name: str, example: str) -> Mapping[Any, Any]:
    if data is not None and not isinstance(data, Mapping):
        raise InputError(f'{name} must be a dict by boundary part, such as {{"left": {example}}}.')
    return data or {}


def _convection(part: Any, pair: Any) -> Convection:
    if not isinstance(pair, tuple | list | np.ndarray) or np.shape(pair)[:1] != (2,):
        raise InputError(
            f"robin needs a pair (c, u∞) on {part!r}: the transfer coefficient, which is 1/R for "
            "a surface resistance R, and the ambient value."
        )
    return Convection(Formula(pair[0], f"c on {part!r}"), Formula(pair[1], f"u∞ on {part!r}"))
