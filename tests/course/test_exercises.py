"""The solutions pass their checks under nbval. Here the checks meet wrong answers."""

import re
from fractions import Fraction
from functools import cache

import nbformat
import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from scipy.sparse.linalg import cg
from support import NUMBERED, ROOT, WITH_EXERCISES, slow

import fluxlib as fl
from fluxlib.exercises import Key, rate_key, verdict
from fluxlib.exercises.judge import judge
from fluxlib.exercises.keys import find_key, keys_in

KEY_FILES = sorted((ROOT / "notebooks" / "keys").glob("notebook_*.py"))
KEYS = [label for file in KEY_FILES for label in keys_in(file) if label[0].isdigit()]
# A guess passed these. Students' copies still ask for them, so they keep their right answers.
RETIRED = {"1.1": 4, "1.3": 0.5, "3.3": 0.5, "4.1": 2, "4.3": 2, "5.1": 0.5, "5.3": 0.5, "6.3": 1}
RETIRED |= {"7.3": 2.17, "7.3b": 0.507, "8.3": 0.5, "11.3": 1, "16.3": 2}


def differences(n):
    return np.diff(np.eye(n), axis=0)


def by_quadrature(k, delta):
    return quad(lambda r: (1 - delta - r) * 2 * k**2 * r ** (2 * k - 1), 0, 1 - delta)[0]


WRONG = [
    ("1.1", -4, "balances"),
    ("1.2", lambda K, F, M, u, b: (K @ u - F)[b], "mass matrix"),
    ("1.2", lambda K, F, M, u, b: np.linalg.solve(M.toarray()[b][:, b], (F - K @ u)[b]), "sign"),
    ("1.3", 1.55, "paper's u"),
    ("1.1b", -14, "balances"),
    ("1.3c", 0.0057, "rate 1"),
    ("3.3c", 0.001, "too small"),
    ("4.1b", 7, "square"),
    ("4.3c", 1, "too large"),
    ("5.1b", 0.15, "own exponent"),
    ("5.2", by_quadrature, "Derive the formula"),
    ("5.3c", 32, "Balance"),
    ("6.3c", 0.0116, "rate 0.6"),
    ("7.3c", 2.17, "too small"),
    ("7.3d", 0.511, "too small"),
    ("8.3c", 0.0055, "rate 1"),
    ("11.3c", 0.5, "too large"),
    ("16.3c", 6.5e-7, "rate 3"),
    ("3.2", lambda n, gamma: 3 / n**2 * differences(n).T @ differences(n), "differ"),
    ("3.2", lambda n, gamma: gamma / 25 * differences(5).T @ differences(5), "whatever n"),
    ("2.1", 2.54, "h² for h"),
    ("2.2", lambda u, v, du, dv, k, beta, h: k * (beta / h * u * v - du * v), "symmetry term"),
    ("2.2", lambda u, v, du, dv, k, beta, h: k * (beta / h * u * v + du * v + u * dv), "normal"),
    ("2.3", 1.5649, "ε = 1"),
    ("3.1", 28, "full rank"),
    ("3.2", lambda n, gamma: gamma / n * differences(n).T @ differences(n), "h for h²"),
    ("3.3", 1.01, "even n"),
    ("4.1", 4, "square"),
    ("4.2", lambda psi, v, on: on.inner(v.dn, psi), "flipped"),
    ("4.3", 1, "worst ψ"),
    ("4b.1", 0.3, "takes the root"),
    ("4b.1", 0.825, "squared too"),
    ("4b.2", lambda dx, dy, h: h**3 * (dx**2 - dx * dy - dy**2) / 3, "h²/2"),
    ("4b.3", 2, "step 2"),
    ("4b.3b", 3.559, "β = 10"),
    ("5.1", 1, "without any weight"),
    ("5.2", lambda k, delta: k / (2 * k + 1) * (1 - delta) ** (2 * k), "One factor"),
    ("5.3", 1, "square"),
    ("6.1", 0, "nodal"),
    ("6.2", lambda b, area: 12 * b[0] - 3, "area"),
    ("6.3", 0.6, "along the kink"),
    ("7.1", 1, "h alone"),
    ("7.2", lambda h, errors: -np.diff(np.log2(errors)), "halves"),
    ("7.3", 1.6, "too small"),
    ("8.1", 0.9, "energy norm"),
    ("8.2", lambda points, mu: points * np.abs(points).max(axis=0) ** (1 / mu), "one power"),
    ("8.3", 0.17, "uniform"),
    ("9.1", -725, "into the hole"),
    ("9.2", fl.Problem(3, {"right": 0}, {"left": -2, "top": 0, "bottom": 0}), "enters"),
    ("9.3", 4.8469, "one mesh"),
    ("1.2", lambda K, F, M, u, b: (K @ u - F)[b] / M.sum(axis=1)[b], "lumped"),
    ("2.2", lambda u, v, du, dv, k, beta, h: beta / h * u * v - du * v - u * dv, "k is missing"),
    ("2.2", lambda u, v, du, dv, k, b, h: k * b / h * u * v - du * v - u * dv, "k is missing"),
    ("3.2", lambda n, g: g / n**2 * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)), "end rows"),
    ("8.2", lambda p, mu: p / abs(p).max(axis=0) * abs(p).max(axis=0) ** (1 / mu), "origin"),
    *((f"{n}.3b", 1e6, "too large") for n in (1, 3, 4, 6, 8)),
    ("2.3b", 0.125, "1/ε"),
    ("5.3b", 0.292, "gap to 1/2"),
    ("7.3b", -1, "too small"),
    ("9.3b", "4/3", "in the limit"),
    ("10.1", 4, "one halving"),
    ("10.2", lambda k: 3 * k * (k - 1) / (4 * k**2 - 1), "mixed derivative"),
    ("10.3", 0.3, "in place of J²"),
    ("10.3", 0.27, "coarsest meshes"),
    ("10.3", 0.5, "coarser meshes"),
    ("10.3b", 0.92, "difference itself"),
    ("11.1", 16.75, "wool outside"),
    ("11.2", fl.Problem(5, None, dict(left=0, top=0, bottom=0), 3, {"right": (2, 20)}), "plate"),
    ("11.3", 2, "singular"),
    ("11.3b", 0.184, "gap"),
    ("12.1", 729, "ρ + h"),
    ("12.2", lambda rho, h_1: h_1 * rho**0.75, "power 6"),
    ("12.3", 5, "too large"),
    ("12.3", 0.72, "total_flux_error"),
    ("12.3b", 10, "exact total"),
    ("13.1", 0.866, "overshoots"),
    ("13.2", lambda K, F, v, ds, c, g: (K + c * v.T @ ds @ v, F + v.T @ ds @ g), "c is missing"),
    ("13.3", 100, "too large"),
    ("13.3b", 0.001, "too small"),
    ("14.1", 48000, "weight"),
    ("14.2", lambda lam, mu, g, a, n: mu * np.eye(2) + lam * np.outer(n, n), "differ"),
    ("14.3", 0, "polygon"),
    ("14.3b", 1.7, "logarithm"),
    ("15.1", 14.29, "contact resistance"),
    ("15.2", lambda a, b: np.zeros((len(b), len(a))), "shape"),
    ("15.3", 1000, "too large"),
    ("15.3b", 1, "side 1"),
    ("16.1", 0.285, "perimeter"),
    ("16.2", lambda sigma, R, h: sigma * h**2 / (2 * R * 30**0.5), "root mean square"),
    ("16.3", 3, "on a polygon"),
    ("16.3b", 0.0026, "n = 16"),
    ("17.1", 2.64, "true flux"),
    ("17.2", lambda M, K, a, b, c, dt, v: v @ (M @ (c - b) / dt + K @ c), "backward Euler"),
    ("17.3", 6.02, "advection is missing"),
    ("17.3b", 6.06, "residual's value"),
]


