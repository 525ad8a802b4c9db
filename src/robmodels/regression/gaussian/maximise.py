"""Climbs a smooth log-likelihood.

scipy's solvers would make a bootstrap take 1.4 to 2.3 times as long. Their line search also gives
up on a simulated likelihood, whose value and gradient disagree a little.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.regression.prepared.estimate import Control

_MAX_ITER = 200
_HALVINGS = 50
_NOISY_HALVINGS = 12
_DIFFERENCE = 1e-4


class Point(NamedTuple):
    value: float
    gradient: Floats
    information: Floats | None = None


Objective = Callable[[Floats], Point | None]  # None outside the parameter space


def if_finite(point: Point) -> Point | None:
    return point if np.isfinite(point.value) and np.isfinite(point.gradient).all() else None


def maximise(
    objective: Objective,
    theta: Floats,
    control: Control,
    information: Floats | None = None,
    noise: float = 0.0,
) -> tuple[Floats, bool]:
    """Newton's method if the objective gives its information, else BFGS from ``information``.

    It stops once the next step, squared and in standard errors, is under ``control.tol``. A step
    may lose up to ``noise``, by which a simulated value and its gradient can disagree.
    """
    point = objective(theta)
    if point is None:
        return theta, False
    if information is None and point.information is None:
        information = observed_information(objective, theta, point)
    for _ in range(control.max_iter or _MAX_ITER):
        information = information if point.information is None else point.information
        assert information is not None
        step = _inverse(information) @ point.gradient
        if step @ point.gradient < control.tol:
            return theta + step, True
        for _ in range(_NOISY_HALVINGS if noise else _HALVINGS):
            trial = objective(theta + step)
            if trial is not None and trial.value > point.value - noise - 1e-10 * abs(point.value):
                break
            step = step / 2
        else:
            return theta, False
        fall = point.gradient - trial.gradient
        if trial.information is None and fall @ step > 0:
            information = _positive(information)
            image = information @ step
            information += np.outer(fall, fall) / (fall @ step)
            information -= np.outer(image, image) / (image @ step)
        theta, point = theta + step, trial
    return theta, False


def observed_information(objective: Objective, theta: Floats, at: Point | None = None) -> Floats:
    """By central differences of the gradient, or by cheaper forward ones from ``at``."""
    rows = []
    for shift in _DIFFERENCE * np.eye(len(theta)):
        up, down = objective(theta + shift), at or objective(theta - shift)
        if up is None or down is None:
            rows.append(np.zeros(len(theta)))
        else:
            rows.append((down.gradient - up.gradient) / (_DIFFERENCE * (1 if at else 2)))
    return (np.array(rows) + np.array(rows).T) / 2


def covariance_root(information: Floats | None, jacobian: Floats) -> Floats | None:
    if information is None or not np.isfinite(information).all():
        return None
    values, vectors = np.linalg.eigh(information)
    if values[0] <= 1e-13 * values[-1]:
        return None
    return jacobian @ (vectors / np.sqrt(values))


def _spectrum(information: Floats) -> tuple[Floats, Floats]:
    """With every curvature made positive, so that a step always climbs."""
    values, vectors = np.linalg.eigh(information)
    return np.maximum(np.abs(values), 1e-13 * np.abs(values).max() + 1e-300), vectors


def _positive(information: Floats) -> Floats:
    values, vectors = _spectrum(information)
    return (vectors * values) @ vectors.T


def _inverse(information: Floats) -> Floats:
    values, vectors = _spectrum(information)
    return (vectors / values) @ vectors.T
