import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluxlib as fl
from fluxlib.formulas import Formula
from fluxlib.formulas.vocabulary import FUNCTIONS

x, y = POINTS = np.array([[0.3, 0.9], [0.7, 0.2]])
MESH = fl.unit_square(2)

READ_AS_MEANT = {
    "x^2": x**2,
    "x²": x**2,
    "x²y³": x**2 * y**3,
    "x⁻¹": 1 / x,
    "eˣ sin(y)": np.exp(x) * np.sin(y),
    "e⁻²ˣ + xʸ": np.exp(-2 * x) + x**y,
    "√2 + √x": np.sqrt(2) + np.sqrt(x),
    "pow(x, 3) sech(y)": x**3 / np.cosh(y),
    "x**2y": x**2 * y,
    "-x^2": -(x**2),
    "2^-x": 2**-x,
    "2^3^2": 512,
    "2pi x": 2 * np.pi * x,
    "2π·x": 2 * np.pi * x,
    "2πxy": 2 * np.pi * x * y,
    "3(x+1)": 3 * (x + 1),
    "x(1-x)y(1-y)": x * (1 - x) * y * (1 - y),
    "xy": x * y,
    "e^x": np.exp(x),
    "e^x sin(y)": np.exp(x) * np.sin(y),
    "e^(-x^2)": np.exp(-(x**2)),
    "2e-x": 2 * np.e - x,
    "1e-3x": 1e-3 * x,
    "1/2 x": x / 2,
    "½x": x / 2,
    "ln(1+x)": np.log(1 + x),
    "log10(x)": np.log10(x),
    "Sin(X)": np.sin(x),
    "sin²(x) + cos^2(y)": np.sin(x) ** 2 + np.cos(y) ** 2,
    "np.sin(x)": np.sin(x),
    "2*math.pi*numpy.cos(y)": 2 * np.pi * np.cos(y),
    "arctan(y)": np.arctan(y),
    "atan2(y, x)": np.arctan2(y, x),
    "max(x, y) - min(x, 0.5)": np.maximum(x, y) - np.minimum(x, 0.5),
    "abs(x − y)": np.abs(x - y),
    "√(x)": np.sqrt(x),
    "u = x*y": x * y,
    "f(x, y) = x ÷ y": x / y,
    "\ufeff x\u00a0+\ty\n": x + y,
    "12^0.123456789": 12**0.123456789,
    "0.1234567890123456 x": 0.1234567890123456 * x,
}

REFUSED = {
    "1,5*x": "comma",
    "sin(x": "bracket",
    "x)": "bracket",
    "": "empty",
    "   ": "empty",
    "a*x": "symbol 'a'",
    "theta": "symbol 'theta'",
    "x +": "missing",
    "x2": "operator is missing",
    "sin x": "brackets",
    "2½": "mixed number",
    "log(x, 2)": "two arguments",
    "1/2x": "ambiguous",
    "e^2x": "ambiguous",
    "1/0": "not real and finite",
    "x/0": "not real and finite",
    "sqrt(-1)": "not real and finite",
    "1e999": "not real and finite",
    "9^9^9": "too large",
    "9^9^9^9^9": "tower",
    "x^x^x^x": "tower",
    "x+" * 200 + "x": "too long",
    "(" * 13 + "x" + ")" * 13: "too deep",
    "x.real": "attributes",
    "x.__class__": "attributes",
    "__import__('os')": "symbol",
    "import os": "symbol",
    "lambda: 1": "symbol",
    "[x]": "round brackets",
    "x == y": "right-hand side",
    "np.load(x)": "symbol 'load'",
}


@pytest.mark.parametrize("text", READ_AS_MEANT)
def test_text_is_read_as_meant(text):
    np.testing.assert_allclose(Formula(text)(POINTS), READ_AS_MEANT[text], rtol=1e-14)


@pytest.mark.parametrize("text", REFUSED, ids=lambda text: text[:20])
def test_refusal_names_the_cause(text):
    with pytest.raises(fl.InputError, match=REFUSED[text]):
        fl.Problem(f=text, g=0)


