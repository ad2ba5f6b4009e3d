"""Two-point Padé approximants and the series of solutions, against mpmath.

python tests/generated/points.py 300

An approximant is read back from its JSON. Near each point its error must fall as the power that it claims to match.
A solution with a closed form is shifted and rescaled, and its series is compared with that form's, digit by digit.
"""

import decimal
import random
import re
import sys
from itertools import zip_longest

import mpmath
import sympy

import tfsym

X = sympy.Symbol("x")
HALF_LINE = [
    "sqrt(1+x^2)", "atan(x)", "1/(1+x)", "sqrt(x)/(2+x)", "(1+x)^(1/3)", "exp(1/(1+x))", "x/sqrt(3+x)", "1/x",
    "exp(x^2)*erfc(x)", "log((2+x)/(1+x))", "1/sqrt(1+x^3)", "exp(-x)", "exp(-1/x)", "x*atan(1/(1+x))", "x^(3/2)",
]  # fmt: skip
UNIT = ["exp(x)", "sqrt(x)", "sqrt(1-x)", "1/(1-x)", "1/x", "cos(x)", "2+x^2", "(1-x)^(1/3)", "log(1+x)", "asin(x)"]
WHOLE_LINE = ["atan(x)+2", "sqrt(1+x^2)", "x/sqrt(2+x^2)+3", "1/(1+x^2)", "sqrt(1+x+x^2)+x/2"]


def two_point_case(chance):
    """Return a formula, its two points, and a point between them."""
    pieces, ends, inside = chance.choice(
        [(HALF_LINE, (0, "oo"), 1), (UNIT, (0, 1), "1/2"), (WHOLE_LINE, ("-oo", "oo"), 0)]
    )
    formula = chance.choice(["{}*{}", "{}+{}", "{}*{}"]).format(*(f"({chance.choice(pieces)})" for _ in range(2)))
    shift, way = sympy.Integer(chance.choice([0, 0, 2, -3])), chance.choice([1, 1, -1])
    points = [shift + way * sympy.sympify(end) for end in (*ends, inside)]
    return re.sub(r"\bx\b", f"({way}*(x-({shift})))", formula), chance.sample(points[:2], 2), points[2]


def check_two_points(seed):
    """Return "refused", or None if the approximant has the orders that it claims."""
    chance = random.Random(seed)
    formula, points, inside = two_point_case(chance)
    is_tied = not all(point.is_finite for point in points)
    degrees = chance.randint(2, 6) if is_tied else (chance.randint(1, 3), chance.randint(2, 3))
    options = {"at": tuple(map(str, points)), "split": chance.choice([None, None, 2]), "deflate": chance.random() < 0.2}
    try:
        try:
            data = tfsym.pade(formula, degrees, **options).json()
        except tfsym.TfsymError:
            data = tfsym.pade(formula, None, M=chance.choice([6, 7]), **options).json()
    except tfsym.TfsymError:
        return "refused"
    s = sympy.sympify(data["variable"])
    t = s ** sympy.sympify(data["step"])
    above, below = (
        sum(sympy.sympify(c) * t**k for k, c in enumerate(data[key])) for key in ("numerator", "denominator")
    )
    factor = s ** sympy.sympify(data["exponent"]) * sympy.exp(sympy.sympify(data["exponential"]))
    # SymPy would write erfc(-x) as 2 - erfc(x), which cancels.
    parts = sympy.sympify(formula, {"erfc": sympy.Function("tail")}) / factor, above / below, t
    exact, found, variable = (sympy.lambdify(X, part, [{"tail": mpmath.erfc}, "mpmath"]) for part in parts)
    for point, entry in zip(points, data["points"]):
        assert sympy.sympify(entry["at"]) == point
        with mpmath.workdps(900):
            gaps = [mpmath.mpf(10) ** -n for n in (24, 30)]
            way = int(sympy.sign(inside - point))
            xs = [int(point) + way * gap if point.is_finite else -way / gap for gap in gaps]
            ts = [variable(x) for x in xs]
            is_inner = point.is_finite and 1e-3 < abs(ts[0]) < 1e3 and abs(ts[0] / ts[1] - 1) < 1e-3
            hs = gaps if is_inner else [min(abs(value), 1 / abs(value)) for value in ts]

            def order(values, hs=hs):
                return float(mpmath.log(abs(values[0] / values[1])) / mpmath.log(hs[0] / hs[1]))

            values, errors = [exact(x) for x in xs], [found(x) / exact(x) - 1 for x in xs]
            if abs(errors[1]) > mpmath.mpf(10) ** -700:
                zeros = max(round(order(values)), 0) if is_inner or abs(ts[0]) < 1 else 0
                reached = order(errors) + zeros
                is_all = entry["matched"] == entry["checked"]
                assert reached > entry["matched"] - (0.99 if is_all else 0.05), (
                    formula,
                    options,
                    degrees,
                    reached,
                    entry,
                )
                assert is_all or reached < entry["matched"] + 0.05, (formula, options, degrees, reached, entry)
    return None


