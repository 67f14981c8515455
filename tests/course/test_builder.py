"""The book's builder loses no file, and takes a lecturer's edits."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from support import NOTEBOOKS, ROOT

from book import BookError, output
from book.downloads import Downloads, repository_address
from book.explorers import shown_explorers
from book.plain import plain

EXPLORER = """
from fluxlib.widgets import slider, with_controls

@with_controls(n=slider("n", 1, 1, 2))
def line(ax, n):
    ax.plot([0, 1], [0, k * n])
    return f"slope {k * n}"
"""
FIGURE = "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()\nk = 50"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def read(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != output.RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def notebook(path, *sources):
    nbformat.write(new_notebook(cells=list(map(new_code_cell, sources))), path)
    return path


def test_only_the_builders_own_files_are_deleted(tmp_path):
    own = {".nojekyll": "", ".git/HEAD": "main", "CNAME": "name", "docs/mine.html": "mine"}
    folder = write(tmp_path / "out", own)
    first = {"index.html": "1", "docs/old.html": "1", "gone/a.webp": "1", "edited.html": "1"}
    output.install(write(tmp_path / "first", first), folder)
    write(folder, {"edited.html": "my edit"})
    output.install(write(tmp_path / "second", {"index.html": "2"}), folder)
    assert read(folder) == own | {"index.html": "2", "edited.html": "my edit"}
    assert not (folder / "gone").exists()


def test_what_is_in_the_way_is_set_aside(tmp_path, capsys):
    own = {"index.html": "mine", "docs": "a file", "search.html/note": "in a folder"}
    folder = write(tmp_path / "out", own | {".nojekyll": "", output.RECORD: "not JSON"})
    site = {"index.html": "new", "docs/a.html": "new", "search.html": "new"}
    output.install(write(tmp_path / "site", site), folder)
    assert read(folder) == site | {".nojekyll": ""} | {f"set-aside-1/{k}": own[k] for k in own}
    assert "set-aside-1" in capsys.readouterr().out


def test_a_folder_that_is_no_book_is_refused(tmp_path):
    write(tmp_path, {"thesis.tex": "work"})
    with pytest.raises(BookError, match="not an earlier book"):
        output.require_usable(tmp_path)
    with pytest.raises(BookError, match="is a file"):
        output.require_usable(tmp_path / "thesis.tex" / "book")


@pytest.mark.parametrize(
    "edit",
    [
        "k *= 50",
        "k: int = 50",
        "for k in (7, 50): pass",
        "globals().update(k=50)",
        "%matplotlib inline\n%time k = 50",
        "%%capture\nk = 50",
        FIGURE,
    ],
)
def test_frames_come_from_the_state_in_which_the_explorer_is_shown(tmp_path, edit):
    path = notebook(tmp_path / "a.ipynb", "k = 1", EXPLORER, edit, "line.show()", "k = 3")
    captions = []
    for cell, name, explorer in shown_explorers(path):
        explorer.frame(n=2)
        captions.append((cell, name, explorer.messages))
    assert captions == [(3, "line", [("note", "slope 100")])]


def test_a_notebook_imports_the_modules_beside_it(tmp_path):
    path = notebook(tmp_path / "a.ipynb", "from own.slopes import k", EXPLORER, "line.show()")
    for k in (7, 50):
        write(tmp_path, {"own/slopes.py": f"k = {k}"})
        captions = [explorer.messages for _, _, explorer in shown_explorers(path)]
        assert captions == [[("note", f"slope {k}")]]


def test_a_failing_cell_is_named(tmp_path):
    with pytest.raises(BookError, match="a.ipynb fails in cell 2: ZeroDivisionError"):
        list(shown_explorers(notebook(tmp_path / "a.ipynb", "k = 1", "k / 0")))


def test_links_to_a_repository_appear_only_if_it_is_given():
    def links(address):
        bar = Downloads(False, address and repository_address(address), "v1").of_a_notebook
        return re.findall(r'href="(http[^"]*)', bar(NOTEBOOKS[2]))

    assert links(None) == []
    assert links("https://github.com/OWNER/NAME.git") == [
        "https://mybinder.org/v2/gh/OWNER/NAME/v1?urlpath=lab/tree/notebooks/02_nitsche.ipynb",
        "https://github.com/OWNER/NAME/blob/v1/notebooks/02_nitsche.ipynb",
    ]


def test_formulas_as_plain_text():
    formulas = [r"\alpha = 10", "L^2", r"\partial\Omega", "h^{1/2}", r"\frac{a}{b}"]
    assert list(map(plain, formulas)) == ["α = 10", "L²", "∂Ω", "h^(1/2)", "…"]


def lend_our_packages(environment):
    """pip then finds its requirements met. `.ci/run` has installed them from nothing already."""
    venv.create(environment, with_pip=True)
    packages = sysconfig.get_path("purelib", "venv", vars={"base": environment})
    Path(packages, "lent.pth").write_text(sysconfig.get_path("purelib"))


@pytest.mark.browser  # like the browser's tests, it needs the book's packages
def test_the_archive_runs_and_builds_after_a_lecturers_edits(tmp_path):
    with ZipFile(ROOT / "build" / "book" / "course.zip") as archive:
        archive.extractall(tmp_path)
    course = tmp_path / "boundary-fluxes"
    lend_our_packages(course / ".venv")

    def run(*arguments):
        """The README's command, which installs the archive's own package."""
        command = [sys.executable, course / "course.py", *arguments]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr

    run("test", "-n", "0", "notebooks/00_start_here.ipynb")

    for folder in ("solutions", "sheets"):
        shutil.rmtree(course / "notebooks" / folder)
    for path in [NOTEBOOKS[0], *NOTEBOOKS[2:]]:
        (course / "notebooks" / path.name).unlink()
    cells = ["%matplotlib inline", FIGURE, "k = 1", EXPLORER, "k *= 50", "line.show()"]
    notebook(course / "notebooks" / "my lecture.ipynb", *cells)
    own = {".nojekyll": "", ".git/HEAD": "main", "notebooks/notes.txt": "mine"}
    site = write(tmp_path / "site", own)
    run("book", "--few-frames", "--output", "site")
    assert {name: (site / name).read_text() for name in own} == own
    added = (site / "notebooks" / "my lecture.html").read_text("utf-8")
    assert "slope 50" in added and "slope 100" in added
    assert len(list(site.glob("frames/my lecture/line/*.webp"))) == 2
    first = (site / "notebooks" / "01_model_problem.html").read_text("utf-8")
    assert 'data-label="1.1b"' in first and "_solutions" not in first and "02_nitsche" not in first
