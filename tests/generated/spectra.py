"""Eigenproblems with characteristic equations, shifted, reflected and rescaled. Their levels are checked in mpmath.

python tests/generated/spectra.py 200
"""

import random
import sys
import warnings
from fractions import Fraction

import mpmath
from mpmath import cos, cosh, mp, mpc, mpf, pi, sin, sinh, sqrt

import tfsym

# The orders of the two derivatives that vanish at the end of a beam.
SUPPORTS = {"clamped": (0, 1), "pinned": (0, 2), "free": (2, 3), "sliding": (1, 3)}
MANY = range(12)


def number(value):
    return mpf(value.numerator) / value.denominator


def roots(function, top=40):
    """Return the simple, positive zeros, by their changes of sign."""
    points = [mpf(k) / 10 + mpf(1) / 997 for k in range(10 * top)]
    values = list(map(function, points))
    cells = [(a, b) for a, b, low, high in zip(points, points[1:], values, values[1:]) if low * high < 0]
    return [mpmath.findroot(function, cell, solver="illinois", verify=False, maxsteps=200) for cell in cells]


def by_modulus(values):
    return sorted(values, key=lambda z: (float(mpmath.nstr(abs(z), 12)), -z.real - z.imag / 1000))


# Each kind gives equations and conditions on 0 <= s <= 1, and a function for the levels in their order.
# {uk} is the k-th derivative of u in s, and {uk_0} and {uk_1} are its values at the ends.
def twisted(rng):
    angle, shift = rng.choice([0, 1, Fraction(1, 3), Fraction(1, 1000)]), Fraction(rng.randint(-90, 90), 3)
    given = [f"{{u{k}_1}} = exp(1i pi {angle}) {{u{k}_0}}" for k in (0, 1)]
    waves = [2 * n + Fraction(angle) for n in range(-8, 8)]
    return (
        [f"-{{u2}} + ({shift}) {{u0}} = {{E}} {{u0}}"],
        given,
        lambda: sorted((pi * number(q)) ** 2 + number(shift) for q in waves),
    )


def mathieu(rng):
    q, sign = Fraction(rng.choice([1, 10, 300, 3000]), 100), rng.choice([1, -1])

    def levels():
        waves = [2 * n + (sign < 0) for n in range(-22, 22)]
        matrix = mpmath.matrix([[a * a if a == b else number(q) * (abs(a - b) == 2) for a in waves] for b in waves])
        return sorted(mpmath.eigsy(matrix, eigvals_only=True))

    given = [f"{{u{k}_1}} = {sign} {{u{k}_0}}" for k in (0, 1)]
    return [f"-{{u2}}/pi^2 + 2 ({q}) cos(2 pi {{s}}) {{u0}} = {{E}} {{u0}}"], given, levels


def beam(rng):
    left, right = (SUPPORTS[rng.choice(list(SUPPORTS))] for _ in range(2))

    def determinant(k):
        def row(order, at):
            turn = k * at + order * pi / 2
            return [cos(turn), sin(turn), (-1) ** order * mpmath.exp(-k * at), mpmath.exp(k * (at - 1))]

        return mpmath.det(mpmath.matrix([row(order, at) for at, end in enumerate((left, right)) for order in end]))

    held = {(1, at) if order == 0 else (0, 1) for at, end in enumerate((left, right)) for order in end if order < 2}
    given = [f"{{u{order}_{at}}} = 0" for at, end in enumerate((left, right)) for order in end]
    rigid = [mpf(0)] * max(2 - len(held), 0)
    return ["{u4} = {E} {u0}"], given, lambda: rigid + [k**4 for k in roots(determinant, 25) if k > 1]


def in_condition(rng):
    mass = Fraction(rng.choice([1, 30, 100, 7000]), 100)
    given = ["{u0_0} = 0", f"{{u1_1}} = ({mass}) {{E}} {{u0_1}}"]
    return ["{u2} + {E} {u0} = 0"], given, lambda: [k * k for k in roots(lambda k: cos(k) - number(mass) * k * sin(k))]


def damped(rng):
    damping = Fraction(rng.choice([1, 10, 35, 70]), 10)

    def levels():
        a = number(damping)
        return by_modulus(mpc(-a + side * sqrt(a * a - (n * pi) ** 2)) for n in MANY[1:] for side in (1, -1))

    return [f"{{u2}} = ({{E}}^2 + 2 ({damping}) {{E}}) {{u0}}"], ["{u0_0} = 0", "{u0_1} = 0"], levels


