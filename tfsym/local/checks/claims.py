"""What a series claims, as differences that can be measured: from a formula, in an equation, and from a condition."""

from collections.abc import Sequence
from functools import reduce
from operator import add, mul

from flint import acb, arb

from tfsym.algebra.constant import ONE, ZERO
from tfsym.equation import tree
from tfsym.equation.conditions import Condition
from tfsym.equation.first_order import leaves_of
from tfsym.local.checks.order import Discrepancy, Measure, Verdict
from tfsym.local.checks.partial_sums import Approach, Jet, PartialSum, TestPoint
from tfsym.local.terms import RawTerm
from tfsym.numerics.precision import working_precision

# An O term goes into an equation with its exponent moved by this, so that it is no solution of the linearised one.
_TILT = 0.3183
# The size of what is left out beyond the sectors is an exponential alone. This share of its distance from the
# nearest sector makes room for the power that multiplies it.
_ROOM_FOR_A_POWER = 0.25
_LIMIT_DEPTHS = (64, 256)  # bits of w, at which a condition is tested
_DECAY_BITS = 10  # between those points a gap must lose this bit; even 1/log(w) loses more
_WIDEST_SPREAD = 2048  # bits; the test would cost too much beyond
_LIMIT_TERMS = 48  # later terms are left to the O term
_UNIT = [RawTerm(ZERO, 0, ONE)]


def _total(jets: Sequence[Jet]) -> Jet:
    return [reduce(add, values) for values in zip(*jets)]


def _omitted_size(point: TestPoint, parts: Sequence[PartialSum], omitted: Sequence[RawTerm]) -> arb:
    size = abs(point.jet(omitted, _UNIT)[0])
    above = [other for part in parts if (other := abs(point.jet(part.exponential, _UNIT)[0])) > size]
    nearest = reduce(arb.min, above) if above else size.max(1 / size) * size
    return size * (nearest / size) ** _ROOM_FOR_A_POWER


def from_formula(
    approach: Approach, formula: tree.Node, parts: Sequence[PartialSum], omitted: Sequence[RawTerm]
) -> Measure:
    """The formula minus its series is of the size of the O terms."""

    def measure(depth: float) -> list[Discrepancy]:
        point = TestPoint(approach, depth)
        shown = [point.jet(part.exponential, part.terms)[0] for part in parts]
        sizes = [abs(point.jet(part.exponential, [part.remainder])[0]) for part in parts if part.remainder]
        beyond = _omitted_size(point, parts, omitted) if omitted else arb(0)
        return [Discrepancy(point.value(formula) - sum(shown), sum(sizes, beyond), sum(map(abs, shown), arb(0)))]

    return measure


def _flattened(rows: Sequence[tree.Node]) -> tuple[list[tree.Node], list[list[tree.Unknown]], int]:
    """Return the rows with Unknown(k) for their k-th leaf, those leaves, and the highest derivative."""
    leaves = [sorted(leaves_of(row), key=lambda leaf: (leaf.index, leaf.order)) for row in rows]
    flat = [
        tree.rewrite(row, leaves={leaf: tree.Unknown(k) for k, leaf in enumerate(row_leaves)})
        for row, row_leaves in zip(rows, leaves)
    ]
    return flat, leaves, max(leaf.order for row_leaves in leaves for leaf in row_leaves)


def in_equations(
    approach: Approach,
    rows: Sequence[tree.Node],
    functions: Sequence[Sequence[PartialSum]],
    omitted: Sequence[RawTerm],
    omits_products: bool,
) -> Measure:
    """Each residual is no larger than the change that the O terms make in it.

    If the series `omits_products` of its modes, the part of the residual that is nonlinear in them is allowed too.
    """
    flat, leaves, order = _flattened(rows)

    def measure(depth: float) -> list[Discrepancy]:
        point = TestPoint(approach, depth, order)
        jets = [[point.jet(part.exponential, part.terms) for part in parts] for parts in functions]
        whole = [_total(function_jets) for function_jets in jets]
        changes = [
            [point.jet(part.exponential, [part.remainder], _TILT) for part in parts if part.remainder]
            for parts in functions
        ]
        gaps = []
        for row, row_leaves in zip(flat, leaves):
            state = [whole[leaf.index][leaf.order] for leaf in row_leaves]
            residual = point.value(row, state)
            allowed = _omitted_size(point, functions[0], omitted) if omitted else arb(0)
            for index in {leaf.index for leaf in row_leaves}:
                for change in changes[index]:
                    moved = [y + change[leaf.order] if leaf.index == index else y for y, leaf in zip(state, row_leaves)]
                    allowed += abs(point.value(row, moved) - residual)
            if omits_products:
                base = [jets[leaf.index][0][leaf.order] for leaf in row_leaves]
                allowed += _nonlinear_part(point, row, base, state, residual)
            gaps.append(Discrepancy(residual, allowed))
        return gaps

    return measure


