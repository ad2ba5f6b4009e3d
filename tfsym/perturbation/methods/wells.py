"""Eigenvalues of wells and Coulomb problems, by Bender and Wu's recurrence.

The unperturbed mode is g(x) times a polynomial, where g holds the behaviour at the ends (Nikiforov and Uvarov, Special
Functions of Mathematical Physics, 1988). So is each correction, if the perturbation is a polynomial. The equation for
it is triangular in the powers of x, and the one power that is left over gives the eigenvalue's next order.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.functions import coefficients_in, polynomial_value
from tfsym.algebra.zero import vanishes
from tfsym.bvp.solution.values import name_of
from tfsym.equation.conditions import Condition, is_finite
from tfsym.errors import DomainError
from tfsym.perturbation.assumptions import sign_changes
from tfsym.perturbation.closed.calculus import NoClosedForm, derivative, substituted
from tfsym.perturbation.closed.equations import Choices, Inconsistent, branches, real_roots, solved
from tfsym.perturbation.closed.integration import NoIntegral
from tfsym.perturbation.closed.limits import lasting
from tfsym.perturbation.closed.linear import Vector, exp_of_integral, polynomial_solutions
from tfsym.perturbation.closed.nonlinear import jet, jets_in, linear_parts, with_functions
from tfsym.perturbation.closed.zeros import position
from tfsym.perturbation.formulas import Claim, Formulas, Place, Series
from tfsym.perturbation.limits import Growth
from tfsym.perturbation.methods.assembly import open_places
from tfsym.perturbation.methods.bender_wu import Leftover, Operators, Recurrence
from tfsym.perturbation.methods.boxes import is_inhomogeneous
from tfsym.perturbation.setting import Setting
from tfsym.perturbation.uniformity import failures
from tfsym.progress import track
from tfsym.render.markup import symbol

_LINEAR, _QUADRATIC = "@linear", "@quadratic"  # the coefficients in the exponent of g
_SHOWN_GROWTH = 3  # orders from which the range of uniformity is read


@dataclass
class Ground:
    """An unperturbed level. Its mode is `factor` times `polynomial`."""

    value: Constant
    factor: Constant
    polynomial: Constant


def _conjugated(operator: Sequence[Constant], slope: Constant, x: str) -> Vector:
    """Return the operator that acts on P in g P, where g'/g is `slope`."""
    c0, c1, c2 = [*operator, ZERO, ZERO][:3]
    return [c0 + c1 * slope + c2 * (derivative(slope, x) + slope**2), c1 + 2 * c2 * slope, c2]


def _cleared(operator: Vector, x: str) -> Constant:
    """Return the factor that makes an operator's coefficients polynomials."""
    common = ONE
    for c in operator:
        common *= (c * common).as_fraction()[1]
    return common


def _residual(condition: Condition, f: Constant, setting: Setting) -> Constant | None:
    """Return the left side of a linear condition; None if it is infinite."""
    limits = [
        lasting(derivative(f, setting.x, k), setting.x, p, setting.side_at(p)) for (_, k, p), _ in condition.weights
    ]
    if any(limit.unbounded for limit in limits):
        return None
    return dot([(limit.limit, weight) for limit, (_, weight) in zip(limits, condition.weights)])


def _meets(conditions: Sequence[Condition], f: Constant, setting: Setting) -> bool:
    return all((value := _residual(condition, f, setting)) is not None and vanishes(value) for condition in conditions)


