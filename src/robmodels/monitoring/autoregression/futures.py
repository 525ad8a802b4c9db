"""Futures without a change, given the training stretch: the predictive bootstrap.

A fit that is a little wrong leaves new residuals with a lasting bias, which grows with the series'
persistence. So each future has its own true coefficients and its own law of errors, drawn from
those that the training rows allow, and its residuals are those of the fit in hand.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, special

from robmodels.monitoring.autoregression.estimators import AREstimate, LaggedRows, least_squares
from robmodels.native.arrays import Bools, Floats
from robmodels.native.future_residuals import fill_future_residuals

_TAIL = 0.5  # SDs; about the mean excess of a normal value beyond the largest of a few dozen
_LARGEST_ROOT = 0.999
_REDRAWS = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class Futures:
    """All values are measured from the series' mean, in the statistic's unit or its negative."""

    residuals: Floats
    lags: Floats
    start: Floats  # the last values, the latest first
    coef: Floats  # the fit's intercept, which may be zero, and its lags
    centre: Floats  # of the true coefficients of the lags
    root: Floats  # of their covariance
    df: int

    @classmethod
    def of(cls, data: LaggedRows, estimate: AREstimate, unit: float) -> Self:
        """The true coefficients centre on least squares with a mean, whichever fit is watched."""
        windows, mean = data.windows, data.windows.mean()
        residuals = estimate.residuals(windows)
        # So that a series and its negative get the same draws, and so the same limit.
        unit *= np.copysign(1, np.sum((residuals / unit) ** 3))
        phi = estimate.coef[int(estimate.intercept) :]
        level = -estimate.residuals(np.full((1, data.order + 1), mean))[0] / unit
        plain = least_squares(windows, True)
        return cls(
            residuals=residuals / unit,
            lags=(windows[:, 1:] - mean) / unit,
            start=(windows[-1, :-1] - mean) / unit,
            coef=np.append(level, phi),
            centre=plain.coef[1:] - bias(plain.coef[1:], len(windows) + data.order),
            root=plain.root[1:],
            df=len(windows) - data.order - 1,
        )

    @property
    def chance_of_unit_root(self) -> float:
        """That the true coefficients sum to 1 or more."""
        error = np.linalg.norm(self.root.sum(axis=0))
        return float(special.stdtr(self.df, (self.centre.sum() - 1) / error)) if error else 0.0

    def draw(self, count: int, steps: int, rng: np.random.Generator) -> Floats:
        """The residuals of ``count`` futures, a row for each.

        A new error is as likely to fall in one gap between the old ones as in any other (Hill
        1968), which holds exactly for any continuous law.
        """
        misfits = self._coefficients(count, rng) - self.coef[1:]
        errors = np.tile(self.residuals, (count, 1))
        for misfit, lag in zip(misfits.T, self.lags.T, strict=True):
            errors -= np.outer(misfit, lag)
        errors.sort(axis=1)
        gaps = rng.standard_exponential((count, len(self.residuals) + 1)).cumsum(axis=1)
        shares, tail = gaps[:, :-1] / gaps[:, -1:], _TAIL * float(self.residuals.std())
        futures = rng.random((count, steps))
        fill_future_residuals(errors, shares, tail, misfits, self.coef, self.start, futures)
        return futures

    def _coefficients(self, count: int, rng: np.random.Generator) -> Floats:
        """From Student's law, kept to stationary series."""
        drawn, wanted = np.empty((count, len(self.centre))), np.arange(count)
        for _ in range(_REDRAWS):
            normals = rng.standard_normal((len(wanted), self.root.shape[1]))
            ratios = normals / np.sqrt(rng.chisquare(self.df, (len(wanted), 1)) / self.df)
            drawn[wanted] = self.centre + np.einsum("bj,ij->bi", ratios, self.root)
            if not len(wanted := wanted[~is_stationary(drawn[wanted])]):
                return drawn
        drawn[wanted] = _pulled_in(self.centre)
        return drawn


def is_stationary(phi: Floats) -> Bools:
    """For each row: whether all its partial autocorrelations lie within ±1."""
    inside = np.ones(len(phi), dtype=bool)
    while phi.shape[1]:
        inside &= np.abs(phi[:, -1]) < 1
        last = np.where(inside, phi[:, -1], 0)[:, None]
        phi = (phi[:, :-1] + last * phi[:, -2::-1][:, : phi.shape[1] - 1]) / (1 - last**2)
    return inside


def bias(phi: Floats, length: int) -> Floats:
    """Of least squares with a mean, to first order (Pope 1990).

    >>> bias(np.array([0.5]), 50).round(3).tolist()  # −(1 + 3φ)/T
    [-0.05]
    """
    if not (p := len(phi)):
        return phi
    companion, identity = np.vstack([_pulled_in(phi), np.eye(p)[:-1]]), np.eye(p)
    first, turned = identity[0], companion.T
    total = np.linalg.inv(identity - turned) + turned @ np.linalg.inv(identity - turned @ turned)
    for root in np.linalg.eigvals(companion):
        total = total + root * np.linalg.inv(identity - root * turned)
    covariance = linalg.solve_discrete_lyapunov(companion, np.outer(first, first))
    return -np.linalg.solve(covariance, total[0].real) / length


def _pulled_in(phi: Floats) -> Floats:
    """The same autoregression, with its roots scaled down if it is not stationary."""
    largest = np.abs(np.roots([1, *-phi])).max(initial=_LARGEST_ROOT)
    return phi * (_LARGEST_ROOT / largest) ** np.arange(1, len(phi) + 1)
