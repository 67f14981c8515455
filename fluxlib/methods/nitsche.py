"""Nitsche's method (1971)."""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluxlib.arrays import Floats
from fluxlib.methods.base import PENALTY_MARGIN, CriticalBeta, Method, check_parameter
from fluxlib.spaces import FacetRule, Trace


@dataclass(frozen=True)
class Nitsche(Method):
    """a_h(u, v) = (k∇u, ∇v) - (k n·∇u, v) - (u, k n·∇v) + βh⁻¹(k u, v).

    Parameters
    ----------
    beta
        The penalty. It must exceed `coercivity_threshold(mesh)`. By default each facet gets a safe
        one from the shape of its cell and the degree.

    Examples
    --------
    >>> import fluxlib as fl
    >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
    >>> round(fl.solve(problem, fl.unit_square(16), fl.Nitsche(beta=10)).flux_error(), 3)
    1.65
    """

    beta: float | None = None

    name = "Nitsche"
    degrees = (1, 2, 3)

    def __post_init__(self) -> None:
        if self.beta is not None:
            check_parameter(self, "beta")

    def penalty(self, on: FacetRule) -> Floats:
        """βk/h."""
        return PENALTY_MARGIN * on.inverse_bound if self.beta is None else self.beta * on.k / on.h

    def terms(self, u: Trace, v: Trace, on: FacetRule) -> dict[str, Any]:
        return {
            "-(n·∇u, v)": -on.inner(u.dn, v.value),
            "-(u, n·∇v)": -on.inner(u.value, v.dn),
            "β/h (u, v)": on.inner(u.value, v.value, self.penalty(on)),
        }

    def data_form(self, data: Any, v: Trace, on: FacetRule) -> Any:
        return on.inner(data, v.value, self.penalty(on)) - on.inner(data, v.dn)

    def flux(self, u: Trace, g: Floats, on: FacetRule) -> Floats:
        return u.dn - self.penalty(on) * (u.value - g)

    def teeth(self, g: Floats, on: FacetRule) -> Floats:
        return self.penalty(on) * (g - on.projection(g))

    def norm_form(self, u: Trace, v: Trace, on: FacetRule) -> Any:
        return on.inner(u.dn, v.dn, on.h / on.k) + on.inner(u.value, v.value, on.k / on.h)

    def instability(self, on: FacetRule, critical_beta: CriticalBeta) -> str | None:
        has_our_terms = type(self).terms is Nitsche.terms  # only for these is the bound known
        if self.beta is None or (
            has_our_terms and np.all(self.penalty(on) > 1.001 * on.inverse_bound)
        ):
            return None
        threshold = critical_beta(self._with_beta)
        if self.beta > threshold:
            return None
        return (
            f"β = {self.beta:.5g} is below the coercivity threshold, so Nitsche's matrix is not "
            f"positive definite. On this mesh the stable range is beta > {threshold:.5g}; "
            "Nitsche() picks a safe penalty."
        )

    def _with_beta(self, beta: float) -> "Nitsche":
        """Of the same class, and with its other parameters."""
        other = copy(self)
        object.__setattr__(other, "beta", beta)
        return other
