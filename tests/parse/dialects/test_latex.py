"""LaTeX as papers have it: read as its author meant, in doubt with both readings named, or refused."""

import pytest
from pasting import assert_same_problem, read

import tfsym


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        # How far a function reaches
        (r"y' = \sin\frac{\pi}{2}x", "y' = sin(pi*x/2)"),
        (r"y' = \arctan 2x + \operatorname{erf} kx + \log_{10} 2x", "y' = atan(2*x) + erf(k*x) + log10(2*x)"),
        (r"y' = \sin 2\sqrt{x} + \sin^{-2} n\pi x + \ln|x|", "y' = sin(2*sqrt(x)) + 1/sin(n*pi*x)^2 + log(abs(x))"),
        (r"\frac{ln(1+x)}{x}", "log(1 + x)/x"),
        (r"y' = \kappa\, cosec\, x + \varkappa", "y' = kappa/sin(x) + varkappa"),
        (r"y' = sin x + \exp\{-x\} + \mathrm{sech}^2 x", "y' = sin(x) + exp(-x) + sech(x)^2"),
        (r"y' = {}_0F_1(;1;x) + \,_2F_1\left(\frac12,1;2;-x\right)", "y' = hyp0f1(1,x) + hyp2f1(1/2,1,2,-x)"),
        (r"y' = J_{n+1}(x) + J_0^2(x) + I_\nu(kx)", "y' = besselj(n+1,x) + besselj(0,x)^2 + besseli(nu,k*x)"),
        # Derivatives
        (
            r"\frac{1}{\xi^2}\frac{d}{d\xi}\xi^2\frac{d\theta}{d\xi} = -\theta^n",
            "theta''(xi) + 2*theta'/xi = -theta^n",
        ),
        (r"\frac{d}{dx}(1-x^2)\frac{dy}{dx} + 2y = 0", "(1 - x^2)*y'' - 2*x*y' + 2*y = 0"),
        (r"\frac{1}{r}\frac{d^2}{dr^2}r\psi + \psi = 0", "psi''(r) + 2*psi'/r + psi = 0"),
        (r"\frac{d}{dx} k \frac{dT}{dx} = q", "k*T'' = q"),
        (r"\frac{{dy}}{{dx}} = y", "y' = y"),
        (r"\frac{{{d^2}y}}{{d{x^2}}} + {\omega ^2}y = 0", "y'' + omega^2*y = 0"),
        (r"\frac{d\ln y}{d\ln x} = 2 - y", "x*y'/y = 2 - y"),
        (r"\frac{d^2 P}{d(\ln r)^2} = P", "r^2*P'' + r*P' = P"),
        (r"\frac{x\,dy}{y\,dx} = 1", "x*y'/y = 1"),
        (r"\dv[2]{y}{x} + \mathrm{d}y/\mathrm{d}x = 0", "y'' + y' = 0"),
        (r"y^{(iv)} + y^{\mathrm{IV}} = \alpha y^{(v)}", "2*y'''' = alpha*y'''''"),
        (r"y^{''} + y^{\prime 2} = 0", "y'' + y'^2 = 0"),
        (r"y''_{xx} + a y'_x = y", "y'' + a*y' = y"),
        (r"{dy \over dx} = {1 \over 1+x}", "y' = 1/(1 + x)"),
        (r"L\frac{di}{dt} + Ri = V_0, \quad i(0) = 0", "L*i'(t) + R*i = V0, i(0) = 0"),
        (r"\dot{x}_1 = x_2, \quad \dot{x_2} = -\omega^2_0 x_1", "x1'(t) = x2; x2' = -omega0^2*x1"),
        (r"\ddot\theta + \dot\theta^2(t) = \dot\theta(1-\theta)", "theta''(t) + theta'^2 = theta'*(1 - theta)"),
        # Operators
        (r"\left(\frac{d^2}{dx^2} + 1\right) y = 0", "y'' + y = 0"),
        (
            r"\left[-\frac{\hbar^2}{2m}\frac{d^2}{dx^2} + x^2\right]\psi (x) = E\psi",
            "-hbar^2*psi''/(2*m) + x^2*psi = E*psi",
        ),
        (r"\left(x\frac{d}{dx}\right)^2 y = y", "x^2*y'' + x*y' = y"),
        (r"(\partial_x + x)(\partial_x - x) u = 0", "u'' - u - x^2*u = 0"),
        # Names
        (r"y' = \phi y + \varphi", "y' = phi*y + varphi"),
        (r"y' = \Pi y + \varphi + \varpi", "y' = CapitalPi*y + phi + varpi"),
        (r"W''(x) + \alpha W(x) = 0", "W'' + alpha*W = 0"),
        (r"\dot I_1(t) = -I_1(t)", "I1'(t) = -I1"),
        (
            r"T' = \alpha(T_{ss} - T) + T_\infty + T_{\max} + k_{1,off}",
            "T' = alpha*(T_ss - T) + T_infty + T_max + k_1off",
        ),
        # Labels, words and layout
        (r"y' = y \qquad (2.3)", "y' = y"),
        (r"(A.1) \quad y' = y. \tag{3a}", "y' = y"),
        (r"y' = y \quad\mbox{with}\quad y(0)=1", "y' = y, y(0) = 1"),
        (r"y' = y \quad {\rm subject\ to} \quad y(0)=1", "y' = y, y(0) = 1"),
        (r"$y''+y=0$ with $y(0)=1$ and $y' (0)=0$.", "y'' + y = 0, y(0) = 1, y'(0) = 0"),
        (r"\left\{\begin{array}{l} u' = v, \\ -v' = u. \end{array}\right.", "u' = v; -v' = u"),
        (r"\begin{align} u' &= v & v' &= -u \end{align}", "u' = v; v' = -u"),
        (
            r"f''' + f f'' = 0, \quad f = f' = 0 \text{ at } \eta = 0, \quad f' \to 1 \text{ as } \eta \to \infty",
            "f''' + f*f'' = 0, f(0) = 0, f'(0) = 0, f'(oo) = 1",
        ),
        (r"y'' = y, y\big|_{x=1} = 2, \lim_{x\to\infty} y(x) = 0", "y'' = y, y(1) = 2, y(oo) = 0"),
        (r"\psi'' = x^2\psi, \quad \psi(\pm\infty) = 0", "psi'' = x^2*psi, psi(-oo) = 0, psi(oo) = 0"),
    ],
)
def test_what_the_author_meant(pasted, plain):
    assert assert_same_problem(pasted, plain) == ""


