"""Series with algebraic constants solve their equations when read back from text, JSON and SymPy."""

import random
import re

import pytest
import sympy
from support import run_json

import tfsym

X, Y = sympy.symbols("x y")


def numerical(expression):
    """SymPy's own evaluation of a complex CRootOf takes seconds; its secant refinement does not."""
    return expression.xreplace({root: root.eval_approx(60) for root in expression.atoms(sympy.CRootOf)}).evalf(60)


def printed_forms(equation, terms):
    """Yield each solution as read from the text, from the JSON and from to_sympy()."""
    found = tfsym.expand(equation, terms=terms)
    for series, entry in zip(found, run_json("expand", equation, "--terms", terms)["expansions"]):
        if series.free:
            continue
        formula = re.sub(r"\s+", " ", series.text().split("\nas x")[0]).removeprefix("y = ").split(" + O(")[0]
        listed = sum(sympy.sympify(t["coefficient"]) * X ** sympy.sympify(t["exponent"]) for t in entry["terms"])
        if all(term["log"] == 0 for term in entry["terms"]):
            yield [numerical(form) for form in (sympy.sympify(formula), listed, series.to_sympy())]


def assert_solves(equation, right, terms=3):
    constants = []
    for forms in printed_forms(equation, terms):
        for form in forms:
            residual = sympy.expand(X * form.diff(X) - numerical(right).subs(Y, form))
            size = max(abs(sympy.expand(form).coeff(X, k)) for k in range(terms)) + 1
            assert all(abs(residual.coeff(X, k)) < 1e-40 * size**3 for k in range(terms)), form
        constants.append(forms[0].subs(X, 0))
    return constants


@pytest.mark.parametrize("right", ["y^3 - 12*y + 8 + x", "y^3 - 4*y - 8 + x", "y^4 + 8*y + 16 + x"])
def test_a_root_that_sympy_rescales_is_printed_right(right):
    constants = assert_solves(f"x y' = {right}", sympy.sympify(right))
    assert len(set(constants)) == sympy.degree(sympy.sympify(right), Y)


@pytest.mark.parametrize("seed", range(6))
def test_printed_series_with_algebraic_and_complex_constants_solve_their_equations(seed):
    draw = random.Random(seed)
    scale = draw.choice([1, 2, 3])
    cubic = f"y^3 + ({draw.randint(-4, 4) * scale**2})*y + ({draw.choice([1, 3, 5, -7]) * scale**3})"
    forcing = draw.choice(["sqrt(-1)", "sqrt(2) - sqrt(-3)", "2^(1/3)", "sqrt(1 + sqrt(2))", "exp(1)*sqrt(-1)"])
    right = f"{cubic} + ({forcing})*x + x^2*y"
    assert assert_solves(f"x y' = {right}", sympy.sympify(right))


def test_close_roots_get_indices_of_their_own():
    found = run_json("expand", "x y' = (y^2+y+1)^2 + y/10^40 + x", "--terms", 1)["expansions"]
    assert len({entry["terms"][0]["coefficient"] for entry in found}) == 4
