"""Tolerance and prediction limits of a normal law, for a sample that may be censored."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from robmodels.nondetects.sample.laws import Law
from robmodels.nondetects.sample.likelihood import Likelihood


@dataclass(frozen=True, eq=False)
class NormalLimits:
    """``centre`` is normal about μ - ``lean`` · σ with variance σ²/``n``, and apart from ``sd``.

    Without censoring the lean is zero, and the limits are the exact ones.
    """

    law: Law
    centre: float
    sd: float
    lean: float
    n: float
    df: float

    @classmethod
    def as_if_measured(cls, law: Law, mean: float, sd: float, n: int) -> "NormalLimits":
        return cls(law, mean, sd, 0.0, n, n - 1)

    @classmethod
    def of(cls, law: Law, fit: Likelihood) -> "NormalLimits":
        """Reads the effective counts off the information, of which censoring takes a part."""
        sd, of_mean, of_sd = fit.figure("sd"), fit.error_root("mean"), fit.error_root("sd")
        lean = float(of_mean @ of_sd / (of_sd @ of_sd))
        n = sd**2 / np.sum((of_mean - lean * of_sd) ** 2)
        df = max(sd**2 / float(2 * of_sd @ of_sd) - 1, 1.0)
        return cls(law, fit.location - lean * sd, sd * math.sqrt(1 + 1 / df), lean, n, df)

    def upper(self, share: float, level: float) -> float:
        return self._bound(special.ndtri(share), math.sqrt(1 / self.n), level)

    def prediction(self, count: int, level: float) -> float:
        """Several new values share the risk, by Bonferroni's rule."""
        return self._bound(0.0, math.sqrt(1 + 1 / self.n), 1 - (1 - level) / count)

    def _bound(self, z: float, error: float, level: float) -> float:
        from scipy import stats

        factor = error * stats.nct.ppf(level, self.df, (z + self.lean) / error)
        return float(self.law.from_normal(np.array(self.centre + factor * self.sd)))
