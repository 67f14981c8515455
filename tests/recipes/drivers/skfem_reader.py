"""What a reader of the scikit-fem recipe would write. See test_functions.py."""

import numpy as np
import skfem
from functions import corrected_gradient, flux_into, solve_nitsche, total_flux
from skfem.helpers import dot, grad

ELEMENTS = {
    2: [skfem.ElementTriP1, skfem.ElementTriP2, skfem.ElementTriP3],
    3: [skfem.ElementTetP1, skfem.ElementTetP2],
}


def datum(text):
    if text.lstrip("-").isdigit():
        return int(text)
    return lambda p: eval(text, vars(np) | dict(zip("xyz", p))) + 0 * p[0]


def values(text, points):
    return datum(f"1.0 * ({text})")(np.asarray(points))


def solve(case, drawing):
    points, cells = np.array(drawing["points"]).T.copy(), np.array(drawing["cells"]).T.copy()
    mesh = (skfem.MeshTri if len(points) == 2 else skfem.MeshTet)(points, cells)
    numbers = {frozenset(facet): number for number, facet in enumerate(mesh.facets.T.tolist())}
    parts = {
        part: np.array([numbers[frozenset(facet)] for facet in facets])
        for part, facets in drawing["parts"].items()
    }
    materials = {name: np.array(cells) for name, cells in drawing["materials"].items()}
    mesh = type(mesh)(mesh.p, mesh.t, parts, materials)
    basis = skfem.Basis(mesh, ELEMENTS[mesh.dim()][case["degree"] - 1](), intorder=7)
    k, f, g, q = ({name: datum(text) for name, text in case[key].items()} for key in "kfgq")
    robin = {part: tuple(map(datum, pair)) for part, pair in case.get("robin", {}).items()}
    if "anisotropic" in case:
        k = np.array(case["anisotropic"])

    if case["route"] == "nitsche":
        _, flux = solve_nitsche(basis, g, q, k, f, robin=robin)
    else:
        K, F, u_h = 0, 0, basis.zeros()
        for name, cells in materials.items():
            here = basis.with_elements(cells)
            k_here, f_here = (values(case[key][name], here.global_coordinates()) for key in "kf")
            K += skfem.asm(lambda u, v, w: w.k * dot(grad(u), grad(v)), here, k=k_here)
            F += skfem.asm(lambda v, w: w.f * v, here, f=f_here)
        for part, text in case["q"].items():
            on = basis.boundary(part, intorder=8)
            F += skfem.asm(lambda v, w: w.q * v, on, q=values(text, on.global_coordinates()))
        for part, texts in case.get("robin", {}).items():
            on = basis.boundary(part, intorder=8)
            c, ambient = (values(text, on.global_coordinates()) for text in texts)
            K += skfem.asm(lambda u, v, w: w.c * u * v, on, c=c)
            F += skfem.asm(lambda v, w: w.q * v, on, q=c * ambient)
        for part, text in case["g"].items():
            dofs = basis.get_dofs(part).all()
            u_h[dofs] = values(text, basis.doflocs[:, dofs])
        fixed = basis.get_dofs(set(g)).all() if g else np.empty(0, dtype=int)
        u_h = skfem.solve(*skfem.condense(K, F, u_h, D=fixed))
        residual = case.get("factor", 1) * (K @ u_h - F) + case.get("residual error", 0)
        flux = corrected_gradient(basis, u_h, residual, list(g), q, k=k, robin=robin)

    squares = 0
    for part in [*g, *robin]:
        on, computed = flux[part]
        field = np.array([values(text, on.global_coordinates()) for text in case["field"]])
        squares += np.sum((dot(field, on.normals) - computed) ** 2 * on.dx)
    totals = {part: total_flux(flux, part) for part in case.get("ask", flux)}
    f = case.get("other f", f)
    totals |= {
        name: flux_into(basis, flux, [name], f=f) for name in materials if len(materials) > 1
    }
    return {"error": squares**0.5, "totals": totals}
