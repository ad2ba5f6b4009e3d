"""The series of an integral at a singular or infinite end: its integrand on the solution's series, term by term."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.problem import Values
from tfsym.equation import tree
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.series.chart import Chart
from tfsym.series.exponents import constant_of
from tfsym.series.network import Network
from tfsym.series.ordering import ordering
from tfsym.series.sheets import is_many_valued
from tfsym.series.streams import LOG, LOG_NAME, Finite, Stream, Term, log_coefficients

_OMITTED = "@omitted"  # a factor of each function's first omitted term, which marks all that this term reaches
_DOMINANCE = 4  # bits by which a first term exceeds each later one, and so their sum
_STEPS_A_TERM = 3  # exponents that are tried for each term of the solution, since a product's may lie closer


class Primitive(NamedTuple):
    """It has the members of an expansion that `EndSeries` reads. It holds where each of `positive` is positive."""

    raw_terms: tuple[RawTerm, ...]
    raw_remainder: RawTerm | None
    chart: Chart
    positive: tuple[Constant, ...] = ()
    switches: tuple[tuple[RawTerm, ...], ...] = ()  # the first terms of each argument of abs or sign
    raw_sectors: tuple[()] = ()

    @property
    def parameters(self) -> frozenset[str]:
        return frozenset().union(*(term.exponent.parameters | term.coefficient.parameters for term in self.raw_terms))

    @property
    def growing(self) -> list[RawTerm]:
        """The terms that have no limit at the end, whatever the values of the unknowns."""
        fixed = (term for term in self.raw_terms if not term.exponent.parameters and (term.exponent or term.log))
        return [term for term in fixed if not enclose(term.exponent).real * self.chart.direction > 0]

    def holds_at(self, values: Values) -> bool:
        return not any(enclose(value, values).real < 0 for value in self.positive)

    def reach_of_signs(self, values: Values) -> float:
        """Return log2 of the distance within which no switch changes its sign, since its first term is the largest."""
        found = math.inf
        with working_precision(64):
            for terms in self.switches:
                powers = [float(enclose(term.exponent, values).real) * self.chart.direction for term in terms]
                sizes = [magnitude(abs(enclose(term.coefficient, values))) for term in terms]
                later = ((p, size) for p, size in zip(powers, sizes) if p > powers[0] and size > -math.inf < sizes[0])
                found = min([found, *((sizes[0] - size - _DOMINANCE) / (p - powers[0]) for p, size in later)])
        return found


def _without_kinks(node: tree.Node, network: Network, switches: list[Stream]) -> tree.Node:
    """Near the end, an argument of abs or sign has the sign of its first term, which may hold a free constant."""
    children = tuple(_without_kinks(child, network, switches) for child in node.children)
    if isinstance(node, tree.Call) and node.function in ("Abs", "sign"):
        switches.append(network.compile(children[0]))
        parts = log_coefficients(first[1]) if (first := switches[-1].leading()) else [ZERO]
        sign = tree.Value(functions.apply("sign", parts[-1] * (-1) ** (len(parts) - 1)))
        return sign * children[0] if node.function == "Abs" else sign
    if is_many_valued(node) and (first := network.compile(children[0]).leading()):  # sqrt(c^2) is to be |c|, not c
        squares = ((part, count) for part, count in functions.irreducible_factors(first[1])[1] if not count % 2)
        factors = (
            tree.Value((functions.apply("Abs", part) / part) ** count)
            for part, count in squares
            if LOG_NAME not in part.parameters
        )
        is_root = isinstance(node, tree.Power) or (isinstance(node, tree.Call) and node.function == "log")
        children = (tree.multiply(*factors, children[0]),) if is_root else children
    return tree.with_children(node, children) if children else node


def _known_terms(stream: Stream, steps: int) -> tuple[list[Term], Any]:
    """Return the terms that no omitted one has reached, and the exponent from which others may follow, if they may."""
    terms: list[Term] = []
    for exponent, coefficient in stream.early_terms(steps):
        if _OMITTED in coefficient.parameters:
            return terms, exponent
        terms.append((exponent, coefficient))
    return terms, stream.exponents[len(terms)] if stream.exponents[len(terms) :] else stream.frontier


def _integrated(terms: Sequence[Term]) -> Iterator[Term]:
    """Each power of the logarithm is integrated by parts."""
    for exponent, coefficient in terms:
        power, total = constant_of(exponent + 1), ZERO
        for log, part in enumerate(log_coefficients(coefficient)):
            if not power:
                total += part * LOG ** (log + 1) / (log + 1)
            for k in range(log, -1, -1) if power else ():
                total += part * LOG**k / power
                part *= -k / power
        yield exponent + 1, total


def primitive(integrand: tree.Node, series: Sequence[Any], count: int, constant: str) -> Primitive:
    """Return the integral by x, with a named constant term. `series` are those of the functions, with `count` terms."""
    chart, unknowns, switches = series[0].chart, [], list[Stream]()
    with ordering(series[0].problem.sample) as used:
        for terms, rest in (function.solution for function in series):
            unknowns.append(Finite([*terms, *([(rest[0], Constant.parameter(_OMITTED))] if rest else [])]))
        network = Network(chart.position_in_w, unknowns=unknowns)
        slope = network.compile(tree.derivative(chart.position_in_w), Finite([(mpq(1), ONE)]))
        stream = network.product(network.compile(_without_kinks(integrand, network, switches)), slope)
        terms, beyond = _known_terms(stream, _STEPS_A_TERM * count)
        found = (RawTerm(ZERO, 0, Constant.parameter(constant)), *flattened(_integrated(terms), chart))
        signs = tuple(flattened(_known_terms(switch, count)[0], chart) for switch in switches)
    remainder = None if beyond is None else RawTerm(constant_of(beyond + 1) * chart.direction, 0, ONE)
    assumed = (made.value for made in network.assumptions.listed() if made.relation == ">")
    return Primitive(found, remainder, chart, (*assumed, *used), signs)
