"""Cuts a problem in plain notation into equations and conditions, and accounts for labels and words around them.

>>> split_problem(untranslated("f''' + f f'' = 0 with f = f' = 0 at x = 0 and f' -> 1 as x -> oo"))
(["f''' + f f'' = 0"], ['f(0) = 0', "f'(0) = 0", "f'(oo) = 1"])
"""

import re
from collections.abc import Collection, Mapping, Sequence

from tfsym.algebra.table.functions import named
from tfsym.errors import InputError, LimitError
from tfsym.notation.adjacency import WORDS
from tfsym.notation.nodes import Syntax
from tfsym.notation.reach import long_function
from tfsym.notation.syntax import MAX_ORDER, parse
from tfsym.notation.tokens import CLOSERS, UNSEEN, Translated, error_at, legible, warn

VARIABLES = ("x", "t", "r", "z", "s", "xi", "eta", "tau", "rho")
EQUATION_NAME = r"(?i:ode|deq|eqn?|equation)_?[0-9]*"
_LEADS, _SHORT_LEADS = "with|and|where|when|for|subject|given|such|satisfying", "at|as|on|in|if"
CONNECTIVE = f"{_LEADS}|{_SHORT_LEADS}|to|the|that|all|together|initial|boundary|conditions?"
# A short word may be a parameter, unless a point or a range follows.
_BEFORE_CONNECTIVE = (
    rf"(?<=[\w')\]}}.])\s(?=\s*(?:(?:{_LEADS})\s+[^\s*/^=+]|(?:{_SHORT_LEADS})\s+[-\w.]+\s*(?:[=<>≤≥→∈]|->)))"
)
_LABEL = r"\((?:[A-Z]\.?)?[0-9]+(?:[.\-][0-9]+)*\.?[a-z]?'?\)|\(\*+\)|\((?:i{1,3}|iv)\)"
_WIDE = r"(?:\\q?quad|\\hfill|\\hspace\*?\{[^{}]*\}|&|\$)"
_LEADER = r"(?:-{2,}+|\.{3,}+|…++|(?:\\[cl]?dots\s*+)++)"  # dots or dashes that lead to a label
_REQUEST = (
    r"(?i:solve|consider|suppose|let)\s+(?:the\s+)?"
    r"(?:(?:(?:differential\s+)?equation|system|ODE|IVP|(?:initial|boundary).value\s+problem)(?::\s*|\s+))?"
    r"|(?:ODE|IVP|BVP):\s*(?=[^=]*\\)"
)
_SPACE = r"(?:\s++|~|\\[,;: ])"
_WRAPPED_LABEL = rf"(?:{_LABEL}|\\(?:text|mbox|textrm|mathrm)\{{\s*(?:{_LABEL})\s*\}})"
_MAX_CLAUSES = 300
_SIMPLE_DERIVATIVE = re.compile(r"diff\((\w+)(?:\(\w+\))?((?:,\s*\w+)*)\)")
_OPENS_RELATION = re.compile(r"[^\S\n]*+[^-+*/=\s][^\n]*=")
_HAS_DERIVATIVE = re.compile(r"['′″‴’\"]|diff\(|Derivative\(|D\(|/\s*d")
_INTEGRAL = r"\b[iI]ntegral" + r"\((?:[^()]|" * 6 + r"\(\)" + r")*+\)" * 6  # with brackets up to six deep


def untranslated(source: str) -> Translated:
    return Translated(source, source, range(len(source)))


def replaced(text: Translated, pattern: str, replacement: str) -> Translated:
    """Put a template in place of each match, and keep the columns of the rest."""
    parts, columns, at = [], [], 0
    for match in re.finditer(pattern, text):
        new = match.expand(replacement)
        parts += [text[at : match.start()], new]
        columns += [*text.columns[at : match.start()], *[text.columns[match.start()]] * len(new)]
        at = match.end()
    return Translated("".join(parts) + text[at:], text.original, [*columns, *text.columns[at:]])


