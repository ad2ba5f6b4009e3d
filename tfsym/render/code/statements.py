"""Steps as assignments of a readable length. A value that is used twice, or whose text is long, gets a variable."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import NamedTuple, Protocol, TypeAlias

from tfsym.render.code.expression import Step
from tfsym.render.code.names import Scope

_LONGEST_OPERAND = 56  # characters; two of them fit on a line
SUM, PRODUCT, ATOM = range(3)


class Assignment(NamedTuple):
    target: str
    text: str


class Branch(NamedTuple):
    condition: str
    then: list["Statement"]
    otherwise: list["Statement"]


Statement: TypeAlias = Assignment | Branch


class Term(NamedTuple):
    text: str
    binding: int = ATOM
    reads: tuple[int, ...] = ()  # the steps whose variables must live until this text is written

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Syntax(Protocol):
    def literal(self, value: float) -> str: ...

    def call(self, function: str, operands: Sequence[Term]) -> Term: ...


class Schedule:
    """Writes one function. `variables` lists the local ones; each is used again once its value is dead."""

    def __init__(self, steps: Sequence[Step], syntax: Syntax, names: Mapping[str, str], scope: Scope) -> None:
        self.steps, self.syntax, self.names, self.scope = steps, syntax, names, scope
        self.variables: list[str] = []
        self._idle: list[str] = []
        self._labelled: dict[int, str] = {}

    def body(self) -> tuple[list[Statement], str]:
        """Return the statements, and the text of the result."""
        statements, result = self._block(len(self.steps) - 1, {})
        return statements, result.text

    def _needed(self, roots: Sequence[int], known: Mapping[int, Term], is_certain: bool) -> set[int]:
        """Return the steps that lead to some others; if `is_certain`, without those that only a branch needs."""
        found, pending = set(), list(roots)
        while pending:
            if (place := pending.pop()) not in found and place not in known:
                found.add(place)
                step = self.steps[place]
                pending += step.operands[:2] if is_certain and step.operation == "where" else step.operands
        return found

    def _block(self, root: int, outer: Mapping[int, Term]) -> tuple[list[Statement], Term]:
        order = sorted(self._needed([root], outer, True))
        branches = [p for at in order if self.steps[at].operation == "where" for p in self.steps[at].operands[2:]]
        shared = self._needed(branches, outer, False).intersection(order)
        uses = Counter(operand for place in order for operand in self.steps[place].operands)
        terms, statements = dict(outer), list[Statement]()

        def release(reads: Sequence[int]) -> None:
            for place in reads:
                uses[place] -= 1
                if not uses[place]:
                    self._idle.append(terms[place].text)

        for place in order:
            step = self.steps[place]
            if step.operation == "where":
                target = self._variable(place)
                known = {at: Term(terms[at].text, terms[at].binding) for at in terms if at in outer or at in shared}
                left, right = (terms[at].text for at in step.operands[:2])
                arms = [self._block(at, known) for at in step.operands[2:]]
                then, otherwise = ([*lines, Assignment(target, value.text)] for lines, value in arms)
                statements.append(Branch(f"{left} <= {right}", then, otherwise))
                terms[place] = Term(target)
                continue
            term = terms[place] = self._term(step, terms.__getitem__)
            is_lasting = place in shared or step.label is not None
            if step.operands and place != root and (is_lasting or uses[place] > 1 or len(term.text) > _LONGEST_OPERAND):
                release(term.reads)
                statements.append(Assignment(target := self._variable(place), term.text))
                terms[place] = Term(target, ATOM, () if is_lasting else (place,))
        return statements, terms[root]

    def _variable(self, place: int) -> str:
        if (label := self.steps[place].label) is not None:
            if place not in self._labelled:
                self.variables.append(self._labelled.setdefault(place, self.scope.claim(label)))
            return self._labelled[place]
        if not self._idle:
            words = (f"w{k}" for k in count(1))
            self.variables.append(self.scope.reserve(next(filter(self.scope.is_free, words))))
            return self.variables[-1]
        return self._idle.pop()

    def _term(self, step: Step, term_of: Callable[[int], Term]) -> Term:
        if step.operation == "number":
            return Term(self.syntax.literal(step.double), SUM if step.double < 0 else ATOM)
        if step.operation == "argument":
            return Term(self.names[step.value])
        operands = list(map(term_of, step.operands))
        reads = tuple(place for operand in operands for place in operand.reads)
        if step.operation == "copy":
            return operands[0]
        if step.operation == "negative":
            return Term("-" + operands[0].within(PRODUCT), SUM, reads)
        if step.operation in ("+", "-"):
            return Term(f"{operands[0].text} {step.operation} {operands[1].within(PRODUCT)}", SUM, reads)
        if step.operation in ("*", "/"):
            return Term(operands[0].within(PRODUCT) + step.operation + operands[1].within(ATOM), PRODUCT, reads)
        return self.syntax.call(step.operation, operands)._replace(reads=reads)
