"""The discrete flux Σ, on any rule of the boundary."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluxlib.arrays import Floats, Indices
from fluxlib.errors import Doubt
from fluxlib.methods import Method
from fluxlib.solving.discretize import Discretization
from fluxlib.solving.system import System
from fluxlib.spaces import FacetRule

_NOISE_IN_TEETH = 1e-9  # of the penalty times g: teeth below it are round-off
_HIGH_CONTRAST = 1e4  # in k: up to there, round-off leaves the flux enough digits on any mesh
_TOLERABLE_ROUND_OFF = 1e-3  # of the flux that passes through, for round-off at its worst


@dataclass(frozen=True, eq=False)
class Flux:
    """The method's Σ on Dirichlet facets, and on the others the flux q - cu_h of their data."""

    discretization: Discretization
    method: Method
    patches: Indices | None  # the multiplier of each Dirichlet facet
    offset: float
    deviations: Floats  # the coefficients of u_h - offset, then those of λ_h
    uses_gradient: bool = False  # k n·∇u_h in place of the method's Σ

    def __post_init__(self) -> None:
        if self.discretization.problem.has_python_functions:
            _ = self.totals  # now, whatever becomes of the functions' variables

    @cached_property
    def coefficients(self) -> Floats:
        is_of_u = np.arange(len(self.deviations)) < self.discretization.space.size
        return self.deviations + self.offset * is_of_u

    @property
    def u(self) -> Floats:
        return self.coefficients[: self.discretization.space.size]

    @cached_property
    def totals(self) -> Floats:
        """∫Σ over each boundary facet."""
        on = self.discretization.boundary()
        return np.bincount(on.owner, on.weights * self.values(on))

    @property
    def throughput(self) -> float:
        """The flux that passes through the domain, in and out again."""
        return float(np.abs(self.totals).sum()) / 2

    def values(self, on: FacetRule) -> Floats:
        self.discretization.require_unchanged()
        data, c = self.discretization.conditions.values(on)
        u = self.deviations[: self.discretization.space.size]
        from_data = (data - c * self.offset) - c * (on.value @ u)
        dirichlet = self.discretization.dirichlet.facets.numbers
        is_dirichlet = np.isin(on.facets.numbers, dirichlet)[on.owner]
        if not is_dirichlet.any():
            return from_data
        if self.uses_gradient:
            return np.where(is_dirichlet, on.dn @ u, from_data)
        patches = self.patches
        if patches is not None:  # the other facets borrow a multiplier, which is then not used
            patches = patches[np.searchsorted(dirichlet, on.facets.numbers) % len(dirichlet)]
        basis = on.basis(patches)
        trace = basis @ self.deviations[: basis.value.shape[1]]
        return np.where(is_dirichlet, self.method.flux(trace, data - self.offset, on), from_data)

    def doubts_of_round_off(self) -> Iterator[str]:
        """Behind a barrier, a good conductor's flux lies in the last digits of u.

        Each equation then leaks about one unit in the last place of its diagonal term. No solver
        can mend that, since the matrix itself is rounded.
        """
        k, space = self.discretization.k, self.discretization.space
        contrast = k.contrast() if k else 1
        if contrast < _HIGH_CONTRAST:
            return
        diagonal_terms = self.discretization.operator.diagonal() * self.deviations[: space.size]
        leak = np.finfo(float).eps * np.abs(diagonal_terms).sum()
        if leak > _TOLERABLE_ROUND_OFF * self.throughput:
            yield (
                f"The conductivities differ by a factor of {contrast:.0e}, so round-off may change "
                f"the totals by as much as {leak:.1e}, where only {self.throughput:.1e} passes "
                "through. Lower the largest conductivity until the contrast is 1e6 or so, which "
                "hardly changes the flux through a barrier."
            )

    def doubts_of_point_values(self, asked: FacetRule) -> Iterator[str]:
        """Flat cells force a large penalty, which spoils the point values but not the means."""
        on, g = self.discretization.dirichlet, self.discretization.g
        is_flat = on.facets.diameters > 4 * on.facets.heights
        suspect = is_flat & np.isin(on.facets.numbers, asked.facets.numbers)
        if self.uses_gradient or not suspect.any():
            return
        teeth = np.abs(self.method.teeth(g, on)).reshape(len(suspect), -1).max(axis=1)
        totals = self.totals[self.discretization.conditions.is_dirichlet]
        means = np.abs(totals) / on.facets.measures
        round_off = _NOISE_IN_TEETH * np.abs(g).max() * on.inverse_bound.max()
        tolerable = 0.05 * np.maximum(means, 0.2 * means.max()) + round_off
        if np.any((teeth > tolerable)[suspect]):
            yield (
                "The boundary cells are so flat that the penalty puts teeth of height "
                f"{teeth[suspect].max():.3g} on the flux, so its point values are unreliable. "
                "Totals and facet means are not affected. Use BarbosaHughes(), or shorter facets."
            )


def solve_for_flux(
    discretization: Discretization, method: Method | None
) -> tuple[Flux, list[Doubt]]:
    """Solve A_h(U, V) = (f, v) + data_form(g, V), and return the doubts without warning of them."""
    system = System(discretization, method)
    offset = discretization.offset if system.reproduces_constants else 0.0
    load = system.data_load(discretization.g - offset)
    load[: system.space.size] += discretization.load - offset * discretization.convection
    flux = Flux(discretization, system.method, system.patches, offset, system.solve(load))
    return flux, [*discretization.doubts, *system.doubts, *flux.doubts_of_round_off()]
