"""A Padé approximant as code."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.polynomials import Polynomial
from tfsym.algebra.roots.isolation import real_roots
from tfsym.algebra.values import enclose
from tfsym.approximants import relations
from tfsym.approximants.frame import Frame
from tfsym.approximants.result import Approximant, bracket
from tfsym.equation import tree
from tfsym.errors import TfsymError, UnsupportedError
from tfsym.export import forms
from tfsym.export.forms import Form
from tfsym.export.function import Function, with_values
from tfsym.export.interval import Balls, Interval
from tfsym.export.local import Local, sum_in_balls, times_power
from tfsym.export.lowering import Complex, power, real_expression
from tfsym.export.measurement import Sample
from tfsym.export.ranges import Approach
from tfsym.local.result.export import samples_meeting
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import Expr, number

Fraction = tuple[Polynomial, Polynomial]
_EXPONENTIAL_REACH = 30.0  # farther out, the rounding of x alone would spoil an exponent
_POLES_NAMED = 4


def _local(frame: Frame) -> Local:
    variable, exponent = Constant.parameter(frame.independent), frame.exponent.rational
    is_whole = frame.step.q == 1 and exponent is not None and exponent.q == 1 and not frame.exponential
    sign = frame.origin.series.chart.sign if frame.origin else 0 if is_whole else 1
    there, back = (tree.constant_value(node, variable) for node in (frame.definition, frame.position))
    return Local(frame.independent, frame.local, there, back, sign)


def _coefficients(fraction: Fraction, frame: Frame, sign: int) -> tuple[list[Expr], list[Expr], int, Constant]:
    """Return P, Q, k and r such that, with u = |s|^|step|, it is |s|^r u^k P(u)/Q(u), apart from an exponential."""
    turn, lead = (functions.power(-ONE, part) if sign < 0 else ONE for part in (ONE * frame.step, frame.exponent))
    above, below = (
        [real_expression(value * turn**k * factor) for k, value in enumerate(part)] or [number(0)]
        for part, factor in zip(fraction, (lead, ONE))
    )
    step = abs(frame.step)
    whole = 0 if frame.exponent.rational is None else int((frame.exponent.rational / step).floor())
    if frame.step > 0:
        return above, below, whole, frame.exponent - step * whole
    scale = below[-1].rational or 1
    top, bottom = ([c / scale for c in reversed(part)] for part in (above, below))
    return top, bottom, whole + len(below) - len(above), frame.exponent - step * whole


def _forms(fraction: Fraction, frame: Frame, local: Local) -> Iterator[Form]:
    above, below, whole, rest = _coefficients(fraction, frame, local.sign)
    u, growth = power(local.expression, abs(frame.step)), local.exponential(frame.exponential)
    u = u if abs(frame.step) == 1 else u.named("t")

    def completed(quotient: Expr) -> Expr:
        return (times_power(Complex(quotient), local.expression, rest) * growth).real

    yield Form("Horner's rule", completed(forms.rational(above, below, u, whole)))
    if forms.can_factor(above) and forms.can_factor(below):
        yield Form("a product over its zeros and poles", completed(forms.factored(above, below, u, whole)))


def _in_balls(fraction: Sequence[Polynomial], frame: Frame, values: Balls) -> Callable[[acb], acb]:
    above, below = (acb_poly([enclose(value, values) for value in part]) for part in fraction)
    exponent, exponential = enclose(frame.exponent, values), sum_in_balls(frame.exponential, values)

    def at(s: acb) -> acb:
        if s.is_zero() and frame.step < 0 and not frame.exponential:  # the limit, if it is finite
            order = exponent + frame.step * (above.degree() - below.degree())
            return above[above.degree()] / below[below.degree()] * s**order
        t = s ** acb(frame.step)
        return s**exponent * above(t) / below(t) * exponential(s).exp()

    return at


def _poles(below: Sequence[Expr], step: fmpq, sign: int) -> list[float]:
    """Return the real poles in s, the nearest to 0 first; none if they depend on a parameter."""
    if any(c.rational is None for c in below):
        return []
    with working_precision(64):
        roots = [root for root, _ in real_roots(fmpq_poly([c.value for c in below]), 53)] if len(below) > 1 else []
        sizes = [(float(abs(root) ** (1 / step)), root > 0) for root in roots]
    if sign:
        return sorted((sign * size for size, is_positive in sizes if is_positive), key=abs)
    sides = {True: (1,), False: (-1,)} if step.p % 2 else {True: (1, -1), False: ()}
    return sorted((side * size for size, is_positive in sizes for side in sides[is_positive]), key=abs)


def _error(approximant: Approximant, fraction: Fraction, local: Local, sample: Sample) -> str:
    """Compare it with the approximant of the next degrees, for which the series has spare terms."""
    frame, matched = approximant.series.frame, f"not bounded; it matches {approximant.matched} terms of the series"
    bounds = tuple(bound + 1 for bound in approximant.bounds)
    if len(approximant.series.coefficients) >= (needed := relations.terms_needed(bounds, False)):
        with suppress(TfsymError):
            values = {name: Constant(value) for name, value in sample.items()}
            terms = [functions.substitute(value, values) for value in approximant.series.coefficients[:needed]]
            if approximant.matched < needed and all(term.rational is not None for term in terms):
                (above, below), _ = relations.fit(terms, bounds, False)
                approach, balls = Approach(local, frame.step < 0), {name: arb(v) for name, v in sample.items()}
                with working_precision(192 + 8 * needed):
                    pair = (_in_balls(part, frame, balls) for part in (fraction, (tuple(-c for c in above), below)))
                    radii = approach.radii(*pair)
                if radii:
                    return f"{matched}; {approach.estimate(radii, bracket(bounds))}{with_values([sample])}"
    return f"{matched}, and the size of its error is not known"


def _interval(fraction: Fraction, frame: Frame, local: Local) -> Interval:
    try:
        above, below, *_ = _coefficients(fraction, frame, local.sign)
    except UnsupportedError:  # the forms will say why
        above = below = [number(1)]
    step = abs(frame.step)
    poles, text = _poles(below, step, local.sign), Approach(local, False).text(math.inf)
    if poles:
        more = f" and {len(poles) - _POLES_NAMED} more" if len(poles) > _POLES_NAMED else ""
        named = ", ".join(f"{pole:.6g}" for pole in poles[:_POLES_NAMED])
        text += f", away from its pole{'s' * (len(poles) > 1)} at {named}{more}"
    scale = 2.0 ** max(-500, min(500, -forms.growth(below if len(below) > 1 else above) / float(step)))
    ends = (-math.inf if local.sign <= 0 else 0.0, math.inf if local.sign >= 0 else 0.0)
    reach = _EXPONENTIAL_REACH if frame.exponential else math.inf
    return Interval(*ends, text + local.meaning, local.position, scale, reach, tuple(poles), is_relative=True)


def pade_function(approximant: Approximant, fraction: Fraction) -> Function:
    frame, names = approximant.series.frame, sorted(approximant.series.parameters)
    local, assumed = _local(frame), approximant._inequalities
    samples = samples_meeting(names, assumed)
    prepared = cache(lambda _, sample: _in_balls(fraction, frame, {name: arb(value) for name, value in sample}))

    def exact(values: Balls) -> acb:
        return prepared(ctx.prec, tuple((name, float(values[name])) for name in names))(local.ball(values))

    remarks = [f"It assumes {', '.join(made.math().text for made in assumed)}."] if assumed else []
    remarks += ["It stands for one sector alone."] if frame.is_partial else []
    return Function(
        approximant.function.text,
        frame.independent,
        _interval(fraction, frame, local),
        lambda: _forms(fraction, frame, local),
        f"the {bracket(approximant.bounds)} Padé approximant",
        _error(approximant, fraction, local, samples[0]),
        exact,
        names,
        samples,
        remarks,
    )
