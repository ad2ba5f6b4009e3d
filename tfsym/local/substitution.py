"""Puts values for parameters and free constants into a series of one equation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tfsym.algebra import functions
from tfsym.algebra.constant import Constant
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.local.problem import Branch, LocalProblem
from tfsym.series.assumptions import Assumptions, restricted
from tfsym.series.exponents import constant_of, exponent_of
from tfsym.series.ordering import ordering, sample_of


def substituted(
    problem: LocalProblem, branch: Branch, exact: Mapping[str, Constant], symbols: tuple[Any, ...]
) -> tuple[LocalProblem, Branch]:
    """Return both with the values, or raise if those break an assumption. `symbols` are those that the values bring."""
    introduced = frozenset().union(*(value.parameters for value in exact.values()))
    left, sample = restricted(branch.assumptions, exact), problem.sample
    symbols = tuple(dict.fromkeys(problem.equation.symbols + symbols))
    equation = replace(problem.equation.subs(exact), symbols=symbols)
    positive = [made.value for made in left if made.relation == ">"]
    if sample or any(value.parameters & introduced for value in positive):  # a new name may have to be negative
        sample = sample_of(equation.parameters.union(*(value.parameters for value in positive)), positive)

    def moved(exponent: Any) -> Any:
        return exponent_of(functions.substitute(constant_of(exponent), exact))

    made = Assumptions(left)
    with ordering(sample):
        terms = [(moved(exponent), functions.substitute(value, exact)) for exponent, value in branch.terms]
        for value in (value for value in positive if value.parameters & introduced):
            made.positive(value)
    branch = replace(
        branch,
        terms=tuple(term for term in terms if not vanishes(term[1])),
        known=moved(branch.known),
        taken=branch.taken | introduced,
        assumptions=made.listed(),
        notes=(),
    )
    later = {name: functions.substitute(value, exact) for name, value in problem.values.items()}
    problem = replace(problem, equation=equation, chart=problem.chart.subs(exact), values={**exact, **later})
    return replace(problem, sheet=problem.sheet and tree.rewrite(problem.sheet, exact), sample=sample), branch
