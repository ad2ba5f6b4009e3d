"""tfsym hankel"""

import warnings
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tfsym.cli import options, series_source
from tfsym.errors import InputError

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "exact Hankel determinants, and the limits of their roots"
EXAMPLE = """tfsym hankel "f'' + f'/r - f/r^2 + f - f^3 = 0" --start "a*r" -d 1 -D 24"""


def configure(parser: ArgumentParser) -> None:
    series_source.add_series(parser)
    parser.add_argument("--unknown", metavar="NAME", help="the name to solve for, where there are several")
    parser.add_argument("--power", metavar="P", help="expand u^P (default 1; 1/2 for atom and magnetic)")
    parser.add_argument("-D", type=int, help="the size of the determinant (default: as --digits needs, or 20)")
    parser.add_argument("-d", type=int, help="its entries are c_(i+j+d+1) (default 0; 3 for atom and magnetic)")
    parser.add_argument("--exact", action="store_true", help="give the polynomial and its roots, not a sequence")
    parser.add_argument("--factor", action="store_true", default=None, help="with --exact: factor the polynomial")
    parser.add_argument("--roots", choices=["real", "complex", "none"], help="with --exact: which (default real)")
    parser.add_argument("--near", metavar="VALUE", help="take the limit nearest to this, as 1 or 0.9-0.01i")
    parser.add_argument("--limit", type=int, metavar="N", help="the largest D that --digits may reach (default 200)")
    options.add_jobs(parser)
    options.add_digits(parser, default=None)
    options.add_output(parser)


def run(arguments: Namespace) -> "Result":
    from tfsym.api.hankel import hankel_determinant, hankel_sequence
    from tfsym.hankel.continuation import SEVERAL

    shared = ["d", "power", "unknown", "digits", "jobs"]
    allowed, foreign = (["roots"], ["near", "limit"]) if arguments.exact else (["near", "limit"], ["roots", "factor"])
    for name in foreign:
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name} {'does not go with' if arguments.exact else 'needs'} --exact")
    keywords = {name: getattr(arguments, name) for name in shared + allowed if getattr(arguments, name) is not None}
    keywords |= series_source.series_options(arguments)
    series = series_source.chosen_series(arguments)
    if not arguments.exact:
        with warnings.catch_warnings():
            if arguments.format != "csv" and not arguments.part:  # the other formats say it themselves
                warnings.filterwarnings("ignore", SEVERAL)
            return hankel_sequence(series, arguments.D, **keywords)
    if arguments.D is None:
        raise InputError("--exact needs the size of the determinant, -D")
    determinant = hankel_determinant(series, arguments.D, **keywords)
    return determinant.factored() if arguments.factor else determinant
