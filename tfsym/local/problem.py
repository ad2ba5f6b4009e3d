"""An equation in a chart, and a solution as far as it is known."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count

from tfsym.algebra.constant import Constant
from tfsym.algebra.typeset import raised
from tfsym.equation.ode import Equation, System
from tfsym.equation.tree import Node
from tfsym.local.reduction import reduced
from tfsym.local.sign_cases import reads_signs
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math, symbol
from tfsym.series.assumptions import Assumption, Assumptions
from tfsym.series.chart import Chart
from tfsym.series.exponents import Exponent, Interval, UnorderedError, constant_of, same_size
from tfsym.series.network import Network
from tfsym.series.ordering import Sample, strongest
from tfsym.series.streams import Finite, Stream, Term
from tfsym.series.vectors import marker

Note = tuple[Cell, ...]


@dataclass(frozen=True)
class LocalProblem:
    equation: Equation
    chart: Chart
    names: tuple[str, ...] = ()  # for the first free constants; the others are C1, C2, ...
    values: Mapping[str, Constant] = field(default_factory=dict, hash=False)  # of free constants yet to appear
    sheet: Node | None = None  # the residual, where its roots and logarithms need correcting (see `sheets`)
    sample: Sample = ()  # of the parameters, if exponents are ordered by it
    # In a system, the exponents of w by which each function and each equation is scaled.
    offsets: tuple[Exponent, ...] = ()
    row_offsets: tuple[Exponent, ...] = ()
    is_reduced: bool = False  # whether the power series solves the equation without its exponential terms

    def free_names(self) -> Iterator[str]:
        return chain(self.names, (f"C{k}" for k in count(1)))

    @property
    def whole_tree(self) -> Node:
        """The residual that the power series and the sectors together make zero."""
        return self.sheet or self.equation.residual

    @cached_property
    def tree(self) -> Node:
        """The residual that the power series makes zero."""
        return reduced(self.whole_tree, self.chart) if self.is_reduced else self.whole_tree

    @cached_property
    def reads_signs(self) -> bool:
        return reads_signs(self.equation.residual)

    @cached_property
    def of_power_series(self) -> "LocalProblem":
        """For a system, the problem whose rows the power series make zero."""
        if not (self.is_reduced and isinstance(self.equation, System)):
            return self
        rows = tuple(reduced(row, self.chart) for row in self.equation.rows)
        return replace(self, equation=replace(self.equation, rows=rows))

    def residual(
        self, terms: Iterable[Term], assumptions: Assumptions | None = None, interval: Interval | None = None
    ) -> tuple[Network, Stream]:
        """Put a finite sum into the equation. `interval` holds the trial slope of a logarithm, if there is one."""
        network = Network(self.chart.position_in_w, terms, assumptions, interval, self.offsets)
        if not isinstance(self.equation, System):
            return network, network.compile(self.tree)
        scales = (Finite([(-offset, marker(i))]) for i, offset in enumerate(self.row_offsets))
        return network, network.total(
            [network.product(*pair) for pair in zip(scales, map(network.compile, self.equation.rows))]
        )

    def power(self, exponent: Exponent) -> Math:
        """Write w^exponent in the local variable, for messages."""
        return raised(symbol(self.chart.name), constant_of(exponent) * self.chart.direction)


@dataclass(frozen=True)
class Branch:
    """A solution whose terms are all known up to the exponent `known` (None: nothing is known)."""

    terms: tuple[Term, ...] = ()
    known: Exponent | None = None
    taken: frozenset[str] = frozenset()  # names that a new free constant cannot have
    assumptions: tuple[Assumption, ...] = ()
    notes: tuple[Note, ...] = ()
    limit: Exponent | None = None  # what follows the opening is o(w^limit), so that it cannot oscillate at that size
    has_other_sign: bool = False  # whether a term needs a sign that the first search did not take (see `sign_cases`)
    needs_values: bool = field(default=False, compare=False)  # whether values of the parameters may show more modes

    def may_take(self, exponent: Exponent) -> bool:
        """Tell whether a later term may have this exponent."""
        try:
            return self.limit is None or not same_size(exponent, self.limit)
        except UnorderedError:
            return True

    def with_term(self, exponent: Exponent, coefficient: Constant) -> "Branch":
        terms = (*self.terms, (exponent, coefficient)) if coefficient else self.terms
        return replace(self, terms=terms, known=exponent)

    def with_note(self, *note: Cell) -> "Branch":
        return self if note in self.notes else replace(self, notes=(*self.notes, note))

    def assuming(self, positive: Collection[Constant]) -> "Branch":
        if not positive:
            return self
        known = [made.value for made in self.assumptions if made.relation == ">"]
        made = [Assumption(value, ">") for value in strongest([*known, *positive])]
        return replace(
            self, assumptions=Assumptions([*made, *(a for a in self.assumptions if a.relation != ">")]).listed()
        )

    def with_constants(self, problem: LocalProblem, number: int) -> tuple["Branch", list[Constant]]:
        """Return the branch with `number` more names taken, and the new free constants."""
        unused = (name for name in problem.free_names() if name not in self.taken)
        names = [next(unused) for _ in range(number)]
        constants = [problem.values.get(name, Constant.parameter(name)) for name in names]
        return replace(self, taken=self.taken.union(names)), constants
