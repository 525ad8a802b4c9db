"""Laws of an autoregression's innovations: normal, or those that a fit left."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from robmodels.native.arrays import Floats

_IQR_OF_NORMAL = 1.349


def stratified(size: int, rng: np.random.Generator) -> Floats:
    """Evenly spaced shares in random order: a uniform sample with less noise."""
    return (rng.permutation(size) + 0.5) / size


@dataclass(frozen=True)
class NormalInnovations:
    sd: float

    def quantile(self, shares: Floats) -> Floats:
        return self.sd * special.ndtri(shares)

    def log_density(self, values: Floats) -> Floats:
        """Up to a constant."""
        return -0.5 * (values / self.sd) ** 2

    def between(self, lower: Floats, upper: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """Quantiles of the law cut to each interval, and the intervals' log probabilities."""
        # Mirrored into the lower tail, where probabilities keep their digits.
        sign = np.where(lower > -upper, -1.0, 1.0)
        ends = np.sort([sign * lower, sign * upper], axis=0) / self.sd
        log_low, log_high = special.log_ndtr(ends)
        ratio = np.exp(log_low - log_high)
        drawn = special.ndtri_exp(log_high + np.log(ratio + shares * (1 - ratio)))
        return sign * self.sd * drawn, log_high + np.log(np.maximum(1 - ratio, 1e-300))


class PooledInnovations:
    """Draws from ``pool``, each value in proportion to its weight."""

    def __init__(self, pool: Floats, weights: Floats) -> None:
        order = np.argsort(pool)
        self.values = pool[order]
        self.cumulative = np.append(0.0, np.cumsum(weights[order]))
        self.cumulative /= self.cumulative[-1]

    def quantile(self, shares: Floats) -> Floats:
        return self.values[np.searchsorted(self.cumulative[1:-1], shares)]

    def log_density(self, values: Floats) -> Floats:
        """A pool has no density, so a t law on 4 degrees of freedom stands in for it."""
        low, middle, high = self.quantile(np.array([0.25, 0.5, 0.75]))
        scale = (high - low) / _IQR_OF_NORMAL or np.ptp(self.values) or 1.0
        return -2.5 * np.log1p(((values - middle) / scale) ** 2 / 4)

    def between(self, lower: Floats, upper: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """As for the normal. An interval that holds none of the pool gives its nearer end."""
        low, high = (self.cumulative[np.searchsorted(self.values, end)] for end in (lower, upper))
        drawn = np.clip(self.quantile(low + shares * (high - low)), lower, upper)
        return drawn, np.log(np.maximum(high - low, 1e-6 / len(self.values)))
