"""What the ties in a sorted sample show of its rounding."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from robmodels.native.arrays import Floats, Ints

_SAME = 1e-9  # of the interquartile range; arithmetic may split a tie by less
_GAPS_EACH_SIDE = 2


def typical_step(ordered: Floats) -> float:
    """The step to which the middle row seems to be rounded; 0 if there are no ties."""
    counts, steps = _tie_groups(ordered)
    return float(np.median(steps.repeat(counts))) if counts.max() > 1 else 0.0


def untied(ordered: Floats) -> Floats:
    """Each group of ties, spread over its rounding interval as its normal scores are spread."""
    counts, steps = _tie_groups(ordered)
    if counts.max() == 1:
        return ordered
    n, stops = len(ordered), counts.cumsum()
    low, high = (
        special.ndtri((edge + 1 / 8) / (n + 1 / 4)).repeat(counts)
        for edge in (stops - counts, stops)
    )
    places = (special.ndtri((np.arange(n) + 5 / 8) / (n + 1 / 4)) - low) / (high - low)
    return np.sort(ordered + (places - 0.5) * (steps * (counts > 1)).repeat(counts))


def _tie_groups(ordered: Floats) -> tuple[Ints, Floats]:
    """Each distinct value's count, and its step: the least gap between the values around it.

    Steps are local, so they follow significant digits and the logs of rounded values. A heap on
    one value among unrounded ones has close neighbours, and so stays a heap.
    """
    n, gaps = len(ordered), np.diff(ordered)
    starts = np.flatnonzero(gaps > _SAME * (ordered[3 * n // 4] - ordered[n // 4]))
    counts = np.diff(starts + 1, prepend=0, append=n)
    if len(starts) == 0:
        return counts, np.zeros(1)
    padded = np.pad(gaps[starts], _GAPS_EACH_SIDE, constant_values=np.inf)
    return counts, sliding_window_view(padded, 2 * _GAPS_EACH_SIDE).min(axis=1)
