"""Cross-products of columns whose rows have the correlation share · exp(-rate · distance)."""

import math

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.native.compiler import kernel


@kernel
def whitened_products(
    columns: Floats, gaps: Floats, rate: float, share: float, products: Floats
) -> float:
    """Adds Z'R⁻¹Z to the lower triangle of ``products`` and gives log |R|, in O(np²) time.

    Z is ``columns``, with a row for each time, and ``gaps`` holds each row's distance from the
    one before. It is Kalman's filter for an AR(1) plus noise; ``share`` must be under 1.
    """
    n, p = columns.shape
    state, surprise = np.zeros(p), np.empty(p)
    uncertainty, log_determinant = share, 0.0
    for t in range(n):
        kept = math.exp(-rate * gaps[t])
        uncertainty = share + kept * kept * (uncertainty - share)
        total = uncertainty + 1 - share
        for i in range(p):
            surprise[i] = columns[t, i] - kept * state[i]
            state[i] = kept * state[i] + uncertainty / total * surprise[i]
            weighted = surprise[i] / total
            for j in range(i + 1):
                products[i, j] += weighted * surprise[j]
        uncertainty *= (1 - share) / total
        log_determinant += math.log(total)
    return log_determinant


@kernel
def faded_square(weights: Floats, gaps: Floats, rate: float) -> float:
    """The sum over all i ≠ j of w[i] w[j] exp(-rate · distance), in O(n) time."""
    total = earlier = 0.0
    for t in range(weights.size):
        earlier *= math.exp(-rate * gaps[t])
        total += 2 * weights[t] * earlier
        earlier += weights[t]
    return total
