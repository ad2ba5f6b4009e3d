r"""What a result shows: paragraphs, formulas and tables, each as text, LaTeX and notebook output.

The LaTeX needs amsmath alone and fits the 345 pt line of the article class.

>>> formula = Formula(Math("u", "u"), [Math("1", "1"), Math(" - x^2", "- x^{2}")])
>>> print(formula.text())
u = 1 - x^2
>>> print(formula.latex())
\begin{align*}
u &= 1 - x^{2}
\end{align*}
"""

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from tfsym.render.markup import CONTINUED, Math, escape, long_complex, long_number
from tfsym.render.width import width

Cell = str | Math

LINE_POINTS = 340.0
RULE = r"\hline\noalign{\smallskip}"
_PARAGRAPH_END = r"\par}"
_TEXT_COLUMNS = 100
_LINES_PER_DISPLAY = 12  # a display does not break across pages
_ROWS_PER_TABULAR = 36
_FONT_SIZES = (("", 1.0), (r"\small", 0.93), (r"\footnotesize", 0.86), (r"\scriptsize", 0.8))
_COLUMN_PADDING = 12.0
_RELATION_POINTS = 16.0
_DECIMAL = re.compile(r"[-+]?[0-9.]+(?:e[-+]?[0-9]+)?")
_COMPLEX = re.compile(rf"(?:({_DECIMAL.pattern}) ([-+]) )?({_DECIMAL.pattern})\*I")
_FORMULA_START = re.compile(r"[\t\n]|[\s\u200b\ufeff]*[-=+@－＝＋＠]")
_PLAIN_NUMBER = re.compile(r"[-+](?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")


