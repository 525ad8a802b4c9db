"""Minimises rank dispersions: Gehan's, and Datta's weighted (4), (6) and (8)."""

import math
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.rounded_ranks import mean_score, score_intervals
from robmodels.native.sorting import sort_in_place

_EPSILON = 2.0**-52
_DILATION = 3.0
_USUAL_ITERATIONS = 60  # per parameter
_MAX_STEPS = 400  # along one line; the step has doubled past any float's reach by then


class Problem(NamedTuple):
    """The dispersion D(θ) = Σ s_i e_i, where s_i is a score that follows from e_i's rank.

    With θ = (b, h) and a = y - Xb, the residual of window (t, t-1, ..., t-p) is
    e = a[t] - Σ h[j] a[t-j]. Without autoregression, a window is one row.

    Attributes
    ----------
    columns : shape (k, n)
        X transposed.
    weights : shape (m,)
        For each window: 1 if observed and 0 if censored (Gehan), or its positive weight.
    scores : shape (total,)
        The score of each rank from 1 to ``total``; empty for Gehan's loss.
    linear
        Whether the scores are evenly spaced, as Wilcoxon's are.
    margins : shape (m,)
        Half the width of the interval that each residual is spread over; empty if all are points.
    """

    y: Floats
    columns: Floats
    windows: Ints
    weights: Floats
    scores: Floats
    linear: bool
    margins: Floats


class _Scratch(NamedTuple):
    errors: Floats
    loads: Floats
    residuals: Floats
    keys: Floats
    spare_keys: Floats
    order: Ints
    spare_order: Ints


