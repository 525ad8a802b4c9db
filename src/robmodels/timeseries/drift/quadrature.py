"""Integrates the restricted likelihood over the unknown shape of the noise, one axis at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.timeseries.drift.likelihood import DriftEstimate, Likelihood, Shape

_NODES = {1: (16,), 2: (12, 8)}  # on each axis, by the number of axes
_NEGLIGIBLE = 7.0  # in log-likelihood, under the largest
_REACH = 4.5  # standard errors
_PASSES = 10
_DIFFERENCE = 1e-3

Window = tuple[float, float]


class Cloud(NamedTuple):
    """Quadrature over some axes of the shape; ``places`` and ``heights`` are along the first."""

    estimates: list[DriftEstimate]
    log_masses: Floats
    limits: tuple[float, float]
    places: Floats
    heights: Floats


def spread_over_shapes(likelihood: Likelihood, best: DriftEstimate) -> Cloud:
    bounds = likelihood.family.bounds
    information = _information(likelihood, best)

    def first_window(fixed: Shape) -> Window:
        """Where the next axis would hold its mass if the likelihood were normal."""
        axis = len(fixed)
        if information is None:
            return bounds[axis]
        covariance = np.linalg.inv(information[axis:, axis:])
        moved = np.subtract(fixed, best.shape[:axis])
        centre = best.shape[axis] - covariance[0] @ information[axis:, :axis] @ moved
        reach = _REACH * np.sqrt(covariance[0, 0])
        low, high = np.clip(
            np.clip(centre, *bounds[axis]) + np.array([-reach, reach]), *bounds[axis]
        )
        return float(low), float(high)

    def over(fixed: Shape) -> Cloud:
        axis = len(fixed)
        if axis == len(bounds):
            one = likelihood(fixed) if fixed else best
            return Cloud([one], np.array([one.restricted]), (0, 0), np.empty(0), np.empty(0))
        floor = best.restricted - 2 * _NEGLIGIBLE if axis else -np.inf
        count = _NODES[len(bounds)][axis]
        return _cover(
            lambda at: over((*fixed, at)), bounds[axis], first_window(fixed), count, floor
        )

    return over(())


def _information(likelihood: Likelihood, best: DriftEstimate) -> Floats | None:
    """Minus the Hessian at the maximum; None if that is on an edge or a ridge."""
    centre, bounds = np.array(best.shape), likelihood.family.bounds
    if not bounds or np.abs(np.transpose(bounds) - centre).min() < _DIFFERENCE:
        return None

    def bend(direction: Floats) -> float:
        sides = (centre + sign * _DIFFERENCE * direction for sign in (-1, 1))
        drop = sum(best.restricted - likelihood(tuple(at.tolist())).restricted for at in sides)
        return drop / _DIFFERENCE**2

    information = np.diag([bend(axis) for axis in np.eye(len(centre))])
    if len(centre) == 2:
        information[0, 1] = information[1, 0] = (bend(np.ones(2)) - information.trace()) / 2
    return information if np.linalg.eigvalsh(information)[0] > 1 else None


def _cover(
    slice_at: Callable[[float], Cloud], bounds: Window, window: Window, count: int, floor: float
) -> Cloud:
    """Gauss–Legendre nodes on a window that is widened or narrowed until it just holds the mass.

    It is not refined if the peak between the nodes cannot reach ``floor``.
    """
    nodes, weights = np.polynomial.legendre.leggauss(count)
    for _ in range(_PASSES):
        low, high = window
        width = high - low
        places = low + width * (nodes + 1) / 2
        slices = [slice_at(at) for at in places.tolist()]
        heights = np.array([np.logaddexp.reduce(one.log_masses) for one in slices])
        top = int(heights.argmax())
        held = np.flatnonzero(heights > heights[top] - _NEGLIGIBLE)
        edges = [max(low - width / 2, bounds[0]), *places, min(high + width / 2, bounds[1])]
        window = (float(edges[held[0]]), float(edges[held[-1] + 2]))
        inside = window[0] >= low and window[1] <= high
        hopeless = 2 * heights[top] - heights[max(top - 1, 0) : top + 2].min() < floor
        if inside and (hopeless or window[1] - window[0] > 0.6 * width):
            break
    log_weights = np.log(weights * width / 2)
    masses = [one.log_masses + weight for one, weight in zip(slices, log_weights, strict=True)]
    estimates = [estimate for one in slices for estimate in one.estimates]
    return Cloud(estimates, np.concatenate(masses), (low, high), places, heights)
