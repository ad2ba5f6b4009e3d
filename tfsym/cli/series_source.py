"""The options that say which series a verb works on: an equation, a formula, a list or a file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tfsym.cli import options
from tfsym.errors import InputError


def add_series(parser: ArgumentParser, takes_two: bool = False) -> None:
    """If it `takes_two`, a point, a list and a file may each be given twice."""
    action = "append" if takes_two else "store"
    parser.add_argument("equation", nargs="?", metavar="EQ", help="atom, magnetic, your own ODE, or a formula")
    parser.add_argument(
        "--coefficients",
        action=action,
        metavar="LIST",
        help='constant term first, as "1, 1, a/2", or the nth, as "1/n!"',
    )
    parser.add_argument("--file", action=action, metavar="FILE", help="a file of coefficients; - is standard input")
    parser.add_argument("--case", help="one of the cases of atom or magnetic (see 'tfsym expand --help')")
    parser.add_argument("--sector", type=int, metavar="K", help="take the series of exponential sector K, from 1")
    parser.add_argument("--function", metavar="NAME", help="which function of a system")
    options.add_local_data(parser, takes_two)
    options.add_names(parser)


def chosen_series(arguments: Namespace) -> Any:
    """Return the equation or formula as text, the coefficients as a list, or the file's path."""
    if [arguments.equation, arguments.coefficients, arguments.file].count(None) != 2:
        raise InputError("give exactly one of: an equation or formula, --coefficients, --file")
    if arguments.sector is not None and arguments.equation is None:
        raise InputError("--sector belongs to an equation or a formula")
    if arguments.equation is None:
        return _listed_series(arguments)
    if arguments.sector is not None:
        from tfsym.api.series_input import SeriesOptions, read_sector
        from tfsym.api.two_points import points_of

        if len(points_of(arguments.at)) > 1:
            raise InputError("--sector belongs to one point; at two, the part that leads at each is taken")
        options = SeriesOptions(**_local_options(arguments), function=arguments.function)
        return read_sector(arguments.equation, arguments.sector, options)
    return arguments.equation


def _listed_series(arguments: Namespace) -> Any:
    """Return a list or a file; at two points, one for each."""
    from tfsym.api.two_points import points_of
    from tfsym.parse.coefficients.reader import read_coefficients
    from tfsym.parse.formulas import read_general_term

    def read(text: str) -> Any:
        if arguments.file is not None:
            return Path(text)
        return read_general_term(text, is_coefficient=True) or read_coefficients(text)

    given = arguments.coefficients if arguments.file is None else arguments.file
    texts = [given] if isinstance(given, str) else given
    if len(points_of(arguments.at)) < 2:
        return read(texts[-1])
    if len(texts) != 2:
        raise InputError("two points need two lists of coefficients: give --coefficients or --file twice")
    return list(map(read, texts))


def series_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords that go with the series."""
    return {**_local_options(arguments), "function": arguments.function} if arguments.sector is None else {}


def _local_options(arguments: Namespace) -> dict[str, Any]:
    names = ("case", "at", "start", "given", "variable", "independent", "values")
    found = {name: getattr(arguments, name) for name in names}
    return found | {"at": at[0]} if isinstance(at := found["at"], list) and len(at) == 1 else found
