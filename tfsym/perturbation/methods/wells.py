"""Eigenvalues of wells and Coulomb problems, by Bender and Wu's recurrence.

The unperturbed mode is g(x) times a polynomial, where g holds the behaviour at the ends (Nikiforov and Uvarov, Special
Functions of Mathematical Physics, 1988). So is each correction, if the perturbation is a polynomial. The equation for
it is triangular in the powers of x, and the one power that is left over gives the eigenvalue's next order.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import coefficients_in, polynomial_value
from tfsym.algebra.signs import note_positive, recording
from tfsym.algebra.zero import vanishes
from tfsym.bvp.solution.values import name_of
from tfsym.closed.calculus import NoClosedForm, clearing_factor, derivative, factors_of, substituted
from tfsym.closed.equations import Choices, Inconsistent, branches, real_roots, solved
from tfsym.closed.integration import NoIntegral, integral
from tfsym.closed.limits import lasting
from tfsym.closed.linear import Vector, exp_of_integral, polynomial_solutions
from tfsym.closed.nonlinear import jet, linear_parts, with_functions
from tfsym.closed.zeros import position
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import DomainError
from tfsym.perturbation.assumptions import sign_changes
from tfsym.perturbation.formulas import Claim, Formulas, Note, Place, Series
from tfsym.perturbation.limits import Growth
from tfsym.perturbation.methods.assembly import open_places
from tfsym.perturbation.methods.bender_wu import Leftover, Operators, Recurrence
from tfsym.perturbation.methods.boxes import is_inhomogeneous, with_nodes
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
    assumed: dict[Constant, None] = field(default_factory=dict)  # to be positive


def _conjugated(operator: Sequence[Constant], slope: Constant, x: str) -> Vector:
    """Return the operator that acts on P in g P, where g'/g is `slope`."""
    c0, c1, c2 = [*operator, ZERO, ZERO][:3]
    return [c0 + c1 * slope + c2 * (derivative(slope, x) + slope**2), c1 + 2 * c2 * slope, c2]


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
    for line in (f for f, _ in factors_of(clearing_factor(monic)) if x in f.parameters):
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
            roots = sorted(real_roots(indicial, str(power)), key=position, reverse=True)
            note_positive([roots[0] - roots[-1]] if len(roots) > 1 else [])
            power = choices.pick(roots)
        powers.append(power)
        slope += power / distance
    inner = _conjugated(monic, slope, x)
    image = dot([(c * clearing_factor(inner), derivative(variable**degree, x, k)) for k, c in enumerate(inner)])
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

    def attempt(choices: Choices) -> Ground:
        used: dict[Constant, None] = {}
        try:
            with recording(used):
                found = _ground(
                    setting, operator, choices.pick(list({nodes: 0, 2 * nodes: 0, 2 * nodes + 1: 0})), choices
                )
                mode = found.factor * found.polynomial
                ends = (lasting(mode, x, end, setting.side_at(end)) for end in setting.interval if is_finite(end))
                is_mode = _meets(conditions, mode, setting) and not any(end.unbounded for end in ends)
        except DomainError:
            is_mode = False
        if not is_mode or len(list(sign_changes(found.polynomial, x, *setting.interval))) != nodes:
            raise Inconsistent("no level has this form")
        return replace(found, assumed=used)

    with suppress(Inconsistent, NoClosedForm):
        return next(branches(attempt))
    return None


def _moving_powers(setting: Setting, level: Ground) -> Constant:
    """Return the change of log g that the small quantity makes in the exponents at singular points."""
    x, row, change = setting.x, setting.problem.equation.residuals[0], ZERO
    variable, slope = Constant.parameter(x), derivative(level.factor, x) / level.factor
    slopes = [tree.partial(row, Unknown(k)) for k in range(3)]
    for end in (end for end in setting.interval if is_finite(end) and not any(map(leaves_of, slopes))):
        c0, c1, c2 = (tree.constant_value(node, variable) for node in slopes)
        with suppress(DomainError, NoClosedForm):
            p, q, power = (
                substituted(f * (variable - end) ** k, {x: end}) for f, k in ((c1 / c2, 1), (c0 / c2, 2), (slope, 1))
            )
            if setting.small.name in p.parameters | q.parameters and setting.unknowns[0] not in q.parameters:
                roots = [((1 - p) + sign * functions.sqrt((1 - p) ** 2 - 4 * q)) / 2 for sign in (1, -1)]
                root = min(roots, key=lambda root: abs(position(root - power)))
                change += (root - power) * functions.log((variable - end) * setting.side_at(end))
    return change


