"""Boundary fluxes of -∇·(k∇u) = f in NGSolve. Install it with `pip install ngsolve`.

Import the four functions, or copy all that stands above the demonstration into your own script.

    u_h, flux = solve_nitsche(space, dirichlet={"hot": 100}, neumann={"cold": -5}, k=50, f=0)
    flux = corrected_gradient(u_h, a.mat * u_h.vec - load.vec, ["hot"], {"cold": -5}, k=50)
    total_flux(mesh, flux, "hot")
    flux_into(mesh, flux, ["steel"], f=0)

The flux is k n·∇u, so it is positive where it enters. Parts are the mesh's boundaries, one name
at a time, and a boundary that you do not mention is insulated. A datum is a number, a coefficient
function, or a dict of these by material. It is always evaluated in a cell, so use no BoundaryCF.
A convective part goes into `robin`, with the pair (c, u∞): there the flux is c (u∞ - u).

The space is H1, on triangles or tetrahedra. Let the mesh follow every jump of k.
"""

import re
from collections.abc import Collection, Mapping
from warnings import warn

import ngsolve as ng
import numpy as np
from ngsolve import BND, Integrate, grad

Datum = float | ng.CF | Mapping[str, "Datum"]
BONUS = 6  # orders of quadrature, for the data


def solve_nitsche(
    space: ng.H1,
    dirichlet: Mapping[str, Datum],
    neumann: Mapping[str, Datum] | None = None,
    k: Datum = 1,
    f: Datum = 0,
    penalty: float | ng.CF | None = None,
    interpolate_g: bool = True,
    robin: Mapping[str, tuple[Datum, Datum]] | None = None,
) -> tuple[ng.GridFunction, dict[str, ng.CF]]:
    """u_h, and its flux on each part that has a condition. The space has no `dirichlet` flag.

    `penalty` is β/h, and the default is stable on cells of any shape. By default g is interpolated,
    or on flat cells that penalty would put tall teeth on the flux.
    """
    mesh, neumann, robin = space.mesh, neumann or {}, _pairs(robin, space.mesh)
    k, n = _coefficient(k, mesh), ng.specialcf.normal(mesh.dim)
    _check(space, dirichlet, neumann, robin, k)
    if space.FreeDofs().NumSet() < space.ndof:
        raise ValueError("Nitsche's method needs a space without `dirichlet` or `definedon`.")
    spring = _stable_penalty(space) if penalty is None else penalty
    given = {part: _boundary_value(g, mesh, part) for part, g in dirichlet.items()}
    given |= {part: ambient for part, (_, ambient) in robin.items()}
    # We solve for u - offset, so that the flux loses no digits to a temperature such as 293 K.
    offset, first = 0.0, next(iter(given))
    for _ in range(2):  # the second mean mends the round-off of the first
        offset += _over(given[first] - offset, mesh, first) / _over(1, mesh, first)
    given = {part: g - ng.Parameter(offset) for part, g in given.items()}
    if interpolate_g:
        given |= {part: _interpolant(given[part], space, part) for part in dirichlet}

    u, v = space.TnT()
    a, load = ng.BilinearForm(space), ng.LinearForm(space)
    a += k * grad(u) * grad(v) * ng.dx(bonus_intorder=BONUS)
    load += _coefficient(f, mesh) * v * ng.dx(bonus_intorder=BONUS)
    for part, q in neumann.items():
        load += _coefficient(q, mesh) * v * _ds(mesh, part)
    for part, (c, _) in robin.items():
        a += c * u * v * _ds(mesh, part)
        load += c * given[part] * v * _ds(mesh, part)
    for part in dirichlet:
        a += k * (spring * u * v - n * grad(u) * v - n * grad(v) * u) * _ds(mesh, part)
        load += k * given[part] * (spring * v - n * grad(v)) * _ds(mesh, part)
    deviation, u_h = ng.GridFunction(space), ng.GridFunction(space)
    deviation.vec.data = a.Assemble().mat.Inverse(inverse="sparsecholesky") * load.Assemble().vec
    u_h.Set(deviation + offset, dual=True)

    flux = {part: _coefficient(q, mesh) for part, q in neumann.items()}
    for part, (c, _) in robin.items():
        flux[part] = c * (given[part] - deviation)
    for part in dirichlet:
        flux[part] = k * (n * grad(deviation) + spring * (given[part] - deviation))
    return u_h, _seen_from_the_cells(flux)


