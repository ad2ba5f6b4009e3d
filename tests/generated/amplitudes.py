"""The constants at infinity of problems with closed forms, digit by digit.

python tests/generated/amplitudes.py 200

Each problem is stretched, resized and perhaps mirrored. A constant may be short or missing only with a note.
"""

import decimal
import random
import re
import sys
from collections import Counter

import mpmath
from mpmath import besselk, exp, mpf, pi, sqrt

import tfsym


def bessel(n):
    """Each gives the equation, the conditions, and for each constant its value and the power of x in its term."""
    order = mpf(n) / 3
    amplitude = sqrt(pi / 2) / besselk(order, 1)
    return f"X^2 Y'' + X Y' = (X^2 + ({n}/3)^2) Y", "Y(1)=1, Y(oo)=0", [(amplitude, -0.5)]


def weber(n):
    return f"Y'' = (X^2/4 + {n}/2) Y", "Y(0)=1, Y(oo)=0", [(1 / mpmath.pcfu(mpf(n) / 2, 0), -mpf(n + 1) / 2)]


def whittaker(n):
    kappa = -mpf(n) / 4
    return f"Y'' = (1/4 + {n}/(4X) + 2/X^2) Y", "Y(1)=1, Y(oo)=0", [(1 / mpmath.whitw(kappa, 1.5, 1), kappa)]


def double_layer(n):
    return "Y'' = sinh(Y)", f"Y(0)={n}/4, Y(oo)=0", [(4 * mpmath.tanh(mpf(n) / 16), 0)]


def kink(n):
    return "Y'' = 2Y^3 - 2Y", f"Y(0)={n}/16, Y(oo)=1", [(-2 * mpf(16 - n) / (16 + n), 0)]


def drift(n):
    """Y is n + log(cosh(X))."""
    return "Y''' = 2Y'^3 - 2Y'", f"Y(0)={n}, Y'(0)=0, Y'(oo)=1", [(n - mpmath.log(2), 0), (mpf(1), 0)]


def error_function(n):
    """The mode is as small as the least term of its own series, and lies under a constant."""
    limit = sqrt(pi / (2 * n))
    return f"Y'' + {n} X Y' = 0", "Y(0)=0, Y'(0)=1, Y''(oo)=0", [(limit, 0), (-1 / mpf(n), -1)]


def two_rates(n):
    """From a rate of 3 on, the faster mode lies under the least term of the slower one."""
    rate = 1 + mpf(n) / 3
    sizes = [(sqrt(pi / (2 * k)) / besselk(0, k), -0.5) for k in (rate, mpf(1))]
    equation = f"Y'' + Y'/X = Y + ((1 + {n}/3)^2 - 1) v; v'' + v'/X = (1 + {n}/3)^2 v"
    return equation, "Y(1)=2, v(1)=1, Y(oo)=0, v(oo)=0", sizes


def product(n):
    """v is driven by the square of Y, which may fall faster than its own mode, or slower."""
    square = (mpf(n) / 3 + 0.5) ** 2
    equation = f"Y'' = Y; v'' = ({n}/3 + 1/2)^2 v + Y^2"
    return equation, "Y(0)=1, v(0)=1, Y(oo)=0, v(oo)=0", [(mpf(1), 0), (None, 1 - 1 / (4 - square))]


def convergent(n):
    """The power series goes on, but has a sum."""
    return "Y'' - Y = 2/(1+X)^3 - 1/(1+X)", f"Y(0)={n + 1}, Y(oo)=0", [(mpf(n), 0)]


def faint(n):
    return "Y'' = 2Y^3 - 2Y", f"Y(0)=1 - 1e-{n}, Y(oo)=1", [(-2 / (2 * mpf(10) ** n - 1), 0)]


def source(n):
    return f"Y'' - Y = -exp(-(X - {3 * n})^2)", "Y'(0)=0, Y(oo)=0", [(_sourced(3 * n), 0)]


def _sourced(place):
    parts = (exp(way * place) * mpmath.erfc(-place - mpf(way) / 2) for way in (1, -1))
    return sqrt(pi) / 4 * exp(0.25) * sum(parts)


FAMILIES = [
    bessel, weber, whittaker, double_layer, kink, drift, error_function, two_rates, product, convergent, faint, source,
]  # fmt: skip


def in_other_units(equation, given, length, size):
    """Put X = x/length and Y = y/size."""

    def term(match):
        unit = f"({length})^{len(match[2])}"
        return f"({unit}*y{match[2]}/({size}))" if match[1] == "Y" else f"({unit}*v{match[2]})"

    def condition(match):
        point = ("oo" if length[0] != "-" else "-oo") if match[3] == "oo" else f"{match[3]}*({length})"
        factor = f"({size if match[1] == 'Y' else 1})/({length})^{len(match[2])}"
        return f"{match[1].lower()}{match[2]}({point}) = ({match[4]})*{factor}"

    equation = re.sub("([Yv])('*)", term, equation).replace("X", f"(x/({length}))")
    return equation, re.sub(r"([Yv])('*)\((\w+)\)=([^,]+)", condition, given)


def is_right(shown, true):
    return abs(mpf(shown) - true) <= mpf(10) ** decimal.Decimal(shown).as_tuple().exponent


def check(seed, digits=None):
    chance = random.Random(seed)
    family, digits = FAMILIES[seed % len(FAMILIES)], digits or chance.choice([6, 10, 15, 20, 30, 45])
    length, size = chance.choice(["1", "1", "-1", "3", "-1e-7", "1e9"]), chance.choice(["1", "1", "-2", "1e-12"])
    with mpmath.workdps(digits + 40):
        equation, given, terms = family(chance.randint(1, 12))
        problem = in_other_units(equation, given, length, size)
        found = tfsym.solve(problem[0], given=problem[1], digits=digits).json()
        true = [mpf(size) * value / abs(mpf(length)) ** power if value else power for value, power in terms]
        shown = [value for name, value in found["constants"].items() if "oo" in name]
        assert all(any(is_right(value, one) for one in true) for value in shown), (problem, digits, shown, true)
    if len(shown) == len(true) and all(len(decimal.Decimal(value).as_tuple().digits) >= digits for value in shown):
        return "right"
    assert any(re.search("not listed|fewer digits", note) for note in found["notes"]), (problem, digits, shown)
    return f"short ({family.__name__})"


if __name__ == "__main__":
    count, first, outcomes = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0, Counter()
    for seed in range(first, first + count):
        try:
            outcomes[check(seed)] += 1
        except tfsym.TfsymError as refusal:
            outcomes["refused"] += 1
            print(seed, refusal, flush=True)
        except Exception as failure:  # noqa: BLE001
            outcomes["failed"] += 1
            print(seed, repr(failure)[:600], flush=True)
    print(dict(outcomes))
