"""An equation in a chart, and a solution as far as it is known."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count

from tfsym.algebra.constant import Constant
from tfsym.equation.model import Equation
from tfsym.series.assumptions import Assumption, Assumptions
from tfsym.series.chart import Chart
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.network import Network
from tfsym.series.streams import Stream, Term


@dataclass(frozen=True)
class Problem:
    equation: Equation
    chart: Chart
    names: tuple[str, ...] = ()  # for the first free constants; the others are C1, C2, ...
    values: Mapping[str, Constant] = field(default_factory=dict)  # of free constants, should they appear

    def residual(self, terms: Iterable[Term], assumptions: Assumptions | None = None) -> tuple[Network, Stream]:
        """Put a finite sum into the equation."""
        network = Network(self.chart.position_in_w, terms, assumptions)
        return network, network.compile(self.equation.residual)

    def power_text(self, exponent: Exponent) -> str:
        """Spell w^exponent in the local variable, for messages."""
        text = str(constant_of(exponent) * self.chart.direction).replace("**", "^")
        return f"{self.chart.name}^{text}" if text.isalnum() else f"{self.chart.name}^({text})"


@dataclass(frozen=True)
class Branch:
    """A solution whose terms are all known up to the exponent `known` (None: nothing is known)."""

    terms: tuple[Term, ...] = ()
    known: Exponent | None = None
    taken: frozenset[str] = frozenset()  # names that a new free constant cannot have
    assumptions: tuple[Assumption, ...] = ()
    notes: tuple[str, ...] = ()

    def with_term(self, exponent: Exponent, coefficient: Constant) -> "Branch":
        terms = (*self.terms, (exponent, coefficient)) if coefficient else self.terms
        return replace(self, terms=terms, known=exponent)

    def with_note(self, note: str) -> "Branch":
        return self if note in self.notes else replace(self, notes=(*self.notes, note))

    def with_constants(self, problem: Problem, number: int) -> tuple["Branch", list[Constant]]:
        """Return the branch with `number` more names taken, and the new free constants."""
        unused = (name for name in chain(problem.names, (f"C{k}" for k in count(1))) if name not in self.taken)
        names = [next(unused) for _ in range(number)]
        constants = [problem.values.get(name, Constant.parameter(name)) for name in names]
        return replace(self, taken=self.taken.union(names)), constants
