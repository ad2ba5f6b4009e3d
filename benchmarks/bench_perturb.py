"""`perturb` beside recurrences that are written for one equation alone, and beside the package `asymptotics`."""

import json
import sys
from importlib.util import find_spec

from harness import TFSYM, Run, heading, measure, python, row

# Bender and Wu: y = exp(-x^2/2) times the sum of g^k P_k(x^2).
QUARTIC = """
from flint import fmpq, fmpq_poly
P, E = [fmpq_poly([1])], [fmpq(1, 2)]
for k in range(1, {order} + 1):
    right = -P[k - 1].left_shift(2)
    for j in range(1, k):
        right += E[j] * P[k - j]
    rest, c = right.coeffs(), [fmpq(0)] * (2 * k + 2)
    for m in range(2 * k, 0, -1):
        c[m] = (rest[m] + (m + 1) * (2 * m + 1) * c[m + 1]) / (2 * m)
    E.append(-c[1])
    P.append(fmpq_poly(c))
print(*E)
"""
# With z = exp(2 i tau) and s = i eps, order k is a real Laurent polynomial: y_k = z^(-k - 1/2) Y_k(z).
VAN_DER_POL = """
from flint import fmpq, fmpq_poly
def harmonic(p, k, power):
    return fmpq_poly([c * (2 * (n - k) - 1) ** power for n, c in enumerate(p.coeffs())])
Y, D2, w, w2, square, drive = [fmpq_poly([1, 1])], [fmpq_poly([1, 1])], [fmpq(1)], [fmpq(1)], [], []
for k in range(1, {order} + 2):
    m = k - 1
    square.append(sum((Y[j] * Y[m - j] for j in range((m + 1) // 2)), fmpq_poly()) * 2)
    if m % 2 == 0:
        square[m] += Y[m // 2] ** 2
    cube = sum((square[j] * Y[m - j] for j in range(k)), fmpq_poly())
    drive.append(harmonic(Y[m].left_shift(1) - cube / 3, k, 1))
    w.append(fmpq(0))
    w2.append(sum(w[j] * w[k - j] for j in range(k + 1)))
    right = sum((w[j] * drive[m - j].left_shift(j) for j in range(k) if w[j]), fmpq_poly())
    right += sum((w2[j] * D2[k - j].left_shift(j) for j in range(1, k + 1) if w2[j]), fmpq_poly())
    up, down = right[k + 1], right[k]
    if m:  # the amplitude of the order before
        size, first = (up - down) / 4, fmpq_poly([1, 1]).left_shift(m)
        Y[m] += size * first
        D2[m] += size * first
        square[m] += 2 * size * first * Y[0]
        change = harmonic(size * (first.left_shift(1) - first * square[0]), k, 1)
        drive[m] += change
        right += change
    w[k] = -(up + down) / 4
    w2[k] += 2 * w[k]
    c = [value / (1 - (2 * (n - k) - 1) ** 2) if n not in (k, k + 1) else 0 for n, value in enumerate(right.coeffs())]
    slope = sum(value * (2 * (n - k) - 1) for n, value in enumerate(c))
    c[k], c[k + 1] = slope / 2, -slope / 2
    Y.append(fmpq_poly(c))
    D2.append(harmonic(Y[k], k, 2))
print(*(value * (-1) ** (k // 2) for k, value in enumerate(w[:-1])))
"""
DUFFING = """
from asymptotics import ODE
problem = ODE("u'' + u + eps*u**3", small_param="eps", conditions=["u(0) = 1", "u'(0) = 0"])
series = problem.expand_lindstedt(order={order}).omega_expansion.expand()
print(*series.as_poly(*series.free_symbols).all_coeffs()[::-1])
"""


def compare(task: str, arguments: list[str], order: int, name: str, peer: str, program: str, repeat: int) -> None:
    ours = measure([*TFSYM, "perturb", *arguments, "--order", order, "--format", "json"], repeat=repeat)
    theirs: Run = python(program.format(order=order), repeat)
    terms = {int(term["exponent"]): term["coefficient"] for term in json.loads(ours.output)["constants"][name]}
    if [terms.get(k, "0") for k in range(order + 1)] != theirs.output.splitlines()[-1].split():
        sys.exit(f"{task}: the coefficients differ")
    row(task, order, ours.seconds, ours.megabytes, peer, theirs.seconds, theirs.seconds / ours.seconds)


def main() -> None:
    is_quick = "--quick" in sys.argv
    heading("Series", "Order", "tfsym", "MB", "Peer", "Its time", "Ratio")
    quartic = ["-y''/2 + x^2 y/2 + g x^4 y = E y", "--given", "y(-oo)=0, y(oo)=0", "--small", "g", "--only", "E"]
    for order in (100,) if is_quick else (100, 250, 500):
        compare("quartic oscillator, E", quartic, order, "E", "`fmpq_poly` recurrence", QUARTIC, 1 + 2 * (order < 500))
    cycle = ["y'' + y = eps (1 - y^2) y'", "--small", "eps", "--method", "lindstedt", "--only", "omega"]
    for order in (20,) if is_quick else (50, 100):
        compare("van der Pol, omega", cycle, order, "omega", "`fmpq_poly` recurrence", VAN_DER_POL, 2)
    if find_spec("asymptotics") is None:
        print("\nFor the last row: pip install asymptotics")
        return
    duffing = ["y'' + y + eps y^3 = 0", "--given", "y(0)=1, y'(0)=0", "--small", "eps"]
    compare("Duffing, omega and y", duffing, 6, "omega", "`asymptotics`", DUFFING, 5)


if __name__ == "__main__":
    main()
