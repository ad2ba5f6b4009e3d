"""The verdict of the Painlevé test on one balance, in words."""

from collections.abc import Sequence

from tfsym.local.balances.indicial import Indicial
from tfsym.local.recurrence.coefficients import TruncatedSeries
from tfsym.local.systems.openings import is_integer
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.streams import LOG_NAME


def verdict(outcome: TruncatedSeries, indicial: Indicial, leading: Sequence[Exponent], direction: int) -> str:
    """`outcome` is the series that opens with the `leading` exponents alone."""
    roots = [root for root in outcome.resonances for _ in range(indicial.multiplicity(root))]
    shown = ((constant_of(root) * direction).to_sympy() for root in roots)
    ordered = sorted(shown, key=lambda root: (0, root) if root.is_Rational else (1, str(root)))
    listed = f"the resonances are {', '.join(map(str, ordered))}"
    if any(LOG_NAME in value.parameters for _, value in outcome.branch.terms):
        return f"{listed}; a logarithm enters, so a condition fails"
    held = f"{listed}; their conditions hold"
    if not all(map(is_integer, roots)):
        return f"{held} as far as they are reached, but not all are integers"
    if any(root > outcome.branch.known for root in roots) and outcome.remainder is not None:
        held += " as far as they are reached"
    if not all(map(is_integer, leading)):
        return f"{held}, but the point is a branch point, since a leading exponent is not an integer"
    if not all(is_integer(exponent) for exponent, _ in outcome.branch.terms):
        return f"{held}, but the point is a branch point, since a later exponent is not an integer"
    if sum(root < 0 for root in roots) > 1:
        return f"{held}, but the negative ones are not tested, and give this series no free constant"
    return held