def in_linearised(
    approach: Approach, rows: Sequence[tree.Node], functions: Sequence[Sequence[PartialSum]], mode: Sequence[RawTerm]
) -> Measure:
    """A mode solves the equations linearised about the power series. In the sum, larger parts would hide it."""
    flat, leaves, order = _flattened(rows)
    slopes = [
        [tree.partial(row, tree.Unknown(k)) for k in range(len(row_leaves))] for row, row_leaves in zip(flat, leaves)
    ]
    sectors = [[part for part in parts[1:] if part.exponential == mode] for parts in functions]

    def measure(depth: float) -> list[Discrepancy]:
        point = TestPoint(approach, depth, order)
        bases = [point.jet((), parts[0].terms) for parts in functions]
        errors = [point.jet((), [*filter(None, [parts[0].remainder])], _TILT) for parts in functions]
        jets = [
            point.jet(mode, [term for part in function_sectors for term in part.terms], is_scaled=True)
            for function_sectors in sectors
        ]
        changes = [
            [point.jet(mode, [p.remainder], _TILT, True) for p in function_sectors if p.remainder]
            for function_sectors in sectors
        ]
        gaps = []
        for row, row_leaves in zip(slopes, leaves):
            state, sizes = ([jet[leaf.index][leaf.order] for leaf in row_leaves] for jet in (bases, jets))
            weights = [point.value(slope, state) for slope in row]
            residual, allowed = sum(map(mul, weights, sizes)), arb(0)
            for index in {leaf.index for leaf in row_leaves}:
                for change in changes[index]:
                    effects = (w * change[leaf.order] for w, leaf in zip(weights, row_leaves) if leaf.index == index)
                    allowed += abs(sum(effects, acb(0)))
                if functions[index][0].remainder:
                    moved = [
                        y + errors[index][leaf.order] * (leaf.index == index) for y, leaf in zip(state, row_leaves)
                    ]
                    varying = ((slope, w, u) for slope, w, u in zip(row, weights, sizes) if leaves_of(slope))
                    allowed += sum(abs((point.value(slope, moved) - w) * u) for slope, w, u in varying)
            gaps.append(Discrepancy(acb(residual), allowed))
        return gaps

    return measure


def _nonlinear_part(point: TestPoint, row: tree.Node, base: Jet, state: Jet, residual: acb) -> arb:
    """Return the size of a second difference of the residual, on the way from the power series to the whole sum."""
    middle = point.value(row, [(y0 + y) / 2 for y0, y in zip(base, state)])
    return 2 * abs(residual - 2 * middle + point.value(row, base))


def in_the_limit(
    approach: Approach, condition: Condition, functions: Sequence[Sequence[PartialSum]], spread: int
) -> Verdict:
    """Tell whether the two sides of a condition approach each other. Each sector or wave must die away by itself.

    `spread` is that of the equation, whose small numbers may make the approach as slow as w^(2^-spread).
    """
    order, spread = max(reading.order for reading in condition.arguments), max(spread, tree.spread_of(condition.node))
    if spread > _WIDEST_SPREAD:
        return Verdict.UNDECIDED
    depths = [depth + 3 * spread for depth in _LIMIT_DEPTHS]
    with working_precision(depths[-1] * (order + 2)):
        sizes = [_distance(TestPoint(approach, depth, order), condition, functions) for depth in depths]
        (gap, unknown), (later_gap, later_unknown) = sizes
        if not (gap.is_finite() and later_gap.is_finite()):
            return Verdict.UNDECIDED
        decay = 1 - arb(2) ** -(_DECAY_BITS + spread)
        is_beyond_the_terms = later_unknown > decay * unknown
        return Verdict.FAILS if later_gap > decay * gap and not is_beyond_the_terms else Verdict.HOLDS


def _distance(point: TestPoint, condition: Condition, functions: Sequence[Sequence[PartialSum]]) -> tuple[arb, arb]:
    """Return how far the terms are from meeting a condition, and how far the O term could move them."""
    readings = condition.arguments
    series = {reading.function: functions[reading.function][0] for reading in readings}
    waves = {index: list(filter(point.oscillates, part.terms[:_LIMIT_TERMS])) for index, part in series.items()}
    steady = {index: [t for t in part.terms[:_LIMIT_TERMS] if t not in waves[index]] for index, part in series.items()}
    jets = {index: point.jet((), terms) for index, terms in steady.items()}
    gap = abs(point.value(condition.node, [jets[reading.function][reading.order] for reading in readings]))
    unknown = arb(0)
    for index, order, _ in readings:
        rest = [*series[index].terms[_LIMIT_TERMS:][:1], *filter(None, [series[index].remainder])][:1]
        unknown += abs(point.jet((), rest, _TILT)[order])
        gap += sum(abs(point.jet(part.exponential, part.terms[:_LIMIT_TERMS])[order]) for part in functions[index][1:])
        gap += sum(abs(point.jet((), [wave])[order]) for wave in waves[index])
    return gap, unknown
