"""A second right answer to the sheets' programming task: sparse, and with no loop over cells."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)


def turned(vectors):
    return np.stack([vectors[..., 1], -vectors[..., 0]], axis=-1)


def geometry(points, cells):
    """The cells, counterclockwise; their areas; and the matrices of ∂x and ∂y on them."""
    a, b, c = points[cells.T]
    twice = np.sum((b - a) * turned(c - a), axis=1)
    cells = np.where(twice[:, None] > 0, cells, cells[:, ::-1])
    opposite = points[np.roll(cells, 1, axis=1)] - points[np.roll(cells, -1, axis=1)]
    slopes = -turned(opposite) / np.abs(twice)[:, None, None]
    where, shape = (np.arange(cells.size) // 3, cells.ravel()), (len(cells), len(points))
    derivatives = [sparse.csr_array((slopes[..., k].ravel(), where), shape) for k in (0, 1)]
    return cells, np.abs(twice) / 2, derivatives


def along(points, starts, ends, t):
    unit = sparse.eye_array(len(points), format="csr")
    return (1 - t) * unit[starts] + t * unit[ends]


def wall(points, cells):
    """For each of the three Gauss points in turn: v, n·∇v, ds, h and n on all edges."""
    cells, _, (dx, dy) = geometry(points, cells)
    starts, ends = cells.ravel(), np.roll(cells, -1, axis=1).ravel()
    outer = np.flatnonzero(~np.isin(starts * len(points) + ends, ends * len(points) + starts))
    starts, ends = starts[outer], ends[outer]
    h = np.hypot(*(points[ends] - points[starts]).T)
    n = turned(points[ends] - points[starts]) / h[:, None]
    dn = sparse.diags_array(n[:, 0]) @ dx[outer // 3] + sparse.diags_array(n[:, 1]) @ dy[outer // 3]
    for t, dt in zip((NODES + 1) / 2, WEIGHTS / 2):
        yield along(points, starts, ends, t), dn, h * dt, h, n


def stiffness(points, cells, weight=1):
    _, areas, derivatives = geometry(points, cells)
    return sum(d.T @ sparse.diags_array(weight * areas) @ d for d in derivatives)


def nitsche_matrix(points, cells):
    matrix = stiffness(points, cells)
    for v, dn, ds, h, _ in wall(points, cells):
        mixed = v.T @ sparse.diags_array(ds) @ dn
        matrix = matrix + v.T @ sparse.diags_array(10 * ds / h) @ v - mixed - mixed.T
    return matrix


def solve(points, cells, f, g):
    load, areas = 0, geometry(points, cells)[1]
    for k in range(3):
        v = along(points, cells[:, k], cells[:, k - 1], 0.5)
        load += v.T @ (areas / 3 * f(*(v @ points).T))
    for v, dn, ds, h, _ in wall(points, cells):
        data = ds * g(*(v @ points).T)
        load += v.T @ (10 / h * data) - dn.T @ data
    return spsolve(nitsche_matrix(points, cells).tocsc(), load)


def flux(points, cells, u_h, g, a, b):
    values = {}
    for v, dn, _, h, _ in wall(points, cells):
        share_of_a, share_of_b = v[:, [a, b]].toarray().T
        edge = np.argmax(share_of_a * share_of_b)
        values[share_of_b[edge]] = (dn @ u_h - 10 / h * (v @ u_h - g(*(v @ points).T)))[edge]
    return [values[share] for share in sorted(values)]


def weighted_energy(points, cells, psi, weight):
    phi = solve(points, cells, lambda x, y: 0, psi)
    size = sum(ds @ psi(*(v @ points).T) ** 2 for v, _, ds, *_ in wall(points, cells))
    return phi @ stiffness(points, cells, weight(*points[cells].mean(axis=1).T)) @ phi / size


def error_and_rate(points, cells, f, u, gradient):
    def error(points, cells):
        u_h, squared = solve(points, cells, f, u), 0
        for v, dn, ds, h, n in wall(points, cells):
            x = (v @ points).T
            sigma = np.sum(n.T * gradient(*x), axis=0)
            squared += ds @ (sigma - dn @ u_h + 10 / h * (v @ u_h - u(*x))) ** 2
        return np.sqrt(squared)

    pairs = np.sort(cells[:, [[1, 2], [2, 0], [0, 1]]].reshape(-1, 2))
    edges, numbers = np.unique(pairs, axis=0, return_inverse=True)
    six = np.hstack([cells, len(points) + numbers.reshape(-1, 3)])
    smaller = six[:, [[0, 4, 5], [1, 3, 5], [2, 3, 4], [3, 4, 5]]].reshape(-1, 3)
    coarse = error(points, cells)
    return coarse, np.log2(coarse / error(np.vstack([points, points[edges].mean(1)]), smaller))