def _ground(setting: Setting, operator: Vector, degree: int, choices: Choices) -> Ground:
    x, name, variable = setting.x, setting.unknowns[0], Constant.parameter(setting.x)
    monic = [c / operator[2] for c in operator]
    slope = (
        ZERO
        if all(map(is_finite, setting.interval))
        else polynomial_value([*map(Constant.parameter, (_LINEAR, _QUADRATIC))], variable)
    )
    equations, powers = list[Constant](), list[Constant]()
    for line in (f for f, _ in irreducible_factors(_cleared(monic, x))[1] if x in f.parameters):
        if len(parts := coefficients_in(line, x) or []) != 2:
            raise NoClosedForm("no closed form was found for the levels of the unperturbed problem")
        distance, power = line / parts[1], Constant.parameter(f"@power{len(powers)}")
        try:
            p, q = (substituted(monic[k] * distance ** (2 - k), {x: variable - distance}) for k in (1, 0))
        except DomainError:
            raise NoClosedForm(
                f"the unperturbed equation has an irregular singular point at {variable - distance}"
            ) from None
        indicial = power * (power - 1) + p * power + q
        if name in indicial.parameters:
            equations.append(indicial)
        else:  # the principal solution, unless a condition asks for the other
            power = choices.pick(sorted(real_roots(indicial, str(power)), key=position, reverse=True))
        powers.append(power)
        slope += power / distance
    inner = _conjugated(monic, slope, x)
    image = dot([(c * _cleared(inner, x), derivative(variable**degree, x, k)) for k, c in enumerate(inner)])
    rows = coefficients_in(image, x)
    if rows is None:
        raise NoClosedForm("no closed form was found for the levels of the unperturbed problem")
    names = [_QUADRATIC, _LINEAR, name, *sorted(n for power in powers for n in power.parameters if n[0] == "@")]
    names = [n for n in names if n in image.parameters]
    values = solved(equations, names[::-1], choices)
    for row in reversed(rows):
        if len(values) == len(names):
            break
        new = solved([substituted(row, values)], [n for n in names[::-1] if n not in values], choices)
        values = {n: substituted(value, new) for n, value in values.items()} | new
    if len(values) < len(names):
        raise Inconsistent("no level has this form")
    factor = exp_of_integral(substituted(slope, values), x)
    if any(not is_finite(end) and lasting(factor, x, end).unbounded for end in setting.interval):
        raise Inconsistent("the mode grows")
    inner = [substituted(c, values) for c in inner]
    for polynomial in polynomial_solutions(inner, ONE, x, degree)[-1:]:
        parts = coefficients_in(polynomial, x) or []
        if len(parts) == degree + 1:
            return Ground(values[name], factor, polynomial / next(part for part in parts if part))
    raise Inconsistent("no level has this form")


def ground(setting: Setting, operator: Vector) -> Ground | None:
    """Return the level with the nodes asked for, if its mode has this form."""
    nodes, x = setting.request.nodes or 0, setting.x
    conditions = [condition for condition in setting.conditions if not is_inhomogeneous(condition)]
    for degree in dict.fromkeys((nodes, 2 * nodes, 2 * nodes + 1)):
        with suppress(Inconsistent, NoClosedForm, DomainError):
            for found in branches(lambda choices, degree=degree: _ground(setting, operator, degree, choices)):  # type: ignore[misc]
                mode = found.factor * found.polynomial
                ends = (lasting(mode, x, end, setting.side_at(end)) for end in setting.interval if is_finite(end))
                if (
                    _meets(conditions, mode, setting)
                    and not any(end.unbounded for end in ends)
                    and len(list(sign_changes(found.polynomial, x, *setting.interval))) == nodes
                ):
                    return found
    return None


class _Well:
    def __init__(self, setting: Setting, level: Ground) -> None:
        self.setting, self.level, self.x = setting, level, setting.x
        self.row = setting.generic()(setting.rows[0])
        self.shift = self.row.valuation() or 0
        self.slope = derivative(level.factor, self.x) / level.factor
        self.scale = ONE
        self.scale = _cleared(self._operator(0), self.x)

    def _operator(self, order: int) -> Vector:
        parts = linear_parts([self.row[self.shift + order]], [0])
        if parts is None or parts[1][0] or len(parts[0][0][0]) > 3:
            raise Leftover
        return [c * self.scale for c in _conjugated(parts[0][0][0], self.slope, self.x)]

    def operators(self, order: int) -> Operators:
        """Return the coefficients of x^m, by the power of the eigenvalue and the order of derivative."""
        found: Operators = {}
        for k, c in enumerate(self._operator(order) if self.shift + order <= self.row.high else ()):
            if (in_value := coefficients_in(c, self.setting.unknowns[0])) is None:
                raise NoClosedForm("the equation is no polynomial in its eigenvalue")
            for power, part in enumerate(in_value):
                if (in_x := coefficients_in(part, self.x)) is None:
                    raise Leftover
                if in_x:
                    found[power, k] = in_x
        return found

    def obstacle(self, order: int) -> NoClosedForm:
        """Return the integral that variation of parameters meets in an order."""
        x, mode = self.x, self.level.factor * self.level.polynomial
        rows = [
            substituted(self.row[self.shift + n], {self.setting.unknowns[0]: self.level.value})
            for n in range(order + 1)
        ]
        p, lead = (derivative(rows[0], jet(0, k)) for k in (1, 2))
        source = next(row for row in reversed(rows[1:]) if jets_in(row) or row)
        return NoIntegral(exp_of_integral(p / lead, x) * mode * with_functions(source, {0: mode}, x) / lead, x)


