"""Lets the pickles of release 0.1.0 import the modules of that release which are gone."""

from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MODULES = (
    "algebra.constant",
    "algebra.floats",
    "algebra.pickling",
    "algebra.ring",
    "approximants.algebraic",
    "approximants.frame",
    "approximants.pade",
    "approximants.singularities",
    "approximants.system",
    "collocation.algebraic.parametrisation",
    "collocation.algebraic.solver",
    "collocation.algebraic.system",
    "collocation.equations",
    "collocation.exact",
    "collocation.function",
    "collocation.problem",
    "collocation.ranking",
    "collocation.solution",
    "collocation.steps",
    "collocation.sweep",
    "collocation.trial",
    "equation.change",
    "equation.model",
    "equation.tree",
    "hankel.determinant",
    "hankel.sequence",
    "paper.report",
    "paper.section",
    "render.markup",
    "series.assumptions",
    "series.chart",
    "series.expansion",
    "series.exponents",
    "series.problem",
    "series.recurrence",
    "series.terms",
    "series.verification",
    "thomas_fermi.approximants",
    "thomas_fermi.approximants_tables",
    "thomas_fermi.collocation",
    "thomas_fermi.model",
    "thomas_fermi.problem",
    "thomas_fermi.solution",
)


class Finder:
    """The last entry of `sys.meta_path`, so that Python asks it only for a module that does not exist."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "tfsym" or not any(f"{old}.".startswith(f"{inner}.") for old in MODULES):
            return None
        return ModuleSpec(name, self, is_package=inner not in MODULES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def stand_in(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            return import_module("tfsym.migrations.version1").stand_in(module.__name__.removeprefix("tfsym."), name)

        vars(module)["__getattr__"] = stand_in
