"""The cases through fluxlib's public interface, with its default solver."""

from pathlib import Path

import cases
import numpy as np
from skfem import MeshTri

import fluxlib as fl


def run(case: str, folder: Path, solver: str) -> list[float]:
    problem = fl.Problem.manufactured("cos(2*pi*(x - y))")
    if case == "study":
        methods = {"N": fl.Nitsche(cases.BETA), "BH": fl.BarbosaHughes(cases.ALPHA)}
        meshes = map(fl.unit_square, cases.PAPER_SIZES)
        study = fl.convergence_study(problem, meshes, methods, progress=False)
        return np.column_stack(list(study.errors.values())).ravel().tolist()
    if case == "cube":
        mesh = fl.unit_cube(cases.CUBE_SIZE)
    elif case.startswith("grid"):
        mesh = fl.unit_square(int(case.removeprefix("grid")))
    else:
        mesh = MeshTri(*(np.ascontiguousarray(a.T) for a in next(cases.meshes(case, folder))))
    return [fl.solve(problem, mesh, fl.Nitsche(cases.beta_for(case))).flux_error()]
