"""Finds solutions in doubles with no guess, and puts them in order: fewest zeros first, and constants last."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from tfsym.bvp.shooting.fronts import bubbles
from tfsym.bvp.shooting.guesses import Profile, Shape, frame, from_profiles, shaped
from tfsym.bvp.shooting.layout import Layout
from tfsym.bvp.shooting.scan import scanned
from tfsym.bvp.shooting.sketch import FINE, Array, Sketch, at_points, balls, by_continuation, solved
from tfsym.numerics.precision import working_precision
from tfsym.progress import track

TRIED = "plain shapes of several heights and widths, shooting, and continuation from a weaker equation"
_SAME = 0.02


def settled(sketch: Sketch) -> Sketch | None:
    """Move the cuts out until the solution stays as it is; one that clings to a cut is no solution."""
    layout = sketch.layout
    for _ in range(10 if layout.has_cut else 0):
        left, right = (gap * (1.5 if layout.is_cut(side) else 1) for side, gap in enumerate(sketch.gaps))
        if (wider := solved(sketch.moved((left, right)))) is None:
            return None
        if wider.is_constant:
            return wider
        if sketch.distance(wider) < _SAME:
            return sketch if _has_asymptotes(wider, sketch.x[[0, -1]]) else None
        sketch = wider
    return None if layout.has_cut else sketch


def _has_asymptotes(sketch: Sketch, inner: Array) -> bool:
    """Tell whether the conditions at infinity hold well inside the cuts too, at the two `inner` points."""
    problem, states = sketch.layout.problem, sketch.at(inner)
    for relation in (each for each in problem.relations if each not in sketch.layout.spare):
        function, order, point = relation.readings[0] if relation.readings else (0, 0, None)
        side, row = int(point == "oo"), problem.form.firsts[function] + order
        if relation.target is None or not isinstance(point, str) or order >= problem.form.orders[function]:
            continue
        if sketch.layout.is_cut(side) and (order or relation not in sketch.layout.imposed):
            wanted = at_points(relation.target, inner, sketch.values)[side]
            if abs(states[row, side] - wanted) > 0.3 * (abs(wanted) or np.abs(sketch.state[row]).max() / 6) + 1e-9:
                return False
    return True


def polished(sketch: Sketch, cuts: Sequence[float]) -> Sketch:
    """Return it to about seven digits, out to the `cuts`, with each series as near its end as that needs."""
    layout, gaps = sketch.layout, [min(cut, 30 * gap) for cut, gap in zip(cuts, sketch.gaps)]
    for side, end in enumerate(layout.series):
        if end:
            with working_precision(64):
                reach = 2.0 ** max(end.reach(18, balls(sketch.values), 1), -40)
            gaps[side] = (
                min(max(gaps[side], 1 / reach), 30 * gaps[side])
                if isinstance(end.point, str)
                else max(min(gaps[side], reach), gaps[side] / 1000)
            )
    moved = sketch if gaps == list(sketch.gaps) else solved(sketch.moved((gaps[0], gaps[1]))) or sketch
    return solved(moved, FINE) or solved(moved, (1e-5, FINE[1])) or moved


def _stages(layout: Layout, nodes: int | None, near: Mapping[str, float]) -> Iterator[Iterator[Sketch | None]]:
    problem, zeros = layout.problem, nodes or 0
    has_width = bool(problem.free_names) or any(isinstance(point, str) for point in problem.points)
    is_open = bool(set(problem.unknowns) - {*problem.free_names, *near})

    def tries(
        heights: Sequence[float], widths: Sequence[float] = (1,), constants: Sequence[float] = (1,)
    ) -> Iterator[Sketch | None]:
        shapes = (
            Shape(height, width, zeros, constant) for width, constant, height in product(widths, constants, heights)
        )
        return (solved(shaped(layout, shape, near)) for shape in shapes)

    def shots(width: float) -> Iterator[Sketch | None]:
        return map(solved, scanned(frame(layout, Shape(width=width), {})))

    yield tries((0, 1, -1, 3, -3))
    yield shots(4 if problem.free_names else 1)
    yield (by_continuation(shaped(layout, Shape(), near)) for _ in [0])
    yield bubbles(layout)
    if has_width:
        yield tries((0, 1, 3, -1), (2.2, 0.4))
        yield shots(40 if problem.free_names else 4)
        yield tries((0, 1, 3), (6, 0.1, 25))
        yield shots(0.15)
    if is_open:
        yield tries((0, 1, 3), (1,), (-1, 0.2, 8, -8, 50))
    yield tries((0.3, -0.3, 8, -8, 25))


def _fewest_zeros(layout: Layout) -> int:
    """Return the count of zeros that the conditions force on the first function."""
    problem = layout.problem
    ends = [problem.given(0, 0, point) for point in (problem.points[0], problem.points[-1])]
    if any(len(relation.points) > 1 for relation in problem.relations):
        return 2
    names = dict.fromkeys(problem.unknowns, 1.0)
    signs = [np.sign(at_points(end, np.array([x]), names)[0]) for end, x in zip(ends, (-9.0, 9.0)) if end is not None]
    return int(len(signs) == 2 and signs[0] * signs[1] < 0)


def _rank(sketch: Sketch, near: Mapping[str, float]) -> tuple[float, ...]:
    y = sketch.state[0]
    first = y[np.abs(y) >= 1e-3 * np.abs(y).max()][0]
    off = sum(abs(sketch.values[name] - value) for name, value in near.items())
    bending = float(np.abs(np.diff(y)).sum())
    return sketch.is_constant, round(off, 3), sketch.zeros, round(math.log(bending + 1e-9) * 20), bool(first < 0)


def search(
    layouts: Sequence[Layout],
    nodes: int | None,
    near: Mapping[str, float],
    profiles: Mapping[int, Profile],
    wanted: int = 1,
) -> list[Sketch]:
    """Return the solutions that are met, best first. The search ends once `wanted` are as good as can be."""
    found: list[Sketch] = []
    refused: list[Sketch] = []

    def is_new(sketch: Sketch) -> bool:
        return all(min(sketch.distance(old), old.distance(sketch)) > _SAME for old in found) and all(
            sketch.gaps != old.gaps or sketch.distance(old) > _SAME for old in refused
        )

    def is_done(layout: Layout) -> bool:
        counts = [sketch.zeros for sketch in found if not sketch.is_constant]
        if nodes is not None:
            return counts.count(nodes) >= wanted
        return len(counts) >= wanted and (bool(near) or min(counts) <= _fewest_zeros(layout))

    with track("starts") as report, np.errstate(all="ignore"):
        for layout in layouts:
            guessed = (solved(from_profiles(layout, profiles, Shape(width=width), near)) for width in (1, 3, 0.3))
            for place, stage in enumerate([guessed] if profiles else _stages(layout, nodes, near)):
                for count, sketch in enumerate(stage):
                    report(len(found))
                    if sketch is not None and sketch.is_faint:  # a constant may look like that at a rough tolerance
                        sketch = solved(sketch, (1e-10, 2000)) or sketch
                    if sketch is not None and is_new(sketch):
                        lasting = sketch if sketch.is_final else settled(sketch)
                        if lasting is None:
                            refused.append(sketch)
                        elif is_new(lasting):
                            found.append(lasting)
                    if (profiles and found) or (place and count > 1 and not near and is_done(layout)):
                        return sorted(found, key=lambda sketch: _rank(sketch, near))
                if is_done(layout) and (place or not near):
                    return sorted(found, key=lambda sketch: _rank(sketch, near))
    return sorted(found, key=lambda sketch: _rank(sketch, near))
