"""All solutions of a system whose coefficients hold parameters, for generic values of them.

>>> k = Constant.parameter("k")
>>> found = solve([{(2,): k, (1,): Constant(-2), (0,): ONE}], 1, 10**6)
>>> found.eliminant, [point[0] for point in in_radicals(found.representation)]
([1, -2, k], [-sqrt(-k + 1)/k + 1/k, sqrt(-k + 1)/k + 1/k])
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from flint import fmpq, fmpq_poly, fmpz_poly

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import determinant, echelon, null_vector
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.functions import coefficients_in, polynomial_value
from tfsym.algebra.polynomials import as_rational
from tfsym.algebra.ring import Atom
from tfsym.algebra.values import is_algebraic
from tfsym.algebra.zero import vanishes
from tfsym.errors import UnsupportedError
from tfsym.polysys import one_parameter
from tfsym.polysys.parametrisation import linear_forms
from tfsym.polysys.quotient_ring import Polynomial, QuotientRing, Representation, Vector, Work, common_denominator

_INTEGER_WORK = 40  # steps of a basis over the integers that take as long as one product of terms
_MOST_DISCRIMINANT_DEGREE = 2000  # in one parameter; it then takes ten seconds, and fills megabytes
_MOST_DISCRIMINANT_SIZE = 3000  # the degree times the terms of a polynomial with several, which takes as long
_Z = "@z"  # no user can write this name
_ROOT = Constant.parameter(_Z)


@dataclass(frozen=True)
class Elimination:
    eliminant: Vector  # in the first unknown; [1] if there is no solution
    representation: Representation | None  # None for modes, which are null vectors
    degenerate: Constant  # where it vanishes, the solutions are not the generic ones

    @property
    def count(self) -> int:
        return len(self.representation.polynomial if self.representation else self.eliminant) - 1


_NO_SOLUTION = Elimination([ONE], Representation([ONE], [], []), ONE)


def primitive(coefficients: Sequence[Constant]) -> Vector:
    """Return the multiple of a polynomial whose coefficients are coprime polynomials over the integers."""
    return coefficients_in(_product([factor**count for factor, count in factors_of(coefficients)]), _Z) or [ONE]


def _product(factors: Sequence[Constant]) -> Constant:
    return math.prod(factors, start=ONE)


def integral_multiple(polynomial: Constant) -> Constant:
    content = fmpq(0)
    for scale, _ in polynomial.summands():
        content = content.gcd(scale)
    return polynomial / content


def factors_of(coefficients: Sequence[Constant]) -> list[tuple[Constant, int]]:
    """Return the irreducible factors that hold the variable, the shortest first, each with a positive leading term."""
    below = common_denominator(coefficients)
    whole = polynomial_value([coefficient * below for coefficient in coefficients], _ROOT).trimmed()
    found = [(integral_multiple(f), n) for f, n in irreducible_factors(whole)[1] if _Z in f.parameters]
    signed = [(-f if coefficients_of(f)[-1].summands()[0][0] < 0 else f, n) for f, n in found]
    return sorted(signed, key=lambda pair: (len(coefficients_of(pair[0])), len(pair[0].summands())))


def coefficients_of(polynomial: Constant) -> Vector:
    return coefficients_in(polynomial, _Z) or [ZERO]


def _squarefree(coefficients: Vector) -> Vector:
    return coefficients_of(_product([factor for factor, _ in factors_of(coefficients)]))


def solve(polynomials: Sequence[Polynomial], size: int, limit: int) -> Elimination:
    """`limit` caps the products of terms."""
    is_linear = all(sum(monomial) <= 1 for polynomial in polynomials for monomial in polynomial)
    if is_linear and (found := _solve_linear(polynomials, size)):
        return found
    if not _has_plain_top(polynomials) and (rows := _in_one_parameter(polynomials)):
        return _by_interpolation(*rows, size, limit)
    ring = QuotientRing(polynomials, size, Work(limit))
    if not ring.staircase:
        return _NO_SOLUTION
    for attempt, form in enumerate(linear_forms(size)):
        traces = ring.traces(form, range(size))
        polynomial = _squarefree(ring.characteristic(traces[0]))
        if attempt == 0:
            eliminant = polynomial
        # Symmetry often gives two solutions the same first unknown, so the costly rank waits for another form.
        if len(polynomial) > len(ring.staircase) or (attempt and len(polynomial) > ring.distinct):
            break
    return Elimination(eliminant, ring.representation(polynomial, traces), polynomial[-1])


def _has_plain_top(polynomials: Sequence[Polynomial]) -> bool:
    """Tell whether the terms of the highest degree hold the parameters in one common factor; then no basis swells."""
    degree = max((sum(monomial) for polynomial in polynomials for monomial in polynomial), default=0)
    tops = [value for polynomial in polynomials for m, value in polynomial.items() if sum(m) == degree]
    return not any((value / tops[0]).parameters for value in tops)


def _in_one_parameter(polynomials: Sequence[Polynomial]) -> tuple[one_parameter.Rows, str] | None:
    """Return the system with polynomials for its coefficients, and their variable, if they are so simple."""
    names = frozenset().union(*(value.parameters for polynomial in polynomials for value in polynomial.values()))
    rows = []
    for polynomial in polynomials if len(names) == 1 else ():
        below = common_denominator(list(polynomial.values()))
        found = {m: rational_polynomial(value * below, min(names)) for m, value in polynomial.items()}
        rows.append({monomial: value for monomial, value in found.items() if value is not None})
        if not found or len(rows[-1]) < len(found):
            return None
    return (rows, min(names)) if rows else None


def rational_polynomial(constant: Constant, name: str) -> fmpq_poly | None:
    coefficients = coefficients_in(constant, name)
    return None if coefficients is None else as_rational(coefficients)


def _constant(polynomial: fmpq_poly | fmpz_poly, name: str) -> Constant:
    atom = Constant.parameter(name).atoms[0]
    terms = [(c, ((atom, fmpq(n)),) if n else ()) for n, c in enumerate(fmpq_poly(polynomial).coeffs()) if c]
    return Constant.of_summands(terms)


def _by_interpolation(rows: one_parameter.Rows, name: str, size: int, limit: int) -> Elimination:
    if not (found := one_parameter.solve(rows, size, limit * _INTEGER_WORK)):
        return _NO_SOLUTION
    eliminant, polynomial, below, *above = ([_constant(c, name) for c in part] for part in found)
    polynomial = primitive(polynomial)
    return Elimination(primitive(eliminant), Representation(polynomial, below, above), polynomial[-1])


def _matrix(polynomials: Sequence[Polynomial], size: int, first: Constant | None = None) -> list[Vector]:
    """Return the columns of the unknowns and then of 1. If the `first` unknown has a value, it has no column."""
    rows = []
    for polynomial in polynomials:
        columns: list[list[tuple[Constant, Constant]]] = [[] for _ in range(size + 1)]
        for (power, *rest), value in polynomial.items():
            place = 1 + rest.index(1) if any(rest) else 0 if first is None and power else size
            columns[place].append((value, ONE if first is None else first**power))
        rows.append([dot(pairs) for pairs in columns[first is not None :]])
    return rows


class _StandIns:
    """Gives names to the roots and function values in a matrix, so that elimination need not rationalise them."""

    def __init__(self) -> None:
        self.atoms: dict[str, Atom] = {}

    def _named(self, atom: Atom) -> Atom:
        if atom.kind in ("parameter", "root", "prime"):
            return atom
        name = next((name for name, other in self.atoms.items() if other == atom), f"@atom{len(self.atoms)}")
        self.atoms[name] = atom
        return Atom("parameter", name)

    def matrix(self, rows: Sequence[Vector]) -> list[Vector]:
        """Return it with no denominators."""
        pairs = zip(rows, map(common_denominator, rows))
        return [[_with_atoms(entry * below, self._named) for entry in row] for row, below in pairs]

    def restored(self, polynomial: Constant) -> Constant:
        return _with_atoms(polynomial, lambda atom: self.atoms.get(atom.name, atom))


def _with_atoms(polynomial: Constant, image: Callable[[Atom], Atom]) -> Constant:
    if all(image(atom) == atom for atom in polynomial.atoms):
        return polynomial
    power = cache(lambda atom, exponent: Constant.of_atom(image(atom), exponent))
    return dot([(Constant(c), _product([power(*factor) for factor in m])) for c, m in polynomial.summands()])


def _solve_linear(polynomials: Sequence[Polynomial], size: int) -> Elimination | None:
    """Return the only solution by Cramer's rule; None if the matrix is singular."""
    names = _StandIns()
    rows = names.matrix(_matrix(polynomials, size))
    if echelon(rows, is_fraction_free=True)[0] != list(range(size)):
        return None
    whole, above = rows[size - 1][size - 1], [ZERO] * size
    for k in reversed(range(size)):  # each numerator is a minor, so the division leaves no fraction
        above[k] = -dot([(rows[k][size], whole), *zip(rows[k][k + 1 : size], above[k + 1 :])]) / rows[k][k]
    whole, *above = map(names.restored, (whole, *above))
    if vanishes(whole):
        return None
    eliminant = primitive([-above[0], whole])
    return Elimination(eliminant, Representation(eliminant, [whole], [[value] for value in above]), whole)


