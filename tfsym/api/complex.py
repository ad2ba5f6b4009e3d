"""Solves a complex problem through its real and imaginary parts."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.bvp import solver
from tfsym.bvp.complex.closing import has_complex_exponents, splits, start_offset
from tfsym.bvp.complex.splitting import Split, is_complex, part_names
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.truncation import OSCILLATING
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.complex_result import ComplexSolution
from tfsym.bvp.solution.plots import abscissas
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.solution.values import Quantity
from tfsym.errors import ConvergenceError, InputError, UnsupportedError

_COMPLEX_POWER = (
    "the solution goes as a complex power at a singular end, which is not supported; take that power out of the"
    " function, or put the end at infinity by x = exp(t)"
)
_WAVE = (
    "the solutions seem to only oscillate towards infinity, and a wave that does not decay can have no condition there;"
    " for an outgoing one, impose y'(L) = 1i k y(L) at a finite L where the coefficients have settled"
)


class ComplexProfile(NamedTuple):
    """A guess for a complex function."""

    re: Callable[[Any], Any]
    im: Callable[[Any], Any]

    def __call__(self, x: Any) -> Any:
        return self.re(x) + 1j * self.im(x)


def profiles_of(solution: ComplexSolution, factor: complex = 1) -> dict[int, ComplexProfile]:
    """Return a multiple of a solution as a guess."""
    import numpy as np

    [xs], profiles = abscissas([solution._values.real], []), {}
    for function, name in enumerate(solution.problem.equation.names):
        ys = factor * solution[name].floats(xs)
        profiles[function] = ComplexProfile(*(partial(np.interp, xp=xs, fp=part) for part in (ys.real, ys.imag)))
    return profiles


def _zero(x: Any) -> Any:
    return 0.0 * x


def _is_of_parts(earlier: Any) -> bool:
    return bool(earlier) and earlier.layout.problem.is_in_parts


def asks_for_complex(choice: Choice) -> bool:
    """A real problem has complex solutions too, to which a complex start leads."""
    starts = (choice.near, *choice.nearby.values(), *choice.profiles.values())
    return any(isinstance(start, complex | ComplexProfile) for start in starts) or _is_of_parts(choice.earlier)


def needs_parts(problem: Problem, choice: Choice) -> bool:
    return is_complex(problem) or bool(start_offset(problem)) or asks_for_complex(choice)


def split_choice(split: Split, choice: Choice) -> Choice:
    """Return the same choice among the solutions of the real problem."""
    if choice.nodes is not None:
        raise InputError("a complex function has no zeros to count; choose with --near, --guess or --solution")
    problem, named = split.typed, dict(choice.nearby)
    if choice.near is not None:
        if not (names := [name for name in problem.unknowns if {name, part_names(name)[0]} & {*split.real.unknowns}]):
            raise InputError(
                "near chooses the value of an unknown, but the problem has none; name a value or give a guess"
            )
        named[min(names, key=lambda name: name in problem.free_names)] = choice.near
    nearby: dict[Quantity, complex] = {}
    for quantity, value in named.items():
        if not isinstance(quantity, str):
            parts: Sequence[Quantity] = [quantity._replace(function=2 * quantity.function + k) for k in (0, 1)]
        elif quantity not in split.real.unknowns:
            parts = part_names(quantity)
        elif isinstance(value, complex):
            raise InputError(f"{quantity} is real, so near must give it a real value")
        else:
            parts = [quantity]
        nearby |= zip(parts, (value.real, value.imag))
    profiles: dict[int, Any] = {}
    for function, profile in choice.profiles.items():
        profiles |= dict(enumerate(profile if isinstance(profile, ComplexProfile) else (profile, _zero), 2 * function))
    if choice.earlier and not _is_of_parts(choice.earlier):
        from tfsym.bvp.guess.carried import Profile

        for function, name in enumerate(problem.equation.names):
            own = choice.earlier.layout.problem.as_typed.equation.names
            profiles |= {
                2 * function: Profile(choice.earlier, own.index(name) if own[1:] else 0, 0),
                2 * function + 1: _zero,
            }
        choice = choice._replace(earlier=None)
    return choice._replace(near=None, nearby=nearby, profiles=profiles, earlier_zeros=None)


def _in_own_words(message: str) -> str:
    """The real problem counts real conditions, and would have each part of an unknown set."""
    message = re.sub(r"(\d+ more) (condition)", r"\1 real \2", message)
    return re.sub(r"Im \w+ or |Re (?=\w+ (?:or|\(--set))", "", message)


def solved_by_parts(problem: Problem, points: Sequence[Constant], digits: int, choice: Choice) -> ComplexSolution:
    failures: list[Exception] = []
    for split in splits(problem):
        try:
            real = split.real.checked()
            computed, notes, *_ = solver.solve(
                real, digits, [] if split.offset else points, split_choice(split, choice)
            )
        except (ConvergenceError, UnsupportedError) as failure:
            if has_complex_exponents(split.real):
                raise UnsupportedError(_COMPLEX_POWER) from None
            failures.append(UnsupportedError(_WAVE) if OSCILLATING in str(failure) else failure)
        except InputError as failure:
            failure.args = (_in_own_words(str(failure)),)
            raise
        else:
            return ComplexSolution._of(OdeSolution._of(computed, digits, notes), split)
    raise failures[0]


def joined(parts: OdeSolution, split: Split) -> ComplexSolution:
    """Return a row of a sweep or a branch of the real problem as a solution of the complex one."""
    values = dict(parts.settings)
    own = split._replace(
        typed=split.typed.subs(values), real=split.real.subs(values), equation=split.equation.subs(values)
    )
    return ComplexSolution._of(parts, own)
