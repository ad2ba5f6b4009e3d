"""Worksheets and scripts mean here what they mean in their own system."""

import pytest
from pasting import assert_same_problem, read

import tfsym

COSINE = "y'' = -4*y, y(0) = 1, y'(0) = 0"


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        # Maple
        ("diff(y(x),x) = log[2](x)", "y' = log(x)/log(2)"),
        ("diff(y(x),x) = Psi(x) + Psi(1, x);", "y' = digamma(x) + polygamma(1, x)"),
        ("diff(Psi(x),x$2) = Psi(x);", "Psi'' = Psi"),
        ("diff(y(x),x) = arccot(x - 1) + dilog(x);", "y' = pi/2 - atan(x - 1) + polylog(2, 1 - x)"),
        ("local gamma; diff(y(x),x) = gamma*y(x);", "y' = gamma*y"),
        ("diff(y(x),x) = -k[1]*y(x) + k__2", "y' = -k1*y + k2"),
        ("{diff(x[1](t),t) = x[2](t), D(x[2])(t) = -x[1](t), x[1](0) = 1};", "x1'(t) = x2; x2' = -x1, x1(0) = 1"),
        ("diff(y(x),x) = x(1-x)*y(x);", "y' = x*(1 - x)*y"),
        (
            "restart; V := a -> a^2: ode := diff(y(x),x$2) = -V(2)*y(x); ics := y(0)=1, D(y)(0)=0; dsolve({ode, ics});",
            COSINE,
        ),
        ("diff(y(x),x) = EllipticK (x) + dilog (x);", "y' = elliptic_k(x^2) + polylog(2, 1 - x)"),
        ("diff(y(x),x) = surd(-4, 4) + surd(-4, 2) + surd(x, 4);", "y' = -1 + 3*sqrt(-1) + x^(1/4)"),
        ("diff(y(x),x) = binomial(-2, -3) + binomial(-3, -2);", "y' = -2"),
        # MATLAB
        ("syms y(x)\n%{\na = 2\n%}\node = diff(y) == a*y", "y' = a*y"),
        ("syms y(x) e; ode = diff(y) == e^x", "y' = exp(x*log(e))"),
        ("syms y(x); ode = diff(y) == zeta(x + 2) + 1.5d3*y", "y' = Zeta(x + 2) + 1500*y"),
        ("syms y(x); ode = diff(y) == sin (x)^2^3 + nchoosek(sym(-5), -5)", "y' = sin(x)^6 + 1"),
        ("diff(u,2) = x.^2.^3 + 2.^x.^2", "u'' = x^6 + 4^x"),
        ("hypergeom([a b],c,x)", "hyp2f1(a, b, c, x)"),
        ("hypergeom([1 -1/2], [3 - 1], x)", "hyp2f1(1, -1/2, 2, x)"),
        ("airy(0,x,1) + airy(3,x,0)", "exp(2/3*x^(3/2))*airyai(x) + airybiprime(x)"),
        ("f = @(x) sinc(x) + 1/2i + nthroot(x - 1, 3)", "sin(pi*x)/(pi*x) - sqrt(-1)/2 - (1 - x)^(1/3)"),
        ("ode = diff(y,t,2) + y == 0", "y''(t) + y = 0"),
        ("syms i(t) R\node = diff(i) + R*i == 0", "i'(t) + R*i = 0"),
        (
            "syms y(x)\nDy = diff(y); k = 2;\node = diff(y,2) == -k^2*y;\nc = [y(0) == 1, Dy(0) == 0];\ndsolve(ode, c)",
            COSINE,
        ),
        # Mathematica
        ("2Log[2,x]", "2*log(x)/log(2)"),
        ("y'[x] == 2E+1", "y' = 2*exp(1) + 1"),
        (r"y'[x] == \[CapitalDelta]T + \[Phi] \[CurlyPhi] + \[CapitalPi]", "y' = DeltaT + phi*varphi + CapitalPi"),
        (r"{\[Psi]''[x] == -\[Psi][x], \[Psi][0] == 1, \[Psi]'[0] == 0}", "psi'' = -psi, psi(0) = 1, psi'(0) = 0"),
        ("y'[x] == k[1] y[x] + k (x) + 1/x(1 + x) + Bi (1 - y[x])", "y' = k1*y + k*x + (1 + x)/x + Bi*(1 - y)"),
        (r"(y^\[Prime])[x] \[Equal] Sin [x] + 30 Degree", "y' = sin(x) + pi/6"),
        ("{S'[t] == -S[t] I[t], I'[t] == S[t] I[t]}", "S'(t) = -S*I; I' = S*I"),
        ("a = 2; V[s_] := s^2; NDSolve[{y''[x] == -V[a] y[x], y[0] == 1, y'[0] == 0}, y, {x, 0, 1}]", COSINE),
        ("y'[x] == Binomial[-1, -2] + GoldenAngle", "y' = -1 + (3 - sqrt(5))*pi"),
        # SymPy
        ("Eq(y(x).diff(x), zeta(x + 2) + binomial(-2, -3))", "y' = Zeta(x + 2)"),
        ("E = sp.symbols('E')\nI = sp.Symbol('I')\nEq(y(x).diff(x), E*sp.E + I*sp.I)", "y' = E*exp(1) + I*sqrt(-1)"),
        ("gamma = sp.Symbol('gamma')\nEq(y(x).diff(x), gamma*sp.gamma(x + 1))", "y' = gamma*GAMMA(x + 1)"),
        ("from sympy.abc import x, E, I\nEq(y(x).diff(x), E*I)", "y' = E*I"),
        ("e = Symbol('e')\nEq(y(x).diff(x), e**x)", "y' = exp(x*log(e))"),
        ("from numpy import cbrt, e\nEq(y(x).diff(x), e*cbrt(-8))", "y' = -2*exp(1)"),
        ("Eq(y(x).diff(x), np.euler_gamma + math.tau)", "y' = EulerGamma + 2*pi"),
        ("p = Function('psi')\ndsolve(Eq(p(x).diff(x), p(x)), ics={p(1/2): 1})", "psi' = psi, psi(1/2) = 1"),
        ("Eq(Derivative(Function('psi')(x), x), Function('psi')(x))", "psi' = psi"),
        ("dsolve(Eq(Function('f')(x).diff(x), 1), ics={Function('f')(1/2): 1})", "f' = 1, f(1/2) = 1"),
        ("ode = f(x).diff(x, 2) + f(x)", "f'' + f = 0"),
        ("x, E = symbols('x E')\nf = Function('f')\nEq(f(x).diff(x), E*f(x))", "f' = E*f"),
        ("dsolve(Eq(y(x).diff(x, 2), -4*y(x)), y(x), ics={y(0): 1, y(x).diff(x).subs(x, 0): 0})", COSINE),
        # Plain notation
        ("y' = arctan 2x + erf (x) + log_2(1+x)", "y' = atan(2*x) + erf(x) + log(1 + x)/log(2)"),
        ("y'' (x) + y (x) = 0.", "y'' + y = 0"),
        ("(d^2/dx^2 + 4) y = 0 with y(0) = 1 and y'(0) = 0", "y'' + 4*y = 0, y(0) = 1, y'(0) = 0"),
        ("d/dx x^2 dy/dx = d(x y)/dx + d2y/dx2", "x^2*y'' + 2*x*y' = y + x*y' + y''"),
        ("y' = ϕ y + φ + Π", "y' = phi*y + varphi + CapitalPi"),
        (r"y'[x] == \[Kappa] y[x] + \[CurlyKappa]", "y' = kappa*y + varkappa"),
        ("y^{(v)} + y^{(4)}(x) + y'' = x^{(2)}", "diff(y, x, 5) + diff(y, x, 4) + y'' = x^2"),
    ],
)
def test_the_meaning_in_its_own_system(pasted, plain):
    assert assert_same_problem(pasted, plain) == ""


