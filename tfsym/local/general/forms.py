"""The coefficient of one power of s in a polynomial equation, and its solution for the highest unknown in it.

A form maps `Entry`, `Delta` and `Convolution` keys to their weights, rational functions of k and j. A sequence is zero
at negative indices.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import substitute
from tfsym.errors import UnsupportedError
from tfsym.local.general.equations import Sequence
from tfsym.local.general.rational import J_NAME, K, add_multiple, at, disguised_roots, integer_roots, shifted

_MOST_STEPS = 400  # in the search for the highest unknown; it never ends where the linearised equation is 0 = 0
_MOST_ZEROS = 24  # that are dropped at one end; a sequence may be zero throughout


class Entry(NamedTuple):
    """c(k + shift), or a derivative of it by log s."""

    sequence: Sequence
    shift: int
    order: int = 0


class Delta(NamedTuple):
    """1 where k is `place`, and 0 elsewhere."""

    place: int


class Convolution(NamedTuple):
    """The sum of a(j) b(k + total - j), where each index is at least the `shift` of its entry."""

    first: Entry
    second: Entry
    total: int

    def ends(self) -> tuple[Entry, Entry]:
        """Return the highest entry of each sequence."""
        first, second, total = self
        return first._replace(shift=total - second.shift), second._replace(shift=total - first.shift)


Key: TypeAlias = Entry | Delta | Convolution
Form: TypeAlias = dict[Key, Constant]
Values: TypeAlias = Callable[[Sequence, int, int], Constant]  # of a sequence, an index and an order


@dataclass
class Relation:
    """A form that is zero, or that gives c(k), for each k from `start` on that is not in `skipped`."""

    form: Form
    start: int | None = None  # None: for every integer
    skipped: set[int] = field(default_factory=set)
    is_peeled: bool = False  # whether the highest unknown was taken out of a convolution
    pivot: Constant = ONE  # what that unknown was multiplied by

    def require(self, start: int | None) -> None:
        if start is not None:
            self.start = start if self.start is None else max(self.start, start)

    def shifted(self, shift: int) -> "Relation":
        """Put k + shift for k."""
        form = {_moved(key, shift): shifted(weight, shift) for key, weight in self.form.items()}
        start = None if self.start is None else self.start - shift
        return Relation(form, start, {k - shift for k in self.skipped}, self.is_peeled)

    @property
    def past_exceptions(self) -> int:
        """The k from which it holds with no exception and no `Delta`."""
        deltas = (key.place for key in self.form if isinstance(key, Delta))
        return max([self.start or 0, *(k + 1 for k in (*self.skipped, *deltas))])


def _moved(key: Key, shift: int) -> Key:
    if isinstance(key, Entry):
        return key._replace(shift=key.shift + shift)
    return Delta(key.place - shift) if isinstance(key, Delta) else key._replace(total=key.total + shift)


def highest_entries(form: Form) -> Iterator[tuple[Key, Entry]]:
    for key in form:
        for entry in [key] if isinstance(key, Entry) else key.ends() if isinstance(key, Convolution) else ():
            yield key, entry


def _end(key: Convolution, weight: Constant, is_upper: bool) -> tuple[Constant, Convolution]:
    """Return the weight of the last or the first term, and the sum without that term."""
    first, second, total = key
    if is_upper:
        rest = key._replace(second=second._replace(shift=second.shift + 1))
        return substitute(weight, {J_NAME: K + total - second.shift}), rest
    return at(weight, first.shift, J_NAME), key._replace(first=first._replace(shift=first.shift + 1))


def trimmed(form: Form, values: Values | None = None) -> Form:
    """Drop the terms at the ends of each convolution whose weight is zero, or one of whose `values` is."""
    found: Form = {}
    for key, weight in form.items():
        if isinstance(key, Convolution):
            key = _without_zeros(_without_zeros(key, weight, False, values), weight, True, values)
        add_multiple(found, {key: weight})
    return found


def _without_zeros(whole: Convolution, weight: Constant, is_upper: bool, values: Values | None) -> Convolution:
    key = whole
    for _ in range(_MOST_ZEROS):
        end, rest = _end(key, weight, is_upper)
        other = key.second if is_upper else key.first
        if end and (values is None or other.order or values(*other)):
            return key
        key = rest
    return _without_zeros(whole, weight, is_upper, None) if values else key


def levels_of(targets: Collection[Sequence], definitions: Mapping[Sequence, Relation]) -> dict[Sequence, int]:
    """Return for each sequence that depends on the targets an n such that c(k) needs them only up to k + n."""
    levels = dict.fromkeys(targets, 0)
    for _ in definitions:
        for sequence, relation in definitions.items():
            entries = (entry for _, entry in highest_entries(relation.form) if entry.sequence in levels)
            reach = [entry.shift + levels[entry.sequence] for entry in entries]
            if reach and sequence not in targets:
                levels[sequence] = max(reach)
    return levels


def solved(
    form: Form, targets: list[Sequence], definitions: Mapping[Sequence, Relation], values: Values
) -> tuple[Sequence, Relation]:
    """Solve for the highest entry of a target that has no definition yet, the first target if it is there.

    Whatever hides an entry of that height is opened: a convolution gives up an end, and a defined sequence is replaced.
    If they all cancel, the next height is tried. For a system this is Abramov's EG-elimination.
    """
    levels, row = levels_of(targets, definitions), Relation(dict(form))
    for _ in range(_MOST_STEPS):
        entries = [(key, entry) for key, entry in highest_entries(row.form) if entry.sequence in levels]
        top = max((entry.shift + levels[entry.sequence] for _, entry in entries), default=None)
        entries = [(key, entry) for key, entry in entries if entry.shift + levels[entry.sequence] == top]
        sums = [(key, entry) for key, entry in entries if isinstance(key, Convolution)]
        defined = [entry for _, entry in entries if entry.sequence in definitions and not entry.order]
        free = [entry for _, entry in entries if not entry.order]
        if sums:
            _peel(row, sums[0][0], sums[0][1], values)
        elif defined:
            _replace(row, defined[0], definitions[defined[0].sequence])
        elif free:
            return _isolated(row, min(free, key=lambda entry: targets.index(entry.sequence)))
        else:
            break
    raise UnsupportedError("the equation is singular on this solution, and does not give one coefficient from others")


def _peel(row: Relation, key: Convolution, entry: Entry, values: Values) -> None:
    is_upper, weight = entry == key.ends()[0], row.form.pop(key)
    end, rest = _end(key, weight, is_upper)
    other = key.second if is_upper else key.first
    if end := end * values(*other):
        peeled: Form = {entry: end}
        add_multiple(row.form, peeled)
        row.require(key.first.shift + key.second.shift - key.total)
        row.is_peeled = True
    add_multiple(row.form, trimmed({rest: weight}))


def _replace(row: Relation, entry: Entry, definition: Relation) -> None:
    moved = definition.shifted(entry.shift)
    add_multiple(row.form, moved.form, row.form.pop(entry))
    row.require(moved.start)
    row.skipped |= moved.skipped
    row.is_peeled = True


def _isolated(row: Relation, entry: Entry) -> tuple[Sequence, Relation]:
    row = row.shifted(-entry.shift)
    row.pivot = row.form.pop(entry._replace(shift=0))
    row.require(0)
    row.skipped = {k for k in (*row.skipped, *integer_roots(row.pivot), *disguised_roots(row.pivot)) if k >= 0}
    scale = -1 / row.pivot
    row.form = {key: weight * scale for key, weight in row.form.items()}
    return entry.sequence, row
