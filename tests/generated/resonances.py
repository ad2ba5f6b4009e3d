"""Resonances from `hankel`, digit by digit against complex rotation in a harmonic basis.

python tests/generated/resonances.py 40
"""

import random
import sys
import warnings
from fractions import Fraction

from flint import acb, acb_mat, arb, fmpq

import tfsym
from tfsym.numerics.decimals import parse_decimal
from tfsym.numerics.precision import working_precision


def rotated_level(potential, parity, start, states, bits):
    """Return the eigenvalue near `start` of -d^2/dx^2 + sum of c x^(2k), with x turned into the complex plane."""
    top = max(potential)
    with working_precision(bits):
        # x = z y, where z^2 is turned so that the highest power and the kinetic term have one phase.
        leading = acb(potential[top])
        angle = -arb.pi() if leading.imag.is_zero() and leading.real < 0 else leading.arg()
        z2 = acb(0, -angle / (top + 1)).exp() / (top - 1)
        count = states + top
        square, kinetic = acb_mat(count, count), acb_mat(count, count)
        for j in range(count):
            n = 2 * j + parity
            square[j, j] = kinetic[j, j] = fmpq(2 * n + 1, 2)
            if j + 1 < count:
                square[j, j + 1] = square[j + 1, j] = arb((n + 1) * (n + 2)).sqrt() / 2
                kinetic[j, j + 1] = kinetic[j + 1, j] = -square[j, j + 1]
        whole = sum((square**k * (acb(c) * z2**k) for k, c in potential.items()), kinetic / z2)
        level, vector = acb(start), [acb(1)] * states
        for _ in range(5):  # Rayleigh quotients; the matrix is symmetric and banded
            rows = [_row(whole, j, top, states, level) + [vector[j]] for j in range(states)]
            new = _banded_solution(rows, top)
            level = (level + sum(a * b for a, b in zip(vector, new)) / sum(a * a for a in new)).mid()
            size = sum(abs(a) for a in new)
            vector = [(a / size).mid() for a in new]
        return level


def _row(matrix, j, width, states, level):
    return [matrix[j, k] - level * (j == k) if abs(j - k) <= width else 0 for k in range(states)]


def _banded_solution(rows, width):
    size = len(rows)
    for j in range(size):
        rows[j][j] = rows[j][j] if rows[j][j] != 0 else acb(2) ** -4000
        for below in rows[j + 1 : j + width + 1]:
            ratio = below[j] / rows[j][j]
            for k in (*range(j + 1, min(j + width + 1, size)), size):
                below[k] = (below[k] - ratio * rows[j][k]).mid()
    solution = []
    for j in reversed(range(size)):
        rest = sum(a * b for a, b in zip(rows[j][j + 1 : j + width + 1], solution))
        solution.insert(0, ((rows[j][size] - rest) / rows[j][j]).mid())
    return solution


def wrong_parts(entry, level):
    """Return what is wrong with a JSON entry: a printed digit of a complex value, or the error."""
    value = entry["value"] if isinstance(entry["value"], dict) else {"re": entry["value"], "im": "0"}
    with working_precision(1000):
        miss = acb(parse_decimal(value["re"]), parse_decimal(value["im"])) - level
        faults = [] if abs(miss) <= parse_decimal(entry["error"]) else ["error"]
        for name, part in (("re", miss.real), ("im", miss.imag)) if value["im"] != "0" else ():
            figures, _, power = value[name].partition("e")
            if not abs(part) <= fmpq(10) ** (int(power or 0) - len(figures.partition(".")[2])) * fmpq(51, 100):
                faults.append(name)
    return faults


def trial(seed):
    chance = random.Random(seed)
    power, parity = chance.choice([2, 2, 2, 3]), chance.randrange(2)
    coupling = Fraction(round(10 ** chance.uniform(0.8, 3.3)), 1000 if power == 2 else 4000)
    size = chance.choice([{"D": chance.randint(5, 26)}, {"digits": chance.randint(6, 25)}])
    equation = f"f' + {2 * parity} f/x = f^2 + E - x^2 + ({coupling}) x^{2 * power}"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = tfsym.hankel_sequence(equation, given="f(0)=0", near=0.9 + 1.8 * parity, **size)
    potential = {1: 1, power: -fmpq(coupling.numerator, coupling.denominator)}
    level = rotated_level(potential, parity, complex(found.value), 220, 400)
    return equation, size, found.json()["value"], wrong_parts(found.json(), level)


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        print(seed, *trial(seed), flush=True)
