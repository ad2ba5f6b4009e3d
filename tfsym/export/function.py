"""What a result hands over to be written as code.

>>> from tfsym.export.forms import horner
>>> from tfsym.render.code.expression import argument, number
>>> form = Form("Horner's rule", horner([number(1), number(0), number(-1)], argument("x")))
>>> function = Function("y", "x", Interval.between("x", -1.0, 1.0), lambda: [form], "a parabola", "none")
>>> print(*function.routine().comment, sep="\\n")
y(x): a parabola, computed by Horner's rule.
Interval: -1 <= x <= 1.
Error: none.
Rounding error: ...e-1... of the largest value, measured at 123 points against the exact formula.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from flint import arb, fmpq

from tfsym.errors import TfsymWarning, UnsupportedError
from tfsym.export.forms import Form
from tfsym.export.interval import Interval
from tfsym.export.measurement import Exact, Sample, Trial, in_balls, max_of, settled
from tfsym.numerics.decimals import decimal
from tfsym.numerics.precision import bits_for
from tfsym.render.code.expression import Step, in_doubles, steps_of
from tfsym.render.code.languages import Routine
from tfsym.render.rounding import rounding

_GOOD = 1e-14  # a form that is within this needs no rival
_POOR = 1e-10  # a rounding error that earns a warning
_MOST_DIGITS_TRIED = 60  # more digits lose as many as these do
_LESSER_REACH = 1e12  # of an unbounded interval, if every form overflows or underflows farther out
_DOUBLE_BITS = 64
_SAMPLES = 2  # sets of values of the parameters
# The first parameter takes each in turn, until the formula is real; the others take those that follow.
_VALUES = [fmpq(n, 100) for n in (73, 137, 41, 263, 19, 587, -61, -149, -37, -311)]


def samples_of(names: Sequence[str]) -> Iterator[Sample]:
    """Yield values for parameters that have none."""
    for first in range(len(_VALUES) if names else 1):
        yield {name: _VALUES[(first + k) % len(_VALUES)] + fmpq(k // len(_VALUES), 97) for k, name in enumerate(names)}


@dataclass(frozen=True)
class Function:
    """One real function. Of its `forms`, the code takes the first that is good in doubles, or else the best.

    The first form has the coefficients that the result prints, so that it shows what rounding them does.
    """

    name: str
    variable: str
    interval: Interval
    forms: Callable[[], Iterable[Form]]
    title: str  # what it is, as in "the [2/2] Padé approximant"
    error: str  # of the approximation, or that it is not known
    exact: Exact | None = None  # its value by a route of the result's own; by default, the first form in balls
    parameters: Sequence[str] = ()  # the further arguments
    samples: Sequence[Sample] = ()  # values of them to try, the best first; by default, some of size 1
    remarks: Sequence[str] = ()  # further sentences of the comment
    is_optional: bool = False  # it is one of several, and is left out with a warning if it cannot be written
    advice: str = ""  # what to try if it is complex

    def _trials(self, exact: Exact, bits: int) -> Iterator[Trial]:
        """Yield one for each set of values of the parameters at which the function is real; there must be one."""
        has_yielded = False
        for sample in self.samples or samples_of(self.parameters):
            if (trial := Trial(exact, self.variable, self.interval, sample, bits)).points and trial.is_real:
                has_yielded = True
                yield trial
        if not has_yielded:
            raise UnsupportedError(
                f"the values of {self.name} are complex or beyond the range of doubles, and the code is written for"
                f" real doubles{self.advice and '; ' + self.advice}"
            )

    def _best(self, trials: Sequence[Trial]) -> tuple[arb, str, list[Step]]:
        found = []
        for method, expression in self.forms():
            steps = steps_of(expression)
            error = max_of(trial.error(partial(in_doubles, steps), _GOOD / 16) for trial in trials)
            found.append((error if all(math.isfinite(s.double) for s in steps) else arb(math.inf), method, steps))
            if found[-1][0] <= _GOOD:
                break
        least = min(error for error, *_ in found)
        return next(entry for entry in found if entry[0] <= 4 * least)  # the earlier forms are the simpler

    def _relative(self, error: arb) -> str:
        return f"{decimal(error, 2)} of the {'value nearby' if self.interval.is_relative else 'largest value'}"

    def routine(self) -> Routine:
        trials = list(islice(self._trials(self.exact or self._first_form(None), _DOUBLE_BITS), _SAMPLES))
        error, method, steps = self._best(trials)
        if not error <= _POOR and self.interval.is_unbounded and self.interval.reach > _LESSER_REACH:
            return replace(self, interval=replace(self.interval, reach=_LESSER_REACH)).routine()
        if not error.is_finite():
            raise UnsupportedError(f"no form of {self.name} was found that stays within the range of doubles")
        if error > _POOR:
            message = f"in doubles, {self.name} has a rounding error of {self._relative(error)}"
            warnings.warn(message, TfsymWarning, stacklevel=5)
        arguments = (self.variable, *self.parameters)
        count = sum(len(trial.points) for trial in trials)
        comment = (
            f"{self.name}({', '.join(arguments)}): {self.title}, computed by {method}.",
            f"Interval: {self.interval.text}.",
            f"Error: {self.error}.",
            f"Rounding error: {self._relative(error)}, measured at {count} points{self.interval.extent} against the"
            f" exact formula{with_values(trial.sample for trial in trials)}.",
            *self.remarks,
        )
        return Routine(self.name, arguments, steps, comment)

    def _first_form(self, digits: int | None) -> Exact:
        with rounding(digits):
            return partial(in_balls, steps_of(next(iter(self.forms())).expression))

    def rounding_loss(self, digits: int) -> str | None:
        printed, bits = self._first_form(tried := min(digits, _MOST_DIGITS_TRIED)), bits_for(tried)
        trial = next(self._trials(self._first_form(2 * tried + _MOST_DIGITS_TRIED), bits))
        error = trial.error(lambda arguments: settled(printed, arguments, bits), 10.0**-tried)
        what = f"{self.name} for {self.interval.text}{with_values([trial.sample])}"
        return loss_of_digits(error * arb(10) ** tried, digits, "coefficients", what)


def loss_of_digits(magnification: arb, digits: int, rounded: str, what: str) -> str | None:
    """Say so if an error of `magnification` units in the last digit costs more than 2 digits and a quarter of all."""
    if not magnification.is_finite() or not magnification > 1:
        return None
    if (lost := int(float(magnification.log_base(10)))) <= max(2, digits // 4):
        return None
    kept = f"only about {digits - lost} digit{'s' * (digits - lost > 1)}" if lost < digits else "no digit"
    return f"the {rounded}, rounded to {digits} digits, may give {kept} of {what}; ask for more digits"


def with_values(samples: Iterable[Mapping[str, Any]]) -> str:
    """Return the words that name the values of the parameters at the end of a sentence."""
    sets = (", ".join(f"{name} = {float(value):.6g}" for name, value in sample.items()) for sample in samples)
    return "".join(f"{' and' if k else ','} with {text}" for k, text in enumerate(sets) if text)


def labelled(results: Sequence[Any], labels: Sequence[object]) -> list[Function]:
    """Return the functions of several results, each named with its result's label, or else with its number."""
    if None in labels or len(set(labels)) < len(labels):
        labels = range(1, len(labels) + 1)
    return [
        replace(function, name=f"{function.name}_{label}", is_optional=True) if len(results) > 1 else function
        for result, label in zip(results, labels)
        for function in result._exported()
    ]
