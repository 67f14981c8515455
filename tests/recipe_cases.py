"""Run a recipe's functions, copied without their demonstration, on cases that are plain data.

For each library, a script in recipes/drivers turns a case into that library's mesh and data.
"""

import json
import shutil

import numpy as np
from other_codes import RECIPES, command, run_in
from support import ROOT, slow

CALL = """
import json, os, warnings, reader

def attempt(case, drawing):
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = reader.solve(case, drawing)
        return result | {"warning": str(w.message) for w in caught if w.category is UserWarning}
    except ValueError as error:
        return {"refusal": str(error)}

with open("cases.json") as file:
    results = [[attempt(case, each) for each in case["meshes"]] for case in json.load(file)]
with open(f"{os.getpid()}.out", "w") as file:
    json.dump(results, file)
"""


def drawing(mesh):
    materials = mesh.subdomains or {"all": np.arange(mesh.nelements)}
    return {
        "points": mesh.p.T.tolist(),
        "cells": mesh.t.T.tolist(),
        "parts": {part: mesh.facets[:, f].T.tolist() for part, f in mesh.boundaries.items()},
        "materials": {name: cells.tolist() for name, cells in materials.items()},
    }


def results_of(all_cases, code, processes, folder):
    """For each case, for each of its meshes."""
    functions, line, _ = (
        (RECIPES / f"with_{code}.py").read_text("utf-8").partition("# ---- The dem")
    )
    assert line
    (folder / "functions.py").write_text(functions, "utf-8")
    shutil.copy(ROOT / "tests/recipes/drivers" / f"{code}_reader.py", folder / "reader.py")
    (folder / "cases.json").write_text(json.dumps(all_cases))
    result = run_in(folder, *command(code, processes), "-c", CALL)
    assert result.returncode == 0, result.stderr
    first, *others = (json.loads(path.read_text()) for path in folder.glob("*.out"))
    assert others == [first] * (processes - 1)
    return first


RUNS = [slow("skfem", 1), slow("ngsolve", 1), slow("fenicsx", 1), slow("fenicsx", 2)]