def channels(rng):
    a, b, c = (Fraction(rng.choice([0, 0, 1, -20, 50])) / rng.choice([1, 10**9]) for _ in range(3))

    def levels():
        mean, half = number(a + b) / 2, sqrt(number((a - b) ** 2 / 4 + c * c))
        return sorted((n * pi) ** 2 + mean + side * half for n in MANY[1:] for side in (1, -1))

    rows = [
        f"-{{{u}2}} + ({own}) {{{u}0}} + ({c}) {{{v}0}} = {{E}} {{{u}0}}"
        for u, v, own in (("u", "v", a), ("v", "u", b))
    ]
    return rows, [f"{{{name}0_{at}}} = 0" for name in "uv" for at in (0, 1)], levels


def indefinite(rng):
    place = Fraction(rng.randint(3, 7), 10)

    def side(a, b):
        return [k * k for k in roots(lambda k: sin(k * a) * cosh(k * b) + cos(k * a) * sinh(k * b), 70)]

    def levels():
        a, b = number(1 - place), number(place)
        return by_modulus(map(mpc, side(a, b) + [-level for level in side(b, a)]))

    return [f"{{u2}} + {{E}} sign({{s}} - {place}) {{u0}} = 0"], ["{u0_0} = 0", "{u0_1} = 0"], levels


def advected(rng):
    speed = rng.choice([1, 7, 40])
    waves, given = range(-8, 9), ["{u0_0} = {u0_1}", "{u1_0} = {u1_1}"]
    return (
        [f"-{{u2}} + {speed} {{u1}} = {{E}} {{u0}}"],
        given,
        lambda: by_modulus(mpc((2 * pi * n) ** 2, 2 * pi * n * speed) for n in waves),
    )


KINDS = [twisted, mathieu, beam, in_condition, damped, channels, indefinite, advected]


def case(seed):
    """Return the arguments of `solve`, and a function for the true levels."""
    rng = random.Random(seed)
    rows, given, levels = KINDS[seed % len(KINDS)](rng)
    origin = Fraction(rng.choice([0, 0, -1, 7, 1000]))
    length = rng.choice([1, 1, -1]) * Fraction(rng.choice([1, 1, 3, Fraction(1, 500), 2000]))
    unit = Fraction(rng.choice([1, 1, 5, Fraction(1, 10**6), 10**5]))
    words = {"s": f"((x - ({origin}))/({length}))", "E": f"(E/({unit}))"}
    for name, order in ((name, order) for name in "uv" for order in range(5)):
        factor, derivative = f"({length**order})", name + "'" * order
        words[f"{name}{order}"] = f"({factor}*{derivative})"
        words |= {f"{name}{order}_{at}": f"({factor}*{derivative}({origin + at * length}))" for at in (0, 1)}
    equation, conditions = (", ".join(parts).format(**words) for parts in (rows, given))
    problem = {
        "equation": equation,
        "given": conditions,
        "levels": rng.randint(1, 6),
        "digits": rng.choice([8, 15, 30]),
    }
    return problem, lambda: [level * number(unit) for level in levels()]


def is_right(shown, true, size, digits):
    """A part that is shown as 0 must be far under the size of the levels."""
    if not mpf(shown):
        return abs(true) < size * mpf(10) ** -digits
    return mpf(shown) == mpf(mpmath.nstr(true, digits, strip_zeros=False))


def fault(seed):
    problem, levels = case(seed)
    found = [level["constants"]["E"] for level in tfsym.solve(**problem).json()["levels"]]
    if len(found) < problem["levels"]:
        return f"only {len(found)} levels"
    with mp.workdps(problem["digits"] + 30):
        true = levels()
        size = max(map(abs, true[:4]))
        for shown, level in zip(found, map(mpc, true)):
            parts = (shown["re"], shown["im"]) if isinstance(shown, dict) else (shown, "0")
            if not all(is_right(*pair, size, problem["digits"]) for pair in zip(parts, (level.real, level.imag))):
                return f"{shown} is not {mpmath.nstr(level, problem['digits'] + 3)}"
    return None


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for seed in range(*map(int, sys.argv[1:])):
        try:
            wrong = fault(seed)
        except tfsym.TfsymError as error:
            wrong = f"refused: {error}"
        print(seed, f"{wrong} {case(seed)[0]}" if wrong else "right", flush=True)
