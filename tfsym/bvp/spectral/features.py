"""Where the functions in an equation vary fast, found by bounding them over the whole interval.

Only exponentials, waves, high powers, quotients, roots and logarithms can make a narrow feature. Each has a level: its
logarithm, or a wave's phase. The interval is bisected until the bounds of the level on every piece are close. No
spike can then hide inside a piece, and a grid with a few points in each sees all that there is.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import arb, fmpq

from tfsym.algebra.table.functions import BASIC, entry
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import derivatives, scattered_values
from tfsym.bvp.spectral.grid import GridIterate
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Call, Node, Power, Product, Unknown, Value
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import working_precision
from tfsym.numerics.spans import Span

_STEP = 2  # by how much a level may vary on a piece
_POINTS = 2  # that a grid must have in a piece to see it
_HIGH_POWER = 8  # a lower one is a polynomial that the first grid resolves


class Piece(NamedTuple):
    """One of the 2^depth equal parts of the interval."""

    depth: int
    place: int
    is_bounded: bool = True  # False if the bisection gave up on it

    @property
    def middle(self) -> fmpq:
        """In t, as is `radius`."""
        return fmpq(2 * self.place + 1, 2**self.depth) - 1

    @property
    def radius(self) -> fmpq:
        return fmpq(1, 2**self.depth)

    @property
    def halves(self) -> "list[Piece]":
        return [Piece(self.depth + 1, 2 * self.place + k) for k in (0, 1)]

    @property
    def from_end(self) -> int:
        return int(min(self.place, 2**self.depth - 1 - self.place))

    @property
    def points(self) -> float:
        """The size of the least Chebyshev grid that sees it."""
        if self.depth > 900:
            return math.inf
        width = 2.0**-self.depth
        near, far = (math.sqrt(k * width * (1 - k * width)) for k in (self.from_end, self.from_end + 0.5))
        return _POINTS * math.pi * (near + far) / 2 / width

    def where(self, problem: Problem) -> str:
        with working_precision(128):
            left, right = (ball_of(end) for end in problem.interval)
            place = left + (right - left) * round(float(self.middle + 1) / 2, 4)
            return f"{problem.equation.independent} = {float(place):.4g}"


class _Level(NamedTuple):
    """`linear` plus the sum of weight * log|base|."""

    linear: Node
    logarithms: tuple[tuple[float, Node], ...] = ()
    has_tails: bool = True  # far below its peak it may vary more: nothing there is large enough to matter
    is_wave: bool = False

    @property
    def nodes(self) -> list[Node]:
        return [self.linear, *(base for _, base in self.logarithms)]


def _exponent(node: Power) -> float:
    with working_precision(64):
        return 0.5 if node.exponent.parameters else float(ball_of(node.exponent).real)


def _is_steep(node: Node) -> bool:
    if isinstance(node, Power):
        return abs(_exponent(node)) > _HIGH_POWER
    return isinstance(node, Call) and node.function in ("exp", "sinh", "cosh")


def _levels_of(node: Node) -> Iterator[_Level]:
    zero = tree.number(0)
    if isinstance(node, Call) and node.function not in BASIC:
        yield from _special_levels(node)
    elif isinstance(node, Call) and node.function in ("sin", "cos"):
        yield _Level(node.argument, has_tails=False, is_wave=True)
    elif isinstance(node, Call) and node.function != "log":
        for sign in (1,) if node.function == "exp" else (1, -1):
            yield _Level(tree.multiply(tree.number(sign), node.argument))
    elif isinstance(node, Call | Power):
        base, power = node.children[0], _exponent(node) if isinstance(node, Power) else 0.5
        if power > _HIGH_POWER:
            yield _Level(zero, ((power, base),))
        if power < 0 or power % 1:  # singular where the base is zero
            yield _Level(zero, ((min(power, -1), base),), any(map(_is_steep, node.walk())))
    elif isinstance(node, Product):  # which may peak where no factor does
        steep = list(filter(_is_steep, node.factors))
        exponents = [part.argument for part in steep if isinstance(part, Call) and part.function == "exp"]
        powers = tuple((_exponent(part), part.base) for part in steep if isinstance(part, Power))
        if len(exponents) + len(powers) > 1:
            yield _Level(tree.add(*exponents), powers)


def _special_levels(node: Call) -> Iterator[_Level]:
    """A function varies fast where its derivative does. One whose derivative is special too is treated as a wave."""
    if entry(node.function).is_real_only:
        yield _Level(tree.number(0), ((-1, node.argument),), False)
        return
    for part in tree.slope_of(node.function, node.argument, *node.indices).walk():
        if isinstance(part, Call) and part.function not in BASIC:
            yield _Level(part.argument, has_tails=False, is_wave=True)
        elif not part.is_constant:
            yield from _levels_of(part)


@lru_cache(maxsize=16)
def _levels(residual: Node) -> dict[_Level, bool]:
    """Return the levels in an equation, and whether each depends on the solution."""
    levels = (level for node in residual.walk() if not node.is_constant for level in _levels_of(node))
    return {level: any(leaves_of(n) or tree.parameters_of(n) for n in level.nodes) for level in levels}


class _Bounds:
    """Bounds expressions on pieces, along a solution if they hold one. Make and use it at one working precision."""

    def __init__(self, problem: Problem, iterate: GridIterate | None, nodes: list[Node]) -> None:
        self.problem, self.half_width = problem, ball_of(problem.half_width)
        self.values = {problem.unknown or "": iterate.eigenvalue} if iterate else {}
        self.slopes = {node: tree.derivative(node) for node in nodes}
        order = max((part.order for node in nodes for part in node.walk() if isinstance(part, Unknown)), default=-1)
        self.series = derivatives(iterate.coefficients, self.half_width, order + 3) if iterate and order >= 0 else []
        self.sizes = [sum(map(abs, series)) for series in self.series]

    def on(self, pieces: list[Piece]) -> dict[Node, tuple[Column, list[Span]]]:
        """Return each expression's values at the middles, and its bounds."""
        t = [arb(piece.middle) for piece in pieces]
        x, radius = self.problem.balls_at(t), self.half_width * pieces[0].radius
        reach = Span(-radius, radius)
        y = [scattered_values(series, t) for series in self.series[:-1]]
        x_spans, y_spans = [reach + middle for middle in x], []
        for values, slopes, bend in zip(y, y[1:], self.sizes[2:]):
            reaches = (abs(slope) * radius + bend * radius * radius / 2 for slope in slopes)
            y_spans.append([Span(value - r, value + r) for value, r in zip(values, reaches)])
        found = {}
        for node, slope in self.slopes.items():
            middles = evaluate(node, x, y, self.values)
            plain, slopes = (evaluate(part, x_spans, y_spans, self.values) for part in (node, slope))
            # The mean value theorem undoes the cancellation between terms.
            found[node] = middles, [Span.of(p).within(reach * s + m) for p, s, m in zip(plain, slopes, middles)]
        return found


