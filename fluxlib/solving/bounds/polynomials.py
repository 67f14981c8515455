"""Polynomials ψ on a simplex that are orthonormal in the mean, in the order of their degrees.

The first is the constant 1. So a function's first coefficient is its mean, and to project it on a
lower degree is to drop its last coefficients.
"""

from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

import numpy as np

from fluxlib.arrays import Floats
from fluxlib.spaces import ELEMENTS, SimplexRule, basis_functions, dense_rule


def count(dimension: int, degree: int) -> int:
    """How many of them span the polynomials of this degree. For degree -1 that is none."""
    return comb(dimension + degree, dimension)


def exact_rule(dimension: int, degree: int) -> SimplexRule:
    """A quadrature rule that is exact up to this degree."""
    return dense_rule(dimension, (degree // 2 + 1) ** dimension)


def orthonormal(degree: int, barycentric: Floats) -> Floats:
    """Their values (polynomial, point). Cholesky's factor does Gram and Schmidt's work."""
    rule = exact_rule(len(barycentric) - 1, 2 * degree)
    values = _monomials(degree, rule.points)
    factor = np.linalg.cholesky(values * rule.weights @ values.T)
    return np.linalg.inv(factor) @ _monomials(degree, barycentric)


class Tensors(NamedTuple):
    """Matrices that are the same on every cell. They act on a row of coefficients."""

    from_lagrange: Floats  # (basis function of V_h, polynomial)
    derivatives: Floats  # (barycentric coordinate from 1 on, polynomial, one of a degree less)
    traces: Floats  # (corner, polynomial, polynomial on the facet opposite to that corner)


@cache
def tensors(dimension: int, degree: int) -> Tensors:
    rule = exact_rule(dimension, 2 * degree)
    values, slopes = basis_functions(ELEMENTS[dimension][degree - 1](), rule.points)
    to_coefficients = (orthonormal(degree, rule.points) * rule.weights).T
    from_lagrange = values @ to_coefficients

    to_lower_degree = to_coefficients[:, : count(dimension, degree - 1)]
    derivatives = np.linalg.inv(from_lagrange) @ slopes.swapaxes(0, 1) @ to_lower_degree
    derivatives[:, 0] = 0  # not even round-off comes from a constant

    on_facet = exact_rule(dimension - 1, 2 * degree)
    to_facet_coefficients = (orthonormal(degree, on_facet.points) * on_facet.weights).T
    traces = []
    for corner in range(dimension + 1):
        points_in_cell = np.insert(on_facet.points, corner, 0, axis=0)
        traces.append(orthonormal(degree, points_in_cell) @ to_facet_coefficients)
    constants = Tensors(from_lagrange, derivatives, np.array(traces))
    for array in constants:  # all solves share them
        array.flags.writeable = False
    return constants


def _monomials(degree: int, barycentric: Floats) -> Floats:
    centred = barycentric[1:] - 1 / len(barycentric)
    monomials = [np.ones(centred.shape[1])]
    for power in range(1, degree + 1):
        for factors in combinations_with_replacement(centred, power):
            monomials.append(np.prod(factors, axis=0))
    return np.array(monomials)
