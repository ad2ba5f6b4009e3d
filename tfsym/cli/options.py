"""The options that verbs share, so that one idea has one flag."""

from argparse import ArgumentParser

LANGUAGES = ("c", "fortran", "python")


def add_equation(parser: ArgumentParser, sweeps: bool = False) -> None:
    parser.add_argument("equation", metavar="EQ", help="atom, magnetic, or your own ODE")
    add_names(parser, sweeps)


def add_names(parser: ArgumentParser, sweeps: bool = False) -> None:
    """Add the options that say what the names in the input stand for."""
    several = " START:STOP:STEP or [A, B, ...] sweeps it, as it does a slope, charge or radius;" if sweeps else ""
    parser.add_argument("--independent", metavar="NAME", help="the independent variable, where it is not plain")
    parser.add_argument(
        "--set",
        dest="values",
        action="append",
        metavar="NAME=VALUE",
        help=f"give a parameter a value;{several} may be repeated",
    )


def add_given(parser: ArgumentParser) -> None:
    parser.add_argument("--given", action="append", metavar="CONDITION", help='such as "y\'(0)=1"; may be repeated')


def add_local_data(parser: ArgumentParser, takes_two: bool = False) -> None:
    """Add the options that say which series solution is meant."""
    points = "a number (default 0), oo, or a name for a movable point" + ("; or two, as 0,oo" if takes_two else "")
    parser.add_argument("--at", action="append" if takes_two else "store", metavar="POINT", help=points)
    parser.add_argument("--start", metavar="TERMS", help="the opening terms, in s or in the independent variable")
    add_given(parser)
    parser.add_argument("--variable", metavar="EXPR", help='the local variable s, such as "x - p"')


def add_digits(parser: ArgumentParser, default: int | None = 30) -> None:
    parser.add_argument("--digits", type=int, default=default, metavar="N", help="significant digits (default 30)")


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, nargs="?", const=0, metavar="N", help="processes; without N, one a core")


def add_points(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--x", action="append", metavar="POINTS", help="tabulate u and u' at 0.5,1,sqrt(2) or at START:STOP:STEP"
    )


def add_output(parser: ArgumentParser, is_function: bool = False) -> None:
    """Add the options that say what is written, and where. A formula for a function can be written as code too."""
    formats = ["text", "latex", "json", "csv"]
    shown = "{" + ",".join([*formats, *LANGUAGES] if is_function else formats) + "}"
    parser.add_argument("--format", choices=[*formats, *LANGUAGES], metavar=shown, help="default: text")
    parser.add_argument("--part", choices=["formula", "table"], help="only this, with no prose; as LaTeX by default")
    if is_function:
        parser.add_argument("--decimals", action="store_true", help="print the coefficients to --digits digits")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the result here, not to standard output")
    parser.add_argument("--plot", metavar="FILE", help="also draw it, as .pdf, .png or .svg (needs tfsym[plot])")
