"""The bounds of a solution's totals: enclosures on its polygon, and a term for curves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from skfem import Mesh

from fluxlib.files.tables import ESTIMATE, GUARANTEED, MESHED_DOMAIN
from fluxlib.meshes.curves import Curves
from fluxlib.meshes.snapping import snapped
from fluxlib.meshes.subdividing import subdivided
from fluxlib.solving.bounds.enclosure import Enclosure, Hypercircle
from fluxlib.solving.discretize import Discretization, discretize
from fluxlib.solving.flux import solve_for_flux

# Above this many unknowns the bounds take a lower degree, to stay within 2 GB.
MAX_BOUND_UNKNOWNS = {2: 600_000, 3: 250_000}
_CURVE_SAFETY = 1.5  # the factor on the estimated effect of the gap between facets and curves
_LEAST_CLOSED, _MOST_CLOSED = 0.01, 0.75  # of that gap, by halving the facets once


@dataclass(frozen=True, repr=False)
class Bounds:
    """The exact total lies between `low` and `high`.

    If they are `guaranteed`, that is a theorem about the polygon or polyhedron that the mesh
    fills, up to round-off and a converged iteration's remainder, which are estimated. Otherwise
    they are an estimate, and `reason` says why.
    """

    low: float
    high: float
    guaranteed: bool
    reason: str = ""

    def __repr__(self) -> str:
        claim = f"{GUARANTEED} for {MESHED_DOMAIN}"
        if not self.guaranteed:
            claim = f"an estimate, since {self.reason}"
        return f"Bounds(low={self.low}, high={self.high}; {claim})"

    @property
    def status(self) -> str:
        return GUARANTEED if self.guaranteed else ESTIMATE

    def farthest_from(self, total: float) -> float:
        return max(self.high - total, total - self.low)


class TotalBounds:
    """One solution's enclosure of each part, and the matrices that further parts will need."""

    def __init__(self, discretization: Discretization, has_round_off: bool) -> None:
        self._discretization, self._has_round_off = discretization, has_round_off
        self._enclosures: dict[str | None, Enclosure] = {}
        self._curve_terms: dict[bytes, dict[str | None, float]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps the results, and not the matrices."""
        return {name: value for name, value in vars(self).items() if name != "_hypercircle"}

    def bounds(self, part: str | None, curves: Curves) -> Bounds:
        name = self._name_of(part)
        if name in self._discretization.infinite_parts:
            return Bounds(-np.inf, np.inf, False, "the total is infinite")
        enclosure = self.enclosure(name)
        radius = enclosure.radius + self.curve_term(name, curves)
        if curves.suspects:
            reason = "a polygon seems to stand for a curve"
        elif curves.levels:
            reason = "the gap between the facets and the curves is estimated"
        elif self._has_round_off:
            reason = "the contrast in k leaves too few digits"
        else:
            reason = enclosure.reason
        return Bounds(enclosure.centre - radius, enclosure.centre + radius, not reason, reason)

    def enclosure(self, part: str | None) -> Enclosure:
        name = self._name_of(part)
        if name not in self._enclosures:
            self._discretization.require_unchanged()
            self._enclosures[name] = self._hypercircle.enclosure(name)
        return self._enclosures[name]

    def curve_term(self, part: str | None, curves: Curves) -> float:
        """An estimate of how much the total would change if the mesh followed the curves.

        We halve the facets on the curves, and solve twice: with the new vertices on the polygon,
        and on the curves. That closes three quarters of the gap, or less if a cell would fold. The
        change of the total is scaled up to the whole gap.
        """
        if not curves.levels:
            return 0.0
        mesh = self._discretization.space.uncut
        gaps = curves.gaps(mesh)
        key = gaps.tobytes()
        if key not in self._curve_terms:
            self._discretization.require_unchanged()
            halved = snapped(subdivided(mesh, np.flatnonzero(gaps)), curves)
            closed = 1 - curves.gaps(halved.bent).sum() / (gaps.sum() or 1)
            factor = _CURVE_SAFETY / np.clip(closed, _LEAST_CLOSED, _MOST_CLOSED)
            before, after = self._totals(halved.straight), self._totals(halved.bent)
            self._curve_terms[key] = {
                name: factor * abs(after[name] - before[name]) for name in after
            }
        return float(self._curve_terms[key][self._name_of(part)])

    @cached_property
    def _hypercircle(self) -> Hypercircle:
        """Of the solution's degree, and at least 2, as far as the size of the mesh allows."""
        space = self._discretization.space
        unknowns = MAX_BOUND_UNKNOWNS[space.dimension]
        if space.degree == 1:
            unknowns //= 4  # after a cheap solve, the reader expects cheap bounds
        # A space of degree p has about p^d unknowns for each vertex.
        affordable = int((unknowns / space.mesh.p.shape[1]) ** (1 / space.dimension))
        wanted = max(2, space.degree)
        return Hypercircle(self._discretization, max(1, min(wanted, affordable)))

    def _name_of(self, part: Any) -> str | None:
        """A misspelt name is refused here, before any work."""
        return None if part is None else self._discretization.space.name_of_part(part)

    def _totals(self, mesh: Mesh) -> dict[str | None, float]:
        """The same problem's total through each part of another mesh."""
        other = discretize(self._discretization.problem, mesh, self._discretization.space.degree)
        flux, _ = solve_for_flux(other, None)
        names = [None, *other.space.parts]
        return {name: flux.totals[other.space.part(name)].sum() for name in names}
