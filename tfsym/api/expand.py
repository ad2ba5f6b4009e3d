"""tfsym.expand"""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack, overload

from tfsym.algebra.constant import ZERO
from tfsym.algebra.functions import substitute
from tfsym.algebra.values import real_sign
from tfsym.api.equations import equation_of
from tfsym.api.inputs import Conditions, EquationInput, ExpandKeywords, Scalar, Solved, Symbolic, Values
from tfsym.api.pasted import reads_dialects
from tfsym.api.solutions import expand_solution, solution_for
from tfsym.api.systems import expand_system
from tfsym.errors import InputError, UnsupportedError
from tfsym.local.checks.results import checked
from tfsym.local.mirror import Starts, on_its_side
from tfsym.local.result.expansion import Expansion, Expansions, showing_general
from tfsym.local.solver import DEFAULT_TERMS, expansions, local_chart
from tfsym.local.systems.result import SystemExpansion
from tfsym.notation.arguments import read_point, read_values, symbols_of
from tfsym.parse.conditions import read_linear_conditions
from tfsym.parse.equations import read_relation
from tfsym.parse.interfaces import refuse_jumps
from tfsym.parse.local import read_assumptions, read_start, read_variable, symbol_assumptions
from tfsym.series.chart import Chart
from tfsym.thomas_fermi.cases import CASES, expand_case
from tfsym.thomas_fermi.equations import equation_name, named_equation

if TYPE_CHECKING:
    from tfsym.bvp.solution.series_result import SolutionSeries


@overload
def expand(
    equation: Solved,
    *,
    at: Scalar | None = None,
    terms: int = ...,
    sectors: int | None = None,
    digits: int | None = None,
) -> "SolutionSeries": ...
@overload
def expand(equation: EquationInput, *, case: str, **options: Unpack[ExpandKeywords]) -> Expansion: ...
@overload
def expand(
    equation: EquationInput,
    *,
    case: str | None = None,
    start: Scalar | None = None,
    given: Conditions | None = None,
    **options: Unpack[ExpandKeywords],
) -> Expansion | Expansions: ...
@overload
def expand(
    equation: list[Symbolic] | tuple[Symbolic, ...],
    *,
    start: str | Mapping[Any, Scalar] | None = None,
    given: Conditions | None = None,
    **options: Unpack[ExpandKeywords],
) -> SystemExpansion | Expansions: ...
@reads_dialects
def expand(
    equation: EquationInput | list[Symbolic] | tuple[Symbolic, ...] | Solved,
    *,
    case: str | None = None,
    at: Scalar | None = None,
    start: Scalar | Mapping[Any, Scalar] | None = None,
    given: Conditions | None = None,
    terms: int = DEFAULT_TERMS,
    sectors: int | None = None,
    assume: Symbolic | Iterable[Symbolic] | None = None,
    variable: Symbolic | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    general: bool = False,
    digits: int | None = None,
) -> "Expansion | Expansions | SystemExpansion | SolutionSeries":
    """Return the exact series, sum of c s^r log(s)^k, of an ODE's solutions at a point.

    `equation` is text, a SymPy `Eq` or expression, or "atom" or "magnetic" with one of the paper's cases.
    `at` is a number, "oo", or a name for a movable point. The local variable s is x at 0 and at infinity,
    x - c at a number, and (p - x)/p at a movable point, unless `variable` says otherwise. `start` gives the
    opening terms and `given` conditions at the point. `terms` counts exponents. `values` sets parameters
    and free constants.

    >>> import tfsym
    >>> tfsym.expand("y'' + 2y'/x + y^n = 0", given=["y(0)=1", "y'(0)=0"], terms=4)
    y = 1 - x^2/6 + n*x^4/120 - n*(8*n - 5)*x^6/15120 + O(x^8)
    as x -> 0; parameters: n.

    Where `case`, `start` or `given` singles out one series, the result is that `Expansion`. Otherwise it is a
    sequence with every power-law behaviour:

    >>> [series.terms[0].coefficient for series in tfsym.expand("u'' = 2u^3", at=1)]
    [1, -1, C1, C1]

    `sectors` keeps products of up to that many exponential modes; by default a power series gets none, and a
    behaviour that has no power series gets 1. `assume` takes inequalities on the parameters.

    >>> [sector.exponential for sector in tfsym.expand("y'' = x y", at="oo")[0].sectors]
    [-2*x**(3/2)/3, 2*x**(3/2)/3]

    With `general`, the result is printed with its member `general`: the recurrence for the coefficients, and the sum.

    >>> tfsym.expand("atan(x)", general=True).general.sum
    Sum((-1)**k*x**(2*k + 1)/(2*k + 1), (k, 0, oo))

    A result of `solve` gives its own series at any of its points, with decimals of `digits` digits for its constants.
    So does an equation with a condition at another point than `at`, which is solved first.

    Where the method cannot answer, a `TfsymError` gives the reason.
    """
    local_data = {"case": case, "at": at, "start": start, "given": given, "assume": assume, "variable": variable}
    if (solution := solution_for(equation, digits, **local_data, independent=independent, values=values)) is not None:
        if general:
            raise InputError("the general term is exact, so it needs the equation with conditions at one point only")
        return expand_solution(solution, at, terms, sectors, digits)
    found = _expanded(equation, case, at, start, given, terms, sectors, assume, variable, independent, values)
    return showing_general(found) if general else found


