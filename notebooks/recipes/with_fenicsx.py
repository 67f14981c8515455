"""Boundary fluxes of -∇·(k∇u) = f in FEniCSx: `conda install -c conda-forge fenics-dolfinx mpich`.

Import the functions, or copy all that stands above the demonstration into your own script.

    k = by_material(mesh, cell_tags, {STEEL: 50, WOOL: 0.04})
    u_h, flux = solve_nitsche(space, facet_tags, {HOT: 100}, neumann={COLD: -5}, k=k, f=0)
    flux = corrected_gradient(u_h, ufl.action(a, u_h) - L, facet_tags, [HOT], {COLD: -5}, k=k)
    total_flux(flux, HOT)
    flux_into(flux, cell_tags, [STEEL], f=0)

The flux is k n·∇u, so it is positive where it enters. Parts are the values of `facet_tags`, and a
boundary that you do not mention is insulated. A datum is a number or a UFL expression, which may
be a Function. Under MPI every process must make every call, and gets the whole total.
A convective part goes into `robin`, with the pair (c, u∞): there the flux is c (u∞ - u).

The space has Lagrange elements on straight triangles or tetrahedra. Let the mesh follow every jump
of k. This needs DOLFINx 0.10 or later.
"""

from mpi4py import MPI  # isort: skip (MPI must be loaded before DOLFINx)

from collections.abc import Collection, Mapping
from numbers import Real
from typing import NamedTuple
from warnings import warn

import numpy as np
import ufl
from dolfinx import __version__, default_scalar_type, fem, la
from dolfinx.fem.petsc import LinearProblem
from dolfinx.mesh import Mesh, MeshTags, exterior_facet_indices
from ufl import dot, grad

if [int(number) for number in __version__.split(".")[:2]] < [0, 10]:
    raise ImportError(f"This recipe needs DOLFINx 0.10 or later. You have {__version__}.")

Datum = float | ufl.core.expr.Expr
# Without the last option, PETSc returns its last iterate as if it were the solution.
DIRECT = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
DIRECT["ksp_error_if_not_converged"] = True
MULTIGRID = {"ksp_type": "cg", "pc_type": "gamg", "ksp_rtol": 1e-12}
MULTIGRID["ksp_error_if_not_converged"] = True


class Flux(NamedTuple):
    """`by_part` has a UFL expression for each part, to be integrated with `ds(part)`."""

    by_part: dict[int, ufl.core.expr.Expr]
    mesh: Mesh
    dx: ufl.Measure
    ds: ufl.Measure


def solve_nitsche(
    space: fem.FunctionSpace,
    facet_tags: MeshTags,
    dirichlet: Mapping[int, Datum],
    neumann: Mapping[int, Datum] | None = None,
    k: Datum = 1,
    f: Datum = 0,
    penalty: Datum | None = None,
    interpolate_g: bool = True,
    petsc_options: Mapping = DIRECT,
    robin: Mapping[int, tuple[Datum, Datum]] | None = None,
) -> tuple[fem.Function, Flux]:
    """u_h, and its flux on each part that has a condition.

    `penalty` is β/h, and the default is stable on cells of any shape. By default g is interpolated,
    or on flat cells that penalty would put tall teeth on the flux. For a large problem, pass
    `petsc_options=MULTIGRID`.
    """
    mesh, neumann, robin = space.mesh, neumann or {}, _pairs(robin, space.mesh)
    k, n = _expression(k, mesh), ufl.FacetNormal(mesh)
    _check(space, facet_tags, dirichlet, neumann, robin, k)
    flux = _given_fluxes(space, facet_tags, neumann)
    spring = _stable_penalty(space) if penalty is None else _expression(penalty, mesh)
    given = {part: _expression(g, mesh) for part, g in dirichlet.items()}
    given |= {part: ambient for part, (_, ambient) in robin.items()}
    # We solve for u - offset, so that the flux loses no digits to a temperature such as 293 K.
    offset, first = _expression(0, mesh), next(iter(given))
    for _ in range(2):  # the second mean mends the round-off of the first
        rest = _integral((given[first] - offset) * flux.ds(first), mesh)
        offset.value += rest / _integral(1 * flux.ds(first), mesh)
    given = {part: g - offset for part, g in given.items()}
    if interpolate_g:
        given |= {part: _interpolant(given[part], space) for part in dirichlet}

    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    a = k * dot(grad(u), grad(v)) * flux.dx
    load = _expression(f, mesh) * v * flux.dx
    for part, q in flux.by_part.items():
        load += q * v * flux.ds(part)
    for part, (c, _) in robin.items():
        a += c * u * v * flux.ds(part)
        load += c * given[part] * v * flux.ds(part)
    for part in dirichlet:
        a += k * (spring * u * v - dot(n, grad(u)) * v - u * dot(n, grad(v))) * flux.ds(part)
        load += k * given[part] * (spring * v - dot(n, grad(v))) * flux.ds(part)
    deviation = _solve(a, load, [], petsc_options)
    u_h = deviation.copy()
    u_h.x.array[:] += offset.value

    for part, (c, _) in robin.items():
        flux.by_part[part] = c * (given[part] - deviation)
    for part in dirichlet:
        flux.by_part[part] = k * (dot(n, grad(deviation)) + spring * (given[part] - deviation))
    return u_h, flux


