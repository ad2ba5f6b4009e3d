"""tfsym report"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tfsym.render.result import Result

SUMMARY = "recompute the paper arXiv:1205.1704, and compare it with what is printed (needs tfsym[plot])"
EXAMPLE = "tfsym report -o report"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", dest="folder", metavar="DIR", required=True, help="the folder to write into")
    parser.add_argument("--format", choices=["text", "latex", "json"], default="text", help="of the summary")


def run(arguments: Namespace) -> "Result":
    from tfsym.paper.report import report

    return report(arguments.folder)