def _quotients(numerators: Vector, denominator: Constant) -> Vector:
    """Divide, but keep whole each factor with a root in it. Its conjugates would bring zeros of their own."""
    content, factors = irreducible_factors(denominator.trimmed())
    below = Constant(content)
    for factor in (factor for factor, count in factors for _ in range(count)):
        if not any(atom.relation for atom in factor.atoms) or all(map(is_algebraic, factor.atoms)):
            below *= factor
        elif None in (divided := [_exact_quotient(above, factor) for above in numerators]):
            whole = integral_multiple(factor).trimmed()
            below *= Constant.of_atom(Atom("base", f"({whole})", whole)) * (
                factor.summands()[0][0] / whole.summands()[0][0]
            )
        else:
            numerators = [value for value in divided if value is not None]
    return [above / below for above in numerators]


def _exact_quotient(polynomial: Constant, factor: Constant) -> Constant | None:
    ring = (polynomial + factor * _ROOT).ring
    assert ring is not None
    quotient, remainder = divmod(polynomial.fraction_in(ring)[0], factor.fraction_in(ring)[0])
    return None if remainder else Constant.of_fraction(ring, quotient)


def solve_modes(polynomials: Sequence[Polynomial], size: int) -> Elimination:
    """Return the characteristic polynomial of a system that is linear in all unknowns but the first."""
    names = _StandIns()
    if vanishes(whole := names.restored(determinant(names.matrix(_matrix(polynomials, size, _ROOT))))):
        raise UnsupportedError("the equations have a continuum of solutions: every value is an eigenvalue")
    characteristic = primitive(coefficients_of(whole))
    return Elimination(characteristic, None, characteristic[-1])


