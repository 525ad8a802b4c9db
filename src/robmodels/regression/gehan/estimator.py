"""Gehan slopes, a Kaplan–Meier intercept, and a Gaussian copula in time.

Without censoring it is Jaeckel's fit, for any scores. So it also serves rank regression where whole
lags or exact values are not to be had.
"""

from dataclasses import dataclass

import numpy as np

from robmodels.native.arrays import Bools, Floats
from robmodels.regression.dispersion.one_sided import LeftCensored, RankEstimator
from robmodels.regression.dispersion.search import GEHAN, rank_slopes
from robmodels.regression.errors.kaplan_meier import KaplanMeier, SpreadKaplanMeier
from robmodels.regression.errors.laws import CopulaErrors
from robmodels.regression.errors.spread import tie_width
from robmodels.regression.gehan.copula import fit_copula
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate


@dataclass(frozen=True, eq=False, kw_only=True)
class Gehan(RankEstimator):
    def normal_scores(
        self, data: RegressionData, estimate: RegressionEstimate
    ) -> tuple[Floats, Bools, float]:
        """Those of the residuals as left-censored, which were observed, and their reliability."""
        response, residuals = LeftCensored.of(data, self.sign), self.sign * estimate.residuals
        curve = residual_curve(residuals, response, tie_width(response.y, residuals))
        scores, reliability = curve.scores_and_reliability()
        return scores, response.observed, reliability

    def _fit(self, data: RegressionData, response: LeftCensored) -> RegressionEstimate:
        X, y = data.regressors.slopes, response.y - response.offset
        scores = GEHAN if self.scores.name == "wilcoxon" else self.scores.table(len(y))
        weights = response.observed.astype(np.float64)
        slopes, converged = rank_slopes(y, X, weights, scores, self.control, response.margins)
        residuals = y - X.combine(slopes)
        curve = residual_curve(residuals, response, tie_width(y, residuals))
        location, is_bound = curve.median()
        phi, decay = fit_copula(curve, response.observed, data.dependence)
        return RegressionEstimate(
            beta=data.regressors.coefficients(location, slopes),
            phi=phi,
            decay=decay,
            residuals=residuals - location,
            converged=converged,
            intercept_is_bound=is_bound,
        )

    def _error_law(
        self, data: RegressionData, response: LeftCensored, estimate: RegressionEstimate
    ) -> CopulaErrors:
        curve = residual_curve(
            estimate.residuals, response, tie_width(response.y, estimate.residuals)
        )
        law = CopulaErrors.from_curve(curve, estimate.phi, estimate.decay)
        if data.rounding is None:
            return law
        # Rounding adds a third of the squared margin to the variance, and spreading does again.
        return law.less_variance(2 * float(np.mean(response.margins[response.observed] ** 2)) / 3)


def residual_curve(residuals: Floats, response: LeftCensored, tie: float) -> KaplanMeier:
    if response.margins.size:
        return SpreadKaplanMeier(residuals, response.observed, response.margins, tie)
    return KaplanMeier(residuals, response.observed, tie)
