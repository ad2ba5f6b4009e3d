"""Writes version1/: results as release 0.1.0 (commit 42d01f7) pickled them, and what they gave in that release.

    PYTHONPATH=CHECKOUT_OF_42d01f7 python tests/stored/make_version1.py [NAME ...]

Later code cannot make these files, so never remake them to get a test to pass.
"""

import gzip
import json
import os
import pickle
import sys
import tempfile
from contextlib import chdir, suppress
from functools import cached_property
from pathlib import Path

from uses import shown

import tfsym
from tfsym import change_variables, chebyshev, collocate, expand, hankel_determinant, hankel_sequence, pade, shafer

FOLDER = Path(__file__).with_name("version1")
LANE_EMDEN = {"given": "y(0)=1, y'(0)=0", "terms": 3}
ENDS = "y(0)=0, y(1)=0"

# A use is a chain of attributes; a list stands for a call, and a dictionary at its end for keywords.
AT = ["__call__", ["1/10", {"digits": 8}]]
SLOPE = ["derivative", [], *AT]
FORMS = [["text", []], ["latex", []], ["json", []]]
SYMBOLIC = [*FORMS, ["to_sympy", []]]
SERIES = [*SYMBOLIC, ["terms"], ["free"], ["order"], ["extended", [5], "to_sympy", []], ["verify", []]]
NUMERIC_SERIES = [*SERIES, AT, SLOPE]
APPROXIMANT = [*SYMBOLIC, ["degrees"], ["matched"], ["system", [], "to_sympy", []]]
FUNCTION = [*FORMS, AT, SLOPE]
NUMERIC_APPROXIMANT = [*APPROXIMANT, AT, SLOPE, ["poles", [6]]]
RESIDUAL = ["residual", ["1/10", 4]]
DETERMINANT = [*SYMBOLIC, ["degree"], ["coefficients"], ["factored", [], "text", []]]
SEQUENCE = [*SYMBOLIC, ["value"], ["rows"], ["converged"], ["csv", []]]
COLLOCATION = [*FUNCTION, ["count"], ["equations"], ["eliminant"], ["physical", "refined", [12], "coefficients"]]
SOLUTION = [*FUNCTION, ["constants"], ["regime"], ["table"], ["hill"]]


def bound(**values):
    return ["subs", [values, {}], *AT]


def report():
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        return tfsym.report("report")