def corrected_gradient(
    u_h: fem.Function,
    residual: ufl.Form,
    facet_tags: MeshTags,
    dirichlet: Collection[int],
    neumann: Mapping[int, Datum] | None = None,
    *,
    k: Datum,
    robin: Mapping[int, tuple[Datum, Datum]] | None = None,
) -> Flux:
    """The flux on each part, for a solution that you have computed with strong conditions.

    `residual` is the linear form `ufl.action(a, u_h) - L`, or the F of a nonlinear problem, with
    its convective terms. `dirichlet` has all the parts on which u was given. The fluxes of
    `neumann` and `robin` are added to the result, for the totals.
    """
    space, mesh = u_h.function_space, u_h.function_space.mesh
    neumann, robin = neumann or {}, _pairs(robin, mesh)
    k, n = _expression(k, mesh), ufl.FacetNormal(mesh)
    _check(space, facet_tags, dirichlet, neumann, robin, k)
    facets = facet_tags.indices[np.isin(facet_tags.values, list(dirichlet))]
    is_fixed = np.zeros(len(u_h.x.array), dtype=bool)
    is_fixed[fem.locate_dofs_topological(space, facet_tags.dim, facets)] = True
    has_flow = _check_residual(u_h, _owned_entries(residual), is_fixed, k)

    flux = _given_fluxes(space, facet_tags, neumann)
    flux.by_part.update({part: c * (ambient - u_h) for part, (c, ambient) in robin.items()})
    if dirichlet:
        # Σ = k (n·∇u_h + c). The correction c makes up what the gradient misses of the reactions.
        c, v, walls = ufl.TrialFunction(space), residual.arguments()[0], flux.ds(tuple(dirichlet))
        seen = k * dot(n, grad(u_h)) * v * walls
        missed = ufl.Form([*residual.integrals(), *(-seen).integrals()])
        free = np.flatnonzero(~is_fixed).astype(np.int32)
        zero_inside = fem.dirichletbc(default_scalar_type(0), free, space)
        jacobi = MULTIGRID | {"pc_type": "jacobi"}
        correction = _solve(k * c * v * walls, missed, [zero_inside], jacobi)
        flux.by_part.update(dict.fromkeys(dirichlet, k * (dot(n, grad(u_h)) + correction)))
    for part in flux.by_part:
        flux.by_part[part] *= _expression(has_flow, mesh)
    return flux


def total_flux(flux: Flux, part: int) -> float:
    """What enters through one part."""
    if part not in flux.by_part:
        raise ValueError(
            f"There is no flux on {part}, only on {list(flux.by_part)}. "
            "A boundary without a condition is insulated. For an inner surface, use flux_into."
        )
    return _integral(flux.by_part[part] * flux.ds(part), flux.mesh)


def flux_into(flux: Flux, cell_tags: MeshTags, materials: Collection[int], *, f: Datum) -> float:
    """What enters these materials from the rest of the domain, through all the surface between.

    It is the residual over their cells, for the test function 1: what their source and their share
    of the outer boundary leave unbalanced.
    """
    mesh = flux.mesh
    densities = [(_expression(f, mesh), flux.dx)]
    densities += [(density, flux.ds(part)) for part, density in flux.by_part.items()]
    weight = fem.Function(fem.functionspace(mesh, ("DG", 0)))
    supply = sum(weight * density * measure for density, measure in densities)

    weight.x.array[:] = 1
    size = _integral(sum(abs(density) * measure for density, measure in densities), mesh)
    if abs(_integral(supply, mesh)) > 1e-3 * size:
        raise ValueError("The flux does not balance f. Give the source, and every Neumann part.")
    weight.x.array[:] = sum(_indicator(mesh, cell_tags, tag).x.array for tag in set(materials))
    return -_integral(supply, mesh)


