"""Layered problems with point sources and interfaces, shifted, reflected and rescaled, against transfer matrices.

    python tests/generated/layers.py 200

Each is -(k y')' + (v - E) y = f, with k, v and f constant in each layer. At a break the flux k y' may jump by
g y - s, or y by r times the flux.
"""

import random
import sys
import time
import warnings
from fractions import Fraction as F
from itertools import pairwise

import mpmath as mp

import tfsym

DIGITS = 15


def real(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


def carried(layers, breaks, state, level, stop):
    """Return y and the flux at a point, from those at 0."""
    y, flux = state
    for (k, v, f, g, s, r), (a, b) in zip(layers, pairwise([0, *breaks, 2])):
        if a > stop:
            break
        flux += g * y - s
        y += real(r) * flux
        q, h = mp.sqrt(mp.mpc(v - level) / k), real(min(F(b), stop) - a)
        cosh, sinh = mp.cosh(q * h), mp.sinh(q * h) / q if q else h
        rise = (cosh - 1) / q**2 if q else h**2 / 2
        y, flux = (y * cosh + (flux * sinh - f * rise) / k).real, (flux * cosh + (k * q**2 * y - f) * sinh).real
    return y, flux


def case(seed):
    """Return what `solve` takes, and a function that gives the error of its result."""
    rng = random.Random(seed)
    kind = rng.choice(["initial", "boundary", "level", "level"])
    breaks = [F(n, 21) for n in sorted(rng.sample(range(1, 21), rng.randint(1, 4)))]
    layers = []
    for at in range(len(breaks) + 1):
        g, s, r = rng.choice([(0, 0, 0), (rng.randint(-9, 20), 0, 0), (0, rng.randint(1, 5), 0), (0, 0, F(1, 4))])
        f, s = (0, 0) if kind == "level" else (rng.randint(-3, 3), s)
        layers.append((rng.choice([1, 1, 2, 7]), rng.randint(0, 40), f, *((g, s, F(r)) if at else (0, 0, F(0)))))
    origin, size = rng.choice([0, 0, 3, -1000]), rng.choice([1, 1, F(10) ** 12])
    length = rng.choice([1, 1, -1, F(1, 10**9), -50])
    t = f"((x - ({origin}))/({length}))"

    def point(place):
        return f"{origin + length * F(place)}"

    def coefficient(column):
        values = [layer[column] for layer in layers]
        if rng.random() < 0.5:
            return f"piecewise({''.join(f'{v}, {t} < {b}, ' for v, b in zip(values, breaks))}{values[-1]})"
        steps = (f" + ({new - old}) heaviside({t} - {b})" for (old, new), b in zip(pairwise(values), breaks))
        return f"({values[0]}{''.join(steps)})"

    equation = f"-({length})^2 ({coefficient(0)} y')' + {coefficient(1)} y = ({size}) {coefficient(2)}"
    given, (before, after) = [f"y({point(0)}) = 0"], "-+" if length > 0 else "+-"
    for b, (k, *_), (_, _, _, g, s, r) in zip(breaks, layers, layers[1:]):
        equation += f" + ({s * size} - ({g}) y) delta({t} - {b})" if g or s else ""
        if r:
            given.append(f"y({point(b)}{after}) - y({point(b)}{before}) = ({r * k * length}) y'({point(b)}{before})")
    stop, nodes = F(rng.choice([3, 11, 19]), 20), rng.choice([0, 1, 2, 6])
    options = {"given": given, "digits": DIGITS}
    if kind == "level":
        equation, options["nodes"] = f"{equation} + E y", nodes
    given.append(f"y'({point(0)}) = {size / F(length)}" if kind == "initial" else f"y({point(1)}) = 0")

    def miss(flux, level=0):
        return carried(layers, breaks, (0, flux), level, F(1))[0]

    def error(solution):
        if kind == "level":
            found = mp.mpf(solution.constants["E"])
            # The miss changes its sign at each level; a fine scan counts those before this one.
            scan = [miss(1, found - mp.mpf(10) ** -6 - mp.mpf(n) ** 2 * (found + 200) / 300**2) > 0 for n in range(301)]
            true = mp.findroot(lambda level: miss(1, level), (found, found + mp.mpf(10) ** -10), verify=False)
            return abs(found / true - 1) + abs(sum(a != b for a, b in pairwise(scan)) - nodes)
        flux = layers[0][0] if kind == "initial" else miss(0) / (miss(0) - miss(1))
        true = carried(layers, breaks, (0, flux), 0, stop)[0] * real(F(size))
        return abs(mp.mpf(solution(point(stop))) - true) / (abs(true) or 1)

    return (equation, options), error


def outcome(seed):
    with mp.workdps(2 * DIGITS), warnings.catch_warnings(action="ignore"):
        (equation, options), error = case(seed)
        try:
            found = error(tfsym.solve(equation, **options))
        except tfsym.TfsymError as failure:
            return f"refused: {failure}"
        return "right" if found < 10.0 ** (1 - DIGITS) else f"WRONG by {mp.nstr(found, 3)}"


if __name__ == "__main__":
    for seed in range(int(sys.argv[2]) if sys.argv[2:] else 0, int(sys.argv[1])):
        start, result = time.process_time(), outcome(seed)
        shown = [case(seed)[0]] if result != "right" else []
        print(seed, f"{time.process_time() - start:.1f} s", result, *shown, flush=True)
