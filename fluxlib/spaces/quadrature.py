"""Quadrature on a simplex: barycentric points as columns, and positive weights that sum to 1."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, roots_jacobi
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTet, RefTri

from fluxlib.arrays import Floats
from fluxlib.errors import TooLarge

# scikit-fem's rules on triangles end there. On lines the limit only keeps a slip from hanging.
_HIGHEST_ORDER = {1: 2000, 2: 18, 3: 18}


class SimplexRule(NamedTuple):
    points: Floats  # (corner, point)
    weights: Floats  # (point,)


def _constant(points: Floats, weights: Floats) -> SimplexRule:
    """These rules are constants of mathematics, computed once and read-only."""
    weights = weights / weights.sum()
    points.flags.writeable = weights.flags.writeable = False
    return SimplexRule(points, weights)


@lru_cache(maxsize=64)
def simplex_rule(dimension: int, order: int) -> SimplexRule:
    """A rule that is exact for polynomials of degree `order`."""
    if dimension == 0 or order <= 1:
        return _constant(np.full((dimension + 1, 1), 1 / (dimension + 1)), np.ones(1))
    if order > _HIGHEST_ORDER[dimension]:
        raise TooLarge(
            f"The limit for the order of this quadrature rule is {_HIGHEST_ORDER[dimension]}, "
            f"not {order}. Use a lower order."
        )
    if dimension == 3 and order > 2:
        return _stacked(simplex_rule(2, order), order // 2 + 1, 3)  # scikit-fem's stop early
    # scikit-fem's triangle rules of odd order have negative weights.
    points, weights = get_quadrature((RefLine, RefTri, RefTet)[dimension - 1], order + order % 2)
    return _constant(np.vstack([1 - points.sum(axis=0), points]), weights)


def _stacked(base: SimplexRule, count: int, dimension: int) -> SimplexRule:
    """A simplex as a stack of `count` shrinking copies of its base."""
    scales, weights = roots_jacobi(count, 0, dimension - 1)
    scales = (scales + 1) / 2
    points = np.vstack([np.kron(scales, base.points), np.repeat(1 - scales, len(base.weights))])
    return _constant(points, np.kron(weights, base.weights))


def dense_rule(dimension: int, points: int) -> SimplexRule:
    """A product of Gauss rules with about so many points, to look for what others step over."""
    rule, count = simplex_rule(0, 1), max(2, round(points ** (1 / dimension)))
    for layer in range(1, dimension + 1):
        rule = _stacked(rule, count, layer)
    return rule


def endpoint_rule() -> SimplexRule:
    """A rule on a segment whose points crowd to both ends, for a flux that is singular there."""
    gauss = simplex_rule(1, 62)
    weights = gauss.weights * gauss.points.prod(axis=0) ** 3
    return _constant(betainc(4, 4, gauss.points), weights)
