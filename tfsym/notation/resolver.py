"""Turns a syntax tree into an expression, once the variable and the unknown function are known."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import EULER, PI, Rules
from tfsym.algebra.table.functions import TABLE, named
from tfsym.algebra.table.parts import PART_WORDS
from tfsym.algebra.table.steps import PRIME
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown, Value, Variable
from tfsym.errors import DomainError, InputError, LimitError
from tfsym.notation import piecewise
from tfsym.notation.adjacency import WORDS
from tfsym.notation.nodes import Syntax, name_of
from tfsym.notation.operators import MAX_ORDER
from tfsym.notation.tokens import error_at, warn

INFINITY_NAMES = ("oo", "inf", "infinity", "Infinity")
_CONSTANTS = {"pi": PI, "Pi": PI, "EulerGamma": EULER}
_SHORT_FUNCTIONS = frozenset("J0 J1 Y0 Y1 K0 K1 I0 I1 sn cn dn sh ch th tg lg".split())  # noqa: SIM905
# Before a bracket these are a function about as often as a factor.
_LIKELY_FUNCTIONS = frozenset(["Gamma", "Psi", "psi", "zeta", "f", "V"])
_LIKELY_OF_THE_VARIABLE = re.compile(r"delta|[tT]heta|[FHUu]|[HLPT]_[lmn]")  # impulses, steps and polynomials
_OTHER_SPELLING = dict.fromkeys(["H", "theta", "Theta", "u", "U"], ", or heaviside(...) for a step")
_OTHER_SPELLING["delta"] = ", or dirac(...) for Dirac's delta"


class Source(NamedTuple):
    """A syntax tree with the text that it came from; the text is empty for a SymPy object."""

    text: str
    syntax: Syntax

    def error(self, node: Syntax, message: str) -> InputError:
        return error_at(self.text, node.column, message) if self.text else InputError(message.removesuffix("; see"))


class Resolver:
    def __init__(
        self,
        source: Source,
        variable: str | None,
        unknown: str | None,
        aliases: Mapping[str, Node] | None = None,
        functions: Sequence[str] = (),
        has_jumps: bool = False,
    ) -> None:
        """Only an equation `has_jumps`: deltas, and derivatives that are left untaken since they may give one."""
        self.source, self.variable, self.has_jumps = source, variable, has_jumps
        self.unknowns = {name: Unknown(0, index) for index, name in enumerate([unknown] if unknown else functions)}
        self.names: dict[str | None, Node] = {variable: Variable()}
        self.names.update(self.unknowns.items())
        self.names.update((aliases or {}).items())

    def node(self, syntax: Syntax) -> Node:
        kind = syntax.kind
        if kind in ("number", "constant"):
            return Value(syntax.value) if kind == "constant" else tree.number(syntax.value)
        if kind in ("name", "symbol"):
            return self.name(syntax)
        if kind in ("apply", "function"):
            return self.application(syntax)
        if kind == "equals":
            raise self.source.error(syntax, "unexpected '='")
        if kind == "side":
            raise self.source.error(
                syntax, "expected a term after this sign, which marks a side only in a condition; see"
            )
        if kind == "call" and syntax.value in piecewise.NAMES.values():
            found = self.piecewise(syntax)
            return found if self.has_jumps else piecewise.by_signs(found)
        if kind == "power":
            return self.power(syntax)
        parts = [self.node(part) for part in syntax.parts]
        if kind in ("sum", "product"):
            return tree.add(*parts) if kind == "sum" else tree.multiply(*parts)
        if kind == "call":
            if syntax.value == "exp":
                self.check_exponent(syntax.parts[0])
            return self.call(syntax, syntax.value, parts)
        order, variable = syntax.value
        if variable not in (None, self.variable):
            raise self.source.error(syntax, f"{variable} is not the independent variable; see")
        node = parts[0]
        for _ in range(order if self.has_jumps else 0):
            node = tree.call(PRIME, node) if piecewise.may_jump(node) else _differentiated(node, 1)
        return node if self.has_jumps else _differentiated(node, order)

    def piecewise(self, syntax: Syntax) -> Node:
        if (name := syntax.value) == "piecewise":
            return piecewise.piecewise(syntax.parts, self.node)
        parts = list(map(self.node, syntax.parts))
        if name in ("max", "min"):
            return piecewise.extremum(name, parts)
        if (
            name == "dirac" and 1 <= len(parts) <= 2
        ):  # the order of a derivative comes first in Maple, and last in SymPy
            z, order = [*sorted(parts, key=lambda part: part.is_constant), tree.number(0)][:2]
            if (count := Rules.integer(order)) is not None and 0 <= count <= MAX_ORDER:
                return self.dirac(syntax, z, count)
        elif len(parts) == 1 or (len(parts) == 2 and name == "heaviside" and parts[1].is_constant):
            return piecewise.heaviside(parts[0], [*parts, tree.number(1) / (2 if name == "heaviside" else 1)][1])
        raise self.source.error(syntax, f"{name} takes 1 argument; see")

    def dirac(self, syntax: Syntax, z: Node, order: int) -> Node:
        if not self.has_jumps:
            raise self.source.error(syntax, "a delta may stand only in a differential equation; see")
        return piecewise.dirac(z, order)

    def is_dirac(self, syntax: Syntax) -> bool:
        """Tell delta(x - 1) from the parameter in delta(1 - y), and from one that stands elsewhere too."""
        if syntax.value[0] != "delta" or "delta" in self.names or not (self.has_jumps and piecewise.may_be_dirac()):
            return False
        nodes = [node for node in self.source.syntax.walk() if name_of(node) == "delta"]
        return all(node.parts and self._is_impulse(node) for node in nodes)

    def _is_impulse(self, syntax: Syntax) -> bool:
        """A bracket that is not linear must open with the variable and change sign: delta(1 - x^2) is a product."""
        if (bracket := self.node(argument := syntax.parts[0])).is_constant or leaves_of(bracket):
            return False
        if syntax.value[1] or tree.derivative(bracket).is_constant:
            return True
        first = self.node(argument.parts[0]) if argument.kind == "sum" else bracket
        return not first.is_constant and piecewise.may_change_sign(bracket)

    def name(self, syntax: Syntax) -> Node:
        name = str(name_of(syntax))
        if name in self.names:
            return self.names[name]
        if syntax.kind != "symbol" and name in INFINITY_NAMES:
            raise self.source.error(syntax, "infinity is not allowed here; see")
        return Value(_CONSTANTS[name] if syntax.kind != "symbol" and name in _CONSTANTS else Constant.parameter(name))

    def call(self, syntax: Syntax, function: str, arguments: list[Node]) -> Node:
        if function == "polygamma" and len(arguments) == 1:
            function = "digamma"
        if function == "log" and len(arguments) == 2:
            return tree.call("log", arguments[0]) / tree.call("log", arguments[1])
        if (count := TABLE[function].indices + 1) and len(arguments) != count:
            raise self.source.error(syntax, f"{function} takes {count} argument{'s' if count > 1 else ''}; see")
        node: Node = getattr(tree.Rules(), function)(*arguments)
        return node

    def is_function(self, syntax: Syntax) -> bool:
        """Tell the function in gamma(1 + x) from the parameter in gamma(1 - y^2) y'."""
        name, primes = syntax.value
        if primes or name in self.names or named(name) is None or syntax.kind == "function":
            return False
        if name not in WORDS:
            return True
        argument, bracket = syntax.parts[0], self.node(syntax.parts[0])
        if any(node.kind == "name" and node.value == name for node in self.source.syntax.walk()):
            return False
        if name == "zeta" and not (self.unknowns or bracket.is_constant or argument.kind == "name"):
            warn("zeta(...) is read as Riemann's function; for a product write zeta*(...)")
            return True
        if name.lower() != "gamma":
            is_number = bracket.is_constant and not tree.parameters_of(bracket)
            return name == "zeta" and (is_number or argument.kind == "name")
        if not self.unknowns or argument.kind in ("name", "number"):
            return True
        is_function = not any(isinstance(part, Unknown) for part in bracket.walk())
        if is_function:
            warn(f"{name}(...) is read as the gamma function; for a product write {name}*(...)")
        return is_function

    def power(self, syntax: Syntax) -> Node:
        base, exponent = syntax.parts
        raised = self.node(exponent)
        if base.kind == "name" and base.value not in self.names and not raised.is_constant:
            self.check_exponent(exponent)
            if base.value == "e":
                return tree.call("exp", raised)
            if base.value == "E" or base.value[1:] in ("e", "E"):
                meant = f"{base.value[:-1]}*exp(...)".lstrip("*")
                warn(f"{base.value}^... is read as a power of the parameter {base.value}, not as {meant}")
        elif base.kind == "name" and base.value == "e" and "e" not in self.names and tree.parameters_of(raised):
            warn("e^... is read as a power of the parameter e, since the exponent is constant, not as exp(...)")
        divisor = base.parts[0] if base.kind == "power" else base
        if syntax.value == "/" and divisor.kind == "apply" and self.is_product(divisor):
            self.juxtaposed(divisor)
            raise self.source.error(divisor, "it is unclear how much is divided by; add brackets or a '*'")
        if base.kind == "apply" and self.is_product(base):
            name, bracket = self.juxtaposed(base, is_raised=True)  # in x(1 - x)^2 the power belongs to the bracket
            return tree.multiply(name, tree.power(bracket, raised))
        operand = self.node(base)
        try:
            return tree.power(operand, raised)
        except DomainError as error:
            raise self.source.error(syntax, str(error)) from None

    def check_exponent(self, exponent: Syntax) -> None:
        for name in {node.value for node in exponent.walk() if node.kind == "name"} & {"i", "I"}:
            if name not in self.names and self.variable:
                warn(f"{name} is read as a parameter, not as the imaginary unit, which is sqrt(-1)")

    def is_application(self, syntax: Syntax) -> bool:
        argument = syntax.parts[0]
        return (
            name_of(syntax) in self.unknowns
            and argument.kind in ("name", "symbol")
            and name_of(argument) == self.variable
        )

    def is_product(self, syntax: Syntax) -> bool:
        return not any(test(syntax) for test in (self.is_application, self.is_function, self.is_dirac, self.is_part))

    def is_part(self, syntax: Syntax) -> bool:
        """Tell re(y), im(y) and conj(y). Re and Im are functions only where they could not be factors."""
        name, primes = syntax.value
        if primes or name in self.names or name not in PART_WORDS:
            return False
        if name not in ("Re", "Im") or syntax.kind == "function":
            return True
        if any(node.kind == "name" and node.value == name for node in self.source.syntax.walk()):
            return False
        return syntax.parts[0].kind == "name" or self.node(syntax.parts[0]) in self.unknowns.values()

    def application(self, syntax: Syntax) -> Node:
        if self.is_application(syntax):
            return _differentiated(self.unknowns[syntax.value[0]], syntax.value[1])
        if self.is_dirac(syntax):
            return self.dirac(syntax, self.node(syntax.parts[0]), syntax.value[1])
        if self.is_function(syntax) and (function := named(syntax.value[0])):
            return self.call(syntax, function.name, [self.node(syntax.parts[0])])
        if self.is_part(syntax):
            return tree.call(PART_WORDS[syntax.value[0]], self.node(syntax.parts[0]))
        return tree.multiply(*self.juxtaposed(syntax))

    def juxtaposed(self, syntax: Syntax, is_raised: bool = False) -> tuple[Node, Node]:
        """Read name(...) as a product, unless it looks like a function."""
        (name, primes), argument = syntax.value, syntax.parts[0]
        bracket = self.node(argument)
        # In k(y')^2 the brackets are there for the power.
        is_lone = isinstance(bracket, Unknown) and not (is_raised and bracket.order)
        if name in self.unknowns:
            if syntax.kind == "function" or not any(isinstance(part, Unknown) for part in bracket.walk()):
                hint = f"for a product write {name}{chr(39) * primes}*(...)"
                raise self.source.error(syntax, f"{name} takes only {self.variable} as its argument ({hint})")
        elif name == "O" and name not in self.names:
            raise self.source.error(syntax, "an O term is not read here; leave it out, or write O*(...) for a product")
        elif (
            syntax.kind == "function"
            or name in _SHORT_FUNCTIONS
            or (len(name) > 2 and name not in WORDS and "_" not in name)
            or (name not in self.names and (argument.kind in ("name", "number") or is_lone))
            or (name in ("gamma", "Gamma", "zeta") and bracket.is_constant and not tree.parameters_of(bracket))
        ):
            close = get_close_matches(name, [known for known in TABLE if known[0] != "_"], 1, 0.7)
            hint = f"is {close[0]} meant? " if close and close != [name] else ""
            raise self.source.error(syntax, f"unknown function {name} ({hint}a product is {name}*(...))")
        elif name not in self.names and re.fullmatch(r"[JYIK]_\w+", name):
            warn(f"{name}(...) is read as a product with the parameter {name}, not as bessel{name[0].lower()}(...)")
        elif name not in self.names and _suggests_function(name, argument, bracket):
            warn(
                f"{name}(...) is read as a product with the parameter {name}, not as a function; "
                f"write {name}*(...) if that is meant{_OTHER_SPELLING.get(name, '')}"
            )
        return _differentiated(self.name(syntax), primes), bracket


def _suggests_function(name: str, argument: Syntax, bracket: Node) -> bool:
    """Tell whether the name is usual for a function, or a product would need no brackets, as in V(2x)."""
    is_given = not bracket.is_constant and not any(isinstance(part, Unknown) for part in bracket.walk())
    is_usual = name in _LIKELY_FUNCTIONS or (is_given and _LIKELY_OF_THE_VARIABLE.fullmatch(name) is not None)
    return is_usual or (argument.kind != "sum" and not bracket.is_constant)


def _differentiated(node: Node, order: int) -> Node:
    if order + max((part.order for part in node.walk() if isinstance(part, Unknown)), default=0) > MAX_ORDER:
        raise LimitError(f"the order of a derivative is larger than the limit of {MAX_ORDER}")
    for _ in range(order):
        node = tree.derivative(node)
    return node
