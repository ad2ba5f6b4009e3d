import io
import itertools
import pickle
from dataclasses import replace
from functools import cache

import flint
import mpmath
import pytest
import sympy
from flint import fmpq
from support import assert_compiles, assert_rounds, needs_tex, refusal, run, run_json

import tfsym

QUARTIC = "-y''/2 + x^2 y/2 + eps x^4 y = E y", "y(-oo)=0, y(oo)=0"
PROBLEMS = {
    "regular": ("y'' + eps exp(y) = 0", "y(0)=0, y(1)=0"),
    "well": QUARTIC,
    "box": ("-y'' + eps x y = E y", "y(0)=0, y(pi)=0"),
    "cycle": ("y'' + y = eps (1 - y^2) y'", None),
    "scales": ("y'' + y + eps y'^3 = 0", "y(0)=1, y'(0)=0"),
    "forced": ("y'' + y + eps (y' + y^3) = eps cos(x)", "y(0)=0, y'(0)=0"),
    "layer": ("eps y'' + (1+x) y' + y = 0", "y(0)=1, y(1)=1"),
    "wkb": ("eps^2 y'' = (1+x^2)^2 y", "y(0)=0, y'(0)=1"),
}
every_kind = pytest.mark.parametrize("kind", PROBLEMS)


@cache
def result(kind):
    return tfsym.perturb(PROBLEMS[kind][0], given=PROBLEMS[kind][1], small="eps")


@pytest.mark.parametrize("kind", [kind for kind in PROBLEMS if kind != "forced"])
def test_sympy_json_and_values_agree(kind):
    found, (x, eps) = result(kind), sympy.symbols("x eps")
    point = {x: sympy.Rational(3, 5), eps: sympy.Rational(1, 8)}
    for expression in (found.to_sympy(), sympy.sympify(found.json()["solution"])):
        for order in (0, 2):
            value = found.derivative(order)("3/5", 25, {"eps": "1/8"})
            assert_rounds(value, str(expression.diff(x, order).evalf(40, subs=point)), 25)


def test_amplitudes_with_no_closed_form_are_integrated():
    exact = tfsym.solve(PROBLEMS["forced"][0], given=PROBLEMS["forced"][1], values="eps=0.01", digits=12)
    assert abs(result("forced")(100, 12, "eps=0.01") - exact(100)) < 1e-6


@every_kind
def test_it_pickles(kind):
    opened = pickle.loads(pickle.dumps(result(kind)))
    assert (opened.text(), opened.json()) == (result(kind).text(), result(kind).json())
    assert opened.verify()


def _spoilt(series, exponent):
    """Change one coefficient of an order by a millionth."""
    orders = dict(series.orders)
    (coefficient, shape), *rest = orders[exponent]
    orders[exponent] = ((coefficient * fmpq(1000001, 1000000), shape), *rest)
    return replace(series, orders=tuple(orders.items()))


@every_kind
def test_verify_finds_a_wrong_last_term(kind):
    found = result(kind)
    claim, *others = found.formulas.claims
    wrong = replace(claim, functions=(_spoilt(claim.functions[0], fmpq(2)),))
    assert not replace(found, formulas=replace(found.formulas, claims=(wrong, *others))).verify()


@pytest.mark.parametrize("only", [None, "E"])
def test_verify_finds_a_wrong_eigenvalue(only):
    found = tfsym.perturb(QUARTIC[0], given=QUARTIC[1], small="eps", order=20, only=only)
    ((name, series),), claim = found.formulas.claims[0].definitions, found.formulas.claims[0]
    wrong = replace(claim, definitions=((name, _spoilt(series, fmpq(20))),))
    assert found.verify()
    assert not replace(found, formulas=replace(found.formulas, claims=(wrong,))).verify()


def test_extended_and_subs():
    found = tfsym.perturb("y'' + w^2 y + eps y^3 = 0", given="y(0)=1, y'(0)=0", small="eps", order=1)
    assert found.extended(2).subs(w=1).constants["omega"].coefficients == sympy.sympify("[1, 3/8, -21/256]")
    assert found.subs(w=-2).constants["omega"].coefficients[0] == 2


def test_the_users_symbols_come_back():
    (x, g), y = sympy.symbols("x g", positive=True), sympy.Function("y")
    found = tfsym.perturb(y(x).diff(x) + y(x) - g * y(x) ** 2, given={y(0): 1}, small=g, order=1)
    assert found.to_sympy().free_symbols == {x, g}


