"""Draws problems of each kind that `perturb` takes. The error of its JSON against `solve` must fall as the next power.

python tests/generated/perturbations.py 200
"""

import math
import random
import sys
import warnings
from fractions import Fraction
from typing import NamedTuple

import mpmath
import sympy

import tfsym

DIGITS = 20
MARGIN = 0.35  # of the measured exponent, for the term after the next


class Case(NamedTuple):
    equation: str
    given: str
    method: str
    eps: Fraction  # the error is measured at this and at a quarter of it
    points: object = None  # a function of eps; None compares the eigenvalue
    nodes: int | None = None


def _number(draw):
    return f"({draw.choice([-1, 1]) * draw.randint(1, 4)}/{draw.randint(2, 5)})"


def _positive(draw):
    return f"({draw.randint(2, 6)}/{draw.randint(2, 4)})"


def _force(draw, terms):
    return " + ".join(f"{_number(draw)} {term}" for term in draw.sample(terms, 2))


def _unit(eps):
    return [Fraction(k, 5) for k in range(1, 5)]


def _slow(eps):
    return [Fraction(k, 7) + 1 / (2 * eps) for k in range(0, 42, 4)]


def initial(draw):
    force = _force(draw, ["y^2", "y^3", "x y", "sin(x)", "y y'", "exp(-x) y"])
    return Case(
        f"y' + {_positive(draw)} y = eps ({force})", f"y(0)={_number(draw)}", "regular", Fraction(1, 1000), _unit
    )


def boundary(draw):
    force = _force(draw, ["y^2", "x y'", "y y'", "x^2", "y^3"])
    given = f"y(0)={_number(draw)}, y(1) + {_positive(draw)} y'(1)={_number(draw)}"
    return Case(
        f"y'' = {draw.choice(['0', 'y', '-y', '2'])} + eps ({force})", given, "regular", Fraction(1, 1000), _unit
    )


def well(draw):
    potential = f"{_number(draw)} x^{draw.randint(1, 3)} + {_positive(draw)} x^4"
    equation = f"-y'' + {_positive(draw)} x^2 y + eps ({potential}) y = E y"
    return Case(equation, "y(-oo)=0, y(oo)=0", "regular", Fraction(1, 4000), nodes=draw.randint(0, 3))


def box(draw):
    equation = f"-y'' + eps ({_force(draw, ['x', 'x^2', 'exp(x)', 'cos(x)'])}) y = E y"
    left, right = (draw.choice(["y", "y'"]) for _ in range(2))
    return Case(equation, f"{left}(0)=0, {right}(2)=0", "regular", Fraction(1, 1000), nodes=draw.randint(0, 3))


def centre(draw):
    force = _force(draw, ["y^2", "y^3", "y y'^2", "y^5"])
    given = f"y(0)={_number(draw)}, y'(0)={_number(draw)}"
    return Case(f"y'' + {draw.choice([1, 4, 2])} y = eps ({force})", given, "lindstedt", Fraction(1, 1000), _unit)


def damped(draw):
    friction = draw.choice(["y'", "y^2 y'", "y'^3"])
    force = f"-{_positive(draw)} {friction} + {_number(draw)} y^3"
    given = f"y(0)={draw.choice(['1', '1/2', '-1'])}, y'(0)=0"
    return Case(f"y'' + y = eps ({force})", given, "multiple-scales", Fraction(1, 40), _slow)


def layer(draw):
    sign = draw.choice("+-")
    slope, rest = draw.choice(
        [("(1 + x)", "y"), ("2", "x y"), ("(2 - x)", "1"), ("exp(x)", "exp(x) y"), ("1", "y^2/4")]
    )
    given = f"y(0)={_number(draw)}, y(1)={_number(draw)}"

    def points(eps):
        return [eps, 3 * eps, Fraction(1, 2), 1 - 3 * eps, 1 - eps]

    return Case(f"eps y'' {sign} {slope} y' + {rest} = 0", given, "matched", Fraction(1, 100), points)


def wave(draw):
    speed = draw.choice(["(1 + x)^2", "exp(x)", "(1 + x^2)^2", "(2 + x)", "1/(1 + x)"])

    def points(eps):
        return [1 + k * eps for k in range(8)]

    given = f"y(0)={_number(draw)}, y'(0)={_number(draw)}"
    return Case(f"eps^2 y'' + {_positive(draw)} {speed} y = 0", given, "wkb", Fraction(1, 40), points)


KINDS = (initial, boundary, well, box, centre, damped, layer, wave)


def _error(case, found, eps):
    exact = tfsym.solve(case.equation, given=case.given, nodes=case.nodes, values={"eps": eps}, digits=DIGITS)
    if case.points is None:
        terms = (
            sympy.sympify(t["coefficient"]) * sympy.Rational(eps) ** int(t["exponent"]) for t in found["constants"]["E"]
        )
        return abs(mpmath.mpf(str(sympy.N(sum(terms), 2 * DIGITS))) - exact.constants["E"])
    series = sympy.lambdify(["x", "eps"], sympy.sympify(found["solution"]), "mpmath")
    return max(abs(series(mpmath.mpmathify(x), mpmath.mpmathify(eps)) - exact(x)) for x in case.points(eps))


def fault(kind, seed):
    """Return what is wrong with the series of one drawn problem, or None."""
    draw = random.Random(f"{kind.__name__} {seed}")
    case, order = kind(draw), draw.randint(1, 2)
    found = tfsym.perturb(case.equation, given=case.given, small="eps", order=order, nodes=case.nodes).json()
    if (found["method"], found["remainder"]) != (case.method, str(order + 1)):
        return f"{case}: {found['notes']}"
    with mpmath.workdps(2 * DIGITS), warnings.catch_warnings(action="ignore"):
        coarse, fine = (_error(case, found, eps) for eps in (case.eps, case.eps / 4))
    exponent = math.log(coarse / fine, 4)
    return None if exponent > order + 1 - MARGIN else f"{case}: at order {order}, the error falls as eps^{exponent:.2f}"


if __name__ == "__main__":
    faults = 0
    for number in range(int(sys.argv[1])):
        if message := fault(KINDS[number % len(KINDS)], number):
            faults += 1
            print(message)
    print(f"{faults} faults")
