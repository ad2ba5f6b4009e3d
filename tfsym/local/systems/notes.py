"""The notes under a system's series: what it leaves out, what else may meet its conditions, and the Painlevé test."""

from dataclasses import replace

from tfsym.equation.first_order import first_order
from tfsym.local.balances.first_terms import has_logarithmic_position
from tfsym.local.problem import Note
from tfsym.local.recurrence.coefficients import EXPONENTIALS_MAY_BE_ADDED
from tfsym.local.recurrence.exactness import NOT_PROVED
from tfsym.local.result import presentation
from tfsym.local.sectors.transseries import is_linear
from tfsym.local.systems.indicial import linearised
from tfsym.local.systems.openings import Opening, is_integer
from tfsym.local.systems.painleve import verdict
from tfsym.local.systems.solution import SystemSolution
from tfsym.render.blocks import Paragraph
from tfsym.series.exponents import constant_of
from tfsym.series.special import generic_value

_MOST_RIVALS = 2  # the others are mostly complex multiples
_STAYS_FINITE = "solutions in which a function that has no condition grows or oscillates may be left out"
_MAY_BE_SLOWER = "a mode of the linearised system is constant, so other solutions may meet these limits more slowly"


def notes_of(series: SystemSolution) -> list[Note]:
    notes = [Paragraph(*note).text() for note in series.outcome.branch.notes]
    notes += [*_caveats(series), *_painleve_verdict(series)]
    # With constraints, the orders overstate the count of modes.
    if (series.depth and not series.transseries.omits_waves) or first_order(series.system).constraints:
        notes = [note for note in notes if note != EXPONENTIALS_MAY_BE_ADDED]
    if series.depth and not series.is_linear:
        notes.append(f"products of more than {series.depth} of the exponential modes are left out")
        notes += series.transseries.products.notes if series.transseries.products else []
    first = series.components[0]
    omitted = [presentation.omitted_note(first)] if first.omitted is not None else []
    notes += [NOT_PROVED] if series.is_doubtful else []
    return [*omitted, *((note,) for note in (*notes, *presentation.unchecked_note(series.unchecked)))]


def _caveats(series: SystemSolution) -> list[str]:
    """Say where the conditions may be met by other solutions too."""
    if series.rivals:
        starts = "; or ".join(sorted(series.rivals, key=len)[:_MOST_RIVALS])
        which = "the simplest" if len(series.rivals) > _MOST_RIVALS else "one"
        return [f"other solutions meet these conditions; to see {which}, --start with {starts}"]
    if not series.demands or series.opening is None:
        return []
    named = {demand.function for demand in series.demands}
    unnamed = [offset for j, offset in enumerate(series.opening.known) if j not in named]
    if not isinstance(series.chart.point, str):  # a mode in x^(1/2), say, whose derivative is infinite
        roots = [constant_of(root) for root in series.outcome.resonances if not is_integer(root)]
        sizes = (root + constant_of(k) for root in roots for k in unnamed)
        return [_STAYS_FINITE] if any(-1 < generic_value(size).real <= 0 for size in sizes) else []
    if is_linear(series.system):
        left_out = series.transseries.left_out if series.depth and unnamed else []
        may_cancel = len(set(left_out)) < len(left_out)  # two modes of one size, in the functions that are named
        return [_STAYS_FINITE] if may_cancel or (unnamed and _omits_a_power(series)) else []
    if unnamed:
        return [_STAYS_FINITE]
    is_neutral = any(root + offset == 0 for offset in series.opening.known for root in series.outcome.resonances)
    hides_powers = not series.outcome.branch.terms or has_logarithmic_position(series.problem)
    return [_MAY_BE_SLOWER] if is_neutral and hides_powers else []


def _omits_a_power(series: SystemSolution) -> bool:
    """Whether some mode that is a power, perhaps with a logarithm, has no free constant in the series."""
    assert series.opening is not None
    branch = series.outcome.branch
    linear = linearised(*series.opening.posed(series.problem.of_power_series, series.taken))
    ahead = [root for root in series.outcome.resonances if generic_value(constant_of(root - branch.known)).real > 0]
    return linear is None or len(linear[1].coefficients) - 1 > len(branch.taken - series.taken) + len(ahead)


def _painleve_verdict(series: SystemSolution) -> list[str]:
    """The resonances of the test count from the leading terms, however many more a start gives."""
    if series.opening is None or not series.chart.parameters:
        return []
    known = tuple(terms[0][0] if terms else top for terms, top in zip(*series.opening))
    if not any(generic_value(constant_of(power)).real < 0 for power in known):
        return []
    leading = Opening(tuple(terms[:1] for terms in series.opening.terms), known)
    if (linear := linearised(*leading.posed(series.problem.of_power_series, series.taken))) is None:
        return []
    outcome = (series if leading == series.opening else replace(series, opening=leading, demands=())).outcome
    return [verdict(outcome, linear[1], known, series.chart.direction)]
