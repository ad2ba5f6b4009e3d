"""tfsym chebyshev"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from tfsym.cli import options
from tfsym.cli.collocate import add_problem, problem_options

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "one solution of a boundary-value problem to any precision, by Newton's method"
EXAMPLE = """tfsym chebyshev "y'' + exp(y) = 0" --given "y(0)=0" --given "y(1)=0" --guess "4 sin(pi x)" --digits 50"""


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument("-N", type=int, help="free coefficients; default: enough for the digits")
    parser.add_argument("--guess", metavar="EXPR", help="the function to start from; default: a solution at small N")
    parser.add_argument("--near", metavar="VALUE", help="the eigenvalue to start from")
    parser.add_argument("--limit", type=int, default=2000, metavar="N", help="the largest N (default 2000)")
    options.add_digits(parser)
    options.add_output(parser, is_function=True)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.chebyshev import chebyshev
    from tfsym.cli.tabulation import Tabulation
    from tfsym.notation.points import spelled_points

    points = spelled_points(arguments.x)
    found = chebyshev(
        arguments.equation,
        arguments.N,
        guess=arguments.guess,
        near=arguments.near,
        **problem_options(arguments),
    )
    remark = "Values, to the digits that the estimated error supports; one below that error reads 0:"
    return Tabulation(found, points, arguments.digits, remark, partial(found.plot, show="values")) if points else found
