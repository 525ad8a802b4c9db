"""The likelihood of a censored Gaussian AR(1) that is measured with noise, at any times.

Noise means that no row, not even an exact one, cuts the past off from the future. So Kalman's
smoother first takes the exact rows out. Given those, the signal at the censored rows is still a
Gaussian chain, and a mixture of normals is carried along it.
"""

import math
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel, summing_kernel
from robmodels.native.normal import LOG_ROOT_2PI, log_between, moments_between

_NEGLIGIBLE = 20.0  # a fall in log density past which nothing is integrated
_UNLINKED = 1e-9
_FEWEST_SPLITS = 24


class Mixtures(NamedTuple):
    """For each row, normals with one variance. The first ``counts`` of them are in use."""

    means: Floats
    weights: Floats
    variances: Floats
    counts: Ints


@kernel
def condition_on_exact(
    carry: Floats, noise: Floats, nugget: float, lower: Floats, upper: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """The log-likelihood of the exact rows, and the signal's law at the others given them.

    The signal at row t is carry[t] times the last, plus a shock of variance noise[t]. A row is
    its signal plus an error of variance ``nugget``, which must be positive. O(n) time.

    Returns
    -------
    value
    means, sds, links
        For each row whose bounds differ. ``links`` is the correlation with the one before.
    """
    n, hidden = lower.size, 0
    mean, variance = np.empty(n), np.empty(n)
    value = m = v = 0.0
    for t in range(n):
        m, v = carry[t] * m, carry[t] ** 2 * v + noise[t]
        if lower[t] < upper[t]:
            hidden += 1
        else:
            total, surprise = v + nugget, lower[t] - m
            value -= LOG_ROOT_2PI + (math.log(total) + surprise**2 / total) / 2
            m, v = m + v / total * surprise, v * nugget / total
        mean[t], variance[t] = m, v
    means, sds, links = np.empty(hidden), np.empty(hidden), np.zeros(hidden)
    covariance = 0.0  # with the next hidden row
    for t in range(n - 1, -1, -1):
        if t < n - 1:
            predicted = carry[t + 1] ** 2 * variance[t] + noise[t + 1]
            gain = variance[t] * carry[t + 1] / predicted
            m = mean[t] + gain * (m - carry[t + 1] * mean[t])
            v = variance[t] * noise[t + 1] / predicted + gain**2 * v
            covariance *= gain
        if lower[t] < upper[t]:
            hidden -= 1
            means[hidden], sds[hidden] = m, math.sqrt(v)
            if hidden + 1 < means.size:
                links[hidden + 1] = min(covariance / (sds[hidden] * sds[hidden + 1]), 1.0)
            covariance = v
    return value, means, sds, links


@kernel
def filter_bounds(
    links: Floats,
    sizes: Ints,
    errors: Floats,
    lower: Floats,
    upper: Floats,
    rules: Floats,
    rule_starts: Ints,
    before: Mixtures,
) -> float:
    """The log probability that a chain of unit variance, plus noise, stays within bounds.

    Each normal of the mixture splits at the nodes of a rule, and the many that result are
    merged again into a few with the same moments. The time is linear in the rows.

    Parameters
    ----------
    links, errors
        Each row's correlation with the one before, and the variance of its noise.
    sizes
        How many normals each row's mixture may have.
    rules, rule_starts
        Gauss–Legendre nodes and weights on (-1, 1), as rows; the rules lie end to end.
    before
        Filled with the chain's law at each row, given the rows before.
    """
    n, most = links.size, before.means.shape[1]
    room = most * (rule_starts[-1] - rule_starts[-2])
    points, masses, chances = np.empty(room), np.empty(room), np.empty(most)
    value = 0.0
    for t in range(n):
        means, weights = before.means[t], before.weights[t]
        if t == 0 or links[t] < _UNLINKED:
            means[0], weights[0], before.variances[t], before.counts[t] = 0.0, 1.0, 1.0, 1
        count, variance = before.counts[t], before.variances[t]
        sd, best, total = math.sqrt(variance + errors[t]), -math.inf, 0.0
        for k in range(count):
            chances[k] = log_between((lower[t] - means[k]) / sd, (upper[t] - means[k]) / sd)
            chances[k] += math.log(weights[k])
            best = max(best, chances[k])
        for k in range(count):
            chances[k] = math.exp(chances[k] - best)
            total += chances[k]
        value += best + math.log(total)
        if t + 1 == n or links[t + 1] < _UNLINKED:
            continue
        link, size, chosen = links[t + 1], sizes[t + 1], 0
        while rule_starts[chosen + 1] - rule_starts[chosen] < max(2 * size, _FEWEST_SPLITS):
            chosen += 1
        rule = rules[:, rule_starts[chosen] : rule_starts[chosen + 1]]
        splits = rule.shape[1]
        for k in range(count):
            low, high = (lower[t] - means[k]) / sd, (upper[t] - means[k]) / sd
            mode = min(max(0.0, low), high)
            reach = math.sqrt(mode * mode + 2 * _NEGLIGIBLE)
            low, high, summed = max(low, -reach), min(high, reach), 0.0
            for j in range(splits):
                z = low + (high - low) * (1 + rule[0, j]) / 2
                points[k * splits + j] = link * (means[k] + variance / sd * z)
                masses[k * splits + j] = rule[1, j] * math.exp((mode - z) * (mode + z) / 2)
                summed += masses[k * splits + j]
            for j in range(k * splits, (k + 1) * splits):
                masses[j] *= chances[k] / (total * summed)
        used = count * splits
        before.counts[t + 1] = _merge(
            points[:used], masses[:used], before.means[t + 1, :size], before.weights[t + 1, :size]
        )
        before.variances[t + 1] = link**2 * variance * errors[t] / sd**2 + (1 - link) * (1 + link)
    return value


@summing_kernel
def _merge(points: Floats, masses: Floats, nodes: Floats, weights: Floats) -> int:
    """Gauss's rule for a discrete law, by Stieltjes' recurrence. Returns how many nodes it has.

    With m nodes it keeps the first 2m - 1 moments (Golub and Welsch 1969).
    """
    size, centre = nodes.size, 0.0
    jacobi = np.zeros((size, size))
    current, previous = np.empty(points.size), np.zeros(points.size)
    for i in range(points.size):
        centre += masses[i] * points[i]
        current[i] = math.sqrt(masses[i])
    norm, count = 0.0, 0
    while count < size:
        middle = square = 0.0
        for i in range(points.size):
            middle += (points[i] - centre) * current[i] ** 2
        jacobi[count, count] = middle
        for i in range(points.size):
            previous[i] = (points[i] - centre - middle) * current[i] - norm * previous[i]
            square += previous[i] ** 2
        norm = math.sqrt(square)
        count += 1
        if count == size or not norm > 1e-9:
            break
        jacobi[count, count - 1] = jacobi[count - 1, count] = norm
        for i in range(points.size):
            previous[i] /= norm
        current, previous = previous, current
    values, vectors = np.linalg.eigh(jacobi[:count, :count])
    for k in range(count):
        nodes[k], weights[k] = centre + values[k], max(vectors[0, k] ** 2, 1e-300)
    return count


@kernel
def expected_within(
    errors: Floats, lower: Floats, upper: Floats, before: Mixtures, after: Mixtures
) -> Floats:
    """Each row's mean given all bounds, from the filters run forwards and backwards.

    The rows of ``after`` are in reverse order. The chain's law given both sides is the product
    of the two filters' over its own standard normal law.
    """
    n = errors.size
    expected = np.empty(n)
    for t in range(n):
        r = n - 1 - t
        p, q = before.variances[t], after.variances[r]
        both = p + q - p * q
        sd, best, total, moment = math.sqrt(p * q / both + errors[t]), -math.inf, 0.0, 0.0
        for j in range(before.counts[t]):
            for k in range(after.counts[r]):
                a, b = before.means[t, j], after.means[r, k]
                mean = (a * q + b * p) / both
                low, high = (lower[t] - mean) / sd, (upper[t] - mean) / sd
                height = math.log(before.weights[t, j]) + math.log(after.weights[r, k])
                height += log_between(low, high) - ((a - b) ** 2 - a * a * q - b * b * p) / both / 2
                if height > best:
                    shrink, best = math.exp(best - height), height
                    total, moment = total * shrink, moment * shrink
                if height > best - 2 * _NEGLIGIBLE:
                    mass = math.exp(height - best)
                    total += mass
                    moment += mass * (mean + sd * moments_between(low, high)[0])
        expected[t] = moment / total
    return expected
