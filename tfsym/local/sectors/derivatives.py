"""The derivative of a truncated series by the independent variable, with its O term."""

from tfsym.algebra.constant import ONE, Constant
from tfsym.equation import tree
from tfsym.local.sectors.transseries import RawSector, first_terms
from tfsym.series.chart import Chart
from tfsym.series.exponents import exponent_of
from tfsym.series.network import Network
from tfsym.series.streams import MAX_CANCELLATIONS, Term


def derivative_of(
    chart: Chart, terms: list[Term], remainder: Term | None, order: int
) -> tuple[list[Term], Term | None]:
    network = Network(chart.position_in_w, terms)
    stream = network.derivative(order)
    if remainder is not None:
        remainder = (remainder[0] + network.derivative_shift * order, remainder[1])
    for _ in range((len(terms) + MAX_CANCELLATIONS) * (order + 1)):
        if stream.frontier is None or (remainder is not None and stream.frontier >= remainder[0]):
            return stream.terms(), remainder
        stream.advance()
    return stream.terms(), (stream.frontier, ONE)


def derivative_in_logarithms(chart: Chart, terms: list[Term], remainder: Term | None, order: int) -> RawSector:
    """Return a derivative of a series in log x: x^k (d/dx)^k is theta (theta - 1) ... (theta - k + 1)."""
    sign = 1 if chart.point == "oo" else -1
    node: tree.Node = tree.Unknown(0)
    for k in range(order):
        node = tree.derivative(node) * sign - node * k
    stream = Network(chart.position_in_w, terms).compile(node)
    found = first_terms(stream, (len(terms) + 1) * (order + 1))[0]
    remainder = remainder and (remainder[0] + 1, remainder[1])
    kept = tuple(term for term in found if remainder is None or term[0] < remainder[0])
    return RawSector(((exponent_of(-ONE), Constant(-sign * order)),), kept, remainder)
