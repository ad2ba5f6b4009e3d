"""Exponential sectors, against published values, mpmath, and the equation itself."""

import pickle
from dataclasses import replace

import pytest
import sympy
from support import assert_compiles, needs_tex, refusal, run, run_json

import tfsym
from tfsym.local.verification.sectors import sectors_hold
from tfsym.series.streams import Finite, Sum

x, C1, C2 = sympy.symbols("x C1 C2")
PAINLEVE = {"equation": "y'' = 6y^2 - 6x", "at": "oo", "start": "sqrt(x)"}
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")


def summed(sector):
    return sum(c * x**power * sympy.log(x) ** log for power, log, c in sector.terms)


def is_same(found, expected):
    return sympy.expand(found - sympy.sympify(expected)) == 0


def only(found):
    return found if isinstance(found, tfsym.Expansion) else found[-1]


def test_airy():
    small, large = tfsym.expand("y'' = x y", at="oo", terms=3)[0].sectors
    assert is_same(small.exponential, "-2*x**(3/2)/3") and is_same(large.exponential, "2*x**(3/2)/3")
    assert is_same(summed(small), "C1*x**(-1/4)*(1 - 5/(48*x**(3/2)) + 385/(4608*x**3))")
    assert is_same(summed(large), "C2*x**(-1/4)*(1 + 5/(48*x**(3/2)) + 385/(4608*x**3))")


def test_bessel_is_two_sectors_in_json_and_real_in_text():
    words = ("expand", "y'' + y'/x + (1 - n^2/x^2) y = 0", "--at", "oo", "--terms", 2)
    [found] = run_json(*words)["expansions"]
    assert found["terms"] == [] and len(found["sectors"]) == 2
    for sector in found["sectors"]:
        first, second = (sympy.sympify(term["coefficient"]) for term in sector["terms"])
        rate = sympy.sympify(sector["exponential"]) / x
        assert rate**2 == -1 and is_same(sympy.cancel(second / first) / rate, "(4*n**2 - 1)/8")
    assert "cos(x)" in run(*words)[1] and "I" not in run(*words)[1]


def test_painleve():
    series = tfsym.expand(**PAINLEVE, sectors=2, terms=3).subs(C1=1)
    first, second = series.sectors
    assert is_same(summed(series), "sqrt(x) - 1/(48*x**2) - 49/(4608*x**(9/2))")
    assert is_same(first.exponential, "-8*sqrt(3)*x**(5/4)/5") and second.exponential == 2 * first.exponential
    assert is_same(summed(first), "x**(-1/8)*(1 - 5*sqrt(3)/(192*x**(5/4)) + 75/(8192*x**(5/2)))")
    assert is_same(summed(series.extended(2).sectors[1]), "x**(-3/4)*(1/6 - 55*sqrt(3)/(1728*x**(5/4)))")
    assert tfsym.expand(**PAINLEVE).sectors == ()


def test_blasius():
    series = tfsym.expand("f''' + f f''/2 = 0", at="oo", start="x", sectors=1, terms=3)
    assert series.free == ("C1", "C2")
    assert is_same(series.subs(C1=0).to_sympy(), "x + C2*exp(-x**2/4)*(1 - 6/x**2 + 60/x**4)/x**2")


CASES = [
    (PAINLEVE["equation"], {"start": "sqrt(x)", "sectors": 3}),
    ("y'' = 6y^2 + 6x", {"at": "-oo", "start": "sqrt(-x)", "sectors": 3}),
    ("y'' = 2y^3 + x y", {"given": "y(oo)=0", "sectors": 3}),
    ("y'' + y'/x - y/x^2 + y - y^3 = 0", {"start": "1", "sectors": 2}),
    ("y'' = sin(y)", {"given": "y(oo)=0", "sectors": 3}),
    ("y'' + 3y' + 2y = y^2", {"sectors": 3}),
    ("y' + y = y^2 + 1/x", {"start": "1/x", "sectors": 3}),
    ("y''' = x y", {}),
    ("y''' - y' - y = 0", {}),
    ("y'' - 2y' + y = 1/x", {}),
    ("y'' + y = sin(x) + exp(-x)/x", {}),
    ("y'' + (5 - x^2) y = 0", {}),
    ("x y'' + (1/3 - x) y' - y/2 = 0", {}),
    ("x^3 y'' = y", {"at": 0}),
    ("y'' - 2y' + (1 - 1/x) y = 0", {}),
]


