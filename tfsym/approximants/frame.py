"""The variable that a series is approximated in: u(x) = s^exponent f(t), with t = s^step and s a function of x.

The series of a sector has an exponential as a further factor.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from flint import acb, fmpq

from tfsym.algebra import estimates
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.functions import IMAGINARY_UNIT, log, power, substitute
from tfsym.algebra.typeset import added, atomic, power_factors, raised, term_pieces, typeset
from tfsym.algebra.values import enclose, real_sign
from tfsym.equation import tree
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError, InputError
from tfsym.local.result.evaluation import sum_at
from tfsym.local.terms import RawTerm
from tfsym.notation.arguments import read_constant, read_number
from tfsym.render.markup import Math, join, symbol
from tfsym.render.rounding import rounding
from tfsym.series.assumptions import Assumption, restricted

_LATER_KEYS = ("name", "far_parameters", "named_definition", "ends")  # stored only where they are in use


class Origin(NamedTuple):
    """What a series came from, kept where another ray from the point may need another series."""

    series: Any  # an Expansion, a FormulaSeries or a SympySeries
    deflate: bool
    values: tuple[Mapping[str, Constant], ...] = ()  # set since, in turn

    def inequalities(self) -> list[Assumption]:
        """Return the signs that the series still assumes; raise if the values have broken one."""
        made = self.series.outcome.branch.assumptions if hasattr(self.series, "outcome") else self.series.assumptions
        left = [assumption for assumption in made if assumption.relation == ">"]
        for values in self.values:
            left = restricted(left, values)
        return left


@dataclass(frozen=True)
class Frame:
    independent: str = "x"
    local: str = "x"  # the name of s
    definition: tree.Node = tree.Variable()  # s, in terms of x
    position: tree.Node = tree.Variable()  # x, in terms of s
    exponent: Constant = ZERO
    step: fmpq = fmpq(1)
    equation: Equation | None = None
    symbols: tuple[Any, ...] = ()  # the user's own
    origin: Origin | None = field(default=None, compare=False)
    exponential: tuple[RawTerm, ...] = ()  # the terms in s whose exponential multiplies u
    is_partial: bool = False  # whether it is a sector of a series that has other parts
    name: str | None = None  # of the function, where no equation gives it
    far_parameters: frozenset[str] = frozenset()  # those of a second series
    named_definition: tree.Node | None = None  # as it is shown, if `definition` holds a number for a free end
    ends: tuple[tuple[str, Any], ...] = ()  # the name and the decimal of each such end

    @property
    def parameters(self) -> frozenset[str]:
        parts = (part for term in self.exponential for part in (term.exponent, term.coefficient))
        names = tree.parameters_of(self.definition).union(self.far_parameters, *(part.parameters for part in parts))
        return self.exponent.parameters | names

    @property
    def factor(self) -> tree.Node:
        """What multiplies f, in terms of x."""
        s = self.definition
        terms = (s**size * tree.call("log", s) ** count * value for size, count, value in self.exponential)
        return s**self.exponent * tree.call("exp", tree.add(*terms))

    @property
    def exponential_in_x(self) -> Constant:
        """The logarithm of a sector's exponential, with the independent variable as a parameter."""
        return total(self._exponential_terms(self.local_variable)) if self.exponential else ZERO

    def _exponential_terms(self, s: Constant) -> list[Constant]:
        return [power(s, size) * log(s) ** count * value for size, count, value in self.exponential]

    def factor_at(self, s: Constant) -> acb:
        """Return what multiplies f, at the working precision."""
        if not s and any(real_sign(term.exponent) != 1 for term in self.exponential):
            raise DomainError("the exponential of a sector is undefined at its own point")
        size = enclose(power(s, self.exponent)) if self.exponent else acb(1)
        return size * sum_at(self.exponential, enclose(s)).exp() if self.exponential else size

    @property
    def local_variable(self) -> Constant:
        """s, with the independent variable as a parameter."""
        return tree.constant_value(self.named_definition or self.definition, Constant.parameter(self.independent))

    def subs(self, values: Mapping[str, Constant]) -> "Frame":
        equation = self.equation and self.equation.subs(values)
        definition, position = (tree.rewrite(node, values) for node in (self.definition, self.position))
        exponent = substitute(self.exponent, values)
        origin = self.origin and self.origin._replace(values=(*self.origin.values, values))
        exponential = tuple(
            RawTerm(substitute(size, values), k, substitute(value, values)) for size, k, value in self.exponential
        )
        moved = replace(self, definition=definition, position=position, exponent=exponent, exponential=exponential)
        far = (substitute(Constant.parameter(name), values).parameters for name in self.far_parameters)
        return replace(moved, equation=equation, origin=origin, far_parameters=frozenset().union(*far))

    def plain(self) -> dict[str, Any]:
        """Return it as a stored result holds it. The keys are part of the format."""
        return {
            "independent": self.independent,
            "local": self.local,
            "definition": self.definition,
            "position": self.position,
            "exponent": self.exponent,
            "step": self.step,
            "equation": self.equation,
            "symbols": self.symbols,
            "origin": self.origin and tuple(self.origin),
            "exponential": tuple(map(tuple, self.exponential)),
            "is_partial": self.is_partial,
            **{key: getattr(self, key) for key in _LATER_KEYS if getattr(self, key)},
        }

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Frame":
        return cls(
            independent=plain["independent"],
            local=plain["local"],
            definition=plain["definition"],
            position=plain["position"],
            exponent=plain["exponent"],
            step=plain["step"],
            equation=plain["equation"],
            symbols=plain["symbols"],
            origin=plain["origin"] and Origin(*plain["origin"]),
            exponential=tuple(RawTerm(*term) for term in plain["exponential"]),
            is_partial=plain["is_partial"],
            **{key: plain[key] for key in _LATER_KEYS if key in plain},
        )

    def variable(self, taken: frozenset[str]) -> Math:
        """Return t, by a name that no parameter has."""
        if self.step == 1:
            return symbol(self.local)
        return symbol(unused_name("twz", taken | {self.independent, self.local}))

    def locate(self, x: Any) -> tuple[Constant, Constant]:
        """Return s and t at a point."""
        s = tree.constant_value(self.definition, read_argument(x))
        return s, power(s, Constant(self.step))

    @rounding(None)
    def prefactor(self) -> list[Math]:
        """Return what multiplies f as a piece of a formula, or nothing if it is 1."""
        pieces = [raised(symbol(self.local), self.exponent)] if self.exponent else []
        if self.exponential:
            inner = join(added(map(term_pieces, self._exponential_terms(Constant.parameter(self.local)))))
            pieces += [Math("*", r"\,")] if pieces else []
            pieces.append(Math(f"exp({inner.text})", rf"\exp\!\left({inner.latex}\right)"))
        return [join(pieces)] if pieces else []

    def legend(self, variable: Math) -> list[Math]:
        """Return the definitions of t and s, where they are not x itself."""
        legend = []
        if self.step != 1:
            powers = added([term_pieces(1, power_factors(symbol(self.local), self.step))])
            legend.append(join([variable, Math(" = ", "="), *powers]))
        if self.local != self.independent:
            above, below = self.local_variable.as_fraction()
            if len(below.summands()) > 1 and typeset(above).text.startswith("-"):
                above, below = -above, -below
            pieces = (
                [typeset(above)] if below == 1 else [atomic(typeset(above)), Math("/", "/"), atomic(typeset(below))]
            )
            legend.append(join([symbol(self.local), Math(" = ", "="), *pieces]))
        return legend + [join([symbol(name), Math(" = ", "="), estimates.as_math(value)]) for name, value in self.ends]

    def sympy_power(self, exponent: Constant | fmpq) -> Any:
        """Return a power of s in the independent variable."""
        carrier = Equation(self.definition, self.definition, "", self.independent, self.symbols)
        s = estimates.sympy_with(carrier.expression(self.named_definition or self.definition), dict(self.ends))
        return s ** self.sympy(ZERO + exponent)

    def sympy_factor(self) -> Any:
        """Return what multiplies f, in the independent variable."""
        import sympy

        logarithm = sympy.log(self.sympy_power(ONE))
        terms = (self.sympy(c) * self.sympy_power(size) * logarithm**count for size, count, c in self.exponential)
        return self.sympy_power(self.exponent) * sympy.exp(sympy.Add(*terms))

    def sympy(self, value: estimates.Shown) -> Any:
        """Return a constant in the user's own symbols, or a decimal."""
        return estimates.as_sympy(value, self.symbols)

    def sympy_polynomial(self, coefficients: Sequence[estimates.Shown]) -> Any:
        """Return a polynomial in t, written in the independent variable."""
        import sympy

        return sympy.Add(*(self.sympy(c) * self.sympy_power(self.step * k) for k, c in enumerate(coefficients) if c))


