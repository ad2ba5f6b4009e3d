"""`tfsym.solve`"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack, overload

from tfsym.api.inputs import (
    Conditions,
    EquationInput,
    Orders,
    Points,
    Scalar,
    SolveKeywords,
    Symbolic,
    SystemInput,
    Values,
)
from tfsym.api.pasted import reads_dialects
from tfsym.errors import InputError
from tfsym.notation.arguments import read_number
from tfsym.notation.points import read_points
from tfsym.notation.tokens import warn
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for
from tfsym.parse.equations import read_equation
from tfsym.thomas_fermi.equations import equation_name
from tfsym.thomas_fermi.model import ATOM, MAGNETIC, Model
from tfsym.thomas_fermi.regimes import Kind, checked_problem
from tfsym.thomas_fermi.result import ThomasFermiSolution, solved
from tfsym.thomas_fermi.values import LANDMARKS, check_signs

if TYPE_CHECKING:
    from tfsym.bvp.solution.result import Levels, OdeSolution


@overload
def solve(  # type: ignore[overload-overlap]
    equation: EquationInput,
    x: Points | None = None,
    *,
    slope: Scalar | None = None,
    charge: Scalar | None = None,
    radius: Scalar | None = None,
    digits: int = ...,
) -> ThomasFermiSolution: ...
@overload
def solve(
    equation: SystemInput, x: Points | None = None, *, nodes: int | None = None, **options: Unpack[SolveKeywords]
) -> "OdeSolution": ...
@overload
def solve(
    equation: SystemInput, x: Points | None = None, *, nodes: str | Iterable[int], **options: Unpack[SolveKeywords]
) -> "Levels": ...
@reads_dialects
def solve(
    equation: SystemInput,
    x: Points | None = None,
    *,
    given: Conditions | None = None,
    interval: Points | None = None,
    nodes: Orders | None = None,
    guess: Any = None,
    near: Scalar | None = None,
    solution: int = 1,
    independent: Symbolic | None = None,
    values: Values | None = None,
    slope: Scalar | None = None,
    charge: Scalar | None = None,
    radius: Scalar | None = None,
    digits: int = DEFAULT_DIGITS,
) -> "ThomasFermiSolution | OdeSolution | Levels":
    """Solve an initial- or boundary-value problem to `digits` significant digits, with no guess.

    `given` holds the conditions, at numbers, at "oo", or at a name, which is a free end. Any other name is an unknown.
    `x` asks for a table: points, or "START:STOP:STEP". Any units will do.

    >>> solve("f''' + f f''/2 = 0", given="f(0)=0, f'(0)=0, f'(oo)=1", digits=20).constants
    {"f''(0)": 0.33205733621519629894}
    >>> solve("-y'' + x^4 y = E y", given="y(-oo)=0, y(oo)=0", nodes=2, digits=15).constants
    {'E': 7.45569793798674}

    The default is the solution that is not constant and has the fewest interior zeros. `nodes` asks for a count of
    them, or several; `near` is a first value of the unknown; `guess` is an expression or a function; and `solution`
    takes another of those that the result lists. A problem with no solution, or with a family, is an error.

    With no conditions, `equation` is "atom", u'' = u^(3/2)/sqrt(x), or "magnetic", u'' = sqrt(x u), with u(0) = 1. The
    solution is the neutral atom, unless one of these is given: the `slope` u'(0); the `charge` q = -xq u'(xq) of an
    ion that ends at u(xq) = 0; or the `radius` of a compressed atom, where u = x u'.

    >>> atom = solve("atom", digits=20)
    >>> atom.slope, atom(1000), atom.derivative()([0, 10], digits=8)
    (-1.5880710226113753127, 1.3512747735410578335e-7, [-1.5880710, -0.0046028819])
    >>> solve("magnetic", charge="1/2", digits=10).radius
    1.589429639

    Inputs are exact: 0.1 is 1/10, and "sqrt(2)" or "x0 - 1e-40" is a point. Errors are estimated, not certified.
    A slope, charge or radius must be between 1e-100 and 1e100 in size. A point outside the domain raises DomainError.
    """
    bits_for(digits)
    is_own = any(part is not None for part in (given, interval, nodes, guess, near, independent, values))
    if is_own or solution != 1 or (model := _model(equation)) is None:
        if any(part is not None for part in (slope, charge, radius)):
            raise InputError("slope, charge and radius belong to atom and magnetic, with no conditions of your own")
        from tfsym.api.problems import implied_variable, read_choice, solved_levels
        from tfsym.api.reading import read_problem, used_values

        if independent is None and (independent := implied_variable(equation, given, interval, values)):
            warn(f"{independent} is read as the independent variable, not as a parameter (see --independent)")
        named = read_problem(equation, given, interval, independent)
        problem = named.subs(used_values(named, values)).checked()
        return solved_levels(problem, x, digits, read_choice(problem, guess, near, solution), nodes)
    points = read_points(x, LANDMARKS)
    check_signs(points)
    choices: dict[Kind, Any] = {"slope": slope, "charge": charge, "radius": radius}
    chosen = [kind for kind, value in choices.items() if value is not None]
    if len(chosen) > 1:
        raise InputError(f"give one of slope, charge and radius, not both {chosen[0]} and {chosen[1]}")
    kind = chosen[0] if chosen else "neutral"
    value = read_number(choices[kind], f"the {kind}") if chosen else None
    return solved(checked_problem(model, kind, value), digits, points)


def _model(equation: Any) -> Model | None:
    if name := equation_name(equation):
        return Model(name)
    if isinstance(equation, str) and equation.strip().isidentifier():
        raise InputError(f"{equation.strip()[:40]} is no equation; the named ones are atom and magnetic")
    residual = None if isinstance(equation, list | tuple) else read_equation(equation).residual
    return next((model for model in (ATOM, MAGNETIC) if residual == model.equation.residual), None)
