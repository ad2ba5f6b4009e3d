"""The command line. A verb is a module with `SUMMARY`, `EXAMPLE`, `configure(parser)` and `run(arguments)`.

Verb modules import only the standard library and `options` at the top, so that `--help` is quick.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import NoReturn

from tfsym import __version__
from tfsym.errors import InputError, TfsymError, TfsymWarning
from tfsym.progress import show_progress

VERBS = ("expand", "hankel", "pade", "shafer", "collocate", "chebyshev", "solve", "report")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def protect_values(self, words: Sequence[str]) -> list[str]:
        """Keep argparse from taking a value such as -a*x, or the equation -y'' = y, for a flag."""
        flags = self._option_string_actions
        kept: list[str] = []
        for word in words:
            takes_value = bool(kept) and kept[-1] in flags and flags[kept[-1]].nargs != 0
            if not word.startswith("-") or word.startswith("--") or word in flags or word == "-":
                kept.append(word)
            elif takes_value:
                kept[-1] += "=" + word
            else:
                is_formula = any(mark in word for mark in "'′″(") and word[:2] not in flags or " " in word
                kept.append(" " + word if is_formula else word)
        return kept


def _parsers() -> tuple[_Parser, dict[str, _Parser]]:
    main_parser = _Parser(
        prog="tfsym",
        description="Exact series, Hankel determinants, Padé approximants and collocation for nonlinear ODEs.",
        epilog="example:\n  tfsym expand atom --format latex",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    main_parser.add_argument("--version", action="version", version=f"tfsym {__version__}")
    subparsers = main_parser.add_subparsers(dest="verb", metavar="VERB", required=True)
    verbs = {}
    for name in VERBS:
        module = import_module(f"tfsym.cli.{name}")
        verbs[name] = subparsers.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.configure(verbs[name])
        verbs[name].set_defaults(run=module.run)
    return main_parser, verbs


def _run(words: list[str]) -> None:
    parser, verbs = _parsers()
    if words and words[0] in verbs:
        parser = verbs[words[0]]  # so that an error points to the verb's own help
        words = parser.protect_values(words[1:])
    arguments = parser.parse_args(words)

    from tfsym.cli import output

    output.check_destinations(arguments)
    with warnings.catch_warnings(), show_progress() if sys.stderr.isatty() else nullcontext():
        warnings.simplefilter("default", TfsymWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"tfsym: warning: {message}", file=sys.stderr)
        output.deliver(arguments.run(arguments), arguments)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one verb. The status is 0, 2 for bad or unsupported input, or 130 after Ctrl-C."""
    try:
        _run(list(sys.argv[1:] if argv is None else argv))
    except TfsymError as error:
        print(f"tfsym: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("tfsym: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # Python flushes standard output again at exit, which would fail once more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