def well(setting: Setting, level: Ground) -> Formulas:
    x, name, request, work = setting.x, setting.unknowns[0], setting.request, _Well(setting, level)
    variable = Constant.parameter(x)
    fixed = [c for c in setting.conditions if not is_inhomogeneous(c) and all(map(is_finite, c.points))]
    sizes = [condition for condition in setting.conditions if is_inhomogeneous(condition)]
    if any(setting.small.name in c.parameters or not c.is_linear for c in (*fixed, *sizes)) or len(sizes) > 1:
        raise NoClosedForm(f"the conditions of a well must be linear, and free of {setting.small.name}")
    is_checked = any(is_finite(end) and not lasting(work.slope, x, end).unbounded for c in fixed for end in c.points)
    polynomial, factor = level.polynomial, level.factor

    def measure(correction: Constant) -> Constant:
        """The multiple of the unperturbed mode that would keep the user's normalisation."""
        return (_residual(sizes[0], factor * correction, setting) or ZERO) / sizes[0].value

    if sizes:
        if not (size := measure(polynomial)):
            raise Inconsistent("the mode vanishes where the conditions give its size")
        polynomial /= size
    last, opening = max(setting.last, 0 if request.only else 1), coefficients_in(polynomial, x) or []
    recurrence = Recurrence(cache(work.operators), level.value, opening, x, last, measure if sizes else None)
    growth, stop = Growth(setting.last), None
    with track("orders", setting.last) as report:
        for order in range(1, last + 1):
            try:
                recurrence.advance()
                if is_checked and not _meets(
                    fixed, factor * polynomial_value(recurrence.coefficients(order), variable), setting
                ):
                    recurrence.retract()
                    raise Leftover
            except Leftover:
                stop = str(work.obstacle(order)) if order <= setting.last else None
                break
            growth.note(order - 1, *recurrence.size)
            report(order)
    count = len(recurrence.values)
    value = Series.of(recurrence.values, setting.index)
    cut, powers = setting.cut(count), cache(lambda n: variable**n)

    def mode(orders: Iterator[Vector], origin: Constant = ZERO) -> Series:
        shape = powers if not origin else lambda n: (variable - origin) ** n
        terms = (tuple((c, shape(n)) for n, c in enumerate(parts) if c) for parts in orders)
        kept = tuple((setting.exponent(n), part) for n, part in enumerate(terms) if part)
        return Series(kept, setting.exponent(count), factor)

    place, conditions, values = setting.inside, setting.conditions, []
    if request.only == name:  # three Taylor coefficients at one point stand in for each long polynomial
        whole, conditions = mode((recurrence.taylor(n, place) for n in range(count)), place), ()
    else:
        whole = mode(map(recurrence.coefficients, range(count)))
        for end in open_places(setting):
            limits = cache(lambda n, end=end: lasting(derivative(factor * n, x, end.order), x, end.point))
            if not limits(polynomial).unbounded:
                parts = [limits(polynomial_value(recurrence.coefficients(n), variable)).limit for n in range(count)]
                values.append((end, Series.of(parts, setting.index)))
    claim = Claim(
        setting.problem.equation,
        conditions,
        (whole,),
        ((name, value),),
        (Place(place),),
        setting.interval,
        tuple(values),
    )
    notes = (
        []
        if request.only
        else list(failures([replace(whole, orders=whole.orders[:_SHOWN_GROWTH])], setting.small, x, *setting.interval))
    )
    ends = ((name_of(setting.problem, end), series.before(cut)) for end, series in values)
    if not sizes and request.only != name:
        notes.append(("The mode is normalised so that no correction changes the lowest power in its polynomial.",))
    return Formulas(
        "regular",
        (f"It is level {request.nodes or 0}.",),
        (whole.before(cut),),
        (claim,),
        ((name, value.before(cut)),),
        ((symbol(name), value.before(cut)), *ends),
        notes=tuple(notes),
        stop=stop,
    )
