"""Take an answer as it is given: a number, text, an array, a SymPy formula or a function."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy import sparse

from fluxlib.arrays import Floats
from fluxlib.errors import InputError
from fluxlib.formulas import Formula

_GREEK = str.maketrans(
    {"δ": "delta", "ρ": "rho", "μ": "mu", "γ": "gamma", "β": "beta", "σ": "sigma", "λ": "lam"}
)
_ROUND_OFF = 1e-12  # relative: what SymPy leaves of an imaginary part that cancels


def is_blank(answer: Any) -> bool:
    if isinstance(answer, list | tuple):
        return any(map(is_blank, answer))
    return answer is None or answer is ...


def as_numbers(answer: Any) -> Floats:
    if sparse.issparse(answer):
        return answer.toarray()
    if callable(answer) and not isinstance(answer, sympy.Basic):
        raise InputError("A number is needed here, not a function. Call it, and give its result.")
    try:
        entries = np.asarray(answer)
    except ValueError:
        raise InputError("The rows of your result differ in length.") from None
    if entries.dtype.kind in "biuf":
        return entries.astype(float)
    return np.array([_number(entry) for entry in entries.ravel().tolist()]).reshape(entries.shape)


def _number(entry: Any) -> float:
    if isinstance(entry, str):
        entry = Formula(entry, "your answer").expression
    if isinstance(entry, sympy.Expr) and entry.free_symbols:
        symbols = ", ".join(sorted(map(str, entry.free_symbols)))
        raise InputError(f"Your answer still contains {symbols}. A number is needed.")
    try:
        value = complex(entry)
    except OverflowError:
        return np.inf
    except (TypeError, ValueError):
        raise InputError(f"A number is needed here, not {type(entry).__name__}.") from None
    if abs(value.imag) > _ROUND_OFF * abs(value):
        raise InputError("Your answer is not a real number.")
    return value.real


def as_function(answer: Any, model: Callable[..., Any]) -> Callable[..., Any]:
    """A function with the arguments of `model`, whose own failures are reported as such."""
    names = list(inspect.signature(model).parameters)
    wanted = f"This exercise asks for a function of {', '.join(names)}"
    if isinstance(answer, sympy.Expr) and not isinstance(answer, sympy.Lambda):
        symbols = {str(symbol).translate(_GREEK): symbol for symbol in answer.free_symbols}
        if unknown := sorted(symbols.keys() - names):
            raise InputError(f"{wanted}, and your formula contains {unknown[0]}.")
        variables = [symbols.get(name, sympy.Dummy()) for name in names]
        try:
            answer = sympy.lambdify(variables, answer.doit())
        except (NotImplementedError, ValueError):
            raise InputError("Your formula has a part that SymPy cannot work out.") from None
    if not callable(answer):
        raise InputError(f"{wanted}. Give the function itself, without calling it.")
    try:
        inspect.signature(answer).bind(*names)
    except TypeError:
        raise InputError(f"{wanted}, and yours takes other arguments.") from None
    except ValueError:  # a built-in function may not tell its arguments
        pass

    def guarded(*arguments: Any) -> Any:
        try:
            return answer(*arguments)
        except Exception as error:  # the reader's own code, which may fail in any way
            raise InputError(f"Your function raised {type(error).__name__}: {error}") from None

    return guarded