# Each is in y(s): its equation, its conditions as (order, point, value), and its solution.
SOLVED = [
    ("{2} + {0}", [(0, 0, "1"), (0, 1, "2")], "cos(s) + (2 - cos(1))/sin(1)*sin(s)"),
    ("{2} - 3*{0}^2/2", [(0, 0, "4"), (0, 1, "1")], "4/(1 + s)^2"),
    ("{2} + {1}/{s} + {0}", [(1, 0, "0"), (0, 1, "1")], "besselj(0, s)/besselj(0, 1)"),
    ("{2} + {1}^2 + 1", [(0, 0, "0"), (0, 1, "0")], "log(cos(s - 1/2)/cos(1/2))"),
    ("{2} - {s}*{0}", [(0, 0, "1"), (0, "oo", "0")], "airyai(s)/airyai(0)"),
    ("{2} - 6*{0}^2", [(0, 0, "1/4"), (0, "oo", "0")], "1/(s + 2)^2"),
    ("{2} + {1}/{s} - {0}/(9*{s}^2) + {0}", [(0, 0, "0"), (0, 1, "1")], "besselj(1/3, s)/besselj(1/3, 1)"),
    ("{2} + 2*{s}*{1}", [(0, 0, "0"), (0, "oo", "1")], "erf(s)"),
    ("{1} - 1 - {0}^2", [(0, 0, "1/2")], "tan(s + atan(1/2))"),
]


def check_solution(seed, digits=12):
    """Compare each shown digit of a series, and of an approximant, with those of the exact series."""
    chance = random.Random(seed)
    residual, conditions, solution = chance.choice(SOLVED)
    length = sympy.sympify(chance.choice(["1", "1", "-1", "1/1000", "300"]))
    origin, size = chance.choice([0, 0, 5]) * length, sympy.sympify(chance.choice(["1", "1", "10^6", "1/10^4"]))
    s = f"((x - ({origin}))/({length}))"
    jets = [f"(({length})^{k}*y{chr(39) * k}/({size}))" for k in range(3)]
    given = [
        f"y{chr(39) * k}({origin + length * sympy.sympify(at)}) = ({value})*({size / length**k})"
        for k, at, value in conditions
    ]
    solved = tfsym.solve(residual.format(*jets, s=s) + " = 0", given=given, digits=digits)
    at = origin + length * sympy.sympify(chance.choice([conditions[0][1], conditions[-1][1], "1/2", "1/10"]))
    formula = re.sub(r"\bs\b", s, f"({size})*({solution})")
    terms, order = chance.choice([3, 8, 25]), chance.choice([0, 0, 1])
    series = tfsym.expand(solved.derivative(order), at=str(at), terms=terms)
    [entry] = series.json()["expansions"]
    variable = None if not at.is_finite and not sympy.sympify(entry["variable"]).is_Add else entry["variable"]
    [exact] = (
        tfsym.expand(formula, at=str(at), terms=terms + 1, variable=variable).derivative(order).json()["expansions"]
    )
    assert entry["terms"] or entry["sectors"]
    for own, true in zip([entry, *entry["sectors"]], [exact, *exact["sectors"]]):
        for term, wanted in zip(own["terms"], true["terms"]):
            assert sympy.sympify(term["exponent"]) == sympy.sympify(wanted["exponent"]), (formula, at, term, wanted)
            assert_digits(term["coefficient"], wanted["coefficient"], (formula, at, term))
    if at.is_finite and "1/3" not in solution and "^2" not in solution:  # a power series that is not rational
        check_approximant(solved, formula, at, 2 * chance.randint(1, 6))
    return
    ends = [str(origin + length * sympy.sympify(end)) for end in (conditions[0][1], conditions[-1][1])]
    if ends[0] != ends[1] and "bessel" not in solution and "^2" not in solution:
        degrees = chance.randint(2, 7) if "oo" in ends[1] else (chance.randint(1, 3), 2)
        check_both_ends(solved, formula, ends, degrees)


