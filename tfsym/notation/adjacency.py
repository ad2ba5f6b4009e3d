"""Letters that touch: sinx is a function, 2i is imaginary, and xy is one name that may be a slip."""

import re
from collections.abc import Collection

from tfsym.notation.tokens import FUNCTIONS, Token, warn
from tfsym.render.markup import GREEK, MORE_LETTERS

IMAGINARY_SUFFIXES = ("i", "j", "J", "im")
WORDS = frozenset([*GREEK, *MORE_LETTERS, "CapitalPi", "lam", "lamda", "eps"])
# Words that stand around equations, and that nobody takes as the name of a parameter.
PROSE = frozenset(
    "and are all but for from given hence if otherwise subject such that the then thus when where which with".split()  # noqa: SIM905
)
_FUNCTION = "|".join(sorted([*FUNCTIONS, "ln"], key=len, reverse=True))
_LETTER = f"(?:{'|'.join(sorted(WORDS, key=len, reverse=True))}|[A-Za-z])"
_CALL = re.compile(rf"({_FUNCTION})([0-9]*)({_LETTER}??)({_LETTER}?)(?=$|{_FUNCTION})")
_CALLS = re.compile(rf"({_LETTER}??)((?:{_CALL.pattern}){{1,3}})")


def separated(tokens: list[Token], varying: Collection[str] | None) -> list[Token]:
    """Cut names such as xsin2x apart, and mark the i of 2i. `varying` is None while no name has a role."""
    names = {token.text for token in tokens}
    suffixes = {at for at in range(1, len(tokens)) if tokens[at - 1].kind == "number" and touch(tokens, at)}
    alone = {token.text for at, token in enumerate(tokens) if at not in suffixes}
    likely = varying if varying is not None else {"x", "y", *usual} if (usual := names & set("xtrz")) else None
    result = []
    for at, token in enumerate(tokens):
        pieces = _pieces(token.text, likely, tokens[at + 1].kind == "(") if token.kind == "name" else []
        if pieces and varying is not None:
            warn(f"{token.text} is read as {' '.join(pieces)}, not as one parameter")
        if at in suffixes and token.text in IMAGINARY_SUFFIXES and token.text not in {*alone, *(varying or ())}:
            token = token._replace(kind="imaginary")
            if varying:
                number = tokens[at - 1].text
                warn(f"{number}{token.text} is read as imaginary; for a parameter write {number}*{token.text}")
        for k, piece in enumerate(pieces):
            result.append(
                Token("number" if piece.isdigit() else "name", piece, token.column + len("".join(pieces[:k])))
            )
        if not pieces:
            result.append(token)
    return result


def touch(tokens: list[Token], at: int) -> bool:
    """Tell whether a token follows the one before it with no space; λ is one column wide."""
    previous = tokens[at - 1]
    return tokens[at].column - previous.column in (1, len(previous.text))


def _pieces(name: str, varying: Collection[str] | None, is_applied: bool) -> list[str]:
    match = _CALLS.fullmatch(name)
    if match is None or name in FUNCTIONS or name == "ln":
        return []
    pieces = [match[1]]
    for function, digits, factor, last in _CALL.findall(match[2]):
        is_word = varying is None and (factor or match[1]) and last not in ("x", "y", "t")
        if last and (is_word or (varying is not None and last not in varying)):
            return []
        if not last and (is_applied or not digits):  # log10(x) and asin(x) are other functions
            return []
        pieces += [function, digits, factor, last]
    is_inverse = match[1] == "a" and pieces[1] not in ("exp", "log", "ln", "sqrt", "cbrt")
    return [] if is_inverse or (is_applied and pieces[-1] not in (varying or "xyt")) else list(filter(None, pieces))


def other_reading(name: str, varying: Collection[str]) -> str | None:
    """Return the product or function that a name may have been meant as.

    >>> other_reading("omegat", ["t"]), other_reading("sina", ["t"]), other_reading("eta", ["a"])
    ('omega*t', 'sin(a)', None)
    """
    if name in WORDS:
        return None
    if match := re.fullmatch(rf"(\w*?)({_FUNCTION})([0-9]*{_LETTER})", name):
        return f"{match[1]}{'*' if match[1] else ''}{match[2]}({match[3]})"
    match = re.fullmatch(f"({_LETTER})({_LETTER})??({_LETTER})", name)
    return "*".join(filter(None, match.groups())) if match and match[3] in varying else None
