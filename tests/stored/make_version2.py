"""Writes version2/: results as commit 6aa38ea pickled them, and what they gave when that commit opened them.

    PYTHONPATH=CHECKOUT_OF_6aa38ea python tests/stored/make_version2.py [NAME ...]

Later code cannot make these files, so never remake them to get a test to pass.
"""

import lzma
import pickle
import sys
from functools import partial
from pathlib import Path

import make_version1
import sympy
from make_version1 import AT, COLLOCATION, ENDS, FORMS, FUNCTION, NUMERIC_APPROXIMANT, SERIES, SLOPE, SYMBOLIC
from uses import shown

import tfsym
from tfsym import chebyshev, collocate, expand, pade
from tfsym.storage import codec, kinds

FOLDER = Path(__file__).with_name("version2")
# Only pickles of format 1 name these.
FORMAT_1_KINDS = {"ball", "polynomial", "collocation_in_parts", "trapezoid"}
BLASIUS = {"equation": "f''' + f f''/2 = 0", "given": "f(0)=0, f'(0)=0, f'(oo)=1"}
PLATE = {"equation": "u'' = v; v'' = u^2", "given": "u(0)=1, u(1)=0, v(0)=0, v(1)=0"}
DISC = "F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F"
LINE = "y(-oo)=0, y(oo)=0"

ODE_SOLUTION = [*FORMS, ["csv", []], ["constants"], ["table"], ["notes"], ["singularities"], ["digits"]]


def at(point, digits=4):
    return ["__call__", [point, {"digits": digits}]]


def of(key, *uses):
    return [["__getitem__", [key], *use] for use in uses]


def solve(equation, given=None, **options):
    return tfsym.solve(equation, given=given, **{"digits": 4, **options})


def after(make, *uses):
    """Return a result on which these calls have been made."""
    result = make()
    for use in uses:
        shown(result, use)
    return result


