"""The polynomial solver: its routes agree with each other, and its checks can fail."""

import random
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from flint import arb_mat, fmpz

from tfsym.errors import LimitError
from tfsym.polysys import homotopy
from tfsym.polysys.boxes import IntervalNewton, isolate_all
from tfsym.polysys.parametrisation import satisfies
from tfsym.polysys.solver import solve, solve_by_groebner
from tfsym.polysys.system import PolynomialSystem, with_divisors


def system_of(*polynomials):
    size = len(polynomials)
    monomials = with_divisors({monomial for terms in polynomials for monomial in terms}, size)
    rows = tuple(tuple(fmpz(terms.get(monomial, 0)) for monomial in monomials) for terms in polynomials)
    return PolynomialSystem(monomials, partial(arb_mat, list(map(list, rows))), rows)


def random_system(seed, size, degrees):
    """`degrees[k]` is the degree in the other unknowns beside the k-th power of the first."""
    source = random.Random(seed)
    monomials = [
        (k, *rest)
        for k, degree in enumerate(degrees)
        for rest in product(range(degree + 1), repeat=size - 1)
        if sum(rest) <= degree
    ]
    return system_of(*({monomial: source.randint(-99, 99) for monomial in monomials} for _ in range(size)))


@pytest.mark.parametrize(
    ("size", "degrees", "count"),
    [(4, (2, 1, 0), 16), (4, (2, 1), 15), (3, (2, 2), 12), (3, (1, 1, 2), 14), (3, (3, 1), 13), (4, (1, 1, 1), 8)],
)
def test_the_routes_agree_and_generic_systems_meet_the_bound(size, degrees, count):
    system = random_system(size + sum(degrees), size, degrees)
    quick, slow = solve(system, 1024), solve_by_groebner(system, 1024)
    assert quick.route != "groebner"
    assert quick.eliminant == slow.eliminant
    assert len(quick.points) == len(slow.points) == system.trapezoid.volume == count
    ours, theirs = ([[complex(ball) for ball in p.values(15)] for p in found.points] for found in (quick, slow))
    assert all(any(np.allclose(point, other, rtol=1e-12, atol=0) for other in theirs) for point in ours)


def test_substitution_rejects_an_error_of_one():
    system = random_system(1, 4, (2, 1))
    found = solve(system, 1024).parametrisation
    assert satisfies(system, found)
    assert not satisfies(system, replace(found, polynomial=found.polynomial + 1))
    assert not satisfies(system, replace(found, numerators=(*found.numerators[:-1], found.numerators[-1] + 1)))


def test_a_lost_or_doubled_path_is_never_taken_for_completeness(monkeypatch):
    system = random_system(2, 4, (2, 1))
    ends = next(homotopy.approximate_solutions(system))
    lost = next(end for end in ends if abs(end[0].imag) < 1e-9)
    kept = [end for end in ends if end is not lost]
    monkeypatch.setattr(homotopy, "approximate_solutions", lambda _: [[*kept, [c * 1.00001 for c in kept[0]]]])
    assert isolate_all(system) is None
    found = solve(system, 1024)
    assert (found.route, len(found.points)) == ("groebner", 15)


def test_a_double_root_gets_no_certificate():
    assert IntervalNewton(system_of({(2,): 1, (1,): -2, (0,): 1})).isolate([1.0000001]) is None


def test_multiplicity_is_not_put_into_the_eliminant_needlessly():
    found = solve(system_of({(2, 0): 1, (0, 0): -2}, {(0, 3): 1}), 1024)  # x^2 = 2, y^3 = 0
    assert found.eliminant.coeffs() == [-2, 0, 1]
    assert [(point.multiplicity, point.zeros) for point in found.points] == [(3, {1})] * 2


def test_a_tiny_unknown_is_not_taken_for_zero():
    (point,) = solve(system_of({(1, 0): 1, (0, 0): -1}, {(0, 1): 10**400, (0, 0): -1}), 1024).points
    scaled = point.values(20)[1] * fmpz(10) ** 400
    assert scaled.contains(1) and scaled.rad() < 1e-14


def test_the_groebner_basis_keeps_to_its_limit():
    with pytest.raises(LimitError, match="--limit"):
        solve_by_groebner(random_system(3, 6, (2, 1)), 1)
