"""What a method delivers: series as they are shown, and the claims about them that are checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

from flint import fmpq

from tfsym.algebra.constant import ONE, Constant, dot, total
from tfsym.algebra.functions import substitute
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import exponential_form
from tfsym.closed.real_form import Terms, terms_of
from tfsym.equation.conditions import Condition, Point, PointValue
from tfsym.equation.ode import Equation
from tfsym.perturbation.setting import Parameter
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math
from tfsym.storage import codec

_FIRST_ORDERS = 6
_NO_GAIN = fmpq(0)
Note: TypeAlias = tuple[Cell, ...]


@dataclass(frozen=True)
class Series(codec.Stored):
    """`factor` times a sum of powers of the small quantity. It is exact if it has no `remainder`."""

    orders: tuple[tuple[fmpq, Terms], ...]
    remainder: fmpq | None = None
    factor: Constant = ONE

    @classmethod
    def of(cls, functions: Sequence[Constant], index: int, lead: int = 0, variables: Sequence[str] = ()) -> Self:
        """Return the series in a root of the small quantity whose first order is `lead`."""
        terms = (
            terms_of(exponential_form(f, *variables), *variables)
            if variables
            else ()
            if vanishes(f)
            else ((f.trimmed(), ONE),)
            for f in functions
        )
        orders = tuple((fmpq(n, index), part) for n, part in enumerate(terms, lead) if part)
        return cls(orders, fmpq(lead + len(functions), index))

    @classmethod
    def exact(cls, f: Constant, exponent: fmpq | int = 0, variables: Sequence[str] = ()) -> Self:
        return cls(((fmpq(exponent), terms_of(f, *variables) if variables else ((ONE, f),)),))

    def before(self, exponent: fmpq) -> Self:
        if self.remainder is None or self.remainder <= exponent:
            return self
        return replace(self, orders=tuple(order for order in self.orders if order[0] < exponent), remainder=exponent)

    def first_orders(self) -> Self:
        """Keep the first few orders and the last, in which the law of growth shows."""
        return replace(self, orders=(*self.orders[:_FIRST_ORDERS], *self.orders[_FIRST_ORDERS:][-1:]))

    def shifted(self, exponent: fmpq) -> Self:
        """Return it times a power of the small quantity."""
        orders = tuple((n + exponent, terms) for n, terms in self.orders)
        return replace(self, orders=orders, remainder=None if self.remainder is None else self.remainder + exponent)

    def total(self, small: Parameter) -> Constant:
        return self.factor * total(dot(terms) * small.power(exponent) for exponent, terms in self.orders)

    def with_values(self, values: Mapping[str, Constant]) -> Self:
        """Return it with names in its coefficients replaced."""
        orders = tuple((n, tuple((substitute(c, values), f) for c, f in terms)) for n, terms in self.orders)
        return replace(self, orders=orders)

    def plus(self, other: "Series") -> Self:
        merged = dict(self.orders)
        for exponent, terms in other.orders:
            merged[exponent] = merged.get(exponent, ()) + terms
        return replace(self, orders=tuple(sorted(merged.items(), key=lambda order: order[0])))

    @property
    def lowest(self) -> fmpq:
        """The exponent of the first term."""
        return self.orders[0][0] if self.orders else self.remainder or fmpq(0)

    def coefficient(self, exponent: fmpq) -> Constant:
        return dot(dict(self.orders).get(exponent, ()))

    @cached_property
    def parameters(self) -> frozenset[str]:
        return frozenset().union(*(value.parameters for value in set(self.constants) if value.ring))

    @property
    def constants(self) -> Iterable[Constant]:
        return (self.factor, *(part for _, terms in self.orders for term in terms for part in term))


Definitions: TypeAlias = tuple[tuple[str, Series], ...]  # each may hold the names before it


@codec.stored
class Place(NamedTuple):
    """A point at which the equation is tested, where the solution varies on the scale small^width."""

    x: Constant
    width: fmpq = fmpq(0)


@dataclass(frozen=True)
class Claim(codec.Stored):
    """Some series meet an equation and conditions to within their remainder.

    They may be longer than those that are shown, since a constant of one order may be fixed by the next.
    """

    equation: Equation
    conditions: tuple[Condition, ...]
    functions: tuple[Series, ...]
    definitions: Definitions
    places: tuple[Place, ...]
    interval: tuple[Point, ...] = ()
    values: tuple[tuple[PointValue, Series], ...] = ()  # that the functions take
    rates: Definitions = ()  # of amplitudes and phases that are known only by their differential equations
    starts: Definitions = ()  # their initial values
    is_exponential: bool = False  # its O term is relative to the exponentials
    gain: fmpq = _NO_GAIN  # the power by which its residual is smaller than an arbitrary error would leave it


@codec.stored
class Part(NamedTuple):
    """Formulas beside the solution, such as the outer series."""

    key: str
    title: Note
    formulas: tuple[tuple[Math, Series], ...]
    definitions: Definitions = ()


@dataclass(frozen=True)
class Formulas(codec.Stored):
    method: str
    reason: Note
    solution: tuple[Series, ...]
    claims: tuple[Claim, ...]
    definitions: Definitions = ()
    constants: tuple[tuple[Math, Series], ...] = ()
    parts: tuple[Part, ...] = ()
    notes: tuple[Note, ...] = ()
    stop: str | None = None  # why it has fewer orders than were asked for
    rates: Definitions = ()  # of the functions in the solution for which no closed form was found
    starts: Definitions = ()  # their initial values
    added: tuple[Condition, ...] = ()  # conditions that the method added
    sample: tuple[tuple[str, fmpq], ...] = ()  # values of the parameters, for which its signs hold

    def noting(self, *notes: Note) -> Self:
        return replace(self, notes=(*self.notes, *notes))
