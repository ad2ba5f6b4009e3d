"""A Padé approximant as code."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.polynomials import Polynomial
from tfsym.algebra.roots.isolation import real_roots
from tfsym.algebra.values import enclose
from tfsym.approximants import relations
from tfsym.approximants.frame import Frame
from tfsym.approximants.result import Approximant, bracket
from tfsym.errors import TfsymError
from tfsym.export import forms
from tfsym.export.arithmetic import Complex, power
from tfsym.export.forms import Form
from tfsym.export.function import Function
from tfsym.export.interval import Balls, Interval
from tfsym.export.local import Local, local_variable, sum_in_balls, times_power
from tfsym.export.lowering import real_expression
from tfsym.export.measurement import Sample
from tfsym.export.ranges import Approach, is_finite_at_zero
from tfsym.local.result.export import samples_meeting
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import Expr, number

Fraction = tuple[Polynomial, Polynomial]
_EXPONENTIAL_REACH = 30.0  # farther out, the rounding of x alone would spoil an exponent
_POLES_NAMED = 4
_FARTHEST_BITS = 500


def _local(frame: Frame) -> Local:
    exponent, origin = frame.exponent.rational, frame.origin and frame.origin.series
    is_whole = frame.step.q == 1 and exponent is not None and exponent.q == 1 and not frame.exponential
    is_sided = origin and (origin.is_one_sided or origin.chart.has_sides or isinstance(origin.chart.point, str))
    sign = 0 if is_whole and not is_sided else origin.chart.sign if origin else 1
    return local_variable(frame.independent, frame.local, frame.definition, frame.position, sign)


class Quotient(NamedTuple):
    """Without its exponential, it is |s|^rest u^whole above(u)/below(u), where u^q = |s| for a step p/q."""

    above: list[Expr]
    below: list[Expr]
    whole: int
    rest: Constant


def _quotient(fraction: Fraction, frame: Frame, sign: int) -> Quotient:
    turn, lead = (functions.power(-ONE, part) if sign < 0 else ONE for part in (ONE * frame.step, frame.exponent))
    gap = [number(0)] * (abs(int(frame.step.p)) - 1)
    above, below = (
        [c for k, value in enumerate(part) for c in (*gap, real_expression(value * turn**k * factor))][len(gap) :]
        for part, factor in zip((fraction[0] or (ZERO,), fraction[1]), (lead, ONE))
    )
    whole = 0 if frame.exponent.rational is None else int((frame.exponent.rational * frame.step.q).floor())
    rest = frame.exponent - fmpq(whole, frame.step.q)
    if frame.step > 0:
        return Quotient(above, below, whole, rest)
    scale = below[-1].rational or 1
    top, bottom = ([c / scale for c in reversed(part)] for part in (above, below))
    return Quotient(top, bottom, whole + len(below) - len(above), rest)


def _forms(fraction: Fraction, frame: Frame, local: Local) -> Iterator[Form]:
    above, below, whole, rest = _quotient(fraction, frame, local.sign)
    u = local.expression if frame.step.q == 1 else power(local.expression, fmpq(1, frame.step.q)).named("t")

    def completed(quotient: Expr) -> Expr:
        return (times_power(Complex(quotient), local.expression, rest) * local.exponential(frame.exponential)).real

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


def _poles(below: Sequence[Expr], root: int, sign: int) -> list[float]:
    """Return the real poles in s, the nearest to 0 first; none if they depend on a parameter."""
    if len(below) == 1 or any(c.rational is None for c in below):
        return []
    with working_precision(64):
        roots = (u for u, _ in real_roots(fmpq_poly([c.value for c in below]), 53) if u > 0 or not sign)
        return sorted((float(u**root) * (sign or 1) for u in roots), key=abs)


def _error(approximant: Approximant, fraction: Fraction, approach: Approach, sample: Sample) -> str:
    """Compare it with the next approximant along the diagonal that differs, if the series has the terms for that."""
    frame, count = approximant.series.frame, approximant.matched
    matched = f"not bounded, beyond the {count} term{'s' * (count != 1)} of the series that it matches"
    # Its block of the Padé table ends where either degree, added to the other in lowest terms, reaches the count.
    beyond = min(count - (len(other) - 1) - bound for bound, other in zip(approximant.bounds, reversed(fraction)))
    step = max(1, beyond, (count + 1 - sum(approximant.bounds)) // 2)
    bounds = tuple(bound + step for bound in approximant.bounds)
    if len(approximant.series.coefficients) >= (needed := relations.terms_needed(bounds, False)):
        with suppress(TfsymError):
            values = {name: Constant(value) for name, value in sample.items()}
            terms = [functions.substitute(value, values) for value in approximant.series.coefficients[:needed]]
            if all(term.rational is not None for term in terms):
                (above, below), _ = relations.fit(terms, bounds, False)
                balls = {name: arb(v) for name, v in sample.items()}
                with working_precision(192 + 8 * needed):
                    pair = (_in_balls(part, frame, balls) for part in (fraction, (tuple(-c for c in above), below)))
                    radii = approach.radii(*pair)
                return f"{matched}; {approach.estimate(radii, bracket(bounds), sample)}"
    return f"{matched}; its size is not known"


def _interval(fraction: Fraction, frame: Frame, approach: Approach) -> Interval:
    local, root = approach.local, int(frame.step.q)
    above, below, *_ = _quotient(fraction, frame, local.sign)
    poles, text = _poles(below, root, local.sign), approach.text(math.inf)
    if poles:
        more = f" and {len(poles) - _POLES_NAMED} more" if len(poles) > _POLES_NAMED else ""
        named = ", ".join(f"{pole:.6g}" for pole in poles[:_POLES_NAMED])
        text += f", away from its pole{'s' * (len(poles) > 1)} at {local.name} = {named}{more}"
    scale = 2.0 ** max(-_FARTHEST_BITS, min(_FARTHEST_BITS, -forms.growth(below if below[1:] else above) * root))
    ends = (-math.inf if local.sign <= 0 else 0.0, math.inf if local.sign >= 0 else 0.0)
    reach = _EXPONENTIAL_REACH if frame.exponential else math.inf
    return Interval(*ends, text + local.meaning, local.position, scale, reach, tuple(poles), is_relative=True)


def pade_function(approximant: Approximant, fraction: Fraction, error: str | None = None) -> Function:
    """Without a statement of its `error`, that is estimated from the next approximant."""
    frame, names = approximant.series.frame, sorted(approximant.series.parameters)
    local, assumed = _local(frame), approximant._inequalities
    samples = samples_meeting(names, assumed)
    approach = Approach(local, frame.step < 0, is_finite_at_zero(partial(_in_balls, fraction, frame), samples[0]))
    remarks = [f"It assumes {', '.join(made.math().text for made in assumed)}."] if assumed else []
    remarks += ["It stands for one sector alone."] if frame.is_partial else []
    return Function(
        approximant.function.text,
        frame.independent,
        _interval(fraction, frame, approach),
        lambda: _forms(fraction, frame, local),
        f"the {bracket(approximant.bounds)} Padé approximant",
        error or _error(approximant, fraction, approach, samples[0]),
        local.exact(partial(_in_balls, fraction, frame)),
        names,
        samples,
        remarks,
    )
