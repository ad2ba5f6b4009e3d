"""Seeded equations and formulas whose general term is read back from the JSON, and run or summed by SymPy.

python tests/generated/general_terms.py COUNT [FIRST SEED]

The recurrences are run forward from their first coefficients, and the sums are written out. Both must give the
series that `expand` computes by itself, with the parameters set to numbers.
"""

import random
import sys
from collections import Counter
from functools import cache

import sympy
from sympy.core.function import AppliedUndef

import tfsym

TERMS = 12
_INDICES = 400  # of a sum, at most
_FUNCTIONS = "exp sin cos sinh cosh atan asin asinh atanh erf Si airyai".split()  # noqa: SIM905
_OTHERS = ["log(1+{})", "(1+{})^(1/3)", "1/sqrt(1+{})", "1/(1-{})", "(1+{})^c", "besselj(1,{})", "hyp1f1(1/2,k,{})"]
_SINGULAR = [
    "log({})",
    "Ei({})",
    "besselk(0,{})",
    "bessely(1,{})",
    "besselj(1/3,{})",
    "({})^(1/2)",
    "Ci({})",
    "tan({})",
]


def _number(rng):
    return rng.choice(["1", "1", "2", "3", "(-1)", "(-2)", "(1/2)", "(-1/3)", "(-4)", "(3/2)"])


def _polynomial(rng, lowest=0, names=()):
    powers = rng.sample(range(lowest, lowest + 3), rng.choice([1, 1, 2]))
    return "(" + " + ".join(f"{rng.choice([_number(rng)] * 4 + list(names))}*x^{n}" for n in powers) + ")"


def _formula(rng):
    def factor():
        argument = f"{_number(rng)}*x^{rng.choice([1, 1, 1, 2, 3])}"
        return rng.choice([*(f"{name}({{}})" for name in _FUNCTIONS), *_OTHERS, *_SINGULAR]).format(argument)

    shape = rng.choice(["{0}", "{0}*{2}", "{0}*{1}", "{0} + {1}", "({0})^2", "{0}/x^2 + {2}", "{0} + x^25", "exp({0})"])
    return shape.format(factor(), factor(), _polynomial(rng)), {"at": rng.choice([0, 0, 0, 0, "oo", "1/4"])}


def _hypergeometric(rng):
    """Two terms in x d/dx, so that the exponents are often an integer apart, and the series often ends."""
    a, b, p, q = (rng.choice([0, 0, 1, -1, 2, -3, 5, "1/2", "(-1/2)", "1/3", "c", "k"]) for _ in range(4))
    left = f"x^2*y'' + (1 + {p} + {q})*x*y' + ({p})*({q})*y"
    right = rng.choice([f"x^2*y'' + (1 + {a} + {b})*x*y' + ({a})*({b})*y", f"x*y' + ({a})*y", "y"])
    forcing = rng.choice(["", "", "", " + x^3", " + sqrt(x)", " + log(x)", " + exp(x)", " + x^14"])
    return f"{left} = {_number(rng)}*x^{rng.choice([1, 1, 2, 3])}*({right}){forcing}", {
        "at": rng.choice([0, 0, 0, "oo", 1])
    }


def _linear(rng):
    first, second, third = (_polynomial(rng, names="cd") for _ in range(3))
    last = rng.choice([third, third, "exp(x)", "cos(2*x)", "1/(1+x)"])
    return f"{first}*y'' + {second}*y' + {last}*y = {rng.choice(['0', '0', 'x'])}", {"at": rng.choice([0, 0, 1, "oo"])}


