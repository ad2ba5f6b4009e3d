"""Problems with known solutions, shifted, reflected and rescaled. The JSON of `approximate` is compared with them.

python tests/generated/approximations.py 200
"""

import random
import sys
import warnings

import mpmath
import numpy as np
import sympy

import tfsym

X, OO = sympy.Symbol("x"), sympy.oo
# In s and v: the second derivative, the conditions as (order, point, value), the solution and its interval.
KINDS = [
    lambda k: ("s*v", [(0, 0, 1), (0, OO, 0)], "airyai(s)/airyai(0)", (0, OO)),
    lambda k: (f"{k}*({k}+1)*v/(1+s)**2", [(0, 0, 1), (0, OO, 0)], f"(1+s)**(-{k})", (0, OO)),
    lambda k: (f"-2*(s-{k})*dv", [(0, 0, 0), (0, OO, 1)], f"(erf(s-{k})+erf({k}))/(1+erf({k}))", (0, OO)),
    lambda k: (f"-2*(s-{k})*dv", [(0, -OO, 0), (0, OO, 1)], f"(1+erf(s-{k}))/2", (-OO, OO)),
    lambda k: ("v**3-v", [(0, 0, 0), (0, OO, 1)], "tanh(s/sqrt(2))", (0, OO)),
    lambda k: (f"-100*{k}*dv", [(0, 0, 0), (0, 1, 1)], f"(1-exp(-100*{k}*s))/(1-exp(-100*{k}))", (0, 1)),
    lambda k: (f"-(9*{k})**2*v", [(0, 0, 0), (0, 1, 1)], f"sin(9*{k}*s)/sin(9*{k})", (0, 1)),
    lambda k: (f"-dv/s+(1+{k}**2/s**2)*v", [(0, 0, 0), (0, 2, 1)], f"besseli({k},s)/besseli({k},2)", (0, 2)),
    lambda k: ("-dv/s+v", [(0, 1, 1), (0, OO, 0)], "besselk(0,s)/besselk(0,1)", (1, OO)),
    lambda k: ("exp(-s**2)", [(0, 0, 0), (1, OO, 1)], "s-sqrt(pi)*s*erfc(s)/2+(exp(-s**2)-1)/2", (0, OO)),
    lambda k: ("-2*s*dv/(1+s**2)", [(0, -OO, -1), (0, OO, 2)], "1/2+3*atan(s)/pi", (-OO, OO)),
    lambda k: ("-4*s*dv/(1+s**2)", [(0, -OO, 0), (0, OO, 1)], "1/2+(atan(s)+s/(1+s**2))/pi", (-OO, OO)),
    lambda k: ("1/sqrt(s)-1/s**(1/3)", [(0, 0, 1), (0, 1, 0)], "1-43*s/30+4*s**(3/2)/3-9*s**(5/3)/10", (0, 1)),
]


def case(seed):
    """Return the arguments, and the solution in x with its interval; v = y/height, s = (x - origin)/length."""
    rng = random.Random(seed)
    rate, given, solution, ends = KINDS[seed % len(KINDS)](rng.choice(["(1/2)", "(2/3)", "(1)", "(3/2)", "(9/4)"]))
    length, height = (sympy.S(rng.choice([1, 1, -1, 3, "-1/7", "10**20", "1/10**20"])) for _ in range(2))
    origin = abs(length) * rng.choice([0, 0, 1, -5, 1000])
    s, y, dy = (X - origin) / length, *sympy.symbols("y dy")
    right = sympy.S(rate).subs({"s": s, "v": y / height, "dv": dy * length / height}) * height / length**2
    conditions = [f"y{chr(39) * n}({origin + length * at})={value * height / length**n}" for n, at, value in given]
    options = {"given": conditions, "error": rng.choice([1e-3, 1e-6, 1e-6, 1e-9, 1e-12, 1e-18])}
    equation = f"y'' = {right}".replace("dy", "y'")
    return equation, options, height * sympy.S(solution).subs("s", s), [origin + length * end for end in ends], length


def points(ends, length, rng):
    """Return doubles all over the interval, near its ends and far out."""
    finite = [float(end) for end in ends if end.is_finite]
    steps = [abs(float(length)) * 10 ** rng.uniform(*span) for span in [(-9, 0), (-1, 1), (-1, 1), (0, 9)] * 15]
    xs = [start + sign * step for start in finite or [0.0] for step in steps for sign in (1, -1)]
    return [x for x in (*xs, *finite) if min(ends) <= sympy.Rational(x) <= max(ends)]


def faults(seed):
    """Return what is wrong with one case; None if `solve` does not take it."""
    equation, options, solution, ends, length = case(seed)
    try:
        solved = tfsym.solve(equation, given=options["given"], digits=12)
    except tfsym.TfsymError:
        return None
    result = tfsym.approximate(solved, error=options["error"])
    data, xs = result.json(), points(ends, length, random.Random(seed))
    formula, true = (sympy.lambdify(X, each, "mpmath") for each in (sympy.sympify(data["formula"]), solution))
    with mpmath.workdps(150):
        pairs = [(formula(mpmath.mpf(x)), true(mpmath.mpf(x))) for x in xs if sympy.Rational(x) not in ends]
        largest = mpmath.mpf(result.parts[0].largest or 0) * 1.01
        errors = [abs(a - b) / max(abs(b), largest) for a, b in pairs]
    found = (
        [f"the error is {float(max(errors)):.2g}"]
        if max(errors) > 1.02 * result.error + 1e-15 * (options["error"] > 1e-13)
        else []
    )
    found += ["the error is above what was asked"] if result.error > options["error"] else []
    found += (
        ["a decimal is not counted"]
        if len(sympy.sympify(data["formula"], evaluate=False).atoms(sympy.Float)) > data["size"]
        else []
    )
    far = [sign * 10.0**power for sign in (1, -1) for power in (100, 200, 300) if sign * OO in ends]
    with np.errstate(all="ignore"), mpmath.workdps(60):
        in_doubles = sympy.lambdify(X, result.to_sympy(evaluate=False), "numpy")
        for x in (*far, *(float(end) for end in ends if end.is_integer and end == int(float(end)))):
            wanted, allowed = formula(mpmath.mpf(x)), max(options["error"], 1e-11)
            if abs(wanted) < 1e300 and not abs(in_doubles(np.float64(x)) - wanted) <= allowed * max(
                abs(wanted), largest, 1e-280
            ):
                found.append(f"in doubles it is {in_doubles(np.float64(x))} at {x}, not {mpmath.nstr(wanted, 8)}")
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for number in range(*map(int, sys.argv[1:])):
        try:
            wrong = faults(number)
        except tfsym.TfsymError as error:
            wrong = [f"refused: {error}"]
        print(
            number, "not solved" if wrong is None else f"{wrong} {case(number)[:2]}" if wrong else "right", flush=True
        )
