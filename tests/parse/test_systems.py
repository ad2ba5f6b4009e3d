"""The ways to write a system, and the systems that are refused."""

import pytest
import sympy
from support import refusal

import tfsym

x, r, s, a, b, c = sympy.symbols("x r s a b c")


@pytest.mark.parametrize(
    "text",
    [
        "u' = v, v' = -sin(u)",
        "u' = v\nv' = -sin(u)",
        "u' + v' = v - sin(u); u' - v' = v + sin(u)",
        "{u'[x] == v[x], v'[x] == -Sin[u[x]]}",
        "{diff(u(x),x) = v(x), diff(v(x),x) = -sin(u(x))}",
        "[Eq(u(x).diff(x), v(x)), Eq(v(x).diff(x), -sin(u(x)))]",
        r"\begin{align} \frac{du}{dx} &= v, \\ \frac{dv}{dx} &= -\sin u. \end{align}",
        r"\begin{cases} u' = v \\ v' = -\sin u \end{cases}",
        r"\left\{ \begin{array}{l} u' = v \\ v' = -\sin u \end{array} \right.",
        ["u' = v", "v' = -sin(u)"],
    ],
)
def test_every_way_to_write_a_system(text):
    found = tfsym.expand(text, given="u(0)=0, v(0)=1", terms=3)
    assert found["u"].to_sympy() == x - x**3 / 6 + x**5 / 60


def test_a_list_of_sympy_equations():
    t, (u, v) = sympy.Symbol("t"), sympy.symbols("u v", cls=sympy.Function)
    system = [sympy.Eq(u(t).diff(t), v(t)), sympy.Eq(v(t).diff(t), -u(t))]
    found = tfsym.expand(system, given={u(0): 0, v(0): 1}, terms=2)
    assert found.to_sympy() == (t - t**3 / 6, 1 - t**2 / 2) and found[v(t)].to_sympy() == 1 - t**2 / 2


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        ("u' + v' = u", "1 equation for 2 functions"),
        ("u' = v; v' = u; u = 2v", "3 equations for 2 functions"),
        ("u' + v' = u; 2u' + 2v' = 2u", "singular"),
        ("; ".join(f"u{k}' = u{k}" for k in range(101)), "limit of 100"),
    ],
)
def test_refusals(system, cause):
    assert cause in refusal("expand", system)
