"""Complex problems with closed forms, and values along paths in the plane, digit by digit against mpmath.

python tests/generated/complex_problems.py 200

Coefficients, data and paths are random, and x is stretched. A part may be 0 only if it is negligible beside the whole.
"""

import decimal
import random
import sys
import warnings
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import mpmath
from mpmath import airyai, besselj, besselk, exp, log, mpc, mpf, sinh, sqrt, tan

import tfsym


class Number(complex):
    """A Gaussian number of tenths. It prints as tfsym reads it, and `exact` is for mpmath."""

    def __format__(self, _):
        return f"({self.real:g}/10 + ({self.imag:g}/10)*sqrt(-1))"

    @property
    def exact(self):
        return mpc(self.real, self.imag) / 10


def number(chance, size=20):
    return Number(chance.choice([-1, 1]) * chance.randint(1, size), chance.choice([-1, 1]) * chance.randint(1, size))


def corners(chance):
    return [number(chance, 30) for _ in range(chance.randint(1, 4))]


def turned_log(start, way):
    """Return the logarithm at the end of a polygon, continued from its principal value at the start."""
    return log(start) + sum(log(b / a) for a, b in pairwise([start, *way]))


def two_point(chance):
    """Each gives the equations, the conditions, the path to the point, and the first function there."""
    k, a, b = (number(chance) for _ in range(3))
    x = chance.choice([Number(chance.randint(1, 9)), number(chance)])
    true = (a.exact * sinh(k.exact * (1 - x.exact)) + b.exact * sinh(k.exact * x.exact)) / sinh(k.exact)
    return f"Y'' = {k}^2 y", f"y(0)={a}, y(L)={b}", [x], true


def stokes(chance):
    k, a, x = number(chance), number(chance), Number(chance.randint(1, 30), chance.choice([0, 7]))
    return f"Y'' = {k} y", f"y(0)={a}, y(oo)=0", [x], a.exact * exp(-sqrt(k.exact) * x.exact)


def skin(chance):
    k, n, x = number(chance), chance.randint(0, 2), chance.choice([Number(chance.randint(1, 9)), number(chance)])
    true = besselj(n, k.exact * x.exact) / besselj(n, k.exact)
    return f"Y'' + Y'/X + ({k}^2 - {n * n}/X^2) y = 0", "y(L)=1, " + ("y(0)=0" if n else "y'(0)=0"), [x], true


def outside_wire(chance):
    k, x = number(chance), Number(chance.randint(11, 30))
    return (
        f"Y'' + Y'/X = {k} y",
        "y(L)=1, y(oo)=0",
        [x],
        besselk(0, sqrt(k.exact) * x.exact) / besselk(0, sqrt(k.exact)),
    )


def shifted_airy(chance):
    c, x = number(chance), Number(chance.randint(1, 30))
    return f"Y'' = (X + {c}) y", "y(0)=1, y(oo)=0", [x], airyai(x.exact + c.exact) / airyai(c.exact)


def outgoing(chance):
    k, x = number(chance), Number(chance.randint(1, 10))
    return f"Y'' + {k}^2 y = 0", f"y(0)=1, L*y'(L) = sqrt(-1) {k} y(L)", [x], exp(1j * k.exact * x.exact)


def rabi(chance):
    g, d, x = number(chance), chance.randint(1, 9), Number(chance.randint(1, 60))
    rows = [f"i Y' = {d} y + {g} v", f"i L*v' = conj({g}) y - {d} v"]
    turn = (omega := sqrt(d**2 + abs(g.exact) ** 2)) * x.exact
    return rows, "y(0)=1, v(0)=0", [x], mpmath.cos(turn) - 1j * d / omega * mpmath.sin(turn)


def kerr(chance):
    a, x = number(chance), Number(chance.randint(1, 30))
    return "Y' = I abs(y)^2 y", f"y(0)={a}", [x], a.exact * exp(1j * abs(a.exact) ** 2 * x.exact)


def tangent(chance):
    way = corners(chance)
    return "Y' = 1 + y^2", "y(0)=0", way, tan(way[-1].exact)