def corrected_gradient(
    u_h: ng.GridFunction,
    residual: ng.BaseVector,
    dirichlet: Collection[str],
    neumann: Mapping[str, Datum] | None = None,
    *,
    k: Datum,
    robin: Mapping[str, tuple[Datum, Datum]] | None = None,
) -> dict[str, ng.CF]:
    """The flux on each part, for a solution that you have computed with strong conditions.

    `residual` is `a.mat * u_h.vec - load.vec`, from forms with their convective terms and without
    static condensation. `dirichlet` names all the parts on which u was given. The fluxes of
    `neumann` and `robin` are added to the result, for the totals.
    """
    space, mesh = u_h.space, u_h.space.mesh
    neumann, robin = neumann or {}, _pairs(robin, mesh)
    k, n = _coefficient(k, mesh), ng.specialcf.normal(mesh.dim)
    _check(space, dirichlet, neumann, robin, k)
    fixed, reactions = space.GetDofs(_boundaries(mesh, *dirichlet)), u_h.vec.CreateVector()
    reactions.data = residual
    has_flow = _check_residual(u_h, reactions.FV().NumPy(), np.array(list(fixed)), k)

    flux = {part: _coefficient(q, mesh) for part, q in neumann.items()}
    flux |= {part: c * (ambient - u_h) for part, (c, ambient) in robin.items()}
    if dirichlet:
        # Σ = k (n·∇u_h + c). The correction c makes up what the gradient misses of the reactions.
        (c, v), ds = space.TnT(), _ds(mesh, *dirichlet)
        mass = ng.BilinearForm(k * c * v * ds).Assemble()
        seen = ng.LinearForm(k * n * grad(u_h) * v * ds).Assemble()
        correction = ng.GridFunction(space)
        inverse = mass.mat.Inverse(fixed, inverse="sparsecholesky")
        correction.vec.data = inverse * (reactions - seen.vec)
        flux |= dict.fromkeys(dirichlet, k * (n * grad(u_h) + correction))
    return _seen_from_the_cells({part: ng.Parameter(has_flow) * flux[part] for part in flux})


def total_flux(mesh: ng.Mesh, flux: Mapping[str, ng.CF], part: str) -> float:
    """What enters through one part."""
    if part not in flux:
        raise ValueError(
            f"There is no flux on {part!r}, only on {list(flux)}. "
            "A boundary without a condition is insulated. For an inner surface, use flux_into."
        )
    return Integrate(flux[part], _boundaries(mesh, part), order=6 + BONUS)


def flux_into(
    mesh: ng.Mesh, flux: Mapping[str, ng.CF], materials: Collection[str], *, f: Datum
) -> float:
    """What enters these materials from the rest of the domain, through all the surface between.

    It is the residual over their cells, for the test function 1: what their source and their share
    of the outer boundary leave unbalanced.
    """
    f, materials = _coefficient(f, mesh), [materials] if isinstance(materials, str) else materials

    def supply(weight: ng.CF) -> list[float]:
        on_walls = {part: ng.BoundaryFromVolumeCF(weight) * flux[part] for part in flux}
        source = Integrate(weight * f, mesh, order=6 + BONUS)
        return [source, *(total_flux(mesh, on_walls, part) for part in flux)]

    size = Integrate(ng.Norm(f), mesh)
    size += sum(Integrate(ng.Norm(flux[part]), _boundaries(mesh, part)) for part in flux)
    if abs(sum(supply(ng.CF(1)))) > 1e-3 * size:
        raise ValueError("The flux does not balance f. Give the source, and every Neumann part.")
    is_inside = dict.fromkeys(mesh.GetMaterials(), 0) | dict.fromkeys(materials, 1)
    return -sum(supply(_coefficient(is_inside, mesh)))


