"""The pairwise likelihood of a Gaussian copula under left censoring."""

import math

import numpy as np

from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.normal import LOG_ROOT_2PI, correlation_rule, log_bivariate_cdf, log_cdf

_FORGOTTEN = 30.0  # minus the log of a correlation that counts as zero


@kernel
def _one_pair(
    u: float, rho: float, spread: float, a: float, b: float, n_observed: int, rule: Floats
) -> tuple[float, float]:
    """A density, a conditional probability or a joint probability, and its derivative in u.

    ``rho`` is tanh u and ``spread`` sech u. If one member is observed, it is ``a``.
    """
    t = (b - rho * a) / spread
    if n_observed == 2:
        return -math.log(spread) - t * t / 2, rho - t * (rho * b - a) / spread
    if n_observed == 1:
        value = log_cdf(t)
        return value, math.exp(-t * t / 2 - LOG_ROOT_2PI - value) * (rho * b - a) / spread
    value = log_bivariate_cdf(a, b, u, rule)
    return value, spread * math.exp(-(a * a + t * t) / 2 - 2 * LOG_ROOT_2PI - value)


@kernel
def pair_likelihood(u: float, z: Floats, observed: Bools, pairs: Ints) -> tuple[float, float]:
    """The log-likelihood at correlation tanh u, up to a constant, and its derivative in u.

    ``z`` holds normal scores, or their upper bounds where censored. O(pairs) time.
    """
    rho, spread, rule = math.tanh(u), 1 / math.cosh(u), correlation_rule(0.0, u, 1)
    value = slope = 0.0
    for i in range(pairs.shape[0]):
        first, second = pairs[i, 0], pairs[i, 1]
        if observed[second]:
            first, second = second, first
        count = int(observed[first]) + int(observed[second])
        term, by_u = _one_pair(u, rho, spread, z[first], z[second], count, rule)
        value += term
        slope += by_u
    return value, slope


@kernel
def decaying_pair_likelihood(
    rate: float, share: float, z: Floats, observed: Bools, pairs: Ints, distances: Floats
) -> tuple[float, float, float]:
    """The same at correlations ``share`` · exp(-rate · distance), less its value at zero.

    With it come its derivatives in log rate and in ``share``, which must be under 1 if any
    distance is zero.
    """
    no_rule = np.empty((0, 3))
    value = by_rate = by_share = 0.0
    for i in range(pairs.shape[0]):
        exponent = rate * distances[i] if distances[i] > 0 else 0.0
        if exponent > _FORGOTTEN:
            continue
        first, second = pairs[i, 0], pairs[i, 1]
        if observed[second]:
            first, second = second, first
        a, b, count = z[first], z[second], int(observed[first]) + int(observed[second])
        kept = math.exp(-exponent)
        rho = min(share * kept, 1 - 1e-12)
        variance, u = (1 - rho) * (1 + rho), math.atanh(rho) if count == 0 else 0.0
        rule = correlation_rule(0.0, u, 1) if count == 0 else no_rule
        term, by_u = _one_pair(u, rho, math.sqrt(variance), a, b, count, rule)
        value += term - (-b * b / 2 if count == 2 else log_cdf(b))
        if count == 0:
            value -= log_cdf(a)
        by_rate -= by_u / variance * rho * exponent
        by_share += by_u / variance * kept
    return value, by_rate, by_share


@kernel
def pair_correlation(z: Floats, observed: Bools, pairs: Ints, bound: float) -> float:
    """The correlation, within ±bound, at which ``pair_likelihood`` peaks."""
    farthest = math.atanh(bound)
    near, near_slope = 0.0, pair_likelihood(0.0, z, observed, pairs)[1]
    if near_slope == 0:
        return 0.0
    far = math.copysign(0.5, near_slope)
    far_slope = pair_likelihood(far, z, observed, pairs)[1]
    while far_slope * near_slope > 0:
        if abs(far) >= farthest:
            return math.copysign(bound, far)
        near, near_slope = far, far_slope
        far = math.copysign(min(abs(far) + 0.5, farthest), far)
        far_slope = pair_likelihood(far, z, observed, pairs)[1]
    for _ in range(200):  # false position, with the Illinois halving
        trial = far - far_slope * (far - near) / (far_slope - near_slope)
        if abs(trial - far) < 1e-11:
            break
        slope = pair_likelihood(trial, z, observed, pairs)[1]
        if slope * far_slope < 0:
            near, near_slope = far, far_slope
        else:
            near_slope /= 2
        far, far_slope = trial, slope
    return math.tanh(far)
