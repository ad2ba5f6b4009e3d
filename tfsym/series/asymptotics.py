"""A formula as a sum of exponentials times series, where it has no plain series."""

from contextlib import suppress
from typing import NamedTuple

from tfsym.algebra.table.functions import entry
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.errors import TfsymError, UnsupportedError
from tfsym.series.closed_forms import ClosedForms, T
from tfsym.series.graded import Algebra, CancelledError, Exponential, Graded
from tfsym.series.network import Network
from tfsym.series.streams import CancellationError, Stream, Term

_IDLE_STEPS = 12  # zeros in a row, after which a series may be cancelling for ever
DEPTHS = (1, 2, 4, 8, 16)  # tried in turn while all the sectors that are kept cancel


def sectors_of(node: tree.Node, network: Network, depth: int, terms: int = 0) -> Graded:
    """Return the sectors as lazy series. If one stalls within `terms` terms, it is put in closed form first."""
    found, node = None, with_reciprocals(node)
    try:
        found = Algebra(network, depth).value(node, Graded({(): network.compile(tree.Variable())}))
        if not any(_stalls(part, terms) for part in found.parts.values()):
            return found
    except CancellationError as failure:
        cause = failure
    with suppress(TfsymError):
        forms = ClosedForms(network)
        closed = Algebra(forms, depth).value(node, Graded({(): forms.compile(network.position, 1 / T)}))
        return Graded({key: forms.stream(part) for key, part in closed.parts.items()}, closed.error)
    if found is None:
        raise cause
    return found


def with_reciprocals(node: tree.Node) -> tree.Node:
    """Write a division by a function as the table's entry for its reciprocal, where there is one."""
    parts = tuple(map(with_reciprocals, node.children))
    if isinstance(node, tree.Power) and (whole := tree.Rules.integer(node.exponent)) and whole < 0:
        factors = parts[0].factors if isinstance(parts[0], tree.Product) else parts
        calls = [factor for factor in factors if isinstance(factor, tree.Call) and entry(factor.function).reciprocal]
        if calls:
            inverses = (tree.Call(entry(call.function).reciprocal, call.argument) ** -whole for call in calls)
            return tree.multiply(*inverses, *(factor**whole for factor in factors if factor not in calls))
    return node if parts == node.children else tree.with_children(node, parts)


def _stalls(series: Stream, terms: int) -> bool:
    idle = 0
    while series.frontier is not None and len(series.exponents) <= terms:
        known = len(series.exponents)
        series.advance()
        if (idle := 0 if len(series.exponents) > known else idle + 1) > _IDLE_STEPS:
            return True
    return False


class Dominant(NamedTuple):
    """The largest sector of a formula, and those below it."""

    exponential: Exponential
    series: Stream
    smaller: tuple[tuple[Exponential, Stream], ...] = ()

    @property
    def leading(self) -> Term | None:
        return self.series.leading()


def dominant(node: tree.Node, network: Network) -> Dominant:
    """Return the sector that dominates a tree; for a plain series, that series."""
    try:
        (series := network.compile(node)).leading()
        return Dominant((), series)
    except UnsupportedError:
        if leaves_of(node):
            raise
    for depth in DEPTHS:
        with suppress(CancelledError):
            found = sectors_of(node, network, depth)
            algebra = Algebra(network, depth)
            if present := algebra.by_size(key for key, part in found.parts.items() if part.leading()):
                if len(present) > 1 and not algebra.compare(*present[:2]):
                    raise UnsupportedError("no one term dominates, since two of the same size oscillate")
                first, *others = ((key, found.parts[key]) for key in present)
                return Dominant(*first, tuple(others))
            if found.error is None:
                return Dominant((), network.finite([]))
    raise CancelledError
