"""Every verb's result for a system pickles, compiles and plots."""

import pickle

import pytest
from support import assert_compiles, needs_tex

import tfsym

PREY = "u' = a u - u v; v' = u v - v"
LORENZ = "x' = 10(y - x); y' = 28x - y - x z; z' = x y - 8z/3"
MONOPOLE = "K'' = K(K^2 - 1)/r^2 + K h^2; h'' + 2h'/r = 2h K^2/r^2"
PLATE = {"equation": "u'' = v; v'' = u^2", "given": "u(0)=1, u(1)=0, v(0)=0, v(1)=0"}


@pytest.fixture(scope="module")
def results():
    return [
        tfsym.expand(PREY, given="u(0)=2, v(0)=1", values="a=1"),
        tfsym.expand(MONOPOLE, at="oo", given="K(oo)=0, h(oo)=1", sectors=2, terms=3),
        tfsym.expand(LORENZ, at="p", terms=3),
        tfsym.collocate(N=2, **PLATE),
        tfsym.chebyshev(**PLATE, digits=12),
    ]


def test_results_pickle(results):
    for result in results:
        stored = pickle.dumps(result)
        assert b"tfsym." not in stored and pickle.loads(stored).json() == result.json()


@needs_tex
def test_results_compile(results, tmp_path):
    assert results[0].latex().count(r"\begin{align") == 1
    assert_compiles("\n\n".join(result.latex() for result in results), tmp_path)


def test_plots_draw_every_function(results):
    pytest.importorskip("matplotlib")
    for result in (results[0], *results[3:]):
        assert {line.get_label().partition(":")[0] for line in result.plot().get_lines()} == {"$u$", "$v$"}
