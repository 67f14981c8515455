"""Notebook 9's form, from an upload to the saved files. test_browser.py does it in JupyterLab."""

import csv
import shutil
from contextlib import contextmanager
from datetime import datetime
from types import SimpleNamespace

import meshio
import nbformat
import numpy as np
import pytest
from support import ROOT, balcony_in_millimetres, gmsh_text, two_material_file

import fluxlib as fl
from fluxlib.widgets import Explorer, MeshFile, ProblemForm

ANNULUS = str(ROOT / "notebooks" / "data" / "annulus.msh")
CELLS = [
    cell.source
    for cell in nbformat.read(ROOT / "notebooks" / "09_your_own_problem.ipynb", 4).cells
    if cell.cell_type == "code"
]
STARTS = "from functools", "file = MeshFile", "form = ProblemForm", "def refine_until", "def save"


class Notebook(SimpleNamespace):
    def run(self, *starts):
        for start in starts:
            [source] = [source for source in CELLS if start in source]
            exec(source, vars(self))

    def upload(self, name, content):
        file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
        self.file.upload.value = [file | {"last_modified": datetime(2026, 1, 1)}]

    def fill_in(self, name, *values):
        for box, value in zip((self.form.parts | self.form.materials)[name], values):
            box.value = value

    def said(self, kind):
        return " ".join(text for each, text in self.own_problem.messages if each == kind)


@contextmanager
def without_frames():
    """Each edit solves and draws. While a test is only set up, that is time lost."""
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(Explorer, "frame", lambda explorer, **values: b"")
        yield


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "notebooks" / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    notebook = Notebook()
    with without_frames():
        notebook.run(*STARTS)
    return notebook


@pytest.fixture
def balcony(notebook):
    with without_frames():
        notebook.upload("balcony.msh", balcony_in_millimetres(4))
        notebook.file.unit.value = "mm"
        notebook.fill_in("Inside", "convection", "1/0.13", "20")
        notebook.fill_in("Outside", "convection", "25", "-10")
        for name, k in {"Brick": "0.7", "Mineral wool": "0.035", "Concrete": "2.3"}.items():
            notebook.fill_in(name, k)
    notebook.own_problem.refresh()
    return notebook


def encloses_the_heat_flow(form):
    bounds = form.solution.total_flux_bounds("Inside")
    return bounds.guaranteed and 35 < bounds.low < 37.098 < bounds.high < 39


@pytest.mark.slow
@pytest.mark.parametrize("mesh", [fl.unit_square(4), fl.unit_cube(2)])
def test_from_an_upload_to_totals(notebook, mesh):
    loaded, solved = notebook.own_mesh, notebook.own_problem
    notebook.upload("wall.msh", two_material_file(mesh, hot="$<i>$"))
    notebook.file.unit.value = "m"
    assert solved.error is None and "&lt;i&gt;" in solved.caption.value

    notebook.fill_in("steel", "-1")
    assert "positive" in str(solved.error) and loaded.picture.value
    notebook.fill_in("steel", "4")
    notebook.fill_in("cold", "convection", "8", "-2")
    assert notebook.form.solution.total_flux("$<i>$") == pytest.approx(3 / (1 / 8 + 1 / 2 + 1 / 8))
    assert "4.000" in solved.caption.value and "guaranteed" in solved.caption.value

    notebook.upload("broken.msh", b"no mesh")
    for explorer in (loaded, solved):
        assert "broken.msh" in str(explorer.error) and not explorer.picture.value


@pytest.mark.slow
def test_it_asks_for_the_unit_and_shows_the_size(notebook):
    notebook.upload("balcony.msh", balcony_in_millimetres(4))
    assert "Choose the unit" in notebook.said("warning") and "2600 × 2200 m" in notebook.said(
        "warning"
    )
    notebook.file.unit.value = "mm"
    assert not notebook.said("warning") and notebook.file.size == "2.6 × 2.2 m"