def _depth(problem: Problem, level: _Level) -> int:
    """Return a depth past any scale that the constants can set: what still varies there is a singularity."""
    constants = [part.constant for node in level.nodes for part in node.walk() if isinstance(part, Value)]
    with working_precision(64):
        balls = [abs(ball_of(c)) for c in (*constants, problem.half_width) if not c.parameters]
        bits = sum(abs(float(ball.log_base(2))) for ball in balls if ball > 0)
        return min(24 + int(2 * bits), Tolerances.max_bisections)


def _bisected(problem: Problem, level: _Level, iterate: GridIterate | None, bits: int) -> list[Piece]:
    most = _depth(problem, level)
    done: list[Piece] = []
    pieces, peak = [Piece(0, 0)], arb.neg_inf()
    with working_precision(2 * most + 64):
        bounds = _Bounds(problem, iterate, level.nodes)
        while pieces and (depth := pieces[0].depth) < most and len(done + pieces) < Tolerances.max_pieces + 8 * depth:
            found = bounds.on(pieces)
            middles, spans = found[level.linear]
            for weight, base in level.logarithms:
                middles = [total + weight * abs(value).log() for total, value in zip(middles, found[base][0])]
                spans = [total + abs(span).log() * weight for total, span in zip(spans, found[base][1])]
            peak = max([peak, *(Span.of(value).low for value in middles)])
            rough = []
            for piece, span in zip(pieces, spans):
                below = peak - span.high if level.has_tails and peak > span.high else arb(0)
                if span.high - span.low < _STEP + below / 2 or below > bits:
                    done.append(piece)
                else:
                    rough += piece.halves
            pieces = rough
    if pieces and pieces[0].depth < most:
        # Samples do show the size of a wave, and of noise in the solution.
        return [*done, *(piece._replace(is_bounded=level.is_wave or iterate is not None) for piece in pieces)]
    # The grid crowds towards an end, where a singularity shows as slow convergence, or cancels against the solution.
    ends = {piece.middle > 0 for piece in pieces if piece.from_end == 0}
    return [piece for piece in (*done, *pieces) if not (piece.from_end < 16 and (piece.middle > 0) in ends)]


_of_x_alone = lru_cache(maxsize=32)(_bisected)


def unseen_pieces(problem: Problem, points: int, iterate: GridIterate | None = None, bits: int = 128) -> list[Piece]:
    """Return disjoint pieces too narrow for a grid; without an `iterate`, only those of functions of x alone."""
    found: set[Piece] = set()
    for level, needs_iterate in _levels(problem.equation.residual).items():
        if not needs_iterate:
            found.update(_of_x_alone(problem, level, None, 1 << max(bits, 256).bit_length()))
        elif iterate is not None:
            found.update(_bisected(problem, level, iterate, bits))
    narrow = [piece for piece in found if piece.points > points or not piece.is_bounded]
    unbounded = [piece for piece in narrow if not piece.is_bounded]
    parents: set[Piece] = set()
    for piece in narrow:
        while piece.depth and (piece := Piece(piece.depth - 1, piece.place // 2)) not in parents:
            parents.add(piece)
    # A piece that another function divides further gives way to its parts.
    reached, waiting = set(), [piece for piece in narrow if piece.is_bounded]
    while waiting:
        if (piece := waiting.pop()) not in reached:
            reached.add(piece)
            waiting += piece.halves if piece in parents else []
    return sorted([*(reached - parents), *unbounded])


def finest_piece(problem: Problem, points: int) -> Piece | None:
    """Return the narrowest piece of a function of x alone, if a grid of this size does not see it."""
    return max(unseen_pieces(problem, points), key=lambda piece: piece.points, default=None)


def too_narrow(problem: Problem, piece: Piece, N: int) -> str:
    return f"the equation varies too fast near {piece.where(problem)} to be resolved by N = {N}"
