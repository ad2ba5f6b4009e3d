"""The spectral parameter: the function of the unknown, such as k^2 or n(n+1), in which an eigenproblem is linear."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from flint import arb, ctx

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import power, substitute
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, Profile
from tfsym.bvp.spectrum.features import extrema, in_doubles, landmarks
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.first_order import with_leaves
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_SIZES = np.geomspace(1e-12, 1e12, 1200)  # the distances from 0, and from each pole, at which roots are bracketed
_EXTREME = 10.0 ** np.r_[-150:-12, 13:151]  # a logarithm has roots that are as small or large
_BESIDE = 1e-5  # of the way to a root; Newton's method gains only a bit a step towards a double one
_MAX_POWER = 8  # of a sum that is multiplied out

Terms = dict[Constant, tree.Node]  # functions of the unknown, and the factor of each


@dataclass(frozen=True, eq=False)
class Parameter:
    """A `level` is a value of it, and a `value` one of the unknown. In `node`, the variable stands for the unknown."""

    node: tree.Node = tree.Variable()

    @property
    def is_plain(self) -> bool:
        return self.node == tree.Variable()

    @cached_property
    def _program(self) -> Program:
        return Program([self.node, tree.derivative(self.node)], 0)

    @cached_property
    def _doubles(self) -> Profile:
        return in_doubles(self.node)

    def ball(self, value: arb) -> arb:
        return value if self.is_plain else self._program.balls(value, [])[0]

    def level(self, value: float) -> float:
        with working_precision(64):
            return float(self.ball(arb(value)))

    @cached_property
    def _landmarks(self) -> Array:
        return landmarks(self.node, np.union1d(-_SIZES, _SIZES))

    @cached_property
    def _tables(self) -> dict[float | None, tuple[Array, Array]]:
        return {}

    def _table(self, near: float | None) -> tuple[Array, Array]:
        """Return values between which it is monotonic, closest together about `near`, and their levels."""
        if near not in self._tables:
            centres = (0, near or 0, *self._landmarks)
            values = np.unique([centre + side * _SIZES for centre in centres for side in (1, -1)])
            values = np.union1d(values, [*extrema(self.node, values), *_EXTREME, *-_EXTREME])
            self._tables[near] = values, self._doubles(values)
        return self._tables[near]

    def value(self, level: float, near: float | None = None) -> float | None:
        """Return the root that is nearest to a value, by default a positive one; None if none is real."""
        from scipy.optimize import brentq

        if self.is_plain:
            return level
        (values, levels), middle = self._table(near), Tolerances.generic_shift if near is None else near
        with np.errstate(all="ignore"):
            cells = np.flatnonzero(np.abs(np.diff(np.sign(levels - level) > 0)) & np.isfinite(np.diff(levels)))
        ways, best, least = np.maximum(values[cells] - middle, middle - values[cells + 1]), None, math.inf
        for way, k in sorted(zip(ways, cells)):
            if way > least:
                break
            root = brentq(lambda value: self._doubles(value) - level, *values[k : k + 2], xtol=1e-200, disp=False)
            is_root = abs(self.level(root) - level) <= np.abs(levels[k : k + 2] - level).max() / 2  # or else a pole
            if is_root and (abs(root - middle), -root) < (least, -(best or 0)):
                best, least = root, abs(root - middle)
        return best

    def double_root(self, span: Sequence[float], near: float | None) -> float | None:
        """Return a value just beside an extremum whose level lies within a span, as 0 may for k^2; else None."""
        values = [value for level in span if (value := self.value(level, near)) is not None]
        if len(values) != 1 or not len(turns := extrema(self.node, self._table(near)[0])):
            return None
        turn = float(turns[np.abs(turns - values[0]).argmin()])
        return turn + _BESIDE * (values[0] - turn) if min(span) <= self.level(turn) <= max(span) else None

    def turn(self, span: Sequence[float]) -> float | None:
        """Return an extremum whose level lies within a span; else None."""
        turns = extrema(self.node, self._table(None)[0]).tolist()
        return next((round(turn, 9) for turn in turns if min(span) <= self.level(turn) <= max(span)), None)

    def distance(self, level: float, near: float) -> float:
        """Return that of the nearest root. Short of a pole, it grows on either side of the level at `near`."""
        return math.inf if (root := self.value(level, near)) is None else abs(root - near)

    def sharpened(self, value: float, level: arb) -> arb:
        """Return a root to the working precision, by Newton's method."""
        root = level if self.is_plain else arb(value)
        for _ in range(0 if self.is_plain else ctx.prec.bit_length()):
            height, slope = self._program.balls(root, [])
            root = (root - (height - level) / slope).mid()
        return root

    def has_pole(self, near: float, distance: float) -> bool:
        """Tell whether it has one within a distance of a value."""
        places = self._landmarks[np.abs(self._landmarks - near) <= distance]
        steps = np.array([[1], [-1]]) * Tolerances.least_feature * np.maximum(np.abs(places), 1)
        close, farther = (np.abs(self._doubles(places + k * steps)) for k in (1, 100))
        return bool((close > 2 * farther).any() or np.isinf(close).any())