def _nonlinear(rng):
    terms = ["y^2", "y^3", "y*y'", "x*y^2", "y'^2", "exp(y)", "sin(y)", "sqrt(1+y^2)", "y/(2+y)", "x", "y", "y'/x"]
    terms += ["y^(3/2)", "y^2*y'", "log(2+y)", "y^5", "atan(y)", "y*exp(x)", "sqrt(x)*y^2", "erf(y)", "cosh(x*y)"]
    right = " + ".join(
        f"{rng.choice([_number(rng), '1', 'j'])}*{term}" for term in rng.sample(terms, rng.choice([1, 2]))
    )
    left = rng.choice(["y''", "y''", "y''", "y*y''", "x*y''", "(1+x)*y''"])
    given = f"y(0)={rng.choice([0, 1, 1, 4])}, y'(0)={rng.choice([0, 0, 1, -2])}"
    return f"{left} = {right}", rng.choice([{"given": given}, {"given": given}, {}, {"at": 1}, {"at": "oo"}])


def _system(rng):
    terms = ["u", "v", "u", "v", "x*u", "x*v", "u*v", "u^2", "v^2", "sin(u)", "1", "u/x", "v/x", "v'"]
    rows = [" + ".join(f"{_number(rng)}*{term}" for term in rng.sample(own, 2)) for own in (terms, terms[:-1])]
    return [f"u' = {rows[0]}", rng.choice(["v' = ", "v'' = "]) + rows[1]], {"independent": "x"}


def _implicit(rng):
    return f"y^{rng.choice([2, 3, 4])}*{_polynomial(rng)} + {_polynomial(rng)}*y = {_polynomial(rng)}", {}


def case(seed):
    rng = random.Random(seed)
    kinds = [_formula, _formula, _formula, _hypergeometric, _hypergeometric, _linear, _nonlinear, _nonlinear, _system]
    return rng.choice([*kinds, _implicit])(rng)


def evaluated(expression):
    """Write out the finite sums and products. SymPy's `doit` would look for closed forms first."""

    def written(loop):
        index, low, high = loop.limits[0]
        assert high >= low - 1
        parts = (loop.function.subs(index, n) for n in range(low, high + 1))
        return sympy.Add(*parts) if isinstance(loop, sympy.Sum) else sympy.Mul(*parts)

    return expression.replace(lambda part: isinstance(part, sympy.Sum | sympy.Product), written)


def runner(general, values):
    """Return a function that puts numbers for each c(n) in an expression, by running the recurrences."""
    k = sympy.Symbol(general["index"])
    sequences = {own["name"]: (own, sympy.sympify(own["recurrence"])) for own in general["sequences"]}

    @cache
    def value(entry):
        own, equation = sequences[entry.func.__name__]
        if (given := own["initial"].get(str(entry))) is not None:
            return sympy.sympify(given).subs(values).evalf(60)
        place = entry.args[0] - equation.lhs.args[0].subs(k, 0)
        assert entry.args[0] >= 0
        assert place >= own["from"]
        assert place not in own["except"]
        return in_numbers(evaluated(equation.rhs.subs(k, place)).subs(values))

    def in_numbers(expression):
        return expression.xreplace({entry: value(entry) for entry in expression.atoms(AppliedUndef)}).evalf(60).expand()

    return in_numbers


def _coefficients(expression, x, point, k, reach, in_numbers):
    """Return the coefficient of each (exponential, power, log) that `reach` takes, in a sum of terms and of sums."""
    found = Counter()
    for term in sympy.Add.make_args(sympy.expand_mul(expression, deep=False)):
        loop = next((part for part in term.atoms(sympy.Sum) if part.limits[0][2] == sympy.oo), None)
        for n in range(_INDICES if loop else 1):
            own = term.xreplace({loop: evaluated(loop.function.subs(k, n))}) if loop else term
            outer = term.xreplace({loop: loop.function.subs(k, n).as_independent(x, as_Add=False)[1]}) if loop else term
            key = _key(outer.as_independent(x, as_Add=False)[1], x)
            if not reach(key):
                break
            found[key] += in_numbers(own.as_independent(x, as_Add=False)[0]) if own != 0 else 0
    return found


def _key(monomial, x):
    powers = sympy.powsimp(monomial, combine="exp").as_powers_dict()
    exponential = sum(part.args[0] for part in monomial.atoms(sympy.exp) if part.has(x))
    return sympy.expand(exponential), sympy.expand(powers.get(x, 0)), powers.get(sympy.log(x), 0)


