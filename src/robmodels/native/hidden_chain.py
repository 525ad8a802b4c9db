"""Recursions for Gaussian regressions whose regime follows a hidden Markov chain.

Row t is reached from the row before by the matrix ``moves[kinds[t]]``. A kind of -1 starts a
new series from ``initial``. Each recursion takes O(nL²) time for L regimes. Arrays over rows
have them on their last axis.
"""

import math
from collections.abc import Sized

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel, summing_kernel
from robmodels.native.cross_products import BLOCK, add_products
from robmodels.native.normal import LOG_ROOT_2PI
from robmodels.native.small_matrices import cholesky_in_place, solve_in_place

_RESCALE_UNDER = 1e-30
_UNROLLED_UP_TO = 3


def unrolled(count: int) -> Sized:
    """Something of this length. A tuple's is known when compiling, so loops over it unroll."""
    return (0,) * count if count <= _UNROLLED_UP_TO else np.empty(count)


@summing_kernel
def log_densities(columns: Floats, beta: Floats, sigma: Floats) -> tuple[Floats, Floats, Floats]:
    """Each regime's log density of each row, the same less the row's largest, and that largest."""
    (regimes, m, k), n = beta.shape, columns.shape[1]
    densities, relative, tops = np.empty((regimes, n)), np.empty((regimes, n)), np.empty(n)
    buffer = np.empty(BLOCK)
    for regime in range(regimes):
        root, maps, constant = np.empty((m, m)), np.zeros((m, k + m)), 0.0
        for i in range(m):
            maps[i, k + i] = 1
            for j in range(m):
                root[i, j] = sigma[regime, i, j]
            for j in range(k):
                maps[i, j] = -beta[regime, i, j]
        is_valid = cholesky_in_place(root)
        for i in range(m):
            constant -= math.log(root[i, i]) + LOG_ROOT_2PI if is_valid else math.nan
        solve_in_place(root, maps)  # they now give whitened residuals
        for start in range(0, n, BLOCK):
            out = densities[regime, start : start + BLOCK]
            for t in range(out.size):
                out[t] = constant
            for i in range(m):
                for t in range(out.size):
                    buffer[t] = 0
                for j in range(k + m):
                    column, factor = columns[j, start : start + BLOCK], maps[i, j]
                    for t in range(out.size):
                        buffer[t] += factor * column[t]
                for t in range(out.size):
                    out[t] -= 0.5 * buffer[t] * buffer[t]
        for t in range(n):
            is_top = (regime == 0) | (densities[regime, t] > tops[t])
            tops[t] = densities[regime, t] if is_top else tops[t]
    for regime in range(regimes):
        for t in range(n):
            relative[regime, t] = densities[regime, t] - tops[t]
    return densities, relative, tops


@kernel
def forward(
    regimes: Sized,
    filtered: Floats,
    densities: Floats,
    tops: Floats,
    kinds: Ints,
    moves: Floats,
    initial: Floats,
) -> float:
    """The log-likelihood. ``filtered`` comes as densities over exp(tops), and leaves as each row's
    probabilities once it is seen.

    The recursion is rescaled only when it has to be, which keeps logs and divisions off its path.
    """
    count, loglik, total = len(regimes), 0.0, 1.0
    before, after = np.zeros(count), np.zeros(count)
    for t in range(np.uint64(kinds.size)):
        kind, scale, top, total = kinds[t], total, tops[t], 0.0
        for j in range(count):
            chance = initial[j] * scale
            if kind >= 0:
                chance = after[0] * moves[kind, 0, j]
                for i in range(1, count):
                    chance += after[i] * moves[kind, i, j]
            before[j] = chance
        for j in range(count):
            after[j] = before[j] * filtered[j, t]
            total += after[j]
        if not total > _RESCALE_UNDER:
            top, total = -math.inf, 0.0
            for j in range(count):  # an impossible regime must not set the scale
                top = max(top, densities[j, t]) if before[j] > 0 else top
            for j in range(count):
                after[j] = before[j] / scale * math.exp(min(densities[j, t] - top, 0.0))
                total += after[j]
            for j in range(count):
                after[j] /= total
            loglik, total = loglik + math.log(scale) + math.log(total), 1.0
        loglik += top
        share = 1 / total
        for j in range(count):
            filtered[j, t] = after[j] * share
    return loglik + math.log(total)