def without_labels(source: str) -> str:
    """Blank out equation numbers that are set off at either end of a line, and an opening "Solve". The length stays."""
    if not re.search(r"[=\\]", source):
        return source

    def blank(match: re.Match[str]) -> str:
        return " " * len(match[0])

    def blanked(match: re.Match[str]) -> str:
        word = re.search(r"[A-Za-z]{2,}\Z", match.string[max(match.start() - 20, 0) : match.start()])
        if word and (word[0] == "ln" or long_function(word[0])):
            return match[0]  # an argument
        if not re.search(rf"(?<!\\)[.,;]|{_WIDE}", match["gap"]):  # mere spaces might also stand before a factor
            warn(f"{match['label']} is read as the equation's number, not as a factor")
        return match[0].replace(match["label"], " " * len(match["label"]))

    stop = rf"(?:(?<!\\)[.,;]|{_WIDE})"
    gap = rf"(?P<gap>{_SPACE}{{,40}}+{stop}(?:{_SPACE}|{_WIDE}){{,40}}+|\t\s*|\s\s++|{_SPACE}{{2,40}}+)"
    line_end = r"(?=[ .,]*(?:\n|\Z|\$|\\\\|\\\]|\\end|\\nonumber))"
    source = re.sub(rf"(?<![-.…])(?<!dots)(?<!dots ){_LEADER}\s*(?:{_LABEL}){line_end}", blank, source)
    source = re.sub(rf"(?<![-+*/=^(\s]){gap}(?P<label>{_WRAPPED_LABEL}){line_end}", blanked, source)
    opening = rf"(?m)^[ $]*+(?P<label>{_LABEL})(?P<gap>\s*{_WIDE}|\t|  +)(?!\s*[-+*/^=]\s)"
    source = re.sub(opening, blanked, source)
    # No product needs these brackets, so one space sets them off.
    names = r"ODE|IVP|BVP" + (r"|[1-9][0-9]?\.[0-9]{1,2}[a-e]|[AB]\.?[0-9]{1,2}" if "\\" in source else "")
    source = re.sub(rf"(?<![-+*/=^(\s])(?P<gap> )(?P<label>\((?:{names})\)){line_end}", blanked, source)
    if len(re.findall(r"(?<![\w'])\(?\b[a-h]\)", source)) == 1:  # an exercise's part
        source = re.sub(rf"\A\s*(?P<label>\(?[a-h]\))(?P<gap>\s*{_WIDE}| )(?=\s*[\w\\$])", blanked, source)
    if "\\" in source:
        source = re.sub(r"\A\s*(?P<label>[1-9][0-9]?\.)(?P<gap> )(?=\s*[A-Za-z\\$])", blanked, source)
    return re.sub(rf"\A\s*(?:{_REQUEST})(?=[\w\\$(])", blank, source)


def with_primes(text: str) -> str:
    """Write the derivatives of a function alone with primes.

    >>> with_primes("diff(y(x), x, x) + diff(u, t, 3) + diff(v)")
    "y'' + u''' + v'"
    """

    def primed(match: re.Match[str]) -> str:
        words = re.findall(r"\w+", match[2])
        order = int(words[-1][:3]) + max(len(words) - 2, 0) if words and words[-1].isdigit() else len(words) or 1
        return match[1] + "'" * order

    return _SIMPLE_DERIVATIVE.sub(primed, text)


def items_of(text: Translated) -> list[Translated]:
    """Cut text at the commas, semicolons and line ends between its parts, and take it out of a list's brackets."""
    text, cuts, depth, is_enclosed = text.trimmed(), [-1], 0, True
    before_words = {match.start() for match in re.finditer(_BEFORE_CONNECTIVE, text)}
    for at, character in enumerate(text):
        depth += (character in CLOSERS) - (character in CLOSERS.values())
        is_enclosed = is_enclosed and (depth == 0) == (at == len(text) - 1)
        is_line_end = character == "\n" and _OPENS_RELATION.match(text, at + 1)
        so_far = text[cuts[-1] + 1 : at] if is_line_end or at in before_words else ""
        # It ends a relation, or a title, which is refused.
        is_new_line = is_line_end and ("=" in so_far or re.fullmatch(r"\s*\w[\w .]*+\s*", so_far))
        is_new_clause = at in before_words and not re.fullmatch(rf"(?:\s*\b(?:{CONNECTIVE})\b){{,20}}+\s*", so_far)
        if depth == 0 and (character in ",;" or is_new_line or is_new_clause):
            cuts.append(at)
    if (
        is_enclosed
        and text[:1] in ("{", "[")
        and len(inner := items_of(text.part(1, len(text) - 1))) + bool(re.search("[=:]", text)) > 1
    ):
        return inner
    items = [text.part(start + 1, end).trimmed() for start, end in zip(cuts, [*cuts[1:], len(text)])]
    return items if len(items) == 1 else [inner for item in items if item for inner in items_of(item)]


