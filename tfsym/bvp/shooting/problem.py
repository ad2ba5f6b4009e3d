"""A user's problem: equations, conditions of any kind, and the points that they name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import PI, substitute
from tfsym.algebra.values import decisive_ball
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.first_order import FirstOrder, entry, first_order, leaves_of
from tfsym.equation.ode import Equation, Point, PointValue, Relation, System
from tfsym.errors import InputError, LimitError, UnsupportedError
from tfsym.ivp.path import Stepper
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

MAX_ORDER = 200
DRAG = "@drag"
_FRICTION = tree.Unknown(1)
Values = Mapping[str, arb]
_LIKELY_ENDS = (ZERO, -ONE, ONE, PI)


@dataclass(frozen=True, eq=False)
class GeneralProblem:
    """`points` run from left to right; one that holds a name is free. Every name is among the `unknowns`."""

    equation: Equation
    relations: tuple[Relation, ...]
    points: tuple[Point, ...]
    unknowns: tuple[str, ...]
    normalisation: Relation | None = None  # the relation that was added to fix the size of a mode

    @cached_property
    def form(self) -> FirstOrder:
        return first_order(self.equation, self.unknowns)

    @cached_property
    def stepper(self) -> Stepper:
        return Stepper(self.form)

    @cached_property
    def _jets(self) -> dict[tuple[int, int], Program]:
        return {}

    def derivative(self, function: int, order: int, x: arb, state: Sequence[arb], values: Values) -> arb:
        """Return any derivative of a function, from the state at x."""
        if order < self.form.orders[function]:
            return state[self.form.firsts[function] + order]
        if (function, order) not in self._jets:
            self._jets[function, order] = Program([self.form.jet(function, order)], self.form.size)
        return self._jets[function, order].balls(x, self.entries(state, values))[0]

    def entries(self, state: Sequence[arb], values: Values) -> list[arb]:
        return [*state, *(values[name] for name in self.unknowns)]

    @cached_property
    def free_names(self) -> list[str]:
        """The unknowns that place a point."""
        return [name for name in self.unknowns if any(is_free(p) and name in p.parameters for p in self.points)]  # type: ignore[union-attr]

    @cached_property
    def _given(self) -> dict[PointValue, tree.Node]:
        return {each.readings[0]: each.target for each in self.relations if each.target is not None}

    def given(self, function: int, order: int, point: Point) -> tree.Node | None:
        """Return what a condition sets a derivative to; it holds x if that is asymptotic."""
        return self._given.get(PointValue(function, order, point))

    @cached_property
    def is_linear(self) -> bool:
        """Whether the equations and conditions are linear in the functions."""
        nodes = (tree.partial(each.node, leaf) for each in self.relations for leaf in leaves_of(each.node))
        return self.form.is_linear and not any(map(leaves_of, nodes))

    @cached_property
    def is_homogeneous(self) -> bool:
        """Whether every multiple of a solution is one."""
        zero = tree.number(0)
        state: dict[tree.Node, tree.Node] = {entry(k): zero for k in range(self.form.size)}
        return (
            self.is_linear
            and all(tree.rewrite(rate, leaves=state) == zero for rate in self.form.rates)
            and all(tree.rewrite(r.node, leaves=dict.fromkeys(leaves_of(r.node), zero)) == zero for r in self.relations)
        )

    @property
    def has_simple_levels(self) -> bool:
        """Whether no eigenvalue can be multiple: one equation of second order, with separate conditions."""
        return self.form.orders == (2,) and all(len(relation.points) <= 1 for relation in self.relations)

    @property
    def is_initial(self) -> bool:
        return len(self.points) == 1

    def is_singular_at(self, point: Point) -> bool:
        """Tell whether a rate is not analytic at a point, given the conditions there. At infinity, x is any number."""
        with working_precision(128):
            values = {name: arb(k + 7).log() for k, name in enumerate(self.unknowns)}
            x = arb(29).sqrt() * (-1 if point == "-oo" else 1) if isinstance(point, str) else ball_of(point, values)
            state = []
            for k, place in enumerate(self.form.places):
                target = self.given(*place, point)
                state.append(arb(k + 11).sqrt() / 9 if target is None else evaluate(target, [x], [], values)[0])
            if not all(value.is_finite() for value in state):  # a condition puts a pole there
                return True
            program = self.stepper.program
            found = program.all_balls(x, self.entries(state, values))
            if all(value.is_finite() for value in found):
                return False
            # A root of a negative number is the fault of the arbitrary values, and a root of zero is not.
            lost = (each for each, value in zip(program.operations, found) if not value.is_finite())
            inputs = (found[each.inputs[-1]] for each in lost if each.kind in ("quotient", "function"))
            return any(value.is_finite() and value.contains(0) for value in inputs)

    def with_drag(self, factor: tree.Node = _FRICTION) -> "GeneralProblem":
        """Add an unknown multiple of a term, which must come out as zero, so that one more condition can be imposed."""
        equation, term = self.equation, factor * Constant.parameter(DRAG)
        if isinstance(equation, System):
            equation = replace(equation, rows=(equation.rows[0] + term, *equation.rows[1:])).subs({})
        else:
            equation = replace(equation, left=equation.left + term)
        return replace(self, equation=equation, unknowns=(*self.unknowns, DRAG))

    @property
    def own_relations(self) -> list[Relation]:
        return [relation for relation in self.relations if relation != self.normalisation]

    def normalised_by(self, relation: Relation) -> "GeneralProblem":
        return replace(self.with_relation(relation), normalisation=relation)

    def sized(self) -> "GeneralProblem":
        """Fix the size of a homogeneous problem's solution by its lowest derivative that is open at the left end."""
        left = self.points[0]
        place = next((each for each in self.form.places if self.given(*each, left) is None), None)
        if isinstance(left, str) or place is None:
            return self
        return self.normalised_by(Relation.setting(PointValue(*place, left), tree.number(1)))

    def with_relation(self, relation: Relation) -> "GeneralProblem":
        points = in_order([*self.points, *relation.points])
        return replace(self, relations=(*self.relations, relation), points=points)


