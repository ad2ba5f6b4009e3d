"""Line plots of plain numbers. This is the only module that imports matplotlib."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import pairwise
from typing import Any, Literal

from tfsym.errors import InputError, UnsupportedError
from tfsym.render.markup import unescape

# Colour, dash and marker change together, so that curves stay apart in grey.
_COLOURS = ("black", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#555555")
_DASHES = ("-", "--", "-.", ":", (0, (7, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3)), (0, (2, 4)))
_MARKERS = ("o", "x", "s", "+", "^", "D", "v")
_MATHTEXT = {letter: "\\" + letter for letter in "#$%_{} "} | {"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim "}
FORMATS = ("pdf", "png", "svg", "eps", "jpg", "jpeg")


@dataclass(frozen=True)
class Curve:
    """Points to draw; a NaN leaves a gap. Labels may hold `$mathtext$`."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "points", "both"] = "line"
    colour: Any = None  # with one of its own, a line is solid
    marker: str | None = None


def require_matplotlib(module: str = "figure") -> Any:
    """Import a matplotlib module, or say what to install."""
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError:
        raise UnsupportedError(
            "plots need matplotlib: install the extra tfsym[plot] (pip install '.[plot]' in the source folder)"
        ) from None


def _axes(ax: Any) -> Any:
    return require_matplotlib("pyplot").subplots(layout="constrained")[1] if ax is None else ax


def stacked(ax: Any, count: int) -> list[Any]:
    """Divide the place of `ax` among `count` panels that share their abscissa. `ax` is the top one.

    Axes that were divided before keep their panels. Where there are too few, the last one serves for the rest.
    """
    ax = _axes(ax)
    panels = [ax, *(other for other in ax.figure.axes if other.get_gid() == f"below {_serial(ax)}")]
    if count > 1 and len(panels) == 1 and not ax.has_data() and ax.get_subplotspec() is not None:
        first, *rest = ax.get_subplotspec().subgridspec(count, 1)
        ax.set_subplotspec(first)
        panels += [ax.figure.add_subplot(place, sharex=ax) for place in rest]
        for upper, lower in pairwise(panels):
            upper.tick_params(labelbottom=False)
            lower.set_gid(f"below {_serial(ax)}")
    return [panels[min(at, len(panels) - 1)] for at in range(count)]


def _serial(ax: Any) -> int:
    return ax.figure.axes.index(ax) if ax in ax.figure.axes else -1


def shaded(curves: Sequence[Curve]) -> Sequence[Curve]:
    """Give a family that has more curves than there are styles a scale of colours, and label only a few."""
    if (last := len(curves) - 1) < len(_COLOURS):
        return curves
    scale, labelled = require_matplotlib("cm").viridis, {round(last * k / 4) for k in range(5)}
    return [
        replace(curve, label=curve.label if at in labelled else "", colour=scale(0.9 * at / last), marker=".")
        for at, curve in enumerate(curves)
    ]


def draw(
    ax: Any,
    curves: Sequence[Curve],
    x_label: str,
    y_label: str,
    *,
    log_x: bool = False,
    log_y: bool = False,
    y_range: tuple[float, float] | None = None,
) -> Any:
    """Add `curves` to `ax` (new axes if it is None) in styles not yet used there, and return the axes."""
    ax = _axes(ax)
    for curve in curves:
        style = len(ax.lines) % len(_COLOURS)
        ax.plot(
            curve.x,
            curve.y,
            label=_drawable(curve.label),
            color=curve.colour or _COLOURS[style],
            linestyle="none" if curve.style == "points" else _DASHES[0 if curve.colour else style],
            linewidth=1.3,
            marker="none" if curve.style == "line" else curve.marker or _MARKERS[style],
            markersize=4.5,
            markerfacecolor=curve.colour if curve.marker else "none",
        )
    ax.set(xlabel=_drawable(x_label), ylabel=_drawable(y_label))
    if log_x:
        ax.set_xscale("log", nonpositive="mask")
    if log_y:
        ax.set_yscale("log", nonpositive="mask")
    if y_range:
        ax.set_ylim(*y_range)
    if len(ax.lines) > 1 and ax.get_legend_handles_labels()[1]:
        ax.legend(fontsize="small")
    return ax


def _drawable(label: str) -> str:
    r"""Return a label in the part of LaTeX that matplotlib knows, or else as plain text.

    >>> print(_drawable(r"Re $\textit{u0\_1}'$"), _drawable(r"$\unknown$"))
    Re $\mathit{u0\_1}'$ \$\unknown\$
    """

    def italic(match: re.Match[str]) -> str:
        return r"\mathit{" + "".join(_MATHTEXT.get(letter, letter) for letter in unescape(match[1])) + "}"

    label = re.sub(r"\\textit\{((?:\\.|\{\}|[^\\{}])*)\}", italic, label)
    if "$" in label:
        try:
            require_matplotlib("mathtext").MathTextParser("path").parse(label)
        except ValueError:
            label = label.replace("$", r"\$")
    return " " + label if label.startswith("_") else label  # a legend leaves out a label that opens with _


def image_format(filename: str) -> str:
    """Return the image format that a file's name asks for."""
    suffix = filename.rpartition(".")[2].lower()
    if suffix not in FORMATS:
        raise InputError(f"the plot file {filename!r} must end in one of: {', '.join(FORMATS)}")
    return suffix


def image(panels: Sequence[Callable[[Any], Any]], file_format: str) -> bytes:
    """Return an image of panels side by side, each drawn by a function of its axes."""
    size = (5.4, 3.6) if len(panels) == 1 else (3.6 * len(panels), 3.2)
    figure = require_matplotlib().Figure(figsize=size, layout="constrained")
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0]):
        panel(ax)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=150)
    return buffer.getvalue()


def grid(start: float, stop: float, count: int = 201) -> list[float]:
    """Return `count` evenly spaced points, ends included."""
    return [start + (stop - start) * index / (count - 1) for index in range(count - 1)] + [stop]
