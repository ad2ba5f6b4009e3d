"""The constants against a swept parameter, and the bifurcation diagram."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from tfsym.bvp.continuation.table import Listing
from tfsym.errors import InputError
from tfsym.render import plots
from tfsym.render.blocks import plain
from tfsym.render.markup import Math, symbol

Columns = dict[Math, list[float]]

_MOST_PANELS = 4
_MOST_MARKERS = 40  # more would hide the line
_LEAST_SHARE = 0.1  # of its panel's height, that a curve must span to show its shape
_LOG_RATIO = 15  # of the largest value to the smallest, from which a logarithmic axis may serve
_PEAK_POINTS = 200


def _finite(values: Iterable[float]) -> list[float]:
    return list(filter(math.isfinite, values))


def _span(values: Iterable[float]) -> float:
    finite = _finite(values)
    return max(finite) - min(finite) if finite else 0.0


def _varies(values: Sequence[float]) -> bool:
    return len(set(_finite(values))) > 1


def _is_geometric(values: Iterable[float]) -> bool:
    """Tell whether values lie more evenly on a logarithmic axis."""
    xs = sorted(set(_finite(values)))
    if len(xs) < 3 or xs[0] <= 0 or xs[-1] < _LOG_RATIO * xs[0]:
        return False
    linear, logarithmic = (max(b - a for a, b in pairwise(s)) / _span(s) for s in (xs, list(map(math.log, xs))))
    return logarithmic < 0.75 * linear


def _peaks(solutions: Sequence[Any]) -> Columns:
    """Return the largest size of the first function, for solutions that show no number."""
    name = symbol(next(filter(None, solutions)).problem.equation.names[0])
    peaks = [max(map(abs, _drawn(solution))) if solution else math.nan for solution in solutions]
    return {Math(f"max |{name.text}|", rf"\max\,|{name.latex}|"): peaks}


def _drawn(solution: Any) -> list[float]:
    converted = getattr(solution, "parts", solution)._converted
    iterate, is_split = (
        converted.computed.pair.fine,
        converted.problem.equation.names != solution.problem.equation.names,
    )
    left, right = iterate.edges
    xs = [converted.x((left + (right - left) * k / _PEAK_POINTS).mid()) for k in range(_PEAK_POINTS + 1)]
    parts = (map(float, converted.derivatives(iterate, part, 0, xs)) for part in range(1 + is_split))
    return _finite(map(math.hypot, *parts)) or [math.nan]


def _ordinates(listing: Listing, solutions: Sequence[Any], y: Any) -> Columns:
    """Return the columns that were asked for; by default the constants that vary, or else the values at the points."""
    if y is not None:
        if not (names := list(y) if isinstance(y, list | tuple) else [y]):
            raise InputError("y names no column")
        known = {name.text for name in listing.names}
        names = [part for name in names for part in ([f"Re {name}", f"Im {name}"] if f"Re {name}" in known else [name])]
        return {name: listing.floats(name) for name in map(listing.name, names)}
    at_points = listing.names[len(listing.keys) + len(listing.constants) :]
    values = [name for name in at_points if "'" not in name.text]
    for names in (listing.constants, values[:: math.ceil(len(values) / _MOST_PANELS) or 1]):
        if varying := {name: column for name in names if _varies(column := listing.floats(name))}:
            return varying
    return {name: listing.floats(name) for name in (listing.constants or values)[:1]} or _peaks(solutions)


def _panels(columns: Columns, is_family: bool) -> list[Columns]:
    """Columns share a panel if each then shows its shape. A family of curves has one to itself."""
    panels: list[Columns] = []
    for name, column in columns.items():
        for panel in () if is_family else panels:
            together = [*panel.values(), column]
            if min(map(_span, together)) >= _LEAST_SHARE * _span(y for ys in together for y in ys):
                panel[name] = column
                break
        else:
            panels.append({name: column})
    return panels


def plot_sweep(listing: Listing, solutions: Sequence[Any], y: Any, ax: Any) -> Any:
    abscissa = next((key for key in listing.keys if _varies(listing.floats(key))), listing.keys[0])
    xs, others = listing.floats(abscissa), [key for key in listing.keys if key != abscissa]
    families: dict[str, list[int]] = {}
    for at, entry in enumerate(listing.entries):
        label = ", ".join(f"${key.latex}$ = {plain(entry.keys[key].cell)}" for key in others)
        families.setdefault(label, []).append(at)
    panels = _panels(_ordinates(listing, solutions, y), len(families) > 1)[: _MOST_PANELS if y is None else None]
    axes, log_x = plots.stacked(ax, len(panels)), _is_geometric(xs)
    for panel, place in zip(panels, axes):
        curves = []
        for name, column in panel.items():
            for label, rows in families.items():
                ordered = sorted(rows, key=xs.__getitem__)
                x, values = [xs[at] for at in ordered], [column[at] for at in ordered]
                has_marks = len(rows) <= _MOST_MARKERS or _has_lone_point(values)
                title = label if len(families) > 1 else f"${name.latex}$"
                curves.append(plots.Curve(title, x, values, "both" if has_marks else "line"))
        ys = _finite(value for column in panel.values() for value in column)
        log_y = log_x and bool(ys) and min(ys) > 0 and max(ys) > _LOG_RATIO**2 * min(ys)
        x_label = f"${abscissa.latex}$" if place is axes[-1] else ""
        y_label = ", ".join(f"${name.latex}$" for name in panel)
        plots.draw(place, plots.shaded(curves), x_label, y_label, log_x=log_x, log_y=log_y)
        if len(families) > 1 and place is not axes[0] and place.get_legend():
            place.get_legend().remove()
    return axes[0]


def _has_lone_point(values: Sequence[float]) -> bool:
    """A line does not show a value between two gaps."""
    gaps = [True, *map(math.isnan, values), True]
    return any(before and after and not own for before, own, after in zip(gaps, gaps[1:], gaps[2:]))


def plot_branches(
    listing: Listing,
    solutions: Sequence[Any],
    marks: Mapping[str, Sequence[int]],
    preferred: Sequence[str],
    y: Any,
    ax: Any,
) -> Any:
    """The last key is the parameter, and one before it numbers the branches. `marks` holds the special rows."""
    if isinstance(y, list | tuple):
        raise InputError("a bifurcation diagram has one ordinate; give y one name")
    columns = _ordinates(listing, solutions, y)
    name = min(columns, key=lambda name: name.text not in preferred)
    *number, parameter = listing.keys
    xs, ys = listing.floats(parameter), columns[name]
    branches: dict[str, list[int]] = {}
    for at, entry in enumerate(listing.entries):
        branches.setdefault(f"branch {entry.keys[number[0]].value}" if number else "", []).append(at)
    lines = [plots.Curve(label, [xs[at] for at in rows], [ys[at] for at in rows]) for label, rows in branches.items()]
    points = [
        plots.Curve(title, [xs[at] for at in rows], [ys[at] for at in rows], "points", "black", marker)
        for (title, rows), marker in zip(marks.items(), "os")
        if rows
    ]
    return plots.draw(ax, [*plots.shaded(lines), *points], f"${parameter.latex}$", f"${name.latex}$")
