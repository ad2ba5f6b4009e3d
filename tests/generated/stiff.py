"""Stiff problems with known solutions: python tests/generated/stiff.py COUNT [FIRST_SEED]

Each is made from its solution: a smooth part and layers, shifted, reflected and in other units.
"""

import random
import sys
import warnings

import mpmath as mp
import sympy as sp

import tfsym

t, x, y = sp.Symbol("t"), sp.Symbol("x"), sp.Function("y")


def ratio(rng, low, high):
    return sp.Rational(rng.randint(10 * low, 10 * high), 10)


def smooth(rng):
    bump = sp.exp(-(10 ** rng.randint(1, 5)) * (t - ratio(rng, 0, 1) * 9 / 10) ** 2)
    return 3 + rng.choice([sp.cos(ratio(rng, 1, 9) * t), 1 / (t + ratio(rng, 0, 1) + sp.Rational(1, 100)), t**3, bump])


def visible(number):
    """Leave out what the layer at one end adds at the other."""
    return number.replace(sp.exp, lambda power: sp.exp(power) if power > -1000 else 0)


def case(rng):
    """Return the left side as a function of y's jet, the solution in t, and the orders given at t = 0 and at t = 1."""
    eps, a, b = sp.Rational(1, 10 ** rng.randint(4, 10)), ratio(rng, 1, 3), ratio(rng, 1, 3)
    left, right = sp.exp(-a * t / eps), sp.exp(-b * (1 - t) / eps)
    return rng.choice(
        [
            (lambda u, p, q: eps * p + a * u, smooth(rng) + left, [0], []),
            (lambda u, p, q: eps * p + u + u**3 / 9, smooth(rng), [0], []),
            (lambda u, p, q: eps * q + a * p + sp.sin(t) * u, smooth(rng), [0, 1], []),
            (lambda u, p, q: eps * q + a * p, smooth(rng) + left, [0], [0]),
            (lambda u, p, q: eps * q - (b + t) * p - u, smooth(rng), [0], [1]),
            (lambda u, p, q: eps**2 * q + (a - b) * eps * p - a * b * u, smooth(rng) + left - right, [0], [0]),
            (lambda u, p, q: eps * q + (t - a / 4) * p - u, smooth(rng), [0], [0]),
            (lambda u, p, q: eps * q - u - u**3, smooth(rng), [0], [0]),
        ]
    )


def check(seed):
    """Return what is wrong with one case, or None."""
    rng = random.Random(seed)
    side, solution, at_start, at_end = case(rng)
    origin, length = rng.choice([0, 0, 7, -300]), rng.choice([1, 1, -1, sp.Rational(1, 1000), 50])
    source = sp.expand(side(*(solution.diff(t, k) for k in range(3))), power_exp=False, multinomial=False)
    place = {t: (x - origin) / length}
    equation = sp.Eq(side(*(y(x).diff(x, k) * length**k for k in range(3))).subs(place), source.subs(place))
    solution, digits = solution.subs(place), rng.choice([8, 15, 25])
    given = [
        sp.Eq(y(x).diff(x, k).subs(x, end), visible(solution.diff(x, k).subs(x, end)))
        for end, orders in ((origin, at_start), (origin + length, at_end))
        for k in orders
    ]
    points = [origin + length * share for share in (sp.Rational(1, 10**7), ratio(rng, 0, 1), 1 - sp.Rational(1, 10**6))]
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = tfsym.solve(equation, points, given=given, digits=digits).json()["table"]
    except tfsym.TfsymError as error:
        return f"refused: {error}"
    with mp.workdps(60):
        for point, row in zip(points, rows, strict=True):
            if abs(mp.mpf(row["u"]) / mp.mpf(solution.subs(x, point).evalf(60)) - 1) > 5.1 * 10.0**-digits:
                return f"wrong: {row} for {equation}"
    return None


def faults(seeds):
    return ((seed, fault) for seed in seeds if (fault := check(seed)))


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    for fault in faults(range(first, first + count)):
        print(*fault, flush=True)
