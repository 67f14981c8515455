import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from support import ROOT

LAYERS = [
    *("arrays", "errors", "formulas", "meshes", "files", "spaces", "methods", "solving"),
    *("proof", "plots", "studies", "widgets", "exercises", "cli", "__main__", "__init__"),
]


def test_imports_run_one_way():
    imports = {}
    for file in (ROOT / "fluxlib").rglob("*.py"):
        own, text = (
            file.relative_to(ROOT / "fluxlib").with_suffix("").parts,
            file.read_text("utf-8"),
        )
        used = re.findall(r"from fluxlib(?:\.| import )(\w+)", text)
        used = [name for name in used if name != "__version__"]
        assert [name for name in used if LAYERS.index(name) > LAYERS.index(own[0])] == [], file
        imports[".".join(own)] = re.findall(r"from fluxlib\.([\w.]+)", text)
    TopologicalSorter(imports).prepare()  # nor is there a circle within a folder


def test_every_tolerance_has_a_name():
    """A number such as 1e-9 may stand in a constant's definition, or as a public default."""
    bare = []
    for file in (ROOT / "fluxlib").rglob("*.py"):
        for line in file.read_text("utf-8").splitlines():
            is_named = re.match(r"[A-Z_, ]+ = |\s+tolerance: float = |\s+>>> ", line)
            if re.search(r"\de-\d", line) and not is_named:
                bare.append(f"{file.name}: {line.strip()}")
    assert bare == []


@pytest.mark.slow
def test_numerical_code_loads_no_plotting_or_widgets():
    code = (
        "import sys, fluxlib as fl;"
        "fl.convergence_study(fl.Problem.manufactured('x^2'), [fl.unit_square(2)]);"
        "print(sorted({'matplotlib', 'ipywidgets', 'pyamg'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
