"""Notice data that is finite at every sampled point and still not what the mesh can integrate.

The functions `require_…` refuse it. The others return their doubts.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from fluxlib.arrays import Floats, Sparse
from fluxlib.errors import InputError
from fluxlib.formulas import Formula
from fluxlib.meshes.checks import point_text
from fluxlib.meshes.faces import OnFacets
from fluxlib.meshes.facets import Facets, facet_table, pairs_of_sides
from fluxlib.meshes.names import quoted
from fluxlib.spaces import FacetRule

_HUGE = 1e12  # a datum so large at a vertex may be a pole that rounding has just missed
_NUDGE = 1e-6  # of a cell's height: a step that changes a pole entirely, and a true value hardly
_VANISHING_K = 1e-7  # of k inside the cell: on its rim, k is sampled a tenth of that from the zero
_STEEP_K = 2  # for k = 1 + ax, the total is a tenth off at this factor
_STIFF = 1e11  # ch/k: beyond it, u∞ - u has fewer than five digits left
_NEAR, _NEARER = 1e-8, 1e-11  # of a facet: two distances from a joint at which g is compared
_JUMP = 1e-4  # of the range of g: a smaller step adds next to nothing to a total on any mesh
_NOISE_IN_G = 1e-9  # of g itself: what two formulas for the same value may differ by
_UNRESOLVED = 0.005  # of a datum's moments: two rules that differ by more miss a feature
_NOISE_IN_DATA = 1e-12  # what is left of a datum of size 1 that is zero but for round-off
_UNBALANCED = 0.05  # of the flux: more than quadrature explains on a reasonable mesh


def require_finite_at_vertices(datum: Formula, facets: Facets) -> None:
    """tan(πx/2) is finite at x = 1 only by rounding: a tiny step inwards changes it entirely."""
    values = np.abs(datum(facets.corners))
    huge = values > _HUGE
    nudged = facets.corners - _NUDGE * facets.heights * facets.normals[:, None]
    if np.any(values[huge] > 100 * np.abs(datum(nudged[:, huge]))):
        raise InputError(
            f"{datum.name} is not real and finite on the mesh: it has a pole on the boundary. "
            "Change the formula or move the mesh."
        )


def require_conducting(dirichlet: FacetRule, k_inside: Floats) -> None:
    """Where k vanishes, as 2πr does on the axis, no value of u can be held."""
    vanishes = dirichlet.k < _VANISHING_K * k_inside
    if vanishes.any():
        raise InputError(
            "The conductivity must be positive on a Dirichlet part, but it vanishes at "
            f"{point_text(dirichlet.points[:, vanishes][:, 0])}. An axis of symmetry is insulated: "
            f"put it in neumann, with 0. {dirichlet.space.list_parts()}"
        )


def require_anchored(stiffness: Sparse, dirichlet: FacetRule, others: FacetRule, c: Floats) -> None:
    """Each connected piece needs a value or convection somewhere, and c must leave some digits."""
    space = others.space
    piece = connected_components(abs(stiffness), directed=False)[1]
    of_points = piece[others.facets.vertices[0]][others.owner]
    loose = ~np.isin(of_points, np.append(piece[dirichlet.facets.vertices[0]], of_points[c > 0]))
    if loose.any():
        raise InputError(
            f"The piece of the mesh at {point_text(others.points[:, loose][:, 0])} has no "
            "Dirichlet part and no convection with c > 0, so u is fixed only up to a constant. "
            f"Give g or robin on one of its parts. {space.list_parts()}"
        )
    stiff = c * others.h > _STIFF * others.k.max()
    if stiff.any():
        raise InputError(
            f"The transfer coefficient {c[stiff].max():.3g} is so large that round-off would swamp "
            f"the flux c(u∞ - u). Give u∞ as g on that part instead. {space.list_parts()}"
        )


def infinite_parts(on: FacetRule, g: Floats, g_at: OnFacets) -> tuple[set[str], list[str]]:
    """Where g jumps, the flux is like ±1/r. A part that has only one side of that has no total.

    Returns those parts, and the doubt. `g_at` takes facets of `on`, and the barycentric
    coordinates of a point in each.
    """
    if len(np.unique(on.groups)) < 2 or not np.ptp(g):
        return set(), []
    count, space = len(on.facets.vertices), on.space
    sides = pairs_of_sides(facet_table(on.facets.vertices)[1])
    far_corners, pairs = np.divmod(sides, len(on.facets))
    meet = on.groups[pairs[0]] != on.groups[pairs[1]]
    far, pairs = np.eye(count)[:, far_corners[:, meet]], pairs[:, meet]

    def step(distance: float) -> Floats:
        places = distance * far + (1 - distance) * (1 - far) / (count - 1)
        return np.abs(g_at(pairs[0], places[:, 0]) - g_at(pairs[1], places[:, 1]))

    # The step of a continuous g shrinks with the distance, however steep g is.
    closest = step(_NEARER)
    is_noticeable = closest > _JUMP * np.ptp(g) + _NOISE_IN_G * np.abs(g).max()
    jumps = is_noticeable & (closest > 0.9 * step(_NEAR))
    if not jumps.any():
        return set(), []
    first, second = np.searchsorted(space.facets.numbers, on.facets.numbers[pairs[:, jumps]])
    names = [n for n, f in space.parts.items() if np.any(np.isin(first, f) != np.isin(second, f))]
    k = jumps.argmax()
    where = on.facets.corners[..., pairs[0, k]] @ (1 - far[:, 0, k]) / (count - 1)
    others = " and elsewhere" if jumps.sum() > 1 else ""
    return set(names), [
        f"g jumps by {closest[k]:.4g} at {point_text(where)}{others}, so the exact flux through "
        f"{quoted(names)} is infinite: these totals depend on the mesh and mean nothing. Other "
        "parts are not affected. Put insulation between the values, use convection, or let g, "
        "the given value of u, change gradually."
    ]


def unresolved(name: str, load: Floats, dense_load: Floats, scale: float) -> Iterator[str]:
    """The solve's rule and a much denser one must agree on the moments of a datum."""
    size = max(np.abs(load).sum(), np.abs(dense_load).sum())
    doubt = np.abs(load - dense_load).sum()
    if doubt > _UNRESOLVED * size + _NOISE_IN_DATA * scale:
        yield (
            f"The mesh does not resolve {name}: two quadrature rules differ by "
            f"{100 * doubt / size:.3g}% on it, and the fluxes can be that far off. Refine the mesh "
            "where it has a narrow peak or a jump, and look for a pole if this warning stays."
        )


