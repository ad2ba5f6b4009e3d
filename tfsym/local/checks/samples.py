"""Values of the parameters at which a result is tested: on either side of 0 and of 1, as far as it allows them."""

from collections.abc import Collection, Iterable

from flint import fmpq

from tfsym.series.assumptions import Assumption
from tfsym.series.ordering import all_positive, sample_of

# The sizes that the names take in turn, in each of three samples.
_PATTERNS = ((fmpq(2, 5), fmpq(3, 5)), (fmpq(-3, 2), fmpq(-2, 5)), (fmpq(3), fmpq(-1, 2), fmpq(3, 2)))


def samples(names: Collection[str], assumptions: Iterable[Assumption]) -> list[dict[str, fmpq]]:
    """Return generic real values that meet the assumptions; an `InputError` says that none were found.

    >>> from tfsym.algebra.constant import Constant
    >>> [round(float(sample["a"]), 1) for sample in samples({"a"}, [Assumption(1 - Constant.parameter("a"), ">")])]
    [0.4, -1.7]
    """
    positive = [made.value for made in assumptions if made.relation == ">"]
    start = dict(sample_of({*names}.union(*(value.parameters for value in positive)), positive))
    found: list[dict[str, fmpq]] = []
    for pattern in _PATTERNS:
        sample = dict(found[-1] if found else start)
        for place, name in enumerate(sorted(start)):
            moved = {**sample, name: pattern[place % len(pattern)] * (1 + fmpq(1013 + 379 * place % 2000, 8191))}
            if all_positive((value for value in positive if name in value.parameters), moved):
                sample = moved
        if sample not in found:
            found.append(sample)
    return found
