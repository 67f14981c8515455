"""The cases as one would first write them in scikit-fem: plain forms and spsolve."""

from pathlib import Path

import cases
import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import spsolve
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad
from skfem.models import laplace


def exact(x: np.ndarray) -> np.ndarray:
    return np.cos(2 * np.pi * (x[0] - x[1]))


def exact_flux(x: np.ndarray, n: np.ndarray) -> np.ndarray:
    return -2 * np.pi * np.sin(2 * np.pi * (x[0] - x[1])) * (n[0] - n[1])


def run(case: str, folder: Path, solver: str) -> list[float]:
    errors = []
    for points, cells in cases.meshes(case, folder):
        kind = skfem.MeshTri if points.shape[1] == 2 else skfem.MeshTet
        mesh = kind(np.ascontiguousarray(points.T), np.ascontiguousarray(cells.T))
        basis = skfem.Basis(mesh, mesh.elem(), intorder=4 if len(points) < 10_000 else 2)
        boundary = skfem.FacetBasis(mesh, mesh.elem(), intorder=8)
        stiffness = laplace.assemble(basis)
        load = LinearForm(lambda v, w: 8 * np.pi**2 * exact(w.x) * v).assemble(basis)
        errors.append(nitsche(boundary, stiffness, load, cases.beta_for(case)))
        if case == "study":
            errors.append(barbosa_hughes(boundary, stiffness, load))
    return errors


def nitsche(boundary: skfem.FacetBasis, stiffness: object, load: np.ndarray, beta: float) -> float:
    # scikit-fem's h is √(2·area) in 3D; the cube's facets have √2 times that as their diameter.
    beta /= np.sqrt(boundary.mesh.dim() - 1)
    matrix = stiffness + BilinearForm(
        lambda u, v, w: beta / w.h * u * v - dot(grad(u), w.n) * v - u * dot(grad(v), w.n)
    ).assemble(boundary)
    data = LinearForm(lambda v, w: exact(w.x) * (beta / w.h * v - dot(grad(v), w.n)))
    solution = spsolve(matrix, load + data.assemble(boundary))
    square = Functional(
        lambda w: (
            (exact_flux(w.x, w.n) - dot(grad(w.u), w.n) + beta / w.h * (w.u - exact(w.x))) ** 2
        )
    )
    return float(np.sqrt(square.assemble(boundary, u=boundary.interpolate(solution))))


def barbosa_hughes(boundary: skfem.FacetBasis, stiffness: object, load: np.ndarray) -> float:
    alpha, lengths = cases.ALPHA, boundary.dx.sum(axis=1)
    normal = BilinearForm(lambda u, v, w: alpha * w.h * dot(grad(u), w.n) * dot(grad(v), w.n))
    by_facet = LinearForm(lambda v, w: v - alpha * w.h * dot(grad(v), w.n)).elemental(boundary)
    facets = np.tile(np.arange(len(lengths)), 3)
    shape = len(lengths), len(load)
    coupling = sparse.csr_array((by_facet.data, (facets, by_facet.indices[0])), shape=shape)
    corner = sparse.diags_array(-alpha * lengths**2)
    blocks = [[stiffness - normal.assemble(boundary), coupling.T], [coupling, corner]]
    data = Functional(lambda w: exact(w.x)).elemental(boundary)
    solution = spsolve(sparse.block_array(blocks, format="csr"), np.concatenate([load, data]))
    multiplier = solution[len(load) :, None]
    square = Functional(lambda w: (exact_flux(w.x, w.n) + multiplier) ** 2)
    return float(np.sqrt(square.assemble(boundary)))
