"""Problems whose last condition is an integral, against mpmath's quadrature of their solutions in closed form.

Each equation has a family of solutions with one constant c = y(0), and is posed shifted, reflected and in other units.
Run a long one with `python tests/generated/integral_conditions.py 300`.
"""

import random
import sys
import time

import mpmath as mp

import tfsym

DIGITS = 20
# The equation, its other conditions, the end of the interval, the family, and the integrands that converge on it.
DECAYING = ["y", "y^2", "X y^2", "dy^2 + y^4", "y/sqrt(X)", "y exp(-(X-9)^2)", "abs(y)", "y^2 + 1/(1+X^2)", "y cos(X)"]
FINITE = ["y", "y^3", "X y^2", "sqrt(1+dy^2) + y", "exp(y)", "y log(X)", "y/X^(1/3)", "abs(y) + y/2", "X sin(y/4)"]
FAMILIES = [
    ("ddy = -y", ["dy(0) = 0"], 1, lambda c, x: c * mp.cos(x), FINITE),
    ("ddy + dy/X + y = 0", ["dy(0) = 0"], 2, lambda c, x: c * mp.j0(x), FINITE),
    ("ddy + 2 dy/X + y^5 = 0", ["dy(0) = 0"], 1, lambda c, x: c / mp.sqrt(1 + c**4 * x**2 / 3), FINITE),
    ("dy = -y", [], mp.inf, lambda c, x: c * mp.exp(-x), DECAYING),
    ("ddy = 4 y", ["y(oo) = 0"], mp.inf, lambda c, x: c * mp.exp(-2 * x), DECAYING),
    ("dy = -3 y/(1+X)", [], mp.inf, lambda c, x: c / (1 + x) ** 3, DECAYING[:-1]),
    ("ddy = 12 y/(1+X)^2", ["y(oo) = 0"], mp.inf, lambda c, x: c / (1 + x) ** 3, DECAYING[:-1]),
]


def integral(integrand, family, c, a, b):
    import sympy
    from sympy.parsing.sympy_parser import parse_expr

    names = {name: sympy.Symbol(name) for name in ("X", "y", "dy")}
    f = sympy.lambdify(list(names.values()), parse_expr(integrand, names, transformations="all"), "mpmath")

    def at(t):  # x = a + t^3 takes a root's singularity away
        x = a + t**3
        return 3 * t**2 * f(x, family(c, x), mp.diff(lambda s: family(c, s), x) if "dy" in integrand else 0)

    points = [0, mp.cbrt(b - a)] if b < mp.inf else [*mp.linspace(0, 5, 26), b]
    size = abs(at(points[1] * 0.9))  # mpmath's tolerance is absolute
    return size * mp.quad(lambda t: at(t) / size, points) if b < mp.inf else mp.quad(at, points)


def case(seed):
    """Return what `solve` takes, and a function that gives the relative error of its result."""
    rng = random.Random(seed)
    equation, given, end, family, integrands = rng.choice(FAMILIES)
    integrand, c = rng.choice(integrands), mp.mpf(rng.choice([-7, -3, 2, 5, 9])) / 8
    a, b = rng.choice([(0, end), (0, end), (0, mp.mpf(1) / 2), (mp.mpf(1) / 4, end)])
    origin, length, size = (
        rng.choice([0, 0, 3, -1000]),
        rng.choice(["1", "1", "-1", "1e-6", "-50"]),
        rng.choice(["1", "1e9"]),
    )

    def point(x):
        return ("-oo" if length[0] == "-" else "oo") if x == mp.inf else f"{origin} + ({length})*{mp.nstr(x)}"

    def typed(text):
        text = text.replace("ddy", f"(u''*({length})^2/{size})").replace("dy", f"(u'*({length})/{size})")
        return text.replace("y", f"(u/{size})").replace("X", f"((x - ({origin}))/({length}))")

    value = mp.nstr(integral(integrand, family, c, a, b), DIGITS + 5)
    given = [f"u'({point(0)}) = 0" if text[0] == "d" else f"u({point(end)}) = 0" for text in given]
    limits = "" if (a, b) == (0, end) and length[0] != "-" else f", x, {point(a)}, {point(b)}"
    given.append(f"integral({typed(integrand)}{limits}) = ({length})*({value})")
    interval = [point(0), point(end)][:: -1 if length[0] == "-" else 1]

    def error(solution):
        return abs(integral(integrand, family, mp.mpf(solution(point(0))) / mp.mpf(size), a, b) / mp.mpf(value) - 1)

    return (typed(equation), {"given": given, "interval": interval, "digits": DIGITS}), error


def outcome(seed):
    with mp.workdps(DIGITS + 10):
        (equation, options), error = case(seed)
        try:
            found = error(tfsym.solve(equation, **options))
        except tfsym.TfsymError as failure:
            return f"refused: {failure}"
        return "right" if found < 10.0 ** (2 - DIGITS) else f"WRONG by {mp.nstr(found, 3)}"


if __name__ == "__main__":
    for seed in range(int(sys.argv[2]) if sys.argv[2:] else 0, int(sys.argv[1])):
        start, result = time.process_time(), outcome(seed)
        print(
            seed,
            f"{time.process_time() - start:.1f} s",
            result,
            *([case(seed)[0]] if result != "right" else []),
            flush=True,
        )
