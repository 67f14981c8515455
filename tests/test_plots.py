"""What the figures draw, read back from their lines and patches. nbval compares no pictures."""

import io

import nbformat
import numpy as np
import pytest
import skfem
from matplotlib.figure import Figure
from nbclient import NotebookClient
from support import PAPER

import fluxlib as fl
from fluxlib import plots


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("name", [r"$\unknown$", "_hidden"])
def test_names_stay_plain_text_in_legends(name):
    mesh = fl.unit_square(2).with_boundaries({name: lambda x: x[0] == 0})
    left, right = Figure().subplots(1, 2)
    plots.parts(left, mesh)
    fl.convergence_study(PAPER, [mesh], {name: fl.Nitsche()}).plot(right)
    left.figure.savefig(io.BytesIO())
    assert [ax.get_legend().get_texts()[-1].get_text() for ax in (left, right)] == [name, name]


def test_flux_is_unrolled_counterclockwise_from_the_origin(ax):
    plots.flux(ax, fl.solve(fl.Problem(g="2x + 3y"), fl.unit_square(4)))
    s, flux = ax.lines[0].get_data()
    assert flux == pytest.approx(np.array([-3, 2, 3, -2])[s.astype(int)])


def test_the_drawn_exact_flux_has_the_conductivity(ax):
    problem = fl.Problem.manufactured("x", conductivity=7)
    plots.flux(ax, fl.solve(problem, fl.unit_square(2)))
    computed, exact = (line.get_ydata() for line in ax.lines)
    assert exact.max() == pytest.approx(7) and computed == pytest.approx(exact, abs=1e-9)


def test_a_thin_pipe_does_not_take_the_colour_scale(ax):
    """A fifth of the facets are the pipe's, and its flux is 400 times that of the faces."""
    ticks = np.concatenate([np.linspace(0, 0.01, 21), np.linspace(0.05, 1, 20)])
    mesh = skfem.MeshTri.init_tensor(ticks, np.linspace(0, 1, 9))
    mesh = mesh.with_boundaries({"pipe": lambda p: (p[1] == 0) & (p[0] < 0.01)})
    solution = fl.solve(fl.Problem(0, {"pipe": 1}, robin={"unnamed": (0.01, 0)}), mesh)
    plots.flux_map(ax, solution)
    [bar] = ax.child_axes
    assert 0.009 < bar.get_ylim()[1] < 0.031


@pytest.mark.parametrize("slope", [0.5, 2, -1])
def test_a_triangle_has_its_slope_and_lies_under_the_fine_end_of_the_lowest_curve(ax, slope):
    h = np.array([0.4, 0.2, 0.1, 0.05])
    plots.against_h(ax, h, {"upper": 30 * h**1.5, "lower": 3 * h**1.5}, slope)
    x, y = ax.lines[-1].get_data()
    assert np.log(y[1] / y[0]) / np.log(x[1] / x[0]) == pytest.approx(slope)
    assert np.all((x > 0.05) & (x < 0.15)) and np.all(y < 3 * x**1.5)
    assert [text.get_text() for text in ax.texts] == [f"{slope:g}".replace("-", "−")]


def test_a_study_is_drawn_with_the_meshes_and_the_rate_of_its_window(ax):
    study = fl.convergence_study(PAPER, map(fl.unit_square, (4, 16, 32)), {"N": fl.Nitsche(10)})
    study.plot(ax, h_max=0.1)
    (h, errors), (x, y) = (line.get_data() for line in ax.lines)
    assert y[1] / y[0] == pytest.approx(x[1] / x[0])  # the triangle of slope 1
    assert h == pytest.approx(np.sqrt(2) / np.array([16, 32]))
    assert errors == pytest.approx([1.649989, 0.820814], abs=1e-6)
    assert ax.get_legend().get_texts()[0].get_text() == "N: slope 1.01"


def test_stripes_lie_inside_the_domain_and_have_their_width(ax):
    plots.stripes(ax, fl.boundary_geometry(fl.unit_square(4).scaled((3, 1))), delta=0.2)
    boxes = sorted((*stripe.xy.min(axis=0), *stripe.xy.max(axis=0)) for stripe in ax.patches)
    expected = [(0, 0, 0.2, 1), (0, 0, 3, 0.2), (0, 0.8, 3, 1), (2.8, 0, 3, 1)]
    np.testing.assert_allclose(boxes, expected, atol=1e-12)


def test_a_flux_map_is_red_where_the_flux_enters_and_blue_where_it_leaves(ax):
    plots.flux_map(ax, fl.solve(fl.Problem(g="x"), fl.unit_square(3)))
    facets = ax.collections[-1]
    x = np.mean(facets.get_segments(), axis=1)[:, 0]
    red, _, blue, _ = facets.get_colors().T
    assert np.all((red > 2 * blue) == (x > 0.9)) and np.all((blue > 2 * red) == (x < 0.1))


@pytest.mark.slow
def test_a_readers_style_and_backend_change_no_picture(monkeypatch):
    source = """
import fluxlib as fl
from fluxlib import plots
from fluxlib.widgets import explore, slider

@explore(n=slider("n", 2, 1, 9))
def square(ax, n):
    plots.mesh_lines(ax, fl.unit_square(n))

plots.mesh_lines(plots.panels(), fl.unit_square(2))
plots.show("A mesh.")
"""

    def pictures(first_line):
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(first_line + source)])
        NotebookClient(notebook).execute()
        outputs = [output.get("data", {}) for output in notebook.cells[0].outputs]
        return [data["image/png"] for data in outputs if "image/png" in data]

    monkeypatch.delenv("MPLBACKEND", raising=False)
    usual = pictures("")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    assert len(usual) == 2
    assert pictures("import matplotlib.style; matplotlib.style.use('dark_background')") == usual
