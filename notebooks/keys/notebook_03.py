"""The keys to the exercises of notebook 3, on Lagrange multipliers."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

import fluxlib as fl
from fluxlib.exercises import Key, rate_key

GENERIC = fl.Problem.manufactured("exp(x)*sin(2*y + 3/10)")


def coupling_rank() -> Key:
    on = fl.solve_dual(0, fl.unit_square(7)).boundary
    basis = on.basis(np.arange(len(on.facets)))
    rank = np.linalg.matrix_rank(on.inner(basis.value, basis.multiplier).toarray())
    slips = {
        "That is full rank. Count the facets round the whole boundary, not on one side.": rank + 1,
        "The sides share their corner vertices, so there is one hidden mode, not four.": rank - 3,
    }
    return Key(rank, slips)


def jump_matrix() -> Key:
    def matrix(power: int = 2, closed: bool = False, ends: float = 0) -> Any:
        def build(n: int, gamma: float) -> np.ndarray:
            jumps = (np.eye(n) - np.roll(np.eye(n), 1, axis=1))[: n if closed else n - 1]
            return gamma / n**power * (jumps.T @ jumps + ends * np.diag(np.eye(n)[[0, -1]].sum(0)))

        return build

    def observe(answer: Any) -> Any:
        matrices = [answer(5, 3.0), answer(4, 0.7)]
        matrices = [m.toarray() if sparse.issparse(m) else m for m in matrices]
        try:
            shapes = [np.shape(m) for m in matrices]
        except ValueError:  # its rows differ in length, which the judge reports
            return matrices[0]
        if shapes[0] != (5, 5):
            return matrices[0]
        if shapes[1] != (4, 4):
            raise fl.InputError("Your matrix must have n rows and columns, whatever n is.")
        return block_diag(*(np.array(m, dtype=float) for m in matrices))

    slips = {
        "You have h for h². A jump sits at a point, so no facet length comes with it.": matrix(1),
        "The factor h² is missing.": matrix(0),
        "The last facet is joined to the first. A side has only n - 1 jumps.": matrix(closed=True),
        "The end rows are wrong. An end facet has one joint, so its diagonal has 1, not 2.": matrix(
            ends=1
        ),
        "The end rows are wrong. An end facet still has its one joint.": matrix(ends=-1),
    }
    return Key(matrix(), slips, observe=observe)


class _RoundTheCorner(fl.CoarseMultiplier):
    def patches(self, on: Any) -> np.ndarray:
        x, y = on.facets.midpoints - 0.5
        return np.argsort(np.argsort(np.arctan2(y, x))) // 2


def straddling_rate() -> Key:
    slips = {"With an even n, or with the paper's u, no patch holds a jump of the flux.": 1.05}
    return rate_key(
        (33, 65, 129),
        lambda n: fl.solve(GENERIC, fl.unit_square(n), _RoundTheCorner()).flux_error(),
        slips,
    )


def straddling_error() -> Key:
    wrong, sound = (
        fl.solve(GENERIC, fl.unit_square(33), method).flux_error()
        for method in (_RoundTheCorner(), fl.CoarseMultiplier())
    )
    return Key(wrong, {"That is the error with patches that stop at the corners.": sound}, 0.02)


def extrapolated() -> Key:
    start, rate = straddling_error().right, straddling_rate().right
    slips = {"That assumes the rate 1. Measure the rate.": start / 101**1}
    return Key(start / 101**rate, slips, 0.2)


KEYS = {
    "3.1": coupling_rank,
    "3.2": jump_matrix,
    "3.3": straddling_rate,
    "3.3b": straddling_error,
    "3.3c": extrapolated,
}
