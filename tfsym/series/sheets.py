"""Keeps roots and logarithms on their principal branches along one ray from the point.

The engine takes (c w^e)^p to be c^p w^(e p), which continues the principal value from positive w. Along another ray,
or where the base leaves the cut downwards, that is the value on another sheet. The tree is then corrected by a
constant: a factor exp(-2 pi i k p) for a power, and a term -2 pi i k for a logarithm, where k counts the turns.

>>> root = tree.power(tree.multiply(tree.number(-1), tree.Variable()), tree.Value(functions.HALF))
>>> on_principal_sheets(root, Network(tree.Variable()), Constant(-1)) == tree.multiply(tree.number(-1), root)
True
"""

from flint import acb, arb
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import entry
from tfsym.algebra.values import enclose, real_sign
from tfsym.equation import tree
from tfsym.equation.tree import Node
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics.decimals import nearest
from tfsym.numerics.precision import working_precision
from tfsym.series.exponents import constant_of
from tfsym.series.network import Network
from tfsym.series.special import is_real, local_form, place_of
from tfsym.series.streams import LOG_NAME, Stream

_LOOKAHEAD = 24  # terms searched for the first that leaves a cut
_BITS = 1024
_FULL_TURN = 2 * functions.PI * functions.IMAGINARY_UNIT


def has_cut(node: Node) -> bool:
    """Tell whether a tree holds a root or a logarithm of something that varies."""
    return any(_is_many_valued(part) for part in node.walk())


def _is_many_valued(node: Node) -> bool:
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
    parts = tuple(on_principal_sheets(child, network, ray, direction, leaves_cut) for child in node.children)
    if any(new is not old for new, old in zip(parts, node.children)):
        node = tree.with_children(node, parts)
    if not _is_many_valued(node):
        return node
    if isinstance(node, tree.Call) and node.function != "log":
        return _special_on_sheet(node, network, ray, direction, leaves_cut)
    try:
        turns = _turns(network.compile(parts[0]), ray, direction, leaves_cut)
    except (DomainError, UnsupportedError):  # the engine says so in its own words, if it matters
        return node
    if not turns:
        return node
    if not isinstance(node, tree.Power):
        return tree.add(node, tree.Value(_FULL_TURN * -turns))
    factor = functions.exp(_FULL_TURN * node.exponent * -turns)
    return node if factor == 1 else tree.multiply(tree.Value(factor), node)


def _special_on_sheet(node: tree.Call, network: Network, ray: Constant, direction: int, leaves_cut: bool) -> Node:
    """Correct a function of the table through its local form, or refuse a ray along which it has none."""
    known, turned = entry(node.function), ray**direction
    try:
        argument = network.compile(node.argument)
        place = place_of(leading := argument.leading(mpq(0)))
        own = local_form(node.function, node.argument, place, node.indices)
    except (DomainError, UnsupportedError):
        return node
    if leading and isinstance(place, str) and ray != 1:
        place = place_of((leading[0], leading[1] * functions.power(turned, constant_of(leading[0]))))
    form = local_form(node.function, node.argument, place, node.indices)
    is_on_cut = form is None and known.cut and known.cut(functions.Rules(), place, *node.indices)
    if (known.is_real_only or is_on_cut) and not is_real(argument, turned):
        cause = "must be real" if known.is_real_only else "lies on its cut, and leaves the real axis"
        raise UnsupportedError(f"the argument of {node.function} {cause}")
    corrected = form and on_principal_sheets(form, network, ray, direction, leaves_cut)
    return node if corrected is None or corrected == own else corrected


def _turns(base: Stream, ray: Constant, direction: int, leaves_cut: bool) -> int:
    """Return how often 2 pi must be taken from the continued argument of a series to make it principal."""
    leading = base.leading()
    if leading is None or real_sign(exponent := constant_of(leading[0])) is None:
        return 0
    # The engine takes factors with parameters to be positive, so they add nothing to the argument.
    logarithm = [term for term in functions.log(leading[1]).summands() if not any(a.parameters for a, _ in term[1])]
    with working_precision(_BITS):
        sign = real_sign(ray)
        angle = direction * (enclose(ray).arg() if sign is None else arb.pi() * (sign < 0))
        argument = enclose(Constant.of_summands(logarithm)).imag + enclose(exponent).real * angle
        turns = (argument / arb.pi() - 1) / 2
        if not turns.contains_integer():
            return int(nearest(turns.ceil()))
        return int(nearest(turns)) + (leaves_cut and _argument_rises(base, angle))


def _argument_rises(base: Stream, angle: arb) -> bool:
    """Tell whether the first term that is out of phase with the leading one turns the sum anticlockwise."""
    for _ in range(_LOOKAHEAD):
        if base.frontier is not None and len(base.exponents) < _LOOKAHEAD:
            base.advance()
    (first, lead), *later = base.terms()[:_LOOKAHEAD]
    log = acb(-(2**30), angle)  # of a very small w
    for exponent, coefficient in later:
        ratio, gap = coefficient / lead, constant_of(exponent - first)
        if ratio.parameters <= {LOG_NAME} and not gap.parameters:
            phase = (enclose(ratio, {LOG_NAME: log}) * (enclose(gap).real * acb(0, angle)).exp()).imag
            if not phase.contains(0):
                return bool(phase > 0)
    return False