def plain(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell.text


def separated(items: Iterable[Cell], separator: str = ", ") -> list[Cell]:
    """Return the parts of a paragraph that lists some items."""
    return [part for item in items for part in (separator, item)][1:]


def _latex(cell: Cell) -> str:
    return escape(cell) if isinstance(cell, str) else f"${cell.latex}$"


def _notebook(cell: Cell) -> str:
    # MathJax knows no text-mode escapes, so the characters that need one are dropped.
    return rf"\text{{{re.sub(r'[${}]', '', cell.replace(chr(92), ''))}}}" if isinstance(cell, str) else cell.latex


def points_of(cell: Cell) -> float:
    return 5.3 * len(cell) if isinstance(cell, str) else width(cell.latex)


class Paragraph:
    """A sentence or two: strings stay text, `Math` pieces are typeset."""

    def __init__(self, *parts: Cell) -> None:
        self.parts = parts

    def text(self) -> str:
        return "".join(map(plain, self.parts))

    def latex(self) -> str:
        return r"{\raggedright\noindent " + "".join(map(_latex, self.parts)) + _PARAGRAPH_END

    def notebook(self) -> str:
        lines, used = [""], 0.0
        for part in self.parts:
            words = textwrap.wrap(part, 40, drop_whitespace=False) if isinstance(part, str) else [part]
            for word in words:
                if used > 1.3 * LINE_POINTS:
                    lines.append("")
                    used = 0.0
                lines[-1] += _notebook(word)
                used += points_of(word)
        return r" \\ ".join(lines)


@dataclass(frozen=True)
class Heading:
    """A run-in title, with space above it."""

    title: str

    def text(self) -> str:
        return f"\n{self.title}:"

    def latex(self) -> str:
        return rf"\par\medskip\noindent\textbf{{{escape(self.title)}}}"

    def notebook(self) -> str:
        return _notebook(self.title + ":")


@dataclass(frozen=True)
class Formula:
    """`left = pieces`, broken over lines between the pieces. Each piece carries its own sign."""

    left: Math
    pieces: Sequence[Math]
    relation: Math = Math("=", "=")

    def text(self) -> str:
        lines = [f"{self.left.text} {self.relation.text} "]
        for index, piece in enumerate(self.pieces):
            if index and piece.text.startswith(" ") and len(lines[-1]) + len(piece.text) > _TEXT_COLUMNS:
                lines.append("   ")
            lines[-1] += piece.text
        return "\n".join(lines)

    def _lines(self, widest: float = 0.0) -> list[str]:
        left = max(width(self.left.latex), widest) + _RELATION_POINTS
        hanging = left > 60  # a wide left side would squeeze every line
        lines = [
            f"&{self.left.latex} {self.relation.latex}" if hanging else f"{self.left.latex} &{self.relation.latex}"
        ]
        indent = 12.0 if hanging else left
        used = left
        for index, piece in enumerate(self.pieces):
            points = width(piece.latex)
            if lines[-1].endswith(CONTINUED) or (used + points > LINE_POINTS and (index or hanging)):
                lines.append(r"&\quad")
                used = indent
            lines[-1] += " " + piece.latex
            used += points
        return lines

    def latex(self) -> str:
        return _display(self._lines())

    def notebook(self) -> str:
        return r"\begin{aligned}" + r" \\ ".join(self._lines()) + r"\end{aligned}"


@dataclass(frozen=True)
class Aligned:
    """Formulas in one display, with their equals signs under each other."""

    formulas: Sequence[Formula]

    def text(self) -> str:
        return "\n".join(formula.text() for formula in self.formulas)

    def _lines(self) -> list[str]:
        widest = max(width(formula.left.latex) for formula in self.formulas)
        return [line for formula in self.formulas for line in formula._lines(widest)]

    def latex(self) -> str:
        return _display(self._lines())

    def notebook(self) -> str:
        return r"\begin{aligned}" + r" \\ ".join(self._lines()) + r"\end{aligned}"


@dataclass(frozen=True)
class Table:
    """Rows under a header. In LaTeX it shrinks, then splits, to fit the page."""

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]

    def text(self) -> str:
        lines = [[plain(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def csv(self) -> str:
        buffer = io.StringIO()
        rows = ([_inert(plain(cell)) for cell in row] for row in (self.header, *self.rows))
        csv.writer(buffer, lineterminator="\n").writerows(rows)
        return buffer.getvalue()

    def _widths(self) -> list[float]:
        return [max(map(points_of, column)) for column in zip(self.header, *self.rows)]

    def latex(self) -> str:
        widths = self._widths()
        if not _font_size(widths)[0]:
            stacked = Table(self.header, [line for row in self.rows for line in _stacked(row)])
            if _font_size(narrower := stacked._widths())[0] or (_has_room(narrower) and not _has_room(widths)):
                return stacked.latex()
        if not _has_room(widths):
            return self._as_formulas()
        groups = [[0]]
        for column in range(1, len(widths)):
            if not _font_size([widths[index] for index in [*groups[-1], column]])[0]:
                groups.append([0])
            groups[-1].append(column)
        fonts = [_font_size([widths[at] for at in group])[1] for group in groups]
        font = max(fonts, key=[command for command, _ in _FONT_SIZES].index)
        return "\n".join(
            self._tabular(group, self.rows[at : at + _ROWS_PER_TABULAR], font)
            for group in groups
            for at in range(0, max(len(self.rows), 1), _ROWS_PER_TABULAR)
        )

    def _tabular(self, columns: list[int], rows: Sequence[Sequence[Cell]], font: str) -> str:
        head, *body = (latex_row([row[at] for at in columns]) for row in (self.header, *rows))
        opening = r"\begin{center}" + font
        tabular = rf"\begin{{tabular}}{{{'l' * len(columns)}}}"
        return "\n".join([opening, tabular, RULE, head, RULE, *body, r"\hline", r"\end{tabular}", r"\end{center}"])

    def _as_formulas(self) -> str:
        """Set each cell on lines of its own, for cells wider than the page."""
        parts = []
        for row in self.rows:
            blocks: list[Block] = []
            for title, cell in zip(self.header, row):
                if isinstance(cell, str):
                    blocks += [Paragraph(title, ": ", cell)] if cell else []
                else:
                    blocks.append(Formula(Math(plain(title), _notebook(title)), _breakable(cell)))
            parts.append(latex_of(blocks))
        return "\n\\par\\bigskip\n".join(parts)

    def notebook(self) -> str:
        head, *body = (" & ".join(map(_notebook, row)) for row in (self.header, *self.rows))
        rows = r" \\ ".join(body)
        return rf"\begin{{array}}{{{'l' * len(self.header)}}} {head} \\ \hline {rows} \end{{array}}"


Block = Paragraph | Heading | Formula | Aligned | Table


def _breakable(cell: Math) -> list[Math]:
    if _DECIMAL.fullmatch(cell.text):
        return long_number(cell.text)
    parts = _COMPLEX.fullmatch(cell.text)
    return long_complex(parts[1] or "0", (parts[2] or "").strip("+") + parts[3]) if parts else [cell]


def _stacked(row: Sequence[Cell]) -> list[Sequence[Cell]]:
    """Return a row with the imaginary parts of its numbers on a second line."""
    pairs: list[Sequence[Cell]] = [
        _breakable(cell) if isinstance(cell, Math) and " " in cell.text else () for cell in row
    ]
    if not any(len(pair) == 2 for pair in pairs):
        return [row]
    return list(zip(*(pair if len(pair) == 2 else (cell, "") for cell, pair in zip(row, pairs))))


def _has_room(widths: list[float]) -> bool:
    """Tell whether every column fits beside the first."""
    return _font_size([widths[0], max(widths[1:], default=0.0)])[0]


def latex_row(cells: Sequence[Cell]) -> str:
    # The braces keep a cell that opens with [ or * from becoming an argument of the line break before it.
    row = "{}" + " & ".join(map(_latex, cells)) + r" \\"
    return row + (r"\noalign{\medskip}" if r"\frac" in row else "")


def latex_of(blocks: Sequence[Block]) -> str:
    """Set blocks one after another. A formula joins the paragraph before it, or TeX would leave an empty line."""
    parts: list[str] = []
    for is_formula, run in groupby(blocks, lambda block: isinstance(block, Formula)):
        if not is_formula:
            parts += [block.latex() for block in run]
            continue
        displays = _displays([block for block in run if isinstance(block, Formula)])
        if parts and parts[-1].endswith(_PARAGRAPH_END):
            parts[-1] = f"{parts[-1].removesuffix(_PARAGRAPH_END)}\n{displays}\n{_PARAGRAPH_END}"
        else:
            parts.append(displays)
    return "\n".join(parts)


def _displays(formulas: Sequence[Formula]) -> str:
    """Set a few one-line formulas in one display, if they fit when aligned; apart, they stand far from each other."""
    if 1 < len(formulas) <= _LINES_PER_DISPLAY:
        left = max(width(formula.left.latex) for formula in formulas)
        right = max(sum(width(piece.latex) for piece in formula.pieces) for formula in formulas)
        if left + right + _RELATION_POINTS <= LINE_POINTS:
            lines = [formula._lines() for formula in formulas]
            if all(len(broken) == 1 and not broken[0].startswith("&") for broken in lines):
                return _aligned([line for (line,) in lines])
    return "\n".join(formula.latex() for formula in formulas)


def _display(lines: Sequence[str]) -> str:
    if len(lines) <= _LINES_PER_DISPLAY:
        return _aligned(lines)
    # TeX holds a whole display in memory, so a very long one is set in parts.
    parts = (lines[at : at + 200] for at in range(0, len(lines), 200))
    return "{\\allowdisplaybreaks\n" + "\n".join(map(_aligned, parts)) + "}"


def _aligned(lines: Sequence[str]) -> str:
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def _font_size(widths: list[float]) -> tuple[bool, str]:
    """Return whether columns of these widths fit, and the largest font in which they do."""
    for command, scale in _FONT_SIZES:
        if scale * sum(widths) + _COLUMN_PADDING * len(widths) <= LINE_POINTS:
            return True, command
    return False, ""


def _inert(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula; numbers stay numbers."""
    text = text.replace("\r", "\n")  # the writer would leave a carriage return unquoted, and so open a new row
    return "'" + text if _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def value(name: Math, decimal: str) -> Formula:
    """Return the formula `name = decimal`, for a number of any length."""
    return Formula(name, long_number(decimal))


def definition(equation: Math) -> Formula:
    """Return a piece such as `s = x - 1` as a formula of its own."""
    (name, _, text), (left, _, latex) = (form.partition("=") for form in equation)
    return Formula(Math(name.strip(), left.strip()), [Math(text.strip(), latex.strip())])


def formulas_in(blocks: Iterable[Block]) -> list[Formula]:
    groups = (block.formulas if isinstance(block, Aligned) else [block] for block in blocks)
    return [formula for group in groups for formula in group if isinstance(formula, Formula)]