def _ds(mesh: ng.Mesh, *parts: str) -> ng.comp.DifferentialSymbol:
    # The first trap: on an ordinary boundary integral, grad(u) is only the tangential gradient, so
    # that n * grad(u) is zero. On the skeleton each facet is seen from its cell.
    return ng.ds(skeleton=True, definedon=_boundaries(mesh, *parts), bonus_intorder=BONUS)


def _seen_from_the_cells(flux: Mapping[str, ng.CF]) -> dict[str, ng.CF]:
    # The second trap: a boundary element's own normal may point into the domain, as it does on a
    # hole. So the normal too must stand inside BoundaryFromVolumeCF, and not only the gradient.
    return {part: ng.BoundaryFromVolumeCF(each) for part, each in flux.items()}


def _stable_penalty(space: ng.H1) -> ng.CF:
    """p(p + d - 1)|F|/|T|. Seen from a cell, mesh_size is its height d|T|/|F| over the facet."""
    p, d = space.globalorder, space.mesh.dim
    return p * (p + d - 1) * d / ng.specialcf.mesh_size


def _over(datum: float | ng.CF, mesh: ng.Mesh, part: str) -> float:
    return Integrate(ng.BoundaryFromVolumeCF(ng.CF(datum)), _boundaries(mesh, part))


def _pairs(robin: Mapping | None, mesh: ng.Mesh) -> dict[str, list[ng.CF]]:
    pairs = (robin or {}).items()
    return {part: [_boundary_value(datum, mesh, part) for datum in pair] for part, pair in pairs}


def _boundary_value(g: Datum, mesh: ng.Mesh, part: str) -> ng.CF:
    """A BoundaryCF would be zero in the cells, without a word."""
    value, wall = _coefficient(g, mesh), _boundaries(mesh, part)
    if not isinstance(g, Mapping):
        gap = Integrate(ng.Norm(value - ng.BoundaryFromVolumeCF(value)), wall)
        if gap > 1e-9 * Integrate(ng.Norm(value), wall):
            raise ValueError(f"Give the data on {part!r} without BoundaryCF or MaterialCF.")
    return value


def _interpolant(g: ng.CF, space: ng.H1, part: str) -> ng.GridFunction:
    g_h = ng.GridFunction(space)
    g_h.Set(ng.BoundaryFromVolumeCF(g), definedon=_boundaries(space.mesh, part), dual=True)
    return g_h


def _coefficient(datum: Datum, mesh: ng.Mesh) -> ng.CF:
    materials = mesh.GetMaterials()
    if isinstance(datum, list | tuple | np.ndarray) or getattr(datum, "dim", 1) > 1:
        raise ValueError(
            "A datum must be a scalar. An anisotropic material needs n·K∇u in the place of "
            "k n·∇u, and these functions do not have that."
        )
    if not isinstance(datum, Mapping):
        # NGSolve would drop a plain zero, and then find no test function in the form.
        return ng.CF(datum) + ng.Parameter(0)
    if set(datum) != set(materials):
        raise ValueError(f"The materials are {sorted(set(materials))}, and not {list(datum)}.")
    return ng.CF([_coefficient(datum[material], mesh) for material in materials])


def _boundaries(mesh: ng.Mesh, *parts: str) -> ng.Region:
    """NGSolve takes a name for a pattern, and one that matches nothing for an empty region."""
    for part in parts:
        if part not in mesh.GetBoundaries():
            raise ValueError(f"The mesh has no {part!r}, only {sorted(set(mesh.GetBoundaries()))}.")
    return mesh.Boundaries("|".join(map(re.escape, parts)))


