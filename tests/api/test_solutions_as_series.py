import pickle
import re
from functools import cache

import mpmath
import pytest
import sympy
from support import assert_compiles, assert_rounds, needs_tex, refusal, run_json

import tfsym
from tfsym.bvp.solution.solution_at import SolutionAt
from tfsym.errors import CheckError

BLASIUS = "f''' + f f''/2 = 0", "f(0)=0, f'(0)=0, f'(oo)=1"


@cache
def solved(equation, given, **options):
    return tfsym.solve(equation, given=given, digits=12, **options)


def star():
    return solved("y'' + 2y'/x + y = 0", "y(0)=1, y'(0)=0, y(R)=0")


def test_exact_coefficients_stay_exact_and_others_are_decimals():
    terms = tfsym.expand(tfsym.solve("atom", digits=12), terms=4).terms
    assert [term.coefficient.is_Float for term in terms] == [False, True, False, True]
    assert terms[2] == (sympy.Rational(3, 2), 0, sympy.Rational(4, 3))
    assert_rounds(terms[1].coefficient, "-1.58807102261137531", 12)
    assert tfsym.pade(star(), (2, 2)).to_sympy() == tfsym.pade("sin(x)/x", (2, 2)).to_sympy()


def test_a_free_end():
    series = tfsym.expand(star(), at="R", terms=2)
    [entry] = series.json()["expansions"]
    with mpmath.workdps(30):
        assert_rounds(entry["constants"]["R"], mpmath.pi, 12)
        assert_rounds(entry["terms"][1]["coefficient"], mpmath.pi**-2, 12)
    assert tfsym.expand(star(), at=star().constants["R"], terms=2).text() == series.text()
    assert abs(tfsym.pade(star(), (4, 4), at=(0, "R"))(2) - mpmath.sin(2) / 2) < 1e-4


def test_late_terms_keep_their_digits_where_the_recurrence_loses_them():
    bessel = solved("x y'' + y' + x y = 0", "y(0)=1")
    last = tfsym.expand(bessel, at="1/10", terms=40).json()["expansions"][0]["terms"][-1]
    with mpmath.workdps(60):
        assert_rounds(last["coefficient"], mpmath.besselj(0, mpmath.mpf(1) / 10, 39) / mpmath.factorial(39), 12)


def test_blasius_on_the_command_line():
    problem = BLASIUS[0], "--given", BLASIUS[1], "--digits", "20"
    data = run_json("pade", *problem, "--degrees", "20,18")
    shear = tfsym.solve(BLASIUS[0], given=BLASIUS[1], digits=35).constants["f''(0)"]
    exact = tfsym.pade(BLASIUS[0], (20, 18), given=f"f(0)=0, f'(0)=0, f''(0)={shear}")
    assert data["accuracy"] == "estimated" and data["denominator"][:3] == ["1", "0", "0"]
    assert_rounds(data["denominator"][18], sympy.N(exact.denominator[18], 40), 20)
    [far] = run_json("expand", *problem, "--at", "oo", "--terms", "2")["expansions"]
    assert far["terms"][0]["coefficient"] == "1" and far["terms"][1]["coefficient"].startswith("-1.720787657520502")
    assert sympy.sympify(far["sectors"][0]["exponential"]).coeff("x", 2) == sympy.Rational(-1, 4)


def test_a_rational_solution_is_found_in_lowest_terms():
    solution = solved("y'' = 3y^2/2", "y(0)=4, y(1)=1")
    for result in (tfsym.pade(solution, (5, 5)), tfsym.pade(solution, (4, 4), at=(0, 1))):
        assert result.degrees == (0, 2) and result.numerator == [4] and "taken as zero" in result.text()
        assert_rounds(result("1/3"), "2.25", 12)


def test_a_common_factor_at_the_second_point_is_no_match():
    with pytest.raises(tfsym.TfsymError, match="no term at 1"):
        tfsym.pade(star(), (1, 1), at=(0, 1))


def test_a_level_keeps_its_normalisation_and_its_vanishing_terms_are_noted():
    series = tfsym.expand(tfsym.solve("(1-x^2) y'' - 2x y' + E y = 0", interval="-1,1", nodes=2, digits=8), terms=4)
    assert series.text().startswith("y = 1 - 3.0000000*s + 1.5000000*s^2 + O(")
    assert "cannot be told from zero" in series.notes[0]


