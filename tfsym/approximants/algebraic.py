"""Hermite-Padé approximants of any algebraic degree, and Shafer's quadratic ones."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import mpmath
from flint import acb, acb_poly, arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.estimates import Shown, polynomial_pieces, strings
from tfsym.algebra.polynomials import Polynomial, scaled, value_at
from tfsym.algebra.typeset import added, raised
from tfsym.algebra.values import enclose, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.approximants import relations
from tfsym.approximants.branches import (
    Cluster,
    branch_balls,
    continued_root,
    doubtful_pair,
    principal_root,
    tracked_value,
)
from tfsym.approximants.frame import unused_name
from tfsym.approximants.relations import Relation
from tfsym.approximants.result import Approximant, bracket, degree, on_the_side_of_x
from tfsym.approximants.singularities import (
    BRANCH_PAIR_TOLERANCE,
    Root,
    beside_groups,
    close_groups,
    isolated_roots,
)
from tfsym.approximants.system import LinearSystem, linear_system
from tfsym.errors import DomainError, InputError, TfsymWarning
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import bits_for, refine, working_precision
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import Math, join, symbol

_PATH_BITS = 192


@dataclass(frozen=True, repr=False)
class HermitePade(Approximant):
    """The algebraic function with A_m f^m + ... + A_1 f + A_0 = 0. Calling it gives the branch of the series."""

    is_scaled = False  # whether the relation is shown as it is; a fit to decimals has 1 for its leading weight

    @cached_property
    def _normalised(self) -> Relation:
        if self.is_scaled:
            return self.relation
        if self.paper_form:
            return tuple(scaled(part, 1 / self.relation[2][0]) for part in self.relation)
        return relations.primitive(self.relation)

    @cached_property
    def _discriminant(self) -> Polynomial:
        return relations.discriminant(self._effective)

    @cached_property
    def _effective(self) -> Relation:
        # The sign of the relation decides which branch is plus. The paper's form keeps its integers, which is faster.
        weight = relations.leading_weight(self.relation)
        if weight.rational is None or not self.paper_form:
            relation = self._normalised
        else:
            relation = self.relation if weight.rational > 0 else tuple(scaled(part, -1) for part in self.relation)
        return relation[: self.algebraic_degree + 1]

    @property
    def _parts(self) -> list[Sequence[Shown]]:
        return [self._shown(lambda fit, k=k: fit._normalised[k]) for k in range(len(self.relation))]  # type: ignore[misc]

    @property
    def polynomials(self) -> list[list[Any]]:
        """The coefficients of A_m, ..., A_0 as SymPy values, each list with its constant term first."""
        return [[self._frame.sympy(value) for value in part or [ZERO]] for part in reversed(self._parts)]

    @property
    def degrees(self) -> tuple[int, ...]:
        """The degrees reached by A_m, ..., A_0."""
        return tuple(map(degree, reversed(self.relation)))

    @property
    def discriminant(self) -> list[Any]:
        """The coefficients of the discriminant by f, as SymPy values."""
        return [self._frame.sympy(value) for value in self._shown(lambda fit: fit._shown_discriminant) or [ZERO]]

    @cached_property
    def _shown_discriminant(self) -> Polynomial:
        return relations.discriminant(self._normalised[: self.algebraic_degree + 1])

    @on_the_side_of_x
    def branches(self, x: Any, digits: int | None = None) -> list[Any]:
        """Return the value of every branch at x, `mpmath.inf` at a pole; those of a quadratic as plus, minus."""
        digits = self._chosen(digits)
        with working_precision(64):
            roots = branch_balls(self.values_at(self._locate(x)[1]))
        return [mpmath.inf if r is None else to_mpmath(self.ball(x, digits, k), digits) for k, r in enumerate(roots)]

    @on_the_side_of_x
    def mean(self, x: Any, digits: int | None = None) -> Any:
        """Return the mean of the branches at x, which is rational in t: -Q/(2P) for a quadratic."""
        digits = self._chosen(digits)
        s, t = self._locate(x)
        *_, second, first = self.values_at(t)
        if vanishes(first):
            raise DomainError("the approximant has a pole there")
        below = -first * self.algebraic_degree
        return to_mpmath(refine(lambda: enclose(second) * self._frame.factor_at(s) / enclose(below), digits), digits)

    @on_the_side_of_x
    def branch_at(self, x: Any) -> int:
        """Return the place in `branches(x)` of the branch that continues the series."""
        t = self._locate(x)[1]
        return self._branch_index(t, self.values_at(t), None)

    def branch_doubt(self, x: Any) -> str | None:
        """Return why the branch that continues the series to x is in doubt; None if no reason is seen."""
        return self._doubt(self._locate(x)[1])

    def _doubt(self, t: Constant) -> str | None:
        if self.algebraic_degree == 1 or vanishes(t):
            return None
        with working_precision(_PATH_BITS):
            zeros = [zero for cluster in self._clusters for zero in cluster]
            if (centre := doubtful_pair(zeros, enclose(t), self._seems_exact)) is None:
                return None
            place = to_mpmath(acb(centre.real) if abs(centre.imag) * 1000 < abs(centre) else centre, 3)
        return (
            f"the branch is in doubt beyond the two close branch points near {self.variable.text} = {place}: "
            "the path may go between them or round them, so the value may be far from the function's"
        )

    def _branch_index(self, t: Constant, values: Sequence[Constant], branch: str | int | None) -> int:
        count = self.algebraic_degree
        if branch is not None:
            index = {"plus": 0, "minus": 1}.get(branch) if isinstance(branch, str) and count == 2 else branch
            if index not in range(count):
                raise InputError(f"the branch must be {'plus, minus or ' if count == 2 else ''}a number below {count}")
            return int(index or 0)
        if count == 1:
            return 0
        if doubt := self._doubt(t):
            warnings.warn(doubt, TfsymWarning, stacklevel=1)
        with working_precision(_PATH_BITS + 8 * self._needed):
            if vanishes(t):
                target = enclose(self.series.coefficients[0])
            elif count == 2:
                return self._quadratic_index(enclose(t), values)
            elif not self._discriminant and len(simple := relations.without_repeats(self._effective)) <= count:
                reduced = replace(self, relation=simple)
                distinct = reduced.values_at(t)
                target = self._root(distinct, reduced._branch_index(t, distinct, None))
            else:
                series = acb_poly([enclose(value) for value in self.series.coefficients[: max(self.matched, 1)]])
                poles = [[ball] for ball, _ in isolated_roots(self._effective[-1], _PATH_BITS) if not ball.is_zero()]
                fresh = [pole for pole in poles if not any(pole[0].overlaps(zero[0]) for zero in self._clusters)]
                target = tracked_value(self._balls(), series, [*self._clusters, *fresh], enclose(t))
            # Distance on the Riemann sphere lets a pole compete with the finite roots.
            roots = branch_balls(values)
            distances = [arb(1) if r is None else abs(r - target) / (1 + abs(r) ** 2).sqrt() for r in roots]
            return min(range(count), key=lambda index: distances[index].mid())

    def _quadratic_index(self, t: acb, values: Sequence[Constant]) -> int:
        r, q, p = values
        if vanishes(square := q * q - 4 * p * r):
            return 0
        lead, order = self._opening
        continued = enclose(lead) * t**order * continued_root(self._clusters, t)
        return int((continued * principal_root(square).conjugate()).real.mid() < 0)

    @cached_property
    def _opening(self) -> tuple[Constant, int]:
        return relations.root_of_discriminant(self._effective, self.series.coefficients, self._discriminant)

    @cached_property
    def _clusters(self) -> list[Cluster]:
        """The zeros of the discriminant but 0, as often as they occur, with each spurious pair as one."""
        roots = [root for root in isolated_roots(self._discriminant, _PATH_BITS) if not root[0].is_zero()]
        pairs = self._pairs(roots)
        paired = {at for pair in pairs for at in pair}
        repeats = [count if self.algebraic_degree == 2 else 1 for _, count in roots]
        single = [[ball] for at, (ball, _) in enumerate(roots) if at not in paired for _ in range(repeats[at])]
        return [*single, *([roots[at][0] for at in pair] for pair in pairs)]

    def _pairs(self, roots: Sequence[tuple[acb, int]]) -> list[tuple[int, ...]]:
        """A common factor of the polynomials would divide the discriminant 2m - 2 times, so groups reach that size."""
        tolerance = 0 if self._seems_exact else BRANCH_PAIR_TOLERANCE
        groups = close_groups([ball for ball, _ in roots], tolerance, 2 * self.algebraic_degree - 2)
        return [group for group in groups if all(roots[at][1] == 1 for at in group)]

    def branch_points(self, digits: int | None = None) -> list[Root]:
        """Return the zeros of the discriminant. A close pair is spurious, as are a pole and a zero beside it."""
        return self.roots(digits)["branch_points"]

    def roots(self, digits: int | None = None) -> dict[str, list[Root]]:
        self._require_numbers()
        if self.algebraic_degree == 1:
            return super().roots(digits) | {"branch_points": []}
        digits = self._chosen(digits)
        bits = bits_for(digits)
        points = isolated_roots(self._discriminant, bits, each_part=True)
        pairs = self._pairs(points)

        def listed(part: Polynomial) -> list[Root]:
            roots = isolated_roots(part, bits, each_part=True)
            beside = beside_groups([ball for ball, _ in roots], [ball for ball, _ in points], pairs)
            return self._listed(roots, (at in beside for at in range(len(roots))), digits)

        paired = (any(at in pair for pair in pairs) for at in range(len(points)))
        branch_points = self._listed(points, paired, digits)
        return {"poles": listed(self._effective[-1]), "zeros": listed(self.relation[0]), "branch_points": branch_points}

    @property
    def _names(self) -> list[str]:
        return [f"A{k}" for k in range(len(self.bounds))]

    def system(self) -> LinearSystem:
        """Return the linear system; it is homogeneous except in the paper's form."""
        stems = [name.lower() + ("_" if len(name) > 1 else "") for name in self._names]
        fixed = (1, 2) if self.paper_form else ()
        return linear_system(self.series, self.bounds, self._needed, stems, [1] * len(stems), fixed)

    def equation(self) -> Any:
        """Return the algebraic equation for the function, as a SymPy `Eq`."""
        import sympy

        frame = self._frame
        f = sympy.Symbol(self.function.text) / frame.sympy_factor()
        left = sympy.Add(*(frame.sympy_polynomial(part) * f**k for k, part in enumerate(self._parts)))
        return sympy.Eq(left, 0, evaluate=False)

    def to_sympy(self, branch: str | None = None) -> Any:
        """Return the branch that starts as the series, or "plus" or "minus"; above degree 2, the `equation`.

        The formula has one principal square root, so it leaves the series where plus and minus change roles.
        """
        import sympy

        frame, count = self._frame, self.algebraic_degree
        if branch not in (None, "plus", "minus") or (branch and count != 2):
            raise InputError("only a quadratic has named branches, and they are plus and minus")
        if count > 2:
            return self.equation()
        relation = self._normalised[: count + 1]
        parts = [frame.sympy_polynomial(part) for part in self._parts[: count + 1]]
        if count == 1:
            return frame.sympy_factor() * -parts[0] / parts[1]
        if branch:
            square = frame.sympy_polynomial(self._shown(lambda fit: fit._shown_discriminant))
            radical = sympy.sqrt(square) * (1 if branch == "plus" else -1)
        else:
            lead, order = relations.root_of_discriminant(relation, self.series.coefficients, self._shown_discriminant)
            outside = lead if (sign := real_sign(lead)) is None else Constant(sign or 1)
            reduced = self._shown(lambda fit: scaled(fit._shown_discriminant[2 * order :], 1 / outside**2))
            inside = frame.sympy_polynomial(reduced)
            radical = frame.sympy(outside) * frame.sympy_power(frame.step * order) * sympy.sqrt(inside)
        return frame.sympy_factor() * (radical - parts[1]) / (2 * parts[2])

    def blocks(self) -> Sequence[Block]:
        title = f"{'Shafer' if len(self.bounds) == 3 else 'Hermite-Padé'} approximant {bracket(self.bounds[::-1])}"
        if self.paper_form:
            title += " with P(0) = Q(0) = 1"
        if self.degrees != self.bounds[::-1]:
            title += f", which reaches {bracket(self.degrees)}"
        blocks: list[Block] = [Paragraph(title + ":")]
        f = self.function
        if factor := self._frame.prefactor():
            f = symbol(unused_name("fgh", self.series.parameters | {f.text, self._frame.independent}))
            blocks.append(Formula(self.function, [join([*factor, Math("*", r"\,"), f])], Math("~", r"\approx")))
        falling = list(enumerate(map(symbol, self._names)))[::-1]
        terms = ((False, [join([name, Math("*", ""), raised(f, k)]) if k else name]) for k, name in falling)
        blocks.append(Formula(Math("0", "0"), added(terms)))
        parts = self._parts
        blocks += [Formula(name, polynomial_pieces(parts[k], self.variable)) for k, name in falling]
        if not self.is_unique:
            blocks.append(Paragraph("The solution is not unique; this is the one of least degree."))
        return [*blocks, *self._remarks()]

    def _columns(self) -> dict[str, list[str]]:
        return {name: strings(part) for name, part in reversed(list(zip(self._names, self._parts)))}

    def json(self) -> dict[str, Any]:
        return {**self._columns(), "degrees": list(self.degrees), "unique": self.is_unique, **self._common_json()}


@dataclass(frozen=True, repr=False)
class Shafer(HermitePade):
    """The roots of P f^2 + Q f + R = 0: plus and minus are (-Q +- sqrt(Q^2 - 4 P R))/(2 P)."""

    @property
    def _names(self) -> list[str]:
        return ["R", "Q", "P"]

    @property
    def P(self) -> list[Any]:
        """The coefficients of P as SymPy values, constant term first. `Q` and `R` are alike."""
        return self.polynomials[0]

    @property
    def Q(self) -> list[Any]:
        return self.polynomials[1]

    @property
    def R(self) -> list[Any]:
        return self.polynomials[2]

    @on_the_side_of_x
    def polynomials_at(self, x: Any, digits: int | None = None) -> dict[str, Any]:
        """Return the values at x of P, Q, R and the discriminant Q^2 - 4 P R."""
        digits = self._chosen(digits)
        t = self._locate(x)[1]
        r, q, p = (value_at(part, t) for part in self._normalised)
        exact = {"P": p, "Q": q, "R": r, "discriminant": q * q - 4 * p * r}
        return {name: to_mpmath(refine(partial(enclose, value), digits), digits) for name, value in exact.items()}
