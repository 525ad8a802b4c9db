"""One sample's figures by each method. A method's class, given a tally, is its estimate."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from robmodels.native.arrays import Floats
from robmodels.native.product_limit import mean_sd_median
from robmodels.nondetects.sample.free_limits import ShareLaws
from robmodels.nondetects.sample.laws import NORMAL, Figure, Law
from robmodels.nondetects.sample.likelihood import Likelihood
from robmodels.nondetects.sample.normal_limits import NormalLimits
from robmodels.nondetects.sample.order_statistics import filled_in
from robmodels.nondetects.tally import Tally

NAMES = ("mean", "sd", "median")
FIGURES: tuple[Figure, ...] = ("mean", "sd", 0.5)


class Estimate(ABC):
    """What is not overridden assumes no law."""

    def __init__(self, tally: Tally, law: Law) -> None:
        self.tally, self.law = tally, law

    @abstractmethod
    def figures(self) -> Floats:
        """The mean, SD and median; in place of a hidden median, a bound over it."""

    def reported(self) -> Floats:
        """The same, with NaN for what is hidden."""
        return np.append(self.figures()[:2], self.quantiles(np.array([0.5])))

    def error_root(self) -> Floats | None:
        """A root of the covariance of the figures, if theory gives one."""
        return None

    def quantiles(self, shares: Floats) -> Floats:
        return self.tally.quantiles(shares)

    def quantile_limits(self, share: float, level: float) -> tuple[float, float]:
        side, laws = (1 + level) / 2, self._share_laws
        estimate = self.quantiles(np.array([share]))[0]
        low, high = laws.lower(share, side), laws.upper(share, side)
        return float(np.fmin(low, estimate)), float(np.fmax(high, estimate))

    def new_values(self, method: str) -> ShareLaws | NormalLimits:
        """What gives the tolerance and prediction limits."""
        return self._share_laws

    @cached_property
    def _share_laws(self) -> ShareLaws:
        return ShareLaws(self.tally)


class Unestimated(Estimate):
    """A group with too few detects. Its quantiles still have bounds."""

    def figures(self) -> Floats:
        return np.full(len(NAMES), np.nan)


class KaplanMeier(Estimate):
    def figures(self) -> Floats:
        return mean_sd_median(self.tally.values, self.tally.detects, self.tally.hidden)

    def error_root(self) -> Floats:
        """Greenwood's: the curve's steps are independent, and each figure is linear in them."""
        tally, (mean, sd, median) = self.tally, self.figures()
        seen, m = np.flatnonzero(tally.detects), tally.n_detects
        x, shares = tally.values[seen] - mean, tally.under[seen[1:]]
        d, k = tally.detects[seen[1:]], tally.at_risk[seen[1:]].astype(np.float64)
        of_moments = [-np.cumsum(shares * np.diff(power)) for power in (x, x * x / (2 * sd))]
        root = np.array([*of_moments, -1.0 * (x[1:] > median - mean)])
        root *= np.sqrt(d / (k * (k - d)) * m / (m - 1))  # the last factor is EnvStats'
        # The median's error would need a density, so it is read off the length of its interval.
        low, high = self.quantile_limits(0.5, 0.95)
        length, size = high - low, np.linalg.norm(root[2])
        root[2] *= (
            length / (2 * special.ndtri(0.975)) / size if size and length < np.inf else np.nan
        )
        return root


class _Parametric(Estimate):
    """Limits for new values are those of a normal law, on the scale where ``law`` is one."""

    def new_values(self, method: str) -> NormalLimits:
        if method == "envstats":
            return NormalLimits.as_if_measured(self.law, *self._normal_moments(), self.tally.n)
        return NormalLimits.of(self.law, self._normal_fit())

    def _normal_fit(self) -> Likelihood:
        return Likelihood(NORMAL, replace(self.tally, values=self.law.to_normal(self.tally.values)))

    def _normal_moments(self) -> tuple[float, float]:
        fit = self._normal_fit()
        return fit.location, math.exp(fit.log_spread)


class OrderStatistics(_Parametric):
    def __init__(self, tally: Tally, law: Law) -> None:
        super().__init__(tally, law)
        self._values = np.sort(filled_in(law, tally))

    def figures(self) -> Floats:
        values, n = self._values, len(self._values)
        centred = values - (mean := values.mean())
        median = values[(n - 1) // 2] / 2 + values[n // 2] / 2
        return np.array([mean, math.sqrt(centred @ centred / (n - 1)), median])

    def quantiles(self, shares: Floats) -> Floats:
        return np.quantile(self._values, shares)

    def _normal_moments(self) -> tuple[float, float]:
        values = self.law.to_normal(self._values)
        return float(values.mean()), float(values.std(ddof=1))


class MaximumLikelihood(_Parametric):
    def __init__(self, tally: Tally, law: Law) -> None:
        super().__init__(tally, law)
        self.likelihood = Likelihood(law, tally)

    def figures(self) -> Floats:
        return np.array([self.likelihood.figure(figure) for figure in FIGURES])

    def error_root(self) -> Floats:
        return np.array([self.likelihood.error_root(figure) for figure in FIGURES])

    def quantiles(self, shares: Floats) -> Floats:
        return np.array([self.likelihood.figure(float(share)) for share in shares])

    def quantile_limits(self, share: float, level: float) -> tuple[float, float]:
        return self.limit(share, (1 - level) / 2), self.limit(share, (1 + level) / 2)

    def limit(self, figure: Figure, level: float) -> float:
        """The profile's bound over a figure, widened for a small sample as t widens z."""
        return self.likelihood.profile_limit(
            figure, special.stdtrit(self.tally.n_detects - 1, level)
        )


METHODS: dict[str, type[KaplanMeier | OrderStatistics | MaximumLikelihood]] = {
    "km": KaplanMeier,
    "ros": OrderStatistics,
    "mle": MaximumLikelihood,
}
