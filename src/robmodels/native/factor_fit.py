"""Weighted least squares that sweeps a large factor out first, as fixed-effects regressions do.

With q other columns a step takes O(nq²), however many levels there are. Where ``factor`` is None,
these are the plain fits, and the rest is not compiled.
"""

import math

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.native.compiler import kernel
from robmodels.native.factor import Factor, subtract_levels
from robmodels.native.weighted_fit import EMPTY, fill_residuals, weighted_step


@kernel
def find_residuals(
    columns: Floats, factor: Factor | None, y: Floats, fit: Floats, residuals: Floats
) -> None:
    if factor is None:
        fill_residuals(columns, y, fit, residuals)
    else:
        slopes = np.empty(factor.other_places.size)
        for j in range(slopes.size):
            slopes[j] = fit[factor.other_places[j]]
        fill_residuals(factor.others, y, slopes, residuals)
        subtract_levels(factor, fit, residuals)


@kernel
def take_step(
    columns: Floats, factor: Factor | None, residuals: Floats, weights: Floats, fit: Floats
) -> float:
    """As ``weighted_step``."""
    if factor is None:
        return weighted_step(columns, residuals, weights, fit)
    within, means, shares = sweep(factor, weights)
    rest, slopes = np.empty(residuals.size), np.zeros(len(within))
    shifts = np.zeros(shares.size)
    _centre(factor, residuals, weights, shares, shifts, rest)
    squares = weighted_step(within, rest, weights, slopes) ** 2
    for j in range(slopes.size):
        fit[factor.other_places[j]] += slopes[j]
        for level in range(shifts.size):
            shifts[level] -= slopes[j] * means[j, level]
    for level in range(factor.places.size):
        step = shifts[level] / factor.heights[level]
        fit[factor.places[level]] += step
        squares += step * step
    return math.sqrt(squares)


@kernel
def sweep(factor: Factor, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """The other columns less their levels' weighted means; those means; and the levels' shares.

    A share is 1 over the level's weight. It and the means are 0 for a level that has no column or
    no weight.
    """
    q, n = factor.others.shape
    shares = np.zeros(factor.places.size + 1)
    for i in range(n):
        shares[factor.levels[i]] += weights[i]
    for level in range(factor.places.size):
        is_held = shares[level] * factor.heights[level] ** 2 > EMPTY * n
        shares[level] = 1 / shares[level] if is_held else 0.0
    shares[-1] = 0.0
    within, means = np.empty((q, n)), np.zeros((q, shares.size))
    for j in range(q):
        _centre(factor, factor.others[j], weights, shares, means[j], within[j])
    return within, means, shares


@kernel
def _centre(
    factor: Factor, values: Floats, weights: Floats, shares: Floats, means: Floats, rest: Floats
) -> None:
    levels = factor.levels
    for i in range(values.size):
        means[levels[i]] += weights[i] * values[i]
    for level in range(means.size):
        means[level] *= shares[level]
    for i in range(values.size):
        rest[i] = values[i] - means[levels[i]]
