"""Powers, logarithms and the table's functions of exact constants, on their principal branches.

A radical or logarithm of a product is taken factor by factor, with the signs that `factors` assumes.

>>> power(12 * Constant.parameter("b") ** 3, HALF)
2*sqrt(3)*b**(3/2)
"""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_poly

from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.factors import IMAGINARY_UNIT, additive_parts, irreducible_factors, looks_complex, single_atom, split
from tfsym.algebra.ring import Atom
from tfsym.algebra.roots.isolation import complex_roots
from tfsym.algebra.signs import Values, values_in_force
from tfsym.algebra.table.functions import BASIC, TABLE, entry
from tfsym.algebra.values import decisive_ball, is_algebraic, real_sign
from tfsym.errors import DomainError, LimitError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision

MAX_ROOT_OF_UNITY = 64
_MOST_RADICALS = 4  # in a number whose square root is sought; each triples the work
HALF = Constant(fmpq(1, 2))
PI = Constant.of_atom(Atom("pi", "pi"))
EULER = Constant.of_atom(Atom("euler", "EulerGamma"))


def _atom(kind: str, argument: Constant) -> Atom:
    argument = argument.trimmed()
    relation: tuple[Constant, ...] = ()
    if kind in ("prime", "base") and argument.denominator is None:  # a relation is a polynomial
        relation = (argument,)
    elif kind in ("cos", "cosh"):
        sine = Constant.of_atom(_atom("sin" if kind == "cos" else "sinh", argument))
        relation = ((1 - sine**2 if kind == "cos" else 1 + sine**2), ZERO)
    return Atom(kind, repr(argument), argument, relation)


def algebraic_roots(polynomial: fmpq_poly) -> list[Constant]:
    """Return the roots of an irreducible rational polynomial, each as an atom of its own."""
    monic = polynomial / polynomial.leading_coefficient()
    relation = tuple(Constant(-coefficient) for coefficient in monic.coeffs()[:-1])
    return [Constant.of_atom(Atom("root", f"{monic}#{k}", relation=relation)) for k in range(monic.degree())]


def half_turns(angle: fmpq) -> Constant:
    """Return exp(i pi angle)."""
    if angle.q <= 2:
        return IMAGINARY_UNIT ** (int(2 * angle) % 4)
    if 12 % angle.q == 0:
        two, three = sqrt(Constant(2)), sqrt(Constant(3))
        return (two * (three + 1 + (three - 1) * IMAGINARY_UNIT) / 4) ** (int(12 * angle) % 24)
    if angle.q > MAX_ROOT_OF_UNITY:
        raise LimitError(f"a root of a negative number has an index over the limit of {MAX_ROOT_OF_UNITY}")
    cyclotomic = fmpz_poly.cyclotomic(2 * int(angle.q))
    with working_precision(64):
        roots = [complex(root) for root, _ in complex_roots(cyclotomic, 64)]
    first = max(range(len(roots)), key=lambda k: (roots[k].imag > 0, roots[k].real))
    return algebraic_roots(fmpq_poly(cyclotomic))[first] ** int(angle.p % (2 * angle.q))


def power(base: Constant, exponent: Constant) -> Constant:
    """Return `base^exponent`."""
    rational = exponent.rational
    if rational is not None and rational.q == 1:
        return base ** int(rational.p)
    if not base:
        if real_sign(exponent) != 1:
            raise DomainError(f"0 to the power {exponent} is not defined")
        return ZERO
    if rational is None:
        return exp(exponent * log(base))
    angle, factors = split(base)
    result = half_turns(angle * rational)
    for factor, count in factors:
        result *= _factor_power(factor, count * rational)
    return result


def _factor_power(factor: Constant, exponent: fmpq) -> Constant:
    whole = exponent.floor()
    if whole == exponent:
        return factor ** int(whole)
    single = single_atom(factor)
    if single and single[0].kind not in ("root", "cos", "cosh") and not looks_complex(factor):
        return Constant.of_atom(single[0], single[1] * exponent)
    is_algebraic_number = factor.rational is None and all(map(is_algebraic, factor.atoms))
    if exponent.q == 2 and is_algebraic_number and (inner := exact_square_root(factor)) is not None:
        ball = decisive_ball(inner)  # the principal root lies to the right, or else upwards
        is_principal = ball.imag > 0 if real_sign(factor) == -1 else ball.real > 0
        return (inner if is_principal else -inner) ** int(exponent.p)
    if factor.rational is None:
        return factor ** int(whole) * Constant.of_atom(_atom("base", factor), exponent - whole)
    root = factor.numerator.p.root(int(exponent.q))  # a factor too large to split may be a perfect power
    if root > 1 and root**exponent.q == factor.numerator:
        return Constant(root) ** int(exponent.p)
    return factor ** int(whole) * Constant.of_atom(_atom("prime", factor), exponent - whole)


def sqrt(constant: Constant) -> Constant:
    return power(constant, HALF)


