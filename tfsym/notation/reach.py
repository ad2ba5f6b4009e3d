"""Notation without brackets: how far a function, a power or a slash reaches, and where that is in doubt."""

import re
from itertools import pairwise

from tfsym.algebra.table.functions import named
from tfsym.notation.adjacency import PROSE, WORDS, touch
from tfsym.notation.cursor import Cursor
from tfsym.notation.tokens import FUNCTIONS, UNSEEN, error_at

ALIASES = {"ln": "log"} | {name.capitalize(): name for name in FUNCTIONS}
_ROOTS_AND_BARS = ("sqrt", "cbrt", "abs")  # on paper these are signs, so they do not end an argument as sin does
_ANGLE = r"(?:var)?(?:theta|phi)\w*"
_WAVES = ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "sech")
# Short words, which may name a parameter only where an operator stands on each side.
_STRAY_WORDS = frozenset("If So We etc in is mod of on only or to".split())  # noqa: SIM905
_SHORTEST_WORD = 4  # letters; a shorter name is more likely a symbol


def long_function(name: str) -> str | None:
    """Return the table's name for a word that is unlikely to be a parameter: arctan is, but Bi or gamma is not."""
    if re.fullmatch(r"log_[A-Za-z0-9]+", name):
        return "log"
    function = named(name) if len(name) > 2 and name not in WORDS else None
    return function.name if function else None


def factor_end(cursor: Cursor) -> int | None:
    """Return where the next factor ends; None if there is none, or it is a function or a derivative."""
    tokens = cursor.tokens
    start = cursor.at + (cursor.next.kind in ("*", "/"))
    token = tokens[start]
    if token.kind not in ("number", "name", "imaginary", "(", "√"):
        return None
    if token.kind == "name" and token.text not in _ROOTS_AND_BARS and (token.text == "ln" or long_function(token.text)):
        return None
    end, depth = start, 0
    while tokens[end].kind != "end":  # scanned, since parsing ahead would be exponential in the nesting
        kind, end = tokens[end].kind, end + 1
        depth += (kind == "(") - (kind == ")")
        is_touching = touch(tokens, end) or tokens[end].column == tokens[end - 1].column  # a bar stands for abs(
        is_applied = kind in ("name", "prime") and tokens[end].kind == "(" and is_touching
        if not (depth > 0 or is_applied or kind in ("^", "-", "√") or tokens[end].kind in ("^", "prime")):
            break
    is_derivative = tokens[end - 1].kind == "prime" or tokens[start + 1].kind == "prime"
    is_operator = re.fullmatch(r"diff|Derivative|D|d[0-9]?[a-z]?", token.text) and tokens[start + 1].kind in "(/^"
    return None if is_derivative or is_operator or (token.text == "e" and end > start + 1) else end


def argument_goes_on(cursor: Cursor, name: str, start: int, first: int) -> bool:
    """Tell whether the function at `start`, whose argument opens at `first`, takes the next factor too.

    It takes the factors up to the first that varies: cos omega t y is cos(omega t) y.
    """
    if cursor.is_first_look:
        return False
    at, head, argument = cursor.at, cursor.text(start, first), cursor.text(first, cursor.at)
    if (end := factor_end(cursor)) is None:
        is_inner = cursor.next.text in ("exp", "ln", "log") and cursor.is_tight(at)  # cos 2ln x
        if is_inner and not cursor.varies(first, at):
            inner = f"{cursor.next.text}(...)"
            cursor.doubt(start, at + 1, f"{head}({argument})*{inner}", f"{head}({argument} {inner})")
        return False
    is_explicit = cursor.next.kind in ("*", "/")
    short = f"{head}({argument}){'' if is_explicit else '*'}{cursor.text(at, end)}"
    long = f"{head}({cursor.text(first, end)})"
    if cursor.varies(first, at):
        is_over_itself = cursor.next.kind == "/" and cursor.tokens[at + 1].text in cursor.names(first, at)
        if not is_over_itself and not (cursor.next.kind == "*" and cursor.varies(at, end)):
            cursor.doubt(start, end, short, long)
        return False
    has_parameter = bool(cursor.names(first, at) - {"pi", "Pi", *_ROOTS_AND_BARS})
    has_unknown = cursor.holds_unknown(at, end)
    is_coefficient = name in ("log", "sqrt", "cbrt") or (has_parameter and has_unknown)  # ln 2 y, cos a y
    is_fraction = cursor.tokens[first].text == UNSEEN[0] and cursor.after_bracket(first) == at
    if is_fraction and (is_explicit or is_coefficient):  # a built-up fraction looks like a whole argument
        cursor.doubt(start, end, short, long)
        return False
    if is_explicit or cursor.next.kind == "number" or (is_coefficient and not cursor.is_tight(at)):
        cursor.doubt(start, end, short, long, refuse=True)
    is_constant = not cursor.varies(at, end) and cursor.next.text not in ("pi", "Pi")
    is_sum = cursor.next.kind == "(" and cursor.next.text != UNSEEN[0]  # cos a (1 + x)
    is_angle = re.fullmatch(_ANGLE if cursor.is_tight(at) else f"{_ANGLE}|alpha", argument)  # v cos theta t
    if (has_parameter and (is_constant or is_sum or is_coefficient or is_angle)) or (has_unknown and is_fraction):
        cursor.doubt(start, end, long, short)
    return True


