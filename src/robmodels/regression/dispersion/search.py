"""Drives the kernel that minimises a rank dispersion."""

from functools import partial

import numpy as np

from robmodels.base.interruption import interruptibly
from robmodels.core.whitening import Whitened
from robmodels.native.arrays import Floats, Ints
from robmodels.native.dispersion import Problem, Scratch, minimise, scratch_for, subgradient
from robmodels.native.factor import largest_factor
from robmodels.regression.errors.spread import ROUNDING, spread, typical_size
from robmodels.regression.prepared.estimate import Control

GEHAN = np.zeros(0)  # in place of a table of scores
POINTS = np.zeros(0)  # in place of the margins of rounded values
_NARROW = 1e-6
_NOISE = 10  # a slope within this many of the search's last steps is zero
_ITERATIONS_PER_PARAMETER = 300
_MAX_ROUNDS = 12
_MANY_ROWS = 1_000  # from which the dispersion is smooth enough for Newton's steps to pay
_NEWTON_STEPS = 40
_PATIENCE = 3  # steps in which the gradient must halve


def rank_slopes(
    y: Floats,
    X: Whitened,
    weights: Floats,
    scores: Floats,
    control: Control,
    margins: Floats = POINTS,
) -> tuple[Floats, bool]:
    """The slopes that minimise the dispersion of y - Xb, and whether the search converged.

    With a table of ``scores``, rows of weight zero are left out. With ``margins``, each value
    is spread evenly that far to either side.
    """
    if len(X.columns) == 0:
        return np.zeros(0), True
    rows = np.flatnonzero(weights) if scores.size else np.arange(len(y))
    y = y - y[rows[len(rows) // 2]] if np.ptp(y) < np.abs(y).min() else y  # spare the digits
    problem = pose(y, X, rows[:, None].copy(), weights[rows], scores)
    if margins.size:  # one too narrow for the digits of its ends counts as a point
        is_seen = margins > _NARROW * (np.abs(y - np.median(y)) + spread(y))
        problem = problem._replace(margins=np.where(is_seen, margins, 0.0)[rows])
    slopes = X.least_squares(y)
    scale, floor = spread((y - X.combine(slopes))[rows]), ROUNDING * typical_size(y)
    for _ in range(_MAX_ROUNDS):
        converged = search(problem, slopes, X, max(scale, floor), control)
        # Outliers inflate the spread about least squares, and with it the precision asked for.
        previous, scale = scale, spread((y - X.combine(slopes))[rows])
        if not converged or scale >= previous / 4 or control.tol * previous <= floor:
            break
    slopes[np.abs(slopes) * X.spreads <= _NOISE * control.tol * scale] = 0.0
    return slopes, converged


def pose(y: Floats, X: Whitened, windows: Ints, weights: Floats, scores: Floats) -> Problem:
    steps = np.diff(scores)
    linear = bool(steps.size and np.ptp(steps) <= 1e-6 * steps[0])
    factor = largest_factor(X.columns, centred=True)
    columns = X.columns if factor is None else factor.others
    places = np.arange(len(columns)) if factor is None else factor.other_places
    return Problem(y, columns, places, factor, windows, weights, scores, linear, None)


def search(
    problem: Problem, theta: Floats, basis: Whitened, scale: float, control: Control
) -> bool:
    """Moves ``theta`` to the minimum, in steps measured against ``scale``."""
    if scale == 0:
        return True
    first_step = 2 * scale * np.sqrt(theta.size / problem.weights.size)
    precision = max(control.tol * scale, ROUNDING / 4 * typical_size(problem.y))
    max_iter = control.max_iter or _ITERATIONS_PER_PARAMETER * (theta.size + 1)
    scratch, whitening = scratch_for(problem), np.ascontiguousarray(basis.whitening)
    # With lags the dispersion is not convex, and long steps could lead to another minimum.
    if problem.weights.size >= _MANY_ROWS and problem.windows.shape[1] == 1:
        left = _approach(problem, theta, scratch, whitening, first_step, precision)
        first_step = min(first_step, max(2 * left, 4 * precision))
    settings = whitening, basis.spreads, first_step, precision, int(max_iter)
    run = partial(minimise, problem, theta, scratch, *settings)
    return interruptibly(run, problem.weights.size * theta.size)


def _approach(
    problem: Problem,
    theta: Floats,
    scratch: Scratch,
    whitening: Floats,
    first_step: float,
    precision: float,
) -> float:
    """Takes BFGS steps while they shrink the gradient, and returns about how far is left.

    The kinks of n rows' dispersion lie about 1/n² apart. Until it is that close, a step gains
    about a digit, for which the r-algorithm needs a dozen. Ties make larger kinks, which end this
    early; the r-algorithm always finishes the search, and alone judges convergence.
    """
    raw = np.empty(theta.size)

    def slope(at: Floats) -> Floats:
        subgradient(problem, at, scratch, raw)
        return np.einsum("jk,j->k", whitening, raw)  # BLAS rounds by thread count

    point, gradient = theta.copy(), slope(theta)
    least = mark = float(np.linalg.norm(gradient))
    if least == 0:
        return first_step
    # Moves are in units of the first step, so that their squares cannot overflow.
    move, inverse = -gradient / least, np.eye(theta.size)
    softest, waited = 0.0, 0  # the most distance for a unit of gradient that any step has met
    for _ in range(_NEWTON_STEPS):
        point += first_step * np.einsum("jk,k->j", whitening, move)
        previous, gradient = gradient, slope(point)
        change, size = gradient - previous, float(np.linalg.norm(gradient))
        if not (bend := change @ move) > 1e-8 * np.linalg.norm(previous) * np.linalg.norm(move):
            break
        if softest == 0:
            inverse *= move @ move / bend
        softest = max(softest, float(move @ move / bend))
        if size < least:
            theta[:], least = point, size
        mark, waited = (size, 0) if size < mark / 2 else (mark, waited + 1)
        if waited == _PATIENCE or first_step * softest * least < precision:
            break
        turned = np.einsum("jk,k->j", inverse, change) / bend
        cross = np.outer((1 + change @ turned) / (2 * bend) * move - turned, move)
        inverse += cross + cross.T
        move = -np.einsum("jk,k->j", inverse, gradient)
    return first_step * (softest * least if softest else 1.0)


def innovations(errors: Floats, windows: Ints, phi: Floats) -> Floats:
    """What an autoregression leaves of the errors, in each window (t, t - 1, ..., t - p)."""
    return np.einsum("ij,j->i", errors[windows], np.append(1.0, -phi))
