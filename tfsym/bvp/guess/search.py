"""Finds solutions in doubles with no guess, and puts them in order: fewest zeros first, and constants last."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, groupby, islice, product

import numpy as np

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.boundary import closure
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Array, Guess, Profile, at_points, balls, solved
from tfsym.bvp.guess.bubbles import bubbles
from tfsym.bvp.guess.carried import Carried, by_likeness
from tfsym.bvp.guess.continuation import from_small_data, from_weak_equation, to_integrals, with_narrow_gaps
from tfsym.bvp.guess.cycles import cycles
from tfsym.bvp.guess.outer import from_outer_solution
from tfsym.bvp.guess.scan import scanned, to_cut, to_free_end
from tfsym.bvp.guess.shapes import Shape, blank, pulse_scales, shaped
from tfsym.bvp.problem import UNFOLDING, Problem
from tfsym.bvp.spectrum.spare import may_meet_spare
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import PointValue
from tfsym.errors import TfsymError
from tfsym.numerics.decimals import to_rational
from tfsym.progress import track

TRIED = "plain shapes of several heights and widths, shooting, and continuation from a weaker problem"
_SET_VALUES, _SET_STAGES = (1.0, 0.1, -1.0, 0.0), 2  # tried for an unknown, each with plain shapes and shooting
Near = Mapping[str, float]  # first values of unknowns
Sizes = Sequence[float]


def search(
    layouts: Sequence[Layout],
    nodes: int | None,
    near: Near,
    profiles: Mapping[int, Profile],
    wanted: int = 1,
    earlier: Guess | None = None,
) -> list[Guess]:
    """Return the solutions that are met, best first. The search ends once `wanted` are as good as can be."""
    found: list[Guess] = []
    refused: list[Guess] = []
    layouts = by_likeness(layouts, earlier.layout) if earlier else layouts

    def is_new(guess: Guess) -> bool:
        distances = [min(guess.distance(old), old.distance(guess)) for old in found]
        distances += [guess.distance(old) for old in refused if tuple(guess.gaps) == tuple(old.gaps)]
        return all(distance > Tolerances.same_solution for distance in distances)

    def is_done() -> bool:
        counts = [guess.zeros for guess in found if not guess.is_constant and may_meet_spare(guess)]
        if nodes is not None:
            return counts.count(nodes) >= wanted
        return len(counts) >= wanted and (bool(near) or min(counts) <= _fewest_zeros(layouts[0].problem))

    def candidates() -> Iterator[Guess | None]:
        # Series at infinity may differ only in a sign, so they share each stage.
        for _, alike in groupby(layouts, key=lambda layout: bool(layout.matched) or layout):
            stages = [
                _guessed(one, near, profiles, earlier) if profiles else _stages(one, nodes or 0, near) for one in alike
            ]
            for place, stage in enumerate(zip(*stages)):
                for count, guess in enumerate(chain(*stage)):
                    yield guess
                    if (profiles and found) or (place and count > 1 and not near and is_done()):
                        return
                if is_done() and (place or not near):
                    return

    with track("starts") as report, np.errstate(all="ignore"):
        for guess in candidates():
            report(len(found))
            if guess is not None and guess.variation < 10 * Tolerances.rough_guess[0]:
                if guess.layout.problem.free_names:  # the interval may be shrinking to a point
                    guess = solved(guess, Tolerances.faint_guess)
                elif not guess.is_flat:
                    guess = solved(guess, Tolerances.faint_guess) or guess
            if guess is not None and is_new(guess):
                if (lasting := guess if guess.is_final else _settled(guess)) is None:
                    refused += [] if guess.layout.matched else [guess]  # a like one may have a better tail
                elif is_new(lasting):
                    found.append(lasting)
    return sorted([guess for guess in found if may_meet_spare(guess)] or found, key=lambda guess: _rank(guess, near))


def _guessed(
    layout: Layout, near: Near, profiles: Mapping[int, Profile], earlier: Guess | None
) -> Iterator[Iterator[Guess | None]]:
    carried = (Carried(old, layout.problem, near).guess(layout) for old in filter(None, [earlier]))
    starts = (shaped(layout, Shape(width=width), near, profiles) for width in (1, 3, 0.3))
    yield chain((solved(start, is_relative=True) for start in carried), map(solved, starts))


def _stages(layout: Layout, zeros: int, near: Near) -> Iterator[Iterator[Guess | None]]:
    """Yield groups of attempts, from the cheap and likely to the far-fetched."""
    problem = layout.problem

    def shapes(
        heights: Sizes, widths: Sizes = (1,), constants: Sizes = (1,), offset: float = 0
    ) -> Iterator[Guess | None]:
        for width, constant, height in product(widths, constants, heights):
            yield solved(shaped(layout, Shape(height, width, zeros, constant, offset), near))

    def shots(width: float) -> Iterator[Guess | None]:
        return map(solved, scanned(blank(layout, Shape(width=width), {})))

    yield shapes((0, 1, -1, 3, -3))
    if problem.free_names:
        yield chain(map(solved, to_free_end(empty := blank(layout, Shape(), {}))), cycles(empty))
    else:
        yield shots(1)
    yield with_narrow_gaps(shaped(layout, Shape(), near))
    yield from_weak_equation(shaped(layout, Shape(), near))
    yield from_outer_solution(blank(layout, Shape(), near))
    yield _from_set_parameters(layout, zeros, near) if problem.integrals else bubbles(layout)
    if problem.free_names or any(end.is_infinite for end in layout.ends):
        yield shapes((0, 1, 3, -1), widths=(2.2, 0.4))
        yield shots(4)
        yield shapes((0, 1, 3), widths=(6, 0.1, 25))
        yield shots(0.15)
    if set(problem.unknowns) - {*problem.free_names, *near}:
        yield shapes((0, 1, 3), constants=(-1, 0.2, 8, -8, 50))
    yield shapes((0.3, -0.3, 8, -8, 25))
    if all(end.is_infinite for end in layout.ends):  # from a centred pulse, Newton's method cannot choose a side
        width, level = pulse_scales(shaped(layout, Shape(), near))
        yield shapes(list(dict.fromkeys((2 * level, 5 * level, 1, -1, 3, -3))), (2.2 * width, 0.7 * width), offset=0.5)
    yield from_small_data(shaped(layout, Shape(), near))


def _from_set_parameters(layout: Layout, zeros: int, near: Near) -> Iterator[Guess | None]:
    """Give an unknown a value in place of each condition on an integral, solve that, and continue to the integrals."""
    problem = layout.problem
    count = sum(map(problem.holds_integral, problem.conditions)) - len(problem.integrals)
    names = [name for name in problem.unknowns if name not in (*problem.free_names, *problem.auxiliary)][:count]
    for value in _SET_VALUES if len(names) == count else ():
        values = {name: near.get(name, value) for name in names}
        with suppress(TfsymError):
            exact = {name: Constant(to_rational(f"{value:.3g}")) for name, value in values.items()}
            plain = replace(problem.without_integrals, auxiliary=()).subs(exact | {UNFOLDING: ZERO})
            starts = chain.from_iterable(islice(_stages(closure.layouts(plain)[0], zeros, {}), _SET_STAGES))
            if found := next((one for one in starts if one and not one.is_flat and one.zeros >= zeros), None):
                yield to_integrals(Carried(found, problem, values).guess(layout))


def _settled(guess: Guess) -> Guess | None:
    """Move the cuts out until the solution stays as it is; one that clings to a cut is no solution."""
    if guess.layout.matched and not guess.is_flat:
        if (sharp := _with_tails(guess)) is None:
            return None
        guess = sharp
    if not guess.layout.truncated:
        return guess
    for _ in range(10):
        gaps = [gap * 1.5 if end.is_truncated else gap for end, gap in zip(guess.layout.ends, guess.gaps)]
        wider = solved(guess.moved(gaps), is_relative=True)
        if wider is None or wider.is_flat:
            return wider
        if guess.distance(wider) < Tolerances.same_solution:
            return guess if _has_asymptotes(wider, guess.x[[0, -1]]) else None
        guess = wider
    return None


def _with_tails(guess: Guess) -> Guess | None:
    """Solve again in the tails' own units, with each edge where its series converges.

    A tail that is under the tolerance says nothing of the series' constants. If they mislead, it is cut back first.
    """
    layout, found = guess.layout, solved(guess, is_relative=True)
    if found is None:
        nearer = [gap / 8 if end in layout.matched else gap for end, gap in zip(layout.ends, guess.gaps)]
        values = guess.values | {name: 0.0 for end in layout.matched for name in end.constants}
        found = solved(replace(guess, values=values).moved(nearer), is_relative=True)
    for _ in range(3):
        if found is None:
            break
        values, gaps = found.values, list(found.gaps)
        for end in layout.matched:
            least = 2 ** -end.reach(0, balls(values), 1)
            gaps[end.side] *= min(2 * least / gaps[end.side], 8) if least > gaps[end.side] else 1
        if gaps == list(found.gaps):
            return found
        found = solved(found.moved(gaps), is_relative=True)
    return None


def _has_asymptotes(guess: Guess, inner: Array) -> bool:
    """Tell whether the conditions at infinity roughly hold well inside the cuts too, at the two `inner` points."""
    layout, states, noise = guess.layout, guess.at(inner), Tolerances.noise * np.abs(guess.state).max()
    for end, (row, (function, order)) in product(layout.truncated, enumerate(layout.problem.form.places)):
        for condition in layout.problem.conditions:
            is_checked = condition not in layout.surplus and (order or condition not in layout.imposed)
            if condition.arguments == (PointValue(function, order, end.point),) and condition.target and is_checked:
                wanted = at_points(condition.target, inner, guess.values)[end.side]
                scale = abs(wanted) or np.abs(guess.state[row]).max() / 6
                if abs(states[row, end.side] - wanted) > Tolerances.rough_asymptote * scale + noise:
                    return False
    return True


def _fewest_zeros(problem: Problem) -> int:
    """Return the count of zeros that the conditions force on the first function."""
    if any(len(condition.points) > 1 for condition in problem.without_integrals.conditions):
        return 2
    targets = [problem.given(0, 0, problem.points[side]) for side in (0, -1)]
    names = dict.fromkeys(problem.unknowns, 1.0)
    signs = [np.sign(at_points(target, np.array([x]), names)[0]) for target, x in zip(targets, (-9.0, 9.0)) if target]
    return int(len(signs) == 2 and signs[0] * signs[1] < 0)


def _rank(guess: Guess, near: Near) -> tuple[float, ...]:
    """The distance from `near` and the total variation are rounded, so that mirror images tie and the sign decides."""
    y = guess.state[0]
    if guess.layout.problem.is_in_parts:
        y = y + 1j * guess.state[guess.layout.problem.form.firsts[1]]
    first = y[np.abs(y) >= Tolerances.visible * np.abs(y).max()][0]
    off = sum(abs(guess.values[name] - value) / min(abs(value) or 1, 1) for name, value in near.items())
    variation = round(math.log(np.abs(np.diff(y)).sum() + Tolerances.noise) * 20)
    problem = guess.layout.problem  # a chain of given length hangs if its parameter is positive, and else it is an arch
    negative = sum(guess.values[name] < 0 for name in problem.as_typed.unknowns if name not in problem.auxiliary)
    return (
        guess.is_constant,
        round(off, 3),
        guess.zeros,
        variation,
        negative if problem.integrals else 0,
        bool(first.real < 0),
    )


def polished(guess: Guess, cuts: Sequence[float]) -> Guess:
    """Return it to about seven digits, out to the `cuts`, with each series as near its end as that needs."""
    if marched := to_cut(guess, cuts[1]):
        return marched
    values = balls(guess.values)
    gaps = [end.polishing_gap(gap, cut, values) for end, gap, cut in zip(guess.layout.ends, guess.gaps, cuts)]
    moved = guess if gaps == list(guess.gaps) else solved(guess.moved(gaps), is_relative=True) or guess
    finer = (solved(moved, quality, is_relative=True) for quality in (Tolerances.fine_guess, Tolerances.fair_guess))
    return next(filter(None, finer), moved)
