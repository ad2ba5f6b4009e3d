"""What every approximant does: a Padé approximant is the case of algebraic degree 1."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce, wraps
from itertools import zip_longest
from typing import Any, Self, TypeVar, cast

from flint import acb, acb_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.polynomials import Polynomial, valuation, value_at
from tfsym.algebra.strings import exact_string
from tfsym.algebra.values import enclose, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.approximants import relations
from tfsym.approximants.branches import branch_balls
from tfsym.approximants.frame import Frame, Series, Source, read_argument, series_of, unused_name
from tfsym.approximants.relations import Relation
from tfsym.approximants.residual import derivatives
from tfsym.approximants.singularities import DOUBLET_TOLERANCE, Root, isolated_roots, near_any
from tfsym.approximants.system import LinearSystem
from tfsym.equation import balls
from tfsym.errors import ConvergenceError, DomainError, InputError, LimitError, UnsupportedError, require_count
from tfsym.local.result.expansion import Expansion
from tfsym.notation.arguments import at_each, read_values
from tfsym.notation.syntax import MAX_ORDER
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for, refine
from tfsym.render.blocks import Block, Cell, Paragraph, Table, definition, separated
from tfsym.render.markup import Math, primed, symbol
from tfsym.render.result import Derivative, SymbolicResult, parameters_remark
from tfsym.series.assumptions import Assumption
from tfsym.series.graded import along, growth
from tfsym.series.ordering import ordering

MAX_TERMS = 1001
MAX_SYMBOLIC_TERMS = 65
_SPARE_TERMS = 6  # computed beyond those needed, to see how many really match


def _exponentials_decay(series: Expansion, x: Constant) -> bool:
    """Tell whether a formula's sectors, and those left out, die away along the ray through x."""
    ray = series.chart.toward(x)[1] ** series.chart.direction
    exponentials = [*(sector.exponential for sector in series.raw_sectors), *filter(None, [series.omitted])]
    with ordering(series.problem.sample):
        return all(growth(along(exponent, ray)) < 0 for exponent in exponentials)


_Method = TypeVar("_Method", bound=Callable[..., Any])


def on_the_side_of_x(method: _Method) -> _Method:
    """Let a method of a point x answer from the approximant of the series that holds towards x."""

    @wraps(method)
    def redirected(self: "Approximant", x: Any, *arguments: Any, **named: Any) -> Any:
        return method(self._toward(x), x, *arguments, **named)

    return cast(_Method, redirected)


