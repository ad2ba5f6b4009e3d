"""What a series takes for granted about its parameters."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tfsym.algebra import functions
from tfsym.algebra.constant import Constant
from tfsym.algebra.factors import assumed_nonzero, assumed_positive
from tfsym.algebra.signs import LOG_NAME
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import real_sign
from tfsym.algebra.zero import vanishes
from tfsym.errors import DomainError
from tfsym.render.markup import Math, join
from tfsym.series.ordering import can_be_positive
from tfsym.storage import codec


@codec.stored
class Assumption(NamedTuple):
    value: Constant
    relation: str  # ">" or "!=", against zero

    def __str__(self) -> str:
        return f"{self.value} {self.relation} 0"

    def math(self) -> Math:
        return join([typeset(self.value), Math(f" {self.relation} 0", "> 0" if self.relation == ">" else r"\neq 0")])


class Assumptions:
    """Collects assumptions, each once, in the order in which they were made."""

    def __init__(self, made: Iterable[Assumption] = ()) -> None:
        self._made = dict.fromkeys(made)
        self.trial_signs: dict[Constant, None] = {}  # taken to be positive; they hold a coefficient that is sought

    def positive(self, base: Constant) -> None:
        for factor in assumed_positive(base):
            # A polynomial in log w has the sign of its highest term.
            parts = functions.coefficients_in(factor, LOG_NAME) or []
            if len(parts) > 1:
                self.positive(parts[-1] * (-1) ** (len(parts) - 1))
            self._add([factor], ">")

    def positive_as_a_whole(self, value: Constant) -> None:
        """For a real value with complex factors."""
        self._add([value / abs(value.summands()[0][0])] if value else [], ">")

    def nonzero(self, divisor: Constant) -> None:
        self._add(assumed_nonzero(divisor), "!=")

    def _add(self, values: list[Constant], relation: str) -> None:
        for value in values:
            if not any(name.startswith("@") for name in value.parameters):
                self._made[Assumption(value, relation)] = None
            elif relation == ">":
                self.trial_signs[value] = None

    def listed(self) -> tuple[Assumption, ...]:
        positive = {sign * made.value for made in self._made if made.relation == ">" for sign in (1, -1)}
        return tuple(made for made in self._made if made.relation == ">" or made.value not in positive)


def restricted(made: Iterable[Assumption], values: Mapping[str, Constant]) -> list[Assumption]:
    """Return what is left of the assumptions once parameters have values, or raise if one fails."""
    left, before = [], set()
    for assumption in made:
        before.add(assumption.value)
        value = functions.substitute(assumption.value, values)
        if value.parameters and not vanishes(value):
            left.append(assumption._replace(value=value))
        elif vanishes(value) or (assumption.relation == ">" and real_sign(value) != 1):
            raise DomainError(
                f"this series assumes {assumption}, which these values break; expand again with them (values=, --set)"
            )
    # A root of b^2 or of b c, put in for a, is taken factor by factor.
    positive = [value for value, relation in left if relation == ">"]
    new = [factor for value in positive if value not in before for factor in assumed_positive(value)]
    if (new := [factor for factor in new if factor not in positive]) and can_be_positive([*positive, *new]):
        left += [Assumption(factor, ">") for factor in dict.fromkeys(new)]
    return left
