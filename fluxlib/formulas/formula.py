"""A function of x, y and z that can be evaluated safely, and derived if it is an expression."""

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
    """A number, text, SymPy expression or Python function, as a function of points.

    `name` is used in messages. `expression` is None for a Python function. `compiled` is the
    expression as a NumPy function of x, y and z, if the caller has that at hand; the expression is
    then taken as it is, since SymPy needs longer to rebuild it than a small solve takes.
    """

    def __init__(
        self, source: Any, name: str = "the formula", compiled: Callable[..., Any] | None = None
    ) -> None:
        self.name, self._compiled = name, compiled
        self.python_function: Callable[[Floats], Any] | None = None
        self.expression: Any = None
        if isinstance(source, Formula):
            self.python_function, self.expression = source.python_function, source.expression
        elif callable(source) and not isinstance(source, sympy.Basic | type):
            self.python_function = source
        else:
            self.expression = source if compiled else _expression(source, name)

    def __getstate__(self) -> dict[str, Any]:
        """SymPy's generated function cannot be pickled. It is made again when it is needed."""
        return {name: value for name, value in vars(self).items() if name != "_function"}

    @cached_property
    def constant(self) -> float | None:
        """The value, if it is the same everywhere."""
        if self.expression is None or not self.expression.is_comparable:  # a real number
            return None
        value = float(self.expression)
        return value if abs(value) < LARGEST_VALUE else None

    @property
    def degree(self) -> float:
        """At least its degree as a polynomial, and infinite if it is none."""
        return np.inf if self.python_function else _degree(self.expression)

    def is_same(self, other: "Formula") -> bool:
        return self.python_function is other.python_function and repr(self) == repr(other)

    def __call__(self, points: Floats) -> Floats:
        """The values at `points`, whose first axis is the coordinate. Never NaN."""
        if self.constant is not None:
            return np.broadcast_to(self.constant, points.shape[1:])
        with np.errstate(all="ignore"):
            values = self._called(points) if self.python_function else self._evaluated(points)
        usable = np.abs(values) < LARGEST_VALUE
        if np.iscomplexobj(values):
            usable &= values.imag == 0
        if not usable.all():
            where = ", ".join(f"{c:.4g}" for c in points[:, ~usable][:, 0])
            value = values[~usable][0]
            if np.isfinite(value) and not value.imag:
                raise _too_large(f"{self._title}, at ({where}),")
            raise InputError(
                f"{self._title} is not real and finite on the mesh, for example at ({where}). "
                "Change the formula or move the mesh."
            )
        return values.real

    def derivative(self, axis: int) -> "Formula":
        """The partial derivative, refused where it would be a measure and not a function."""
        if self.python_function:
            raise InputError(
                f"{self.name} must be derived here, and a Python function cannot be. Give it as "
                "text or as a SymPy expression."
            )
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
        return "a Python function" if self.python_function else str(self.expression)

    def _repr_latex_(self) -> str | None:
        return None if self.python_function else f"${sympy.latex(self.expression)}$"

    def _evaluated(self, points: Floats) -> Floats:
        if len(points) < 3 and self.expression.has(COORDINATES[2]):
            raise InputError(f"{self._title} uses the symbol z, but the mesh is 2D. Use x and y.")
        try:
            values = np.asarray(self._function(*points, *[0.0] * (3 - len(points))))
            values = values.astype(complex if np.iscomplexobj(values) else float, copy=False)
        except Exception as error:  # SymPy input may hold anything that NumPy has no meaning for
            raise InputError(
                f"{self._title} cannot be evaluated as a real and finite number ({error}). "
                "Write it with elementary functions."
            ) from None
        return np.broadcast_to(values, points.shape[1:])

    def _called(self, points: Floats) -> Floats:
        assert self.python_function
        columns = np.array(points).reshape(len(points), -1)  # a copy, which it may change
        if not columns.size:
            return np.zeros(points.shape[1:])
        contract = (
            f"It gets one array with a row for each of the {len(points)} coordinates and a column "
            "for each point, and must return one number for each point, as lambda p: p[0] * p[1] "
            "does."
        )
        try:
            values = np.asarray(self.python_function(columns))
        except InputError as error:
            raise InputError(f"The function for {self.name} failed. {error}") from None
        except Exception as error:
            raise InputError(
                f"The function for {self.name} raised {type(error).__name__}: {error}. {contract}"
            ) from error
        if values.shape not in ((), columns.shape[1:]) or values.dtype.kind not in "biufc":
            found = f"the shape {values.shape}" if values.shape else repr(values.item())
            raise InputError(f"The function for {self.name} returned {found}. {contract}")
        return np.broadcast_to(1.0 * values, columns.shape[1:]).reshape(points.shape[1:])

    @property
    def _title(self) -> str:
        text = repr(self)
        return f"{self.name} = {text}" if len(text) < 80 else self.name

    @cached_property
    def _function(self) -> Callable[..., Any]:
        if self._compiled:
            return self._compiled
        # SymPy would print floats to 15 digits, two short of what a double holds.
        floats = {f: sympy.Float(f, 17) for f in self.expression.atoms(sympy.Float)}
        return sympy.lambdify(
            COORDINATES,
            self.expression.xreplace(floats),
            [NUMPY_MEANINGS, "scipy", "numpy"],
            cse=sympy.count_ops(self.expression) > 20 and not self.expression.has(sympy.Piecewise),
            docstring_limit=0,
        )


def _too_large(subject: str) -> InputError:
    return InputError(
        f"{subject} is too large: the limit for a value is {LARGEST_VALUE:g}, so that squares stay "
        "finite. Check the formula, or use other units."
    )


def _degree(term: sympy.Expr) -> float:
    """Without multiplying out, which for a high power could take for ever."""
    if term.is_number or term.is_Symbol:
        return float(term.is_Symbol)
    if term.is_Add or term.is_Mul:
        degrees = list(map(_degree, term.args))
        return max(degrees) if term.is_Add else sum(degrees)
    if term.is_Pow and term.exp.is_Number and term.exp > 0 and float(term.exp).is_integer():
        return float(term.exp) * _degree(term.base)
    return np.inf


def _expression(source: Any, name: str) -> sympy.Expr:
    if isinstance(source, str):
        try:
            expression = parse(source)
        except InputError as error:
            raise InputError(f"Cannot read {name}. {error}") from None
        if expression.is_Number and expression.is_finite and abs(expression) >= LARGEST_VALUE:
            raise _too_large(name)
        return expression
    if isinstance(source, sympy.Expr) and not source.is_Matrix:
        return _in_our_symbols(source, name)
    if isinstance(source, Real):
        value = number_between(f"{name}, to be finite,", source, -LARGEST_VALUE, LARGEST_VALUE)
        return sympy.Integer(int(value)) if value.is_integer() else sympy.Float(value)
    raise InputError(
        f"{name} must be a real number, text, a SymPy expression or a Python function, not "
        f"{type(source).__name__}."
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
