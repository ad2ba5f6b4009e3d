"""Guesses in doubles."""

import numpy as np
import pytest
from problems import guess_of, layout_of

from tfsym.bvp.doubles import sign_changes, solved


def test_a_free_end_and_an_inner_point_are_solved_for():
    layout = layout_of("y'' + y = 0", "y(0)=0, y(1)=1, y(L)=0")
    found = solved(guess_of(layout, np.sin, {"L": 3.0}), (1e-8, 2000))
    assert found.values["L"] == pytest.approx(np.pi, rel=1e-7)
    assert found.state[0] == pytest.approx(np.sin(found.x) / np.sin(1), abs=1e-7)


def test_no_solution_gives_none():
    assert solved(guess_of(layout_of("y'' + 4exp(y) = 0", "y(0)=0, y(1)=0"), lambda x: 0)) is None


def test_a_guess_is_continued_to_a_farther_cut():
    wider = guess_of(layout_of("y'' = y - 2", "y(0)=3, y(oo)=2"), lambda x: 2 + np.exp(-x)).moved([0, 25])
    assert (wider.x[-1], wider.state[0, -1], wider.state[1, -1]) == (25, 2, 0)


def test_noise_has_no_sign():
    values = np.array([1, -1e-9, 1e-9, -1, -0.5])
    assert (sign_changes(values, 1e-5), sign_changes(values, 1e-12)) == (1, 3)