def by_material(mesh: Mesh, cell_tags: MeshTags, data: Mapping[int, Datum]) -> ufl.core.expr.Expr:
    """One datum, from one for each value of `cell_tags`."""
    indicators = {tag: _indicator(mesh, cell_tags, tag) for tag in data}
    if _anywhere(sum(each.x.array for each in indicators.values()) == 0, mesh):
        raise ValueError(f"Some cells have none of the tags {list(data)}.")
    return sum(indicators[tag] * _expression(datum, mesh) for tag, datum in data.items())


def _stable_penalty(space: fem.FunctionSpace) -> ufl.core.expr.Expr:
    """p(p + d - 1)|F|/|T|. The trap: FacetArea alone is a length only in 2D."""
    mesh, p = space.mesh, space.ufl_element().degree
    return p * (p + mesh.topology.dim - 1) * ufl.FacetArea(mesh) / ufl.CellVolume(mesh)


def _integral(form: ufl.Form, mesh: Mesh) -> float:
    # The trap under MPI: each process assembles only its own share of an integral.
    return mesh.comm.allreduce(fem.assemble_scalar(fem.form(form)))


def _owned_entries(form: ufl.Form) -> np.ndarray:
    """The vector of a linear form, at the unknowns that this process owns."""
    vector = fem.assemble_vector(fem.form(form))
    vector.scatter_reverse(la.InsertMode.add)
    return vector.array[: vector.index_map.size_local].copy()


def _anywhere(flags: np.ndarray, mesh: Mesh) -> bool:
    """All processes get the same answer, so that they raise an error together."""
    return mesh.comm.allreduce(bool(np.any(flags)), op=MPI.LOR)


def _solve(a: ufl.Form, load: ufl.Form, bcs: list, options: Mapping) -> fem.Function:
    problem = LinearProblem(a, load, bcs=bcs, petsc_options=options, petsc_options_prefix="flux_")
    return problem.solve()


def _given_fluxes(space: fem.FunctionSpace, facet_tags: MeshTags, neumann: Mapping) -> Flux:
    mesh, degree = space.mesh, 2 * space.ufl_element().degree + 6
    dx = ufl.dx(domain=mesh, degree=degree)
    ds = ufl.ds(domain=mesh, subdomain_data=facet_tags, degree=degree)
    return Flux({part: _expression(q, mesh) for part, q in neumann.items()}, mesh, dx, ds)


def _expression(datum: Datum, mesh: Mesh) -> ufl.core.expr.Expr:
    if isinstance(datum, Real):
        return fem.Constant(mesh, default_scalar_type(datum))
    if isinstance(datum, list | tuple | np.ndarray) or getattr(datum, "ufl_shape", ()):
        raise ValueError(
            "A datum must be a scalar. An anisotropic material needs n·K∇u in the place of "
            "k n·∇u, and these functions do not have that."
        )
    if not isinstance(datum, ufl.core.expr.Expr):
        raise ValueError("A datum is a number or a UFL expression. For a dict, use by_material.")
    return datum + _expression(0, mesh)  # UFL drops a term that turns out zero, and its form too


def _pairs(robin: Mapping | None, mesh: Mesh) -> dict[int, list[ufl.core.expr.Expr]]:
    pairs = (robin or {}).items()
    return {part: [_expression(datum, mesh) for datum in pair] for part, pair in pairs}


def _interpolant(g: ufl.core.expr.Expr, space: fem.FunctionSpace) -> fem.Function:
    g_h = fem.Function(space)
    g_h.interpolate(fem.Expression(g, space.element.interpolation_points, comm=space.mesh.comm))
    g_h.x.scatter_forward()
    return g_h


def _indicator(mesh: Mesh, cell_tags: MeshTags, tag: int) -> fem.Function:
    if cell_tags.dim != mesh.topology.dim or not _anywhere(cell_tags.values == tag, mesh):
        raise ValueError(f"No cell has the tag {tag}.")
    indicator = fem.Function(fem.functionspace(mesh, ("DG", 0)))
    indicator.x.array[indicator.function_space.dofmap.list[cell_tags.find(tag), 0]] = 1
    indicator.x.scatter_forward()
    return indicator


