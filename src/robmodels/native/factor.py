"""A factor of many levels, taken out of a design so that its zeros cost nothing."""

from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel

_MANY_LEVELS = 20  # fewer are as quick in columns of their own


class Factor(NamedTuple):
    """Columns that each mark rows of their own with one value, and the design's other columns.

    Attributes
    ----------
    levels : shape (n,)
        Each row's level. Rows that no column marks share an extra one, the last.
    places, heights
        For each level but that one: where its column is in the design, and the value it holds.
    other_places, others
        Where the other columns are, and those columns, one to a row.
    """

    levels: Ints
    places: Ints
    heights: Floats
    other_places: Ints
    others: Floats


def largest_factor(columns: Floats, centred: bool = False) -> Factor | None:
    """None unless it has many levels. ``centred`` columns are measured from their least value."""
    if len(columns) < _MANY_LEVELS:
        return None
    raised = columns - columns.min(axis=1, keepdims=True) if centred else columns
    marked, heights = raised != 0, raised.max(axis=1)
    counts = marked.sum(axis=1)
    candidates = np.flatnonzero(((raised == heights[:, None]) == marked).all(axis=1) & (counts > 0))
    levels = np.full(columns.shape[1], -1)
    taken: list[int] = []
    for place in candidates[np.argsort(counts[candidates], kind="stable")]:
        if (levels[marked[place]] < 0).all():
            levels[marked[place]] = len(taken)
            taken.append(place)
    if len(taken) < _MANY_LEVELS:
        return None
    levels[levels < 0] = len(taken)
    places, rest = np.array(taken), np.delete(np.arange(len(columns)), taken)
    return Factor(levels, places, heights[places], rest, columns[rest])


@kernel
def subtract_levels(factor: Factor, fit: Floats, residuals: Floats) -> None:
    for i in range(residuals.size):
        level = factor.levels[i]
        if level < factor.places.size:
            residuals[i] -= fit[factor.places[level]] * factor.heights[level]
