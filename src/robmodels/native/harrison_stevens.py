"""Harrison and Stevens' mixture of Kalman filters for a local linear trend, and its verdicts."""

import math

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel

STEADY, STEP, SLOPE, OUTLIER = range(4)
WINDOW = 2  # a change of slope is dated to within this many observations
ALERT = 0.345
# A value further out than this many of an outlier's standard deviations widens, for its own step,
# the variances of steps and outliers. Else its pull on the trend would cause false events for long.
_WILD = 5.0
VARIANCE, SQUARES, COUNT, KEPT, WAIT = range(5)
# Student's quantile at three SDs exceeds the normal one as if this many errors were missing.
# Raising the variance so keeps its own error from adding false events.
_ALLOWANCE = 4.5
_LEAST_VARIANCE = 0.25  # else a stretch of equal values would make every later change an event


@kernel
def filter_states(
    z: Floats,
    constants: Floats,
    mixture: Floats,
    past: Floats,
    learning: Floats,
    posteriors: Floats,
    paths: Floats,
) -> None:
    """Advances ``mixture``, ``past`` and ``learning`` over ``z``; O(4^d) a step for d states kept.

    Parameters
    ----------
    z
        Observations in units of the noise. At a NaN, time passes with no update.
    constants
        By state: the log prior, and the variances of the observation, level and slope.
    mixture
        A row for each history of d states, the latest as the last digit in base 4: the log
        weight, level, slope, and their covariances (level, cross, slope).
    past
        For each row of the mixture, the chances of the four states at the latest observation,
        then at the one before, and so on.
    learning
        The noise's variance, which multiplies the constants; the sum of squared standardised errors
        and their count, each weighted by its chance of being no step or outlier; the share of
        normal errors' variance that such weights keep; and how many observations are to pass before
        more errors are added.
    posteriors, paths
        Filled with a row for each observation that is not NaN: ``past`` averaged over the
        mixture; and the forecast of that observation, the level and the slope.
    """
    size, width = past.shape
    merged, carried = np.empty((size, 6)), np.empty((size, width))
    parts, weights, filled = np.empty((4, 6)), np.empty(size), 0
    roots, usual = np.empty(4), _WILD**2 * max(constants[STEP, 2], constants[OUTLIER, 1])
    squares, part_squares = np.empty(size), np.empty(4)
    for i in range(size):
        weights[i] = math.exp(mixture[i, 0])
    for t in range(z.size):
        seen = not math.isnan(z[t])
        shift, top, forecast = 4 * seen, -np.inf, 0.0
        for i in range(size):
            forecast += weights[i] * (mixture[i, 1] + mixture[i, 2])
        unit = learning[VARIANCE]
        widening = max(1.0, (z[t] - forecast) ** 2 / (usual * unit)) if seen else 1.0
        for child in range(size):
            state, best = child % 4, -np.inf
            noise = unit * constants[state, 1] * (widening if state == OUTLIER else 1.0)
            jump = unit * constants[state, 2] * widening
            for i in range(4):  # the four histories that differ only in their oldest state
                old = child // 4 + i * (size // 4)
                level, slope = mixture[old, 1] + mixture[old, 2], mixture[old, 2]
                r12 = mixture[old, 4] + mixture[old, 5]
                r11 = mixture[old, 3] + mixture[old, 4] + r12 + jump
                r22 = mixture[old, 5] + unit * constants[state, 3]
                precision = 1 / (r11 + noise) if seen else 0.0
                error = z[t] - level if seen else 0.0
                kept = noise * precision if seen else 1.0
                parts[i, 0] = mixture[old, 0] - 0.5 * error * error * precision
                part_squares[i] = error * error * precision
                roots[i] = math.sqrt(precision) if seen else 1.0
                parts[i, 1] = level + r11 * precision * error
                parts[i, 2] = slope + r12 * precision * error
                parts[i, 3], parts[i, 4] = r11 * kept, r12 * kept
                parts[i, 5] = r22 - r12 * r12 * precision
                best = max(best, parts[i, 0])
            total = level = slope = v11 = v12 = v22 = squares[child] = 0.0
            for i in range(4):
                parts[i, 0] = roots[i] * math.exp(parts[i, 0] - best)
                total += parts[i, 0]
            for i in range(4):
                parts[i, 0] /= total
                squares[child] += parts[i, 0] * part_squares[i]
                level += parts[i, 0] * parts[i, 1]
                slope += parts[i, 0] * parts[i, 2]
            for i in range(4):
                away, steeper = parts[i, 1] - level, parts[i, 2] - slope
                v11 += parts[i, 0] * (parts[i, 3] + away * away)
                v12 += parts[i, 0] * (parts[i, 4] + away * steeper)
                v22 += parts[i, 0] * (parts[i, 5] + steeper * steeper)
            merged[child, 0] = best + math.log(total) + constants[state, 0]
            merged[child, 1], merged[child, 2] = level, slope
            merged[child, 3], merged[child, 4], merged[child, 5] = v11, v12, v22
            top = max(top, merged[child, 0])
            a, b, c, d = parts[0, 0], parts[1, 0], parts[2, 0], parts[3, 0]
            old, apart = child // 4, size // 4
            for j in range(shift):
                carried[child, j] = j == state
            for j in range(width - shift):
                carried[child, j + shift] = (a * past[old, j] + b * past[old + apart, j]) + (
                    c * past[old + 2 * apart, j] + d * past[old + 3 * apart, j]
                )
        total = 0.0
        for i in range(size):
            total += math.exp(merged[i, 0] - top)
        total = math.log(total)
        for i in range(size):
            mixture[i, 0] = merged[i, 0] - top - total
            weights[i] = math.exp(mixture[i, 0])
            for j in range(1, 6):
                mixture[i, j] = merged[i, j]
            for j in range(width):
                past[i, j] = carried[i, j]
        if seen:
            paths[filled, 0] = forecast
            for i in range(size):
                paths[filled, 1] += weights[i] * mixture[i, 1]
                paths[filled, 2] += weights[i] * mixture[i, 2]
                for j in range(width):
                    posteriors[filled, j] += weights[i] * past[i, j]
            filled += 1
            _learn(learning, weights, squares)


