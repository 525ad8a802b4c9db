"""Minimises rank dispersions: Gehan's, and Datta's weighted (4), (6) and (8)."""

import math
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.factor import Factor, subtract_levels
from robmodels.native.rounded_ranks import mean_score, score_intervals
from robmodels.native.sorting import sort_in_place
from robmodels.native.weighted_fit import dot

_EPSILON = 2.0**-52
_DILATION = 3.0
_FEW_PARAMETERS = 20
_USUAL_ITERATIONS = 60  # per parameter
_MAX_STEPS = 400  # along one line; the step has doubled past any float's reach by then


class Problem(NamedTuple):
    """The dispersion D(θ) = Σ s_i e_i, where s_i is a score that follows from e_i's rank.

    With θ = (b, h) and a = y - Xb, the residual of window (t, t-1, ..., t-p) is
    e = a[t] - Σ h[j] a[t-j]. Without autoregression, a window is one row.

    Attributes
    ----------
    columns : shape (k, n)
        X transposed, less the columns of ``factor``.
    places
        Where in θ the coefficient of each of ``columns`` is.
    weights : shape (m,)
        For each window: 1 if observed and 0 if censored (Gehan), or its positive weight.
    scores : shape (total,)
        The score of each rank from 1 to ``total``; empty for Gehan's loss.
    linear
        Whether the scores are evenly spaced, as Wilcoxon's are.
    margins : shape (m,)
        Half the width of the interval that each residual is spread over.

    What is None is not compiled.
    """

    y: Floats
    columns: Floats
    places: Ints
    factor: Factor | None
    windows: Ints
    weights: Floats
    scores: Floats
    linear: bool
    margins: Floats | None


class Scratch(NamedTuple):
    """Room for one evaluation. ``order`` keeps the last ranking, from which the next is quick."""

    errors: Floats
    loads: Floats
    residuals: Floats
    keys: Floats
    spare_keys: Floats
    order: Ints
    spare_order: Ints


def scratch_for(problem: Problem) -> Scratch:
    n, m = problem.y.size, problem.weights.size
    ends = m if problem.margins is None else 2 * m
    residuals, order = np.empty(m), np.arange(ends)
    spare_keys = residuals if ends == m else np.empty(ends)
    return Scratch(
        np.empty(n), np.empty(n), residuals, np.empty(ends), spare_keys, order, order.copy()
    )


@kernel
def subgradient(problem: Problem, theta: Floats, scratch: Scratch, gradient: Floats) -> float:
    """Writes a subgradient of D, by one sort. Returns the scores' norm, which bounds rounding."""
    y, columns, places, factor, windows, weights, scores, linear, margins = problem
    errors, loads, own, keys, spare_keys, order, spare_order = scratch
    m, lags = windows.shape[0], windows.shape[1] - 1
    k = theta.size - lags
    for t in range(y.size):
        errors[t], loads[t] = y[t], 0.0
    for j in range(places.size):
        slope = theta[places[j]]
        for t in range(y.size):
            errors[t] -= slope * columns[j, t]
    _take_levels(factor, theta, errors)
    total = 0.0
    for i in range(m):
        residual = errors[windows[i, 0]]
        for lag in range(lags):
            residual -= theta[k + lag] * errors[windows[i, lag + 1]]
        own[i] = residual
        total += weights[i]
    _fill_keys(margins, own, order, keys)
    sort_in_place(keys, order, spare_keys, spare_order)
    # From here on, ``own`` holds each window's score.
    mean = _score(margins, keys, order, weights, total, scores, linear, own, spare_keys) / total
    for j in range(theta.size):
        gradient[j] = 0.0
    squares = 0.0
    for i in range(m):
        score = own[i] - mean * weights[i]
        squares += score * score
        loads[windows[i, 0]] += score
        for lag in range(lags):
            loads[windows[i, lag + 1]] -= theta[k + lag] * score
            gradient[k + lag] -= score * errors[windows[i, lag + 1]]
    for j in range(places.size):
        gradient[places[j]] = -dot(loads, columns[j])
    _load_levels(factor, loads, gradient)
    return math.sqrt(squares)


@kernel
def _take_levels(factor: Factor | None, theta: Floats, errors: Floats) -> None:
    if factor is not None:
        subtract_levels(factor, theta, errors)


@kernel
def _load_levels(factor: Factor | None, loads: Floats, gradient: Floats) -> None:
    """The loads sum to zero, so it does not matter that the levels' columns are not centred."""
    if factor is not None:
        for t in range(loads.size):
            level = factor.levels[t]
            if level < factor.places.size:
                gradient[factor.places[level]] -= factor.heights[level] * loads[t]


