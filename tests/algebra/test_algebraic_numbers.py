"""What is printed is true: read back from text, JSON and SymPy, on either side of a cut, and with zeros in disguise."""

import random
import re

import mpmath
import pytest
import sympy
from support import refusal, run, run_json

import tfsym

X, Y = sympy.symbols("x y")


def numerical(expression):
    """SymPy's own evaluation of a complex CRootOf takes seconds; its secant refinement does not."""
    return expression.xreplace({root: root.eval_approx(60) for root in expression.atoms(sympy.CRootOf)}).evalf(60)


def printed_forms(equation, terms):
    """Yield each solution as read from the text, from the JSON and from to_sympy()."""
    found = tfsym.expand(equation, terms=terms)
    for series, entry in zip(found, run_json("expand", equation, "--terms", terms)["expansions"]):
        if series.free:
            continue
        formula = re.sub(r"\s+", " ", series.text().split("\nas x")[0]).removeprefix("y = ").split(" + O(")[0]
        listed = sum(sympy.sympify(t["coefficient"]) * X ** sympy.sympify(t["exponent"]) for t in entry["terms"])
        if all(term["log"] == 0 for term in entry["terms"]):
            yield [numerical(form) for form in (sympy.sympify(formula), listed, series.to_sympy())]


def assert_solves(equation, right, terms=3):
    constants = []
    for forms in printed_forms(equation, terms):
        for form in forms:
            residual = sympy.expand(X * form.diff(X) - numerical(right).subs(Y, form))
            size = max(abs(sympy.expand(form).coeff(X, k)) for k in range(terms)) + 1
            assert all(abs(residual.coeff(X, k)) < 1e-40 * size**3 for k in range(terms)), form
        constants.append(forms[0].subs(X, 0))
    return constants


@pytest.mark.parametrize("right", ["y^3 - 12*y + 8 + x", "y^3 - 4*y - 8 + x", "y^4 + 8*y + 16 + x"])
def test_a_root_that_sympy_rescales_is_printed_right(right):
    constants = assert_solves(f"x y' = {right}", sympy.sympify(right))
    assert len(set(constants)) == sympy.degree(sympy.sympify(right), Y)


@pytest.mark.parametrize("seed", range(6))
def test_printed_series_with_algebraic_and_complex_constants_solve_their_equations(seed):
    draw = random.Random(seed)
    scale = draw.choice([1, 2, 3])
    cubic = f"y^3 + ({draw.randint(-4, 4) * scale**2})*y + ({draw.choice([1, 3, 5, -7]) * scale**3})"
    forcing = draw.choice(["sqrt(-1)", "sqrt(2) - sqrt(-3)", "2^(1/3)", "sqrt(1 + sqrt(2))", "exp(1)*sqrt(-1)"])
    right = f"{cubic} + ({forcing})*x + x^2*y"
    assert assert_solves(f"x y' = {right}", sympy.sympify(right))


def test_close_roots_get_indices_of_their_own():
    found = run_json("expand", "x y' = (y^2+y+1)^2 + y/10^40 + x", "--terms", 1)["expansions"]
    assert len({entry["terms"][0]["coefficient"] for entry in found}) == 4


@pytest.mark.parametrize("centre, real", [("1", "3.00000000000000"), ("sqrt(2)", "4.24264068711929")])
def test_each_part_of_a_complex_root_has_its_digits(centre, real):
    formula = f"1/(({centre}-x/3)^2 + x^2/10^40/7)"
    pole = run_json("pade", formula, "--degrees", "0,2", "--roots", "--digits", 15)["poles"][1]["value"]
    with mpmath.workdps(60):
        exact = mpmath.mpf(sympy.sympify(centre).evalf(60)) / (mpmath.mpf(1) / 3 - 1j / mpmath.sqrt(7 * 10**40))
        assert pole == {"re": real, "im": mpmath.nstr(exact.imag, 15, strip_zeros=False)}


def test_a_tiny_real_part_is_kept():
    poles = run_json("pade", "1/(1 + x/10^60 + x^2)", "--degrees", "0,2", "--roots", "--digits", 5)["poles"]
    assert poles[0]["value"] == {"re": "-5.0000e-61", "im": "-1.0000"}


@pytest.mark.parametrize(
    "words, key, expected",
    [
        (["expand", "y' = sqrt(1-x)", "--given", "y(1)=0", "--x", 0.9], "u", "-0.021081851"),
        (["expand", "y' = log(1-x)", "--given", "y(1)=0", "--x", 0.9], "u", "0.33025851"),
        (["pade", "sqrt(1-x^2)", "--at", 1, "--degrees", "2,2", "--x", 0.9], "value", "0.43588989"),
        (["expand", "y' = 2x y", "--given", "y(0)=1", "--variable", "x^2", "--x", -0.1], "du", "-0.20201003"),
        (["expand", "y' = y", "--given", "y(0)=1", "--variable", "x^2", "--x", -0.01], "u", "0.99004983"),
        (["expand", "y' = -1/(2y)", "--at", 1, "--start", "sqrt(1-x)", "--x", 0.75], "u", "0.50000000"),
        (["expand", "y' = y/x^2", "--at", "-oo", "--variable", "1/x^2", "--start", 1, "--x", -50], "u", "1.0202013"),
        (["expand", "y' = y/x^2", "--at", "-oo", "--variable", "1/x", "--start", 1, "--x", -50], "u", "1.0202013"),
    ],
)
def test_a_value_is_computed_for_its_own_side(words, key, expected):
    assert run_json(*words, "--digits", 8)["table"][0][key] == expected