def boundary_value_problems():
    def case(name, equation, given, *further, **options):
        uses = [*ODE_SOLUTION, at("1/2"), ["derivative", [], *at("1/2")], *further]
        return f"ode_{name}", partial(solve, equation, given, **options), uses

    more = at("1/3", 14)
    yield case("regular", "y'' + exp(y) = 0", ENDS, more, ["to_sympy", []], x=[0, "1/3", "sqrt(2)/2"])
    yield case("second_solution", "y'' + exp(y) = 0", ENDS, more, solution=2)
    yield case("values", "y'' = k y + pi", "y(0)=sqrt(2), y'(pi)=1", more, values={"k": "3/2"})
    yield case("nonlinear_condition", "y'' = y", "y(0)=1, y'(1) + y(1)^3 = 0", more)
    yield case("periodic", "y'' - y = cos(x)", "y(0)=y(2pi), y'(0)=y'(2pi)", more)
    yield case("spare_condition", "y'' + y = 0", "y(0)=0, y'(0)=1, y(pi/2)=1", more)
    yield case("parameter", "y'' = k", "y(0)=0, y'(0)=1, y(1)=3", more)
    yield case("singular_end", "y'' + y'/x + y = 0", "y(2)=1", at(0), at("1/1000"), more)
    yield case("logarithm", "x y'' + y' = x y", "y(0) ~ -log(x), y(oo)=0", at("1/1000"), more)
    yield case("pole", "y'' = 2y^3 + y", "y(0) ~ 1/x, y(oo)=0", at("1/1000"))
    yield case("series_at_infinity", "y'' = y^2", "y(0)=6, y(oo)=0", at(1000), more)
    yield case("two_series", "u'' = u^(3/2)/sqrt(x)", "u(0)=1, u(oo)=0", at(1000), at("1/3", 10))
    yield case("growth", "y'' + y'/x = 1/x^4", "y(1/4)=1, y(oo) ~ log(x)", at(1000))
    yield case("cut", *BLASIUS.values(), at(1000), more, x=[1, 5])
    yield case("decay", "y'' = x y", "y(0)=1, y(oo)=0", at(12), at(100))
    yield case("two_cuts", "y'' = 2y^3 + x y", "y(oo)=0, y(-oo) ~ sqrt(-x/2)", at(-50))
    yield case("vortex", "f'' + f'/r - f/r^2 + f - f^3 = 0", "f(0)=0, f(oo)=1", at(100), at("1/3", 9))
    monopole = "K'' = K(K^2 - 1)/r^2 + K h^2; h'' + 2h'/r = 2h K^2/r^2"
    yield case("monopole", monopole, "K(0)=1, h(0)=0, K(oo)=0, h(oo)=1", *of("h", at(100)))
    yield case("free_end", "y'' + 2y'/x + y^3 = 0", "y(0)=1, y'(0)=0, y(x0)=0", at("x0/2"), more, x=[1, "x0"])
    yield case("free_left_end", "y'' = 1", "y(-a)=0, y'(-a)=0, y(1)=2", at("-a/2"), more)
    yield case("free_singular_end", "u'' = sqrt(x u)", "u(0)=1, u(x0)=0, u'(x0)=0", at("x0 - 1/100"), at(1, 10))
    yield case("inner_point", "y'' = y - 2y^3", "y(-oo)=0, y'(0)=0, y(oo)=0", at(-3), at("1/3", 10))
    yield case("front", "y'' + c y' + y(1 - y)(y - 1/4) = 0", "y(-oo)=1, y(0)=1/2, y(oo)=0")
    yield case("family", "y'' + x y' + y/2 = 0", "y(0)=1, y(oo)=0")
    yield case("system", *PLATE.values(), more, *of("v", at("1/2"), ["json", []]), ["to_sympy", []], x="1/2")
    yield case("homogeneous", "y'' + 20 sin(y) = 0", ENDS, more)
    yield case("zero", "y'' = y", ENDS)
    yield case("mode_by_slope", "y'' + E y = 0", "y(0)=0, y(pi)=0", more, nodes=1)
    yield case("mode_by_value", "y'' + E y = 0", "y'(0)=0, y(1)=0", more)
    yield case("mode_by_series", "-y'' - 2y/x = E y", "y(0)=0, y(oo)=0", at("1/3", 10))
    yield case("mode_by_coefficient", "y'' + y'/x - y/(9x^2) + E y = 0", ENDS, more)
    yield case("mode_regular", "(1 - x^2) y'' - 2x y' + E y = 0", None, more, interval="-1,1", nodes=2)
    yield case("mode_even", "-y'' + x^2 y = E y", LINE, at("1/3", 10))
    yield case("mode_odd", "-y'' + x^2 y = E y", LINE, at(-9), nodes=1)
    yield case("mode_multiple", "y'' + E y = 0", "y(0)=y(2pi), y'(0)=y'(2pi)", at("1/3", 10), nodes=2)
    yield case("mode_nonlinear", "y'' + (1/c^2 - 1) y = 0", "y(0)=0, y'(1)=0", more)
    yield case("mode_fourth_order", "y'''' = E y", "y(0)=0, y'(0)=0, y''(1)=0, y'''(1)=0", more)
    yield case("double_well", "-y'' + (x^2 - 4)^2 y = E y", LINE, at(2, 9), nodes=1)
    yield case("initial", "y'' + sin(y) = 0", "y(0)=0, y'(0)=1", at(9), at(-2), more, x="0:2:1")
    yield case("initial_system", "u' = v; v' = -u", "u(0)=0, v(0)=1", at(7), more, x=1)
    yield case("initial_branches", "y'^2 = 1 + y^2", "y(0)=0", more)
    yield case("initial_singularity", "y' = 1 + y^2", "y(0)=0", at("3/2"), at(-1), more, x=[1, 2])
    yield case("initial_singular_point", "y'' + 2y'/x + y^3 = 0", "y(0)=1, y'(0)=0", at(0), at(5), more, x=1)
    yield case("dialect", "y''[x] == Exp[y[x]]", "y[0] == 0, y[1] == 0", ["reading"])

    t, y = sympy.Symbol("t", positive=True), sympy.Function("y")
    yield case("sympy", sympy.Eq(y(t).diff(t, 2), y(t)), {y(0): 1, y(1): 0}, ["to_sympy", []])

    levels = partial(solve, "y'' + E y = 0", "y(0)=0, y(pi)=0", nodes=[0, 2], x=1)
    yield "ode_levels", levels, [*FORMS, ["csv", []], ["nodes"], ["__len__", []], *of(1, ["constants"], more)]
    yield "ode_derivative", lambda: solve("y'' + exp(y) = 0", ENDS).derivative(2), [*FORMS, at("1/2"), more]
    yield "ode_component", lambda: solve(**PLATE)["v"].derivative(), [*FORMS, at("1/2"), more]
    for name, make, calls, further in [
        ("more_digits", partial(solve, "y'' + exp(y) = 0", ENDS), [at("1/2", 14)], at("1/3", 20)),
        ("farther_cut", partial(solve, "y'' = x y", "y(0)=1, y(oo)=0"), [at(12, 9)], at(14, 9)),
        ("farther_steps", partial(solve, "y'' + y = 0", "y(0)=0, y'(0)=1", x=1), [at(9, 12), at(-3)], at(20)),
    ]:
        yield f"ode_after_{name}", partial(after, make, *calls), [*ODE_SOLUTION, *calls, further]


