"""Equations and their conditions: tells the unknown function, the variable and the parameters apart.

>>> equation = read_equation("u″ = u^1.5/√x")
>>> equation.to_sympy()
Eq(Derivative(u(x), (x, 2)), u(x)**(3/2)/sqrt(x))
>>> read_equation("y'' + (2y = 0")
Traceback (most recent call last):
tfsym.errors.InputError: expected ')' but found '=' at column 11
  y'' + (2y = 0
            ^
"""

import re
from collections.abc import Collection
from itertools import chain, count
from typing import Any

from flint import fmpq

from tfsym.algebra.table.functions import named
from tfsym.equation import tree
from tfsym.equation.jumps import Jumps, classical
from tfsym.equation.ode import Equation
from tfsym.errors import InputError
from tfsym.notation.arguments import (
    read_expression,
    read_name,
    source_of,
    symbols_of,
    warn_of_names,
)
from tfsym.notation.nodes import Syntax, is_derivative, name_of
from tfsym.notation.operators import USUAL_UNKNOWNS
from tfsym.notation.resolver import Resolver
from tfsym.notation.tokens import warn
from tfsym.parse.echo import echo_equation, echo_formula

CONSTANT_NAMES = {"pi", "Pi", "EulerGamma"}
_LIKELY_VARIABLES = ("xi", "eta", "rho", "tau", "s")


def read_equation(given: Any, independent: Any = None) -> Equation:
    """Return the ODE in text, a SymPy `Eq`, or an expression that is set to zero."""
    if isinstance(given, Equation):
        return given
    syntax = source_of(given, None).syntax
    dependent = _dependent(syntax)
    variable = _independent(syntax, dependent) if independent is None else read_name(independent)
    if variable == dependent:
        raise InputError(f"{dependent} cannot be both the unknown function and the independent variable")
    source = source_of(given, (variable, dependent))
    syntax, resolver = source.syntax, Resolver(source, variable, dependent, has_jumps=True)
    sides = syntax.parts if syntax.kind == "equals" else (syntax, Syntax("number", fmpq(0)))
    left, right = map(resolver.node, sides)
    jumps = Jumps.of([left - right])
    equation = Equation(classical(left), classical(right), dependent, variable, symbols_of(given), jumps=jumps)
    if equation.order == 0:
        raise InputError(f"no derivative of {dependent} is left in the equation")
    if source.text:
        is_written = any(
            node.value[1] if node.kind == "derivative" else node.kind == "apply" and resolver.is_application(node)
            for node in syntax.walk()
        )
        _warn_of_misreadings(equation, guessed=independent is None and not is_written)
        _warn_of_lost_marks(equation, getattr(source.text, "original", source.text))
    echo_equation(equation, [(left, right)])
    return equation


def read_relation(given: Any, independent: Any = None, known: Collection[str] = ()) -> Equation:
    """Return an ODE, an equation with no derivative, or a formula as f = formula. `known` names have values."""
    if isinstance(given, Equation):
        return given
    if _is_sympy_formula(given):
        given = given.doit()
    syntax = source_of(given, None).syntax
    if any(map(is_derivative, syntax.walk())):
        return read_equation(given, independent)
    everything = {name for node in syntax.walk() if (name := name_of(node))}
    names = {name for node in syntax.walk() if node.kind in ("name", "symbol") and (name := name_of(node))} - {*known}
    variable = None if independent is None else read_name(independent)
    if syntax.kind != "equals":
        variable = variable or variable_among(names)
        name = next(name for name in chain("fgh", (f"f{k}" for k in count())) if name not in {variable, *everything})
        echo_formula(formula := read_expression(given, variable), variable)
        return Equation(tree.Unknown(0), formula, name, variable, symbols_of(given))
    dependent, argument = _implicit(syntax, names - {variable})
    variable = variable or argument or variable_among(names - {dependent})
    source = source_of(given, (variable, dependent))
    left, right = map(Resolver(source, variable, dependent).node, source.syntax.parts)
    equation = Equation(left, right, dependent, variable, symbols_of(given))
    if tree.Unknown(0) not in equation.residual.walk():
        raise InputError(f"{dependent} is not left in the equation")
    if source.text and {f"d{variable}", f"d{dependent}"} <= everything:
        raise InputError(f"differentials are not read; write a derivative, as d{dependent}/d{variable}")
    for name in sorted({variable, *equation.parameters}) if source.text else ():
        if name in ("D", f"D_{variable}", "D_x", "D_t"):
            warn(f"{name} is read as a parameter, not as d/d{name[2:] or variable}")
        if re.fullmatch(r"d[A-Za-z]_?d[a-z]", name):
            warn(f"{name} is read as a name, not as the derivative {name[:2]}/{name[-2:]}")
    echo_equation(equation)
    return equation


def _is_sympy_formula(given: Any) -> bool:
    """Tell whether it is an expression with no unknown function, though it may hold a Derivative or an Integral."""
    if not hasattr(given, "doit") or getattr(given, "is_Relational", True):
        return False
    from sympy.core.function import AppliedUndef

    return not given.has(AppliedUndef)


