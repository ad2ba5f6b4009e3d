"""What the derived numbers need of a solution. All is in the user's variables."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from flint import arb

from tfsym.bvp.derived import transseries as ts
from tfsym.bvp.derived.composition import Composition, constant
from tfsym.bvp.derived.transseries import NoSeries, Series
from tfsym.bvp.problem import Problem
from tfsym.equation import tree
from tfsym.equation.conditions import Point, PointValue
from tfsym.equation.ode import Equation
from tfsym.errors import TfsymError
from tfsym.ivp.program import Program
from tfsym.ivp.taylor import coefficients
from tfsym.numerics.columns import Column


class Effort(NamedTuple):
    bits: int  # that are wanted
    is_thorough: bool  # whether the series at a cut is always used
    computes: bool  # whether the solution itself is computed to them; else it is taken as it is
    sharpens: bool = False  # whether the amplitudes at a cut are fitted to them too, which is dear


class Place(NamedTuple):
    """One side of a point: x = centre + way * s, or at infinity x = centre - way / s, as s -> 0+."""

    centre: arb
    way: int  # 1 if the side lies to the right
    is_infinite: bool = False
    end: int | None = None  # 0 at the left end of the solution's interval, and 1 at the right

    def x(self, s: arb) -> arb:
        return (self.centre.mid() + self.way * (-1 / s if self.is_infinite else s)).mid()

    def s(self, x: arb) -> arb:
        distance = abs(x - self.centre.mid()).mid()
        return (1 / distance).mid() if self.is_infinite else distance

    @property
    def position(self) -> arb:
        return self.centre.mid() if not self.is_infinite else arb.neg_inf() if self.way > 0 else arb.pos_inf()

    def variable(self) -> Series:
        return ts.plain(
            ts.term(self.centre), ts.term(arb(-self.way), -1) if self.is_infinite else ts.term(arb(self.way), 1)
        )

    def derivative(self, series: Series, order: int = 1) -> Series:
        """Return a derivative by x."""
        for _ in range(order):
            series = ts.product(ts.derivative(series), ts.plain(ts.term(arb(self.way), 2 * self.is_infinite)))
        return series


class Computation(Protocol):
    """One of the two computations of a solution."""

    @property
    def bits(self) -> int: ...
    @property
    def values(self) -> Mapping[str, arb]:
        """Its own values of the unknown constants, with their estimated errors as radii."""

    @property
    def origin(self) -> arb:
        """The point from which the series at infinity measure x."""

    def mesh(self, low: arb, high: arb) -> list[arb]:
        """Return two or more points in order, between neighbours of which it is smooth. It spans any finite range."""

    def column(self, leaf: tree.Unknown, xs: Column) -> Column:
        """Return a derivative at points that are in order."""

    def is_singular(self, end: int) -> bool: ...

    def is_cut_inside(self, end: int) -> bool: ...

    def series(self, place: Place, count: int) -> tuple[list[Series], arb]:
        """Return each function's series, and an s within which they are as good as the rest of it."""

    def cut(self, end: int) -> tuple[arb, arb] | None:
        """Return the stretch that leads to a cut, from the inside; None if the end has no cut."""

    def joined(self, end: int, x: arb) -> "Computation":
        """Return it with the series of an end that has a cut in place of its own values past x."""


class Source(Protocol):
    """A solution, which computes further on demand."""

    @property
    def equation(self) -> Equation: ...
    @property
    def ends(self) -> tuple[Point | None, Point | None]:
        """None where an initial-value problem has no end."""

    @property
    def start(self) -> Point:
        """Of an initial-value problem."""

    @property
    def names(self) -> Sequence[str]:
        """Of its constants."""

    @property
    def is_plain(self) -> bool:
        """Whether its problem is free of tiny numbers, behind which a slow tail could hide."""

    def balls(self, wanted: Sequence[str | PointValue], effort: Effort) -> list[arb]:
        """Return constants, or derivatives at exact points; undefined for one that is left to a limit."""

    def pair(self, points: Sequence[arb], effort: Effort) -> tuple[Computation, Computation]:
        """Return the coarser and the finer computation, which reach the points."""

    def continued(self, end: int) -> "Source":
        """Return an initial-value problem's solution from its start to infinity on one side."""


def _with_errors(own: list[arb], other: list[arb], blur: arb) -> Series:
    """The errors come from a second series, and from that of the point."""
    errors = (abs(a - b) + abs(after) * (k + 1) * blur for k, (a, b, after) in enumerate(zip(own, other, own[1:])))
    terms = [ts.term(value + arb(0, error.abs_upper()), k) for k, (value, error) in enumerate(zip(own, errors))]
    return ts.plain(*terms, order=len(terms))


def taylor_series(
    problem: Problem, x: arb, entries: Sequence[arb], way: int, count: int, bits: int, program: Program | None = None
) -> list[Series]:
    """Return each function's series at a regular point, from its entries there with their errors.

    Where the equation has kinks, `program` is that of the branch on this side.
    """
    middles, program = [value.mid() for value in entries], program or problem.stepper.program
    moved = [(value.mid() + value.rad() * math.sqrt(1 + k)).mid() for k, value in enumerate(entries)]
    try:
        own, other = (coefficients(program, x.mid(), start, way, count + 1, bits + 16) for start in (middles, moved))
    except TfsymError:
        raise NoSeries("the solution has no Taylor series there") from None
    state = [_with_errors(a, b, x.rad()) for a, b in zip(own, other)]
    state += map(constant, entries[len(state) :])

    def leaf(node: tree.Node) -> Series:
        return state[node.index] if isinstance(node, tree.Unknown) else Place(x, way).variable()

    return [Composition(count, {}).of(problem.form.jet(j, 0), leaf) for j in range(len(problem.equation.names))]
