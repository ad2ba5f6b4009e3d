"""The general term as a result."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, count
from typing import Any

from tfsym.algebra import typeset
from tfsym.algebra.constant import ONE, Constant
from tfsym.equation import tree
from tfsym.local.general.derivation import Derivation, derive
from tfsym.local.general.divisors import failure, of_recurrences, of_sums
from tfsym.local.general.printed import Coefficient, Term, Terms
from tfsym.local.general.rational import J_NAME, K_NAME, L_NAME, K
from tfsym.local.general.statements import Statement
from tfsym.local.general.writing import Display, Names, Objects, Strings
from tfsym.local.solution import LocalSolution
from tfsym.notation.printer import node_math
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, separated
from tfsym.render.markup import Math, join, symbol
from tfsym.render.result import Result
from tfsym.render.width import width

_WIDEST_LEFT_SIDE = 280.0  # points; it cannot be broken over lines
_MOST_ZEROS = 4  # among the first coefficients that are written out
_LETTERS = {K_NAME: "knm", J_NAME: "jmlp", L_NAME: "LM"}
_SEQUENCE_LETTERS = "dbaghpqvw"


@dataclass(frozen=True, repr=False)
class GeneralTerm(Result):
    """The recurrence for the coefficients of a series, and its sum in closed form, as SymPy objects.

    >>> import tfsym
    >>> general = tfsym.expand("y' = 2y", given="y(0)=1").general
    >>> general.recurrence, general.initial
    (Eq(c(k + 1), 2*c(k)/(k + 1)), {c(0): 1})
    >>> general.sum
    Sum(2**k*x**k/factorial(k), (k, 0, oo))
    """

    expansion: LocalSolution = field(repr=False)
    _note = None  # how the problem was read is for its expansion to say, which holds this one in turn

    @cached_property
    def _found(self) -> Derivation:
        return derive(self.expansion)

    @cached_property
    def _names(self) -> Names:
        series, found = self.expansion, self._found
        equation = series.equation
        taken = {*equation.names, equation.independent, series.chart.name, *equation.parameters, *series.free}
        taken |= series.outcome.branch.taken

        def unused(letters: str) -> str:
            name = next(name for name in chain(letters, (f"{letters[0]}{n}" for n in count(1))) if name not in taken)
            taken.add(name)
            return name

        letters = {stand_in: unused(choices) for stand_in, choices in _LETTERS.items()}
        taken.add("c")
        sequences = {own.sequence: unused(_SEQUENCE_LETTERS) if n else "c" for n, own in enumerate(found.statements)}
        definition = tree.constant_value(series.chart.definition, Constant.parameter(equation.independent))
        return Names(sequences, letters, series.chart.name, definition)

    @property
    def _objects(self) -> Objects:
        return Objects(self._names, self.expansion.equation.symbols)

    @property
    def recurrence(self) -> Any:
        """The equation that gives c(k); None if there is none, and `notes` then says why."""
        return next(iter(self.recurrences), None)

    @property
    def recurrences(self) -> tuple[tuple[Any, Any], ...] | Any:
        """That equation, then those of the other sequences. Each gives what `initial` does not."""
        return tuple(_equation(self._objects, own) for own in self._found.statements)

    @property
    def initial(self) -> dict[Any, Any]:
        """The coefficients that the recurrences do not give."""
        return {key: value for own in self._found.statements for key, value in _initial(self._objects, own)}

    @property
    def ansatz(self) -> Any:
        """The solution in terms of c(k); for a system, a dict by the names of the functions."""
        return self._by_function(self._objects, self._ansatz)

    @property
    def sum(self) -> Any:
        """The whole series in closed form, or None; for a system, a dict by the names of the functions."""
        return self._by_function(self._objects, self._found.sums)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was not found and why, and where the formulas fail."""
        return tuple(Paragraph(*note).text() for note in self._notes())

    @property
    def _ansatz(self) -> list[Terms] | None:
        items, places = self._found.ansatz.items(), range(len(self.expansion.components))
        return (
            [tuple(t for part, terms in items if part.function == j for t in terms) for j in places] if items else None
        )

    def _by_function(self, writer: Objects | Strings, sums: list[Terms] | None) -> Any:
        if sums is None:
            return None
        written = [writer.sum(terms) for terms in sums]
        return written[0] if len(written) == 1 else dict(zip(self.expansion.equation.names, written))

    def _ode(self) -> Math | None:
        equation, node = self.expansion.equation, self._found.equation
        independent = self.expansion.chart.name if self.expansion.chart.is_logarithmic else equation.independent
        return node and node_math(node, independent, equation.names)

    @cached_property
    def _divisors(self) -> dict[str, list[Constant]]:
        """For the recurrence and for the sum, the polynomials that must be zero at no k from 0 on."""
        found = self._found
        return {"recurrence": of_recurrences(found.statements), "sum": of_sums(found.sums or [])}

    def _notes(self) -> Iterator[list[Cell]]:
        found, display = self._found, Display(self._names)
        if found.no_recurrence:
            yield [f"no recurrence is given: {found.no_recurrence}"]
        if any(own.sequence.holds_logarithms for own in found.statements):
            log = symbol(self._names.letters[L_NAME])
            local = symbol(self._names.local)
            meaning = join([log, Math(f" = log({local.text})", rf"= \log {local.latex}")])
            yield [
                "each coefficient is the polynomial in ",
                meaning,
                " that solves its equation; a prime is a derivative by ",
                log,
            ]
        if found.dropped:
            yield ["the free constants that enter beyond the terms shown are taken to be zero"]
        if not found.is_whole:
            yield ["the exponential terms that the ansatz does not hold are left out"]
        failures = {name: [failure(display, value) for value in own] for name, own in self._divisors.items() if own}
        if len(failures) == 2 and set(failures["sum"]) == set(failures["recurrence"]):
            yield ["the recurrence and the sum fail for ", *separated(failures["sum"], "; ")]
        else:
            yield from ([f"the {name} fails for ", *separated(own, "; ")] for name, own in failures.items())
        if found.no_sum:
            yield [f"no closed form is given: {found.no_sum}"]

    def blocks(self) -> list[Block]:
        found, display, equation = self._found, Display(self._names), self.expansion.equation
        names = [symbol(name) for name in equation.names]
        blocks: list[Block] = []
        if ode := self._ode():
            blocks += [Paragraph("The formula satisfies"), _is_zero(_summands(found.equation, self))]
        if ansatz := self._ansatz:
            blocks.append(Paragraph("General term:"))
            blocks += [Formula(name, display.pieces(terms)) for name, terms in zip(names, ansatz)]
        independent = self.expansion.chart.name if self.expansion.chart.is_logarithmic else equation.independent
        for sequence, terms in found.ansatz.items():
            if sequence.node is not None:
                blocks.append(Formula(node_math(sequence.node, independent, equation.names), display.pieces(terms)))
        for own in found.statements:
            blocks += _stated(display, own)
        if found.sums:
            blocks.append(Paragraph("In closed form:"))
            blocks += [Formula(name, display.pieces(terms)) for name, terms in zip(names, found.sums)]
        return blocks + [Paragraph("Note: ", *note, ".") for note in self._notes()]

    def json(self) -> dict[str, Any]:
        found, writer, names = self._found, Strings(self._names), self._names
        sequences = [
            {
                "name": names.sequences[own.sequence],
                "recurrence": _equation(writer, own),
                "from": own.start,
                "except": list(own.skipped),
                "initial": dict(_initial(writer, own)),
            }
            for own in found.statements
        ]
        return {
            "recurrence": sequences[0]["recurrence"] if sequences else None,
            "sum": self._by_function(writer, found.sums),
            "ansatz": self._by_function(writer, self._ansatz),
            "index": names.letters[K_NAME],
            "sequences": sequences,
            "equation": (ode := self._ode()) and f"{ode.text} = 0",
            "nonzero": {name: [writer.sum([Term(value)]) for value in own] for name, own in self._divisors.items()},
            "checked": found.checked,
            "notes": list(self.notes),
        }


