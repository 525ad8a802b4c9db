"""Rounding of a path's values, which adds independent noise to each and so lowers a fitted H."""

import math
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import one_of, positive
from robmodels.timeseries.drift.paths import Paths

_SAME = 1e-12  # of the largest value; arithmetic may split equal increments by less
_OFF_STEP = 1e-3
# Rounding's share of the increments' variance, times √n. Under this it moves H by half its error.
_HARMLESS = 0.3


def read_resolution(given: Any, data: Paths, has_function: bool, finds_hurst: bool) -> float:
    """The step to allow for, or 0."""
    if given is None:
        return 0.0
    if isinstance(given, str):
        one_of("resolution, if not a number or None,", given, ("auto",))
        return _step_that_matters(data) if finds_hurst else 0.0
    if has_function:
        raise RobmodelsError("A covariance function takes no resolution=. Put it in the function.")
    if (step := positive("resolution", given)) > 2 * np.ptp(data.values):
        raise RobmodelsError(
            f"resolution={step:g} is the step to which {data.name} was rounded, yet its values "
            f"span only {np.ptp(data.values):g}."
        )
    return step


def _step_that_matters(data: Paths) -> float:
    rises = np.concatenate([np.diff(path.values) for path in data.each])
    spans = np.concatenate([path.schedule.steps for path in data.each])
    gaps = np.diff(np.sort(np.append(rises, 0.0)))
    if not (gaps := gaps[gaps > _SAME * np.abs(data.values).max()]).size:
        return 0.0
    counts = rises / (step := float(f"{gaps.min():.9g}"))
    if np.abs(counts - np.rint(counts)).max() > _OFF_STEP:
        return 0.0
    variance = np.mean((counts - spans * counts.sum() / spans.sum()) ** 2)
    return step if math.sqrt(len(rises)) / 6 > _HARMLESS * variance else 0.0
