"""Exact collocation of systems and of nonlinear conditions."""

import pytest
import sympy
from sympy import Rational

import tfsym

x, r, s, a, b, c = sympy.symbols("x r s a b c")
PLATE = {"equation": "u'' = v; v'' = u^2", "given": "u(0)=1, u(1)=0, v(0)=0, v(1)=0"}


@pytest.mark.parametrize(
    ("problem", "N"),
    [
        (PLATE, 2),
        ({"equation": "u' = u v; v' = 1 - u^2", "given": "u(0)=1, v(1)=u(1)"}, 2),
        ({"equation": "y'' = y^2", "given": "y(0)=1, y'(1) + y(1)^2 = 0"}, 2),
    ],
)
def test_collocation_counts_match_a_groebner_basis(problem, N):
    found = tfsym.collocate(N=N, **problem)
    first, *others = found.unknowns
    eliminant = sympy.groebner(found.equations, *others, first, order="grevlex").fglm("lex").exprs[-1]
    assert sympy.Poly(eliminant, first).monic() == found.eliminant.monic()
    assert sum(solution.multiplicity for solution in found.solutions) == sympy.degree(eliminant, first)


def test_the_collocation_solution_meets_the_equations_at_its_points():
    u, v = tfsym.collocate(N=2, **PLATE).to_sympy()
    for residual in (u.diff(x, 2) - v, v.diff(x, 2) - u**2):
        assert all(abs(residual.subs(x, Rational(k, 4))) < 1e-25 for k in (1, 3))
    assert abs(u.subs(x, 0) - 1) < 1e-25 and abs(v.subs(x, 1)) < 1e-25
