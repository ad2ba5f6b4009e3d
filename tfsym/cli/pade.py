"""tfsym pade"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import approximant_view, series_source

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "the exact Padé approximant of a series"
EXAMPLE = """tfsym pade magnetic -M 10,20,40
  tfsym pade --coefficients "1, 1, 1/2, 1/6" --degrees 1,2"""


def configure(parser: ArgumentParser) -> None:
    series_source.add_series(parser)
    parser.add_argument("--degrees", metavar="L,M", help="of the numerator and the denominator")
    parser.add_argument("-M", metavar="ORDERS", help="their sum, split evenly; for magnetic also 10,20,40 or 2..40")
    approximant_view.add_view(parser)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.approximants import pade

    result = pade(
        series_source.chosen_series(arguments),
        arguments.degrees,
        M=arguments.M,
        deflate=arguments.deflate,
        digits=arguments.digits,
        **series_source.series_options(arguments),
    )
    return approximant_view.viewed(result, arguments)
