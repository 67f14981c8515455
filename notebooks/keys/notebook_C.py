"""The keys to the programming task of the sheets. scikit-fem computes the right answers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import skfem
from skfem.helpers import dot, grad

from fluxlib.exercises import Key

PLACES, SHARES = 0.5 + np.sqrt(15) / 10 * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
MIDPOINTS = np.array([[0.5, 0.5, 0], [0, 0.5, 0.5]]), np.full(3, 1 / 6)
CENTROID = np.full((2, 1), 1 / 3), np.array([0.5])

SIGNED_AREA = "A triangle that is listed clockwise gets a negative area. Take its size."
NORMALS = {
    "Your normals point into the domain.": "inward normals",
    "Your normal follows the order of a triangle's corners, and some are listed clockwise.": (
        "normals by order"
    ),
    "Your normal points away from the middle of the domain. On a hole that is inwards.": (
        "normals from the middle"
    ),
}
PENALTIES = {
    "The penalty must be divided by h.": "no h",
    "For h, take the length of each boundary edge, and not one length for all.": "one h",
}


def _unseen_mesh() -> tuple[np.ndarray, np.ndarray]:
    """A skew frame round a hole, with shaken and shuffled vertices, in both orientations."""
    random, ticks = np.random.default_rng(7), np.linspace(-1, 1, 6)
    mesh = skfem.MeshTri.init_tensor(ticks, ticks).remove_elements(lambda x: abs(x).max(0) < 0.2)
    points = (mesh.p.T + random.uniform(-0.05, 0.05, mesh.p.T.shape)) @ [[1.3, 0.1], [0.2, 0.9]]
    order = random.permutation(len(points))
    return points[order], random.permuted(np.argsort(order)[mesh.t.T], axis=1)


def _source(x: Any, y: Any) -> Any:
    return 3 * _exact(x, y)


def _exact(x: Any, y: Any) -> Any:
    return np.exp(x) * np.sin(2 * y + 1)


def _gradient(x: Any, y: Any) -> Any:
    return _exact(x, y), 2 * np.exp(x) * np.cos(2 * y + 1)


class _Method:
    """Nitsche's method on a mesh, with one `slip` in it, or with none."""

    def __init__(self, points: np.ndarray, cells: np.ndarray, slip: str = "") -> None:
        self.slip, self.mesh = slip, skfem.MeshTri(points.T.copy(), cells.T.copy())
        element = skfem.ElementTriP1()
        self.inside = skfem.CellBasis(self.mesh, element, quadrature=MIDPOINTS)
        self.on = skfem.FacetBasis(self.mesh, element, quadrature=(PLACES[None], SHARES))
        self.x = np.asarray(self.on.global_coordinates())
        self.turn = np.sign(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]))[:, None]
        h, normals = self.on.dx.sum(axis=1, keepdims=True), np.asarray(self.on.normals)
        self.spring = 10 / {"no h": 1, "one h": h.max()}.get(slip, h)
        self.normals = normals * {
            "inward normals": -1,
            "normals by order": self.turn[self.on.tind],
            "normals from the middle": np.sign(dot(normals, self.x)),
        }.get(slip, 1)

    def dn(self, v: Any) -> Any:
        return dot(self.normals, grad(v))

    def stiffness(self) -> Any:
        factor = {"signed area": self.turn, "double area": 2}.get(self.slip, 1)
        return skfem.asm(lambda u, v, _: factor * dot(grad(u), grad(v)), self.inside)

    def matrix(self) -> Any:
        consistency = skfem.asm(lambda u, v, _: -self.dn(u) * v, self.on)
        terms = {"no symmetry": consistency, "no consistency": consistency.T}
        terms["springs alone"] = 0 * consistency
        springs = skfem.asm(lambda u, v, _: self.spring * u * v, self.on)
        return self.stiffness() + springs + terms.get(self.slip, consistency + consistency.T)

    def wall_values(self, g: Any) -> Any:
        return self.on.interpolate(g(*self.mesh.p)) if self.slip == "nodal g" else g(*self.x)

    def solve(self, f: Any, g: Any) -> np.ndarray:
        rule = CENTROID if self.slip == "centroid" else MIDPOINTS
        inside = skfem.CellBasis(self.mesh, self.inside.elem, quadrature=rule)
        load = skfem.asm(lambda v, w: f(*w.x) * v, inside)
        values, sign = self.wall_values(g), {"no g term": 0, "plus g term": 1}.get(self.slip, -1)
        load += skfem.asm(lambda v, _: values * (self.spring * v + sign * self.dn(v)), self.on)
        return skfem.solve(self.matrix(), load)

    def flux(self, u_h: np.ndarray, g: Any) -> np.ndarray:
        trace, sign = self.on.interpolate(u_h), {"plain": 0, "plus spring": 1}.get(self.slip, -1)
        return self.dn(trace) + sign * self.spring * (trace - self.wall_values(g))


def _key(stage: Callable[[str], Any], slips: dict[str, str], observe: Callable[..., Any]) -> Key:
    """`stage(slip)` is the function that a student with that slip would write."""
    wrong = {diagnosis: stage(slip) for diagnosis, slip in slips.items()}
    return Key(stage(""), wrong, observe=lambda answer: observe(answer, *_unseen_mesh()))


