"""The one fixed-point driver: solves U T' = T U' for an orthogonal U, always going uphill.

The paper's step U ← (T T')^(−1/2) T turns each pair of sources by about (M_ij − M_ji)/(M_ii +
M_jj), with M = T U'. That may overshoot and cycle, or crawl. Here the divisor also holds the
criterion's own curvature, as in FastICA; past steps correct it (L-BFGS); and a step is halved
until the criterion rises. The fixed points are the same. scipy's L-BFGS-B cannot be given that
curvature, and for ten sources needs about seven times as many evaluations.
"""

from collections import deque

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.timeseries.separation.criteria import Criterion, Height
from robmodels.timeseries.separation.diagonalise import Rotation

_REMEMBERED_STEPS = 8
_LARGEST_TURN = 0.5  # radians
_HALVINGS = 30
_LEAST_CURVATURE = 1e-4  # of the largest
_ROUNDING = 1e-14


def climb(criterion: Criterion, start: Floats, max_iter: int, tol: float) -> Rotation:
    """Stops when the next step would turn no pair of sources by ``tol`` radians."""
    rotation, height = start, criterion(start)
    slopes, curvatures = _by_angle(height, rotation)
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_REMEMBERED_STEPS)
    for iteration in range(max_iter):
        step = _quasi_newton(slopes, curvatures, history)
        largest = np.abs(step).max()
        if largest < tol:
            return Rotation(rotation, height.terms, iteration, True)
        step *= min(1.0, _LARGEST_TURN / largest)
        found = _damped(criterion, rotation, height, step, np.vdot(slopes, step) / 2)
        if found is None:
            return Rotation(rotation, height.terms, iteration, False)
        rotation, height, step = found
        before, (slopes, curvatures) = slopes, _by_angle(height, rotation)
        if (product := float(np.vdot(step, before - slopes))) > 0:
            history.append((step, before - slopes, product))
        else:  # not concave here, so the past steps mislead
            history.clear()
    return Rotation(rotation, height.terms, max_iter, False)


def _by_angle(height: Height, rotation: Floats) -> tuple[Floats, Floats]:
    """The criterion's slope, and roughly its downward curvature, in each pair's angle."""
    M = height.gradient @ rotation.T
    own = np.diag(M)[:, None] - height.bending
    curvatures = np.abs(own + own.T)
    floor = _LEAST_CURVATURE * curvatures.max() + np.finfo(float).tiny
    return M - M.T, np.maximum(curvatures, floor)


def _quasi_newton(
    slopes: Floats, curvatures: Floats, history: deque[tuple[Floats, Floats, float]]
) -> Floats:
    step, shares = slopes.copy(), []
    for moved, fall, product in reversed(history):
        shares.append(np.vdot(moved, step) / product)
        step -= shares[-1] * fall
    step /= curvatures
    for (moved, fall, product), share in zip(history, reversed(shares), strict=True):
        step += (share - np.vdot(fall, step) / product) * moved
    return step


def _damped(
    criterion: Criterion, rotation: Floats, height: Height, step: Floats, promised: float
) -> tuple[Floats, Height, Floats] | None:
    """The first of the step, its half, its quarter... that gains a tenth of what it promises."""
    identity = np.eye(len(rotation))
    level = height.terms.sum() - _ROUNDING * np.abs(height.terms).sum()
    for _ in range(_HALVINGS):
        cayley: Floats = np.linalg.solve(identity - step / 2, identity + step / 2).astype(float)
        turned = cayley @ rotation
        reached = criterion(turned)
        if reached.terms.sum() >= level + promised / 10:
            return turned, reached, step
        step, promised = step / 2, promised / 2
    return None
