"""Printed formulas as text and LaTeX, as strings that SymPy reads, and as SymPy objects."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from tfsym.algebra import functions, typeset
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.ring import Summand
from tfsym.algebra.strings import joined, spell, sympy_name
from tfsym.local.general.equations import Sequence
from tfsym.local.general.printed import (
    FUNCTIONS,
    Bracket,
    Call,
    Coefficient,
    Exponential,
    Factor,
    Logarithm,
    Loop,
    Polynomial,
    Power,
    Term,
)
from tfsym.local.general.rational import J_NAME, K_NAME, L_NAME, K, at, integer
from tfsym.render.markup import Math, join, symbol
from tfsym.render.rounding import rounding
from tfsym.render.width import width

_WIDEST_FRACTION = 230.0  # points; a wider numerator stands after the fraction, where lines can break
Signed = tuple[bool, list[Math]]


@dataclass(frozen=True)
class Names:
    """What things are called. `letters` maps the stand-ins for k, j and log s."""

    sequences: Mapping[Sequence, str]
    letters: Mapping[str, str]
    local: str
    definition: Constant  # of the local variable, in the independent one

    def named(self, value: Constant) -> Constant:
        return functions.substitute(value, {old: Constant.parameter(new) for old, new in self.letters.items()})

    def index_of(self, loop: Loop) -> str:
        return self.letters[K_NAME if loop.high is None else J_NAME]


class Display:
    """Text and LaTeX, in the local variable."""

    def __init__(self, names: Names) -> None:
        self.names = names

    def constant(self, value: Constant) -> Math:
        return join(self._summands(value))

    def _summands(self, value: Constant) -> list[Math]:
        """Write the powers of k first, then those of j."""
        if value.denominator is not None or not value.parameters & {K_NAME, J_NAME}:
            return [typeset.typeset(self.names.named(value))]
        ranked = sorted(value.summands(), key=_rank)
        if ranked[0][0] < 0 and (positive := next((part for part in ranked if part[0] > 0), None)):
            ranked.insert(0, ranked.pop(ranked.index(positive)))
        return typeset.added(typeset.term_pieces(self.names.named(Constant.of_summands([s]))) for s in ranked)

    def pieces(self, terms: Iterable[Term]) -> list[Math]:
        return typeset.added(map(self._term, terms))

    def _term(self, term: Term) -> Signed:
        coefficient = self.names.named(term.coefficient)
        late = [factor for factor, count in term.factors if count == 1 and self._stands_apart(factor)]
        near = [self._raised(factor, count) for factor, count in term.factors if factor not in late]
        negative, head = typeset.term_pieces(coefficient, near)
        if len(head) == 1 and width(head[0].latex) > 1.3 * _WIDEST_FRACTION:
            negative, head = typeset.term_pieces(coefficient)
            rest = [[typeset.quotient(ONE.numerator, [factor])] for factor in near]
            head = typeset.multiplied(rest if head == [Math("1", "1")] else [head, *rest])
        parts = [] if late and head == [Math("1", "1")] else [head]
        for factor in late:
            run = self._run(factor)
            if parts and len(parts[-1]) == 1 and width(parts[-1][0].latex + run[0].latex) < _WIDEST_FRACTION:
                run = [join(typeset.multiplied([parts.pop(), run[:1]])), *run[1:]]
            parts.append(run)
        return negative, typeset.multiplied(parts)

    def _stands_apart(self, factor: Factor) -> bool:
        if isinstance(factor, Bracket):
            has_loop = any(isinstance(inner, Loop) for term in factor.terms for inner, _ in term.factors)
            return has_loop or width(join(self.pieces(factor.terms)).latex) > _WIDEST_FRACTION
        if isinstance(factor, Polynomial):
            return width(self.constant(factor.value).latex) > _WIDEST_FRACTION
        return isinstance(factor, Loop | Exponential)

    def _run(self, factor: Factor) -> list[Math]:
        if isinstance(factor, Exponential):
            with rounding(None):  # as every exponent
                inner = join(self.pieces(factor.terms))
            return [Math(f"exp({inner.text})", rf"\exp\!\left({inner.latex}\right)")]
        if isinstance(factor, Bracket):
            return typeset.enclosed(self.pieces(factor.terms))
        if isinstance(factor, Polynomial):
            return typeset.enclosed(self._summands(factor.value))
        assert isinstance(factor, Loop)
        index, low = self.names.index_of(factor), self.constant(factor.low)
        high = Math("oo", r"\infty") if factor.high is None else self.constant(factor.high)
        sign = r"\sum" if factor.kind == "Sum" else r"\prod"
        body = self.pieces(factor.terms)
        if len(factor.terms) > 1:
            body = [Math(old.text, new.latex) for old, new in zip(body, typeset.enclosed(body))]
        opening = rf"{sign}_{{{symbol(index).latex}={low.latex}}}^{{{high.latex}}} "
        body[0] = Math(f"{factor.kind.lower()}({body[0].text}", opening + body[0].latex)
        body[-1] = Math(f"{body[-1].text}, {index} = {low.text}..{high.text})", body[-1].latex)
        return body

    def _raised(self, factor: Factor, count: int) -> typeset.Factor:
        if isinstance(factor, Power):
            return self._power(factor), count < 0
        if isinstance(factor, Logarithm):
            local, power = symbol(self.names.local), typeset.raised(Math("", r"\log"), count)
            return Math(f"log({local.text}){power.text}", f"{power.latex} {local.latex}"), False
        return typeset.raised(self._factor(factor), abs(count)), count < 0

    def _power(self, power: Power) -> Math:
        base = symbol(self.names.local) if power.base is None else typeset.atomic(self.constant(power.base))
        step = power.exponent / K
        if len(step.summands()) > 1 and K_NAME not in step.parameters:
            exponent = join(typeset.added([typeset.term_pieces(step, first=[(self.constant(K), False)])]))
        elif K_NAME in power.exponent.parameters and integer(at(power.exponent, 1)) is not None:
            exponent = self.constant(power.exponent)
        else:
            return typeset.raised(base, self.names.named(power.exponent))
        return Math(f"{base.text}^{typeset.atomic(exponent).text}", f"{base.latex}^{{{exponent.latex}}}")

    def _factor(self, factor: Factor) -> Math:
        match factor:
            case Polynomial(value):
                return typeset.atomic(self.constant(value))
            case Bracket(terms):
                return typeset.bracketed(join(self.pieces(terms)))
            case Call(name, arguments):
                with rounding(None):  # an error in an angle would grow with k
                    parts = [self.constant(argument) for argument in arguments]
                text, latex = (_filled(pattern, parts, place) for place, pattern in enumerate(FUNCTIONS[name][1:]))
                return Math(text, f"{{{latex}}}")
            case Coefficient(sequence, place, order):
                name, index, primes = self.names.sequences[sequence], self.constant(place), "'" * order
                stem = f"{{{symbol(name).latex}}}" if len(name) > 1 else name
                return Math(f"{name}{primes}({index.text})", f"{stem}{primes}_{{{index.latex}}}")
        raise AssertionError(factor)


def _rank(summand: Summand) -> tuple[fmpq, fmpq]:
    degrees = {atom.name: power for atom, power in summand[1]}
    return -degrees.get(K_NAME, fmpq(0)), -degrees.get(J_NAME, fmpq(0))


def _filled(pattern: str, parts: list[Math], form: int) -> str:
    def part(match: re.Match[str]) -> str:
        math = parts[int(match[0][1])]
        return (typeset.atomic(math) if match[0][0] == "<" else math)[form]

    return re.sub(r"<\d>|\[\d\]", part, pattern)


class _Exact:
    """A formula in the independent variable. A subclass says what it is built of."""

    def __init__(self, names: Names) -> None:
        self.names = names

    def constant(self, value: Constant) -> Any:
        raise NotImplementedError

    def call(self, name: str, *arguments: Any) -> Any:
        raise NotImplementedError

    def product(self, coefficient: Any, powers: list[tuple[Any, int]]) -> Any:
        raise NotImplementedError

    def sum(self, terms: Iterable[Term]) -> Any:
        return self.call("Add", *map(self._term, terms))

    def _number(self, value: Constant) -> Any:
        return self.constant(self.names.named(value))

    def _term(self, term: Term) -> Any:
        return self.product(self._number(term.coefficient), [(self._factor(f), count) for f, count in term.factors])

    def _factor(self, factor: Factor) -> Any:
        names = self.names
        match factor:
            case Polynomial(value):
                return self._number(value)
            case Bracket(terms):
                return self.sum(terms)
            case Power(base, exponent):
                return self.call(
                    "Pow", self._number(names.definition if base is None else base), self._number(exponent)
                )
            case Call("binomial", (top, k)) if K_NAME not in top.parameters and (top.rational or -1) < 0:
                # SymPy makes binomial(-1, k) infinite, and a parameter may be given that value.
                above = self.call("FallingFactorial", self._number(top), self._number(k))
                return self.product(self._number(ONE), [(above, 1), (self.call("factorial", self._number(k)), -1)])
            case Call(name, arguments):
                return self.call(name, *map(self._number, arguments))
            case Logarithm():
                return self.call("log", self._number(names.definition))
            case Exponential(terms):
                return self.call("exp", self.sum(terms))
            case Coefficient(sequence, place, order):
                log = [self._number(Constant.parameter(L_NAME))] if sequence.holds_logarithms else []
                value = self.call(names.sequences[sequence], self._number(place), *log)
                return self.call("Derivative", value, *log * order) if order else value
            case Loop(kind, terms, low, high):
                index = self.constant(Constant.parameter(names.index_of(factor)))
                top = self.call("oo") if high is None else self._number(high)
                return self.call(kind, self.sum(terms), self.call("Tuple", index, self._number(low), top))


class Strings(_Exact):
    """For `sympify`. A parameter that shares a sequence's name is spelled out as a symbol."""

    def constant(self, value: Constant) -> str:
        sequences = self.names.sequences.values()
        return spell(value, lambda name: f"Symbol({name!r})" if name in sequences else sympy_name(name))

    def call(self, name: str, *arguments: str) -> str:
        if name == "Add":
            return joined(list(arguments))
        if name == "Pow":
            return arguments[0] if arguments[1] == "1" else "**".join(map(_operand, arguments))
        return name if name == "oo" else f"{'' if name == 'Tuple' else name}({', '.join(arguments)})"

    def product(self, coefficient: str, powers: list[tuple[str, int]]) -> str:
        if not powers:
            return coefficient
        is_sum = re.search(r".[-+]", _outside_brackets(coefficient))
        text = f"({coefficient})" if is_sum else coefficient
        for part, count in sorted(powers, key=lambda power: power[1] < 0):
            is_power = re.fullmatch(r"\w*\*\*\w*", _outside_brackets(part)) and abs(count) == 1
            text += ("*" if count > 0 else "/") + (part if is_power else _operand(part))
            text += f"**{abs(count)}" if abs(count) > 1 else ""
        return re.sub(r"^(-?)1\*", r"\1", text)


def _outside_brackets(text: str) -> str:
    while (shorter := re.sub(r"\([^()]*\)", "", text)) != text:
        text = shorter
    return text


def _operand(text: str) -> str:
    return text if re.fullmatch(r"\w+", _outside_brackets(text)) else f"({text})"


class Objects(_Exact):
    """SymPy's, with the user's own symbols."""

    def __init__(self, names: Names, symbols: Iterable[Any]) -> None:
        super().__init__(names)
        self._symbols = [own for own in symbols if own.name not in names.letters.values()]

    def constant(self, value: Constant) -> Any:
        return value.to_sympy(self._symbols)

    def call(self, name: str, *arguments: Any) -> Any:
        import sympy

        if name == "Eq":
            return sympy.Eq(*arguments, evaluate=False)
        if name in self.names.sequences.values():
            return sympy.Function(name)(*arguments)
        return sympy.oo if name == "oo" else getattr(sympy, name)(*arguments)

    def product(self, coefficient: Any, powers: list[tuple[Any, int]]) -> Any:
        return self.call("Mul", coefficient, *(part**count for part, count in powers))
