"""The opening terms of a solution, from an expression or from conditions at the point."""

import math
from collections.abc import Sequence
from dataclasses import replace

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant, total
from tfsym.algebra.signs import signs_at
from tfsym.algebra.solutions import solve
from tfsym.algebra.typeset import typeset
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.conditions import Condition
from tfsym.errors import InputError
from tfsym.local.balances.dominant import Probe, probe
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.sign_cases import other_values
from tfsym.render.markup import primed
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import constant_of
from tfsym.series.network import Network
from tfsym.series.streams import least, log_coefficients

MAX_OPENING_TERMS = 200


def from_terms(problem: LocalProblem, branch: Branch, start: tree.Node) -> Branch:
    """Open with `start`, a tree in w. Powers that it skips have the coefficient zero."""
    assumptions = Assumptions()
    stream = Network(tree.Variable(), assumptions=assumptions).compile(start)
    for _ in range(MAX_OPENING_TERMS):
        if stream.frontier is None:
            break
        stream.advance()
    else:
        name = problem.chart.name
        raise InputError(
            f"the opening terms must be a sum of at most {MAX_OPENING_TERMS} powers of {name} and log({name})"
        )
    if not stream.exponents:
        raise InputError("the opening terms are zero; give the first term that is not, or conditions")
    for _, coefficient in stream.terms():
        log_coefficients(coefficient)
    opening = replace(branch, terms=tuple(stream.terms()), known=stream.exponents[-1], assumptions=assumptions.listed())
    return _settled(problem, opening)


def from_conditions(problem: LocalProblem, branch: Branch, conditions: Sequence[Condition]) -> Branch:
    """Open with the Taylor polynomial that conditions at the point give, after any terms that `branch` has."""
    point = problem.chart.point
    for sample, _ in (weight for condition in conditions for weight in condition.weights):
        if sample.point != point:
            raise InputError(f"a series at {point} cannot use a condition at {sample.point}")
    values = _at_infinity(problem, conditions) if isinstance(point, str) else _derivatives(problem, conditions)
    offset = tree.subtract(tree.Variable(), tree.Value(ZERO if isinstance(point, str) else point))
    powers = (
        tree.multiply(tree.Value(value / math.factorial(k)), tree.power(offset, tree.number(k)))
        for k, value in values.items()
    )
    stream = problem.chart.series_of(tree.add(*powers))
    known = (problem.chart.series_of(offset).leading() or (mpq(0),))[0] * max(values)
    stream.extend(known)
    given = replace(branch, terms=tuple(term for term in stream.terms() if term[0] <= known), known=known)
    return _settled(problem, replace(given if branch.known is None else _merged(problem, branch, given), limit=known))


def _unset(order: int) -> str:
    return f"@d{order}"


def _orders(conditions: Sequence[Condition]) -> list[int]:
    return [sample.order for condition in conditions for sample, _ in condition.weights]


def _derivatives(problem: LocalProblem, conditions: Sequence[Condition], top: int | None = None) -> dict[int, Constant]:
    """Return each derivative up to the highest in the conditions, in terms of those that stay open.

    Those above the order `top` are zero.
    """
    highest = max(_orders(conditions))
    values = {k: ZERO if top is not None and k > top else Constant.parameter(_unset(k)) for k in range(highest + 1)}
    for condition in conditions:
        gap = total(values[sample.order] * weight for sample, weight in condition.weights) - condition.value
        open_names = [name for name in map(_unset, range(highest + 1)) if name in gap.parameters]
        if open_names:
            solution = {open_names[-1]: solve(gap, open_names[-1]).roots[0]}
            values = {order: functions.substitute(value, solution) for order, value in values.items()}
        elif not vanishes(gap):
            where = "" if top is None else " at infinity"
            raise InputError(f"the conditions on {problem.equation.dependent}{where} contradict each other")
    return values


def _at_infinity(problem: LocalProblem, conditions: Sequence[Condition]) -> dict[int, Constant]:
    """The lowest derivative that has a limit fixes the leading term, and the higher ones must tend to zero.

    Where x is a logarithm of the local variable, its lower powers belong to that same term.
    """
    lowest = min(_orders(conditions))
    values = _derivatives(problem, conditions, lowest)
    return {k: values[k] for k in range(0 if has_logarithmic_position(problem) else lowest, lowest + 1)}


