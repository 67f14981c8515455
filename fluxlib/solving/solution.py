"""Solve a problem, and ask the solution for its flux and its errors."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike
from skfem import Mesh

from fluxlib.arrays import Floats, Indices
from fluxlib.errors import Doubt, warn_caller
from fluxlib.files import reports
from fluxlib.files.tables import Table
from fluxlib.formulas import Formula, Problem
from fluxlib.meshes.curves import Curves
from fluxlib.methods import Method
from fluxlib.solving import error_norms, point_values
from fluxlib.solving.bounds.totals import Bounds, TotalBounds
from fluxlib.solving.discretize import Discretization, discretize
from fluxlib.solving.flux import Flux, solve_for_flux
from fluxlib.spaces import FacetRule, SimplexRule


def solve(
    problem: Problem, mesh: Mesh, method: Method | None = None, degree: int = 1
) -> "Solution":
    """Compute u_h and its flux.

    Parameters
    ----------
    problem
        A `Problem`.
    mesh
        Triangles or tetrahedra, from `read_mesh` or another of our functions, or from scikit-fem.
    method
        How the Dirichlet conditions are imposed. The default is `Nitsche()`.
    degree
        That of the polynomials: 1 to 3 in 2D, and 1 or 2 in 3D.

    Examples
    --------
    >>> import fluxlib as fl
    >>> solution = fl.solve(fl.Problem(f=2, g=0), fl.unit_square(8))
    >>> round(solution.total_flux("top"), 6)
    -0.5
    """
    solution = solve_quietly(discretize(problem, mesh, degree), method)
    warn_caller(*solution.doubts)
    return solution


def solve_quietly(discretization: Discretization, method: Method | None) -> "Solution":
    flux, doubts = solve_for_flux(discretization, method)
    return Solution(flux, doubts, TotalBounds(discretization, any(flux.doubts_of_round_off())))


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """u_h and its flux Σ, which approximates σ = k n·∇u with n outward.

    On Neumann parts the flux is the given one, and on convective parts it is c(u∞ - u_h).
    """

    flux: Flux
    doubts: list[Doubt]  # those that the solve warned of
    bounds: TotalBounds
    curves: Mapping[Any, Any] | None = None  # those that its mesh was refined to follow
    suspects: tuple[str, ...] = ()  # the walls that looked curved before that refinement

    def __repr__(self) -> str:
        return f"Solution({self.method}, {len(self.coefficients):,} unknowns)"

    @property
    def discretization(self) -> Discretization:
        return self.flux.discretization

    @property
    def method(self) -> Method:
        return self.flux.method

    @property
    def mesh(self) -> Mesh:
        return self.discretization.space.mesh

    @property
    def u(self) -> Floats:
        """The coefficients of u_h in scikit-fem's order, which starts with the vertex values."""
        return self.flux.u

    @property
    def coefficients(self) -> Floats:
        """Those of u_h, then those of λ_h."""
        return self.flux.coefficients

    @property
    def patches(self) -> Indices | None:
        """The multiplier of each Dirichlet facet, or None."""
        return self.flux.patches

    @property
    def uses_gradient(self) -> bool:
        return self.flux.uses_gradient

    def with_gradient_flux(self) -> "Solution":
        """The same u_h, reporting the plain k n·∇u_h as its Dirichlet flux, for comparison.

        >>> import fluxlib as fl
        >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
        >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
        >>> round(solution.with_gradient_flux().flux_error(), 2)
        1.01
        """
        return replace(self, flux=replace(self.flux, uses_gradient=True))

    def total_flux(self, part: str | None = None) -> float:
        """∫Σ over a `part`, or over the whole boundary. An interior part has two sides.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> round(solution.total_flux("right"), 9)
        2.0
        """
        return float(self.flux.totals[self.discretization.space.part(part)].sum())

    def total_source(self) -> float:
        """∫f, by the quadrature of the solve. The total flux balances it.

        >>> import fluxlib as fl
        >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
        >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
        >>> abs(solution.total_flux() + solution.total_source()) < 1e-10
        True
        """
        return self.discretization.total_source

    def total_flux_bounds(
        self, part: str | None = None, curves: Mapping[Any, Any] | None = None
    ) -> Bounds:
        """Two numbers `low` and `high` between which the exact total lies.

        If they are `guaranteed`, that is a theorem about the polygon or polyhedron that the mesh
        fills. Otherwise it is an estimate, and `reason` says why.

        Parameters
        ----------
        part
            A boundary part by name, or None for the whole boundary.
        curves
            The equations of curved walls, as in `refine`. The bounds are then widened by an
            estimate for the gap between the facets and the curves. An adaptive solution remembers
            its own.

        Examples
        --------
        >>> import fluxlib as fl
        >>> plate = fl.Problem("12 x^2", {"left": 0, "right": 0}, {"top": 0, "bottom": 0})
        >>> bounds = fl.solve(plate, fl.unit_square(4)).total_flux_bounds("left")
        >>> bounds.guaranteed, bounds.low <= -1 <= bounds.high
        (True, True)
        """
        return self._bounds_of([part], curves)[0]

    def total_flux_error(
        self, part: str | None = None, curves: Mapping[Any, Any] | None = None
    ) -> float:
        """The distance from `total_flux` to the farther of its bounds.

        `part` and `curves` are as in `total_flux_bounds`, which also says whether this is
        guaranteed.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> solution.total_flux_error("right") < 1e-9
        True
        """
        return self.total_flux_bounds(part, curves).farthest_from(self.total_flux(part))

    def facet_totals(self) -> Floats:
        """∫Σ over each boundary facet, in the order of `flux_table`.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> solution.facet_totals().round(9)
        array([-1. , -1.5, -1. ,  1.5, -1.5,  1.5,  1. ,  1. ])
        """
        return self.flux.totals.copy()

    def flux_functional(self, weight: Any, part: str | None = None) -> float:
        """∫ Σ·weight over a `part` or the whole boundary, for a formula `weight`.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> round(solution.flux_functional("x", "top"), 9)
        1.5
        """
        on = self.discretization.boundary(self.discretization.space.part(part))
        return float(on.inner(self.flux.values(on), Formula(weight, "the weight")(on.points)))

    def sampled_flux(
        self, rule: SimplexRule | None = None, part: str | None = None
    ) -> tuple[FacetRule, Floats]:
        """A quadrature rule on the boundary, with its points, normals and weights, and Σ there.

        Parameters
        ----------
        rule
            Barycentric points and weights on one facet, to replace those of the solve.
        part
            A boundary part by name, or None for the whole boundary.

        Examples
        --------
        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> on, sigma = solution.sampled_flux(part="top")
        >>> round(on.norm(sigma), 9)
        3.0
        """
        on = self.discretization.boundary(self.discretization.space.part(part), rule)
        warn_caller(*self.flux.doubts_of_point_values(on))
        return on, self.flux.values(on)

    def value_at(self, points: ArrayLike) -> Floats:
        """u_h at `points` of the domain, one a row.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> solution.value_at([(0.5, 0.1), (1, 1)]).round(9)
        array([1.3, 5. ])
        """
        values, doubts = point_values.value_at(self.discretization, self.u, points)
        warn_caller(*doubts)
        return values

    def flux_at(self, points: ArrayLike, part: str | None = None) -> Floats:
        """Σ at `points` of the boundary, one a row. Between facets it is their mean.

        At a corner the flux has a value for each side; `part` picks one.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> solution.flux_at([(0.3, 1), (1, 1)], "top").round(9)
        array([3., 3.])
        """
        values, doubts = point_values.flux_at(self.flux, points, part)
        warn_caller(*doubts)
        return values

    def flux_error(self) -> float:
        """‖σ - Σ‖ on the Dirichlet and convective parts.

        >>> import fluxlib as fl
        >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
        >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
        >>> round(solution.flux_error(), 4)
        1.65
        """
        return error_norms.flux_error(self.flux)

    def functional_error(self, weight: Any) -> float:
        """|∫ (σ - Σ)·weight| over the Dirichlet and convective parts, for a formula `weight`.

        >>> import fluxlib as fl
        >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
        >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
        >>> solution.functional_error(1) < 1e-10
        True
        """
        return error_norms.functional_error(self.flux, weight)

    def l2_error(self) -> float:
        """‖u - u_h‖ on the domain.

        >>> import fluxlib as fl
        >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
        >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
        >>> round(solution.l2_error(), 3)
        0.009
        """
        return float(error_norms.volume_errors(self.flux)[0])

    def energy_error(self) -> float:
        """The error in the method's mesh-dependent norm, with the multiplier's if it has one.

        >>> import fluxlib as fl
        >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
        >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
        >>> round(solution.energy_error(), 2)
        0.76
        """
        return error_norms.energy_error(self.flux)

    def flux_by_part(
        self, error_bars: bool = False, curves: Mapping[Any, Any] | None = None
    ) -> Table:
        """A table of the size, total flux and mean flux of each part, and of the whole boundary.

        Parameters
        ----------
        error_bars
            Whether to add the `total_flux_error` of each, and whether that is guaranteed.
        curves
            As in `total_flux_bounds`.

        Examples
        --------
        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> solution.flux_by_part()
                    part   size  total flux  mean flux
                    left  1.000      -2.000     -2.000
                   right  1.000       2.000      2.000
                  bottom  1.000      -3.000     -3.000
                     top  1.000       3.000      3.000
        (whole boundary)  4.000       0.000      0.000
        """
        space = self.discretization.space
        bounds = self._bounds_of([*space.parts, None], curves) if error_bars else None
        return reports.table_by_part(space.facets, space.parts, self.flux.totals, bounds)

    def flux_table(self, in_order: bool = False) -> Table:
        """One row for each boundary facet: its parts, midpoint, normal, size and mean flux.

        `in_order` sorts them by part, and then along the boundary; in 3D, by x, y and z.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> solution.flux_table().header
        ['part', 'x', 'y', 'n_x', 'n_y', 'size', 'flux']
        """
        space = self.discretization.space
        return reports.table_by_facet(space.facets, space.parts, self.flux.totals, in_order)

    def save_vtu(self, path: str | os.PathLike[str]) -> None:
        """Write the file `path` for ParaView: u, the materials, and each boundary facet's mean
        flux.

        >>> import fluxlib as fl
        >>> solution = fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(2))
        >>> solution.save_vtu("result.vtu")
        """
        space = self.discretization.space
        reports.write_vtu(path, self.mesh, space.facets, self.u, self.flux.totals, space.materials)

    def _bounds_of(self, parts: list[Any], curves: Mapping[Any, Any] | None) -> list[Bounds]:
        mesh = self.discretization.space.uncut
        followed = Curves(self.curves if curves is None else curves, mesh, self.suspects)
        bounds = [self.bounds.bounds(part, followed) for part in parts]
        warn_caller(*followed.doubts("The error bar concerns"))
        return bounds