def is_affine(layout: Layout) -> bool:
    """Tell whether the eigenvalue enters the equation linearly, and the conditions not at all."""
    problem, size = layout.problem, layout.problem.form.size
    is_curved = any(tree.Unknown(0, size) in row[size].walk() for row in problem.form.slopes if size in row)
    return not is_curved and not any(condition.parameters for condition in layout.imposed)


def _merged(pairs: Iterable[tuple[Constant, tree.Node]]) -> Terms:
    found: Terms = {}
    for function, factor in pairs:
        key = next((key for key in (ONE, *found) if not (function / key).parameters), function)
        found[key] = found.get(key, tree.number(0)) + factor * (function / key)
    return found


def _product(left: Terms, right: Terms) -> Terms:
    return _merged((f * g, a * b) for f, a in left.items() for g, b in right.items())


def separated(node: tree.Node) -> Terms | None:
    """Write a tree as a sum of functions of the unknown, each times a factor that is free of it; None if it is none."""
    if not tree.parameters_of(node):
        return {ONE: node}
    if node.is_constant:
        return _merged([(tree.constant_value(node), tree.number(1))])
    if len(parts := list(filter(None, map(separated, node.children)))) < len(node.children):
        return None
    if isinstance(node, tree.Sum):
        return _merged(pair for part in parts for pair in part.items())
    if isinstance(node, tree.Product):
        return reduce(_product, parts)
    if not isinstance(node, tree.Power) or (exponent := node.exponent.rational) is None or exponent.q != 1:
        return None
    if len(parts[0]) == 1:
        return {power(function, node.exponent): factor**node.exponent for function, factor in parts[0].items()}
    return reduce(_product, parts * int(exponent.p)) if 0 < exponent <= _MAX_POWER else None


def linearised(nodes: Sequence[tree.Node], name: str) -> tuple[Parameter, list[tree.Node]] | None:
    """Return the parameter in which some trees are linear, and those trees with `name` standing for it."""
    sums, unknown = list(filter(None, map(separated, nodes))), Constant.parameter(name)
    functions = [function for terms in sums for function in terms if function.parameters]
    if len(sums) < len(nodes) or not functions:
        return None

    def rise(function: Constant) -> Constant:
        return function - substitute(function, {name: Constant.parameter("@other")})

    chosen = functions[0] if (rise(functions[0]) / rise(unknown)).parameters else unknown
    slopes = {function: rise(function) / rise(chosen) for function in (ONE, *functions)}
    lines = {function: function - slope * chosen + slope * unknown for function, slope in slopes.items()}
    if any(slope.parameters for slope in slopes.values()):
        return None
    parameter = Parameter(with_leaves(tree.Value(chosen), {name: tree.Variable()}))
    return parameter, [tree.add(*(factor * lines[function] for function, factor in terms.items())) for terms in sums]
