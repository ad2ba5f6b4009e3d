"""A formula as text and LaTeX, as a string that SymPy reads, and as a SymPy expression."""

import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from flint import fmpq, fmpz

from tfsym.algebra import typeset
from tfsym.algebra.strings import exact_string, sympy_name
from tfsym.compact.expression import ONE, Node, exact, is_short, total
from tfsym.numerics.decimals import decimal
from tfsym.render.markup import Math, join, long_number, symbol
from tfsym.render.width import width

_ROOT = exact(fmpq(1, 2))
_WIDEST_BRACKET = 150.0  # points; a wider one may be broken over lines
_DOUBLE_DIGITS = 15  # SymPy reads a decimal with no more digits as a double


def digits_of(value: fmpq) -> int:
    """Return the significant digits of a terminating decimal."""
    return len(str((value * fmpz(10) ** value.q.bit_length()).p).strip("-0")) or 1


def spelled(value: fmpq, least: int = 1) -> str:
    """Return a terminating decimal in full, with a point, so that it is read as one."""
    text = decimal(value, max(digits_of(value), least, len(str(value.p)) if value.q == 1 and abs(value) < 10**6 else 1))
    return text if "." in text or "e" in text else text + ".0"


def is_fraction(node: Node) -> bool:
    return node.op == "exact" or (node.op == "chosen" and is_short(node.args[0]))


def _needs_brackets(node: Node, is_base: bool = False) -> bool:
    if node.op == "exact":
        return not re.fullmatch(r"\w+" if is_base else r"[^ ]+", exact_string(node.args[0]))
    return node.op in ("+", "-", "poly") or (
        is_base and (node.op in ("*", "/", "^") or node.op == "chosen" and node.args[0].q > 1)
    )


class Typesetter:
    """Writes a formula for reading. The names that it meets collect in `definitions`."""

    def __init__(self, variable: str, rename: Callable[[str], str]) -> None:
        self.variable, self.rename = variable, rename
        self.definitions: dict[str, list[Math]] = {}

    def _operand(self, node: Node, is_base: bool = False) -> list[Math]:
        node = node.args[0] if node.op == "either" else node
        pieces = self.pieces(node)
        if not _needs_brackets(node, is_base):
            return pieces
        is_narrow = is_base or width(join(pieces).latex) < _WIDEST_BRACKET
        return [typeset.bracketed(join(pieces))] if is_narrow else typeset.enclosed(pieces)

    def _power(self, base: Node, exponent: Node) -> Math:
        if exponent == _ROOT:
            inside = join(self.pieces(base))
            return Math(f"sqrt({inside.text})", rf"\sqrt{{{inside.latex}}}")
        low, high = join(self._operand(base, True)), join(self.pieces(exponent))
        raised = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"\1/\2", high.latex)
        if base.op in ("tanh", "cosh"):
            return Math(f"{low.text}^{typeset.atomic(high).text}", f"{low.latex[:5]}^{{{raised}}}{low.latex[5:]}")
        return Math(f"{low.text}^{typeset.atomic(high).text}", f"{low.latex}^{{{raised}}}")

    def pieces(self, node: Node) -> list[Math]:
        """Return pieces between which a line may break."""
        op, args = node.op, node.args
        if node.is_number:
            return [typeset.typeset(args[0])] if is_fraction(node) else long_number(spelled(args[0]))
        if op == "x":
            return [symbol(self.variable)]
        if op == "let":
            self.definitions.setdefault(self.rename(args[0]), [])
            self.definitions[self.rename(args[0])] = self.pieces(args[1])
            return [symbol(self.rename(args[0]))]
        if op == "either":
            return self.pieces(args[0])
        if op == "poly":
            return self.pieces(total([coefficient * args[0] ** k for k, coefficient in enumerate(args[1:])]))
        if op in ("+", "-"):
            terms = args if op == "+" else [node]
            return typeset.added((t.op == "-", self._operand(-t) if t.op == "-" else self.pieces(t)) for t in terms)
        if op == "*":
            pieces = typeset.multiplied(list(map(self._operand, args)))
            return [join(pieces)] if width(join(pieces).latex) < _WIDEST_BRACKET else pieces
        if op == "/":
            above, below = (join(self.pieces(part)).latex for part in args)
            text = f"{join(self._operand(args[0])).text}/{join(self._operand(args[1], args[1].op != '^')).text}"
            return [Math(text, rf"\frac{{{above}}}{{{below}}}")]
        if op == "^":
            return [self._power(*args)]
        first, *rest = self._operand(Node("+", args))
        name = r"\operatorname{arsinh}" if op == "asinh" else "\\" + op
        return [Math(op + first.text, name + first.latex), *rest]