def collocation():
    def case(name, method, equation, given, *size, uses=(), **options):
        make = partial(method, equation, *size, given=given, **{"digits": 8, **options})
        return f"{method.__name__}_{name}", make, [*FORMS, AT, *uses]

    eigenvalue = {"unknown": "lam"}
    steps = [["trial"], ["residual"], ["points"], ["unknowns"], ["steps", "text", []]]
    scalar = [*COLLOCATION[4:], ["branches", "__len__", []], ["to_sympy", []]]
    robin = "y'' + lam y = 0", "y(0)=0, y'(1) + 2y(1) = 0"
    holding = "y'' + lam y = 0", "y(0)=0, y'(1) = lam y(1)"
    radiating = "y'' = y", "y(0)=1, y'(1) + y(1)^2 = 0"
    string = "u' = lam v; v' = -u", "u(0)=0, u(1)=0"
    yield case("detailed", collocate, "y'' = y^2 + x", ENDS, 2, uses=[*scalar, *steps, ["resultant"]], steps=True)
    yield case("robin", collocate, *robin, 3, uses=[*scalar, *steps], **eigenvalue)
    yield case("regular", collocate, "(1 - x^2) y'' - 2x y' + lam y = 0", None, 3, interval=(-1, 1), **eigenvalue)
    refined = ["physical", "refined", [30], "coefficients"]
    yield case("radical", collocate, "y'' = y^2 + sqrt(2)", "y(0)=0, y(1)=sqrt(3)", 2, uses=[refined])
    yield case("irrational_end", collocate, "y'' + lam y = 0", "y(0)=0, y(pi)=0", 3, uses=[refined], **eigenvalue)
    yield case("function", collocate, "y'' + exp(x) y = 1", ENDS, 3, uses=[refined])
    yield "collocate_multiple", partial(collocate, "y y'' = y'^2", 3, given=ENDS, digits=8), [*FORMS, ["count"]]
    yield "collocate_complex", partial(collocate, "y''^2 + 1 = 0", 2, given=ENDS, digits=8), [*FORMS, ["physical"]]
    table = [*FORMS, ["csv", []], ["converged"], ["__len__", []], *of(3, AT, refined)]
    yield "collocate_eigenvalue_table", partial(collocate, robin[0], "2..3", given=robin[1], **eigenvalue), table
    yield "collocate_series", lambda: collocate("y'' = y^2 + x", 2, given=ENDS, digits=8).derivative(), FUNCTION
    refine = lambda: collocate("y'' = y^2 + x", 3, given=ENDS, digits=8).solutions[-1].refined(20)  # noqa: E731
    yield "collocate_refined", refine, [*FORMS, ["is_real"], ["multiplicity"], ["refined", [40], "coefficients"]]

    coupled = [["count"], ["unknowns"], ["trial"], ["equations"], ["eliminant"], ["to_sympy", []]]
    coupled += [["physical", "coefficients"], ["physical", "eigenvalue"], ["functions"], at("1/3", 20)]
    yield case("nonlinear_eigenvalue", collocate, holding[0], "y(0)=0, y'(0)=1, y'(1) = lam y(1)^2", 2, **eigenvalue)
    yield case("system", collocate, *PLATE.values(), 2, uses=coupled)
    yield case("system_eigenvalue", collocate, *string, 3, uses=coupled, **eigenvalue)
    yield case("system_irrational", collocate, "u' = v; v' = -pi u^2", "u(0)=0, u(1)=sqrt(2)", 2, uses=coupled[6:])
    yield case("nonlinear_condition", collocate, *radiating, 2, uses=coupled)
    yield case("eigenvalue_in_condition", collocate, *holding, 2, uses=scalar, **eigenvalue)

    series = [SLOPE, ["coefficients"], ["error"], ["N"], ["to_sympy", []]]
    system = [SLOPE, ["N"], ["eigenvalue"], ["to_sympy", []]]
    yield case("robin", chebyshev, *robin, uses=[*series, ["eigenvalue"]], **eigenvalue)
    yield case("irrational", chebyshev, "y'' = pi y^2 + 1", "y(0)=0, y(sqrt(2))=1", uses=series)
    yield case("fixed_size", chebyshev, "y'' = y^2 + x", ENDS, 6, uses=series)
    yield case("system", chebyshev, *PLATE.values(), uses=[*system, *of("v", AT, ["coefficients"], ["error"])])
    yield case("system_eigenvalue", chebyshev, *string, uses=system, **eigenvalue)
    yield case("nonlinear_condition", chebyshev, *radiating, uses=system[:2])
    yield case("eigenvalue_in_condition", chebyshev, *holding, uses=system, **eigenvalue)
    yield "chebyshev_system_derivative", lambda: chebyshev(digits=8, **PLATE).derivative(), FUNCTION
    yield "chebyshev_component", lambda: chebyshev(digits=8, **PLATE)["v"], [*FUNCTION, ["coefficients"]]


