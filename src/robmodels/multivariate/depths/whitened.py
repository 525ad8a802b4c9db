"""The depths that measure in units of a covariance."""

import math
from dataclasses import dataclass

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.base.errors import RobmodelsError
from robmodels.multivariate.depths.coordinates import Basis
from robmodels.multivariate.depths.notion import Depth, Notion
from robmodels.native.arrays import Floats
from robmodels.native.spatial_depth import add_pulls, squared_gaps

_POINTS_IN_CACHE, _PAIRS_IN_CACHE = 256, 16_000
_LARGEST_LOG = 600.0


def whitened_depth(notion: Notion, data: Floats, basis: Basis) -> Depth:
    if notion.kind == "mahalanobis":
        return Mahalanobis(basis)
    if notion.kind == "lp":
        return Lp(basis.symmetric(), notion.p)
    if notion.kind == "spatial":
        return Spatial(basis, basis(data), 0.5 / notion.bandwidth**2 if notion.bandwidth else 0.0)
    n, p = data.shape
    bandwidth = notion.bandwidth or n ** (-1 / (p + 4))  # Scott's rule
    log_peak = -basis.log_volume - p * math.log(bandwidth * math.sqrt(2 * math.pi))
    if abs(log_peak) > _LARGEST_LOG:
        raise RobmodelsError(
            "In these units the potential is beyond the range of floating-point numbers. "
            "Rescale the columns, or change the bandwidth."
        )
    return Potential(basis, basis(data), 0.5 / bandwidth**2, math.exp(log_peak))


@dataclass(frozen=True, eq=False)
class Mahalanobis:
    """1 / (1 + the squared distance)."""

    basis: Basis

    def __call__(self, points: Floats) -> Floats:
        return 1 / (1 + self.basis.distances(points) ** 2)


@dataclass(frozen=True, eq=False)
class Lp:
    """1 / (1 + ‖Σ^−½ (x − μ)‖_p)."""

    basis: Basis
    p: float

    def __call__(self, points: Floats) -> Floats:
        sizes = np.abs(self.basis(points))
        largest = np.maximum(sizes.max(axis=1), 1e-300)  # so that a high power cannot overflow
        return 1 / (1 + largest * np.linalg.norm(sizes / largest[:, None], self.p, axis=1))


@dataclass(frozen=True, eq=False)
class Spatial:
    """E w − ‖E w u‖, for the unit vectors u from the rows, and weights w that are 1 if global."""

    basis: Basis
    rows: Floats
    decay: float

    def __call__(self, points: Floats) -> Floats:
        mass, pull = _means(self.basis(points), self.rows, self.decay, pulled=True)
        if self.decay:  # when one row has nearly all the weight, the difference is only rounding
            return np.maximum(mass - pull, 1e-10 * mass)
        return np.where(mass - pull > 1e-14, mass - pull, 0)


@dataclass(frozen=True, eq=False)
class Potential:
    """The Gaussian kernel density estimate."""

    basis: Basis
    rows: Floats
    decay: float
    peak: float

    def __call__(self, points: Floats) -> Floats:
        return self.peak * _means(self.basis(points), self.rows, self.decay, pulled=False)[0]


def _means(points: Floats, rows: Floats, decay: float, pulled: bool) -> tuple[Floats, Floats]:
    mass, length = np.zeros(len(points)), np.empty(len(points))
    for part in blocks(len(points), 1, _POINTS_IN_CACHE):
        columns = np.ascontiguousarray(points[part].T)
        pull = np.zeros(columns.shape)
        for some in blocks(len(rows), columns.shape[1], _PAIRS_IN_CACHE):
            squares = np.empty((some.stop - some.start, columns.shape[1]))
            squared_gaps(columns, rows[some], squares)
            weights = np.exp(-decay * squares) if decay else np.ones(squares.shape)
            mass[part] += weights.sum(axis=0) if decay else len(weights)
            if pulled:
                add_pulls(columns, rows[some], squares, weights, pull)
        length[part] = np.hypot.reduce(pull, axis=0, initial=0.0)  # squares could underflow
    return mass / len(rows), length / len(rows)
