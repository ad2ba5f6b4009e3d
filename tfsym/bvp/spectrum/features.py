"""Finds where an expression changes faster than a mesh can follow, and refines the mesh there.

A narrow peak may fall between the nodes, but the argument of the function that makes it has a plain zero or extremum.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tfsym.bvp.doubles import Array, Profile
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_NODES = 60  # to a width of a feature, and to each factor of e in the distance from it
_SHARES = 2.0 ** np.arange(-52, 3)[:, None]  # of a cell: the widths that are tried


class Feature(NamedTuple):
    place: float
    width: float


def in_doubles(node: tree.Node) -> Profile:
    """Return a function of x alone, for arrays."""
    program = Program([node], 0)

    def function(x: Array) -> Array:
        with working_precision(64), np.errstate(all="ignore"):
            return program.doubles(np.asarray(x, float), [])[0] + np.zeros(np.shape(x))

    return function


def zeros_between(function: Profile, low: Array, high: Array) -> Array:
    """Narrow brackets by bisection, all at once."""
    signs = np.sign(function(low))
    for _ in range(52 if len(low) else 0):
        is_past = np.sign(function(middle := (low + high) / 2)) != signs
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return high


def _zeros(function: Profile, x: Array) -> Array:
    """Of the endless zeros of a periodic function, return those nearest to the finest part of the mesh."""
    signs, finest = np.sign(function(x)), x[np.diff(x).argmin()]
    x, signs = x[np.abs(signs) == 1], signs[np.abs(signs) == 1]
    cells = np.flatnonzero(np.diff(signs))
    cells = cells[np.argsort(np.abs(x[cells] - finest))[: Tolerances.max_features]]
    return zeros_between(function, x[cells], x[cells + 1])


def _arguments(nodes: Iterable[tree.Node]) -> Iterator[tuple[tree.Node, bool]]:
    """Yield those in x alone, and whether the function has a scale of its own, as exp has and a power has not."""
    for part in (part for node in nodes for part in node.walk() if isinstance(part, tree.Call | tree.Power)):
        if not (inner := part.children[0]).is_constant and not leaves_of(inner):
            yield inner, isinstance(part, tree.Call) and part.function not in ("Abs", "sign", "log")


def extrema(node: tree.Node, x: Array) -> Array:
    return _zeros(in_doubles(tree.derivative(node)), x)


def _landmarks(node: tree.Node, x: Array) -> Array:
    """Return its extrema and its zeros. Two zeros in one cell have an extremum between them."""
    return np.append(turns := extrema(node, x), _zeros(in_doubles(node), np.union1d(x, turns)))


def landmarks(node: tree.Node, x: Array) -> Array:
    """Return those of every argument in an expression. Its poles and the edges of its domain are among them."""
    return np.concatenate([[], *(_landmarks(inner, x) for inner in dict(_arguments([node])))])


def _cells(x: Array, places: Array) -> Array:
    return np.interp(places, (x[1:] + x[:-1]) / 2, np.diff(x))


def narrow_features(potential: tree.Node, others: Iterable[tree.Node], x: Array) -> list[Feature]:
    """Return those of an equation's coefficients that span no more than a few cells of a mesh.

    Over a width an argument changes by 1, or by its own size; and the potential by 1/width^2, which binds a state.
    """
    found: list[Feature] = []
    for node, has_scale in dict.fromkeys([*_arguments([potential, *others]), (potential, None)]):
        if node.is_constant or leaves_of(node):
            continue
        places, function = extrema(node, x) if has_scale is None else _landmarks(node, x), in_doubles(node)
        widths, middles = _SHARES * _cells(x, places), function(places)
        with np.errstate(all="ignore"):
            changes = np.maximum(*(np.abs(function(places + side * widths) - middles) for side in (1, -1)))
            is_wide = changes > (widths**-2 if has_scale is None else 1 if has_scale else np.abs(middles))
        found += map(Feature, places.tolist(), np.where(is_wide, widths, np.inf).min(axis=0).tolist())
    kept: list[Feature] = []
    for place, width in sorted(found, key=lambda feature: feature.width):
        # What has no width is a kink, a jump or a pole. It hides nothing.
        is_real = Tolerances.least_feature * max(abs(place), _cells(x, place)) < width < np.inf
        if is_real and not any(abs(place - other.place) < width for other in kept):
            kept.append(Feature(place, width))
    return kept


def first_missed(nodes: Iterable[tree.Node], x: Array, sides: Iterable[int]) -> float | None:
    """Return the place of a feature that is narrower than a cell of a mesh, or lies past one of its open `sides`."""
    ways = np.diff(x).max() * 2.0 ** np.arange(np.log2(Tolerances.max_level_reach / np.diff(x).max()))
    x = np.unique(np.concatenate([x, *(x[-side] + (2 * side - 1) * ways for side in sides)]))
    return next((place for place, width in narrow_features(tree.number(0), nodes, x) if width < _cells(x, place)), None)


def refined_at(features: Iterable[Feature], x: Array) -> Array:
    """Return a mesh whose cells shrink smoothly towards each feature."""
    if not (spans := [(place, width, _NODES * float(_cells(x, place))) for place, width in features]):
        return x
    shares = np.sinh(np.linspace(-1, 1, 2000) * np.arcsinh(1 / Tolerances.least_feature))
    fine = np.unique(np.concatenate([x, *(place + width * shares for place, width, _ in spans)]).clip(x[0], x[-1]))
    way = np.interp(fine, x, np.arange(len(x)))
    for place, width, reach in spans:
        way += _NODES * (np.arcsinh((fine - place) / width) - np.arcsinh((fine - place) / reach))
    return np.interp(np.linspace(way[0], way[-1], int(way[-1] - way[0]) + 1), way, fine)
