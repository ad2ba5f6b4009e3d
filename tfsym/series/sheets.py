"""Keeps roots and logarithms on their principal branches along one ray from the point.

The engine takes (c w^e)^p to be c^p w^(e p), which continues the principal value from positive w. Along another ray,
or where the base leaves the cut downwards, that is the value on another sheet. The tree is then corrected by a
constant: a factor exp(-2 pi i k p) for a power, and a term -2 pi i k for a logarithm, where k counts the turns.

>>> root = tree.power(tree.multiply(tree.number(-1), tree.Variable()), tree.Value(functions.HALF))
>>> on_principal_sheets(root, Network(tree.Variable()), Constant(-1)) == tree.multiply(tree.number(-1), root)
True
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import Constant
from tfsym.algebra.pieces import parametric_atoms
from tfsym.algebra.signs import assumed_sign, note_positive
from tfsym.algebra.table.functions import TABLE, entry
from tfsym.algebra.values import decisive_ball, enclose, real_sign
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node
from tfsym.errors import DomainError, LimitError, UnsupportedError
from tfsym.numerics.decimals import nearest
from tfsym.numerics.precision import working_precision
from tfsym.series.assumptions import Assumptions
from tfsym.series.asymptotics import Dominant, dominant
from tfsym.series.exponents import constant_of
from tfsym.series.graded import growth, oscillates
from tfsym.series.network import Network
from tfsym.series.special import (
    Place,
    assume_right_half_plane,
    conjugate,
    generic_value,
    generic_values,
    is_real,
    local_form,
    place_of,
)
from tfsym.series.streams import LOG_NAME, Stream, Term

_FEW_TERMS = 6  # searched for the first that leaves a cut
_LOOKAHEAD = 24  # where the unknown function keeps balls from taking over
_MANY_TERMS = 320  # where balls have shown that some term leaves it, whose sign may be that of a parameter
_BITS = 1024
# Past those terms, balls tell on which side of the real axis a value lies: at w = 2^-depth, with these precisions. The
# first point is the nearer; the second shows an exponentially small part that a cancellation hides at the first.
_PROBES = ((64, 1024), (6, 4096))
_FAR_PROBES = ((3, 4096), (1, 4096))  # too far out to tell a side; they show only that a value is not real
_FULL_TURN = 2 * functions.PI * functions.IMAGINARY_UNIT


def has_cut(node: Node) -> bool:
    """Tell whether a tree holds a root or a logarithm of something that varies."""
    return any(is_many_valued(part) for part in node.walk())


def is_many_valued(node: Node) -> bool:
    if isinstance(node, tree.Power):
        return not node.is_constant and (node.exponent.rational is None or node.exponent.rational.q != 1)
    if not isinstance(node, tree.Call) or node.is_constant:
        return False
    return bool(entry(node.function).cut or entry(node.function).near)


def on_principal_sheets(
    node: Node, network: Network, ray: Constant, direction: int = 1, leaves_cut: bool = True
) -> Node:
    """Return a tree whose series in `network` has the principal value of `node` where s points along `ray`.

    `direction` is the exponent of s in w. The tree itself is returned if it needs no correction. Without
    `leaves_cut`, a base whose leading term lies on the cut counts as on it, whatever its later terms.
    """
    return _Sheets(network, ray, direction, leaves_cut).corrected(node) if has_cut(node) else node


class _Operand(NamedTuple):
    """A base or an argument: as it was written, with its sheets corrected, and its largest part."""

    written: Node
    corrected: Node
    largest: Dominant


class _Assuming(functions.Rules):
    """Takes a point with parameters to lie off a cut, unless the sample puts it there, and records the inequality."""

    @staticmethod
    def is_at_least(value: Constant, bound: int) -> bool:
        if not value.parameters or not generic_value(value).imag.contains(0):
            return functions.Rules.is_at_least(value, bound)
        is_past = assumed_sign(value - bound) == 1
        note_positive([value - bound if is_past else bound - value])
        return is_past


def note_sides_of_cuts(node: Node) -> None:
    """Record what keeps a constant such as asin(a) off its cut, and so real, or else on it."""
    for part in node.walk():
        for atom in parametric_atoms(part.constant) if isinstance(part, tree.Value) else ():
            if atom.kind in TABLE and (cut := entry(atom.kind).cut):
                cut(_Assuming(), atom.argument, *atom.indices)


class _Sheets:
    def __init__(self, network: Network, ray: Constant, direction: int, leaves_cut: bool) -> None:
        self.network, self.ray, self.direction, self.leaves_cut = network, ray, direction, leaves_cut
        self._corrected: dict[Node, Node] = {}

    def corrected(self, node: Node) -> Node:
        if node not in self._corrected:
            self._corrected[node] = self._correct(node)
        return node if self._corrected[node] == node else self._corrected[node]

    def _correct(self, written: Node) -> Node:
        parts = tuple(map(self.corrected, written.children))
        node = written if parts == written.children else tree.with_children(written, parts)
        if not is_many_valued(node):
            return node
        if isinstance(node, tree.Call) and node.function in ("Abs", "sign") and (form := self._by_modulus(written)):
            return self.corrected(form)
        try:
            operand = _Operand(written.children[0], parts[0], dominant(parts[0], self.network))
        except (DomainError, LimitError, UnsupportedError):  # the engine says so in its own words, if it matters
            return node
        if oscillates(operand.largest.exponential):
            return node
        if isinstance(node, tree.Call) and node.function != "log":
            return self._special(node, operand)
        if not (turns := self._turns(operand)):
            return node
        if not isinstance(node, tree.Power):
            return tree.add(node, tree.Value(_FULL_TURN * -turns))
        factor = functions.exp(_FULL_TURN * node.exponent * -turns)
        return node if factor == 1 else tree.multiply(tree.Value(factor), node)

    def _places(self, largest: Dominant) -> tuple[Place, Place]:
        """Return the limit of an argument for positive w, and along the ray."""
        leading, trend = largest.leading, growth(largest.exponential)
        if leading is None or trend:
            return (place_of((mpq(-trend), leading[1]) if leading else None),) * 2
        place = place_of(leading)
        if not isinstance(place, str) or self.ray == 1:
            return place, place
        turn = functions.power(self.ray**self.direction, constant_of(leading[0]))
        return place, place_of((leading[0], leading[1] * turn))

    def _special(self, node: tree.Call, argument: _Operand) -> Node:
        """Correct a function of the table through its local form, or refuse a ray along which it has none."""
        known = entry(node.function)
        try:
            home, place = self._places(argument.largest)
            at_home = local_form(node.function, argument.corrected, home, node.indices)
        except (DomainError, UnsupportedError):
            return node
        form = local_form(node.function, argument.written, place, node.indices)
        is_undecided = form is None and isinstance(place, Constant) and bool(place.parameters)
        rules = _Assuming() if is_undecided and not self._is_real(argument) else functions.Rules()
        is_on_cut = form is None and known.cut and known.cut(rules, place, *node.indices)
        if is_on_cut and (form := tree.by_rule(known.logarithmic, node.function, argument.written)):
            return self.corrected(form)
        if known.is_real_only or is_on_cut:
            note_sides_of_cuts(argument.written)
        if (known.is_real_only or is_on_cut) and not self._is_real(argument):
            if is_on_cut and (beside := self._beside_cut(node, argument)):
                return beside
            cause = "must be real" if known.is_real_only else "lies on its cut, and leaves the real axis"
            raise UnsupportedError(f"the argument of {node.function} {cause}")
        corrected = form and self.corrected(form)
        return node if corrected is None or corrected == at_home else corrected

    def _beside_cut(self, node: tree.Call, argument: _Operand) -> Node | None:
        """Return a function on that side of its cut to which its argument turns."""
        if leaves_of(node) or (leading := argument.largest.leading) is None:
            return None
        side = self._side_of_axis(argument, leading, 1 if generic_value(leading[1]).real > 0 else -1)
        rule = entry(node.function).beside_cut
        return tree.by_rule(rule, node.function, argument.corrected, side, *node.indices) if side else None

    def _by_modulus(self, node: Any) -> Node | None:
        """Write abs or sign of a complex value through its conjugate, on the real axis."""
        z = node.argument
        if real_sign(self.ray) is None or not self._imaginary_sign(z) or self._imaginary_sign(tree.Variable()) != 0:
            return None
        point = next(probe for probe in _PROBES if not self._probe(z, *probe).imag.contains(0))
        for part in z.walk():  # on a cut, -i for i does not give the conjugate
            if is_many_valued(part) or part.is_constant:
                direct, mirrored = (self._probe(side, *point) for side in (part, _mirrored(part)))
                if not (
                    direct.is_finite() and mirrored.is_finite() and direct.conjugate(exact=True).overlaps(mirrored)
                ):
                    return None
        modulus = (z * _mirrored(z)) ** functions.HALF
        return modulus if node.function == "Abs" else z / modulus

    def _is_real(self, operand: _Operand) -> bool:
        return is_real(operand.largest.series, self.ray**self.direction) and not self._imaginary_sign(operand.written)

    def _angle(self) -> arb:
        """Return the argument of w."""
        sign = real_sign(self.ray)
        return self.direction * (enclose(self.ray).arg() if sign is None else arb.pi() * (sign < 0))

    def _turns(self, base: _Operand) -> int:
        """Return how often 2 pi must be taken from the continued argument of a series to make it principal."""
        if (leading := base.largest.leading) is None:
            return 0
        exponent = constant_of(leading[0])
        # The engine makes factors with parameters positive, so they add nothing to the argument.
        logarithm = [term for term in functions.log(leading[1]).summands() if not any(a.parameters for a, _ in term[1])]
        phase = decisive_ball(Constant.of_summands(logarithm) + 1).imag  # the 1 keeps the ball away from zero
        with working_precision(_BITS):
            power = enclose(exponent, generic_values(exponent.parameters))
            if not power.imag.contains(0):
                if leaves_of(base.written):
                    return 0
                raise UnsupportedError("the base of a root or logarithm winds round zero, so it has no such series")
            argument = phase + power.real * self._angle()
            turns = (argument / arb.pi() - 1) / 2
            if not turns.contains_integer():
                return int(nearest(turns.ceil()))
            return int(nearest(turns)) + (self.leaves_cut and self._side_of_axis(base, leading, -1) < 0)

    def _side_of_axis(self, base: _Operand, leading: Term, sign: int) -> int:
        """Return 1 if a base whose leading term is real, with this sign, lies above the axis, -1 if below, else 0."""
        note_sides_of_cuts(base.written)
        if (side := self._imaginary_sign(base.written)) == 0:
            return 0
        if turn := self._first_phase(
            base.largest.series, leading, _LOOKAHEAD if leaves_of(base.written) else _FEW_TERMS
        ):
            return turn * sign
        if not (side or self._imaginary_sign(base.written, _FAR_PROBES)):
            return 0
        powers = (generic_value(constant_of(exponent)) for exponent in base.largest.series.exponents)
        is_oscillating = not all(power.imag.contains(0) for power in powers)
        # The first sector that is out of phase decides, and may assume a sign.
        for exponential, series in base.largest.smaller:
            is_oscillating = is_oscillating or oscillates(exponential)
            if is_oscillating or (turn := self._first_phase(series, leading)):
                break
        else:
            if not is_oscillating and tree.parameters_of(base.written):
                turn = self._first_phase(base.largest.series, leading, _MANY_TERMS)
        if is_oscillating:
            raise UnsupportedError(
                "the base of a root or logarithm oscillates across its cut, so it has no such series"
            )
        return side or turn * sign

    def _first_phase(self, series: Stream, leading: Term, steps: int = _FEW_TERMS) -> int:
        """Return the way in which the first term that is out of phase with the leading one turns the sum, or 0."""
        angle = self._angle()
        for exponent, coefficient in series.early_terms(steps):
            ratio, gap = coefficient / leading[1], constant_of(exponent - leading[0])
            values = generic_values(ratio.parameters | gap.parameters)
            values[LOG_NAME] += acb(0, angle)
            if not enclose(gap, values).imag.contains(0):  # its phase keeps turning
                return 0
            phase = (enclose(ratio, values) * (enclose(gap, values).real * acb(0, angle)).exp()).imag
            if not phase.contains(0):
                sign, made = 1 if phase > 0 else -1, Assumptions()
                if self.ray == 1:
                    assume_right_half_plane(ratio * functions.IMAGINARY_UNIT * -sign, made)
                note_positive(assumption.value for assumption in made.listed())
                return sign
        return 0

    def _imaginary_sign(self, node: Node, probes: Sequence[tuple[int, int]] = _PROBES) -> int | None:
        """Return the sign of a tree's imaginary part near the point; None if balls do not show it."""
        is_formal = any(isinstance(part, tree.Call) and part.function.startswith("_") for part in node.walk())
        if is_formal or leaves_of(node):
            return None
        for depth, bits in probes:
            imaginary = self._probe(node, depth, bits).imag
            if imaginary.is_zero() or not imaginary.contains(0):
                return (imaginary > 0) - (imaginary < 0)
        return None

    def _probe(self, node: Node, depth: int, bits: int) -> acb:
        names = tree.parameters_of(node) | tree.parameters_of(self.network.position)
        with working_precision(bits):
            values, unit = generic_values(names), enclose(self.ray) / abs(enclose(self.ray))
            w = unit**self.direction * (-(depth + tree.spread_of(node)) * arb(2).log() * 1.01).exp()
            return acb(evaluate(node, evaluate(self.network.position, [w], [], values), [], values)[0])


def _mirrored(node: Node) -> Node:
    """Put -i for i."""
    if isinstance(node, tree.Value):
        return tree.Value(conjugate(node.constant))
    parts = tuple(map(_mirrored, node.children))
    if isinstance(node, tree.Power):
        return parts[0] ** conjugate(node.exponent)
    if isinstance(node, tree.Call):
        return tree.Call(node.function, parts[0], tuple(map(conjugate, node.indices)))
    return tree.with_children(node, parts) if parts else node