@pytest.mark.parametrize(
    ("label", "answer", "diagnosis"),
    [row if row[0].startswith(("1.", "2.")) else slow(*row) for row in WRONG],
    ids=[row[0] for row in WRONG],
)
def test_a_plausible_wrong_answer_is_diagnosed(label, answer, diagnosis):
    status, message = verdict(label, answer)
    assert status == "wrong" and diagnosis in message


def test_every_check_has_met_a_wrong_answer():
    assert {label for label, *_ in WRONG} == set(KEYS)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (None, "not attempted"),
        (lambda n, gamma: ..., "not attempted"),
        (lambda n, gamma: 1 / 0, "ZeroDivisionError"),
        (lambda n, gamma: np.eye(2), "shape"),
        (lambda n, gamma: np.full((n, n), np.nan), "not finite"),
        ("a matrix", "a function of n, gamma"),
        (lambda n: 0, "takes other arguments"),
        (lambda n, gamma: [[1], [1, 2]], "differ in length"),
        (lambda n, gamma: {}, "not dict"),
    ],
)
def test_unfinished_answers_raise_nothing(answer, expected):
    assert expected in verdict("3.2", answer).message


@pytest.mark.slow
@pytest.mark.parametrize("label", [label for label in KEYS if label not in RETIRED])
def test_no_guess_passes(label):
    make_key = cache(find_key(label))
    for guess in (0, 1 / 4, 1 / 2, 1, 3 / 2, 2, 4, 10, -1):
        assert judge(make_key, guess).status == "wrong"


@pytest.mark.slow
@pytest.mark.parametrize("label", RETIRED)
def test_a_retired_label_keeps_its_answer(label):
    assert verdict(label, RETIRED[label]).status == "right"