@kernel
def _learn(learning: Floats, weights: Floats, squares: Floats) -> None:
    if learning[WAIT] > 0:
        learning[WAIT] -= 1
        return
    for i in range(weights.size):
        if i % 4 == STEADY or i % 4 == SLOPE:
            learning[SQUARES] += weights[i] * squares[i] * learning[VARIANCE]
            learning[COUNT] += weights[i]
    count = max(learning[COUNT] - _ALLOWANCE, learning[COUNT] / 2)
    learning[VARIANCE] = max(learning[SQUARES] / (learning[KEPT] * count), _LEAST_VARIANCE)


@kernel
def classify(
    posteriors: Floats, first: int, by_rules: bool, delay: int, alerts: Floats, states: Ints
) -> None:
    """Gives verdicts as each row of ``posteriors`` (time × lag × state) from ``first`` arrives.

    ``states`` ends with a place for each of those rows. Before them it holds earlier verdicts,
    at least delay + 3·WINDOW of them, with −1 before the series' start.
    """
    for t in range(first, posteriors.shape[0]):
        at = states.size - posteriors.shape[0] + t
        now = posteriors[t]
        sudden = now[0, STEP] + now[0, OUTLIER] > 0.5
        alerts[t - first] = now[0, OUTLIER] >= ALERT if by_rules else sudden
        likelier = STEP if now[0, STEP] > now[0, OUTLIER] else OUTLIER
        states[at] = likelier if alerts[t - first] else STEADY
        if t > 0:
            p0, p1, jump = posteriors[t - 1, 0, OUTLIER], now[1, OUTLIER], now[1, STEP]
            verdict = STEP if jump > p1 else OUTLIER
            verdict = STEADY if 1 - jump - p1 >= max(jump, p1) else verdict
            if by_rules and 9.37 * p1 - 5.51 * p0 >= 3.57:
                verdict = OUTLIER
            elif by_rules and 10.59 * p0 - 2.87 * p1 < 3.65:
                verdict = STEADY
            elif by_rules and states[at - 2] != STEP:  # else the rule counts one step in five twice
                verdict = STEP
            states[at - 1] = verdict
        total, peak = 0.0, delay
        for lag in range(delay - WINDOW, delay + WINDOW + 1):
            total += now[lag, SLOPE]
            peak = lag if now[lag, SLOPE] > now[peak, SLOPE] else peak
        # Waiting for the peak to reach the window's middle dates each change once.
        if total <= 0.5 or peak < delay or states[at - peak] < 0:
            continue
        known = False
        for lag in range(peak + 2 * WINDOW + 1):
            known |= states[at - lag] == SLOPE
        if not known:
            states[at - peak] = SLOPE
            for lag in range(1, peak):  # the new slope explains what looked like jumps
                if now[lag, STEP] + now[lag, OUTLIER] < 0.5:
                    states[at - lag] = STEADY
