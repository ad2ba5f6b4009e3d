"""Reads a change of variables, and tells the new variables from the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tfsym.equation import tree
from tfsym.equation.change import ChangedEquation, change
from tfsym.equation.ode import Equation
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.errors import InputError
from tfsym.notation.arguments import listed, source_of, symbols_of
from tfsym.notation.nodes import name_of
from tfsym.notation.resolver import Resolver, Source

_USUAL_VARIABLES = ("z", "t", "r", "s", "x", "xi", "eta", "rho", "tau", "theta")
_USUAL_FUNCTIONS = ("v", "w", "y", "u", "f", "g", "phi", "psi", "theta")


def _right_sides(equation: Equation, substitutions: Sequence[Any]) -> dict[str, Source]:
    pairs = []
    for given in substitutions:
        if isinstance(given, Mapping):
            pairs += [(source_of(left).syntax, source_of(right)) for left, right in given.items()]
            continue
        for source in map(source_of, listed(given)):
            if source.syntax.kind != "equals":
                raise InputError("a substitution needs an equals sign, as in x = z^2")
            pairs.append((source.syntax.parts[0], Source(source.text, source.syntax.parts[1])))
    sides = {str(name_of(left)): right for left, right in pairs}
    if not sides or len(sides) < len(pairs) or not sides.keys() <= {equation.independent, equation.dependent}:
        raise InputError(
            f"give {equation.independent} = ..., {equation.dependent} = ... or both, once each, with the old name"
            " alone on the left"
        )
    return sides


def _new_name(source: Source, old: str, taken: set[str], usual: Sequence[str], written: set[str]) -> str:
    names = {name for node in source.syntax.walk() if (name := name_of(node))} - taken - {"pi", "e"}
    for candidates in (names & written, names & {old}, names if len(names) == 1 else names.intersection(usual)):
        if len(candidates) == 1:
            return candidates.pop()
    found = f"it could be {' or '.join(sorted(names))}" if names else "there is no new name"
    raise InputError(f"cannot tell what replaces {old}: {found}; write the new unknown with its argument, as v(z)")


def read_change(equation: Equation, substitutions: Sequence[Any]) -> ChangedEquation:
    """Return the equation after substitutions for its variable, its unknown function or both."""
    sides = _right_sides(equation, substitutions)
    old, variable, function = equation.independent, equation.independent, equation.dependent
    nodes = sides[function].syntax.walk() if function in sides else ()
    applied = [n for n in nodes if n.kind in ("apply", "function") and n.parts[0].kind in ("name", "symbol")]
    position: Node = Variable()
    if old in sides:
        arguments = {str(name_of(node.parts[0])) for node in applied}
        variable = _new_name(sides[old], old, {*equation.parameters, function}, _USUAL_VARIABLES, arguments)
        position = Resolver(sides[old], variable, None).node(sides[old].syntax)
    value: Node = Unknown(0)
    if function in sides:
        source, taken = sides[function], {*equation.parameters, *tree.parameters_of(position), old, variable}
        function = _new_name(source, function, taken, _USUAL_FUNCTIONS, {str(name_of(node)) for node in applied})
        value = Resolver(source, variable, function, {old: position} if old != variable else {}).node(source.syntax)
    if {equation.independent, equation.dependent} & (tree.parameters_of(position) | tree.parameters_of(value)):
        raise InputError("the right side of a substitution must be in the new variables")
    if any(isinstance(node, Unknown) and node.order for node in value.walk()):
        raise InputError("a substitution cannot hold a derivative")
    changed = change(equation, position, value, variable, function)
    return replace(changed, symbols=(*changed.symbols, *symbols_of(list(substitutions))))
