"""Hands the tree that was read to whoever wants to show it, so that what is shown is what is solved."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from tfsym.equation.ode import Equation
from tfsym.equation.tree import Node
from tfsym.notation.printer import equations_math, node_math
from tfsym.render.markup import Math


class Echo(NamedTuple):
    math: Callable[[], Math]  # printed only on demand
    equation: Equation | None = None


Echoes = list[Echo]

_echoes: ContextVar[Echoes | None] = ContextVar("echoes", default=None)


@contextmanager
def listening() -> Iterator[Echoes]:
    """Collect the problems that are read inside the block. The first is the caller's own."""
    echoes: Echoes = []
    token = _echoes.set(echoes)
    try:
        yield echoes
    finally:
        _echoes.reset(token)
        if (outer := _echoes.get()) is not None:  # one public function may call another
            outer += echoes


def echo_equation(equation: Equation, sides: Sequence[Sequence[Node]] = ()) -> None:
    """A system keeps only the difference of each row's `sides`."""
    if (echoes := _echoes.get()) is not None:
        rows = sides or [(equation.left, equation.right)]
        echoes.append(Echo(lambda: equations_math(rows, equation.independent, equation.names), equation))


def echo_formula(node: Node, variable: str) -> None:
    if (echoes := _echoes.get()) is not None:
        echoes.append(Echo(lambda: node_math(node, variable)))