def _number_key(key, x):
    return tuple(complex(round(v.real, 9), round(v.imag, 9)) for v in (complex(sympy.S(p).subs(x, 2)) for p in key))


def faults(entry, longer, values):
    """Return what is wrong with one expansion's general term. `longer` is the same expansion with more terms."""
    general, x, s = entry["general"], sympy.Symbol("x"), sympy.Symbol("s", positive=True)
    k, direction = sympy.Symbol(general["index"]), -1 if entry["at"] == "oo" else 1
    shift = 0 if direction < 0 else sympy.sympify(entry["at"])

    def read(text):
        return sympy.sympify(text).subs(x, s + shift).subs(values)

    found = []
    for name, function in longer.get("functions", {None: longer}).items():
        pieces = [{"exponential": "0", **function}, *function["sectors"]]
        expected, ends = Counter(), {}
        for piece in pieces:
            exponential = read(piece["exponential"])
            exponents = [read(term["exponent"]) for term in piece["terms"]]
            last = max((sympy.re(exponent) * direction for exponent in exponents), default=0) + 8
            end, key = (
                sympy.re(read(piece["order"])) * direction if piece["order"] else last,
                _number_key([exponential], s),
            )
            ends[key] = min(end, ends.get(key, end))
            for exponent, term in zip(exponents, piece["terms"]):
                expected[_number_key((exponential, exponent, term["log"]), s)] += read(term["coefficient"]).evalf(60)

        largest = max(map(abs, expected.values()), default=1)

        def reach(key, ends=ends):
            return sympy.re(key[1]) * direction < ends[_number_key(key[:1], s)] - 1e-9

        for form in ("ansatz", "sum"):
            if general[form] and not (form == "ansatz" and any("polynomial in" in n for n in general["notes"])):
                text = general[form] if name is None else general[form][name]
                got = Counter()
                for key, value in _coefficients(read(text), s, entry, k, reach, runner(general, values)).items():
                    got[_number_key(key, s)] += value
                for key in {*got, *expected}:
                    is_shown = key[1].real * direction < ends[key[:1]] - 1e-9
                    if is_shown and not abs(complex(got[key] - expected[key])) <= 1e-25 * (
                        abs(expected[key]) or largest
                    ):
                        found.append(f"{form} at {key}: {got[key]} is not {expected[key]}")
                        break
    return found


def outcomes(seed):
    """Yield for each expansion of a case a word for what was found, and its faults."""
    equation, options = case(seed)
    try:
        shown = tfsym.expand(equation, terms=3, general=True, **options)
        longer = tfsym.expand(equation, terms=TERMS, **options).json()["expansions"]
    except tfsym.TfsymError:
        yield "no series", []
        return
    for entry, more in zip(shown.json()["expansions"], longer):
        general = entry["general"]
        names = sorted({*more["free"], *more["parameters"], *(f"C{n}" for n in range(1, 5))})
        values = {sympy.Symbol(name): sympy.Rational(3 + 7 * n, 101) for n, name in enumerate(names)}
        wrong = [note for note in general["notes"] if "disagrees" in note]
        if general["recurrence"] is None:
            yield general["notes"][0][:70], wrong
        elif entry["variable"] not in ("x", "x - 1", "x - 1/4") or any(
            "taken to be zero" in n for n in general["notes"]
        ):
            yield "not compared", wrong
        else:
            try:
                yield "sum" if general["sum"] else "recurrence", wrong + faults(entry, more, values)
            except RecursionError:  # Python's parser refuses a sum of some thousand terms
                yield "the series is too long to read back", wrong


if __name__ == "__main__":
    first, tally = int(sys.argv[2]) if len(sys.argv) > 2 else 0, Counter()
    for seed in range(first, first + int(sys.argv[1])):
        for kind, wrong in outcomes(seed):
            tally["wrong" if wrong else kind] += 1
            if wrong:
                print(seed, case(seed), wrong, flush=True)
    print(*(f"{count:5} {kind}" for kind, count in tally.most_common()), sep="\n")
