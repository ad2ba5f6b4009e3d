"""Equations as they are pasted from papers and other programs."""

import pickle
import random

import pytest
import sympy
from support import refusal, run, run_json

import tfsym
from tfsym.parse.dialects.translation import split_problem, translate
from tfsym.parse.equations import read_relation

POINT = {"x": sympy.Rational(3, 7), "t": sympy.Rational(3, 7), "r": sympy.Rational(3, 7)}


def read(text):
    return read_relation(split_problem(translate(text).text)[0][0])


def value(expression):
    """Give the function and its derivatives, the variable and the parameters unrelated values."""
    derivatives = sorted(expression.atoms(sympy.Derivative), key=lambda atom: -atom.derivative_count)
    for derivative in derivatives:
        expression = expression.xreplace({derivative: sympy.Rational(2 + derivative.derivative_count**2, 11)})
    expression = expression.xreplace(dict.fromkeys(expression.atoms(sympy.core.function.AppliedUndef), sympy.S(5) / 13))
    values = {name: POINT.get(name.name, sympy.Rational(ord(name.name[0]), 199)) for name in expression.free_symbols}
    return complex(expression.xreplace(values).evalf(20))


def residual(equation):
    return value(equation.expression(equation.residual))


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        (r"\frac{d^2u}{dx^2} = \frac{u^{3/2}}{\sqrt{x}}", "u'' = u^(3/2)/sqrt(x)"),
        (r"\frac{1}{r}\frac{d}{dr}\left(r\frac{df}{dr}\right) = f^3", "(r f')'/r = f^3"),
        (r"\frac{\mathrm{d}^2 y}{\mathrm{d}x^2} + xy = 0", "y'' + x y = 0"),
        (r"\frac{{\rm d}y}{{\rm d}t} = -\frac12 ky^2", "diff(y,t) = -k y^2/2"),
        (r"\partial_x^2 u + \partial_x u = u^2", "u'' + u' = u^2"),
        (r"u_{xx} + u u_x = k_x", "u'' + u u' = k_x"),
        (r"y^{\prime\prime} + y^\prime = e^{-y}", "y'' + y' = exp(-y)"),
        (
            r"$\ddot x + \gamma(1-x^2)\dot{x} + \omega_0^2 x = F\cos\omega t$",
            "x'' + gamma*(1-x^2)x' + omega0^2 x = F cos(omega t)",
        ),
        (r"\[ y' = \sin^2 x + \sin^{-1} y \,. \]", "y' = sin(x)^2 + asin(y)"),
        (r"\begin{equation}\label{eq:a} y^{(4)} = \tfrac{3}{2}\,y\;y', \end{equation}", "y" + "'" * 4 + " = 3/2 y y'"),
        (
            "\\begin{align*}\n y'' &= y^2 \\nonumber \\\\\n &\\quad + \\sqrt[3]{x}.\n\\end{align*}",
            "y'' = y^2 + cbrt(x)",
        ),
        (
            r"\frac{1}{\xi^2}\frac{d}{d\xi}\Bigl(\xi^2\frac{d\theta}{d\xi}\Bigr) = -\theta^n",
            "diff(xi^2 diff(theta,xi),xi)/xi^2 = -theta^n",
        ),
        (
            r"y' = J_0(x) + K_{1/2}(y) + \operatorname{erf} x + \Gamma(1+x)",
            "y' = besselj(0,x) + besselk(1/2,y) + erf(x) + GAMMA(1+x)",
        ),
        (r"i\psi'' = |x|\psi + \log_{10} x + {}_2F_1(1,2;3;x)", "sqrt(-1) psi'' = x psi + log10(x) + hyp2f1(1,2,3,x)"),
        (r"y' = \sin\frac{x}{2}\cos 2x + 1.5\times10^{-3} + x^23", "y' = sin(x/2) cos(2x) + 0.0015 + 3x^2"),
        (r"D[y[x], {x, 2}] == \[Rho] E^x + I Exp[y[x]]", "y'' = rho exp(x) + sqrt(-1) exp(y)"),
        (r"Derivative[2][y][x] + Log[2, x] y'[x] == 1.5*^-2 Gamma[x]", "y'' + log2(x) y' = 0.015 gamma(x)"),
        (
            r"eq = \[Theta]''[t] + Subscript[\[Omega], 0]^2 Sin[\[Theta][t]] == 0;",
            "theta''(t) + omega0^2 sin(theta) = 0",
        ),
        ("ode := diff(y(x), x$2) = Pi*EllipticK(x) + I*y(x);", "y'' = pi elliptic_k(x^2) + sqrt(-1) y"),
        ("Eq(f(x).diff(x, 2), Rational(3, 2)*f(x)**(S(1)/2) + E)", "f'' = 3/2 sqrt(f) + exp(1)"),
        ("sp.Eq((x*f(x).diff(x)).diff(x), sp.gamma(1 + f(x)))", "(x f')' = GAMMA(1 + f)"),
        ("diff(u,2) + x.*u.^2 - 1./(1+x)", "u'' + x u^2 - 1/(1+x)"),
        ("N.op = @(t,u) diff(u,2) + 2.*diff(u) + airy(1, u);", "u''(t) + 2u' + airyaiprime(u)"),
    ],
)
def test_a_pasted_equation(pasted, plain):
    found, expected = read(pasted), read_relation(plain)
    assert (found.dependent, found.independent) == (expected.dependent, expected.independent)
    assert found.parameters == expected.parameters
    assert residual(found) == pytest.approx(residual(expected), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    "problem",
    [
        "y'' = -y, y(0)=0, y'(0)=1",
        "y'' = -y, y(0) = y'(0) - 1 = 0",
        "y'' = -y\ny(0) = 0\ny'(0) = 1",
        "{y''[x] == -y[x], y[0] == 0, Derivative[1][y][0] == 1}",
        "DSolve[{y''[x] == -y[x] && y[0] == 0, y'[0] == 1}, y, x]",
        "{diff(y(x),x,x) = -y(x), y(0) = 0, D(y)(0) = 1};",
        "[Eq(y(x).diff(x, x), -y(x)), Eq(y(0), 0), Eq(y(x).diff(x).subs(x, 0), 1)]",
        r"y'' = -y, \qquad y(0) = 0, \quad y^{\prime}(0) = 1.",
        r"\begin{align} y_{xx} &= -y \\ y(0) &= 0 \\ \left.\frac{dy}{dx}\right|_{x=0} &= 1 \end{align}",
    ],
)
def test_conditions_beside_the_equation(problem):
    assert str(tfsym.expand(problem, terms=2).to_sympy()) == "-x**3/6 + x"
    assert tfsym.pade(problem, (1, 0)).degrees == (1, 0)


