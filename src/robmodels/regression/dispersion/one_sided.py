"""Lets the rank estimators, written for left censoring, take either side."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.formula.values import Censored
from robmodels.native.arrays import Bools, Floats
from robmodels.regression.dispersion.weighted import WeightedRank
from robmodels.regression.errors.laws import ErrorLaw, MirroredErrors
from robmodels.regression.gehan.estimator import Gehan
from robmodels.regression.linear.model import RegressionModel
from robmodels.regression.prepared.estimate import Estimate
from robmodels.regression.prepared.identification import require_identified
from robmodels.regression.rounding.intervals import Rounding


@dataclass(frozen=True, eq=False)
class OneSided:
    """``sign`` is 1 for left censoring, and -1 for right, which is fitted upside down."""

    estimator: Gehan | WeightedRank
    sign: int
    rounding: Rounding | None = None  # for Gehan only

    def __call__(self, response: Censored) -> Estimate:
        arrays = self._arrays(response)
        require_identified(self.estimator.regressors, arrays[1])
        return self._flip(self.estimator(*arrays))

    def error_law(self, estimate: Estimate, response: Censored) -> ErrorLaw:
        law = self.estimator.error_law(self._flip(estimate), *self._arrays(response))
        return law if self.sign == 1 else MirroredErrors(law)

    def _arrays(self, response: Censored) -> tuple[np.ndarray, ...]:
        """The values and which were observed; if rounded, their intervals' middles and margins."""
        if self.rounding is None:
            return as_left_censored(response, self.sign)
        intervals = self.rounding.intervals(response)
        tops, observed = as_left_censored(intervals, self.sign)
        margins = np.where(observed, (intervals.upper - intervals.lower) / 2, 0.0)
        return tops - margins, observed, margins

    def _flip(self, estimate: Estimate) -> Estimate:
        if self.sign == 1:
            return estimate
        return replace(estimate, beta=-estimate.beta, residuals=-estimate.residuals)


def fit_ranks(
    model: RegressionModel, on_points: Gehan | WeightedRank, sign: int
) -> tuple[OneSided, Estimate]:
    """The estimator that ``resolution=`` calls for, and its estimate."""
    asked, response = model._resolution, model._response
    if asked.rounding is None or asked.is_automatic:
        estimator = OneSided(on_points, sign)
        estimate = estimator(response)
        if not asked.acts(response, estimate.residuals):
            return estimator, estimate
    estimator = OneSided(Gehan.of(model, on_points.control, sign), sign, asked.rounding)
    return estimator, estimator(response)


def as_left_censored(response: Censored, sign: int) -> tuple[Floats, Bools]:
    """The reported values, negated if ``sign`` is -1, and which were not censored on that side."""
    if sign == 1:
        return response.upper, np.isfinite(response.lower)
    return -response.lower, np.isfinite(response.upper)
