"""tfsym shafer"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import approximant_view, series_source
from tfsym.errors import InputError

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "the exact quadratic (Shafer) or higher Hermite-Padé approximant of a series"
EXAMPLE = """tfsym shafer magnetic -K 2..25
  tfsym shafer --coefficients "1, 1, 2, 5, 14" --degrees 1,1,1"""


def configure(parser: ArgumentParser) -> None:
    series_source.add_series(parser)
    parser.add_argument("--degrees", metavar="K,L,M", help="of P, Q and R in P f^2 + Q f + R = 0")
    parser.add_argument("-K", metavar="ORDERS", help="all three degrees; for magnetic also 5,10,20 or 2..25")
    parser.add_argument("--form", choices=["standard", "paper"], help="paper (the default for magnetic): P(0)=Q(0)=1")
    parser.add_argument("--algebraic-degree", type=int, default=2, metavar="N", help="3 for a cubic, with 4 degrees")
    approximant_view.add_view(parser, is_function=False)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.approximants import hermite_pade, shafer
    from tfsym.notation.arguments import listed

    series, keywords = series_source.chosen_series(arguments), series_source.series_options(arguments)
    if (degree := arguments.algebraic_degree) != 2:
        if arguments.form == "paper" or arguments.K or len(listed(arguments.degrees)) != degree + 1:
            raise InputError(f"algebraic degree {degree} takes {degree + 1} --degrees, and neither -K nor --form paper")
        approximant = hermite_pade(
            series, arguments.degrees, deflate=arguments.deflate, digits=arguments.digits, **keywords
        )
        return approximant_view.viewed(approximant, arguments)
    result = shafer(
        series,
        arguments.degrees,
        K=arguments.K,
        form=arguments.form,
        deflate=arguments.deflate,
        digits=arguments.digits,
        **keywords,
    )
    return approximant_view.viewed(result, arguments)