def results():
    """Yield the name, a function that makes the result, and its uses."""

    def series(name, equation, uses, **options):
        return f"expand_{name}", lambda: expand(equation, **{"terms": 3, **options}), uses

    yield series("taylor", "y'' + 2y'/x + y^3 = 0", NUMERIC_SERIES, **LANE_EMDEN)
    yield series("parameter", "y'' + 2y'/x + y^n = 0", [*SERIES, ["subs", [{"n": 2}], *AT]], **LANE_EMDEN)
    yield series("values", "y'' + 2y'/x + y^n = 0", NUMERIC_SERIES, values={"n": "3/2"}, **LANE_EMDEN)
    yield series("functions", "y' = sin(y) + exp(x) + log(2+x)", NUMERIC_SERIES, given="y(0)=1")
    yield series("point", "y' = y^2 + x", NUMERIC_SERIES, given="y(1/2)=pi")
    yield series("exact", "y' = 2x", NUMERIC_SERIES, given="y(0)=1")
    yield series("logarithm", "x y'' + y' + x y = 0", SERIES, start="log(x)")
    yield series("irrational", "x^2 y'' + x y' - (2 + x) y = 0", NUMERIC_SERIES, start="x^sqrt(2)")
    yield series("symbolic_power", "x^2 y'' + x y' + (x^2 - n^2) y = 0", SERIES, start="x^n")
    yield series("infinity", "y' + y = 1/x", NUMERIC_SERIES, at="oo", start="1/x")
    yield series("movable", "u'' = 6u^2 + x", SERIES, at="p", variable="x - p", start="1/s^2", terms=5)
    yield series("variable", "y' = 2x y", NUMERIC_SERIES, given="y(0)=1", variable="x^2")
    yield series("complex", "y' = sqrt(-1) y + sqrt(2)", NUMERIC_SERIES, given="y(0)=1")
    several = [*FORMS, ["__len__", []], *(["__getitem__", [0], *use] for use in SERIES[3:])]
    yield series("algebraic", "x y' = y^3 - y - 1 + x", several, terms=2)
    yield series("radicals", "x y' = y^2 + y + 1 + x", several, terms=2)
    for equation in ("atom", "magnetic"):
        yield series(equation, equation, several)
    for case in ("origin", "zero", "minimum", "infinity", "pole"):
        yield series(f"atom_{case}", "atom", SERIES, case=case)
    yield series("magnetic_critical", "magnetic", SERIES, case="critical")
    yield "expand_derivative", lambda: expand("atom", case="origin").subs(a="-3/2").derivative(), [*SYMBOLIC, AT]
    changed = lambda: change_variables("magnetic", "x = x0 z^2", "u = v^2")  # noqa: E731
    yield "changed_equation", changed, SYMBOLIC
    yield "expand_changed", lambda: expand(change_variables("y' = y", "x = z^2"), given="y(0)=1", terms=3), SERIES

    equation = {"series": "y'' + 2y'/x + y^3 = 0", "given": "y(0)=1, y'(0)=0"}
    catalan = [1, 1, 2, 5, 14, 42, 132, 429]
    branches = [*NUMERIC_APPROXIMANT, ["branches", ["1/10", 8]], ["branch_points", [6]]]
    yield "pade_formula", lambda: pade("exp(x)", (2, 2)), NUMERIC_APPROXIMANT
    yield "pade_fractional", lambda: pade("x^(-1/3)*exp(sqrt(x))", (1, 1)), NUMERIC_APPROXIMANT
    yield "pade_point", lambda: pade("log(x)", (1, 1), at=2), NUMERIC_APPROXIMANT
    yield "pade_infinity", lambda: pade("sqrt(1 + 1/x)", (1, 1), at="oo"), NUMERIC_APPROXIMANT
    yield "pade_list", lambda: pade([1, "1/2", "1/3", "1/4"], (1, 2)), NUMERIC_APPROXIMANT
    yield "pade_parameter", lambda: pade([1, "a", "1/2"], (1, 1)), [*APPROXIMANT, bound(a=2)]
    yield "pade_complex", lambda: pade("exp(sqrt(-1) x)", (1, 1)), NUMERIC_APPROXIMANT
    yield "pade_equation", lambda: pade(degrees=(1, 1), deflate=True, **equation), [*NUMERIC_APPROXIMANT, RESIDUAL]
    yield "pade_atom", lambda: pade("atom", (2, 2), case="origin"), [*APPROXIMANT, bound(a="-3/2")]
    yield "pade_magnetic", lambda: pade("magnetic", M="6,8", digits=8), [*SYMBOLIC, ["x0"], ["approximant", *AT]]
    yield "shafer_formula", lambda: shafer("exp(x)", K=1), branches
    yield "shafer_list", lambda: shafer(catalan, K=2), [*branches, ["P"], ["Q"], ["R"]]
    yield "shafer_equation", lambda: shafer(K=2, **equation), [*branches, RESIDUAL]
    yield "shafer_parameter", lambda: shafer("exp(a x)", K=1), [*APPROXIMANT, bound(a=2)]
    yield "shafer_magnetic", lambda: shafer("magnetic", K=4, digits=8), [*FORMS, ["x0"], ["approximant", *AT]]
    yield "hermite_pade", lambda: tfsym.hermite_pade("exp(x)", (1, 1, 1, 1)), [*FUNCTION, ["equation", []]]
    yield "linear_system", lambda: pade("exp(a x)", (1, 1)).system(), [*SYMBOLIC, ["unknowns"]]

    roots = [*DETERMINANT, AT, ["real_roots", [8]], ["complex_roots", [8]]]
    yield "determinant_atom", lambda: hankel_determinant("atom", 2, digits=8), roots
    yield "determinant_factored", lambda: hankel_determinant("atom", 3, roots="complex", digits=8).factored(), roots
    yield "determinant_number", lambda: hankel_determinant("exp(x)", 3), DETERMINANT
    yield "determinant_symbols", lambda: hankel_determinant([1, "a", "b", "sqrt(2)", 3, 5], 2, unknown="a"), SYMBOLIC
    yield "sequence_atom", lambda: hankel_sequence("atom", 5, digits=8), SEQUENCE
    yield "sequence_eigenvalue", lambda: hankel_sequence("f' = f^2 + E - x^4", given="f(0)=0", digits=5), SEQUENCE
    yield "sequence_exact", lambda: hankel_sequence("f' = f^2 + E - x^2", 5, given="f(0)=0"), SEQUENCE

    def nonlinear(N):
        return collocate("y'' = 3y^2/2", N, given="y(0)=4, y(1)=1", digits=8)

    def eigen(method, *size):
        return method("y'' + lam y = 0", *size, given=ENDS, unknown="lam", digits=8)

    yield "collocate", lambda: nonlinear(2), COLLOCATION
    yield "collocate_eigenvalue", lambda: eigen(collocate, 2), [*COLLOCATION, ["physical", "eigenvalue"]]
    yield "collocate_linear", lambda: collocate("y'' + y = x", 2, given=ENDS, digits=8), COLLOCATION
    yield "collocate_magnetic", lambda: collocate("magnetic", 2, digits=8, steps=True), COLLOCATION
    yield "collocate_boxes", lambda: nonlinear(5), [*FUNCTION, ["count"], ["physical", "refined", [60], "coefficients"]]
    yield "collocate_irrational", lambda: collocate("y'' = pi y^2 + 1", 2, given=ENDS, digits=8), COLLOCATION[:6]
    yield "collocate_table", lambda: nonlinear("1..3"), [*FORMS, ["converged"], ["results", "__getitem__", [1], *AT]]
    yield "collocate_magnetic_table", lambda: collocate("magnetic", "1..2", digits=8), [*FORMS, ["converged"]]
    yield "collocate_solution", lambda: nonlinear(1).physical, [*FUNCTION, ["exact", []], ["coefficients"]]
    yield "collocate_magnetic_solution", lambda: collocate("magnetic", 1, digits=8).physical, [*FUNCTION, ["x0"]]
    yield "collocate_steps", lambda: nonlinear(2).steps, [*FORMS, ["sympy_equations", []]]
    bratu = lambda: chebyshev("y'' + exp(y) = 0", given=ENDS, digits=8)  # noqa: E731
    yield "chebyshev", bratu, [*FUNCTION, ["coefficients"], ["N"]]
    yield "chebyshev_derivative", lambda: bratu().derivative(), FUNCTION
    yield "chebyshev_eigenvalue", lambda: eigen(chebyshev), [*FUNCTION, ["eigenvalue"]]
    yield "chebyshev_magnetic", lambda: chebyshev("magnetic", digits=8), [*FUNCTION, ["x0"], ["slope"]]

    problems = [{}, {"charge": "1/2"}, {"slope": "-1"}, {"slope": "-2"}, {"radius": "3"}]
    for name in ("atom", "magnetic"):
        for number, options in enumerate(problems):
            options = {"slope": "-1/2"} if (name, number) == ("magnetic", 2) else options
            label = "_".join(["solve", name, *options, str(number)])
            yield label, lambda name=name, options=options: tfsym.solve(name, "1/2", digits=8, **options), SOLUTION
    yield "solve_magnetic_hill", lambda: tfsym.solve("magnetic", charge="1/20", digits=6), [*FORMS, ["hill"]]
    yield "report", report, [*FORMS, ["disagreements"], ["files"]]


