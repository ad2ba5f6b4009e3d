"""Products of modes that oscillate, and decay only as a power.

Such products are not beyond all orders: each further mode gains only a power of w, and a resonance loses one. So
every series stops where the products that are left out begin. Where a resonance loses all that was gained, the
product is secular. For one pair of modes exp(E) and exp(-E) the secular terms are the expansion of exp(D) for a
drift D of the phase, which depends on the amplitude; it is taken out degree by degree, as in the method of Lindstedt
and Poincaré. See Nayfeh, Perturbation Methods (1973), chapters 3 and 6.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from gmpy2 import mpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.equation import tree
from tfsym.errors import LimitError, UnsupportedError
from tfsym.local.reduction import Parts
from tfsym.local.sectors.demands import real_exponent
from tfsym.local.sectors.products import Sectors
from tfsym.series.exponents import Exponent, UnorderedError, exponent_of
from tfsym.series.failures import NeedsValuesError
from tfsym.series.graded import Algebra, Exponential, Graded, combined, degree, growth, tagged, untagged
from tfsym.series.network import Network
from tfsym.series.special import generic_value
from tfsym.series.streams import LOG, Finite, Product, Stream, Sum, Term, least, log_coefficients, shifted

STOPS_AT_PRODUCTS = "the modes decay only as a power, so each series stops where more --sectors would change it"
_ENOUGH_SECTORS = 45  # past so many, a bound on the later products will do, though it be not sharp
_MOST_SECTORS = 130
_MOST_EXTRA_DEGREES = 16
_MOST_ZEROS = 40  # a series that cancels further is bounded by the order that it has reached
_CANCELLED_DEGREES = 8  # more are looked at, since a function's first terms may cancel, as in sin(y) - y
_SMOOTH_DEGREE = 3  # of a function or a quotient: its first even and odd terms


class SecularError(UnsupportedError):
    """The products of the modes are as large as the modes, so the modes alone would mislead."""


class UnorderedProductsError(SecularError, NeedsValuesError):
    """A parameter decides whether the products are as large as the modes."""


def nonlinear_degree(node: tree.Node) -> int:
    """Return the degree by which every kind of term in the unknown functions has appeared."""

    def raised(inner: int, exponent: Constant) -> int:
        whole = exponent.rational
        return inner * (int(whole) if whole is not None and whole.q == 1 and whole > 0 else _SMOOTH_DEGREE)

    def leaf(part: tree.Node) -> int:
        return int(isinstance(part, tree.Unknown))

    def applied(_: str, inner: int, *__: Constant) -> int:
        return inner * _SMOOTH_DEGREE

    return tree.fold(node, leaf, raised, applied, lambda terms: max(terms), lambda factors: sum(factors))


def _order_of(series: Stream) -> Term | None:
    """Return the size of the first term, or a bound on it."""
    for _ in range(_MOST_ZEROS):
        if series.exponents or series.frontier is None:
            break
        series.advance()
    return (
        None if series.lowest is None else (real_exponent(series.lowest), series.coefficients.get(series.lowest, ONE))
    )


def direct_gains(
    network: Network, x: Graded, rows: Sequence[tree.Node], sectors: Sectors, highest: int
) -> dict[int, Exponent] | None:
    """Return by degree how much smaller the rows' terms in the waves are than their linear terms, at the least.

    Entry k of the vectors in `sectors` goes in for Unknown(k). One power with a generic weight stands for its waves,
    so each degree costs one product and nothing cancels. None means that the gains cannot be told.
    """
    waves, stand_ins = [vector for key, vector in sectors if untagged(key) and not growth(key)], []
    for k, base in enumerate(dict(sectors)[()]):
        size = least(lead[0] for vector in waves if (lead := _order_of(vector[k])))
        wave = Finite([] if size is None else [(size, Constant(1013 + 379 * k * k))])
        stand_ins.append(Graded({(): base, tagged(()): wave}))
    gains: dict[int, Exponent] = {}
    for row in rows:
        try:
            parts = Algebra(network, highest + _CANCELLED_DEGREES).value(row, x, stand_ins).parts
        except LimitError:
            return None
        sizes = {degree(key): lead[0] for key, part in parts.items() if degree(key) and (lead := _order_of(part))}
        if sizes and 1 not in sizes:
            return None
        gains |= {modes: least([gains.get(modes), size - sizes[1]]) for modes, size in sizes.items() if modes > 1}
    return gains


@dataclass
class _Level:
    """The sectors of one function whose exponentials are equally large."""

    exponential: Exponential
    orders: list[tuple[int, Exponential, Term]] = field(default_factory=list)  # with the degree of each

    @property
    def first_degree(self) -> int:
        return min(modes for modes, _, _ in self.orders)

    @property
    def size(self) -> Exponent:
        return min(order[0] for modes, _, order in self.orders if modes == self.first_degree)

    def holds(self, exponential: Exponential) -> bool:
        return growth(combined(untagged(exponential), self.exponential, weights=(1, -1))) == 0

    def omitted(self, depth: int) -> Term | None:
        return min((order for modes, _, order in self.orders if modes > depth), key=lambda term: term[0], default=None)


def _levels(parts: Parts) -> list[_Level]:
    levels: list[_Level] = []
    for key, series in parts:
        if degree(key) and (order := _order_of(series)):
            if (level := next((level for level in levels if level.holds(key)), None)) is None:
                levels.append(level := _Level(untagged(key)))
            level.orders.append((degree(key), untagged(key), order))
    return levels


class Oscillation:
    """The products of the modes in `sectors`, as far as is needed to tell the size of those past `depth`.

    `driven` gives the sectors of one degree from those before. `highest` is the `nonlinear_degree` of the equations.
    `gains` gives the `direct_gains`, if they are known; they bound the terms of a degree that is not reached.
    """

    def __init__(
        self,
        sectors: Sectors,
        driven: Callable[[Sectors, int], Sectors],
        depth: int,
        highest: int,
        gains: Callable[[], dict[int, Exponent] | None],
    ) -> None:
        self.sectors, self.depth, self.highest = list(sectors), depth, highest
        self.notes = [STOPS_AT_PRODUCTS]
        self.modes = [(key, vector) for key, vector in sectors if degree(key) == 1]
        waves = [untagged(key) for key, _ in self.modes if untagged(key) and not growth(key)]
        self.fastest = min(wave[0][0] for wave in waves)
        self.loss = -self.fastest * max(map(waves.count, waves))  # what a resonance costs, as an exponent of w
        is_pair = len(self.modes) == len(waves) == 2 and not combined(*waves)
        self.phase = waves[0] if is_pair else None
        self.drift: dict[int, Exponential] = {}  # by degree in the constants
        self._resummed: dict[tuple[Exponential, Stream], Stream] = {}
        self.gain: Exponent | None = None  # the least that a further mode gains
        self.free_gain: Exponent | None = None  # the same where no resonance takes part
        try:
            self.direct = gains()
            first = min(self.direct, default=highest + 1) if self.direct is not None and is_pair else 2
            self.highest = max(highest, first)
            for self.reached in count(2):
                if self.reached >= first:
                    self.sectors += self._without_secular_terms(driven(self.sectors, self.reached))
                if self._is_far_enough():
                    break
        except UnorderedError as failure:
            raise UnorderedProductsError(f"for the products of the oscillating modes, {failure}") from None

    def _component(self, place: int) -> Parts:
        return [(key, vector[place]) for key, vector in self.sectors]

    def _without_secular_terms(self, new: Sectors) -> Sectors:
        """Find the drift of this degree, and keep the constants those of the leading term."""
        if self.phase is None:
            return new
        drifts, found = [], dict(new)
        for key, mode in self.modes:
            place = next((j for j, series in enumerate(mode) if _order_of(series)), None)
            product = (*untagged(key), (mpq(0), Constant(self.reached)))
            if place is None or product not in found:
                continue
            component = self._over_drift(product, found[product][place], self._component(place))
            ratio = combined(
                tuple(Network.opening(Product(component, Network(tree.Variable()).power(mode[place], -ONE))))
            )
            if constant := [*log_coefficients(dict(ratio).get(mpq(0), ZERO)), ZERO][0]:
                weight = Finite([(mpq(0), -constant)])
                found[product] = [Sum([a, Product(weight, b)]) for a, b in zip(found[product], mode)]
            turn = self._harmonic(key)
            drifts.append(combined(ratio, ((mpq(0), constant),), weights=(turn, -turn)))
        if any(drifts):
            if drifts[0] != drifts[-1] or not all(map(_only_turns, drifts[0])):
                raise SecularError(
                    "the nonlinear terms change how fast the oscillation decays, so it is no series of the linear modes"
                )
            self.drift[self.reached - 1] = drifts[0]
        return list(found.items())

    def _harmonic(self, key: Exponential) -> Constant:
        assert self.phase is not None
        return untagged(key)[0][1] / self.phase[0][1] if untagged(key) else ZERO

    def _over_drift(self, key: Exponential, series: Stream, parts: Parts) -> Stream:
        """Return the part of this degree in exp(-k D) times harmonic k."""
        if not self.drift or not untagged(key):
            return series
        factors: list[Stream] = [Finite([(mpq(0), ONE)])]  # by degree; F' = -k D' F gives each from those before
        for m in range(1, degree(key)):
            steps = ((j, combined(phase, weights=[-self._harmonic(key) * j / m])) for j, phase in self.drift.items())
            factors.append(Sum([Product(Finite(step), factors[m - j]) for j, step in steps if j <= m]))
        lower = (
            (degree(key) - degree(other), lower_series)
            for other, lower_series in parts
            if untagged(other) == untagged(key)
        )
        return Sum([series, *(Product(factors[gap], lower_series) for gap, lower_series in lower if gap > 0)])

    def drift_removed(self, parts: Parts) -> Parts:
        """Return one function's sectors without the secular terms that the drift of the phase accounts for."""
        for key, series in parts:
            if (key, series) not in self._resummed:
                self._resummed[key, series] = self._over_drift(key, series, parts)
        return [(key, self._resummed[key, series]) for key, series in parts]

    def _gains(self, levels: Sequence[_Level]) -> Iterator[tuple[Exponent, Exponent | None]]:
        """Yield what each product gains for a mode, and what a term of the equation gains before any resonance."""
        resonant = {untagged(key) for key, _ in self.modes}
        for level in levels:
            for modes, exponential, (order, _) in level.orders:
                if extra := modes - level.first_degree:
                    gain, share = order - level.size, mpq(1, extra)
                    before = gain + self.loss if exponential in resonant else gain
                    yield gain * share, before * share if extra < self.highest else None

    def _is_far_enough(self) -> bool:
        places = range(len(self.modes[0][1]))
        levels = [level for place in places for level in _levels(self.drift_removed(self._component(place)))]
        gains = list(self._gains(levels))
        drifts = ((drift[0][0] + self.loss) * mpq(1, modes) for modes, drift in self.drift.items())
        self.gain, self.free_gain = least(gain for gain, _ in gains), least([*drifts, *(gain for _, gain in gains)])
        if any(gain is not None and not gain > 0 for gain in (self.gain, self.free_gain)):
            raise SecularError(
                "products of the oscillating modes are as large as the modes, as when a phase drifts with the "
                "amplitudes; such a drift is found only for one pair of modes that stays nearly linear"
            )
        if self.reached <= self.depth:
            return False
        shown = [level for level in levels if level.first_degree <= self.depth]
        bounds = [(level, self._bound(level), level.omitted(self.depth)) for level in shown]
        is_bounded = all(bound is None or bound > level.size for level, bound, _ in bounds)
        is_sharp = all(bound is None or (omitted and bound >= omitted[0]) for _, bound, omitted in bounds)
        # A function of a system may open with a product of waves, which then enters every term as one factor.
        opening = max((level.first_degree for level in levels if level.holds(())), default=1)
        needed = self.highest * opening if self.direct is None else min(self.highest, _SMOOTH_DEGREE)
        has_seen_all = self.reached >= needed
        if is_bounded and has_seen_all and (is_sharp or len(self.sectors) > _ENOUGH_SECTORS):
            return True
        if len(self.sectors) <= _MOST_SECTORS and self.reached < self.depth + _MOST_EXTRA_DEGREES:
            return False
        if not is_bounded:
            raise SecularError(
                f"the oscillating modes decay so slowly that products of over {self.reached} of them may move the phase"
            )
        return True

    def _bound(self, level: _Level) -> Exponent | None:
        """Return a bound on the order of the products that were not computed; None if there are none."""
        gains = [gain - self.loss for modes, gain in (self.direct or {}).items() if modes > self.reached]
        if self.gain is not None:
            extra = self.reached + 1 - level.first_degree
            gains += [self.gain * extra, self.free_gain and self.free_gain * extra - self.loss]
        return shifted(least(gains), level.size)

    def shown(self, parts: Parts) -> Parts:
        """Return one function's sectors up to `depth`, with the drift in their exponentials."""
        found = [(key, series) for key, series in self.drift_removed(parts) if degree(key) <= self.depth]
        drift = combined(*self.drift.values())
        for place, (key, series) in enumerate(found):
            if drift and untagged(key):
                phase = combined(drift, weights=[self._harmonic(key)])
                turn = exponent_of(dict(phase).get(mpq(0), ZERO) / LOG)  # exp(c log w) is a power
                found[place] = combined(key, untagged(phase)), Product(Finite([(turn, ONE)]), series)
        return found

    def first_omitted(self, parts: Parts, exponential: Exponential) -> Term | None:
        """Return the first term that one function's products past `depth` add at the level of an exponential."""
        level = next((level for level in _levels(self.drift_removed(parts)) if level.holds(exponential)), None)
        if level is None:
            return None
        bound, omitted = self._bound(level), level.omitted(self.depth)
        return omitted if bound is None or (omitted and omitted[0] <= bound) else (bound, ONE)

    def shows_waves(self, parts: Parts) -> bool:
        """Tell whether one function has a sector up to `depth` that decays only as a power."""
        return any(level.holds(()) and level.first_degree <= self.depth for level in _levels(parts))

    def rate_of(self, exponential: Exponential) -> Exponent:
        """Return the exponent of w that w d/dw adds to the products at the level of an exponential."""
        return min([self.fastest, *(exponent for exponent, _ in exponential[:1])])


def _only_turns(term: Term) -> bool:
    """Tell whether a term of a drift is a real phase that an exponential or a power can hold."""
    is_power = term[0] != 0 or len(log_coefficients(term[1])) == 2
    return is_power and generic_value(term[1]).real.contains(0)


def cut_at(stop: Term | None, terms: Sequence[Term], remainder: Term | None) -> tuple[tuple[Term, ...], Term | None]:
    """Return the terms that are larger than `stop`, and the O term."""
    if stop is None or not terms or (remainder is not None and real_exponent(remainder[0]) < stop[0]):
        return tuple(terms), remainder
    turn = terms[0][0] - real_exponent(terms[0][0])
    logs = (log_coefficients(value) for e, value in (stop, *terms, remainder or stop) if real_exponent(e) == stop[0])
    size = LOG ** (max(map(len, logs)) - 1)
    return tuple(term for term in terms if real_exponent(term[0]) < stop[0]), (stop[0] + turn, size)
