"""Maple's linear input."""

import re
from functools import cached_property

from tfsym.notation.tokens import Translated
from tfsym.parse.dialects.programs import ProgramReader
from tfsym.parse.dialects.scanner import EULER_CONSTANT, IMAGINARY_UNIT
from tfsym.render.markup import GREEK

_MEANINGS = {
    "EllipticK": ("the argument of EllipticK", "the modulus"),
    "EllipticE": ("the argument of EllipticE", "the modulus"),
    "arccot": ("arccot", "between 0 and pi"),
    "dilog": ("dilog(x)", "polylog(2, 1 - x)"),
}


class Maple(ProgramReader):
    ignored = r"(?m)#[^\n]*|^[ \t]*+>"
    preamble = r"restart|with\s*\([\w, ]*\)|local\s+[\w, ]+|Digits\s*:=\s*\d+|Order\s*:=\s*\d+"
    ends = r";|:(?![=-])"
    label = r"(?P<name>\w+(?:\[\w+\])?)\s*(?P<sign>:=)(?:\s*(?P<parameters>\w+|\([\w, ]+\))\s*->)?"
    proof = r":=|\$|\bD\(|D@@|dsolve|Diff\(|\w\[|Elliptic|Airy|Bessel|GAMMA|Psi\("
    solvers = ("dsolve",)
    root = "surd"
    strangers = ("Ai", "Bi", "Gamma", "zeta")
    constants = {"I": IMAGINARY_UNIT, "gamma": EULER_CONSTANT}
    unsupported = ("Catalan", "undefined", "true", "false", "FAIL")
    forms = {
        ("EllipticK", 1): "elliptic_k((#1)^2)",
        ("EllipticE", 1): "elliptic_e((#1)^2)",
        ("EllipticCK", 1): "elliptic_k(1 - (#1)^2)",
        ("EllipticCE", 1): "elliptic_e(1 - (#1)^2)",
        ("arccot", 1): "(pi/2 - atan(#1))",
        ("root", 2): "((#1)^(1/(#2)))",
        ("Psi", 1): "digamma(#1)",
        ("dilog", 1): "polylog(2, 1 - (#1))",
        ("Li", 1): "Ei(log(#1))",
    }

    def blank(self, pattern: str) -> None:
        super().blank(pattern)
        # Maple prints (D(y))(0) for D(y)(0), and `$`(x, 2) for x$2.
        self.text = re.sub(r"(?<![\w\]])\(((?:D|\(D@@\d+\))\(\w+\))\)(?=\()", r"  \1", self.text)
        self.text = re.sub(r"`\$`\((\w+),(\s*\d+)\)", r"    \1$\2 ", self.text)

    def declare(self, statement: str) -> None:
        if statement.startswith("local"):  # the way to free the names gamma and I
            self.keep(re.findall(r"\w+", statement)[1:])

    def spelled(self, name: str) -> str:
        stem, mark, index = name.partition("__")  # k__1 is shown as a subscript
        return self.indexed(stem, index) if mark else name

    def special(self, column: int) -> str | None:
        operator = self.sees(r"\(([^()]*)\)\(\w+\)") if self.is_certain else None
        is_argument = re.match(r"[\w)\]]", self.text[column - 1 : column])
        if operator and not is_argument and self.functions.intersection(re.findall(r"\w+", operator[1])):
            raise self.error("Maple's (f + g)(x) is not read; write f(x) + g(x), or a * for a product; see", column)
        if self.sees(r"assuming\b"):
            raise self.error("an assumption has its own option; see", column)
        return None

    def real_root(self, arguments: list[Translated], column: int) -> str:
        """Take the root nearest in angle. Of a negative value, only the square root is also the principal one."""
        root = super().real_root(arguments, column)
        if arguments[1][-1] in "13579" or arguments[1] == "2":
            return root
        return self.filled("(sgn(#1)^(1 - 1/#2)*abs(#1)^(1/#2))", arguments, column)

    def word(self, name: str, column: int) -> str:
        if name in ("log", "root") and self.sees(r"\["):
            bases = self.bracket()
            arguments = self.bracket() if self.sees(r"\s*\(") else []
            if len(bases) != 1 or len(arguments) != 1:
                raise self.error(f"expected {name}[n](x)", column)
            return self.filled("log(#1, #2)" if name == "log" else "((#1)^(1/(#2)))", arguments + bases, column)
        if name == "D":
            self.take(r"\[1\](?=\(\w+\)\()")  # by the first and only variable
        operand = self.sees(r"(?:@@\d+\))?\((\w+)\)") if name == "D" else None
        if operand and operand[1] in self.definitions:
            raise self.error(f"D is read only of an unknown function; write diff({operand[1]}(x), x); see", column)
        if name == "D" and self.sees(r"\^\d+\)\(\w+\)\("):
            raise self.error("a higher derivative is written with @@, as in (D@@2)(y)(x); see", column)
        index = self.sees(r"\[\s*(\w+(?:\s*,\s*\w+)*)\s*\](\s*\()?")
        if index and (index[2] or name not in self.functions):
            self.at, name = self.text.index("]", self.at) + 1, self.indexed(name, re.sub(r"\W", "", index[1]))
        elif self.sees(r"\[") and self.is_certain and name not in self.functions:
            raise self.error("an index is read only if it is made of letters and digits; see", self.at)
        self.spells(name, self.text[column : self.at].replace(" ", ""))
        if name == "gamma" and name not in {*self.kept, *self.functions, *self.definitions}:
            if self.is_certain and self.sees(r"\(") and re.search(self.proof, self.text):
                raise self.error("Maple's gamma(n) is a Stieltjes constant; the gamma function is GAMMA; see", column)
            if not self.sees(r"\("):
                readings = ["Euler's constant, as in Maple", "a parameter"]
                is_constant = self.is_certain and not self.has_own_gamma
                self.doubt("gamma", *(readings if is_constant else readings[::-1]))
                return super().word(name, column) if is_constant else name
        return super().word(name, column)

    @cached_property
    def has_own_gamma(self) -> bool:
        """Tell that gamma is a damping constant, or one of several Greek parameters, whatever Maple makes of it."""
        free = set(re.findall(r"(?<!\()\b[a-z]+\b(?!\s*(?:[($]|:=))|(?<=\()[a-z]+(?=[-+*/^])", self.text))
        variables = set(re.findall(r"\w\((\w+)\)", self.text))
        is_damping = re.search(r"\bgamma\s*\*\s*\(?(?:diff|D)\(", self.text)
        return bool(is_damping or free.intersection(GREEK) - variables - {"gamma", "pi"})

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name in ("AiryAi", "AiryBi") and arguments[:-1] == ["1"]:
            name, arguments = f"{name}Prime", arguments[1:]
        if name == "arccot" and not self.is_certain:
            self.doubt("arccot(x)", "arctan(1/x)", "Maple's pi/2 - arctan(x)")
            name = "acot"
        if name == "sign":
            self.doubt("sign(...)", "signum(...)", "Maple's sign of a leading coefficient")
        if name in _MEANINGS and len(arguments) == 1:
            self.meanings.update([_MEANINGS[name]])
        return super().call("diff" if name == "Diff" else name, arguments, column)
