"""Finite element boundary fluxes: the helper package of the course.

The paper is in `methods` and `proof`. The machinery under it is in `meshes`, `spaces`, `solving`
and `studies`. Input, output and display are in `formulas`, `files`, `plots`, `widgets` and
`exercises`.

The examples in the docstrings run by themselves. Those that read "data/annulus.msh" expect to be
in the folder of the notebooks.
"""

from fluxlib.errors import InputError, StabilityWarning
from fluxlib.files.reading import read_mesh
from fluxlib.files.tables import Table
from fluxlib.formulas import Problem
from fluxlib.meshes.refining import refine
from fluxlib.meshes.structured import boundary_concentrated_square, sector, unit_cube, unit_square
from fluxlib.meshes.unstructured import convex_polygon, unit_disc
from fluxlib.methods import BarbosaHughes, CoarseMultiplier, JumpStabilized, Nitsche
from fluxlib.proof.dual import solve_dual
from fluxlib.proof.geometry import boundary_geometry
from fluxlib.proof.interpolation import interpolation_error, scott_zhang
from fluxlib.proof.representation import error_representation
from fluxlib.proof.stability import inf_sup_constant, stability_constants
from fluxlib.solving.solution import solve
from fluxlib.solving.system import coercivity_threshold
from fluxlib.spaces import interior_facets
from fluxlib.studies.adaptive import solve_adaptively
from fluxlib.studies.convergence import convergence_study, fitted_rate

__version__ = "0.5.0"

__all__ = [
    "BarbosaHughes",
    "CoarseMultiplier",
    "InputError",
    "JumpStabilized",
    "Nitsche",
    "Problem",
    "StabilityWarning",
    "Table",
    "boundary_concentrated_square",
    "boundary_geometry",
    "coercivity_threshold",
    "convergence_study",
    "convex_polygon",
    "error_representation",
    "fitted_rate",
    "inf_sup_constant",
    "interior_facets",
    "interpolation_error",
    "read_mesh",
    "refine",
    "scott_zhang",
    "sector",
    "solve",
    "solve_adaptively",
    "solve_dual",
    "stability_constants",
    "unit_cube",
    "unit_disc",
    "unit_square",
]
