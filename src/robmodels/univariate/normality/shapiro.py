"""The Shapiro-Wilk statistic and its p-value, by Royston's (1992, 1995) approximations."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from robmodels.native.arrays import Floats

MAX_ROWS = 5_000  # for the p-value
# What the last two weights gain, as polynomials in 1/√n.
_END_TERMS = (
    (0, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


@lru_cache(maxsize=4)
def normal_scores(n: int) -> Floats:
    """Blom's approximation to the expected normal order statistics. Do not change the array."""
    return special.ndtri((np.arange(n) + 5 / 8) / (n + 1 / 4))


def _weights(n: int) -> Floats:
    scores = normal_scores(n)
    weights = scores / np.linalg.norm(scores)
    if n == 3:
        return weights
    ends = 2 if n > 5 else 1
    last = weights[: -ends - 1 : -1] + [polyval(n**-0.5, terms) for terms in _END_TERMS[:ends]]
    middle = scores[ends:-ends]
    middle = middle * math.sqrt(1 - 2 * last @ last) / np.linalg.norm(middle)
    return np.concatenate([-last, middle, last[::-1]])


# Samples lose a varying number of outliers, so one search meets many sizes.
_short_weights, _long_weights = lru_cache(256)(_weights), lru_cache(4)(_weights)


def statistic(rows: Floats) -> Floats:
    """W for each sorted row."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    squares = np.einsum("bn,bn->b", centred, centred)
    weights = (_short_weights if rows.shape[1] <= MAX_ROWS else _long_weights)(rows.shape[1])
    return np.minimum(np.einsum("bn,n->b", centred, weights) ** 2 / squares, 1)


def p_value(w: Floats, n: int) -> Floats:
    if n == 3:
        return np.clip(6 / np.pi * np.arcsin(np.sqrt(w)) - 2, 0, 1)
    with np.errstate(divide="ignore"):
        z = np.log1p(-w)
        if n <= 11:
            z = -np.log(np.maximum(0.459 * n - 2.273 - z, 0))
            mean = polyval(n, (0.544, -0.39978, 0.025054, -6.714e-4))
            log_sd = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
        else:
            mean = polyval(math.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
            log_sd = polyval(math.log(n), (-0.4803, -0.082676, 0.0030302))
    return special.ndtr((mean - z) / math.exp(log_sd))