def _horner(node: Node) -> Node:
    t, *coefficients = node.args
    return reduce(lambda inner, c: c + (inner * t if inner.op != "+" else t * inner), reversed(coefficients))


def _plain(node: Node) -> Node:
    while node.op in ("let", "either", "poly"):
        node = _horner(node) if node.op == "poly" else node.args[1]
    return node


def _padding(root: Node) -> int:
    """Return the digits to which all decimals are padded with zeros, if doubles would spoil the longest."""
    most = max((digits_of(node.args[0]) for node in root.coefficients if not is_fraction(node)), default=0)
    return most + 4 if most > _DOUBLE_DIGITS - 2 else 1


def string_of(root: Node, variable: str, least: int = 1) -> str:
    """Return Python's notation, in an order in which doubles do not overflow."""
    least, name = max(least, _padding(root)), sympy_name(variable)

    def operand(node: Node, is_base: bool = False) -> str:
        return f"({written(node)})" if _needs_brackets(_plain(node), is_base) else written(node)

    def written(node: Node) -> str:
        node = _plain(node)
        op, args = node.op, node.args
        if node.is_number:
            return exact_string(args[0]) if is_fraction(node) else spelled(args[0], least)
        if op == "+":
            return (
                "".join(
                    f" - {operand(-t)}" if t.op == "-" else f" + {operand(t) if t.op == 'let' else written(t)}"
                    for t in args
                )
                .replace(" + ", "", args[0].op != "-")
                .replace(" - ", "-", args[0].op == "-")
            )
        if op == "*":
            return "*".join(
                f"({written(f)})" if k and _plain(f).op in ("/", "*") else operand(f) for k, f in enumerate(args)
            )
        if op in ("/", "^"):
            if args[1] == _ROOT and op == "^":
                return f"sqrt({written(args[0])})"
            return f"{operand(args[0], op == '^')}{'**' if op == '^' else op}{operand(args[1], True)}"
        return name if op == "x" else f"-{operand(args[0])}" if op == "-" else f"{op}({written(args[0])})"

    return written(root)


def sympy_of(root: Node, x: Any, least: int = 1, evaluate: bool = True) -> Any:
    """Without `evaluate`, SymPy leaves the order of the operations as `string_of` has it."""
    import sympy

    from tfsym.algebra.symbolic import to_sympy

    least = max(least, _padding(root))
    makers: Mapping[str, Any] = {"+": sympy.Add, "*": sympy.Mul, "^": sympy.Pow}

    def made(node: Node) -> Any:
        node = _plain(node)
        if node.is_number:
            return to_sympy(node.args[0]) if is_fraction(node) else sympy.Float(spelled(node.args[0], least))
        if node.op == "x":
            return x
        parts = list(map(made, node.args))
        if node.op == "-":
            return -parts[0] if node.args[0].is_number else sympy.Mul(-1, parts[0], evaluate=evaluate)
        if node.op == "/":
            inverse = sympy.Pow(parts[1], -1, evaluate=evaluate or parts[1].is_number)
            return inverse if node.args[0] == ONE else sympy.Mul(parts[0], inverse, evaluate=evaluate)
        return (makers.get(node.op) or getattr(sympy, node.op))(*parts, evaluate=evaluate)

    return made(root)
