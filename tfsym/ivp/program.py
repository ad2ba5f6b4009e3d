"""Expressions in a state as a flat list of operations, for values in balls or doubles and for Taylor coefficients.

Every function is one kind of operation, f' = slope * argument'. The slope may come later in the list, since a
coefficient of f needs only earlier coefficients of it. `equation.balls.evaluate` takes complex points and parameters,
and is faster on many points at once.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from itertools import count
from operator import add
from typing import Any, NamedTuple

from flint import arb, ctx

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import BASIC, ball_value, entry
from tfsym.algebra.table.steps import BUMP, STEPS
from tfsym.equation import tree
from tfsym.equation.balls import real_ball, value_at
from tfsym.equation.change import as_tree, flattened
from tfsym.equation.jumps import is_indicator
from tfsym.equation.tree import Call, Node, Power, Product, Sum, Unknown, Value, Variable
from tfsym.numerics.precision import working_precision

ENDLESS = 1 << 30  # the degree of a series that is no polynomial
_DEEPEST = 5  # slopes of slopes; a chain that has not closed by then is summed by composition
_LEAST_MESH = 8  # so many points in order are taken for a mesh


class Operation(NamedTuple):
    kind: str  # x, entry, number, sum, product, quotient or function
    inputs: tuple[int, ...]  # a sum's are pairs of a constant weight and a term; a function's is its argument
    degree: int
    detail: Any = None


class Program:
    """Computes `nodes` from x and the entries; those from `size` on are constants."""

    def __init__(self, nodes: Sequence[Node], size: int) -> None:
        self.size = size
        self.operations: list[Operation] = []
        self.slopes: dict[int, int] = {}
        self._slots: dict[Node, int] = {}
        self._known: dict[Operation, int] = {}
        self._numbers: dict[int, dict[int, arb]] = {}
        self._gates: dict[int, int] = {}  # the indicator in a product, whose zero counts more than the other factor
        self.outputs = [self._slot(node) for node in nodes]
        self._plain = len(self.operations)

    def _emit(self, operation: Operation) -> int:
        if operation not in self._known:
            self._known[operation] = len(self.operations)
            self.operations.append(operation)
        return self._known[operation]

    def _degree(self, slot: int) -> int:
        return self.operations[slot].degree

    def _times(self, left: int, right: int) -> int:
        degree = min(self._degree(left) + self._degree(right), ENDLESS)
        left, right = sorted((left, right), key=lambda slot: (self._degree(slot), slot))
        return self._emit(Operation("product" if self._degree(left) else "sum", (left, right), degree))

    def _slot(self, node: Node) -> int:
        if node not in self._slots:
            self._slots[node] = self._compiled(node)
        return self._slots[node]

    def _weighted(self, node: Node) -> tuple[int, int]:
        """Return the constant factor of a term, and the rest."""
        factors, one = node.factors if isinstance(node, Product) else (node,), self._slot(tree.number(1))
        fixed: list[int] = []
        above: list[int] = []
        below: list[int] = []
        gates = [
            slot
            for slot in map(self._slot, filter(is_indicator, factors if len(factors) > 1 else ()))
            if self._degree(slot)
        ]
        for factor in factors:
            if gates and self._slots.get(factor) in gates:
                continue
            if isinstance(factor, Power) and _whole(factor.exponent) < 0 and self._degree(self._slot(factor.base)):
                below.append(self._slot(tree.power(factor.base, Value(-factor.exponent))))
            else:
                (above if self._degree(self._slot(factor)) else fixed).append(self._slot(factor))
        rest = reduce(self._times, sorted(above, key=self._degree, reverse=True) or [one])
        for divisor in below:
            rest = self._emit(Operation("quotient", (rest, divisor), ENDLESS))
        for gate in gates:
            rest = self._times(rest, gate)
            self._gates[rest] = gate
        return reduce(self._times, fixed or [one]), rest

    def _compiled(self, node: Node) -> int:
        if isinstance(node, Value):
            return self._emit(Operation("number", (), 0, node.constant))
        if isinstance(node, Variable):
            return self._emit(Operation("x", (), 1))
        if isinstance(node, Unknown):
            return self._emit(Operation("entry", (), ENDLESS if node.index < self.size else 0, node.index))
        if isinstance(node, Sum | Product):
            pairs = [self._weighted(term) for term in (node.terms if isinstance(node, Sum) else [node])]
            degree = max(self._degree(term) for _, term in pairs)
            return self._emit(Operation("sum", tuple(slot for pair in pairs for slot in pair), degree))
        inner = self._slot(node.children[0])
        degree = ENDLESS if self._degree(inner) else 0
        if isinstance(node, Power) and (whole := _whole(node.exponent)) > 0:
            half = self._slot(tree.power(node.base, tree.number(whole // 2)))
            return self._times(self._times(half, half), inner) if whole % 2 else self._times(half, half)
        if isinstance(node, Power) and whole:
            divisor = self._slot(tree.power(node.base, tree.number(-whole)))
            return self._emit(Operation("quotient", (self._slot(tree.number(1)), divisor), degree))
        return self._emit(Operation("function", (inner,), degree, node))

    def with_slopes(self) -> "Program":
        """Add the derivatives of the functions, which series need. A chain of them that never closes is cut off."""
        for _ in range(_DEEPEST):
            lacking = [
                (slot, operation.detail)
                for slot, operation in enumerate(self.operations)
                if operation.kind == "function" and operation.degree and slot not in self.slopes
            ]
            for slot, node in lacking:
                self._add_slope(slot, node)
        self._numbers.clear()
        return self

    @cached_property
    def read_whole(self) -> set[int]:
        """The slots whose later terms are read even if they are constants."""
        numerators = (operation.inputs[0] for operation in self.operations if operation.kind == "quotient")
        return {*self.outputs, *self.slopes.values(), *numerators}

    def _add_slope(self, slot: int, node: Node) -> None:
        if isinstance(node, Power):
            self.slopes[slot] = self._slot(Product((Value(node.exponent), node, Power(node.base, Constant(-1)))))
            return
        assert isinstance(node, Call)
        if (ode := entry(node.function).ode) is None:
            self.slopes[slot] = self._slot(tree.slope_of(node.function, node.argument, *node.indices))
            return
        slope = _Slope(node.function, node.argument, node.indices)
        self.slopes[slot] = self._slot(slope)
        low, middle, high = map(tree.as_node, ode(node.argument, *node.indices))
        self.slopes[self.slopes[slot]] = self._slot(-(low * node + middle * slope) / high)

    def _run(self, x: Any, entries: Sequence[Any], numbers: Any, apply: Callable[..., Any], count: int) -> list[Any]:
        values: list[Any] = []
        for slot, (kind, inputs, _, detail) in enumerate(self.operations[:count]):
            if kind == "sum":
                values.append(reduce(add, [values[w] * values[t] for w, t in zip(inputs[::2], inputs[1::2])]))
            elif kind == "entry":
                values.append(entries[detail])
            elif kind == "number":
                values.append(numbers[slot])
            elif kind == "product":
                values.append(values[inputs[0]] * values[inputs[1]])
            elif kind == "quotient":
                values.append(values[inputs[0]] / values[inputs[1]])
            else:
                values.append(x if kind == "x" else apply(detail, values[inputs[0]]))
            if self._gates and slot in self._gates:
                values[slot] = _gated(values[self._gates[slot]], values[slot])
        return values

    def _constants(self) -> dict[int, arb]:
        if ctx.prec not in self._numbers:
            numbers = ((slot, detail) for slot, (kind, _, _, detail) in enumerate(self.operations) if kind == "number")
            self._numbers[ctx.prec] = {slot: real_ball(constant) for slot, constant in numbers}
        return self._numbers[ctx.prec]

    def all_balls(self, x: arb, entries: Sequence[arb]) -> list[arb]:
        """Return the value of every operation."""
        return self._run(x, entries, self._constants(), in_balls, len(self.operations))

    def balls(self, x: arb, entries: Sequence[arb]) -> list[arb]:
        values = self._run(x, entries, self._constants(), in_balls, self._plain)
        return [values[slot] for slot in self.outputs]

    def columns(self, x: Any, entries: Sequence[Any]) -> list[Any]:
        """Return the values at NumPy arrays of balls."""
        import numpy as np

        def apply(node: Power | Call, argument: Any) -> Any:
            return np.frompyfunc(partial(in_balls, node), 1, 1)(argument)

        values = self._run(x, entries, self._constants(), apply, self._plain)
        return [values[slot] for slot in self.outputs]

    @cached_property
    def _logs_in_powers(self) -> set[Node]:
        """The logarithms in exp(n log(y)), which is how a power with a variable exponent is held."""
        calls = (operation.detail for operation in self.operations if isinstance(operation.detail, Call))
        exponents = (call.argument for call in calls if call.function == "exp" and isinstance(call.argument, Product))
        return {factor for exponent in exponents for factor in exponent.children}

    def doubles(self, x: Any, entries: Sequence[Any]) -> list[Any]:
        """Return the values at NumPy arrays. A root of a negative number takes its size, to keep a search going."""
        import numpy as np

        numbers = {slot: np.float64(ball) for slot, ball in self._constants().items()}
        values = self._run(x, entries, numbers, partial(_in_doubles, self._logs_in_powers), self._plain)
        return [values[slot] for slot in self.outputs]


def taylor_coefficients(node: Power | Call, argument: arb, bits: int) -> Iterator[arb]:
    """Yield the coefficients of a function about a ball, from the first power on."""
    derivative = tree.with_children(node, (Variable(),))
    leaves: dict[Node, Constant] = {Variable(): Constant.parameter("@z")}
    for k in count(1):
        collected = flattened(tree.derivative(derivative) / k, leaves)[0]  # else the trees would grow exponentially
        derivative = as_tree(collected, {"@z": Variable()})
        with working_precision(bits):
            value = value_at(derivative, argument)
        yield value


def _gated(indicator: Any, product: Any) -> Any:
    if not hasattr(indicator, "shape"):
        return indicator if indicator == 0 else product
    import numpy as np

    return np.where(indicator == 0, indicator, product)[()]


def _bump(z: Any) -> Any:
    """On a mesh, a Gaussian's mean over each cell, so that its area is right however coarse that is."""
    import numpy as np
    from scipy.special import erf

    if (flat := np.ravel(z)).size < _LEAST_MESH or abs(np.sign(np.diff(flat)).sum()) < flat.size - 1:
        return np.exp(-np.square(z)) / np.sqrt(np.pi)
    edges = np.concatenate([flat[:1], (flat[1:] + flat[:-1]) / 2, flat[-1:]])
    return (np.diff(erf(edges)) / np.diff(edges) / 2).reshape(np.shape(z))


