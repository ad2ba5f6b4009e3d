"""The binomial series and its kin, as solutions of an equation whose recurrence is not linear."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.equation import tree
from tfsym.equation.tree import Node
from tfsym.errors import TfsymError
from tfsym.local.general import holonomic
from tfsym.local.general.hypergeometric import Hypergeometric
from tfsym.local.general.printed import Terms
from tfsym.local.general.rational import K, at, is_nonzero, shifted, size
from tfsym.local.general.sums import as_sum, monomial
from tfsym.local.general.textbook import textbook
from tfsym.local.problem import LocalProblem
from tfsym.local.terms import RawTerm

_FITTED, _COMPARED = 3, 2  # the terms that fix A, z and p, and those that spare a hopeless proof
_LONGEST = 200  # monomials in an opening term; those of an elementary series are short products


def binomial_series(problem: LocalProblem, terms: list[RawTerm]) -> Terms | None:
    """Return A s^r f(s^h) for an elementary f, perhaps after one other term, if it solves the equation.

    The opening terms fix the constants, and the equation is then proved by substitution.
    """
    for skipped, late in product((0, 1), (0, 1)) if not any(term.log for term in terms) else ():
        head, tail = terms[:skipped], terms[skipped : skipped + _FITTED + _COMPARED]
        if len(tail) < _FITTED + _COMPARED or any(size(own.coefficient) > _LONGEST for own in tail):
            break
        (opening, _, scale), step = tail[0], tail[1].exponent - tail[0].exponent
        if any(own.exponent != opening + step * k for k, own in enumerate(tail)):
            continue
        ratios = [later.coefficient / earlier.coefficient for earlier, later in zip(tail, tail[1:])]
        s = tree.Variable() if problem.chart.is_logarithmic else problem.chart.definition
        with suppress(TfsymError):
            for ratio, shape in _shapes(ratios, late, s, step):
                formula = tree.add(s**opening * shape * scale, *(s**own.exponent * own.coefficient for own in head))
                if holonomic.solves(formula, problem.whole_tree, problem.equation.order, problem.chart):
                    term = textbook(Hypergeometric.with_ratio(ratio, scale))
                    return (*(monomial(*own) for own in head), as_sum(term, opening, step))
    return None


def _shapes(ratios: list[Constant], late: int, s: Node, step: Constant) -> Iterator[tuple[Constant, Node]]:
    """Yield each function 1 + O(s^step) whose terms have these ratios, after that ratio as a function of k.

    They are (1 - z t)^-p, exp(z t), cosh(sqrt(z t)) and sinh(sqrt(z t))/sqrt(z t) in t = s^step. With `late`, the
    first term is taken off, since a constant of the solution may hide it; p = 0 then gives a logarithm.
    """

    def fits(ratio: Constant) -> bool:
        return not any(is_nonzero(at(ratio, k + late) - own) for k, own in enumerate(ratios))

    def moved(ratio: Constant, shape: Node) -> tuple[Constant, Node]:
        return shifted(ratio, late), tree.add(shape, tree.number(-1)) * t**-ONE * (1 / at(ratio, 0)) if late else shape

    t = s**step
    z = (late + 2) * ratios[1] - (late + 1) * ratios[0]
    slope = (late + 1) * ratios[0] - late * z
    if fits(ratio := (z * K + slope) / (K + 1)):
        base = tree.add(tree.number(1), t * -z)
        if slope:
            yield moved(ratio, base ** (-slope / z) if z else tree.call("exp", t * slope))
        else:
            yield shifted(ratio, late), tree.call("log", base) * t**-ONE * (-1 / z)
    for name, order in (("cosh", 0), ("sinh", 1)):
        below = (2 * K + order + 1) * (2 * K + order + 2)
        z = ratios[0] * at(below, late)
        if fits(z / below):
            angle = s ** (step / 2) * functions.sqrt(z)
            yield moved(z / below, tree.call(name, angle) * angle ** Constant(-order))
