"""Series in closed form, as constants in t = 1/w. Lazy series cannot show that a sum cancels to all orders; these can.

>>> forms = ClosedForms(Network(tree.Variable()))
>>> x = tree.Variable()
>>> forms.compile(tree.call("cosh", x) ** 2 - tree.call("sinh", x) ** 2 - 1 + x**170, 1 / T)
1/@t**170
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from flint import fmpq
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant, total
from tfsym.algebra.factors import assumed_positive
from tfsym.algebra.signs import LOG_NAME, signs_at
from tfsym.algebra.table.functions import entry
from tfsym.algebra.table.hypergeometric import lists
from tfsym.algebra.zero import is_zero
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.errors import UnsupportedError
from tfsym.series.exponents import constant_of
from tfsym.series.network import Network
from tfsym.series.special import is_real
from tfsym.series.streams import Stream, Term

T_NAME = "@t"
T = Constant.parameter(T_NAME)
_NEAR_THE_POINT = {T_NAME: fmpq(2**64 + 1, 3)}  # it only proposes the sign of a factor; its series confirms that


def summed(terms: Iterable[Term]) -> Constant:
    logarithm = {LOG_NAME: -functions.log(T)}
    return total(functions.substitute(value, logarithm) * functions.power(T, -constant_of(e)) for e, value in terms)


class ClosedForms:
    """An arithmetic for `graded.Algebra`. What has no normal form, such as a formal series, becomes a new name."""

    finite = staticmethod(summed)
    total = staticmethod(total)

    def __init__(self, network: Network) -> None:
        self.network, self.assumptions = network, network.assumptions
        self._trees: dict[str, tree.Node] = {T_NAME: 1 / tree.Variable()}
        self._exponentials: dict[Constant, Constant] = {}  # the names, by argument
        self._w = Network.finite([(1, Constant(1))])

    @staticmethod
    def product(left: Constant, right: Constant) -> Constant:
        return left * right

    @staticmethod
    def is_empty(series: Constant) -> bool:
        return not series

    def stream(self, series: Constant) -> Stream:
        return self.network.compile(self.tree_of(ZERO if is_zero(series) else series), self._w)

    def opening(self, series: Constant) -> list[Term]:
        return self.network.opening(self.stream(series))

    def leading(self, series: Constant) -> Term | None:
        return self.stream(series).leading()

    def compile(
        self, node: tree.Node, variable: Constant, derivatives: Mapping[tree.Unknown, Constant] | None = None
    ) -> Constant:
        def leaf(node: tree.Node) -> Constant:
            if isinstance(node, tree.Unknown) and derivatives:
                return derivatives[node]
            return node.constant if isinstance(node, tree.Value) else variable

        with signs_at(_NEAR_THE_POINT):
            return tree.fold(node, leaf, self._power, self._apply)

    def tree_of(self, series: Constant) -> tree.Node:
        """Return it as a tree in w."""
        return as_tree(series, self._trees)

    def _named(self, node: tree.Node) -> Constant:
        if isinstance(node, tree.Value):
            return node.constant
        name = next((name for name, known in self._trees.items() if known == node), f"@f{len(self._trees)}")
        self._trees[name] = node
        return Constant.parameter(name)

    def _splits(self, base: Constant) -> bool:
        """Tell whether a root or logarithm may be taken factor by factor."""
        self.assumptions.positive(base)
        moving = (factor for factor in assumed_positive(base) if factor.parameters & self._trees.keys())
        return all(is_real(series := self.stream(factor)) and self.network.sign_of(series) > 0 for factor in moving)

    def _power(self, base: Constant, exponent: Constant) -> Constant:
        if functions.Rules.integer(exponent) is not None or self._splits(base):
            return functions.power(base, exponent)
        return self._named(self.tree_of(base) ** exponent)

    def _is_bounded_by_cancellation(self, argument: Constant) -> bool:
        """Tell a sum such as sqrt(t^2 + 1) - t, whose exponential has a series though its terms' have none."""
        parts = [part for _, part in functions.additive_parts(argument) if part.parameters & self._trees.keys()]
        with suppress(UnsupportedError):
            openings = (self.stream(part).leading(mpq(0)) for part in (argument, *parts))
            whole, *parts_grow = (term is not None and term[0] < 0 for term in openings)
            return any(parts_grow) and not whole
        return False

    def _exponential(self, argument: Constant) -> Constant:
        for known, name in self._exponentials.items():
            if (ratio := functions.Rules.integer(argument / known)) is not None:
                return name**ratio
        return self._exponentials.setdefault(argument, self._named(tree.Call("exp", self.tree_of(argument))))

    def _apply(self, function: str, argument: Constant, *indices: Constant) -> Constant:
        if (on_side := entry(function).on_side) and (sign := self.network.sign_of(self.stream(argument))):
            return ZERO + on_side(argument, sign)
        if function == "exp" and self._is_bounded_by_cancellation(argument):
            return self._exponential(argument)
        if function == "hyper" and not argument.parameters & self._trees.keys():
            return functions.apply(function, argument, *indices)
        if function == "hyper":
            indices = (indices[0], *(index for part in lists(indices) for index in sorted(part, key=repr)))
        if function == "hyper" or function.startswith("_") or (function == "log" and not self._splits(argument)):
            return self._named(tree.Call(function, self.tree_of(argument), indices))
        return functions.apply(function, argument, *indices)
