"""The doubts that any regression estimate may raise."""

import numpy as np

from robmodels.base.errors import ConvergenceWarning, DataWarning, ExactFitWarning, FitWarnings
from robmodels.formula.values import Censored
from robmodels.regression.errors import autoregression
from robmodels.regression.errors.decay import LEAST_NUGGET
from robmodels.regression.errors.spread import tie_width
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate
from robmodels.regression.rounding.ties import describe_heavy_ties


class Doubts(FitWarnings):
    def check_search(self, estimate: RegressionEstimate) -> None:
        if not estimate.converged:
            self.add(
                "The search ran out of iterations before it converged. Raise max_iter, or check "
                "for nearly collinear terms.",
                ConvergenceWarning,
            )
        if is_on_edge(estimate):
            self.add(
                "The autoregression is at or past the edge of stationarity. Add a trend to the "
                "formula, lower the order, or model the differences.",
                ConvergenceWarning,
            )

    def check_ties(
        self, data: RegressionData, estimate: RegressionEstimate, by_ranks: bool, remedy: str
    ) -> None:
        if data.rounding is not None:
            return
        if estimate.decay is not None and 0 < estimate.decay.nugget < 100 * LEAST_NUGGET:
            self.add(
                "Rows that share a time agree almost exactly, which forces the nugget to zero and "
                "may make errors too small. If they are copies, keep one of each. If the values "
                f"were rounded, {remedy}.",
                DataWarning,
            )
        if (found := describe_heavy_ties(data.response, estimate.residuals, by_ranks)) is not None:
            self.add(f"{found} If the values were rounded, {remedy}.", DataWarning)

    def check_estimate(self, estimate: RegressionEstimate, response: Censored) -> None:
        self.check_search(estimate)
        residuals = estimate.residuals[~response.is_censored]
        tie = tie_width(response.reported, estimate.residuals)
        if (level := np.count_nonzero(np.abs(residuals) <= tie)) == len(residuals) > 0:
            rows = "uncensored rows" if response.is_censored.any() else "rows"
            self.add(
                f"All {level} {rows} lie exactly on the fit, so errors and intervals mean nothing.",
                ExactFitWarning,
            )


def is_on_edge(estimate: RegressionEstimate) -> bool:
    if estimate.decay is not None:
        return bool(np.exp(-estimate.decay.rate) > autoregression.MAX_PARTIAL - 1e-6)
    if autoregression.decay(estimate.phi) >= 1:
        return True
    partials = autoregression.partials_of_coefficients(estimate.phi)
    return bool((np.abs(partials) > autoregression.MAX_PARTIAL - 1e-6).any())
