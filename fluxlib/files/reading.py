"""Read a mesh file into a checked scikit-fem mesh with named boundary parts."""

import os
from pathlib import Path

import meshio
import numpy as np
from skfem import Mesh, MeshTet, MeshTri

from fluxlib.arrays import Floats, Indices
from fluxlib.errors import InputError, warn_caller
from fluxlib.files.formats import read_any_format
from fluxlib.files.groups import Groups
from fluxlib.meshes import checks
from fluxlib.meshes.facets import boundary_facets, facet_table, simplex_keys

MAX_FILE_BYTES = 300_000_000
_FLAT = 1e-9  # of the extent: z may vary so much in a 2D mesh, by a CAD program's round-off
_MERGE = (
    "Merge the duplicate nodes (in Gmsh: Coherence, or BooleanFragments) and mesh it again. If a "
    "crack is meant, merge them all the same, put the crack into a physical group, and make that "
    "an insulated interior part: neumann={name: 0}."
)
_SIMPLICES = {1: "line", 2: "triangle", 3: "tetra"}
_SHAPE_NAMES = {"quad": "quadrilaterals", "hexahedron": "hexahedra", "wedge": "prisms"}


def read_mesh(path: str | os.PathLike[str], content: bytes | None = None) -> Mesh:
    """Read triangles in a plane, or tetrahedra, from a Gmsh file or another that meshio reads.

    Physical groups of facets become the parts, `mesh.boundaries`, and groups of cells the
    materials, `mesh.subdomains`. A group without a name goes by its number.

    Parameters
    ----------
    path
        The file. For an upload, its name.
    content
        The bytes of an upload.

    Examples
    --------
    >>> import fluxlib as fl
    >>> sorted(fl.read_mesh("data/annulus.msh").boundaries)
    ['inner', 'outer']
    """
    mesh, doubts = read_with_doubts(path, content)
    warn_caller(*doubts)
    return mesh


def read_with_doubts(path: str | os.PathLike[str], content: bytes | None) -> tuple[Mesh, list[str]]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_mesh needs a file name, not {type(path).__name__}.")
    try:
        if content is None:
            file = Path(os.path.expanduser(path))
            return _converted(*read_any_format(file, _content(file)))
        _require_size(len(content))
        return _converted(*read_any_format(Path(path), bytes(content), uploaded=True))
    except InputError as error:
        raise InputError(f"Cannot use the mesh file {os.fspath(path)!r}. {error}") from None


def _content(file: Path) -> bytes:
    try:
        if not file.is_file():
            cause = "It is a folder." if file.is_dir() else "It does not exist."
            raise InputError(
                f"{cause} Check the name; a relative one starts at the working folder."
            )
        _require_size(file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}.") from None


def _require_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"It is too large: the size limit is {MAX_FILE_BYTES:,} bytes.")


def _converted(source: meshio.Mesh, groups: Groups, doubts: list[str]) -> tuple[Mesh, list[str]]:
    dimension = max((block.dim for block in source.cells if len(block)), default=0)
    cells = np.vstack(_domain_cells(source, dimension, doubts))
    if cells.min() < 0 or cells.max() >= len(source.points):
        raise InputError("Its cells refer to nodes that it does not have. Save it again.")
    # Gmsh 2.2 writes a cell once for each physical group that it is in.
    cells, cell_numbers = np.unique(np.sort(cells, axis=1), axis=0, return_inverse=True)
    used, cells = np.unique(cells, return_inverse=True)
    points = _coordinates(np.asarray(source.points, dtype=float)[used], dimension)
    mesh = (MeshTri if dimension == 2 else MeshTet)(points, np.ascontiguousarray(cells.T))

    checks.require_simplicial(mesh)
    volumes = checks.sound_volumes(mesh)
    facets = boundary_facets(mesh)
    checks.require_untangled(facets, volumes)
    if seam := checks.find_seam(mesh, facets, mesh.t, _MERGE):
        raise InputError(seam)
    parts = _parts(source, groups, used, mesh, doubts)
    materials = _materials(source, groups, dimension)
    materials = {name: np.unique(cell_numbers.ravel()[rows]) for name, rows in materials.items()}
    return type(mesh)(mesh.p, mesh.t, parts, materials or None), doubts