def has_logarithmic_position(problem: LocalProblem) -> bool:
    """Tell whether x grows only as a logarithm of the local variable, as it does for exp(-x)."""
    return Network(problem.chart.position_in_w).derivative_shift == 0


def lower_logarithms(problem: LocalProblem, start: tree.Node) -> tree.Node:
    """Return open multiples of the lower powers of the logarithm in the last opening term, as a tree in x.

    In powers of exp(-x), a start that ends with x exp(-x) leaves the coefficient of exp(-x) open.
    """
    exponent, last = from_terms(problem, Branch(), start).terms[-1]
    lowest = next(k for k, part in enumerate(log_coefficients(last)) if part)
    power = problem.chart.definition ** constant_of(exponent * problem.chart.direction)
    return tree.add(*(power * tree.Variable() ** k * Constant.parameter(_unset(k)) for k in range(lowest)))


def _open_names(constant: Constant) -> list[str]:
    return sorted(name for name in constant.parameters if name.startswith("@d"))


def _substituted(branch: Branch, values: dict[str, Constant]) -> Branch:
    terms = ((exponent, functions.substitute(coefficient, values)) for exponent, coefficient in branch.terms)
    return replace(branch, terms=tuple(term for term in terms if term[1]))


def _merged(problem: LocalProblem, start: Branch, given: Branch) -> Branch:
    shared = least([start.known, given.known])
    for exponent in sorted({exponent for exponent, _ in start.terms + given.terms if exponent <= shared}):
        gap = dict(start.terms).get(exponent, ZERO) - dict(given.terms).get(exponent, ZERO)
        if names := _open_names(gap):
            given = _substituted(given, {names[-1]: solve(gap, names[-1]).roots[0]})
        elif not vanishes(gap):
            raise InputError(
                f"the opening terms and the conditions disagree on the term in {problem.power(exponent).text}"
            )
    return start if shared == given.known else given


def _fixed(problem: LocalProblem, branch: Branch) -> tuple[str, list[list[Constant]]]:
    """Return an open derivative that the equation fixes, and its values in each case of its sign that has some."""
    used = Assumptions()
    first = probe(problem, branch.terms, branch.known, used)
    if not (first.has_unbalanced_term and first.leading):
        return "", []
    signed = sorted(name for factor in used.trial_signs for name in _open_names(factor)) if problem.reads_signs else []
    if not (names := _open_names(first.leading[1]) or signed):
        return "", []
    name = names[-1]
    cases = [solve(first.leading[1], name).roots]
    if name in signed:
        for value in other_values(name, used.trial_signs):
            with signs_at({name: value}):
                leading = probe(problem, branch.terms, branch.known).leading
            cases.append(solve(leading[1], name).roots if leading else [])
        cases.append([-Constant.parameter(name)])  # under sign(y), every negative value may do
        cases = [
            [root for root in case if _cancels(problem, _substituted(branch, {name: root}), first)] for case in cases
        ]
    return name, [list(roots) for roots in cases if roots]


def _cancels(problem: LocalProblem, branch: Branch, before: Probe) -> bool:
    """Tell whether a residual has lost the leading term that it had `before`."""
    after = probe(problem, branch.terms, branch.known)
    if after.leading is None or before.leading is None:
        return False
    return not (after.has_unbalanced_term and after.leading[0] == before.leading[0])


def _settled(problem: LocalProblem, branch: Branch) -> Branch:
    """Let the equation fix the derivatives that the conditions leave open; the others are free constants."""
    while names := sorted({name for _, coefficient in branch.terms for name in _open_names(coefficient)}):
        name, cases = _fixed(problem, branch)
        if cases:
            roots, *others = cases
            derivative = primed(problem.equation.dependent, int(name[2:]))
            if len(roots) > 1:
                choices = " or ".join(str(root) for root in roots if not _open_names(root))
                raise InputError(f"give {derivative.text} at the point too: {choices}")
            for root in dict.fromkeys(root for case in others for root in case if root not in roots):
                if not _open_names(root):
                    branch = branch.with_note(derivative, " may also be ", typeset(root), " at the point")
            branch = _substituted(branch, {name: roots[0]})
            continue
        branch, constants = branch.with_constants(problem, len(names))
        branch = _substituted(branch, dict(zip(names, constants)))
    return branch
