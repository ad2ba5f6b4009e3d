"""The algorithms that tfsym writes out itself, beside the FLINT or SymPy call that would replace each.

The times are CPU seconds of the calls alone, on the paper's own problems.
"""

import argparse
import time
from functools import partial
from unittest.mock import patch

import sympy
from flint import fmpq_mat, fmpq_poly, fmpz_mpoly_ctx, fmpz_mpoly_vec
from harness import heading, row

import tfsym
from tfsym.algebra import dixon
from tfsym.algebra.roots.isolation import complex_roots, real_roots
from tfsym.approximants import nullspace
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


def dense_solutions(system: dixon.ToeplitzSystem, right):
    """Yield FLINT's solution and its time: with the rows as they are, and with their common factors removed."""
    rows = [
        [system.series[k][power - j] if power >= j else 0 for k, j in system.columns] + [entry]
        for power, entry in zip(system.rows, right)
    ]
    contents = [fmpq_poly(line).numer().content() for line in rows]
    for lines in (rows, [[entry // content for entry in line] for line, content in zip(rows, contents)]):
        matrix, column = fmpq_mat([line[:-1] for line in lines]), fmpq_mat([line[-1:] for line in lines])
        yield timed(partial(matrix.solve, column))


def lifting(task: str, call) -> None:
    """Time the systems that `call` solves. The peer has the better of its two times, and its matrix ready made."""
    with patch.object(nullspace, "solve", wraps=dixon.solve) as spy:
        call()
    seconds = peer = 0.0
    for (system, right, prime), _ in spy.call_args_list:
        (numerators, denominator), ours = timed(partial(dixon.solve, system, right, prime))
        theirs = list(dense_solutions(system, right))
        assert all((solution * denominator).entries() == numerators for solution, _ in theirs)
        seconds, peer = seconds + ours, peer + min(taken for _, taken in theirs)
    row(f"Dixon: {task}", seconds, "`fmpq_mat.solve`", peer, peer / seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the largest linear system")
    quick = parser.parse_args().quick
    heading("task", "tfsym, s", "peer", "peer, s", "ratio")
    roots(20)
    basis(4)
    basis(5)
    lifting("Padé [30/30] of exp(x)", lambda: tfsym.pade("exp(x)", (30, 30)))
    lifting("`pade magnetic`", lambda: tfsym.pade("magnetic"))
    lifting("`shafer magnetic`", lambda: tfsym.shafer("magnetic"))
    lifting("`pade magnetic -M 200`", lambda: tfsym.pade("magnetic", M=200))
    for K in (50,) if quick else (50, 65):
        lifting(f"`shafer magnetic -K {K}`", partial(tfsym.shafer, "magnetic", K=K))
