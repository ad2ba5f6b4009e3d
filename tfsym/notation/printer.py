"""A syntax tree as plain text, with no more brackets than it needs.

>>> from tfsym.notation.syntax import parse
>>> plain_text(parse("((1)/(r)) diff((r diff(f,r,1)),r,1) = -(f)^(2)"))
"1/r*(r*f')' = -f^2"
"""

from tfsym.algebra.table.functions import named
from tfsym.notation.syntax import Syntax

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def plain_text(node: Syntax, least: int = _SUM) -> str:
    """Return the text, in brackets if it binds less tightly than `least`."""
    text, rank = _ranked(node)
    return text if rank >= least else f"({text})"


def _ranked(node: Syntax) -> tuple[str, int]:
    kind, parts = node.kind, node.parts
    if kind == "sum" and len(parts) == 1:
        return _ranked(parts[0])
    if kind in ("equals", "sum"):
        return (" = " if kind == "equals" else " + ").join(map(plain_text, parts)).replace("+ -", "- "), _SUM
    if kind == "product":
        text = ""
        for part in parts:
            is_divisor = part.kind == "power" and part.value == "/"
            factor = plain_text(part.parts[0], _POWER) if is_divisor else plain_text(part, _PRODUCT)
            text += (
                f"/{factor}"
                if is_divisor
                else factor
                if not text
                else f"*({factor})"
                if factor[0] == "-"
                else f"*{factor}"
            )
        return "-" + text[3:] if text.startswith("-1*") else text, _PRODUCT
    if kind == "power":
        return f"{plain_text(parts[0], _ATOM)}^{plain_text(parts[1], _ATOM)}", _POWER
    if kind == "derivative" and parts[0].kind == "apply" and parts[0].parts[0].kind == "name":
        return _ranked(parts[0]._replace(value=(parts[0].value[0], parts[0].value[1] + node.value[0])))
    if kind == "derivative":
        return plain_text(parts[0], _ATOM) + "'" * node.value[0], _ATOM
    if kind == "apply" and len(parts[0].parts) > 1 and parts[0].kind == "sum" and not named(node.value[0]):
        return f"{node.value[0]}{chr(39) * node.value[1]}*({plain_text(parts[0])})", _PRODUCT
    if kind == "apply":
        return f"{node.value[0]}{chr(39) * node.value[1]}({plain_text(parts[0])})", _ATOM
    if kind == "call":
        arguments = list(map(plain_text, parts))
        if node.value == "hyper":
            cut = int(arguments[0]) + 1
            arguments = [f"[{', '.join(arguments[1:cut])}]", f"[{', '.join(arguments[cut:-1])}]", arguments[-1]]
        return f"{node.value}({', '.join(arguments)})", _ATOM
    text = "sqrt(-1)" if kind == "constant" else str(node.value)
    return text, _PRODUCT if kind == "number" and not text.isdigit() else _ATOM
