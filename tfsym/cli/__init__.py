"""The command line. A verb is a module with `SUMMARY`, `EXAMPLE`, `configure(parser)` and `run(arguments)`.

Verb modules import only the standard library and `options` at the top, so that `--help` is quick.
"""

import argparse
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache
from importlib import import_module
from typing import Any, NoReturn

from tfsym import __version__
from tfsym.cli import console
from tfsym.errors import InputError, TfsymError, TfsymWarning
from tfsym.progress import show_progress

VERBS = ("expand", "hankel", "pade", "shafer", "collocate", "chebyshev", "solve", "approximate", "perturb", "report")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def _print_message(self, message: str, file: Any = None) -> None:
        console.show(message)  # only --help and --version come here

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


def _run(words: list[str], is_program: bool) -> None:
    parser, verbs = _parsers()
    if words and words[0] in verbs:
        parser = verbs[words[0]]  # so that an error points to the verb's own help
        words = parser.protect_values(words[1:])
    arguments = parser.parse_args(words)
    if is_program:
        from tfsym.cli.supervisor import supervise

        supervise(lambda worker: _discard_drafts(arguments, worker))

    from tfsym.cli import output
    from tfsym.render.result import keeping_the_reading

    with warnings.catch_warnings(), show_progress() if console.is_watched() else nullcontext():
        warnings.simplefilter("ignore", DeprecationWarning)  # between libraries; no user can act on it
        warnings.simplefilter("default", TfsymWarning)
        tell_once = cache(console.tell)  # a table of values and derivatives meets the same doubt several times
        warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
        output.check_destinations(arguments)
        output.deliver(keeping_the_reading(lambda: arguments.run(arguments)), arguments)


def _discard_drafts(arguments: argparse.Namespace, worker: int) -> None:
    from tfsym.render.files import discard_drafts

    for option in ("output", "plot", "folder"):
        if (name := getattr(arguments, option, None)) is not None:
            discard_drafts(name if option == "folder" else os.path.dirname(os.path.realpath(name)), worker)


def _status(words: Sequence[str], is_program: bool) -> int:
    try:
        _run(list(words), is_program)
    except KeyboardInterrupt:
        return console.interrupted()
    except BrokenPipeError:
        return 141
    except (TfsymError, OSError) as error:
        console.tell(f"error: {error}")
        return 2
    except MemoryError:
        console.tell("error: the memory ran out")
        return 2
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run one verb in this process.

    The status is 0, 2 for bad input or output that cannot be written, 130 after Ctrl-C, or 141 after a broken pipe.
    """
    return _status(sys.argv[1:] if argv is None else argv, is_program=False)


def program() -> int:
    """Run the `tfsym` command: `main` under a supervisor, for a process that has nothing else to do."""
    # A short run is mostly imports: spare it the collector's passes over them, and the start of BLAS threads.
    gc.set_threshold(100_000)
    if sys.argv[1:2] != ["chebyshev"]:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = _status(sys.argv[1:], is_program=True)
    gc.freeze()
    return status
