"""The weight of each observation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import fraction, one_of
from robmodels.native.arrays import Floats
from robmodels.tables.samples import as_sample

Weight = Callable[[Floats], Any]

_NAMED: dict[str, Weight] = {
    "increasing": lambda t: t,
    "decreasing": lambda t: 1 - t,
    "constant": np.ones_like,
    "epidemic": lambda t: t - t * t,
    "change": lambda t: t - 1 / 2,
    "epidemic_change": lambda t: t - t * t - 1 / 6,
}
_FAMILIES = ("window", "exponential", "points")
_MIDPOINTS = (np.arange(10_000) + 0.5) / 10_000
_NO_AREA = 1e-3  # of the area under |w|; the midpoint rule errs by less at a jump


def weights_at(weight: Any, times: Floats) -> tuple[Floats, bool]:
    """The weights at ``times`` in (0, 1], and whether they integrate to zero.

    If they do, they are centred exactly, so that no mean, however large, leaks into the sum.
    """
    function = _function(weight)
    values, curve = _evaluate(function, times), _evaluate(function, _MIDPOINTS)
    is_contrast = bool(abs(curve.mean()) <= _NO_AREA * np.abs(curve).mean())
    size = np.abs(values).max()
    values = values - values.mean() if is_contrast else values
    if np.abs(values.std() if is_contrast else values.mean()) <= 1e-9 * size:
        raise RobmodelsError("At these observations the weights are zero or cancel out.")
    return values, is_contrast


def _function(weight: Any) -> Weight:
    if callable(weight):
        return weight
    if isinstance(weight, tuple | list) and len(weight) >= 2 and isinstance(weight[0], str):
        family, *given = weight
        if one_of("The weight's family", family, _FAMILIES) == "points":
            points = np.sort(as_sample(np.ravel(given), "The weight's points").values)
            if points[0] < 0 or points[-1] > 1:
                raise RobmodelsError("The weight's points must lie between 0 and 1.")
            return lambda t: 1 - points.searchsorted(t - 1e-12) / len(points)
        value = fraction(f"The number after {family!r}", given[0] if len(given) == 1 else given)
        return (lambda t: t > value + 1e-12) if family == "window" else lambda t: value ** (1 - t)
    if isinstance(weight, str) and weight in _FAMILIES:
        raise RobmodelsError(f"This weight needs a number, as in weight=({weight!r}, 0.5).")
    if not isinstance(weight, str):
        raise RobmodelsError("weight must be a function on [0, 1] or a name, such as 'increasing'.")
    return _NAMED[one_of("weight", weight, _NAMED)]


def _evaluate(function: Weight, times: Floats) -> Floats:
    try:
        try:
            values = np.broadcast_to(np.asarray(function(times.copy()), float), times.shape)
        except (TypeError, ValueError):  # written for one number at a time
            values = np.array([float(function(t)) for t in times.tolist()])
    except (TypeError, ValueError, ArithmeticError) as error:
        raise RobmodelsError(f"weight must give a number for each t in (0, 1]: {error}") from error
    if not np.isfinite(values).all():
        raise RobmodelsError(f"weight is not finite at t = {times[~np.isfinite(values)][0]:g}.")
    return values
