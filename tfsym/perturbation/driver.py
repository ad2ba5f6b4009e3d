"""From a request to checked formulas."""

import re
from dataclasses import replace

from flint import fmpq

from tfsym.algebra.constant import Constant, total
from tfsym.algebra.values import generic_point
from tfsym.bvp.problem import Problem
from tfsym.closed import power_series
from tfsym.equation.conditions import is_finite
from tfsym.errors import CheckError, InputError, UnsupportedError
from tfsym.perturbation.formulas import Formulas
from tfsym.perturbation.methods.choice import by_some_method
from tfsym.perturbation.methods.regular import with_singular_ends
from tfsym.perturbation.setting import Request, Setting

_EIGENVALUES = ("E", "lam", "lambda", "lamda", "Lambda", "mu", "omega", "k", "a")  # the likeliest first


def _sample(problem: Problem, names: set[str]) -> dict[str, fmpq]:
    """Return generic values between 0 and 1; the names of points rise from 2, so that an interval [1, L] is one."""
    values = generic_point(total(map(Constant.parameter, names)))
    ends = [name for name in problem.free_names if name in names]
    return values | {name: values[name] + 2 * k for k, name in enumerate(ends, 1)}


def _setting(request: Request, unknowns: tuple[str, ...]) -> Setting:
    problem = request.problem
    setting = Setting(
        request, problem, _sample(problem, {*problem.unknowns} - {request.small.name, *unknowns}), unknowns
    )
    points = [point for condition in problem.conditions for point in condition.points if is_finite(point)]

    def build(index: int) -> power_series.PowerSeries:
        scaled = replace(setting, index=index)
        nodes = [*scaled.rows, *(scaled.in_delta(condition.node) for condition in problem.conditions)]
        return scaled.generic().sum([*map(scaled.generic(), nodes), *map(scaled.series, points)])

    return replace(setting, index=power_series.with_root(build)[1])


def _unknowns(request: Request) -> tuple[str, ...]:
    """Return the names that the conditions fix: as many as there are conditions to spare."""
    problem = request.problem
    names = [name for name in problem.unknowns if name != request.small.name]
    if request.unknowns or not names:
        return request.unknowns
    setting = _setting(request, ())
    has_ends = len({*problem.ends, *(p for c in problem.conditions for p in c.points)}) > 1
    if not has_ends and (likely := [name for name in _EIGENVALUES[:5] if name in names]):
        has_ends = len(with_singular_ends(_setting(request, (likely[0],))).points) > 1
    is_unforced = (has_ends or request.nodes is not None) and setting.is_unforced
    count = len(problem.conditions) - setting.size + is_unforced
    is_uncounted = not all(map(is_finite, setting.points))  # a limit may stand for several conditions
    count = max(count, int(is_unforced or (is_uncounted and request.only in names)))
    if count <= 0:
        return ()
    likely = [
        *([request.only] if request.only in names else []),
        *(n for n in problem.free_names if not is_unforced),
        *_EIGENVALUES,
    ]
    found = names if len(names) <= count else list(dict.fromkeys(name for name in likely if name in names))[:count]
    if len(found) < min(count, len(names)):
        raise InputError(f"the conditions fix {count} of {', '.join(names)}; say which with --unknown")
    return tuple(map(str, found))


def _readable(text: str, names: tuple[str, ...]) -> str:
    """Give the internal symbols in a message names of the user's kind."""
    text = re.sub(r"@(\d+):(\d+)", lambda match: names[min(int(match[1]), len(names) - 1)] + "'" * int(match[2]), text)
    return re.sub(r"@(\w+)\.(\d+)", r"\1_\2", text).replace("@", "")


def formulas_of(request: Request) -> Formulas:
    """Signs may rule out a series at one sample of the parameters, so larger ones are tried too."""
    setting = _setting(request, _unknowns(request))
    spare = len(setting.conditions) - setting.size - len(setting.unknowns)
    if spare > 0 and setting.is_initial:
        raise InputError(f"there {'is 1 condition' if spare == 1 else f'are {spare} conditions'} too many")
    if request.problem.ends and {*map(setting.base_point, request.problem.ends)} != {*setting.interval}:
        raise InputError("the interval must hold the points of all the conditions")
    free = {name: value for name, value in setting.sample.items() if value < 1}
    failures = []
    for move in (lambda v: v, lambda v: 1 / v, lambda v: 8 * v)[: 3 if free else 1]:
        try:
            found = by_some_method(replace(setting, sample={**setting.sample, **{n: move(v) for n, v in free.items()}}))
        except UnsupportedError as failure:
            failures.append(failure)
        else:
            reason = tuple(_readable(part, setting.names) if isinstance(part, str) else part for part in found.reason)
            return replace(found, reason=reason, stop=found.stop and _readable(found.stop, setting.names))
    kind = CheckError if isinstance(failures[0], CheckError) else UnsupportedError
    raise kind(_readable(str(failures[0]), setting.names)) from None
