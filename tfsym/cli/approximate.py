"""tfsym approximate"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import options, solve

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "one short formula for a solution over its whole interval"
EXAMPLE = "tfsym approximate atom --error 1e-8"


def configure(parser: ArgumentParser) -> None:
    solve.add_problem(parser)
    parser.add_argument("--error", default="1e-6", metavar="E", help="the largest relative error (default 1e-6)")
    parser.add_argument("--digits", type=int, metavar="N", help="of values and constants (default: 2 past the error)")
    options.add_output(parser, is_function=True)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.approximate import approximate

    found: Result = approximate(arguments.equation, arguments.x, error=arguments.error, **solve.keywords(arguments))
    return found
