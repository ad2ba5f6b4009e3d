"""The levels that share their transfer matrices, against closed forms and against Newton's method on each.

python tests/generated/shared_levels.py 200

Each problem is shifted, stretched, perhaps mirrored, and has its eigenvalue in other units.
"""

import random
import re
import sys
from collections import Counter
from fractions import Fraction
from unittest import mock

import mpmath
from mpmath import mpf, pi

import tfsym
from tfsym.bvp.liouville import levels
from tfsym.bvp.liouville.evaluator import LevelEvaluator


def robin(n, _):
    """Each gives the equation, the ends, a condition at each as the weights of Y and Y', and the level by its index."""

    def level(k):
        return mpmath.findroot(lambda z: z + mpmath.atan(z / n) - (k + 1) * pi, (k + 0.75) * pi) ** 2

    return "-Y'' = L Y", (0, 1), ((1, 0), (n, 1)), level


def drift(n, _):
    return f"Y'' + {4 * n} Y' + L Y = 0", (0, 1), ((1, 0), (1, 0)), lambda k: ((k + 1) * pi) ** 2 + 4 * n * n


def euler(n, _):
    def level(k):
        return mpf(1) / 4 + ((k + 1) * pi / mpmath.log(n**3 + 1)) ** 2

    return "X^2 Y'' + L Y = 0", (1, n**3 + 1), ((1, 0), (1, 0)), level


def oscillator(n, _):
    return f"-Y'' + {n * n} X^2 Y = L Y", ("-oo", "oo"), ((1, 0), (1, 0)), lambda k: mpf(n * (2 * k + 1))


def bouncer(n, _):
    def level(k):
        return -mpmath.airyaizero(k // 2 + 1, derivative=1 - k % 2) * n * n

    return f"-Y'' + {n**3} abs(X) Y = L Y", ("-oo", "oo"), ((1, 0), (1, 0)), level


def morse(n, _):
    depth = 45 + n
    equation = f"-Y'' + {depth**2} (exp(-2X) - 2exp(-X)) Y = L Y"
    return equation, ("-oo", "oo"), ((1, 0), (1, 0)), lambda k: -((depth - k - mpf(1) / 2) ** 2)


def bessel(n, _):
    equation = f"Y'' + Y'/X - ({n}/3)^2 Y/X^2 + L Y = 0"
    return equation, (0, 1), (None, (1, 0)), lambda k: mpmath.besseljzero(mpf(n) / 3, k + 1) ** 2


def legendre(n, _):
    equation = f"(1 - X^2) Y'' - 2X Y' - {n * n} Y/(1 - X^2) + L Y = 0"
    return equation, (-1, 1), (None, None), lambda k: mpf((k + n) * (k + n + 1))


def coulomb(n, _):
    equation = f"-Y'' + ({n * (n + 1)}/X^2 - 2/X) Y = L Y"
    return equation, (0, "oo"), ((1, 0), (1, 0)), lambda k: -1 / mpf(k + n + 1) ** 2


def generic(n, draw):
    """It has no closed form: wells, barriers, kinks, jumps and narrow peaks, under any conditions."""
    size = draw.choice([-1, 1]) * draw.choice([3, 40, 900])
    shapes = [f"cos({3 * n}X)", "abs(X - 1/3)", f"sign(X - {n}/11)", "exp(-1e5 (X - 2/7)^2)", "X^7", "1/(X^2 + 1/400)"]
    friction, weight = draw.choice(["0", "X", "9sin(X)"]), draw.choice(["1", "exp(2X)", "-(2 + sign(X))", "X^2"])
    conditions = [draw.choice([(1, 0), (0, 1), (draw.randint(-20, 20), 1)]) for _ in range(2)]
    return f"-Y'' + ({friction}) Y' + ({size}) {draw.choice(shapes)} Y = ({weight}) L Y", (-1, 1), conditions, None


KINDS = [robin, drift, euler, oscillator, bouncer, morse, bessel, legendre, coulomb, generic, generic, generic]


def posed(equation, ends, conditions, origin, length, unit):
    """Return the arguments of `solve`, where x = origin + length X and L = unit E."""
    names = {"Y''": f"(({length})^2 y'')", "Y'": f"(({length}) y')", "Y": "y", "L": f"(({unit}) E)"}
    names["X"] = f"((x - ({origin}))/({length}))"
    far = {"oo": "oo", "-oo": "-oo"} if length > 0 else {"oo": "-oo", "-oo": "oo"}
    points = [far.get(end) or str(origin + length * end) for end in ends]
    given = [
        f"y({x}) = 0" if weights == (1, 0) else f"{weights[0]} y({x}) + ({weights[1] * length}) y'({x}) = 0"
        for x, weights in zip(points, conditions)
        if weights
    ]
    text = re.sub(r"Y'*|[XL]", lambda found: names[found[0]], equation)
    return {"equation": text, "given": given or None, "interval": ",".join(points[:: 1 if length > 0 else -1])}


def by_newton(arguments, index, digits):
    with mock.patch.object(levels, "confirmed_levels", return_value={}):
        return tfsym.solve(**arguments, nodes=index, digits=digits)


def said(member):
    """Leave out the bound on a zero, which follows the precision."""
    return member._decimals(), member.problem.normalisation, [note.partition(" under ")[0] for note in member.notes]


def verdicts(seed, most=40):
    """Yield for each level "right", "slow" if it was left to the general route, or what is wrong with it."""
    draw = random.Random(seed)
    equation, ends, conditions, level = KINDS[seed % len(KINDS)](draw.randint(1, 7), draw)
    length = draw.choice([1, -1]) * Fraction(draw.choice(["1", "1", "7/3", "1e-9", "5e4"]))
    origin, unit = length * draw.choice([0, 0, 3, -(10**4)]), Fraction(draw.choice(["1", "1", "-1", "1e-12", "3e7"]))
    arguments, digits = posed(equation, ends, conditions, origin, length, unit), draw.choice([4, 12, 12, 30, 45])
    indices = sorted({0, 1, *(draw.randint(2, most) for _ in range(3))})
    try:
        found = tfsym.solve(**arguments, nodes=indices, digits=digits)
    except tfsym.TfsymError as error:
        yield f"refused: {arguments} {indices}: {error}"
        return
    for index, member in zip(indices, found):
        if not isinstance(member.computed, LevelEvaluator):
            yield "slow"
            continue
        other = None if level and index != indices[1] else by_newton(arguments, index, digits)
        with mpmath.workdps(digits + 20):
            shown = mpf(member._decimals()["E"])
            true = level(index) * unit.denominator / unit.numerator if level else mpf(other._decimals()["E"])
            is_right = abs(shown - true) <= mpf(10) ** (mpmath.floor(mpmath.log10(abs(true))) - digits + 1) * 0.501
        if other and said(other) != said(member):
            yield f"differs: {arguments} {index} {digits}: {said(member)}, {said(other)}"
        else:
            yield "right" if is_right else f"wrong: {arguments} {index} {digits}: {shown}, {true}"


if __name__ == "__main__":
    counts = Counter()
    for seed in range(int(sys.argv[2]) if sys.argv[2:] else 0, int(sys.argv[1])):
        for verdict in verdicts(seed):
            counts[verdict.partition(":")[0]] += 1
            if verdict != "right":
                print(seed, verdict, flush=True)
    print(dict(counts))
    sys.exit(bool(counts["wrong"] or counts["differs"]))