@pytest.mark.parametrize(("equation", "options"), CASES)
def test_the_printed_series_solves_its_equation(equation, options):
    series = only(tfsym.expand(equation, **{"at": "oo", "terms": 14, **options}))
    assert series.sectors and series.verify()
    series = pickle.loads(pickle.dumps(series)).subs(
        dict.fromkeys(series.free, "1/300" if options.get("at") == "-oo" else "1/3")
    )
    point = sympy.Rational(1, 400) if options.get("at") == 0 else -12 if options.get("at") == "-oo" else 25
    sides, function = series.equation.to_sympy(), sympy.Function("y")(x)
    parts = [
        term.subs(function, series.to_sympy()).doit()
        for term in sympy.Add.make_args(sympy.expand(sides.lhs - sides.rhs))
    ]
    values = [complex(part.evalf(40, subs={x: point})) for part in parts]
    assert abs(sum(values)) < 1e-6 * max(map(abs, values))
    slope = complex(series.to_sympy().diff(x).evalf(40, subs={x: point}))
    assert complex(series.derivative()(point)) == pytest.approx(slope, rel=1e-6, abs=0)


def test_the_check_sees_a_wrong_term_in_a_sector():
    series = tfsym.expand(**PAINLEVE, sectors=2, terms=3)
    found, last = series.transseries, series.raw_sectors[1].terms[-1]
    assert sectors_hold(series.problem, [found], 3)
    found.parts[-1] = found.parts[-1][0], Sum([found.parts[-1][1], Finite([last])])
    assert not sectors_hold(series.problem, [found], 3) and replace(series).verify()


def test_exponents_in_a_cubic_field():
    found = tfsym.expand("x^3 y''' = y")[0]
    exponents = sorted((complex(term.exponent.evalf()) for term in found.terms), key=lambda z: z.imag)
    assert exponents == pytest.approx([0.337641021 - 0.562279512j, 2.324717957, 0.337641021 + 0.562279512j])
    assert "x^(rho1)" in found.text() and found.verify()


def test_an_order_that_depends_on_a_parameter():
    n = sympy.Symbol("n")
    series = tfsym.expand("y'' = x^n y", at="oo", assume="n > 0", terms=3)[0]
    assert sympy.Gt(n, 0) in series.assumptions and series.verify()
    assert is_same(series.subs(n=1).to_sympy(), tfsym.expand("y'' = x y", at="oo", terms=3)[0].to_sympy())
    with pytest.raises(tfsym.TfsymError, match="assumes"):
        series.subs(n=-3)
    assert not tfsym.expand("y'' = x^n y", at="oo", assume="n < -3")[0].sectors
    assert "no values" in refusal("expand", "y'' = x^n y", "--assume", "n > 1", "--assume", "n < 0")


def test_a_logarithmic_scale():
    series = tfsym.expand("y' = -y^2/x", at="oo", terms=12)[-1]
    exact, point = 1 / (sympy.log(x) + 1), sympy.Integer(10) ** 30
    assert series.variable == sympy.log(x) and series.verify()
    for order in range(3):
        found = series.subs(C1=-1).derivative(order)(point)
        assert found == pytest.approx(float(exact.diff(x, order).subs(x, point)), rel=1e-14, abs=0)


def test_an_exponential_coefficient():
    series = tfsym.expand("y' = y exp(-x)", at="oo", terms=3)[0]
    assert is_same(series.to_sympy(), "C1*(1 - exp(-x) + exp(-2*x)/2)")


def test_a_divergent_series_says_where_its_least_term_is():
    with pytest.warns(tfsym.TfsymWarning, match="least term is near number 1[01],"):
        tfsym.expand("erfc(x)", at="oo")(3)


def test_limits():
    assert "limit of 30" in refusal("expand", "y' = y", "--at", "oo", "--sectors", 31)
    assert "limit of 12" in refusal("expand", "diff(y, x, 13) = y' + y", "--at", "oo")


@needs_tex
def test_latex_and_plot(tmp_path):
    found = [tfsym.expand(equation, **{"at": "oo", "terms": 3, **options}) for equation, options in CASES]
    assert_compiles("\n".join(series.latex() for series in found), tmp_path)
    solution, series = tfsym.expand("y'' = x y", at="oo")[0].plot(values={"C1": 1, "C2": 0}).get_lines()[:2]
    assert series.get_ydata()[-1] == pytest.approx(solution.get_ydata()[-1], rel=1e-3)


def test_a_coulomb_phase_is_printed_inside_the_cosine():
    series = tfsym.expand("y'' + (1 + 2/x) y = 0", at="oo", terms=3)[0]
    formula = series.text().partition("\nas ")[0].partition("=")[2].replace("\n", " ")
    printed = sympy.sympify(formula, {"O": lambda size: 0})
    assert "cos(x + log(x))" in formula and not printed.has(sympy.I)
    assert abs((printed - series.to_sympy()).evalf(20, subs={x: 7, C1: 2, C2: 3})) < 1e-15


def test_an_assumption_decides_what_decays():
    assert tfsym.expand("y'' = V y", given="y(oo)=0").sectors
    assert not tfsym.expand("y'' = V y", given="y(oo)=0", assume="V < 0").sectors
