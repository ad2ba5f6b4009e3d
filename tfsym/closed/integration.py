"""Antiderivatives of rational functions times exponentials, radicals and powers of logarithms.

Logarithms are removed by parts, highest first. What multiplies them is integrated with undetermined coefficients, as
in the parallel Risch algorithm (Bronstein, Symbolic Integration I, chapter 10). A failure is no proof that there is
no closed form.

>>> x = Constant.parameter("x")
>>> integral(functions.log(x) / x + x * functions.exp(x), "x")
x*exp(x) - exp(x) + log(x)**2/2
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot, total
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.ring import Atom, Monomial
from tfsym.algebra.signs import assumed_sign, signs_at, values_in_force
from tfsym.algebra.values import narrow_ball
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import (
    WAVES,
    NoClosedForm,
    clearing_factor,
    collect,
    conjugate,
    derivative,
    exponent_of,
    exponential_form,
    factors_of,
    grouped,
    is_oscillation,
    mapped,
    monomial_value,
    quotient,
    relations,
    substituted,
)
from tfsym.closed.real_form import real_form
from tfsym.closed.written import text_of
from tfsym.errors import DomainError
from tfsym.numerics.decimals import to_rational

_PRIMITIVES = ("log", "atan", "asin", "acos", "asinh", "acosh", "atanh", "erf", "erfc", "erfi", "Ei", "Si", "Ci")
_SIMPLER = 4  # times shorter than the whole, at which only the part of an integrand that failed is named
_SPARE_POWERS, _MOST_POWERS = 6, 24  # of g that are tried in p(g) exp(g)
_MOST_DEGREE = 400  # of a polynomial with undetermined coefficients


class NoIntegral(NoClosedForm):
    def __init__(self, integrand: Constant, variable: str) -> None:
        super().__init__()
        self.integrand, self.variable = integrand, variable

    def __str__(self) -> str:
        mirror = conjugate(self.integrand)
        real = (self.integrand + mirror) / 2 or (self.integrand - mirror) / (2 * functions.IMAGINARY_UNIT)
        shown = text_of(real, self.variable)
        return f"no closed form was found for the integral of {shown} with respect to {self.variable}"


def integral(f: Constant, x: str) -> Constant:
    """Return an antiderivative. Its logarithms are real where x has the value that is in force."""
    if x not in f.parameters:
        return f * Constant.parameter(x)
    f = exponential_form(f, x)
    parts, below = collect(f, x)
    if below == 1 and (found := _of_exponential_polynomial(parts, x)) is not None:
        return found
    if below == 1 and (found := _by_chain_rule(f, x)) is not None:
        return found
    if any(atom.kind == "exp" and x in atom.parameters for atom in [*below.atoms, *_inner_atoms(f)]):
        with suppress(NoClosedForm):
            return _by_exponential_substitution(f, x)
    try:
        return _by_parts(f, x)
    except NoIntegral as failure:  # name the whole integrand, unless the part that failed is much simpler
        raise failure if _SIMPLER * len(str(failure.integrand)) < len(str(f)) else NoIntegral(f, x) from None


def _inner_atoms(f: Constant) -> Iterator[Atom]:
    for atom in f.atoms:
        if atom.argument is not None:
            yield from atom.argument.atoms
            yield from _inner_atoms(atom.argument)


def rate_of(exponent: Constant, x: str) -> Constant | None:
    """Return k if the exponent is k x."""
    line = coefficients_in(exponent, x)
    return None if line is None or len(line) > 2 or (line and line[0]) else line[1] if line else ZERO


def _of_exponential_polynomial(parts: dict[Monomial, Constant], x: str) -> Constant | None:
    """The common case, a sum of c x^n exp(k x), needs no linear algebra."""
    groups: dict[Monomial, dict[int, Constant]] = {}
    for monomial, coefficient in parts.items():
        degree = sum((power for atom, power in monomial if atom.kind == "parameter"), fmpq(0))
        if degree < 0 or degree.q != 1 or any(atom.kind not in ("parameter", "exp") for atom, _ in monomial):
            return None
        groups.setdefault(tuple(f for f in monomial if f[0].kind == "exp"), {})[int(degree.p)] = coefficient
    variable, pairs = Constant.parameter(x), []
    for kernel, polynomial in groups.items():
        if (rate := rate_of(exponent_of(kernel), x)) is None:
            return None
        if vanishes(rate):
            pairs += [(value / (n + 1), variable ** (n + 1)) for n, value in polynomial.items()]
            continue
        inverse, value, factor = 1 / rate, ZERO, monomial_value(kernel)
        for n in range(max(polynomial), -1, -1):
            value = (polynomial.get(n, ZERO) - value * (n + 1)) * inverse
            pairs.append((value, variable**n * factor if n else factor))
    return dot(pairs)


def _by_chain_rule(f: Constant, x: str) -> Constant | None:
    """Integrate g' p(g) exp(g), where p is a polynomial and g holds exponentials or sines itself."""

    def is_nested(atom: Atom) -> bool:
        inner = atom.argument.atoms if atom.kind == "exp" and atom.argument is not None else ()
        return any(other.kind in ("exp", *WAVES) and x in other.parameters for other in inner)

    if not any(map(is_nested, f.atoms)):
        return None
    groups: dict[Monomial, Constant] = {}
    for monomial, coefficient in collect(f, x)[0].items():
        kernel = tuple(factor for factor in monomial if is_nested(factor[0]))
        groups[kernel] = groups.get(kernel, ZERO) + coefficient * monomial_value(f for f in monomial if f not in kernel)
    found = integral(groups.pop((), ZERO), x)
    for kernel, rest in groups.items():
        g = exponential_form(exponent_of(kernel), x)
        powers = [g**n for n in range(min(len(collect(rest, x)[0]) + _SPARE_POWERS, _MOST_POWERS))]
        images = [[derivative(power, x) + derivative(g, x) * power] for power in powers]
        if not (weights := next((v for v in relations([*images, [rest]], x) if v.get(len(powers))), None)):
            raise NoIntegral(rest * monomial_value(kernel), x)
        scale = -monomial_value(kernel) / weights.pop(len(powers))
        found += dot([(weight, powers[n]) for n, weight in weights.items()]) * scale
    return found


