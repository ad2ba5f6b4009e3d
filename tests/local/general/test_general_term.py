"""The recurrences and sums that are printed, against textbooks."""

import pickle
import shutil

import pytest
import sympy
from general_terms import evaluated, runner
from support import assert_compiles, run, run_json
from sympy import Eq, Function, Rational, Sum, binomial, factorial, oo, pi, rf, sqrt

import tfsym
from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.local.general import derivation, holonomic, textbook

x, k, j, a, b, n, C1, C2 = sympy.symbols("x k j a b n C1 C2")
c = Function("c")
GAUSS = "x(1-x)y'' + (c - (a+b+1)x)y' - a b y = 0"
BLASIUS = "f''' + f f''/2 = 0"


def general(*words):
    return run_json("expand", *words, "--general")["expansions"][0]["general"]


def partial(expression, count=7, index=k):
    """Return it with the first terms of each infinite sum."""
    cut = sympy.sympify(expression).replace(
        lambda part: isinstance(part, Sum) and part.limits[0][1:] == (0, oo),
        lambda part: sympy.Add(*(part.function.subs(index, m) for m in range(count))),
    )
    return evaluated(cut)


def assert_same(shown, expected):
    point = {name: Rational(3 + 2 * m, 17) for m, name in enumerate(sorted(expected.free_symbols, key=str))}
    assert abs((partial(shown) - partial(expected)).subs(point).evalf(40, maxn=80)) < 1e-30


def whole(term):
    return Sum(term, (k, 0, oo))


def test_bessel():
    found = general("x y'' + y' + x y = 0", "--given", "y(0)=1")
    assert sympy.sympify(found["sum"]) == whole((-1) ** k * x ** (2 * k) / (4**k * factorial(k) ** 2))
    assert sympy.sympify(found["recurrence"]) == Eq(c(k + 2), -c(k) / (k + 2) ** 2)
    assert found["sequences"][0]["initial"] == {"c(0)": "1", "c(1)": "0"}


def test_the_parameter_c_stands_beside_the_sequence_c():
    found, lower = general(GAUSS, "--given", "y(0)=1"), sympy.Symbol("c")
    assert sympy.sympify(found["sum"]) == whole(rf(a, k) * rf(b, k) * x**k / (rf(lower, k) * factorial(k)))
    assert sympy.sympify(found["recurrence"]) == Eq(c(k + 1), (k + a) * (k + b) * c(k) / ((k + 1) * (k + lower)))
    assert found["notes"] == ["the recurrence and the sum fail for c = 0, -1, -2 and so on"]


def test_a_parameter_k_moves_the_index():
    found = general("y' = k y", "--given", "y(0)=1")
    assert found["index"] == "n"
    assert sympy.sympify(found["sum"]) == Sum(k**n * x**n / factorial(n), (n, 0, oo))


def test_airy_at_zero():
    third = Rational(1, 3)
    even = whole(3**k * rf(third, k) * x ** (3 * k) / factorial(3 * k))
    odd = whole(3**k * rf(2 * third, k) * x ** (3 * k + 1) / factorial(3 * k + 1))
    assert_same(general("y'' = x y")["sum"], C1 * even + C2 * odd)


