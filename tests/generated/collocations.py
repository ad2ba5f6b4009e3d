"""Draws problems with a parameter for `collocate`. Its JSON is read back, and put into the problem by SymPy and mpmath.

python tests/generated/collocations.py 300
"""

import random
import sys
import warnings
from typing import NamedTuple

import mpmath
import sympy
from sympy import Rational, oo

import tfsym

x, k = sympy.symbols("x k")
y = sympy.Function("y")


class Case(NamedTuple):
    residual: sympy.Expr
    ends: tuple
    conditions: list  # each is the end, the weights of y and y', and the value
    N: int
    method: str
    scale: object = None


def _number(draw):
    return Rational(draw.choice([-1, 1]) * draw.randint(1, 5), draw.randint(1, 4))


def _ends(draw):
    left = draw.choice([0, -1, _number(draw), 100])
    return left, left + draw.choice([1, 2, abs(_number(draw)), Rational(1, 100)])


def _conditions(draw, ends):
    first = draw.choice([(1, 0), (1, 0), (1, _number(draw) / 7), (k, 1)])
    return [(ends[0], *first, draw.choice([0, 1, k])), (ends[1], 1, 0, _number(draw))]


def _method(draw):
    return draw.choice(["collocation", "galerkin"])


def linear(draw):
    source = draw.choice([1, x, k * x**2, sympy.exp(x / 7), 1 / (1 + k)])
    residual = (
        y(x).diff(x, 2) + draw.choice([0, k, x]) * y(x).diff(x) + draw.choice([k, k * x, -(k**2)]) * y(x) - source
    )
    ends = _ends(draw)
    return Case(residual, ends, _conditions(draw, ends), draw.randint(1, 4), _method(draw))


def nonlinear(draw):
    term = draw.choice([y(x) ** 2, y(x) * y(x).diff(x), x * y(x) ** 2, y(x).diff(x) ** 2, y(x) ** 3])
    residual = y(x).diff(x, 2) + draw.choice([k, _number(draw)]) * term + draw.choice([k, k * y(x), 1 - k * x])
    ends = _ends(draw)
    return Case(residual, ends, _conditions(draw, ends), draw.randint(1, 2), _method(draw))


def infinite(draw):
    a = draw.choice([0, _number(draw)])
    ends = draw.choice([(a, oo), (-oo, a), (-oo, oo)])
    residual = y(x).diff(x, 2) - k * y(x) + draw.choice([0, y(x) ** 2]) + _number(draw) / (1 + x**2)
    conditions = [(end, 1, 0, _number(draw) if abs(end) != oo else 0) for end in ends]
    return Case(residual, ends, conditions, draw.randint(1, 2), "collocation", abs(_number(draw)))


KINDS = (linear, nonlinear, infinite)


def _given(case):
    sides = (
        (a * y(end) + b * y(x).diff(x).subs(x, end) if b else a * y(end), value) for end, a, b, value in case.conditions
    )
    return [sympy.Eq(left, value) for left, value in sides]


def _points(case):
    (left, right), scale = case.ends, case.scale
    for j in range(1, case.N + 1):
        t = sympy.cos(sympy.pi * j / (case.N + 1))
        if scale is None:
            yield left + (right - left) * (1 + t) / 2
        elif abs(left) == abs(right) == oo:
            yield scale * t / sympy.sqrt(1 - t**2)
        else:
            yield left + scale * (1 + t) / (1 - t) if right == oo else right - scale * (1 + t) / (1 - t)


def _misses(case, formula, value):
    """Yield what a formula leaves of each equation and condition."""
    formula = formula.subs(k, value)
    residual = case.residual.subs(k, value).subs(y(x), formula).doit()
    for end, a, b, target in case.conditions:
        place = end if abs(end) != oo else sympy.sign(end) * 10**60
        yield sympy.sympify(a * formula + b * formula.diff(x) - target).subs({k: value, x: place})
    if case.method == "collocation":
        yield from (residual.subs(x, point) for point in _points(case))
        return
    # The polynomials that meet the conditions with zero right sides.
    powers = [(x - case.ends[0]) ** n for n in range(case.N + 2)]
    rows = [
        [sympy.sympify(a * p + b * p.diff(x)).subs({k: value, x: end}) for p in powers]
        for end, a, b, _ in case.conditions
    ]
    for vector in sympy.Matrix(rows).nullspace():
        integrand = sympy.lambdify(x, residual * vector.dot(powers), "mpmath")
        yield mpmath.quad(integrand, [mpmath.mpf(sympy.N(end, 80)) for end in case.ends], method="gauss-legendre")


def fault(kind, seed):
    """Return what is wrong with the answer to one drawn problem, or None."""
    draw = random.Random(f"{kind.__name__} {seed}")
    case, value = kind(draw), Rational(draw.choice([-1, 1]) * draw.randint(1, 300), 37)
    options = {"given": _given(case), "method": case.method, "scale": case.scale}
    found = tfsym.collocate(sympy.Eq(case.residual, 0), case.N, **options)
    answer = found.json()
    if any(sympy.sympify(failure).subs(k, value) == 0 for failure in answer["failures"]):
        return None
    if kind is linear and len(answer["formulas"]) != 1:
        return f"{case}: it has no formula"
    with mpmath.workdps(80):
        for formula in answer["formulas"]:
            if (
                worst := max(abs(sympy.N(miss, 60, maxn=120)) for miss in _misses(case, sympy.sympify(formula), value))
            ) > 1e-30:
                return f"{case}: {formula} misses by {worst} at k = {value}"
    if case.scale is not None:
        return None
    with warnings.catch_warnings(action="ignore"):
        numeric = tfsym.collocate(sympy.Eq(case.residual, 0), case.N, **options, values={k: value}, digits=50)
    if numeric.count != answer["count"]:
        return f"{case}: {answer['count']} solutions, but {numeric.count} at k = {value}"
    eliminant = [sympy.sympify(c).subs(k, value) for c in answer["eliminant"]]
    for solution in numeric.json()["solutions"]:
        parts = first if isinstance(first := solution["coefficients"][0], dict) else {"re": first, "im": "0"}
        root = Rational(parts["re"]) + sympy.I * Rational(parts["im"])
        terms = [sympy.N(sympy.expand(c * root**n), 50) for n, c in enumerate(eliminant)]
        if abs(sum(terms)) > 1e-30 * sum(map(abs, terms)):
            return f"{case}: the eliminant misses a solution at k = {value}"
    if len(eliminant) > 2:
        expected = sympy.Poly(eliminant[::-1], x).discriminant()
        if sympy.sympify(answer["discriminant"]).subs(k, value) != expected:
            return f"{case}: the discriminant is wrong at k = {value}"
    return None


if __name__ == "__main__":
    faults = 0
    for number in range(int(sys.argv[1])):
        if message := fault(KINDS[number % len(KINDS)], number):
            faults += 1
            print(message)
    print(f"{faults} faults")
