"""Weighted log-rank statistics of left-censored values in groups."""

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel


@kernel
def excess_detects(
    groups: Ints, sizes: Ints, detects: Ints, weights: Floats, excess: Floats, covariance: Floats
) -> None:
    """Fills in each group's weighted detects less those expected, and their covariance.

    The rows come in rising order, with non-detects before the detects of the same value. For
    each detected value, ``sizes`` counts the rows up to its last, and ``detects`` those that
    have it. O(n + values · groups²) time.
    """
    count = excess.size
    at_risk, row = np.zeros(count), 0
    excess[:] = 0
    covariance[:] = 0
    for t in range(sizes.size):
        k, d, weight = sizes[t], detects[t], weights[t]
        while row < k:
            at_risk[groups[row]] += 1
            if row >= k - d:
                excess[groups[row]] += weight
            row += 1
        spread = weight * weight * d * (k - d) / (max(k - 1, 1) * float(k) * k)
        for i in range(count):
            excess[i] -= weight * d * at_risk[i] / k
            for j in range(i):
                covariance[i, j] -= spread * at_risk[i] * at_risk[j]
            covariance[i, i] += spread * at_risk[i] * (k - at_risk[i])


@kernel
def chi_squared(excess: Floats, covariance: Floats) -> tuple[float, int]:
    """u'V⁻u and the rank of V, from its lower triangle, by elimination. Both are overwritten."""
    count = excess.size
    whole = np.empty(count)
    for i in range(count):
        whole[i] = covariance[i, i]
    total, rank = 0.0, 0
    for i in range(count):
        pivot = covariance[i, i]
        if pivot > 1e-8 * whole[i]:
            total += excess[i] * excess[i] / pivot
            rank += 1
            for j in range(i + 1, count):
                factor = covariance[j, i] / pivot
                excess[j] -= factor * excess[i]
                for m in range(i + 1, j + 1):
                    covariance[j, m] -= factor * covariance[m, i]
    return total, rank


@kernel
def statistics_of(
    dealings: Ints, count: int, sizes: Ints, detects: Ints, weights: Floats
) -> Floats:
    """For each row of group codes, the root of chi-squared, signed as the first group's excess."""
    excess, covariance = np.empty(count), np.empty((count, count))
    roots = np.empty(dealings.shape[0])
    for at in range(roots.size):
        excess_detects(dealings[at], sizes, detects, weights, excess, covariance)
        sign = 1.0 if excess[0] > 0 else -1.0
        roots[at] = sign * np.sqrt(chi_squared(excess, covariance)[0])
    return roots
