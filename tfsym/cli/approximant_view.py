"""The options that pade and shafer share: what to show of an approximant."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from tfsym.cli import options
from tfsym.errors import InputError

if TYPE_CHECKING:
    from tfsym.render.result import Result


def add_view(parser: ArgumentParser, is_function: bool = True) -> None:
    parser.add_argument("--deflate", action="store_true", help="take out the leading power, and use x^2 if it fits")
    parser.add_argument(
        "--x", action="append", metavar="POINTS", help="also evaluate it at these points, such as 0.5,2+I or 0:1:0.1"
    )
    parser.add_argument("--roots", action="store_true", help="also list its poles, zeros and branch points")
    parser.add_argument("--system", action="store_true", help="give the linear system instead")
    options.add_digits(parser)
    options.add_output(parser, is_function)
    parser.add_argument("--show", choices=["values", "residuals", "roots"], help="what --plot draws")
    parser.add_argument("--interval", metavar="A,B", help="the range of x in the plot")


def viewed(result: Any, arguments: Namespace) -> "Result":
    """Return what is to be shown of an approximant, or of a table of them."""
    from dataclasses import replace

    from tfsym.approximants.frame import read_argument
    from tfsym.approximants.result import Approximant
    from tfsym.approximants.summary import Summary
    from tfsym.notation.points import spelled_points
    from tfsym.numerics.precision import bits_for

    bits_for(arguments.digits)
    if (arguments.show or arguments.interval) and not arguments.plot:
        raise InputError("--show and --interval describe a plot; add --plot FILE")
    if not isinstance(result, Approximant):
        if not (arguments.x or arguments.roots or arguments.system or arguments.interval):
            return replace(result, show=arguments.show)
        if len(result.rows) > 1:
            raise InputError("--x, --roots, --system and --interval need a single order")
        result = result.approximant
    if arguments.system:
        if arguments.x or arguments.roots:
            raise InputError("--system gives the linear system alone; leave out --x and --roots")
        return result.system()
    points = tuple(spelled_points(arguments.x))
    for point in points:
        read_argument(point)
    return Summary(result, points, arguments.roots, arguments.digits, arguments.interval, arguments.show or "values")
