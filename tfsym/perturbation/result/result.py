"""What `perturb` returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from tfsym.algebra.constant import Constant
from tfsym.algebra.strings import sympy_name
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import real_sign
from tfsym.bvp.problem import Problem
from tfsym.closed.zeros import position
from tfsym.errors import InputError, UnsupportedError, require_count
from tfsym.notation.arguments import at_each, listed, read_number, read_values
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for
from tfsym.perturbation.driver import formulas_of
from tfsym.perturbation.formulas import Definitions, Formulas, Series
from tfsym.perturbation.limits import MAX_ORDER
from tfsym.perturbation.result import presentation
from tfsym.perturbation.result.constant import ConstantSeries
from tfsym.perturbation.result.values import Values
from tfsym.perturbation.setting import Request
from tfsym.perturbation.verification import excess
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import Math, join, symbol
from tfsym.render.result import Derivative, SymbolicResult

if TYPE_CHECKING:
    from tfsym.local.verification.series import Verification

_TITLES = {
    "regular": "Regular perturbation series.",
    "lindstedt": "Lindstedt's method.",
    "multiple-scales": "Multiple scales.",
    "matched": "Matched asymptotic expansions.",
    "wkb": "WKB series.",
}
_PLOTTED_VALUE = 10  # of a large parameter that has none, and the reciprocal of a small one


@dataclass(frozen=True, repr=False)
class Perturbation(SymbolicResult):
    """A solution and its constants as series in a small parameter. Call it for values; index a system by name.

    >>> import tfsym
    >>> duffing = tfsym.perturb("y'' + y + eps y^3 = 0", given="y(0)=1, y'(0)=0", small="eps", order=1)
    >>> duffing.method, duffing.extended(2).constants["omega"]
    ('lindstedt', omega = 1 + 3*eps/8 - 21*eps^2/256 + O(eps^3))
    >>> duffing(10, digits=6, values={"eps": "0.01"})
    -0.817747
    """

    request: Request
    formulas: Formulas
    value: Constant | None = None  # of the small parameter
    digits: int = DEFAULT_DIGITS
    function: int | None = None  # of a system, if it stands for one

    @classmethod
    def _of(cls, request: Request, values: Mapping[str, Constant], digits: int = DEFAULT_DIGITS) -> Self:
        others = dict(values)
        value = others.pop(request.small.name, None)
        if value is not None and value.parameters:
            raise InputError(f"the value of {request.small.name} must be a number")
        if others:
            unknowns = tuple(name for name in request.unknowns if name not in others)
            request = replace(request, problem=request.problem.subs(others), unknowns=unknowns)
        found = cls(request, formulas_of(request), value, digits)
        if found.method == "lindstedt" and request.only == found.formulas.constants[0][0].text:
            found = replace(found, request=(request := replace(request, only="omega")))
        if request.only is not None and request.only not in found.constants:
            raise InputError(
                f"there is no constant {request.only}; the series has {', '.join(found._constants) or 'none'}"
            )
        if value is not None and found._is_one_sided and real_sign(value) != 1:
            raise InputError(f"this series holds for positive {request.small.name}")
        return found

    @property
    def method(self) -> str:
        """Its name, as `perturb` takes it."""
        return self.formulas.method

    @property
    def order(self) -> int:
        """The order that was asked for. `notes` says so if the series stops before it."""
        return self.request.order

    @property
    def problem(self) -> Problem:
        return self.request.problem

    @property
    def _is_one_sided(self) -> bool:
        """Whether it holds only for a positive parameter."""
        every = [*self.formulas.solution, *(series for _, series in self.formulas.constants)]
        return self.method in ("matched", "wkb") or any(n.q != 1 for series in every for n, _ in series.orders)

    @cached_property
    def _constants(self) -> dict[str, ConstantSeries]:
        small, symbols = self.request.small, self.problem.equation.symbols
        found = [ConstantSeries(*pair, small, symbols, self._is_one_sided) for pair in self.formulas.constants]
        names = [series.name.text for series in found]
        return dict(zip(["omega", *names[1:]] if self.method == "lindstedt" else names, found))

    @property
    def constants(self) -> dict[str, ConstantSeries]:
        """The series of the unknowns, of "omega", and of the values at the left end that were not given."""
        return {name: series for name, series in self._constants.items() if self.request.only in (None, name)}

    @property
    def notes(self) -> tuple[str, ...]:
        """Why the method was chosen, where the series fails, and why it stops early."""
        return tuple(paragraph.text() for paragraph in (self._opening(), *self._remarks()))

    @property
    def functions(self) -> dict[str, Self]:
        """Each function of a system on its own."""
        names = self.problem.equation.names
        return {name: replace(self, function=j) for j, name in enumerate(names) if self.function in (None, j)}

    def __getitem__(self, name: Any) -> Self:
        if (key := str(name).partition("(")[0]) not in self.functions:
            raise InputError(f"there is no function {key}; the functions are {', '.join(self.functions)}")
        return self.functions[key]

    @property
    def _solution(self) -> dict[str, Series]:
        if self.request.only is not None:
            raise InputError(f"the result holds only {self.request.only}; leave out `only` for the solution")
        return {name: self.formulas.solution[part.function or 0] for name, part in self.functions.items()}

    def extended(self, order: int) -> Self:
        """Return the series through a higher order."""
        request = replace(self.request, order=require_count("order", order, 0, MAX_ORDER))
        return replace(self, request=request, formulas=formulas_of(request))

    def subs(self, values: Any = None, /, **named: Any) -> Self:
        """Return it with values for parameters. For other parameters than the small one, the series is made again."""
        known, name = read_values(values) | read_values(named), self.request.small.name
        added = {n for condition in self.formulas.added for n in condition.parameters}
        if strangers := known.keys() - {*self.problem.unknowns, *added}:
            is_free = any(strangers & series.parameters for series in self.formulas.solution)
            cause = "is a free constant; fix it with a condition" if is_free else "occurs nowhere"
            raise InputError(f"a value is given for {min(strangers)}, which {cause}")
        if known.keys() <= {name}:
            return replace(self, value=read_number(known[name], name) if known else self.value)
        request = self.request
        if added:
            request = replace(
                request, problem=replace(self.problem, conditions=(*self.problem.conditions, *self.formulas.added))
            )
        found = self._of(request, ({} if self.value is None else {name: self.value}) | known, self.digits)
        return replace(found, function=self.function)

    @property
    def _in_parts(self) -> tuple[list[str], Definitions]:
        """The amplitudes, which stay functions in their own equations, and the other definitions."""
        parts = self.formulas.parts if self.method == "multiple-scales" else ()
        names = [name.text.rstrip("'") for part in parts for name, _ in part.formulas]
        return names, tuple(pair for pair in self.formulas.definitions if pair[0] not in names)

    def _expression(self, series: Series, functions: Iterable[str], definitions: Definitions) -> Any:
        import sympy

        from tfsym.algebra.symbolic import with_symbols

        x = sympy.Symbol(self.problem.equation.independent)
        known = {sympy.Symbol(name): sympy.Function(name)(x) for name in functions}
        for name, defined in definitions:
            known[sympy.Symbol(name)] = presentation.expression(defined, self.request.small).xreplace(known)
        whole = presentation.expression(series, self.request.small).xreplace(known)
        return with_symbols(whole, self.problem.equation.symbols)

    def _spelled(self, series: Series, functions: Iterable[str], definitions: Definitions) -> str:
        x, small = sympy_name(self.problem.equation.independent), self.request.small
        namer = presentation.namer_for(definitions, small, {name: f"Function({name!r})({x})" for name in functions})
        return presentation.spelled(series, small, namer)

    def _whole(self, form: Callable[[Series, Iterable[str], Definitions], Any]) -> Any:
        functions, definitions = dict(self.formulas.rates), self.formulas.definitions
        found = {name: form(series, functions, definitions) for name, series in self._solution.items()}
        return found if len(found) > 1 else found.popitem()[1]

    def _parts(self, form: Callable[[Series, Iterable[str], Definitions], Any]) -> dict[str, dict[str, Any]]:
        parts = self.formulas.parts
        return {part.key: {name.text: form(f, *self._in_parts) for name, f in part.formulas} for part in parts}

    def to_sympy(self) -> Any:
        """Return the sum in the independent variable and the parameter; for a system, a dictionary by name."""
        only = self.request.only
        return self._whole(self._expression) if only is None else self.constants[only].to_sympy()

    @property
    def parts(self) -> dict[str, dict[str, Any]]:
        """The "outer" and "inner" series, or the "amplitude_equations", in SymPy and by their left sides."""
        return self._parts(self._expression)

    def verify(self) -> "Verification":
        """Put the series into the equation and the conditions, numerically, at tiny values of the parameter."""
        from tfsym.local.verification.series import Verification

        remainder = min(series.remainder for series in self.formulas.solution if series.remainder is not None)
        promised, found = Fraction(int(remainder.p), int(remainder.q)), excess(self.formulas, self.request.small)
        return Verification(found >= 0, promised + found, promised, "numerical")

    @cached_property
    def _values(self) -> Values:
        name = self.request.small.name
        if self.value is None:
            raise InputError(f"the series needs a number for {name}, as in --set {name}=0.1")
        if real_sign(self.value) != 1 and self._is_one_sided:
            raise InputError(f"this series holds for positive {name}")
        return Values(self.formulas, self.request.small, self.value, self.problem.equation.independent)

    def _derivative_at(self, order: int, x: Any, digits: int | None = None, values: Any = None) -> Any:
        from tfsym.numerics.floats import to_mpmath

        if len(self._solution) > 1:
            raise InputError(
                f"choose one of {', '.join(self.functions)}, as in result[{self.problem.equation.names[0]!r}]"
            )
        bits_for(count := self.digits if digits is None else digits)
        sums = (self.subs(values) if values else self)._values

        def at(given: Any) -> Any:
            sums.warn_outside(point := read_number(given, "the point"))
            return to_mpmath(sums.at(self.function or 0, order, point, count), count)

        return at_each(x, at)

    def __call__(self, x: Any, digits: int | None = None, values: Any = None) -> Any:
        """Return the sum of the terms at a point or a sequence of points. The O term is not bounded."""
        return self._derivative_at(0, x, digits, values)

    def derivative(self, order: int = 1) -> Derivative:
        """Return a derivative of the sum, which is called in the same way."""
        return Derivative(self, require_count("the order of the derivative", order, 0, 20))

    def plot(self, ax: Any = None, interval: Any = None, values: Any = None) -> Any:
        """Draw the sum beside what `solve` finds, with the error below. A small parameter with no value is 1/10."""
        if interval is not None and len(listed(interval)) != 2:
            raise InputError("an interval has two ends")
        ends = [position(read_number(end, "an end")) for end in listed(interval)]
        return self.subs(values)._drawn(ax, (ends[0], ends[1]) if ends else None)

    def _drawn(self, ax: Any, interval: tuple[float, float] | None, label: str | None = None) -> Any:
        from tfsym.perturbation.result.plots import plot

        small, shown = self.request.small, [self.problem.equation.names.index(name) for name in self._solution]
        value = Constant(_PLOTTED_VALUE) ** (1 if small.is_large else -1) if self.value is None else self.value
        ax = plot(replace(self, value=value)._values, self.request, shown, ax, interval, label)
        ax.set_title(f"${join([symbol(small.name), Math('', '='), typeset(value)]).latex}$")
        return ax

    def _opening(self) -> Paragraph:
        has_reason = any(self.formulas.reason)
        return Paragraph(_TITLES[self.method] + " " * has_reason, *self.formulas.reason)

    def _remarks(self) -> list[Paragraph]:
        stop = [Paragraph(f"The series stops early: {self.formulas.stop}.")] if self.formulas.stop else []
        return [*(Paragraph(*note) for note in self.formulas.notes), *stop]

    def _formula(self, name: Math, series: Series) -> Formula:
        return Formula(name, presentation.pieces(series, self.request.small))

    def _sums(self) -> dict[str, Any]:
        """The constants at the parameter's value."""
        names = set() if self.value is None else {self.request.small.name}
        known = (
            (name, series) for name, series in self.constants.items() if names and series.series.parameters <= names
        )
        return {name: series(self.value, self.digits) for name, series in known}

    def blocks(self) -> list[Block]:
        from tfsym.numerics.floats import number_cell

        formulas, shown = self.formulas, {series.name: series for series in self.constants.values()}
        blocks: list[Block] = [self._opening()]
        if self.request.only is None:
            blocks += [self._formula(symbol(name), series) for name, series in self._solution.items()]
            names = {name.text for name in shown}
            defined = [
                self._formula(symbol(name), series) for name, series in formulas.definitions if name not in names
            ]
            blocks += [Paragraph("where"), *defined] if defined else []
        blocks += [block for series in shown.values() for block in series.blocks()]
        for part in formulas.parts if self.request.only is None else ():
            blocks += [Paragraph(*part.title), *(self._formula(*formula) for formula in part.formulas)]
        if formulas.starts and self.request.only is None:
            blocks += [
                Paragraph("At the initial point,"),
                *(self._formula(symbol(n), s) for n, s in formulas.starts),
            ]
        if self.value is not None and (sums := self._sums()):
            at = join([symbol(self.request.small.name), Math(" = ", "="), typeset(self.value)])
            blocks.append(Paragraph("The sums of these terms at ", at, " are"))
            cells = {self.constants[name].name: number_cell(value) for name, value in sums.items()}
            blocks += [
                Formula(name, [cell if isinstance(cell, Math) else Math(cell, cell)]) for name, cell in cells.items()
            ]
        return [*blocks, *self._remarks()]

    def _answer(self) -> list[Block]:
        """The solution with its definitions, and the constants that it holds or that were unknown."""
        if self.request.only is not None:
            return [block for series in self.constants.values() for block in series.blocks()]
        formulas = self.formulas
        shown = {symbol(name): series for name, series in (*self._solution.items(), *formulas.definitions)}
        names = {name.text for name in shown}
        unknown = (pair for pair in formulas.constants if pair[0].text in {*self.request.unknowns} - names)
        rates = (pair for part in formulas.parts for pair in part.formulas) if formulas.rates else ()
        return [self._formula(*pair) for pair in (*shown.items(), *unknown, *rates)]

    def _exported(self) -> list[Any]:
        from tfsym.perturbation.result.export import Export

        if (only := self.request.only) is not None:
            return self.constants[only]._exported()
        notes = [paragraph.text() for paragraph in self._remarks()]
        return Export(self.request, self.formulas, self.value, notes).functions(self._solution)

    def json(self) -> dict[str, Any]:
        from tfsym.numerics.floats import number_json

        small = self.request.small
        found: dict[str, Any] = {"method": self.method, "large" if small.is_large else "small": small.name}
        if self.request.only is None:
            found["solution"] = self._whole(self._spelled)
            for key, texts in self._parts(self._spelled).items():
                found[key] = texts if len(texts) > 1 or self.method != "matched" else texts.popitem()[1]
            if self.formulas.starts:
                found["initial_amplitudes"] = {name: self._spelled(f, (), ()) for name, f in self.formulas.starts}
        found["constants"] = {name: series.json_terms() for name, series in self.constants.items()}
        shown = self._solution if self.request.only is None else {n: c.series for n, c in self.constants.items()}
        found["remainder"] = str(small.signed(min(s.remainder for s in shown.values() if s.remainder is not None)))
        if sums := self._sums():
            found["sums"] = {name: number_json(value) for name, value in sums.items()}
        return found | {"notes": list(self.notes)}

    def csv(self) -> str:
        """Return the coefficients of the one constant, as a file that `pade` reads."""
        if len(self.constants) != 1:
            names = ", ".join(self.constants)
            raise UnsupportedError(
                f"CSV holds one constant; choose one of {names} with --only"
                if names
                else "this result has no constant to write as CSV; --x gives a table"
            )
        return next(iter(self.constants.values())).csv()
