"""Any equations as polynomial ones in the local variable s.

Each root, exponential or other function becomes an auxiliary series with a differential equation of its own, as
u = y^p does with y u' = p y' u.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from math import prod
from typing import NamedTuple

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.table.functions import entry
from tfsym.equation import tree
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import LimitError, UnsupportedError
from tfsym.local.general.field import S_ATOM, S_NAME, WAVES, Field, S, by_exponentials, collected, own_equation, varies
from tfsym.local.general.rational import L_NAME, L, integer
from tfsym.local.terms import RawTerm, flattened
from tfsym.series.chart import Chart
from tfsym.series.exponents import exponent_of
from tfsym.series.network import Network
from tfsym.series.special import generic_value
from tfsym.series.streams import Stream

MAX_AUXILIARIES = 24
_NEAR = ONE / 2**60  # the distance from the point at which exponentials are compared
_OPENING_TERMS = 8  # of an auxiliary series, which show its logarithms and the steps that its equation leaves free


@dataclass(eq=False)
class Sequence:
    """The coefficients c(k) of one series, `head` log(s) + s^`offset` sum c(k) s^(k step)."""

    terms: list[RawTerm] = field(default_factory=list)  # as far as the engine has given them
    remainder: Constant | None = None  # the exponent at which they stop; None if they are all there
    function: int | None = None  # of the unknown that it is a part of
    exponential: tuple[RawTerm, ...] = ()  # that part is exp(exponential) log(s)^log times the series
    log: int = 0
    node: Node | None = None  # what an auxiliary series stands for
    stream: Stream | None = None
    offset: Constant = ZERO
    head: Constant = ZERO
    holds_logarithms: bool = False  # whether each c(k) is a polynomial in log s


class Summand(NamedTuple):
    """coefficient s^exponent exponential log(s)^log, times derivatives by s of some series."""

    coefficient: Constant
    exponent: Constant
    exponential: Constant
    log: int
    factors: tuple[tuple[Sequence, int], ...]


def containing(summands: list[Summand], sequences: list[Sequence]) -> list[Summand]:
    """Return the summands that have one of these series as a factor."""
    return [summand for summand in summands if any(sequence in sequences for sequence, _ in summand.factors)]


def power_of_s(exponent: Constant) -> Constant:
    rational = functions.Rules.rational_part(exponent)
    return Constant.of_atom(S_ATOM, rational) * functions.exp((exponent - rational) * L)


def summed(terms: Iterable[RawTerm]) -> Constant:
    return total(value * power_of_s(exponent) * L**log for exponent, log, value in terms)


class PolynomialEquations(Field):
    """`rows` are the equations, and `auxiliaries` has that of each auxiliary series. `network` gives their terms."""

    def __init__(self, rows: Iterable[Node], chart: Chart, network: Network, size: int, formula: Node | None) -> None:
        self.chart, self.network = chart, network
        self._sequences: list[Sequence] = []
        self._values: dict[Node, Constant] = {tree.Variable(): S**chart.direction}
        self.unknowns = [Sequence(function=place) for place in range(size)]
        self._is_in_w = True
        position = self._value(chart.position_in_w)
        self._is_in_w, self._speed = False, self.derivative(position)
        self._values = {Unknown(0, j): self.symbol(unknown) for j, unknown in enumerate(self.unknowns)}
        self._values[tree.Variable()] = position
        if formula is not None and _has_own_row(formula):
            self._values[formula] = self._values[Unknown(0)]
            self.rows = [self._own_row(formula)]
        else:
            self.rows = [self._led_by_powers(_cleared(self.value(row))) for row in rows]
        self.auxiliaries: dict[Sequence, Constant] = {}
        for sequence in self._sequences:  # the list grows as derivatives bring more functions
            if sequence.node is not None:
                self.auxiliaries[sequence] = self._own_row(sequence.node)

    def _led_by_powers(self, row: Constant) -> Constant:
        """Divide by the largest exponential beside an unknown, so that no sector depends on a smaller one."""
        summands = containing(self.summands(row), self.unknowns)
        exponentials = list(dict.fromkeys(summand.exponential for summand in summands))
        if len(exponentials) < 2:
            return row / exponentials[0] if exponentials else row
        s = _NEAR**self.chart.direction
        point = {S_NAME: s, L_NAME: functions.log(s)}
        sizes = [generic_value(functions.substitute(functions.log(own), point)).real.mid() for own in exponentials]
        return row / exponentials[sizes.index(max(sizes))]

    def symbol(self, sequence: Sequence, order: int = 0) -> Constant:
        if sequence not in self._sequences:
            self._sequences.append(sequence)
        return Constant.parameter(f"@u{self._sequences.index(sequence)}_{order}")

    def _named(self, name: str) -> tuple[Sequence, int]:
        place, order = map(int, name[2:].split("_"))
        return self._sequences[place], order

    def slope(self, name: str) -> Constant:
        if name == L_NAME:
            return 1 / S
        sequence, order = self._named(name)
        return self.symbol(sequence, order + 1)

    def value(self, node: Node) -> Constant:
        if node not in self._values:
            self._values[node] = self._value(node)
        return self._values[node]

    def _value(self, node: Node) -> Constant:
        if node.is_constant:
            return tree.constant_value(node)
        if isinstance(node, tree.Variable):
            return self._values[node]
        if isinstance(node, Unknown):
            return self.derivative(self.value(Unknown(node.order - 1, node.index))) / self._speed
        parts = [self.value(child) for child in node.children]
        if not isinstance(node, tree.Power | tree.Call):
            return total(parts) if isinstance(node, tree.Sum) else prod(parts, start=ONE)
        if isinstance(node, tree.Power) and (count := integer(node.exponent)) is not None:
            return parts[0] ** count
        if isinstance(node, tree.Call) and (on_side := entry(node.function).on_side):
            return ZERO + on_side(parts[0], self.network.sign_of(self._stream(node.argument)))
        return self._elementary(node, parts[0]) or self._auxiliary(node)

    def _stream(self, node: Node) -> Stream:
        return self.network.compile(node, Network(tree.Variable()).compile(tree.Variable()) if self._is_in_w else None)

    def _elementary(self, node: tree.Power | tree.Call, argument: Constant) -> Constant | None:
        """Return a power or the logarithm of a power of s, or an exponential that has no power series."""
        summands = self.summands(argument) if collected(argument) else []
        if not summands or any(summand.factors or summand.exponential != 1 for summand in summands):
            return None
        if isinstance(node, tree.Power) or node.function == "log":
            if len(summands) > 1 or summands[0].log or (opening := self._stream(node).leading()) is None:
                return None
            return summed(flattened([opening], self.chart))  # the engine knows the branch
        is_large = (exponent_of(summand.exponent * self.chart.direction) <= 0 for summand in summands)
        return by_exponentials(node.function, argument) if node.function in ("exp", *WAVES) and all(is_large) else None

    def _auxiliary(self, node: Node) -> Constant:
        if self._is_in_w:
            raise UnsupportedError("the independent variable is no rational function of a power of the local one")
        if sum(sequence.node is not None for sequence in self._sequences) >= MAX_AUXILIARIES:
            if isinstance(node, tree.Call) and node.indices:
                raise UnsupportedError(
                    f"the derivatives of {node.function.partition('_')[0]} are ever new functions, with no ODE"
                )
            raise LimitError(f"it would take more auxiliary series than the limit of {MAX_AUXILIARIES}")
        try:
            stream = self._stream(node)
            stream.leading()
        except UnsupportedError as failure:
            name = node.function.partition("_")[0] if isinstance(node, tree.Call) else "a root"
            raise UnsupportedError(
                f"{name} would need a sequence of its own, but has no power series here"
            ) from failure
        terms = list(flattened(islice(stream.early_terms(_OPENING_TERMS), _OPENING_TERMS), self.chart))
        return self.symbol(Sequence(terms, node=node, stream=stream))

    def _own_row(self, node: Node) -> Constant:
        u, z = self.value(node), self.value(node.children[0])
        speed = self.derivative(z)
        if isinstance(node, tree.Power):
            return _cleared(z * self.derivative(u) - node.exponent * speed * u)
        assert isinstance(node, tree.Call)
        if (equation := own_equation(node, z)) is None:
            slope = self.value(tree.slope_of(node.function, node.argument, *node.indices))
            return _cleared(self.derivative(u) - slope * speed)
        jets = [u]
        while len(jets) < len(equation):
            jets.append(self.derivative(jets[-1]) / speed)
        return _cleared(total(weight * jet for weight, jet in zip(equation, jets)))

    def substituted(self, row: Constant, values: Mapping[Sequence, Constant]) -> Constant:
        """Put functions in place of some series."""
        images = {}
        for name in row.parameters:
            if name.startswith("@u") and (named := self._named(name))[0] in values:
                images[name] = values[named[0]]
                for _ in range(named[1]):
                    images[name] = self.derivative(images[name])
        return functions.substitute(row, images)

    def summands(self, row: Constant) -> list[Summand]:
        found: dict[tuple[Constant, Constant, int, tuple[tuple[Sequence, int], ...]], Constant] = {}
        for monomial, coefficient in (collected(row) or {}).items():
            exponent, exponential, log, factors = ZERO, ONE, 0, []
            for atom, power in monomial:
                if atom == S_ATOM:
                    exponent += power
                elif atom.argument is not None and not varies(atom.argument / L):
                    exponent += atom.argument / L * power
                elif atom.argument is not None:
                    exponential *= Constant.of_atom(atom, power)
                elif atom.name == L_NAME:
                    log = int(power)
                else:
                    factors += [self._named(atom.name)] * abs(int(power))
            key = exponent, exponential, log, tuple(factors)
            found[key] = found.get(key, ZERO) + coefficient
        return [Summand(coefficient, *key) for key, coefficient in found.items() if coefficient]


def _has_own_row(node: Node) -> bool:
    if isinstance(node, tree.Call):
        return not entry(node.function).is_real_only
    return isinstance(node, tree.Power) and integer(node.exponent) is None


def _cleared(row: Constant) -> Constant:
    """Multiply by the denominator, but not by an exponential in it, which tells one sector from another."""
    above, below = row.as_fraction()
    for atom in below.atoms:
        if atom.kind == "exp" and varies(atom):
            above /= Constant.of_atom(atom, min(dict(monomial).get(atom, 0) for _, monomial in below.summands()))
    return above