@pytest.mark.parametrize(
    "formula, at",
    [
        ("sqrt(-1 - sqrt(-1)*x)", 0),
        ("log(-2 + sqrt(-1)*x^2 + x)", 0),
        ("(1 - x^2)^(1/3)", 1),
        ("sqrt(x^2 + x^3)", 0),
        ("sqrt(1 + sqrt(2 - x))", 2),
        ("(-x)^(2/3) + sqrt(x^3)*x^(1/6)", 0),
        ("1/sqrt(1 - cos(x))", 0),
    ],
)
def test_an_approximant_has_the_principal_value_all_round_its_point(formula, at):
    approximant = tfsym.pade(formula, (3, 3), at=at)
    for step in (1, -1, 1 + sympy.I, -2 + sympy.I, -1 - sympy.I, 1 - 3 * sympy.I):
        point = at + sympy.sympify(step) / 1000
        exact = complex(sympy.sympify(formula).subs(X, point).evalf(30))
        assert complex(approximant(point, 15)) == pytest.approx(exact, rel=1e-7)


def test_a_formula_that_sympy_expands_has_two_sides():
    assert float(tfsym.pade(sympy.acos(X), (1, 1), at=1)("0.99", 10)) == pytest.approx(float(mpmath.acos(0.99)))


def test_a_series_names_its_side_only_where_that_matters():
    assert run_json("expand", "y' = sqrt(1-x)", "--given", "y(1)=0")["expansions"][0]["side"] == "x > 1"
    assert "it holds for x < 1" in run("expand", "y' = sqrt(x-1)", "--given", "y(1)=0", "--variable", "1-x")[1]
    assert run_json("expand", "y' = sqrt(1-x)", "--given", "y(0)=0")["expansions"][0]["side"] is None
    assert run_json("expand", "y' = 2x y", "--given", "y(0)=1", "--variable", "x^2")["expansions"][0]["side"] is None


def test_a_side_with_no_such_solution_is_refused():
    assert "holds for x > 0" in refusal("expand", "y' = 2 sqrt(y)", "--start", "x^2", "--x", -1)


def test_a_base_that_leaves_the_cut_downwards_takes_the_lower_value():
    series = tfsym.expand("y' = sqrt(-1 - sqrt(-1) x)", given="y(0)=0")
    assert series.terms[0].coefficient == -sympy.I and series.verify()


@pytest.mark.parametrize(
    "zero",
    [
        "log(sqrt(3+2*sqrt(2))-sqrt(2))",
        "sqrt(3*10007^2*(2^127-1)) - 10007*sqrt(3*(2^127-1))",
        "(7+5*sqrt(2))^(1/3) - 1 - sqrt(2)",
        "log(3+2*sqrt(2)) - 2*log(1+sqrt(2))",
        "sin(2) - 2*sin(1)*cos(1)",
        "sin(pi/5)^2 - (5-sqrt(5))/8",
        "cosh(pi*sqrt(-1)/2)",
        "exp(sqrt(3+2*sqrt(2))) - exp(1+sqrt(2))",
        "sin(pi*(sqrt(3+2*sqrt(2))-sqrt(2)))",
    ],
)
def test_a_zero_in_disguise_is_zero(zero):
    found = run_json("pade", "--coefficients", f"1, {zero}, 1", "--degrees", "1,1")
    assert (found["numerator"], found["denominator"]) == (["1"], ["1"])
    assert "zero" in refusal("pade", f"x + 1/({zero})", "--degrees", "1,1")


@pytest.mark.parametrize(
    "number", ["sin(2) + 2*sin(1)*cos(1)", "sqrt(3+2*sqrt(2)) + 1 + sqrt(2)", "sqrt(10^700+1) - 10^350"]
)
def test_a_divisor_that_is_tiny_or_has_a_zero_conjugate_is_no_zero(number):
    below = tfsym.pade(["1", number, "1"], (1, 1)).denominator[1]
    assert abs((below * sympy.sympify(number)).evalf(20, maxn=8000) + 1) < 1e-15


def test_results_name_their_parameters_and_keep_them_apart_from_the_constants():
    series = tfsym.expand("y' = I y + e + exp(x+1) + sqrt(-1)", given="y(0)=1", terms=2)
    assert "(exp(1) + I + Symbol('I') + e)*x" in series.text() and "parameters: I, e" in series.text()
    assert r"e + i + I + \mathsf{e}" in series.latex()
    assert run_json("pade", "1/(1 + a x)", "--degrees", "0,1")["parameters"] == ["a"]


def test_roots_with_transcendental_coefficients():
    zeros = tfsym.pade("log(30+x)", (10, 10)).zeros(20)
    numerator = tfsym.pade("log(30+x)", (10, 10)).numerator
    with mpmath.workdps(60):
        exact = mpmath.polyroots([mpmath.mpf(c.evalf(60)) for c in reversed(numerator)], maxsteps=500, extraprec=400)
        assert all(min(abs(root.value / other - 1) for other in exact) < 1e-19 for root in zeros) and len(zeros) == 10


def test_a_size_is_predicted_before_it_is_built():
    assert "limit" in refusal("expand", "y' = (a+b+c+d+y)^400", "--given", "y(0)=1")


def test_radicals_of_integers_too_large_to_factor():
    p, q, r = 2**521 - 1, 2**607 - 1, 2**127 - 1
    zero = f"({p * q})^(1/31) ({q * r})^(1/37) - {p}^(1/31) {q}^(68/1147) {r}^(1/37)"
    assert run_json("pade", "--coefficients", f"1, {zero}, 1", "--degrees", "1,1")["denominator"] == ["1"]
