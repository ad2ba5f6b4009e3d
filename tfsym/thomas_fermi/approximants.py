"""x0 and the initial slope of the magnetic atom, from its series at x0 summed at the nucleus.

Both series are taken with x0 = 1. Then u = s^4 f(s) with s = x - 1, and v = t^2 g(t) with t = z - 1, and the
scaling of the equation gives x0 = f(-1)^(-1/5) = g(-1)^(-2/5).

>>> v_series()(3).coefficients
(1/3, 10/21, 149/588)
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import acb, arb, ctx, fmpq, fmpq_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.polynomials import as_rational
from tfsym.approximants.algebraic import Shafer
from tfsym.approximants.branches import branch_balls
from tfsym.approximants.frame import Series, Source
from tfsym.approximants.pade import Pade
from tfsym.approximants.sources import from_expansion
from tfsym.equation.ode import Equation
from tfsym.local.recurrence.sides import LOCAL
from tfsym.local.solver import expansions, local_chart, only
from tfsym.notation.arguments import read_expression
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import DEFAULT_DIGITS, refine
from tfsym.storage import codec
from tfsym.thomas_fermi.constants import magnetic_constants
from tfsym.thomas_fermi.equations import named_equation
from tfsym.thomas_fermi.z_form import z_equation

ERROR_DIGITS = 3


def _at_the_edge(equation: Equation, opening: str) -> Source:
    start = read_expression(opening, None, {"s": LOCAL})
    return from_expansion(only(expansions(equation, local_chart(equation, Constant(1)), start)), deflate=True)


def u_series() -> Source:
    """Return f = u/(x0^5 s^4), in s = x/x0 - 1."""
    return _at_the_edge(named_equation("magnetic"), "s^4/144")


def v_series() -> Source:
    """Return g = v/(x0^(5/2) t^2), in t = z - 1."""
    return _at_the_edge(z_equation().subs({"lam": Constant(2)}), "s^2/3")


def shared(source: Source) -> Source:
    """Compute a series once, at the length first asked for, and cut it for each later and shorter request."""
    longest: list[Series] = []

    def cut(count: int) -> Series:
        if not longest or len(longest[0].coefficients) < count:
            longest[:] = [source(count)]
        return longest[0]._replace(coefficients=longest[0].coefficients[:count])

    return cut


@codec.stored
class Estimate(NamedTuple):
    """A value certified to the digits asked for, and that value minus the converged one."""

    value: Any
    error: Any


def _estimate(compute: Callable[[], arb | acb], name: str, digits: int) -> Estimate:
    error = refine(lambda: compute() - getattr(magnetic_constants(ctx.prec), name), ERROR_DIGITS)
    return Estimate(to_mpmath(refine(compute, digits), digits), to_mpmath(error, ERROR_DIGITS))


def _dense(coefficients: Sequence[Constant]) -> fmpq_poly:
    dense = as_rational(coefficients)
    assert dense is not None
    return dense


def _at_nucleus(above: fmpq_poly, below: fmpq_poly) -> tuple[fmpq, fmpq]:
    """Return V(-1) and V''(-1) for V = t^2 above/below."""
    (a, a1, a2), (b, b1, b2) = (
        [part(-1), part.derivative()(-1), part.derivative().derivative()(-1)] for part in (above.left_shift(2), below)
    )
    value = a / b
    slope = (a1 - value * b1) / b
    return value, (a2 - 2 * slope * b1 - value * b2) / b


@codec.stored
class PadeRow(NamedTuple):
    """What the terms up to t^M of the v series give."""

    M: int
    approximant: Pade
    series_x0: Estimate
    series_slope: Estimate
    x0: Estimate
    slope: Estimate
    mixed_slope: Estimate  # the approximant's V'' with the partial sum's x0, as the paper prints it


def pade_row(source: Source, M: int, digits: int = DEFAULT_DIGITS) -> PadeRow:
    approximant = Pade.fit(source, (M // 2, M - M // 2), digits=digits)
    summed = _at_nucleus(_dense(approximant.series.coefficients[: M + 1]), fmpq_poly([1]))
    rational = _at_nucleus(-_dense(approximant.relation[0]), _dense(approximant.relation[1]))

    def x0(value: fmpq) -> Estimate:
        return _estimate(lambda: acb(value) ** fmpq(-2, 5), "x0", digits)

    def slope(value: fmpq, curvature: fmpq) -> Estimate:
        return _estimate(lambda: acb(value) ** fmpq(-3, 5) * curvature, "slope", digits)

    mixed = slope(summed[0], rational[1])
    return PadeRow(M, approximant, x0(summed[0]), slope(*summed), x0(rational[0]), slope(*rational), mixed)


@codec.stored
class ShaferRow(NamedTuple):
    """The values of x0 from the partial sum up to s^N, N = 3K + 1, and from the diagonal Shafer approximant."""

    K: int
    N: int
    approximant: Shafer
    taylor: Estimate
    plus: Estimate
    minus: Estimate
    mean: Estimate  # of the two values of x0


def shafer_row(source: Source, K: int, paper_form: bool = True, digits: int = DEFAULT_DIGITS) -> ShaferRow:
    approximant = Shafer.fit(source, (K, K, K), paper_form, digits)
    summed = _dense(approximant.series.coefficients[: 3 * K + 2])(-1)
    values = approximant.values_at(Constant(-1))

    def x0(index: int) -> acb:
        root = branch_balls(values)[index]
        return acb(0) if root is None else root ** fmpq(-1, 5)

    computations = (lambda: acb(summed) ** fmpq(-1, 5), lambda: x0(0), lambda: x0(1), lambda: (x0(0) + x0(1)) / 2)
    return ShaferRow(K, 3 * K + 1, approximant, *(_estimate(compute, "x0", digits) for compute in computations))
