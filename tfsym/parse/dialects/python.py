"""SymPy's Python, as text."""

import re

from tfsym.notation.tokens import Translated
from tfsym.parse.dialects.programs import NUMBER, ProgramReader
from tfsym.parse.dialects.scanner import EULER_NUMBER, IMAGINARY_UNIT, Names

_MODULE = r"(?:sympy|sp|sym|smp|sy|np|numpy|math)\."
_FUNCTION = r"""Function\(['"](\w+)['"]\)"""
_UNNAMED_DERIVATIVE = rf"(?:Derivative|diff)\((?:{_MODULE})?{_FUNCTION}|{_FUNCTION}\(\w+\)\.diff"
_NUMERIC = ("np", "numpy", "math")
_NUMERIC_CONSTANTS = {"e": "exp(1)", "euler_gamma": "EulerGamma", "tau": "(2*pi)"}
_SINGLETONS = {"Half": "(1/2)", "One": "(1)", "Zero": "(0)", "NegativeOne": "(-1)", "Pi": "pi", "Infinity": "oo"}
_SINGLETONS |= {"Exp1": "exp(1)", "ImaginaryUnit": "sqrt(-1)", "EulerGamma": "EulerGamma"}


class Sympy(ProgramReader):
    ignored = r"(?m)#[^\n]*|^[ \t]*+(?:>>>|\.\.\.)|\\(?=\n)"
    preamble = (
        rf"(?:from|import)\s[\w\s.,*]+|[\w\s,]+=\s*(?:{_MODULE})?(?:symbols|var)\([^()]*\)"
        rf"|(?:{_MODULE})?init_printing\(\)|(?:{_MODULE})?(?:p?print|display)\(\w+\)"
    )
    label = r"(?P<name>\w+)\s*(?P<sign>=)(?!=)(?:\s*lambda\s+(?P<parameters>[\w, ]+):)?"
    solvers = ("dsolve",)
    root, branch = "real_root", 1
    is_symmetric = False
    constants = {"E": EULER_NUMBER, "I": IMAGINARY_UNIT, "GoldenRatio": ("(1 + sqrt(5))/2", "((1 + sqrt(5))/2)")}
    unsupported = ("Catalan", "zoo", "nan", "TribonacciConstant")
    forms = {
        ("Eq", 2): "#1 = #2",
        ("Rational", 2): "((#1)/(#2))",
        ("Pow", 2): "((#1)^(#2))",
        ("root", 2): "((#1)^(1/(#2)))",
        ("gamma", 1): "GAMMA(#1)",
        ("zeta", 1): "Zeta(#1)",
        ("sinc", 1): "(sin(#1)/(#1))",
        ("log1p", 1): "log(1 + (#1))",
        ("expm1", 1): "(exp(#1) - 1)",
        ("li", 1): "Ei(log(#1))",
        **{(name, 1): "(#1)" for name in ("S", "Integer", "Float", "Rational")},
    }

    def __init__(self, source: str, names: Names) -> None:
        super().__init__(source, names)
        self.modules: dict[str, str] = {}  # of the names that were imported
        self.symbols.update(re.findall(r"""\bSymbol\(\s*r?['"]\\*(\w+)""", self.text))
        made = re.findall(rf"""(?:\b(\w++)\s*=\s*(?:{_MODULE})?)?\bFunction\(\s*r?['"]\\*(\w+)""", self.text)
        varied = self.functions | {"".join(pair) for pair in re.findall(_UNNAMED_DERIVATIVE, self.text)}
        self.undifferentiated = {name for label, name in made if varied.isdisjoint((label, name))}

    def differentiated(self) -> list[str]:
        return [
            name for name in super().differentiated() if f"{name}'" not in self.text or f"'{name}'" not in self.text
        ]

    def declare(self, statement: str) -> None:
        if "=" in statement:
            names = re.findall(r"\w+", statement.partition("=")[0])
            self.keep(names)
            if re.search(rf"cls\s*=\s*(?:{_MODULE})?Function", statement):
                self.undifferentiated |= set(names) - self.functions
        elif match := re.match(r"from\s+([\w.]+)\s+import\b(.*)", statement):
            names = re.findall(r"\w+", match[2])
            if match[1] == "sympy.abc":
                self.keep(names)
            self.modules |= dict.fromkeys(names or ("sinc", "cbrt"), match[1])

    def imported(self, module: str, name: str, column: int) -> str | None:
        """Read a name whose meaning depends on its module."""
        if module in _NUMERIC and name in _NUMERIC_CONSTANTS:
            return _NUMERIC_CONSTANTS[name]
        if module in ("np", "numpy", "scipy.special") and name == "sinc":
            raise self.error("NumPy's sinc is not read; see", column)
        if module in (*_NUMERIC, "scipy.special") and name == "cbrt" and self.sees(r"\("):  # real, unlike SymPy's
            return self.real_root([*self.bracket(), self.written(column, "3")], column)
        return None

    def qualified(self, module: str, name: str, column: int) -> str:
        """Read a name after its module, as sp.E, whatever the script has made of the name alone."""
        if (found := self.imported(module, name, column)) is not None:
            return found
        if name in self.constants and name in {*self.kept, *self.definitions}:
            return self.constants[name][1]
        if name in self.unsupported:
            raise self.error(f"the constant {name} is not supported", column)
        if self.sees(r"\(") and name not in self.solvers:
            arguments = self.bracket()
            form = self.forms.get((name, len(arguments))) if name != "Integer" else None
            return self.methods(self.filled(form, arguments, column) if form else self.call(name, arguments, column))
        return name if name == "pi" else self.word(name, column)

    def special(self, column: int) -> str | None:
        if match := self.take(rf"({_MODULE})(?!Symbol\(|Function\(|S\.)({self.name})"):
            return self.qualified(match[1][:-1], match[2], column)
        if self.take(rf"{_MODULE}|evaluate\s*=\s*(?:True|False)"):
            return ""
        if match := self.take(r"""(?:Symbol|Function)\(\s*r?['"]\\*(\w+)['"][^()]*\)"""):
            name = match[1]
            return self.methods(self.user_call(name, self.bracket(), column) if self.sees(r"\(") else self.symbol(name))
        if match := self.take(r"S\.(\w+)"):
            if match[1] not in _SINGLETONS:
                raise self.error(f"the constant {match[0]} is not supported", column)
            return _SINGLETONS[match[1]]
        if match := self.take(rf"""(?<=\()\s*['"](-?{NUMBER}(?:/[0-9]+)?)['"]"""):
            return match[1]
        if match := self.take(rf"({NUMBER})[jJ]\b"):
            return f"({match[1]}*sqrt(-1))"
        if self.sees(r"\("):
            return self.methods(self.joined(self.bracket(), column))
        return "=" if self.take(":") else None  # in a dictionary of conditions

    def word(self, name: str, column: int) -> str:
        if name == "ics" and self.take(r"\s*=(?!=)"):
            return ""
        is_free = name not in {*self.kept, *self.definitions, *self.bound}
        if is_free and (found := self.imported(self.modules.get(name, ""), name, column)) is not None:
            return found
        return self.methods(super().word(name, column))

    def call(self, name: str, arguments: list[Translated], column: int) -> str:
        if name == "Integer" and any(re.search("[./]", argument) for argument in arguments):
            raise self.error("Integer cuts off a fraction, and is read only of an integer; see", column)
        return super().call(name, arguments, column)

    def methods(self, operand: str) -> str:
        while match := self.take(r"\.(diff|subs|doit)(?=\()"):
            arguments, column = self.bracket(), match.start()
            if match[1] == "diff":
                operand = self.joined([operand, *arguments], column, "diff(")
            elif match[1] == "subs":
                variables = re.findall(r"\((\w+)\)|, ([A-Za-z]\w*)", operand)
                if len(arguments) != 2 or arguments[0] not in map("".join, variables):
                    raise self.error("subs is read only as in f(x).diff(x).subs(x, 0); see", column)
                operand = self.at_point(operand, arguments[1], column)
        return operand
