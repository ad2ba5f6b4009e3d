"""`collocate` and `chebyshev` on half lines, on the whole line and with a free end."""

import pickle

import mpmath
import pytest
import sympy
from support import assert_rounds, refusal, run_json

import tfsym

x = sympy.Symbol("x")
LINE = "y(-oo)=0, y(oo)=0"
BLASIUS = {"equation": "f''' + f f''/2 = 0", "given": "f(0)=0, f'(0)=0, f'(oo)=1"}


@pytest.mark.parametrize(
    ("equation", "given", "scale", "exact"),
    [
        ("y'' = 6y^2", "y(0)=1, y(oo)=0", 1, 1 / (1 + x) ** 2),
        ("y'' = 6y^2", "y(-oo)=0, y(2)=1", 1, 1 / (3 - x) ** 2),
        ("y'' = 2(y - 3x)^3", "y(0)=1, y'(oo)=3", 1, 3 * x + 1 / (1 + x)),
        ("y'' = 6y^2 - 32y^3", LINE, 2, 1 / (4 + x**2)),
    ],
)
def test_a_rational_solution_is_found_exactly(equation, given, scale, exact):
    found = tfsym.collocate(equation, 3, given=given, scale=scale)
    assert any(sympy.simplify(formula - exact) == 0 for formula in found.formulas)


def test_the_levels_of_both_parities_and_the_distance_from_solve():
    found = run_json("collocate", "-y'' + x^4 y = E y", "--given", LINE, "-N", 16, "--scale", 2)
    levels = [float(solution["eigenvalue"]) for solution in found["solutions"][:3]]
    assert levels == pytest.approx([1.060362, 3.799673, 7.455698], rel=5e-3)
    assert (found["scale"], found["interval"], found["caution"]) == ("2", ["-oo", "oo"], None)


def test_the_default_scale_follows_the_units():
    plain, tiny = (tfsym.collocate(f"y'' = {k} y", 6, given="y(0)=1, y(oo)=0") for k in (1, 10**12))
    assert plain.scale == tiny.scale * 10**6 and abs(tiny("1e-6") - mpmath.exp(-1)) < 1e-3


def test_a_problem_with_no_solution_has_a_caution():
    assert "oscillate" in tfsym.collocate("y'' + y = 0", 3, given="y(0)=1, y(oo)=0").caution


def test_a_scale_may_hold_a_parameter():
    found = tfsym.collocate("y'' = k^2 y", 2, given="y(0)=1, y(oo)=0", scale="2/k")
    assert sympy.simplify(found.to_sympy().subs("k", 4) - found.subs(k=4).formulas[0]) == 0


def test_a_table_with_a_slope_at_infinity():
    table = tfsym.collocate(**BLASIUS, N=[3, 5])
    assert abs(table[5].derivative(2)(0) - 0.332057) < 0.07 and abs(table[5].derivative()(10**9) - 1) < 1e-9
    assert pickle.loads(pickle.dumps(table)).json() == table.json()


def test_a_free_end():
    found = tfsym.collocate("y'' + 2y'/x + y = 0", 6, given="y(0)=1, y'(0)=0, y(R)=0")
    assert abs(found.physical.eigenvalue - mpmath.pi) < 1e-5
    series = tfsym.chebyshev("y'' + 2y'/x + y = 0", given="y(0)=1, y'(0)=0, y(R)=0", digits=15)
    assert str(series.eigenvalue) == "3.14159265358979"
    assert str(series.derivative()("R", 12)) == "-0.318309886184"
    with pytest.raises(tfsym.TfsymError, match="outside"):
        series(4)


def test_the_atom():
    table = tfsym.collocate("atom", "3..4", digits=6)
    assert str(table.converged["slope"]) == "-1.58807" and abs(table[4].slope + 1.588) < 0.05
    boyd = tfsym.chebyshev("atom", digits=26)
    assert str(boyd.slope) == "-1.5880710226113753127186845"
    assert abs(boyd(10) ** 2 / tfsym.solve("atom", digits=12)(100) - 1) < 1e-11
    assert pickle.loads(pickle.dumps(boyd)).slope == boyd.slope