def test_a_system_and_a_derivative():
    solution = solved(("u' = v", "v' = -u^3"), "u(0)=0, u(1)=1")
    series = tfsym.expand(solution, at=1, terms=3)
    assert series["u"].terms[2].coefficient == sympy.Rational(-1, 2)
    assert series["u"].derivative().terms == series["v"].terms
    assert abs(tfsym.shafer(solution, (2, 2, 2), at=1, function="v")(0.8) - solution["v"](0.8)) < 1e-5
    assert tfsym.pade(series["v"], (2, 2)).text() == tfsym.pade(solution, (2, 2), at=1, function="v").text()
    with pytest.raises(tfsym.TfsymError, match="choose one of u, v"):
        tfsym.pade(solution, (2, 2))


def test_a_chebyshev_series_stands_for_its_solution():
    series = tfsym.chebyshev("y'' + y = 0", 16, given="y(0)=0, y(1)=1", digits=10)
    assert_rounds(tfsym.expand(series).terms[0].coefficient, 1 / mpmath.sin(1), 10)


def test_a_decimal_never_looks_like_an_integer():
    series = tfsym.expand(solved("y'' = 0", "y(0)=0, y(3)=1000"), digits=3)
    assert series.json()["expansions"][0]["terms"][0]["coefficient"] == "333.3"


@pytest.mark.parametrize(("at", "cause"), [(4, "ends at 3.14"), (-1, "starts at 0"), ("oo", "runs from 0 to R")])
def test_a_point_outside_is_refused(at, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        tfsym.expand(star(), at=at)


def test_a_problem_that_cannot_be_solved_says_why_it_was_tried():
    message = refusal("expand", "y'' + k y = 1", "--given", "y(0)=1, y(1)=1")
    assert "cannot use a condition at 1" in message and "a value for k" in message


def test_pickles_code_and_plots():
    figure = pytest.importorskip("matplotlib.figure")
    series = tfsym.expand(star(), at="R")
    for result in (series, tfsym.pade(star(), (2, 2), at="R"), tfsym.pade(star(), (3, 3), at=(0, "R"))):
        again, names = pickle.loads(pickle.dumps(result)), {}
        exec(result.python(), names)  # noqa: S102
        assert again.text() == result.text() and names["y"](3.0) == pytest.approx(float(again(3)), rel=1e-11)
    assert pickle.loads(pickle.dumps(series))(3, 25).digits == 25
    assert len(series.plot(figure.Figure().subplots()).lines) == 2


@needs_tex
def test_latex(tmp_path):
    airy = solved("y'' = x y", "y(0)=1, y(oo)=0")
    results = tfsym.expand(airy, at="oo"), tfsym.pade(airy, 4, at=(0, "oo")), tfsym.expand(star(), at="R", digits=30)
    assert_compiles("\n".join(result.latex() for result in results), tmp_path)


@pytest.mark.parametrize("make", [tfsym.expand, lambda solution, at: tfsym.pade(solution, (2, 2), at=at)])
@pytest.mark.parametrize(
    ("equation", "given", "at"), [("y'' + 2y'/x + y = 0", "y(0)=1, y'(0)=0, y(R)=0", "R"), ("y' = -y^3", "y(0)=1", 1)]
)
def test_a_wrong_term_is_caught_by_the_values_nearby(monkeypatch, make, equation, given, at):
    right = SolutionAt.terms

    def wrong(*arguments):
        local = right(*arguments)
        terms = local.functions["y"][0].terms
        terms[2] = terms[2]._replace(coefficient=-terms[2].coefficient)
        return local

    monkeypatch.setattr(SolutionAt, "terms", wrong)
    with pytest.raises(CheckError, match="disagrees with the solution's values"):
        make(solved(equation, given), at=at)


def test_at_a_kink_the_side_is_that_of_the_other_point():
    solution = solved("y'' = abs(x) y", "y(-1)=1, y(1)=2")
    for points in ("0,-1", "-1,0", "0,1"):
        x = -0.01 if "-" in points else 0.01  # the series of the two sides differ there by 4e-7
        assert (
            abs(tfsym.pade(solution, (4, 4), at=points, split=(5, 4) if points[0] == "0" else (4, 5))(x) - solution(x))
            < 1e-9
        )
    assert "Interval: 0 <= x <=" in tfsym.expand(solution, at=0, terms=4).python()
    assert "at a kink on the right" in pickle.loads(pickle.dumps(tfsym.pade(solution, (1, 1), at=0))).text()


def test_code_at_a_free_end_names_it_by_a_decimal():
    for result in (tfsym.expand(star(), at="R", terms=3), tfsym.pade(star(), (2, 2), at="R")):
        assert "3.1415926535897932" in result.python() and "Here R = 3.14159" in result.python()
        assert not re.search(r"/\d{12}", result.python())
