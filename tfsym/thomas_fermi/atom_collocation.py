"""The neutral atom by rational Chebyshev functions, as v = sqrt(u) against z = sqrt(x); its slope is v''(0).

The method is that of Boyd, J. Comput. Appl. Math. 244 (2013) 90. The equation implies v'(0) = 0, and imposing that too
gains five digits of the slope. The coefficients fall only as n^-10, since v has an irrational power at infinity.

>>> chebyshev_atom(None, 12, 2000, None).slope
-1.58807102261
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.bvp.chebyshev.interpolation import Sampler, interpolated, too_many_terms
from tfsym.bvp.chebyshev.result import ChebyshevSolution
from tfsym.bvp.chebyshev.sampling import GUARD_DIGITS
from tfsym.bvp.chebyshev.solver import checked_size
from tfsym.bvp.collocate.numeric import at_one_size, table_of
from tfsym.bvp.collocate.options import Options
from tfsym.bvp.collocate.reference import Reference, on_its_map
from tfsym.bvp.exact.result import Collocation
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.solver import check_size
from tfsym.bvp.mapping import IntervalMap
from tfsym.bvp.posing import NO_SCALE, map_of, mapped, posed
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value, derivatives
from tfsym.bvp.spectral.convergence import solve_stage
from tfsym.bvp.spectral.grid import GridIterate
from tfsym.bvp.spectral.series import as_number
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.newton import NewtonFailure
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render.blocks import Block, Paragraph, definition
from tfsym.render.markup import Math
from tfsym.thomas_fermi.collocation import as_kind, chebyshev_magnetic
from tfsym.thomas_fermi.model import ATOM
from tfsym.thomas_fermi.regimes import AtomProblem, checked_problem, profile_of
from tfsym.thomas_fermi.result import ThomasFermiSolution
from tfsym.thomas_fermi.z_form import atom_z_equation

_Z, _V = Math("z = sqrt(x)", r"z = \sqrt{x}"), Math("v = sqrt(u)", r"v = \sqrt{u}")
_VARIABLES, _DEFINITIONS = Paragraph("The variables are ", _Z, " and ", _V, "."), (definition(_Z), definition(_V))
_SPARE_DIGITS = 3  # of the seven guard digits of an interpolant, those that the slope can do without


@cache
def atom_problem() -> Problem:
    values = {PointValue(0, 0, ZERO): 1, PointValue(0, 1, ZERO): 0, PointValue(0, 0, "oo"): 0}
    return posed(Problem(atom_z_equation(), tuple(Condition.setting(*item) for item in values.items())), None, False)


class ProfileSampler:
    """A Thomas-Fermi solution from its Taylor steps: u(x), or if it `is_root`, v(z)."""

    constants: Mapping[str, arb] = {}
    length = ONE

    def __init__(self, problem: AtomProblem, digits: int, is_root: bool) -> None:
        self.profile, self.is_root = profile_of(problem, bits_for(digits + GUARD_DIGITS) + problem.lost), is_root
        self.mesh = [arb(2) ** k for k in range(-4, 8)]

    def bounded_part(self, mapping: IntervalMap, function: int, xs: Sequence[arb]) -> list[arb]:
        return [self.profile(x * x)[0].sqrt() if self.is_root else self.profile(x)[0] for x in xs]


def _explained(functions: list[Any]) -> list[Any]:
    return [replace(f, remarks=[*f.remarks, "The atom's function is u(x) = v(sqrt(x))^2."]) for f in functions]


def _neutral(digits: int) -> ProfileSampler:
    return ProfileSampler(checked_problem(ATOM, "neutral", None), digits, True)


class _AtomReference(Reference):
    @cached_property
    def sampler(self) -> Sampler:
        return _neutral(self.digits)


@dataclass(frozen=True, repr=False, eq=False)
class AtomSolution(Solution):
    def quantities(self) -> dict[str, Any]:
        return {"slope": self.refined(self.digits + 20).derivative(2).ball_at(ZERO), **super().quantities()}

    @property
    def slope(self) -> Any:
        return to_mpmath(self.quantities()["slope"], self.digits)


@dataclass(frozen=True, repr=False, eq=False)
class AtomCollocation(Collocation):
    """v(z), with the slope u'(0)."""

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "solutions", tuple(as_kind(AtomSolution, s) if s.is_real else s for s in self.solutions)
        )

    @property
    def slope(self) -> Any:
        return as_kind(AtomSolution, self.required_physical()).slope

    def blocks(self) -> list[Block]:
        return [_VARIABLES, *super().blocks()]

    def _answer(self) -> list[Block]:
        return [*super()._answer(), *_DEFINITIONS]

    def _exported(self) -> list[Any]:
        return _explained(super()._exported())