def _check(
    space: fem.FunctionSpace,
    tags: MeshTags,
    dirichlet: Collection,
    neumann: Mapping,
    robin: Mapping,
    k: Datum,
) -> None:
    mesh, element, d = space.mesh, space.ufl_element(), space.mesh.topology.dim
    is_lagrange = element.family_name == "P" and not element.discontinuous
    has_simplices = mesh.ufl_domain().is_piecewise_linear_simplex_domain()
    if not (is_lagrange and has_simplices) or element.reference_value_shape:
        raise ValueError("This needs scalar Lagrange elements, on straight simplices.")
    parts = [*dirichlet, *neumann, *robin]
    if len(set(parts)) < len(parts):
        raise ValueError("Some facets have two conditions.")
    mesh.topology.create_connectivity(d - 1, d)
    outer, owned = exterior_facet_indices(mesh.topology), mesh.topology.index_map(d - 1).size_local
    for part in parts:
        facets = tags.find(part)
        if tags.dim != d - 1:
            raise ValueError("The tags of the parts must be those of facets, and not of cells.")
        if not _anywhere(len(facets), mesh):
            raise ValueError(f"No facet has the tag {part}.")
        if _anywhere(~np.isin(facets[facets < owned], outer), mesh):
            raise ValueError("A part lies inside the domain. For the flux there, use flux_into.")
    if _integral(ufl.conditional(ufl.gt(k, 0), 0, 1) * ufl.dx(domain=mesh, degree=2), mesh) > 0:
        raise ValueError("The conductivity must be positive.")
    ds, transfer = ufl.ds(domain=mesh, subdomain_data=tags, degree=2), 0
    for part, (c, _) in robin.items():
        if _integral(ufl.min_value(c, 0) * ds(part), mesh) < 0:
            raise ValueError("A transfer coefficient is negative. The pair is (c, u∞).")
        transfer += _integral(c * ds(part), mesh)
    if not dirichlet and not transfer:
        raise ValueError("Name at least one Dirichlet part, or a convective one with c > 0.")


def _check_residual(
    u_h: fem.Function, residual: np.ndarray, is_fixed: np.ndarray, k: Datum
) -> bool:
    space, mesh = u_h.function_space, u_h.function_space.mesh
    v, p = ufl.TestFunction(space), space.ufl_element().degree
    dx, on_walls = ufl.dx(domain=mesh, degree=2 * p + 2), fem.Function(space)
    on_walls.x.array[:] = is_fixed
    conducted = _owned_entries(k * dot(grad(u_h), grad(v)) * dx)
    is_near = _owned_entries(on_walls**2 * v * dx) != 0
    # What rounding u_h can do to K u_h. The inverse Jacobian has the slopes of the hat functions.
    slopes = ufl.JacobianInverse(mesh)
    noise = 2e-15 * p**2 * _integral(k * ufl.inner(slopes, slopes) * abs(u_h) * dx, mesh)
    first = mesh.comm.bcast(u_h.x.array[:1])
    is_constant = not _anywhere(abs(u_h.x.array - first) > 1e-9 * abs(first), mesh)
    return _judge(residual, conducted, is_fixed[: len(residual)], is_near, noise, is_constant, mesh)


