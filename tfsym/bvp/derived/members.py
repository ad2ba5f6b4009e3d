"""The methods that every solution has for its derived numbers."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from tfsym.algebra.constant import Constant
from tfsym.bvp.complex.numbers import Ball, number_of, parts_of
from tfsym.equation import tree
from tfsym.errors import TfsymWarning
from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import supported

if TYPE_CHECKING:
    from tfsym.bvp.derived.source import Source
    from tfsym.equation.ode import Equation
    from tfsym.notation.derived import Operations, Reader


class Findings(NamedTuple):
    """The numbers that `with_found` added, with their definitions, from which later ones get more digits."""

    names: tuple[str, ...] = ()
    balls: tuple[Any, ...] = ()  # real or complex
    nodes: tuple[tree.Node, ...] = ()
    operations: tuple[tuple[Any, ...], ...] = ()
    values: tuple[tuple[str, Constant], ...] = ()  # of the parameters that were set

    def items(self) -> list[tuple[str, Any]]:
        return list(zip(self.names, self.balls))

    def remarks(self, digits: int) -> list[str]:
        """Say which numbers have fewer digits than were asked for."""
        told = ((name, supported(part, digits)) for name, ball in self.items() for part in parts_of([ball]))
        short = dict.fromkeys(name for name, (ball, good) in told if not ball.is_zero() and good < digits)
        return [f"no more digits of {', '.join(short)} could be confirmed"] if short else []


def about_zeros(balls: Sequence[Ball]) -> list[str]:
    parts = parts_of(balls)
    vague = [abs(part).abs_upper() for part in parts if not part.is_zero() and supported(part, 1)[0].is_zero()]
    return [f"a value shown as 0 may be any number under {decimal(max(vague) * 2, 1)} in size"] if vague else []


class Derivable:
    """`f` is an expression in the variable, the functions, their derivatives and the constants, as text or SymPy."""

    digits: int
    found: Findings

    @property
    def _source(self) -> "Source":
        raise NotImplementedError

    @property
    def _settings(self) -> dict[str, Constant]:
        return {}

    @property
    def _vocabulary(self) -> "tuple[Equation, Sequence[str]]":
        """The equation and the constants in whose names expressions are read."""
        return self._source.equation, self._source.names

    def _confirmed(self, operations: "Operations", nodes: Mapping[str, tree.Node], digits: int) -> Sequence[Ball]:
        from tfsym.bvp.derived.findings import confirmed

        return confirmed(self._source, operations, nodes, digits)

    def _reader(self, values: Mapping[str, Constant] | None = None) -> "Reader":
        from tfsym.notation.derived import Reader

        found = self.found
        settings = {**dict(found.values), **(values or {}), **self._settings}
        return Reader(*self._vocabulary, settings, dict(zip(found.names, found.nodes)), found.operations)

    def _number(self, reader: "Reader", node: tree.Node, digits: int | None) -> Any:
        digits = self.digits if digits is None else digits
        balls = self._confirmed(reader.operations, {"": node}, digits)
        for remark in (*about_zeros(balls), *Findings(("the value",), (*balls,)).remarks(digits)):
            warnings.warn(remark, TfsymWarning, stacklevel=3)
        return number_of(balls[0], digits)

    def integral(self, f: Any, a: Any = None, b: Any = None, digits: int | None = None) -> Any:
        """Return the integral from a to b, by default over the interval. A divergent one is an error."""
        return self._number(reader := self._reader(), reader.applied("integral", f, a, b), digits)

    def limit(self, f: Any, at: Any = "oo", digits: int | None = None) -> Any:
        """Return the limit at a point or an end. An infinite one is an error."""
        return self._number(reader := self._reader(), reader.applied("limit", f, at), digits)

    def max(self, f: Any, a: Any = None, b: Any = None, digits: int | None = None) -> Any:
        """Return the least upper bound from a to b, by default over the interval."""
        return self._number(reader := self._reader(), reader.applied("max", f, a, b), digits)

    def min(self, f: Any, a: Any = None, b: Any = None, digits: int | None = None) -> Any:
        """Return the greatest lower bound from a to b, by default over the interval."""
        return self._number(reader := self._reader(), reader.applied("min", f, a, b), digits)

    def find(self, expression: Any, digits: int | None = None) -> Any:
        """Return a number made of constants, values at points, and `integral`, `limit`, `max` and `min`."""
        return self._number(reader := self._reader(), reader.number(expression), digits)

    def with_found(self, find: Any, values: Any = None) -> Self:
        """Return it with each "NAME = EXPR" among its `constants`. `values` are those of parameters in them."""
        from tfsym.notation.arguments import read_values

        reader, old = self._reader(read_values(values)), self.found
        new = reader.definitions(find)
        balls = self._confirmed(reader.operations, new, self.digits)
        operations, settings = tuple(map(tuple, reader.operations.values())), tuple(reader.values.items())
        found = Findings((*old.names, *new), (*old.balls, *balls), (*old.nodes, *new.values()), operations, settings)
        return replace(self, found=found)  # type: ignore[type-var]
