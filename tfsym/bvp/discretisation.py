"""The seam between Newton's method and any discretisation of a closed problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from flint import arb, arb_poly

from tfsym.bvp.boundary.layout import Layout
from tfsym.errors import ConvergenceError
from tfsym.ivp.path import Path, Sides, Step
from tfsym.numerics.sparse import Row

STIFF_AND_SINGULAR = (
    "it is stiff, and its conditions hold the solution only through exponentially small terms, or not at all;"
    " a condition at an inner point may fix it"
)


class Curve(Protocol):
    """The state as a function of x: a continuous extension of its values on a mesh."""

    @property
    def mesh(self) -> Sequence[arb]: ...

    def __call__(self, x: arb) -> list[arb]: ...

    def errors(self, x: arb) -> Sequence[float]:
        """Return log2 of each entry's local error."""


class PiecewisePolynomial(Path):
    """The `Curve` that a discretisation gives, and that a result stores."""

    @cached_property
    def mesh(self) -> list[arb]:
        return [*self._lefts, self.span[1]]

    def errors(self, x: arb) -> Sequence[float]:
        return self.step_at(x).errors


@dataclass(frozen=True, eq=False)
class Iterate:
    """An approximate solution, to about `bits` bits: the values of `layout.names`, and the state between the edges."""

    layout: Layout
    values: dict[str, arb]
    curve: Curve
    bits: int

    @classmethod
    def zero(cls, layout: Layout, left: arb, right: arb) -> "Iterate":
        size = layout.problem.form.size
        curve = PiecewisePolynomial([Step(left, right, arb(1), [arb_poly()] * size, [0.0] * size)])
        return cls(layout, dict.fromkeys(layout.names, arb(0)), curve, 0)

    @property
    def is_zero(self) -> bool:
        return all(value.is_zero() for x in self.curve.mesh for value in self.curve(x))

    @property
    def edges(self) -> tuple[arb, arb]:
        return self.curve.mesh[0], self.curve.mesh[-1]

    @property
    def anchors(self) -> list[arb]:
        return self.layout.anchors(self.values)

    @property
    def gaps(self) -> list[float]:
        return [float(abs(edge - anchor)) for edge, anchor in zip(self.edges, self.anchors)]

    def state(self, x: arb) -> list[arb]:
        """Return the state anywhere in the interval, past the edges too."""
        for end, edge in zip(self.layout.ends, self.edges):
            if end.is_past(x, edge):
                return end.continued(self.layout.problem, self.layout.imposed, x, edge, self.curve, self.values)
        return self.curve(x)

    def enclosure(self, x: arb) -> list[arb]:
        """Return the state with its local errors as radii."""
        return [value + arb(0, arb(2) ** int(error + 1)) for value, error in zip(self.state(x), self.curve.errors(x))]

    def entries(self, x: arb) -> list[arb]:
        return self.layout.problem.entries(self.state(x), self.values)

    def derivative(self, function: int, order: int, x: arb) -> arb:
        return self.layout.problem.derivative(function, order, x, self.state(x), self.values, self.slide_at(x))

    def slide_at(self, x: arb) -> Sides:
        return self.curve.step_at(x).slide if isinstance(self.curve, Path) and self.has_slide else ()

    @cached_property
    def has_slide(self) -> bool:
        return isinstance(self.curve, Path) and any(step.slide for step in self.curve.steps)

    def jump_at(self, x: arb) -> list[arb] | None:
        return self.curve.jump_at(x) if isinstance(self.curve, Path) else None


class Resolution(NamedTuple):
    bits: int  # of the residual, and so of the next iterate
    jacobian_bits: int
    mesh_shift: float = 0.0  # from 0 to 1; two computations with other shifts share no inner mesh point
    spare_bits: int = 0  # of the `bits`, which the condition number takes


class Discretisation(Protocol):
    """A closed problem's equations about one iterate, on a mesh that the discretisation chooses.

    The unknowns are `states`, the state at each mesh point in turn, and then the layout's `names`. The equations are
    those of `boundary_equations`, and then one for each entry of the state on each mesh interval.
    """

    states: list[list[arb]]

    def residual(self) -> list[arb]: ...

    def jacobian(self) -> list[Row]: ...

    def update(self, step: Sequence[arb]) -> PiecewisePolynomial:
        """Return the solution's curve once `step` has been added to the unknowns."""


Scheme = Callable[[Iterate, Sequence[arb], Resolution], Discretisation]  # the mesh must hold the points that are given


class TooManySteps(ConvergenceError):
    """The equation is too stiff for the discretisation, or the interval too long."""