@pytest.mark.slow
def test_a_finer_mesh_keeps_the_unit_and_the_entries(balcony):
    assert encloses_the_heat_flow(balcony.form)
    balcony.refine_until.button.click()
    assert "meets the tolerance" in balcony.refine_until.caption.value
    balcony.upload("broken.msh", b"no mesh")
    balcony.upload("finer.msh", balcony_in_millimetres(6))
    assert encloses_the_heat_flow(balcony.form) and not balcony.said("warning")
    assert (
        "finer.msh" in balcony.said("note") and "vertices" not in balcony.refine_until.caption.value
    )


@pytest.mark.slow
@pytest.mark.parametrize("cells", [STARTS[2:3], STARTS], ids=["the form's cell", "all cells"])
def test_running_cells_again_loses_nothing_and_stops_the_old_form(balcony, cells):
    old = balcony.own_problem
    balcony.run(*cells)
    assert encloses_the_heat_flow(balcony.form)
    assert not old.picture.value and "Run this cell" in str(old.error)
    balcony.upload("wall.msh", two_material_file(fl.unit_square(2)))
    assert not old.picture.value and balcony.refine_until.controls["part"].value == "hot"


def test_the_curves_of_one_model_are_not_given_to_another(notebook):
    notebook.fill_in("plate", "2")
    notebook.run("form = ProblemForm")
    assert list(notebook.form.curves) == ["inner", "outer"]
    notebook.upload("wall.msh", two_material_file(fl.unit_square(2), hot="inner"))
    assert notebook.form.curves == {}


@pytest.mark.slow
def test_a_round_interface_gets_a_box_for_its_curve(notebook):
    disc = fl.unit_disc(4)
    is_wire = np.hypot(*disc.p)[disc.t].max(axis=0) < 0.51
    notebook.upload(
        "wire.msh", gmsh_text(disc.with_subdomains({"wire": is_wire, "wool": ~is_wire}))
    )
    notebook.file.unit.value = "m"
    assert "'circle', 'wire / wool'" in notebook.said("warning")
    notebook.form.parts["circle"][-1].value = "none"
    notebook.form.interfaces["wire / wool"][0].value = "x^2 + y^2 = 1/4"
    assert not notebook.said("warning") and "estimate" in notebook.said("note")


