"""The times of one series, and the fastest exact way to solve or simulate on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import fft, linalg

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.drift.noise import Fractional, Noise
from robmodels.timeseries.drift.toeplitz import NotPositive, Toeplitz

MAX_IRREGULAR = 5_000
MAX_REGULAR = 5_000_000
MAX_HOLES_BY_STEPS = 20_000_000
CELLS_AT_ONCE = 500_000
_SMALL = 300  # up to here Cholesky is quicker than filling holes


class Covariance(Protocol):
    log_determinant: float

    def solve(self, rows: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Schedule:
    times: Floats

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.times)

    @cached_property
    def cells(self) -> Ints | None:
        """How many steps of a regular grid each increment spans; None if there is no such grid.

        Unlike the grid of ``time=``, this moves no time by more than rounding does.
        """
        span = self.times[-1] - self.times[0]
        if span > self.steps.min() * (MAX_REGULAR + 0.5):
            return None
        cells = np.rint(self.steps / self.steps.min()).astype(np.int64)
        step = span / cells.sum()
        error = np.abs(self.times[1:] - self.times[0] - step * np.cumsum(cells)).max()
        rounding = 1e-6 * step + 1e-15 * np.abs(self.times).max()
        return cells if error <= min(rounding, 1e-3 * step) else None

    @property
    def step(self) -> float:
        assert self.cells is not None
        return float((self.times[-1] - self.times[0]) / self.cells.sum())

    @property
    def holes(self) -> int:
        assert self.cells is not None
        return int(self.cells.sum()) - len(self.cells)

    def covariance(self, noise: Noise) -> Covariance:
        """Of the increments."""
        if not self._uses_grid(noise):
            return Dense(self._root(noise))
        assert self.cells is not None
        if self.holes * self.cells.sum() > MAX_HOLES_BY_STEPS:
            raise RobmodelsError(
                f"The grid has {self.cells.sum():,} steps and {self.holes:,} missing times. Past "
                f"{MAX_IRREGULAR:,} increments, their product is limited to "
                f"{MAX_HOLES_BY_STEPS:,}. Use a stretch with fewer gaps, or every k-th row."
            )
        full = Toeplitz(self._autocovariances(noise))
        return Holed(full, self.cells) if self.holes else full

    def sampler(self, noise: Noise) -> Callable[[np.random.Generator], Floats]:
        """Draws the noise's increments exactly: by circulant embedding on a grid."""
        if not self._uses_grid(noise):
            root = self._root(noise)
            return lambda rng: root @ rng.standard_normal(len(root))
        assert self.cells is not None
        row, starts = self._autocovariances(noise), np.cumsum(self.cells) - self.cells
        circle = np.append(row, row[-2:0:-1])
        eigenvalues = fft.rfft(circle).real
        if eigenvalues.min() < -1e-9 * eigenvalues.max():
            raise RobmodelsError(
                "This covariance has no circulant embedding, so exact simulation is limited to "
                f"{MAX_IRREGULAR:,} increments."
            )
        gains, size = np.sqrt(np.maximum(eigenvalues, 0)), len(circle)
        return lambda rng: np.add.reduceat(
            fft.irfft(gains * fft.rfft(rng.standard_normal(size)), size)[: len(row)], starts
        )

    def _uses_grid(self, noise: Noise) -> bool:
        n = len(self.steps)
        if self.cells is None or n > MAX_IRREGULAR:
            return self.cells is not None
        # A caller's function is not assumed to have stationary increments unless it must be.
        return isinstance(noise, Fractional) and self.holes <= (n // 10 if n > _SMALL else 0)

    def _autocovariances(self, noise: Noise) -> Floats:
        return noise.autocovariances(self.times[0], self.step, len(self.steps) + self.holes)

    def _root(self, noise: Noise) -> Floats:
        if len(self.steps) > MAX_IRREGULAR:
            raise RobmodelsError(
                f"There are {len(self.steps):,} increments. The limit is {MAX_IRREGULAR:,} for "
                f"irregular times, and {MAX_REGULAR:,} on a regular grid. If the times are "
                "regular but were rounded, give them exactly, or number the steps."
            )
        return _cholesky(noise.matrix(self.times))


class Dense:
    def __init__(self, root: Floats) -> None:
        self._root = root
        self.log_determinant = 2 * float(np.log(np.diag(root)).sum())

    def solve(self, rows: Floats) -> Floats:
        return linalg.cho_solve((self._root, True), rows.T, check_finite=False).T


class Holed:
    """Increments over a grid with missing times, whose values are fitted as if parameters.

    Raising the path at a missing time raises one step of the grid and lowers the next. With D
    the matrix of those changes, the determinant is |Γ| |D'Γ⁻¹D|.
    """

    def __init__(self, full: Toeplitz, cells: Ints) -> None:
        self._full, self._cells, self._starts = full, cells, np.cumsum(cells) - cells
        self._holes = np.delete(np.arange(full.n), self._starts)
        count = len(self._holes)
        blocks = np.array_split(np.eye(count), min(count, 1 + count * full.n // CELLS_AT_ONCE))
        self._inner = Dense(_cholesky(np.vstack([self._at_holes(self._fill(b)) for b in blocks])))
        self.log_determinant = full.log_determinant + self._inner.log_determinant

    def solve(self, rows: Floats) -> Floats:
        solved = self._full.solve(np.repeat(rows / self._cells, self._cells, axis=1))
        return (solved - self._fill(self._inner.solve(self._at_holes(solved))))[:, self._starts]

    def _fill(self, rises: Floats) -> Floats:
        """Γ⁻¹D times each row."""
        changes = np.zeros((len(rises), self._full.n))
        changes[:, self._holes - 1] = rises
        changes[:, self._holes] -= rises
        return self._full.solve(changes)

    def _at_holes(self, rows: Floats) -> Floats:
        """D' times each row."""
        return rows[:, self._holes - 1] - rows[:, self._holes]


def _cholesky(upper: Floats) -> Floats:
    """The lower factor, made in place."""
    variances = np.diag(upper).copy()
    try:
        root = linalg.cholesky(upper.T, lower=True, overwrite_a=True, check_finite=False)
    except linalg.LinAlgError:
        raise NotPositive from None
    if not (np.diag(root) ** 2 > 1e-12 * variances).all():
        raise NotPositive
    return root