def test_airy_at_infinity():
    zeta, u = 2 * x ** Rational(3, 2) / 3, sympy.gamma(3 * k + sympy.S.Half)
    u /= 54**k * factorial(k) * sympy.gamma(k + sympy.S.Half)
    expected = C1 * sympy.exp(-zeta) * whole((-1) ** k * u / zeta**k) + C2 * sympy.exp(zeta) * whole(u / zeta**k)
    assert_same(general("y'' = x y", "--at", "oo")["sum"], expected / x ** Rational(1, 4))


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("atan(x)", "sum((-1)^k*x^(2*k + 1)/(2*k + 1), k = 0..oo)"),
        ("exp(x^2) erf(x)", "2/sqrt(pi)*sum(2^k*x^(2*k + 1)/(2*k + 1)!!, k = 0..oo)"),
        ("(1+x)^a", "sum(binomial(a, k)*x^k, k = 0..oo)"),
        ("asin(x)^2", "2*sum(4^k*k!^2*x^(2*k + 2)/(2*k + 2)!, k = 0..oo)"),
        ("1/sqrt(1-4x)", "sum(binomial(2*k, k)*x^k, k = 0..oo)"),
        ("exp(x) sin(x)", "sum(2^(k/2)*sin(pi*k/4)*x^k/k!, k = 0..oo)"),
        ("Ei(x)", "log(x) + EulerGamma + sum(x^(k + 1)/((k + 1)*(k + 1)!), k = 0..oo)"),
        ("hyp1f1(a, b, x)", "sum((a)_k*x^k/((b)_k*k!), k = 0..oo)"),
        ("y = 1 + x y^2", "sum((2*k)!*x^k/(k!*(k + 1)!), k = 0..oo)"),
    ],
)
def test_textbook_forms(formula, text):
    assert f" = {text}\n" in run("expand", formula, "--general")[1]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("atan(x)", whole((-1) ** k * x ** (2 * k + 1) / (2 * k + 1))),
        ("exp(x^2) erf(x)", 2 / sqrt(pi) * whole(4**k * factorial(k) * x ** (2 * k + 1) / factorial(2 * k + 1))),
        ("(1+x)^a", whole(binomial(a, k) * x**k)),
        ("log(1+x)/x", whole((-x) ** k / (k + 1))),
        ("besselj(n, x)", whole((-1) ** k * (x / 2) ** (2 * k + n) / (factorial(k) * sympy.gamma(k + n + 1)))),
        ("1/(1 - x - x^2)", whole(sympy.fibonacci(k + 1) * x**k)),
        ("sin(x)^2", whole((-4) ** k * 2 * x ** (2 * k + 2) / factorial(2 * k + 2))),
    ],
)
def test_sums_read_back(formula, expected):
    assert_same(general(formula)["sum"], expected)
    assert_same(tfsym.expand(formula).general.sum, expected)


def test_the_binomial_series_takes_a_negative_whole_power():
    assert partial(tfsym.expand("(1+x)^a").general.sum.subs(a, -2), 3) == 1 - 2 * x + 3 * x**2


@pytest.mark.parametrize(
    ("words", "value"),
    [
        (["bessely(1, x)"], sympy.bessely(1, x)),
        (["exp(x) + atan(x)"], sympy.exp(x) + sympy.atan(x)),
        (["airyai(3x/2)/x^2 + x^2/2 + 3x/2"], sympy.airyai(3 * x / 2) / x**2 + x**2 / 2 + 3 * x / 2),
        (["cosh(x^2) + (1 + x^2) Ei(x)"], sympy.cosh(x**2) + (1 + x**2) * sympy.Ei(x)),
        (["exp(x) + x^(100/3)"], sympy.exp(x) + x ** Rational(100, 3)),
        (["y' = y + x^20", "--given", "y(0)=0"], sympy.exp(x) * sympy.lowergamma(21, x)),
        (["y'' + 2y'/x + y^5 = 0", "--given", "y(0)=1, y'(0)=0"], 1 / sqrt(1 + x**2 / 3)),
        (["(1-x^2)y'' - 2x y' + 42y = 0", "--given", "y(0)=-5/16, y'(0)=0"], sympy.legendre(6, x)),
        (["log(x)", "--at", "1/8"], sympy.log(x)),
    ],
)
def test_the_sum_is_the_whole_function(words, value):
    shown = partial(general(*words)["sum"], 30).subs(x, Rational(1, 9)).evalf(90)
    assert abs(shown - value.subs(x, Rational(1, 9)).evalf(90)) < 1e-27 * min(abs(shown), 1)


def test_blasius():
    found = general(BLASIUS, "--given", "f(0)=0, f'(0)=0, f''(0)=1")
    convolution = Sum(j * (j - 1) * c(j) * c(k - j + 2), (j, 2, k + 2))
    expected = -convolution / 2 / (k + 1) / (k + 2) / (k + 3)
    recurrence = sympy.sympify(found["recurrence"])
    assert recurrence.lhs == c(k + 3)
    assert sympy.expand(evaluated((recurrence.rhs - expected).subs(k, 5))) == 0
    assert found["sum"] is None
    assert abs(runner(found, {})(c(14)) * factorial(14) * 16 - 27897) < 1e-40  # Blasius' own number


