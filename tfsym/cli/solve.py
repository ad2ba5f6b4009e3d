"""tfsym solve"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import options

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "Thomas-Fermi constants, tables and ions, to any number of digits"
EXAMPLE = "tfsym solve atom --x 0:1000:10 --digits 20 --format csv"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("equation", metavar="EQ", help="atom or magnetic")
    options.add_points(parser)
    parser.add_argument("--slope", metavar="A", help="the solution with u'(0) = A, not the neutral atom")
    parser.add_argument("--charge", metavar="Q", help="the ion with charge Q = 1 - N/Z, between 0 and 1")
    parser.add_argument("--radius", metavar="R", help="the neutral atom compressed to this radius")
    options.add_digits(parser)
    options.add_output(parser)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.solve import solve

    return solve(
        arguments.equation,
        arguments.x,
        slope=arguments.slope,
        charge=arguments.charge,
        radius=arguments.radius,
        digits=arguments.digits,
    )
