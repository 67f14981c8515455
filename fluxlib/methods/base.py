"""What a method must state. Solving, the dual problem and the constants are built on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import numpy as np

from fluxlib.arrays import Floats, Indices
from fluxlib.errors import InputError, number_between
from fluxlib.spaces import FacetRule, Trace

PENALTY_MARGIN = 2  # a default penalty is this many times the bound that guarantees stability
_PARAMETER_RANGE = 1e-10, 1e10  # outside it, round-off swamps the flux

# Given a method as a function of its penalty β, find the β below which it is not definite.
CriticalBeta: TypeAlias = Callable[[Callable[[float], "Method"]], float]


class Method(ABC):
    """Find U with (k∇u, ∇v) + Σ terms(U, V) = (f, v) + data_form(g, V) for all V.

    Here U = (u, λ) and V = (v, μ). The terms need be neither symmetric nor consistent. They are
    integrals over the Dirichlet parts only.

    >>> import fluxlib as fl
    >>> class Penalty(fl.Nitsche):  # without the terms that make Nitsche's method consistent
    ...     def terms(self, u, v, on):
    ...         return {"penalty": on.inner(u.value, v.value, self.penalty(on))}
    ...     def data_form(self, data, v, on):
    ...         return on.inner(data, v.value, self.penalty(on))
    >>> fl.solve(fl.Problem.manufactured("x"), fl.unit_square(4), Penalty()).l2_error() > 0.01
    True
    """

    name: ClassVar[str]
    degrees: ClassVar[tuple[int, ...]] = (1,)
    uses_jumps: ClassVar[bool] = False
    why_singular: ClassVar[str] = "Move the parameter into its stable range."

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "name") and cls.__module__ != __name__:
            cls.name = cls.__name__

    @abstractmethod
    def terms(self, u: Trace, v: Trace, on: FacetRule) -> dict[str, Any]:
        """The boundary terms of the bilinear form, by name."""

    @abstractmethod
    def data_form(self, data: Any, v: Trace, on: FacetRule) -> Any:
        """How the boundary values enter."""

    @abstractmethod
    def flux(self, u: Trace, g: Floats, on: FacetRule) -> Floats:
        """The discrete flux Σ. The tools of the proof need it to be linear in u."""

    @abstractmethod
    def norm_form(self, u: Trace, v: Trace, on: FacetRule) -> Any:
        """The boundary terms of the mesh-dependent inner product."""

    def patches(self, on: FacetRule) -> Indices | None:
        """For each facet, the multiplier that lives on it; None if there are no multipliers."""
        return None

    def teeth(self, g: Floats, on: FacetRule) -> Floats:
        """The part of Σ that comes from g alone, and has nothing to do with the flux."""
        return np.zeros_like(g)

    def instability(self, on: FacetRule, critical_beta: CriticalBeta) -> str | None:
        """Why the parameter is unstable on this mesh, or None if it is stable."""
        return None


class MultiplierMethod(Method):
    """A_h = (k∇u, ∇v) + (λ, v) + (μ, u) - c_h(U, V), with the flux Σ = -λ_h.

    >>> import fluxlib as fl
    >>> from fluxlib.methods import MultiplierMethod
    >>> class Damped(MultiplierMethod):
    ...     name = "Damped"
    ...     def stabilization(self, u, v, on):
    ...         return on.inner(u.multiplier, v.multiplier, on.h)
    >>> round(fl.solve(fl.Problem(f=1, g=0), fl.unit_square(4), Damped()).total_flux(), 9)
    -1.0
    """

    why_singular = (
        "The inf-sup condition fails: some multiplier is invisible to every test function. "
        "Refine the mesh until each face has a vertex inside it, or use Nitsche()."
    )

    def stabilization(self, u: Trace, v: Trace, on: FacetRule) -> Any:
        """c_h, or None for a pair of spaces that is stable without it."""
        return None

    def terms(self, u: Trace, v: Trace, on: FacetRule) -> dict[str, Any]:
        terms = {
            "(λ, v)": on.inner(u.multiplier, v.value),
            "(u, μ)": on.inner(u.value, v.multiplier),
        }
        stabilization = self.stabilization(u, v, on)
        return terms if stabilization is None else terms | {"-c_h": -stabilization}

    def data_form(self, data: Any, v: Trace, on: FacetRule) -> Any:
        return on.inner(data, v.multiplier)

    def flux(self, u: Trace, g: Floats, on: FacetRule) -> Floats:
        return -u.multiplier

    def norm_form(self, u: Trace, v: Trace, on: FacetRule) -> Any:
        scale = on.k / on.h
        return on.inner(u.value, v.value, scale) + on.inner(u.multiplier, v.multiplier, 1 / scale)

    def patches(self, on: FacetRule) -> Indices:
        return np.arange(len(on.facets))


def check_parameter(method: Method, name: str) -> None:
    """Store a parameter as a float, or refuse it."""
    object.__setattr__(method, name, number_between(name, getattr(method, name), *_PARAMETER_RANGE))


def require_method(method: Any, degree: int) -> Method:
    if not isinstance(method, Method):
        raise InputError(f"Expected a method such as Nitsche(beta=10), not {method!r}.")
    if degree not in method.degrees:
        supported = " or ".join(map(str, method.degrees))
        raise InputError(
            f"{type(method).__name__} does not support degree {degree}, only degree {supported}. "
            "Nitsche() supports degrees 1 to 3."
        )
    return method
