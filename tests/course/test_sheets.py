"""The problem sheets and projects, the judge of the programming task, and the handout."""

import re
import subprocess
import sys
from functools import cache

import nbformat
import numpy as np
import pytest
import vectorised_solver
from support import ROOT, SHEETS, slow

from fluxlib.exercises.judge import judge
from fluxlib.exercises.keys import find_key, keys_in

FOLDER = ROOT / "notebooks"
STAGES = keys_in(FOLDER / "keys" / "notebook_C.py")


def cells_of(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def solutions_of(sheet):
    own = "_".join([*sheet.stem.split("_")[:2], "solutions.ipynb"])
    return [FOLDER / "solutions" / name for name in (own, "solver_solutions.ipynb")]


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda path: path.stem)
def test_each_problem_has_its_points_a_hint_and_a_marked_solution(sheet):
    texts = [cell.source for cell in cells_of(sheet, "markdown")]
    solved = [cell.source for path in solutions_of(sheet) for cell in cells_of(path, "markdown")]
    points = 0
    for text in texts:
        if stated := re.match(r"#+ (Exercise \S+) .*\((\d+) points, \d+ (minutes|hours?)\)", text):
            assert "Hint" in text
            assert any(own.startswith(f"## {stated[1]} ") and "Marks" in own for own in solved)
            points += int(stated[2])
    assert f"There are {points} points" in texts[0]


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda path: path.stem)
def test_the_solutions_pass_each_check(sheet):
    """nbval holds the stored verdicts equal to those of a fresh run."""
    asked = re.findall(r'check\("(.*?)"', " ".join(c.source for c in cells_of(sheet, "code")))
    cells = [cell for path in solutions_of(sheet) for cell in cells_of(path, "code")]
    printed = "".join(output.get("text", "") for cell in cells for output in cell.outputs)
    assert asked and all(f"Exercise {label}: right." in printed for label in asked)


@pytest.mark.parametrize("name", ["S1", "S2", "S3", "S4", "M1", slow("M2"), "M3"])
def test_no_guess_and_no_known_slip_passes(name):
    for label, make_key in keys_in(FOLDER / "keys" / f"notebook_{name}.py").items():
        key = make_key()
        for guess in (0, 1 / 4, 1 / 2, 1, 3 / 2, 2, 3, 4, 10, -1):
            assert judge(lambda key=key: key, guess).status == "wrong", label
        for diagnosis, answer in key.slips.items():
            assert diagnosis in judge(lambda key=key: key, answer).message, label


@cache
def worked_solver():
    """The definitions of the worked solution, as text."""
    cells = cells_of(FOLDER / "solutions" / "solver_solutions.ipynb", "code")
    text = "\n".join(cell.source for cell in cells)
    blocks = re.findall(r"(?m)^(?:def .*\n(?:(?: .*)?\n)*|(?:from|import|[A-Z]{4,}[ ,]).*\n)", text)
    return "".join(blocks)


def written_with(label, *changes):
    """The function of one stage, after some changes to the text of the worked solution."""
    text, names = worked_solver(), {}
    for old, new in zip(changes[::2], changes[1::2]):
        assert old in text, old
        text = text.replace(old, new)
    exec(text, names)
    return names[STAGES[label].__name__]


@pytest.mark.parametrize("label", STAGES)
def test_two_different_right_solvers_pass(label):
    for answer in (written_with(label), getattr(vectorised_solver, STAGES[label].__name__)):
        assert judge(find_key(label), answer).status == "right"


NORMAL = "normal = -gradients[2] / np.linalg.norm(gradients[2])"
MIDDLE = "points[cell[:2]].mean(axis=0) - points.mean(axis=0)"
WITH_G = "g(*hats @ points[cell]) * (BETA / h * hats - dn)"
SPRING = "dn @ u_h[cell] - BETA / h * gap"
BY_ORDER = f"{NORMAL} * np.sign(np.linalg.det(points[cell[1:]] - points[cell[0]]))"
STRONG = """phi, fixed = psi(*points.T), np.unique([c[:2] for c in boundary_cells(cells)])
    K, free = stiffness(points, cells), np.setdiff1d(cells, fixed)
    phi[free] -= np.linalg.solve(K[np.ix_(free, free)], (K @ phi)[free])
    energy, size = 0, 0"""
