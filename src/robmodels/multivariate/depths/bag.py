"""The bagdistance (Hubert, Rousseeuw and Segaert), from the halfspaces that bound the bag.

The region of halfspace depth k/n or more is where, in every direction, a point lies between the
k-th least and the k-th greatest projection of the rows.
"""

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.base.errors import RobmodelsError
from robmodels.multivariate.depths.geometric import (
    ExactHalfspace,
    OnSpan,
    RandomHalfspace,
    outlyingness,
)
from robmodels.native.arrays import Floats

MAX_EXACT_ROWS = 5_000
_SLACK = 1e-9


class Bag(OnSpan):
    """As a depth, it is 1 / (1 + the bagdistance)."""

    def distances(self, points: Floats) -> Floats:
        held = self.span.holds(points)
        distances = np.where(held, 0, np.inf)
        if self.span.rank:
            distances[held] = self._distances(self.span.basis(points[held]))
        return distances

    def _prepare(self) -> None:
        rows, n = self.rows, len(self.rows)
        exact = self.span.rank == 1 or self.notion.is_exact(len(self.span.basis.centre))
        if exact and self.span.rank == 2 and n > MAX_EXACT_ROWS:
            raise RobmodelsError(
                f"The exact bagdistance is limited to {MAX_EXACT_ROWS:,} rows, and there are "
                f"{n:,}. Use exact=False for random directions."
            )
        depth = ExactHalfspace(rows) if exact else RandomHalfspace(self.notion, rows)
        counts = np.rint(n * depth(rows)).astype(int)
        level = int(np.sort(counts)[n // 2])  # the smallest region with half of the rows
        if isinstance(depth, RandomHalfspace):
            # Its own directions, so that the median is sure to lie in the bag.
            self.directions = depth.directions @ depth.span.basis.matrix.T
            shares = (0, 0.02, 0.05, 0.1, 0.25, 0.5)
            means = np.array([rows[counts >= np.quantile(counts, 1 - s)].mean(0) for s in shares])
            median = means[::-1][np.argmax(depth(means)[::-1])]
        elif self.span.rank == 1:
            self.directions, median = np.ones((1, 1)), np.median(rows, axis=0)
        else:
            lines = _Lines(rows)
            self.directions, median = lines.normals(level), lines.median(int(counts.max()))
        low, high = _bounds(rows, self.directions, level)
        self.middles = self.directions @ median
        self.lower, self.upper = (
            np.where(gap > 10 * _SLACK, gap, 0) for gap in (self.middles - low, high - self.middles)
        )

    def _distances(self, points: Floats) -> Floats:
        return outlyingness(points, self.directions, self.middles, self.lower, self.upper)

    def _depths(self, points: Floats) -> Floats:
        return 1 / (1 + self._distances(points))


def _bounds(rows: Floats, directions: Floats, level: int) -> Floats:
    bounds = np.empty((2, len(directions)))
    for part in blocks(len(directions), len(rows)):
        bounds[:, part] = np.sort(directions[part] @ rows.T, axis=1)[:, [level - 1, -level]].T
    return bounds


class _Lines:
    """For each line through two rows in the plane, the numbers of rows strictly to each side."""

    def __init__(self, rows: Floats) -> None:
        self.rows, self.distinct = rows, np.unique(rows, axis=0)
        self.left, self.right = np.full((2, len(self.distinct), len(rows)), len(rows), np.int16)
        for at, row in enumerate(self.distinct):
            x, y = (rows - row).T
            others = np.flatnonzero((x != 0) | (y != 0))
            angles = np.arctan2(y[others], x[others])
            order = np.argsort(angles)
            angles, others = angles[order], others[order]
            around = np.concatenate([angles, angles + 2 * np.pi])
            edges = [_SLACK, np.pi - _SLACK, np.pi + _SLACK, 2 * np.pi - _SLACK]
            places = np.searchsorted(around, np.add.outer(edges, angles))
            self.left[at, others] = places[1] - places[0]
            self.right[at, others] = places[3] - places[2]

    def normals(self, level: int) -> Floats:
        """Of the lines that can bound the region: under ``level`` rows beyond, and enough on."""
        first, second = np.nonzero((self.left < level) & (self.right <= len(self.rows) - level))
        x, y = (self.rows[second] - self.distinct[first]).T
        angles = np.arctan2(x, -y) % np.pi
        angles = angles[np.unique(angles.round(12), return_index=True)[1]]
        angles = np.append(angles, [0, np.pi / 2])  # these close a region that is a segment
        return np.column_stack([np.cos(angles), np.sin(angles)])

    def median(self, reached: int) -> Floats:
        """The Tukey median: the centre of gravity of the deepest region that is not empty."""
        corners, empty = self._region(reached), len(self.rows) + 1
        step = 1
        while reached + 1 < empty:
            level = min(reached + step, (reached + empty) // 2)
            if len(region := self._region(level)):
                corners, reached, step = region, level, 2 * step
            else:
                empty = level
        return _centre_of_gravity(corners)

    def _region(self, level: int) -> Floats:
        """Its corners, found by cutting a square with the halfplane most exceeded, till none is."""
        normals = self.normals(level)
        low, high = _bounds(self.rows, normals, level)
        normals, limits = np.vstack([normals, -normals]), np.append(high, -low)
        corners = np.array([low[-2:], [high[-2], low[-1]], high[-2:], [low[-2], high[-1]]])
        for _ in range(len(limits)):
            excess = corners @ normals.T - limits
            worst = excess[:, np.argmax(excess.max(axis=0))]
            if worst.max() <= _SLACK / 100:
                break
            kept = worst <= _SLACK / 100
            if not kept.any():
                return corners[:0]
            cut = []
            for at in range(len(corners)):
                if kept[at] != kept[at - 1]:
                    share = np.clip(worst[at - 1] / (worst[at - 1] - worst[at]), 0, 1)
                    cut.append(corners[at - 1] + share * (corners[at] - corners[at - 1]))
                if kept[at]:
                    cut.append(corners[at])
            corners = np.array(cut)
        return corners


def _centre_of_gravity(corners: Floats) -> Floats:
    offsets = corners - corners[0]
    following = np.roll(offsets, -1, axis=0)
    areas = offsets[:, 0] * following[:, 1] - offsets[:, 1] * following[:, 0]
    if abs(areas.sum()) <= _SLACK * max(np.abs(offsets).max(), _SLACK):  # a segment or a point
        return (corners.min(axis=0) + corners.max(axis=0)) / 2
    return corners[0] + areas @ (offsets + following) / (3 * areas.sum())