def _touching_bracket(cursor: Cursor) -> tuple[int, int] | None:
    """Return the span of the bracket in x(1 - x), if such a product stands next, and not a function's value."""
    tokens, at = cursor.tokens, cursor.at + (cursor.next.kind in ("+", "-"))
    name = tokens[at].text
    if not cursor.varying or tokens[at].kind != "name" or tokens[at + 1].text not in ("(", "[", "{"):
        return None
    end = cursor.after_bracket(at + 1)
    if not touch(tokens, at + 1) or end <= at + 4 or any(token.kind == "," for token in tokens[at:end]):
        return None
    if name in cursor.varying[1:]:
        return (at + 1, end) if cursor.holds_unknown(at + 1, end) else None
    is_function = name in ("D", "Gamma") or (named(name) and len(cursor.varying) == 1)  # gamma, in a formula
    is_symbol = re.fullmatch(r"[A-Za-z][0-9]*(?:_\w+)?", name) or name in WORDS
    return (at + 1, end) if is_symbol and not is_function else None


def _holds_function(cursor: Cursor, start: int, end: int) -> bool:
    return any(name == "ln" or long_function(name) for name in cursor.names(start, end) - {*_ROOTS_AND_BARS})


def _is_sum(cursor: Cursor, opening: int) -> bool:
    depth = 0
    for before, token in pairwise(cursor.tokens[opening : cursor.after_bracket(opening)]):
        depth += (token.kind == "(") - (token.kind == ")")
        if depth == 0 and token.kind in ("+", "-") and before.kind not in ("(", "^", "*", "/"):
            return True
    return False


def bracket_after_exponent(cursor: Cursor, start: int) -> int | None:
    """Return the place of the bracket in e^x(1 + x) or x^n(1 - x). That in e^k(t - 1) is a part of the exponent."""
    if (span := _touching_bracket(cursor)) is None:
        return None
    (opening, end), at = span, cursor.at
    base, exponent, bracket = cursor.text(start, at - 1), cursor.text(at, opening), cursor.text(opening, end)
    short, long = f"({base}^{exponent})*{bracket}", f"{base}^({exponent}*{bracket})"
    is_factor = cursor.varies(at, opening) or (cursor.varies(start, at) and cursor.varies(opening, end))
    cursor.doubt(start, end, *((short, long) if is_factor else (long, short)))
    return opening if is_factor else None


def bracket_after_argument(cursor: Cursor, name: str, start: int, first: int) -> int | None:
    """Return the place of the bracket in sin x(1 - cos x). Those in ln x(1 - x) and sin k(x - 1) are arguments."""
    if (span := _touching_bracket(cursor)) is None:
        return None
    opening, end = span
    letter, head = cursor.tokens[opening - 1].text, "sqrt" if cursor.tokens[start].kind == "√" else None
    head, argument, bracket = head or cursor.text(start, first), cursor.text(first, opening), cursor.text(opening, end)
    is_whole = letter in cursor.varying or re.fullmatch(f"{_ANGLE}|alpha", letter)  # it may be all of the argument
    has_function = _holds_function(cursor, opening, end)
    has_other = letter in cursor.varying and cursor.names(opening, end) & {*cursor.varying} - {letter}
    is_factor = bool(is_whole and (has_function or has_other))
    if is_whole or has_function or name in _ROOTS_AND_BARS:
        short, long = f"{head}({argument})*{bracket}", f"{head}({argument}*{bracket})"
        cursor.doubt(start, end, *((short, long) if is_factor else (long, short)))
    return opening if is_factor else None