def _summands(node: Any, general: GeneralTerm) -> list[Math]:
    series = general.expansion
    independent = series.chart.name if series.chart.is_logarithmic else series.equation.independent
    terms = [node_math(term, independent, series.equation.names) for term in getattr(node, "terms", [node])]
    return typeset.added((t.text[0] == "-", [Math(t.text.removeprefix("-"), t.latex.removeprefix("-"))]) for t in terms)


def _is_zero(pieces: list[Math]) -> Formula:
    zero, left = Math("0", "0"), join(pieces)
    return Formula(left, [zero]) if width(left.latex) < _WIDEST_LEFT_SIDE else Formula(zero, pieces)


def _equation(writer: Objects | Strings, own: Statement) -> Any:
    return writer.call("Eq", writer.sum(own.left), writer.sum(own.right))


def _entry(own: Statement, index: int) -> Terms:
    return (Term(ONE).times(Coefficient(own.sequence, Constant(index))),)


def _initial(writer: Objects | Strings, own: Statement) -> list[tuple[Any, Any]]:
    return [(writer.sum(_entry(own, index)), writer.sum([Term(value)])) for index, value in own.values.items()]


def _stated(display: Display, own: Statement) -> Iterator[Block]:
    k = display.constant(K)
    scope = [Math(f", {k.text} >= {own.start}", rf",\quad {k.latex} \geq {own.start}")]
    scope += [Math(f", {k.text} != {n}", rf",\ {k.latex} \neq {n}") for n in own.skipped]
    *pieces, last = display.pieces(own.right)
    tail = join(scope)
    yield Formula(
        join(display.pieces(own.left)),
        [*pieces, Math(last.text + ",", last.latex + ","), Math(tail.text[1:], tail.latex[1:])],
    )
    has_many_zeros = sum(not value for value in own.values.values()) > _MOST_ZEROS
    values = {index: value for index, value in own.values.items() if value or not has_many_zeros}
    runs: list[Math] = []
    for index, value in values.items():
        name = join(display.pieces(_entry(own, index)))
        first, *rest = typeset.factored_pieces(display.names.named(value))
        if runs:
            runs[-1] = Math(runs[-1].text + ",", runs[-1].latex + ",")
            first = Math(f" {name.text} = {first.text}", rf"\quad {name.latex} = {first.latex}")
        runs += [first, *rest]
    if values:
        yield Formula(join(display.pieces(_entry(own, min(values)))), runs)
    if has_many_zeros:
        yield Paragraph("The other coefficients that this recurrence does not give are zero.")
