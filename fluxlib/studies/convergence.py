"""Errors on a sequence of meshes, and the rates fitted to them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fluxlib.arrays import Floats, Indices
from fluxlib.errors import InputError, number_between, warn_caller
from fluxlib.files.tables import Table
from fluxlib.formulas import Problem, require_problem
from fluxlib.meshes.simplices import mesh_size
from fluxlib.methods import Method, Nitsche, require_method
from fluxlib.solving.discretize import discretize
from fluxlib.solving.solution import Solution, solve_quietly
from fluxlib.studies.progress import progress_bar

_SAME_H = 1 + 1e-9  # two mesh sizes within this factor differ by round-off


def fitted_rate(h: ArrayLike, errors: ArrayLike) -> float:
    """The least-squares slope of the logarithms of the `errors` against those of the sizes `h`.

    >>> import fluxlib as fl
    >>> round(fl.fitted_rate([1, 0.5, 0.25], [16, 4, 1]), 9)
    2.0
    """
    try:
        h, errors = np.asarray(h, dtype=float), np.asarray(errors, dtype=float)
    except (TypeError, ValueError):
        raise InputError("h and errors must be two lists of numbers.") from None
    if h.shape != errors.shape or h.size < 2 or not h.max() > _SAME_H * h.min() > 0:
        raise InputError("A rate needs errors on at least two meshes of different sizes h.")
    if not np.all(np.isfinite(errors) & (errors > 0)):
        raise InputError("A rate needs positive errors. Is the solution exact on these meshes?")
    return float(np.polyfit(np.log(h), np.log(errors), 1)[0])


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The errors of some methods. `h` is the largest cell diameter of each mesh."""

    h: Floats
    vertices: Indices
    errors: dict[str, Floats]
    methods: dict[str, Method]
    measures_flux: bool

    def rate(self, name: str, h_max: float | None = None) -> float:
        """The fitted slope for one method, over the meshes with h ≤ h_max."""
        if name not in self.errors:
            raise InputError(f"The study has no method {name!r}. It has {list(self.errors)}.")
        window = self.window(h_max)
        return fitted_rate(self.h[window], self.errors[name][window])

    def window(self, h_max: float | None) -> Indices:
        """The positions of the meshes with h ≤ h_max."""
        limit = np.inf if h_max is None else number_between("h_max", h_max, 0, np.inf)
        return np.flatnonzero(self.h <= _SAME_H * limit)

    def table(self) -> Table:
        rows = zip(
            self.h.tolist(), self.vertices.tolist(), *map(np.ndarray.tolist, self.errors.values())
        )
        return Table(["h", "vertices", *self.errors], rows)

    def plot(self, ax: Any = None, h_max: float | None = None, slope: float | None = 1) -> Any:
        """Draw the errors with h ≤ h_max, their fitted slopes, and a triangle of `slope`."""
        from fluxlib.plots.rates import plot_study  # numerical code does not load matplotlib

        return plot_study(ax, self, h_max, slope)

    def __repr__(self) -> str:
        return repr(self._table_with_rates())

    def _repr_html_(self) -> str:
        return self._table_with_rates()._repr_html_()

    def _table_with_rates(self) -> Table:
        table = self.table()
        try:
            table.rows.append(["slope", None, *(f"{self.rate(name):.3f}" for name in self.errors)])
        except InputError:
            table.rows.append(["no slope", None, *[None] * len(self.errors)])
        return table


def convergence_study(
    problem: Problem,
    meshes: Iterable[Mesh],
    methods: Mapping[str, Method] | None = None,
    degree: int = 1,
    error: Callable[[Solution], float] | None = None,
    progress: bool = True,
) -> Study:
    """Solve one problem on a sequence of meshes, and measure an error on each.

    Parameters
    ----------
    problem
        It needs an exact solution, unless `error` is given.
    meshes
        Any iterable. With a generator, only one mesh is in memory at a time.
    methods
        A dict from a name to a method. The default is Nitsche's alone.
    degree
        That of the polynomials: 1 to 3 in 2D, and 1 or 2 in 3D.
    error
        A function of a solution. The default is its `flux_error()`.
    progress
        Whether to show a progress bar.

    Examples
    --------
    >>> import fluxlib as fl
    >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
    >>> study = fl.convergence_study(problem, map(fl.unit_square, (16, 32, 64)))
    >>> round(study.rate("Nitsche"), 1)
    1.0
    """
    require_problem(problem)
    if error is None:
        problem.known_solution()
    methods = {"Nitsche": Nitsche()} if methods is None else methods
    if not isinstance(methods, Mapping) or not methods:
        raise InputError('methods must be a dict by name, such as {"Nitsche": Nitsche(beta=10)}.')
    if error is not None and not callable(error):
        raise InputError("error must be a function of a solution, such as lambda s: s.l2_error().")
    if isinstance(meshes, Mesh) or not isinstance(meshes, Iterable):
        raise InputError("meshes must be a list of meshes, such as [unit_square(8), ...].")
    for method in methods.values():
        require_method(method, degree)

    def row(mesh: Mesh) -> list[float]:
        discretization = discretize(problem, mesh, degree)
        errors: list[float] = []
        warn_caller(*discretization.doubts)
        for method in methods.values():
            if error and errors:  # the reader's own function may have edited the last one
                discretization = discretize(problem, mesh, degree)
            solution = solve_quietly(discretization, method)
            warn_caller(*solution.doubts[len(discretization.doubts) :])
            errors.append(error(solution) if error else solution.flux_error())
        return [mesh_size(mesh), mesh.p.shape[1], *errors]

    rows = []
    with progress_bar(length_hint(meshes) or None, progress) as advance:
        for mesh in meshes:
            rows.append(row(mesh))
            advance()
    if not rows:
        raise InputError("There are no meshes. A generator is empty after its first use.")
    h, vertices, *errors = np.array(rows).T
    return Study(h, vertices.astype(int), dict(zip(methods, errors)), dict(methods), error is None)
