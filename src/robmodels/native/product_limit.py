"""The Kaplan–Meier curve of left-censored values, from counts at each distinct value."""

import math

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel

SHARE_TOLERANCE = 1e-9  # a product of fractions that should be ½ may fall just short


@kernel
def curve(detects: Ints, hidden: Ints) -> Floats:
    """P(X < value) at each value, and then 1. A non-detect lies strictly under its limit."""
    under, at_risk = np.ones(detects.size + 1), detects.sum() + hidden.sum()
    for at in range(detects.size - 1, -1, -1):
        under[at] = under[at + 1] * (1 - detects[at] / max(at_risk, 1))
        at_risk -= detects[at] + hidden[at]
    return under


@kernel
def mean_sd_median(values: Floats, detects: Ints, hidden: Ints) -> Floats:
    """The curve's, with all that it leaves under the lowest detect counted at that detect."""
    under, figures = curve(detects, hidden), np.full(3, np.nan)
    reached = mean = squares = 0.0
    for at in range(values.size):
        if detects[at]:
            mass, reached, step = under[at + 1] - reached, under[at + 1], values[at] - mean
            mean += step * (mass / reached)
            squares += mass * step * (values[at] - mean)
            if math.isnan(figures[2]) and reached > 0.5 - SHARE_TOLERANCE:
                figures[2] = values[at]
    figures[0], figures[1] = mean, math.sqrt(squares)
    return figures