def is_free(point: Point) -> bool:
    return not isinstance(point, str) and bool(point.parameters)


def in_order(points: Sequence[Point]) -> tuple[Point, ...]:
    """Sort points; a name counts as a large positive number."""

    def place(point: Point) -> arb:
        if isinstance(point, str):
            return arb("inf") * (1 if point == "oo" else -1)
        ball = decisive_ball(point, {name: fmpq(10**9 + names.index(name)) for name in point.parameters})
        if not ball.imag.contains(0):
            raise InputError(f"the point {point} is not real")
        return ball.real.mid()

    names = [name for point in points if not isinstance(point, str) for name in sorted(point.parameters)]
    return tuple(sorted(dict.fromkeys(points), key=place))


def general_problem(
    equation: Equation, given: Sequence[Relation], interval: Sequence[Point] | None, known: Mapping[str, Constant]
) -> GeneralProblem:
    """Return the checked problem, with `known` values for some names."""
    relations = tuple(dict.fromkeys(relation.subs(known) for relation in given))
    named = [reading.point for relation in given for reading in relation.readings] + list(interval or ())
    present = equation.parameters.union(*(tree.parameters_of(relation.node) for relation in given))
    present = present.union(*(point.parameters for point in named if not isinstance(point, str)))
    if strangers := known.keys() - present:
        raise InputError(f"a value is given for {min(strangers)}, which occurs nowhere")
    points = in_order([point if isinstance(point, str) else substitute(point, known) for point in named])
    if interval is not None:
        ends = tuple(end if isinstance(end, str) else substitute(end, known) for end in interval)
        if len(ends) != 2 or len(points) < 2 or ends != (points[0], points[-1]):
            raise InputError("the interval must be two rising ends that hold every condition, as in --interval 0,1")
    equation = equation.subs(known)
    names = equation.parameters.union(*(tree.parameters_of(relation.node) for relation in relations))
    names = names.union(*(point.parameters for point in points if not isinstance(point, str)))
    problem = GeneralProblem(equation, relations, points, tuple(sorted(names)))
    if not 0 < problem.form.size <= MAX_ORDER:
        if not problem.form.size:
            raise InputError("no derivative is left in the equation")
        raise LimitError(f"the orders add up to more than the limit of {MAX_ORDER}")
    trees = [*equation.residuals, *(relation.node for relation in relations)]
    for constant in {node.constant for own in trees for node in own.walk() if isinstance(node, tree.Value)}:
        if any(atom.kind == "i" for atom in constant.atoms):
            raise UnsupportedError(f"the problem must be real, but it holds {constant}")
    return problem if len(points) > 1 else _with_singular_ends(problem)


def _with_singular_ends(problem: GeneralProblem) -> GeneralProblem:
    """Where the conditions are too few to stand alone, the interval ends at the equation's singular points."""
    is_short = len(problem.relations) < problem.form.size + len(problem.unknowns)
    if problem.points and not is_short:
        return problem
    if problem.points and (
        any(r.is_asymptotic for r in problem.relations)
        or (
            not isinstance(problem.points[0], str)
            and problem.is_singular_at(problem.points[0])
            and not problem.unknowns
        )
    ):
        return problem
    bare = replace(problem, relations=())
    singular = [point for point in _LIKELY_ENDS if point not in problem.points and bare.is_singular_at(point)]
    points = in_order([*problem.points, *singular[: 2 - len(problem.points)]])
    if not points:
        raise InputError('give conditions, as in --given "y(0)=1, y(oo)=0"')
    return replace(problem, points=points)
