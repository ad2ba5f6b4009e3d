"""The algorithms that tfsym writes out itself, beside the FLINT or SymPy call that would replace each.

The times are CPU seconds of the calls alone, on the paper's own problems. Dixon's lifting is in bench_approximants.py.
"""

import time

import sympy
from flint import fmpq_poly, fmpz_mpoly_ctx, fmpz_mpoly_vec
from harness import heading, row

import tfsym
from tfsym.algebra.roots.isolation import complex_roots, real_roots
from tfsym.numerics.precision import working_precision
from tfsym.polysys import groebner


def timed(call):
    started = time.process_time()
    return call(), time.process_time() - started


def roots(D: int) -> None:
    coefficients = tfsym.hankel_determinant("atom", D, roots="none").raw_coefficients
    polynomial = fmpq_poly([value.rational for value in coefficients]).numer()
    with working_precision(128):
        theirs, peer = timed(polynomial.complex_roots)
    real, seconds = timed(lambda: real_roots(polynomial, 128))
    assert len(real) == sum(root.imag.is_zero() for root, _ in theirs)
    row(f"Descartes: real roots of H_{D}", seconds, "`fmpz_poly.complex_roots`", peer, peer / seconds)
    everything, seconds = timed(lambda: complex_roots(polynomial, 128))
    assert all(any(root.overlaps(other) for other, _ in theirs) for root, _ in everything)
    row(f"Aberth: all roots of H_{D}", seconds, "`fmpz_poly.complex_roots`", peer, peer / seconds)


def basis(N: int) -> None:
    found = tfsym.collocate("magnetic", N)
    equations, unknowns = found.equations, found.unknowns
    ours, seconds = timed(lambda: groebner.quotient(found.steps.source.system, 10**12))
    assert ours.eliminant.degree() == found.count
    if N < 5:
        name, call = "SymPy `groebner`", lambda: sympy.groebner(equations, *unknowns, order="grevlex")
    else:
        system = found.steps.source.system
        context = fmpz_mpoly_ctx.get(("x", system.size), "degrevlex")
        ideal = fmpz_mpoly_vec([context.from_dict(dict(zip(system.monomials, line))) for line in system.rows], context)
        name, call = "FLINT `buchberger_naive`", ideal.buchberger_naive
    peer = timed(call)[1]
    row(f"Buchberger, with the solutions: N = {N}", seconds, f"{name}, the basis alone", peer, peer / seconds)


if __name__ == "__main__":
    heading("task", "tfsym, s", "peer", "peer, s", "ratio")
    roots(20)
    basis(4)
    basis(5)
