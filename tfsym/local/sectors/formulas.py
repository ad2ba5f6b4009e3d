"""The sectors of a formula. They solve no equation: they are the formula, evaluated in sums of exponentials."""

from functools import cmp_to_key

from gmpy2 import mpq

from tfsym.algebra.constant import ONE
from tfsym.equation import tree
from tfsym.local.problem import LocalProblem
from tfsym.local.sectors.transseries import RawSector, Transseries, by_size, first_terms
from tfsym.series.asymptotics import sectors_of
from tfsym.series.graded import Exponential, combined
from tfsym.series.streams import Finite, Product, Stream

_MOST_IDLE = 16  # further zeros in a row, where the closed form has not ended them; the series then gets its O term


class FormulaSectors(Transseries):
    """`terms` is how far each series is looked at for endless cancellation."""

    def __init__(self, problem: LocalProblem, depth: int, terms: int) -> None:
        self._prepare(problem, depth, ())
        formula = tree.rewrite(-problem.tree, leaves={tree.Unknown(0): tree.number(0)})
        found = sectors_of(formula, self.network, depth, terms)
        self.parts, self.error = list(found.parts.items()), found.error
        self._known: dict[tuple[int, int], list[RawSector]] = {}
        # In a logarithmic chart the engine's variable is s, and ds/dx is an exponential.
        self._shift: Exponential = ()
        self._scale: Stream = Finite([(mpq(0), ONE)])
        if problem.chart.is_logarithmic:
            slope = sectors_of(1 / tree.derivative(problem.chart.position), self.network, 1)
            [(self._shift, self._scale)] = slope.parts.items()

    def omitted(self, differentiated: int = 0) -> Exponential | None:
        return None if self.error is None else combined(self.error, self._shift, weights=(1, differentiated))

    def sectors(self, terms: int, differentiated: int = 0) -> list[RawSector]:
        """Return the power series, and the sectors with the largest first. One that only cancels keeps its O term."""
        if (terms, differentiated) not in self._known:  # a second reading would go on through more zeros
            self._known[terms, differentiated] = self._read(terms, differentiated)
        return self._known[terms, differentiated]

    def _read(self, terms: int, differentiated: int) -> list[RawSector]:
        parts = dict(self.parts)
        for _ in range(differentiated):
            slopes = ((key, self.derivative(key, part)) for key, part in parts.items())
            parts = {combined(key, self._shift): Product(self._scale, slope) for key, slope in slopes}
        power_series = RawSector((), *first_terms(parts.pop((), Finite([])), terms, _MOST_IDLE))
        found = (RawSector(key, *first_terms(part, terms, _MOST_IDLE)) for key, part in parts.items())
        present = (sector for sector in found if sector.terms or sector.remainder)
        return [power_series, *sorted(present, key=cmp_to_key(by_size), reverse=True)]