def test_what_is_saved(balcony, tmp_path):
    balcony.save.button.click()
    summary = (tmp_path / "my_flux.txt").read_text("utf-8")
    assert all(text in summary for text in ("balcony.msh", "mm", "c = 1/0.13 u∞ = 20", "0.035"))
    [row] = [line.split() for line in summary.splitlines() if "Inside" in line and "guar" in line]
    size, total, low, high, coldest, warmest = map(float, row[1:-1])
    assert size == 4 and low < 37.098 < high < 39 and 14 < coldest < 17 < warmest < 20

    with (tmp_path / "my_flux.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["part", "x", "y", "n_x", "n_y", "size", "flux"]
    assert [row["part"] for row in rows] == sorted(row["part"] for row in rows)
    heights = [float(row["y"]) for row in rows if row["part"] == "Outside"]
    assert heights == sorted(heights)
    vtu = meshio.read(tmp_path / "my_flux.vtu")
    assert set(vtu.cell_data) == {"flux", "is_boundary", "material"}
    assert set(vtu.cell_data["material"][0]) == {1, 2, 3}

    assert "imposed weakly" in summary

    balcony.save.button.click()
    assert "are saved already" in balcony.save.caption.value
    balcony.fill_in("Brick", "0.8")
    balcony.save.button.click()
    assert "exists already" in balcony.save.caption.value
    assert (tmp_path / "my_flux.txt").read_text("utf-8") == summary


def test_the_name_of_the_saved_files(notebook, tmp_path):
    for name, reply in [(" ", "Type a name"), (".csv", "Type a name"), ("a.csv", "Saved a.csv")]:
        notebook.save.controls["name"].value = name
        notebook.save.button.click()
        assert reply in notebook.save.caption.value
    assert {path.name for path in tmp_path.iterdir()} == {"data", "a.csv", "a.txt", "a.vtu"}


def test_from_another_folder_the_notebook_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(fl.InputError, match="own folder.*VS Code"):
        Notebook().run("from functools")


@pytest.mark.slow
def test_refine_starts_on_a_part_with_a_total_and_shows_its_progress(balcony):
    button, shown = balcony.refine_until, []
    assert (button.controls["part"].value, button.controls["tolerance"].value) == ("Inside", "1e-2")
    button.controls["tolerance"].value = "1e-4"
    button.caption.observe(lambda change: shown.append(change.new.count(" guaranteed")), "value")
    button.button.click()
    assert shown[:4] == [0, 1, 2, 3]


@pytest.mark.slow
def test_every_start_works(notebook):
    square = fl.unit_square(4).with_subdomains({"all": lambda p: p[0] < 2})
    corner = type(square)(square.p, square.t, None, square.subdomains)
    corner = corner.with_boundaries({"west": lambda p: p[0] == 0, "rest": lambda p: p[0] > 0})
    for name, mesh in (("corner.msh", corner), ("square.msh", square)):
        notebook.upload(name, gmsh_text(mesh))
        notebook.file.unit.value = "m"
        assert "inf" not in notebook.said("note") and not notebook.said("warning")
        assert notebook.own_problem.picture.value
    notebook.fill_in("top", "convection")
    assert notebook.own_problem.error is None
    assert notebook.form.solution.total_flux("top") < 0


def test_a_changed_argument_wins_over_the_entries_of_the_last_form():
    file = MeshFile(ANNULUS)
    ProblemForm(file).materials["plate"].k.value = "2"
    form = ProblemForm(file, {"inner": "x^2 + y^2 = 1", "outer": None})
    assert form.curves == {"inner": "x^2 + y^2 = 1", "outer": None}
    form.parts["outer"].curve.value = "x^2 + y^2 = 4"
    form = ProblemForm(file, {"outer": None})
    assert form.curves == {"outer": "x^2 + y^2 = 4"} and form.materials["plate"].k.value == "2"


def test_the_control_names_the_upload_and_takes_it_twice():
    page, content = Notebook(file=MeshFile(ANNULUS)), two_material_file(fl.unit_square(2))
    for _ in range(2):
        page.upload("wall.msh", content)
        assert (page.file.name, page.file.path.value) == ("wall.msh", "")
        assert "wall.msh" in page.file.path.placeholder
        page.file.path.value = ANNULUS
        assert page.file.name == ANNULUS and not page.file.path.placeholder


@pytest.mark.parametrize(("extent", "keeps_it"), [(4.2, True), (3.7, True), (5, False), (3, False)])
def test_the_unit_is_kept_only_for_a_model_of_about_the_same_size(extent, keeps_it):
    page = Notebook(file=MeshFile(ANNULUS, unit="mm"))  # the annulus measures 4
    page.upload("next.msh", two_material_file(fl.unit_square(8).scaled((extent, 1))))
    assert (page.file.unit.value == "mm") == keeps_it


def test_the_summary_says_once_what_is_an_estimate_and_what_is_guaranteed():
    form = ProblemForm(MeshFile(ANNULUS), {"inner": "x^2 + y^2 = 1", "outer": "x^2 + y^2 = 4"})
    text = form.summary()
    assert text.count("are an estimate") == 1 and "enclose" not in text and "uaranteed" not in text
    form.parts["outer"].kind.value = "insulated"
    assert "The bounds of 'inner' are an estimate" in form.summary() and "given" in form.summary()
    form.parts["inner"].curve.value = form.parts["outer"].curve.value = "none"
    assert "proved for the polygon or polyhedron that the mesh fills" in form.summary()


def test_the_summary_does_without_bounds_where_the_table_does():
    form = ProblemForm(MeshFile(ANNULUS), {"inner": "x^2 + y^2 = 9", "outer": None})
    for report in (form.table, form.summary):
        with pytest.warns(UserWarning, match="no error bars. The part is not near"):
            assert "9.061" in str(report())