def _expanded(
    equation: Any,
    case: str | None,
    at: Any,
    start: Any,
    given: Any,
    terms: int,
    sectors: int | None,
    assume: Any,
    variable: Any,
    independent: Any,
    values: Any,
) -> Expansion | Expansions | SystemExpansion:
    if isinstance(equation, list | tuple):
        if len(equation) == 1:
            equation = equation[0]
        elif case or assume is not None:
            raise UnsupportedError("a system takes no --case or --assume")
        else:
            return expand_system(equation, at, start, given, terms, sectors, variable, independent, values)
    name = equation_name(equation)
    is_local = any(part is not None for part in (at, start, given))
    if name is not None and not is_local and (sectors or assume is not None):
        raise InputError("the named cases have no exponential terms and need no assumption; use --at and --start")
    if case is not None:
        if name is None:
            raise InputError("a case belongs to atom or magnetic; for your own equation use --at, --start or --given")
        if is_local:
            raise InputError("a case fixes the point and the opening; leave out --at, --start and --given")
        local = read_variable(variable, named_equation(name))
        return checked(expand_case(name, case, terms, local, read_values(values), symbols_of(variable, values)))
    if name is not None and not is_local and variable is None:
        if read_values(values):
            raise InputError("values belong to one case; choose it with --case")
        return checked(Expansions(tuple(expand_case(name, label, terms) for label in CASES[name])))
    exact = read_values(values)
    ode = equation_of(
        equation, independent, at, start, given, variable, values, read=partial(read_relation, known=exact)
    )
    refuse_jumps(ode, allows_fluxes=True)
    conditions = read_linear_conditions(given, ode)
    point = read_point(at) if at is not None else conditions[0].arguments[0].point if conditions else ZERO
    chart = local_chart(ode, point, conditions, exact, read_variable(variable, ode))
    starts = [] if start is None else [read_start(start, ode, chart)]
    positive = [substitute(value, exact) for value in read_assumptions(assume)]
    assumed = [value for value in positive if value.parameters]
    if any(real_sign(value) != 1 for value in positive if not value.parameters):
        raise InputError("the values break an assumption")
    signs = symbol_assumptions(ode.symbols)

    def solved(chart: Chart, starts: Starts) -> Expansion | Expansions:
        opening = starts[0] if starts else None
        return checked(expansions(ode, chart, opening, conditions, terms, exact, (), sectors, assumed, signs))

    return on_its_side(solved, ode, chart, starts, conditions, exact, assumed)
