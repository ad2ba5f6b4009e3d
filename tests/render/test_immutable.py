"""No call changes what a result gives later."""

import pytest

import tfsym

CATALAN = [1, 1, 2, 5, 14, 42, 132, 429]
CASES = {
    "pade": (lambda: tfsym.pade("log(1 + x)", (3, 3)), lambda result: (result("1/3", digits=60), result.poles())),
    "shafer": (lambda: tfsym.shafer(CATALAN, K=2), lambda result: result(-3, digits=60)),
    "determinant": (lambda: tfsym.hankel_determinant("atom", 3), lambda result: result.real_roots(60)),
    "magnetic": (lambda: tfsym.solve("magnetic", [1]), lambda result: result([2, 100], digits=40)),
    "expansion": (lambda: tfsym.expand("sin(x)/x^2"), lambda result: result("1/3")),
}


@pytest.mark.parametrize(("make", "use"), CASES.values(), ids=CASES)
def test_using_a_result_leaves_its_output_as_it_was(make, use):
    result = make()
    before = result.text(), result.latex(), result.json()
    use(result)
    assert result.with_reading("Read as x.").text() == f"Read as x.\n{before[0]}"
    assert (result.text(), result.latex(), result.json()) == before