def common_rate(f: Constant, x: str) -> Constant | None:
    """Return a k such that every exponential of x in f, at any depth, is a whole power of exp(k x)."""
    rates = []
    for part in [f, *(atom.argument for atom in [*f.atoms, *_inner_atoms(f)] if atom.argument is not None)]:
        for polynomial in part.as_fraction():
            for monomial in grouped(polynomial, lambda atom: atom.kind == "exp" and x in atom.parameters):
                rates.append(rate_of(exponent_of(monomial), x))
    known = [rate for rate in rates if rate]
    if None in rates or not known or any((rate / known[0]).rational is None for rate in known):
        return None
    step = fmpq(0)
    for rate in known:
        step = step.gcd((rate / known[0]).numerator)
    return known[0] * step


def in_exponential(f: Constant, x: str, rate: Constant, t: str) -> Constant:
    """Return f in t = exp(rate x)."""
    new = Constant.parameter(t)

    def image(atom: Atom, exponent: fmpq) -> Constant:
        if atom.argument is None:
            return functions.power(functions.log(new) / rate, Constant(exponent))
        inner = mapped(atom.argument, lambda inner: x in inner.parameters, image)
        if atom.kind == "exp":  # of a power of t that may be complex alone, though the whole product is not
            return functions.exp(inner * exponent)
        inner = inner if atom.kind == "base" else functions.apply(atom.kind, inner, *atom.indices)
        return functions.power(inner, Constant(exponent))

    return mapped(f, lambda atom: x in atom.parameters, image)


def _by_exponential_substitution(f: Constant, x: str) -> Constant:
    if (rate := common_rate(f, x)) is None:
        raise NoIntegral(f, x)
    t, values = f"@exp {x}", dict(values_in_force())
    growth = functions.exp(rate * Constant.parameter(x))
    is_wave = any(map(is_oscillation, growth.atoms))
    ball = None if is_wave or not growth.parameters <= values.keys() else narrow_ball(growth, values)
    with signs_at({} if ball is None else {t: to_rational(ball.real)}):
        found = _by_parts(in_exponential(f, x, rate, t) / (rate * Constant.parameter(t)), t)

    def image(atom: Atom, exponent: fmpq) -> Constant:
        if atom.kind == "log" and atom.argument == Constant.parameter(t):
            return (rate * Constant.parameter(x)) ** int(exponent.p)
        if is_wave and atom.argument is not None:
            if atom.kind != "log":
                raise NoIntegral(f, x)
            return _log_of_wave(atom.argument, t, rate, x) ** int(exponent.p)
        return substituted(Constant.of_atom(atom, exponent), {t: growth}, x)

    return mapped(found, lambda atom: t in atom.parameters, image)


