"""What stands beside a formula or touches it: brackets, labels, words, points and a program's other statements."""

import pytest
from pasting import assert_same_problem, read

import tfsym


@pytest.mark.parametrize(
    ("pasted", "plain", "remark"),
    [
        ("y' = e^x(1+x)", "y' = exp(x)*(1+x)", "e^(x*(1+x))"),
        ("y' = e^-y(1+y)", "y' = exp(-y)*(1+y)", "e^(-y*(1+y))"),
        ("y' = x^n(1-x)^m", "y' = x^n*(1-x)^m", "x^(n*(1-x))"),
        ("y' = e^k(x-1)", "y' = exp(k*(x-1))", "(e^k)*(x-1)"),
        ("y' = sin x(1 - cos x)", "y' = sin(x)*(1 - cos(x))", "sin(x*(1 - cos x))"),
        ("y' = ln x(1-x)", "y' = log(x*(1-x))", "ln(x)*(1-x)"),
        ("y' = √x(1+y)", "y' = sqrt(x)*(1+y)", "sqrt(x*(1+y))"),
        (r"\ddot u = \sin u\left(\cos u - \gamma\right)", "diff(u,t,2) = sin(u)*(cos(u) - gamma)", "sin(u*("),
        (r"y' = \cos\alpha(1 - \cos y)", "y' = cos(alpha)*(1 - cos(y))", "cos(alpha*("),
        (r"y' = \cos (2n+1)\pi x", "y' = cos(2*n+1)*pi*x", "cos((2 n + 1) pi x)"),
        (r"y' = \sin \left( {n + 1} \right)x", "y' = sin(n+1)*x", "sin((n + 1) x)"),
        (r"y' = \sin{\omega}(x - 1)", "y' = sin(omega)*(x-1)", "sin(omega (x - 1))"),
        (r"y' = \ln(1+x)^2", "y' = log(1+x)^2", "ln((...)^n)"),
        (r"\ddot x = \dot x(t - \tau)", "x'' = x'*(t - tau)", "a function's value"),
        (r"\ddot x = x \left( {t - 1} \right)", "x'' = x*(t - 1)", "a function's value"),
        (r"\ddot x = \omega^2(\epsilon t) x", "x'' = omega^2*epsilon*t*x", "a function's value"),
        (r"\dot z = \bar z z", "diff(z,t) = z_bar*z", "conjugate"),
        (r"\dot x = x^* - x", "x' = x_star - x", "conjugate"),
        (r"\ddot\phi + V_\phi = 0", "diff(phi,t,2) + V_phi = 0", "a derivative of V"),
        ("u_{3x} + u_{xx} = 0", "u_3x + u'' = 0", "a derivative of u"),
        (r"\ddot y + y'' = y", "2*diff(y,t,2) = y", "another variable"),
        (r"\dot n = n^0 - n", "diff(n,t) = 1 - n", "an index"),
        (r"\begin{split} y' = y \times \\ &\times x - \\ &- x \end{split}", "y' = y*x - x", "one minus"),
        (r"y' = \alpha y \ (P)", "y' = alpha*y*P", "its label"),
        (r"(E)\ y' = \alpha y", "E*y' = alpha*y", "its label"),
        ("y' = y + 2 Riccati", "y' = y + 2*Riccati", "a remark"),
        ("y' = x + y (A1)", "y' = x + y*A1", "its label"),
        (r"y' = \alpha tg x", "diff(y,x) = alpha*t*g*x", "tan"),
        ("y' = a y, a != 0", "y' = a*y", "range"),
        ("dy/dx = x2 + y", "y' = 1*x2 + y", "x^2"),
        ("Eq(Derivative(y(x), x), I*y(x))", "y' = I*y", "imaginary unit"),
        ("AsymptoticDSolveValue[y'[x] == y[x], y[x], {x, 1, 5}]", "y' = y", "the point 1"),
        ("DSolve[y'[x] == a y[x], y[x], x, Assumptions -> a > 0]", "y' = a*y", "Assumptions"),
        ("diff(u,2) = exp((1+x)*i).*u", "u'' = exp((1+x)*sqrt(-1))*u", "a parameter"),
    ],
)
def test_the_other_reading_is_named(pasted, plain, remark):
    assert remark in assert_same_problem(pasted, plain)


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("y' = sin omega(x - 1) + e^y(x) + x^2(1-x)", "y' = sin(omega*(x-1)) + exp(y) + x^2*(1-x)"),
        (r"y' = \sin(\omega)x + \log{\left(x + 1 \right)}^{2}", "y' = sin(omega)*x + log(x+1)^2"),
        ("y'' + |y'| y' + 2|x - |y||", "y'' + abs(y')*y' + 2*abs(x - abs(y))"),
        ("y'' + 2xy' = e^{-kx}", "y'' + 2*x*y' = exp(-k*x)"),
        ("y' = mass y^{2} + k_{ex}", "y' = mass*y^2 + k_ex"),
        ("y' = a^2 |x| + ln|x|", "y' = a^2*abs(x) + log(abs(x))"),
        ("ẍ + ẋ = x", "x'' + x' = x"),
        ("𝑦″ + 𝜆 𝑦 = 𝑥", "y'' + lambda*y = x"),
        ("y' = x + y -- (1)", "y' = x + y"),
        (r"\begin{aligned} x' &= y & (1)\\ y' &= -x & (2) \end{aligned}", "x' = y; y' = -x"),
        (r"(xy_x)_x = \alpha y", "(x*y')' = alpha*y"),
        (r"\phi_{,rr} + \phi_{,r}/r = \phi", "phi'' + phi'/r = phi"),
        (r"y' = {}_2{F_1}\left( {a,b;c;x} \right)", "y' = hyp2f1(a, b, c, x)"),
        (r"y' = \imath M_\odot \sin {\kern 1pt} x \ \& \ y(0) = 1", "y' = sqrt(-1)*M_odot*sin(x), y(0) = 1"),
        ("y'' = y, y = 0 at x = 0 and x = 1", "y'' = y, y(0) = 0, y(1) = 0"),
        ("y'' = y, at x = 0: y = 1, y' = 0", "y'' = y, y(0) = 1, y'(0) = 0"),
        (r"y'' = y, \text{at } x = 0, y = 1, \text{ at } x = 1, y = 2", "y'' = y, y(0) = 1, y(1) = 2"),
        ("y'' = y, y' + 3x y = 0 at x = 2", "y'' = y, y'(2) + 6 y(2) = 0"),
        (r"y' = -y, \quad y \to 0 \quad (x \to \infty)", "y' = -y, y(oo) = 0"),
        ([r"\dot x = y, x(0) = 1", r"\dot y = -x", "y(0) = 0"], "x' = y; y' = -x; x(0) = 1; y(0) = 0"),
        (["x' = y,  (1)", "y' = -x.  (2)"], "x' = y; y' = -x"),
        ("syms y(t) a; a = 2; eqn = diff(y,t) == a*y;", "diff(y,t) = 2*y"),
        ("syms y(t) f(t); f = t^2; eqn = diff(y,t) == f*y", "y' = t^2*y"),
        ("x = chebfun('x'); N.op = @(x,u) diff(u,2) + erfcx(x).*u", "u'' + exp(x^2)*erfc(x)*u"),
        ("dsolve(diff(y(x),x) = y(x), y(0) = 1);", "y' = y, y(0) = 1"),
        ("{diff(y(x), `$`(x, 3)) = (D(y))(x), ((D@@2)(y))(0) = 1}", "y''' = y', y''(0) = 1"),
        ("diff(y(x),x) = surd(-x, 3) + root(x, 3) + LambertW(0, x);", "y' = LambertW(x)"),
        ("ParametricNDSolve[{y'[x] == Surd[-x, 3]}, y, {x, 0, 1}, {a}] // Simplify", "y' = -x^(1/3)"),
        (r"w = symbols(r'\omega'); Eq(f(x).diff(x), w*np.cbrt(-x) + LambertW(x, 0))", "f' = LambertW(x) - w*cbrt(x)"),
    ],
)
def test_it_is_read_with_no_doubt(pasted, plain):
    assert assert_same_problem(pasted, plain) == ""


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        *((f"y' = x + y {label}", "label") for label in ("(ii)", "[12]", "(2.3b)", "(2-3)", "(Riccati equation)")),
        ("y' = y, y(0) = 1 (3)", "label"),
        *((f"y' = y {words}", "the word") for words in ("on R", "or x", "is separable", "etc")),
        ("If y' = x", "the word"),
        ("diff(y(x),x) = y(x) mod 2;", "the word"),
        (r"y' = \alpha max(x)", "the word"),
        ("(x+y)dx + (x-y)dy = 0", "differentials"),
        ("y' != y", "inequality"),
        (r"y' = (x)_n \alpha", "subscript"),
        (r"y' = \left| x \right|_0", "subscript"),
        (r"y^{(4)} = y^{(3)2} \alpha", "needs brackets"),
        (r"\ddot\phi + V_{,\phi} = 0", "2 functions"),
        (r"y' = x \star y", "star is not read"),
        ("syms y(t) f(t); eqn = diff(y,t) == f*y", "unknown function f"),
        ("f := x -> x^2: diff(y(x),x) = D(f)(x);", "D is read only"),
        ("(D@@2)(y)(x) + (D^2)(y)(x) = 0;", "written with @@"),
    ],
)
def test_what_is_refused(pasted, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        read(pasted)


def test_bars_between_numbers_still_part_a_list():
    assert tfsym.pade("1|2|3", (1, 1)).json() == tfsym.pade([1, 2, 3], (1, 1)).json()


def test_the_o_term_of_mathematica_ends_the_series():
    assert "It matches 3 terms" in str(tfsym.pade("1 + x + x^2/2 + O[x]^3", (1, 1)))


def test_the_echo_tells_a_function_from_the_imaginary_unit():
    assert "I' = -I + sqrt(-1), with I(0) = 1" in str(read(r"\dot I = -I + i, I(0) = 1").reading)


@pytest.mark.parametrize(
    ("equation", "options", "remark"),
    [
        (r"y' = \alpha y", {"given": "y(0) = e"}, "e is read as a parameter"),
        ("syms y(t) a; diff(y) == a*y", {"values": {"a": "2^3^2"}}, "right to left"),
    ],
)
def test_an_option_that_differs_from_its_dialect_is_pointed_out(equation, options, remark):
    with pytest.warns(tfsym.TfsymWarning, match=remark):
        read(equation, **options)


@pytest.mark.parametrize("three", ["Log[2,8]", "log[2](8)", r"\frac{\sqrt{36}}{2}", "2.^3.^2 - 61"])
def test_the_methods_of_a_result_read_the_dialects_too(three):
    line = tfsym.expand("y' = a", given="y(0) = 0")
    assert line.subs(a=three)(1) == line.subs({"a": 1})(three) == 3
    assert tfsym.pade("1/(1 + a x)", (0, 1)).subs({"a": three})(three) == pytest.approx(0.1)
