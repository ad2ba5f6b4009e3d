"""Decimals against the standard library's."""

import decimal
import random

from flint import fmpq

from tfsym.numerics import decimals


def test_decimals_round_correctly():
    rng = random.Random(1)
    for _ in range(500):
        above, below, digits = (
            rng.randint(-(10**12), 10**12),
            rng.randint(1, 10 ** rng.randint(1, 25)),
            rng.randint(1, 20),
        )
        expected = decimal.Context(prec=digits).divide(above, below)
        assert decimal.Decimal(decimals.decimal(fmpq(above, below), digits)) == expected
    assert decimals.decimal(fmpq(9999, 1000), 3) == "10.0"