def _log_of_wave(polynomial: Constant, t: str, rate: Constant, x: str) -> Constant:
    """Return log p(exp(i k x)), up to a constant, where all the roots of p lie on the unit circle or pair across it."""
    half = rate * Constant.parameter(x) * fmpq(len(coefficients_in(polynomial, t) or []) - 1, 2)
    centred = substituted(polynomial, {t: functions.exp(rate * Constant.parameter(x))}, x) * functions.exp(-half)
    for unit in (ONE, functions.IMAGINARY_UNIT):
        wave = real_form(centred * unit, x)
        if all(atom.kind != "i" for atom in wave.atoms):
            return half + _real_log(wave)
    raise NoIntegral(centred, x)


def _real_log(value: Constant) -> Constant:
    return functions.log(value * (assumed_sign(value) or 1))


def _is_primitive(atom: Atom, x: str) -> bool:
    return atom.kind in _PRIMITIVES and x in atom.parameters


def _by_parts(f: Constant, x: str) -> Constant:
    order: list[Atom] = []  # of the primitives, from the highest down
    found, last = ZERO, None
    while not vanishes(f):
        above, below = f.as_fraction()
        if any(_is_primitive(atom, x) for atom in below.atoms):
            raise NoIntegral(f, x)
        parts = grouped(above, lambda atom: _is_primitive(atom, x))
        order += sorted({atom for key in parts for atom, _ in key} - set(order), key=lambda a: (-a.depth, a.name))
        ranks = {key: [(-order.index(atom), power) for atom, power in key] for key in parts}
        leading = max(parts, key=lambda key: sorted(ranks[key], reverse=True))
        rank, factor = sorted(ranks[leading], reverse=True), monomial_value(leading)
        if last is not None and rank >= last:
            raise NoIntegral(quotient(parts[leading], below) * factor, x)
        known = [Constant.of_atom(atom) for atom, _ in leading]
        if (step := _without_primitives(quotient(parts[leading], below), x, known)) is None:
            raise NoIntegral(quotient(parts[leading], below) * factor, x)
        if leading:  # the integral of L' L^k is L^(k+1)/(k+1)
            lowest, power = max(leading, key=lambda factor: order.index(factor[0]))
            own = quotient(grouped(step, lowest.__eq__).get(((lowest, fmpq(1)),), ZERO), step.as_fraction()[1])
            step -= own * Constant.of_atom(lowest) * power / (power + 1)
        found, f, last = found + step * factor, f - derivative(step * factor, x), rank
        if not leading:
            break
    return found


def _without_primitives(f: Constant, x: str, known: Sequence[Constant]) -> Constant | None:
    """Integrate the rational multiple of each product of exponentials and radicals on its own."""
    parts, below = collect(f, x)
    variable, groups = Constant.parameter(x), dict[Monomial, Constant]()
    for monomial, coefficient in parts.items():
        whole = sum(int(power.floor()) for atom, power in monomial if atom.kind == "parameter")
        kernel = tuple((atom, power - whole if atom.kind == "parameter" else power) for atom, power in monomial)
        kernel = tuple(factor for factor in kernel if factor[1])
        groups[kernel] = groups.get(kernel, ZERO) + coefficient * variable**whole
    pieces = [_of_one_kernel(quotient(rest, below), monomial_value(key), x, known) for key, rest in groups.items()]
    return None if any(piece is None for piece in pieces) else total(piece for piece in pieces if piece is not None)


def _degree(f: Constant, x: str) -> int | None:
    above, below = (coefficients_in(part, x) for part in f.as_fraction())
    return None if above is None or below is None else len(above) - len(below)


