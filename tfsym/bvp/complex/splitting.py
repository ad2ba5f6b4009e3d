"""A complex problem as a real one. Function j becomes functions 2j and 2j + 1, named "Re y" and "Im y"."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import factorial
from typing import NamedTuple

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.parts import is_real
from tfsym.bvp.complex.branches import Extension, extended, system_of
from tfsym.bvp.complex.parts import NOT_ANALYTIC, NOTHING, Pair, Splitter, may_have_branches, replaced
from tfsym.bvp.problem import Problem
from tfsym.equation import tree
from tfsym.equation.change import flattened
from tfsym.equation.conditions import Condition, Integral, PointValue, is_finite
from tfsym.equation.first_order import entry, first_order, leaves_of, with_leaves
from tfsym.equation.jumps import Jumps
from tfsym.equation.ode import Equation
from tfsym.equation.tree import Call, Node, Power, Unknown, Value, Variable
from tfsym.errors import DomainError, TfsymError, UnsupportedError

_FAR = 997  # how far a sample lies towards an infinite end, or how much nearer to a finite one


class Split(NamedTuple):
    """`equation` is that of `typed`, with any functions that continue its roots and logarithms from `anchor`."""

    typed: Problem
    real: Problem
    equation: Equation
    anchor: Constant | None = None
    offset: Constant = ZERO  # the user's variable less that of all three, where the conditions stand at a complex point

    @property
    def remarks(self) -> Iterator[str]:
        if self.anchor is not None:
            where = f"{self.equation.independent} = {self.anchor + self.offset}"
            yield f"Functions with branches have their principal values at {where}, and are continued from there."
        names = (name for name in self.typed.unknowns if name not in self.typed.free_names)
        if real := [name for name in names if name in self.real.unknowns]:
            yield f"The conditions are too few for complex unknowns, so these are taken to be real: {', '.join(real)}."


def part_names(name: str) -> tuple[str, str]:
    """No user can write a name with a space."""
    return f"Re {name}", f"Im {name}"


def _constants(node: Node) -> Iterator[Constant]:
    for part in node.walk():
        if isinstance(part, Value | Power):
            yield part.constant if isinstance(part, Value) else part.exponent
        yield from part.indices if isinstance(part, Call) else ()


def takes_parts(problem: Problem) -> bool:
    """Tell whether re, im or conj stands in it, so that it has no form of its own."""
    nodes = (node for root in problem.trees for node in root.walk())
    return any(isinstance(node, Call) and node.function in NOT_ANALYTIC for node in nodes)


def is_complex(problem: Problem) -> bool:
    return takes_parts(problem) or not all(map(is_real, {c for root in problem.trees for c in _constants(root)}))


def function_parts(leaf: Variable | Unknown) -> Pair:
    if isinstance(leaf, Variable):
        return Pair(leaf)
    return Pair(Unknown(leaf.order, 2 * leaf.index), Unknown(leaf.order, 2 * leaf.index + 1))


def name_parts(names: Collection[str]) -> dict[str, Pair]:
    return {name: Pair(*(Value(Constant.parameter(part)) for part in part_names(name))) for name in names}


def without_noise(pair: Pair) -> Pair:
    """Return it with an imaginary part that cancels, as that of y conj(y) does, as a plain zero."""
    leaves = {leaf: Constant.parameter(f"@leaf{k}") for k, leaf in enumerate([Variable(), *leaves_of(pair.im)])}
    with suppress(TfsymError):
        if not flattened(pair.im, leaves)[0]:
            return Pair(pair.re)
    return pair


def _inside(problem: Problem) -> Constant:
    """Return a point of the interval that is unlikely to be special."""
    known = [point for point in problem.points if is_finite(point) and not point.parameters] or [ZERO]
    if len(known) > 1:
        return known[0] + (known[1] - known[0]) * 11 / 29
    return known[0] + (-ONE if problem.points[:1] == ("-oo",) and is_finite(problem.points[-1]) else ONE) / 29


def _samples(problem: Problem) -> list[Constant]:
    """Return points of the interval: one `_inside` it, and one towards each end."""
    inside = _inside(problem)
    if len(problem.points) < 2:
        return [inside]
    ends = zip((problem.points[0], problem.points[-1]), (-_FAR, _FAR))
    return [inside, *(end + (inside - end) / _FAR if is_finite(end) else inside + far for end, far in ends)]


def _explicit_rows(equation: Equation) -> Sequence[Node]:
    """Solve for the highest derivatives first. Among the parts, a pivot may vanish where its coefficient does not."""
    hidden: dict[Node, str] = {}

    def hide(node: Node) -> Node | None:
        if isinstance(node, Call) and node.function in NOT_ANALYTIC:
            return Value(Constant.parameter(hidden.setdefault(node, f"@hidden{len(hidden)}")))
        return None

    rows = tuple(replaced(row, hide) for row in equation.residuals)
    shown = {leaf for row in rows for leaf in leaves_of(row)}
    for leaf in (leaf for node in hidden for leaf in leaves_of(node)):
        if not any(other.index == leaf.index and other.order > leaf.order for other in shown):
            return equation.residuals
    if (form := first_order(system_of(rows, equation.names, equation))).constraints:
        return equation.residuals
    leaves: dict[Node, Node] = {entry(place): Unknown(k, j) for place, (j, k) in enumerate(form.places)}
    restored = {name: node for node, name in hidden.items()}
    return [
        Unknown(order, j) - with_leaves(tree.rewrite(highest, leaves=leaves), restored)
        for j, (order, highest) in enumerate(zip(form.orders, form.highest))
    ]


def _split_jumps(jumps: Jumps, splitter: Splitter) -> Jumps:
    """The leaves of an interface are numbered side by side, so their parts are those of any other leaf."""
    rows = tuple(part for row in jumps.rows for part in splitter(row))
    interfaces = tuple((z, part) for z, relation in jumps.interfaces for part in splitter(relation) if part != NOTHING)
    sided = tuple((at._replace(function=2 * at.function + k), side) for at, side in jumps.sided for k in (0, 1))
    return Jumps(2 * jumps.functions, rows, interfaces, sided)


def _compact(node: Node, arguments: Sequence[PointValue]) -> Condition:
    """Return a condition with only the arguments that it holds."""
    used = sorted(leaf.order for leaf in leaves_of(node))
    leaves: dict[Node, Node] = {Unknown(old): Unknown(new) for new, old in enumerate(used)}
    return Condition(tree.rewrite(node, leaves=leaves), tuple(arguments[k] for k in used))


def _as_values(condition: Condition) -> list[Condition]:
    """Return y(a) ~ c (x - a)^k as values of the derivatives, which the series of a system can take."""
    function, order, point = condition.arguments[0]
    if not condition.is_asymptotic or not is_finite(point) or condition.target is None:
        return [condition]
    local = tree.constant_value(condition.target, point + Constant.parameter("@s"))
    if (terms := coefficients_in(local, "@s")) is None:
        raise UnsupportedError(
            f"a complex problem must open at {point} with a whole power; take any other factor out of the function"
        )
    return [Condition.setting(PointValue(function, order + k, point), c * factorial(k)) for k, c in enumerate(terms)]


def _split_condition(
    condition: Condition, functions: dict[int, list[int | None]], names: dict[str, Pair]
) -> Iterator[Condition]:
    """`functions` gives the numbers of each function's parts; None for one that is zero."""
    arguments: list[PointValue] = []
    pairs = []
    for value in condition.arguments:
        parts = []
        for number in functions[value.function]:
            parts.append(NOTHING if number is None else Unknown(len(arguments)))
            arguments += [] if number is None else [value._replace(function=number)]
        pairs.append(Pair(*parts))
    splitter = Splitter(lambda leaf: pairs[leaf.order] if isinstance(leaf, Unknown) else Pair(leaf), names)
    for node in without_noise(splitter(condition.node)):
        if node != NOTHING:
            yield _compact(node, arguments)


