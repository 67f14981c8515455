"""Refuse the meshes on which a solve would return a wrong number."""

from typing import Any

import numpy as np
from skfem import Mesh, MeshTet, MeshTri

from fluxlib.arrays import Floats, Indices
from fluxlib.errors import InputError
from fluxlib.meshes import simplices
from fluxlib.meshes.facets import Facets, facet_table, joints_of
from fluxlib.meshes.limits import LARGEST_COORDINATE, require_size
from fluxlib.meshes.search import candidates

_DEGENERATE = 1e-12  # of the cube on its extent: a flatter cell's volume has no digits left
_SMALLEST_VOLUME = 1e-100  # products of smaller numbers would underflow
_OVERLAP = 1e-7  # of the volume: the sum over millions of cells may be so far off by round-off
_PROBE = 1e-4  # of a cell's height: so far outside a facet we look for another cell
_ON_THE_RIM = 1e-9  # in barycentric coordinates: a probe may fall on a side of that cell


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
    if not np.all(np.abs(mesh.p) < LARGEST_COORDINATE):
        raise InputError("The mesh has coordinates that are not finite. Mesh it again.")


def sound_volumes(mesh: Mesh) -> Floats:
    """The cell volumes, once no cell has turned out flat."""
    volumes = np.empty(mesh.nelements)
    for cells, corners in simplices.chunks(mesh):
        volumes[cells] = simplices.measures(corners)
        extent = np.abs(corners[:, 1:] - corners[:, :1]).max(axis=(0, 1))
        flat = volumes[cells] <= _DEGENERATE * extent ** mesh.dim() + _SMALLEST_VOLUME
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
    if abs(enclosed - volumes.sum()) > _OVERLAP * volumes.sum():
        raise InputError("Cells of the mesh overlap: some are folded over. Mesh it again.")


def require_in_range(named: dict[str, Indices], size: int, kind: str) -> None:
    for name, members in named.items():
        if len(members) and not 0 <= members[0] <= members[-1] < size:
            raise InputError(
                f"The group {name!r} lists {kind} that the mesh does not have: its numbers "
                "belong to another mesh. Name it again on this one."
            )


def find_stale_part(mesh: Mesh, inside: dict[str, Indices]) -> str | None:
    """scikit-fem renumbers the facets when it refines tetrahedra locally, and keeps the parts.

    A boundary part then has stray facets `inside` the domain, which form no smooth sheet.
    """
    mixed = [name for name, f in inside.items() if 0 < len(f) < len(mesh.boundaries[name])]
    if mesh.dim() == 2 or not mixed:
        return None
    vertices = facet_table(mesh.t)[0]
    for name in mixed:
        pairs, cosines, _ = joints_of(mesh.p, vertices[:, inside[name]])
        if len(np.unique(pairs[:, cosines > 0.75])) <= 0.6 * len(inside[name]):
            return (
                f"The part {name!r} has stray facets inside the domain, so the numbers in the "
                "parts and materials seem to be stale, and all results by part wrong. In 3D, "
                "scikit-fem's refined(cells) does that. Use fl.refine, or name them afterwards."
            )
    return None


def find_seam(mesh: Mesh, facets: Facets, cells: Indices, cure: str) -> str | None:
    """Just outside a true boundary facet there is no cell. `cells` are the columns of t to try."""
    probes, corners = facets.midpoints + _PROBE * facets.heights * facets.normals, mesh.p[:, cells]
    for probe, cell in candidates(corners, probes):
        coordinates = simplices.barycentric_coordinates(corners[:, :, cell], probes[:, probe])
        inside = coordinates.min(axis=0) > -_ON_THE_RIM
        if not inside.any():
            continue
        where = point_text(probes[:, probe[inside][0]])
        shares_a_node = (facets.vertices[:, None, probe] == cells[:, cell]).any(axis=(0, 1))
        if mesh.dim() == 3 and shares_a_node[inside].all():
            return (
                f"Tetrahedra near {where} share nodes but not whole faces, so the seam counts as "
                "boundary. That happens if two hexahedra cut their common face along different "
                "diagonals. Cut it the same way in both, or mesh the volume with tetrahedra."
            )
        return (
            f"Parts of the mesh touch or overlap near {where} but share no nodes there, so the "
            f"seam counts as boundary. {cure}"
        )
    return None
