"""Balls of special functions, where Arb alone gives none. Each must be narrow, and hold a value found another way."""

import mpmath
import pytest
from flint import acb, arb, fmpq

from tfsym.algebra.table.functions import ball_value
from tfsym.numerics.precision import working_precision

BITS = 200
POINTS = [0.9375, 1, -1, 1j, 1.125, 1.125 + 0.125j, 1.125 - 0.125j, 1 + 2**-12 * 1j, 3, -1e30]


def pfq(upper, lower, z, kind=fmpq):
    return ball_value("hyper", acb(z), *(kind(fmpq(index)) for index in (len(upper), *upper, *lower)))


def assert_encloses(ball, expected, bits=BITS // 3):
    assert expected.rel_accuracy_bits() > bits  # an undefined ball overlaps every other
    assert ball.rel_accuracy_bits() > bits and ball.overlaps(expected)


@pytest.mark.parametrize("z", POINTS)
@pytest.mark.parametrize("order", [2, 3])
def test_pfq_that_is_a_polylogarithm(order, z):
    with working_precision(BITS):
        found = pfq([1] * (order + 1), [2] * order, z)
    with working_precision(3 * BITS):
        assert_encloses(found, acb(z).polylog(order) / z, BITS - 20)


@pytest.mark.parametrize("z", POINTS)
@pytest.mark.parametrize("kind", [fmpq, acb])
def test_clausens_square_with_exact_and_inexact_indices(kind, z):
    a, b = fmpq(1, 3), fmpq(4, 3)
    with working_precision(BITS):
        root = pfq([a, b], [a + b + fmpq(1, 2)], z, kind)
        square = pfq([2 * a, 2 * b, a + b], [2 * a + 2 * b, a + b + fmpq(1, 2)], z, kind)
        assert root.rel_accuracy_bits() > BITS // 3
        assert_encloses(square, root * root)


def test_an_index_that_is_only_near_an_integer_difference():
    """The ball of c holds a + b and other numbers too; Arb's flag would give the value at a + b alone."""
    a, b, offset = fmpq(1, 3), fmpq(2, 3), fmpq(1, 2**100)
    with working_precision(BITS):
        found = ball_value("hyper", acb(0.9375), fmpq(2), a, b, acb(arb(1, 2 * offset)))
    with working_precision(3 * BITS):
        assert found.rad() < 1e-6 and found.contains(pfq([a, b], [1 + offset], 0.9375))


@pytest.mark.parametrize("name", ["besselk", "bessely"])
def test_an_inexact_order_that_holds_an_integer(name):
    with working_precision(BITS):
        assert_encloses(ball_value(name, acb(-2.5), acb(1) / 3 * 6), ball_value(name, acb(-2.5), fmpq(2)))


@pytest.mark.parametrize(
    ("name", "z", "indices", "expected"),
    [
        ("asin", -1e30, (), mpmath.asin),
        ("acos", -1e30, (), mpmath.acos),
        ("asinh", 1e30j, (), mpmath.asinh),
        ("zeta", 1e30, (), mpmath.zeta),
        ("zeta_derivative", 300, (2,), lambda z: mpmath.nsum(lambda k: mpmath.log(k) ** 2 / k**z, [2, 9])),
        ("polygamma", -300000.5, (1,), lambda z: mpmath.pi**2 - mpmath.psi(1, 1 - z)),
        ("hyper", -3000, (2, 1, 1, 2, 2), lambda z: mpmath.hyp2f2(1, 1, 2, 2, z)),
    ],
)
def test_far_out(name, z, indices, expected):
    with working_precision(BITS), mpmath.workprec(2 * BITS):
        found, value = ball_value(name, acb(z), *map(fmpq, indices)), mpmath.mpc(expected(mpmath.mpmathify(z)))
        assert_encloses(found, acb(value) * acb(arb(1, 2.0**-BITS)))  # mpmath's value is rounded


@pytest.mark.parametrize(
    ("name", "z", "indices"),
    [
        ("hyper", acb(1), (3, 1, 1, 1, 1, 2)),
        ("hyper", acb(1.125, arb(0, 1e-20)), (3, 1, 1, 1, 2, 2)),
        ("hyper", acb(1e30), (2, 1, 1, 2, 2)),
        ("zeta", acb(0.5, 1e30), ()),
        ("gamma", acb(-1), ()),
    ],
)
def test_what_has_no_enclosure_is_undefined_in_both_parts(name, z, indices):
    found = ball_value(name, z, *map(fmpq, indices))
    assert not found.real.is_finite() and not found.imag.is_finite()


def test_equal_inexact_indices_far_out():
    with working_precision(1000):
        indices = [fmpq(10, 3)] * 2, [fmpq(20, 3)]
        assert_encloses(pfq(*indices, -1.6e7, acb), pfq(*indices, -1.6e7), 700)


@pytest.mark.parametrize(
    ("name", "z", "indices"), [("atanh", -0.3, ()), ("atan", 0.3j, ()), ("acos", 7, ()), ("polygamma", -1.3, (1,))]
)
def test_a_value_on_an_axis_is_exactly_on_it(name, z, indices):
    """Otherwise its logarithm or root lies across the cut."""
    found = ball_value(name, acb(z), *map(fmpq, indices))
    assert found.real.is_zero() or found.imag.is_zero()
    assert complex(found) == pytest.approx(complex(getattr(mpmath, name)(*indices, z)))


@pytest.mark.parametrize("z", [-5, 5, 1e30j, 5 - 1e-9j, 5 + 1e-9j])
@pytest.mark.parametrize("order", [2, 3, 30])
def test_a_polylogarithm_far_out(order, z):
    with working_precision(BITS):
        found = ball_value("polylog", acb(z), fmpq(order))
    with working_precision(3 * BITS):
        assert_encloses(found, acb(z).polylog(order))
    with working_precision(2**16):
        assert ball_value("polylog", acb(z) * 2**100, fmpq(order)).rel_accuracy_bits() > 2**15
