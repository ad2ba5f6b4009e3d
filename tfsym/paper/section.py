"""A section of the report as it is being written: its LaTeX, its files and its findings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tfsym.paper.comparison import DIFFERS
from tfsym.render import plots
from tfsym.render.blocks import RULE, Block, Cell, Table, latex_of, latex_row, plain, points_of
from tfsym.render.markup import Math, escape, number
from tfsym.storage import codec

_SHORT_TABLE = 26
_ITEM = r"(?:(?:\.\.\.|-)?\.?\d+(?:[./]\d+)?(?:e-?\d+)?|(?<![\w'])(?:[xd]\d|[gnsuvxKMNPQ])\b'?(?:\(\d+\))?)"
_RUN = rf"{_ITEM}(?: [=+] {_ITEM})*"


@codec.stored
class Finding(NamedTuple):
    """A statement of the paper, and whether the recomputation bears it out."""

    key: str
    claim: str
    found: str
    agrees: bool


@dataclass
class Section:
    title: str
    latex: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)  # in LaTeX

    def prose(self, latex: str) -> None:
        """Add our own sentences, written in LaTeX."""
        self.latex.append(f"\n{latex}\n")

    def show(self, *blocks: Block) -> None:
        self.latex.append(latex_of(blocks))

    def heading(self, title: str) -> None:
        self.latex.append(rf"\subsection{{{escape(title)}}}")

    def table(
        self, name: str, caption: str, header: Sequence[Cell], rows: Sequence[Sequence[Cell]], stacked: bool = False
    ) -> None:
        """Add a table and its CSV file. If `stacked`, the printed value is set above ours, for long numbers."""
        self.files[f"{name}.csv"] = Table(header, rows).csv().encode()
        lines = list(map(latex_row, rows))
        if stacked:
            header = [*header[:-3], "printed, then ours", header[-1]]
            lines = [
                latex_row([*key, theirs, verdict]) + "*" + latex_row([*[""] * len(key), ours, ""]) + "[2pt]"
                for *key, theirs, ours, verdict in rows
            ]
        title = rf"\multicolumn{{{len(header)}}}{{c}}{{\makebox[0pt]{{{caption} (\texttt{{{name}.csv}})}}}} \\[3pt]"
        head = f"{RULE} {latex_row(header)} {RULE}"
        columns = "l" * len(header)
        if len(lines) <= _SHORT_TABLE:  # it stays on one page
            self.latex += [rf"\begin{{center}}\small\begin{{tabular}}{{{columns}}}", title, head, *lines]
            self.latex.append(r"\hline\end{tabular}\end{center}")
            return
        # Rows that are measured but not set give the head its widths in the first run of TeX.
        widest = latex_row([max(column, key=points_of) for column in zip(*rows)]).removesuffix(r"\\") + r"\kill"
        self.latex += [rf"{{\small\begin{{longtable}}{{{columns}}}", widest, title, head + r"\endfirsthead"]
        self.latex += [widest, head + r"\endhead \hline\endfoot", *lines, r"\end{longtable}}"]

    def figure(self, place: int, caption: str, *panels: Callable[[Any], Any]) -> None:
        """Add the figure that has this place in the paper."""
        name = f"figure-{place}.pdf"
        self.files[name] = plots.image(panels, "pdf")
        self.latex.append(
            rf"\begin{{center}}\begin{{minipage}}{{\linewidth}}\centering"
            rf"\includegraphics[width={0.68 if len(panels) == 1 else 0.92}\linewidth]{{{name}}}\par"
            rf"\small Figure {place}. {caption}\end{{minipage}}\end{{center}}"
        )

    def table_finding(
        self, key: str, subject: str, rows: Sequence[list[Cell]], place: Callable[[list[Cell]], str]
    ) -> None:
        """Sum up a table whose rows end in the printed value, ours and the verdict."""
        wrong = [row for row in rows if row[-1] == DIFFERS]
        claims = ", and ".join(f"{plain(row[-3])} ({place(row)})" for row in wrong)
        found = ", and ".join(plain(row[-2]) for row in wrong) or "the same, rounded or chopped"
        self.finding(key, f"{claims}, among {subject}" if wrong else subject, found, not wrong)

    def finding(self, key: str, claim: str, found: str, agrees: bool, formulas: Sequence[Math] = ()) -> None:
        """Add a verdict. Where the text of one of `formulas` occurs, the report typesets it."""
        self.findings.append(Finding(key, claim, found, bool(agrees)))
        sentence = rf"\emph{{Printed:}} {_typeset(claim, formulas)}. \emph{{Found:}} {_typeset(found, formulas)}."
        self.latex.append(rf"\par\medskip\textbf{{{'Agrees' if agrees else 'Disagrees'}.}} {sentence}\par\medskip")
        self.disagreements += [] if agrees else [sentence]


def _typeset(sentence: str, formulas: Sequence[Math]) -> str:
    """Set the numbers and the one-letter names of a plain sentence as mathematics."""
    known = {formula.text: formula.latex for formula in formulas}
    parts = re.split(f"({'|'.join([*map(re.escape, known), _RUN])})", sentence)
    for at in range(1, len(parts), 2):
        latex = known.get(parts[at]) or re.sub(r"([xd])(\d)", r"\1_\2", number(parts[at]).latex)
        parts[at] = "$" + latex.replace("...", r"\ldots") + "$"
    return "".join(part if at % 2 else escape(part) for at, part in enumerate(parts))
