"""Writes random equations and formulas as authors do, and checks that tfsym reads the same function.

    python tests/generated/spellings.py 5000 [FIRST_SEED]

A spelling with one fair reading must be read. One with two may also be refused, or read otherwise with a warning.
Some cases get a stray word or label, which must not change the result in silence.
"""

import random
import sys
import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath
from flint import acb
from latex_writer import Latex
from writers import Maple, Mathematica, Matlab, Plain, Sympy

from tfsym.api.pasted import reads_dialects
from tfsym.equation.balls import evaluate
from tfsym.errors import TfsymError
from tfsym.numerics.precision import working_precision
from tfsym.parse.conditions import read_linear_conditions
from tfsym.parse.equations import read_relation
from tfsym.render.result import Result

WRITERS = (Latex, Latex, Latex, Latex, Plain, Mathematica, Maple, Matlab, Sympy)  # LaTeX has the most ways
FAULTS = ("misread in silence", "misread with a warning", "refused", "wrong echo", "crash")
TOLERANCE = 1e-9  # relative; both sides work with 30 digits, and a misreading changes the first few
LARGEST = 1e6  # of any part, so that the tolerance means something
POINT = 0.4375
DERIVATIVES = (0.71875, 0.59375, 1.28125, 0.84375, 1.53125, 0.65625)  # of the unknown there
PARAMETERS = {
    "a": 0.8125,
    "k": 1.1875,
    "alpha": 0.5625,
    "omega0": 1.3125,
    "lambda": 0.6875,
    "sigma": 1.4375,
    "k1": 0.9375,
}
FUNCTIONS = "sin cos exp log sqrt tanh atan asinh erf gamma airyai".split()  # noqa: SIM905
STRAYS = {
    "LaTeX": (
        r" \quad q",
        r"\text{ otherwise}",
        r"\ \mbox{const}",
        r" \quad (b)",
        r"\,(7)",
        r" \foo",
        " hence",
        r"\text{ m}\quad s",
    ),
    "plain": (" otherwise", " (7)", " Riccati", ", q"),
}
X, Y = ("independent",), ("unknown", 0)


class Case(NamedTuple):
    text: str
    dialect: str
    value: Any  # of the formula, or of the left side less the right
    conditions: list[int]  # the values at 0 of the unknown and its slope
    is_ambiguous: bool


def expression(source, depth, leaves):
    """Return a random expression whose roots and logarithms have positive arguments."""
    number = ("number", *source.choice([(2, 1), (3, 1), (5, 1), (12, 1), (1, 2), (3, 2), (2, 3)]))
    name = ("name", source.choice(list(PARAMETERS)))
    if not depth:
        return source.choice([*leaves, *leaves, number, name, name, ("constant", source.choice(["pi", "pi", "e"]))])
    a, b = (expression(source, source.randrange(depth), leaves) for _ in range(2))
    monomial = ("product", source.choice([number, name]), X)
    positive = source.choice([X, monomial, ("sum", ("number", 1, 1), ("power", a, ("number", 2, 1)))])
    return source.choice(
        [
            ("sum", a, b),
            ("difference", a, b),
            ("product", a, b),
            ("product", source.choice([number, name]), a),
            ("quotient", a, positive),
            ("power", a, ("number", source.choice([2, 3]), 1)),
            ("power", positive, source.choice([number, name])),
            ("call", source.choice(FUNCTIONS), positive),
            ("call", source.choice(["sin", "cos", "exp", "atan"]), source.choice([a, monomial])),
            source.choice(
                [
                    ("bessel", source.choice("JKI"), source.randrange(3), positive),
                    ("logarithm", source.choice([2, 10]), positive),
                ]
            ),
        ]
    )


def left_side(source):
    """Return a sum of derivatives in which the highest cannot cancel."""
    coefficient = expression(source, 1, [X])
    highest = source.choice(
        [
            ("unknown", source.choice([2, 2, 3, 4])),
            ("slope", ("product", ("power", X, ("number", 2, 1)), ("unknown", 1))),
            ("slope", ("product", ("sum", ("number", 1, 1), Y), ("unknown", 1))),
            ("operator", coefficient),
        ]
    )
    lower = source.choice([("product", coefficient, ("unknown", 1)), ("power", ("unknown", 1), ("number", 2, 1))])
    return source.choice(
        [("sum", highest, lower), ("difference", highest, lower), ("sum", highest, ("product", ("constant", "i"), Y))]
    )


