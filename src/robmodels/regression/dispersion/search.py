"""Drives the kernel that minimises a rank dispersion."""

from functools import partial

import numpy as np

from robmodels.base.interruption import interruptibly
from robmodels.core.whitening import Whitened
from robmodels.native.arrays import Floats, Ints
from robmodels.native.dispersion import Problem, minimise
from robmodels.regression.errors.spread import ROUNDING, spread, typical_size
from robmodels.regression.prepared.estimate import Control

GEHAN = np.zeros(0)  # in place of a table of scores
POINTS = np.zeros(0)  # in place of the margins of rounded values
_NARROW = 1e-6
_NOISE = 10  # a slope within this many of the search's last steps is zero
_ITERATIONS_PER_PARAMETER = 300
_MAX_ROUNDS = 12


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
    return Problem(y, X.columns, windows, weights, scores, linear, POINTS)


def search(
    problem: Problem, theta: Floats, basis: Whitened, scale: float, control: Control
) -> bool:
    """Moves ``theta`` to the minimum, in steps measured against ``scale``."""
    if scale == 0:
        return True
    first_step = 2 * scale * np.sqrt(theta.size / problem.weights.size)
    precision = max(control.tol * scale, ROUNDING / 4 * typical_size(problem.y))
    max_iter = control.max_iter or _ITERATIONS_PER_PARAMETER * (theta.size + 1)
    settings = basis.whitening, basis.spreads, first_step, precision, int(max_iter)
    run = partial(minimise, problem, theta, *settings)
    return interruptibly(run, problem.weights.size * theta.size)


def innovations(errors: Floats, windows: Ints, phi: Floats) -> Floats:
    """What an autoregression leaves of the errors, in each window (t, t - 1, ..., t - p)."""
    return np.einsum("ij,j->i", errors[windows], np.append(1.0, -phi))
