"""Draws the real and imaginary parts of solutions."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.parts import is_real
from tfsym.bvp.solution.plots import abscissas
from tfsym.equation.conditions import PointValue
from tfsym.numerics.decimals import to_rational
from tfsym.render import plots
from tfsym.render.markup import primed, symbol

_PATH_POINTS = 240  # each is a leg of two marches
_DIGITS = 5
_VISIBLE = 1e-6  # of a function's size; a smaller part is not drawn


def _curves(name: str, title: str, xs: Sequence[float], values: Sequence[complex]) -> Iterator[plots.Curve]:
    size = max((abs(value) for value in values if value == value), default=0)
    for part, ys in (("Re", [value.real for value in values]), ("Im", [value.imag for value in values])):
        if part == "Re" or any(abs(y) > _VISIBLE * size for y in ys):
            yield plots.Curve(f"{part} ${title}$" + (f", {name}" if name else ""), xs, ys)


def _way(solution: Any, points: Sequence[Constant]) -> list[list[Constant]]:
    """Return routes to points all along the path, or along the lines that join the table's points."""
    corners = [*solution.path, *(() if solution.is_on_path else points[-1:] if solution.path else points)]
    corners = [solution._values.origin(corners[0]), *corners]
    count = max(_PATH_POINTS // len(corners), 1)
    stops = [a + (b - a) * k / count for a, b in pairwise(corners) if a != b for k in range(1, count + 1)]
    return [[corners[0], *stops[: k + 1]] for k in range(len(stops))]


def plot_complex(named: Sequence[tuple[str, Any]], ax: Any, points: Sequence[Constant] | None = None) -> Any:
    """Each solution is a `ComplexSolution`, or a real one."""
    first, curves = named[0][1], list[plots.Curve]()
    equation, points = first.problem.equation, first.points if points is None else points
    titles = {j: primed(equation.names[j], first.order).latex for j in first._functions}
    x_label = f"${symbol(equation.independent).latex}$"
    if getattr(first, "path", ()) or not all(map(is_real, points)):
        x_label = "distance along the path"
        for name, solution in named:
            routes = _way(solution, points)
            places = [complex(solution._values.place(point)) for point in routes[-1]]
            xs = list(accumulate(abs(b - a) for a, b in pairwise(places)))
            rows = solution._values.along(routes, [(j, first.order) for j in titles], _DIGITS)
            for k, title in enumerate(titles.values()):
                curves += _curves(name, title, xs, [complex(row[k]) for row in rows])
        return plots.draw(ax, curves, x_label, "")
    reals = [getattr(solution, "parts", solution)._converted for _, solution in named]
    for (name, solution), real, xs in zip(named, reals, abscissas(reals, points)):
        for j, title in titles.items():
            wanted = [PointValue(j, first.order, Constant(to_rational(f"{x:.12g}"))) for x in xs]
            values = solution._values.on_axis if hasattr(solution, "parts") else real.balls
            curves += _curves(name, title, xs, list(map(complex, values(wanted, 1, True))))
    return plots.draw(ax, curves, x_label, "")
