"""Chooses the method, and says why."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.closed.calculus import NoClosedForm, collect, exponent_of, real_and_imaginary
from tfsym.closed.equations import Choices, Inconsistent, branches
from tfsym.closed.limits import lasting
from tfsym.closed.nonlinear import with_functions
from tfsym.closed.power_series import NoPowerSeries
from tfsym.equation.conditions import is_finite
from tfsym.errors import CheckError, DomainError, InputError, UnsupportedError
from tfsym.perturbation.formulas import Formulas
from tfsym.perturbation.limits import LOOK_AHEAD, PROBED_ORDERS
from tfsym.perturbation.methods import boxes, wells
from tfsym.perturbation.methods.assembly import first_branches
from tfsym.perturbation.methods.lindstedt import is_autonomous, lindstedt
from tfsym.perturbation.methods.matched import fast_rates, is_oscillation_rate, matched
from tfsym.perturbation.methods.multiple_scales import multiple_scales
from tfsym.perturbation.methods.oscillator import Oscillator
from tfsym.perturbation.methods.regular import Regular, regular, with_singular_ends
from tfsym.perturbation.methods.variables import in_variable, origin_of, rescaled
from tfsym.perturbation.methods.wkb import is_linear, varies_slowly, wkb
from tfsym.perturbation.setting import Setting
from tfsym.perturbation.verification import excess

_NO_ANSWER = (NoClosedForm, Inconsistent, NoPowerSeries)


def _eigenvalue(setting: Setting) -> Formulas:
    if (matrix := boxes.eigen_operators(setting)) is None:
        raise NoClosedForm("the reduced equation is not linear in the function")
    is_bounded, is_scalar = all(map(is_finite, setting.interval)), len(matrix) == 1 and len(matrix[0][0]) == 3
    with setting.signs():
        operator = [c / matrix[0][0][-1] for c in matrix[0][0]] if is_scalar else []
        ends = [end for end in setting.interval if is_finite(end)]
        is_singular = any(lasting(c, setting.x, end, setting.side_at(end)).unbounded for c in operator for end in ends)
    if is_bounded and not is_singular:
        with suppress(boxes.NoLevel):
            return boxes.box(setting, matrix)
    with setting.signs():
        level = wells.ground(setting, matrix[0][0]) if is_scalar else None
    if level is None:
        if is_bounded and is_singular:
            return boxes.box(setting, matrix)
        raise boxes.NoLevel
    if setting.request.solution > 1:
        raise InputError("a level has one solution; --nodes chooses another level")
    found = first_branches(lambda scaled, _: wells.well(scaled, level), setting, 1)[0]
    if found.stop and is_bounded:
        with suppress(*_NO_ANSWER):
            return max([found, boxes.from_value(setting, level.value)], key=lambda f: f.constants[0][1].remainder or 0)
    return found


def _regular(setting: Setting) -> Formulas:
    setting = with_singular_ends(setting)
    if len(setting.unknowns) == 1 and len(setting.points) > 1:
        for scaled in (
            setting,
            replace(setting, lead=setting.index),
            replace(setting, index=2 * setting.index, lead=setting.index),
        ):
            with setting.signs(), suppress(NoPowerSeries):
                if boxes.eigen_operators(scaled) is None:
                    continue
            sizes = (setting.series(c.value).valuation() for c in setting.conditions if c.is_linear and c.value)
            lead = next(sizes, None)
            found = _eigenvalue(scaled if lead is None else replace(setting, lead=lead))
            return replace(found, reason=("The problem is one of eigenvalues. ", *found.reason))
    if setting.request.nodes is not None:
        raise InputError("nodes chooses a level, but this is no eigenvalue problem")
    return regular(setting)


def _multiple_scales(setting: Setting) -> Formulas:
    """A problem with fast modes is taken on their scale."""
    if setting.edges and setting.is_initial:
        return in_variable(multiple_scales, setting, -setting.edges[0].width)
    return multiple_scales(setting)


METHODS: dict[str, Callable[[Setting], Formulas]] = {
    "regular": _regular,
    "lindstedt": lindstedt,
    "multiple-scales": _multiple_scales,
    "matched": matched,
    "wkb": wkb,
}


class _Secular(Exception):
    pass


def _is_secular(f: Constant, x: str) -> bool:
    """Tell whether a power of x multiplies what does not decay or grow."""
    return any(
        any(atom.kind == "parameter" and power > 0 for atom, power in key)
        and not real_and_imaginary(exponent_of(key))[0]
        for key in collect(f, x)[0]
    )


def _has_secular_terms(setting: Setting) -> bool:
    """Tell whether the regular series of a weakly perturbed oscillator has them."""
    if origin_of(setting):  # from 0, the conditions bring in no sines of constants
        setting = rescaled(setting, fmpq(0))

    def probe(choices: Choices) -> None:
        oscillator = Oscillator(setting, choices)
        if oscillator.first and len(setting.conditions) < setting.size:
            if any(rate and not real_and_imaginary(rate)[0] for rate in oscillator.rates):
                raise _Secular
            return
        work = Regular(setting, choices)

        def look() -> None:
            if work.hierarchy.count and any(_is_secular(f, setting.x) for f in work.region.orders[-1]):
                raise _Secular

        work.run(max(PROBED_ORDERS - 1, min(setting.request.order, LOOK_AHEAD)) * setting.index, look)

    try:
        with setting.signs(), suppress(*_NO_ANSWER):
            next(branches(probe))
    except _Secular:
        return True
    return False


def _oscillates(setting: Setting) -> bool:
    with setting.signs():
        polynomial = [
            with_functions(c, dict.fromkeys(range(len(setting.names)), ZERO), setting.x)
            for c in setting.edges[0].polynomial
        ]
        return bool(polynomial[0] and polynomial[-1]) and any(map(is_oscillation_rate, fast_rates(polynomial)))


def _candidates(setting: Setting) -> tuple[list[Callable[[Setting], Formulas]], str]:
    """Return the methods to try in turn, and what leads to them."""
    lower = "The reduced equation has a lower order"
    if setting.edges and setting.unknowns and setting.is_unforced:
        raise UnsupportedError(
            f"the eigenvalue problem loses its order; rescale {setting.x} and {setting.unknowns[0]} first"
        )
    if setting.edges and not any(map(is_finite, setting.interval)):
        return [_regular], lower + ", but there is no end for a layer."
    if setting.edges and is_linear(setting) and not setting.unknowns:
        with setting.signs():
            rates = fast_rates(setting.edges[0].polynomial)
        if any(map(is_oscillation_rate, rates)) or (setting.is_initial and any(rate.real > 0 for rate in rates)):
            return [wkb], lower + ", and the fast modes oscillate or grow."
    if setting.edges:
        with suppress(DomainError):
            if setting.is_initial and is_autonomous(setting) and _oscillates(setting):
                return [_multiple_scales, matched], lower + "."
        return [matched], lower + "."
    if setting.is_initial and not setting.unknowns and _has_secular_terms(setting):
        is_slow = not is_autonomous(setting) and varies_slowly(setting) and _oscillates(rescaled(setting, fmpq(1)))
        methods = [lindstedt] * is_autonomous(setting) + [multiple_scales] + [wkb] * is_slow
        return [*methods, _regular], "The regular series has secular terms."
    return [_regular], "" if setting.unknowns else "The reduced equation has the full order."


def by_some_method(setting: Setting) -> Formulas:
    """Return checked formulas."""
    asked = setting.request.method
    methods, reason = _candidates(setting) if asked is None else ([METHODS[asked]], "")
    if setting.request.nodes is not None and methods != [_regular]:
        raise InputError("nodes chooses a level of an eigenvalue problem, which the regular method solves")
    for method, following in zip(methods, [*methods[1:], None]):
        try:
            if excess(found := method(setting), setting.small) < 0:
                raise CheckError("a series was found, but it failed its check against the problem, so it is not shown")
            break
        except UnsupportedError as failure:
            if following is None:
                raise
            if method is multiple_scales and following is _regular:
                reason += f" Multiple scales gives no series, since {failure}."
    return replace(found, reason=(reason + " " * bool(reason and found.reason), *found.reason))
