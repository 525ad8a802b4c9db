"""The size of residuals, and how close two must be to count as tied."""

import numpy as np

from robmodels.native.arrays import Floats

ROUNDING = 2.0**-46


def spread(values: Floats) -> float:
    """The interquartile range, or the mean distance from the middle if ties make that zero."""
    places = [len(values) // 4, len(values) // 2, len(values) - 1 - len(values) // 4]
    low, middle, high = np.partition(values, places)[places]
    if high - low > ROUNDING * abs(middle):
        return float(high - low)
    return float(np.abs(values - middle).mean())


def tie_width(y: Floats, residuals: Floats) -> float:
    """Residuals closer than this are tied: the minimum puts some pairs exactly level."""
    return 1e-8 * spread(residuals) + 16 * ROUNDING * typical_size(y)


def typical_size(y: Floats) -> float:
    sizes = np.abs(y)
    place = 3 * len(y) // 4
    return float(np.partition(sizes, place)[place] or sizes.max())
