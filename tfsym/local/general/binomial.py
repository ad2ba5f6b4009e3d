"""The binomial series, as a solution of an equation whose recurrence is not linear."""

from contextlib import suppress

from tfsym.equation import tree
from tfsym.errors import TfsymError
from tfsym.local.general import holonomic
from tfsym.local.general.hypergeometric import Hypergeometric
from tfsym.local.general.printed import Terms
from tfsym.local.general.rational import K, is_nonzero
from tfsym.local.general.sums import as_sum, monomial
from tfsym.local.general.textbook import textbook
from tfsym.local.problem import LocalProblem
from tfsym.local.terms import RawTerm

_FITTED, _COMPARED = 3, 2  # the terms that fix A, z and p, and those that spare a hopeless proof


def binomial_series(problem: LocalProblem, terms: list[RawTerm]) -> Terms | None:
    """Return A s^r (1 - z s^h)^-p or A s^r exp(z s^h), perhaps after one other term, if it solves the equation.

    The opening terms fix the constants, and the equation is then proved by substitution.
    """
    for skipped in (0, 1) if not any(term.log for term in terms) else ():
        head, tail = terms[:skipped], terms[skipped : skipped + _FITTED + _COMPARED]
        if len(tail) < _FITTED + _COMPARED:
            break
        (opening, _, scale), step = tail[0], tail[1].exponent - tail[0].exponent
        first, second = (tail[n + 1].coefficient / tail[n].coefficient for n in range(2))
        z = 2 * second - first  # the ratio of two terms is (z k + first)/(k + 1)
        term = Hypergeometric.with_ratio((z * K + first) / (K + 1), scale)
        if any(
            own.exponent != opening + step * k or is_nonzero(own.coefficient - term.at(k)) for k, own in enumerate(tail)
        ):
            continue
        with suppress(TfsymError):
            s = tree.Variable() if problem.chart.is_logarithmic else problem.chart.definition
            shape = tree.add(tree.number(1), s**step * -z) ** (-first / z) if z else tree.call("exp", s**step * first)
            formula = tree.add(s**opening * shape * scale, *(s**own.exponent * own.coefficient for own in head))
            if holonomic.solves(formula, problem.whole_tree, problem.equation.order):
                return (*(monomial(*own) for own in head), as_sum(textbook(term), opening, step))
    return None
