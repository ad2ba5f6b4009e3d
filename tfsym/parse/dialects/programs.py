"""What the languages of programs share: statements, assignments and calls.

They are close to plain notation, so an operator is copied, and the plain grammar refuses what it does not know.
"""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from tfsym.algebra.table.functions import named
from tfsym.algebra.table.parts import PART_WORDS
from tfsym.errors import LimitError
from tfsym.notation.adjacency import WORDS
from tfsym.notation.piecewise import NAMES
from tfsym.notation.reach import long_function
from tfsym.notation.tokens import APPLIED, Translated, legible
from tfsym.parse.dialects.problem import EQUATION_NAME, with_primes
from tfsym.parse.dialects.scanner import Names, Scanner

NUMBER = r"(?:[0-9]+(?:\.(?![*/^a-df-z.])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
CLOSERS = {"(": ")", "[": "]", "{": "}"}
REAL_ROOT = "(sgn(#1)*abs(#1)^(1/(#2)))"
_OWN_WORDS = ("diff", "Derivative", "D", "Eq", "O", "ln", "Ai", "Bi", "Ci", "Ei", "Li", "Si")  # of the plain grammar
_USUAL_FUNCTIONS = frozenset("fFGHUVW")
_ZETA_ALONE = r"[-+*/^]\s*zeta\b(?!\()|\bzeta\s*\.?[-+*/^]"  # a damping ratio, so not Riemann's function
_MAX_STATEMENTS = 300
_MAX_GROWTH = 50  # of a text, by putting in what its names stand for


class Statement(NamedTuple):
    """`name(parameters) = value`, where the value spans `start` to `end` in the text. The name may be empty."""

    name: str
    parameters: Sequence[str]
    start: int
    end: int


