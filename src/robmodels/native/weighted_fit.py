"""Weighted least squares for small, well-scaled designs, held one column to a row.

Sums run in a fixed order, without BLAS, so that no result depends on the number of threads.
"""

import math

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.native.compiler import kernel, summing_kernel

_DEPENDENT = 1e-13
EMPTY = 1e-20  # the mean square of a column that holds only rounding


@summing_kernel
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel
def fill_residuals(columns: Floats, y: Floats, fit: Floats, residuals: Floats) -> None:
    p = fit.size
    for i in range(y.size):
        residuals[i] = y[i]
    for j in range(p % 3):
        a = fit[j]
        for i in range(y.size):
            residuals[i] -= a * columns[j, i]
    for j in range(p % 3, p, 3):  # three at a time, for fewer passes through memory
        a, b, c = fit[j], fit[j + 1], fit[j + 2]
        x, z, w = columns[j], columns[j + 1], columns[j + 2]
        for i in range(y.size):
            residuals[i] = residuals[i] - a * x[i] - b * z[i] - c * w[i]


@summing_kernel
def _fill_tile(columns: Floats, weights: Floats, j: int, k: int, gram: Floats) -> None:
    """Three rows and columns of X'WX from (j, k), in one pass. At the edge, some are repeats."""
    last = len(columns) - 1
    j1, j2, k1, k2 = min(j + 1, last), min(j + 2, last), min(k + 1, last), min(k + 2, last)
    a0, a1, a2 = columns[j], columns[j1], columns[j2]
    b0, b1, b2 = columns[k], columns[k1], columns[k2]
    s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = 0.0
    for i in range(weights.size):
        u0, u1, u2 = weights[i] * a0[i], weights[i] * a1[i], weights[i] * a2[i]
        v0, v1, v2 = b0[i], b1[i], b2[i]
        s00, s01, s02 = s00 + u0 * v0, s01 + u0 * v1, s02 + u0 * v2
        s10, s11, s12 = s10 + u1 * v0, s11 + u1 * v1, s12 + u1 * v2
        s20, s21, s22 = s20 + u2 * v0, s21 + u2 * v1, s22 + u2 * v2
    gram[j, k], gram[j, k1], gram[j, k2] = s00, s01, s02
    gram[j1, k], gram[j1, k1], gram[j1, k2] = s10, s11, s12
    gram[j2, k], gram[j2, k1], gram[j2, k2] = s20, s21, s22


@summing_kernel
def _fill_products(columns: Floats, weights: Floats, values: Floats, products: Floats) -> None:
    """X'W times ``values``, also three columns to a pass."""
    last = len(columns) - 1
    for j in range(0, last + 1, 3):
        j1, j2 = min(j + 1, last), min(j + 2, last)
        a0, a1, a2 = columns[j], columns[j1], columns[j2]
        s0 = s1 = s2 = 0.0
        for i in range(weights.size):
            value = weights[i] * values[i]
            s0, s1, s2 = s0 + value * a0[i], s1 + value * a1[i], s2 + value * a2[i]
        products[j], products[j1], products[j2] = s0, s1, s2


@kernel
def gram_root(columns: Floats, weights: Floats) -> Floats:
    """The lower Cholesky factor of X'WX, in O(np²). A dependent column gets a zero pivot."""
    p, n = columns.shape
    root = np.empty((p, p))
    for j in range(0, p, 3):
        for k in range(0, j + 1, 3):
            _fill_tile(columns, weights, j, k, root)
    for j in range(p):
        for k in range(j + 1):
            whole = rest = root[j, k]
            for m in range(k):
                rest -= root[j, m] * root[k, m]
            root[k, j] = 0.0
            if k < j:
                root[j, k] = rest / root[k, k] if root[k, k] > 0 else 0.0
            else:
                root[j, j] = math.sqrt(rest) if rest > _DEPENDENT * whole + EMPTY * n else 0.0
    return root


@kernel
def weighted_step(columns: Floats, residuals: Floats, weights: Floats, fit: Floats) -> float:
    """Adds the weighted fit of ``residuals`` to ``fit``, and returns the step's length.

    Solving for the step lets the next one repair the rounding of the normal equations, and
    leaves alone any coefficient that the weighted rows do not determine.
    """
    p = fit.size
    root, step = gram_root(columns, weights), np.empty(p)
    _fill_products(columns, weights, residuals, step)
    for j in range(p):
        rest = step[j]
        for k in range(j):
            rest -= root[j, k] * step[k]
        step[j] = rest / root[j, j] if root[j, j] > 0 else 0.0
    for j in range(p - 1, -1, -1):
        rest = step[j]
        for k in range(j + 1, p):
            rest -= root[k, j] * step[k]
        step[j] = rest / root[j, j] if root[j, j] > 0 else 0.0
        fit[j] += step[j]
    return math.sqrt(dot(step, step))
