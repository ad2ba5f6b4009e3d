"""tfsym collocate"""

import warnings
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from tfsym.cli import options
from tfsym.errors import InputError, TfsymWarning

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "every solution of a boundary-value problem's collocation equations, exactly"
EXAMPLE = """tfsym collocate "y'' = 3y^2/2" --given "y(0)=4" --given "y(1)=1" -N 5"""


def add_problem(parser: ArgumentParser) -> None:
    """Add the options that describe a boundary-value problem."""
    options.add_equation(parser)
    options.add_given(parser)
    parser.add_argument("--interval", metavar="A,B", help="default: the span of the conditions")
    parser.add_argument("--unknown", metavar="NAME", help="the eigenparameter, where the conditions do not tell")
    parser.add_argument("--scale", metavar="L", help="of the rational Chebyshev functions on an infinite interval")
    options.add_points(parser)


def problem_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords that collocate and chebyshev share."""
    names = ("given", "interval", "unknown", "independent", "values", "digits", "limit", "scale")
    return {name: getattr(arguments, name) for name in names}


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument("-N", required=True, help="free coefficients; a range such as 1..8 gives a table")
    parser.add_argument(
        "--method", choices=["collocation", "galerkin"], default="collocation", help="default: collocation"
    )
    parser.add_argument("--steps", action="store_true", help="show every step and solution, however long")
    parser.add_argument("--limit", type=int, default=1024, metavar="COUNT", help="most solutions (default 1024)")
    options.add_digits(parser, None)
    options.add_output(parser, is_function=True)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.collocation import collocate
    from tfsym.bvp.exact.result import AllSolutions
    from tfsym.bvp.exact.table import CollocationTable
    from tfsym.cli.tabulation import Tabulation
    from tfsym.notation.points import spelled_points

    is_number = arguments.N.isascii() and arguments.N.removeprefix("-").isdigit() and len(arguments.N) < 100
    if (points := spelled_points(arguments.x)) and not is_number:
        raise InputError("--x needs a single N")
    found = collocate(
        arguments.equation,
        int(arguments.N) if is_number else arguments.N,
        method=arguments.method,
        steps=arguments.steps,
        **problem_options(arguments),
    )
    if points and not isinstance(found, AllSolutions):
        found(points)  # it says which parameter needs a value
    last = found.results[-1] if isinstance(found, CollocationTable) else found
    doubt = isinstance(last, AllSolutions) and (
        last.caution if points else (arguments.format == "csv" or arguments.part) and (last.obstacle or last.caution)
    )
    if doubt:
        warnings.warn(doubt, TfsymWarning, stacklevel=1)  # a bare table has no place for it
    remark = "The physical solution at this N; its distance from the ODE's solution is not bounded:"
    return Tabulation(found, points, arguments.digits, remark, found.plot) if points else found
