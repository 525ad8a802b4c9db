"""The base of the rank estimators, which are written for left censoring and take either side."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from robmodels.native.arrays import Bools, Floats
from robmodels.regression.dispersion.scores import ScoreFunction
from robmodels.regression.dispersion.search import POINTS
from robmodels.regression.errors.laws import ErrorLaw, MirroredErrors
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import Control, RegressionEstimate
from robmodels.regression.prepared.identification import require_identified


class LeftCensored(NamedTuple):
    """A response, upside down if need be. A rounded value is the middle of its interval."""

    y: Floats
    offset: Floats
    observed: Bools
    margins: Floats  # half of each interval's width; empty without rounding

    @classmethod
    def of(cls, data: RegressionData, sign: int) -> "LeftCensored":
        lower, upper = data.bounds.lower, data.bounds.upper
        y, observed = (upper, np.isfinite(lower)) if sign == 1 else (-lower, np.isfinite(upper))
        if data.rounding is None:
            return cls(y, sign * data.offset, observed, POINTS)
        margins = np.where(observed, (upper - lower) / 2, 0.0)
        return cls(y - margins, sign * data.offset, observed, margins)


@dataclass(frozen=True, eq=False, kw_only=True)
class RankEstimator(ABC):
    control: Control
    scores: ScoreFunction
    sign: int = 1  # -1 for right censoring, which is fitted upside down

    def __call__(self, data: RegressionData) -> RegressionEstimate:
        response = LeftCensored.of(data, self.sign)
        require_identified(data.regressors, response.observed)
        return self._flip(self._fit(data, response))

    def error_law(self, data: RegressionData, estimate: RegressionEstimate) -> ErrorLaw:
        law = self._error_law(data, LeftCensored.of(data, self.sign), self._flip(estimate))
        return law if self.sign == 1 else MirroredErrors(law)

    @abstractmethod
    def _fit(self, data: RegressionData, response: LeftCensored) -> RegressionEstimate: ...

    @abstractmethod
    def _error_law(
        self, data: RegressionData, response: LeftCensored, estimate: RegressionEstimate
    ) -> ErrorLaw: ...

    def _flip(self, estimate: RegressionEstimate) -> RegressionEstimate:
        if self.sign == 1:
            return estimate
        return replace(estimate, beta=-estimate.beta, residuals=-estimate.residuals)
