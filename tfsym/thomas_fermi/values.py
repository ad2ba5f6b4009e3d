"""u and u' at exact points, each to the digits asked for."""

from collections.abc import Mapping, Sequence
from functools import partial

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import substitute
from tfsym.algebra.values import real_sign
from tfsym.errors import DomainError
from tfsym.notation.points import ball_of
from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import settle
from tfsym.numerics.precision import PrecisionError, working_precision
from tfsym.progress import track
from tfsym.thomas_fermi.regimes import AtomProblem, profile_of

LANDMARKS = ("x0", "xq", "xm", "xs", "radius")
_ENDS = {"xq": "the solution's zero", "xs": "the solution's singularity", "radius": "the atom's edge"}


def tabulate(problem: AtomProblem, points: Sequence[Constant], digits: int, bits: int) -> list[Sequence[arb]]:
    """Return settled balls for x, u and u' at each point. `bits` is a precision that the constants settled at."""
    if problem.regime in ("zero", "compressed"):
        radius = problem.value if problem.kind == "radius" and problem.value else Constant.parameter("xq")
        points = [substitute(point, {"radius": radius}) if point.ring else point for point in points]
    rows = []
    with track("points", len(points)) as report:
        for point in points:
            rows.append(settle(partial(_row, problem, point), digits, bits)[0])
            report(len(rows))
    return rows


def check_signs(points: Sequence[object]) -> None:
    """Refuse a negative or complex point before any work is done."""
    for point in points:
        if isinstance(point, Constant) and not point.parameters and real_sign(point) not in (0, 1):
            raise DomainError(f"x must be real and not negative, but it is {str(point)[:40]}")


def _row(problem: AtomProblem, point: Constant, bits: int) -> list[arb]:
    profile = profile_of(problem, bits)
    constants = profile.constants
    with working_precision(profile.bits):
        x = ball_of(point, constants)
        if not point:
            return [x, arb(1), constants["slope"]]
        if point.parameters and (known := _at_landmark(point, constants)):
            return [x, *known]
        _check_domain(problem, point, x, constants)
        return [x, *profile(x)]


def _at_landmark(point: Constant, constants: Mapping[str, arb]) -> list[arb] | None:
    """Return the values of which one is exactly zero, as no ball could show."""
    if point == Constant.parameter("xs"):
        raise DomainError("the solution is infinite at xs")
    if point == Constant.parameter("xq"):
        return [arb(0), -constants["b"] / constants["xq"]]
    if point == Constant.parameter("xm"):
        return [constants["a0"], arb(0)]
    return [arb(0), arb(0)] if point == Constant.parameter("x0") else None


def _check_domain(problem: AtomProblem, point: Constant, x: arb, constants: Mapping[str, arb]) -> None:
    if x < 0:
        raise DomainError(f"x must not be negative, but it is {decimal(x, 12)}")
    end = next((name for name in _ENDS if name in constants), None)
    is_edge = end == "radius" and point == problem.value
    if end and not is_edge and x > constants[end]:
        place = decimal(constants[end], 12)
        raise DomainError(
            f"x = {decimal(x, 12)} lies beyond {_ENDS[end]}, {end} = {place}, by {decimal(x - constants[end], 1)}"
        )
    if not x > 0 or (end and not is_edge and not x < constants[end]):
        raise PrecisionError("the point cannot be told from the end of the domain")
