"""tfsym solve"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from tfsym.cli import options

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "an initial- or boundary-value problem to any number of digits, with no guess"
EXAMPLE = """tfsym solve "y'' = 2y^3 + x y" --given "y(oo)=0" --given "y(-oo) ~ sqrt(-x/2)" --x 0 --digits 50"""


def add_problem(parser: ArgumentParser, sweeps: bool = False) -> None:
    """Add the options that say which solution is meant."""
    options.add_equation(parser, sweeps)
    options.add_given(parser)
    options.add_points(parser)
    parser.add_argument("--interval", metavar="A,B", help="default: the span of the conditions")
    parser.add_argument("--nodes", metavar="K", help="interior zeros; a range such as 0..5 gives several levels")
    parser.add_argument("--guess", metavar="EXPR", help="the function to start from")
    parser.add_argument(
        "--near", metavar="VALUE", help='the value of the unknown to start from, or several, as in "a=1, b=2"'
    )
    parser.add_argument("--solution", type=int, default=1, metavar="K", help="another of the solutions that are met")
    parser.add_argument("--slope", metavar="A", help="atom, magnetic: the solution with u'(0) = A")
    parser.add_argument("--charge", metavar="Q", help="atom, magnetic: the ion with charge Q = 1 - N/Z")
    parser.add_argument("--radius", metavar="R", help="atom, magnetic: compressed to this radius")


def configure(parser: ArgumentParser) -> None:
    add_problem(parser, sweeps=True)
    parser.add_argument("--levels", type=int, metavar="K", help="the first K eigenvalues")
    parser.add_argument("--path", metavar="POINTS", help='corners of the way to complex points, as in "1i, 2+1i, 2"')
    parser.add_argument(
        "--find", action="append", metavar="NAME=EXPR", help='such as "N = integral(y^2)"; may be repeated'
    )
    parser.add_argument(
        "--follow", action="append", metavar="NAME=A:B", help="the branch from A towards B, with its folds"
    )
    parser.add_argument("--switch", action="store_true", help="with --follow: the branches that cross it too")
    options.add_jobs(parser)
    options.add_digits(parser)
    options.add_output(parser)


def keywords(arguments: Namespace) -> dict[str, Any]:
    names = "given interval nodes guess near solution independent values slope charge radius digits"
    return {name: getattr(arguments, name) for name in names.split()}


def run(arguments: Namespace) -> "Result":
    from tfsym.api.solve import solve

    own = {name: getattr(arguments, name) for name in ("levels", "path", "find", "follow", "switch", "jobs")}
    found: Result = solve(arguments.equation, arguments.x, **keywords(arguments), **own)
    return found
