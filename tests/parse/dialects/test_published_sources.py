"""Problems as they stand in encyclopedias, questions and worksheets, and those that a release already read rightly."""

import time
import warnings
from contextlib import suppress

import pytest
from pasting import assert_same_problem, read

import tfsym


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        (
            r"{\displaystyle {\begin{aligned}{\frac {dx}{dt}}&=\alpha x-\beta xy,\\"
            r"{\frac {dy}{dt}}&=-y,\end{aligned}}}",
            "x' = alpha x - beta x y; y' = -y",
        ),
        (
            r"{\displaystyle \left\{{\begin{aligned}&{\dot x}=y,\\[6pt]&{\dot y}=-x,\end{aligned}}\right.}",
            "x' = y; y' = -x",
        ),
        (r"Solve $y'' + y = 0$ with $y(0) = 1$ and $y'(0) = 0$.", "y'' + y = 0, y(0) = 1, y'(0) = 0"),
        (r"Let \frac{dy}{dx} = xy", "y' = x y"),
        ("solve y' = y", "y' = y"),
        (r"\frac{dy}{dx} = xy ---(1)", "y' = x y"),
        (r"\frac{dy}{dx} = xy \cdots (1)", "y' = x y"),
        ("y' = x y ... (1)", "y' = x y"),
        (r"y' = \lambda y, y = 1 at x = 0", "y' = lambda y, y(0) = 1"),
        (r"\ddot x = -x, \quad x(t=0) = 1, \quad \dot x(t=0) = 0", "x'' = -x, x(0) = 1, x'(0) = 0"),
        (r"y' = \lambda y, \quad y(0^+) = 1", "y' = lambda y, y(0) = 1"),
        (r"y' = k1 y + \omega0^2", "y' = k1*y + omega0^2"),
        (r"y' = \frac\alpha2 y + x^\alpha2", "y' = alpha*y/2 + 2*x^alpha"),
        (r"\dot x = k_{+1} - k_{-1}x + k_- r_*", "diff(x,t) = k_plus1 - k_minus1*x + k_minus*r_star"),
        (r"\frac{d[A]}{dt} = -k[A]", "diff(A,t) = -k*A"),
        (r"y' = 2\pi if y + 2 at + by", "y' = 2*pi*sqrt(-1)*f*y + 2*a*t + b*y"),
        (r"y' = y + \ln  (2)", "y' = y + log(2)"),
        ("y' = 2 y (0.5)", "y' = y"),
        ("(1) y'' + (2) y' + (3) y = 0", "y'' + 2y' + 3y = 0"),
        ("y'' + y = 0 (1)", "y'' + y = 0"),
        ("N'[t] == r N[t]", "diff(N,t) = r*N"),
        ("s = NDSolve[{y'[x] == y[x], y[0] == 1}, y, {x, 0, 3}]; Plot[y[x] /. s, {x, 0, 3}]", "y' = y, y(0) = 1"),
        ("eq = Eq(y(x).diff(x), y(x))\nsol = dsolve(eq, y(x))\nprint(sol)", "y' = y"),
    ],
)
def test_it_is_read_with_no_doubt(pasted, plain):
    assert assert_same_problem(pasted, plain) == ""


@pytest.mark.parametrize(
    ("pasted", "plain", "remark"),
    [
        (r"\ddot\theta + g/L\theta = 0", "diff(theta,t,2) + g*theta/L = 0", "g/(L theta)"),
        (r"\frac{dP}{dt} = Pr(1 - P/K)", "diff(P,t) = P*r*(1 - P/K)", "one name"),
        (r"\frac{dy}{dr} = Gr", "diff(y,r) = G*r", "one name"),
        (r"y' = eps y + \sin x", "y' = eps*y + sin(x)", "e*p*s"),
        (r"y' = -\lambda (y)", "y' = -lambda*y", "a function's value"),
        (r"y' = e^{j\omega x}", "y' = exp(j*omega*x)", "imaginary unit"),
        (r"\dot x = v_0\cos\theta\,t", "diff(x,t) = v0*cos(theta*t)", "cos(theta)*t"),
        (r"y' = y\,\mathrm{rate}", "y' = rate*y", "a unit"),
        ("diff(y(x),x$2) = mu(1-y(x)^2)*diff(y(x),x);", "y'' = mu*(1 - y^2)*y'", "a function"),
        (r"\dot y = u(t - 1)", "diff(y,t) = u*(t - 1)", "not as a function"),
        (r"\dot v = 2\,\mathrm{m/s^2}", "diff(v,t) = 2*m/s^2", "a unit"),
        (r"(a) \frac{dy}{dx} = xy", "y' = x y", "number"),
        (r"3. y' = \lambda y", "y' = lambda y", "number"),
        (r"\frac{dy}{dx} = xy (2.3a)", "y' = x y", "number"),
        (r"\frac{dy}{dx} = xy (IVP)", "y' = x y", "number"),
        (r"\frac{dy}{dx} = xy if x > 0", "y' = x y", "range"),
        (r"y' = \lambda y \text{ on } [0, \infty), y(0) = 1", "y' = lambda y, y(0) = 1", "domain"),
        ("diff(y(x),x$2) + gamma*diff(y(x),x) = 0;", "y'' + gamma*y' = 0", "Euler's constant"),
        ("ode := diff(y(x),x) = beta - gamma*y(x);", "y' = beta - gamma*y", "Euler's constant"),
        ("diff(u,2) + j*(j+1)*u./x.^2 = 0", "u'' + j*(j+1)*u/x^2 = 0", "imaginary unit"),
        ("diff(u,2) + exp(i*x).*u = 0", "u'' + exp(sqrt(-1)*x)*u = 0", "a parameter"),
    ],
)
def test_the_other_reading_is_named(pasted, plain, remark):
    assert remark in assert_same_problem(pasted, plain)


