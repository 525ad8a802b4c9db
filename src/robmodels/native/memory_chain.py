"""A Markov chain over the autocorrelations that a censored Gaussian regression leaves open.

The errors are an AR(p) signal, which may lie under independent noise. A point of the chain holds
atanh of each partial autocorrelation, and then atanh(2s - 1) for the signal's share s. All kernels
take ``lags``, a tuple of p zeros, so that their loops are compiled for that length.
"""

import math
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel
from robmodels.native.normal import draw_between
from robmodels.native.small_matrices import cholesky_in_place

Lags = tuple[int, ...]

_FARTHEST = 8.0
_LEAST_VARIANCE = 1e-12
_ACCEPTED = 0.44  # the best share of steps to accept along one axis


class Record(NamedTuple):
    """A regression's rows, in time order.

    Attributes
    ----------
    values : shape (n, k + 1)
        Orthogonal regressors with an RMS of 1, and last the response, which the chain fills in.
    gaps, gap_of
        The distinct distances in rising order, and each row's from the one before. A distance is
        infinite where a series starts.
    typical_carries
        In continuous time: the correlation at the distance 1, for even steps of the mean
        correlation of neighbours from 0 to 1. It is empty on a grid.
    """

    values: Floats
    lower: Floats
    upper: Floats
    gaps: Floats
    gap_of: Ints
    typical_carries: Floats


class Filter(NamedTuple):
    """The Kalman filter at one point, and the Cholesky factor of the whitened values' products."""

    moves: Floats  # (gaps, p, p): what a state becomes over each gap
    with_first: Floats  # (p,): the state's covariance with its own first entry
    gains: Floats  # (n, p)
    precisions: Floats  # (n,)
    root: Floats  # (k + 1, k + 1)


class Chances(NamedTuple):
    """The random numbers of some sweeps, with one row for each."""

    steps: Floats  # normal, for each axis
    accepts: Floats  # the log of a uniform, for each axis
    line: Floats  # normal, for each regressor
    chi_squares: Floats  # on n - k degrees of freedom
    fills: Floats  # uniform, for each censored row


def new_filter(record: Record, p: int) -> Filter:
    n, width = record.values.shape
    shapes = (len(record.gaps), p, p), p, (n, p), n, (width, width)
    return Filter(*(np.zeros(shape) for shape in shapes))


@kernel
def set_process(record: Record, point: Floats, lags: Lags, into: Filter) -> None:
    p, gaps, carries = len(lags), record.gaps, record.typical_carries
    moves, with_first = into.moves, into.with_first
    with_first[0] = (1 + math.tanh(point[p])) / 2 if point.size > p else 1.0
    if p == 1:
        size, sign = math.tanh(abs(point[0])), math.copysign(1.0, point[0])
        if carries.size:
            place = min(size * (carries.size - 1), carries.size - 1 - 1e-9)
            cell = int(place)
            size = carries[cell] + (place - cell) * (carries[cell + 1] - carries[cell])
        for g in range(gaps.size):
            is_odd = gaps[g] > 0 if carries.size else gaps[g] % 2 == 1
            moves[g, 0, 0] = (sign if is_odd else 1.0) * size ** gaps[g]
        return
    phi, spare, variance = np.empty(p), np.empty(p), with_first[0]
    for lag in range(p):  # Durbin and Levinson's recursion
        partial = math.tanh(point[lag])
        if lag + 1 < p:
            with_first[lag + 1] = partial * variance
            for j in range(lag):
                with_first[lag + 1] += phi[j] * with_first[lag - j]
        for j in range(lag):
            spare[j] = phi[j] - partial * phi[lag - 1 - j]
        for j in range(lag):
            phi[j] = spare[j]
        phi[lag] = partial
        variance *= 1 - partial * partial
    for b in range(p):  # follows each unit state, until it has died away
        for a in range(p):
            spare[a] = a == b
        travelled, left = 0, 1.0
        for g in range(gaps.size):
            while travelled < gaps[g] < math.inf and left > _LEAST_VARIANCE:
                newest = left = 0.0
                for a in range(p - 1, -1, -1):
                    newest += phi[a] * spare[a]
                    spare[a] = spare[a - 1] if a else newest
                    left += abs(spare[a])
                travelled += 1
            for a in range(p):
                moves[g, a, b] = spare[a] if travelled == gaps[g] else 0.0