def read_argument(x: Any) -> Constant:
    """Return a point of the complex plane, in which I, i or j is the imaginary unit."""
    return read_number(substitute(read_constant(x), dict.fromkeys("Iij", IMAGINARY_UNIT)), "a point")


def unused_name(choices: str, taken: frozenset[str]) -> str:
    numbered = (f"{choices[0]}{number}" for number in range(len(taken) + 1))
    return next(name for name in (*choices, *numbered) if name not in taken)


class Series(NamedTuple):
    """The known coefficients of f(t)."""

    coefficients: tuple[Constant, ...]
    frame: Frame = Frame()

    @property
    def parameters(self) -> frozenset[str]:
        return self.frame.parameters.union(*(value.parameters for value in self.coefficients))

    def subs(self, values: Mapping[str, Constant]) -> "Series":
        known = self.parameters | (self.frame.equation.parameters if self.frame.equation else frozenset())
        if unknown := sorted(values.keys() - known):
            raise InputError(f"the series has no parameter {unknown[0]}")
        frame = self.frame.subs(values)
        if frame.origin:
            frame.origin.inequalities()
        return Series(tuple(substitute(value, values) for value in self.coefficients), frame)


# Gives at least the number of coefficients asked for, if the series has that many.
Source = Callable[[int], Series]


def series_of(origin: Any, frame: Frame, count: int, deflate: bool) -> Series:
    """Return a series without its leading power; a plain power series goes back to s (or 1/s) unless `deflate`."""
    exponent, step, coefficients = origin.lattice(count)
    frame = replace(frame, definition=origin.chart.definition, position=origin.chart.position)
    frame = replace(frame, exponent=exponent, step=step)
    direction = 1 if frame.step > 0 else -1
    first, stride = (frame.exponent * direction).rational, abs(frame.step)
    if deflate or first is None or first < 0 or first.q != 1 or stride.q != 1:
        return Series(tuple(coefficients), frame)
    spread = [ZERO] * count
    for at, value in zip(range(int(first), count, int(stride)), coefficients):
        spread[at] = value
    return Series(tuple(spread), replace(frame, exponent=ZERO, step=fmpq(direction)))
