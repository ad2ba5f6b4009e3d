"""Mathematica, Maple, SymPy and MATLAB. They are close to plain notation, so most of the text is copied."""

import re

from tfsym.algebra.table.functions import named
from tfsym.notation.tokens import Translated
from tfsym.parse.dialects.scanner import CLOSERS, Scanner
from tfsym.render.markup import GREEK

_NUMBER = r"(?:[0-9]+(?:\.(?![*/^a-df-z])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"[A-Za-z]\w*"


class Program(Scanner):
    """A reader overrides `word`, `call` and `special`; what they do not change is copied."""

    opening = "("  # of a function's arguments
    label = r"\s*\w+\s*:=|"
    ending = r"[\s;:]*\Z"
    solvers: tuple[str, ...] = ()  # calls of which only the problem counts
    unit, euler = "I", ""

    def whole(self) -> Translated:
        self.take(self.label)
        items = self.items(self.ending)
        return self.joined(items, self.at, "", "")

    def items(self, closing: str) -> list[Translated]:
        items: list[list[str]] = [[]]
        start = self.at
        with self.nested():
            while not self.take(closing):
                if self.at == len(self.source) or self.sees(r"[)\]}]"):
                    raise self.error("the brackets do not match", self.at)
                if self.take(r",|&&|;"):
                    self.take(self.label)
                    items.append([])
                else:
                    items[-1].append(self.piece())
        return [self.written(start, *item) for item in items if "".join(item).strip()]

    def bracket(self) -> list[Translated]:
        return self.items(re.escape(CLOSERS[self.expect(r"[(\[{]", "a bracket")[0]]))

    def piece(self) -> Translated:
        column = self.at
        if (found := self.special(column)) is not None:
            return self.written(column, found)
        if match := self.take(_NAME):
            found = self.word(match[0], column)
        elif match := self.sees(r"[(\[{]"):
            found = self.joined(self.bracket(), column, match[0], CLOSERS[match[0]])
        else:
            found = self.expect(f"{_NUMBER}[ij]?|.", "more")[0]
        return self.written(column, found)

    def special(self, column: int) -> str | None:
        return None

    def word(self, name: str, column: int) -> str:
        if not self.sees(re.escape(self.opening)):
            return self.constant(name, name == self.unit) if name in (self.unit, self.euler) else name
        arguments = self.bracket()
        if name in self.solvers and arguments:
            return arguments[0]
        return self.call(name, arguments, column)

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        return self.joined(arguments, column, f"{name}(")


class Mathematica(Program):
    opening, euler = "[", "E"
    label = r"\s*(?:In\[\d+\]:=)?\s*(?:\w+\s*:?=(?!=)(?=.*==))?"
    solvers = ("DSolve", "NDSolve", "DSolveValue", "NDSolveValue", "AsymptoticDSolveValue", "Hold", "HoldForm")

    def special(self, column: int) -> str | None:
        if match := self.take(r"\\\[(?:Curly)?(Capital)?(\w+)\]([0-9]*)"):
            name = match[2] if match[1] or match[2] == "Infinity" else match[2].lower()
            if name in ("exponentiale", "imaginaryi"):
                return self.constant(match[2][-1], name == "imaginaryi")
            if name not in (*GREEK, "hbar", "Infinity"):
                raise self.error(f"{match[0]} is not read; see", column)
            if self.sees(r"\["):
                return self.written(column, " ", self.joined(self.bracket(), column, f"{name}{match[3]}("))
            return f" {name}{match[3]}" + ("*" if self.sees(r"\(") else "" if self.sees("'") else " ")
        if match := self.take(r"Derivative\[([0-9]{1,2})\]\[\s*"):
            function = self.items(r"\]")
            return self.written(column, *(part.trimmed() for part in function), "'" * int(match[1]))
        if match := self.take(rf"({_NUMBER})(?:`[0-9.]*)?\*\^([-+]?[0-9]+)|({_NUMBER})`[0-9.]*"):
            return match[3] or f"{match[1]}e{match[2]}"
        return "" if self.take(r"\(\*.*?\*\)") else None

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name == "Subscript":
            parts = [argument.strip() for argument in arguments]
            return ("" if parts[-1].isdigit() and "_".join(parts) not in self.kept else "_").join(parts)
        if name == "Rational" and len(arguments) == 2:
            return self.written(column, "((", arguments[0], ")/(", arguments[1], "))")
        renamed = {"D": "diff", "Gamma": "GAMMA"}.get(name, name)
        return super().call(renamed, arguments[::-1] if name == "Log" else arguments, column)