@kernel
def _fill_keys(margins: Floats | None, residuals: Floats, order: Ints, keys: Floats) -> None:
    for i in range(keys.size):
        end = order[i]
        if margins is None:
            keys[i] = residuals[end]
        else:
            keys[i] = residuals[end // 2] + (2 * (end % 2) - 1) * margins[end // 2]


@kernel
def _score(
    margins: Floats | None,
    keys: Floats,
    order: Ints,
    weights: Floats,
    total: float,
    scores: Floats,
    linear: bool,
    own: Floats,
    spare: Floats,
) -> float:
    """Writes each residual's score, from its place in ``order``. Returns their sum."""
    if margins is not None:
        score_intervals(keys, order, margins, weights, total, scores, own, spare)
        return 0.0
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


def minimise(
    problem: Problem,
    theta: Floats,
    scratch: Scratch,
    whitening: Floats,
    spreads: Floats,
    first_step: float,
    precision: float,
    max_iter: int,
) -> bool:
    """Moves ``theta`` to a minimum of D, and says whether it got there.

    Shor's r-algorithm: a subgradient method that shrinks space along each jump of the
    gradient. It needs no smoothness, so ties do no harm, and gains a digit every few
    iterations per parameter. An iteration costs O(nk + n log n + p²) time.

    Parameters
    ----------
    whitening : shape (p, p)
        Upper triangular. Its columns are steps in θ that each move the residuals by an RMS of 1,
        orthogonally.
    spreads : shape (p,)
        The RMS change of the residuals for a unit change of each parameter.
    first_step, precision
        Step lengths, as an RMS change of the residuals.
    """
    metric, vectors = np.eye(theta.size), np.zeros((8, theta.size))
    settings = whitening, spreads, first_step, precision, max_iter
    # Many parameters take many iterations to a digit. Steps that shrank faster than that would
    # die away short of the minimum; much slower, and they would wander over flat faces.
    shrink = 0.9 ** min(max(_FEW_PARAMETERS / theta.size, 0.1), 1.0)
    return _descend(problem, theta, scratch, metric, vectors, *settings, shrink)


@kernel
def _descend(
    problem: Problem,
    theta: Floats,
    scratch: Scratch,
    metric: Floats,
    vectors: Floats,
    whitening: Floats,
    spreads: Floats,
    step: float,
    precision: float,
    max_iter: int,
    shrink: float,
) -> bool:
    p, n = theta.size, problem.y.size
    raw, old, new, direction = vectors[0], vectors[1], vectors[2], vectors[3]
    move, dilated = vectors[4], vectors[5]  # the last is the gradient as the metric sees it
    size = subgradient(problem, theta, scratch, raw)
    _whiten(whitening, raw, old)
    for j in range(p):
        direction[j] = dilated[j] = old[j]
    quiet = 0
    for iteration in range(max_iter):
        noise = 64 * _EPSILON * size * math.sqrt(n)
        length = _normalise(direction) / math.sqrt(dot(dilated, dilated))
        if quiet > p + 1 or quiet > 9 or dot(old, old) <= noise * noise or not length > 0:
            _centre(problem, theta, scratch, raw, spreads, precision, noise)
            return True
        step *= length
        for j in range(p):
            move[j] = dot(whitening[j, j:], direction[j:])
        travelled = 0.0
        for taken in range(_MAX_STEPS + 1):
            if taken == _MAX_STEPS:
                return False
            if taken >= 2:
                step *= 1.2 if taken < 5 else 2.0
            for j in range(p):
                theta[j] -= step * move[j]
            travelled += step
            size = subgradient(problem, theta, scratch, raw)
            if not dot(move, raw) > noise:
                break
        _whiten(whitening, raw, new)
        if travelled == step:
            step *= shrink
        # Where the minimum is a flat face, steps along it stay long but cross no contours.
        across = travelled * max(_cosine(direction, old), _cosine(direction, new))
        reach = 0.0
        for j in range(p):
            reach += abs(theta[j]) * spreads[j]
            old[j] = new[j]
        # A far-out regressor coarsens the rounding, and the search then dithers at that level.
        slack = 2.0 ** min(max(iteration / (p + 1) - _USUAL_ITERATIONS, 0.0), 24.0)
        rounding = 16 * _EPSILON * reach * slack
        is_quiet = travelled < max(precision, rounding) or across < max(precision / 100, rounding)
        quiet = quiet + 1 if is_quiet else 0
        _dilate(metric, 1 / length, new, dilated, direction, vectors[6], vectors[7])
    return False


@kernel
def _dilate(
    metric: Floats,
    scale: float,
    gradient: Floats,
    dilated: Floats,
    direction: Floats,
    jump: Floats,
    seen: Floats,
) -> None:
    """Shrinks ``metric`` along the gradient's jump, and scales it, in two passes over it.

    ``dilated`` goes from metric' times the last gradient to the same of this one, and
    ``direction`` gets the metric times that. The last two are scratch.
    """
    p, shrink = gradient.size, 1 / _DILATION - 1
    for j in range(p):
        seen[j] = 0.0
    for i in range(p):
        slope = gradient[i]
        for j in range(p):
            seen[j] += slope * metric[i, j]
    for j in range(p):
        jump[j] = seen[j] - dilated[j]
    _normalise(jump)
    along = shrink * dot(jump, seen)
    for j in range(p):
        dilated[j] = scale * (seen[j] + along * jump[j])
    for i in range(p):
        row = metric[i]
        along = shrink * dot(row, jump)
        for j in range(p):
            row[j] = scale * (row[j] + along * jump[j])
        direction[i] = dot(row, dilated)


@kernel
def _centre(
    problem: Problem,
    theta: Floats,
    scratch: Scratch,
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
                subgradient(problem, theta, scratch, gradient)
                if abs(gradient[j]) <= noise * spreads[j]:
                    flat = trial
                else:
                    steep = trial
                if flat == 0 or steep - flat <= max(resolution, 8 * _EPSILON * flat):
                    shift += sign * flat / 2
                    break
        theta[j] = start + shift


@kernel
def _cosine(unit: Floats, vector: Floats) -> float:
    return abs(dot(unit, vector)) / (math.sqrt(dot(vector, vector)) + 1e-300)


@kernel
def _normalise(vector: Floats) -> float:
    length = math.sqrt(dot(vector, vector))
    for i in range(vector.size):
        vector[i] = vector[i] / length if length > 0 else 0.0
    return length


@kernel
def _whiten(whitening: Floats, gradient: Floats, out: Floats) -> None:
    for j in range(out.size):
        out[j] = 0.0
    for i in range(out.size):
        slope, row, rest = gradient[i], whitening[i, i:], out[i:]
        for j in range(row.size):
            rest[j] += slope * row[j]
