"""The closed forms of a collocation with symbols, as code."""

from collections.abc import Iterator
from functools import partial

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import substitute
from tfsym.algebra.typeset import typeset
from tfsym.bvp.collocate.symbolic import GenericSolutions
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.export import METHODS
from tfsym.bvp.exact.formulas import ClosedForm
from tfsym.bvp.spectral.export import GROWING_REACH
from tfsym.equation.conditions import point_with
from tfsym.export.forms import Form, clenshaw
from tfsym.export.function import Function
from tfsym.export.interval import Interval
from tfsym.export.lowering import real_expression, variable_expression

_ERROR = "not known, since it depends on the parameters"
_LONGEST_REMARK = 200  # characters


def _forms(equations: Equations, form: ClosedForm, function: int) -> Iterator[Form]:
    """Powers of x cancel at a large N, and the Chebyshev coefficients do not."""
    yield Form("its formula", real_expression(form.functions[function]))
    if (problem := equations.problem).mapping is None:
        x, values = problem.equation.independent, dict(zip(equations.unknowns, form.values))
        terms = [real_expression(substitute(term, values)) for term in equations.functions[function]]
        t = variable_expression(problem.to_t(Constant.parameter(x)), x).named("t")
        yield Form("Clenshaw's recurrence", clenshaw(terms, t))


def functions(generic: GenericSolutions) -> list[Function]:
    """Several solutions are numbered."""
    equations, problem, found = generic.equations, generic.equations.problem, []
    x, typed, is_several = problem.equation.independent, problem.as_typed, len(generic.forms) > 1
    failures = " or ".join(f"{typeset(factor).text} = 0" for factor in generic.failures)
    remarks = [f"It fails where {failures}."] if 0 < len(failures) <= _LONGEST_REMARK else []
    reach = GROWING_REACH if problem.mapping and any(any(pair) for pair in problem.mapping.slopes) else float("inf")
    for place, form in enumerate(generic.forms, 1):
        known = dict(zip(problem.unknowns, form.values))
        interval = Interval.between(x, point_with(typed.ends[0], known), point_with(typed.ends[1], known), reach=reach)
        eigenvalue = [f"It belongs to {name} = {typeset(value).text}." for name, value in known.items()]
        for function, name in enumerate(problem.equation.names):
            found.append(
                Function(
                    f"{name}_{place}" if is_several else name,
                    x,
                    interval,
                    partial(_forms, equations, form, function),
                    f"a {METHODS[equations.method]} solution at N = {equations.N}",
                    _ERROR,
                    parameters=problem.symbols,
                    remarks=[*eigenvalue, *remarks],
                    is_optional=is_several,
                )
            )
    return found
