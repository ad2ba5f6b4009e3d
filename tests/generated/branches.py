"""Problems with a parameter and a closed form, shifted, reflected and rescaled. Every digit of the JSON must be right.

python tests/generated/branches.py 200
"""

import random
import sys
from decimal import Decimal

import mpmath
from mpmath import mpf

import tfsym


def bratu(lam):
    theta = mpmath.findroot(lambda t: t - mpmath.sqrt(2 * lam) * mpmath.cosh(t / 4), (0, 4.79), solver="anderson")
    return 2 * mpmath.log(mpmath.cosh(theta / 4))


def bratu_fold():
    half = mpmath.findroot(lambda t: t * mpmath.tanh(t) - 1, 1.2)
    return [8 * (half / mpmath.cosh(half)) ** 2]


def disc(lam):
    b = (4 - lam - 2 * mpmath.sqrt(4 - 2 * lam)) / lam
    return 2 * mpmath.log((1 + b) / (1 + b / 4))


# In s, v and the parameter q: the second derivative, the conditions as (order, point, value), the range of 10 q,
# v(1/2), and a range to follow with its folds and branch points.
KINDS = [
    ("-q*exp(v)", [(0, 0, 0), (0, 1, 0)], (1, 35), bratu, ((1, 5), bratu_fold, list)),
    ("-dv/s-q*exp(v)", [(1, 0, 0), (0, 1, 0)], (1, 19), disc, ((1, 3), lambda: [2], list)),
    ("q*v-v**3", [(1, 0, 0), (0, "oo", 0)], (3, 40), lambda q: (2 * q) ** 0.5 / mpmath.cosh(q**0.5 / 2), None),
    ("q*(v**3-v)", [(0, 0, 0), (0, "oo", 1)], (3, 40), lambda q: mpmath.tanh((q / 2) ** 0.5 / 2), None),
    ("-30*q*dv", [(0, 0, 1), (0, 1, 0)], (1, 30), lambda q: 1 / (mpmath.exp(15 * q) + 1), None),
    ("6*v**2", [(0, 0, "1/q**2"), (0, "oo", 0)], (5, 20), lambda q: (q + 0.5) ** -2, None),
    ("q*(q+1)*v/(1+s)**2", [(0, 0, 1), (0, "oo", 0)], (5, 30), lambda q: mpf(1.5) ** -q, None),
    ("v**3-9*q*v", [(0, 0, 0), (0, 1, 0)], None, None, ((1, 5), list, lambda: [mpmath.pi**2 * k / 9 for k in (1, 4)])),
]


def is_right(shown, true, digits):
    last = mpf(10) ** Decimal(shown).as_tuple().exponent
    return len(Decimal(shown).as_tuple().digits) >= digits and abs(mpf(shown) - true) <= 0.501 * last


def case(seed):
    """Return a description, and the faults."""
    choose = random.Random(seed)
    force, conditions, tenths, middle, branch = KINDS[seed % len(KINDS)]
    length = choose.choice([1, -1]) * choose.choice([1, 1, 3, Decimal("1e-6"), Decimal("2e4")])
    origin, size = choose.choice([0, 0, 2, -500]) * length, choose.choice([1, 1, -2, Decimal("3e-9")])
    unit, digits = choose.choice([1, 1, -1, Decimal("1e-12"), Decimal("5e7")]), choose.choice([5, 10, 12, 20, 30])

    size = abs(size) if conditions[0] == (1, 0, 0) and not branch else size  # of u and -u, the positive one is meant

    def typed(text):
        for name, meaning in (("dv", f"y'*({length})/({size})"), ("v", f"y/({size})"), ("q", f"p/({unit})")):
            text = text.replace(name, f"({meaning})")
        return text.replace("s", f"((x-({origin}))/({length}))")

    def place(s):
        return ("oo" if length > 0 else "-oo") if s == "oo" else origin + length * s

    equation = f"y'' = ({size})/({length})^2*({typed(force)})"
    given = [f"y{chr(39) * k}({place(s)}) = ({size})*({typed(str(value))})" for k, s, value in conditions]
    if branch and (not tenths or choose.random() < 0.4):
        options = {"follow": ("p", *(str(end * unit) for end in branch[0]))}
        found = tfsym.solve(equation, given=given, digits=digits, **options).json()
        lists = [[point["constants"]["p"] for point in found[key]] for key in ("folds", "bifurcations")]
        truths = [[value * mpf(str(unit)) for value in known()] for known in branch[1:]]
        if list(map(len, lists)) != list(map(len, truths)):
            return (equation, given, options), [lists]
        pairs = zip(sum(lists, []), sum(truths, []))
    else:
        values = [Decimal(k) / 10 for k in choose.sample(range(tenths[0], tenths[1] + 1), 4)]
        options = {"values": {"p": [str(value * unit) for value in values]}, "x": str(place(Decimal("0.5")))}
        rows = tfsym.solve(equation, given=given, digits=digits, **options).json()["sweep"]
        if failed := [row for row in rows if "failed" in row]:
            return (equation, given, options), failed
        pairs = ((row["table"][0]["u"], middle(mpf(str(q))) * mpf(str(size))) for row, q in zip(rows, values))
    return (equation, given, options, digits), [pair for pair in pairs if not is_right(*pair, digits)]


def faults(seeds):
    with mpmath.workdps(60):
        for seed in seeds:
            try:
                description, found = case(seed)
            except tfsym.TfsymError as failure:
                description, found = "refused", [failure]
            if found:
                yield seed, description, found


if __name__ == "__main__":
    for fault in faults(range(int(sys.argv[1]))):
        print(*fault, flush=True)
