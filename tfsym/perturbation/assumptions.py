"""The signs that a series assumed of roots, logarithms and absolute values, and how far they hold."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.factors import assumed_positive, single_atom
from tfsym.algebra.signs import signs_at, values_in_force
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import generic_point
from tfsym.equation.conditions import Point
from tfsym.numerics.decimals import to_rational
from tfsym.perturbation.closed.calculus import NoClosedForm
from tfsym.perturbation.closed.zeros import ball_at, position, zeros
from tfsym.perturbation.formulas import Formulas
from tfsym.perturbation.setting import Setting
from tfsym.perturbation.uniformity import ordinary_point, point_math
from tfsym.render.markup import Math, join, symbol

_BESIDE = 1e-5  # of a zero's size: the distance at which the sign on each side is read


def sign_changes(f: Constant, x: str, left: Point, right: Point) -> Iterator[float]:
    """Yield the interior points at which a function changes its sign."""
    low, high = position(left), position(right)
    for place in zeros(f, x, left, right):
        gap = _BESIDE * min(high - low, abs(place) or 1.0)
        if low < place - gap and place + gap < high:
            before, after = (ball_at(f, **{x: ball_at(Constant(to_rational(place + s))).real}) for s in (-gap, gap))
            if (before * after).real < 0:
                yield place


def stated(used: Iterable[Constant], setting: Setting, formulas: Formulas) -> Formulas:
    """Add what the user must know of the signs in `used`, or refuse a series for which one fails."""
    parameters = dict(formulas.sample).keys() & setting.request.problem.unknowns
    every = [*formulas.solution, *(series for _, series in (*formulas.definitions, *formulas.constants))]
    atoms = {atom for series in every for value in series.constants if value.ring for atom in value.atoms}
    radicands = [atom.argument for atom in atoms if atom.kind in ("base", "log") and atom.argument is not None]
    fixed, ends = [], []
    for factor in dict.fromkeys(
        [*used, *(f for r in radicands if r.parameters <= parameters for f in assumed_positive(r))]
    ):
        names = factor.parameters - dict(formulas.sample).keys() - {setting.small.name}
        if not names:
            fixed += [factor] if factor.parameters and factor.parameters <= parameters else []
            continue
        with signs_at(generic_point(factor) | dict(values_in_force())):
            for name in () if any(name.startswith("@") for name in names) else sorted(names):
                if name == setting.x and formulas.method in ("regular", "matched", "wkb") and setting.is_initial:
                    ends.append(next(sign_changes(factor, name, *setting.interval), math.inf))
                elif _varies(factor, name, setting):
                    shown = str(factor).replace("**", "^").replace("@", "")
                    raise NoClosedForm(f"{shown} changes its sign under a root or abs, so the terms are piecewise")
    if min(ends, default=math.inf) < math.inf:
        where = point_math(setting.x, min(ends))
        note = "The series holds up to ", where, ", where the argument of a root, a logarithm or abs changes its sign."
        first, *others = formulas.claims[0].places
        places = first._replace(x=ordinary_point(setting.start, *ends, position(first.x))), *others
        formulas = replace(formulas, claims=(replace(formulas.claims[0], places=places),)).noting(note)
    if parameters:
        is_plain = [(single := single_atom(f)) is not None and single[0].kind == "parameter" for f in fixed]
        shown_signs = {join([typeset(f), Math(" > 0", "> 0")]): None for f, plain in zip(fixed, is_plain) if not plain}
        listed = [part for name in sorted(parameters) for part in (", ", symbol(name))][1:]
        signs = [part for sign in shown_signs for part in (" and ", sign)][1:]
        opening = ("Parameters: ", *listed, ". They are taken to be positive and generic")
        formulas = formulas.noting((*opening, *([", with ", *signs] if signs else []), "."))
    return formulas


def _varies(factor: Constant, name: str, setting: Setting) -> bool:
    """Tell whether a factor changes its sign. A stretched variable, a phase or an amplitude runs from 0 upwards."""
    if name == setting.x:
        return any(True for _ in sign_changes(factor, name, *setting.interval))
    is_wave = any(atom.kind in ("sin", "cos") and name in atom.parameters for atom in factor.atoms)
    return is_wave and any(True for _ in sign_changes(factor, name, ZERO, "oo"))
