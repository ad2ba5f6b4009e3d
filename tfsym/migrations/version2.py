"""Opens format 2, whose records are those of today's format with other kinds.

A kind that is retired, or whose fields have changed, has a builder in the module of its area. The builder takes the
fields of format 2 as keywords, already built, and returns today's object or a `Record`. Other kinds are made as today.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from tfsym.migrations import bvp, local, methods, polysys
from tfsym.storage import codec, kinds

BUILDERS = bvp.BUILDERS | local.BUILDERS | methods.BUILDERS | polysys.BUILDERS


def builder(kind: str) -> Callable[..., Any]:
    """Return what makes today's object from the fields that a kind had in format 2."""
    return BUILDERS[kind] if kind in BUILDERS else kinds.maker(kind)


def decode(records: list[codec.Record]) -> Any:
    # A reference to a function is a kind too, and stands for its builder.
    return codec.assemble(records, builder, codec.FOREIGN_BUILDERS | {"function": builder, "bound": partial})
