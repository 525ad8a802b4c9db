"""The minimum covariance determinant, by FAST-MCD (Rousseeuw and Van Driessen 1999).

A subset is held as the Cholesky factor of its sums of products, with a column of ones first.
That gives its determinant, and each row's leverage, which rises with its Mahalanobis distance.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from robmodels.native import small_sample
from robmodels.native.arrays import Bools, Floats
from robmodels.native.compiler import kernel
from robmodels.native.subsampling import completing_rows, elemental_fits
from robmodels.native.trimming import mark_smallest
from robmodels.native.weighted_fit import gram_root

_STARTS = 500
_FINALISTS = 10
_SCREENING_ROWS = 1000
_MAX_STEPS = 200
_FLAGGED_SHARE = 0.025


class Scatter(NamedTuple):
    centre: Floats
    covariance: Floats
    distances: Floats
    support: Bools  # the h rows of least determinant


def mcd(points: Floats, rng: np.random.Generator) -> Scatter | None:
    """The reweighted MCD of finite ``points`` (n × p), scaled as robustbase 0.95's ``covMcd``.

    None if it is singular: about half the rows lie in a hyperplane. Time is O(np²).
    """
    n, p = points.shape
    middle = np.median(points, axis=0)
    spreads = np.quantile(np.abs(points - middle), 0.6, axis=0)
    if n < p + 2 or not spreads.all():
        return None
    standard = (points - middle) / spreads
    support = _least_determinant(np.ascontiguousarray([np.ones(n), *standard.T]), rng)
    if support is None:
        return None
    rows = support
    for curve in small_sample.MCD:
        centre = standard[rows].mean(axis=0)
        covariance = np.atleast_2d(np.cov(standard[rows], rowvar=False))
        if not rows.all():
            covariance *= small_sample.consistency(rows.mean(), p) * curve.factor(n, p)
        variances, axes = np.linalg.eigh(covariance)
        if variances[0] <= 1e-13 * variances[-1]:
            return None
        squares = (((standard - centre) @ axes) ** 2 / variances).sum(axis=1)
        rows = squares < special.chdtri(p, _FLAGGED_SHARE)
    return Scatter(
        middle + spreads * centre, covariance * np.outer(spreads, spreads), squares**0.5, support
    )


def _least_determinant(columns: Floats, rng: np.random.Generator) -> Bools | None:
    k, n = columns.shape
    order = rng.permutation(n)
    rows = order[: max(_SCREENING_ROWS, 20 * k)]
    part = columns.take(np.append(rows, completing_rows(columns, rows, order)), axis=1)
    m = part.shape[1]
    subsets = elemental_fits(part, part[0], rng.integers(m, size=(_STARTS, k)), np.arange(m))[1]
    if (subsets < 0).any():
        return None
    starts = np.zeros((_STARTS, m))
    np.put_along_axis(starts, subsets, 1.0, axis=1)
    roots = [gram_root(part, start) for start in starts]
    steps = 2 if n > _SCREENING_ROWS // 4 else _MAX_STEPS
    screened = [concentrate_scatter(part, root, (m + k) // 2, steps) for root in roots]
    screened.sort(key=lambda outcome: outcome[0])
    finalists = (
        concentrate_scatter(columns, root, (n + k) // 2, _MAX_STEPS)
        for _, root, _ in screened[:_FINALISTS]
    )
    log_determinant, _, marks = min(finalists, key=lambda outcome: outcome[0])
    return marks > 0 if np.isfinite(log_determinant) else None


@kernel
def concentrate_scatter(
    columns: Floats, root: Floats, h: int, steps: int
) -> tuple[float, Floats, Floats]:
    """Up to ``steps`` C-steps from ``root``: half the log determinant, the root and the marks.

    A step moves to the h rows of least distance. A singular subset gives -inf; a singular
    start, which says nothing of any h rows, gives +inf.
    """
    k, n = columns.shape
    solved, leverages, marks, scratch = np.empty((k, n)), np.empty(n), np.empty(n), np.empty(n)
    value = np.inf
    for _ in range(steps):
        for i in range(n):
            leverages[i] = 0.0
        for j in range(k):
            if root[j, j] == 0:
                return value, root, marks
            for i in range(n):
                scratch[i] = columns[j, i]
            for m in range(j):
                for i in range(n):
                    scratch[i] -= root[j, m] * solved[m, i]
            for i in range(n):
                solved[j, i] = scratch[i] / root[j, j]
                leverages[i] += solved[j, i] ** 2
        mark_smallest(leverages, h, marks, scratch)
        root, previous, value = gram_root(columns, marks), value, 0.0
        for j in range(k):
            value += math.log(root[j, j])
        if value >= previous - 1e-12:
            break
    return value, root, marks
