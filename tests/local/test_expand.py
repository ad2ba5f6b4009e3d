"""The engine on equations that are not the paper's."""

import pytest
import sympy
from sympy import I, Rational, S, Symbol, sqrt

import tfsym
from tfsym.errors import InputError, UnsupportedError

x, s = sympy.symbols("x s")


@pytest.mark.parametrize(
    ("equation", "request_", "expected"),
    [
        ("y'' + 2y'/x + y^n = 0", {"given": "y(0)=1, y'(0)=0"}, "1 - x**2/6 + n*x**4/120 - n*(8*n-5)*x**6/15120"),
        ("y'' + 2y'/x = exp(-y)", {"given": "y(0)=0, y'(0)=0"}, "x**2/6 - x**4/120 + x**6/1890 - 61*x**8/1632960"),
        ("f''' + f f''/2 = 0", {"start": "a x^2/2"}, "a*x**2/2 - a**2*x**5/240 + 11*a**3*x**8/161280"),
        (
            "u'' = 6u^2 + x",
            {"at": "p", "variable": "x - p", "start": "1/(x-p)^2"},
            "s**-2 - p*s**2/10 - s**3/6 + C1*s**4 + p**2*s**6/300",
        ),
        ("y'' + sin(y) = 0", {"given": "y(0)=0, y'(0)=1"}, "x - x**3/6 + x**5/60 - 13*x**7/5040"),
        ("y'' + y'/x + y = 0", {"start": "log(x)"}, "log(x) + x**2*(1 - log(x))/4"),
        ("y'' = x y", {"at": -2, "given": "y(-2)=1, y'(-2)=0"}, "1 - s**2 + s**3/6 + s**4/6"),
        ("y'' + exp(-t) y' + y = 0", {"given": "y(0)=1, y'(0)=0"}, "1 - t**2/2 + t**3/6 - t**4/12 + 7*t**5/120"),
        ("(1 + 0.5x^2) y'' + 2.5a y = 0", {"given": "y(0)=1, y'(0)=0"}, "1 - 5*a*x**2/4 + 5*a*(5*a+2)*x**4/96"),
        ("y'' = y", {"given": "y'(0) = 2y(0)"}, "C1 + 2*C1*x + C1*x**2/2"),
        ("y'' + y'/x - y/x^2 + y = 0", {"given": "y'(0)=1"}, "x - x**3/8 + x**5/192"),
        ("y' = y - y^2", {"at": "oo", "variable": "exp(-x)", "start": "1 - s"}, "1 - s + s**2 - s**3"),
        ("y' + y = 1/x", {"at": "oo", "given": "y(oo)=0"}, "1/x + 1/x**2 + 2/x**3 + 6/x**4"),
    ],
)
def test_known_series(equation, request_, expected):
    expected = S(expected)
    local = next(name for name in (s, Symbol("t"), x) if expected.has(name))
    count = len(
        {term.as_coeff_exponent(local)[1] for term in sympy.Add.make_args(expected.subs(sympy.log(x), 2).expand())}
    )
    series = tfsym.expand(equation, terms=count, **request_)
    assert sympy.expand(series.to_sympy(local=True) - expected) == 0
    assert series.verify()


@pytest.mark.parametrize(
    ("equation", "given", "solution"),
    [
        ("y' = cosh(y)", "y(0)=0", "log((1 + sin(x))/cos(x))"),
        ("y' = y log(y)", "y(0)=2", "exp(log(2)*exp(x))"),
        ("y' = tan(x) y + cos(x)", "y(0)=0", "(x/2 + sin(2*x)/4)/cos(x)"),
        ("y'' = sqrt(1 + y'^2)", "y(0)=1, y'(0)=0", "cosh(x)"),
        ("y' = 2^x + sinh(x)", "y(0)=0", "(2**x - 1)/log(2) + cosh(x) - 1"),
        ("y'' + 2y'/x + y^5 = 0", "y(0)=1", "1/sqrt(1 + x**2/3)"),
        ("y' = 1/(3y^2)", "y(0)=2^(1/3)", "(x + 2)**(1/3)"),
    ],
)
def test_closed_forms(equation, given, solution):
    series = tfsym.expand(equation, given=given, terms=12)
    assert abs(series("0.001", 60) - S(solution).subs(x, Rational(1, 1000)).n(70)) < 1e-33


def test_a_symbolic_exponent_records_its_divisors():
    series = tfsym.expand("x^2 y'' + x y' + (x^2 - nu^2) y = 0", start="x^nu", terms=2)
    nu = Symbol("nu")
    assert sympy.simplify(series.terms[1].coefficient + 1 / (4 * (nu + 1))) == 0
    assert sympy.Ne(nu + 1, 0) in series.assumptions
    assert "left out" in series.notes[0]
    with pytest.raises(InputError, match="nu \\+ 1 != 0"):
        series.subs(nu=-1)