def check_both_ends(solved, formula, ends, degrees):
    try:
        exact = tfsym.pade(formula, degrees, at=ends).json()
    except tfsym.TfsymError:
        return
    data = tfsym.pade(solved, degrees, at=ends).json()
    assert (data["degrees"], data["step"]) == (exact["degrees"], exact["step"]), (formula, degrees)
    for key in ("numerator", "denominator"):
        for shown, true in zip(data[key], exact[key]):
            if "0" in (shown, true):
                assert abs(sympy.N(sympy.sympify(f"({shown}) - ({true})"), 30)) < 1e-40, (formula, degrees, shown, true)
            else:
                assert_digits(shown, true, (formula, degrees, shown))


def check_approximant(solved, formula, at, degree):
    data = tfsym.pade(solved, (degree, degree), at=str(at)).json()
    way = sympy.sympify(data["variable"]).diff(X)
    function = sympy.lambdify(X, sympy.sympify(formula).subs(X, at + way * X), "mpmath")
    with mpmath.workdps(120):
        wanted = mpmath.pade(mpmath.taylor(function, mpmath.mpf(0), 2 * degree, chop=False), degree, degree)
    for key, coefficients in zip(("numerator", "denominator"), wanted):
        for shown, true in zip_longest(data[key], coefficients, fillvalue="0"):
            if shown == "0":
                assert abs(mpmath.mpf(true)) < 1e-40, (formula, at, key, true)
            else:
                assert_digits(
                    shown, mpmath.nstr(true, 90) if hasattr(true, "_mpf_") else true, (formula, at, key, shown)
                )


def assert_digits(shown, exact, context):
    """An exact value is equal, and a decimal is right to a unit in its last place."""
    true = sympy.N(sympy.sympify(exact), 80, maxn=2000)
    if "." not in shown and "e" not in shown.replace("exp", ""):
        assert abs(sympy.N(sympy.sympify(shown), 80) / true - 1) < 1e-14, (context, true)
    else:
        unit = sympy.Integer(10) ** decimal.Decimal(shown).as_tuple().exponent
        assert abs(sympy.Rational(shown) - true) <= unit, (context, true)


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    for check, cases in ((check_two_points, count), (check_solution, count // 3)):
        outcomes = []
        for seed in range(first, first + cases):
            try:
                outcomes.append(check(seed) or "right")
            except Exception as failure:  # noqa: BLE001
                outcomes.append("failed")
                print(check.__name__, seed, repr(failure)[:400], flush=True)
        print(check.__name__, {outcome: outcomes.count(outcome) for outcome in sorted(set(outcomes))}, flush=True)
