"""Lists the levels of a linear eigenproblem that Sturm's theorem does not number, real or complex."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.parts import constant_parts
from tfsym.bvp.complex.splitting import is_complex, split
from tfsym.bvp.forms.choice import forms
from tfsym.bvp.forms.rewriting import reduction, rewritten
from tfsym.bvp.jumps import check_jumps
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.complex_mode import _with_implied, confirmed_mode
from tfsym.bvp.routes.complex_multiple import multiple_modes
from tfsym.bvp.routes.integral_size import IntegralSize
from tfsym.bvp.routes.refinement import Choice, Request, Solved
from tfsym.bvp.routes.size import Size
from tfsym.bvp.routes.spectra import ComplexStart, Numbered, runs_real
from tfsym.bvp.shooting.stiff import shooting
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.spectrum.box import NoLevel
from tfsym.bvp.spectrum.coefficients import UNIT
from tfsym.bvp.spectrum.numbering import zeros_of
from tfsym.bvp.spectrum.second_order import place_of
from tfsym.bvp.spectrum.spare import eigenvalue_layout
from tfsym.bvp.spectrum.standard import StandardForm
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.equation.first_order import with_leaves
from tfsym.equation.ode import System
from tfsym.errors import ConvergenceError, TfsymError

_STAND_IN = Constant(7) / 9  # for the imaginary unit, where only sizes matter; no round number cancels it
_NAME = tree.Unknown(0, -1)
_GLANCE = 4  # levels among which a complex one is looked for, when one real level is asked for


class Listed(NamedTuple):
    """`members` are results, real or complex; `notes` say how they are ordered and what is established."""

    members: list[Any]
    notes: list[str]
    shortage: str | None = None  # why there are fewer than were asked for


def _with_unit_named(problem: Problem) -> Problem:
    """Return a complex problem as a real one, in which an auxiliary unknown stands for the imaginary unit."""
    name = problem.unknowns[0]

    def parted(node: tree.Node) -> tree.Node:
        if isinstance(node, tree.Value):
            real, imaginary = constant_parts(node.constant)
            return tree.Value(real + imaginary * Constant.parameter(UNIT))
        return tree.with_children(node, tuple(map(parted, node.children))) if node.children else node

    def named(node: tree.Node) -> tree.Node:
        leaves: dict[tree.Node, tree.Node] = {_NAME: tree.Value(Constant.parameter(name))}
        return tree.rewrite(parted(with_leaves(node, {name: _NAME})), leaves=leaves)

    old, rows = problem.equation, tuple(map(named, problem.equation.residuals))
    new = (
        replace(old, rows=rows).subs({})
        if isinstance(old, System)
        else replace(old, left=rows[0], right=tree.number(0))
    )
    if old.jumps:
        interfaces = tuple((z, named(relation)) for z, relation in old.jumps.interfaces)
        new = replace(new, jumps=replace(old.jumps, rows=tuple(map(named, old.jumps.rows)), interfaces=interfaces))
    conditions = tuple(replace(condition, node=named(condition.node)) for condition in problem.conditions)
    return replace(problem, equation=new, conditions=conditions, auxiliary=(UNIT,))


def _size_of(problem: Problem) -> Size | None:
    return None if problem.is_homogeneous else (IntegralSize if problem.integrals else Size).of(problem)


@dataclass(frozen=True, eq=False)
class Eigenproblem:
    """A linear problem with one unknown, whose data, if any, only fix the size of a mode."""

    problem: Problem

    @classmethod
    def of(cls, problem: Problem) -> "Eigenproblem | None":
        if len(problem.unknowns) != 1 or problem.free_names:
            return None
        if is_complex(problem):
            return cls(_with_implied(replace(problem, ends=split(problem).real.with_singular_ends().ends)))
        problem = problem.with_singular_ends()
        if problem.is_initial or not problem.without_integrals.is_linear:
            return None
        if problem.is_homogeneous:
            return cls(_with_implied(problem) if len(problem.places) > 2 and not problem.integrals else problem)
        return cls(problem) if _size_of(problem) else None

    def _forms(self) -> Iterator[Problem]:
        if not is_complex(self.problem):
            yield from forms(self.problem)
            return
        named = _with_unit_named(self.problem)
        real = replace(named.subs({UNIT: _STAND_IN}), auxiliary=())
        for form in forms(real):
            yield named if form is real else rewritten(named, form.scaling, reduction(real)[1])

    @cached_property
    def has_index(self) -> bool:
        """Whether Sturm's theorem numbers its levels, and real values of the unknown give them."""
        if is_complex(self.problem):
            return False
        size = _size_of(problem := next(self._forms()))
        form = StandardForm.of(size.free if size else problem, is_whole=True)
        if form.operator and form.operator.is_affine and form.layout.matched:  # then Pruefer's angle numbers them
            return not any(condition.parameters for condition in form.layout.imposed)
        if not (spectrum := form.spectrum) or form.parameter.is_plain:
            return bool(spectrum)
        if not runs_real(form.parameter, spectrum.sign, bool(form.posed.truncated)):
            return False
        if not (first := spectrum.level(0)):
            return True
        span = (first.value + side * Tolerances.level_margin * first.error for side in (-1, 1))
        return any(form.parameter.value(level) is not None for level in span)

    @property
    def may_pass_over(self) -> bool:
        """Whether some levels may fail a spare condition, or vanish where their size is given."""
        size = _size_of(problem := next(self._forms()))
        if size:
            return not problem.integrals or bool(eigenvalue_layout(size.free).spare)
        return bool(eigenvalue_layout(problem).spare)

    def goes_by_index(self, near: complex | None) -> bool:
        """The nearest levels are neighbours in index, unless some are passed over."""
        return self.has_index and (near is None or not (isinstance(near, complex) or self.may_pass_over))

    def complex_note(self, near: float | None) -> list[str]:
        """Return a note on a complex eigenvalue among the first or nearest few, if a survey meets one."""
        with suppress(TfsymError):
            size = _size_of(form := next(self._forms()))
            return _complex_note(form, Numbered.of(size.free if size else form, _GLANCE, _in_own_units(form, near)))
        return []

    def with_zeros(self, zeros: int, digits: int, points: Sequence[Constant]) -> OdeSolution | None:
        """Return the first real level whose mode has so many zeros. On a ring, levels come in pairs."""
        members = self.levels(zeros + 2, None, digits, points).members
        return next(
            (m for m in members if isinstance(m, OdeSolution) and zeros_of(m.computed.pair.fine) == zeros), None
        )

    def levels(self, count: int, near: complex | None, digits: int, points: Sequence[Constant]) -> Listed:
        """Return the first levels, or the nearest to a value."""
        failures = []
        if not is_complex(self.problem):
            check_jumps(self.problem, points)
        for form in self._forms():
            places = [place for place in map(form.scaling.scaled_point, points) if is_finite(place)]
            request = Request(shooting, needed_bits(digits), places, Choice())
            try:
                return _Lister(self.problem, form, request, digits).listed(count, near)
            except (ConvergenceError, NotIsolated) as failure:
                failures.append(failure)
        raise failures[0]


