"""The noise B, as the covariances of its increments."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Floats

_CELLS_AT_ONCE = 65_536
_ROWS_COMPARED = 16


@dataclass(frozen=True)
class Fractional:
    """``scale`` times a fractional Brownian motion, plus ``wiener`` times a Wiener process.

    ``nugget`` is the standard deviation of an independent error in each value, as from rounding.
    """

    hurst: float
    scale: float
    wiener: float = 0.0
    nugget: float = 0.0

    def times(self, factor: float) -> Self:
        scale, wiener, nugget = (factor * one for one in (self.scale, self.wiener, self.nugget))
        return replace(self, scale=scale, wiener=wiener, nugget=nugget)

    def variances(self, starts: Floats | float, ends: Floats) -> Floats:
        """Var(B(end) − B(start))."""
        spans = ends - starts
        return (self.scale * spans**self.hurst) ** 2 + self.wiener**2 * spans + 2 * self.nugget**2

    def autocovariances(self, start: float, step: float, n: int) -> Floats:
        """Of n increments on a regular grid."""
        lags = np.arange(1.0, n)
        values = np.append(2.0, -self._growth(lags, -1.0) - self._growth(lags, 1.0))
        values *= (self.scale * step**self.hurst) ** 2 / 2
        values[0] += self.wiener**2 * step + 2 * self.nugget**2
        values[1:2] -= self.nugget**2
        return values

    def matrix(self, times: Floats) -> Floats:
        """The increments' covariance matrix; only its upper triangle is meant to be read."""
        n, steps = len(times) - 1, np.diff(times)[:, None]
        upper, size = np.zeros((n, n)), max(1, _CELLS_AT_ONCE // n)
        for at in range(0, n, size):
            rows = slice(at, min(at + size, n))
            spans = np.maximum(times[at:] - times[rows, None], steps[rows])
            upper[rows, at:] = np.diff(self._growth(spans, steps[rows])) * (self.scale**2 / 2)
        np.fill_diagonal(upper, self.variances(times[:-1], times[1:]))
        upper[np.arange(n - 1), np.arange(1, n)] -= self.nugget**2
        return upper

    def ahead(self, times: Floats, future: Floats) -> Floats:
        """Cov(B(f) − B(last time), each increment), with a row for each future time f."""
        spans = np.append(times[-1], future)[:, None] - times[:-1]
        growth = self._growth(spans, np.diff(times))
        cross = (growth[1:] - growth[0]) * (self.scale**2 / 2)
        cross[:, -1] -= self.nugget**2
        return cross

    def _growth(self, spans: Floats, steps: Floats | float) -> Floats:
        """span^2H − (span − step)^2H, without the cancellation."""
        with np.errstate(divide="ignore"):
            return -(spans ** (2 * self.hurst)) * np.expm1(
                2 * self.hurst * np.log1p(-steps / spans)
            )


@dataclass(frozen=True)
class Given:
    """``scale`` times a process whose covariance is ``function(s, t)``."""

    function: Callable[..., Any]
    scale: float

    def times(self, factor: float) -> Self:
        return replace(self, scale=factor * self.scale)

    def variances(self, starts: Floats | float, ends: Floats) -> Floats:
        return self._at(ends, ends) - 2 * self._at(starts, ends) + self._at(starts, starts)

    def autocovariances(self, start: float, step: float, n: int) -> Floats:
        """Raises an error unless the increments' variances and some rows look stationary."""
        times = start + step * np.arange(n + 1)
        first = self._increments(times[:2], times)[0]
        slack = 1e-6 * abs(first[0]) + 1e-14 * np.abs(self._at(times, times)).max()
        errors = [np.abs(self.variances(times[:-1], times[1:]) - first[0]).max()]
        for at in np.linspace(0, n - 1, _ROWS_COMPARED).astype(int):
            row = self._increments(times[at : at + 2], times)[0]
            errors.append(np.abs(row - first[np.abs(np.arange(n) - at)]).max())
        if max(errors) > slack:
            raise RobmodelsError(
                "The noise's increments are not stationary, which a series this long needs. "
                "Check the covariance function, or use fewer rows."
            )
        return first

    def matrix(self, times: Floats) -> Floats:
        n = len(times) - 1
        matrix, size = np.empty((n, n)), max(1, _CELLS_AT_ONCE // n)
        for at in range(0, n, size):
            matrix[at : at + size] = self._increments(times[at : at + size + 1], times)
        slack = 1e-8 * np.abs(self._at(times, times)).max()
        if np.abs(matrix - matrix.T).max() > slack:
            raise RobmodelsError("noise(s, t) differs from noise(t, s), so it is no covariance.")
        return matrix

    def ahead(self, times: Floats, future: Floats) -> Floats:
        levels = np.diff(self._at(np.append(times[-1], future)[:, None], times))
        return levels[1:] - levels[0]

    def _increments(self, rows: Floats, columns: Floats) -> Floats:
        return np.diff(np.diff(self._at(rows[:, None], columns)), axis=0)

    def _at(self, s: Floats | float, t: Floats | float) -> Floats:
        first, second = (np.array(one) for one in np.broadcast_arrays(s, t))
        try:
            try:
                values = np.asarray(self.function(first, second), dtype=np.float64)
            except (TypeError, ValueError):  # written for two numbers, as with min(s, t)
                values = np.vectorize(self.function, otypes=[float])(first, second)
        except (TypeError, ValueError) as error:
            raise RobmodelsError(
                f"noise(s, t) must give the covariance of the noise at two times: {error}"
            ) from error
        if values.shape != first.shape or not np.isfinite(values).all():
            raise RobmodelsError("noise(s, t) must give a finite number for each pair of times.")
        return self.scale**2 * values


Noise = Fractional | Given
