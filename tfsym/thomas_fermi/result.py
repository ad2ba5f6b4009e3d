"""The result of `tfsym.solve`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.derived.members import Derivable, Findings, about_zeros
from tfsym.errors import require_count
from tfsym.notation.arguments import shaped_like
from tfsym.notation.points import PointRange, is_single, label, read_points, spread
from tfsym.numerics.decimals import decimal, to_rational
from tfsym.numerics.digits import settle, supported
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import working_precision
from tfsym.render import markup
from tfsym.render.blocks import Block, Paragraph, Table, value
from tfsym.render.markup import Math
from tfsym.render.result import Derivative, SymbolicResult
from tfsym.storage import codec
from tfsym.thomas_fermi import hill
from tfsym.thomas_fermi.constants import magnetic_constants
from tfsym.thomas_fermi.model import Model
from tfsym.thomas_fermi.plots import plot_family, plot_solution
from tfsym.thomas_fermi.regimes import AtomProblem, Kind, Regime, constants_of
from tfsym.thomas_fermi.values import LANDMARKS, check_signs, tabulate

if TYPE_CHECKING:
    from tfsym.thomas_fermi.derived import AtomSource

_SUBJECTS = {"atom": "Thomas-Fermi atom", "magnetic": "Thomas-Fermi atom in a strong magnetic field"}
_REGIMES = {
    "neutral": "the neutral solution, with the critical slope",
    "zero": "an ion. The slope is below the critical one, so u falls to zero",
    "minimum": "the slope is above the critical one, so u passes a minimum and grows",
    "increasing": "the slope is not negative, so u grows from the start",
    "compressed": "a compressed neutral atom, with u = x u' at its edge",
}
_NAMES = {
    "slope": Math("u'(0)", "u'(0)"),
    "xq": Math("radius = xq", r"\mathrm{radius} = x_{q}"),
    "b": Math("charge = b", r"\mathrm{charge} = b"),
    "radius": Math("radius", r"\mathrm{radius}"),
}
_HILL_NAMES = (
    Math("K", "K"),
    Math("radius by the law", r"\mathrm{radius\ by\ the\ law}"),
    Math("K from this ion", r"K_{\mathrm{ion}}"),
)
_ACCURACY = "The error is estimated to be under half a unit in the last place; it is not certified."
_PAST_X0 = "Past x0 the table follows the analytic continuation; the physical atom has u = 0 there."


@codec.stored
class Row(NamedTuple):
    x: Any
    u: Any
    du: Any


@codec.stored
class Hill(NamedTuple):
    """Hill's constant K, the radius that his law predicts, and the K that this ion's own radius implies."""

    constant: Any
    radius: Any
    measured: Any


def _constant(name: str, meaning: str) -> Any:
    return property(lambda solution: solution.constants.get(name), doc=f"{meaning}; None if there is none.")


@dataclass(frozen=True, repr=False)
class ThomasFermiSolution(SymbolicResult, Derivable):
    """A solution with u(0) = 1. Call it for u(x). Errors are estimated, not certified."""

    problem: AtomProblem
    digits: int
    balls: dict[str, arb]
    bits: int  # the precision that settled them
    hill_balls: Sequence[arb] = ()
    points: Sequence[Constant] = ()
    rows: Sequence[Sequence[arb]] = ()
    found: Findings = Findings()  # noqa: RUF009

    certified = False
    slope = _constant("slope", "u'(0)")
    x0 = _constant("x0", "Where the neutral magnetic solution and its slope vanish")
    radius = _constant("radius", "The radius of an ion or a compressed atom")
    charge = _constant("charge", "The charge q = -xq u'(xq) of an ion")

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        problem = self.problem
        return self._from_plain, {
            "equation": problem.model.name,
            "condition": (problem.kind, problem.value),
            "regime": problem.regime,
            "lost_bits": problem.lost,
            "digits": self.digits,
            "bits": self.bits,
            "constants": self.balls,
            "hill": self.hill_balls,
            "points": self.points,
            "rows": self.rows,
            "found": tuple(self.found),
        }

    @classmethod
    def _from_plain(
        cls,
        equation: str,
        condition: tuple[Kind, Constant | None],
        regime: Regime,
        lost_bits: int,
        digits: int,
        bits: int,
        constants: dict[str, arb],
        hill: Sequence[arb],
        points: Sequence[Constant],
        rows: Sequence[Sequence[arb]],
        found: tuple[Any, ...] = (),
    ) -> Self:
        problem = AtomProblem(Model(equation), *condition, regime, lost_bits)
        return cls(problem, digits, constants, bits, hill, points, rows, Findings(*found))

    @property
    def _source(self) -> "AtomSource":
        from tfsym.thomas_fermi.derived import AtomSource

        return AtomSource(self.problem, list(self.balls), self.bits)

    @property
    def regime(self) -> str:
        """One of neutral, zero, minimum, increasing and compressed."""
        return self.problem.regime

    @cached_property
    def constants(self) -> dict[str, Any]:
        """Every constant by name. Those of the local expansions are d, x0, xq and b, xm and a0, and xs."""
        found = {name: to_mpmath(*supported(ball, self.digits)) for name, ball in self.found.items()}
        return {name: to_mpmath(ball, self.digits) for name, ball in self.balls.items()} | found

    @property
    def hill(self) -> Hill | None:
        """Hill's law, for a magnetic ion with a charge up to 1/10."""
        return Hill(*(to_mpmath(ball, self.digits) for ball in self.hill_balls)) if self.hill_balls else None

    @cached_property
    def table(self) -> list[Row]:
        """x, u and u' at the points that were asked for."""
        return [Row(*(to_mpmath(ball, self.digits) for ball in row)) for row in self.rows]

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        """Return u at a point, or its values at a sequence or range of points."""
        return self._column(1, x, digits)

    def derivative(self, order: int = 1) -> Callable[..., Any]:
        """Return u' as a function that is called in the same way. For u'' use the equation."""
        return Derivative(self, require_count("the order of the derivative", order, 0, 1))

    def _derivative_at(self, order: int, x: Any, digits: int | None = None) -> Any:
        return self._column(1 + order, x, digits)

    def _column(self, column: int, x: Any, digits: int | None = None) -> Any:
        """Pickled derivatives of formats 1 and 2 name this method."""
        digits = self.digits if digits is None else digits
        rows = self._with_table(read_points(x, LANDMARKS), digits).rows
        values = [to_mpmath(row[column], digits) for row in rows]
        return values[0] if is_single(x) and values else shaped_like(x, values)

    def _with_table(self, items: Sequence[Constant | PointRange], digits: int) -> "ThomasFermiSolution":
        # solution(solution.radius) means the radius itself, to whichever side its decimal has fallen.
        landmarks = {
            Constant(to_rational(self.balls[name])): Constant.parameter(name)
            for name in LANDMARKS
            if name in self.balls and not self.balls[name].is_exact()
        }
        points = [landmarks.get(point, point) for point in spread(items, self.balls)]
        check_signs(points)
        return replace(self, points=points, rows=tabulate(self.problem, points, digits, self.bits))

    def to_sympy(self) -> Any:
        """Return u(x) as a SymPy function that `diff` knows, and `lambdify` and `evalf` evaluate by this solution."""
        from sympy import Symbol

        from tfsym.numerics.sympy_functions import numerical_function

        equation = self.problem.model.equation
        u = numerical_function("u", self, lambda x: du(x))
        du: Any = numerical_function("du", self.derivative(), lambda x: equation.expression(equation.right, x, [u(x)]))
        return u(Symbol("x"))

    def _found_decimals(self) -> dict[str, str]:
        return {name: decimal(*supported(ball, self.digits)) for name, ball in self.found.items()}

    def _decimals(self) -> dict[str, str]:
        exact = self.problem.value and self.problem.value.rational  # a tie must round the same at any precision
        names = ("charge", "b") if self.problem.kind == "charge" else (self.problem.kind,)
        given = dict.fromkeys(names, exact) if exact else {}
        return {name: decimal(given.get(name, ball), self.digits) for name, ball in self.balls.items()}

    def _cells(self) -> list[list[str]]:
        return [
            [label(point, x, self.digits), decimal(u, self.digits), decimal(du, self.digits)]
            for point, (x, u, du) in zip(self.points, self.rows)
        ]

    @property
    def notes(self) -> tuple[str, ...]:
        is_past = "x0" in self.balls and any(du > 0 for *_, du in self.rows)
        remarks = (*about_zeros(self.found.balls), *self.found.remarks(self.digits))
        return (*([_PAST_X0] if is_past else []), *(f"{remark[0].upper()}{remark[1:]}." for remark in remarks))

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Paragraph(f"{_SUBJECTS[self.problem.model.name]}: {_REGIMES[self.regime]}.")]
        for name, text in self._decimals().items():
            if name not in ("radius", "charge") or self.regime != "zero":
                blocks.append(value(_NAMES.get(name) or markup.symbol(name), text))
        blocks += [value(markup.symbol(name), text) for name, text in self._found_decimals().items()]
        if self.hill_balls:
            blocks.append(Paragraph("Hill's law for small charges, to second order:"))
            blocks += [value(name, decimal(ball, self.digits)) for name, ball in zip(_HILL_NAMES, self.hill_balls)]
        if self.rows:
            header = [Math(name, name) for name in ("x", "u", "u'")]
            blocks.append(Table(header, [[*map(markup.number, row)] for row in self._cells()]))
        return [*blocks, *map(Paragraph, (*self.notes, _ACCURACY))]

    def csv(self) -> str:
        """Return the table, or the constants if no points were asked for."""
        if self.rows:
            return Table(Row._fields, self._cells()).csv()
        return Table(["name", "value"], [*self._decimals().items(), *self._found_decimals().items()]).csv()

    def json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"equation": self.problem.model.name, "regime": self.regime, **self._decimals()}
        if self.found.names:  # under a key of their own, since a name could be that of any other key
            data["constants"] = self._decimals() | self._found_decimals()
        if self.hill_balls:
            data["hill"] = {name: decimal(ball, self.digits) for name, ball in zip(Hill._fields, self.hill_balls)}
        data["table"] = [dict(zip(Row._fields, row)) for row in self._cells()]
        return data | {"digits": self.digits, "accuracy": "estimated", "notes": list(self.notes)}

    def plot(self, ax: Any = None, family: bool | None = None) -> Any:
        """Draw the solution. With `family`, the default if there is no table, draw its neighbours too."""
        bits = self.bits if self.digits <= 50 else solved(self.problem, 15).bits
        if family or (family is None and not self.rows):
            return plot_family(self.problem, bits, ax)
        return plot_solution(self.problem, bits, ax, max((float(row[0]) for row in self.rows), default=0.0))


def solved(problem: AtomProblem, digits: int, points: Sequence[Constant | PointRange] = ()) -> ThomasFermiSolution:
    """Return the solution of a problem, with a table at `points`."""
    balls, bits = settle(lambda bits: [*constants_of(problem, bits).values()], digits)
    constants = dict(zip(constants_of(problem, bits), balls))
    has_law = not problem.model.is_atom and problem.regime == "zero" and not constants["charge"] > hill.LARGEST_CHARGE
    law = settle(partial(_hill_balls, problem), digits, bits)[0] if has_law else ()
    return ThomasFermiSolution(problem, digits, constants, bits, law)._with_table(points, digits)


def _hill_balls(problem: AtomProblem, bits: int) -> list[arb]:
    ion, x0 = constants_of(problem, bits), magnetic_constants(bits).x0
    with working_precision(bits):
        charge = ion["charge"]
        return [hill.hill_constant(), hill.hill_radius(charge, x0), hill.measured_constant(charge, ion["xq"], x0)]
