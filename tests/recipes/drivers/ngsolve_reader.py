"""What a reader of the NGSolve recipe would write. See test_functions.py."""

import ngsolve as ng
from functions import corrected_gradient, flux_into, solve_nitsche, total_flux
from netgen import meshing
from ngsolve import grad


def datum(text):
    return eval(text, dict(vars(ng)))


def make_mesh(drawing):
    """Its boundary elements face either way, as they do on a hole."""
    d = len(drawing["points"][0])
    mesh = meshing.Mesh(dim=d)
    points = [mesh.Add(meshing.MeshPoint(meshing.Pnt(*[*p, 0][:3]))) for p in drawing["points"]]
    cell, facet = {
        2: (meshing.Element2D, meshing.Element1D),
        3: (meshing.Element3D, meshing.Element2D),
    }[d]
    for name, numbers in drawing["materials"].items():
        index = mesh.AddRegion(name, dim=d)
        for number in numbers:
            mesh.Add(cell(index=index, vertices=[points[v] for v in drawing["cells"][number]]))
    for name, facets in drawing["parts"].items():
        index = mesh.AddRegion(name, dim=d - 1)
        for vertices in facets:
            mesh.Add(facet(index=index, vertices=[points[v] for v in vertices]))
    return ng.Mesh(mesh)


def solve(case, drawing):
    mesh = make_mesh(drawing)
    k, f, g, q = ({name: datum(text) for name, text in case[key].items()} for key in "kfgq")
    robin = {part: tuple(map(datum, pair)) for part, pair in case.get("robin", {}).items()}

    if "BoundaryCF" in case:
        g = dict.fromkeys(g, mesh.BoundaryCF(g))

    if "anisotropic" in case:
        k = ng.CF(tuple(sum(case["anisotropic"], [])), dims=(2, 2))

    if case["route"] == "nitsche":
        _, flux = solve_nitsche(ng.H1(mesh, order=case["degree"]), g, q, k, f, robin=robin)
    else:
        space = ng.H1(mesh, order=case["degree"], dirichlet="|".join(g))
        (u, v), u_h = space.TnT(), ng.GridFunction(space)
        dx = ng.dx(bonus_intorder=6)
        a = ng.BilinearForm(mesh.MaterialCF(k) * grad(u) * grad(v) * dx)
        load = ng.LinearForm((mesh.MaterialCF(f) + ng.Parameter(0)) * v * dx)
        for part, given in q.items():
            load += (given + ng.Parameter(0)) * v * ng.ds(part, bonus_intorder=6)
        for part, (c, ambient) in robin.items():
            a += c * u * v * ng.ds(part, bonus_intorder=6)
            load += (c * ambient + ng.Parameter(0)) * v * ng.ds(part, bonus_intorder=6)
        a.Assemble()
        load.Assemble()
        if g:
            u_h.Set(mesh.BoundaryCF(g), ng.BND, dual=True)
        u_h.vec.data += a.mat.Inverse(space.FreeDofs()) * (load.vec - a.mat * u_h.vec)
        load.vec.FV().NumPy()[:] -= case.get("residual error", 0)
        residual = case.get("factor", 1) * (a.mat * u_h.vec - load.vec)
        flux = corrected_gradient(u_h, residual, list(g), q, k=k, robin=robin)

    field = ng.CF(tuple(map(datum, case["field"])))
    exact = ng.BoundaryFromVolumeCF(field * ng.specialcf.normal(mesh.dim))
    squares = 0
    for part in [*g, *robin]:
        squares += ng.Integrate((exact - flux[part]) ** 2, mesh.Boundaries(part), order=12)
    totals = {part: total_flux(mesh, flux, part) for part in case.get("ask", flux)}
    f, materials = case.get("other f", f), drawing["materials"]
    totals |= {name: flux_into(mesh, flux, [name], f=f) for name in materials if len(materials) > 1}
    return {"error": squares**0.5, "totals": totals}
