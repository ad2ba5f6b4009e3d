"""Why there are two Taylor steppers and two evaluators in balls: each is put to the other's work.

The times are CPU seconds. For the steppers they are those of whole processes, whose output must be equal.
"""

import argparse
import sys
import time
from dataclasses import replace
from functools import cache, partial
from unittest.mock import patch

from flint import arb, ctx
from harness import heading, measure, row

from tfsym import cli
from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.equation.balls import evaluate, value_at
from tfsym.equation.first_order import entry, first_order
from tfsym.ivp import fixed
from tfsym.ivp.balls.steps import InitialValues
from tfsym.ivp.branch import Branch
from tfsym.ivp.program import ENDLESS, Program
from tfsym.ivp.taylor import most_terms, shortened
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two, working_precision
from tfsym.parse.equations import read_equation
from tfsym.thomas_fermi import inward, outward
from tfsym.thomas_fermi.model import ATOM, MAGNETIC

HALF = Constant(1) / 2
COMMANDS = ["magnetic --digits 100", "atom --x 0:1000:1", "atom --charge 0.5", "magnetic --charge 1e-30"]
LONG_COMMANDS = ["atom --radius 1e-40", "magnetic --digits 1000"]
EQUATIONS = {"Blasius": "f''' + f f''/2 = 0", "atom": "u'' = u^(3/2)/sqrt(x)", "Bratu": "y'' + exp(y) = 0"}


class RootProgram(Program):
    """Leaves square roots to `square_root`, which takes one squaring where a general power takes two products."""

    def _add_slope(self, slot, node):
        if node.exponent != HALF:
            super()._add_slope(slot, node)


def square_root(most, out, square, _, point):
    for n, middle in enumerate(fixed._convolution(out, out, ENDLESS, point, most), 1):
        out.append(((square[n] << point) - middle) // (2 * out[0]))
        yield


class FixedPointSteps(Branch):
    """`ivp.balls.steps.step` on the fixed-point stepper, at its best: with square roots, and without importing NumPy.

    A step solves u'' = c f(x, u) in units in which x and u are near 1. Radii follow the variational equation.
    """

    def __init__(self, model):
        form, root = first_order(model.equation), tree.Power(entry(0), HALF)
        factors = (entry(0), root, tree.Power(tree.Variable(), -HALF)) if model.is_atom else form.highest
        super().__init__(replace(form, highest=(tree.Product((entry(2), *factors)),), unknowns=("c",)))
        self.program = RootProgram(self.form.rates, 2).with_slopes()
        self.model, self.latest, self.stride = model, None, None

    def stiffness(self, x, entries):
        with working_precision(64):
            return self._jacobian.balls(x, entries)[2].mid()

    def modes(self, x, entries):
        return [float(self.stiffness(x, entries).sqrt())]

    def __call__(self, state, goal):
        if (accuracy := state.accuracy(goal - state.x)) < 8:
            raise PrecisionError("the solution has lost its digits")
        bits, (u, slope) = min(ctx.prec, accuracy + 16), state.values
        sizes = state.x, abs(u) + abs(slope) * state.x
        length, height = (arb((1, 2 * round(magnitude(size) / 2))) for size in sizes)
        stride = self.stride if state is self.latest else arb(0.3)
        with working_precision(ctx.prec + 64), patch.object(fixed, "_composed", partial(square_root, most_terms(bits))):
            x, u, slope = state.x / length, u / height, slope * length / height
            c = (self.model.force(length, height) * length**2 / height).mid()
            unit = shortened(stride * (x if goal > state.x else -x), 0)
            (step, *_), unit = self.step(x, [u.mid(), slope.mid(), c], unit, goal / length, bits, 0)
        with working_precision(64):
            rate = ((self.stiffness(x, [u, slope, c]) + self.stiffness(step.end, [*step(step.end), c])) / 2).sqrt()
            sinh, cosh = (rate * abs(step.end - x)).sinh_cosh()
            radii = u.rad() * cosh + slope.rad() * sinh / rate, u.rad() * rate * sinh + slope.rad() * cosh
            errors = [arb(0, (old + power_of_two(new + 3)).upper()) for old, new in zip(radii, step.errors)]

        def piece(at):
            s = (at / length - x) / step.unit
            u, slope = (polynomial(s) + error for polynomial, error in zip(step.polynomials, errors))
            return [u * height, slope * height / length]

        end = (step.end * length).mid()
        self.latest, self.stride = InitialValues(end, piece(end)), abs(unit / x)
        return piece, self.latest


def solve_with(stepper: str, words: list[str]) -> None:
    if stepper == "fixed":
        steps_for = cache(lambda residual: FixedPointSteps(ATOM if residual == ATOM.equation.residual else MAGNETIC))
        inward.step = outward.step = lambda residual, state, goal: steps_for(residual)(state, goal)
    cli.main(["solve", *words])


def steppers(command: str, repeat: int) -> None:
    runs = [
        measure([sys.executable, __file__, "--stepper", stepper, *command.split()])
        for _ in range(repeat)
        for stepper in ("balls", "fixed")
    ]
    if len({run.output for run in runs}) > 1:
        raise SystemExit(f"{command}: the steppers give different digits")
    in_balls, in_fixed_point = (min(run.cpu_seconds for run in runs[first::2]) for first in (0, 1))
    row(f"`{command}`", in_balls, in_fixed_point, in_fixed_point / in_balls)


def microseconds(call, count: int) -> float:
    started = time.process_time()
    for _ in range(count):
        call()
    return (time.process_time() - started) / count * 1e6


def evaluators(name: str, equation: str) -> None:
    form = first_order(read_equation(equation))
    program = Program(form.highest, form.size)
    node = tree.rewrite(form.highest[0], leaves={entry(k): tree.Unknown(k) for k in range(form.size)})
    with working_precision(128):
        points = [arb(k + 2).log() for k in range(200)]
        x, entries = points[0], points[1 : form.size + 1]
        if not program.balls(x, entries)[0].overlaps(value_at(node, x, entries)):
            raise SystemExit(f"{name}: the evaluators differ")
        row(
            name,
            microseconds(lambda: program.balls(x, entries), 5000),
            microseconds(lambda: value_at(node, x, entries), 5000),
            microseconds(lambda: [program.balls(point, [point] * form.size) for point in points], 50),
            microseconds(lambda: evaluate(node, points, [points] * form.size, {}), 50),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--quick", action="store_true", help="short commands, once each")
    parser.add_argument("--stepper", choices=["balls", "fixed"], help="run `tfsym solve` on the other arguments")
    arguments, words = parser.parse_known_args()
    if arguments.stepper:
        solve_with(arguments.stepper, words)
        return
    heading("µs", "one point, `Program`", "one point, `evaluate`", "200 points, `Program`", "200 points, `evaluate`")
    for name, equation in EQUATIONS.items():
        evaluators(name, equation)
    heading("`tfsym solve`", "balls, s", "fixed point, s", "ratio")
    for command in COMMANDS if arguments.quick else COMMANDS + LONG_COMMANDS:
        steppers(command, repeat=1 if arguments.quick else 3)


if __name__ == "__main__":
    main()