@kernel
def _gradient(problem: Problem, theta: Floats, scratch: _Scratch, gradient: Floats) -> float:
    """Writes a subgradient of D, by one sort. Returns the scores' norm, which bounds rounding."""
    y, columns, windows, weights, scores, linear, margins = problem
    errors, loads, residuals, keys, spare_keys, order, spare_order = scratch
    k, n = columns.shape
    m, lags = windows.shape[0], windows.shape[1] - 1
    for t in range(n):
        errors[t] = y[t]
    for j in range(k):
        slope = theta[j]
        for t in range(n):
            errors[t] -= slope * columns[j, t]
    for i in range(m):
        residuals[i] = errors[windows[i, 0]]
        for lag in range(1, lags + 1):
            residuals[i] -= theta[k + lag - 1] * errors[windows[i, lag]]
    if margins.size == 0:
        for i in range(m):
            keys[i] = residuals[order[i]]
    else:
        for i in range(keys.size):
            end = order[i]
            keys[i] = residuals[end // 2] + (2 * (end % 2) - 1) * margins[end // 2]
    sort_in_place(keys, order, spare_keys, spare_order)

    total = 0.0
    for i in range(m):
        total += weights[i]
    own, mean = residuals, 0.0  # now free to hold each window's score
    if margins.size:
        score_intervals(keys, order, margins, weights, total, scores, own, spare_keys)
    else:
        mean = _score_points(order, weights, total, scores, linear, own) / total

    for t in range(n):
        loads[t] = 0.0
    for j in range(theta.size):
        gradient[j] = 0.0
    squares = 0.0
    for i in range(m):
        score = own[i] - mean * weights[i]
        squares += score * score
        loads[windows[i, 0]] += score
        for lag in range(1, lags + 1):
            loads[windows[i, lag]] -= theta[k + lag - 1] * score
            gradient[k + lag - 1] -= score * errors[windows[i, lag]]
    for j in range(k):
        gradient[j] = -_dot(loads, columns[j])
    return math.sqrt(squares)


@kernel
def _score_points(
    order: Ints, weights: Floats, total: float, scores: Floats, linear: bool, own: Floats
) -> float:
    """Writes each residual's score, from its place in ``order``. Returns their sum."""
    below = summed = rank = 0.0
    stretch = scores.size / total
    spacing = (scores[-1] - scores[0]) / (scores.size - 1) if linear else 0.0
    for i in range(order.size):
        weight = weights[order[i]]
        below += weight
        if scores.size == 0:
            # An observed residual gains from each one under it; each loses to the observed above.
            own[order[i]] = weight * i - (total - below)
            continue
        start, rank = rank, below * stretch
        if linear:
            score = weight * (scores[0] + (rank - 1) * spacing)
        else:
            # Averaged over the ranks that a heavy row spans, or D would jump as two rows cross.
            score = weight * mean_score(scores, start, rank)
        own[order[i]] = score
        summed += score
    return summed


@kernel
def minimise(
    problem: Problem,
    theta: Floats,
    whitening: Floats,
    spreads: Floats,
    first_step: float,
    precision: float,
    max_iter: int,
) -> bool:
    """Moves ``theta`` to a minimum of D, and says whether it got there.

    Shor's r-algorithm: a subgradient method that shrinks space along each jump of the
    gradient. It needs no smoothness, so ties do no harm, and gains a digit every few
    iterations per parameter. An iteration costs O(nk + n log n) time and O(n) memory.

    Parameters
    ----------
    whitening : shape (p, p)
        Its columns are steps in θ that each move the residuals by an RMS of 1, orthogonally.
    spreads : shape (p,)
        The RMS change of the residuals for a unit change of each parameter.
    first_step, precision
        Step lengths, as an RMS change of the residuals.
    """
    p, n, m = theta.size, problem.y.size, problem.weights.size
    ends = m + problem.margins.size  # an interval has two to sort
    order, spare_order = np.empty(ends, dtype=np.int64), np.empty(ends, dtype=np.int64)
    for i in range(ends):
        order[i] = i
    residuals, keys = np.empty(m), np.empty(ends)
    spare_keys = residuals if ends == m else np.empty(ends)
    scratch = _Scratch(np.empty(n), np.empty(n), residuals, keys, spare_keys, order, spare_order)
    raw, old, new = np.empty(p), np.empty(p), np.empty(p)
    dilated, direction, move = np.empty(p), np.empty(p), np.empty(p)
    metric = np.empty((p, p))
    for i in range(p):
        for j in range(p):
            metric[i, j] = 1.0 if i == j else 0.0

    size = _gradient(problem, theta, scratch, raw)
    _multiply(whitening, raw, old, True)
    step, quiet = first_step, 0
    for iteration in range(max_iter):
        noise = 64 * _EPSILON * size * math.sqrt(n)
        _multiply(metric, old, dilated, True)
        _normalise(dilated)
        _multiply(metric, dilated, direction, False)
        length = _normalise(direction)
        if quiet > min(p, 8) + 1 or _dot(old, old) <= noise * noise or not length > 0:
            _centre(problem, theta, scratch, raw, spreads, precision, noise)
            return True
        step *= length
        _multiply(whitening, direction, move, False)
        travelled = 0.0
        for taken in range(_MAX_STEPS + 1):
            if taken == _MAX_STEPS:
                return False
            if taken >= 2:
                step *= 1.2 if taken < 5 else 2.0
            for j in range(p):
                theta[j] -= step * move[j]
            travelled += step
            size = _gradient(problem, theta, scratch, raw)
            _multiply(whitening, raw, new, True)
            if not _dot(direction, new) > noise:
                break
        if travelled == step:
            step *= 0.9
        # Where the minimum is a flat face, steps along it stay long but cross no contours.
        across = travelled * max(_cosine(direction, old), _cosine(direction, new))
        reach = 0.0
        for j in range(p):
            reach += abs(theta[j]) * spreads[j]
            direction[j] = new[j] - old[j]
            old[j] = new[j]
        # A far-out regressor coarsens the rounding, and the search then dithers at that level.
        slack = 2.0 ** min(max(iteration / (p + 1) - _USUAL_ITERATIONS, 0.0), 24.0)
        rounding = 16 * _EPSILON * reach * slack
        is_quiet = travelled < max(precision, rounding) or across < max(precision / 100, rounding)
        quiet = quiet + 1 if is_quiet else 0
        _multiply(metric, direction, dilated, True)
        _normalise(dilated)
        _multiply(metric, dilated, direction, False)
        for i in range(p):
            for j in range(p):
                metric[i, j] += (1 / _DILATION - 1) * direction[i] * dilated[j]
                metric[i, j] /= length
    return False


@kernel
def _centre(
    problem: Problem,
    theta: Floats,
    scratch: _Scratch,
    gradient: Floats,
    spreads: Floats,
    precision: float,
    noise: float,
) -> None:
    """Where D is flat along a parameter, moves it to the middle of the flat stretch."""
    for j in range(theta.size):
        start, resolution, shift = theta[j], precision / spreads[j], 0.0
        for sign in (-1.0, 1.0):
            flat, steep = 0.0, math.inf
            for _ in range(_MAX_STEPS):
                trial = (flat + steep) / 2 if steep < math.inf else max(8 * flat, 100 * resolution)
                theta[j] = start + sign * trial
                _gradient(problem, theta, scratch, gradient)
                if abs(gradient[j]) <= noise * spreads[j]:
                    flat = trial
                else:
                    steep = trial
                if flat == 0 or steep - flat <= max(resolution, 8 * _EPSILON * flat):
                    shift += sign * flat / 2
                    break
        theta[j] = start + shift


# Written out because BLAS takes longer to compile, and its threads would vary the rounding.
@kernel
def _dot(a: Floats, b: Floats) -> float:
    even = odd = 0.0
    for i in range(1, a.size, 2):
        even += a[i - 1] * b[i - 1]
        odd += a[i] * b[i]
    return even + odd + (a[-1] * b[-1] if a.size % 2 else 0.0)


@kernel
def _cosine(unit: Floats, vector: Floats) -> float:
    return abs(_dot(unit, vector)) / (math.sqrt(_dot(vector, vector)) + 1e-300)


@kernel
def _normalise(vector: Floats) -> float:
    length = math.sqrt(_dot(vector, vector))
    for i in range(vector.size):
        vector[i] = vector[i] / length if length > 0 else 0.0
    return length


@kernel
def _multiply(matrix: Floats, vector: Floats, out: Floats, transposed: bool) -> None:
    for i in range(out.size):
        out[i] = 0.0
        for j in range(vector.size):
            out[i] += (matrix[j, i] if transposed else matrix[i, j]) * vector[j]