class _Well:
    """The equation for the polynomial, order by order."""

    def __init__(self, setting: Setting, level: Ground) -> None:
        self.setting, self.level, self.x = setting, level, setting.x
        change, self.network = _moving_powers(setting, level), setting.generic()
        rate = setting.in_delta(as_tree(derivative(change, self.x), {self.x: tree.Variable()}))
        bend = setting.in_delta(as_tree(derivative(change, self.x, 2), {self.x: tree.Variable()}))
        y, slope, curvature = map(Unknown, range(3))
        leaves: dict[Node, Node] = {
            slope: slope + rate * y,
            curvature: curvature + 2 * rate * slope + (bend + rate * rate) * y,
        }
        self.row = self.network(tree.rewrite(setting.rows[0], leaves=leaves))
        self.factor, self.shift = level.factor * functions.exp(change), self.row.valuation() or 0
        self.slope, self.scale = derivative(level.factor, self.x) / level.factor, ONE
        self.scale = clearing_factor(self._operator(0))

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
        """Return the integral that variation of parameters meets in an order, without the earlier corrections."""
        x, name, mode = self.x, self.setting.unknowns[0], self.level.factor * self.level.polynomial
        first, *later = (self.row[self.shift + n] for n in range(order + 1))
        source = next(filter(None, reversed(later))) + derivative(first, name) * Constant.parameter(f"{name}_{order}")
        source, p, lead = (
            substituted(f, {name: self.level.value}) for f in (source, *(derivative(first, jet(0, k)) for k in (1, 2)))
        )
        weight = exp_of_integral(p / lead, x)
        try:
            inner = integral(weight * mode * with_functions(source, {0: mode}, x) / lead, x)
        except NoIntegral as failure:
            return failure
        return NoIntegral((inner + Constant.parameter("C")) / (weight * mode**2), x)

    def run(self) -> tuple[Recurrence, str | None]:
        """Return the orders, and why they stop early."""
        setting, level, x = self.setting, self.level, self.x
        fixed = [c for c in setting.conditions if not is_inhomogeneous(c) and all(map(is_finite, c.points))]
        sizes = [condition for condition in setting.conditions if is_inhomogeneous(condition)]
        if any(setting.small.name in c.parameters or not c.is_linear for c in (*fixed, *sizes)) or len(sizes) > 1:
            raise NoClosedForm(f"the conditions of a well must be linear, and free of {setting.small.name}")
        if sizes and self.factor != level.factor:
            raise NoClosedForm(f"the exponent at an end moves with {setting.small.name}; leave out the normalisation")
        fixed = [c for c in fixed if any(not lasting(self.slope, x, end).unbounded for end in c.points)]

        def measure(correction: Constant) -> Constant:
            """The multiple of the unperturbed mode that would keep the user's normalisation."""
            return (_residual(sizes[0], level.factor * correction, setting) or ZERO) / sizes[0].value

        if not (size := measure(level.polynomial) if sizes else ONE):
            raise Inconsistent("the mode vanishes where the conditions give its size")
        last, opening = (
            max(setting.last, int(not setting.request.only)),
            coefficients_in(level.polynomial / size, x) or [],
        )
        found = Recurrence(cache(self.operators), level.value, opening, x, last, measure if sizes else None)
        growth = Growth(setting.last)
        with track("orders", setting.last) as report:
            for order in range(1, last + 1):
                try:
                    found.advance()
                    if fixed and not _meets(fixed, level.factor * found.polynomial(order), setting):
                        found.retract()
                        raise Leftover
                except Leftover:
                    return found, str(self.obstacle(order)) if order <= setting.last else None
                growth.note(order - 1, *found.size)
                report(order)
        return found, None

    def mode(self, orders: Iterable[Vector], origin: Constant = ZERO) -> Series:
        """Return the mode from the coefficients of its polynomials about a point."""
        power = cache(lambda n: (Constant.parameter(self.x) - origin) ** n)
        terms = [tuple((c, power(n)) for n, c in enumerate(parts) if c) for parts in orders]
        kept = tuple((self.setting.exponent(n), part) for n, part in enumerate(terms) if part)
        return Series(kept, self.setting.exponent(len(terms)), self.factor)

    def end_values(self, found: Recurrence) -> Iterator[tuple[PointValue, Series]]:
        for end in open_places(self.setting) if self.factor == self.level.factor else ():
            modes = (derivative(self.factor * found.polynomial(n), self.x, end.order) for n in range(len(found.values)))
            limits = [lasting(mode, self.x, end.point) for mode in modes]
            if not any(limit.unbounded for limit in limits):
                yield end, Series.of([limit.limit for limit in limits], self.setting.index)


def well(setting: Setting, level: Ground) -> Formulas:
    name, request, place, work = setting.unknowns[0], setting.request, setting.inside, _Well(setting, level)
    found, stop = work.run()
    note_positive([*level.assumed, *work.network.signs()])
    orders, value, notes = range(len(found.values)), Series.of(found.values, setting.index), list[Note]()
    claim = Claim(setting.problem.equation, (), (), ((name, value),), (Place(place),), setting.interval)
    if request.only == name:  # three Taylor coefficients at one point stand in for each long polynomial
        claim = replace(claim, functions=(work.mode((found.taylor(n, place) for n in orders), place),))
    else:
        mode = work.mode(map(found.coefficients, orders))
        claim = replace(claim, conditions=setting.conditions, functions=(mode,), values=tuple(work.end_values(found)))
        notes += failures(
            [replace(mode, orders=mode.orders[:_SHOWN_GROWTH])], setting.small, setting.x, *setting.interval
        )
        if not any(map(is_inhomogeneous, setting.conditions)):
            notes.append(("The mode is normalised so that no correction changes the lowest power in its polynomial.",))
    cut = setting.cut(len(orders))
    constants = [(symbol(name), value), *((name_of(setting.problem, end), series) for end, series in claim.values)]
    return Formulas(
        "regular",
        (with_nodes(request.nodes or 0),),
        (claim.functions[0].before(cut),),
        (claim,),
        ((name, value.before(cut)),),
        tuple((label, series.before(cut)) for label, series in constants),
        notes=tuple(notes),
        stop=stop,
    )
