"""The real and the imaginary part of an expression, as two real expressions."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import HALF, IMAGINARY_UNIT, PI
from tfsym.algebra.parts import constant_parts, is_real
from tfsym.algebra.table.functions import BASIC, entry
from tfsym.algebra.table.parts import PARTS
from tfsym.algebra.table.steps import PRIME
from tfsym.algebra.values import real_sign
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.tree import Call, Node, Power, Unknown, Value, Variable
from tfsym.errors import TfsymError, UnsupportedError

NOTHING = tree.number(0)
NOT_ANALYTIC = tuple(function.name for function in PARTS)
ENTIRE = tuple(name for name in BASIC if name != "log")
_PARAMETER = -1  # the order of the leaves that stand for parameters


class Pair(NamedTuple):
    re: Node
    im: Node = NOTHING

    @property
    def is_real(self) -> bool:
        return self.im == NOTHING

    def times(self, other: "Pair") -> "Pair":
        return Pair(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    @property
    def squared_modulus(self) -> Node:
        return self.re**2 + self.im**2


def is_analytic(function: str) -> bool:
    return function not in NOT_ANALYTIC and not entry(function).is_real_only


class Splitter:
    """Takes trees apart. `leaf` gives the parts of x and of the functions, and `names` those of the complex parameters.

    Roots and logarithms take their principal values, in a form that is singular on the cut. So steps stop at a cut,
    and never jump. At the points `inside`, the sign of a real or imaginary argument is read.
    """

    def __init__(
        self,
        leaf: Callable[[Variable | Unknown], Pair],
        names: Mapping[str, Pair],
        inside: Sequence[Constant | None] = (None,),
    ) -> None:
        self._leaf, self._names, self._inside = leaf, names, inside
        self._parameters: list[str] = []

    def __call__(self, node: Node) -> Pair:
        return tree.fold(node, self._of_leaf, self._raised, self._applied, _summed, _multiplied)

    def _of_leaf(self, node: Value | Variable | Unknown) -> Pair:
        if isinstance(node, Value):
            return self._of_constant(node.constant)
        if isinstance(node, Unknown) and node.order == _PARAMETER:
            name = self._parameters[node.index]
            return self._names.get(name) or Pair(Value(Constant.parameter(name)))
        return self._leaf(node)

    def _of_constant(self, constant: Constant) -> Pair:
        if not constant.parameters or (constant.parameters.isdisjoint(self._names) and is_real(constant)):
            return Pair(*map(Value, constant_parts(constant)))
        self._parameters += sorted(constant.parameters.difference(self._parameters))
        return self(as_tree(constant, {name: Unknown(_PARAMETER, k) for k, name in enumerate(self._parameters)}))

    def _signs(self, node: Node) -> list[int]:
        """Return those that a real expression in x alone has at the points inside the interval, but for zeros."""
        signs = []
        for point in self._inside:
            with suppress(TfsymError):
                signs.append(real_sign(tree.constant_value(node, point)))
        return [sign for sign in signs if sign]

    def _polar(self, z: Pair) -> tuple[Node, Node, Constant]:
        """Return the argument, and the modulus as a base and its exponent."""
        if z.is_real:
            return (Value(PI), -z.re, ONE) if self._signs(z.re)[:1] == [-1] else (NOTHING, z.re, ONE)
        if z.re == NOTHING and (signs := self._signs(z.im)):
            if len(set(signs)) > 1:  # as in (i x)^p, which passes through zero and meets no cut
                return tree.call("sign", z.im) * (PI / 2), tree.call("Abs", z.im), ONE
            return Value(PI * signs[0] / 2), z.im * signs[0], ONE
        return 2 * tree.call("atan", z.im / (z.squared_modulus**HALF + z.re)), z.squared_modulus, HALF

    def _raised(self, z: Pair, exponent: Constant) -> Pair:
        if exponent.rational is not None and exponent.rational.q == 1:
            return _whole_power(z, int(exponent.rational.p))
        if not (power := self._of_constant(exponent)).is_real:
            return self._applied("exp", power.times(self._applied("log", z)))
        angle, base, share = self._polar(z)
        size = base ** (power.re * share)
        return Pair(size * tree.call("cos", angle * power.re), size * tree.call("sin", angle * power.re))

    def _applied(self, function: str, z: Pair, *indices: Constant) -> Pair:
        a, b = z
        if function in NOT_ANALYTIC:
            return {"re": Pair(a), "im": Pair(b), "conjugate": Pair(a, -b)}[function]
        if function == PRIME:
            return Pair(*(tree.call(PRIME, part) for part in z))
        if function == "log":
            angle, base, share = self._polar(z)
            return Pair(tree.call("log", base) * share, angle)
        if z.is_real and all(self._of_constant(index).is_real for index in indices):
            return Pair(tree.call(function, a, *indices))
        if function in ENTIRE:
            return _entire(function, a, b)
        if function in ("Abs", "sign"):
            size = z.squared_modulus**HALF
            return Pair(size) if function == "Abs" else Pair(a / size, b / size)
        if entry(function).is_real_only:
            raise UnsupportedError("a step, a delta or a comparison needs a real argument; take abs, re or im of it")
        if (logarithmic := tree.by_rule(entry(function).logarithmic, function, Unknown(0), *indices)) is None:
            raise UnsupportedError(f"{function} is not supported at a complex argument or order in this place")
        return Splitter(lambda _: z, self._names, self._inside)(logarithmic)


def _summed(terms: list[Pair]) -> Pair:
    return Pair(*(tree.add(*parts) for parts in zip(*terms)))


def _multiplied(factors: list[Pair]) -> Pair:
    """The real factors come last, so that they are written only twice."""
    real = Pair(tree.multiply(*(factor.re for factor in factors if factor.is_real)))
    return reduce(Pair.times, [*(factor for factor in factors if not factor.is_real), real])


def _whole_power(z: Pair, exponent: int) -> Pair:
    if z.is_real:
        return Pair(z.re**exponent)
    if z.re == NOTHING:
        return Pair(*(z.im**exponent * part for part in constant_parts(IMAGINARY_UNIT**exponent)))
    if exponent < 0:
        return _whole_power(Pair(z.re, -z.im), -exponent).times(Pair(z.squared_modulus**exponent))
    if exponent == 1:
        return z
    a, b = _whole_power(z, exponent // 2)
    square = Pair(a**2 - b**2, 2 * a * b)
    return square.times(z) if exponent % 2 else square


def _entire(function: str, a: Node, b: Node) -> Pair:
    f = tree.Rules()
    if function == "exp":
        return Pair(f.exp(a) * f.cos(b), f.exp(a) * f.sin(b))
    if function == "sin":
        return Pair(f.sin(a) * f.cosh(b), f.cos(a) * f.sinh(b))
    if function == "cos":
        return Pair(f.cos(a) * f.cosh(b), -f.sin(a) * f.sinh(b))
    if function == "sinh":
        return Pair(f.sinh(a) * f.cos(b), f.cosh(a) * f.sin(b))
    return Pair(f.cosh(a) * f.cos(b), f.sinh(a) * f.sin(b))


def may_have_branches(node: Node) -> bool:
    """Tell a root, a logarithm or a higher function from what is rational in the exponentials."""
    if isinstance(node, Power):
        return node.exponent.rational is None or node.exponent.rational.q != 1
    return isinstance(node, Call) and node.function not in ENTIRE and is_analytic(node.function)


def replaced(node: Node, by: Callable[[Node], Node | None]) -> Node:
    """Return a tree with each outermost part for which `by` has an answer replaced by that."""
    if (new := by(node)) is not None:
        return new
    children = tuple(replaced(child, by) for child in node.children)
    return node if children == node.children else tree.with_children(node, children)
