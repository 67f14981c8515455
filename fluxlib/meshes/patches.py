"""Group boundary facets into the coarse patches of Pitkäranta's multiplier space."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from fluxlib.arrays import Floats, Indices
from fluxlib.meshes.faces import Faces, adjacency
from fluxlib.meshes.facets import Facets


def find_patches(facets: Facets, faces: Faces, ratio: int) -> Indices:
    """The patch of each facet. Patches are about `ratio` facets across and stay in one face.

    A patch is grown ring by ring round a vertex (even ratio) or a facet (odd ratio) inside a face,
    so it holds the whole support of a hat function: that is what makes the pairing stable.
    Facets that are left over join a patch beside them.
    """
    ratio = min(ratio, len(facets))
    if ratio == 1:
        return np.arange(len(facets))
    graph = adjacency(faces.neighbours, len(facets))
    rank = _sweep_rank(facets, faces)
    sweep = np.argsort(rank).tolist()
    patch = np.full(len(facets), -1)
    for number, members in enumerate(_whole_patches(facets, faces, ratio, sweep)):
        patch[members] = number

    graph = graph.tocoo()
    for _ in range(3 * ratio):  # the tip of a triangular face is several facets from any patch
        joins = (patch[graph.row] < 0) & (patch[graph.col] >= 0)
        earliest = np.full(len(facets), len(facets))
        np.minimum.at(earliest, graph.row[joins], patch[graph.col[joins]])
        patch[graph.row[joins]] = earliest[graph.row[joins]]
        if not joins.any():
            break

    # What remains lies in faces too narrow for a whole patch.
    graph = graph.tocsr()
    for facet in sweep:
        if patch[facet] < 0:
            near = np.isfinite(dijkstra(graph, indices=facet, limit=2 * ratio - 1))
            patch[near & (patch < 0)] = patch.max() + 1
    return patch


def _whole_patches(
    facets: Facets, faces: Faces, ratio: int, sweep: list[int]
) -> Iterator[list[int]]:
    corners = facets.vertices.T.tolist()
    star = defaultdict(list)
    for facet in sweep:
        for vertex in corners[facet]:
            star[vertex].append(facet)
    position = {facet: place for place, facet in enumerate(sweep)}
    if ratio % 2:
        seeds = [corners[facet] for facet in sweep]
    else:
        seeds = [[v] for v in sorted(star, key=lambda v: [position[f] for f in star[v]])]

    inner = set(faces.inner_vertices.tolist())
    taken: set[int] = set()
    for seed in seeds:
        core = set(seed)
        for _ in range(ratio // 2):
            members = {facet for vertex in core for facet in star[vertex]}
            if not core <= inner or members & taken:
                break
            core = {vertex for facet in members for vertex in corners[facet]}
        else:
            taken |= members
            yield list(members)


def _sweep_rank(facets: Facets, faces: Faces) -> Indices:
    """An order that crosses each face in layers from one facet on its rim.

    It depends on the shape of the mesh alone, so the patches follow the mesh when it is moved,
    turned, scaled or renumbered. Only a face with a rotational symmetry leaves a free choice.
    """
    score = _shape_score(facets)
    on_rim = ~np.isin(facets.vertices, faces.inner_vertices).all(axis=0)
    by_face = np.lexsort((score, ~on_rim, faces.labels))
    anchors = by_face[np.unique(faces.labels[by_face], return_index=True)[1]]
    layer = dijkstra(adjacency(faces.neighbours, len(facets)), indices=anchors, min_only=True)
    return np.argsort(np.lexsort((score, layer, faces.labels)))


def _shape_score(facets: Facets) -> Floats:
    """A number for each facet that no similarity changes, and that tells mirror images apart.

    It mixes the products of three vectors: the facet's offset from the centre, its normal, and that
    offset as the *grain* of the mesh turns it. The grain is the prevailing direction of the facets.
    """
    dimension = len(facets.midpoints)
    offsets = facets.midpoints - facets.midpoints.mean(axis=1, keepdims=True)
    offsets /= np.linalg.norm(offsets, axis=0).max() or 1
    spokes = (facets.corners - facets.midpoints[:, None]).reshape(dimension, -1)
    grain = spokes @ spokes.T / np.sum(spokes**2)  # (coordinate, coordinate)
    along_the_grain = grain @ offsets
    frame = [offsets, facets.normals, along_the_grain][:dimension]
    handedness = np.linalg.det(np.transpose(frame, (2, 0, 1)))  # a mirror turns its sign
    # Incommensurable weights, so that the invariants do not cancel on a regular mesh.
    mixed = -offsets + np.sqrt(2) * along_the_grain + np.sqrt(0.3) * facets.normals
    return np.sum(offsets * mixed, axis=0) + np.pi / 10 * handedness