def members():
    """Yield what the results' public members return, where it is of a class of tfsym."""
    itself = [[]]
    series = expand("atom", case="origin", terms=3)
    approximant = pade("exp(x)", (2, 2))
    sequence = hankel_sequence("atom", 5, digits=8)
    solution = tfsym.solve("atom", "1/2", slope=-1, digits=8)
    yield "real", lambda: approximant(1, digits=40), [[], ["__float__", []]]
    yield "complex", lambda: approximant("1+I", digits=40), itself
    yield "terms", lambda: series.terms, itself
    yield "verification", series.verify, [[], ["__bool__", []]]
    yield "equation", lambda: series.equation, [["order"]]
    yield "roots", lambda: approximant.roots(8), itself
    yield "determinant_roots", lambda: hankel_determinant("atom", 2).complex_roots(8), itself
    yield "sequence_rows", lambda: (sequence.rows, sequence.limits), itself
    yield "pade_row", lambda: pade("magnetic", M=6, digits=8).rows[0], [["x0"], ["approximant", *AT]]
    yield "shafer_row", lambda: shafer("magnetic", K=4, digits=8).rows[0], [["mean"], ["approximant", *AT]]
    yield "solution_rows", lambda: (solution.table, solution.constants), itself
    yield "hill", lambda: tfsym.solve("magnetic", charge="1/20", digits=6).hill, itself
    yield "pade_derivative", approximant.derivative, [AT]
    yield "shafer_derivative", shafer("exp(x)", K=1).derivative, [AT]
    yield "solution_derivative", solution.derivative, [AT]


def cases():
    return [*results(), *((f"member_{name}", *rest) for name, *rest in members())]


def write_uses(path, expected):
    path.write_text("[\n" + ",\n".join(map(json.dumps, expected)) + "\n]\n")


def fill_caches(value):
    for name in dir(type(value)):
        if isinstance(getattr(type(value), name, None), cached_property):
            with suppress(tfsym.TfsymError):
                getattr(value, name)


def store(name, make, uses):
    """Pickle the result as made, and again after use if that changed it."""
    value = make()
    fresh = pickle.dumps(value)
    expected = [[use, shown(value, use)] for use in uses]
    fill_caches(value)
    write_uses(FOLDER / f"{name}.json", expected)
    (FOLDER / f"{name}.fresh.pickle.gz").write_bytes(gzip.compress(fresh, mtime=0))
    try:
        used = pickle.dumps(value)
    except (TypeError, AttributeError, pickle.PicklingError) as error:
        print(f"{name}: the release cannot pickle it after use: {error}")
    else:
        if used != fresh:
            (FOLDER / f"{name}.used.pickle.gz").write_bytes(gzip.compress(used, mtime=0))


if __name__ == "__main__":
    if not os.path.exists(Path(tfsym.__file__).with_name("series") / "expanding.py"):
        sys.exit("put a checkout of commit 42d01f7 on PYTHONPATH")
    FOLDER.mkdir(exist_ok=True)
    for name, make, uses in cases():
        if name in sys.argv[1:] or not sys.argv[1:]:
            store(name, make, uses)