def expansions():
    def case(name, equation, uses, **options):
        return f"expand_{name}", partial(expand, equation, **{"terms": 2, **options}), uses

    further = [["extended", [3], "to_sympy", []], ["verify", []]]
    system = [*SYMBOLIC, ["csv", []], ["free"], ["resonances"], ["notes"], *further]
    sector = [["exponential"], ["terms"], ["order"]]
    sectors = [*SERIES[:7], *further, *(["sectors", *use] for use in of(0, *sector))]
    prey = {"equation": "u' = a u - u v; v' = u v - v", "given": "u(0)=2, v(0)=1"}
    yield case("system", uses=[*system, ["subs", [{"a": 2}], *SLOPE], *of("v", ["terms"], *further)], **prey)
    yield case("system_linear", "u' = v; v' = -x u", [*FORMS, *of(0, *system[3:])])
    yield case("system_singular", "x u' = v; x v' = u + x v^2", system, start="u = a x, v = a x")
    lorenz = "x' = 10(y - x); y' = 28x - y - x z; z' = x y - 8z/3"
    yield case("system_poles", lorenz, [*FORMS, *of(0, ["free"], *further)], at="p", variable="t - p")
    disc = {"at": "oo", "start": "F = 0, G = 0, H = -c", "sectors": 2}
    yield case("system_sectors", DISC, [*system, *of("H", ["to_sympy", []])], **disc)
    yield "expand_system_derivative", lambda: expand(terms=3, **prey).subs(a=2).derivative(), [*SYMBOLIC, AT]
    yield "expand_component", lambda: expand(terms=3, **prey)["u"], [*SERIES, ["subs", [{"a": 2}], *AT]]
    yield "expand_component_sectors", lambda: expand(DISC, terms=2, **disc)["F"], sectors
    yield case("sectors_linear", "y'' = x y", [*FORMS, *of(0, *sectors[3:])], at="oo")
    yield case("sectors_decay", "u'' + u'/r - u + u^3 = 0", sectors, given="u(oo)=0")
    yield case("sectors_nonlinear", "y'' = 6y^2 - 6x", sectors, at="oo", start="sqrt(x)", sectors=2)
    yield case("sectors_formula", "airyai(x)", [*sectors, at(9)], at="oo")
    yield case("formula", "tan(sin(x)) - sin(tan(x))", [*SERIES, AT])
    yield case("formula_sides", "sqrt(x^2 + x^4)", [*SERIES, AT, at("-1/10")])
    yield case("implicit", "y exp(y) = x", [*SERIES, AT], start="x")
    yield case("left_side", "y' = sqrt(1-x)", [*SERIES, at("9/10")], given="y(1)=0")
    yield case("assumed", "y' = sqrt(a^2 + x)", [*SERIES, ["assumptions"]], given="y(0)=0", assume="a > 0")
    yield case("dialect", "y'[x] == y[x]^2", [*SERIES, ["reading"]], given="y[0] == 1")
    airy = lambda: expand("airyai(x)", at="oo", terms=3).sectors[0]  # noqa: E731
    yield "member_raw_terms", lambda: expand("y' = y", given="y(0)=1", terms=2).raw_terms, [[]]
    yield "member_sector", airy, sector
    yield "pade_sector", lambda: pade(airy(), (1, 1)), [*SYMBOLIC, at(3)]
    decay = lambda: expand("y'' = y + y/x", given="y(oo)=0", terms=3).sectors[0]  # noqa: E731
    yield "pade_sector_values", lambda: pade(decay(), (1, 1)).subs({"C1": 1}), [*SYMBOLIC, at(3)]
    yield "pade_system", lambda: pade(prey["equation"], (1, 1), given=prey["given"], function="v"), SYMBOLIC
    sides = [*NUMERIC_APPROXIMANT, at("-1/10")]
    yield "pade_sides", partial(pade, "sqrt(x^2 + x^4)", (2, 2)), sides
    yield "pade_sympy", partial(pade, sympy.fresnels(sympy.Symbol("x")), (4, 4)), sides
    yield "pade_equation_sides", partial(pade, "y' = sqrt(x^2) + y", (2, 2), given="y(0)=1"), sides