def _implicit(syntax: Syntax, names: set[str]) -> tuple[str, str | None]:
    """Return the unknown of an equation with no derivative, and its argument if that is written."""
    for node in syntax.walk():
        if node.kind in ("apply", "function") and node.parts[0].kind in ("name", "symbol") and not named(node.value[0]):
            return node.value[0], name_of(node.parts[0])
    others = names - CONSTANT_NAMES
    likely = next((found for usual in ("y", "uvwf") if (found := names & set(usual))), others - {"x"} or others)
    if len(likely) != 1:
        raise InputError("the equation has no derivative and no y; write its unknown as a function, such as y(x)")
    return likely.pop(), None


def _is_dipole(node: Syntax, whole: Syntax) -> bool:
    """Tell delta'(x - 1) from the derivative of an unknown function of that name."""
    others = (part for part in whole.walk() if is_derivative(part) and name_of(part) != "delta")
    return name_of(node) == "delta" and node.parts[0].kind == "sum" and any(others)


def _dependent(syntax: Syntax) -> str:
    marked, applied, enclosed, variables = set(), set(), set(), {"x"}
    for node in syntax.walk():
        if node.kind == "derivative" and node.parts[0].kind in ("name", "apply", "function"):
            marked.add(name_of(node.parts[0]))
        elif node.kind == "derivative":
            enclosed |= {name_of(inner) for inner in node.walk()}
        elif is_derivative(node) and not _is_dipole(node, syntax):
            marked.add(name_of(node))
        elif node.kind == "function":
            applied.add(name_of(node))
        if node.kind == "derivative" and node.value[1]:
            variables = {node.value[1]}
    others = enclosed - {None, *variables, *CONSTANT_NAMES}
    is_alone = len(others) == 1 and syntax.kind == "equals"  # as P is in diff(log(P), r) = 1
    names = sorted(map(str, marked or applied or enclosed & USUAL_UNKNOWNS or (others if is_alone else ())))
    if len(names) > 1:
        raise InputError(
            f"there is 1 equation for {len(names)} functions, {' and '.join(names)}; put ; between the equations of a"
            " system, and write a product as x*y or x y"
        )
    if not names:
        raise InputError("the equation has no derivative; write one as y', diff(y, x, 4) or dy/dx (y^(4) is a power)")
    return str(names[0])


def _independent(syntax: Syntax, dependent: str) -> str:
    nodes = list(syntax.walk())
    written = {node.value[1] for node in nodes if node.kind == "derivative"} - {None}
    applied = (node for node in nodes if node.kind in ("apply", "function") and node.value[0] == dependent)
    written |= {name_of(node.parts[0]) for node in applied if node.parts[0].kind in ("name", "symbol")} - {dependent}
    if len(written) > 1:
        raise InputError(f"{dependent} may depend on one variable only, but found {' and '.join(sorted(written))}")
    names = {name_of(node) for node in nodes} - {dependent}
    usual = names & {"t", "r", "z"}
    if written or ("x" not in names and len(usual) == 1):
        return str((written or usual).pop())
    return "t" if dependent == "x" else "x"


def _warn_of_misreadings(equation: Equation, guessed: bool) -> None:
    variable, unknown = equation.independent, equation.dependent
    is_autonomous = tree.Variable() not in equation.residual.walk() and not equation.jumps
    is_open = guessed and is_autonomous
    warn_of_names(equation.parameters, (variable, unknown, *("t" * is_open)))
    for name in sorted(equation.parameters & {*_LIKELY_VARIABLES, "t", "r", "z"}) if is_open else ():
        warn(f"{name} is read as a parameter and {variable} as the independent variable (see --independent)")


def _warn_of_lost_marks(equation: Equation, text: str) -> None:
    """Text from a PDF file has x2 for a square, and SymPy prints its constants as it prints symbols."""
    for stem in () if re.search(r"[*^\[_²]", text) else (equation.independent, equation.dependent):
        numbered = {name for name in equation.parameters if re.fullmatch(f"{re.escape(stem)}[0-9]", name)}
        for name in sorted(numbered) if numbered.isdisjoint({f"{stem}0", f"{stem}1"}) else ():
            warn(f"{name} is read as a parameter, not as {stem}^{name[-1]}")
    if text.lstrip().startswith("Eq(") and "Derivative(" in text and "I" in equation.parameters:
        warn("I is read as a parameter, not as the imaginary unit, which is sqrt(-1)")


def variable_among(names: set[str]) -> str:
    names = names - {*CONSTANT_NAMES, "I", "e", "E"} or names - CONSTANT_NAMES
    likely = names & {"x"} or names & {"t", "r", "z"} or names or {"x"}
    if len(likely) > 1:
        raise InputError(f"the variable may be {' or '.join(sorted(likely))}; name it with --independent")
    return likely.pop()