@kernel
def restricted_likelihood(record: Record, point: Floats, lags: Lags, into: Filter) -> float:
    """Its log, with the line and the scale integrated out. O(n(k² + kp² + p³)) time."""
    set_process(record, point, lags, into)
    values, gap_of = record.values, record.gap_of
    moves, with_first, gains, precisions, root = into
    p, (n, width) = len(lags), values.shape
    explained, half = np.zeros((p, p)), np.zeros((p, p))  # of the state's covariance, by the past
    states, ahead, news = np.zeros((width, p)), np.zeros((width, p)), np.zeros(width)
    for a in range(width):
        for b in range(width):
            root[a, b] = 0.0
    log_determinant, product = 0.0, 1.0
    for i in range(n):
        g = gap_of[i]
        for a in range(p):
            for b in range(p):
                total = 0.0
                for c in range(p):
                    total += moves[g, a, c] * explained[c, b]
                half[a, b] = total
        for a in range(p):
            for b in range(p):
                total = 0.0
                for c in range(p):
                    total += half[a, c] * moves[g, b, c]
                explained[a, b] = total
        variance = 1 - explained[0, 0]
        if not variance > _LEAST_VARIANCE:
            return -math.inf
        precisions[i] = precision = 1 / variance
        product *= variance
        if product < 1e-200:
            log_determinant, product = log_determinant + math.log(product), 1.0
        for a in range(p):
            gains[i, a] = (with_first[a] - explained[a, 0]) * precision
        for a in range(p):
            for b in range(p):
                explained[a, b] += gains[i, a] * gains[i, b] * variance
        for j in range(width):
            for a in range(p):
                total = 0.0
                for c in range(p):
                    total += moves[g, a, c] * states[j, c]
                ahead[j, a] = total
            news[j] = new = values[i, j] - ahead[j, 0]
            for a in range(p):
                states[j, a] = ahead[j, a] + gains[i, a] * new
            new *= precision
            for b in range(j + 1):
                root[j, b] += new * news[b]
    if not cholesky_in_place(root):
        return -math.inf
    value = -(log_determinant + math.log(product)) / 2
    for j in range(width):
        value -= math.log(root[j, j]) * (1 if j < width - 1 else n - j)
    return value


@kernel
def find_innovations(record: Record, lags: Lags, at: Filter, line: Floats, news: Floats) -> None:
    """Writes to ``news`` what the earlier rows leave unexplained of each error about ``line``."""
    values, gap_of, moves, gains = record.values, record.gap_of, at.moves, at.gains
    p, k = len(lags), line.size
    state, ahead = np.zeros(p), np.zeros(p)
    for i in range(news.size):
        for a in range(p):
            total = 0.0
            for c in range(p):
                total += moves[gap_of[i], a, c] * state[c]
            ahead[a] = total
        new = values[i, k] - ahead[0]
        for j in range(k):
            new -= values[i, j] * line[j]
        news[i] = new
        for a in range(p):
            state[a] = ahead[a] + gains[i, a] * new


@kernel
def fill_censored(
    record: Record, lags: Lags, at: Filter, line: Floats, scale: float, shares: Floats
) -> None:
    """Draws each censored value in turn given all the others, in O(n) time (de Jong 1989).

    The later rows' log density is a quadratic in the filtered state. A backward pass finds its
    slope and curvature, and a forward pass carries along what each draw has changed.
    """
    values, lower, upper, _, gap_of, _ = record
    moves, _, gains, precisions, _ = at
    p, n, k = len(lags), values.shape[0], line.size
    news, slopes, curvatures = np.empty(n), np.empty((n, p)), np.empty((n, p, p))
    state, ahead, half = np.zeros(p), np.zeros(p), np.zeros((p, p))
    find_innovations(record, lags, at, line, news)
    passing = np.empty((p, p))  # from one filtered state to the next
    for a in range(p):
        slopes[n - 1, a] = 0.0
        for b in range(p):
            curvatures[n - 1, a, b] = 0.0
    for i in range(n - 1, 0, -1):
        g = gap_of[i]
        for a in range(p):
            for b in range(p):
                passing[a, b] = moves[g, a, b] - gains[i, a] * moves[g, 0, b]
        for a in range(p):
            total = moves[g, 0, a] * news[i] * precisions[i]
            for c in range(p):
                total += passing[c, a] * slopes[i, c]
            slopes[i - 1, a] = total
            for b in range(p):
                total = 0.0
                for c in range(p):
                    total += passing[c, a] * curvatures[i, c, b]
                half[a, b] = total
        for a in range(p):
            for b in range(p):
                total = moves[g, 0, a] * moves[g, 0, b] * precisions[i]
                for c in range(p):
                    total += half[a, c] * passing[c, b]
                curvatures[i - 1, a, b] = total
    used = 0
    for i in range(n):  # ``state`` is now the change in the filtered state
        for a in range(p):
            total = 0.0
            for c in range(p):
                total += moves[gap_of[i], a, c] * state[c]
            ahead[a] = total
        for a in range(p):
            state[a] = ahead[a] - gains[i, a] * ahead[0]
        if lower[i] == upper[i]:
            continue
        slope, curvature = (ahead[0] - news[i]) * precisions[i], precisions[i]
        for a in range(p):
            slope += gains[i, a] * slopes[i, a]
            for b in range(p):
                slope -= gains[i, a] * curvatures[i, a, b] * state[b]
                curvature += gains[i, a] * curvatures[i, a, b] * gains[i, b]
        mean, sd = values[i, k] + slope / curvature, scale / math.sqrt(curvature)
        drawn = draw_between((lower[i] - mean) / sd, (upper[i] - mean) / sd, shares[used])[0]
        drawn, used = min(max(mean + sd * drawn, lower[i]), upper[i]), used + 1
        for a in range(p):
            state[a] += gains[i, a] * (drawn - values[i, k])
        values[i, k] = drawn


