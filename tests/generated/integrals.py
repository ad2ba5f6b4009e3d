"""Problems with known solutions, shifted, reflected and rescaled. Their derived numbers are compared with mpmath's.

python tests/generated/integrals.py 200
"""

import random
import re
import sys
import warnings
from fractions import Fraction

import mpmath
from mpmath import inf, mp, mpf

import tfsym

# In s and v(s): v'' with p for v', the conditions as (order, point, value), the solution, and its interval.
KINDS = [
    ("v", [(0, 0, 1), (0, inf, 0)], lambda s: mpmath.exp(-s), (0, inf)),
    ("6 v/(1 + s)^2", [(0, 0, 1), (0, inf, 0)], lambda s: (1 + s) ** -2, (0, inf)),
    ("6 v^2", [(0, 0, 1), (0, inf, 0)], lambda s: (1 + s) ** -2, (0, inf)),
    ("v - 2 v^3", [(1, 0, 0), (0, inf, 0)], mpmath.sech, (0, inf)),
    ("(s^2 - 1) v", [(0, 0, 1), (0, inf, 0)], lambda s: mpmath.exp(-s * s / 2), (0, inf)),
    ("-2 p/s - v", [(0, 0, 1), (1, 0, 0)], mpmath.sinc, (0, 3)),
    ("-2 p/s - v^5", [(0, 0, 1), (1, 0, 0)], lambda s: (1 + s * s / 3) ** -0.5, (0, 2)),
    ("-v", [(0, 0, 0), (1, 1, "cos(1)")], mpmath.sin, (0, 1)),
    ("3 v/(4 s^2)", [(0, 0, 0), (0, 1, 1)], lambda s: s**1.5, (0, 1)),
]
# Each as text, and as a function of s, v and v'. All have integrals over every interval above.
INTEGRANDS = [
    ("v", lambda s, v, p: v),
    ("v^2 + p^2", lambda s, v, p: v * v + p * p),
    ("s v^2 p", lambda s, v, p: s * v * v * p),
    ("v^(3/2)/sqrt(s)", lambda s, v, p: v**1.5 / mpmath.sqrt(s)),
    ("v log(2 s)", lambda s, v, p: v * mpmath.log(2 * s)),
    ("v log(v)", lambda s, v, p: v * mpmath.log(v)),
    ("v^2 abs(s - 1/2)", lambda s, v, p: v * v * abs(s - 0.5)),
    ("v^2/abs(s - 1/2)^(1/4)", lambda s, v, p: v * v / abs(s - 0.5) ** 0.25),
    ("(1 - cos(v))/(1 + s)", lambda s, v, p: 2 * mpmath.sin(v / 2) ** 2 / (1 + s)),
    ("atan(s v)^2 exp(-s/3)", lambda s, v, p: mpmath.atan(s * v) ** 2 * mpmath.exp(-s / 3)),
    ("p^2/(v + 1/100)", lambda s, v, p: p * p / (v + mpf(1) / 100)),
]


def case(seed):
    """Return the problem in y(x) = size v(s), x = origin + length s, a derived number, and how to find it by mpmath."""
    rng = random.Random(seed)
    (second, conditions, solution, ends), (text, function) = rng.choice(KINDS), rng.choice(INTEGRANDS)
    length = rng.choice([1, 1, -1]) * Fraction(10) ** rng.choice([0, 0, 1, -9, 7]) * rng.choice([1, 3])
    origin, size = length * rng.choice([0, 0, 2, -1000]), Fraction(10) ** rng.choice([0, 0, -12, 20])
    names = {"s": f"((x - ({origin}))/({length}))", "v": f"(y/({size}))", "p": f"(y' ({length})/({size}))"}

    def spelled(formula):
        return re.sub(r"\b[svp]\b", lambda name: f" {names[name[0]]}", formula)

    def point(s):
        return ("oo" if length > 0 else "-oo") if s == inf else str(origin + length * Fraction(s))

    given = [f"y{chr(39) * k}({point(s)}) = ({value})*({size / length**k})" for k, s, value in conditions]
    problem = {"equation": f"y''*({length**2 / size}) = {spelled(second)}", "given": given}
    problem |= {"interval": list(map(point, ends))[:: 1 if length > 0 else -1], "digits": rng.choice([8, 15, 25])}
    low, high = rng.choice([ends, ends, (0.25, ends[1]), (ends[1], 0.75), (0, 0.875)])
    find = f"integral({spelled(text)}, x, {point(low)}, {point(high)})/({length})"

    def true():
        def value(s):
            return function(s, solution(s), mpmath.diff(solution, s, h=mpf(s) / mpf(10) ** 25))

        inner = [s for s in (0.5, 1, 3, 10, 30, 100) if min(low, high) < s < max(low, high)]
        return mpmath.quad(value, [low, *(inner if low < high else inner[::-1]), high])

    return problem, find, true


def fault(seed):
    problem, find, true = case(seed)
    try:
        solution = tfsym.solve(**problem)
    except tfsym.TfsymError:
        return "not solved"
    shown, digits = solution.with_found(f"N = {find}").json()["constants"]["N"], problem["digits"]
    with mp.workdps(digits + 50):
        wanted = mpmath.nstr(true(), digits, strip_zeros=False)
        is_short = len(shown.partition("e")[0].replace(".", "").lstrip("-0")) < digits
        return f"{shown} is not {wanted}" if mpf(shown) != mpf(wanted) or is_short else None


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for number in range(*map(int, sys.argv[1:])):
        try:
            wrong = fault(number)
        except tfsym.TfsymError as error:
            wrong = f"refused: {error}"
        print(number, f"{wrong} {case(number)[:2]}" if wrong else "right", flush=True)
