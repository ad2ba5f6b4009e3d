"""The integral, the limit and the maximum of an expression along one computation of a solution.

Each returns a ball whose radius is the error that this computation admits; comparing two of them shows the rest.
"""

from functools import cache
from itertools import pairwise

from flint import arb

from tfsym.bvp.derived import gauss
from tfsym.bvp.derived.approach import Approach
from tfsym.bvp.derived.integrand import Integrand
from tfsym.bvp.derived.ranges import Range
from tfsym.numerics.precision import power_of_two

_SHAPE_BITS = 30  # panels that give an integral so well show every peak
_RIVAL = 1 / 8  # of the range of the samples; a peak whose best sample is further under the highest cannot beat it


def _blurred(value: arb, error: arb) -> arb:
    return value + arb(0, error.abs_upper())


def _is_smooth(approach: Approach) -> bool:
    return approach.integrand.is_smooth_at(approach.place, approach.start)


def _has_plain_value(approach: Approach) -> bool:
    """A value that may be zero is left to the series, which knows what the conditions give exactly."""
    return _is_smooth(approach) and not approach.integrand.is_tiny_at(approach.place, approach.start)


def integral(span: Range) -> arb:
    @cache
    def rough_size() -> arb:
        points = pairwise(filter(span.contains, span.solution_mesh()))
        sizes = (abs(span.integrand.at(((a + b) / 2).mid()) * (b - a)) for a, b in points)
        return sum((size.mid() for size in sizes if size.is_finite()), arb(0)) / 16

    meshes, tails = span.pieces(lambda approach: approach.integral(rough_size()), _is_smooth, arb(0))
    total = sum((tail.value for tail in tails), arb(0))
    size = sum((abs(tail.value.mid()) for tail in tails), arb(0))
    for mesh in meshes:
        part = gauss.integrate(span.integrand, mesh, span.integrand.bits, size)
        total, size = total + part.value, size + part.size
    errors = (joint.misfit * joint.length if span.contains(joint.x) else joint.share * size for joint in span.joints)
    return _blurred(total, sum(errors, size * span.rounding))


def limit(span: Range) -> arb:
    """Return the limit at a range of one place."""
    if tail := span.hurried(span.left, None):
        return tail.value
    span.join([])
    approach = span.approach(span.left, span.solution_mesh())
    if not _has_plain_value(approach) or getattr(span.integrand.computation, "may_jump", False):
        return approach.limit().value
    value = span.integrand.at(span.left.position)
    return _blurred(value, abs(value) * sum((joint.share for joint in span.joints), span.rounding))


def maximum(span: Range) -> arb:
    meshes, tails = span.pieces(Approach.upper_bound, _has_plain_value)
    peaks = [value for mesh in meshes for value in _peaks(span.integrand, mesh, span.rounding)]
    best = max([*(tail.value for tail in tails), *peaks], key=lambda value: value.mid())
    return _blurred(best, abs(best) * span.rounding)


def _samples(integrand: Integrand, mesh: list[arb]) -> list[tuple[arb, arb]]:
    """Return points and values that show every peak. Each mesh point has one on either side, for a jump there."""
    found = []
    for low, high, *_ in gauss.panels(integrand, mesh, _SHAPE_BITS, arb(0)):
        inset = (high - low) * power_of_two(-integrand.bits - 8)
        xs = [(low + inset).mid(), *gauss.nodes_on(low, high, 12), (high - inset).mid()]
        found += [(x, value.mid()) for x, value in zip(xs, integrand(xs)) if value.is_finite()]
    return found


def _peaks(integrand: Integrand, mesh: list[arb], rounding: arb) -> list[arb]:
    """Return the highest sample, and the values at the turning points that may beat it."""
    samples = _samples(integrand, mesh)
    values = [value for _, value in samples]
    top, spread = max(values), max(values) - min(values)
    if spread <= abs(top) * rounding:
        return [top]
    rivals = (
        k for k, value in enumerate(values) if value >= max(top - spread * _RIVAL, *values[max(k - 1, 0) : k + 2])
    )
    # Two samples share each mesh point, so the turning point may lie two away.
    firsts = {first for k in rivals for first in range(max(k - 2, 0), min(k + 2, len(values) - 1))}
    turns = (integrand.turning_point(samples[k][0], samples[k + 1][0]) for k in sorted(firsts))
    return [top, *filter(arb.is_finite, (integrand.at(x) for x in turns if x is not None))]
