"""What a user does with an expansion."""

import dataclasses
import pickle
import sys
from fractions import Fraction

import flint
import mpmath
import pytest
import sympy
from support import assert_compiles, needs_tex, run_json

import tfsym
from tfsym.errors import InputError

a, x = sympy.symbols("a x")
ORIGIN = tfsym.expand("atom", case="origin", terms=5)


@pytest.mark.parametrize("case", ["origin", "pole", "infinity", "minimum"])
def test_pickles_and_is_immutable(case):
    series = tfsym.expand("atom", case=case, terms=11)
    copy = pickle.loads(pickle.dumps(series))
    assert copy == series and hash(copy) == hash(series) and copy.latex() == series.latex()
    assert copy.extended(12).verify()
    with pytest.raises(dataclasses.FrozenInstanceError):
        series.count = 3


@pytest.mark.parametrize("position", [2, 3, 4])
def test_verify_rejects_a_damaged_coefficient(position):
    branch = ORIGIN.outcome.branch
    terms = list(branch.terms)
    exponent, coefficient = terms[position]
    terms[position] = (exponent, coefficient + flint.fmpq(1, 10**40))
    outcome = dataclasses.replace(ORIGIN.outcome, branch=dataclasses.replace(branch, terms=tuple(terms)))
    check = dataclasses.replace(ORIGIN, outcome=outcome).verify()
    assert not check and check.order == ORIGIN.terms[position].exponent - 2
    assert ORIGIN.verify().order == sympy.Rational(3, 2)


def test_substitution_finds_the_new_order():
    flat = ORIGIN.subs(a=0)
    assert flat.to_sympy() == ORIGIN.to_sympy().subs(a, 0)
    assert (ORIGIN.order, flat.order, flat.free) == (sympy.Rational(7, 2), sympy.Rational(9, 2), ())
    with pytest.raises(InputError, match="no constant k"):
        ORIGIN.subs(k=1)
    with pytest.raises(InputError, match="b > 0"):
        tfsym.expand("atom", case="zero").subs(b=-1)


@pytest.mark.parametrize("case", ["origin", "pole", "infinity"])
def test_derivatives_are_by_the_independent_variable(case):
    series = tfsym.expand("atom", case=case, terms=11)
    values = {sympy.Symbol(name): 3 for name in series.parameters}
    second = series.derivative(2)
    expected = series.to_sympy().diff(x, 2).subs(values).subs(x, 2).n(50)
    assert abs(second(2, 40, values) / expected - 1) < 1e-38
    assert second.order == series.order - 2


def test_evaluation_gives_the_digits_asked_and_leaves_no_trace():
    before = (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, sys.get_int_max_str_digits())
    value = ORIGIN(Fraction(1, 3), 5000, {a: "-1.5"})
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, sys.get_int_max_str_digits()) == before
    assert len(str(value)) == 5002
    with mpmath.workdps(5010):
        t = mpmath.mpf(1) / 3
        assert abs(value - (1 - 1.5 * t + 4 * t**1.5 / 3 - 3 * t**2.5 / 5 + t**3 / 3)) < mpmath.mpf(10) ** -5000
    assert ORIGIN.subs(a=-1)([0, 1], 5)[0] == 1
    with pytest.raises(InputError, match="number for a"):
        ORIGIN(1)


def test_sympy_input_gets_its_own_symbols_back():
    t, k = sympy.symbols("t k", positive=True)
    y = sympy.Function("y")
    series = tfsym.expand(sympy.Eq(y(t).diff(t, 2), -k * y(t)), given={y(0): 1, y(t).diff(t).subs(t, 0): 0}, terms=2)
    assert series.to_sympy() == 1 - k * t**2 / 2
    assert sympy.lambdify((t, k), series)(2, 3) == -5


def test_json_is_read_by_plain_sympify():
    (found,) = run_json("expand", "y' = N E S beta gamma lambda I", "--given", "y(0)=0")["expansions"]
    assert sympy.S(found["terms"][0]["coefficient"]) == sympy.prod(sympy.symbols("N E S beta gamma lambda I"))


def test_lattice_of_a_square_root():
    lattice = ORIGIN.lattice(5, power="1/2")
    assert (lattice.exponent, lattice.step) == (0, flint.fmpq(1, 2))
    assert [sympy.S(value) for value in lattice.coefficients] == [1, 0, a / 2, sympy.Rational(2, 3), -(a**2) / 8]


@needs_tex
def test_long_integers_and_odd_names_compile(tmp_path):
    huge = tfsym.expand("y' = (7^1000)^6 y/3^200 + mass_1 omega0", given="y(0)=1", terms=3)
    assert str(flint.fmpz(7) ** 6000) in huge.text()
    roots = tfsym.expand("x y' = y^3 - y - 1 + x", terms=3)
    wide = tfsym.expand("y'' = (a + b + c + k) y^2 + sin(x + a)", at="p", terms=7)
    assert_compiles("\n".join(result.latex() for result in (huge, roots, wide)), tmp_path)


def test_notebook_form_is_one_display():
    shown = ORIGIN._repr_latex_()
    assert shown.startswith("$$") and shown.count("$") == 4 and r"\frac{4 x^{3/2}}{3}" in shown


def test_plot_shows_the_series_leaving_the_solution():
    from matplotlib.figure import Figure

    ax = tfsym.expand("y'' = -y", given="y(0)=0, y'(0)=1", terms=2).plot(Figure().subplots(), interval=(0, 3))
    solution, series = (line.get_ydata()[-1] for line in ax.lines)
    assert (solution, series) == pytest.approx((float(mpmath.sin(3)), -1.5))
