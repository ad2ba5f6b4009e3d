"""The source text of some functions, in C99, free-form Fortran 2008 or Python.

>>> from tfsym.render.code.expression import argument, steps_of
>>> print(source("c", [Routine("y0", ("x",), steps_of(1 - argument("x") / 3), ("An example.",))]))
#include <math.h>
<BLANKLINE>
// An example.
// Here y0_ stands for y0.
double y0_(double x)
{
    return 1.0 - x/3.0;
}
"""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

from tfsym.render.code import names
from tfsym.render.code.expression import FUNCTIONS, Step
from tfsym.render.code.statements import ATOM, PRODUCT, Assignment, Schedule, Statement, Term

_COMMENT_COLUMNS = 100
_FORTRAN_COLUMNS = 128  # of the 132 that it allows; the rest are for the continuation mark
_DECLARED_TOGETHER = 12
_INDENT = "    "


class Routine(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    steps: Sequence[Step]
    comment: tuple[str, ...]  # paragraphs


class Body(NamedTuple):
    """A routine in a language's identifiers."""

    name: str
    arguments: list[str]
    unused: list[str]  # arguments, of which a compiler would warn
    variables: list[str]
    statements: list[Statement]
    result: str

    @property
    def declarations(self) -> Iterator[str]:
        for at in range(0, len(self.variables), _DECLARED_TOGETHER):
            yield ", ".join(self.variables[at : at + _DECLARED_TOGETHER])


class Language(ABC):
    heading: ClassVar[tuple[str, ...]] = ()
    comment_mark: ClassVar[str]
    branch: ClassVar[tuple[str, str, str]]  # its three lines
    terminator: ClassVar[str] = ""
    spellings: ClassVar[dict[str, str]] = {}  # of the functions that it does not name as Python does
    ignores_case: ClassVar[bool] = False

    @staticmethod
    @abstractmethod
    def is_taken(name: str, is_function: bool) -> bool: ...

    def literal(self, value: float) -> str:
        return repr(value)

    def spelling(self, function: str) -> str:
        return self.spellings.get(function, function)

    def call(self, function: str, operands: Sequence[Term]) -> Term:
        return Term(f"{self.spelling(function)}({', '.join(operand.text for operand in operands)})")

    def lines(self, statements: Sequence[Statement], indent: str = _INDENT) -> Iterator[str]:
        for statement in statements:
            if isinstance(statement, Assignment):
                yield f"{indent}{statement.target} = {statement.text}{self.terminator}"
                continue
            opening, middle, closing = self.branch
            yield indent + opening.format(statement.condition)
            yield from self.lines(statement.then, indent + _INDENT)
            yield indent + middle
            yield from self.lines(statement.otherwise, indent + _INDENT)
            yield from [indent + closing] if closing else []

    @abstractmethod
    def definition(self, body: Body) -> list[str]: ...


class C(Language):
    heading = ("#include <math.h>",)
    comment_mark = "//"
    branch = ("if ({}) {{", "} else {", "}")
    terminator = ";"
    spellings: ClassVar[dict[str, str]] = {"gamma": "tgamma"}
    is_taken = staticmethod(names.is_taken_in_c)

    def definition(self, body: Body) -> list[str]:
        return [
            f"double {body.name}({', '.join('double ' + name for name in body.arguments)})",
            "{",
            *(f"{_INDENT}double {group};" for group in body.declarations),
            *(f"{_INDENT}(void){name};" for name in body.unused),
            *self.lines(body.statements),
            f"{_INDENT}return {body.result};",
            "}",
        ]


class Fortran(Language):
    comment_mark = "!"
    branch = ("if ({}) then", "else", "end if")
    spellings: ClassVar[dict[str, str]] = {"lgamma": "log_gamma", "fabs": "abs", "copysign": "sign"}
    ignores_case = True
    is_taken = staticmethod(names.is_taken_in_fortran)

    def literal(self, value: float) -> str:
        mantissa, _, exponent = repr(value).partition("e")
        return f"{mantissa}d{int(exponent or 0)}"

    def call(self, function: str, operands: Sequence[Term]) -> Term:
        if function != "pow":
            return super().call(function, operands)
        return Term("**".join(operand.within(ATOM) for operand in operands), PRODUCT)

    def definition(self, body: Body) -> list[str]:
        lines = [
            f"pure function {body.name}({', '.join(body.arguments)})",
            f"{_INDENT}implicit none",
            f"{_INDENT}double precision, intent(in) :: {', '.join(body.arguments)}",
            *(f"{_INDENT}double precision :: {group}" for group in (body.name, *body.declarations)),
            *(f"{_INDENT}if (.false.) {body.name} = {name}" for name in body.unused),
            *self.lines([*body.statements, Assignment(body.name, body.result)]),
            f"end function {body.name}",
        ]
        return [part for line in lines for part in _continued(line)]


def _continued(line: str) -> Iterator[str]:
    """Break a long line after an operator or a comma. With a mark on both lines, Fortran allows that anywhere."""
    while len(line) > _FORTRAN_COLUMNS:
        ends = [match.end() for match in re.finditer(r"[ (/]|\*+", line[:_FORTRAN_COLUMNS])]
        cut = ends[-1] if ends and ends[-1] > _FORTRAN_COLUMNS // 3 else _FORTRAN_COLUMNS
        yield line[:cut] + "&"
        line = f"{_INDENT * 2}&{line[cut:]}"
    yield line


class Python(Language):
    heading = ("import math",)
    comment_mark = "#"
    branch = ("if {}:", "else:", "")
    is_taken = staticmethod(names.is_taken_in_python)

    def spelling(self, function: str) -> str:
        return f"math.{function}"

    def definition(self, body: Body) -> list[str]:
        opening = f"def {body.name}({', '.join(body.arguments)}):"
        return [opening, *self.lines(body.statements), f"{_INDENT}return {body.result}"]


LANGUAGES: dict[str, Language] = {"c": C(), "fortran": Fortran(), "python": Python()}


def _comment(paragraph: str) -> list[str]:
    """Return lines that stay a comment: no backslash or trigraph joins them, and none declares an encoding."""
    text = re.sub(r"(?<=\?)(?=\?)|(?<=/)(?=\*)|(?<=\*)(?=/)|(?<=coding)(?=[:=])", " ", names.in_ascii(paragraph))
    return textwrap.wrap(text.replace("\\", " "), _COMMENT_COLUMNS, subsequent_indent="  ", break_on_hyphens=False)


def source(name: str, routines: Sequence[Routine]) -> str:
    """Return one file with the routines, whose names must differ, in one of the LANGUAGES."""
    language = LANGUAGES[name]
    scope = names.Scope(language.is_taken, language.ignores_case)
    for step in (step for routine in routines for step in routine.steps if step.operands):
        if step.operation in FUNCTIONS:
            scope.reserve(language.spelling(step.operation))
    wanted = {routine.name: True for routine in routines}
    wanted |= {argument: False for routine in routines for argument in routine.arguments if argument not in wanted}
    words = scope.claim_all(wanted)
    shadows = {argument: scope.claim(argument) for r in routines for argument in r.arguments if wanted[argument]}
    parts, taken = list(language.heading), scope.used
    for routine in routines:
        scope.used = set(taken)
        arguments = {argument: shadows.get(argument, words[argument]) for argument in routine.arguments}
        schedule = Schedule(routine.steps, language, arguments, scope)
        statements, result = schedule.body()
        used = {step.value for step in routine.steps if step.operation == "argument"}
        unused = [word for argument, word in arguments.items() if argument not in used]
        body = Body(words[routine.name], list(arguments.values()), unused, schedule.variables, statements, result)
        pairs = [(routine.name, body.name), *arguments.items()]
        renamed = [f"{word} stands for {given}" for given, word in pairs if word != names.in_ascii(given)]
        paragraphs = [*routine.comment, *([f"Here {', and '.join(renamed)}."] if renamed else [])]
        comment = [f"{language.comment_mark} {line}" for paragraph in paragraphs for line in _comment(paragraph)]
        parts.append("\n".join([*comment, *language.definition(body)]))
    return "\n\n".join(parts) + "\n"
