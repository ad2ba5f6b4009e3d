"""The general term as text, LaTeX and JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import Any

from tfsym.algebra import typeset
from tfsym.algebra.constant import ONE, Constant
from tfsym.equation import tree
from tfsym.local.general.derivation import Derivation
from tfsym.local.general.divisors import failure, of_recurrences, of_sums
from tfsym.local.general.printed import Coefficient, Term, Terms
from tfsym.local.general.rational import J_NAME, K_NAME, L_NAME, K
from tfsym.local.general.statements import Statement
from tfsym.local.general.writing import Display, Names, Objects, Strings
from tfsym.local.solution import LocalSolution
from tfsym.notation.printer import node_math
from tfsym.render.blocks import Aligned, Block, Cell, Formula, Paragraph, definition, formulas_in, separated
from tfsym.render.markup import Math, join, symbol
from tfsym.render.width import width

_WIDEST_LEFT_SIDE = 280.0  # points; it cannot be broken over lines
_MOST_ZEROS = 4  # among the first coefficients that are written out
_LETTERS = {K_NAME: "knm", J_NAME: "jmlp", L_NAME: "LM"}
_SEQUENCE_LETTERS = "dbaghpqvw"


@dataclass(frozen=True)
class Presentation:
    series: LocalSolution
    found: Derivation

    @cached_property
    def names(self) -> Names:
        series, found = self.series, self.found
        equation = series.equation
        taken = {*equation.names, equation.independent, series.chart.name, *equation.parameters, *series.free}
        taken |= series.outcome.branch.taken

        def unused(letters: str) -> str:
            name = next(name for name in chain(letters, (f"{letters[0]}{n}" for n in count(1))) if name not in taken)
            taken.add(name)
            return name

        letters = {stand_in: unused(choices) for stand_in, choices in _LETTERS.items()}
        taken.add("c")  # the first sequence has this name even beside a parameter c
        sequences = {own.sequence: unused(_SEQUENCE_LETTERS) if n else "c" for n, own in enumerate(found.statements)}
        local = tree.constant_value(series.chart.definition, Constant.parameter(equation.independent))
        return Names(sequences, letters, series.chart.name, local)

    @property
    def ansatz(self) -> list[Terms] | None:
        items, places = self.found.ansatz.items(), range(len(self.series.components))
        return (
            [tuple(t for part, terms in items if part.function == j for t in terms) for j in places] if items else None
        )

    def by_function(self, writer: Objects | Strings, sums: list[Terms] | None) -> Any:
        if sums is None:
            return None
        written = [writer.sum(terms) for terms in sums]
        return written[0] if len(written) == 1 else dict(zip(self.series.equation.names, written))

    @property
    def _independent(self) -> str:
        return self.series.chart.name if self.series.chart.is_logarithmic else self.series.equation.independent

    def _math(self, node: tree.Node) -> Math:
        return node_math(node, self._independent, self.series.equation.names)

    def _ode_term(self, node: tree.Node) -> tuple[bool, list[Math]]:
        """A long coefficient is written in pieces, between which lines can break."""
        text, latex = self._math(node)
        if width(latex) < _WIDEST_LEFT_SIDE or not isinstance(node, tree.Product):
            return text[0] == "-", [Math(text.lstrip("-"), latex.lstrip("-"))]
        known = [factor for factor in node.factors if not any(isinstance(part, tree.Unknown) for part in factor.walk())]
        coefficient = tree.constant_value(tree.multiply(*known), Constant.parameter(self._independent))
        return typeset.term_pieces(coefficient, [(self._math(f), False) for f in node.factors if f not in known])

    def _ode(self, node: tree.Node) -> Formula:
        pieces = typeset.added(map(self._ode_term, node.terms if isinstance(node, tree.Sum) else [node]))
        zero, left = Math("0", "0"), join(pieces)
        return Formula(left, [zero]) if width(left.latex) < _WIDEST_LEFT_SIDE else Formula(zero, pieces)

    @cached_property
    def _divisors(self) -> dict[str, list[Constant]]:
        """For the recurrence and for the sum, the polynomials that must be zero at no k from 0 on."""
        found = self.found
        return {"recurrence": of_recurrences(found.statements), "sum": of_sums(found.sums or [])}

    def _logarithm(self) -> list[Math]:
        """Return the definition of L, if a coefficient holds it."""
        log, local = symbol(self.names.letters[L_NAME]), symbol(self.names.local)
        meaning = join([log, Math(f" = log({local.text})", rf"= \log {local.latex}")])
        return [meaning] if any(own.sequence.holds_logarithms for own in self.found.statements) else []

    def answer(self) -> list[Block]:
        return [*formulas_in(self.blocks()), *map(definition, self._logarithm())]

    def notes(self) -> Iterator[list[Cell]]:
        found, display = self.found, Display(self.names)
        if found.no_recurrence:
            yield [f"no recurrence is given: {found.no_recurrence}"]
        for meaning in self._logarithm():
            yield [
                "each coefficient is the polynomial in ",
                meaning,
                " that solves its equation; a prime is a derivative by ",
                symbol(self.names.letters[L_NAME]),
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
        found, display, equation = self.found, Display(self.names), self.series.equation
        names = [symbol(name) for name in equation.names]
        blocks: list[Block] = []
        if found.equation is not None:
            blocks += [Paragraph("The function satisfies"), self._ode(found.equation)]
        if ansatz := self.ansatz:
            blocks.append(Paragraph("General term:"))
            blocks += [Formula(name, display.pieces(terms)) for name, terms in zip(names, ansatz)]
        for sequence, terms in found.ansatz.items():
            if sequence.node is not None:
                blocks.append(Formula(self._math(sequence.node), display.pieces(terms)))
        for own in found.statements:
            blocks += _stated(display, own)
        if found.sums:
            blocks.append(Paragraph("In closed form:"))
            blocks += [Formula(name, display.pieces(terms)) for name, terms in zip(names, found.sums)]
        return blocks + [Paragraph("Note: ", *note, ".") for note in self.notes()]

    def json(self) -> dict[str, Any]:
        found, writer, names = self.found, Strings(self.names), self.names
        sequences = [
            {
                "name": names.sequences[own.sequence],
                "recurrence": equation_of(writer, own),
                "from": own.start,
                "except": list(own.skipped),
                "initial": dict(initial_values(writer, own)),
            }
            for own in found.statements
        ]
        return {
            "recurrence": sequences[0]["recurrence"] if sequences else None,
            "sum": self.by_function(writer, found.sums),
            "ansatz": self.by_function(writer, self.ansatz),
            "index": names.letters[K_NAME],
            "sequences": sequences,
            "equation": found.equation and f"{self._math(found.equation).text} = 0",
            "nonzero": {name: [writer.sum([Term(value)]) for value in own] for name, own in self._divisors.items()},
            "checked": found.checked,
            "notes": [Paragraph(*note).text() for note in self.notes()],
        }


def equation_of(writer: Objects | Strings, own: Statement) -> Any:
    return writer.call("Eq", writer.sum(own.left), writer.sum(own.right))


def _entry(own: Statement, index: int) -> Terms:
    return (Term(ONE).times(Coefficient(own.sequence, Constant(index))),)


def initial_values(writer: Objects | Strings, own: Statement) -> list[tuple[Any, Any]]:
    return [(writer.sum(_entry(own, index)), writer.sum([Term(value)])) for index, value in own.values.items()]


def _stated(display: Display, own: Statement) -> list[Block]:
    k = display.constant(K)
    scope = [Math(f", {k.text} >= {own.start}", rf",\quad {k.latex} \geq {own.start}")]
    scope += [Math(f", {k.text} != {n}", rf",\ {k.latex} \neq {n}") for n in own.skipped]
    *pieces, last = display.pieces(own.right)
    tail = join(scope)
    recurrence = Formula(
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
    first_values = [Formula(join(display.pieces(_entry(own, min(values)))), runs)] if values else []
    entry = join(display.pieces((Term(ONE).times(Coefficient(own.sequence, K)),)))
    zeros = [Formula(entry, [Math("0 otherwise", r"0 \quad\text{otherwise}")])] if has_many_zeros else []
    return [Aligned([recurrence, *first_values, *zeros])]
