"""The exponential sectors of a system.

The power series comes from the recurrence on vectors. The linearised system about it falls into blocks, each driven
by those before it. A block becomes one operator, whose modes and driven solutions are those of one equation.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cmp_to_key, partial

from tfsym.equation import tree
from tfsym.equation.first_order import entry, first_order
from tfsym.errors import LimitError, UnsupportedError
from tfsym.local.problem import LocalProblem
from tfsym.local.reduction import Parts
from tfsym.local.sectors.demands import Demand
from tfsym.local.sectors.oscillations import Oscillation, SecularError
from tfsym.local.sectors.products import Sectors
from tfsym.local.sectors.transseries import Transseries, by_size
from tfsym.local.systems.cyclic import Cyclic, Vector, dot, trimmed
from tfsym.series.graded import Algebra, Exponential, Graded, combined, degree, growth, tagged, untagged
from tfsym.series.streams import Finite, Stream, Sum

MAX_ORDER = 8


def _blocks(matrix: Sequence[Vector]) -> list[list[int]]:
    """Return the sets of entries that drive each other, each after those that drive it."""
    sources = [{i, *(j for j, part in enumerate(row) if part.lowest is not None)} for i, row in enumerate(matrix)]
    for k, passed in enumerate(sources):
        for source_set in (source_set for source_set in sources if k in source_set):
            source_set |= passed
    found = {
        frozenset(source_set): [j for j in sorted(source_set) if i in sources[j]]
        for i, source_set in enumerate(sources)
    }
    return [found[source_set] for source_set in sorted(found, key=len)]


class SystemTransseries(Transseries):
    """`vectors` holds each exponential, tagged with its count of modes, and the series of each entry of the state.

    `base` is the power series of each function, or None for the general solution of a linear system. `named` are
    the user's names, and `free` the constants of the power series. The modes about a `base` meet the `demands`.
    In a reduced problem, the exponentials of the right side add their sectors to the `base`.
    """

    def __init__(
        self,
        problem: LocalProblem,
        base: Vector | None,
        depth: int,
        named: frozenset[str],
        free: frozenset[str],
        demands: Sequence[Demand] = (),
    ) -> None:
        self._prepare(problem, depth, ())
        self.form = form = first_order(problem.equation)
        if form.constraints:
            raise UnsupportedError("sectors need a system that gives its highest derivatives")
        state: Vector = []
        for function, order in form.places:
            state.append(Finite([]) if base is None else self.derivative((), state[-1]) if order else base[function])
        self.vectors: list[tuple[Exponential, Vector]] = [((), state)]
        self.matrix = [[self._coefficient(row.get(k)) for k in range(form.size)] for row in form.slopes]
        if max(map(len, blocks := _blocks(self.matrix))) > MAX_ORDER:
            raise LimitError(
                f"for sectors, the orders of functions that drive each other pass the limit of {MAX_ORDER}"
            )
        self.blocks = [
            (places, Cyclic([[self.matrix[i][j] for j in places] for i in places], self)) for places in blocks
        ]
        if base is None:
            self.vectors = list(self._forced(0))
        elif problem.is_reduced:
            self.vectors += [(key, vector) for key, vector in self._forced(0) if key]
        found, names = [], self._unused(named | free)
        used: list[str] = []
        for places, block in self.blocks:
            self.operator = block.operator
            modes = self._modes()
            if base is not None:
                waves = self._count_oscillating(modes)
                modes = self._meeting(modes, partial(self._is_allowed, places, block, free, demands))
                self.omits_waves |= not form.is_linear and self._count_oscillating(modes) < waves
            parts = self._with_constants(modes, names)
            used += self.names
            for mode, (key, z) in zip(modes, parts):
                found.append((mode, key, self._completed(key, dict(zip(places, block.state(key, z))))))
        self.names = used
        self.vectors += [row[1:] for row in sorted(found, key=lambda row: cmp_to_key(by_size)(row[0]))]
        if not form.is_linear:
            self.vectors = self._with_products(self.vectors, self._products)
        if isinstance(self.products, Oscillation):
            for demand in demands:
                parts = self.products.drift_removed(self.of(demand.function)._all_parts)
                if not all(self._meets([demand], key, series) for key, series in parts if degree(key)):
                    raise SecularError(
                        "the oscillating modes decay, but their products drive a function from its limit"
                    )
        for demand in demands if problem.is_reduced else ():
            self.of(demand.function)._require([demand], False)

    def may_cancel(self, exponential: Exponential) -> bool:
        return exponential in self.left_out

    def _as_jets(self, sectors: Sectors) -> tuple[Sequence[tree.Node], Sectors]:
        size = self.form.size
        rows = [self._in_state(rate) - tree.Unknown(size + k) for k, rate in enumerate(self.form.rates)]
        return rows, [(key, [*state, *(self.derivative(key, part) for part in state)]) for key, state in sectors]

    def _in_state(self, node: tree.Node) -> tree.Node:
        return tree.rewrite(node, leaves={entry(k): tree.Unknown(k) for k in range(self.form.size)})

    def _products(self, sectors: Sectors, order: int) -> Sectors:
        self.vectors = sectors
        return list(self._forced(order))

    def _is_allowed(
        self,
        places: list[int],
        block: Cyclic,
        free: frozenset[str],
        demands: Sequence[Demand],
        key: Exponential,
        z: Stream,
    ) -> bool:
        """Where the sign of a free constant decides, it is taken to be the one that makes the mode decay."""
        if not key:
            return False
        leading = untagged(key)[0][1]
        if leading.parameters and leading.parameters <= free and growth(key) > 0:
            self.assumptions.positive(-leading)
            return True
        is_free = bool(demands) and self.form.is_linear  # then a mode need not be small
        if (trend := growth(key, self.assumptions)) < 0 or (trend and not is_free):
            return trend < 0
        if not is_free and not self._meets([Demand(0, 0)], key, z):
            return False
        trial, state = copy(self), self._completed(key, dict(zip(places, block.state(key, z))))
        trial.vectors = [self.vectors[0], (tagged(key), state)]
        sectors = ((demand, dict(trial._function(demand.function, 1)).get(tagged(key))) for demand in demands)
        return all(series is None or self._meets([demand], key, series) for demand, series in sectors)

    def _value(self, node: tree.Node, depth: int) -> Graded:
        algebra, size = Algebra(self.network, depth), self.form.size
        state = [algebra.total([Graded({key: parts[k]}) for key, parts in self.vectors]) for k in range(size)]
        return algebra.value(self._in_state(node), self.x, state)

    def _coefficient(self, node: tree.Node | None) -> Stream:
        found = Graded({}) if node is None else self._value(node, 0)
        if found.parts.keys() - {()} or found.error is not None:
            raise UnsupportedError("a coefficient of the system is itself exponential or oscillates here")
        return trimmed(found.parts.get((), Finite([])))

    def _completed(self, key: Exponential, known: dict[int, Stream], forcing: Sequence[Stream] = ()) -> Vector:
        """Return the whole state, with the blocks that the `known` entries and the forcing drive."""
        state = [known.get(k, Finite([])) for k in range(self.form.size)]
        for places, block in ((places, block) for places, block in self.blocks if places[0] not in known):
            drive: Vector = [Sum([dot(self.matrix[k], state), *forcing[k : k + 1]]) for k in places]
            if any(part.lowest is not None for part in drive):
                for k, part in zip(places, block.driven(key, drive)):
                    state[k] = part
        return state

    def _forced(self, order: int) -> Iterator[tuple[Exponential, Vector]]:
        """Yield the sectors with so many modes, which the lower ones drive."""
        forcing = [self._value(node, order or self.depth) for node in self.form.rates]
        if not order:
            errors = [row.error for row in forcing if row.error is not None]
            self.error = Algebra(self.network, self.depth).largest(errors)
        for key in dict.fromkeys(key for row in forcing for key in row.parts if degree(key) == order):
            if order or self.error is None or growth(combined(key, self.error, weights=(1, -1))) > 0 or not key:
                yield key, self._completed(key, {}, [row.parts.get(key, Finite([])) for row in forcing])

    def of(self, function: int) -> Transseries:
        """Return the sectors of one function."""
        single, depth = copy(self), self.products.reached if self.products else self.depth
        single._keep([(key, trimmed(part)) for key, part in self._function(function, depth)])
        return single

    def _function(self, function: int, depth: int) -> Parts:
        if self.form.orders[function]:
            return [(key, parts[self.form.firsts[function]]) for key, parts in self.vectors]
        return list(self._value(self.form.highest[function], depth).parts.items())
