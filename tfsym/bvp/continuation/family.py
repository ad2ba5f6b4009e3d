"""A problem with its parameters left open, in the scales of a first solution, and its closed form at each value."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import product
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import with_integrals
from tfsym.bvp.boundary.unseen import Features
from tfsym.bvp.forms.rewriting import reduction, rewritten
from tfsym.bvp.problem import Problem, size_of
from tfsym.bvp.scaling import Scaling
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import real_ball
from tfsym.equation.conditions import Condition, is_finite, point_with
from tfsym.errors import TfsymError
from tfsym.series.exponents import constant_of

Settings = Mapping[str, Constant]
SERIES_BITS = 64  # for which the series are lengthened in doubles; then those hold the edges apart from the ends


def kinds_of(layout: Layout) -> tuple[Any, ...]:
    """Return what two layouts share if one analysis of the ends serves both."""
    return *((type(end).__name__, end.constants) for end in layout.ends), len(layout.imposed), len(layout.surplus)


@dataclass(eq=False)
class Family:
    """`typed` is the user's problem. Settings are in the user's units, and the `scaling` holds their factors too."""

    typed: Problem
    names: tuple[str, ...]
    scaling: Scaling
    rows: tuple[int, ...]  # of a system, that the scaled problem keeps
    normalisation: Condition | None  # of a mode, in the scaled variables
    shared: int | None = None  # the one of the `open_layouts` that serves every value

    def __reduce__(self) -> tuple[Any, ...]:
        return Family, tuple(getattr(self, field.name) for field in fields(self))

    @classmethod
    def of(cls, typed: Problem, solved: Problem, extremes: Mapping[str, Sequence[Constant]]) -> "Family":
        """`solved` gives the scales, and `extremes` are each parameter's least and greatest value."""
        scaling = solved.scaling
        if not typed.ends and (implied := solved.as_typed.ends):  # a singular point that no condition names
            points = replace(typed, ends=implied).points
            typed = replace(typed, ends=(points[0], points[-1]))
        sources, rows = reduction(typed)
        if [source[:2] for source in sources] != [scaling.source(j)[:2] for j in range(len(sources))]:
            functions = tuple((j, 0, scaling.source(j).factor) for j in range(len(sources) + len(typed.integrals)))
            scaling, rows = replace(scaling, functions=functions), list(range(len(sources)))
        powers = {name: max(map(size_of, values)) for name, values in extremes.items()}
        far = {name: round(p) for name, p in powers.items() if math.isfinite(p) and abs(p) > Tolerances.plain_size}
        factors = tuple((name, ZERO, Constant(10) ** power) for name, power in far.items())
        scaling = replace(scaling, unknowns=(*scaling.unknowns, *factors))
        return cls(typed, tuple(extremes), scaling, tuple(rows), solved.normalisation)

    @cached_property
    def problem(self) -> Problem:
        """The scaled problem, whose unknowns include the parameters."""
        return self.typed if self.scaling == Scaling() else rewritten(self.typed, self.scaling, self.rows)

    def scaled(self, settings: Settings) -> dict[str, Constant]:
        factors = {name: self.scaling.of_unknown(name)[1] for name in settings}
        return {name: value if factors[name] == ONE else value / factors[name] for name, value in settings.items()}

    def fixed(self, layout: Layout, settings: Settings) -> dict[str, arb]:
        """Return the scaled parameters that a layout has among its names."""
        return {name: real_ball(value) for name, value in self.scaled(settings).items() if name in layout.names}

    def _with(self, problem: Problem, settings: Settings) -> Problem:
        found = problem.subs(self.scaled(settings))
        if problem.original is None:
            return found.checked() if found.normalisation is None else found
        unknowns = tuple(parts for parts in self.scaling.unknowns if parts[0] not in settings)
        original = self.typed.subs(settings).checked()
        return replace(found, original=original, scaling=replace(self.scaling, unknowns=unknowns))

    def _closed(self, problem: Problem, missing: int) -> list[Layout]:
        if (size := self.normalisation) is None:
            return layouts(problem, missing)
        found = layouts(problem, missing + 1)
        return [replace(one, problem=one.problem.normalised_by(size), imposed=(*one.imposed, size)) for one in found]

    def analysed(self, settings: Settings) -> list[Layout]:
        """Return the ways to close the problem at some values."""
        return self._closed(self._with(self.problem, settings), 0)

    @cached_property
    def open_layouts(self) -> list[Layout]:
        """The ways to close it with the parameters as names; each lacks one equation for each of them."""
        with suppress(TfsymError):
            return self._closed(self.problem, len(self.names))
        return []

    def _with_points_of(self, settings: Settings, layout: Layout) -> Iterator[tuple[int, Layout]]:
        """Yield the open layouts, with their places, that order their points as one at some values does."""
        for place, one in enumerate(self.open_layouts):
            ours, theirs = ([point_with(p, self.scaled(settings)) for p in at.problem.points] for at in (one, layout))
            if ours == theirs:
                yield place, one

    def open_like(self, settings: Settings, layout: Layout) -> list[int]:
        """Return the places of the open layouts that have the kinds and the points of one at some values."""
        return [place for place, one in self._with_points_of(settings, layout) if kinds_of(one) == kinds_of(layout)]

    def on_the_way(self, settings: Settings, layout: Layout) -> list[Layout]:
        """Return the open layouts that serve between two values, where an exact analysis would only cost time.

        Their finite ends may be singular where those of the layout are not, as with a power that is no integer.
        """
        sides = [end.side for end in layout.ends if end.is_infinite]
        found = (one for _, one in self._with_points_of(settings, layout))
        return [
            one.for_bits(SERIES_BITS) for one in found if all(kinds_of(one)[k] == kinds_of(layout)[k] for k in sides)
        ]

    def sharable(self, settings: Settings, layout: Layout, extremes: Mapping[str, Sequence[Constant]]) -> Iterator[int]:
        """Yield the places of the open layouts that stand for one at some values, and hold at the extremes too."""
        corners = [dict(zip(extremes, values)) for values in product(*extremes.values())]
        for place in self.open_like(settings, layout):
            with suppress(TfsymError):
                if self._keeps_form(self.open_layouts[place]) and all(
                    any(place in self.open_like(corner, one) for one in self.analysed(corner)) for corner in corners
                ):
                    yield place

    def _keeps_form(self, layout: Layout) -> bool:
        """Tell whether an open layout's series keep their form: no parameter moves an exponent or a resonance."""
        for series in layout.series.values():
            exponents = [*(t.exponent for t in series.terms), *map(constant_of, series.expansion.outcome.resonances)]
            if any(exponent.parameters.intersection(self.names) for exponent in exponents):
                return False
            if not all(isinstance(part, Features) for part in series.unseen):
                return False
        return True

    def layouts(self, settings: Settings) -> list[Layout]:
        return (
            self.analysed(settings) if self.shared is None else [self.open_layouts[self.shared].for_bits(SERIES_BITS)]
        )

    def closed(self, layout: Layout, settings: Settings) -> Layout:
        """Return a layout with values for the parameters that are open in it."""
        if not set(self.names).intersection(layout.names):
            return layout
        values, problem = self.scaled(settings), self._with(layout.problem, settings)
        vars(problem.as_typed)["places"] = self.typed.places  # it would cost a row as much as its Newton steps

        def closed_end(end: End) -> End:
            if series := end.series:
                held = {name: values[name] for name in values.keys() & _names_in(series.expansion)}
                unseen = tuple(filter(None, [Features.at(problem, end.side)]))
                series = replace(series, expansion=series.expansion.with_values(held), unseen=unseen)
                series = with_integrals(series, problem, end.side)
            return replace(end, point=problem.points[-end.side], series=series)

        imposed, surplus = (tuple(c.subs(values) for c in part) for part in (layout.imposed, layout.surplus))
        return Layout(problem, (closed_end(layout.ends[0]), closed_end(layout.ends[1])), imposed, surplus)

    @cached_property
    def has_one_solution(self) -> bool:
        return has_one_solution(self.typed, self.names)

    @cached_property
    def limits_are_exact(self) -> bool:
        """Whether the limits that are given at infinity solve the equation identically, whatever the parameters are."""
        problem = self.problem
        for point in (point for point in problem.points if not is_finite(point)):
            limits: dict[tree.Node, tree.Node] = {}
            for function, order in enumerate(problem.form.orders):
                value: tree.Node | None = None
                for k in range(order + 1):
                    stated = problem.given(function, k, point)
                    if value is not None and stated not in (None, tree.number(0)):
                        return False
                    if (value := stated if value is None else tree.derivative(value)) is not None:
                        limits[tree.Unknown(k, function)] = value
            try:
                if any(tree.rewrite(row, leaves=limits) != tree.number(0) for row in problem.equation.residuals):
                    return False
            except (TfsymError, ZeroDivisionError):
                return False
        return True


def has_one_solution(problem: Problem, names: Collection[str]) -> bool:
    """Tell whether a problem is linear once these parameters have values, and so has no branches."""
    with suppress(TfsymError):
        return problem.is_linear and set(problem.unknowns) == set(names)
    return False


def _names_in(expansion: Any) -> frozenset[str]:
    return frozenset({*expansion.problem.equation.parameters, *expansion.outcome.branch.taken})
