"""The drift's error when the noise is not known: its exact law, averaged over the noises.

For one shape of noise the error is normal, or Student's t if the scale is estimated. Shapes are
weighted by their restricted likelihood, which is Bayes's rule with flat priors.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import fraction
from robmodels.inference.bootstrap import Replicate
from robmodels.inference.scheme import Inference
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats
from robmodels.timeseries.drift.likelihood import DriftEstimate, Likelihood
from robmodels.timeseries.drift.quadrature import Cloud, spread_over_shapes

_LEAST_DF, _MOST_DF = 0.2, 1e6


@dataclass(frozen=True, eq=False)
class Mixture:
    """Also the fit's resampler: each call is one draw."""

    shares: Floats
    drifts: Floats
    errors: Floats
    df: float
    cloud: Cloud

    @property
    def description(self) -> str:
        return "draws from the drift's law, averaged over the noises that fit the data"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        at = rng.choice(len(self.shares), p=self.shares)
        ratio = rng.standard_normal() if math.isinf(self.df) else rng.standard_t(self.df)
        return Replicate(np.array([self.drifts[at] + self.errors[at] * ratio]))

    def wald(self, best: DriftEstimate) -> Wald:
        """A t law about the estimate that has the mixture's 95% interval.

        Its scale is half the 68% interval, but never under the error for a known noise.
        """
        if len(self.shares) == 1:
            return Wald(np.array([[best.se**2]]), self.df)
        from scipy.optimize import brentq

        se = max(best.se, self._margin(best.drift, math.erf(math.sqrt(0.5))))
        ratio = self._margin(best.drift, 0.95) / se

        def excess(df: float) -> float:
            return special.stdtr(df, ratio) - 0.975

        df = min(self.df, _MOST_DF)
        if excess(df) > 0:
            df = brentq(excess, _LEAST_DF, df) if excess(_LEAST_DF) < 0 else _LEAST_DF
        return Wald(np.array([[se**2]]), df)

    def first_quantiles(self, probabilities: Floats) -> Floats:
        """Of the shape's first axis."""
        from scipy.interpolate import CubicSpline

        cloud = self.cloud
        edges = np.linspace(*cloud.limits, 2001)
        heights = CubicSpline(cloud.places, cloud.heights)((edges[1:] + edges[:-1]) / 2)
        below = np.append(0, np.cumsum(np.exp(heights - heights.max())))
        return np.interp(probabilities, below / below[-1], edges)

    def _margin(self, centre: float, level: float) -> float:
        from scipy.optimize import brentq

        unit = float(self.shares @ self.errors)
        shifts, errors = (self.drifts - centre) / unit, self.errors / unit

        def excess(margin: float) -> float:
            upper, lower = (
                special.stdtr(self.df, (m - shifts) / errors) for m in (margin, -margin)
            )
            return float(self.shares @ (upper - lower)) - level

        return unit * brentq(excess, 0, (np.abs(shifts) + 20 * errors).max())


@dataclass(frozen=True, kw_only=True, eq=False)
class DriftInference(Inference):
    likelihood: Likelihood
    best: DriftEstimate

    @cached_property
    def mixture(self) -> Mixture:
        cloud = spread_over_shapes(self.likelihood, self.best)
        drifts, errors = np.array([(one.drift, one.se) for one in cloud.estimates]).T
        return Mixture(special.softmax(cloud.log_masses), drifts, errors, self.likelihood.df, cloud)

    @cached_property
    def theory(self) -> Wald:
        return self.mixture.wald(self.best)

    def resampler(self) -> Mixture:
        return self.mixture

    def hurst_limits(self, level: float) -> tuple[float, float]:
        tail = (1 - fraction("level", level)) / 2
        if not self.likelihood.family.finds_hurst:
            raise RobmodelsError("This fit did not estimate a Hurst index.")
        low, high = self.mixture.first_quantiles(np.array([tail, 1 - tail])).tolist()
        return low, high