def test_options_are_read_in_dialects_too():
    found = run_json("expand", "u'' = 6u^2", "--at", r"\infty", "--start", r"\frac{1}{x^{2}}", "--terms", 1)
    assert found["expansions"][0]["terms"][0]["exponent"] == "-2"
    solution = tfsym.chebyshev(r"\ddot x = -x", given=["x(0) = 0", r"\dot x(\pi) = -1"], digits=8)
    assert solution(1) == pytest.approx(0.84147098)


def test_the_text_says_what_was_understood():
    words = ("expand", "D[y[x], x] == E^x y[x]/2", "--given", "y[0] == 1")
    line = "Read as Mathematica: y' = exp(x)*y/2, where E is Euler's number."
    assert run(*words)[1].startswith(line) and run(*words, "--x", 1)[1].startswith(line)
    assert line in run(*words, "--format", "json")[2]
    assert pickle.loads(pickle.dumps(tfsym.expand(words[1]))).text().startswith(line)
    assert "Read as" not in run("expand", "y' = E y")[1]


@pytest.mark.parametrize(
    "words",
    [
        ("expand", "--x", 1),
        ("pade", "--degrees", "1,1", "--system"),
        ("shafer", "--degrees", "1,1,1"),
        ("hankel", "-D", 2, "--exact", "--factor"),
        ("solve", "--digits", 5),
        ("chebyshev", "--digits", 5, "--x", 1),
        ("collocate", "-N", 2),
    ],
    ids=lambda words: words[0],
)
def test_every_verb_shows_the_tree_that_it_solves(words):
    conditions = {"hankel": "y(0)=1", **dict.fromkeys(["solve", "chebyshev", "collocate"], "y(0)=0, y(1)=1")}
    given = conditions.get(words[0], "y(0)=1, y'(0)=1")
    status, output, messages = run(words[0], r"\frac{d}{dx} 2\frac{dy}{dx} = y \cdot 3x", "--given", given, *words[1:])
    assert status == 0, messages
    assert output.startswith("Read as LaTeX: 2*y'' = 3*y*x.\n")


def test_a_formula_is_shown_as_it_was_read():
    for result in (tfsym.expand(r"\sin 2x"), tfsym.pade(r"\sin 2x", (1, 2))):
        again = pickle.loads(pickle.dumps(result))
        assert again.reading == "Read as LaTeX: sin(2*x)."
        assert r"\text{Read as LaTeX: }\sin(2 x)" in again._repr_latex_()


