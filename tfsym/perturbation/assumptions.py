"""The signs that a series assumed of roots, logarithms and absolute values, and how far they hold."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.factors import assumed_positive
from tfsym.algebra.signs import assumed_sign, signs_at
from tfsym.algebra.typeset import typeset
from tfsym.closed.calculus import NoClosedForm, substituted
from tfsym.closed.integration import rate_of
from tfsym.closed.written import split, text_of
from tfsym.closed.zeros import ball_at, position, singular_factors, zeros
from tfsym.equation.conditions import Point, is_finite
from tfsym.perturbation.formulas import Formulas, Note
from tfsym.perturbation.setting import Setting
from tfsym.perturbation.uniformity import ordinary_point, point_math
from tfsym.render.blocks import separated
from tfsym.render.markup import Math, join, symbol

_ONE_SIDED = ("regular", "matched", "wkb")  # methods whose series may hold up to a point
_AT_AN_END = 1e-11  # of an interval's size: the distance within which a zero is that end


def sign_changes(f: Constant, x: str, left: Point, right: Point) -> Iterator[float]:
    """Yield the interior points at which a function changes its sign."""
    low, high = position(left), position(right)
    margin = _AT_AN_END * max([abs(end) for end in (low, high) if math.isfinite(end)], default=0.0)
    places = [low, *(place for place in zeros(f, x, left, right) if low + margin < place < high - margin), high]
    for before, place, after in zip(places, places[1:], places[2:]):
        gap = min(place - before, after - place, abs(place) or 1.0) / 16
        if (ball_at(f, **{x: arb(place - gap)}) * ball_at(f, **{x: arb(place + gap)})).real < 0:
            yield place


def stated(used: Iterable[Constant], setting: Setting, formulas: Formulas) -> Formulas:
    """Add what the user must know of the signs in `used`, or refuse a series for which one fails."""
    x, sample = setting.x, dict(formulas.sample)
    leading = {name: series.coefficient(fmpq(0)) for name, series in formulas.definitions if name in setting.unknowns}
    left, right = (substituted(end, leading) if is_finite(end) else end for end in setting.interval)
    factors = [f for f in dict.fromkeys(used) if not any(name.startswith("@") for name in f.parameters)]
    reach = math.inf
    with signs_at(sample):
        for factor in factors:
            for name in sorted(factor.parameters - {*sample, setting.small.name, *setting.unknowns}):
                is_wave = any(atom.kind in ("sin", "cos") and name in atom.parameters for atom in factor.atoms)
                span = (left, right) if name == x else (ZERO, "oo")  # as a stretched variable or a phase runs
                place = next(sign_changes(factor, name, *span), None) if name == x or is_wave else None
                if place is not None and name == x and setting.is_initial and formulas.method in _ONE_SIDED:
                    reach = min(reach, place)
                elif place is not None:
                    raise NoClosedForm(
                        f"{text_of(factor, name)} changes its sign under a root or abs, so the terms are piecewise"
                    )
        if reach < math.inf:
            first, *others = formulas.claims[0].places
            places = first._replace(x=ordinary_point(setting.start, reach, position(first.x))), *others
            formulas = replace(formulas, claims=(replace(formulas.claims[0], places=places),))
            formulas = formulas.noting(
                (
                    "The series holds up to ",
                    point_math(x, reach),
                    ", where the argument of a root, a logarithm or abs changes its sign.",
                )
            )
        if parameters := sample.keys() & setting.request.problem.unknowns:
            formulas = formulas.noting(
                _on_parameters([*factors, *_implied(formulas, x, is_finite(right))], parameters, x, left, right)
            )
    return formulas


def _implied(formulas: Formulas, x: str, is_bounded: bool) -> Iterator[Constant]:
    """Yield radicands, divisors that hold x, and the rates on which uniformity at infinity depends."""
    every = [*formulas.solution, *(series for _, series in (*formulas.definitions, *formulas.constants))]
    values = {value for series in every for value in series.first_orders().constants if value.ring}
    yield from (factor for value in values if x in value.parameters for factor in singular_factors(value, x))
    for atom in {atom for value in values for atom in value.atoms}:
        if atom.kind in ("base", "log") and atom.argument is not None:
            yield from assumed_positive(atom.argument)
    for value in values if not is_bounded and formulas.method == "regular" else ():
        yield rate_of(split(value)[1], x) or ONE


def _on_parameters(factors: Iterable[Constant], parameters: set[str], x: str, left: Point, right: Point) -> Note:
    has_named_end = any(end.parameters for end in (left, right) if is_finite(end))
    signs: dict[Math, None] = {}
    for factor in factors:
        if factor.parameters <= {x, *parameters} and (
            factor.parameters & parameters or (has_named_end and factor.parameters)
        ):
            factor *= assumed_sign(factor) or 1
            if not _is_plainly_positive(factor, x if position(left) < 0 else ""):
                suffix = (
                    Math(" > 0 throughout", r"> 0 \text{ throughout}")
                    if x in factor.parameters
                    else Math(" > 0", "> 0")
                )
                signs[join([typeset(factor), suffix])] = None
    names = separated(map(symbol, sorted(parameters)))
    listed = separated(sorted(signs), " and ")
    return (
        "Parameters: ",
        *names,
        ". They are taken to be positive and generic",
        *([", with "] if listed else []),
        *listed,
        ".",
    )


def _is_plainly_positive(f: Constant, signed: str) -> bool:
    """Tell whether f is so for all positive parameters. The name `signed` may be negative."""
    summands = [summand for part in f.as_fraction() for summand in part.summands()]
    kinds = ("parameter", "pi", "prime", "exp", "base")
    return all(
        scale > 0 and all(atom.kind in kinds and (atom.name != signed or (n / 2).q == 1) for atom, n in monomial)
        for scale, monomial in summands
    )
