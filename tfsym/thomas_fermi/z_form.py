"""The magnetic equation on the fixed interval 0 <= z <= 1, where its solution is analytic at both ends."""

from functools import cache

from flint import fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import power
from tfsym.equation import tree
from tfsym.equation.change import change
from tfsym.equation.ode import Equation
from tfsym.notation.arguments import read_expression
from tfsym.thomas_fermi.equations import named_equation


@cache
def z_equation() -> Equation:
    """Return u'' = sqrt(x u) after x = x0 z^2 and u = v^2, with the eigenparameter lam = 2 x0^(5/2).

    >>> z_equation()
    z*v*v'' + z*v'^2 - v*v' = lam*z^4*v
    Taken to be positive: v, x0, z.
    """
    square = tree.power(tree.Unknown(0), tree.number(2))
    changed = change(named_equation("magnetic"), read_expression("x0*z^2", "z"), square, "z", "v")
    return changed.subs({"x0": power(Constant.parameter("lam") / 2, Constant(fmpq(2, 5)))})
