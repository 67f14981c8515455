"""The timed problems: u = cos 2π(x - y) on these meshes, with Nitsche's method.

The study also solves with Barbosa–Hughes. Each `with_*.py` returns the flux errors of a case.
"""

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import numpy as np

PAPER_SIZES = [round(4 * 2 ** (k / 2)) for k in range(16)]
CUBE_SIZE = 48
BETA, ALPHA = 10.0, 0.1
UNSTRUCTURED_BETA = 20.0

Arrays = tuple[np.ndarray, np.ndarray]


def grid(n: int, dimension: int) -> Arrays:
    """The points and cells, as rows, of the unit square or cube cut along its main diagonal."""
    numbers = np.arange((n + 1) ** dimension, dtype=np.int32).reshape((n + 1,) * dimension)
    origins = numbers[(slice(n),) * dimension].ravel()
    steps = [(n + 1) ** axis for axis in range(dimension)]
    paths = np.array([np.cumsum([0, *path]) for path in permutations(steps)], dtype=np.int32)
    points = np.indices(numbers.shape).reshape(dimension, -1).T / n
    return np.ascontiguousarray(points), (origins[:, None, None] + paths).reshape(-1, dimension + 1)


def meshes(case: str, folder: Path) -> Iterator[Arrays]:
    """The meshes of a case as bare arrays: each library builds its own topology, on the clock."""
    if case == "study":
        yield from (grid(n, 2) for n in PAPER_SIZES)
    elif case == "cube":
        yield grid(CUBE_SIZE, 3)
    else:
        with np.load(folder / f"{case}.npz") as stored:
            yield stored["points"], stored["cells"]


def beta_for(case: str) -> float:
    return BETA if case in ("study", "cube") else UNSTRUCTURED_BETA
