"""The two-point Padé approximant, which matches the first terms of two series.

See Baker and Graves-Morris, Padé Approximants (1996), on multipoint approximants. The conditions are linearised as
Q f - P = O(h^n) at each point. All their solutions are one rational function, which is then expanded again at both
points to see what it really matches.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from tfsym.algebra.constant import ONE, ZERO
from tfsym.algebra.functions import substitute
from tfsym.algebra.polynomials import Polynomial, divided, scaled, valuation
from tfsym.algebra.strings import exact_string
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.approximants.common_variable import Far
from tfsym.approximants.conditions import Conditions
from tfsym.approximants.frame import Frame, Series, read_argument
from tfsym.approximants.nullspace import least_dependence
from tfsym.approximants.pade import Pade
from tfsym.approximants.relations import Relation
from tfsym.approximants.result import bracket
from tfsym.approximants.singularities import isolated_roots
from tfsym.approximants.system import LinearSystem, unused_names
from tfsym.equation import balls, tree
from tfsym.equation.conditions import Point, is_finite, point_with
from tfsym.errors import CheckError, DomainError, UnsupportedError
from tfsym.notation.arguments import read_values
from tfsym.numerics.decimals import decimal
from tfsym.numerics.precision import bits_for, refine, working_precision
from tfsym.render.blocks import Block, Cell, Paragraph
from tfsym.render.markup import Math
from tfsym.series.assumptions import Assumption, restricted

_POLE_DIGITS = 4
_WHOLE_LINE = 6  # the half-width of a plot, in the unit that x + sqrt(1 + x^2) has


@dataclass(frozen=True, repr=False, kw_only=True)
class TwoPointPade(Pade):
    """A rational function that matches a series at each of two points. `matched` is the sum of `matched_at`."""

    far: Far
    places: tuple[Point, Point]  # of t = 0 and of the far point
    counts: tuple[int, int]  # of the terms that were to be matched there
    is_swapped: bool = False  # whether the user named the far point first
    notes: tuple[str, ...] = ()
    assumed: tuple[Assumption, ...] = ()  # the signs of parameters for which the series hold
    _title = "Two-point Padé approximant"

    @classmethod
    def solving(cls, conditions: Conditions, solution: tuple[Relation, bool] | None = None, **fields: Any) -> Self:
        """Return the approximant of some conditions, from their `solution` if that is known."""
        near, far, bounds, split = conditions
        if solution is None:
            weights, is_unique = least_dependence(conditions.columns())
            solution = conditions.relation(weights), is_unique
        return cls(near, bounds, False, *solution, far=far, counts=split, **fields)

    def checked(self) -> Self:
        """Refuse a solution of the linear conditions that has lost even the leading term at a point."""
        for side, (count, place) in enumerate(zip(self._matched, self.places)):
            if count <= 0:
                raise UnsupportedError(
                    f"no rational function of degrees {bracket(self.bounds)} matches {self._terms(self.counts)}: the "
                    f"linear conditions leave a common factor, without which no term at {place} is matched; "
                    "try other degrees or another --split"
                )
            # Only a common factor that was cancelled at a point can cost terms there.
            lost = min(self.bounds[k] + 1 - len(part) for k, part in enumerate(self.relation) if part)
            if count < self.counts[side] - lost:
                raise CheckError(f"the approximant does not match the series at {place}")
        return self

    @property
    def _conditions(self) -> Conditions:
        return Conditions(self.series, self.far, (self.bounds[0], self.bounds[1]), self.counts)

    def _residual(self, side: int) -> tuple[Polynomial, Polynomial]:
        conditions = self._conditions
        return conditions.residual(self.relation, side, conditions.known(side) + self.bounds[1])

    def _orders(self, side: int) -> Sequence[int | None]:
        return list(map(valuation, self._residual(side)))

    @cached_property
    def _matched(self) -> tuple[int, int]:
        def at(side: int) -> int:
            (misfit, below), known = self._orders(side), self._conditions.known(side)
            return known if misfit is None else min(misfit - (below or 0), known)

        return at(0), at(1)

    def _as_named(self, pair: Sequence[Any]) -> tuple[Any, Any]:
        return (pair[1], pair[0]) if self.is_swapped else (pair[0], pair[1])

    @property
    def points(self) -> tuple[Any, Any]:
        """The two points, as SymPy values."""
        import sympy

        signs = {"oo": sympy.oo, "-oo": -sympy.oo}
        return self._as_named([self._frame.sympy(at) if is_finite(at) else signs[str(at)] for at in self.places])

    @property
    def split(self) -> tuple[int, int]:
        """How many terms were to be matched at each point."""
        return self._as_named(self.counts)

    @property
    def matched_at(self) -> tuple[int, int]:
        """How many it reproduces at each, out of those known."""
        return self._as_named(self._matched)

    @cached_property
    def matched(self) -> int:
        return sum(self._matched)

    @property
    def _needed(self) -> int:
        return sum(self.counts)

    @property
    def _checked(self) -> int:
        return sum(map(self._conditions.known, (0, 1)))

    @property
    def _inequalities(self) -> list[Assumption]:
        return list(self.assumed)

    def ball(self, x: Any, digits: int, branch: str | int | None = None) -> Any:
        """Return the value as a FLINT ball; at a finite point where t is infinite, the limit."""
        end, frame = self.places[1], self._frame
        if self.far.t is not None or not is_finite(end) or not vanishes(read_argument(x) - end):
            return super().ball(x, digits, branch)
        self._require_numbers()
        above, below = self._fraction
        growth = real_sign(frame.exponent + frame.step * (len(above) - len(below)))
        if growth not in (0, -1) or any(real_sign(term.exponent) == 1 for term in frame.exponential):
            raise DomainError("the approximant is infinite or undefined there")
        return refine(lambda: enclose(ZERO if growth else above[-1] / below[-1]), digits)

    def subs(self, values: Any) -> Self:
        """Return the approximant of the two series with values for their parameters; it may be of lower degree."""
        if not (constants := read_values(values)):
            return self
        t, lowest, coefficients = self.far
        assumed, near = tuple(restricted(self.assumed, constants)), self.series.subs(constants)
        far = Far(t and substitute(t, constants), lowest, tuple(substitute(value, constants) for value in coefficients))
        if far.t is not None and vanishes(far.t):
            raise UnsupportedError("with these values the two points are one")
        conditions = self._conditions._replace(near=near, far=far)
        places = point_with(self.places[0], constants), point_with(self.places[1], constants)
        kept: dict[str, Any] = {
            "digits": self.digits,
            "places": places,
            "is_swapped": self.is_swapped,
            "notes": self.notes,
        }
        return self.solving(conditions, assumed=assumed, **kept).checked()

    def system(self) -> LinearSystem:
        """Return the homogeneous system for P and Q: the rows of t = 0, and then those of the other point."""
        columns = self._conditions.columns()
        order = sorted(columns, key=lambda column: (-column[0], column[1]))
        signed = (scaled(columns[column], 1 if column[0] else -1) for column in order)
        names = unused_names([f"{'pq'[k]}{j}" for k, j in order], self.series.parameters)
        return LinearSystem(names, tuple((*row, ZERO) for row in zip(*signed)), self._frame)

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        own = {"far": (*self.far,), "places": self.places, "counts": self.counts, "is_swapped": self.is_swapped}
        return self._restored, {"common": super().stored_as()[1], **own, "notes": self.notes, "assumed": self.assumed}

    @classmethod
    def _restored(
        cls,
        common: dict[str, Any],
        far: tuple[Any, ...],
        places: tuple[Point, Point],
        counts: tuple[int, int],
        is_swapped: bool,
        notes: tuple[str, ...],
        assumed: tuple[Assumption, ...],
    ) -> Self:
        series = Series(common["coefficients"], Frame.from_plain(common["frame"]))
        parts = (common[name] for name in ("bounds", "paper_form", "relation", "is_unique", "digits"))
        own: dict[str, Any] = {"places": places, "counts": counts, "is_swapped": is_swapped, "notes": notes}
        return cls(series, *parts, far=Far(*far), assumed=assumed, **own)

    def _terms(self, counts: Sequence[int]) -> str:
        return Paragraph(*self._terms_at(counts)).text()

    def _terms_at(self, counts: Sequence[int]) -> list[Cell]:
        (first, a), (second, b) = self._as_named(list(zip(counts, map(_point_math, self.places))))
        return [f"{first} term{'s' if first != 1 else ''} at ", a, f" and {second} at ", b]

    def _matching(self) -> list[Cell]:
        ending = ", all that were checked." if self.matched == self._checked else "."
        sentence = ["It matches ", *self._terms_at(self._matched), ending]
        if all(found >= wanted for found, wanted in zip(self._matched, self.counts)):
            return sentence
        return ["No rational function of these degrees matches ", *self._terms_at(self.counts), ". ", *sentence]

    @cached_property
    def _poles_between(self) -> list[str]:
        """The real poles between the two points, as values of the independent variable."""
        frame, end = self._frame, self.far.t
        if any(value.parameters for value in (*self.relation[1], end or ZERO)) or frame.parameters:
            return []
        below = self.relation[1]
        for _ in range(self.far.pole if end else 0):
            below = divided(below, (-(end or ZERO), ONE))[0]
        roots = isolated_roots(below, bits := bits_for(2 * _POLE_DIGITS))
        with working_precision(2 * bits):
            way = enclose(end) if end else -1 if self.places[1] == "-oo" and not self._is_mirrored else 1
            shares = ((root, root / way) for root, _ in roots)
            between = (
                t for t, share in shares if share.imag.contains(0) and share.real > 0 and (not end or share.real < 1)
            )
            xs = [balls.value_at(frame.position, t if frame.step == 1 else t ** (1 / frame.step)) for t in between]
            return [decimal(x.real, _POLE_DIGITS) for x in xs]

    @property
    def _is_mirrored(self) -> bool:
        """Whether s is a - x."""
        return tree.derivative(self._frame.definition) == tree.number(-1)

    def _remarks(self) -> list[Block]:
        notes = list(self.notes)
        if poles := self._poles_between:
            kind = "a pole" if len(poles) == 1 else "poles"
            notes.append(f"It has {kind} between the two points, near {self._frame.independent} = {', '.join(poles)}.")
        first: Any
        first, *others = super()._remarks()  # of which the first sentence is for one point
        return [Paragraph(*self._matching(), *first.parts[1:]), *others, *map(Paragraph, notes)]

    def _common_json(self) -> dict[str, Any]:
        conditions = self._conditions
        points = [
            {
                "at": exact_string(at) if is_finite(at) else at,
                "split": n,
                "matched": found,
                "checked": conditions.known(k),
            }
            for k, (at, n, found) in enumerate(zip(self.places, self.counts, self._matched))
        ]
        own = {"points": list(self._as_named(points)), "poles_between": self._poles_between, "notes": list(self.notes)}
        return super()._common_json() | {"checked": self._checked} | own

    def _exported(self) -> list[Any]:
        from tfsym.approximants.two_point_export import two_point_function

        return [two_point_function(self)]

    def plot(self, ax: Any = None, interval: Any = None, show: str = "values") -> Any:
        """Draw as a `Pade` does; by default between the two points, if they are finite."""
        a, b = self.places
        if interval is None and is_finite(a) and is_finite(b):
            interval = [a, b]
        elif interval is None and not is_finite(a):
            interval = [-_WHOLE_LINE, _WHOLE_LINE]
        elif interval is None and b == "-oo" and not self._is_mirrored and is_finite(a):
            reach = max([1.0, *(abs(complex(pole.value)) for pole in self.poles(_POLE_DIGITS)[:1])])
            interval = [a - math.ceil(4 * reach), a]
        return super().plot(ax, interval, show)


def _point_math(at: Point) -> Math:
    return typeset(at) if is_finite(at) else Math(str(at), str(at).replace("oo", r"\infty"))