def _check(space: ng.H1, dirichlet: Collection, neumann: Mapping, robin: Mapping, k: ng.CF) -> None:
    mesh, parts = space.mesh, [*dirichlet, *neumann, *robin]
    has_simplices = all(cell.type in (ng.ET.TRIG, ng.ET.TET) for cell in mesh.Elements())
    if not (isinstance(space, ng.H1) and space.dim == 1 and has_simplices):
        raise ValueError("This needs a scalar H1 space, not periodic, on triangles or tetrahedra.")
    if any(_over(ng.IfPos(-c, 1, 0), mesh, part) for part, (c, _) in robin.items()):
        raise ValueError("A transfer coefficient is negative. The pair is (c, u∞), in that order.")
    if not dirichlet and not any(_over(c, mesh, part) for part, (c, _) in robin.items()):
        raise ValueError("Name at least one Dirichlet part, or a convective one with c > 0.")
    if len(set(parts)) < len(parts):
        raise ValueError("Some facets have two conditions.")
    for element in _boundaries(mesh, *parts).Elements():
        facet = element.edges[0] if mesh.dim == 2 else element.faces[0]
        if sum(neighbour.VB() == ng.VOL for neighbour in mesh[facet].elements) > 1:
            raise ValueError("A part lies inside the domain. For the flux there, use flux_into.")
    if Integrate(ng.IfPos(k, 0, 1), mesh) > 0:
        raise ValueError("The conductivity must be positive.")


def _check_residual(
    u_h: ng.GridFunction, residual: np.ndarray, is_fixed: np.ndarray, k: ng.CF
) -> bool:
    (u, v), values = u_h.space.TnT(), u_h.vec.FV().NumPy()
    form = ng.BilinearForm(k * grad(u) * grad(v) * ng.dx(bonus_intorder=BONUS)).Assemble()
    rows, columns, entries = map(np.array, form.mat.COO())
    conducted = np.bincount(rows, entries * values[columns])
    is_near = np.bincount(rows, is_fixed[columns]) > 0
    noise = 1e-15 * abs(entries * values[columns]).sum()  # what rounding u_h can do to K u_h
    is_constant = np.ptp(values[: u_h.space.mesh.nv]) <= 1e-9 * abs(values[0])
    return _judge(residual, conducted, is_fixed, is_near, noise, is_constant)


