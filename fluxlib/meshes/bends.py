"""Guess whether a sheet of flat facets stands for a curve, or for a curved surface.

No test can be sure. These look for what mesh generators make of curves, and spare the polygons that
people draw: a few long sides, a hexagon, chamfered corners, a terrain.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from fluxlib.arrays import Floats, Indices, Mask
from fluxlib.meshes import simplices
from fluxlib.meshes.faces import adjacency
from fluxlib.meshes.facets import joints_of
from fluxlib.meshes.names import members_by_label

_FLAT = np.radians(0.05)  # a smaller bend comes from the rounding of coordinates
_SLIGHT = np.radians(40)  # a larger bend is a corner, unless it belongs to a coarse circle or arc
_SQUARE = np.radians(89)  # a right angle, less round-off: no mesh generator makes that of a curve
_COARSEST_ARC = np.radians(61)  # by default Gmsh gives half a circle three sides,
_FEWEST_SIDES = 7  # and a whole one seven
_FEWEST_BENDS = 3
_FEWEST_DIRECTIONS = 4  # a zigzag has two directions, and a corrugated sheet three
_MOST = 0.7  # the share from which we say "most of them"
_SLIGHT_ON_AN_INTERFACE = {2: 0.6, 3: 0.3}  # by dimension, the least share of a curved one's bends
# Two sizes or angles may differ by these factors.
_IDENTICAL = 1.001  # on an arc, as the mesh generator has divided it
_EQUAL = 1.02  # on a circle whose points have been rounded or moved a little
_SIMILAR = 1.25  # on an ellipse, whose equal arcs have unequal chords
_ONE_TURN = 1.1  # the sum of the bends of a convex ring, against 360°


class _Sheet(NamedTuple):
    """A *side* is a flat stretch of facets, and a *bend* a joint between two sides."""

    bends: Indices  # the two facets at each: (2, bend)
    angles: Floats  # (bend,)
    side_of: Indices  # (facet,)
    directions: Floats  # (coordinate, facet), as from `joints_of`
    sizes: Floats  # (side,)
    is_narrow: Mask  # whether it has no vertex inside: (side,)


def looks_curved(points: Floats, facets: Indices, is_interface: bool) -> bool:
    """`facets` has the shape (corner, facet)."""
    pairs, cosines, directions = joints_of(points, facets)
    angles = np.arccos(cosines.clip(-1, 1))
    is_flat = angles <= _FLAT
    if is_flat.all():
        return False
    side_of = connected_components(adjacency(pairs[:, is_flat], facets.shape[1]))[1]
    sizes, counts = (
        np.bincount(side_of, simplices.measures(points[:, facets])),
        np.bincount(side_of),
    )
    # Round a vertex inside a side, the triangles close a ring: there are as many joints as facets.
    inner_joints = np.bincount(side_of[pairs[0, is_flat]], minlength=len(counts))
    is_narrow = counts == 1 if len(points) == 2 else inner_joints < counts
    sheet = _Sheet(pairs[:, ~is_flat], angles[~is_flat], side_of, directions, sizes, is_narrow)
    return (
        _bends_slightly_throughout(sheet, is_interface)
        or _has_a_coarse_circle(sheet)
        or _has_a_coarse_arc(sheet, is_interface)
    )


def _bends_slightly_throughout(sheet: _Sheet, is_interface: bool) -> bool:
    """Whether slight bends, of the kind that a mesh generator makes, turn it in four directions."""
    is_slight = sheet.angles < _SLIGHT
    bends, angles = sheet.bends[:, is_slight], sheet.angles[is_slight]
    if len(angles) < _FEWEST_BENDS:
        return False
    # An interface with many sharp bends was chosen cell by cell. No equation could straighten it.
    if is_interface and is_slight.mean() < _SLIGHT_ON_AN_INTERFACE[len(sheet.directions)]:
        return False
    is_of_a_curve = _is_beside_a_short_side(sheet, bends) | _is_one_of_many_equal(angles)
    return _count_directions(sheet, bends[:, is_of_a_curve]) >= _FEWEST_DIRECTIONS


def _is_beside_a_short_side(sheet: _Sheet, bends: Indices) -> Mask:
    """A mesh generator bends a curve at every facet. Long straight sides are taken as meant."""
    is_at_a_bend = np.isin(np.arange(len(sheet.side_of)), bends)  # for each facet
    share_at_a_bend = np.bincount(sheet.side_of, is_at_a_bend) / np.bincount(sheet.side_of)
    is_short = share_at_a_bend > _MOST  # for each side
    first, second = sheet.side_of[bends]
    return is_short[first] | is_short[second]


def _is_one_of_many_equal(angles: Floats) -> Mask:
    """Those are a circle even between long sides: one that was refined without its equation."""
    is_usual = _agree(angles, np.median(angles), _EQUAL)
    return is_usual & (is_usual.mean() > _MOST)


def _has_a_coarse_circle(sheet: _Sheet) -> bool:
    """A closed, convex ring of seven or more similar sides. In 3D it is a prism."""
    first, second = sheet.sizes[sheet.side_of[sheet.bends]]
    is_oblique = np.abs(np.cos(sheet.angles)) > np.cos(_SQUARE)  # an ellipse's tip may be sharper
    for sides, bends in _chains(sheet, _agree(first, second, _SIMILAR) & is_oblique):
        is_closed = len(bends) == sides
        is_convex = _agree(sheet.angles[bends].sum(), 2 * np.pi, _ONE_TURN)
        if sides >= _FEWEST_SIDES and is_closed and is_convex:
            return True
    return False


def _has_a_coarse_arc(sheet: _Sheet, is_interface: bool) -> bool:
    """An open chain of identical narrow sides that keeps turning the same way, by one angle.

    Two such sides could be any roof, so they count only as the two halves of a quarter circle. An
    interface that was chosen cell by cell has short chains by chance, so all of it must be arcs.
    """
    both_sides = sheet.side_of[sheet.bends]
    first, second = sheet.sizes[both_sides]
    is_round = _agree(first, second, _IDENTICAL) & (sheet.angles < _COARSEST_ARC)
    is_round &= sheet.is_narrow[both_sides].all(axis=0)
    if is_interface and not np.all(is_round | (sheet.angles > _SQUARE)):
        return False
    for sides, bends in _chains(sheet, is_round):
        angles = sheet.angles[bends]
        is_open = len(bends) == sides - 1
        is_even = _agree(angles, np.pi / 4 if sides == 2 else angles[0], _IDENTICAL).all()
        directions = _count_directions(sheet, sheet.bends[:, bends])
        if is_open and is_even and directions >= min(sides, _FEWEST_DIRECTIONS):
            return True
    return False


def _chains(sheet: _Sheet, links: Mask) -> Iterator[tuple[int, Indices]]:
    """For each set of sides that `links` join: how many they are, and one bend for each two."""
    pairs = np.sort(sheet.side_of[sheet.bends[:, links]], axis=0)
    pairs, first = np.unique(pairs, axis=1, return_index=True)
    chain_of = connected_components(adjacency(pairs, len(sheet.sizes)))[1]
    sides, bends = np.bincount(chain_of), np.flatnonzero(links)[first]
    for chain, members in members_by_label(chain_of[pairs[0]]):
        yield int(sides[chain]), bends[members]


def _count_directions(sheet: _Sheet, facets: Indices) -> int:
    """Opposite ones count as one."""
    directions = sheet.directions[:, np.unique(facets)]
    unsigned = np.einsum("in,jn->nij", directions, directions).round(3) + 0.0  # no -0.0
    return len(np.unique(unsigned, axis=0))


def _agree(a: Floats, b: Floats | float, factor: float) -> Mask:
    return (a < factor * b) & (b < factor * a)
