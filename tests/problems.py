"""Builds the solver's inputs for the tests of its parts."""

import numpy as np

from tfsym.api.reading import read_problem
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.doubles import Guess
from tfsym.bvp.posing import posed


def problem_of(equation, given=None, interval=None):
    return read_problem(equation, given, interval, None).subs({}).checked()


def layout_of(equation, given=None, missing=0):
    return layouts(problem_of(equation, given).with_singular_ends(), missing)[0]


def collocation_problem(equation, given=None, unknown=None, interval=None):
    return posed(problem_of(equation, given, interval), unknown, isinstance(equation, list))


def guess_of(layout, function, values=None, width=1.0):
    """Return a guess for one function, which is given on arrays."""
    empty = Guess.zero(layout, values or {}, width, 400)
    return empty.with_functions([function(empty.x) + np.zeros(400)])