def test_a_rate_of_zero_has_a_key():
    key = rate_key((8, 16), lambda n: 3, {})
    assert [judge(lambda: key, rate).status for rate in (0, 0.05, 0.2)] == ["right"] * 2 + ["wrong"]


k, delta = sympy.symbols("k δ")


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("5.1", "1/2"),
        ("5.1", Fraction(1, 2)),
        ("5.1", np.array([[0.5]])),
        ("9.1", "160pi/ln(2)"),
        ("9.1", 160 * sympy.pi / sympy.log(2)),
        ("9.1", [725]),
        ("1.1", "4.00"),
        ("11.3b", 0.815),
        *(("6.3b", value) for value in (0.04046, 0.0368, 0.0389)),
        ("5.2", k / (2 * k + 1) * (1 - delta) ** (2 * k + 1)),
        (
            "5.2",
            -sympy.Derivative((1 - delta) ** (2 * k + 2), delta) * k / (2 * k + 1) / (2 * k + 2),
        ),
        ("17.1", abs(1 - 1 / sympy.cosh(sympy.sqrt(2 * sympy.pi * sympy.I)))),
        ("16.2", sympy.sympify("σ * h**2 * sqrt(pi / (60 * R))")),
        ("1.2", lambda K, F, M, u, b: cg(M[b][:, b], (K @ u - F)[b])[0]),
        ("10.2", lambda k: sympy.Rational(6 * k * (k - 1), 4 * k**2 - 1)),
    ],
)
def test_answers_as_people_give_them(label, answer):
    assert verdict(label, answer).status == "right"


@pytest.mark.parametrize(
    "answer", ["half", "x + 1", 1j, {}, [1, 2], k, lambda: 0, object(), 10**400]
)
def test_no_answer_meets_a_raw_error(answer):
    for label in ("5.1", "5.2", "9.2"):
        status, message = verdict(label, answer)
        assert status == "wrong" and "Error" not in message


def printed_verdicts(path):
    cells = nbformat.read(path, 4).cells
    text = "".join(output.get("text", "") for cell in cells for output in cell.get("outputs", []))
    return dict(re.findall(r"Exercise (\w+\.\d\w?): (.*)", text))


@pytest.mark.parametrize("number", WITH_EXERCISES)
def test_each_exercise_has_a_hint_a_check_and_a_solution_that_passes(number):
    """nbval holds the stored verdicts equal to those of a fresh run."""
    prefix = f"{number.lstrip('0')}."
    labels = [label for label in KEYS if label.startswith(prefix) and label not in RETIRED]
    cells = nbformat.read(NUMBERED[number], 4).cells
    stated = [cell.source for cell in cells if "exercise" in cell.metadata.get("tags", [])]
    assert len(stated) == 3
    for place, text in enumerate(stated, 1):
        assert f"Exercise {prefix}{place}" in text and "Hint" in text
        assert any(label.startswith(f"{prefix}{place}") for label in labels)
    assert printed_verdicts(NUMBERED[number]) == dict.fromkeys(labels, "not attempted yet.")
    solutions = ROOT / "notebooks" / "solutions" / f"{number}_solutions.ipynb"
    assert printed_verdicts(solutions) == dict.fromkeys(labels, "right.")


@pytest.mark.parametrize(
    ("answer", "status"), [(3.14, "right"), (3.15, "right"), (3.16, "wrong"), (3.1, "wrong")]
)
@pytest.mark.parametrize("scale", [1e-5, 1, -1e3])
def test_a_number_may_be_off_by_one_in_its_third_digit(answer, status, scale):
    assert judge(lambda: Key(scale * np.pi), scale * answer).status == status


NEW_KEY = """
from fluxlib.exercises import Key
KEYS = {"30.1": lambda: Key(%g, {"That is the root.": 3})}
"""


def test_a_new_notebook_needs_only_a_file_of_keys_beside_it(tmp_path, monkeypatch):
    for folder in ("keys", "solutions"):
        (tmp_path / folder).mkdir()
    for place, right in ((tmp_path, 9), (tmp_path / "solutions", 8)):
        (tmp_path / "keys" / "notebook_30.py").write_text(NEW_KEY % right)
        monkeypatch.chdir(place)
        assert verdict("30.1", right).status == "right"
        assert "root" in verdict("30.1", 3).message
        assert verdict("1.1", 4).status == "right"  # not in this copy, as in an old one
    with pytest.raises(fl.InputError, match=r"no exercise '../1'.* 30.1, 1.1,"):
        verdict("../1", 4)


@pytest.mark.parametrize("file", KEY_FILES, ids=lambda file: file.stem)
def test_keys_import_only_the_public_interface(file):
    """A student's copy of them must work with every later package."""
    imported = re.findall(r"(?:from|import) (fluxlib\S*)", file.read_text("utf-8"))
    assert set(imported) <= {"fluxlib", "fluxlib.exercises"}