LONGEST = "max(edge(points, c)[0] for c in boundary_cells(cells))"
SLIPS = [
    ("C.1", "negative area", "abs(np.linalg.det(rows))", "np.linalg.det(rows)"),
    ("C.1", "half of the determinant", "det(rows)) / 2", "det(rows))"),
    ("C.2", "-(u, n·∇v) is", " - np.outer(dn, hats)", ""),
    ("C.2", "-(n·∇u, v) is", " - np.outer(hats, dn)", ""),
    ("C.2", "Both terms", " - np.outer(hats, dn) - np.outer(dn, hats)", ""),
    ("C.2", "into the domain", NORMAL, f"{NORMAL} * -1"),
    ("C.2", "order of a triangle's", NORMAL, BY_ORDER),
    ("C.2", "On a hole", NORMAL, f"{NORMAL}; normal *= np.sign(normal @ ({MIDDLE}))"),
    ("C.2", "divided by h", "penalty = BETA / h", "penalty = BETA"),
    ("C.2", "one length for all", "penalty = BETA / h", f"penalty = BETA / {LONGEST}"),
    ("C.3", "needs g too", WITH_G, WITH_G.replace(" - dn", "")),
    ("C.3", "wrong sign", WITH_G, WITH_G.replace("- dn", "+ dn")),
    ("C.3", "centroid", "(1 - np.eye(3)) / 2", "np.ones((3, 3)) / 3"),
    ("C.3", "interpolated g", "g(*hats @ points[cell])", "(hats @ g(*points[cell].T))"),
    ("C.4", "plain gradient", SPRING, "dn @ u_h[cell] + 0 * gap"),
    ("C.4", "wrong sign", SPRING, SPRING.replace("-", "+")),
    ("C.4", "lower number", "cell = [a, b,", "cell = [min(a, b), max(a, b),"),
    ("C.4", "interpolated g", "g(*(HATS @ points[cell]).T)", "HATS @ g(*points[cell].T)"),
    ("C.4", "into the domain", NORMAL, f"{NORMAL} * -1"),
    ("C.4", "On a hole", NORMAL, f"{NORMAL}; normal *= np.sign(normal @ ({MIDDLE}))"),
    (
        "C.4",
        "order of a triangle's",
        SPRING,
        "np.sign(np.linalg.det(points[corners[1:]] - points[corners[0]])) * " + SPRING,
    ),
    ("C.5", "Divide by", "energy / size", "energy"),
    ("C.5", "must be squared", "energy / size", "energy / size**0.5"),
    ("C.5", "its area", "area * weight", "weight"),
    (
        "C.5",
        "strongly",
        "phi, energy, size = solve(points, cells, lambda x, y: 0, psi), 0, 0",
        STRONG,
    ),
    ("C.6", "its root", "return np.sqrt(squared)", "return squared"),
    ("C.6", "its length", "squared += h *", "squared +="),
    ("C.6", "base 2", "np.log2", "np.log"),
    ("C.6", "plain gradient", SPRING, "dn @ u_h[cell] + 0 * gap"),
]


@pytest.mark.parametrize(
    ("label", "diagnosis", "old", "new"),
    [row if row[0] < "C.3" else slow(*row) for row in SLIPS],
    ids=[f"{label} {diagnosis}" for label, diagnosis, *_ in SLIPS],
)
def test_each_slip_gets_its_own_diagnosis(label, diagnosis, old, new):
    status, message = judge(find_key(label), written_with(label, old, new))
    assert status == "wrong" and diagnosis in message


def test_every_named_slip_has_been_made():
    for label, make_key in STAGES.items():
        made = [words for stage, words, *_ in SLIPS if stage == label]
        assert all(np.any([words in text for words in made]) for text in make_key().slips), label


def test_a_handout_has_no_solutions_and_brings_none_back(tmp_path):
    def run(*arguments, folder=tmp_path):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True)

    script, handout = ROOT / "tools" / "make_handout.py", tmp_path / "für alle"
    assert run(script, handout.name).returncode == 0
    assert run("-m", "fluxlib", "notebooks", "../student", folder=handout).returncode == 0
    assert (tmp_path / "student" / "sheets" / SHEETS[0].name).is_file()
    assert not list(tmp_path.rglob("*solutions.ipynb")) and not (handout / "tests").exists()
    assert not [path for path in tmp_path.rglob("*.ipynb") if b"(solutions/" in path.read_bytes()]
    assert "exists already" in run(script, handout.name).stderr