class Maple(Program):
    label = r"\s*>?\s*(?:\w+\s*:=)?"
    solvers = ("dsolve",)

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name in ("EllipticK", "EllipticE") and len(arguments) == 1:
            self.meanings[f"the argument of {name}"] = "the modulus"
            return self.written(column, f"{name}((", arguments[0], ")^2)")
        if name in ("AiryAi", "AiryBi") and [part.strip() for part in arguments[:-1]] == ["1"]:
            return super().call(f"{name}Prime", arguments[1:], column)
        return super().call("diff" if name == "Diff" else name, arguments, column)


class Sympy(Program):
    label, euler = r"\s*(?:>>>)?\s*(?:\w+\s*=(?=\s*(?:\w+\.)?Eq\())?", "E"
    solvers = ("dsolve",)

    def special(self, column: int) -> str | None:
        if self.take(r"(?:sympy|sp|sym|smp)\."):
            return ""
        if match := self.take(r"""(?:Symbol|Function)\(\s*['"](\w+)['"][^()]*\)"""):
            return self.methods(self.joined(self.bracket(), column, f"{match[1]}(") if self.sees(r"\(") else match[1])
        if match := self.take(r"S\.(Half|One|Zero|Pi|Infinity)\b"):
            return {"Half": "(1/2)", "One": "(1)", "Zero": "(0)"}.get(match[1], match[1])
        if self.sees(r"\("):
            return self.methods(self.joined(self.bracket(), column))
        return "=" if self.take(":") else None  # in a dictionary of conditions

    def word(self, name: str, column: int) -> str:
        return self.methods(super().word(name, column))

    def methods(self, operand: str) -> str:
        while match := self.take(r"\.(diff|subs)(?=\()"):
            arguments = self.bracket()
            if match[1] == "diff":
                operand = self.joined([self.written(match.start(), operand), *arguments], match.start(), "diff(")
                continue
            derivative = re.fullmatch(r"diff\((\w+)\((\w+)\)((?:, *\2)*)(?:, *([0-9]{1,2}))?\)|(\w+)\(\w+\)", operand)
            if derivative is None or len(arguments) != 2:
                raise self.error("subs is read only as in f(x).diff(x).subs(x, 0); see", match.start())
            order = 0 if derivative[5] else int(derivative[4] or derivative[3].count(",") or 1)
            operand = self.joined(arguments[1:], match.start(), (derivative[1] or derivative[5]) + "'" * order + "(")
        return operand

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name in ("Rational", "Eq") and len(arguments) == 2:
            marks = ("((", ")/(", "))") if name == "Rational" else ("", " = ", "")
            return self.written(column, marks[0], arguments[0], marks[1], arguments[1], marks[2])
        if name in ("S", "Integer", "Float", "Rational") and len(arguments) == 1:
            return self.written(column, "(", arguments[0].strip("'\" ") if "'" in arguments[0] else arguments[0], ")")
        return super().call("GAMMA" if name == "gamma" else name, arguments, column)


class Matlab(Program):
    label, unit = r"\s*(?:>>)?\s*(?:[\w.]+\s*=(?!=)(?=\s*(?:@|chebop)|.*==))?", ""
    solvers = ("chebop", "dsolve")
    variable = ""

    def special(self, column: int) -> str | None:
        if match := self.take(r"@\(\s*(\w+)\s*(,[\w\s,]+)?\)"):
            self.variable = match[1] if match[2] else ""
            return ""
        if match := self.take(r"\.([*/^])"):
            return match[1]
        return "" if self.take(r"\.\.\.\s*\n|%[^\n]*") else None

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        first = arguments[0].strip() if len(arguments) == 2 else "0"
        if name == "airy" and first in ("0", "1", "2", "3"):
            name, arguments = ("airyai", "airyaiprime", "airybi", "airybiprime")[int(first)], arguments[-1:]
        if name == "diff" and self.variable and all(part.strip().isdigit() for part in arguments[1:]):
            arguments.insert(1, self.written(column, self.variable))
        known = named(name) if name in ("gamma", "psi") else None
        return super().call("GAMMA" if name == "gamma" else known.name if known else name, arguments, column)