def _start(problem: Problem, function: int, value: Node, point: Constant) -> Condition:
    """Return the condition that gives an added function its principal value at a point."""
    plain = (c for c in problem.conditions if not takes_parts(Problem(Equation(c.node, NOTHING, "", ""), ())))
    given = {c.arguments[0]: c.target for c in plain if c.target is not None and not c.is_asymptotic}
    arguments = [PointValue(function, 0, point)]
    leaves: dict[Node, Node] = {Variable(): Value(point)}
    for leaf in sorted(leaves_of(value), key=repr):
        arguments.append(at := PointValue(leaf.index, leaf.order, point))
        leaves[leaf] = given.get(at, Unknown(len(arguments) - 1))
    for part in value.walk():
        if isinstance(part, Power) and tree.rewrite(part.base, leaves=leaves) == NOTHING and may_have_branches(part):
            raise DomainError("a root has no one continuation from zero")
    return _compact(Unknown(0) - tree.rewrite(value, leaves=leaves), arguments)


def _continued(problem: Problem, splitter: Splitter) -> tuple[Extension, list[Condition], Constant | None]:
    """Return the extension, the conditions that start it, and their point: the first that is no branch point."""

    def is_wanted(node: Node) -> bool:
        indices = node.indices if isinstance(node, Call) else ()
        with suppress(TfsymError):
            return not (splitter(node.children[0]).is_real and all(map(is_real, indices)))
        return True

    extension = Extension(problem.equation) if problem.equation.jumps else extended(problem.equation, is_wanted)
    points = [point for point in problem.points if is_finite(point) and not point.parameters]
    for point in [*points, *([] if len(problem.points) == 1 else [_inside(problem)])] if extension.values else ():
        with suppress(TfsymError):
            added = enumerate(extension.values, len(problem.equation.names))
            return extension, [_start(problem, j, value, point) for j, value in added], point
    return Extension(problem.equation), [], None