def test_a_series_on_the_whole_line_and_its_derivatives():
    found = tfsym.chebyshev("-y'' + (x - 50)^2 y = E y", given=LINE, digits=10)
    assert_rounds(found.eigenvalue, 1, 10)
    for order in range(4):
        with mpmath.workdps(30):
            expected = mpmath.diff(lambda z: mpmath.exp(-(z**2) / 2), 1.5, order)
        assert abs(found.derivative(order)(51.5) / found(50) - expected) < 1e-9
    assert abs(found.derivative().to_sympy().subs(x, 51) - found.derivative()(51)) < 1e-9


def test_the_json_of_a_series_gives_the_function():
    found = tfsym.chebyshev(**BLASIUS, digits=8).json()
    t, growth = (sympy.sympify(found[key]).subs(x, 3) for key in ("t", "growth"))
    value = growth + sum(sympy.Float(a) * sympy.chebyshevt(n, float(t)) for n, a in enumerate(found["coefficients"]))
    assert abs(value - 1.3968082) < 1e-6


def test_a_scale_that_misses_the_solution_shows_in_the_error():
    assert tfsym.chebyshev("y'' = y", 8, given="y(0)=1, y(oo)=0", scale="1e-9", digits=8).error > 0.1


def test_a_solution_goes_in_on_any_part_of_its_interval():
    sine = tfsym.solve("y'' = -y", given="y(0)=0, y'(0)=1", digits=5)
    assert str(tfsym.chebyshev(sine, interval=(-1, 5), digits=20)(4)) == "-0.75680249530792825137"
    with pytest.raises(tfsym.TfsymError, match="interval"):
        tfsym.chebyshev(sine)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["collocate", "y'' = y", "--given", "y(0)=1, y(oo)=0", "-N", 2, "--scale", -1], "positive"),
        (["collocate", "y''' = 1/(1+x)^3", "--given", "y(0)=1, y'(0)=0, y''(oo)=2", "-N", 2], "no faster growth"),
        (["collocate", "-y'' + x^4 y = E y", "--given", LINE, "-N", 2, "--method", "galerkin"], "diverge"),
        (["chebyshev", "atom", "--digits", 60], "60 digits would need N beyond"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal(*words)


@pytest.mark.parametrize("order", [0, 1])
def test_code_on_an_infinite_interval(order):
    for problem, name, point in (
        (BLASIUS, "f", 3.0),
        ({"equation": "y'' = y - 2y^3 - exp(-x^2)", "given": LINE}, "y", -1.5),
    ):
        found, names = tfsym.collocate(**problem, N=2, scale=2).derivative(order), {}
        exec(found.python(), names)
        assert names["d" * order + name](point) == pytest.approx(float(found(point)), rel=1e-13)


def test_the_default_scale_does_not_come_from_a_constant_solution():
    found = tfsym.collocate("y'' + 2x y' = 0", 8, given="y(0)=a, y(oo)=b").to_sympy()
    assert abs(found.subs({"a": 0, "b": 1, x: 0.5}) - mpmath.erf(0.5)) < 0.01


def test_a_solution_that_is_its_own_asymptote():
    assert tfsym.collocate(BLASIUS["equation"], 1, given="f(0)=0, f'(0)=1, f'(oo)=1").caution is None


def test_the_tail_of_a_solution_has_its_own_digits():
    decay = tfsym.solve("y'' = y", given="y(0)=1, y(oo)=0", digits=6)
    assert str(tfsym.chebyshev(decay, interval=(100, "oo"), digits=6)(101)) == "1.36854e-44"
    with pytest.raises(tfsym.TfsymError, match="not sought"):
        tfsym.chebyshev(tfsym.solve("y'' = -y", given="y(0)=0, y'(0)=1"), interval=(0, "oo"))
