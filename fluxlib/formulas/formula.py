"""A function of x, y and z: a SymPy expression that can be derived and evaluated safely."""

from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from fluxlib.arrays import Floats
from fluxlib.errors import InputError, number_between
from fluxlib.formulas.parser import parse
from fluxlib.formulas.vocabulary import (
    COORDINATES,
    NUMPY_MEANINGS,
    absolute,
    point_mass,
    signum,
)

LARGEST_VALUE = 1e100  # beyond it, squares and sums of squares would overflow


class Formula:
    """A number, text or SymPy expression as a function of points. `name` is used in messages."""

    def __init__(self, source: Any, name: str = "the formula") -> None:
        self.name = name
        self.expression = _expression(source, name)

    def __call__(self, points: Floats) -> Floats:
        """The values at `points`, whose first axis is the coordinate. Never NaN."""
        if len(points) < 3 and self._uses_z:
            raise InputError(f"{self._title} uses the symbol z, but the mesh is 2D. Use x and y.")
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self._function(*points, *[0.0] * (3 - len(points))))
                values = values.astype(complex if np.iscomplexobj(values) else float, copy=False)
        except Exception as error:  # SymPy input may hold anything that NumPy has no meaning for
            raise InputError(
                f"{self._title} cannot be evaluated as a real and finite number ({error}). "
                "Write it with elementary functions."
            ) from None
        values = np.broadcast_to(values, points.shape[1:])
        usable = np.abs(values) < LARGEST_VALUE
        if np.iscomplexobj(values):
            usable &= values.imag == 0
        if not usable.all():
            where = ", ".join(f"{c:.4g}" for c in points[:, ~usable][:, 0])
            raise InputError(
                f"{self._title} is not real and finite on the mesh, for example at ({where}). "
                "Change the formula or move the mesh."
            )
        return values.real

    def derivative(self, axis: int) -> "Formula":
        """The partial derivative, refused where it would be a measure and not a function."""
        result = self.expression.diff(COORDINATES[axis])
        for mass in result.atoms(point_mass):
            # |a|³ is smooth enough: the factor in front of its delta vanishes with a.
            weight = sympy.Dummy()
            if result.subs(mass, weight).diff(weight).subs(mass.args[0], 0) != 0:
                break
            result = result.subs(mass, 0)
        not_smooth = (point_mass, sympy.DiracDelta, sympy.Piecewise, sympy.Derivative)
        if result.has(*not_smooth) or self.expression.has(sympy.Piecewise):
            raise InputError(
                f"{self._title} has a kink or a jump somewhere, so -Δu is not a function. "
                "Choose a smooth u, or give f and g yourself."
            )
        return Formula(result, f"the derivative of {self.name}")

    def __repr__(self) -> str:
        return str(self.expression)

    def _repr_latex_(self) -> str:
        return f"${sympy.latex(self.expression)}$"

    @property
    def _title(self) -> str:
        text = str(self.expression)
        return f"{self.name} = {text}" if len(text) < 80 else self.name

    @cached_property
    def _uses_z(self) -> bool:
        return bool(self.expression.has(COORDINATES[2]))

    @cached_property
    def _function(self) -> Callable[..., Any]:
        # SymPy would print floats to 15 digits, two short of what a double holds.
        floats = {f: sympy.Float(f, 17) for f in self.expression.atoms(sympy.Float)}
        return sympy.lambdify(
            COORDINATES,
            self.expression.xreplace(floats),
            [NUMPY_MEANINGS, "scipy", "numpy"],
            cse=not self.expression.has(sympy.Piecewise),
            docstring_limit=0,
        )


def _expression(source: Any, name: str) -> sympy.Expr:
    if isinstance(source, Formula):
        return source.expression
    if isinstance(source, str):
        try:
            return parse(source)
        except InputError as error:
            raise InputError(f"Cannot read {name}. {error}") from None
    if isinstance(source, sympy.Expr) and not source.is_Matrix:
        return _in_our_symbols(source, name)
    if isinstance(source, Real):
        value = number_between(f"{name}, to be finite,", source, -LARGEST_VALUE, LARGEST_VALUE)
        return sympy.Integer(int(value)) if value.is_integer() else sympy.Float(value)
    raise InputError(
        f"{name} must be a real number, text or a SymPy expression, not {type(source).__name__}."
    )


def _in_our_symbols(expression: sympy.Expr, name: str) -> sympy.Expr:
    """Match symbols by name, whatever assumptions they carry."""
    ours = {symbol.name: symbol for symbol in COORDINATES}
    unknown = [str(symbol) for symbol in expression.free_symbols if str(symbol) not in ours]
    unknown += [str(function) for function in expression.atoms(AppliedUndef)]
    if unknown:
        raise InputError(
            f"Unknown symbol {min(unknown)!r} in {name}. Substitute a value: only x, y and z "
            "may remain."
        )
    expression = expression.replace(lambda part: part.is_Derivative, lambda part: part.doit())
    expression = expression.replace(sympy.Abs, absolute).replace(sympy.sign, signum)
    return expression.xreplace({symbol: ours[str(symbol)] for symbol in expression.free_symbols})