def _judge(
    residual: np.ndarray,
    conducted: np.ndarray,
    is_fixed: np.ndarray,
    is_near: np.ndarray,
    noise: float,
    is_constant: bool,
    mesh: Mesh,
) -> bool:
    """Refuse a residual that cannot be right, warn of a doubtful one, and say if anything flows.

    `conducted` has the gradient's moments (k∇u_h, ∇v). The residual differs from them only by the
    other terms of your equation, and the free unknowns show how large those are. Every comparison
    is between two fluxes, so neither units nor an offset matter.
    """

    def size(vector: np.ndarray) -> float:
        return mesh.comm.allreduce(abs(vector).sum())

    reactions, moments = residual[is_fixed], conducted[is_fixed]
    unsolved, others = size(residual[~is_fixed]), size(conducted[~is_fixed])
    if is_constant and size(reactions) + size(conducted) <= noise + 20 * unsolved:
        return False
    if unsolved > 1e-3 * (size(reactions) + others) + noise:
        raise ValueError(
            "The residual does not vanish away from the Dirichlet parts. Name all of those, take "
            "the residual of your whole equation, and solve that to a tight tolerance. Periodic "
            "sides are no Dirichlet parts, and this function cannot take them: add up the "
            "reactions of the wall yourself."
        )

    flow, gap = max(size(reactions), size(moments)), size(reactions - moments)
    nearby = size(conducted[is_near & ~is_fixed])
    if gap <= min(2 * nearby + 0.05 * flow, 0.75 * flow) + noise:
        if noise > 0.1 * (flow + others):
            warn("Round-off may swamp this flux. Subtract the offset from u.", stacklevel=4)
        return True
    if size(moments) > others / 2 + noise and size(reactions + moments) < size(moments) / 2:
        raise ValueError("The residual has the wrong sign. It is Ku - F, and not F - Ku.")
    doubt = (
        f"The reactions, of size {size(reactions):.3g}, do not match the gradient's moments, of "
        f"size {size(moments):.3g}. Take the residual before the boundary values are imposed, "
        "also if a penalty imposes them. It must include k, and no factor such as a time step. "
        "And the material must be isotropic."
    )
    # In a thin layer a right residual is larger than the moments. No layer explains these cases.
    is_too_small = size(reactions) + noise < size(moments) / 4 and size(moments) > others / 2
    has_no_other_terms = others <= noise and size(~is_fixed) > 0
    if is_too_small or has_no_other_terms or size(reactions) > 1e12 * size(moments) > 0:
        raise ValueError(doubt)
    warn(f"{doubt} If all that holds, the mesh does not resolve a layer at the wall.", stacklevel=4)
    return True


# ---- The demonstration: `python with_fenicsx.py`. Nothing above this line needs it. ----
# It also takes processes, and mesh sizes n ≥ 2: `mpiexec -n 2 python with_fenicsx.py 400 800`.

import sys  # noqa: E402

import basix.ufl  # noqa: E402
from dolfinx import mesh as meshes  # noqa: E402

BETA = 10
BOTTOM, REST = 1, 2
HOLE, UPPER, LOWER = 1, 2, 3
STEEL, WOOL = 1, 2
PIPE_FLOW = 2 * np.pi * 100 / (np.log(1.5) / 50 + np.log(2 / 1.5))  # exact, in `pipe`
dx, ds = ufl.dx(degree=8), ufl.ds(degree=8)


def solve(a: ufl.Form, load: ufl.Form, *bcs: fem.DirichletBC) -> fem.Function:
    return _solve(a, load, list(bcs), MULTIGRID)


def total(form: ufl.Form) -> float:
    return MPI.COMM_WORLD.allreduce(fem.assemble_scalar(fem.form(form)))


def tagged(mesh: Mesh, dimension: int, tag_of: callable) -> MeshTags:
    """Tag all cells, or all boundary facets, by a function of their midpoints."""
    everywhere = lambda x: np.full(x.shape[1], True)  # noqa: E731
    is_cells = dimension == mesh.topology.dim
    locate = meshes.locate_entities if is_cells else meshes.locate_entities_boundary
    entities = np.sort(locate(mesh, dimension, everywhere))
    mesh.topology.create_connectivity(dimension, mesh.topology.dim)
    x, y, _ = meshes.compute_midpoints(mesh, dimension, entities).T
    return meshes.meshtags(mesh, dimension, entities, tag_of(x, y).astype(np.int32))


def square(n: int) -> tuple[fem.FunctionSpace, MeshTags]:
    mesh = meshes.create_unit_square(MPI.COMM_WORLD, n, n)
    parts = tagged(mesh, 1, lambda x, y: np.where(np.isclose(y, 0), BOTTOM, REST))
    return fem.functionspace(mesh, ("Lagrange", 1)), parts


def error_and_balance(flux: Flux, exact: ufl.core.expr.Expr) -> tuple[float, float]:
    exact_flux = dot(ufl.FacetNormal(flux.mesh), grad(exact))
    squares = sum((exact_flux - each) ** 2 * flux.ds(part) for part, each in flux.by_part.items())
    source = total(-ufl.div(grad(exact)) * flux.dx)
    return total(squares) ** 0.5, total_flux(flux, BOTTOM) + total_flux(flux, REST) + source