def _of_one_kernel(rational: Constant, kernel: Constant, x: str, known: Sequence[Constant]) -> Constant | None:
    rate = derivative(kernel, x) / kernel
    degree, steepness = _degree(rational, x), _degree(rate, x) if rate else -2
    if degree is None or steepness is None:
        return None
    variable = Constant.parameter(x)
    poles = [(factor, -n) for factor, n in factors_of(rational) if n < 0 and x in factor.parameters]
    branches = [factor for factor, n in factors_of(rate) if n < 0 and x in factor.parameters] if rate else []
    below = math.prod((factor ** (count - 1) for factor, count in poles), start=ONE)
    top = max(degree - max(steepness, -1), 0)
    if steepness == -1:  # the leading terms may cancel, as in (x^k kernel)' for kernel ~ x^-k
        above, beneath = (coefficients_in(part, x) or [] for part in rate.as_fraction())
        if (power := (above[-1] / beneath[-1]).rational) is not None and power.q == 1:
            top = max(top, -int(power.p))
    if (top := top + (_degree(below, x) or 0)) > _MOST_DEGREE:
        return None
    plain = [quotient(variable**k, below) for k in range(0 if rate or below != 1 else 1, top + 1)]
    images = [derivative(candidate, x) + rate * candidate for candidate in plain]
    candidates = [candidate * kernel for candidate in plain]
    for primitive in [*known, *_new_primitives([factor for factor, _ in poles], branches, kernel, x)]:
        if _degree(image := derivative(primitive, x) / kernel, x) is not None:
            candidates.append(primitive)
            images.append(image)
    weights = _combination(rational, images, x)
    return None if weights is None else dot(list(zip(weights, candidates)))


def _new_primitives(poles: list[Constant], branches: list[Constant], kernel: Constant, x: str) -> Iterator[Constant]:
    """Yield the logarithms and inverse functions whose derivatives may be rational multiples of the kernel."""
    variable = Constant.parameter(x)
    if kernel == 1:
        for pole in poles:
            yield _real_log(pole)
            if len(parts := coefficients_in(pole, x) or []) == 3:
                slope, gap = derivative(pole, x), 4 * parts[0] * parts[2] - parts[1] ** 2
                if assumed_sign(gap) == -1:
                    yield _real_log(slope - functions.sqrt(-gap)) - _real_log(slope + functions.sqrt(-gap))
                else:
                    yield functions.apply("atan", slope / functions.sqrt(gap))
        return
    square = math.prod((branch * (assumed_sign(branch) or 1) for branch in branches), start=ONE)
    parts = coefficients_in(square, x) or []
    if len(parts) not in (2, 3) or _degree(kernel**2, x) is None:
        return
    root, slope = functions.sqrt(square), derivative(square, x)
    if len(parts) == 3 and assumed_sign(parts[2]) == -1:
        yield functions.apply("asin", slope / functions.sqrt(parts[1] ** 2 - 4 * parts[0] * parts[2]))
    elif len(parts) == 3:
        yield _real_log(slope / 2 + functions.sqrt(parts[2]) * root)
    for line in (line for line in (coefficients_in(pole, x) or [] for pole in poles) if len(line) == 2):
        place = -line[0] / line[1]
        if height := substituted(square, {x: place}):
            tangent = height + substituted(slope, {x: place}) * (variable - place) / 2
            if assumed_sign(height) == -1:
                yield functions.apply("atan", tangent / (functions.sqrt(-height) * root))
            else:
                with suppress(DomainError):
                    yield _real_log(tangent + functions.sqrt(height) * root) - _real_log(variable - place)


def _combination(target: Constant, images: Sequence[Constant], x: str) -> list[Constant] | None:
    """Return constant weights with which rational functions sum to `target`; the earlier ones are used first."""
    common = clearing_factor((target, *images))
    rows: dict[int, tuple[list[Constant], dict[int, Constant]]] = {}  # by degree: a polynomial, and its weights

    def reduced(f: Constant, weights: dict[int, Constant]) -> tuple[list[Constant], dict[int, Constant]]:
        if (rest := coefficients_in(f * common, x)) is None:
            raise NoIntegral(target, x)
        while rest and (vanishes(rest[-1]) or len(rest) in rows):
            if not vanishes(lead := rest.pop()):
                row, used = rows[len(rest) + 1]
                ratio = lead / row[-1]
                rest = [a - ratio * b if b else a for a, b in zip(rest, row)]
                weights |= {k: weights.get(k, ZERO) - ratio * weight for k, weight in used.items()}
        return rest, weights

    for k, image in enumerate(images):
        if (row := reduced(image, {k: ONE}))[0]:
            rows[len(row[0])] = row
    rest, weights = reduced(target, {})
    return None if rest else [-weights.get(k, ZERO) for k in range(len(images))]
