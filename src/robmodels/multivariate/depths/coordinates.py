"""The coordinates in which a cloud of rows is round."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.core.whitening import whiten
from robmodels.native.arrays import Bools, Floats
from robmodels.native.mcd import mcd
from robmodels.native.spatial_depth import change_basis

_MAX_REWEIGHTINGS = 60


@dataclass(frozen=True, eq=False)
class Basis:
    """The map x → (x − centre) @ matrix."""

    centre: Floats
    matrix: Floats

    def __call__(self, points: Floats) -> Floats:
        out = np.empty((len(points), self.matrix.shape[1]))
        matrix = np.ascontiguousarray(self.matrix)
        change_basis(np.ascontiguousarray(points), self.centre, matrix, out)
        return out

    def distances(self, points: Floats) -> Floats:
        return np.linalg.norm(self(points), axis=1)

    @property
    def log_volume(self) -> float:
        """Half the log determinant of the covariance that this whitens."""
        return -float(np.linalg.slogdet(self.matrix)[1])

    def symmetric(self) -> "Basis":
        """The same whitening, turned to be the covariance's symmetric inverse root."""
        left, _, right = np.linalg.svd(self.matrix)
        return replace(self, matrix=self.matrix @ (left @ right).T)


def moment_basis(data: Floats) -> Basis:
    """From the mean and the covariance with divisor n − 1. Raises Collinear."""
    whitened, n = whiten(data.T), len(data)
    return Basis(whitened.means, whitened.whitening * np.sqrt((n - 1) / n))


def robust_basis(data: Floats, seed: int) -> Basis:
    """From the reweighted MCD."""
    spreads = column_spreads(data)
    scatter = mcd(data / spreads, np.random.default_rng(seed))
    if scatter is None:
        raise NoEstimate(
            "the robust covariance is singular, as there are too few rows or half of them lie "
            "in one hyperplane",
            "Use robust=False, or leave out columns that have few distinct values.",
        )
    root = np.linalg.cholesky(scatter.covariance)
    return Basis(scatter.centre * spreads, np.linalg.inv(root).T / spreads[:, None])


def column_spreads(data: Floats) -> Floats:
    """A positive scale for each column that a few wild values do not inflate."""
    ordered, n = np.sort(data, axis=0), len(data)
    spreads, ranges = ordered[n - 1 - n // 4] - ordered[n // 4], ordered[-1] - ordered[0]
    sizes = np.abs(ordered[n // 2])
    for fallback in (ranges, sizes, 1.0):
        spreads = np.where(spreads > 1e-15 * sizes, spreads, fallback)
    return spreads


def angle_tolerance(data: Floats, spreads: Floats) -> float:
    """Directions this close are one: decimals in line on paper are not quite so in binary."""
    offset = (np.median(np.abs(data), axis=0) / spreads).max()
    return float(min(1e-10 + 64 * np.finfo(float).eps * offset, 1e-7))


class _Flat:
    """The point, line, plane or space that some rows span, to within rounding."""

    def __init__(self, rows: Floats, spreads: Floats, tolerance: float) -> None:
        self._spreads, self._tolerance = spreads, tolerance
        gaps = np.abs((rows - np.median(rows, axis=0)) / spreads).sum(axis=1)
        self._anchor = rows[np.argmin(gaps)].copy()
        offsets = (rows - self._anchor) / spreads
        # Far rows are pulled in first, or beside one of them the rest would seem flat.
        pulled = offsets / np.maximum(np.abs(offsets).max(axis=1), 1)[:, None]
        _, sizes, axes = np.linalg.svd(np.linalg.qr(pulled, mode="r"))
        self.rank = int((sizes > tolerance * max(sizes[0], 1) / 10).sum())
        self._normals = axes[self.rank :].T
        self.basis = Basis(self._anchor, axes[: self.rank].T / spreads[:, None])

    def holds(self, points: Floats) -> Bools:
        if self._normals.size == 0:
            return np.ones(len(points), dtype=bool)
        offsets = (points - self._anchor) / self._spreads
        allowed = 100 * self._tolerance * np.maximum(np.abs(offsets).max(axis=1), 1)
        return np.abs(offsets @ self._normals).max(axis=1) <= allowed


class Span(_Flat):
    """Round coordinates on the flat that the rows span, which may be less than the whole space.

    They do not change under an affine map of the data or, ties apart, a new order of the rows.
    So neither do depths that take random directions in them.
    """

    def __init__(self, data: Floats, seed: int = 0) -> None:
        spreads = column_spreads(data)
        super().__init__(data, spreads, 100 * angle_tolerance(data, spreads))
        if self.rank:
            self.basis = _oriented(self._resistant(data), data, seed)

    def directions(self, count: int, seed: int) -> Floats:
        """Unit vectors, one in each row, uniform in these coordinates."""
        if self.rank == 1:
            return np.ones((1, 1))
        draws = np.random.default_rng([seed, 1]).normal(size=(count, self.rank))
        return draws / np.linalg.norm(draws, axis=1)[:, None]

    def _resistant(self, data: Floats) -> Basis:
        """Whitens again and again, with less weight on far rows. It need only roughly settle."""
        basis, weights = self.basis, np.ones(len(data))
        for _ in range(_MAX_REWEIGHTINGS):
            shares = weights / weights.sum()
            centre = shares @ data
            rows = Basis(centre, basis.matrix)(data)
            inverse = np.linalg.inv(np.linalg.qr(rows * np.sqrt(shares)[:, None], mode="r"))
            basis = Basis(centre, basis.matrix @ inverse)
            squares = ((rows @ inverse) ** 2).sum(axis=1)
            limit = self._edge_of_core(data, squares)
            weights, previous = limit / np.maximum(squares, limit), weights
            if np.abs(np.log(weights / previous)).max() < 0.2:
                break
        return basis

    def _edge_of_core(self, data: Floats, squares: Floats) -> float:
        """The squared distance up to which rows keep their full weight.

        They must span what all the rows do. Otherwise the whitening collapses onto their flat,
        and magnifies its rounding errors until they pass for data.
        """
        limit = 4 * max(float(np.median(squares)), self.rank / 4)
        while (beyond := squares > limit).any():
            core = _Flat(data[~beyond], self._spreads, self._tolerance)
            if core.rank >= self.rank or not (off := beyond & ~core.holds(data)).any():
                break
            limit = float(squares[off].min())
        return limit


def _oriented(basis: Basis, data: Floats, seed: int) -> Basis:
    """Fixes the rotation that whitening leaves free, by random sums of the rows."""
    rows = basis(data)
    order = np.argsort(np.log1p((rows**2).sum(axis=1)).round(7), kind="stable")
    sums = rows[order].T @ np.random.default_rng([seed, 0]).normal(size=rows.shape)
    turn, triangle = np.linalg.qr(sums)
    return replace(basis, matrix=basis.matrix @ (turn * np.where(np.diag(triangle) < 0, -1, 1)))
