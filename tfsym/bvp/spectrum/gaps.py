"""The gaps between levels in doubles, and the clusters that they leave."""

import numpy as np

from tfsym.bvp.doubles import Array
from tfsym.bvp.tolerances import Tolerances

AHEAD = 4  # levels past the last that is wanted, which show the spacing


def distances(z: Array, others: Array) -> Array:
    return np.abs(z[:, None] - others).min(axis=1, initial=np.inf)


def mean_gap(z: Array) -> float:
    """Return the mean gap of levels that are in order. Of levels that all coincide, return their size."""
    z = z[np.abs(z) <= max(np.median(np.abs(z)), 1) / Tolerances.visible] if len(z) else z  # but for a thin layer's
    size = float(np.abs(z).max(initial=0))
    extent = float(np.abs(z - z[:1]).max(initial=0))
    return extent / len(z) if extent > Tolerances.same_level * size else max(size, 1.0)


def grouped(z: Array, spacing: float) -> list[list[int]]:
    """Gather the levels that are close. Where they crowd, as hydrogen's do, closeness goes by the gaps nearby."""
    groups: list[list[int]] = []
    for k, gaps in enumerate(np.abs(z[:, None] - z)):
        wider = np.sort(gaps[gaps > Tolerances.same_level * spacing])
        local = min(wider[: 2 * AHEAD].max(initial=0) or spacing, spacing)
        if joined := next((g for g in groups if gaps[g].min() < Tolerances.close_levels * local), None):
            joined.append(k)
        else:
            groups.append([k])
    return groups


def told_apart(z: Array, group: Array, errors: Array, spacing: float) -> list[Array]:
    """Return the levels of a group one by one, if their gaps are far larger than their errors."""
    gap = min(abs(z[a] - z[b]) for a in group for b in group if a != b) if len(group) > 1 else 0
    is_clear = gap > max(Tolerances.same_level * spacing, errors[group].max() / Tolerances.visible)
    return list(group[:, None]) if is_clear else [group]


def room_of(z: Array, own: Array, spacing: float) -> float:
    return float(distances(own, z[~np.isin(z, own)]).min(initial=spacing + abs(own[0])))
