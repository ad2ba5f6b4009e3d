"""Differential fields. A function is a constant, in which the parameters whose names open with @ vary."""

from collections.abc import Sequence
from math import prod

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.ring import Atom, Monomial, Summand
from tfsym.algebra.strings import divide
from tfsym.algebra.table.functions import entry
from tfsym.algebra.table.hypergeometric import lists
from tfsym.equation import tree
from tfsym.local.general.rational import K, at

S_NAME = "@s"
S = Constant.parameter(S_NAME)
S_ATOM = Atom("parameter", S_NAME)
WAVES = ("sin", "cos", "sinh", "cosh")


def varies(value: Atom | Constant) -> bool:
    return any(name.startswith("@") for name in value.parameters)


def product(monomial: Monomial) -> Constant:
    return prod((Constant.of_atom(atom, power) for atom, power in monomial), start=ONE)


def collected(value: Constant, is_variable_fixed: bool = False) -> dict[Monomial, Constant] | None:
    """Return the coefficient of each Laurent monomial in what varies; None if a sum of them is a divisor."""

    def groups(polynomial: Constant) -> dict[Monomial, Constant]:
        found: dict[Monomial, list[Summand]] = {}
        for scale, monomial in polynomial.summands():
            key = tuple(part for part in monomial if varies(part[0]) and not (is_variable_fixed and part[0] == S_ATOM))
            found.setdefault(key, []).append((scale, tuple(part for part in monomial if part not in key)))
        return {key: Constant.of_summands(summands) for key, summands in found.items()}

    above, below = map(groups, value.as_fraction())
    if len(below) > 1:
        return None
    ((divisor, scale),) = below.items()
    return {
        tuple(sorted(divide(key, divisor), key=lambda part: (part[0].kind, part[0].name))): part / scale
        for key, part in above.items()
    }


def by_exponentials(function: str, argument: Constant) -> Constant:
    """Return exp, or one of `WAVES` as a sum of two exponentials."""
    if function == "exp":
        return functions.exp(argument)
    rate = ONE if function.endswith("h") else functions.IMAGINARY_UNIT
    growth = functions.exp(argument * rate)
    return (growth - 1 / growth) / (2 * rate) if function.startswith("sin") else (growth + 1 / growth) / 2


def own_equation(node: tree.Call, z: Constant) -> Sequence[Constant] | None:
    """Return the p_n(z) with sum p_n f^(n) = 0, for a function whose derivatives never close on those of the table."""
    if node.function != "hyper":
        rule = entry(node.function).ode
        return rule and [ZERO + part for part in rule(z, *node.indices)]
    upper, lower = lists(node.indices)
    left, right = K * prod((K + b - 1 for b in lower), start=ONE), prod((K + a for a in upper), start=ONE)
    found = []  # DLMF 16.8.3; Newton's differences turn a polynomial in z d/dz into one in d/dz
    orders = range(max(len(upper), len(lower) + 1) + 1)
    values = [at(left, n) - z * at(right, n) for n in orders]
    for n in orders:
        found.append(values[0] * z**n)
        values = [(later - earlier) / (n + 1) for earlier, later in zip(values, values[1:])]
    return found


class Field:
    """A subclass gives the derivative of each generator."""

    def slope(self, name: str) -> Constant:
        raise NotImplementedError

    def derivative(self, value: Constant) -> Constant:
        above, below = value.as_fraction()
        slope = self._of_polynomial(above)
        return (slope - value * self._of_polynomial(below)) / below if varies(below) else slope / below

    def _of_polynomial(self, value: Constant) -> Constant:
        terms = []
        for atom in filter(varies, value.atoms):
            assert value.ring is not None
            position = value.ring.position[atom]
            scaled = value.numerator.derivative(position) * value.ring.context.gen(position)
            weight = fmpq(1, value.ring.generators[position][1])
            terms.append(Constant.of_fraction(value.ring, scaled * weight) * self._logarithmic_derivative(atom))
        return total(terms)

    def _logarithmic_derivative(self, atom: Atom) -> Constant:
        if atom.argument is None:
            return (ONE if atom == S_ATOM else self.slope(atom.name)) / Constant.of_atom(atom)
        slope = self.derivative(atom.argument)
        return slope if atom.kind == "exp" else slope / atom.argument
