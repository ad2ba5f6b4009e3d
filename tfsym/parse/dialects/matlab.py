"""MATLAB, with its Symbolic Math Toolbox, and Chebfun."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

from tfsym.errors import LimitError
from tfsym.notation.syntax import MAX_NESTING
from tfsym.notation.tokens import Translated
from tfsym.parse.dialects.programs import NUMBER, ProgramReader, Statement
from tfsym.parse.dialects.scanner import EULER_CONSTANT, IMAGINARY_UNIT

_AIRY = ("airyai", "airyaiprime", "airybi", "airybiprime")
# In a list, a space parts two entries, unless an operator has one on both sides or on the right: [a -b] but [a - b].
_LIST_SEPARATOR = r"[,;]|(?<=[\w)\].'])\s+(?=[\w(\[]|\.[0-9]|[-+][^\s])"


class Matlab(ProgramReader):
    ignored = r"(?m)^[ \t]*+%\{[ \t\r]*+$(?s:.*?)(?:^[ \t]*+%\}[ \t\r]*+$|\Z)|%[^\n]*|\.\.\.[^\n]*\n|^[ \t]*+>>"
    preamble = r"syms\s[\w(), \t]+|clc|clear(?:vars)?[ \w]*|close all|format[ \w]+|(\w+)\s*=\s*chebfun\('\1'[^()]*\)"
    label = r"(?P<name>\w+(?:\.op)?)(?:\((?P<parameters>[A-Za-z]\w*)\))?\s*(?P<sign>=)(?!=)"
    proof = r"\.[*/^]|@|\bsyms\b|=="
    solvers = ("chebop", "dsolve")
    root = "nthroot"
    constants = {"i": IMAGINARY_UNIT, "j": IMAGINARY_UNIT, "eulergamma": EULER_CONSTANT, "Inf": ("infinity", "oo")}
    unsupported = ("catalan", "NaN", "nan", "realmax", "realmin", "flintmax", "intmax", "intmin")
    forms = {
        ("gamma", 1): "GAMMA(#1)",
        ("zeta", 1): "Zeta(#1)",
        ("psi", 1): "digamma(#1)",
        ("airy", 1): "airyai(#1)",
        ("ei", 1): "Ei(#1)",
        ("logint", 1): "Ei(log(#1))",
        ("dilog", 1): "polylog(2, 1 - (#1))",
        ("ellipke", 1): "elliptic_k(#1)",
        ("sinc", 1): "(sin(pi*(#1))/(pi*(#1)))",
        ("log1p", 1): "log(1 + (#1))",
        ("expm1", 1): "(exp(#1) - 1)",
        ("erfcx", 1): "(exp((#1)^2)*erfc(#1))",
        ("power", 2): "((#1)^(#2))",
        ("sym", 1): "(#1)",
    }
    variable = ""

    def declare(self, statement: str) -> None:
        if statement.startswith("syms"):
            self.keep(re.findall(r"\w+", statement)[1:])
            for function, variable in re.findall(r"(\w+)\((\w+)\)", statement):
                if function not in self.functions:
                    self.undifferentiated.add(function)
                self.functions.add(function)
                self.variable = variable

    def statement(self, start: int, end: int) -> Statement:
        found = super().statement(start, end)
        handle = re.compile(r"\s*@\(\s*(\w+)\s*\)(?!.*diff)", re.DOTALL).match(self.text, found.start, end)
        return found._replace(parameters=[handle[1]], start=handle.end()) if handle and found.name else found

    def special(self, column: int) -> str | None:
        if match := self.take(r"@\(\s*(\w+)\s*(,[\w\s,]+)?\)"):
            if match[2] and not self.sees(r".*(?:diff|')"):
                message = "this function handle has no derivative; for the right side of ode45, write y' = ...; see"
                raise self.error(message, column)
            self.variable = match[1] if match[2] else ""
            self.kept |= set(re.findall(r"\w+", match[0]))
            return ""
        if match := self.take(r"\.([*/^])"):
            return match[1]
        if match := self.take(rf"({NUMBER})[ij]\b"):
            return f"({match[1]}*sqrt(-1))"
        if self.is_certain and (match := self.take(r"([0-9]+\.?[0-9]*|\.[0-9]+)[dD]([-+]?[0-9]+)\b")):
            return f"{match[1]}e{match[2]}"
        if self.sees(r"0(?:[xX][0-9a-fA-F]|[bB][01])"):
            raise self.error("a number is read only in decimal; see", column)
        if self.take(r"\[\s*"):
            return self.joined(self.items(r"\s*\]", _LIST_SEPARATOR if self.is_list() else r"[,;]"), column, "[", "]")
        return None

    def is_list(self) -> bool:
        """Tell a list from square brackets that a person typed around a factor."""
        return self.text[: self.at].rstrip("[ \n")[-1:] in ("", "(", ",", ")", ";") or bool(
            re.search(r"(?<!=)=[\s\[]*\Z", self.text[: self.at]) and "==" in self.text
        )

    def arranged(self, pieces: list[Translated]) -> Sequence[str]:
        """Powers go from left to right: x^2^3 is (x^2)^3."""
        found: list[Translated] = []
        for piece in pieces:
            latest = (at for at in reversed(range(len(found))) if found[at].strip())
            marks = sorted(islice(latest, 4)) if piece == "^" else []
            before = [found[at] for at in marks]
            if before[-2:-1] == ["^"] and len(before) > 2:
                if before[-3].startswith("(" * MAX_NESTING):
                    raise LimitError(f"the input is nested deeper than the limit of {MAX_NESTING}")
                found[marks[-3] :] = [self.written(piece.columns[0], "(", *found[marks[-3] :], ")")]
            elif before[-3:-1] in (["^", "-"], ["^", "+"]):
                raise self.error("a chain of powers with a sign needs brackets; see", piece.columns[0])
            found.append(piece)
        return found

    def word(self, name: str, column: int) -> str:
        if name in self.undifferentiated - {*self.definitions, *self.bound} and not self.sees(r"\("):
            return self.user_call(name, [self.variable], column)
        if name == "eps" and self.symbols and name not in {*self.kept, *self.definitions, *self.bound}:
            self.doubt(name, "a parameter", "MATLAB's 2^-52")
        if name in ("i", "j") and name not in {*self.kept, *self.functions, *self.definitions, *self.bound}:
            readings = ["the imaginary unit, as in MATLAB", "a parameter"]
            is_unit = self.is_certain and name in self.units
            self.doubt(name, *(readings if is_unit else readings[::-1]))
            if not is_unit:
                return name
        return super().word(name, column)

    @cached_property
    def units(self) -> set[str]:
        """Return those of i and j that are imaginary: a script declares its parameters, and a phase holds none."""
        if re.search(r"\bsyms\b", self.text):
            return {"i", "j"}
        return set(re.findall(r"\bexp\((?:[^()]|\([^()]{0,80}\)){0,80}?\b([ij])\b", self.text))

    def problem(self, solver: str, arguments: list[Translated], column: int) -> str:
        if solver == "chebop" and len(arguments) > 1:
            operators = [argument for argument in arguments if "diff(" in argument] or arguments
            self.doubts.append("only the operator of chebop is used; give the interval and the conditions as options")
            return operators[0]
        return self.joined([arguments[0], *(part for part in arguments[1:] if "=" in part)], column, "", "")

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name == "airy" and len(arguments) in (2, 3):
            return self.airy(arguments, column)
        if name == "subs" and len(arguments) == 3 and self.variable in ("", arguments[1]) and "diff(" in arguments[0]:
            return self.at_point(arguments[0], arguments[2], column)
        if name == "diff" and self.variable and all(part.isdigit() for part in arguments[1:]):
            arguments.insert(1, self.written(column, self.variable))
        return super().call(name, arguments, column)

    def airy(self, arguments: list[Translated], column: int) -> str:
        kind, scale = arguments[0], arguments[2] if len(arguments) == 3 else "0"
        if kind not in ("0", "1", "2", "3") or scale not in ("0", "1"):
            raise self.error("airy(k, z, scale) takes k from 0 to 3, and a scale of 0 or 1; see", column)
        if scale == "1" and int(kind) > 1:
            raise self.error("the scaled Bi holds the size of a real part, and is not supported; see", column)
        function = f"{_AIRY[int(kind)]}(#2)"
        return self.filled(f"(exp(2/3*(#2)^(3/2))*{function})" if scale == "1" else function, arguments, column)