def _with_real(functions: Collection[int], leaf: Variable | Unknown) -> Pair:
    parts = function_parts(leaf)
    return Pair(parts.re) if isinstance(leaf, Unknown) and leaf.index in functions else parts


def real_functions(problem: Problem, real_names: Collection[str] = ()) -> set[int]:
    """Return those of a system that real equations and conditions give, as a steady flow beside its disturbance."""
    names = name_parts([name for name in problem.unknowns if name not in (*problem.free_names, *real_names)])
    rows, count = _explicit_rows(problem.equation), len(problem.equation.names)
    found = set() if count == 1 or rows is problem.equation.residuals or problem.equation.jumps else set(range(count))
    for _ in range(count):
        splitter = Splitter(partial(_with_real, found), names, _samples(problem))
        found = {j for j in found if without_noise(splitter(rows[j])).is_real}
        for condition in problem.conditions:
            held = {value.function for value in condition.arguments}
            if not (held <= found and Splitter(Pair, names)(condition.node).is_real):
                found -= held
    return found


def split(
    problem: Problem, real_names: Collection[str] = (), continues: bool = False, real: Collection[int] = ()
) -> Split:
    """The unknown constants are complex, but for the free ends and `real_names`. The `real` functions get Im y = 0.

    Roots and logarithms of complex arguments have their principal values. If it `continues`, they have those at one
    point only, and higher functions may have such arguments too.
    """
    names = name_parts([name for name in problem.unknowns if name not in (*problem.free_names, *real_names)])
    splitter = Splitter(partial(_with_real, real), names, _samples(problem))
    (equation, _), starts, anchor = (
        _continued(problem, splitter) if continues else (Extension(problem.equation), [], None)
    )
    pairs = map(splitter, _explicit_rows(equation))
    rows = tuple(row for j, (a, b) in enumerate(pairs) for row in (a, Unknown(0, 2 * j + 1) if j in real else b))
    system = system_of(rows, tuple(part for name in equation.names for part in part_names(name)), equation)
    system = replace(system, jumps=equation.jumps and _split_jumps(equation.jumps, splitter))
    own: dict[int, list[int | None]] = {
        j: [2 * j, None if j in real else 2 * j + 1] for j in range(len(equation.names))
    }
    functions, integrals = dict(own), list[Integral]()
    for j, integral in problem.numbered_integrals.items():
        functions[j] = []
        for node in without_noise(splitter(integral.integrand)):
            functions[j].append(None if node == NOTHING else len(system.names) + len(integrals))
            integrals += [] if node == NOTHING else [replace(integral, integrand=node)]
    given = (one for c in problem.conditions if not problem.starts_integral(c) for one in _as_values(c))
    conditions = [part for condition in given for part in _split_condition(condition, functions, names)]
    conditions += [part for condition in starts for part in _split_condition(condition, own, names)]
    parts = replace(problem, equation=system, normalisation=None).with_integrals(integrals, conditions)
    return Split(problem, parts, equation, anchor)
