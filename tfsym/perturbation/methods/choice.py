"""Chooses the method, and says why."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from tfsym.algebra.constant import Constant
from tfsym.equation.conditions import is_finite
from tfsym.errors import InputError, UnsupportedError
from tfsym.perturbation.closed.calculus import NoClosedForm, collect, exponent_of, real_and_imaginary
from tfsym.perturbation.closed.equations import Choices, Inconsistent, branches
from tfsym.perturbation.closed.nonlinear import jets_in
from tfsym.perturbation.closed.power_series import NoPowerSeries
from tfsym.perturbation.formulas import Formulas
from tfsym.perturbation.limits import PROBED_ORDERS
from tfsym.perturbation.methods import boxes, wells
from tfsym.perturbation.methods.assembly import first_branches
from tfsym.perturbation.methods.lindstedt import is_autonomous, lindstedt
from tfsym.perturbation.methods.matched import fast_rates, is_oscillation_rate, matched
from tfsym.perturbation.methods.multiple_scales import multiple_scales
from tfsym.perturbation.methods.oscillator import Oscillator
from tfsym.perturbation.methods.regular import Regular, regular, with_singular_ends
from tfsym.perturbation.methods.wkb import is_linear, varies_slowly, wkb
from tfsym.perturbation.setting import Setting

_NO_ANSWER = (NoClosedForm, Inconsistent, NoPowerSeries)


def _eigenvalue(setting: Setting) -> Formulas:
    if (matrix := boxes.eigen_operators(setting)) is None:
        raise NoClosedForm("the reduced equation is not linear in the function")
    if all(map(is_finite, setting.interval)):
        with suppress(boxes.NoLevel):
            return boxes.box(setting, matrix)
    with setting.signs():
        level = wells.ground(setting, matrix[0][0]) if len(matrix) == 1 and len(matrix[0][0]) == 3 else None
    if level is None:
        raise boxes.NoLevel
    return first_branches(lambda scaled, _: wells.well(scaled, level), setting, 1)[0]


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


METHODS: dict[str, Callable[[Setting], Formulas]] = {
    "regular": _regular,
    "lindstedt": lindstedt,
    "multiple-scales": multiple_scales,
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

        work.run((PROBED_ORDERS - 1) * setting.index, look)

    try:
        with setting.signs(), suppress(*_NO_ANSWER):
            next(branches(probe))
    except _Secular:
        return True
    return False


def _candidates(setting: Setting) -> tuple[list[str], str]:
    """Return the methods to try in turn, and what leads to them."""
    if setting.edges:
        polynomial = setting.edges[0].polynomial
        if is_linear(setting) and not any(map(jets_in, polynomial)) and not setting.unknowns:
            with setting.signs():
                rates = fast_rates(polynomial)
            if any(map(is_oscillation_rate, rates)) or (setting.is_initial and any(rate.real > 0 for rate in rates)):
                return ["wkb"], "The reduced equation has a lower order, and the fast modes oscillate or grow."
        return ["matched"], "The reduced equation has a lower order."
    if setting.is_initial and not setting.unknowns and _has_secular_terms(setting):
        methods = ["lindstedt"] * is_autonomous(setting) + ["multiple-scales"]
        is_slow = not is_autonomous(setting) and varies_slowly(setting)
        return [*methods, *["wkb"] * is_slow, "regular"], "The regular series has secular terms."
    return [
        "regular"
    ], "" if setting.unknowns else "The equation keeps its order, and no secular term calls for another."


def by_some_method(setting: Setting) -> Formulas:
    if (asked := setting.request.method) is not None:
        methods, reason = [asked], ""
    else:
        methods, reason = _candidates(setting)
    if setting.request.nodes is not None and methods != ["regular"]:
        raise InputError("nodes chooses a level of an eigenvalue problem, which the regular method solves")
    for method in methods:
        try:
            found = METHODS[method](setting)
        except UnsupportedError as failure:
            if method == methods[-1]:
                raise
            if method == "multiple-scales" and methods[-2] == method:
                reason += f" Multiple scales gives no series, since {failure}."
        else:
            break
    return replace(found, reason=(reason + " " * bool(reason and found.reason), *found.reason))
