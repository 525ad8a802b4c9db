"""The Gaussian likelihood of independent rows, each observed or known to lie in an interval."""

import math

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.native.compiler import kernel, summing_kernel
from robmodels.native.cross_products import BLOCK, add_products
from robmodels.native.normal import LOG_ROOT_2PI, log_between

# An interval this many SDs wide is a point: its two ends' terms would cancel to noise.
_NARROW = 1e-4


@summing_kernel
def tobit_likelihood(
    theta: Floats, columns: Floats, lower: Floats, upper: Floats, errors: Floats
) -> tuple[float, Floats, Floats]:
    """The log-likelihood, its gradient and its information at θ = (β/σ, 1/σ), in O(nk²).

    It is concave in these parameters (Olsen 1978). ``errors`` gets each row's expected error
    in SDs, given its bounds.
    """
    k, n = columns.shape
    value, gradient, information = 0.0, np.zeros(k + 1), np.zeros((k + 1, k + 1))
    on_mean, on_both, weighted = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    for start in range(0, n, BLOCK):
        stop = start + BLOCK
        means = errors[start:stop]
        for t in range(means.size):
            means[t] = 0
        for j in range(k):
            column, factor = columns[j, start:stop], theta[j]
            for t in range(means.size):
                means[t] += factor * column[t]
        gained, by_h, on_h = _rows(
            float(theta[k]), lower[start:stop], upper[start:stop], means, on_mean, on_both
        )
        value += gained
        gradient[k] += by_h
        information[k, k] += on_h
        for i in range(k):
            column, slope, mixed = columns[i, start:stop], 0.0, 0.0
            for t in range(means.size):
                slope += means[t] * column[t]
                mixed += on_both[t] * column[t]
            gradient[i] += slope
            information[k, i] = information[i, k] = information[k, i] + mixed
        add_products(columns, start, on_mean[: means.size], weighted, information)
    return value, gradient, information


@kernel
def _rows(
    h: float, lower: Floats, upper: Floats, errors: Floats, on_mean: Floats, on_both: Floats
) -> tuple[float, float, float]:
    """The rows' log-likelihood, with its slope and information in h = 1/σ.

    ``errors`` comes holding the means. The last two get each row's information on its mean, and
    on its mean and h together.
    """
    value = by_h = on_h = 0.0
    constant, sigma = math.log(h) - LOG_ROOT_2PI, 1 / h
    for row in range(errors.size):
        low, high, mean = lower[row], upper[row], errors[row]
        if h * (high - low) < _NARROW:
            y = (low + high) / 2
            error = h * y - mean
            value += constant - error * error / 2
            if high > low:
                value += math.log(high - low)
            by_h += sigma - error * y
            on_h += y * y + sigma * sigma
            on_mean[row], on_both[row] = 1.0, -y
        else:
            a, b = h * low - mean, h * high - mean
            log_probability = log_between(a, b)
            value += log_probability
            at_a = at_b = 0.0
            if low > -math.inf:
                at_a = math.exp(-a * a / 2 - LOG_ROOT_2PI - log_probability)
            else:
                a = low = 0.0
            if high < math.inf:
                at_b = math.exp(-b * b / 2 - LOG_ROOT_2PI - log_probability)
            else:
                b = high = 0.0
            error, slope = at_a - at_b, high * at_b - low * at_a
            by_h += slope
            on_h += slope * slope + high * high * b * at_b - low * low * a * at_a
            on_mean[row] = error * error + b * at_b - a * at_a
            on_both[row] = error * slope - high * b * at_b + low * a * at_a
        errors[row] = error
    return value, by_h, on_h
