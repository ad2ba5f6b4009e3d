"""Derived numbers of a complex solution, from those of its real and imaginary parts."""

from collections.abc import Mapping

from flint import acb

from tfsym.algebra.constant import Constant
from tfsym.bvp.complex.parts import NOTHING, Pair, Splitter
from tfsym.bvp.complex.splitting import Split, function_parts, name_parts, part_names, without_noise
from tfsym.bvp.derived.findings import confirmed
from tfsym.bvp.derived.source import Source
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import InputError, UnsupportedError
from tfsym.notation.derived import Operation, Operations


def _real_point(splitter: Splitter, point: Point) -> Point:
    if not is_finite(point):
        return point
    if not (parts := splitter(tree.Value(point))).is_real:
        raise UnsupportedError("find takes real points only; for a value at a complex one, use --x")
    return tree.constant_value(parts.re)


def confirmed_parts(
    source: Source, split: Split, operations: Operations, nodes: Mapping[str, tree.Node], digits: int
) -> list[acb]:
    """Return the values of named expressions in the user's functions. An operation holds only earlier ones."""
    names = name_parts([name for name in split.typed.unknowns if name not in split.real.unknowns])
    is_split = split.real.equation.names != split.typed.equation.names
    splitter, real = Splitter(function_parts if is_split else Pair, names), Operations()
    for name, (kind, node, points) in operations.items():
        parts, places = without_noise(splitter(node)), tuple(_real_point(splitter, point) for point in points)
        if kind in ("max", "min") and not parts.is_real:
            raise InputError(f"{kind} needs a real expression; take abs, re or im of it")
        kept = {
            f"{name}_{k}": Operation(kind, part, places) for k, part in enumerate(parts) if not k or part != NOTHING
        }
        real |= kept
        names[name] = Pair(*(tree.Value(Constant.parameter(slot)) for slot in kept))
    pairs = {name: splitter(node) for name, node in nodes.items()}
    wanted = {name: [name] if pair.is_real else part_names(name or "of the value") for name, pair in pairs.items()}
    flat = {title: part for name, pair in pairs.items() for title, part in zip(wanted[name], pair)}
    balls = dict(zip(flat, confirmed(source, real, flat, digits)))
    return [acb(*(balls[title] for title in titles)) for titles in wanted.values()]