def monodromy(chance):
    p, way = chance.choice([number(chance), Number(5), Number(-3)]), corners(chance)
    return f"Y' = {p} y/X", "y(L)=1", way, exp(p.exact * turned_log(1, [x.exact for x in way]))


def logarithm(chance):
    way = corners(chance)
    x = way[-1].exact
    return "Y' = log(X)", "y(L)=-1", way, x * turned_log(1, [x.exact for x in way]) - x


def winding_root(chance):
    """On the real axis the argument of the root turns round zero several times."""
    a, w, x = number(chance), chance.randint(1, 5), Number(chance.randint(1, 60))
    root = sqrt(a.exact) * exp(0.5j * w * x.exact)
    return ["Y' = sqrt(v)", f"L*v' = {w} sqrt(-1) v"], f"y(0)=0, v(0)={a}", [x], (root - sqrt(a.exact)) / (0.5j * w)


def power_of_solution(chance):
    a, way = number(chance), corners(chance)
    base = exp(log(a.exact) * 2 / 3)  # y^(2/3) = base + 2x/3
    return "Y' = y^(1/3)", f"y(0)={a}", way, exp(1.5 * turned_log(base, [base + 2 * x.exact / 3 for x in way]))


def riccati_between(chance):
    """Of its many solutions, the one is asked for whose slope is near that of 1/(x + c)."""
    c, x = Number(chance.randint(8, 30), chance.randint(5, 20)), Number(chance.randint(1, 9))
    return "Y'' = 2y^3", f"y(0)=1/{c}, y(L)=1/(1 + {c})", [x], 1 / (x.exact + c.exact)


def complex_start(chance):
    start, x = number(chance), number(chance)
    return "Y' = X y", f"y({start} L)=1", [x], exp((x.exact**2 - start.exact**2) / 2)


FAMILIES = [
    *(two_point, stokes, skin, outside_wire, shifted_airy, outgoing, rabi, kerr),
    *(tangent, monodromy, logarithm, winding_root, power_of_solution, riccati_between, complex_start),
]


def stretched(text, length):
    text = text.replace("Y''", "L^2*y''").replace("Y'", "L*y'").replace("X", "(x/L)")
    return text.replace("L", f"({length})")


def is_right(shown, true, whole, digits):
    if shown == "0":
        return abs(true) <= abs(whole) * mpf(10) ** -(digits + 3)
    printed = decimal.Decimal(shown)
    unit = mpf(10) ** printed.as_tuple().exponent
    return len(printed.as_tuple().digits) == digits and abs(mpf(shown) - true) <= 0.51 * unit


def check(seed):
    chance = random.Random(seed)
    family, digits = FAMILIES[seed % len(FAMILIES)], chance.choice([8, 15, 15, 40])
    length = chance.choice([Fraction(1), Fraction(1), Fraction(7, 3), Fraction(1, 10**6), Fraction(10**5)])
    with mpmath.workdps(digits + 30), warnings.catch_warnings(action="ignore"):
        rows, given, way, true = family(chance)
        rows = [stretched(row, length) for row in ([rows] if isinstance(rows, str) else rows)]
        *path, x = (f"{point}*({length})" for point in way)
        found = tfsym.solve(rows, x, given=stretched(given, length), path=path or None, digits=digits).json()
        shown = found["table"][0]["y" if rows[1:] else "u"]
        parts = (shown, "0") if isinstance(shown, str) else (shown["re"], shown["im"])
        for part, value in zip(parts, (true.real, true.imag)):
            assert is_right(part, value, true, digits), (rows, given, path, x, shown, true)
    return "right"


if __name__ == "__main__":
    count, first, outcomes = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0, Counter()
    for seed in range(first, first + count):
        try:
            outcomes[check(seed)] += 1
        except tfsym.TfsymError as refusal:
            outcomes["refused"] += 1
            print(seed, FAMILIES[seed % len(FAMILIES)].__name__, refusal, flush=True)
        except Exception as failure:  # noqa: BLE001
            outcomes["failed"] += 1
            print(seed, repr(failure)[:600], flush=True)
    print(dict(outcomes))
