"""Changes of variables, checked by substituting known solutions with SymPy."""

import pickle

import pytest
import sympy
from support import assert_compiles, needs_tex

import tfsym
from tfsym.thomas_fermi.z_form import z_equation

t, x, z, lam = sympy.symbols("t x z lam")


def residual_of(changed, solution):
    equation = changed.to_sympy()
    function = sympy.Function(changed.dependent)(sympy.Symbol(changed.independent))
    return sympy.simplify((equation.lhs - equation.rhs).subs(function, solution).doit())


def test_the_z_equation_is_the_papers():
    v, equation = sympy.Function("v")(z), z_equation().to_sympy()
    assert equation.lhs - equation.rhs == z * v * v.diff(z, 2) + z * v.diff(z) ** 2 - v * v.diff(z) - lam * z**4 * v


@pytest.mark.parametrize(
    ("equation", "substitutions", "solution"),
    [
        ("x^2 y'' + x y' + y = 0", ["x = exp(t)"], sympy.sin(t)),
        ("y'' + 2y'/x + y = 0", ["y = w/x"], sympy.cos(x)),
        ("y'' = 6y^2", ["x = 1/t", "y = t w"], t),
        ("y' = y^2", ["y = 1/v"], 3 - x),
        ("y'' = 2 exp(y)", ["y = log(w)"], x**-2),
        ("y''' = 0", ["x = t/(1 - t)"], (t / (1 - t)) ** 2),
        ("y'' + y = 0", ["x = 2x"], sympy.sin(2 * x)),
        ("y'' = y", ["x = a*b + t, y = q(t)*k"], sympy.exp(t)),
    ],
)
def test_a_known_solution_is_carried_over(equation, substitutions, solution):
    changed = tfsym.change_variables(equation, *substitutions)
    assert residual_of(changed, solution) == 0
    assert residual_of(changed, solution + sympy.Symbol(changed.independent) ** 5) != 0


def test_sympy_input_keeps_its_symbols():
    s = sympy.Symbol("s", positive=True)
    y = sympy.Function("y")(x)
    changed = tfsym.change_variables(sympy.Eq(y.diff(x, 2), y), {x: s**2})
    assert changed.to_sympy().free_symbols == {s}


def test_the_result_feeds_collocation_and_pickles():
    changed = pickle.loads(pickle.dumps(tfsym.change_variables("y'' + y = 0", "x = L t")))
    found = tfsym.chebyshev(changed, given="y(0)=0, y(1)=0", unknown="L", near=3, digits=15)
    assert str(found.eigenvalue) == "3.14159265358979"


def test_what_is_taken_to_be_positive_is_stated():
    assert tfsym.change_variables("atom", "x = t^2", "u = v^2").positive == ("t", "v")


@pytest.mark.parametrize(
    ("substitutions", "cause"),
    [
        ([], "old name"),
        (["z = x^2"], "old name"),
        (["x"], "equals sign"),
        (["x = a*b"], "a or b"),
        (["x = 3"], "no new name"),
        (["x = t - t"], "must depend"),
        (["y = v'"], "derivative"),
        (["x = t*y"], "new variables"),
    ],
)
def test_bad_substitutions_name_the_cause(substitutions, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        tfsym.change_variables("y'' = y", *substitutions)


@needs_tex
def test_latex_compiles(tmp_path):
    changes = [("magnetic", "x = x0 z^2", "u = v^2"), ("y'''' = sin(y)", "x = t/(1 - t)", "y = v^2 + t")]
    assert_compiles("\n".join(tfsym.change_variables(*change).latex() for change in changes), tmp_path)