def unresolved_conductivity(dirichlet: FacetRule, k_inside: Floats) -> Iterator[str]:
    """The penalty holds a wall by the k on it. If that is far from the cell's, u_h lets go of g."""
    ratios = np.bincount(dirichlet.owner, dirichlet.weights * dirichlet.k / k_inside)
    if np.any(np.abs(np.log(ratios / dirichlet.facets.measures)) > np.log(_STEEP_K)):
        yield (
            "The mesh does not resolve the conductivity: it changes by a factor of more than "
            f"{_STEEP_K} between a Dirichlet facet and the centre of its cell. The fluxes can be "
            "far off. Refine the mesh there."
        )


def unbalanced(whole: FacetRule, gradient: Floats, load: Floats) -> Iterator[str]:
    """∫σ = -∫f fails if u has a kink, a branch cut or a pole that its formula does not show."""
    gradient = whole.k * gradient
    total = whole.weights @ np.sum(whole.normals * gradient, axis=0)
    scale = whole.weights @ np.linalg.norm(gradient, axis=0) + np.abs(load).sum()
    if abs(total + load.sum()) > _UNBALANCED * scale:
        yield (
            "The flux of u does not balance its source f on this mesh, so the errors mean little. "
            "Either u has a kink, a branch cut or a pole in the domain, or the mesh is too coarse."
        )
