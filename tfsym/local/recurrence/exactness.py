"""The residual of a finite sum in closed form, which can prove that a series ends.

Lazy series cannot show that sin^2 + cos^2 - 1 is zero to all orders. Here the residual is multiplied out as one
constant, by `series.closed_forms`.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant, total
from tfsym.algebra.ring import Atom
from tfsym.algebra.zero import is_zero
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.equation.ode import System
from tfsym.errors import TfsymError
from tfsym.local.problem import LocalProblem
from tfsym.series.closed_forms import ClosedForms, T, summed
from tfsym.series.exponents import constant_of
from tfsym.series.graded import Exponential
from tfsym.series.network import Network
from tfsym.series.special import generic_value
from tfsym.series.streams import CancellationError, Term
from tfsym.series.vectors import components, marker

NOT_PROVED = "no further term was found, but the series is not proved to end"
Sectors = Sequence[tuple[Exponential, Sequence[Term]]]  # a function, as a sum of exponentials times finite sums


def solves(problem: LocalProblem, solution: Sequence[Sectors]) -> bool:
    """Tell whether it is proved that these functions make every residual zero."""
    try:
        return all(map(is_zero, _residuals(problem, solution, ClosedForms(Network(tree.Variable())))))
    except TfsymError:
        return False


def is_solution(problem: LocalProblem, terms: Sequence[Term]) -> bool:
    """The same for the terms of a recurrence, which in a system are vectors."""
    return solves(problem, _functions(problem, terms))


def inequalities_for(problem: LocalProblem, terms: Sequence[Term]) -> list[Constant] | None:
    """Return what must be positive for the terms to be a solution; None if there is no proof.

    The root of a square, such as (a + sqrt(b))^2 multiplied out, is known only once its sign is assumed.
    """
    positive: list[Constant] = []
    try:
        for residual in _residuals(problem, _functions(problem, terms), ClosedForms(Network(tree.Variable()))):
            for atom in filter(_is_constant_root, residual.atoms):
                if not is_zero(residual) and (root := functions.exact_square_root(ZERO + atom.argument)) is not None:
                    positive.append(root if generic_value(root).real > 0 else -root)
                    residual = _with_root(residual, atom, positive[-1])
            if not is_zero(residual):
                return None
    except TfsymError:
        return None
    return positive


def _is_constant_root(atom: Atom) -> bool:
    return atom.kind == "base" and not any(name.startswith("@") for name in atom.parameters)


def _with_root(value: Constant, atom: Atom, root: Constant) -> Constant:
    """Return the numerator of a constant, with `root` for the square root of an atom."""
    parts = value.summands()
    odd = Constant.of_summands([part for part in parts if dict(part[1]).get(atom) == fmpq(1, 2)])
    return Constant.of_summands(parts) - odd + odd * Constant.of_atom(atom, fmpq(1, 2)) * root / atom.argument


def needs_proof(problem: LocalProblem, terms: Iterable[Term]) -> bool:
    """Tell whether a residual that ran out of terms may have lost one that only seemed to be zero.

    That takes a function or a root of a parameter: other zeros are always proved.
    """
    nodes = list(problem.tree.walk())
    constants = [value for _, value in terms] + [node.constant for node in nodes if isinstance(node, tree.Value)]
    atoms = {atom for constant in constants for atom in constant.atoms}
    if not tree.parameters_of(problem.tree).union(problem.chart.parameters, *(atom.parameters for atom in atoms)):
        return False
    return not (all(atom.is_independent for atom in atoms) and all(map(_is_rational, nodes)))


def leading_residual(problem: LocalProblem, terms: Sequence[Term]) -> Term | None:
    """Return the first term of a residual whose series has only cancelled so far; None if it is proved to be zero."""
    with suppress(TfsymError):
        forms = ClosedForms(Network(tree.Variable()))
        residuals = [
            ZERO if is_zero(residual) else residual
            for residual in _residuals(problem, _functions(problem, terms), forms)
        ]
        if not any(residuals):
            return None
        rows = [forms.tree_of(residual) for residual in residuals]
        for i, offset in enumerate(problem.row_offsets):
            rows[i] *= tree.Variable() ** constant_of(-offset) * marker(i)
        if leading := Network(tree.Variable()).compile(tree.add(*rows)).leading():
            return leading
    raise CancellationError("the residual only cancels, but is not proved to be zero")


def _is_rational(node: tree.Node) -> bool:
    is_radical = isinstance(node, tree.Power) and functions.Rules.integer(node.exponent) is None
    return not (is_radical or isinstance(node, tree.Call))


def _functions(problem: LocalProblem, terms: Sequence[Term]) -> list[Sectors]:
    if not problem.offsets:
        return [[((), terms)]]
    vectors = [(exponent, components(value, len(problem.offsets))) for exponent, value in terms]
    return [
        [((), [(exponent + offset, parts[j]) for exponent, parts in vectors])]
        for j, offset in enumerate(problem.offsets)
    ]


def _residuals(problem: LocalProblem, solution: Sequence[Sectors], forms: ClosedForms) -> list[Constant]:
    rows = problem.equation.rows if isinstance(problem.equation, System) else [problem.tree]
    position, w = problem.chart.position_in_w, 1 / T
    slope, derivatives = forms.compile(tree.derivative(position), w), {}
    used = {leaf for row in rows for leaf in leaves_of(row)}
    for index, sectors in enumerate(solution):
        value = total(functions.exp(summed(exponential)) * summed(terms) for exponential, terms in sectors)
        for order in range(max((leaf.order for leaf in used if leaf.index == index), default=0) + 1):
            if order:
                value = forms.compile(tree.derivative(forms.tree_of(value)), w) / slope
            derivatives[tree.Unknown(order, index)] = value
    return [forms.compile(row, forms.compile(position, w), derivatives) for row in rows]