def check_brackets(cursor: Cursor, start: int, first: int) -> None:
    r"""Point out \cos{\omega}t, whose braces do not show on paper, and sin (n + 1)x, whose brackets hold a sum."""
    at = end = cursor.at
    if cursor.varies(first, at) or cursor.tokens[start].text in _ROOTS_AND_BARS:
        return
    while cursor.tokens[end].kind == "name" and cursor.tokens[end].text not in cursor.varying and end < at + 2:
        end += 1  # pi or omega
    has_slash = any(token.kind == "/" for token in cursor.tokens[first:at]) and cursor.names(first, at) - {"pi"}
    is_wave = cursor.tokens[start].text in _WAVES and (_is_sum(cursor, first) or has_slash)
    is_group = cursor.tokens[end].text in (UNSEEN[0], "(" if cursor.tokens[first].text == "{" else None)
    last = cursor.after_bracket(end) if is_group else end + 1
    is_reached = not cursor.names(end, last).isdisjoint(cursor.varying[:1]) and not cursor.holds_unknown(end, last)
    if is_reached and not _holds_function(cursor, at, last) and (is_wave or cursor.tokens[first].text == "{"):
        head, argument, rest = cursor.text(start, first), cursor.text(first + 1, at - 1), cursor.text(at, last)
        inner = f"({argument})" if _is_sum(cursor, first) else argument
        cursor.doubt(start, last, f"{head}({argument})*{rest}", f"{head}({inner} {rest})")


def check_order(cursor: Cursor, start: int, caret: int) -> None:
    """Point out y^(4) and (x y)^{(4)}, which are powers."""
    exponent = "".join(token.text for token in cursor.tokens[caret + 1 : cursor.at])
    order = re.fullmatch(rf"([{{{UNSEEN[0]}]?)\(+([0-9][0-9]?|[nvV])\)+[}}{UNSEEN[1]}]?", exponent)
    if order and cursor.holds_unknown(start, caret) and (caret == start + 1 or order[1]):
        derivative = f"diff({cursor.text(start, caret)}, {cursor.varying[0]}, {order[2]})"
        cursor.doubt(start, cursor.at, "a power", f"a derivative, which is {derivative}")


def check_power(cursor: Cursor, start: int, caret: int) -> None:
    """Point out e^2x and x^1/2."""
    tokens, at, varying = cursor.tokens, cursor.at, cursor.varying
    base, exponent = cursor.text(start, caret), "".join(token.text for token in tokens[caret + 1 : at])
    is_open = cursor.source[tokens[caret].column] in "^*" and tokens[at - 1].kind != ")"
    if not is_open or (end := factor_end(cursor)) is None:
        return
    rest, is_constant = cursor.text(at, end), not cursor.varies(caret, at)
    taken = f"({base}^{exponent}){'' if rest[0] in '*/' else '*'}{rest}"
    other = f"{base}^({cursor.text(caret + 1, end)})"
    if cursor.next.kind == "/":
        is_gaussian = base == "e" and not is_constant and exponent.endswith("^2")
        if tokens[at + 1].kind == "number" and (is_gaussian or exponent in ("1", "-1")):
            cursor.doubt(start, end, taken, other)
    elif is_constant and cursor.next.kind != "*" and not cursor.varies(start, caret):
        is_tight = touch(tokens, at)
        if base in ("e", "E") and varying:
            cursor.doubt(start, end, f"{taken} with a parameter {base}", "exp" + other[2:], is_tight and base == "e")
        elif is_tight and base.isdigit() and base != "10" and cursor.varies(at, end):
            cursor.doubt(start, end, taken, other)


def check_juxtaposition(cursor: Cursor, term: int, previous: int) -> None:
    """Look at a factor that follows with no operator. Its term opens at `term`, the factor before it at `previous`."""
    tokens, at = cursor.tokens, cursor.at
    if cursor.next.kind == tokens[at - 1].kind == "number":
        raise cursor.fail("an operator between two numbers")
    words = PROSE if cursor.is_tight(at) else PROSE | _STRAY_WORDS
    for token in (tokens[at - 1], cursor.next):
        if token.text in words and token.text not in cursor.varying:
            raise error_at(cursor.source, token.column, f"the word {token.text} is not read; see")
    if not cursor.is_first_look and not cursor.is_tight(at):
        if cursor.next.kind == "(" and tokens[cursor.after_bracket(at)].kind == "end":
            _check_label(cursor, at)
        if previous == 0 and tokens[0].kind == "(" and cursor.after_bracket(0) == at:
            _check_label(cursor, 0)
    if not cursor.varying:
        return
    is_title = at == 1 and tokens[0].text.istitle() and _is_word(cursor, 0)
    if is_title or (tokens[at + 1].kind == "end" and _is_word(cursor, at)):
        place = 0 if is_title else at
        cursor.doubt(place, place + 1, "a parameter", "a remark on the equation")
    if tokens[previous].kind == "/" and touch(tokens, at) and (end := factor_end(cursor)):
        taken = f"({cursor.text(term, at)})*{cursor.text(at, end)}"
        cursor.doubt(term, end, taken, f"{cursor.text(term, previous + 1)}({cursor.text(previous + 1, end)})")
    _check_value(cursor, previous)


