"""The edges of a mesh, and the state with which a shot leaves each, as polynomials in t."""

from collections.abc import Sequence

from flint import arb, arb_poly

from tfsym.bvp.boundary.ends import End, SingularEnd, TruncatedEnd
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.liouville.cells import GUARD_BITS, Cell, Window, degree_for
from tfsym.bvp.liouville.transfer import EndState
from tfsym.bvp.problem import Values, position
from tfsym.bvp.refine.newton import gaps_for
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.errors import ConvergenceError

_SIGN_SAMPLES = 8  # between a singular end and the edge; its series reaches no more than a few radians
_MOST_HALVINGS = 8
_LEAST_GAP = 2.0**-100  # each factor of 2 in the distance from a singular end costs some three cells


def is_plain(operator: Operator, end: End) -> bool:
    """Tell whether an end is regular, has one series of powers, or is a cut at which y vanishes."""
    if type(end) is SingularEnd and end.series:
        return len(end.constants) == 1 and not end.series.functions[0].raw_sectors
    return type(end) is End or (type(end) is TruncatedEnd and not operator.ends_flat(end))


def _values(layout: Layout, level: arb) -> Values:
    return dict.fromkeys(layout.names, arb(1)) | {layout.names[0]: level}


def _series_edge(layout: Layout, end: End, window: Window, bits: int, share: float) -> arb:
    """No zero may lie past the edge. The last level has its zeros nearest to the end."""
    assert end.series
    first, last = (_values(layout, window.level(arb(t))) for t in (-1, 1))
    anchor = position(end.point, {})
    gap = share * min(gaps_for(layout, values, bits, [0.0, 0.0], 0.0)[end.side] for values in (first, last))
    if gap < _LEAST_GAP:
        raise ConvergenceError("the series at a singular end reaches too short a way")
    for _ in range(_MOST_HALVINGS):
        places = (end.edge(anchor, gap * (k / _SIGN_SAMPLES) ** 2) for k in range(1, _SIGN_SAMPLES + 1))
        if len({end.series.value(0, 0, x, last) > 0 for x in places}) == 1:
            return end.edge(anchor, gap)
        gap /= 2
    raise ConvergenceError("the zeros crowd towards a singular end")


def edges(layout: Layout, window: Window, cuts: Sequence[float], bits: int, share: float) -> list[arb]:
    found = []
    for end, cut in zip(layout.ends, cuts):
        if end.series:
            found.append(_series_edge(layout, end, window, bits + GUARD_BITS // 2, share))
        else:
            found.append(arb(float(cut)) if end.is_truncated else position(end.point, {}))
    return found


def end_state(layout: Layout, end: End, cell: Cell, window: Window, bits: int) -> EndState:
    """`cell` is the one next to the end. A series is interpolated at Chebyshev points of the window."""
    edge = cell.right if end.side else cell.left
    if not end.series:
        state = Operator(layout).end_state(end, edge, arb(window.centre))
        y, slope = (arb_poly([] if part.contains(0) else [part.mid()]) for part in state)  # noise could add a zero
        return y, slope
    widths = float(2 * (edge - position(end.point, {})) / cell.half)  # twice, for a weight with a pole at the end
    count = degree_for(cell.weight * widths**2, bits + GUARD_BITS) + 1
    ts = [(arb(2 * k + 1) / (2 * count)).cos_pi().mid() for k in range(count)]
    states = [end.matching_state(layout.problem, edge, _values(layout, window.level(t))) for t in ts]
    y, slope = (arb_poly.interpolate(ts, [value.mid() for value in column], "newton") for column in zip(*states))
    return y, slope
