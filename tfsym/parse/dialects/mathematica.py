"""The Wolfram Language."""

import re
from collections.abc import Sequence

from tfsym.algebra.table.functions import named
from tfsym.notation.adjacency import PROSE, WORDS
from tfsym.notation.piecewise import NAMES
from tfsym.notation.reach import long_function
from tfsym.notation.tokens import APPLIED, FUNCTIONS, SHAPES, Translated
from tfsym.parse.dialects.programs import NUMBER, REAL_ROOT, ProgramReader
from tfsym.parse.dialects.scanner import EULER_NUMBER, IMAGINARY_UNIT, Names
from tfsym.render.markup import GREEK

_OPERATORS = {"Equal": "==", "LongEqual": "==", "Times": "*", "And": "&&", "Rule": "->", "Minus": "-"}
_OPERATORS |= {"LessEqual": "<=", "GreaterEqual": ">=", "Or": "||"}
_SPACES = ("InvisibleSpace", "InvisibleTimes", "IndentingNewLine", "NonBreakingSpace", "ThinSpace")
_LETTERS = {
    **{name.capitalize(): name for name in GREEK if name.islower()},
    **{f"Capital{name}": name for name in GREEK if not name.islower()},
    **{f"Curly{name.capitalize()}": f"var{name}" for name in (*SHAPES, "pi")},
    "CapitalPi": "CapitalPi",
    "HBar": "hbar",
    "ScriptL": "ell",
    "Micro": "mu",
    "Infinity": "Infinity",
    "ExponentialE": "E",
    "ImaginaryI": "I",
    "ImaginaryJ": "I",
    "Degree": "Degree",
}
_CHARACTER = r"\\\[(\w+)\]"
_NAME = r"(?:[^\W\d_]|\\\[\w+\])(?:[^\W_]|_(?=[^\W_])|\\\[\w+\])*"
_BUILT_IN = r"N|Re|Im|[A-Z][A-Za-z0-9]{2,}"  # how the names of its own functions look
_JOINERS = {"Plus": " + ", "Times": "*"}


