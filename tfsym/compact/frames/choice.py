"""Which forms suit an interval."""

from functools import partial

from tfsym.compact.frames.half_line import half_line
from tfsym.compact.frames.interval import interval
from tfsym.compact.frames.parts import Family
from tfsym.compact.frames.whole_line import whole_line
from tfsym.compact.samples import Reference


def families(reference: Reference) -> list[Family]:
    """Return the forms that suit a solution's ends."""
    if len(reference.finite) == 2:
        return [partial(lambda frame, _: frame, frame) for frame in interval(reference)]
    return list(half_line(reference) if reference.finite else whole_line(reference))
