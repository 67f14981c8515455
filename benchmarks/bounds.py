"""Time the bounds of a total: a first bar against one solve, and some adaptive runs.

    python benchmarks/bounds.py [bars] [adaptive] [limit_2d] [limit_3d]

The two `limit` runs refine until the default size limit, and report the process's peak memory.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from solvers import peak_memory_gb

import fluxlib as fl

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import support  # noqa: E402

PLATES = fl.Problem(1, {"plate": 1, "top": 0}, {"unnamed": 0})
PARTS = {"plate": lambda p: (p[1] == 0) & (p[0] < 0.5), "top": lambda p: p[1] == 1}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def shaken(grid: Any, n: int, seed: int) -> Any:
    """Not a grid, whose solves are five times cheaper."""
    shake = np.random.default_rng(seed).uniform(-0.15, 0.15, grid.p.shape) / n
    return support.named(type(grid)(grid.p + shake * (grid.p % 1 > 0), grid.t), PARTS)


def bars() -> None:
    print("dimension  degree  vertices  solve, s  first bar  next part, in solves")
    sizes = [(fl.unit_square, n) for n in (32, 100, 192, 500)] + [
        (fl.unit_cube, n) for n in (9, 18, 45)
    ]
    for (make, n), degree in [(size, 1) for size in sizes] + [(sizes[1], 2), (sizes[5], 2)]:
        times = []
        for seed in range(2):
            mesh = shaken(make(n), n, seed)
            solving, solution = timed(partial(fl.solve, PLATES, mesh, degree=degree))
            times.append(
                [solving, *(timed(partial(solution.total_flux_error, p))[0] for p in PARTS)]
            )
        solving, first, second = np.min(times, axis=0)
        print(
            f"{mesh.dim():9}{degree:8}{mesh.nvertices:10,}{solving:10.3f}{first / solving:11.1f}"
            f"{second / solving:11.1f}",
            flush=True,
        )


def adaptive() -> None:
    runs = {
        "square ring": (*support.square_ring(8)[:2], "inner", 1e-4),
        "ISO case 2": (*support.iso_case_2(2), "in", 1e-4),
        "sheet pile": (*support.sheet_pile(0.5, 4)[:2], "upstream", 1e-4),
        "ISO case 4": (*support.iso_case_4(2), "in", 1e-2),
    }
    for name, arguments in runs.items():
        seconds, solution = timed(partial(fl.solve_adaptively, *arguments, progress=False))
        print(f"{name:12}{solution.mesh.nvertices:7,} vertices{seconds:6.2f} s", solution.converged)


def limit(mesh: Any) -> None:
    with warnings.catch_warnings(action="ignore"):
        run = partial(fl.solve_adaptively, PLATES, support.named(mesh, PARTS), "plate", 1e-10)
        seconds, solution = timed(run)
    print(f"{solution.history.rows[-1][0]:,} vertices, {seconds:.0f} s, {peak_memory_gb():.2f} GB")


if __name__ == "__main__":
    limits = {"limit_2d": fl.unit_square(8), "limit_3d": fl.unit_cube(4)}
    for name in sys.argv[1:] or ["bars", "adaptive"]:
        limit(limits[name]) if name in limits else {"bars": bars, "adaptive": adaptive}[name]()
