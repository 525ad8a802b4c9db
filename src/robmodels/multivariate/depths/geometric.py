"""The depths that need no covariance: halfspace, projection and zonoid."""

from abc import ABC, abstractmethod

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.base.errors import NoEstimate, RobmodelsError
from robmodels.multivariate.depths.coordinates import Span, angle_tolerance, column_spreads
from robmodels.multivariate.depths.notion import Notion
from robmodels.native.arrays import Floats
from robmodels.native.half_planes import lower_counts, plane_counts, space_counts
from robmodels.native.zonoid import zonoid_weights
from robmodels.univariate.boxplot import outlyingness_scales

MAX_ROWS_IN_SPACE = 10_000
ROUNDING = 1e-11  # of a projection, in round coordinates
_STEPS_PER_CALL = 1e7


class ExactHalfspace:
    """The least share of the rows in a closed halfspace through the point; 1 to 3 columns."""

    def __init__(self, data: Floats) -> None:
        n, p = data.shape
        if p == 3 and n > MAX_ROWS_IN_SPACE:
            raise RobmodelsError(
                f"Exact halfspace depth in three dimensions is limited to {MAX_ROWS_IN_SPACE:,} "
                f"rows, and this needs {n:,}. Use exact=False for random directions."
            )
        self.data = np.sort(data, axis=0) if p == 1 else np.ascontiguousarray(data)
        self.spreads = column_spreads(data)
        self.tolerance = angle_tolerance(data, self.spreads)

    def __call__(self, points: Floats) -> Floats:
        n, p = self.data.shape
        if p == 1:
            values, x = self.data[:, 0], points[:, 0]
            slack = 4 * np.finfo(float).eps * np.abs(x)
            under = np.searchsorted(values, x + slack, "right")
            return np.minimum(under, n - np.searchsorted(values, x - slack)) / n
        counts, points = np.zeros(len(points), np.int64), np.ascontiguousarray(points)
        inside = ((points >= self.data.min(axis=0) - self.spreads).all(axis=1)) & (
            (points <= self.data.max(axis=0) + self.spreads).all(axis=1)
        )
        near, found = points[inside], counts[inside]
        count = plane_counts if p == 2 else space_counts
        for part in blocks(len(near), n ** (p - 1), _STEPS_PER_CALL):
            count(near[part], self.data, self.spreads, self.tolerance, found[part])
        counts[inside] = found
        return counts / n


class OnSpan(ABC):
    """A depth that is zero off the flat that the rows span, and affine invariant on it."""

    def __init__(self, notion: Notion, data: Floats) -> None:
        self.notion, self.span = notion, Span(data, notion.seed)
        self.rows = self.span.basis(data)
        if self.span.rank:
            self._prepare()

    def __call__(self, points: Floats) -> Floats:
        held = self.span.holds(points)
        depths = held.astype(float)
        if self.span.rank and held.any():
            depths[held] = self._depths(self.span.basis(points[held]))
        return depths

    def _prepare(self) -> None:
        self.directions = self.span.directions(self.notion.n_directions, self.notion.seed)

    @abstractmethod
    def _depths(self, points: Floats) -> Floats: ...


class RandomHalfspace(OnSpan):
    """The least one-dimensional depth over random directions: never under the exact depth."""

    def _depths(self, points: Floats) -> Floats:
        n = len(self.rows)
        counts, slack = np.full(len(points), n), ROUNDING * (1 + np.abs(points).sum(axis=1))
        for part in blocks(len(self.directions), n + len(points)):
            ordered = self.directions[part] @ self.rows.T
            ordered.sort(axis=1)
            lower_counts(self.directions[part] @ points.T, ordered, slack, counts)
        return counts / n


class Projection(OnSpan):
    """1 / (1 + the greatest one-dimensional outlyingness over random directions)."""

    def _prepare(self) -> None:
        super()._prepare()
        scales = np.empty((3, len(self.directions)))
        for part in blocks(len(self.directions), len(self.rows)):
            ordered = np.sort(self.directions[part] @ self.rows.T, axis=1)
            scales[:, part] = (_whiskers if self.notion.skew_adjusted else _deviations)(ordered)
        self.middles, self.lower, self.upper = scales

    def _depths(self, points: Floats) -> Floats:
        return 1 / (1 + outlyingness(points, self.directions, self.middles, self.lower, self.upper))


def outlyingness(
    points: Floats, directions: Floats, middles: Floats, lower: Floats, upper: Floats
) -> Floats:
    """The greatest distance from the middle, in units of the scale on that side.

    Where a scale is zero, the middle itself is at 0 and the rest of that side at infinity.
    """
    down, up = (1 / np.maximum(scales, ROUNDING) for scales in (lower, upper))
    flat_down, flat_up = lower <= ROUNDING, upper <= ROUNDING
    out = np.empty(len(points))
    for part in blocks(len(points), len(directions), 1e5):
        gaps = points[part] @ directions.T - middles
        beyond = (gaps[:, flat_down] < -100 * ROUNDING).any(axis=1)
        beyond |= (gaps[:, flat_up] > 100 * ROUNDING).any(axis=1)
        farthest = np.maximum(
            (gaps * (up * ~flat_up)).max(axis=1), -(gaps * (down * ~flat_down)).min(axis=1)
        )
        out[part] = np.where(beyond, np.inf, np.maximum(farthest, 0))
    return out


def _middles(ordered: Floats) -> Floats:
    n = ordered.shape[1]
    return (ordered[:, (n - 1) // 2] + ordered[:, n // 2]) / 2


def _deviations(ordered: Floats) -> Floats:
    middles = _middles(ordered)
    mads = _middles(np.sort(np.abs(ordered - middles[:, None]), axis=1))
    return np.array([middles, mads, mads])


def _whiskers(ordered: Floats) -> Floats:
    return np.array([outlyingness_scales(values) for values in ordered]).T


class Zonoid(OnSpan):
    """The greatest α at which the point is a mean of the rows with no weight over 1 / (nα)."""

    def _prepare(self) -> None:
        self.costs = 1 + 1e-10 * np.random.default_rng(0).random(len(self.rows))

    def _depths(self, points: Floats) -> Floats:
        (n, p), columns = self.rows.shape, np.ascontiguousarray(self.rows.T)
        totals = np.empty(len(points))
        for part in blocks(len(points), n * p * p, _STEPS_PER_CALL):
            zonoid_weights(points[part], columns, self.costs, totals[part])
        if np.isnan(totals).any():
            raise NoEstimate(
                "the linear programme for the zonoid depth did not finish",
                "Look for nearly collinear columns or wild values, or use another depth.",
            )
        return np.where(totals < 0.5, 0, totals / n)  # no depth lies between 0 and 1/n