def _links_of(text: Translated) -> list[Translated]:
    """Cut a chain such as y(0) = y'(0) = 0 into its links; read an arrow, and the colon of a dictionary."""
    text = replaced(text, r":|→|->", "=")
    signs = [match.span() for match in re.finditer("(?<![<>!])=+", text)]
    if len(signs) < 2:
        return [text]
    last, starts = text.part(signs[-1][0], len(text)), [0, *(end for _, end in signs)]
    parts = (text.part(start, end) for start, (end, _) in zip(starts, signs))
    return [Translated(part + last, text.original, [*part.columns, *last.columns]).trimmed() for part in parts]


def _clauses(text: Translated, functions: Collection[str] = ()) -> list[Translated]:
    """Return the relations in a text. With no `functions`, the first is an equation."""
    places = _Places(functions)
    found = places.relations
    for item in items_of(replaced(text, r"(\bat\s+\w+\s*=[^,;:=]{1,40}):", r"\1,")):
        words = re.match(rf"(?:(?:{CONNECTIVE})(?::\s*|\s+|$)(?![*/^=+]))*", item)
        lead = words[0].split() if words and (found or functions) else []
        item = item.part(len(words[0]) if words and lead else 0, len(item))
        item = replaced(item, r"(?<![.0-9])\s*\.$", "") if "=" in item else item  # the end of a sentence
        if found or functions:  # x(t = 0) = 1
            item = replaced(item, rf"(?<=[\w']\()\s*(?:{'|'.join(VARIABLES)})\s*[=→](?=[^()=]*\)\s*[=→~])", "")
        if places.takes(item, lead):
            continue
        if (found or functions) and _is_range(item):
            end = max(item.columns) + len(re.split(r"(?<=.)[^A-Za-z]", item.original[max(item.columns) :])[0])
            written = f"{legible(item)} ..." if "∈" in item else item.original[item.columns[0] : end]
            warn(f"the range {written} is not used; an interval or an assumption has its own option")
        elif item or not (found or lead):
            places.add(_links_of(item) if found or functions else [item])
    return [condition for item in found + places.idle for condition in _at_both_ends(item)]


def _is_range(item: str) -> bool:
    """Tell 0 < x < 1 from an equation, and from an inequality on a value such as y'(0) > 0, which is refused."""
    item = re.sub(r"^(\w+\s*)!=", r"\1≠", item)
    return bool(re.search(r"(?<!-)>|[<≤≥≠∈]", item)) and not re.search(r"(?<![<>])=|[\w']\(|'", item)


def _at_both_ends(item: Translated) -> list[Translated]:
    """Write y(±1) = 0 as two conditions."""
    if item.count("±") != 1 or not re.match(r"\w+'*\s*\(\s*±", item):
        return [item]
    return [replaced(item, "±", sign) for sign in ("-", "")]


def _orders(text: str) -> list[tuple[str, int]]:
    return [(name, len(primes)) for name, primes in re.findall(r"([A-Za-z]\w*)('*)", with_primes(text))]


class _Places:
    """Puts the points that stand in words into the relations: y = 1, y' = 0 at x = 0, or at x = 0: y = 1."""

    def __init__(self, functions: Collection[str]) -> None:
        self.functions = functions
        self.relations: list[Translated] = []
        self.latest: tuple[str, list[Translated]] = ("", [])  # the last variable, and the relations that took it
        self.ahead: tuple[str, str] | None = None  # a variable and its value, for the relations that follow
        self.idle: list[Translated] = []  # the points that no relation took

    def takes(self, item: Translated, lead: Sequence[str]) -> bool:
        """Use a clause if it names a point. `lead` holds the words before it."""
        if (point := re.fullmatch(r"(\w+)\s*(=|→|->)\s*([^=]+)", item)) is None:
            return False
        variable, sign, value = point.groups()
        is_second = lead[:1] == ["and"] and variable == self.latest[0]  # y = 0 at x = 0 and x = 1
        is_limit = sign != "=" and variable in VARIABLES
        if not (is_second or is_limit or {"at", "as", "when", "for", "on"} & set(lead)):
            return False
        if len(self.relations) > _MAX_CLAUSES:
            raise LimitError(f"the input has more relations before a point than the limit of {_MAX_CLAUSES}")
        is_function = any(
            name == variable and order for relation in self.relations for name, order in _orders(relation)
        )
        if is_function or variable in self.functions:
            return False
        self.relations += self.latest[1] if is_second else []
        if moved := self.moved(variable, value):
            self.latest = variable, moved
        elif "at" in lead and variable in VARIABLES and not self.idle:
            self.ahead, self.idle = (variable, value), [item]
        else:
            return False
        return True

    def add(self, relations: list[Translated]) -> None:
        self.relations += relations
        self.latest = ("", [])
        if self.ahead and len(self.relations) <= _MAX_CLAUSES and self.moved(*self.ahead):
            self.idle = []

    def moved(self, variable: str, point: str) -> list[Translated]:
        """Put a point into the last relations, and return them as they were."""
        items, taken = self.relations, []
        for at in reversed(range(len(items))):
            highest = dict.fromkeys(self.functions, MAX_ORDER)
            for name, order in (pair for item in items[:at] for pair in _orders(item) if pair[1]):
                highest[name] = max(order, highest.get(name, 0))
            orders = _orders(items[at])
            is_lower = all(order < highest.get(name, 1) for name, order in orders)  # than the equation's derivatives
            if not (orders and orders[0][0] in highest and is_lower) or _is_at_point(items[at]):
                break
            taken.append(items[at])
            items[at] = _at_point(items[at], highest, variable, point.strip())
        return taken[::-1]


