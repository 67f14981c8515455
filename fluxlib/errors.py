"""The package's error and warning, and the checks on plain numbers that raise the error."""

import reprlib
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure."""


class StabilityWarning(UserWarning):
    """A parameter is outside its stable range. The problem is solved all the same."""


def whole_number(name: str, value: Any, minimum: int = 1) -> int:
    """Return `value` as an int, or refuse it."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < minimum:
        raise InputError(
            f"{name} must be a whole number, {minimum} or more, not {reprlib.repr(value)}."
        )
    return int(value)


def number_between(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float in [low, high], or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        kind = "a positive number" if low > 0 else "a number"
        raise InputError(
            f"{name} must be {kind} between {low:g} and {high:g}, not {reprlib.repr(value)}."
        )
    return float(value)