def _domain_cells(source: meshio.Mesh, dimension: int, doubts: list[str]) -> list[Indices]:
    if dimension < 2:
        found = "only lines" if dimension else "no cells"
        raise InputError(
            f"It has {found}, and no triangles or tetrahedra. Mesh it in 2D or 3D, and put the "
            "surface or volume in a physical group too: Gmsh saves only what is in one."
        )
    blocks = [block for block in source.cells if block.dim == dimension and len(block)]
    for block in blocks:
        shape = block.type.rstrip("0123456789")
        if shape != _SIMPLICES[dimension]:
            raise InputError(
                f"It has {_SHAPE_NAMES.get(shape, shape + ' cells')}. Mesh it with triangles or "
                "tetrahedra only (in Gmsh, without Recombine)."
            )
    curved = [block.type for block in blocks if block.type != _SIMPLICES[dimension]]
    if curved:
        doubts.append(f"Second-order or higher cells ({curved[0]}) are read by their corners only.")
    return [block.data[:, : dimension + 1].astype(int) for block in blocks]


def _coordinates(points: Floats, dimension: int) -> Floats:
    if not np.isfinite(points).all():
        raise InputError("It has coordinates that are not finite. Mesh it again.")
    extents = np.ptp(points, axis=0)
    if len(extents) > dimension and extents[2] > _FLAT * extents.max():
        raise InputError(
            "Its triangles form a surface in 3D, curved or tilted. Mesh the volume with "
            "tetrahedra and put it in a physical group, or lay a flat mesh in the xy-plane."
        )
    return np.ascontiguousarray(points[:, :dimension].T)


def _materials(source: meshio.Mesh, groups: Groups, dimension: int) -> dict[str, Indices]:
    """For each name, rows in the stack of all blocks of the domain's dimension."""
    starts = np.cumsum([0, *(len(block) * (block.dim == dimension) for block in source.cells)])
    rows = {
        name: [starts[k] + cells for k, cells in group if source.cells[k].dim == dimension]
        for name, group in groups.items()
    }
    return {name: np.concatenate(found) for name, found in rows.items() if sum(map(len, found))}


def _parts(
    source: meshio.Mesh, groups: Groups, used: Indices, mesh: Mesh, doubts: list[str]
) -> dict[str, Indices]:
    dimension, parts = mesh.dim(), {}
    keys = simplex_keys(facet_table(mesh.t)[0], len(used))
    for name, group in groups.items():
        listed = [
            source.cells[k].data[cells, :dimension].astype(int)
            for k, cells in group
            if source.cells[k].type.startswith(_SIMPLICES[dimension - 1]) and len(cells)
        ]
        if not any(len(cells) for _, cells in group):
            doubts.append(
                f"The group {name!r} has no cells. In Gmsh, save without 'Save all elements'."
            )
        if not listed:
            continue
        nodes = np.sort(np.vstack(listed), axis=1)
        vertices = np.searchsorted(used, nodes) % len(used)
        wanted = simplex_keys(vertices.T, len(used))
        numbers = np.searchsorted(keys, wanted) % len(keys)
        found = (used[vertices] == nodes).all(axis=1) & (keys[numbers] == wanted)
        if found.any():
            parts[name] = np.unique(numbers[found])
        if not found.all():
            doubts.append(
                f"{'Some of the' if found.any() else 'The'} group {name!r} does not lie on sides "
                "of the cells, and is left out. In Gmsh, embed it (Curve In Surface, Surface In "
                "Volume) or use BooleanFragments."
            )
    if {"1", "-1"} <= set(parts):
        doubts.append(
            "The part '-1' is either untagged or a reversed piece of group 1: this format does "
            "not say which. Gmsh's .msh files do."
        )
    return parts
