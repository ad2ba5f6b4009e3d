"""Seeded formulas, composed from the function table and aimed at its singular points, cuts and infinities.

Each series is read back from its JSON and compared with mpmath. To run many cases:

    python tests/generated/formulas.py 5000 [FIRST]
"""

import random
import re
import signal
import sys
import traceback
import warnings
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import mpmath
from mpmath import mp

import tfsym

# Each function, with the finite points at which it is singular or lies on a cut.
FUNCTIONS = {
    **dict.fromkeys(["exp(#)", "sin(#)", "cos(#)", "sinh(#)", "cosh(#)", "tanh(#)", "sech(#)", "coth(#)"], "0"),
    **dict.fromkeys(["tan(#)", "cot(#)", "sec(#)", "csc(#)"], "0 pi/2 pi"),
    **dict.fromkeys(["log(#)", "sqrt(#)", "(#)**(1/3)", "(#)**(-3/2)", "(#)**sqrt(2)", "1/(#)"], "0 -1 -2"),
    **dict.fromkeys(["Abs(#)", "sign(#)"], "0 -1"),
    **dict.fromkeys(["asin(#)", "acos(#)", "atanh(#)", "acosh(#)", "asec(#)", "acoth(#)", "asech(#)"], "0 1 -1 2 -2"),
    **dict.fromkeys(["atan(#)", "asinh(#)", "acot(#)", "acsch(#)"], "0 I -I 2*I -2*I"),
    **dict.fromkeys(["gamma(#)", "loggamma(#)", "polygamma(0, #)", "polygamma(2, #)"], "0 1 -1 -2 -3/2"),
    **dict.fromkeys(["erf(#)", "erfc(#)", "erfi(#)", "airyai(#)", "airybi(#)", "airyaiprime(#)"], "0 1"),
    **dict.fromkeys(["Ei(#)", "Si(#)", "Ci(#)", "besselj(1/3, #)", "besselj(2, #)", "bessely(0, #)"], "0 -1"),
    **dict.fromkeys(["besseli(1, #)", "besseli(-1/3, #)", "besselk(1, #)", "besselk(1/4, #)"], "0 -1"),
    **dict.fromkeys(["polylog(2, #)", "polylog(3, #)", "elliptic_k(#)", "elliptic_e(#)"], "0 1 -1 2"),
    **dict.fromkeys(["hyper([1/2, 1/3], [1/4], #)", "hyper([1/3, 2/3], [1], #)"], "0 1 2"),
    **dict.fromkeys(["hyper([1/3], [3/2], #)", "hyper([], [4/3], #)"], "0"),
    "LambertW(#)": "0 -exp(-1) -1",
    "zeta(#)": "1 0 2",
}
ELEMENTARY = list(FUNCTIONS)[:31]
# In these, w tends to zero from above.
SMALL = ["w", "w", "w", "w**2", "sqrt(w)", "(w + w**2)", "sin(w)", "w*log(w)", "exp(-1/w)", "(w**2 + I*w**3)"]
LARGE = ["1/w", "1/w", "1/w**2", "(1/w + 1)", "1/sqrt(w)", "log(w)", "exp(1/w)", "(1/w + I)", "(1/w + exp(-1/w))"]
FACTORS = ["1", "1", "1", "-1", "-1", "2", "-1/3", "I", "-I", "a", "(a - 1)"]
POINTS = {"0": "x", "oo": "(1/x)", "-oo": "(-1/x)", "1": "(x - 1)", "-2": "(x + 2)"}
NAMES = {  # SymPy's, where mpmath has others
    "I": mp.j,
    "E": mp.e,
    "EulerGamma": mp.euler,
    "Abs": abs,
    "Ei": mp.ei,
    "Si": mp.si,
    "Ci": mp.ci,
    "LambertW": mp.lambertw,
    "elliptic_k": mp.ellipk,
    "elliptic_e": mp.ellipe,
    "polygamma": lambda n, z: mp.psi(int(n), z),
    "zeta_derivative": lambda n, s: mp.zeta(s, derivative=int(n)),
    "airyaiprime": lambda z: mp.airyai(z, 1),
    "airybiprime": lambda z: mp.airybi(z, 1),
}
ZETA_DERIVATIVE = r"Subs\(Derivative\(zeta\(\w+\), \(\w+, (\d+)\)\), \w+, "
FAILED_CHECK = "failed its numerical check"
DIGITS = 400
MORE_DIGITS = 2500  # half of them resolve exp(-2/w) at the nearest point
# The points w = exp(-depth) for each scale, and nearer ones for a second opinion.
DEPTHS = {
    "power": [(6, 13, 41), (13, 41, 80)],
    "exp": [(3.3, 4, 4.7), (5.5, 6.3, 7)],
    "log": [(15, 60, 240), (240, 500, 1000)],
}
SECONDS = 10


