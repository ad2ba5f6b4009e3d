"""The series of a system: one recurrence on vectors, shown function by function."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import factorial
from typing import Any, Self

from gmpy2 import mpq

from tfsym.algebra.constant import ONE, Constant, total
from tfsym.algebra.functions import substitute
from tfsym.algebra.strings import exact_string
from tfsym.equation import tree
from tfsym.equation.first_order import first_order
from tfsym.equation.ode import Equation, System
from tfsym.errors import InputError, UnsupportedError, require_count
from tfsym.local.balances.first_terms import has_logarithmic_position
from tfsym.local.problem import Branch, LocalProblem, Note
from tfsym.local.recurrence.coefficients import EXPONENTIALS_MAY_BE_ADDED, Outcome, continue_series
from tfsym.local.recurrence.exactness import NOT_PROVED, solves
from tfsym.local.result import presentation
from tfsym.local.result.expansion import Expansion
from tfsym.local.sectors.demands import Demand
from tfsym.local.sectors.transseries import Continued, Known, Transseries, is_linear
from tfsym.local.solution import MAX_TERMS
from tfsym.local.systems.indicial import linearised
from tfsym.local.systems.openings import Opening, from_conditions, is_integer, open_coefficient
from tfsym.local.systems.ordinary import taylor_series
from tfsym.local.systems.painleve import verdict
from tfsym.local.systems.sectors import SystemTransseries
from tfsym.local.verification.sectors import sectors_hold, series_hold
from tfsym.local.verification.series import Verification
from tfsym.notation.arguments import read_values
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.render.blocks import Aligned, Block, Paragraph
from tfsym.render.result import SymbolicResult
from tfsym.series.assumptions import Assumptions, restricted
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.network import Network
from tfsym.series.sheets import has_cut, on_principal_sheets
from tfsym.series.special import generic_value
from tfsym.series.streams import Stream, Term
from tfsym.series.vectors import components

_OWN_KEYS = ("terms", "order", "order_log", "sectors")
_MOST_RIVALS = 2  # the others are mostly complex multiples
_STAYS_FINITE = "solutions in which a function that has no condition grows or oscillates may be left out"
_MAY_BE_SLOWER = "a mode of the linearised system is constant, so other solutions may meet these limits more slowly"


@dataclass(frozen=True, repr=False)
class SystemExpansion(SymbolicResult):
    """The series of all the functions of a system. `series["F"]` is one of them, an `Expansion`."""

    problem: LocalProblem
    opening: Opening | None  # None if there is a `state`, and for the general solution of a linear system
    taken: frozenset[str]
    count: int
    differentiated: int = 0
    depth: int = 0  # the most exponential modes in a product
    state: tuple[Constant, ...] = ()  # at an ordinary point
    unchecked: str | None = None  # why the numerical check could not be made
    is_degenerate: bool = False  # whether only the wider search for balances found it
    demands: tuple[Demand, ...] = ()  # of the conditions or the start
    rivals: tuple[str, ...] = ()  # the opening terms of balances that meet the conditions too
    case = None

    @property
    def system(self) -> System:
        assert isinstance(self.problem.equation, System)
        return self.problem.equation

    @property
    def _offsets(self) -> tuple[Exponent, ...]:
        return self.opening.known if self.opening else (mpq(0),) * len(self.system.functions)

    @cached_property
    def transseries(self) -> SystemTransseries:
        if self.opening is None:
            return SystemTransseries(self.problem, None, self.depth, self.taken, frozenset())
        longer = cache(lambda count: replace(self, count=count, depth=0, differentiated=0))
        base: list[Stream] = [
            Continued(lambda count, name=name: longer(count)[name].solution, *own.solution)  # type: ignore[misc]
            for name, own in longer(self.count).functions.items()
        ]
        free = longer(self.count + 8).outcome.branch.taken - self.taken
        return SystemTransseries(self.problem, base, self.depth, self.taken, free, self.demands)

    @property
    def is_plain(self) -> bool:
        """Whether every function is a Taylor series."""
        terms = [term for own in self.functions.values() for term in own.all_terms]
        powers = (term.exponent.rational for term in terms)
        is_whole = all(power is not None and power >= 0 and power.q == 1 for power in powers)
        return is_whole and not any(term.log for term in terms) and not self.problem.chart.is_large

    @cached_property
    def ordinary(self) -> tuple[list[Known], Assumptions] | None:
        """The Taylor series from `state`, and what they assume; None if one of them may end."""
        made = Assumptions()
        found = taylor_series(self.problem, first_order(self.system), self.state, self.count, made)
        return None if found is None else (found, made)

    def _settled(self) -> Self:
        """Hand a series that may end to the recurrence on vectors, which can prove that."""
        if not self.state or self.ordinary is not None:
            return self
        places, slope = (
            first_order(self.system).places,
            tree.constant_value(tree.derivative(self.problem.chart.position_in_w)),
        )
        conditions = [open_coefficient(j, k) * factorial(k) - v * slope**k for (j, k), v in zip(places, self.state)]
        degrees = [max(order - 1, 0) for order in self.system.orders]
        return replace(self, state=(), opening=from_conditions(self.problem, conditions, degrees, self.taken, [])[0])

    def _own_terms(self, outcome: Outcome) -> list[list[Term]]:
        if self.state and self.ordinary:
            return [[*terms, *filter(None, [rest])] for terms, rest in self.ordinary[0]]
        size = len(self.system.functions)
        found: list[list[Term]] = [[] for _ in range(size)]
        for exponent, value in [*outcome.branch.terms, *filter(None, [outcome.remainder])]:
            for own, offset, part in zip(found, self._offsets, components(value, size)):
                own += [(exponent + offset, part)] if part else []
        return found

    @cached_property
    def outcome(self) -> Outcome:
        """The recurrence, carried on until each function has its terms, and at a movable point past the resonances."""
        if self.state and self.ordinary:
            taken = self.taken.union(*(value.parameters for value in self.state))
            return Outcome(Branch(known=mpq(0), taken=taken, assumptions=self.ordinary[1].listed()), None)
        if self.opening is None:
            return Outcome(Branch(known=mpq(0), taken=self.taken.union(self.transseries.names)), None)
        problem, branch = self.opening.posed(self.problem.of_power_series, self.taken)
        if self.demands and all(isinstance(known, mpq) for known in self.opening.known):
            branch = replace(branch, limit=mpq(0))
        if (linear := linearised(problem, branch)) is None:
            raise UnsupportedError("these opening terms contradict the system, or are too few, or it is singular there")
        length = max(self.count, len(branch.terms))
        while True:
            outcome = continue_series(linear[0], branch, linear[1], length)
            shortest = min(map(len, self._own_terms(outcome)))
            ahead = [root for root in outcome.resonances if isinstance(root, mpq) and root > outcome.branch.known]
            is_done = shortest > self.count and not (ahead and self.problem.chart.parameters)
            if (
                is_done
                or outcome.remainder is None
                or len(outcome.branch.terms) < length
                or length > 4 * self.count + 20
            ):
                break
            branch, length = outcome.branch, length + max(self.count + 1 - shortest, 1)
        network = Network(problem.chart.position_in_w, outcome.branch.terms, offsets=problem.offsets)
        if any(on_principal_sheets(row, network, ONE) is not row for row in problem.equation.residuals if has_cut(row)):
            raise UnsupportedError("a root or logarithm in the system leaves its principal branch here")
        return outcome

    @cached_property
    def functions(self) -> dict[str, "Component"]:
        outcome, system, found = self.outcome, self.system, {}
        names = tree.Value(total(map(Constant.parameter, system.parameters)))
        made, plain = outcome.branch.assumptions, []
        if self.depth:  # the sectors of one function may assume what those of the others do not
            plain = [self.transseries.of(j).sectors(self.count)[0] for j in range(len(system.functions))]
            made = Assumptions([*made, *self.transseries.assumptions.listed()]).listed()
        for j, (name, terms, offset) in enumerate(zip(system.functions, self._own_terms(outcome), self._offsets)):
            beyond = outcome.remainder and (outcome.remainder[0] + offset, ONE)
            remainder = terms[self.count] if len(terms) > self.count else beyond
            shown = tuple(term for term in terms[: self.count] if remainder is None or term[0] != remainder[0])
            if plain:
                _, shown, remainder = plain[j]
            own = Outcome(Branch(shown, assumptions=made), remainder)
            problem = LocalProblem(
                Equation(tree.Unknown(0), names, name, system.independent, system.symbols), self.problem.chart
            )
            found[name] = Component(problem, own, self.count, self.differentiated, depth=self.depth, whole=self)
        return found

    def __getitem__(self, name: Any) -> "Component":
        if (key := str(name).partition("(")[0]) not in self.functions:
            raise InputError(f"the system has no function {key}; it has {', '.join(self.functions)}")
        return self.functions[key]

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for own in self.functions.values() for name in own.free))

    @cached_property
    def is_doubtful(self) -> bool:
        """Whether all the sectors of a linear system end, but their sums are not proved to solve it."""
        if not self.depth or not self.transseries.form.is_linear or self.transseries.error is not None:
            return False
        functions = [self.transseries.of(j).sectors(self.count) for j in range(len(self.system.functions))]
        if any(sector.remainder for own in functions for sector in own):
            return False
        return not solves(self.problem, [[sector[:2] for sector in own] for own in functions])

    @property
    def resonances(self) -> tuple[Any, ...]:
        """The roots of the indicial determinant, counted from the last of the opening terms."""
        return tuple((constant_of(root) * self.problem.chart.direction).to_sympy() for root in self.outcome.resonances)

    def extended(self, terms: int) -> Self:
        return replace(self, count=require_count("terms", terms, 1, MAX_TERMS))._settled()

    def derivative(self, order: int = 1) -> Self:
        return replace(self, differentiated=self.differentiated + require_count("the order", order, 0, 30))

    def subs(self, values: Any = None, /, **named: Any) -> Self:
        exact, problem = read_values(values) | read_values(named), self.problem
        if strangers := exact.keys() - {*self.free, *self.system.parameters, *self.outcome.branch.taken}:
            raise InputError(f"the series has no constant {min(strangers)}")
        restricted(self.outcome.branch.assumptions, exact)
        problem = replace(
            problem,
            equation=self.system.subs(exact),
            chart=problem.chart.subs(exact),
            values={**exact, **problem.values},
        )
        if self.opening is None:
            state = tuple(substitute(value, exact) for value in self.state)
            return replace(self, problem=problem, state=state)._settled()
        taken = self.opening.posed(self.problem, self.taken)[1].taken
        return replace(self, problem=problem, opening=self.opening.subs(exact), taken=taken)

    def __call__(self, x: Any, digits: int = DEFAULT_DIGITS, values: Mapping[Any, Any] | None = None) -> dict[str, Any]:
        return {name: own(x, digits, values) for name, own in self.functions.items()}

    def to_sympy(self) -> Any:
        """Return the tuple of the sums, in the order of the functions."""
        import sympy

        return sympy.Tuple(*(own.to_sympy() for own in self.functions.values()))

    def verify(self) -> Verification:
        """Put all the series, each with its O term, into every equation, in arithmetic that the engine does not use."""
        members = [replace(self, differentiated=0)[name] for name in self.system.functions]
        if self.depth:
            holds = sectors_hold(self.problem, [own.transseries for own in members], self.count)
        else:
            holds = series_hold(self.problem, [own.solution for own in members])
        return Verification(holds, None, None)

    def plot(self, ax: Any = None, interval: Any = None, values: Mapping[Any, Any] | None = None) -> Any:
        """Draw the partial sums against the solution."""
        from tfsym.local.result.plots import plot

        whole = self.subs(values) if values else self
        return plot(list(whole.functions.values()), whole.problem.equation, ax, interval)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(Paragraph(*note).text() for note in self._notes)

    @property
    def _notes(self) -> list[Note]:
        notes = [Paragraph(*note).text() for note in self.outcome.branch.notes]
        notes += [*self._caveats, *self._painleve_verdict()]
        # With constraints, the orders overstate the count of modes.
        if (self.depth and not self.transseries.omits_waves) or first_order(self.system).constraints:
            notes = [note for note in notes if note != EXPONENTIALS_MAY_BE_ADDED]
        if self.depth and not self.transseries.form.is_linear:
            notes.append(f"products of more than {self.depth} of the exponential modes are left out")
            notes += self.transseries.products.notes if self.transseries.products else []
        first = next(iter(self.functions.values()))
        omitted = [presentation.omitted_note(first)] if first.omitted is not None else []
        notes += [NOT_PROVED] if self.is_doubtful else []
        return [*omitted, *((note,) for note in (*notes, *presentation.unchecked_note(self.unchecked)))]

    @property
    def _caveats(self) -> list[str]:
        """Say where the conditions may be met by other solutions too."""
        if self.rivals:
            starts = "; or ".join(sorted(self.rivals, key=len)[:_MOST_RIVALS])
            which = "the simplest" if len(self.rivals) > _MOST_RIVALS else "one"
            return [f"other solutions meet these conditions; to see {which}, --start with {starts}"]
        if not self.demands or self.opening is None:
            return []
        named = {demand.function for demand in self.demands}
        unnamed = [offset for j, offset in enumerate(self._offsets) if j not in named]
        if not isinstance(self.problem.chart.point, str):  # a mode in x^(1/2), say, whose derivative is infinite
            roots = [constant_of(root) for root in self.outcome.resonances if not is_integer(root)]
            sizes = (root + constant_of(k) for root in roots for k in unnamed)
            return [_STAYS_FINITE] if any(-1 < generic_value(size).real <= 0 for size in sizes) else []
        if is_linear(self.system):
            left_out = self.transseries.left_out if self.depth and unnamed else []
            may_cancel = len(set(left_out)) < len(left_out)  # two modes of one size, in the functions that are named
            return [_STAYS_FINITE] if may_cancel or (unnamed and self._omits_a_power) else []
        if unnamed:
            return [_STAYS_FINITE]
        is_neutral = any(root + offset == 0 for offset in self._offsets for root in self.outcome.resonances)
        hides_powers = not self.outcome.branch.terms or has_logarithmic_position(self.problem)
        return [_MAY_BE_SLOWER] if is_neutral and hides_powers else []

    @property
    def _omits_a_power(self) -> bool:
        """Whether some mode that is a power, perhaps with a logarithm, has no free constant in the series."""
        assert self.opening is not None
        branch, linear = self.outcome.branch, linearised(*self.opening.posed(self.problem.of_power_series, self.taken))
        ahead = [root for root in self.outcome.resonances if generic_value(constant_of(root - branch.known)).real > 0]
        return linear is None or len(linear[1].coefficients) - 1 > len(branch.taken - self.taken) + len(ahead)

    def _painleve_verdict(self) -> list[str]:
        """The resonances of the test count from the leading terms, however many more a start gives."""
        if self.opening is None or not self.problem.chart.parameters:
            return []
        known = tuple(terms[0][0] if terms else top for terms, top in zip(*self.opening))
        if not any(generic_value(constant_of(power)).real < 0 for power in known):
            return []
        leading = Opening(tuple(terms[:1] for terms in self.opening.terms), known)
        if (linear := linearised(*leading.posed(self.problem.of_power_series, self.taken))) is None:
            return []
        outcome = (self if leading == self.opening else replace(self, opening=leading, demands=())).outcome
        return [verdict(outcome, linear[1], known, self.problem.chart.direction)]

    @property
    def is_exact(self) -> bool:
        """Whether every series ends, so that they solve the system exactly."""
        is_whole = not self.depth or self.transseries.form.is_linear
        return is_whole and all(own.is_exact for own in self.functions.values())

    def blocks(self) -> list[Block]:
        members = list(self.functions.values())
        formulas = [presentation.formula(own) for own in members]
        remark = presentation.remark(members[0], self.free, self.is_exact)
        return [Aligned(formulas), remark, *(Paragraph("Note: ", *note, ".") for note in self._notes)]

    def entry(self) -> dict[str, Any]:
        entries = {name: presentation.entry(own) for name, own in self.functions.items()}
        shared = {key: value for key, value in next(iter(entries.values())).items() if key not in _OWN_KEYS}
        return shared | {
            "functions": {name: {key: own[key] for key in _OWN_KEYS} for name, own in entries.items()},
            "free": list(self.free),
            "exact": self.is_exact,
            "resonances": [
                exact_string(constant_of(root) * self.problem.chart.direction) for root in self.outcome.resonances
            ],
            "notes": list(self.notes),
        }

    def json(self) -> dict[str, Any]:
        return {"expansions": [self.entry()]}

    def csv(self) -> str:
        return presentation.term_table([replace(own, case=name) for name, own in self.functions.items()]).csv()


@dataclass(frozen=True, repr=False)
class Component(Expansion):
    """One function of a system. Its own `equation` only names it; `whole` is the system's series."""

    whole: SystemExpansion | None = None
    obeys_equation = False

    def _of(self, whole: SystemExpansion) -> Any:
        return replace(whole[self.equation.dependent], differentiated=self.differentiated)

    @cached_property
    def is_doubtful(self) -> bool:
        return self.whole is not None and self.whole.is_doubtful

    @property
    def has_sides(self) -> bool:
        return self.whole is not None and (self.chart.has_sides or has_cut(self.whole.system.residual))

    @property
    def is_one_sided(self) -> bool:
        is_sided = self.has_sides or (self.depth > 0 and self.has_one_sided_sectors)
        return is_sided and not isinstance(self.chart.point, str)

    @property
    def is_singled_out(self) -> bool:
        return self.whole is not None and bool(self.whole.demands)

    @property
    def omits_products(self) -> bool:
        assert self.whole is not None
        return bool(self.depth and self.raw_sectors) and not self.whole.transseries.form.is_linear

    def toward(self, x: Constant) -> Self:
        if self.depth and not self.has_sides:
            return super().toward(x)
        if self.has_sides and self.chart.toward(x) != (self.chart, self.chart.home):
            raise UnsupportedError(
                "this series holds where its variable is positive; expand in a --variable for the other side"
            )
        return self

    def extended(self, terms: int) -> Self:
        assert self.whole is not None
        return self._of(self.whole.extended(terms))

    def with_values(self, exact: Mapping[str, Constant], symbols: tuple[Any, ...] = ()) -> Self:
        assert self.whole is not None
        return self._of(self.whole.subs(exact))

    def verify(self) -> Verification:
        assert self.whole is not None
        return self.whole.verify()

    def plot(self, ax: Any = None, interval: Any = None, values: Mapping[Any, Any] | None = None) -> Any:
        assert self.whole is not None
        return self.whole.derivative(self.differentiated - self.whole.differentiated).plot(ax, interval, values)

    @cached_property
    def transseries(self) -> Transseries:
        assert self.whole is not None
        return self.whole.transseries.of(self.whole.system.functions.index(self.equation.dependent))
