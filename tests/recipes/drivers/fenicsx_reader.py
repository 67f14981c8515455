"""What a reader of the FEniCSx recipe would write. See test_functions.py."""

from mpi4py import MPI  # isort: skip (MPI must be loaded before DOLFINx)

from collections import defaultdict
from itertools import count

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from dolfinx import mesh as meshes
from dolfinx.fem.petsc import LinearProblem
from functions import DIRECT, by_material, corrected_gradient, flux_into, solve_nitsche, total_flux
from ufl import dot, grad

TAGS = defaultdict(count(1).__next__)  # a number for each name


def make_mesh(drawing):
    points, cells = np.array(drawing["points"]), np.array(drawing["cells"], dtype=np.int64)
    d = points.shape[1]
    shape = ufl.Mesh(basix.ufl.element("P", {2: "triangle", 3: "tetrahedron"}[d], 1, shape=(d,)))
    own = slice(None if MPI.COMM_WORLD.rank == 0 else 0)
    mesh = meshes.create_mesh(MPI.COMM_WORLD, cells[own], shape, points[own])

    def tags(dimension, groups):
        tag_of = {frozenset(each): TAGS[name] for name in groups for each in groups[name]}
        mesh.topology.create_entities(dimension)
        mesh.topology.create_connectivity(dimension, d)
        index_map = mesh.topology.index_map(dimension)
        every = np.arange(index_map.size_local + index_map.num_ghosts, dtype=np.int32)
        nodes = meshes.entities_to_geometry(mesh, dimension, every)
        vertices = mesh.geometry.input_global_indices[nodes].tolist()
        found = np.array([tag_of.get(frozenset(each), 0) for each in vertices], dtype=np.int32)
        return meshes.meshtags(mesh, dimension, every[found > 0], found[found > 0])

    materials = {name: cells[numbers].tolist() for name, numbers in drawing["materials"].items()}
    return mesh, tags(d, materials), tags(d - 1, drawing["parts"])


def solve(case, drawing):
    mesh, materials, parts = make_mesh(drawing)
    names = vars(ufl) | {"log": ufl.ln} | dict(zip("xyz", ufl.SpatialCoordinate(mesh)))

    def datum(text):
        """A float as a Constant, so that its forms are compiled only once."""
        value = eval(text, names)
        return fem.Constant(mesh, value) if isinstance(value, float) else value

    k, f, g, q = ({TAGS[n]: datum(text) for n, text in case[key].items()} for key in "kfgq")
    robin = {TAGS[n]: tuple(map(datum, pair)) for n, pair in case.get("robin", {}).items()}
    k, f = by_material(mesh, materials, k), by_material(mesh, materials, f)
    if "anisotropic" in case:
        k = ufl.as_matrix(case["anisotropic"])
    space = fem.functionspace(mesh, ("Lagrange", case["degree"]))

    if case["route"] == "nitsche":
        _, flux = solve_nitsche(space, parts, g, q, k, f, robin=robin)
    else:
        u, v, zero = ufl.TrialFunction(space), ufl.TestFunction(space), fem.Constant(mesh, 0.0)
        dx, ds = ufl.dx(degree=8), ufl.ds(subdomain_data=parts, degree=8)
        a = k * dot(grad(u), grad(v)) * dx
        load = f * v * dx + sum((given + zero) * v * ds(part) for part, given in q.items())
        for part, (c, ambient) in robin.items():
            a += c * u * v * ds(part)
            load += (c * ambient + zero) * v * ds(part)
        conditions = []
        for part, given in g.items():
            values = fem.Function(space)
            values.interpolate(fem.Expression(given + zero, space.element.interpolation_points))
            dofs = fem.locate_dofs_topological(space, parts.dim, parts.find(part))
            conditions.append(fem.dirichletbc(values, dofs))
        u_h = LinearProblem(
            a, load, bcs=conditions, petsc_options=DIRECT, petsc_options_prefix="reader_"
        ).solve()
        error = fem.Constant(mesh, float(case.get("residual error", 0)))
        factor = fem.Constant(mesh, float(case.get("factor", 1)))
        residual = factor * (ufl.action(a, u_h) - load) + error * v * dx
        flux = corrected_gradient(u_h, residual, parts, g, q, k=k, robin=robin)

    exact = dot(ufl.as_vector([eval(text, names) for text in case["field"]]), ufl.FacetNormal(mesh))
    squares = sum((exact - flux.by_part[part]) ** 2 * flux.ds(part) for part in [*g, *robin])
    error = mesh.comm.allreduce(fem.assemble_scalar(fem.form(squares))) ** 0.5
    asked = case.get("ask", [*case["g"], *case["q"], *case.get("robin", {})])
    totals = {part: total_flux(flux, TAGS[part]) for part in asked}
    for name in drawing["materials"] if len(drawing["materials"]) > 1 else []:
        totals[name] = flux_into(flux, materials, [TAGS[name]], f=case.get("other f", f))
    return {"error": error, "totals": totals}
