"""tfsym perturb"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import options

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "the exact series of a solution and its constants in a small parameter"
EXAMPLE = """tfsym perturb "y'' + y + eps y^3 = 0" --given "y(0)=1, y'(0)=0" --small eps --order 4"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("equation", metavar="EQ", help="an ODE, or a system")
    options.add_names(parser)
    options.add_given(parser)
    parser.add_argument("--small", metavar="NAME", help="the parameter in whose powers the series runs")
    parser.add_argument("--large", metavar="NAME", help="the same, for powers of 1/NAME")
    parser.add_argument("--order", type=int, default=2, metavar="N", help="keep the powers through N (default 2)")
    methods = ["regular", "lindstedt", "multiple-scales", "matched", "wkb"]
    parser.add_argument("--method", choices=methods, help="default: it is chosen, and the result says why")
    parser.add_argument("--nodes", metavar="K", help="the level of an eigenvalue; a range such as 0..5 gives several")
    parser.add_argument("--only", metavar="NAME", help="give one constant, such as E or omega, and no solution")
    parser.add_argument(
        "--unknown", metavar="NAME", help="the parameter that the conditions fix, where that is not plain"
    )
    parser.add_argument("--solution", type=int, default=1, metavar="K", help="another branch of a nonlinear problem")
    parser.add_argument("--interval", metavar="A,B", help="default: the span of the conditions")
    options.add_points(parser)
    options.add_digits(parser)
    options.add_output(parser, is_function=True)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.perturb import perturb
    from tfsym.errors import InputError
    from tfsym.notation.points import spelled_points

    points = spelled_points(arguments.x)
    if points and (arguments.only or not (arguments.nodes or "0").strip().isdigit()):
        raise InputError("--x tabulates one solution, so it does not go with --only or with several levels")
    names = "given small large order method nodes only unknown solution interval independent values digits"
    found: Result = perturb(arguments.equation, **{name: getattr(arguments, name) for name in names.split()})
    if not points:
        return found

    from tfsym.cli.tabulation import Tabulation

    return Tabulation(found, points, arguments.digits, "The sum of these terms; the O term is not bounded:", found.plot)
