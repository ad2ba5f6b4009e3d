"""A linear eigenproblem whose data only fix the size of its mode, as y'(0) = 1 does. The mode is found without them."""

from dataclasses import dataclass, replace

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import series_at
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.problem import Problem, position
from tfsym.bvp.refine.confirmation import Pair, confirm, lacking_bits
from tfsym.bvp.refine.newton import Newton
from tfsym.bvp.refine.truncation import cuts_for, farther_cuts
from tfsym.bvp.routes.refinement import Request, Solved
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.values import constants_of, measured, monitor
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import magnitude, working_precision

MULTIPLE = "the eigenvalue is multiple, or too near another to tell, so the solutions form a family"


def _without_datum(condition: Condition, size: Condition) -> Condition:
    """Return the homogeneous condition that two with data imply."""
    weights = dict(condition.weights)
    for argument, weight in size.weights:
        weights[argument] = weights.get(argument, ZERO) - weight * condition.value / size.value
    return Condition.linear([pair for pair in weights.items() if pair[1]] or weights.items(), ZERO)


@dataclass(eq=False)
class Size:
    """`condition` is the one of a `problem` that fixes the size, and `free` is the problem without it."""

    problem: Problem
    condition: Condition
    free: Problem
    misses: int = 0  # the modes that could not take the size

    @classmethod
    def of(cls, problem: Problem) -> "Size | None":
        """Return None unless all the data stand at one finite point, and the rest is homogeneous."""
        data = [c for c in problem.conditions if not replace(problem, conditions=(c,)).is_homogeneous]
        points = {point for condition in data for point in condition.points}
        if problem.normalisation or not problem.without_conditions().is_homogeneous or not all(map(is_finite, points)):
            return None
        if problem.integrals:
            return None
        size, *others = sorted(data, key=lambda condition: (bool(condition.parameters), condition.arguments[0].order))
        is_regular = all(condition.is_linear for condition in data) and not any(map(problem.is_singular_at, points))
        if others and (len(points) > 1 or not is_regular):
            return None
        if not size.is_linear and not (size.is_asymptotic and size.target and len(problem.equation.names) == 1):
            return None
        kept = [*(c for c in problem.conditions if c not in data), *(_without_datum(c, size) for c in others)]
        free = replace(problem, conditions=tuple(kept), ends=problem.points)
        return cls(problem, size, free) if free.unknowns == problem.unknowns else None

    def imposed(self, layout: Layout) -> Condition | None:
        """Return the condition as a layout of the free problem holds it: an asymptote gives its series' constant."""
        if not self.condition.is_asymptotic:
            return self.condition
        for end in (end for end in layout.ends if end.series and {end.point} == self.condition.points):
            given = series_at(self.problem, end.side)[:1]
            if end.series and len(end.constants) == 1 and given and given[0].terms and not given[0].constants:
                own, wanted = end.series.terms[0], given[0].terms[0]
                if own[:2] == wanted[:2] and own.coefficient == Constant.parameter(end.constants[0]):
                    return Condition(tree.Value(own.coefficient - wanted.coefficient), ())
        return None

    def _share(self, iterate: Iterate) -> tuple[arb, float]:
        """Return the ratio of a mode's size to the one that is wanted, and log2 of its error."""
        with working_precision(2 * iterate.bits + 64):
            condition, values = self.imposed(iterate.layout), iterate.values
            assert condition is not None
            if condition.arguments:
                weights, datum = condition.weights, condition.value
                parts = measured(iterate, [argument for argument, _ in weights])
                factors = [ball_of(weight / datum, values).real for _, weight in weights]
            else:
                [name] = condition.parameters.difference(self.problem.unknowns)
                datum = Constant.parameter(name) - tree.constant_value(condition.node)
                parts, factors = measured(iterate, [name]), [1 / ball_of(datum, values).real]
            errors = (error + magnitude(factor) for (_, error), factor in zip(parts, factors))
            return sum((value * factor for (value, _), factor in zip(parts, factors)), arb(0)).mid(), max(errors)

    def homogeneous_additions(self, layout: Layout) -> dict[Condition, Condition]:
        """A condition that was added with the mode's own size holds its parity. Return it in a form for any size."""
        own = layout.problem.normalisation
        assert own is not None
        return {c: _without_datum(c, own) for c in layout.problem.given_conditions if c not in self.free.conditions}

    def missed(self) -> "Solved | None":
        """Take note of a mode that cannot take the size."""
        self.misses += 1
        if self.misses > Tolerances.max_unsized:
            raise ConvergenceError(f"no solution was found: none of {self.misses} modes can take the given size")
        return None

    def _scaled(self, iterate: Iterate) -> Iterate:
        layout, share, curve = iterate.layout, self._share(iterate)[0], iterate.curve
        own, size = layout.problem.normalisation, self.imposed(layout)
        assert size is not None and isinstance(curve, PiecewisePolynomial)
        added = self.homogeneous_additions(layout)
        conditions = (*self.problem.conditions, *added.values())
        problem = replace(layout.problem, conditions=conditions, ends=self.problem.ends, normalisation=None)
        imposed = tuple(size if c == own else added.get(c, c) for c in layout.imposed)
        with working_precision(2 * iterate.bits + 64):
            factor, shift = (1 / share).mid(), -magnitude(share)
            values = {k: v if k in problem.unknowns else (v * factor).mid() for k, v in iterate.values.items()}
            steps = [
                replace(
                    step, polynomials=[p * factor for p in step.polynomials], errors=[e + shift for e in step.errors]
                )
                for step in curve.steps
            ]
        return Iterate(
            replace(layout, problem=problem, imposed=imposed), values, PiecewisePolynomial(steps), iterate.bits
        )

    def _confirmed(self, pair: Pair, bits: int, request: Request) -> Pair:
        fine, constants = pair.fine, constants_of(pair.fine.layout)
        with working_precision(64):
            places = [position(point, {}) for point in self.condition.points]
        farther = farther_cuts(fine, fine.gaps, Tolerances.cut_move_bits)
        cuts = list(map(max, farther, cuts_for(fine, fine.gaps, bits + 16, places)))
        newton = Newton(request.scheme, fine, cuts, request.bits)
        return confirm(newton, lambda iterate: [self._share(iterate), *measured(iterate, constants)], bits, fine)

    def _vanishes(self, pair: Pair, share: arb) -> bool:
        """Tell whether a share is zero beside the state at its points, and not just lost in a tail with that."""
        form, depth = self.problem.form, self.problem.depth
        points, series = self.condition.points, pair.fine.layout.series
        values = [PointValue(*place, point) for point in points - series.keys() for place in form.places]
        constants = [name for point in points & series.keys() for name in series[point].constants]
        states = pair.balls(monitor([*values, *constants]))
        return share.contains(0) and any(not b.contains(0) and b.rel_accuracy_bits() > depth for b in states)

    def given_to(self, found: Solved, request: Request) -> Solved | None:
        """Return a confirmed mode at the size; None if what is to fix that vanishes on it."""
        pair, bits = found.solution.pair, found.solution.best_bits
        [share] = pair.balls(lambda iterate: [self._share(iterate)])
        if share.is_finite() and any(lacks := lacking_bits([share], request.bits)):
            pair = self._confirmed(pair, bits := bits + lacks[1] * 2 * int(self.problem.depth), request)
            [share] = pair.balls(lambda iterate: [self._share(iterate)])
        if not share.is_finite() or self._vanishes(pair, share):
            return self.missed()
        if share.contains(0):
            raise ConvergenceError("the mode cannot be told from zero where its size is given; give that elsewhere")
        return found._replace(solution=Evaluator.of(request.scheme, Pair(*map(self._scaled, pair)), request.bits))