def atom_result(options: Options, scale: Constant | None) -> Any:
    """Return the result at one N, or the table."""
    if scale is not None and scale.parameters:
        raise InputError("the atom's scale must be a number")
    problem, reference = on_its_map(atom_problem(), options, scale, kind=_AtomReference)
    slope = {"slope": _neutral(reference.digits).profile.constants["slope"]}
    comparison = replace(reference.comparison(problem), constants=slope)
    sizes = [check_size(problem, N, options.limit) for N in options.sizes]
    results = [as_kind(AtomCollocation, at_one_size(problem, N, options, comparison)) for N in sizes]
    return table_of(results, slope, comparison.functions["v"], options) if options.is_table else results[0]


@dataclass(frozen=True, repr=False, eq=False)
class AtomChebyshev(ChebyshevSolution):
    """v(z), with the slope u'(0). Its error is its distance from that at a larger N, and from that of `solve`."""

    slope_ball: arb

    def quantities(self) -> dict[str, arb]:
        return {"slope": self.slope_ball}

    @property
    def slope(self) -> Any:
        return as_number(self.slope_ball, self.digits)

    def blocks(self) -> list[Block]:
        title, *rest = super().blocks()
        return [title, _VARIABLES, *rest]

    def _answer(self) -> list[Block]:
        return [*super()._answer(), *_DEFINITIONS]

    def _exported(self) -> list[Any]:
        return _explained(super()._exported())


def chebyshev_atom(N: int | None, digits: int, limit: int, scale: Constant | None) -> AtomChebyshev:
    """Newton's method starts from the solution by Taylor steps, which also sets the scale and N."""
    (N, limit), typed, sampler = checked_size(N, digits, limit), atom_problem(), _neutral(digits)
    try:
        enough = digits if N else max(digits - _SPARE_DIGITS, 1)
        [start] = interpolated(typed, map_of(typed), sampler, N, enough, limit, scale)
    except ConvergenceError:
        raise too_many_terms(digits, limit) from None
    assert start.problem.mapping
    problem, bits = mapped(typed, start.problem.mapping), bits_for(digits) + 64
    try:
        stage = solve_stage(problem, N or start.length, GridIterate([ball.mid() for ball in start.balls], arb(0)), bits)
    except NewtonFailure as failure:
        raise ConvergenceError(f"{failure}; try another N or scale") from None
    with working_precision(bits + 128):
        width = ball_of(start.problem.mapping.scale) / 2  # dz/dt at 0, where v' = 0
        slope, finer = (
            ball_value(derivatives(it.coefficients, width, 2)[2], arb(-1)) for it in (stage.iterate, stage.finer)
        )
        error = Tolerances.error_safety * max(
            abs(slope - finer), abs(slope - sampler.profile.constants["slope"]).upper()
        )
        balls, length = stage.balls()[0], len(stage.iterate.coefficients)
        return AtomChebyshev(problem, tuple(balls), length, digits, 0, stage.N, arb(0), slope + arb(0, error.upper()))


def chebyshev_of(
    solution: ThomasFermiSolution,
    N: int | None,
    digits: int,
    limit: int,
    scale: Constant | None,
    ends: tuple[Point, ...],
) -> ChebyshevSolution:
    """Return u(x) between two `ends`; with none, the neutral solution's v(z)."""
    model, (N, limit) = solution.problem.model, checked_size(N, digits, limit)
    if not ends and solution.regime != "neutral":
        raise InputError("this solution has branch points at its ends; give an interval inside them")
    problem = Problem(model.equation, (), ends or (ZERO, "oo" if model.is_atom else ONE)).checked()
    is_infinite = problem.is_infinite
    if scale is not None and not is_infinite:
        raise InputError(NO_SCALE)
    if not ends:
        return (
            chebyshev_atom(N, digits, limit, scale)
            if model.is_atom
            else chebyshev_magnetic(N, digits, None, None, limit)
        )
    if problem.free_names or (is_infinite and (solution.regime != "neutral" or not model.is_atom or "-oo" in ends)):
        raise InputError("the interval must lie between two numbers at which the solution exists")
    solution(list(filter(is_finite, ends)), 1)  # it refuses a point outside the domain
    sampler = ProfileSampler(solution.problem, digits, False)
    [series] = interpolated(problem, map_of(problem) if is_infinite else None, sampler, N, digits, limit, scale)
    return ChebyshevSolution.of(series, N or series.length, arb(0))
