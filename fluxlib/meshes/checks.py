"""Refuse the meshes on which a solve would return a wrong number."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh, MeshTet, MeshTri

from fluxlib.arrays import Floats
from fluxlib.errors import InputError
from fluxlib.meshes import simplices
from fluxlib.meshes.facets import Facets
from fluxlib.meshes.limits import require_size


def point_text(point: Floats) -> str:
    return "(" + ", ".join(f"{coordinate:.6g}" for coordinate in point) + ")"


def require_simplicial(mesh: Any) -> None:
    if type(mesh) not in (MeshTri, MeshTet):
        raise InputError(
            f"Expected a scikit-fem MeshTri or MeshTet, not {type(mesh).__name__}. Make one with "
            "unit_square(n), unit_cube(n) or read_mesh(path)."
        )
    require_size(mesh.p.shape[1], mesh.dim())
    if len(mesh.p) != mesh.dim():
        raise InputError(f"The mesh's points need {mesh.dim()} coordinates, not {len(mesh.p)}.")
    if not mesh.t.size or mesh.t.min() < 0 or mesh.t.max() >= mesh.p.shape[1]:
        raise InputError("The mesh has no cells, or cells whose nodes are missing. Mesh it again.")
    if not np.all(np.abs(mesh.p) < 1e30):
        raise InputError("The mesh has coordinates that are not finite. Mesh it again.")


def sound_volumes(mesh: Mesh) -> Floats:
    """The cell volumes, once no cell has turned out flat."""
    volumes = np.empty(mesh.nelements)
    for cells, corners in simplices.chunks(mesh):
        volumes[cells] = simplices.measures(corners)
        extent = np.abs(corners[:, 1:] - corners[:, :1]).max(axis=(0, 1))
        flat = volumes[cells] <= 1e-12 * extent ** mesh.dim() + 1e-100
        if flat.any():
            where = point_text(corners[:, :, flat.argmax()].mean(axis=1))
            raise InputError(
                f"The mesh has a degenerate cell, of zero area or volume, at {where}. "
                "Merge coincident nodes or mesh it again."
            )
    return volumes


def require_untangled(facets: Facets, volumes: Floats) -> None:
    """By the divergence theorem, the cells must fill what the boundary encloses exactly once."""
    offsets = facets.corners[:, 0] - facets.corners[:, 0, :1]
    enclosed = np.sum(offsets * facets.normals * facets.measures) / len(offsets)
    if abs(enclosed - volumes.sum()) > 1e-7 * volumes.sum():
        raise InputError("Cells of the mesh overlap: some are folded over. Mesh it again.")


def require_no_seam(mesh: Mesh, facets: Facets) -> None:
    """Just outside a true boundary facet there is no cell."""
    probes = facets.midpoints + 1e-4 * facets.heights * facets.normals
    tree = KDTree(probes.T)
    for _, corners in simplices.chunks(mesh):
        near = tree.query_ball_point(corners.mean(axis=1).T, 0.75 * simplices.diameters(corners))
        cell = np.repeat(np.arange(len(near)), [len(found) for found in near])
        points = probes[:, np.concatenate(near).astype(int)]
        inside = simplices.barycentric_coordinates(corners[:, :, cell], points).min(axis=0) > -1e-9
        if inside.any():
            raise InputError(
                f"Parts of the mesh touch or overlap near {point_text(points[:, inside][:, 0])} "
                "but share no nodes there, so the seam would count as boundary. Merge the "
                "duplicate nodes (in Gmsh: Coherence, or BooleanFragments) and mesh it again."
            )