def value_of(node, x):
    """Evaluate with mpmath. The unknown is the polynomial that has DERIVATIVES at POINT."""
    kind, *parts = node
    if kind == "unknown":
        return sum(value * (x - POINT) ** k / mpmath.factorial(k) for k, value in enumerate(DERIVATIVES[parts[0] :]))
    if kind == "slope":
        return mpmath.diff(lambda near: value_of(parts[0], near), x)
    if kind == "operator":
        return value_of(("sum", ("unknown", 2), ("product", parts[0], Y)), x)
    rules = {
        "number": lambda p, q: mpmath.mpf(p) / q,
        "name": lambda name: mpmath.mpf(PARAMETERS[name]),
        "constant": {"pi": +mpmath.pi, "e": +mpmath.e, "i": mpmath.j}.get,
        "independent": lambda: x,
        "sum": mpmath.fadd,
        "difference": mpmath.fsub,
        "product": mpmath.fmul,
        "quotient": mpmath.fdiv,
        "power": mpmath.power,
        "call": lambda name, z: getattr(mpmath, name)(z),
        "bessel": lambda letter, order, z: getattr(mpmath, f"bessel{letter.lower()}")(order, z),
        "logarithm": lambda base, z: mpmath.log(z, base),
    }
    value = rules[kind](*(value_of(part, x) if isinstance(part, tuple) else part for part in parts))
    if abs(value) > LARGEST:
        raise OverflowError
    return value


def case_of(seed):
    source = random.Random(seed)
    while True:
        is_formula = source.random() < 0.25
        right = expression(source, 3, [X] if is_formula else [X, Y])
        sides = [("sum", X, right)] if is_formula else [left_side(source), right]
        try:
            with mpmath.workdps(30):
                values = [value_of(side, mpmath.mpf(POINT)) for side in sides]
                break
        except OverflowError:
            continue
    names = (
        ("y", "x")
        if is_formula
        else source.choice([("y", "x"), ("y", "x"), ("u", "t"), ("x", "t"), ("psi", "r"), ("theta", "xi")])
    )
    writer = source.choice(WRITERS)(source, *names)
    equation = writer.equals.join(map(writer.text, sides))
    conditions = [] if is_formula else source.choice([[], [], [3], [2, 5]])
    is_marred = not is_formula and writer.dialect in STRAYS and source.random() < 0.1
    equation += source.choice(STRAYS[writer.dialect]) if is_marred else ""
    text = writer.problem(equation, [f"{writer.value(k)}{writer.equals}{value}" for k, value in enumerate(conditions)])
    return Case(text, writer.dialect, values[0] - sum(values[1:]), conditions, writer.is_ambiguous or is_marred)


@dataclass(frozen=True, repr=False)
class Read(Result):
    equation: Any
    conditions: Any

    def blocks(self):
        return []

    def json(self):
        return {}


@reads_dialects
def read(equation, *, given=None, values=None):
    """Read a problem as every verb does."""
    found = read_relation(equation)
    return Read(found, read_linear_conditions(given, found))


def agrees(equation, value):
    node = equation.right if equation.is_formula else equation.residual
    if not equation.parameters <= PARAMETERS.keys():
        return False
    with working_precision(100):
        parameters = {name: acb(value) for name, value in PARAMETERS.items()}
        found = acb(evaluate(node, [acb(POINT)], [[acb(value)] for value in DERIVATIVES], parameters)[0])
    return found.is_finite() and abs(complex(found) - value) <= TOLERANCE * (1 + abs(value))


def holds(conditions, values):
    found = [
        (sample.order, sample.point, condition.value / weight)
        for condition in conditions
        for sample, weight in condition.weights
    ]
    return found == [(order, 0, value) for order, value in enumerate(values)]


def verdict(case):
    """Return what became of a case, and the details."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = read(case.text)
            said = "; ".join(str(warning.message) for warning in caught)
            if not (agrees(found.equation, case.value) and holds(found.conditions, case.conditions)):
                kind = "misread in silence" if not said else "warned" if case.is_ambiguous else "misread with a warning"
                return kind, f"{found.reading} {said}"
        except TfsymError as error:
            return "refused, fairly" if case.is_ambiguous else "refused", str(error)
        except Exception as error:
            return "crash", repr(error)
        return ("read", said) if echo_agrees(found, case) else ("wrong echo", found.reading)


def echo_agrees(found, case):
    """The echo is plain text with the same meaning."""
    if found.reading is None:
        return case.dialect in ("plain", "Mathematica")  # whose text may be plain too
    problem = found.reading.partition(": ")[2].partition(", where ")[0].removesuffix(".")
    echo, _, beside = problem.partition(", with ")
    try:
        equation = read_relation(echo, found.equation.independent)
        return agrees(equation, case.value) and holds(read_linear_conditions(beside or None, equation), case.conditions)
    except TfsymError:
        return False


def main(count, first=0):
    tally = Counter()
    for seed in range(first, first + count):
        case = case_of(seed)
        kind, details = verdict(case)
        tally[kind] += 1
        if kind in FAULTS:
            print(f"seed {seed}: {kind}\n  {case.text}\n  {details}")
    print(", ".join(f"{kind}: {number}" for kind, number in tally.most_common()))
    return int(any(kind in FAULTS for kind in tally))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
