"""An expression along one computation of a solution: its values, its series, and the points where it is not smooth."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flint import arb, ctx

from tfsym.algebra.table.functions import BASIC, entry
from tfsym.bvp.derived.composition import Composition
from tfsym.bvp.derived.gauss import nodes_on
from tfsym.bvp.derived.source import Computation, Place
from tfsym.bvp.derived.transseries import Series, is_noise
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.first_order import leaves_of
from tfsym.errors import LimitError, TfsymError
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import power_of_two

_SAMPLES, _MOST_TURNS = 9, 2  # an interval with more turns among so many samples is halved
_MOST_SAMPLES = 400_000
_STEADY = 8  # over such a change of its argument, a function such as exp is seen by a Gauss rule


class Argument(NamedTuple):
    """An inner expression on which smoothness depends."""

    node: tree.Node
    kind: str  # "singular" at its zeros, a "switch" there, or that of a "function", which may make a narrow peak


def arguments_of(node: tree.Node) -> list[Argument]:
    found = []
    for part in node.walk():
        if isinstance(part, tree.Power) and not part.is_constant:
            exponent = part.exponent.rational
            found += [Argument(part.base, "singular")] if exponent is None or exponent.q > 1 or exponent < 0 else []
        elif isinstance(part, tree.Call) and not part.is_constant:
            kind = (
                "singular" if part.function == "log" else "switch" if entry(part.function).is_real_only else "function"
            )
            found.append(Argument(part.argument, kind))
    return list(dict.fromkeys(found))


def root(function: Callable[[arb], arb], low: arb, high: arb, bits: float) -> arb:
    """Return where a function changes sign, by the Illinois method; every fourth step is a bisection if that lags."""
    (a, fa), (b, fb), width = (low, function(low).mid()), (high, function(high).mid()), high - low
    least = (high - low) * power_of_two(-bits)
    for step in range(1, 4 * int(bits)):
        if fb.is_zero() or not abs(b - a) > least:
            break
        x = (b - fb * (b - a) / (fb - fa)).mid()
        if step % 4 == 0:
            x, width = (((a + b) / 2).mid() if 2 * abs(b - a) > width else x), abs(b - a)
        if not (x - a) * (b - x) >= 0:
            x = ((a + b) / 2).mid()
        if abs(x - b) < least:  # step across the root, to close the bracket
            x = (b + (least if a > b else -least) / 2).mid()
        fx = function(x).mid()
        a, fa = (b, fb) if fx * fb < 0 else (a, fa / 2)
        b, fb = x, fx
    return b


@dataclass(frozen=True, eq=False)
class Integrand:
    node: tree.Node
    computation: Computation
    values: Mapping[str, arb]
    bits: int  # that are wanted
    variable: str

    def of(self, node: tree.Node) -> "Integrand":
        return replace(self, node=node)

    def along(self, computation: Computation) -> "Integrand":
        return replace(self, computation=computation)

    @cached_property
    def slope(self) -> "Integrand":
        return self.of(tree.derivative(self.node))

    @cached_property
    def arguments(self) -> list[Argument]:
        return arguments_of(self.node)

    @cached_property
    def _flat(self) -> tuple[tree.Node, list[tree.Unknown], dict[str, arb]]:
        leaves = list(leaves_of(self.node))
        flat = tree.rewrite(self.node, leaves={leaf: tree.Unknown(k) for k, leaf in enumerate(leaves)})
        return flat, leaves, {name: value.mid() for name, value in self.values.items()}

    def __call__(self, xs: Column) -> Column:
        """A value that is not real is undefined."""
        flat, leaves, middles = self._flat
        found = evaluate(flat, xs, [self.computation.column(leaf, xs) for leaf in leaves], middles)
        return found if isinstance(found[0], arb) else [v.real if v.imag.contains(0) else arb.nan() for v in found]

    def at(self, x: arb) -> arb:
        value: arb = self([x])[0]
        return value

    def named(self, x: arb) -> str:
        return f"{self.variable} = {float(x):.10g}".replace("= inf", "= oo").replace("= -inf", "= -oo")

    def series(self, place: Place, count: int) -> tuple[Series, Composition, arb]:
        """Return its series, the arithmetic that made it, and the reach of the solution's own."""
        highest = max((leaf.order for leaf in self._flat[1]), default=0)
        functions, reach = self.computation.series(place, count + highest)

        def leaf(node: tree.Node) -> Series:
            if isinstance(node, tree.Unknown):
                return place.derivative(functions[node.index], node.order)
            return place.variable()

        arithmetic = Composition(count, self.values)
        return arithmetic.of(self.node, leaf), arithmetic, reach

    def is_tiny_at(self, place: Place, neighbour: arb) -> bool:
        """Tell whether it may vanish at a finite point, judged by its values on the way to a neighbouring one."""
        x = place.position
        nearby = self(nodes_on(min(x, neighbour), max(x, neighbour), 2))
        return not abs(self.at(x)) > max(map(abs, nearby)) * power_of_two(-self.bits / 3)

    def is_smooth_at(self, place: Place, neighbour: arb) -> bool:
        """Tell whether it is analytic up to a point."""
        if place.is_infinite or (place.end is not None and self.computation.is_singular(place.end)):
            return False
        inner = [self.of(node) for node, kind in self.arguments if kind != "function"]
        for call in (part for part in self.node.walk() if isinstance(part, tree.Call) and part.function not in BASIC):
            whole = (self.of(call.argument).at(place.position).mid() + 0.5).floor().unique_fmpz()
            inner += [self.of(call.argument - int(whole))] if whole is not None else []  # as atanh is singular at 1
        return not any(part.is_tiny_at(place, neighbour) for part in inner) and self.at(place.position).is_finite()

    def samples(self, mesh: Sequence[arb]) -> list[tuple[arb, arb]]:
        """Return points and values that follow its ups and downs."""
        first, last = mesh[0], mesh[-1]

        def is_wide(a: arb, b: arb, bits: int) -> bool:
            """Across less, the ups and downs are those of rounding."""
            return bool(b - a > min(abs(a), last - first) * power_of_two(-bits))

        found = list[tuple[arb, arb]]()
        stack = [(a, b, 0) for a, b in pairwise(mesh) if is_wide(a, b, 2 * self.bits)][::-1]
        while stack:
            a, b, depth = stack.pop()
            values = self(xs := [a, *nodes_on(a, b, _SAMPLES)])
            if len(self._turns(values)) > _MOST_TURNS and depth < 20 and is_wide(a, b, self.bits):
                stack += [(((a + b) / 2).mid(), b, depth + 1), (a, ((a + b) / 2).mid(), depth + 1)]
            else:
                found += zip(xs, values)
            if len(found) > _MOST_SAMPLES:
                raise LimitError(f"the expression turns more often than {_MOST_SAMPLES} samples can follow")
        if found:  # a turn next to an end shows only in the slope there
            ends = ((found[0][0], found[1][0]), (last, found[-1][0]))
            left, right = ((end + (inner - end) * power_of_two(-self.bits)).mid() for end, inner in ends)
            found = [found[0], (left, self.at(left)), *found[1:], (right, self.at(right)), (last, self.at(last))]
        return [(x, value.mid()) for x, value in found if value.is_finite()]

    @staticmethod
    def _turns(values: Column) -> list[int]:
        steps = [b - a for a, b in pairwise(values)]
        return [k + 1 for k, (a, b) in enumerate(pairwise(steps)) if a * b < 0 or (b.is_zero() and not a.is_zero())]

    def turning_point(self, low: arb, high: arb) -> arb | None:
        """Return where the slope changes sign between two points."""
        try:
            is_bracket = self.slope.at(low) * self.slope.at(high) < 0
        except TfsymError:  # the derivative is not known
            return None
        return root(self.slope.at, low, high, self.bits + 24) if is_bracket else None

    def _features(self, mesh: Sequence[arb], kind: str) -> Iterator[tuple[arb, bool]]:
        """Yield its turning points, and its zeros; each with whether it may vanish there."""
        samples = self.samples(mesh)
        for k in self._turns([value for _, value in samples]):
            (low, before), (_, value), (high, after) = samples[k - 1 : k + 2]
            is_dip = before * value > 0 and abs(value) < abs(before)
            if (is_dip or kind == "function") and (x := self.turning_point(low, high)) is not None:
                samples.append((x, least := self.at(x).mid()))
                yield x, bool(abs(least) < max(abs(before), abs(after)) * power_of_two(-self.bits / 3))
        samples.sort(key=lambda sample: sample[0])
        for (low, a), (high, b) in pairwise(samples):
            if a * b < 0 or (b.is_zero() and not a.is_zero()):
                yield root(self.at, low, high, self.bits + 24), True

    def _graded(self, x: arb, mesh: Sequence[arb]) -> Iterator[arb]:
        """Yield points that close in on x, until this argument is steady between them and x."""
        value = self.at(x)
        for side in ([p for p in mesh if p < x][-1:], [p for p in mesh if p > x][:1]):
            for point in side:
                for _ in range(ctx.prec // 2):
                    if not abs(self.at(point) - value) > _STEADY:
                        break
                    yield (point := ((x + point) / 2).mid())

    def breaks(self, mesh: Sequence[arb]) -> tuple[list[arb], list[arb]]:
        """Return the mesh with the kinks and narrow peaks added, and the points at which it may be singular."""
        points, singular = list(mesh), []
        for node, kind in self.arguments:
            inner = self.of(node)
            features = list(inner._features(mesh, kind))
            points += [x for x, _ in features]
            zeros = [x for x, vanishes in features if vanishes and kind != "function" and mesh[0] < x < mesh[-1]]
            singular += [x for x in zeros if kind == "singular" or self._has_zero_base(x, mesh)]
            if kind == "function" and not _is_periodic(self.node, node):
                points += [p for x in (mesh[0], *(x for x, _ in features), mesh[-1]) for p in inner._graded(x, mesh)]
        return sorted(set(points)), self._distinct(sorted(singular), points)

    def _has_zero_base(self, x: arb, mesh: Sequence[arb]) -> bool:
        """Tell whether a root or a pole sits on a kink, as in sqrt(max(0, y)), whose base need not change sign."""
        neighbour = mesh[min(bisect_right(mesh, x) + 1, len(mesh) - 1)]  # the next may be x itself, but for rounding
        bases = (self.of(node) for node, kind in self.arguments if kind == "singular")
        return any(base.is_tiny_at(Place(x, 1), neighbour) for base in bases)

    def _distinct(self, xs: list[arb], mesh: Sequence[arb]) -> list[arb]:
        """Two arguments may vanish at one point."""
        kept: list[arb] = []
        for x in xs:
            if not kept or not is_noise(arb(x - kept[-1], self.blur(x, mesh))):
                kept.append(x)
        return kept

    def blur(self, x: arb, mesh: Sequence[arb]) -> arb:
        """Return the error of a point that was found as a zero."""
        spacing = sorted(abs(point - x).mid() for point in mesh)[:4][-1]
        return spacing * power_of_two(8 - min(self.bits, self.computation.bits))


def _is_periodic(node: tree.Node, argument: tree.Node) -> bool:
    calls = (part for part in node.walk() if isinstance(part, tree.Call) and part.argument == argument)
    return all(call.function in ("sin", "cos") for call in calls)