def nitsche(n: int) -> tuple[float, float]:
    """The paper's experiment, with its β/h and exact g: the flux error, and the balance."""
    space, parts = square(n)
    x, y = ufl.SpatialCoordinate(space.mesh)
    exact = ufl.cos(2 * ufl.pi * (x - y))
    g, f = {BOTTOM: exact, REST: exact}, -ufl.div(grad(exact))
    _, flux = solve_nitsche(
        space, parts, g, f=f, penalty=BETA * n, interpolate_g=False, petsc_options=MULTIGRID
    )
    return error_and_balance(flux, exact)


def strong(n: int) -> tuple[float, float, float]:
    """An ordinary solve, and its corrected gradient: the error, the bottom's total, the balance."""
    space, parts = square(n)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    x, y = ufl.SpatialCoordinate(space.mesh)
    exact = ufl.exp(x) * ufl.sin(2 * y + 0.3)
    g = fem.Function(space)
    g.interpolate(fem.Expression(exact, space.element.interpolation_points))
    a, load = dot(grad(u), grad(v)) * dx, 3 * exact * v * dx
    u_h = solve(a, load, fem.dirichletbc(g, fem.locate_dofs_topological(space, 1, parts.indices)))

    flux = corrected_gradient(u_h, ufl.action(a, u_h) - load, parts, [BOTTOM, REST], k=1)
    error, balance = error_and_balance(flux, exact)
    return error, total_flux(flux, BOTTOM), balance


def ring(layers: int, sectors: int) -> Mesh:
    """1 < r < 2. The first process makes the arrays, and DOLFINx shares the cells out."""
    points, cells = [], []
    for i in range(layers + 1 if MPI.COMM_WORLD.rank == 0 else 0):
        for j in range(sectors):
            r, angle = 1 + i / layers, 2 * np.pi * j / sectors
            points.append((r * np.cos(angle), r * np.sin(angle)))
            here, beside = i * sectors + j, i * sectors + (j + 1) % sectors
            if i < layers:
                cells += [
                    (here, beside, beside + sectors),
                    (here, beside + sectors, here + sectors),
                ]
    cells, points = np.array(cells, dtype=np.int64).reshape(-1, 3), np.reshape(points, (-1, 2))
    geometry = ufl.Mesh(basix.ufl.element("Lagrange", "triangle", 1, shape=(2,)))
    return meshes.create_mesh(MPI.COMM_WORLD, cells, geometry, points)


def pipe(n: int) -> tuple[float, float]:
    """A hole, two materials and a Neumann part: the heat through the hole, and into the wool.

    Steel fills 1 < r < 1.5, and wool the rest, up to r = 2. The hole is at 100, and the upper half
    of the outside at 0. On the lower half we give the flux that keeps the solution round.
    """
    mesh = ring(n // 2, 4 * n)
    materials = tagged(mesh, 2, lambda x, y: np.where(np.hypot(x, y) < 1.5, STEEL, WOOL))
    parts = tagged(
        mesh, 1, lambda x, y: np.select([np.hypot(x, y) < 1.5, y > 0], [HOLE, UPPER], LOWER)
    )

    space = fem.functionspace(mesh, ("Lagrange", 2))
    k = by_material(mesh, materials, {STEEL: 50, WOOL: 1})
    dirichlet, neumann = {HOLE: 100, UPPER: 0}, {LOWER: -PIPE_FLOW / (4 * np.pi)}
    _, flux = solve_nitsche(space, parts, dirichlet, neumann, k)
    return total_flux(flux, HOLE), flux_into(flux, materials, [WOOL], f=0)


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] or [8, 16, 32]
    lines = ["   n  nitsche_error   balance"]
    lines += ["{:4} {:#14.4g} {:9.1e}".format(n, *nitsche(n)) for n in sizes]
    lines += ["", "   n   strong_error     bottom   balance"]
    lines += ["{:4} {:#14.4g} {:10.6f} {:9.1e}".format(n, *strong(n)) for n in sizes]
    lines += ["", "   n       hole  into_wool      exact"]
    lines += ["{:4} {:10.2f} {:10.2f} {:10.2f}".format(n, *pipe(n), PIPE_FLOW) for n in (8, 16, 32)]
    if MPI.COMM_WORLD.rank == 0:
        print("\n".join(lines))