def test_the_csv_of_a_constant_goes_into_pade(tmp_path):
    words = "perturb", QUARTIC[0], "--given", QUARTIC[1], "--small", "eps", "--order", 4, "--only", "E"
    assert "solution" not in run_json(*words)
    assert run(*words, "--format", "csv", "-o", tmp_path / "e.csv")[0] == 0
    status, output, messages = run("pade", "--file", tmp_path / "e.csv", "--degrees", "2,2", "--independent", "eps")
    assert (status, messages) == (0, "")
    assert output.strip() == tfsym.pade(result("well").extended(4).constants["E"], (2, 2)).text()


def test_a_value_is_put_in_after_the_series_is_made():
    words = "perturb", "y' + y = eps y^2", "--given", "y(0)=1", "--small", "eps", "--order", 1, "--x", 1
    found = run_json(*words, "--set", "eps=0.1", "--digits", 12)
    assert "eps" in found["solution"]
    assert_rounds(found["table"][0]["u"], 1.1 / mpmath.e - 0.1 / mpmath.e**2, 12)
    assert "needs a number for eps" in refusal(*words)


@pytest.mark.parametrize("kind", ["regular", "well", "cycle", "layer"])
def test_the_plot_has_the_series_the_solution_and_the_error(kind):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result(kind).plot(figure.subplots(), values="eps=0.02", interval=(0, 1))
    (series, numerical), (error,) = (ax.lines for ax in figure.axes)
    assert 0 < max(error.get_ydata()) < 1e-3
    assert max(abs(series.get_ydata() - numerical.get_ydata())) == max(error.get_ydata())


@needs_tex
def test_the_latex_fits_the_page(tmp_path):
    assert_compiles("\n".join(result(kind).extended(3).latex() for kind in PROBLEMS), tmp_path)


def test_a_series_that_would_be_too_long_is_refused_early():
    with pytest.raises(tfsym.TfsymError, match="more terms than the limit"):
        tfsym.perturb(
            "y' = eps (a + b y + c y^2 + d y^3 + f x)", given="y(0)=1", small="eps", order=900, method="regular"
        )


def test_progress_and_global_state(monkeypatch):
    monkeypatch.setattr("tfsym.progress.time.monotonic", itertools.count().__next__)
    before, stream = (flint.ctx.prec, mpmath.mp.prec), io.StringIO()
    with tfsym.show_progress(stream):
        tfsym.perturb(*PROBLEMS["cycle"][:1], small="eps", order=6)(1, values="eps=0.1")
    assert "orders" in stream.getvalue()
    assert (flint.ctx.prec, mpmath.mp.prec) == before


def test_the_frequency_keeps_its_key_beside_a_parameter_of_that_name():
    found = tfsym.perturb("y'' + omega^2 y + eps y^3 = 0", small="eps", order=1, only="omega", values="A=2")
    assert list(found.constants) == ["omega"]
    assert found.subs(omega=3).to_sympy() == 3 + sympy.Symbol("eps") / 2


def test_the_constants_of_wkb_hold_their_phases():
    problem = {"equation": "eps^2 y'' + (1+x) y = 0", "given": "y(0)=0, y(1)=1"}
    slope = tfsym.perturb(**problem, small="eps", order=1).constants["y'(0)"]
    assert abs(slope("0.01") - tfsym.solve(**problem, values="eps=0.01", digits=12).constants["y'(0)"]) < 1e-3


def test_a_layer_has_one_sign_and_one_interval():
    with pytest.raises(tfsym.TfsymError, match="positive eps"):
        result("layer").constants["y'(0)"]("-0.1")
    with pytest.warns(tfsym.TfsymWarning, match="outside the interval"):
        result("layer")(2, values="eps=0.1")
    with pytest.raises(tfsym.TfsymError, match="the method found 1"):
        tfsym.perturb(PROBLEMS["layer"][0], given=PROBLEMS["layer"][1], small="eps", order=0, solution=2)


def test_amplitude_equations_are_in_the_users_variable():
    found = tfsym.perturb("eps^2 y'' + y + eps^2 y' = -eps y^3", given="y(0)=1, y'(0)=0", small="eps", order=0)
    a = sympy.Function("a")(sympy.Symbol("x"))
    assert found.parts["amplitude_equations"] == {"a'": -a / 2, "phi'": 3 * a**2 / 8}


def test_the_csv_of_several_levels():
    found = tfsym.perturb(QUARTIC[0], given=QUARTIC[1], small="eps", order=1, nodes="0..1")
    assert found.csv() == "exponent,nodes 0,nodes 1\n0,1/2,3/2\n1,3/4,15/4\n"