def mode_at(polynomials: Sequence[Polynomial], size: int, eigenvalue: Constant) -> Vector | None:
    """Return the solution with this first unknown; None unless there is just one."""
    rows = _matrix(polynomials, size, eigenvalue)
    if (pivots := echelon(rows)[0]) != list(range(size - 1)):
        return None
    vector = null_vector(rows, pivots, size - 1)
    return [eigenvalue, *(vector[k] for k in range(size - 1))]


def _radical_roots(factor: Vector) -> list[Constant]:
    """Return the roots of a factor that is linear or quadratic in its variable or in the square of that."""
    if len(factor) == 2:
        return [-factor[0] / factor[1]]
    if len(factor) == 3:
        c, b, a = factor
        root = functions.radical(b * b - 4 * a * c)
        return [(-b - root) / (2 * a), (root - b) / (2 * a)]
    if len(factor) == 5 and not any(factor[1::2]):
        squares = (square.as_fraction() for square in _radical_roots(factor[::2]))
        return [functions.radical(above * below) / (below * sign) for above, below in squares for sign in (-1, 1)]
    return []


def roots_in_radicals(coefficients: Vector) -> list[Constant]:
    return [root for factor, _ in factors_of(coefficients) for root in _radical_roots(coefficients_of(factor))]


def in_radicals(representation: Representation) -> Iterator[Vector]:
    """Yield the solutions that square roots can express."""
    polynomial, denominator, numerators = representation
    if len(polynomial) == 2 and all(len(part) == 1 and not part[0].denominator for part in (denominator, *numerators)):
        yield _quotients([above[0] for above in numerators], denominator[0])
        return
    for root in roots_in_radicals(polynomial):
        inverse = 1 / polynomial_value(denominator, root)
        yield [polynomial_value(above, root) * inverse for above in numerators]


def discriminant(coefficients: Vector) -> list[tuple[Constant, int]] | None:
    """Return that of a `primitive` polynomial as a product of powers, from those of its factors; None if it is huge."""
    factors = factors_of(coefficients)
    if any(count > 1 for _, count in factors):
        return [(ZERO, 1)]
    groups = [[factor] for factor, _ in factors if len(coefficients_of(factor)) > 2]
    groups += [[first, second] for (first, _), (second, _) in combinations(factors, 2)]
    parts = []
    for group in groups[::-1]:  # the largest first, since one that is too large ends the work
        if (part := _eliminated(group)) is None:
            return None
        parts.append((part, len(group)))
    return parts[::-1]


def _eliminated(group: Sequence[Constant]) -> Constant | None:
    """Return the discriminant of one polynomial, or the resultant of two."""
    lists: list[Polynomial] = [{(n,): c for n, c in enumerate(coefficients_of(polynomial))} for polynomial in group]
    if simple := _in_one_parameter(lists):
        first, *rest = ([c.numer() for c in row.values()] for row in simple[0])
        (n, d), *others = ((len(p) - 1, max(c.degree() for c in p)) for p in (first, *rest))
        degree = n * others[0][1] + d * others[0][0] if others else (2 * n - 2) * d
        if degree > _MOST_DISCRIMINANT_DEGREE:
            return None
        return _constant(one_parameter.eliminated(first, rest[0] if rest else None, degree), simple[1])
    if sum(map(len, lists)) * sum(len(polynomial.summands()) for polynomial in group) > _MOST_DISCRIMINANT_SIZE:
        return None
    ring = _product(group).ring
    assert ring is not None
    place, (left, *right) = ring.position[_ROOT.atoms[0]], (polynomial.fraction_in(ring)[0] for polynomial in group)
    return Constant.of_fraction(
        ring, ring.reduce(left.resultant(right[0], place) if right else left.discriminant(place))
    )