@pytest.mark.parametrize(
    ("pasted", "plain", "remark"),
    [
        ("ode := diff(y(x),x) = gamma*y(x);", "y' = EulerGamma*y", "Euler's constant"),
        ("y'' + gamma y' = 0;", "y'' + gamma*y' = 0", "Euler's constant"),
        ("k := 3; ode := diff(y(x),x) = y(x);", "y' = y", "assignment to k is not used"),
        ("ode = y'' + y", "y'' + y = 0", "the equation's name"),
        ("y' = y    (2.3)", "y' = y", "the equation's number"),
        ("Growth y'[x] == y[x]", "Growth*y' = y", "a remark on the equation"),
        ("y' = y/2x", "y' = x*y/2", "y/(2x)"),
        ("y^(4)(x) + y'(x) = 0", "y^4 + y' = 0", "diff(y, x, 4)"),
        ("y'[x] == 1.5E-3 y[x]", "y' = 3*exp(1)/2 - 3*y", "a power of ten"),
        ("diff(y(x),x) = a[1,2]*y(x) + a[12];", "y' = a12*y + a12", "the same name as a[1,2]"),
        ("y'[x] == k[1] y[x] + k1", "y' = k1*y + k1", "the same name as k[1]"),
        ("y'[x] == BernoulliB[2] y[x]", "y' = BernoulliB2*y", "a function's value"),
        ("y'[x] == Bi[1] y[x]", "y' = airybi(1)*y", "a name of your own"),
        ("diff(y(x),x) = Gamma(x)*y(x);", "y' = GAMMA(x)*y", "a name of your own"),
        ("y'[x] == y[x]**2", "y' = y^2", "noncommutative"),
        ("diff(y(x),x) = Pi + pi;", "y' = 2*pi", "the same name as Pi"),
        ("syms y(x) Pi; ode = diff(y) == Pi", "y' = pi", "the declared symbol"),
        ("syms y(x); ode = diff(y) == eps*y", "y' = eps*y", "2^-52"),
    ],
)
def test_a_surprise_is_pointed_out(pasted, plain, remark):
    assert remark in assert_same_problem(pasted, plain)


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        ("y'[x] == V[1-x] y[x]", "unknown function V"),
        ("y' = x^2'", "no prime after a number"),
        (r"y'[x] == \[Gamma][x] y[x]", "unknown function gamma"),
        ("y'[x] == y[1 - y[x]]", "takes only x"),
        ("y'[x] == y[x] otherwise", "word otherwise"),
        ("u = 3; y'[x] == u y[x]; u = 4", "assigned twice"),
        ("ode := diff(y(x),x) = V(1-x)*y(x);", "unknown function V"),
        ("ode := diff(y(x),x) = gamma(2);", "Stieltjes"),
        ("diff(y(x),x) = Catalan;", "Catalan is not supported"),
        ("diff(u,2) = x.^-2.^3", "needs brackets"),
        ("ode = diff(y,t) == y; dsolve(2*ode)", "cannot be a part"),
        ("diff(y(x),x) = surd(1 + 2*I, 3);", "only of a real value"),
        ("Eq(y(x).diff(x), real_root(2*I, 3))", "only of a real value"),
        ("diff(y(x),x) = (y^2)(x);", "is not read; write f"),
        ("diff(y(x),x) = y(x) assuming positive;", "its own option"),
        ("syms y(x) gamma(x); ode = diff(y) == gamma", "unknown function gamma"),
        ("syms y(x) Si(x); ode = diff(y) == Si(x)", "unknown function Si"),
        ("k = Function('k')\nEq(y(x).diff(x), k(x + 1))", "unknown function k"),
        ("zeta, y = symbols('zeta y', cls=Function)\nEq(y(x).diff(x), zeta(x))", "unknown function zeta"),
        ("Eq(y(x).diff(x), Function('gamma')(x))", "unknown function gamma"),
        ("from numpy import *\nEq(y(x).diff(x), sinc(x))", "NumPy's sinc"),
        ("Eq(y(x).diff(x), sp.Integer(7/2))", "only of an integer"),
        ("syms y(x); ode = diff(y) == 0x10", "only in decimal"),
        ("syms y(x); ode = diff(y) == realmax", "realmax is not supported"),
        ("airy(2,x,1)", "scaled Bi"),
        ("f = @(t,y) -2*y + t", "no derivative"),
        ("y' = y (2.3)", "label or a factor"),
        ("{y' = y + 12", "expected '}'"),
        ("Problem 3\ny' = y", "neither an equation nor a condition"),
        ("y' = y, z", "neither an equation nor a condition"),
    ],
)
def test_what_is_refused(pasted, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        read(pasted)