def _check_value(cursor: Cursor, previous: int) -> None:
    """Point out the products that may be a function's value: f (x), omega^2(eps t), and the delay x^2(t - tau)."""
    at, variable = cursor.at, re.escape(cursor.varying[0])
    if cursor.next.text != "(" or cursor.tokens[previous].kind != "name":
        return
    name = cursor.tokens[previous + 2 * (cursor.tokens[previous].text == "diff")].text
    if not cursor.varies(previous, at):
        is_power = cursor.tokens[previous + 1].kind == "^" and cursor.is_tight(at)
        scaled = rf"|(?:[\w.]+ )?(?:{'|'.join(cursor.varying)}) \) (?![\^'])" if is_power else ""
        found = cursor.spelled(rf"\( (?:{variable} \) {scaled})", at)
    elif name in cursor.varying[1:]:
        is_timed = variable == "t" or re.search(rf"\b{name}'*\({variable}\)", cursor.source)
        found = cursor.spelled(rf"\( {variable} - [\w.]+ \) (?!\^)", at) if is_timed else None
    else:
        return
    if found:
        factor = cursor.text(at + 1, at + 2) if found[1] == at + 3 else cursor.text(at, found[1])
        cursor.doubt(previous, found[1], f"{cursor.text(previous, at)}*{factor}", "a function's value")


def _check_label(cursor: Cursor, at: int) -> None:
    """Look at a bracket that a space sets off at either end of the text: (2.3), [12], (ii), (Riccati), (a)."""
    end = cursor.after_bracket(at)
    inner = cursor.tokens[at + 1 : end - 1]
    if cursor.tokens[at].text not in "([" or cursor.varies(at, end) or not inner:
        return
    text = "".join(token.text for token in inner)
    words = [k for k in range(at, end) if _is_word(cursor, k) and not long_function(cursor.tokens[k].text)]
    is_prose = bool(words) and all(token.kind == "name" for token in inner)
    is_remark = is_prose and (len(words) > 1 or text[0].isupper())  # (mass) may be a parameter
    if re.fullmatch(r"[0-9.]+", text):
        is_label = _may_be_label(cursor, at)
    else:
        is_label = is_remark or bool(re.fullmatch(r"iii?|iv|(?:1|[0-9]+\.[0-9]+)[a-e]|[0-9]+-[0-9]+", text))
    if is_label:
        message = f"a {'word' if is_remark else 'number'} in brackets may be a label or a factor; leave it out"
        raise error_at(cursor.source, cursor.tokens[at].column, f"{message}, or write a *; see")
    if is_prose or (cursor.varying and re.fullmatch(r"[a-eiv]|[A-Z]+[0-9]*|[0-9]+[a-e]|[A-Z]_\w+", text)):
        cursor.doubt(at, end, "a part of the formula", "its label")


def _may_be_label(cursor: Cursor, at: int) -> bool:
    """A number in brackets is a factor if no equation is numbered so, or the text has others. After 0 it is idle."""
    texts = [token.text for token in cursor.tokens]
    numbers = re.findall(r"(?:^|[-+=)0-9] )\( [0-9.]+ (?=\))", " ".join(texts[:at] + [";"] + texts[at + 3 :]))
    is_usual = re.fullmatch(r"[1-9][0-9]{0,2}(?:\.[0-9]{0,3})?", texts[at + 1])
    return bool(is_usual) and not numbers and texts[at - 2 : at] != ["=", "0"]


def _is_word(cursor: Cursor, at: int) -> bool:
    word = cursor.tokens[at].text
    return word.isalpha() and len(word) >= _SHORTEST_WORD and word not in {*WORDS, *cursor.varying, "EulerGamma"}


def is_argument(cursor: Cursor) -> bool:
    """Tell whether the variable follows in brackets that no product would need."""
    return cursor.next.text == "(" and any(
        cursor.spelled(rf"\( {re.escape(variable)} \) ", cursor.at) for variable in cursor.varying[:1]
    )
