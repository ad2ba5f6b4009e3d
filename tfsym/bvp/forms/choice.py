"""The forms of a problem that `solve` tries in turn."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.bvp.forms.rewriting import reduction, rewritten
from tfsym.bvp.problem import Problem, in_order, size_of
from tfsym.bvp.scaling import Scaling, Source
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import is_finite
from tfsym.equation.first_order import leaves_of

if TYPE_CHECKING:
    from tfsym.bvp.forms.scales import Scales


def _centres(node: tree.Node) -> Iterator[Constant]:
    """Yield, for each place where x stands, the a of its x - a."""
    if isinstance(node, tree.Sum | tree.Variable) and not leaves_of(node) and not tree.parameters_of(node):
        slope = tree.partial(node, tree.Variable())
        if isinstance(slope, tree.Value) and slope.constant and not any(isinstance(n, tree.Call) for n in node.walk()):
            yield -tree.constant_value(node, ZERO) / slope.constant
            return
    for child in node.children:
        yield from _centres(child)


def middle_of(problem: Problem) -> Constant:
    """Return the point about which the problem is posed: where its coefficients are centred, unless that is far off."""
    sources = problem.equation.jumps.sources if problem.equation.jumps else []
    nodes = (*problem.equation.residuals, *sources, *(condition.node for condition in problem.conditions))
    centres = [centre for node in nodes for centre in _centres(node)] or [ZERO]
    ordered = sorted(centres, key=in_order(centres).index)
    pair = ordered[len(ordered) // 2], ordered[(len(ordered) - 1) // 2]
    middle = ZERO if ZERO in pair else (pair[0] + pair[1]) / 2
    fixed = (point for point in problem.points if is_finite(point) and not point.parameters)
    nearest = min(fixed, key=size_of, default=middle)
    return middle if size_of(nearest - middle) < size_of(nearest) - 1 else nearest


def _offsets(problem: Problem, origin: Constant) -> dict[str, Constant]:
    """Return the value of each free name that puts its point at the origin."""
    found: dict[str, Constant] = {}
    for point in (point for point in problem.points if is_finite(point) and len(point.parameters) == 1):
        if (parts := coefficients_in(point, name := min(point.parameters))) and len(parts) == 2:
            found.setdefault(name, (origin - parts[0]) / parts[1])
    return found if origin else {}


def _scaling(
    problem: Problem, sources: Sequence[Source], origin: Constant, scales: "Scales | None", sign: int
) -> Scaling:
    length, offsets = (scales.length if scales else ONE) * sign, _offsets(problem, origin)
    sizes = [scales.functions[source.function] if scales else ONE for source in sources]
    functions = tuple((j, k, factor * size / length**k) for (j, k, factor), size in zip(sources, sizes))
    factors = scales.unknowns if scales else (ONE,) * len(problem.unknowns)
    unknowns = zip(problem.unknowns, (offsets.get(name, ZERO) for name in problem.unknowns), factors)
    return Scaling(origin, length, functions, tuple(parts for parts in unknowns if parts[1:] != (ZERO, ONE)))


def _is_left_handed(problem: Problem) -> bool:
    """Tell whether the search for a guess, which shoots from the left, would do better from the right."""
    problem = problem.without_integrals
    left, right = problem.points[0], problem.points[-1]
    if problem.is_initial or problem.is_homogeneous or (problem.is_linear and not problem.unknowns):
        return False
    if not is_finite(right) or right.parameters or problem.equation.jumps:  # a value at a jump is that on its right
        return False
    if not is_finite(left) or left.parameters:
        return True
    at_left, at_right = (sum(c.points == {end} for c in problem.conditions) for end in (left, right))
    return at_right > at_left or (problem.is_singular_at(right) and not problem.is_singular_at(left))


def forms(problem: Problem, is_mirrored: bool = False) -> Iterator[Problem]:
    """Yield the problem in its own scales, and as it was typed unless that is far from size 1; the likelier first."""
    count = len(problem.equation.names)
    unreduced = [Source(j, 0, ONE) for j in range(count)], list(range(count))
    sources, rows = unreduced if problem.is_initial else reduction(problem)
    roots = sum(not source.order for source in sources)
    sources += [Source(roots + k, 0, ONE) for k in range(len(problem.integrals))]
    is_plain = all(abs(size) <= Tolerances.plain_size for size in problem.sizes)
    signs = (-1,) if is_mirrored else (1, -1) if _is_left_handed(problem) else (1,)

    def form(origin: Constant, scales: "Scales | None", sign: int = 1) -> Problem:
        if is_plain and (len(rows), origin, scales, sign) == (count, ZERO, None, 1):
            return problem
        return rewritten(problem, _scaling(problem, sources, origin, scales, sign), rows)

    if is_plain:
        yield from (form(ZERO, None, sign) for sign in signs)
    from tfsym.bvp.forms.scales import own_scales  # late, since it needs SciPy

    scales = own_scales(form(origin := middle_of(problem), None))
    distance = scales.distance
    shift, least = size_of(origin) - size_of(scales.length), Tolerances.least_shift[any(map(is_finite, problem.points))]
    far = (c.node for c in problem.conditions if not any(map(is_finite, c.points)))
    if any(centre != origin for node in far for centre in _centres(node)):
        shift = -math.inf  # it would fix the lower terms, which an asymptote leaves open
    typed = [(ZERO, None)] if not is_plain and distance <= Tolerances.usable_size else []
    scaled = [(ZERO, scales)] if distance >= 1 else []
    unshifted = [*typed, *scaled] if distance <= Tolerances.plain_size else [*scaled, *typed]
    shifted = [(origin, scales)] if shift > 0 else []
    for change in [*unshifted, *shifted] if shift < least else [*shifted, *unshifted[: shift < Tolerances.usable_size]]:
        yield from (form(*change, sign) for sign in signs)
    # An exponential of the solution makes a layer of another scale than the rest, which doubles resolve only at 0.
    calls = (node for row in problem.equation.residuals for node in row.walk() if isinstance(node, tree.Call))
    if any(map(leaves_of, calls)) and not problem.is_initial:
        if not is_plain and not typed:
            yield form(ZERO, None)
        if is_finite(right := problem.points[-1]) and right and not (right.parameters or problem.equation.jumps):
            yield form(right, None, -1)