@dataclass(frozen=True, repr=False)
class Approximant(SymbolicResult):
    """A root of sum of relation[k](t) f^k = 0, times the leading power that was taken out of the series."""

    series: Series
    bounds: tuple[int, ...]  # the degrees asked for, by rising power of f
    paper_form: bool
    relation: Relation
    is_unique: bool
    digits: int = DEFAULT_DIGITS  # of values and roots, unless a call asks for others

    @classmethod
    def fit(cls, source: Source, bounds: Sequence[int], paper_form: bool = False, digits: int = DEFAULT_DIGITS) -> Self:
        bits_for(digits)
        needed = relations.terms_needed(bounds, paper_form)
        if needed > MAX_TERMS:
            raise LimitError(f"these degrees need {needed} terms, more than the limit of {MAX_TERMS}")
        series = source(needed + _SPARE_TERMS)
        if (known := len(series.coefficients)) < needed:
            missing = f"index {known} is" if needed == known + 1 else f"indices {known} to {needed - 1} are"
            given = "1 was" if known == 1 else f"{known} were"
            raise InputError(f"these degrees need {needed} coefficients, but only {given} given: {missing} missing")
        if needed > MAX_SYMBOLIC_TERMS and any(value.rational is None for value in series.coefficients[:needed]):
            raise LimitError(
                f"these degrees need {needed} terms; the limit is {MAX_SYMBOLIC_TERMS} where they are not all rational"
            )
        return cls(series, tuple(bounds), paper_form, *relations.fit(series.coefficients, bounds, paper_form), digits)

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return self._from_plain, {
            "coefficients": self.series.coefficients,
            "frame": self._frame.plain(),
            "bounds": self.bounds,
            "paper_form": self.paper_form,
            "relation": self.relation,
            "is_unique": self.is_unique,
            "digits": self.digits,
        }

    @classmethod
    def _from_plain(
        cls,
        coefficients: tuple[Constant, ...],
        frame: dict[str, Any],
        bounds: tuple[int, ...],
        paper_form: bool,
        relation: Relation,
        is_unique: bool,
        digits: int,
    ) -> Self:
        return cls(Series(coefficients, Frame.from_plain(frame)), bounds, paper_form, relation, is_unique, digits)

    def subs(self, values: Any) -> Self:
        """Return the approximant of the series with values for its parameters; it may be of lower degree."""
        if not (constants := read_values(values)):
            return self
        series = self.series.subs(constants)
        relation, is_unique = relations.fit(series.coefficients, self.bounds, self.paper_form)
        return replace(self, series=series, relation=relation, is_unique=is_unique)

    @cached_property
    def matched(self) -> int:
        """How many leading coefficients of the series, out of those known, the approximant reproduces."""
        return relations.matched_terms(self._effective, self.series.coefficients, self._needed)

    def __call__(self, x: Any, digits: int | None = None, values: Any = None) -> Any:
        """Return the branch that continues the series, at a point or a sequence of points, to `digits` digits."""
        approximant, digits = self.subs(values), self._chosen(digits)
        return at_each(x, lambda point: to_mpmath(approximant.ball(point, digits), digits))

    def derivative(self, order: int = 1) -> Callable[..., Any]:
        """Return a derivative of that branch by the independent variable, as a function that is called likewise."""
        return Derivative(self, require_count("the order of the derivative", order, 0, MAX_ORDER))

    def _derivative_at(self, order: int, x: Any, digits: int | None = None, values: Any = None) -> Any:
        """Pickled derivatives of formats 1 and 2 name this method."""
        approximant = self.subs(values)
        return at_each(x, lambda point: approximant._from_jet(point, order, lambda _, jet: jet[-1], digits, None))

    def _chosen(self, digits: int | None) -> int:
        return self.digits if digits is None else digits

    @cached_property
    def _origin(self) -> Any:
        """The expansion or formula with the values that were set since, if its sides may differ."""
        if (origin := self._frame.origin) is None:
            return None
        return reduce(lambda series, values: series.subs(values), origin.values, origin.series)

    @cached_property
    def _counterparts(self) -> dict[Any, Self]:
        return {}

    def _toward(self, x: Any) -> Self:
        if (origin := self._frame.origin) is None:
            return self
        s, _ = self._locate(x)
        if not origin.series.chart.has_sides and real_sign(s) in (0, origin.series.chart.sign):
            return self
        other = self._origin.toward(point := read_argument(x))
        if isinstance(other, Expansion) and not other.solves_an_ode and not _exponentials_decay(other, point):
            raise UnsupportedError(f"towards {point} this formula's exponentials outweigh its power series")
        if other is self._origin:
            return self
        if other not in self._counterparts:
            count, frame = len(self.series.coefficients), replace(self._frame, origin=None)
            source = partial(series_of, other, frame, deflate=origin.deflate)
            self._counterparts[other] = self.fit(lambda _: source(count), self.bounds, self.paper_form, self.digits)
        return self._counterparts[other]

    @on_the_side_of_x
    def ball(self, x: Any, digits: int, branch: str | int | None = None) -> Any:
        """Return the value of a branch as a FLINT ball."""
        s, t = self._locate(x)
        values = self.values_at(t)
        index = self._branch_index(t, values, branch)
        return refine(lambda: self._root(values, index) * self._frame.factor_at(s), digits)

    def residual(self, x: Any, digits: int | None = None, branch: str | int | None = None) -> Any:
        """Return the left side of the differential equation minus its right side, at x.

        A residual that cannot be told from zero at thousands of digits is returned as 0.
        """
        equation = self._frame.equation
        if equation is None:
            raise UnsupportedError("a residual needs an approximant that was made from a differential equation")
        return self._from_jet(x, equation.order, partial(balls.value_at, equation.residual), digits, branch)

    @on_the_side_of_x
    def _from_jet(
        self,
        x: Any,
        order: int,
        function: Callable[[acb, list[acb]], acb],
        digits: int | None,
        branch: str | int | None,
    ) -> Any:
        """Return a function of x and of a branch's derivatives there; 0 if it cannot be told from zero."""
        t, digits = self._locate(x)[1], self._chosen(digits)
        values, point = self.values_at(t), read_argument(x)
        index = self._branch_index(t, values, branch)

        def compute() -> acb:
            jet = derivatives(self._balls(), self._frame, enclose(point), self._root(values, index), order)
            return function(enclose(point), jet)

        try:
            return to_mpmath(refine(compute, digits), digits)
        except ConvergenceError:
            return to_mpmath(0, digits)

    def plot(self, ax: Any = None, interval: Any = None, show: str = "values") -> Any:
        """Draw the "values" or the "residuals" of the branches over an interval of x, or the "roots"."""
        from tfsym.approximants.plots import draw_approximant

        return draw_approximant(self, ax, interval, show)

    def poles(self, digits: int | None = None) -> list[Root]:
        """Return the points t where a branch of f is infinite, real ones first."""
        return self.roots(digits)["poles"]

    def zeros(self, digits: int | None = None) -> list[Root]:
        """Return the points t where a branch of f vanishes, real ones first."""
        return self.roots(digits)["zeros"]

    def roots(self, digits: int | None = None) -> dict[str, list[Root]]:
        """Return the poles and the zeros; a pole and a zero that nearly cancel are spurious."""
        self._require_numbers()
        digits = self._chosen(digits)
        zeros, poles = (isolated_roots(part, bits_for(digits), each_part=True) for part in self._effective)
        tolerance = 0 if self._seems_exact else DOUBLET_TOLERANCE
        return {
            name: self._listed(roots, near_any([b for b, _ in roots], [b for b, _ in other], tolerance), digits)
            for name, roots, other in (("poles", poles, zeros), ("zeros", zeros, poles))
        }

    @abstractmethod
    def system(self) -> LinearSystem:
        """Return the linear system for the coefficients of the polynomials."""

    @abstractmethod
    def _columns(self) -> dict[str, list[str]]:
        """Return the coefficients of each polynomial, under its name."""

    def csv(self) -> str:
        """Return the coefficients, a row for each power."""
        columns = self._columns()
        rows = [[str(n), *row] for n, row in enumerate(zip_longest(*columns.values(), fillvalue="0"))]
        return Table(["power", *columns], rows).csv()

    @property
    def algebraic_degree(self) -> int:
        """The number of branches."""
        return max(k for k, part in enumerate(self.relation) if part)

    @property
    def variable(self) -> Math:
        """The variable of the polynomials, as text and LaTeX."""
        return self._frame.variable(self.series.parameters)

    @property
    def _frame(self) -> Frame:
        return self.series.frame

    @property
    def _needed(self) -> int:
        return relations.terms_needed(self.bounds, self.paper_form)

    @property
    def _checked(self) -> int:
        return len(self.series.coefficients)

    @property
    def _effective(self) -> Relation:
        """The relation in the scale that is quickest to evaluate, without the powers of f that it lacks."""
        return self.relation[: self.algebraic_degree + 1]

    @property
    def _seems_exact(self) -> bool:
        """A relation that predicts terms that it was not fitted to has no spurious pairs."""
        return self.matched == self._checked and (self._checked >= self._needed + 3 or not self.is_unique)

    def _require_numbers(self) -> None:
        used = self._frame.parameters.union(*(value.parameters for part in self.relation for value in part))
        if used:
            raise InputError(f"the parameter {min(used)} needs a value (--set {min(used)}=VALUE, or values=)")

    def _locate(self, x: Any) -> tuple[Constant, Constant]:
        self._require_numbers()
        return self._frame.locate(x)

    def values_at(self, t: Constant) -> list[Constant]:
        """Return the exact values of the polynomials at t, by rising power of f, for a multiple of the relation."""
        values = [value_at(part, t) for part in self._effective]
        if all(map(vanishes, values)):
            raise DomainError("every polynomial of the approximant vanishes there")
        return values

    def _balls(self) -> list[acb_poly]:
        return [acb_poly([enclose(value) for value in part]) for part in self._effective]

    def _branch_index(self, t: Constant, values: Sequence[Constant], branch: str | int | None) -> int:
        if branch is not None:
            raise InputError("a Padé approximant has one branch")
        return 0

    @staticmethod
    def _root(values: Sequence[Constant], index: int) -> acb:
        if (root := branch_balls(values)[index]) is None:
            raise DomainError("the approximant has a pole there")
        return root

    @staticmethod
    def _listed(roots: Sequence[tuple[acb, int]], flags: Iterable[bool], digits: int) -> list[Root]:
        return [Root(to_mpmath(ball, digits), count, flag) for (ball, count), flag in zip(roots, flags)]

    @property
    def function(self) -> Math:
        """The name of the function, as text and LaTeX."""
        equation = self._frame.equation
        if name := self._frame.name:
            return primed(name.rstrip("'"), name.count("'"))
        taken = self.series.parameters | {self._frame.independent}
        return symbol(equation.dependent if equation else unused_name("fgh", taken))

    @property
    def _side(self) -> Math | None:
        origin = self._frame.origin
        if origin is None or isinstance(origin.series.chart.point, str) or not origin.series.is_one_sided:
            return None
        side: Math = origin.series.chart.side(self._frame.independent)
        return side

    def _answer(self) -> list[Block]:
        return [*super()._answer(), *map(definition, self._frame.legend(self.variable))]

    def _shown(self, part: Callable[[Any], Polynomial]) -> Sequence[Any]:
        """Return the coefficients of one of its polynomials as they are shown."""
        return part(self)

    def _remarks(self) -> list[Block]:
        known = len(self.series.coefficients)
        count = f"{self.matched} term{'s' if self.matched != 1 else ''}"
        parts: list[Cell] = [
            f"It matches {count} of the series" + (", all that were checked." if known == self.matched else ".")
        ]
        for at, meaning in enumerate(self._frame.legend(self.variable)):
            parts += [" and " if at else " Here ", meaning]
        remarks: list[Block] = [Paragraph(*parts, "." if len(parts) > 1 else "")]
        if self._frame.is_partial:
            remarks.append(Paragraph("It stands for one sector alone; the other parts of the series are not added."))
        if side := self._side:
            elsewhere = "" if self._frame.exponential else "; values elsewhere come from the series for that side"
            remarks.append(Paragraph("It holds for ", side, f"{elsewhere}."))
        if self.series.parameters:
            remarks.append(parameters_remark(self.series.parameters))
        if assumed := self._inequalities:
            remarks.append(Paragraph("It assumes ", *separated(inequality.math() for inequality in assumed), "."))
        if not self.relation[0] and (zeros := valuation(self.series.coefficients)):
            remarks.append(Paragraph(f"The series opens with power {zeros}; --deflate would take that out first."))
        return remarks

    @property
    def _inequalities(self) -> list[Assumption]:
        return self._frame.origin.inequalities() if self._frame.origin else []

    def _common_json(self) -> dict[str, Any]:
        frame = self._frame
        return {
            "matched": self.matched,
            "checked": len(self.series.coefficients),
            "variable": exact_string(frame.local_variable),
            "step": exact_string(frame.step),
            "exponent": exact_string(frame.exponent),
            "exponential": exact_string(frame.exponential_in_x),
            "parameters": sorted(self.series.parameters),
            "assumptions": [f"{exact_string(made.value)} > 0" for made in self._inequalities],
            "side": self._side and self._side.text,
        }


def degree(part: Polynomial) -> int:
    """Return the degree, counting the zero polynomial as a constant."""
    return max(len(part) - 1, 0)


def bracket(degrees: Sequence[int]) -> str:
    return f"[{'/'.join(map(str, degrees))}]"