def _in_user_units(form: Problem, value: complex) -> complex:
    offset, factor = map(place_of, form.scaling.of_unknown(form.unknowns[0]))
    return offset + factor * value


def _in_own_units(form: Problem, value: complex | None) -> complex | None:
    offset, factor = map(place_of, form.scaling.of_unknown(form.unknowns[0]))
    return None if value is None else (value - offset) / factor


def _complex_note(form: Problem, numbered: Numbered, ending: str = "; --levels lists them") -> list[str]:
    if not (value := next((value for value in numbered.values if value.imag), numbered.survey.least_complex)):
        return []
    value = _in_user_units(form, value)
    rough = f"{value.real if abs(value.real) > Tolerances.faint * abs(value) else 0:.4g}{abs(value.imag):+.4g}i"
    has = "may have" if numbered.form.posed.spare else "has"  # the survey leaves out a spare condition
    return [f"It {has} complex eigenvalues too, as near {form.unknowns[0]} = {rough}{ending}."]


@dataclass(frozen=True, eq=False)
class _Lister:
    """The levels of a `problem`, from one of its forms."""

    problem: Problem
    form: Problem
    request: Request
    digits: int

    @cached_property
    def _size(self) -> Size | None:
        return None if self.form.auxiliary else _size_of(self.form)

    def _real(self, modes: list[Solved]) -> list[OdeSolution]:
        if len(modes) > 1:
            note = f"The eigenvalue has {len(modes)} independent modes, or others lie too near to tell from it."
            modes = [mode.noting(note) for mode in modes]
        modes = self._sized(self._size, modes) if self._size else modes
        return [OdeSolution._of(mode.solution, self.digits, mode.notes) for mode in modes]

    def _sized(self, size: Size, modes: list[Solved]) -> list[Solved]:
        """If one mode of a level takes the size, those that cannot are listed too."""
        sized = [size.given_to(mode, self.request) for mode in modes]
        if not any(sized):
            return []
        size.misses = 0
        note = "This mode cannot take the given size; any multiple of it may be added to one that does."
        return [*filter(None, sized), *(mode.noting(note) for mode, own in zip(modes, sized) if not own)]

    def _complex(self, start: ComplexStart) -> list[Any]:
        scaling, places, name = self.form.scaling, self.form.places, self.form.unknowns[0]
        size = None if self.form.auxiliary else _size_of(self.problem)
        problem, value = size.free if size else self.problem, _in_user_units(self.form, start.value)
        scaled = [scaling.scaled_value(PointValue(*place, ONE)) for place in problem.places]
        states = [np.array([s[places.index(at[:2])] * place_of(factor) for at, factor in scaled]) for s in start.states]
        x = place_of(scaling.origin) + place_of(scaling.length) * start.x
        if len(states) > 1:
            found = multiple_modes(problem, value, x, states, self.digits)
        else:
            found = [confirmed_mode(problem, value, x, states[0], self.digits)]
        error = abs(_in_user_units(self.form, start.value + start.gap) - value) / 16 + abs(value) * 10.0 ** (
            1 - self.digits
        )
        if not all(abs(complex(mode.constants[name]) - value) < error for mode in found):
            raise ConvergenceError("Newton's method left a level for another")
        notes = ("The size that was given is not imposed on a complex mode.",) if size else ()
        return [replace(mode, remarks=(*notes, *mode.remarks)) for mode in found]

    def _members(self, numbered: Numbered, count: int) -> list[Any]:
        members: list[Any] = []
        for modes in numbered.confirmed(self.request):
            try:
                members += self._complex(modes) if isinstance(modes, ComplexStart) else self._real(modes)
            except ConvergenceError:
                if isinstance(modes, ComplexStart) and numbered.form.posed.spare:
                    raise ConvergenceError(
                        "a spare condition cannot choose among complex levels; leave it out"
                    ) from None
                raise
            if len(members) >= count:
                break
        return members[:count]

    def listed(self, count: int, near: complex | None) -> Listed:
        """Modes that fail a spare condition, or cannot take the size, are passed over; then more are surveyed."""
        free, sought = self._size.free if self._size else self.form, count
        while True:
            numbered = Numbered.of(free, sought, _in_own_units(self.form, near))
            members = self._members(numbered, count)
            if (
                len(members) == count
                or numbered.survey.size < sought
                or sought > count + Tolerances.max_searched_levels
            ):
                break
            sought = 2 * sought + 2
            if self._size:
                self._size.misses = 0
        if not members:
            raise NoLevel(f"no eigenvalue was found{_scope(numbered)}")
        found = f"{len(members)} level{'s' * (len(members) > 1)}"
        shortage = f"the problem has only {found}" if numbered.survey.is_whole else f"only {found} could be found"
        notes = [_order(numbered, near is not None), _evidence(numbered)]
        if not self.form.auxiliary and all(isinstance(member, OdeSolution) for member in members):
            notes += _complex_note(self.form, numbered, ", past these")
        return Listed(members, notes, shortage + _scope(numbered) if len(members) < count else None)


def _scope(numbered: Numbered) -> str:
    survey = numbered.survey
    if survey.elements.coefficients.layout.truncated:
        return " outside the continuous spectrum; one whose mode hardly decays may be missed"
    return "" if survey.is_whole else " within the reach of the search"


def _order(numbered: Numbered, is_near: bool) -> str:
    name, direction = numbered.form.posed.names[0], numbered.survey.direction
    if is_near:
        return "The levels go by their distance from the given value."
    twins = f" Of the values of {name} that give the same mode, one is shown." if numbered.has_twins else ""
    if direction and numbered.survey.least_complex:
        return f"The levels go by their real part, since ever smaller ones appear far out.{twins}"
    return f"The levels go {'from the end at which the spectrum starts' if direction else 'by their modulus'}.{twins}"


def _evidence(numbered: Numbered) -> str:
    survey = numbered.survey
    if not survey.is_by_matrix:
        return "They were counted by the argument principle, in a disc that holds them; any outside it are not seen."
    if survey.is_counted:
        return "Their count agrees between two matrices, and with the argument principle in a disc that holds them."
    cut = ", among modes that decay within a cut" if survey.elements.coefficients.layout.truncated else ""
    return f"Their count agrees between two matrices{cut}; the argument principle could not be applied."
