"""The roots of a relation at a point, and which of them continues the series.

The path is the segment from 0 to t. It passes to the right of a zero of the discriminant that lies on it,
which gives the principal value of sqrt(1 - t) beyond 1. It never passes between the two zeros of a spurious
pair: they stand for one double zero, where the branches cross and so plus and minus change roles.
The terms cannot show whether such a pair is truly spurious, so `doubtful_pair` finds it for a warning.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from flint import acb, acb_poly, arb, ctx

from tfsym.algebra.constant import Constant
from tfsym.algebra.polynomials import polynomial
from tfsym.algebra.values import enclose
from tfsym.algebra.zero import vanishes
from tfsym.approximants.singularities import isolated_roots
from tfsym.errors import ConvergenceError, UnsupportedError

Cluster = Sequence[acb]  # one zero, or a spurious pair
_MOST_STEPS = 20_000
_CLOSE = 0.25  # a pair this narrow, beside its distance from 0, may be a crossing that the fit has split


def branch_balls(values: Sequence[Constant]) -> list[acb | None]:
    """Return the roots of sum of values[k] f^k at the working precision; None is a root at infinity.

    The roots of a quadratic come as plus, minus.
    """
    if len(values) == 3:
        return _quadratic_roots(*values)
    finite = polynomial(values)
    if len(finite) == 2:
        roots = [-enclose(finite[0]) / enclose(finite[1])]
    else:
        roots = [ball for ball, count in isolated_roots(finite, ctx.prec) for _ in range(count)]
    return [*roots, *[None] * (len(values) - 1 - len(roots))]


def principal_root(value: Constant) -> acb:
    return acb(0) if vanishes(value) else enclose(value).sqrt()


def _quadratic_roots(r: Constant, q: Constant, p: Constant) -> list[acb | None]:
    root, middle = principal_root(q * q - 4 * p * r), enclose(q)
    if vanishes(p) and vanishes(q):
        return [None, None]
    # The root in which -Q and the radical would cancel comes from the product of the roots.
    plus_cancels = (middle * root.conjugate()).real.mid() >= 0
    large = -(middle + root if plus_cancels else middle - root) / 2
    near = acb(0) if vanishes(r) else enclose(r) / large
    far = None if vanishes(p) else large / enclose(p)
    return [near, far] if plus_cancels else [far, near]


def continued_root(clusters: Sequence[Cluster], t: acb) -> acb:
    """Return the product of sqrt(1 - t/zero) over all the zeros, continued from 1 at t = 0."""
    result = acb(1)
    for cluster in clusters:
        first, *second = (_on_axis(1 - t / zero) for zero in cluster)
        # The root of the quotient has its cut between the two zeros, not along two rays.
        result *= first * _on_axis(second[0] / first).sqrt() if second else first.sqrt()
    return result


def doubtful_pair(zeros: Sequence[acb], t: acb, is_exact: bool) -> acb | None:
    """Return the centre of the first close pair of zeros that the path may as well pass between as go round.

    Zeros of an exact relation are where they seem to be, so they leave a doubt only if they lie on the path.
    """
    places = [place for zero in zeros if (place := zero / t).real > 0 and (not is_exact or place.imag.contains(0))]
    centres = []
    for first, second in combinations(places, 2):
        centre, gap = (first + second) / 2, abs(first - second)
        if 0 < gap < _CLOSE * abs(centre) and abs(centre.imag) < gap and (first.real < 1 or second.real < 1):
            centres.append(centre)
    return min(centres, key=lambda centre: centre.real.mid()) * t if centres else None


def _on_axis(ball: acb) -> acb:
    return acb(ball.real.mid()) if ball.imag.contains(0) else ball.mid()


def tracked_value(relation: Sequence[acb_poly], series: acb_poly, clusters: Sequence[Cluster], t: acb) -> acb:
    """Follow the root that starts as `series` from 0 to `t` in small steps, and return it at or just before t."""
    obstacles = [acb(0), *(zero for cluster in clusters for zero in cluster)]
    here = t * min([arb(1), *(abs(zero / t).mid() for zero in obstacles[1:])]) / 2
    for _ in range(60):
        if (value := _clearly_nearest(relation, here, series(here))) is not None:
            break
        here /= 2
    else:
        raise UnsupportedError("the series does not tell the branches apart; ask for them all")
    steps = 0
    for corner in _corners(clusters, here, t):
        while (remaining := abs(corner - here).mid()) > abs(t).mid() * 2.0**-60:
            by_t = acb_poly([part.derivative()(here) for part in relation])(value)
            slope = -by_t / acb_poly([part(here) for part in relation]).derivative()(value)
            length = min(remaining, min(abs(here - zero).mid() for zero in obstacles) / 4)
            step = ((corner - here) * length / remaining).mid()
            while (steps := steps + 1) < _MOST_STEPS:
                found = _clearly_nearest(relation, here + step, value + slope * step)
                if found is not None:
                    break
                step /= 2
            else:
                raise ConvergenceError(f"the branch could not be followed in {_MOST_STEPS} steps")
            here, value = (here + step).mid(), found
    return value


def _corners(clusters: Sequence[Cluster], start: acb, end: acb) -> Iterator[acb]:
    """Yield the corners of a path that steps round each cluster close to the segment."""
    centres = [(sum(cluster) / len(cluster) / end).mid() for cluster in clusters]  # the segment is now 0 to 1
    for centre in sorted(centres, key=lambda centre: centre.real):
        others = [acb(0), acb(1), *(other for other in centres if other is not centre)]
        radius = min(abs(centre - other).mid() for other in others) / 4
        if (start / end).real < centre.real < 1 and abs(centre.imag) < radius / 2:
            side = 1 if centre.imag < -(2.0**-100) else -1
            for offset in (acb(-1), acb(-1, side), acb(1, side), acb(1)):
                yield ((centre.real + radius * offset) * end).mid()
    yield end.mid()


def _clearly_nearest(relation: Sequence[acb_poly], t: acb, guess: acb) -> acb | None:
    try:
        roots = acb_poly([part(t).mid() for part in relation]).roots(tol=arb(2) ** -(ctx.prec // 3))
    except ValueError:  # not isolated
        return None
    first, second, *_ = sorted((root.mid() for root in roots), key=lambda root: abs(root - guess).mid())
    return first if 8 * abs(first - guess) < abs(second - guess) else None
