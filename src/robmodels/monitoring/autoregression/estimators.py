"""Least squares and functional least squares (FLS) for an autoregression."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.core.whitening import whiten
from robmodels.inference.bootstrap import Replicate
from robmodels.native.arrays import Floats, Ints

_FREQUENCIES = np.linspace(0.001, 1, 21)
_MAX_ITER = 500
_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class LaggedRows:
    """The prepared data: the rows of a series that have all their lags."""

    series: Floats
    places: Ints  # in the series, of each row's y[t], y[t − 1], ...
    intercept: bool

    def __len__(self) -> int:
        return len(self.places)

    def take(self, rows: Ints) -> Self:
        """Each row brings its own lags, so none reaches into a row that it did not follow."""
        used, places = np.unique(self.places[rows], return_inverse=True)
        return type(self)(self.series[used], places.reshape(-1, self.order + 1), self.intercept)

    @property
    def order(self) -> int:
        return self.places.shape[1] - 1

    @cached_property
    def windows(self) -> Floats:
        return self.series[self.places]


@dataclass(frozen=True, eq=False)
class AREstimate:
    """``coef`` has the intercept, if there is one, and then the lags."""

    coef: Floats
    intercept: bool
    root: Floats  # of the covariance
    frequency: float | None = None  # FLS's u, in the reciprocal of the data's units
    converged: bool = True

    def residuals(self, windows: Floats) -> Floats:
        """Of rows (y[t], y[t − 1], ...). Equal rows get equal bits, so ties stay ties."""
        values = windows[:, 0] - (self.coef[0] if self.intercept else 0)
        for lag, phi in enumerate(self.coef[int(self.intercept) :], 1):
            values = values - phi * windows[:, lag]
        return values

    def refit(self, windows: Floats) -> "AREstimate":
        """The same estimator on other data. FLS keeps its frequency, as in the paper."""
        if self.frequency is None:
            return least_squares(windows, self.intercept)
        return _functional(windows, self.intercept, np.array([self.frequency]), self)

    def replicate(self) -> Replicate:
        return Replicate(self.coef, None if self.converged else "FLS did not converge")


@dataclass(frozen=True)
class AREstimator:
    functional: bool

    def __call__(self, data: LaggedRows) -> AREstimate:
        """FLS takes the frequency of least variance, in units of the series' median size."""
        if not self.functional:
            return least_squares(data.windows, data.intercept)
        size = np.median(np.abs(data.series - (np.median(data.series) if data.intercept else 0)))
        if size == 0:
            raise NoEstimate("half the training values are equal", 'Use method="ls".')
        return _functional(data.windows, data.intercept, _FREQUENCIES / size, None)


class _Basis:
    """Orthogonal regressors with an RMS of 1, and the map from their coefficients to the lags'."""

    def __init__(self, windows: Floats, constant: bool) -> None:
        lags = whiten(np.ascontiguousarray(windows.T[1:]), centre=constant)
        self.columns, self.to_coef = lags.whitening.T @ lags.columns, lags.whitening
        if constant:
            self.columns = np.vstack([np.ones(len(windows)), self.columns])
            self.to_coef = np.eye(windows.shape[1])
            self.to_coef[1:, 1:], self.to_coef[0, 1:] = lags.whitening, -lags.means @ lags.whitening


def least_squares(windows: Floats, intercept: bool) -> AREstimate:
    basis, n = _Basis(windows, intercept), len(windows)
    centre = windows[:, 0].mean() if intercept else 0.0
    y = windows[:, 0] - centre
    beta = basis.columns @ y / n
    variance = ((y - beta @ basis.columns) ** 2).sum() / (n - len(beta))
    beta[:1] += centre
    return AREstimate(basis.to_coef @ beta, intercept, basis.to_coef * np.sqrt(variance / n))


def _functional(
    windows: Floats, intercept: bool, frequencies: Floats, start: AREstimate | None
) -> AREstimate:
    """The modulus of the residuals' characteristic function is the largest mean of cos u(e − m)
    over m, so FLS is a regression with that loss, whose constant m serves as the intercept.
    """
    basis, n, centre = _Basis(windows, True), len(windows), np.median(windows[:, 0])
    y = windows[:, 0] - centre
    if start is None:  # least squares is the limit at u = 0, from which each u starts the next
        beta = basis.columns @ y / n
    else:
        residuals = start.residuals(windows)
        beta = basis.columns @ (y - residuals + np.median(residuals)) / n
    found = []
    for u in frequencies:
        beta, converged = _maximise_cosines(basis.columns, u * y, u * beta)
        beta = beta / u
        angles = u * (y - beta @ basis.columns)
        variance = np.mean(np.sin(angles) ** 2) / (u * np.mean(np.cos(angles))) ** 2
        found.append((variance, float(u), beta, converged))
    variance, u, beta, converged = min(found, key=lambda one: one[0])
    coef, kept = basis.to_coef @ beta, slice(0 if intercept else 1, None)
    coef[0] += centre
    root = basis.to_coef[kept] * np.sqrt(variance / (n - len(beta)))
    return AREstimate(coef[kept], intercept, root, u, converged)


def _maximise_cosines(columns: Floats, y: Floats, beta: Floats) -> tuple[Floats, bool]:
    """Newton's steps where they climb; else the gradient, which always does, since |cos''| ≤ 1."""
    # scipy.optimize takes three times as long, and in many resamples stops short of the tolerance.
    for _ in range(_MAX_ITER):
        angles = y - beta @ columns
        cosines, step = np.cos(angles), columns @ np.sin(angles) / len(y)
        if np.abs(step).max() <= _TOLERANCE * min(1, np.abs(angles).mean()):
            return beta, True
        curvatures, axes = np.linalg.eigh((columns * cosines) @ columns.T / len(y))
        if curvatures[0] > 0.01:
            newton = axes @ (axes.T @ step / curvatures)
            if np.cos(angles - newton @ columns).mean() >= cosines.mean() - 1e-14:
                step = newton
        beta = beta + step
    return beta, False


@dataclass(frozen=True, eq=False)
class ResidualResampler:
    """Keeps the lags as they were observed, which holds across gaps and near a unit root."""

    estimate: AREstimate
    windows: Floats
    description: str = "residuals, with the lags held fixed"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        residuals, windows = self.estimate.residuals(self.windows), self.windows.copy()
        uncentred = self.estimate.frequency is None and not self.estimate.intercept
        pool = residuals - (residuals.mean() if uncentred else 0)
        windows[:, 0] += rng.choice(pool, len(pool)) - residuals
        return self.estimate.refit(windows).replicate()