@pytest.mark.parametrize(
    "pasted", [r"\frac{dy}{dx} = x y is", r"If \frac{dy}{dx} = xy", r"Use \frac{dy}{dx} = xy", r"\dot y = y has"]
)
def test_a_short_word_is_no_factor(pasted):
    with pytest.raises(tfsym.TfsymError, match="the word"):
        read(pasted)


def test_a_flattened_derivative_is_pointed_out():
    with pytest.warns(tfsym.TfsymWarning, match="dy/dt"):
        read("dydt = -2*y + sin(t);")


@pytest.mark.parametrize(
    ("pasted", "given"),
    [("y'[x] == y[x]", "y(0) = E"), ("y(x).diff(x) - y(x)", "y(0) = I"), ("diff(y(x),x) = y(x);", "y(0) = gamma")],
)
def test_a_plain_condition_keeps_its_parameter(pasted, given):
    with pytest.warns(tfsym.TfsymWarning, match="a parameter in this option"):
        assert read(pasted, given=given).conditions == read("y' = y", given=given).conditions


@pytest.mark.parametrize(
    ("pasted", "given", "plain", "conditions"),
    [
        (r"\dot x_1 = \omega_0 x_1", "x_1(0) = 2omega_0 + v_0", "x1'(t) = omega0 x1", "x1(0) = 2 omega0 + v_0"),
        (r"\frac{dy}{dx} = i e^x", "y(1) = 2e - e^2 i + 1e-3", "y' = 1j exp(x)", "y(1) = 2exp(1) - 1j exp(2) + 0.001"),
        (r"\varphi' = k_1 \varphi", "varphi(0) = k_{1}", "phi' = k1 phi", "phi(0) = k1"),
        (r"\frac{dy}{dx} = y", "y(0) = e + i", "y' = y", "y(0) = e + i"),
        (r"y' = \phi y", r"y(0) = \varphi", "y' = phi y", "y(0) = varphi"),
        (r"y'[x] == \[CurlyPhi] y[x]", r"y[0] == \[Phi]", "y' = varphi y", "y(0) = phi"),
    ],
)
@pytest.mark.filterwarnings("ignore:1j is read as imaginary")
def test_a_condition_shares_the_names_of_its_equation(pasted, given, plain, conditions):
    assert read(pasted, given=given).conditions == read(plain, given=conditions).conditions
    assert read(pasted, given=given).equation.parameters == read(plain).equation.parameters


def test_two_shapes_of_a_letter_stay_apart_in_a_system():
    assert read([r"\phi' = u", r"u' = \varphi"]).reading == "Read as LaTeX: phi' = u; u' = varphi."


@pytest.mark.parametrize("domain", [r"x \in (0,1)", r"\text{in } \Omega", r"0 < x < \infty"])
def test_a_line_may_end_with_its_domain(domain):
    with pytest.warns(tfsym.TfsymWarning, match=r"(\.\.\.|Omega|infty) is not used"):
        found = read(rf"\begin{{cases}} u'' = u, & {domain} \\ u(0) = 0, & u'(0) = 1 \end{{cases}}")
    assert found.reading == "Read as LaTeX: u'' = u, with u(0) = 0, u'(0) = 1."


def test_an_unknown_named_gamma_is_echoed_as_itself():
    assert read(r"\gamma' = \gamma, \gamma(0) = 1").reading == "Read as LaTeX: gamma' = gamma, with gamma(0) = 1."


def test_a_name_with_an_assumption_is_no_constant():
    assert "Euler" not in str(tfsym.expand("diff(y(x),x) = gamma*y(x);", assume="gamma > 0", terms=2))


def test_what_stands_beside_the_equation_is_echoed():
    found = read(r"y'' = a y, \quad y'(0) + 2y(0) = \tfrac12, \quad y(\infty) \sim x \text{ where } a = 2")
    assert found.reading == "Read as LaTeX: y'' = a*y, with y'(0) + 2*y(0) = 1/2, y(oo) ~ x, a = 2."
    assert read(r"y' = a y \text{ where } a = 2", values={"a": 3}).reading == "Read as LaTeX: y' = a*y."


@pytest.mark.parametrize(
    ("opening", "part", "end"),
    [
        (r"y' = \alpha", r"\,", ""),
        (r"y' = \alpha", "&", ""),
        (r"y' = \alpha", " at x=0", ""),
        ("y' = x", "\n", "x"),
        ("y' = x", " and", ""),
        ("y' = ", "a", ""),
        ("y'[x] == x", ";a=1", ""),
        ("diff(u,2)", "^1", ""),
        ("y(x).diff(x)", "\n", ""),
    ],
)
def test_the_longest_input_is_read_or_refused_in_time(opening, part, end):
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"), suppress(tfsym.TfsymError):
        read(opening + part * (19_900 // len(part)) + end)
    assert time.process_time() - start < 5