def _judge(
    residual: np.ndarray,
    conducted: np.ndarray,
    is_fixed: np.ndarray,
    is_near: np.ndarray,
    noise: float,
    is_constant: bool,
) -> bool:
    """Refuse a residual that cannot be right, warn of a doubtful one, and say if anything flows.

    `conducted` has the gradient's moments (k∇u_h, ∇v). The residual differs from them only by the
    other terms of your equation, and the free unknowns show how large those are. Every comparison
    is between two fluxes, so neither units nor an offset matter.
    """

    def size(vector: np.ndarray) -> float:
        return abs(vector).sum()

    reactions, moments = residual[is_fixed], conducted[is_fixed]
    unsolved, others = size(residual[~is_fixed]), size(conducted[~is_fixed])
    if is_constant and size(reactions) + size(conducted) <= noise + 20 * unsolved:
        return False
    if unsolved > 1e-3 * (size(reactions) + others) + noise:
        raise ValueError(
            "The residual does not vanish away from the Dirichlet parts. Name all of those, take "
            "the residual of your whole equation, and solve that to a tight tolerance. Periodic "
            "sides are no Dirichlet parts: give each node there the mean of its own residual and "
            "its partner's."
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


# ---- The demonstration: `python with_ngsolve.py`. Nothing above this line needs it. ----

from netgen.geom2d import SplineGeometry  # noqa: E402
from ngsolve import x, y  # noqa: E402
from ngsolve.meshes import MakeStructured2DMesh  # noqa: E402

BETA = 10
PIPE_FLOW = 2 * np.pi * 100 / (np.log(1.5) / 50 + np.log(2 / 1.5))  # exact, in `pipe`
SIDES = ["bottom", "right", "top", "left"]
normal = ng.specialcf.normal(2)
dx, ds = ng.dx(bonus_intorder=BONUS), ng.ds(skeleton=True, bonus_intorder=BONUS)


def normal_derivative(u_h: ng.GridFunction) -> ng.CF:
    """The plain gradient's flux, for comparison."""
    return ng.BoundaryFromVolumeCF(normal * grad(u_h))


def source(exact: ng.CF) -> ng.CF:
    return -exact.Diff(x).Diff(x) - exact.Diff(y).Diff(y)


def error_and_balance(flux: ng.CF, exact: ng.CF, mesh: ng.Mesh) -> tuple[float, float]:
    exact_flux = ng.BoundaryFromVolumeCF(normal * ng.CF((exact.Diff(x), exact.Diff(y))))
    error = ng.sqrt(Integrate((exact_flux - flux) ** 2, mesh, BND, order=8))
    balance = Integrate(flux, mesh, BND, order=8) + Integrate(source(exact), mesh, order=8)
    return error, balance


def nitsche(n: int) -> tuple[float, float]:
    """The paper's experiment, with its β/h and exact g: the flux error, and the balance."""
    mesh = MakeStructured2DMesh(quads=False, nx=n, ny=n, flip_triangles=True)
    exact = ng.cos(2 * ng.pi * (x - y))
    space, g = ng.H1(mesh, order=1), dict.fromkeys(SIDES, exact)
    _, flux = solve_nitsche(space, g, f=source(exact), penalty=BETA * n, interpolate_g=False)
    return error_and_balance(mesh.BoundaryCF(flux), exact, mesh)


def strong(n: int) -> tuple[float, float, float]:
    """An ordinary solve, and its corrected gradient: the error, the bottom's total, the balance."""
    mesh = MakeStructured2DMesh(quads=False, nx=n, ny=n, flip_triangles=True)
    space = ng.H1(mesh, order=1, dirichlet=".*")
    u, v = space.TnT()
    exact = ng.exp(x) * ng.sin(2 * y + 0.3)
    a = ng.BilinearForm(grad(u) * grad(v) * dx).Assemble()
    load = ng.LinearForm(source(exact) * v * dx).Assemble()
    u_h = ng.GridFunction(space)
    u_h.Set(exact, BND, dual=True)  # without dual=True, g is projected and not interpolated
    u_h.vec.data += a.mat.Inverse(space.FreeDofs()) * (load.vec - a.mat * u_h.vec)

    flux = corrected_gradient(u_h, a.mat * u_h.vec - load.vec, SIDES, k=1)
    error, balance = error_and_balance(mesh.BoundaryCF(flux), exact, mesh)
    return error, total_flux(mesh, flux, "bottom"), balance


def pipe(n: int) -> tuple[float, float]:
    """A hole, two materials and a Neumann part: the heat through the hole, and into the wool.

    Steel fills 1 < r < 1.5, and wool the rest, up to r = 2. The hole is at 100, and the upper half
    of the outside at 0. On the lower half we give the flux that keeps the solution round.
    """
    shape = SplineGeometry()
    shape.AddCircle((0, 0), 1, leftdomain=0, rightdomain=1, bc="hole")
    shape.AddCircle((0, 0), 1.5, leftdomain=1, rightdomain=2, bc="joint")
    box = [(2, 0), (2, 2), (0, 2), (-2, 2), (-2, 0), (-2, -2), (0, -2), (2, -2)]
    points = [shape.AppendPoint(*point) for point in box]
    for first, name in [(0, "upper"), (2, "upper"), (4, "lower"), (6, "lower")]:
        quarter = ["spline3", points[first], points[first + 1], points[(first + 2) % 8]]
        shape.Append(quarter, leftdomain=2, rightdomain=0, bc=name)
    shape.SetMaterial(1, "steel")
    shape.SetMaterial(2, "wool")
    mesh = ng.Mesh(shape.GenerateMesh(maxh=2 / n))

    dirichlet, neumann = {"hole": 100, "upper": 0}, {"lower": -PIPE_FLOW / (4 * np.pi)}
    _, flux = solve_nitsche(ng.H1(mesh, order=2), dirichlet, neumann, k={"steel": 50, "wool": 1})
    return total_flux(mesh, flux, "hole"), flux_into(mesh, flux, ["wool"], f=0)


if __name__ == "__main__":
    print("   n  nitsche_error   balance")
    for n in (8, 16, 32):
        print("{:4} {:#14.4g} {:9.1e}".format(n, *nitsche(n)))
    print("\n   n   strong_error     bottom   balance")
    for n in (8, 16, 32):
        print("{:4} {:#14.4g} {:10.6f} {:9.1e}".format(n, *strong(n)))
    print("\n   n       hole  into_wool      exact")
    for n in (8, 16, 32):
        print("{:4} {:10.2f} {:10.2f} {:10.2f}".format(n, *pipe(n), PIPE_FLOW))
