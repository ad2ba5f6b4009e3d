"""The two equations in z = sqrt(x) and v = sqrt(u), where the solution is analytic at the origin."""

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


@cache
def atom_z_equation() -> Equation:
    """Return u'' = u^(3/2)/sqrt(x) after x = z^2 and u = v^2.

    >>> atom_z_equation()
    z*v*v'' + z*v'^2 - v*v' = 2*z^2*v^3
    Taken to be positive: v, z.
    """
    return change(named_equation("atom"), tree.Variable() ** 2, tree.Unknown(0) ** 2, "z", "v")