def test_the_atom():
    found = general("atom", "--case", "origin")
    assert sympy.sympify(found["ansatz"]) == whole(c(k) * x ** (k / 2))
    assert sympy.sympify(found["recurrence"]) == Eq(c(k + 3), 4 * Function("d")(k) / ((k + 1) * (k + 3)))
    assert abs(runner(found, {a: 3})(c(9)) - Rational(2, 27) + Rational(27, 252)) < 1e-40  # Baker's 2/27 - a^3/252


@pytest.mark.parametrize("case", ["zero", "minimum", "pole", "infinity"])
def test_the_other_cases_of_the_atom(case):
    assert tfsym.expand("atom", case=case, terms=2).general.recurrence.has(Sum)


@pytest.mark.parametrize(
    ("equation", "options"),
    [
        ("y^2 x/10^400 + y = -4", {"at": "oo"}),
        ("tanh(x) + asin(1/x)", {"at": "-oo"}),
        (["u' = v/x", "v' = 2u/x + v"], {"independent": "x"}),
    ],
    ids=["numbers past doubles", "a growing divisor", "irrational exponents"],
)
def test_hard_inputs_have_a_recurrence(equation, options):
    assert tfsym.expand(equation, terms=2, general=True, **options).json()["expansions"][0]["general"]["recurrence"]


def test_a_late_resonance_is_an_exception():
    (own,) = general("x y'' - 19 y' + x y = 0", "--start", "1")["sequences"][:1]
    assert (own["from"], own["except"], own["initial"]["c(20)"]) == (0, [18], "C1")


def test_a_pole_is_taken_out_of_the_convolution():
    found = tfsym.expand("u'' = 6u^2 + x", at="p", variable="x - p", start="1/s^2").general
    assert found.recurrence == Eq(c(k), 6 * Sum(c(j) * c(k - j), (j, 1, k - 1)) / ((k - 6) * (k + 1)))
    assert found.initial[c(6)] == C1


def test_coefficients_that_hold_the_logarithm():
    log = sympy.Symbol("L")
    right = sympy.sympify(general("x^x")["recurrence"]).rhs.subs(k, 4)
    assert sympy.expand(right.replace(c, lambda m, _: log**m / factorial(m)).doit()) == log**5 / 120


def test_a_system():
    found = tfsym.expand(["u' = v", "v' = -u"], independent="x", given="u(0)=0, v(0)=1", general=True)
    assert found.general.sum["v"] == whole((-1) ** k * x ** (2 * k) / factorial(2 * k))
    assert found["u"].general.sum == found.general.sum
    assert "general" in found.json()["expansions"][0]


def test_a_formula_with_no_linear_equation():
    assert general("tan(x)")["equation"] == "f' - f^2 - 1 = 0"
    assert abs(runner(general("exp(sin(x))"), {})(c(7)) - Rational(1, 90)) < 1e-40


@pytest.mark.parametrize(
    ("words", "reason"), [(["gamma(1+x)"], "no ODE"), ([BLASIUS, "--start", "6/x"], "multiple series")]
)
def test_the_series_is_shown_where_there_is_no_recurrence(words, reason):
    (entry,) = run_json("expand", *words, "--general")["expansions"]
    assert entry["terms"]
    assert entry["general"]["recurrence"] is entry["general"]["sum"] is None
    assert reason in entry["general"]["notes"][0]


def test_a_wrong_sum_is_withheld(monkeypatch):
    monkeypatch.setattr(textbook, "powers", lambda base: [])
    found = tfsym.expand("sin(x)").general
    assert found.sum is None
    assert "disagrees" in found.notes[0]