@kernel
def backward(regimes: Sized, filtered: Floats, kinds: Ints, moves: Floats) -> tuple[Floats, Floats]:
    """Smoothed probabilities, and the expected number of each move of each kind."""
    count, n = len(regimes), kinds.size
    smoothed, joint, ratios = np.empty((count, n)), np.zeros(moves.shape), np.empty(count)
    for back in range(n):
        t, following = np.uint64(n - 1 - back), np.uint64(n - back)
        kind = kinds[following] if back else -1
        if kind < 0:
            for i in range(count):
                smoothed[i, t] = filtered[i, t]
            continue
        for j in range(count):
            predicted = 0.0
            for i in range(count):
                predicted += filtered[i, t] * moves[kind, i, j]
            ratios[j] = smoothed[j, following] * (1 / predicted if predicted > 1e-300 else 0.0)
        for i in range(count):
            total = 0.0
            for j in range(count):
                both = filtered[i, t] * moves[kind, i, j] * ratios[j]
                total += both
                joint[kind, i, j] += both
            smoothed[i, t] = total
    return smoothed, joint


@summing_kernel
def weighted_products(columns: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Σ weights[l, t] row row' for each regime, and Σ weights; BLAS would round by thread count."""
    (q, n), count = columns.shape, len(weights)
    sums, totals, weighted = np.zeros((count, q, q)), np.zeros(count), np.empty(BLOCK)
    for start in range(0, n, BLOCK):
        for regime in range(count):
            shares, total = weights[regime, start : start + BLOCK], 0.0
            for t in range(shares.size):
                total += shares[t]
            totals[regime] += total
            add_products(columns, start, shares, weighted, sums[regime])
    return sums, totals


@kernel
def viterbi(densities: Floats, kinds: Ints, log_moves: Floats, log_initial: Floats) -> Ints:
    """The likeliest sequence of regimes."""
    count, n = densities.shape
    sources, path = np.zeros((n, count), dtype=np.int64), np.zeros(n, dtype=np.int64)
    best, previous = np.zeros(count), np.zeros(count)
    for t in range(n):
        best, previous = previous, best
        for j in range(count):
            best[j] = -math.inf
            for i in range(count):
                score = previous[i] + (
                    log_initial[j] if kinds[t] < 0 else log_moves[kinds[t], i, j]
                )
                if score > best[j]:
                    best[j], sources[t, j] = score, i
            best[j] += densities[j, t]
    for j in range(count):
        if best[j] > best[path[-1]]:
            path[-1] = j
    for t in range(n - 1, 0, -1):
        path[t - 1] = sources[t, path[t]]
    return path


@kernel
def simulate(
    Y: Floats,
    X: Floats,
    windows: Ints,
    beta: Floats,
    roots: Floats,
    kinds: Ints,
    moves: Floats,
    initial: Floats,
    uniforms: Floats,
    normals: Floats,
) -> Ints:
    """Overwrites the row of Y that ends each window (t, t - 1, ..., t - p); returns the regimes."""
    m, k = Y.shape[1], X.shape[1]
    path = np.zeros(kinds.size, dtype=np.int64)
    for at in range(kinds.size):
        chances = initial if kinds[at] < 0 else moves[kinds[at], path[at - 1]]
        regime, total = 0, chances[0]
        while total <= uniforms[at] and regime + 1 < initial.size:
            regime += 1
            total += chances[regime]
        path[at], t = regime, windows[at, 0]
        for i in range(m):
            value = 0.0
            for j in range(k):
                value += beta[regime, i, j] * X[t, j]
            for j in range(m):
                value += roots[regime, i, j] * normals[at, j]
                for lag in range(1, windows.shape[1]):
                    value += beta[regime, i, k + (lag - 1) * m + j] * Y[windows[at, lag], j]
            Y[t, i] = value
    return path
