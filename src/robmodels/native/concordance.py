"""Kendall's S for left-censored values: concordant less discordant pairs, of those surely ordered.

A detect lies above every lower value, and above a non-detect whose limit it equals.
"""

import numpy as np

from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.sorting import sort_in_place


@kernel
def _add(tree: np.ndarray, place: int) -> None:
    """Counts one more row at ``place`` in a Fenwick tree."""
    at = place + 1
    while at <= tree.size:
        tree[at - 1] += 1
        at += at & -at


@kernel
def _count_under(tree: np.ndarray, place: int) -> int:
    count = 0
    while place > 0:
        count += tree[place - 1]
        place -= place & -place
    return count


@kernel
def residual_concordance(
    y: Floats, detected: Bools, x: Floats, places: Ints, starts: Ints, slope: float, order: Ints
) -> tuple[float, float]:
    """S between x and y - slope · x, summed over strata, and its variance. O(n log n) time.

    The risk set of a value is the k rows that are reported at or under it. If the residuals do
    not depend on x, its d detects are any d of these, whatever the limits. Each adds its centred
    rank in x, doubled, to S; so the variance is the sum of d(k - d)/(k - 1) · (k³ - Σt³)/3k,
    where t counts the set's ties in x.

    Parameters
    ----------
    places
        Each row's place among its stratum's distinct x, from zero.
    starts
        Where each stratum's rows begin, and where the last ends.
    order
        The rows of each stratum in any order. It comes back sorted by residual, which makes the
        next call at a similar slope quick.
    """
    n = y.size
    keys, spare_keys, codes = np.empty(n), np.empty(n), np.empty(n, np.int64)
    trees, ties = np.zeros(n, np.int32), np.zeros(n, np.int32)  # half the misses of the cache
    for at in range(n):
        keys[at] = y[order[at]] - slope * x[order[at]]
    score = variance = 0.0
    for stratum in range(starts.size - 1):
        start, stop = starts[stratum], starts[stratum + 1]
        sort_in_place(keys[start:stop], order[start:stop], spare_keys, codes)
        for at in range(start, stop):  # in a loop of its own, the processor can read ahead
            codes[at] = 2 * places[order[at]] + detected[order[at]]
        tree, tied = trees[start:stop], ties[start:stop]
        first, cubes = start, 0.0  # cubes is (k³ - Σt³)/3
        for at in range(start, stop):
            place, k = codes[at] // 2, at - start + 1
            cubes += k * (k - 1) - tied[place] * (tied[place] + 1.0)
            tied[place] += 1
            _add(tree, place)
            if at + 1 < stop and keys[at + 1] == keys[at]:
                continue
            d = 0
            for member in range(first, at + 1):
                if codes[member] % 2:
                    place = codes[member] // 2
                    score += 2 * _count_under(tree, place) + tied[place] - k
                    d += 1
            if k > 1:
                variance += d * (k - d) / (k - 1) * cubes / k
            first = at + 1
    return score, variance


@kernel
def censored_concordance(x_keys: Ints, y_keys: Ints) -> float:
    """S when both variables are censored, in O(n log n) time.

    A key is twice the value's place among the distinct ones, plus one for a detect. The rows
    come sorted by ``x_keys``.
    """
    n = x_keys.size
    every, detects = np.zeros(2 * n, np.int32), np.zeros(2 * n, np.int32)
    score, first, n_detects = 0.0, 0, 0
    for at in range(n):
        if x_keys[at] % 2:
            key = y_keys[at]
            score += key % 2 * _count_under(every, key)
            score -= n_detects - _count_under(detects, key + 1)
        if at + 1 < n and x_keys[at + 1] != x_keys[at]:
            for key in y_keys[first : at + 1]:
                _add(every, key)
                if key % 2:
                    _add(detects, key)
                    n_detects += 1
            first = at + 1
    return score
