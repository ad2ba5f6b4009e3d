"""`tfsym.solve`"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack, overload

from tfsym.algebra.constant import Constant
from tfsym.api import derived
from tfsym.api.inputs import (
    Conditions,
    EquationInput,
    Find,
    Followed,
    Near,
    Orders,
    Points,
    Scalar,
    Several,
    SingleValues,
    SolveKeywords,
    Symbolic,
    SystemInput,
    Values,
    WorkKeywords,
)
from tfsym.api.pasted import reads_dialects
from tfsym.errors import InputError
from tfsym.notation.arguments import assignments, is_sweep, listed, read_constant, read_number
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
    from concurrent.futures import Executor

    from tfsym.bvp.continuation.branch_result import Branch
    from tfsym.bvp.continuation.sweep_result import Sweep
    from tfsym.bvp.problem import Problem
    from tfsym.bvp.solution.levels import Levels
    from tfsym.bvp.solution.result import OdeSolution


@overload
def solve(
    equation: EquationInput, x: Points | None = None, *, slope: Several, **options: Unpack[WorkKeywords]
) -> "Sweep": ...
@overload
def solve(
    equation: EquationInput, x: Points | None = None, *, charge: Several, **options: Unpack[WorkKeywords]
) -> "Sweep": ...
@overload
def solve(
    equation: EquationInput, x: Points | None = None, *, radius: Several, **options: Unpack[WorkKeywords]
) -> "Sweep": ...
@overload
def solve(  # type: ignore[overload-overlap]
    equation: EquationInput,
    x: Points | None = None,
    *,
    slope: Scalar | None = None,
    charge: Scalar | None = None,
    radius: Scalar | None = None,
    **options: Unpack[WorkKeywords],
) -> ThomasFermiSolution: ...
@overload
def solve(
    equation: SystemInput,
    x: Points | None = None,
    *,
    follow: Followed,
    switch: bool = False,
    values: SingleValues | None = None,
    nodes: int | None = None,
    **options: Unpack[SolveKeywords],
) -> "Branch": ...
@overload
def solve(
    equation: SystemInput,
    x: Points | None = None,
    *,
    values: Mapping[Any, Several],
    nodes: Orders | None = None,
    levels: int | None = None,
    **options: Unpack[SolveKeywords],
) -> "Sweep": ...
@overload
def solve(  # type: ignore[overload-overlap]
    equation: SystemInput,
    x: Points | None = None,
    *,
    values: SingleValues | None = None,
    nodes: int | None = None,
    **options: Unpack[SolveKeywords],
) -> "OdeSolution": ...
@overload
def solve(  # type: ignore[overload-overlap]
    equation: SystemInput,
    x: Points | None = None,
    *,
    values: SingleValues | None = None,
    nodes: str | Iterable[int],
    **options: Unpack[SolveKeywords],
) -> "Levels": ...
@overload
def solve(  # type: ignore[overload-overlap]
    equation: SystemInput,
    x: Points | None = None,
    *,
    values: SingleValues | None = None,
    levels: int,
    **options: Unpack[SolveKeywords],
) -> "Levels": ...
@overload
def solve(
    equation: SystemInput,
    x: Points | None = None,
    *,
    values: Mapping[Any, Scalar | Several],
    nodes: Orders | None = None,
    levels: int | None = None,
    **options: Unpack[SolveKeywords],
) -> "Sweep": ...
@reads_dialects
def solve(
    equation: SystemInput,
    x: Points | None = None,
    *,
    given: Conditions | None = None,
    interval: Points | None = None,
    nodes: Orders | None = None,
    levels: int | None = None,
    guess: Any = None,
    near: Near | None = None,
    solution: int = 1,
    independent: Symbolic | None = None,
    values: Values | Mapping[Any, Scalar | Several] | None = None,
    follow: Followed | None = None,
    switch: bool = False,
    find: Find | None = None,
    path: Points | None = None,
    slope: Scalar | Several | None = None,
    charge: Scalar | Several | None = None,
    radius: Scalar | Several | None = None,
    digits: int = DEFAULT_DIGITS,
    executor: "Executor | None" = None,
    jobs: int | None = None,
) -> "ThomasFermiSolution | OdeSolution | Levels | Sweep | Branch":
    """Solve an initial- or boundary-value problem to `digits` significant digits, with no guess.

    `given` holds the conditions, at numbers, at "oo", or at a name, which is a free end. Any other name is an unknown.
    `x` asks for a table: points, or "START:STOP:STEP". Any units will do.

    >>> solve("f''' + f f''/2 = 0", given="f(0)=0, f'(0)=0, f'(oo)=1", digits=12).constants
    {"f''(0)": 0.332057336215, 'f[1 at oo]': -1.72078765752, 'f[exp at oo]': 0.445935019991}
    >>> solve("-y'' + x^4 y = E y", given="y(-oo)=0, y(oo)=0", nodes=2, digits=15).constants
    {'E': 7.45569793798674}

    The default is the solution that is not constant and has the fewest interior zeros. `nodes` asks for a count of
    them, or several; `levels` for the first eigenvalues; `near` is a first value of the unknown, or "a=1, y'(0)=2" for
    any constants; `guess` is an expression or a function; and `solution` takes another of those that the result lists.
    A problem with no solution, or with a family, is an error.

    The problem and the points may be complex; the result is then a `ComplexSolution`, with the same members. A point is
    reached by a straight line, from the end of the `path` if there is one.

    >>> solve("y' = 1 + y^2", 2, given="y(0)=0", path="1 + 1i", digits=8).table[0]["u"]
    -2.1850399

    A list or "START:STOP:STEP" among the `values` gives a `Sweep`, and two give a grid. `follow="lam=1:4"` gives the
    `Branch` that starts at lam = 1 and heads for 4, with its folds and branch points; `switch` follows those that cross
    it too. `executor` or `jobs` shares out their work. `find="N = integral(y^2)"` adds a number to the `constants`.

    >>> solve("y'' = k^2 y", given="y(0)=1, y(1)=0", values={"k": [1, 2]}, digits=6).column("y'(0)")
    [-1.31304, -2.07463]

    With no conditions, `equation` is "atom", u'' = u^(3/2)/sqrt(x), or "magnetic", u'' = sqrt(x u), with u(0) = 1. The
    solution is the neutral atom, unless one of these is given: the `slope` u'(0); the `charge` q = -xq u'(xq) of an
    ion that ends at u(xq) = 0; or the `radius` of a compressed atom, where u = x u'. Each may be a list or a range.

    >>> atom = solve("atom", digits=20)
    >>> atom.slope, atom(1000), atom.derivative()([0, 10], digits=8)
    (-1.5880710226113753127, 1.3512747735410578335e-7, [-1.5880710, -0.0046028819])
    >>> solve("magnetic", charge="1/2", digits=10).radius
    1.589429639

    Inputs are exact: 0.1 is 1/10, and "sqrt(2)" or "x0 - 1e-40" is a point. Errors are estimated, not certified.
    A slope, charge or radius must be between 1e-100 and 1e100 in size. A point outside the domain raises DomainError.
    """
    bits_for(digits)
    if path is not None and given is None:
        raise InputError("--path continues a problem of your own, so it needs conditions (--given)")
    if switch and follow is None:
        raise InputError("--switch follows the branches that cross another, so it needs --follow")
    typed, used = assignments(values), set() if find is None else derived.names_in(find)
    several = {name: value for name, value in typed.items() if is_sweep(value)}
    fixed = {name: read_constant(value) for name, value in typed.items() if name not in several}
    choices: dict[Kind, Any] = {"slope": slope, "charge": charge, "radius": radius}
    chosen = {kind: value for kind, value in choices.items() if value is not None}
    is_own = any(part is not None for part in (given, interval, nodes, levels, guess, near, independent, path))
    if not (is_own or several or fixed.keys() - used or solution != 1) and (model := _model(equation)):
        if follow is not None:
            raise InputError("--follow needs conditions of your own; for the atom, sweep --charge, --slope or --radius")
        return _thomas_fermi(model, x, chosen, digits, find, fixed, executor, jobs)
    if chosen:
        raise InputError("slope, charge and radius belong to atom and magnetic, with no conditions of your own")
    from tfsym.api.imaginary import unit_values
    from tfsym.api.problems import read_choice
    from tfsym.api.single import solved_once

    plan = None
    if several or follow is not None:
        from tfsym.api.parameters import read_plan

        plan = read_plan(several, follow, switch, nodes, levels, fixed, find)
    starts = plan.starts if plan else {}
    x, path = (list(points) if isinstance(points, Iterator) else points for points in (x, path))
    problem, units = _problem(equation, given, interval, independent, fixed, starts, used, x if path is None else path)
    derived.check(find, problem)
    choice = read_choice(problem, guess, near, solution)
    finish = derived.finisher(
        find, unit_values(problem, used) | fixed, units, None if path is None else (x, listed(path))
    )
    table = x if path is None else None
    if plan is None:
        _check_workers(executor, jobs)
        found: OdeSolution | Levels = solved_once(problem, table, digits, choice, nodes, levels, finish)
        if units and isinstance(found, Sequence):  # levels show no notes of their members
            return replace(found, remarks=(*derived.about_units(units), *found.remarks))
        return found
    from tfsym.bvp.continuation.tasks import Task

    task = Task(digits, choice, table, finish, find is not None or path is not None)
    return plan.solved(problem, task, executor, jobs)


def _problem(
    equation: Any,
    given: Any,
    interval: Any,
    independent: Any,
    fixed: Mapping[str, Constant],
    starts: Mapping[str, Constant],
    used: Collection[str],
    x: Any,
) -> "tuple[Problem, dict[str, Constant]]":
    """Return it with the `fixed` values put in, and the names that are the imaginary unit.

    The names in `starts` vary, and those in `used` occur in `find`.
    """
    from tfsym.api.problems import implied_variable, read_with_units
    from tfsym.api.single import checked

    if independent is None and (independent := implied_variable(equation, given, interval, {**fixed, **starts})):
        warn(f"{independent} is read as the independent variable, not as a parameter (see --independent)")
    named, units = read_with_units(equation, given, interval, independent, {**fixed, **starts}, x)
    if strangers := fixed.keys() - {*named.unknowns, *used}:
        raise InputError(f"a value is given for {min(strangers)}, which occurs nowhere")
    problem = named.subs({name: value for name, value in fixed.items() if name in named.unknowns})
    problem = problem.subs(units) if units else problem
    if strangers := starts.keys() - problem.unknowns:
        known = f"its parameters are {', '.join(problem.unknowns)}" if problem.unknowns else "it has none"
        raise InputError(f"{min(strangers)} occurs nowhere in the problem as a parameter; {known}")
    return problem if starts else checked(problem), units


def _check_workers(executor: "Executor | None", jobs: int | None) -> None:
    """One solution is one task, so they stay idle; but nonsense is refused. A pool starts no process until used."""
    if executor is not None or jobs is not None:
        from tfsym.parallel import workers

        with workers(executor, jobs):
            pass


def _thomas_fermi(
    model: Model,
    x: Any,
    chosen: Mapping[Kind, Any],
    digits: int,
    find: Any,
    fixed: Mapping[str, Constant],
    executor: "Executor | None",
    jobs: int | None,
) -> "ThomasFermiSolution | Sweep":
    points = read_points(x, LANDMARKS)
    check_signs(points)
    if len(chosen) > 1:
        raise InputError("give one of slope, charge and radius, not both {} and {}".format(*chosen))
    derived.check(find, None)
    finish = derived.finisher(find, fixed)
    kind: Kind = next(iter(chosen)) if chosen else "neutral"
    given = chosen.get(kind)
    if is_sweep(given) or (isinstance(given, str) and len(listed(given)) > 1):
        from tfsym.notation.sweeps import read_axes
        from tfsym.parallel import workers
        from tfsym.thomas_fermi.sweep import AtomTask, swept

        values = read_axes({kind: given})[kind]
        with workers(executor, jobs) as pool:
            return swept(AtomTask(model, kind, digits, points, finish), values, pool)
    _check_workers(executor, jobs)
    value = read_number(given, f"the {kind}") if chosen else None
    found: ThomasFermiSolution = finish(solved(checked_problem(model, kind, value), digits, points))
    return found


def _model(equation: Any) -> Model | None:
    if name := equation_name(equation):
        return Model(name)
    if isinstance(equation, str) and equation.strip().isidentifier():
        raise InputError(f"{equation.strip()[:40]} is no equation; the named ones are atom and magnetic")
    residual = None if isinstance(equation, list | tuple) else read_equation(equation).residual
    return next((model for model in (ATOM, MAGNETIC) if residual == model.equation.residual), None)