def stiffness() -> Key:
    slips = {SIGNED_AREA: "signed area", "The area is half of the determinant.": "double area"}
    return _key(
        lambda slip: lambda points, cells: _Method(points, cells, slip).stiffness(),
        slips,
        lambda answer, *mesh: answer(*mesh),
    )


def nitsche_matrix() -> Key:
    slips = {
        "The matrix is not symmetric: the term -(u, n·∇v) is missing.": "no symmetry",
        "The matrix is not symmetric: the term -(n·∇u, v) is missing.": "no consistency",
        "Both terms with a normal derivative are missing.": "springs alone",
    }
    return _key(
        lambda slip: lambda points, cells: _Method(points, cells, slip).matrix(),
        slips | NORMALS | PENALTIES,
        lambda answer, *mesh: answer(*mesh),
    )


NODAL_G = {"You have interpolated g. Evaluate it at the Gauss points.": "nodal g"}


def solve() -> Key:
    slips = {
        "The symmetry term needs g too: -(g, n·∇v) is missing from the load.": "no g term",
        "The term (g, n·∇v) of the load has the wrong sign.": "plus g term",
        "You take f at the centroid. Take it at the midpoints of the edges.": "centroid",
    }
    return _key(
        lambda slip: lambda points, cells, f, g: _Method(points, cells, slip).solve(f, g),
        slips | NODAL_G,
        lambda answer, *mesh: answer(*mesh, _source, _exact),
    )


def flux() -> Key:
    def stage(slip: str) -> Any:
        methods: list[_Method] = []  # all edges are of the same mesh

        def on_an_edge(points: Any, cells: Any, u_h: Any, g: Any, a: int, b: int) -> Any:
            methods[:] = methods or [_Method(points, cells, slip)]
            edges = methods[0].mesh.facets[:, methods[0].on.find].T.tolist()
            values = methods[0].flux(u_h, g)[edges.index(sorted([a, b]))]
            return values if a < b or slip == "one direction" else values[::-1]

        return on_an_edge

    def observe(answer: Any, points: np.ndarray, cells: np.ndarray) -> Any:
        mesh, u_h = skfem.MeshTri(points.T.copy(), cells.T.copy()), np.cos(points @ [2, 1])
        edges = mesh.facets[:, mesh.boundary_facets()].T.tolist()
        edges += [(b, a) for a, b in edges]
        return [answer(points, cells, u_h, _exact, a, b) for a, b in edges]

    slips = {
        "That is the plain gradient. The force in the springs is missing.": "plain",
        "The force in the springs has the wrong sign.": "plus spring",
        "Your values always start at the vertex with the lower number, not at a.": "one direction",
    }
    return _key(stage, slips | NODAL_G | NORMALS, observe)


def weighted_energy() -> Key:
    def stage(slip: str, points: Any, cells: Any, psi: Any, weight: Any) -> float:
        method = _Method(points, cells)
        phi = method.solve(lambda x, y: 0 * x, psi)
        if slip == "strong":
            system = method.stiffness(), 0 * phi, psi(*points.T)
            phi = skfem.solve(*skfem.condense(*system, D=method.mesh.boundary_nodes()))
        at = skfem.CellBasis(method.mesh, method.inside.elem, quadrature=CENTROID)
        density = weight(*at.global_coordinates()) * (grad(at.interpolate(phi)) ** 2).sum(axis=0)
        size = np.sum(psi(*method.x) ** 2 * method.on.dx)
        power = {"not divided": 0, "norm": 0.5}.get(slip, 1)
        return np.sum(density * (1 if slip == "no area" else at.dx)) / size**power

    slips = {
        "Divide by the squared norm of ψ on the boundary.": "not divided",
        "You divide by the norm of ψ. It must be squared.": "norm",
        "Each triangle counts with its area.": "no area",
        "You have imposed ψ strongly. The dual problem is Nitsche's method.": "strong",
    }
    return _key(
        lambda slip: partial(stage, slip),
        slips,
        lambda answer, *mesh: answer(*mesh, _exact, lambda x, y: 2 + x * y),
    )


def error_and_rate() -> Key:
    def stage(slip: str, points: Any, cells: Any, f: Any, u: Any, gradient: Any) -> Any:
        errors, coarse = [], _Method(points, cells).mesh
        for mesh in (coarse, coarse.refined()):
            method = _Method(mesh.p.T, mesh.t.T, slip)
            error = dot(method.normals, np.array(gradient(*method.x)))
            error = error - method.flux(method.solve(f, u), u)
            squared = np.sum(error**2 * (SHARES if slip == "no length" else method.on.dx))
            errors.append(squared if slip == "squared" else np.sqrt(squared))
        return errors[0], (np.log if slip == "natural" else np.log2)(errors[0] / errors[1])

    slips = {
        "That is the squared error. Take its root.": "squared",
        "Each edge counts with its length.": "no length",
        "The mesh size is halved, so the logarithm has the base 2.": "natural",
        "That is the error of the plain gradient, without the springs.": "plain",
    }
    return _key(
        lambda slip: partial(stage, slip),
        slips,
        lambda answer, *mesh: answer(*mesh, _source, _exact, _gradient),
    )


KEYS = {
    "C.1": stiffness,
    "C.2": nitsche_matrix,
    "C.3": solve,
    "C.4": flux,
    "C.5": weighted_energy,
    "C.6": error_and_rate,
}