@pytest.mark.parametrize(
    ("pasted", "plain", "readings"),
    [
        (r"e^{-x^2/2\sigma^2}", "exp(-x^2*sigma^2/2)", ("x^2/(2 sigma^2)", "(x^2/2)*sigma^2")),
        (r"y' = 1/2x + \alpha", "y' = x/2 + alpha", ("(1/2)*x", "1/(2 x)")),
        (r"\frac{dy}{dx} = K_p(1 - x)", "y' = K_p*(1 - x)", ("product", "Bessel")),
        (r"y' = K_p(1 - x)", "y' = K_p*(1 - x)", ("product", "besselk")),
        (r"\dot y = I_0(1 - t)", "y'(t) = besseli(0, 1 - t)", ("Bessel", "product")),
        (r"\ddot y + y = E(t)", "y''(t) + y = elliptic_e(t)", ("elliptic", "function of your own")),
        (r"y' = \mathrm{Bi}\,y", "y' = Bi*y", ("parameter", "airybi")),
        (r"\theta'' + Pr \theta' = 0", "theta'' + Pr*theta' = 0", ("one name", "P*r")),
        (r"\frac{d}{dx} y \sin x = 1", "y'*sin(x) = 1", ("(d/d x y)*sin x", "d/d x (y sin x)")),
        (r"y' = \cos{\omega}x", "y' = cos(omega)*x", ("cos(omega)*x", "cos(omega x)")),
        (r"y' = \sin{x}^2", "y' = sin(x)^2", ("(sin ...)^n", "sin(...^n)")),
        (r"y' = 3y\,\mathrm{m}", "y' = 3*m*y", ("a name", "a unit")),
        (r"y' = \theta(x - 1)", "y' = theta*(x - 1)", ("product", "function")),
        (r"y' = \text{rate}\,y", "y' = rate*y", ("a name", "text")),
        (r"y' = y \text{ for $x > 0$}", "y' = y", ("x > 0 is not used",)),
        (r"y'' + \omega^2 \quad y = 0", "y'' + omega^2*y = 0", ("a factor", "an equation of its own")),
        (r"y' = \left(x y\right)^{(3)}", "y' = (x*y)^3", ("a power", "a derivative")),
        (r"y' = a_{1,2} y + a_{12}", "y' = a12*y + a12", ("the same name as a_{1,2}", "another")),
        (r"y' = \alpha\, tg(x + 1)", "y' = alpha*t*g*(x + 1)", ("t*g", "tan")),
        (r"y' = x^2 \; (a)", "y' = a*x^2", ("a part of the formula", "label")),
    ],
)
def test_two_fair_readings(pasted, plain, readings):
    said = assert_same_problem(pasted, plain)
    assert all(reading in said for reading in readings), said


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        (r"\frac{d^2y}{d^2x} = x", "stands on the variable"),
        (r"y' = \alpha x Eq. (3)", "the word Eq"),
        (r"Ex 3 \[ y' = y \]", "wide space"),
        (r"y' = y \quad x", "wide space"),
        (r"y' = \alpha y\,(7)", "label or a factor"),
        (r"y' = y \text{ otherwise}", "'otherwise' is not read"),
        (r"y' = y \text{ cm}", "word cm"),
        (r"y' = \alpha y constant", "word constant"),
        (r"y' = \alpha y or", "word or"),
        (r"y' = y \; \mbox{Now}", "word Now"),
        (r"y' = 0,5 \alpha y", "neither an equation nor a condition"),
        (r"y' = \operatorname{sinc} x", "function sinc"),
        (r"y' = \gamma(x) y", "unknown function gamma"),
        (r"y' = \begin{cases} 1 \\ 2 \end{cases}", "needs a value, then & and a condition"),
        (r"y' = \mathrm{d} y", "no derivative"),
        (r"dy = y\,dx", "differentials"),
        (r"\frac{d}{dx} = y", "nothing is differentiated"),
        (r"y^{(n)} = \alpha y", "must be a number"),
        (r"u_{xy} = \alpha u", "only ordinary derivatives"),
        (r"y' = \pm y", "choose one sign"),
        (r"y' = a_{n+1} \alpha", "subscript"),
        (r"\left(\frac{d}{dx} + 1\right)^{30} y = 0", "limit"),
        ("y' = " + r"\alpha/b(" * 24 + "x" + ")" * 24 + r"\foo", r"\\foo is not read"),
    ],
)
def test_what_is_refused(pasted, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        read(pasted)
