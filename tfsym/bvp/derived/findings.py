"""Derived numbers to any digits: the precision loop over `Round`s."""

import math
from collections.abc import Mapping

from flint import arb

from tfsym.bvp.derived.rounds import Round, about
from tfsym.bvp.derived.source import Effort, Source
from tfsym.bvp.derived.tails import Divergent
from tfsym.bvp.derived.transseries import is_noise
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.errors import ConvergenceError, DomainError, TfsymError
from tfsym.notation.derived import Operations
from tfsym.numerics.digits import is_settled
from tfsym.numerics.precision import bits_for, working_precision

_MOST_ROUNDS = 8  # each may double the precision
_TIE_DIGITS = 2  # past the last, to which the coarser computation must agree where the rounding is still open


def _lacking(ball: arb, digits: int) -> float:
    """Return the bits that a number lacks; infinity if it has none."""
    if not ball.is_finite() or (is_noise(ball) and not ball.is_zero()):
        return math.inf
    with working_precision(ball.bits() + bits_for(digits)):
        is_good = ball.is_exact() or is_settled(ball.mid(), ball.rad(), digits, _TIE_DIGITS)
    return 0 if is_good else max(bits_for(digits) - 16 - ball.rel_accuracy_bits(), 1)


def _is_zero(ball: arb, earlier: arb | None, needed: int) -> bool:
    """Tell whether a number is still noise, though its error has fallen far."""
    has_shrunk = earlier is not None and ball.rad() < earlier.rad() * arb((1, -needed // 4))
    return ball.is_finite() and is_noise(ball) and has_shrunk


def _following(state: Round, lacking: float, needed: int) -> Effort:
    effort = state.effort
    if state.has_met_cut and not effort.is_thorough:
        return effort._replace(is_thorough=True)
    # A tail gains only half of the bits by which its cut is moved.
    bits = effort.bits + int(min(2 * lacking + 16, effort.bits + 32))
    if lacking == math.inf and effort.computes and state.solution_bits:
        # A zero shows once the solution gains on what it had. Else each such call would double its precision.
        bits = min(bits, max(effort.bits, state.solution_bits) + needed)
    return Effort(bits, True, True, effort.computes)


def confirmed(source: Source, operations: Operations, nodes: Mapping[str, tree.Node], digits: int) -> list[arb]:
    """Return the values of named expressions. Where the solution cannot be taken further, they may have fewer digits.

    A zero, and a divergence, must hold at twice the precision: a small number may have been taken for zero.
    """
    needed = bits_for(digits) - 12
    doubled, effort = needed + min(needed, Tolerances.cheap_bits), Effort(needed, False, False)
    found, left, divergence = dict[str, arb](), dict(nodes), None
    for _ in range(_MOST_ROUNDS):
        state, lacking = Round(source, operations, effort), 0.0
        try:
            balls = {name: state.value(node, name) for name, node in left.items()}
        except Divergent as error:
            if effort.bits >= doubled:
                raise
            divergence, effort = error, Effort(doubled, True, True)
            continue
        except TfsymError as error:
            if not effort.is_thorough and state.has_met_cut:
                effort = effort._replace(is_thorough=True)
                continue
            if divergence or not found:
                raise divergence or error from None
            break
        for name, ball in balls.items():
            if not (lack := _lacking(ball, digits)) or (
                effort.bits >= doubled and _is_zero(ball, found.get(name), needed)
            ):
                del left[name]
            else:
                lacking = max(lacking, lack)
        found, divergence = found | balls, None
        is_undefined = effort.computes and not all(ball.is_finite() for ball in balls.values())
        if not left or is_undefined or effort.bits > needed + Tolerances.max_extra_bits:
            break
        effort = _following(state, lacking, needed)
    for name in left:
        if not found[name].is_finite():
            raise DomainError(about(name, "the value is infinite, undefined or not real"))
        if is_noise(found[name]):
            raise ConvergenceError(about(name, "two computations at different precisions agree on no digit"))
    return [found[name] for name in nodes]
