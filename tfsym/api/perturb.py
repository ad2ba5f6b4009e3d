"""`tfsym.perturb`"""

import re
from collections.abc import Iterable
from typing import Literal, TypedDict, Unpack, overload

from tfsym.api.inputs import Conditions, Orders, Points, Symbolic, SystemInput, Values
from tfsym.api.levels import read_nodes
from tfsym.api.pasted import reads_dialects
from tfsym.api.reading import read_point_problem
from tfsym.errors import InputError, require_count
from tfsym.notation.arguments import listed, read_name, read_values
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for
from tfsym.perturbation.limits import MAX_LEVEL, MAX_ORDER
from tfsym.perturbation.methods.choice import METHODS
from tfsym.perturbation.result.levels import PerturbedLevels
from tfsym.perturbation.result.result import Perturbation
from tfsym.perturbation.setting import Parameter, Request

Method = Literal["regular", "lindstedt", "multiple-scales", "matched", "wkb"]


class PerturbKeywords(TypedDict, total=False):
    given: Conditions | None
    small: Symbolic | None
    large: Symbolic | None
    order: int
    method: Method | None
    only: Symbolic | None
    unknown: Symbolic | Iterable[Symbolic] | None
    solution: int
    interval: Points | None
    independent: Symbolic | None
    values: Values | None
    digits: int


@overload
def perturb(equation: SystemInput, *, nodes: int | None = None, **options: Unpack[PerturbKeywords]) -> Perturbation: ...
@overload
def perturb(
    equation: SystemInput, *, nodes: str | Iterable[int], **options: Unpack[PerturbKeywords]
) -> PerturbedLevels: ...
@reads_dialects
def perturb(
    equation: SystemInput,
    *,
    given: Conditions | None = None,
    small: Symbolic | None = None,
    large: Symbolic | None = None,
    order: int = 2,
    method: Method | None = None,
    nodes: Orders | None = None,
    only: Symbolic | None = None,
    unknown: Symbolic | Iterable[Symbolic] | None = None,
    solution: int = 1,
    interval: Points | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    digits: int = DEFAULT_DIGITS,
) -> Perturbation | PerturbedLevels:
    """Return the exact series of a solution and its constants in a `small` or `large` parameter, through `order`.

    >>> perturb("y' + y = eps y^2", given="y(0)=1", small="eps", order=1).to_sympy()
    eps*(exp(-x) - exp(-2*x)) + exp(-x)
    >>> perturb("-u''/2 - u/r + g r u = E u", given="u(0)=0, u(oo)=0", small="g", order=3).constants["E"]
    E = -1/2 + 3*g/2 - 3*g^2/2 + 27*g^3/4 + O(g^4)

    The `method` is chosen unless it is given, and the result says why. `nodes` chooses the level of an eigenvalue, or
    several, and `solution` another branch of a nonlinear problem. `only` keeps one constant and no solution, which is
    faster at high order. Other names stay symbolic, unless the conditions fix them; `unknown` says which those are.

    `values` are put in first, except that of the small parameter: the series is made and then summed, to `digits`.
    """
    bits_for(digits)
    if (small is None) == (large is None):
        raise InputError("name the parameter with one of --small and --large")
    if method is not None and method not in list(METHODS):
        raise InputError(f"the method must be one of {', '.join(METHODS)}")
    require_count("order", order, 0, MAX_ORDER)
    parameter = Parameter(read_name(large if small is None else small), small is None)
    problem = read_point_problem(equation, given, interval, independent)
    every, unknowns = read_values(values), tuple(map(read_name, listed(unknown)))
    known = {name: value for name, value in every.items() if name in problem.unknowns}
    later = {name: value for name, value in every.items() if name not in known}  # such as an orbit's amplitude
    names = problem.subs({name: value for name, value in known.items() if name != parameter.name}).unknowns
    for name in (parameter.name, *unknowns):
        if name not in names:
            raise InputError(
                f"{name} is no parameter of the problem" + (f", which has {', '.join(names)}" if names else "")
            )
    if parameter.name in unknowns:
        raise InputError(f"{parameter.name} cannot be both the small parameter and an unknown")
    kept = None if only is None else re.sub(r"[\s\\{}]", "", str(only))
    kept = kept if kept is None or "(" in kept else read_name(kept)
    counts, is_single = read_nodes(nodes, MAX_LEVEL)
    branch = require_count("solution", solution, 1, 50)
    requests = (Request(problem, parameter, order, method, unknowns, count, branch, kept) for count in counts)
    members = tuple(Perturbation._of(request, known, digits).subs(later) for request in requests)
    return members[0] if is_single else PerturbedLevels(members)
