"""A problem on a space: everything that does not depend on the method, assembled once."""

from functools import cached_property
from typing import Any

import numpy as np
from skfem import Mesh

from fluxlib.arrays import Floats, Indices, Mask
from fluxlib.errors import InputError, warn_caller
from fluxlib.formulas import ExactSolution, Problem, require_problem
from fluxlib.meshes import simplices
from fluxlib.solving import data_checks
from fluxlib.solving.conditions import Conditions
from fluxlib.solving.preconditioners import Preconditioner, preconditioner_for
from fluxlib.spaces import (
    CellConductivity,
    CellDatum,
    FacetRule,
    InteriorRule,
    SimplexRule,
    Space,
    dense_rule,
    endpoint_rule,
    simplex_rule,
)

DENSE_POINTS = 1_000_000  # at which a source is searched for narrow peaks
_DENSE_BOUNDARY_POINTS = 20_000


class Discretization:
    """What all methods share.

    Attributes
    ----------
    operator : (unknown, unknown)
        (k∇u, ∇v) + (cu, v) on the convective parts.
    load : (unknown,)
        (f, v) + (q, v) on the parts that have a flux q - cu.
    convection : (unknown,)
        (c, v) on the convective parts.
    dirichlet, g
        The rule on the Dirichlet facets, and the data at its points.
    for_errors, exact_flux
        Only with an exact solution: a rule on the whole boundary, and σ at its points.
    doubts
        What the checks of the mesh and of the data have found.
    """

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space, self.doubts = problem, space, list(space.doubts)
        self.f = CellDatum(problem.f, "f", space)
        k = CellConductivity(problem.conductivity, space)
        # None stands for k = 1, whose matrix is the space's own and serves many problems.
        self.k = None if all(formula.constant == 1 for formula in k.formulas) else k
        self.conditions = Conditions(problem, space)
        self.dirichlet = self.boundary(self.conditions.is_dirichlet)
        self.g = self.conditions.values(self.dirichlet)[0]

        self.operator = space.stiffness if self.k is None else k.stiffness(space)
        is_constant = self.f.constants is not None
        self.load = space.load(
            self.f, simplex_rule(space.dimension, space.degree) if is_constant else None
        )
        if problem.exact:
            self._use_exact_solution(problem.exact)
        else:
            self._check_source()
            self._check_boundary_data()
        self.total_source = float(self.load.sum())
        self.convection: Floats | float = 0
        if not self.conditions.is_dirichlet.all():
            self._add_fluxes(self.boundary(~self.conditions.is_dirichlet))
        if self.k:
            k_inside = self.k.at_centres(self.dirichlet.cells)
            data_checks.require_conducting(self.dirichlet, k_inside)
            self.doubts += data_checks.unresolved_conductivity(self.dirichlet, k_inside)
        self.infinite_parts, jumps = data_checks.infinite_parts(self.dirichlet, self.g, self._g_at)
        self.doubts += jumps
        self._first_values = self._values_of_python_functions()

    def __getstate__(self) -> dict[str, Any]:
        """The preconditioner cannot be pickled. It is made again when it is needed."""
        return {name: value for name, value in vars(self).items() if name != "preconditioner"}

    def boundary(
        self,
        which: Mask | Indices | slice = slice(None),
        reference: SimplexRule | None = None,
        places: Floats | None = None,
    ) -> FacetRule:
        """A rule on some boundary facets, or on all, grouped by their parts."""
        which = np.arange(len(self.space.facets))[which]  # so that the rule has its own arrays
        facets, groups = self.space.facets[which], self.space.part_groups[which]
        return FacetRule(self.space, facets, groups, reference, self.k, places)

    @property
    def offset(self) -> float:
        """A constant near u. Solving for u - offset spares a flux the round-off in 293 K."""
        return self.best_constant(self.g, self.load.sum())

    def best_constant(self, g: Floats, supply: float) -> float:
        """The constant u that is in balance, if the Dirichlet facets pull it to g by a penalty.

        `g` is given at the points of `dirichlet`, and `supply` is ∫f + ∫q.
        """
        on = self.dirichlet
        penalty = on.weights * on.k / on.h
        return (penalty @ g + supply) / (penalty.sum() + np.sum(self.convection))

    @cached_property
    def preconditioner(self) -> Preconditioner | None:
        """It serves every method. None if it takes pyamg, and pyamg is not installed."""
        return preconditioner_for(self.space, self.operator, self.dirichlet.dofs, self.k is None)

    @property
    def rule_for_errors(self) -> SimplexRule | None:
        """In 2D, a rule that copes with a flux that is singular at a corner."""
        if self.space.dimension == 2:
            return endpoint_rule()
        return None if self.space.degree == 1 else simplex_rule(2, 8)

    def require_unchanged(self) -> None:
        """A Python function may read a variable that has been changed since the solve."""
        if not np.array_equal(self._values_of_python_functions(), self._first_values):
            raise InputError(
                "A Python function in the problem now returns other values than during the solve. "
                "Solve again, or fix its variables when you define it: lambda p, a=a: ..."
            )

    def _use_exact_solution(self, exact: ExactSolution) -> None:
        exact.value(self.space.mesh.p)  # a derived f may be singular at a vertex; u itself may not
        if self.k and len(self.k.formulas) > 1:
            # u is smooth, so k n·∇u jumps between materials, as it does across a thin heater.
            between = InteriorRule(self.space, 2 * self.space.degree + 2, self.k)
            jump = exact.flux(between.points, between.normals, between.k - between.other_side.k)
            self.load += between.inner(jump, between.value)
        on = self.for_errors = self.boundary(reference=self.rule_for_errors)
        gradient = exact.gradient(on.points)
        self.exact_flux = on.k * np.sum(on.normals * gradient, axis=0)
        self.doubts += data_checks.unbalanced(on, gradient, self.load)

    def _check_source(self) -> None:
        if self.f.constants is None:
            space = self.space
            for cells, corners in simplices.chunks(space.mesh):
                self.f(cells, corners)  # it refuses a pole at a vertex, which no rule would meet
            dense = dense_rule(space.dimension, DENSE_POINTS // space.mesh.nelements)
            dense_load = space.load(self.f, dense)
            self.doubts += data_checks.unresolved("f", self.load, dense_load, space.volumes.sum())

    def _check_boundary_data(self) -> None:
        is_dirichlet = self.conditions.is_dirichlet
        for name, kind in (("g", is_dirichlet), ("the given flux", ~is_dirichlet)):
            which = kind & self.conditions.varies
            if which.any():
                count = min(400, max(_DENSE_BOUNDARY_POINTS // int(which.sum()), 9))
                plain = self.boundary(which)
                dense = self.boundary(which, dense_rule(self.space.dimension - 1, count))
                totals = self._facet_totals_of_data(plain), self._facet_totals_of_data(dense)
                self.doubts += data_checks.unresolved(name, *totals, plain.weights.sum())

    def _facet_totals_of_data(self, on: FacetRule) -> Floats:
        return np.bincount(on.owner, on.weights * self.conditions.values(on)[0])

    def _g_at(self, facets: Indices, places: Floats) -> Floats:
        chosen = np.flatnonzero(self.conditions.is_dirichlet)[facets]
        return self.conditions.values(self.boundary(chosen, places=places))[0]

    def _add_fluxes(self, on: FacetRule) -> None:
        q, c = self.conditions.values(on)
        data_checks.require_anchored(self.operator, self.dirichlet, on, c)
        self.load += on.inner(q, on.value)
        if c.any():
            self.convection = on.inner(c, on.value)
            self.operator = (self.operator + on.inner(on.value, on.value, c)).tocsr()

    def _values_of_python_functions(self) -> Floats:
        if not self.problem.has_python_functions:
            return np.empty(0)
        mesh = self.space.mesh
        midpoints = self.boundary(reference=simplex_rule(mesh.dim() - 1, 1))
        cells = np.arange(0, mesh.nelements, 1 + mesh.nelements // 1000)
        centres = mesh.p[:, mesh.t[:, cells]].mean(axis=1)
        inside = [datum(cells, centres) for datum in (self.f, self.k) if datum]
        return np.concatenate([*self.conditions.values(midpoints), *inside])


def discretize(problem: Problem, mesh: Mesh, degree: int = 1) -> Discretization:
    """It is for the caller to warn of its `doubts`."""
    require_problem(problem)
    return Discretization(problem, Space(mesh, degree, problem.named_parts))


def discretize_without_data(mesh: Mesh, degree: int = 1) -> Discretization:
    """For questions about the operator alone, with the whole boundary Dirichlet."""
    discretization = discretize(Problem(f=0, g=0), mesh, degree)
    warn_caller(*discretization.doubts)
    return discretization