def radical(constant: Constant) -> Constant:
    """Return one of the two square roots of a polynomial. Its radicand stays whole, so no factor's sign is assumed.

    >>> k = Constant.parameter("k")
    >>> radical(4 * k**3 * (1 - k))
    2*k*sqrt(-k**2 + k)
    """
    content, factors = irreducible_factors(constant.trimmed())
    inside = math.prod((factor for factor, count in factors if count % 2), start=ONE) * (-1 if content < 0 else 1)
    outside = math.prod((factor ** (count // 2) for factor, count in factors), start=sqrt(Constant(abs(content))))
    if not inside.parameters or single_atom(inside):
        return outside * sqrt(inside)
    return outside * Constant.of_atom(_atom("base", inside), HALF.numerator)


def exact_square_root(constant: Constant) -> Constant | None:
    """Return one of the two square roots, if it needs no new radicals but those of rationals.

    Over a field with a square root g, (p + q g)^2 = a + b g gives p^2 = (a +- sqrt(a^2 - b^2 g^2))/2 and q = b/(2p).

    >>> exact_square_root(-8 - 6 * IMAGINARY_UNIT) ** 2, exact_square_root(1 + IMAGINARY_UNIT)
    (-6*I - 8, None)
    """
    above, below = constant.as_fraction()
    square = (above * below).trimmed()
    if square.ring is None:
        return sqrt(square) / below if square else ZERO
    if not square.ring.relations:
        content, factors = irreducible_factors(square)
        if any(count % 2 for _, count in factors):
            return None
        return math.prod((factor ** (count // 2) for factor, count in factors), start=sqrt(Constant(content))) / below
    position, degree, _ = square.ring.relations[0]
    atom = square.ring.generators[position][0]
    if degree != 2 or atom.kind not in ("i", "prime", "base") or len(square.ring.relations) > _MOST_RADICALS:
        return None
    even = Constant.of_summands([summand for summand in square.summands() if atom not in dict(summand[1])])
    odd = square - even
    gap = exact_square_root(even**2 - odd**2)
    if gap is None or not set(gap.atoms) <= {generator for generator, _ in square.ring.generators} - {atom}:
        return None
    for half in ((even + gap) / 2, (even - gap) / 2):
        if half and (first := exact_square_root(half)) is not None:
            return (first + odd / (2 * first)) / below
    return None


def log(constant: Constant) -> Constant:
    if not constant:
        raise DomainError("the logarithm of zero is not defined")
    angle, factors = split(constant)
    return total([IMAGINARY_UNIT * PI * angle, *(_factor_log(factor) * count for factor, count in factors)])


def _factor_log(factor: Constant) -> Constant:
    single = single_atom(factor)
    if single is None or looks_complex(factor):
        return Constant.of_atom(_atom("log", factor))
    atom, exponent = single
    if atom.kind == "exp" and atom.argument is not None:
        return atom.argument * exponent
    return Constant.of_atom(_atom("log", Constant.of_atom(atom))) * exponent


def exp(constant: Constant) -> Constant:
    result = ONE
    for scale, part in additive_parts(constant):
        single = single_atom(part)
        if single and single[0].kind == "log" and single[1] == 1 and single[0].argument is not None:
            result *= power(single[0].argument, Constant(scale))
        elif (
            single
            and single[1] == scale.q == 1
            and single[0].kind in TABLE
            and (rule := entry(single[0].kind).exponential)
        ):
            result *= rule(Rules(), single[0].argument) ** int(scale.p)
        elif part == IMAGINARY_UNIT * PI and 12 % scale.q == 0:
            result *= half_turns(scale)
        else:
            result *= Constant.of_atom(_atom("exp", part), scale)
    return result


def sine_and_cosine(constant: Constant, hyperbolic: bool = False) -> tuple[Constant, Constant]:
    """Return sin and cos, or sinh and cosh."""
    if not constant:
        return ZERO, ONE
    parts = additive_parts(constant)
    if hyperbolic and all((single := single_atom(part)) and single[0].kind == "log" for _, part in parts):
        growth = exp(constant)
        return (growth - 1 / growth) / 2, (growth + 1 / growth) / 2
    for scale, part in parts:
        if not hyperbolic and part == PI and 12 % scale.q == 0:
            turn, back = half_turns(scale), half_turns(-scale)
            sine, cosine = (turn - back) / (2 * IMAGINARY_UNIT), (turn + back) / 2
            rest_sine, rest_cosine = sine_and_cosine(constant - PI * scale)
            return sine * rest_cosine + cosine * rest_sine, cosine * rest_cosine - sine * rest_sine
    sign, suffix = (-1 if parts[0][0] < 0 else 1), "h" * hyperbolic
    sine, cosine = (Constant.of_atom(_atom(name + suffix, constant * sign)) for name in ("sin", "cos"))
    return sine * sign, cosine


class Rules:
    """The `f` of the table's rules, for constants. `itself` is the function that the rule belongs to."""

    pi, euler, i, e = PI, EULER, IMAGINARY_UNIT, exp(ONE)

    def __init__(self, function: str = "") -> None:
        self.itself = partial(self._call, function)

    def __getattr__(self, name: str) -> Any:
        return partial(self._call, entry(name).name)

    def _call(self, name: str, *arguments: Any) -> Any:
        *indices, argument = (ZERO + value for value in arguments)
        return apply(name, argument, *indices)

    def power(self, base: Any, exponent: Any) -> Any:
        return power(ZERO + base, ZERO + exponent)

    def pfq(self, upper: list[Any], lower: list[Any], z: Any) -> Any:
        return self.hyper(len(upper), *upper, *lower, z)

    @property
    def constants(self) -> "Rules":
        """The same for constants, whatever this one builds."""
        return Rules()

    sign_of = staticmethod(real_sign)

    @staticmethod
    def is_at_least(value: Constant, bound: int) -> bool:
        """False for a value that is not real or holds a parameter."""
        return real_sign(value - bound) in (0, 1)

    @staticmethod
    def integer(value: Any) -> int | None:
        rational = getattr(getattr(value, "constant", value), "rational", None)
        return int(rational.p) if rational is not None and rational.q == 1 else None

    @staticmethod
    def floor(value: Constant) -> int:
        return int((to_rational(decisive_ball(value).real) if value.rational is None else value.rational).floor())

    @staticmethod
    def rational_part(value: Constant) -> fmpq:
        return sum((scale for scale, part in additive_parts(value) if part == 1), fmpq(0))


def apply(function: str, argument: Constant, *indices: Constant) -> Constant:
    """Return a function of the table at `argument`."""
    is_number = not any(part.parameters for part in (argument, *indices))
    return _apply(() if is_number else values_in_force(), function, argument, *indices)


@lru_cache(maxsize=4096)
def _apply(signs: Values, function: str, argument: Constant, *indices: Constant) -> Constant:
    """`signs` is only part of the cache's key."""
    if function in ("exp", "log"):
        return exp(argument) if function == "exp" else log(argument)
    if function in BASIC:
        return sine_and_cosine(argument, function.endswith("h"))[function.startswith("cos")]
    known, f = entry(function), Rules(function)
    on_cut = known.logarithmic if known.cut and known.cut(f, argument, *indices) else None
    for rule in filter(None, [known.formula, known.simplified, known.exact, on_cut]):
        if (value := rule(f, argument, *indices)) is not None:
            return ZERO + value
    argument, indices = argument.trimmed(), tuple(index.trimmed() for index in indices)
    return Constant.of_atom(Atom(function, ", ".join(map(repr, (*indices, argument))), argument, (), indices))


def substitute(constant: Constant, values: Mapping[str, Constant]) -> Constant:
    """Return `constant` with parameters replaced, all at once."""
    if not constant.parameters & values.keys():
        return constant
    powers: dict[tuple[Atom, fmpq], Constant] = {}
    parts = []
    for polynomial in constant.as_fraction():
        terms = []
        for coefficient, monomial in polynomial.summands():
            terms.append(Constant(coefficient))
            for factor in monomial:
                if factor not in powers:
                    powers[factor] = _substitute_atom(*factor, values)
                terms[-1] *= powers[factor]
        parts.append(total(terms))
    try:
        return parts[0] / parts[1]
    except DomainError:
        raise DomainError(f"these values make the divisor {constant.as_fraction()[1]} zero") from None


def _substitute_atom(atom: Atom, exponent: fmpq, values: Mapping[str, Constant]) -> Constant:
    if not atom.parameters & values.keys():
        return Constant.of_atom(atom, exponent)
    inner = values[atom.name] if atom.argument is None else substitute(atom.argument, values)
    if atom.kind == "exp":
        return exp(inner * exponent)
    if atom.kind not in ("parameter", "base"):
        inner = apply(atom.kind, inner, *(substitute(index, values) for index in atom.indices))
    return power(inner, Constant(exponent))


def coefficients_in(constant: Constant, name: str) -> list[Constant] | None:
    """Return the coefficients of a polynomial in the parameter `name`, constant term first; None if it is not one."""
    if name not in constant.parameters:
        return [constant] if constant else []
    variable = Atom("parameter", name)
    numerator, denominator = constant.as_fraction()
    if name in denominator.parameters or any(atom != variable and name in atom.parameters for atom in numerator.atoms):
        return None
    assert constant.ring is not None
    position = constant.ring.position[variable]
    index = constant.ring.generators[position][1]
    groups: dict[int, dict[tuple[int, ...], fmpq]] = {}
    for degrees, coefficient in constant.numerator.terms():
        degree, leftover = divmod(int(degrees[position]), index)
        if leftover:
            return None
        groups.setdefault(degree, {})[(*degrees[:position], 0, *degrees[position + 1 :])] = coefficient
    polynomials = (constant.ring.context.from_dict(groups.get(degree, {})) for degree in range(max(groups) + 1))
    return [Constant.of_fraction(constant.ring, polynomial, constant.denominator) for polynomial in polynomials]


def polynomial_value(coefficients: list[Constant], point: Constant) -> Constant:
    """Return the value at `point` of the polynomial with these coefficients, constant term first."""
    value = ZERO
    for coefficient in reversed(coefficients):
        value = value * point + coefficient
    return value