class Case(NamedTuple):
    formula: str  # as SymPy reads it
    at: str
    terms: int

    @property
    def text(self):
        return self.formula.replace("I", "sqrt(-1)").replace("**", "^")

    def __str__(self):
        return f'"{self.text}" --at {self.at} --terms {self.terms}'


def argument(draw, function, depth):
    factor, point = draw.choice(FACTORS), draw.choice(FUNCTIONS[function].split())
    if depth and draw.random() < 0.4:
        return f"{draw.choice([point, '0'])} + {factor}*{composed(draw, depth - 1)}"
    return f"{factor}*{draw.choice(LARGE)}" if draw.random() < 0.4 else f"{point} + {factor}*{draw.choice(SMALL)}"


def composed(draw, depth):
    function = draw.choice(ELEMENTARY if draw.random() < 0.4 else list(FUNCTIONS))
    return "(" + function.replace("#", argument(draw, function, depth)) + ")"


def case(seed):
    draw = random.Random(seed)
    formula = composed(draw, 2)
    if (kind := draw.random()) < 0.15:  # a difference in which the leading terms cancel
        function = draw.choice(list(FUNCTIONS))
        inner, change = argument(draw, function, 0), f"{draw.choice(FACTORS)}*{draw.choice(SMALL)}"
        formula = f"{function.replace('#', f'{inner} + {change}')} - {function.replace('#', inner)}"
    elif kind < 0.4:
        formula += draw.choice([" + ", " - ", "*", "/"]) + composed(draw, 0)
    at = draw.choice(["0", "0", "oo", "oo", *POINTS])
    return Case(re.sub(r"\bw\b", POINTS[at], formula), at, draw.randint(1, 4))


def value_of(text, **values):
    """Evaluate a formula as Python does, in mpmath, so that no simplification plays a part."""
    code = re.sub(r"\b\d+\b", r"mpf(\g<0>)", re.sub(ZETA_DERIVATIVE, r"zeta_derivative(\1, ", text).replace("^", "**"))
    names = {name: NAMES[name] if name in NAMES else getattr(mp, name, None) for name in re.findall(r"\w+", code)}
    return eval(code, names | values)  # the text is this file's own, or tfsym's


class Printed:
    """A series as its JSON gives it."""

    def __init__(self, entry):
        self.entry, self.parts = entry, [{**entry, "exponential": "0"}, *entry["sectors"]]
        omitted = re.search(r"terms of the size of (exp.*) are left out", " ".join(entry["notes"]))
        self.omitted = omitted and omitted[1]
        self.is_logarithmic = "log" in entry["variable"]
        self.has_exponentials = bool(omitted or entry["sectors"])

    def at(self, x, a):
        """Return the sum, and the size of what it leaves out."""
        s = value_of(self.entry["variable"], x=x)

        def term(exponent, log, coefficient="1"):
            return value_of(coefficient, a=a) * s ** value_of(exponent, a=a) * mp.log(s) ** log

        total = allowed = 0
        for part in self.parts:
            size = mp.exp(value_of(part["exponential"], x=x, a=a))
            total += size * sum(term(**entry) for entry in part["terms"])
            allowed += abs(size * term(part["order"], part["order_log"])) if part["order"] else 0
        if self.omitted:  # a power may multiply it
            allowed += abs(value_of(self.omitted, x=x, s=s, w=s, a=a)) * max(s, 1 / s) ** 4
        return total, allowed

    def allows(self, a):
        values = (value_of(text.removesuffix("> 0"), a=a) for text in self.entry["assumptions"] if ">" in text)
        return all(abs(mp.im(value)) < 1e-10 < mp.re(value) for value in values)


