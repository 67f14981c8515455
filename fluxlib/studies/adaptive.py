"""Refine a mesh where one total needs it, until that total is accurate enough."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from skfem import Mesh

from fluxlib.errors import InputError, number_between, warn_caller, whole_number
from fluxlib.files.tables import BoundedRow
from fluxlib.formulas import Problem
from fluxlib.formulas.read_only import ReadOnlyDict
from fluxlib.meshes import checks, simplices
from fluxlib.meshes.curves import Curves
from fluxlib.meshes.editing import tidy_copy
from fluxlib.meshes.snapping import snapped
from fluxlib.meshes.subdividing import subdivided
from fluxlib.methods import Method, Nitsche, require_method
from fluxlib.solving.bounds.totals import MAX_BOUND_UNKNOWNS
from fluxlib.solving.discretize import discretize
from fluxlib.solving.solution import Solution, solve_quietly
from fluxlib.studies.history import History
from fluxlib.studies.marking import cells_to_refine
from fluxlib.studies.progress import progress_bar

_TIGHTEST_TOLERANCE = 1e-10  # round-off in the bounds allows no less
_SMALLEST_CELL = 1e-11  # of the largest coordinate; below it, round-off takes over
_EXACTLY_ZERO = 1e-11  # of the flux through the whole domain: a bar this small needs no remark


@dataclass(frozen=True, eq=False, repr=False)
class AdaptiveSolution(Solution):
    """A solution, with the `history` of its meshes, and whether it has `converged`."""

    history: History = field(kw_only=True)
    converged: bool = field(kw_only=True)


def solve_adaptively(
    problem: Problem,
    mesh: Mesh,
    part: str | None,
    tolerance: float = 1e-3,
    method: Method | None = None,
    degree: int | None = None,
    curves: Mapping[Any, Any] | None = None,
    max_vertices: int | None = None,
    progress: bool | Callable[[History], Any] = True,
) -> AdaptiveSolution:
    """Refine the mesh until the bounds show that one total is accurate enough.

    If the tolerance cannot be met, it warns and returns the best solution that it has.

    Parameters
    ----------
    problem, mesh, method
        As in `solve`. The mesh is the first one, and is not changed.
    part
        The part whose total is wanted, or None for the whole boundary.
    tolerance
        The largest relative error of `total_flux(part)`.
    degree
        By default 2, unless the method or a large first mesh allows only 1.
    curves
        The equations of curved walls, as in `refine`.
    max_vertices
        No finer mesh is solved. The default keeps the run within 2 GB.
    progress
        Whether to show a progress bar; or a function, which is given the history after each mesh.

    Examples
    --------
    >>> import fluxlib as fl
    >>> plate = fl.Problem(2, {"left": 0}, {"top": 0, "bottom": 0}, robin={"right": (1, 0)})
    >>> solution = fl.solve_adaptively(plate, fl.unit_square(2), "left", progress=False)
    >>> solution.converged, round(solution.total_flux("left"), 3)
    (True, -1.5)
    """
    tolerance = number_between("tolerance", tolerance, _TIGHTEST_TOLERANCE, 0.5)
    checks.require_simplicial(mesh)
    mesh = tidy_copy(mesh)
    method = require_method(Nitsche() if method is None else method, 1)
    degree = _default_degree(method, mesh) if degree is None else whole_number("degree", degree)
    if max_vertices is None:
        max_vertices = MAX_BOUND_UNKNOWNS[mesh.dim()] // max(2, degree) ** mesh.dim()
    max_vertices = whole_number("max_vertices", max_vertices)
    followed = Curves(curves, mesh)
    owned_curves = None if curves is None else ReadOnlyDict(curves)
    task = _Task(problem, part, tolerance, method, degree, followed, max_vertices)

    history = History(tolerance, mesh)
    with progress_bar(None, bool(progress) and not callable(progress)) as advance:
        report = progress if callable(progress) else lambda history: advance()
        outcome = _run(task, snapped(mesh, followed).bent, history, report)

    solution = outcome.step.solution
    of_curves = followed.doubts("Refinement and the error bar concern")
    doubts = [*solution.doubts, *of_curves, *outcome.remarks]
    warn_caller(*doubts)
    return AdaptiveSolution(
        solution.flux,
        doubts,
        solution.bounds,
        owned_curves,
        tuple(followed.suspects),
        history=history,
        # Until the reader says that a polygon is meant, it is a guess that this is their problem.
        converged=outcome.converged and not followed.suspects,
    )


class _Task(NamedTuple):
    problem: Problem
    part: str | None
    tolerance: float
    method: Method
    degree: int
    curves: Curves
    max_vertices: int


class _Step(NamedTuple):
    """The solution on one mesh."""

    mesh: Mesh
    solution: Solution
    total: float
    bar: float
    status: str


class _Outcome(NamedTuple):
    step: _Step
    converged: bool
    remarks: list[str]


def _run(task: _Task, mesh: Mesh, history: History, report: Callable[[History], Any]) -> _Outcome:
    """Solve, see whether to stop, refine."""
    step = best = _step_on(task, mesh)
    while True:
        history.rows.append(BoundedRow([step.mesh.p.shape[1], step.total, step.bar], step.status))
        report(history)
        if outcome := _reason_to_stop(task, step):
            return outcome
        if step.bar <= best.bar:
            best = step
        following = _next_step(task, step)
        if isinstance(following, str):
            remark = (
                f"The tolerance is not met: {following} The best total so far is "
                f"{best.total:.8g}, with an error bar of {best.bar:.2g}."
            )
            return _Outcome(best, False, [remark])
        step = following


def _step_on(task: _Task, mesh: Mesh) -> _Step:
    solution = solve_quietly(discretize(task.problem, mesh, task.degree), task.method)
    total, bounds = solution.total_flux(task.part), solution.bounds.bounds(task.part, task.curves)
    # A copy of the bounds leaves their matrices behind, and the next mesh needs that room.
    solution = Solution(solution.flux, solution.doubts, copy(solution.bounds))
    return _Step(mesh, solution, total, bounds.farthest_from(total), bounds.status)


def _reason_to_stop(task: _Task, step: _Step) -> _Outcome | None:
    total, bar = abs(step.total), step.bar
    if np.isinf(bar):
        remark = f"The total through {task.part!r} is infinite, so no refinement can help."
        return _Outcome(step, False, [remark])
    if total > bar:
        return _Outcome(step, True, []) if bar <= task.tolerance * (total - bar) else None

    # The total may be zero, and then has no relative error.
    through = step.solution.flux.throughput
    if bar <= _EXACTLY_ZERO * through + 3 * step.solution.bounds.enclosure(task.part).round_off:
        return _Outcome(step, True, [])
    if bar <= task.tolerance / 100 * through:
        remark = (
            f"The total cannot be told from zero: it is {step.total:.2g} ± {bar:.2g}. A hundredth "
            "of the tolerance was applied to the flux that passes through the whole domain, "
            f"{through:.4g}."
        )
        return _Outcome(step, True, [remark])
    return None


def _next_step(task: _Task, step: _Step) -> _Step | str:
    """The step on the refined mesh, or what stands in its way."""
    try:
        cells = cells_to_refine(step.solution, task.part, task.curves)
        if not len(cells):  # the same mesh would be solved for ever
            return "no cell could be chosen for refinement."
        mesh = snapped(subdivided(step.mesh, cells), task.curves).bent
        return _lack_of_room(mesh, task.max_vertices) or _step_on(task, mesh)
    except InputError as refusal:  # of a mesh that the reader did not make, so keep what we have
        return str(refusal)


def _lack_of_room(mesh: Mesh, limit: int) -> str:
    if mesh.p.shape[1] > limit:
        return f"the next mesh would pass the size limit of {limit:,} vertices (max_vertices)."
    if simplices.diameters(mesh.p[:, mesh.t]).min() < _SMALLEST_CELL * np.abs(mesh.p).max():
        return "the cells at a singularity have become too small for floating point numbers."
    return ""


def _default_degree(method: Method, mesh: Mesh) -> int:
    """2, if that leaves the mesh room to grow threefold."""
    quadratic_unknowns = mesh.p.shape[1] * 2 ** mesh.dim()
    has_room = 3 * quadratic_unknowns < MAX_BOUND_UNKNOWNS[mesh.dim()]
    return 2 if 2 in method.degrees and has_room else 1