def test_text_is_never_run(tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(fl.InputError):
        fl.Problem.manufactured(f"open({str(marker)!r}, 'w')")
    assert not marker.exists()


@pytest.mark.parametrize("text", ["sqrt(x-2)", "log(x)", "1/(x-1/2)", "exp(1000x)"])
@pytest.mark.parametrize(
    "build", [fl.Problem.manufactured, lambda t: fl.Problem(t, 0), lambda t: fl.Problem(0, t)]
)
def test_formula_that_is_not_real_and_finite_on_the_mesh(text, build):
    cause = "too large: the limit" if text == "exp(1000x)" else "not real and finite"
    with pytest.raises(fl.InputError, match=cause):
        fl.solve(build(text), MESH)


def test_z_on_a_2d_mesh():
    with pytest.raises(fl.InputError, match="symbol z"):
        fl.solve(fl.Problem.manufactured("x + z"), MESH)


@pytest.mark.parametrize(
    "source", [float("nan"), float("inf"), None, [1], 1j, np.sin, sympy.Symbol("a")]
)
def test_other_objects_are_refused(source):
    with pytest.raises(fl.InputError):
        fl.Problem.manufactured(source)


@pytest.mark.parametrize("assumptions", [{}, {"real": True}, {"positive": True}])
def test_sympy_symbols_are_matched_by_name(assumptions):
    a, b = sympy.symbols("x y", **assumptions)
    np.testing.assert_allclose(fl.Problem.manufactured(a**3 * b).f(POINTS), -6 * x * y)


@pytest.mark.parametrize("u", [3, "3", "1 + 2x - y"])
def test_constant_and_linear_solutions_have_no_source(u):
    problem = fl.Problem.manufactured(u)
    assert problem.f.expression == 0
    assert fl.solve(problem, MESH).flux_error() < 1e-12


def test_a_kink_is_refused_unless_it_is_smooth_enough():
    for u in ("abs(x - 1/2)", "max(x, y)", "sign(x - 1/2)"):
        with pytest.raises(fl.InputError, match="kink"):
            fl.Problem.manufactured(u)
    np.testing.assert_allclose(
        fl.Problem.manufactured("abs(x - 1/2)^3").f(POINTS), -6 * abs(x - 0.5)
    )


def test_hyperbolic_functions_are_derived_like_sympys():
    a, b = sympy.symbols("x y")
    expected = fl.Problem.manufactured(sympy.tanh(a * b) + sympy.sinh(a) * sympy.cosh(2 * b))
    typed = fl.Problem.manufactured("tanh(x y) + sinh(x) cosh(2y)")
    np.testing.assert_allclose(typed.f(POINTS), expected.f(POINTS))


def test_the_deepest_formula_is_read():
    expected = x
    for _ in range(12):
        expected = np.tanh(expected)
    problem = fl.Problem.manufactured("tanh(" * 12 + "x" + ")" * 12)
    np.testing.assert_allclose(problem.g(POINTS), expected)


@pytest.mark.parametrize(
    "u", ["sqrt((x - 0.51)^2)", "log((x - 0.3)^2 + (y - 0.3)^2)", "asin(sin(3x))"]
)
def test_a_hidden_singularity_of_u_gives_a_warning(u):
    with pytest.warns(UserWarning, match="does not balance"):
        fl.solve(fl.Problem.manufactured(u), fl.unit_square(8))


def test_poles_between_the_sampled_points():
    with pytest.warns(UserWarning, match="does not resolve f"):
        fl.solve(fl.Problem(f="1/(x - 0.3)^2", g=0), fl.unit_square(8))
    with pytest.raises(fl.InputError, match="pole"):
        fl.solve(fl.Problem(g="tan(pi x/2)"), MESH)


ATOMS = st.sampled_from(
    ["x", "y", "z", "pi", "e", "0", "1", "2", "0.5", "99", "9999", "1e300", "-1"]
)
WELL_FORMED = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("({}){}({})".format, inner, st.sampled_from(["+", "-", "*", "/", "^", ""]), inner)
        | st.builds("{}({})".format, st.sampled_from(sorted(FUNCTIONS)), inner)
    ),
    max_leaves=8,
)
JUMBLED = st.lists(ATOMS | st.sampled_from([*"()+-*/^,.= ²π_'", "sin", "np."])).map("".join)


@pytest.mark.filterwarnings("ignore:The flux of u does not balance")
@settings(max_examples=20 * settings.default.max_examples)
@given(WELL_FORMED | JUMBLED | st.text())
def test_any_text_gives_a_result_or_a_refusal(text):
    try:
        error = fl.solve(fl.Problem.manufactured(text), MESH).flux_error()
    except fl.InputError:
        return
    assert np.isfinite(error)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("(x < 0.5)", [1, 0, 0]),
        ("2 + 3(x ≥ 1/2)", [2, 5, 5]),
        ("x <= 0.5", [1, 1, 0]),
        ("0.2 < x < 0.7", [0, 1, 0]),
        ("(x > 0.2)(y > x)", [0, 1, 0]),
        ("Heaviside(x - 0.5)", [0, 0.5, 1]),
        ("(1 < 2) x", [0, 0.5, 1]),
    ],
)
def test_piecewise_text(text, values):
    assert Formula(text)(np.array([[0, 0.5, 1], [0.8, 0.8, 0.8]])).tolist() == values


def test_a_step_is_no_manufactured_solution():
    with pytest.raises(fl.InputError, match="kink or a jump"):
        fl.Problem.manufactured("(x < 0.5)")


def test_a_refusal_quotes_a_short_formula_and_only_names_a_long_one():
    with pytest.raises(fl.InputError, match=r"^g = x \+ z uses the symbol z"):
        fl.solve(fl.Problem(g="x + z"), fl.unit_square(2))
    long_sum = " + ".join(f"sin({k}z)" for k in range(1, 20))
    with pytest.raises(fl.InputError, match="^g uses the symbol z"):
        fl.solve(fl.Problem(g=long_sum), fl.unit_square(2))
