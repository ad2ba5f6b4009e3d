"""The neutral atom's constants from Majorana's first-order form (S. Esposito, Am. J. Phys. 70, 852, 2002).

With t^6 = x^3 u / 144 and U = -(16/3)^(1/3) u' / u^(4/3), the atom's equation becomes

    dU/dt = 8 (U - t) g - 8,    d(log u)/dt = -6 g,    g = t U / (1 - t^2 U),

where t runs from 0 at the nucleus to 1 at infinity. No shooting is left: the neutral atom is the solution
that is analytic at t = 1. Below, r = 1 - t and U = 1 + w.
"""

from flint import arb, arb_poly

from tfsym.algebra.constant import ONE
from tfsym.equation import tree
from tfsym.equation.reading import read_constant, read_equation
from tfsym.progress import track
from tfsym.series.ball_pieces import Piece, summed
from tfsym.series.ball_recurrence import Frame, Recurrence
from tfsym.series.ball_steps import State, step
from tfsym.series.ball_streams import real_ball

_R, _W = tree.Variable(), tree.Unknown(0)
# r g, with the constant terms of its divisor cancelled. Both trees below hold this very node, so it is found once.
_SHARED = read_equation("r(1 - r)(1 + w)/(2r - r^2 - (1 - r)^2 w) = w'").left
_EQUATION = tree.add(
    read_equation("w'/8 - 1 = 0").left, tree.Product((tree.add(tree.divide(_W, _R), tree.number(1)), _SHARED))
)
# g less its pole at r = 0, whose logarithm is the x^-3 of u.
_INTEGRAND = tree.divide(tree.subtract(_SHARED, tree.Value(read_constant("1/(sqrt(73) - 7)"))), _R)
# The root of k^2 - 18k + 8 = 0, from the lowest order of the equation, for which u decays.
_FIRST_COEFFICIENT = read_constant("9 - sqrt(73)")


def atom_slope_and_tail() -> tuple[arb, arb]:
    """Return u'(0), and F in u ~ 144/x^3 (1 - F x^-sigma), at the working precision less a few bits a step."""
    first = real_ball(_FIRST_COEFFICIENT)
    sigma = 1 - first / 2
    with track("atom", 1) as report:
        frame = Frame(arb(0), exponent=ONE)
        piece = summed(Recurrence(_EQUATION, frame, [first], regular=False, companion=_INTEGRAND))
        state = State(piece.reach, piece(piece.reach, 1))
        integral = _integrand(piece).right_shift(1).integral()(state.x)
        while state.x != 1:
            report(float(state.x))
            piece, state = step(_EQUATION, state, arb(1), _INTEGRAND)
            integral += _integrand(piece).integral()(state.x - piece.frame.centre)
    slope = -(arb(3) / 16).root(3) * (1 + state.values[0])
    return slope, 6 * (sigma / 3 * (arb(144).log() + 6 * integral)).exp()


def _integrand(piece: Piece) -> arb_poly:
    assert piece.companion is not None
    return piece.companion.series
