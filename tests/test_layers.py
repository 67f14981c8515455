import subprocess
import sys


def test_numerical_code_loads_no_plotting_or_widgets():
    code = (
        "import sys, fluxlib as fl;"
        "fl.convergence_study(fl.Problem.manufactured('x^2'), [fl.unit_square(2)]);"
        "print(sorted({'matplotlib', 'ipywidgets'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
