"""tfsym expand"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import options

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "the exact series of an ODE's solutions, or of a formula, at a point"
EXAMPLE = """tfsym expand "y'' + 2y'/x + y^n = 0" --given "y(0)=1" --given "y'(0)=0" --format latex"""


def configure(parser: ArgumentParser) -> None:
    options.add_equation(parser)
    parser.add_argument(
        "--case", help="origin, zero, minimum, infinity, pole (atom) or critical (magnetic); default: all"
    )
    options.add_local_data(parser)
    parser.add_argument("--terms", type=int, default=6, metavar="N", help="exponents that have a term (default 6)")
    parser.add_argument("--sectors", type=int, metavar="K", help="keep products of up to K exponential modes")
    parser.add_argument("--assume", action="append", metavar="INEQUALITY", help='on parameters, such as "n > 0"')
    parser.add_argument("--general", action="store_true", help="add the recurrence, and the sum in closed form")
    options.add_points(parser)
    options.add_digits(parser)
    options.add_output(parser, is_function=True)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.expand import expand
    from tfsym.notation.points import spelled_points
    from tfsym.numerics.precision import bits_for

    bits_for(arguments.digits)
    points = spelled_points(arguments.x)
    found = expand(
        arguments.equation,
        case=arguments.case,
        at=arguments.at,
        start=arguments.start,
        given=arguments.given,
        terms=arguments.terms,
        sectors=arguments.sectors,
        assume=arguments.assume,
        variable=arguments.variable,
        independent=arguments.independent,
        values=arguments.values,
        digits=arguments.digits,
        general=arguments.general,
    )
    if not points:
        return found

    from tfsym.cli.tabulation import Tabulation
    from tfsym.local.solver import only

    remark = "The sum of these terms, with certified digits; the O term is not bounded:"
    remark = remark.replace("certified", "confirmed") if hasattr(found, "germ") else remark
    series = only(found)
    return Tabulation(series, points, arguments.digits, remark, series.plot)