def _at_point(item: Translated, functions: Mapping[str, int], variable: str, point: str) -> Translated:
    is_asymptotic = "~" in item or re.search("oo|∞|[iI]nf|±", point)  # the variable then stays

    def placed(match: re.Match[str]) -> str:
        return f"{match[1]}({point})" if match[1] else variable if is_asymptotic else f"{UNSEEN[0]}{point}{UNSEEN[1]}"

    pattern = rf"(?<![A-Za-z_])(?:((?:{'|'.join(functions)})\b'*)(?:\({variable}\))?|{variable}\b)"
    text = re.sub(pattern, placed, with_primes(item))
    return Translated(text, item.original, [item.columns[0]] * len(text))


def conditions_in(text: Translated, functions: Collection[str]) -> list[Translated]:
    """Return the conditions in a text that holds no equation. The unknown is y, unless `functions` are known."""
    return _clauses(text, functions or ("y",))


def split_problem(text: Translated) -> tuple[list[Translated], list[Translated]]:
    """Return the equations and the conditions among the parts of a text."""
    label = re.match(rf"\s*({EQUATION_NAME})\s*[:=](?!=)", text)
    if label and _HAS_DERIVATIVE.search(text) and len(re.findall(rf"\b{label[1]}\b", text)) == 1:
        warn(f"{label[1]} is read as the equation's name, not as a parameter")
        text = text.part(label.end(), len(text))
    items = _clauses(text)
    if len(items) < 2:
        return items or [text], []
    if any("=" in item and _HAS_DERIVATIVE.search(item) for item in items):
        for item in items:
            if not re.search("[=~]", item) and not _HAS_DERIVATIVE.search(item):
                raise error_at(item, 0, "this is neither an equation nor a condition; see")
    conditions = [item for item in items if is_condition(item)]
    return [item for item in items if not any(item is other for other in conditions)], conditions


def is_condition(item: str) -> bool:
    return "~" in item or _is_at_point(re.sub(_INTEGRAL, "y(0)", item))  # an integral is a number, as a value is


def assignments_among(equations: Sequence[Translated]) -> list[Translated]:
    """Return the parts such as a = 1/2, which give a parameter a value."""
    return [item for item in equations[1:] if _is_assignment(_syntax(item))]


def _is_assignment(syntax: Syntax | None) -> bool:
    if syntax is None or syntax.kind != "equals" or syntax.parts[0].kind != "name":
        return False
    return all(node.kind not in ("name", "apply", "function") or node.value == "pi" for node in syntax.parts[1].walk())


def _syntax(item: str) -> Syntax | None:
    try:
        return parse(item)
    except InputError:  # it is reported when the item is read
        return None


def _is_at_point(item: str) -> bool:
    """A condition has an equals sign, and takes a function at a point; no derivative stands without one."""
    if (syntax := _syntax(item.replace("~", "="))) is None:
        return False
    applied = [node for node in syntax.walk() if node.kind in ("apply", "function")]
    # Before a point, psi is the unknown function; no condition is made of the table's functions alone.
    points = [node.parts[0] for node in applied if node.value[0] in WORDS or not named(node.value[0])]
    is_open = any(node.kind == "derivative" for node in syntax.walk()) or any(map(_is_variable, points))
    return syntax.kind == "equals" and bool(points) and not is_open


def _is_variable(node: Syntax) -> bool:
    return node.kind == "name" and node.value in VARIABLES
