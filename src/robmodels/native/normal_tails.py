"""Gives samples that were cut at a fence the tails of a normal sample."""

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.normal import cdf, quantile
from robmodels.native.sorted_rows import median_deviations

_MAD_OF_NORMAL = 0.6744897501960817


@kernel
def complete_tails(rows: Floats, low: Floats, high: Floats, completed: Floats) -> Ints:
    """Standardises what lies within the fence of each sorted row, and adds stand-ins for the rest.

    A side gets as many as a normal sample would have beyond the fence, but no more than it lost.
    They are the outer normal scores of the completed sample, which starts each row of
    ``completed`` and is all but sorted. Returns the sizes; 0 where there is no scale. O(n) a row.
    """
    count, n = rows.shape
    sizes = np.zeros(count, np.int64)
    for at in range(count):
        x, first, stop = rows[at], 0, n
        while first < n and x[first] < low[at]:
            first += 1
        while stop > first and x[stop - 1] > high[at]:
            stop -= 1
        kept = stop - first
        if kept < 3:
            continue
        found = median_deviations(x[first:stop].reshape(1, kept))
        median, scale = found[0, 0], found[1, 0] / _MAD_OF_NORMAL
        under, over = cdf((low[at] - median) / scale), cdf((median - high[at]) / scale)
        if not (scale > 0 and under + over < 1):
            continue
        whole = kept / (1 - under - over)
        left, right = int(min(first, whole * under + 0.5)), int(min(n - stop, whole * over + 0.5))
        size = sizes[at] = left + kept + right
        for i in range(size):
            if left <= i < left + kept:
                completed[at, i] = (x[first + i - left] - median) / scale
            else:
                completed[at, i] = quantile((i + 5 / 8) / (size + 1 / 4))
    return sizes