@kernel
def run_sweeps(
    record: Record,
    point: Floats,
    lags: Lags,
    steps: Floats,
    adapts: float,
    prior: Floats,
    filters: tuple[Filter, Filter],
    chances: Chances,
    found: Floats,
) -> None:
    """Metropolis steps along each axis, then draws of the line, the scale and the censored values.

    ``point``, the record's response and, at the rate ``adapts``, the ``steps`` are changed. An axis
    has the prior density sech^prior. Each row of ``found`` gets a sweep's point, its squared scale,
    and the variance of its residuals from least squares.
    """
    (now, other), values = filters, record.values
    n, k = values.shape[0], values.shape[1] - 1
    line, height = np.empty(k), 0.0
    for sweep in range(found.shape[0]):
        if sweep == 0 or chances.fills.shape[1]:
            height = restricted_likelihood(record, point, lags, now)
        for axis in range(point.size):
            before = point[axis]
            point[axis] += steps[axis] * chances.steps[sweep, axis]
            trial = -math.inf
            if abs(point[axis]) < _FARTHEST:
                trial = restricted_likelihood(record, point, lags, other)
            odds = prior[axis] * math.log(math.cosh(before) / math.cosh(point[axis]))
            is_taken = trial - height + odds > chances.accepts[sweep, axis]
            if is_taken:
                now, other, height = other, now, trial
            else:
                point[axis] = before
            steps[axis] *= math.exp(adapts * (is_taken - _ACCEPTED))
            found[sweep, axis] = point[axis]
        scale, squares = now.root[k, k] / math.sqrt(chances.chi_squares[sweep]), 0.0
        for j in range(k + 1):
            total = 0.0
            for i in range(n):
                total += values[i, j] * values[i, k]
            squares += total if j == k else -total * total / n
        found[sweep, point.size], found[sweep, point.size + 1] = scale * scale, squares / (n - k)
        for j in range(k - 1, -1, -1):
            total = now.root[k, j] + scale * chances.line[sweep, j]
            for b in range(j + 1, k):
                total -= now.root[b, j] * line[b]
            line[j] = total / now.root[j, j]
        if chances.fills.shape[1]:
            fill_censored(record, lags, now, line, scale, chances.fills[sweep])


@kernel
def correlated_products(
    record: Record, points: Floats, lags: Lags, power: int, work: Filter, found: Floats
) -> None:
    """Adds to ``found``, for each point, Σ x_i x_j' r_ij^power over the rows j before i.

    A ``power`` of 2 is for one lag only.
    """
    values, gap_of, moves, with_first = record.values, record.gap_of, work.moves, work.with_first
    p, n, k = len(lags), values.shape[0], values.shape[1] - 1
    carried, ahead = np.zeros((k, p)), np.zeros(p)
    for at in range(points.shape[0]):
        set_process(record, points[at], lags, work)
        if power == 2:
            with_first[0] *= with_first[0]
            for g in range(moves.shape[0]):
                moves[g, 0, 0] *= moves[g, 0, 0]
        for i in range(n):
            for j in range(k):
                for a in range(p):
                    total = 0.0
                    for c in range(p):
                        total += moves[gap_of[i], a, c] * carried[j, c]
                    ahead[a] = total
                for b in range(k):
                    found[at, j, b] += ahead[0] * values[i, b]
                for a in range(p):
                    carried[j, a] = ahead[a] + with_first[a] * values[i, j]