def store(name, make, uses):
    data = pickle.dumps(make())
    opened = pickle.loads(data)
    make_version1.write_uses(FOLDER / f"{name}.json", [[use, shown(opened, use)] for use in uses])
    (FOLDER / f"{name}.pickle.xz").write_bytes(lzma.compress(data))


def missing_kinds():
    """Return the kinds that no file holds."""
    records = []
    tfsym._restore = lambda version, found: records.extend(found) or codec.decode(version, found)
    for path in FOLDER.glob("*.pickle.xz"):
        pickle.loads(lzma.decompress(path.read_bytes()))
    held = {record[1] if record[0] == "function" else record[0] for record in records}
    return kinds.HOMES.keys() - held - FORMAT_1_KINDS


if __name__ == "__main__":
    if kinds.HOMES.get("reading") != "equation.model:Reading" or "demand" in kinds.HOMES:
        sys.exit("put a checkout of commit 6aa38ea on PYTHONPATH")
    FOLDER.mkdir(exist_ok=True)
    for name, make, uses in (*make_version1.cases(), *boundary_value_problems(), *collocation(), *expansions()):
        if name in sys.argv[1:] or not sys.argv[1:]:
            store(name, make, uses)
    if missing := missing_kinds():
        sys.exit(f"no file holds {', '.join(sorted(missing))}")
