"""The coefficients of a formula as a table, and its plot."""

from collections.abc import Sequence
from typing import Any

from tfsym.algebra.typeset import typeset
from tfsym.compact.expression import Node
from tfsym.compact.formula import Compact
from tfsym.compact.writing import is_fraction, spelled
from tfsym.render import plots
from tfsym.render.markup import symbol


def coefficient_rows(root: Node) -> list[list[str]]:
    """List each number once, with its sign, under the named part that holds it, and with its power in a polynomial."""
    rows: dict[Node, list[str]] = {}

    def visit(node: Node, part: str, power: str = "", sign: str = "") -> None:
        if node.is_number and node.op != "exact":
            rows.setdefault(
                node, [part, power, sign + (typeset(node.args[0]).text if is_fraction(node) else spelled(node.args[0]))]
            )
        for k, child in enumerate(node.args):
            if isinstance(child, Node) and node.op == "poly":
                visit(child, part, str(k - 1) if k else "")
            elif isinstance(child, Node):
                visit(child, node.args[0] if node.op == "let" else part, *((power, "-") if node.op == "-" else ()))

    visit(root, "")
    return sorted(rows.values(), key=lambda row: row[0])


def plot_formulas(named: Sequence[tuple[str, Compact]], variable: str, y_label: str, asked: float, ax: Any) -> Any:
    columns: list[Any] = [(name, *([row[k] for row in part.curve] for k in range(3))) for name, part in named]
    ax = plots.draw(ax, [plots.Curve(name, x, y) for name, x, y, _ in columns], "", y_label)
    low, high = ax.get_ylim()
    ax.set_ylim(low - (high - low) * 2 / 3, high)  # room for the panel of errors
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    panel = ax.inset_axes((0, 0, 1, 0.33), sharex=ax)
    limits = (asked / 1000, asked * 3)
    curves = [plots.Curve("", x, [max(error, limits[0] / 2) for error in errors]) for _, x, _, errors in columns]
    for curve in curves:
        panel.plot(curve.x, curve.y, color=ax.lines[len(panel.lines) - len(curves)].get_color(), linewidth=0.8)
    panel.set(yscale="log", ylim=limits, ylabel="error")
    panel.tick_params(labelbottom=False)
    return plots.draw(ax, [], f"${symbol(variable).latex}$", y_label)