class _Slope(Call):
    """The derivative of a function that solves an ODE of second order."""


def _whole(exponent: Constant) -> int:
    rational = exponent.rational
    return int(rational.p) if rational is not None and rational.q == 1 else 0


def in_balls(node: Power | Call, argument: arb) -> arb:
    if isinstance(node, Power):
        return argument ** real_ball(node.exponent)
    if isinstance(node, _Slope):
        return Program([tree.slope_of(node.function, Variable(), *node.indices)], 0).balls(argument, [])[0]
    return ball_value(
        node.function, argument.mid() if entry(node.function).is_real_only else argument, *map(real_ball, node.indices)
    )


def _in_doubles(in_powers: set[Node], node: Power | Call, argument: Any) -> Any:
    import numpy as np

    if isinstance(node, Power):
        return np.abs(argument) ** float(real_ball(node.exponent))
    if node.function == "log" and node in in_powers:
        return np.log(np.abs(argument))
    if node.function in STEPS:
        return np.choose(np.nan_to_num(np.sign(argument)).astype(int) + 1, list(map(float, STEPS[node.function])))
    if node.function == BUMP:
        return _bump(argument)
    if node.function in BASIC or entry(node.function).is_real_only:
        return getattr(np, node.function.lower())(argument)
    return np.vectorize(lambda value: float(in_balls(node, arb(float(value)))), otypes=[float])(argument)