class Mathematica(ProgramReader):
    name, opening = _NAME, r"\s*\["
    ignored = r"(?s)\(\*.*?\*\)|\b(?:In\[\d+\]:=|Out\[\d+\]=)|\\(?=\n)|//\s*(?:(?:Full)?Simplify|TraditionalForm)\b"
    preamble = r"(?:Clear|ClearAll|Remove)\[[^\[\]]*\]|(?:Log|LogLog|Parametric)?Plot\[(?s:(?:(?!==).)*)\]"
    label = rf"(?P<name>{_NAME})(?:\[(?P<parameters>(?:\s*{_NAME}_\s*,?)+)\])?\s*(?P<sign>:?=)(?!=)"
    solvers = (
        *(f"{kind}DSolve{value}" for kind in ("", "N", "ParametricN") for value in ("", "Value")),
        *("AsymptoticDSolveValue", "Hold", "HoldForm"),
    )
    root = "Surd"
    strangers = ("Ai", "Bi", "Ci", "Ei", "Si")
    constants = {
        "E": EULER_NUMBER,
        "I": IMAGINARY_UNIT,
        "Degree": ("pi/180", "(pi/180)"),
        "GoldenRatio": ("(1 + sqrt(5))/2", "((1 + sqrt(5))/2)"),
        "GoldenAngle": ("(3 - sqrt(5))*pi", "((3 - sqrt(5))*pi)"),
    }
    unsupported = ("Catalan", "Glaisher", "Khinchin", "ComplexInfinity", "Indeterminate", "True", "False", "Null")
    forms = {
        ("Log", 2): "log(#2, #1)",
        ("log", 2): "log(#2, #1)",
        ("Gamma", 1): "GAMMA(#1)",
        ("Rational", 2): "((#1)/(#2))",
        ("Power", 2): "((#1)^(#2))",
        ("Equal", 2): "#1 = #2",
        ("Complex", 2): "(#1 + (#2)*sqrt(-1))",
        ("Sinc", 1): "(sin(#1)/(#1))",
        ("CubeRoot", 1): REAL_ROOT.replace("#2", "3"),
        ("RealAbs", 1): "abs(#1)",
        ("RealSign", 1): "sgn(#1)",
        ("Erf", 2): "(erf(#2) - erf(#1))",
        ("LogIntegral", 1): "Ei(log(#1))",
    }

    def __init__(self, source: str, names: Names) -> None:
        self.characters = set(re.findall(_CHARACTER, source))
        super().__init__(source, names)

    def blank(self, pattern: str) -> None:
        super().blank(pattern)
        signs = _OPERATORS | dict.fromkeys(_SPACES, "")
        self.text = re.sub(_CHARACTER, lambda match: signs.get(match[1], match[0]).ljust(len(match[0])), self.text)
        # A copied output has (y^\[Prime])[x] for y'[x].
        self.text = re.sub(
            rf"\(({_NAME})\^((?:\\\[Prime\]|′)+)\)",
            lambda match: (match[1] + "'" * len(re.findall("Prime|′", match[2]))).rjust(len(match[0])),
            self.text,
        )

    def spelled(self, name: str) -> str:
        r"""Letters that touch are one symbol, as \[CapitalDelta]T is."""

        def letter(match: re.Match[str]) -> str:
            if match[1] not in _LETTERS:
                raise self.error(f"{match[0]} is not read; see", self.source.find(match[0]))
            greek = _LETTERS[match[1]]
            is_only_shape = match[1].removeprefix("Curly") not in self.characters and greek not in self.kept
            return greek.removeprefix("var") if is_only_shape and greek != "varpi" else greek

        return re.sub(_CHARACTER, letter, name)

    def special(self, column: int) -> str | None:
        if match := self.take(r"Derivative\[([0-9]{1,2})\]\[\s*"):
            function = self.written(column, *self.items(r"\]"), "'" * int(match[1]))
            return self.applied(function, column)
        if match := self.take(
            r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:``?[0-9.]*)?(?:\*\^([-+]?[0-9]+))?(?![0-9.`]|e[-+]?[0-9])"
        ):
            if power := self.sees(r"E[-+]?[0-9]+" if "." in match[1] else r"E-?[0-9]+"):
                self.doubt(match[0] + power[0], f"{match[0]}*{power[0]}, as in Mathematica", "a power of ten")
            return f"{match[1]}e{match[2]}" if match[2] else match[1]
        if match := self.take(NUMBER):
            self.doubt(match[0], "a number with a power of ten", "Mathematica does, with a symbol e")
            return match[0]
        if self.sees(r"\*\*"):
            self.doubt("**", "a power", "Mathematica's noncommutative product")
        if self.sees(r"\[") and self.text[:column].rstrip()[-1:] in (")", "]", "["):
            raise self.error("this bracket is not read; see", column)
        return None

    def arranged(self, pieces: list[Translated]) -> Sequence[str]:
        """Write the * of each product, so that no rule for plain text without brackets applies."""
        if "[" not in self.text:  # an option in plain notation
            return pieces
        found: list[str] = []
        before, is_spaced = "", False
        for piece in pieces:
            if not piece.strip():
                is_spaced = True
                continue
            if re.search(rf"[\w.)\]}}'!{APPLIED[1]}]$", before) and re.match(r"[\w(\[{]|\.\d", piece):
                sign = (" " if is_spaced else "") if self.is_plain(before, piece, is_spaced) else "*"
                found.append(self.written(piece.columns[0], sign))
            found.append(piece)
            before, is_spaced = piece, False
        return found

    def is_plain(self, before: str, piece: str, is_spaced: bool) -> bool:
        """Tell what a person typed in plain notation, and the plain grammar must judge: y'(0), sin x, words, labels."""
        if before in (*FUNCTIONS, "ln", *PROSE) or piece in PROSE:
            return True
        if is_spaced and re.fullmatch("[A-Z][a-z]{3,}", before) and self.text.lstrip().startswith(before):
            return before not in WORDS
        if is_spaced:
            return re.fullmatch(r"\([0-9]+\.[0-9]+\)", piece) is not None
        return piece[0] == "(" and (before.rstrip("'") in self.functions or long_function(before) is not None)

    def word(self, name: str, column: int) -> str:
        written = self.text[column : self.at]
        if len(name) > 1 and not name.isascii() and name.isalpha():
            self.doubt(name, "a product", "one symbol")
        if name == "Boole" and self.sees(r"\["):
            return self.filled(
                "piecewise(1, #1, 0)", [self.written(column, str(self.piecewise("If", column))[2:])], column
            )
        if name == "DiracDelta" and (primes := self.take("'+")):
            return self.joined([*self.bracket(), str(len(primes[0]))], column, "dirac(")
        if name == "Subscript" and self.sees(r"\["):
            stem, *indices = self.bracket()
            name, written = self.indexed(stem, "".join(indices)), ""
            if not name.isidentifier():
                raise self.error("a subscript is read only if it is made of letters and digits; see", column)
        elif (index := self.sees(r"\[([0-9]+)\](['\[])?")) and (index[2] or self.is_indexed(name, written)):
            if (
                not index[2]
                and re.fullmatch(_BUILT_IN, written)
                and self.indexed(name, index[1]) not in self.definitions
            ):
                self.doubt(f"{name}[{index[1]}]", "a parameter", "a function's value")
            self.at, name, written = index.end(1) + 1, self.indexed(name, index[1]), ""
        if name[-1].isdigit() or "_" in name:
            self.spells(name, self.text[column : self.at].replace(" ", ""))
        if primes := self.take(r"\s*(['′″]+)"):
            return self.applied(self.written(column, name, primes[1]), column)
        is_users = not written.isascii() or "\\" in written or name in self.functions or name in WORDS - {"Gamma"}
        if is_users and name not in self.definitions and name not in self.bound and self.sees(self.opening):
            return self.applied(self.written(column, name), column)
        return super().word(name, column)

    def is_indexed(self, name: str, written: str) -> bool:
        """Tell the constant k[1] in an equation from the value y[1]."""
        is_function = (
            name in (*self.functions, *NAMES)
            or (named(name) and name not in WORDS - {"Gamma"})
            or name in self.definitions
        )
        is_applied = self.holds(rf"{re.escape(written)}\[\s*(?![-0-9])")
        return (
            bool(self.functions) and not is_function and not is_applied and (name, 1) not in self.forms and name != "D"
        )

    def applied(self, head: Translated, column: int) -> Translated:
        """Read the arguments of a function that is not built in."""
        if not self.sees(self.opening):
            return head
        arguments = self.bracket()
        is_simple = len(arguments) == 1 and re.fullmatch(r"-?[\w.]+", arguments[0])
        # Where the plain grammar could see no product and none of its own functions, round brackets will do.
        is_plain = head[-1] in "'′″" or (is_simple and (head in self.functions or not named(head)))
        marks = (
            "()"
            if is_plain and (is_simple or not self.functions.intersection(re.findall(r"\w+", " ".join(arguments))))
            else APPLIED
        )
        return self.written(column, head, self.joined(arguments, column, *marks))

    def problem(self, solver: str, arguments: list[Translated], column: int) -> str:
        point = re.fullmatch(r"\{\w+, (.*), \d+\}", arguments[2]) if len(arguments) > 2 else None
        if solver.startswith("Asymptotic") and point and point[1] != "0":
            self.doubts.append(f"the point {point[1]} is not used; it has its own option")
        return super().problem(solver, arguments, column)

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name in _JOINERS and arguments:
            parts = [part for argument in arguments for part in (_JOINERS[name], "(", argument, ")")]
            return self.written(column, "(", *parts[1:], ")")
        if name == "D" and len(arguments) == 1:
            self.doubt("D[...]", "a derivative", "a product")
        if name in ("And", "Or", "Not"):
            return self.joined(arguments, column, f"{name}(")
        if name in ("List", "Join", "Flatten"):
            return self.joined(arguments, column, "{", "}")
        if (name, len(arguments)) in self.forms or name in ("D", self.root) or named(name):
            return super().call("diff" if name == "D" else name, arguments, column)
        if name == "O" and len(arguments) == 1 and self.take(r"\^"):  # O[x]^3 is O(x^3)
            return self.filled("O((#1)^#2)", [arguments[0], self.piece()], column)
        is_simple = len(arguments) == 1 and re.fullmatch(r"-?[\w.]+", arguments[0])
        return self.written(
            column, name, self.joined(arguments, column, *("()" if is_simple or name == "O" else APPLIED))
        )
