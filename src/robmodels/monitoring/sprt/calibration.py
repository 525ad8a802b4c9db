"""Thresholds: Wald's, and those whose exact error rates are the ones asked for."""

import math
from collections.abc import Callable

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.monitoring.sprt.characteristics import Passage, Thresholds

_TOLERANCE = 1e-7  # on the logarithms of the error rates
_MAX_ITER = 60
_NARROWEST = 1e-4
_UNDECIDED_SHARE = 0.01  # of the smaller error rate


def wald(alpha: float, beta: float) -> Thresholds:
    return Thresholds(math.log(beta / (1 - alpha)), math.log((1 - beta) / alpha))


def calibrated(alpha: float, beta: float, passage: Callable[[Thresholds], Passage]) -> Thresholds:
    """Broyden's method from Wald's thresholds, and from the slopes that his formulas imply."""
    # Those slopes save over half the passages that scipy.optimize.root takes.
    lower, upper = wald(alpha, beta)
    distances, move, last = np.array([upper, -lower]), np.zeros(2), np.zeros(2)
    slopes = -np.array([[1, -beta], [-alpha, 1]])
    for _ in range(_MAX_ITER):
        thresholds = Thresholds(-float(distances[1]), float(distances[0]))
        found = passage(thresholds)
        if found.undecided > _UNDECIDED_SHARE * min(alpha, beta):
            raise RobmodelsError(
                f"The thresholds cannot be calibrated: after {len(found.steps)} observations the "
                f"test is still undecided with probability {found.undecided:.3g}. Add rows for "
                'the regressors\' future values, or use thresholds="wald".'
            )
        miss = np.log(np.maximum(found.errors, 1e-300) / [alpha, beta])
        if np.abs(miss).max() < _TOLERANCE:
            return thresholds
        if distances.min() < _NARROWEST:
            break
        if move.any():
            slopes += np.outer(miss - last - slopes @ move, move) / (move @ move)
        move, last = -np.linalg.lstsq(slopes, miss)[0], miss
        move *= min(1, 0.7 / max((np.abs(move) / distances).max(), 1e-300))  # keeps their signs
        distances = distances + move
    raise RobmodelsError(
        f"No thresholds on either side of zero have error rates as large as {alpha:g} and "
        f"{beta:g}: the first observations tell the trends apart too well. Ask for smaller "
        'rates, or use thresholds="wald".'
    )
