import csv
from importlib.metadata import version

import pytest
from support import NOTEBOOKS

import fluxlib as fl
from fluxlib.cli import main


@pytest.mark.slow
def test_full_study_gives_the_known_slopes(tmp_path, capsys):
    table, figure = tmp_path / "errors.csv", tmp_path / "figure.png"
    assert main(["study", "--csv", str(table), "--figure", str(figure)]) == 0
    *_, on_all, on_fine = capsys.readouterr().out.splitlines()
    assert on_all.split()[-2:] == ["1.018", "1.068"]
    assert on_fine.split()[-2:] == ["1.000", "1.026"]
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert (len(rows), rows[-1]["n"]) == (16, "724")
    assert float(rows[-1]["Nitsche"]) == pytest.approx(0.0363441, rel=1e-5)
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_a_short_study_saves_its_table_and_its_figure(tmp_path):
    table, figure = tmp_path / "errors.csv", tmp_path / "figure.svg"
    assert main(["study", "--meshes", "3", "--csv", str(table), "--figure", str(figure)]) == 0
    *_, last = csv.DictReader(table.read_text().splitlines())
    assert float(last["Nitsche"]) == pytest.approx(3.41037, rel=1e-5)
    assert "</svg>" in figure.read_text("utf-8")


def test_the_command_the_package_and_its_metadata_have_one_version(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["--version"])
    assert (stop.value.code, capsys.readouterr().out) == (0, f"fluxlib {fl.__version__}\n")
    assert version("boundary-flux-notebooks") == fl.__version__


def test_the_printed_alpha_warns(capsys):
    assert main(["study", "--meshes", "3", "--alpha", "10"]) == 0
    assert "0 < alpha < 0.5" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--beta", "-1"], "beta"),
        (["--meshes", "17"], "--meshes"),
        (["--solution", "a x"], "symbol"),
        (["--figure", "figure.doc"], ".png"),
        (["--csv", "no such folder/errors.csv"], "does not exist"),
    ],
)
def test_bad_options_get_a_message(capsys, arguments, cause):
    assert main(["study", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_notebooks_are_copied_and_never_overwritten(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path)]) == 0
    assert len(list(tmp_path.glob("*.ipynb"))) == len(NOTEBOOKS)
    assert len(list(tmp_path.glob("recipes/with_*.py"))) == 4
    assert (tmp_path / "keys" / "notebook_13.py").is_file()
    edited, lost = tmp_path / "02_nitsche.ipynb", tmp_path / "data" / "annulus.msh"
    edited.write_text("my work")
    lost.unlink()
    assert main(["notebooks", str(tmp_path)]) == 0
    assert edited.read_text() == "my work" and lost.is_file()
    assert "skipped 02_nitsche.ipynb" in capsys.readouterr().out
    assert main(["notebooks", str(edited)]) == 2