def test_a_dictionary_is_read_in_dialects_too():
    expected = tfsym.expand("y' = y/2", given="y(0) = sqrt(2)").to_sympy()
    for equation, given, values in [
        (r"y' = \omega_0 y", {"y(0)": r"\sqrt{2}"}, {r"\omega_0": r"\frac{1}{2}"}),
        ("y'[x] == a y[x]", {"y[0]": "Sqrt[2]"}, {"a": "Log[E^(1/2)]"}),
        ("diff(y(x),x) = k[1]*y(x);", {"y(0)": "-I*sqrt(-2)"}, {"k[1]": "1/log[2](4)"}),
        (r"y' = a y \quad \text{where } a = \tfrac12", "y(0) = sqrt(2)", None),
    ]:
        assert tfsym.expand(equation, given=given, values=values).to_sympy() == expected


def test_a_list_of_equations_and_a_substitution_are_read_in_dialects_too():
    found = tfsym.expand([r"\dot e = i", r"\dot i = -e"], given=r"e(0) = 0, i(0) = \frac{1}{2}", terms=2)
    assert str(found["e"].to_sympy()) == "-t**3/12 + t/2"
    changed = tfsym.change_variables("u'' = u", r"x = \frac{z}{2}")
    assert changed.text() == tfsym.change_variables("u'' = u", "x = z/2").text()


def test_a_name_with_a_value_stays_a_parameter():
    assert tfsym.expand("y'[x] == E y[x]", given="y[0] == 1", values="E=3").terms[1].coefficient == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"y'' = \frac{1}{2} \oint y", r"\oint is not read; see column 19"),
        (r"y'' = \left( y", "brackets do not match"),
        (r"\frac{d^2y}{dx} = y", "orders above and below"),
        ("y'[x] == Foo[x] + \\[Aleph]", "column 19"),
        ("y'[x] == Sqrt[x] + StruveH[x]", "column 20"),
        ("y' = " + "\\sqrt{" * 200 + "x" + "}" * 200, "nested deeper"),
    ],
)
def test_what_is_not_understood(text, cause):
    assert cause in refusal("expand", text)


def random_formula(source, leaves, depth=3):
    if not depth:
        return source.choice([*leaves, sympy.Rational(source.randint(1, 9), source.randint(1, 4))])
    a, b = (random_formula(source, leaves, depth - 1) for _ in range(2))
    function = source.choice([sympy.sin, sympy.exp, sympy.log, sympy.sqrt, sympy.tanh, sympy.atan, sympy.erf])
    return source.choice(
        [a + b, a - 2 * b, a * b, a / (b + 11), function(a**2 + 1), (a**2 + 2) ** b, sympy.besselj(1, a)]
    )


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("printer", ["latex", "mathematica_code", "maple_code", "octave_code"])
def test_round_trip(printer, seed):
    x, a, omega = sympy.symbols("x a omega")
    y = sympy.Function("y")(x)
    right = random_formula(random.Random(seed), [x, a, omega, y, sympy.pi])
    left = y.diff(x, 2) + x * y.diff(x)
    if printer == "octave_code":  # it prints no derivative
        text = f"diff(y,2) + x.*diff(y) == {sympy.octave_code(right.xreplace({y: sympy.Symbol('y')}))}"
    else:
        options = {"latex": {}, "maple_code": {"allow_unknown_functions": True}}.get(printer, {"strict": False})
        sign = "==" if printer == "mathematica_code" else "="
        text = f" {sign} ".join(getattr(sympy, printer)(side, **options) for side in (left, right))
    assert residual(read(text)) == pytest.approx(value(left - right), rel=1e-12, abs=0), text


@pytest.mark.parametrize(
    "formula", ["exp(a x)/(1 - b0 x)", "gamma(1/3 + x)", "besselk(0, x)", "exp(1 + sqrt(-1) x) erf(x)"]
)
def test_our_own_latex(formula):
    series = tfsym.expand(formula, terms=6)
    again = read(series.latex().replace("O\\!", "0\\cdot"))
    assert value(again.expression(again.right)) == pytest.approx(value(series.to_sympy()), rel=1e-13, abs=0)


def test_our_own_latex_as_an_equation_and_as_a_series():
    changed = tfsym.change_variables("magnetic", "x = x0 z^2", "u = v^2")
    assert residual(read(changed.latex().replace("v''", "v''(z)"))) == pytest.approx(residual(changed))
    assert tfsym.pade(tfsym.expand("exp(x)").latex(), (2, 2)).json() == tfsym.pade("exp(x) + O(x^6)", (2, 2)).json()