def test_a_wrong_recurrence_is_withheld(monkeypatch):
    def stated(block, sequence, right=derivation.statement):
        found = right(block, sequence)
        return found._replace(right=(found.right[0]._replace(coefficient=Constant(7)),))

    monkeypatch.setattr(derivation, "statement", stated)
    assert "disagrees" in tfsym.expand("sin(x)").general.notes[0]


def test_it_is_printed_only_on_request_and_pickles():
    assert "general" not in tfsym.expand("sin(x)").json()["expansions"][0]
    series = tfsym.expand("y' = a y", given="y(0)=1", general=True)
    assert pickle.loads(pickle.dumps(series)).text() == series.text()
    assert pickle.loads(pickle.dumps(series.general)).sum == series.general.sum
    assert "sum(2^k*x^k/k!" in series.subs(a=2).text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_fits_the_page(tmp_path):
    results = [
        tfsym.expand(GAUSS, terms=2, general=True),
        tfsym.expand("y'' = x y", at="oo", terms=2, general=True),
        tfsym.expand("besselk(1, x)", terms=2, general=True),
        tfsym.expand("atom", case="origin", general=True),
        tfsym.expand("erf(x^2) + atan(x) + exp(x)", terms=2, general=True),
    ]
    assert_compiles("\n".join(result.latex() for result in results), tmp_path)


@pytest.mark.parametrize(
    ("equation", "given", "value"),
    [
        ("y'' + y'/x + exp(y) = 0", "y(0)=0, y'(0)=0", -2 * sympy.log(1 + x**2 / 8)),
        ("y'' = sqrt(1 + y'^2)", "y(0)=3, y'(0)=0", 2 + sympy.cosh(x)),
        ("y' = -sqrt(1 - y^2)", "y(0)=0", -sympy.sin(x)),
        ("(1 + y) y' = 1", "y(0)=0", sqrt(1 + 2 * x) - 1),
        ("y' = y^(3/2)", "y(0)=4", 4 / (1 - x) ** 2),
    ],
)
def test_elementary_solutions_of_nonlinear_equations(equation, given, value):
    found = partial(tfsym.expand(equation, given=given).general.sum, 12)
    assert abs((found - value).subs(x, Rational(1, 100)).evalf(30)) < 1e-20


def test_a_proof_by_substitution_knows_the_branch_of_a_root():
    def is_solved(sign):
        problem = tfsym.expand(f"y' = y^2 + x^7 (y {sign} sqrt(y^2))", given="y(0)=1", terms=2).problem
        formula = tree.divide(tree.number(1), tree.subtract(tree.number(1), tree.Variable()))
        return holonomic.solves(formula, problem.whole_tree, 1, problem.chart)

    assert is_solved("-")
    assert not is_solved("+")


def test_a_divisor_inside_a_binomial_coefficient_is_noted():
    assert general("(1 + a x) y' = y", "--given", "y(0)=1")["notes"] == ["the sum fails for a = 0"]


def test_the_formula_alone_holds_the_recurrence_and_the_sum():
    lines = tfsym.expand("exp(x^9)", general=True).text("formula").splitlines()
    assert lines[-4:] == [
        "c(k + 9) = 9*c(k)/(k + 9), k >= 0",
        "c(0) = 1",
        "c(k) = 0 otherwise",
        "f = sum(x^(9*k)/k!, k = 0..oo)",
    ]
    logarithmic = tfsym.expand("y' = x y^2 + log(x)", given="y(0)=1", terms=2, general=True)
    assert logarithmic.text("formula").endswith("L = log(x)")


def test_decimals_leave_angles_and_exponents_exact():
    assert "cos(2*pi*k/3)" in str(tfsym.expand("1/(1 + x + x^2)", general=True).decimals(3))
    assert "0.667" not in str(tfsym.expand("airyai(x)", at="oo", general=True).decimals(3))


def test_a_sum_opens_with_a_term_that_is_not_zero_if_that_is_shorter():
    assert tfsym.expand("x exp(x)").general.sum == whole(x ** (k + 1) / factorial(k))


def test_a_function_with_sectors_is_named_as_the_reason():
    (note,) = general("y' + y = besselj(0, x)", "--at", "oo")["notes"]
    assert "besselj would need a sequence of its own" in note
