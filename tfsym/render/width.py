"""An estimate of how wide TeX sets a formula, in points at 10 pt, to decide where lines break."""

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_WIDTHS = {
    **dict.fromkeys("0123456789/", 5.0),
    **dict.fromkeys(["+", "-", r"\times", r"\pm", r"\cdot"], 12.3),
    **dict.fromkeys(["=", "<", ">", r"\neq", r"\approx", r"\to"], 13.4),
    **dict.fromkeys(["(", ")", "[", "]"], 4.0),
    **dict.fromkeys([".", "'", "|", r"\,"], 2.8),
    **dict.fromkeys([r"\left", r"\right", r"\biggl", r"\biggr"], 3.5),
    **dict.fromkeys([r"\log", r"\sin", r"\cos", r"\exp", r"\ldots", r"\cdots"], 17.0),
    **dict.fromkeys([r"\sinh", r"\cosh", r"\qquad"], 22.0),
    **dict.fromkeys([r"\mathit", r"\mathrm", r"\mathbf", r"\text", r"\textit", r"\operatorname"], 0.0),
    **dict.fromkeys([r"\arctan", r"\arcsin", r"\arccos"], 32.0),
    r"\quad": 10.0,
    r"\sqrt": 8.4,
    r"\scriptstyle": 0.0,
}


def width(latex: str) -> float:
    """Return the estimated width of `latex` in display style; it errs on the wide side."""
    return _group(iter(_TOKEN.findall(latex)))


def _group(tokens: Iterator[str]) -> float:
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _item(token, tokens)
    return total


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _group(tokens)
    if token in ("^", "_"):
        return 0.8 * _item(next(tokens, ""), tokens) + 0.5
    if token == r"\frac":
        return max(_item(next(tokens, ""), tokens), _item(next(tokens, ""), tokens)) + 2.4
    return _WIDTHS.get(token, 8.0 if token.isupper() else 5.8)
