"""Source text in each language: it computes what its graph does, and no name or comment breaks it."""

import math
import random

import pytest
from flint import fmpq
from support import compiled

from tfsym.render.code.expression import argument, call, in_doubles, number, steps_of, where
from tfsym.render.code.languages import LANGUAGES, Routine, source

every_language = pytest.mark.parametrize("language", LANGUAGES)


def random_graph(rng):
    """Shared values, long chains, labels and nested branches are what the reuse of variables could get wrong."""
    nodes = [argument("x"), argument("w1")]
    for _ in range(rng.randrange(5, 60)):
        a, b, c, d = (rng.choice(nodes[-rng.choice([2, 5, 99]) :]) for _ in range(4))
        k = number(fmpq(rng.randrange(-99, 99) or 1, 37))
        choices = [a + b, a - b * k, k - a, -a * call("cos", b), a / (b * b + 1), -call("atan", a), where(a, b, c, d)]
        choices += [call("pow", call("hypot", 1, a), -call("tanh", b)), call("copysign", k, a) + b, where(a, k, c, 2)]
        node = rng.choice(choices)
        nodes.append(node.named(rng.choice("sSx")) if rng.random() < 0.1 else node)
    return nodes[-1] + rng.choice(nodes)


@every_language
def test_the_text_computes_what_was_measured(language, tmp_path):
    rng = random.Random(1)
    routines = [Routine(f"g{k}", ("x", "w1"), steps_of(random_graph(rng)), ()) for k in range(40)]
    run = compiled(language, source(language, routines), tmp_path)
    for routine in routines:
        for x, w1 in ((0.3, -1.7), (-2.1, 0.4), (1.1, 0.9)):
            expected = in_doubles(routine.steps, {"x": x, "w1": w1})
            assert run(routine.name, x, w1) == pytest.approx(expected, rel=1e-9, abs=1e-12)


NAMES = ["r", "R", "Y", "lambda", "lambda_", "λ", "int", "real", "exp", "gamma", "math", "NAN", "y'(0)", "_", "2", "漢"]
NAMES += ["a" * 90, "a" * 91, "x); exit(1", "w1"]


@every_language
def test_names_stay_apart(language, tmp_path):
    total = sum(call("exp", argument(name)) * (k + 1) for k, name in enumerate(NAMES))
    text = source(language, [Routine("y", ("unused", *NAMES), steps_of(total), ())])
    values = [k / 10 for k in range(len(NAMES))]
    expected = sum(math.exp(value) * (k + 1) for k, value in enumerate(values))
    assert compiled(language, text, tmp_path)("y", 0, *values) == pytest.approx(expected)
    assert ("R_ stands for R" in text) == (language == "fortran") and "gamma_" not in text


@pytest.mark.parametrize(
    ("language", "renamed"),
    [("c", "y0 y1 j0 gamma int exp main"), ("fortran", "gamma exp real sum"), ("python", "lambda")],
)
def test_a_function_gives_way_to_the_library(language, renamed, tmp_path):
    names = ["y0", "y1", "j0", "gamma", "int", "exp", "main", "real", "sum", "lambda"]
    renamed = renamed.split() + ["int"] * (language == "fortran")
    routines = [Routine(name, ("x",), steps_of(call("exp", argument("x")) * k), ()) for k, name in enumerate(names)]
    run = compiled(language, source(language, routines), tmp_path)
    assert [run(name + "_" * (name in renamed), 0) for name in names] == list(range(len(names)))


@every_language
def test_no_text_leaves_a_comment(language, tmp_path):
    comment = ("coding: utf-7", "a */ b /* c", "line\nbreak\rand\u2028more", "joined \\", "trigraph ??/", "z" * 400)
    text = source(language, [Routine("f", ("x",), steps_of(argument("x") / 4), comment)])
    assert compiled(language, text, tmp_path)("f", 1) == 0.25 and "coding:" not in text