def test_complex_exponents_come_in_pairs():
    series = tfsym.expand("y'' + 2y'/x = exp(-y)", at="oo", start="2log(x) - log(2)", terms=6)
    assert {term.exponent for term in series.terms[2:4]} == {(-1 + sqrt(7) * I) / 2, (-1 - sqrt(7) * I) / 2}
    assert series.verify()
    euler = tfsym.expand("x^2 y'' + x y' + y = 0")[0]
    assert euler.is_exact and {term.exponent for term in euler.terms} == {I, -I}


def test_failed_compatibility_gives_a_logarithm():
    def has_log(forcing):
        series = tfsym.expand(f"u'' = 6u^2 + {forcing}", at="p", variable="x - p", start="s^-2")
        return any(term.log for term in series.terms)

    assert [has_log(forcing) for forcing in ("x", "x^2", "sin(x)")] == [False, True, True]


def test_conditions_that_do_not_fix_one_solution():
    constant, cosine = tfsym.expand("y'^2 + y^2 = 1", given="y(0)=1", terms=3)
    assert (constant.to_sympy(), cosine.to_sympy()) == (1, 1 - x**2 / 2 + x**4 / 24)


@pytest.mark.parametrize(
    ("equation", "request_", "solution"),
    [
        ("y'' - 2x y' + 8y = 0", {"given": "y(0)=12, y'(0)=0"}, 16 * x**4 - 48 * x**2 + 12),
        ("y' = 2 sqrt(y)", {"given": "y(0)=1"}, 1 + 2 * x + x**2),
        ("sin(y) = sin(x y')", {"start": "x"}, x),
        ("y' = x^900 + 1", {"given": "y(0)=0"}, x + x**901 / 901),
    ],
)
def test_a_series_that_ends_is_exact(equation, request_, solution):
    series = tfsym.expand(equation, terms=1000, **request_)
    assert series.is_exact and series.to_sympy() == solution


@pytest.mark.parametrize(
    ("equation", "request_", "reason"),
    [
        ("y'' = x y", {"at": "oo", "sectors": 0}, "essential singularity"),
        ("y' = exp(1/x) y", {"given": "y(0)=1"}, "essential singularity"),
        ("x^3 y''' = a y + x y", {}, "not rational"),
        ("y'' + cos(x) y = 0", {"at": "oo"}, "oscillates"),
        ("y' = 1/log(x)", {"given": "y(0)=1"}, "logarithm"),
    ],
)
def test_refusals_give_the_reason(equation, request_, reason):
    with pytest.raises(UnsupportedError, match=reason):
        tfsym.expand(equation, **request_)


@pytest.mark.parametrize(
    ("equation", "request_"),
    [
        ("x^3 y''' = 5y + x + x y", {"start": "-x/5", "terms": 9}),
        ("y'' + y^n = 0", {"given": "y(0)=0, y'(0)=1"}),
    ],
)
def test_exponents_in_a_cubic_field_or_with_a_parameter(equation, request_):
    series = tfsym.expand(equation, **request_)
    assert series.verify() and any(not term.exponent.is_Rational for term in series.terms)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"given": "y(0)=1, y'(0)=1"}, "the term in x should be 0, not x"),
        ({"start": "1 + x^2"}, "the term in x^2 should be -x^2/6, not x^2"),
        ({"start": "1 + x^4"}, "the term in x^2 should be -x^2/6, not 0"),
        ({"start": "x^3"}, "the leading term should be C1/x or C1, not x^3"),
        ({"given": "y(0)=1, y(0)=2"}, "contradict each other"),
        ({"given": "y(0)=1, y(1)=0", "start": "1"}, "cannot use a condition at 1"),
        ({"given": "y(0)=1", "start": "2"}, "disagree"),
        ({"start": "sin(x)"}, "at most 200 powers"),
        ({"variable": "x + 1"}, "must tend to 0"),
        ({"terms": 0}, "at least 1"),
        ({"terms": 10**6}, "limit of 20000"),
        ({"values": "k=1"}, "occurs nowhere"),
        ({"case": "pole"}, "belongs to atom"),
    ],
)
def test_contradictions_say_what_should_be(request_, message):
    with pytest.raises(InputError) as caught:
        tfsym.expand("y'' + 2y'/x + y = 0", **request_)
    assert message in str(caught.value)


def test_names_in_use_are_avoided():
    series = tfsym.expand("y'' = s y + C1", independent="x", at=1, given="y(1)=1", terms=2)
    assert series.chart.name == "w" and series.free == ("C2",)
