"""tfsym pade"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import approximant_view, series_source

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "the exact Padé approximant of a series, at one point or two"
EXAMPLE = """tfsym pade magnetic -M 10,20,40
  tfsym pade --coefficients "1, 1, 1/2, 1/6" --degrees 1,2
  tfsym pade "sqrt(1+x^2)" --at 0,oo --degrees 3,2"""


def configure(parser: ArgumentParser) -> None:
    series_source.add_series(parser, takes_two=True)
    parser.add_argument("--degrees", metavar="L,M", help="of the numerator and the denominator")
    parser.add_argument("-M", metavar="ORDERS", help="their sum, split evenly; for magnetic also 10,20,40 or 2..40")
    parser.add_argument("--split", metavar="P,Q", help="with two points: the terms matched at each (default: even)")
    approximant_view.add_view(parser)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.approximants import pade

    result = pade(
        series_source.chosen_series(arguments),
        arguments.degrees,
        M=arguments.M,
        split=arguments.split,
        deflate=arguments.deflate,
        digits=arguments.digits,
        **series_source.series_options(arguments),
    )
    return approximant_view.viewed(result, arguments)
