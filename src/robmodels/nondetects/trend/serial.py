"""Correlation between neighbours in time: a check for it, and its effect on Kendall's S.

S is nearly the sum of a[i] u[i], where a is the centred rank of a row's time and u the Gehan score
of its residual, both within its season. So it is tested like a slope of u on a.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Floats, Ints
from robmodels.native.faded_products import faded_square, whitened_products
from robmodels.nondetects.reading import Reported
from robmodels.nondetects.tally import gehan_scores
from robmodels.nondetects.trend.kendall import Series

MAX_SEASONS = 60
_FEWEST_DF = 3
_PLAIN_Z, _PLAIN_INFLATION = 2.0, 1.2
# The prior: correlations at the typical gap, and the share of the variance that they apply to.
_CARRIES = np.append((np.arange(8) + 0.5) / 10, [0.83, 0.88, 0.92, 0.95, 0.975, 0.99])
_SHARES = {0.98: 0.6, 0.65: 0.25, 0.3: 0.15}
_INDEPENDENT = 2 / 3
_TILT = 0.6  # the rest is beta(1, 0.6), since a trend fitted to the data hides slow swings


@dataclass(frozen=True, eq=False)
class Scores:
    """Rows in time order, with the scores of their times and of their residuals."""

    times: Floats
    seasons: Ints
    of_time: Floats
    of_residual: Floats

    @classmethod
    def of(cls, series: Series, slope: float) -> "Scores":
        of_time, of_residual, centre = [], [], np.median(series.x.values)
        for part in series.by_season():
            residuals = part.y.values - slope * (part.x.values - centre)
            of_time.append(gehan_scores(part.x))
            of_residual.append(
                gehan_scores(Reported(residuals, part.y.detected)) / (len(residuals) + 1)
            )
        order = np.argsort(series.x.values, kind="stable")
        seasons = np.unique(series.seasons, return_inverse=True)[1]
        a, u = (np.concatenate(scores)[order] for scores in (of_time, of_residual))
        return cls(series.x.values[order], seasons[order], a, u)

    def plain_correlation(self) -> float | None:
        """That of rows at the same or adjacent times, if it is both clear and of consequence."""
        u, firsts = self.of_residual, np.flatnonzero(np.diff(self.times, prepend=-np.inf))
        sums, sizes = np.add.reduceat(u, firsts), np.diff(firsts, append=len(u)).astype(float)
        if (squares := u @ u) == 0:
            return None
        pairs = sizes @ (sizes - 1) / 2 + sizes[1:] @ sizes[:-1]
        r = ((sums @ sums - squares) / 2 + sums[1:] @ sums[:-1]) / pairs / (squares / len(u))
        is_plain = r * math.sqrt(pairs) > _PLAIN_Z and 1 + 2 * r * pairs / len(u) > _PLAIN_INFLATION
        return float(r) if is_plain else None


@dataclass(frozen=True, eq=False)
class SerialLaw:
    """The null law of the standardised S: a mixture of scaled t laws, one for each correlation.

    Short series say little about their correlation, so one estimate of it would give too many
    trends. Each candidate is weighted by its prior and its restricted likelihood instead.
    """

    weights: Floats
    scales: Floats
    df: int

    @classmethod
    def of(cls, scores: Scores) -> "SerialLaw":
        n, count = len(scores.times), int(scores.seasons.max()) + 1
        if count > MAX_SEASONS:
            raise RobmodelsError(
                f"autocorrelation=True takes at most {MAX_SEASONS} seasons, and there are {count}."
            )
        if (df := n - count - 1) < _FEWEST_DF:
            raise RobmodelsError(
                f"Too few rows for autocorrelation=True: it needs {n - df + _FEWEST_DF}, and "
                f"there are {n}."
            )
        a, gaps = scores.of_time, np.diff(scores.times, prepend=scores.times[0])
        gaps = gaps / np.median(gaps[gaps > 0])
        columns = np.zeros((n, count + 2))
        columns[np.arange(n), scores.seasons] = 1
        columns[:, -2], columns[:, -1] = a / a.std(), scores.of_residual
        rates, shares, prior = _candidates()
        products = np.zeros((len(rates), count + 2, count + 2))
        log_determinants = [
            whitened_products(columns, gaps, *candidate)
            for candidate in zip(rates, shares, products, strict=True)
        ]
        products[:, -1, -1] += 1e-9 * n  # residuals may all be tied
        pivots = np.diagonal(np.linalg.cholesky(products), axis1=1, axis2=2)
        logs = -np.log(pivots[:, :-1]).sum(axis=1) - df * np.log(pivots[:, -1])
        weights = special.softmax(logs - np.array(log_determinants) / 2 + np.log(prior))
        faded = {rate: faded_square(a, gaps, rate) / (a @ a) for rate in set(rates)}
        inflations = 1 + shares * np.array([faded[rate] for rate in rates])
        return cls(weights, np.sqrt(inflations) * pivots[:, -1] / pivots[0, -1], df)

    @property
    def inflation(self) -> float:
        """The typical factor by which the correlation multiplies the variance of S."""
        return float(np.exp(2 * self.weights @ np.log(self.scales)))

    def upper_tail(self, z: float) -> float:
        # S is standardised by a variance that includes the trend's share; a t ratio's does not.
        angle = np.clip(z / math.sqrt(self.df + 1), -math.pi / 2, math.pi / 2)
        t = math.sqrt(self.df) * math.tan(angle)
        mixed = float(self.weights @ special.stdtr(self.df, -t / self.scales))
        # No allowance may make a trend surer than it is among independent rows.
        return (max if z > 0 else min)(mixed, float(special.ndtr(-z)))

    def critical(self, tail: float) -> float:
        from scipy import optimize

        return optimize.brentq(lambda z: self.upper_tail(z) - tail, -40, 40, xtol=1e-10)


def _candidates() -> tuple[Floats, Floats, Floats]:
    """Each one's rate of decay, share and prior weight. The first is independence."""
    edges = np.concatenate([[0], (_CARRIES[1:] + _CARRIES[:-1]) / 2, [1]])
    prior = (1 - _INDEPENDENT) * np.outer(list(_SHARES.values()), -np.diff((1 - edges) ** _TILT))
    rates, shares = np.meshgrid(-np.log(_CARRIES), list(_SHARES))
    return np.append(1.0, rates), np.append(0.0, shares), np.append(_INDEPENDENT, prior)