def position(at, w):
    return {"oo": 1 / w, "-oo": -1 / w}.get(at) or int(at) + w


def disagrees(case, printed, a, is_near=False):
    """Tell whether the error outgrows what is left out, from one point to the next."""
    ratios = []
    for depth in DEPTHS["log" if printed.is_logarithmic else "exp" if printed.has_exponentials else "power"][is_near]:
        x = position(case.at, mp.exp(-depth))
        value, (total, allowed) = value_of(case.formula, x=x, a=a), printed.at(x, a)
        rounding = (1 + abs(value)) * mp.mpf(10) ** (-mp.dps // 2)
        ratios.append(abs(value - total) / (allowed + rounding))
    return ratios[2] > max(2 * ratios[1], 1) and ratios[1] > 1.5 * ratios[0]


def is_confirmed(case, printed, a):
    """The first points may be too far out, and the last bit of pi may put mpmath on either side of a cut."""
    return all(mp.workdps(MORE_DIGITS + k)(disagrees)(case, printed, a, is_near=True) for k in range(6))


def is_wrong_on_the_other_side(case, series):
    """A value there is refused, or about as accurate as on the series' own side."""
    errors = []
    for side in (1, -1):
        x = Fraction(side, 47 if series.sectors else 10**9 + 7) + int(case.at)
        try:
            found = series(x, 40)
        except tfsym.TfsymError as error:
            return FAILED_CHECK in str(error)
        value = value_of(case.formula, x=mp.mpf(x.numerator) / x.denominator)
        errors.append(abs(found - value) / (abs(value) + mp.mpf(10) ** (-mp.dps // 2)))
    return errors[1] > 0.5 and errors[0] < 1e-3


def verdict(case):
    """Return what became of a case, in a few words."""
    try:
        series = tfsym.expand(case.text, at=case.at, terms=case.terms)
        entry = series.json()["expansions"][0]
        series.text(), series.latex()
    except tfsym.TfsymError as error:
        return "stopped by the check" if FAILED_CHECK in str(error) else "refused"
    printed = Printed(entry)
    allowed = [a for a in (0.37, -1.61, 2.23, 0.71, 9.43) if printed.allows(mp.mpf(a))]
    if not allowed:
        return "no reference"
    for a in allowed[: 3 if entry["parameters"] else 1]:
        try:
            with mp.workdps(DIGITS if printed.has_exponentials else DIGITS // 2):
                if disagrees(case, printed, mp.mpf(a)):
                    return "wrong" if is_confirmed(case, printed, mp.mpf(a)) else "right at a second look"
                if "oo" not in case.at and not entry["parameters"] and is_wrong_on_the_other_side(case, series):
                    return "wrong on the other side"
        except (ArithmeticError, ValueError, TypeError, MemoryError, NotImplementedError, mpmath.libmp.NoConvergence):
            return "no reference"
    return "right, unchecked" if "not checked" in series.text() else "right"


def main(count, first=0):
    def interrupt(*_):
        raise KeyboardInterrupt

    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, interrupt)
    tally = Counter()
    for seed in range(first, first + count):
        signal.alarm(SECONDS)
        try:
            outcome = verdict(case(seed))
        except KeyboardInterrupt as stop:
            is_ours = any("tfsym/api" in frame.filename for frame in traceback.extract_tb(stop.__traceback__))
            outcome = f"over {SECONDS} s" if is_ours else "no reference"
        except Exception as error:
            outcome = f"crash ({type(error).__name__})"
        signal.alarm(0)
        tally[outcome] += 1
        if outcome != "right":
            print(seed, outcome, case(seed), sep="\t", flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