class ProgramReader(Scanner):
    """A language fills in the tables, and overrides `special`, `word` and `call` for what they cannot say."""

    name = r"[^\W\d_]\w*"
    opening = r"\("  # of a function's arguments
    ignored = ""  # comments and prompts
    preamble = ""  # a statement that says nothing about the problem
    ends = ";"  # of a statement
    label = ""  # of an assignment, with the groups name, parameters and sign
    proof = ""  # a mark that no plain text has: the language's meanings then hold, even where they are surprising
    solvers: tuple[str, ...] = ()  # calls of which only the problem counts
    root = ""  # the function that takes a real root of any degree
    branch = 0  # the place of the branch among the arguments of Lambert's function
    is_symmetric = True  # whether binomial(n, k) is binomial(n, n - k) for negative integers too
    strangers: tuple[str, ...] = ("Ai", "Bi")  # functions of plain notation whose names are free in the language
    constants: ClassVar[Mapping[str, tuple[str, str]]] = {}  # the meaning and the plain form
    unsupported: tuple[str, ...] = ()  # constants that must not become parameters
    forms: ClassVar[Mapping[tuple[str, int], str]] = {}  # of functions, by name and number of arguments

    def __init__(self, source: str, names: Names) -> None:
        super().__init__(source, names)
        self.blank(self.ignored)
        is_mixed = re.search(r"'|[0-9][a-df-hk-z]|[\w)] +[A-Za-z]", self.text)  # primes, or products with no *
        self.is_certain = bool(re.search(self.proof, self.text)) or not is_mixed
        self.definitions: dict[str, Statement] = {}
        self.overridden = frozenset(self.kept)  # by an option; a declaration overrides no assignment
        self.symbols: set[str] = set()  # the names that the text declares
        self.undifferentiated: set[str] = set()  # functions that only a declaration tells from parameters
        self.bound: Mapping[str, Translated] = {}
        self.in_branches = False  # whether a piecewise function is being read, in which && joins inequalities
        self.length = 0  # of what was put in for names
        self.functions |= {self.spelled(name) for name in self.differentiated()}

    def differentiated(self) -> list[str]:
        marks = rf"\b(?:[dD]iff|D|Derivative|D@@\d+\))(?:\[\d+\])?[(\[]\s*({self.name})\s*(?:[(,)\]]|\[(?![0-9]))"
        found = re.findall(rf"{marks}|((?>{self.name}))(?:['′″]|(?:\(\w+\))?\.diff)|\w{{50,}}", self.text)
        return [name for pair in found if (name := "".join(pair)) and not long_function(name)]

    def spelled(self, name: str) -> str:
        return name

    def whole(self) -> Translated:
        statements = self.statements()
        for statement in (statement for statement in statements if statement.name):
            if statement.name in self.definitions:
                raise self.error(f"{statement.name} is assigned twice; see", statement.start)
            self.definitions[statement.name] = statement
        last = [
            statement
            for statement in statements
            if not any(self.uses(other, statement.name) for other in statements if other != statement)
        ]
        values = [(statement, self.value(statement, ())) for statement in last]
        # A derivative alone is an equation only where no statement has an equals sign.
        mark = "=" if any("=" in value and "diff(" in value for _, value in values) else r"=|diff\(|'"
        is_problem = [not statement.name or bool(re.search(mark, value)) for statement, value in values]
        if not any(is_problem):
            is_problem = [statement is last[-1] for statement in last]
        for (statement, _), is_used in zip(values, is_problem):
            if not is_used:
                self.doubts.append(f"the assignment to {statement.name} is not used")
        return self.joined([value for (_, value), is_used in zip(values, is_problem) if is_used], 0, "", "")

    def uses(self, statement: Statement, name: str) -> bool:
        words = re.findall(rf"({self.name})(?=\[(\w+)\]|)", self.text[statement.start : statement.end])
        return any(name in (self.spelled(word), self.indexed(self.spelled(word), index)) for word, index in words)

    def indexed(self, stem: str, index: str) -> str:
        return stem + index if index.isdigit() and f"{stem}_{index}" not in self.kept else f"{stem}_{index}"

    def statements(self) -> list[Statement]:
        """Cut the text at the ends of statements. A line's end is one only between two that are complete."""
        cuts, depth, openers = [-1], 0, "|".join([*self.solvers, "Eq"])
        for match in re.finditer(rf"[()\[\]{{}}\n]|{self.ends}", self.text):
            depth += (match[0] in CLOSERS) - (match[0] in CLOSERS.values())
            if depth or match[0] in "()[]{}" or self.text.startswith("\n\n", match.start()):
                continue
            before, after = self.text[cuts[-1] + 1 : match.start()].strip(), self.text[match.end() :].partition("\n")[0]
            is_whole = "=" in before and before[-1] not in "-+*/^=,&"
            is_next = re.match(rf"\s*(?![-+*/^=])(?:.*=|(?:\w+\.)?(?:{openers})\b|{self.preamble})", after)
            if match[0] != "\n" or re.fullmatch(self.preamble, before) or (is_whole and is_next):
                cuts.append(match.start())
        if len(cuts) > _MAX_STATEMENTS:
            raise LimitError(f"the input has more statements than the limit of {_MAX_STATEMENTS}")
        spans = [(start + 1, end) for start, end in zip(cuts, [*cuts[1:], len(self.text)])]
        found = []
        for start, end in spans:
            if re.fullmatch(self.preamble, self.text[start:end].strip()):
                self.declare(self.text[start:end].strip())
            elif self.text[start:end].strip():
                found.append(self.statement(start, end))
        return found

    def declare(self, statement: str) -> None:
        """Take note of a statement of the preamble."""

    def keep(self, names: Sequence[str]) -> None:
        """Free declared names of the language's meanings."""
        self.symbols.update(names)
        self.kept |= self.symbols

    def statement(self, start: int, end: int) -> Statement:
        """Tell an assignment from an equation with a name on its left."""
        unnamed = Statement("", (), start, end)
        if (label := re.compile(rf"\s*{self.label}").match(self.text, start, end)) is None:
            return unnamed
        stem = re.fullmatch(r"(\w+)\[(\w+)\]", label["name"])
        name = self.indexed(stem[1], stem[2]) if stem else self.spelled(label["name"])
        parameters = [self.spelled(word.rstrip("_")) for word in re.findall(self.name, label["parameters"] or "")]
        found = Statement(name, parameters, label.end(), end)
        has_other_sign = self.holds(r"==|Eq\(|@|\.diff\(|\bsyms\b")  # for its equations
        is_assignment = label["sign"] == ":=" or has_other_sign or re.fullmatch(EQUATION_NAME, name)
        value = self.text[found.start : end]
        is_letter = len(name) == 1 and len(re.findall(rf"\b{name}\b", self.text)) == 1
        if is_letter and label["sign"] == "=" and "diff(" in value and not re.search(r"==|Eq\(|@|dsolve", value):
            self.doubt(name, "the equation's left side", "its name")
            return unnamed
        is_circular = self.uses(found, name) and not re.search(r"""['"]|==""", value)
        return found if is_assignment and not (is_circular and label["sign"] == "=") else unnamed

    def value(self, statement: Statement, arguments: Sequence[Translated]) -> Translated:
        """Read the right side of a statement, with arguments for its parameters."""
        saved = self.at, self.end, self.bound, self.definitions
        self.at, self.end, self.bound = statement.start, statement.end, dict(zip(statement.parameters, arguments))
        self.definitions = {name: other for name, other in self.definitions.items() if name != statement.name}
        value = self.joined(self.items(r"\s*\Z"), statement.start, "", "")
        self.at, self.end, self.bound, self.definitions = saved
        self.length += len(value)
        if self.length > _MAX_GROWTH * len(self.text):
            raise self.error("the assignments make the text too long; see", statement.start)
        return value

    def items(self, closing: str, separator: str = r",|&&|;") -> list[Translated]:
        items: list[list[Translated]] = [[]]
        start = self.at
        with self.nested():
            while not self.take(closing):
                if self.at == self.end or self.sees(r"[)\]}]"):
                    raise self.error("the brackets do not match", self.at)
                if not (self.in_branches and self.sees("&&")) and self.take(separator):
                    items.append([])
                else:
                    items[-1].append(self.piece())
        for item in items:
            pieces = [piece for piece in item if piece.strip()]
            if len(pieces) > 1 and any(re.search(r"[^=<>]=", piece) and piece[0] not in "[{" for piece in pieces):
                raise self.error("an equation cannot be a part of a formula; see", pieces[0].columns[0])
        return [self.written(start, *self.arranged(item)).trimmed() for item in items if "".join(item).strip()]

    def arranged(self, pieces: list[Translated]) -> Sequence[str]:
        """Return the operands, operators and spaces of one item, so that plain precedence gives the same meaning."""
        return pieces

    def bracket(self) -> list[Translated]:
        return self.items(re.escape(CLOSERS[self.expect(r"\s*([(\[{])", "a bracket")[1]]))

    def piece(self) -> Translated:
        column = self.at
        if (found := self.special(column)) is not None:
            return self.written(column, found)
        if match := self.take(self.name):
            found = self.word(self.spelled(match[0]), column)
            if found in ("pi", "Pi") and match[0] == found:
                self.spells("pi", found)
            found = self.symbol(found)
        elif match := self.sees(r"[(\[{]"):
            found = self.joined(self.bracket(), column, match[0], CLOSERS[match[0]])
        else:
            found = self.expect(rf"{NUMBER}|\*\*|.", "more")[0]
        return self.written(column, found)

    def special(self, column: int) -> str | None:
        return None

    def symbol(self, name: str) -> str:
        """Keep a declared name from becoming a constant of plain notation, or say that it does."""
        if name in self.symbols and name in ("pi", "Pi", "EulerGamma"):
            self.doubt(name, "the constant", "the declared symbol")
        return "(1*e)" if name == "e" and name in self.symbols and self.sees(r"\s*(?:\.?\^|\*\*)") else name

    def word(self, name: str, column: int) -> str:
        if name in self.bound:
            return self.grouped(self.bound[name], column)
        if name in self.definitions and name not in self.overridden:
            return self.defined(self.definitions[name], column)
        if name not in self.kept and name not in WORDS and (long_function(name) or (name, 1) in self.forms):
            self.take(rf" +(?={self.opening})")
        if name in NAMES and name not in self.functions and (found := self.piecewise(name, column)) is not None:
            return found
        if self.in_branches and name in ("True", "true"):
            return name
        if self.sees(self.opening):
            arguments = self.bracket()
            return (
                self.problem(name, arguments, column)
                if name in self.solvers and arguments
                else self.call(name, arguments, column)
            )
        if name in self.unsupported and name not in self.kept:
            raise self.error(f"the constant {name} is not supported", column)
        return self.constant(name, *self.constants[name]) if name in self.constants else name

    def piecewise(self, name: str, column: int) -> Translated | None:
        """The plain grammar knows every dialect's names, brackets and order of the branches."""
        if not self.sees(rf" *(?:{self.opening})"):
            return None
        outer, self.in_branches = self.in_branches, self.in_branches or NAMES[name] == "piecewise"
        arguments, self.in_branches = self.bracket(), outer
        return self.joined(arguments, column, f"{name}(")

    def grouped(self, value: Translated, column: int) -> Translated:
        is_whole = re.fullmatch(r"[A-Za-z]\w*(?:\([\w, ]*(?:\(\w+\))?[\w, ]*\))?|[\[{].*[\]}]|.*=.*", value, re.DOTALL)
        return value if is_whole else self.written(column, "(", value, ")")

    def defined(self, statement: Statement, column: int) -> str:
        """Put in what a name stands for."""
        arguments = self.bracket() if self.sees(self.opening) else []
        if len(arguments) == len(statement.parameters) or not arguments:
            return self.grouped(self.value(statement, arguments), column)
        if len(arguments) > 1 or statement.parameters:
            raise self.error(f"{statement.name} was defined with other arguments; see", column)
        return self.at_point(self.value(statement, ()), arguments[0], column)

    def at_point(self, function: str, point: Translated, column: int) -> Translated:
        if (simple := re.fullmatch(r"([A-Za-z]\w*'*)(?:\(\w+\))?", with_primes(function))) is None:
            raise self.error("a value at a point is read only of a function or its derivative; see", column)
        return self.user_call(simple[1], [point], column)

    def user_call(self, name: str, arguments: Sequence[str], column: int) -> Translated:
        """Apply a function of the user's, so that it is neither a factor nor the table's function of that name."""
        is_simple = len(arguments) == 1 and re.fullmatch(r"-?[\w.]+", arguments[0])
        marks = APPLIED if name in self.undifferentiated and (named(name) or not is_simple) else "()"
        return self.joined(arguments, column, name + marks[0], marks[1])

    def problem(self, solver: str, arguments: list[Translated], column: int) -> str:
        """Return the equations and conditions of a solver's call, and point out what else would change its answer."""
        for argument in arguments[1:]:
            if re.match(r"(?:Assumptions|x0|[xt])\s*(?:->|=)", argument):
                self.doubts.append(f"{legible(argument)} is not used; it has its own option")
        conditions = [argument for argument in arguments[1:] if re.match(rf"[^=]*[){APPLIED[1]}]\s*=", argument)]
        return self.joined([arguments[0], *conditions], column, "", "")

    def real_root(self, arguments: list[Translated], column: int) -> str:
        if len(arguments) != 2 or not arguments[1].isdigit():
            raise self.error("a real root is read only if its degree is a positive integer; see", column)
        if "sqrt(-1)" in arguments[0] and arguments[1] != "2":
            raise self.error("a real root is read only of a real value; see", column)
        return self.filled(REAL_ROOT if int(arguments[1][-1]) % 2 else "((#1)^(1/#2))", arguments, column)

    def is_part(self, name: str) -> bool:
        """Tell the real part from Reynolds' number, which may stand before a bracket in text that was typed."""
        return self.is_certain and not self.holds(rf"\b{name}\b(?!\s*[(\[])")

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name in self.undifferentiated:
            return self.user_call(name, arguments, column)
        is_users = name in self.functions or (name == "zeta" and (name in self.kept or self.holds(_ZETA_ALONE)))
        if not is_users and (form := self.forms.get((name, len(arguments)))):
            return self.filled(form, arguments, column)
        if not is_users and name in PART_WORDS and name not in self.kept and len(arguments) == 1 and self.is_part(name):
            return self.joined(arguments, column, f"{PART_WORDS[name]}(")
        is_stranger = name in self.strangers and not is_users and len(arguments) == 1
        if is_stranger and (name not in WORDS or arguments[0].isalpha()) and (function := named(name)):
            self.doubt(name, f"the function {function.name}", "a name of your own")
        is_negative = len(arguments) == 2 and all(re.fullmatch(r"\(*-[0-9]+\)*", part) for part in arguments)
        if self.is_symmetric and is_negative and long_function(name) == "binomial":
            return self.filled("binomial(#1, #1 - (#2))", arguments, column)
        if name == self.root:
            return self.real_root(arguments, column)
        if name.lower() in ("lambertw", "productlog") and len(arguments) == 2 and arguments[self.branch] == "0":
            del arguments[self.branch]
        is_known = (
            name in (*_OWN_WORDS, *NAMES, "And", "Or", "Not")
            or long_function(name)
            or (name in WORDS and len(arguments) > 1)
        )
        if is_known or name in self.functions or len(arguments) != 1 or re.fullmatch(r"-?[\w.]+", arguments[0]):
            return self.joined(arguments, column, f"{name}(")
        # Here V(1 - x) is a function, but a person may have typed x(1 - x) into such a text.
        if self.holds(rf"{re.escape(name)}(?<![\w.]{re.escape(name)})\b(?!\s*[(\['])"):
            return self.joined(arguments, column, f"{name}(")
        if self.is_certain and "*" in self.text and name in _USUAL_FUNCTIONS:
            return self.joined(arguments, column, name + APPLIED[0], APPLIED[1])
        if self.functions - {name} and name not in self.kept:
            self.doubt(f"{name}(...)", "a product", "a function")
        return self.joined(arguments, column, f"{name}(")
