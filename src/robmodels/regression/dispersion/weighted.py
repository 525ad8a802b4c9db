"""Datta's partial and joint R-estimators. Without censoring, every weight is 1."""

from dataclasses import dataclass

import numpy as np

from robmodels.core.whitening import Whitened, whiten
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.dispersion import Problem
from robmodels.regression.dispersion.one_sided import LeftCensored, RankEstimator
from robmodels.regression.dispersion.search import innovations, pose, rank_slopes, search
from robmodels.regression.errors.autoregression import MIN_PAIRS, exact_fit, too_few_neighbours
from robmodels.regression.errors.innovations import PooledInnovations
from robmodels.regression.errors.kaplan_meier import weighted_median
from robmodels.regression.errors.laws import ResampledErrors
from robmodels.regression.errors.spread import spread, tie_width
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate
from robmodels.regression.prepared.limit_laws import AalenLimits, KaplanMeierLimits


@dataclass(frozen=True, eq=False, kw_only=True)
class WeightedRank(RankEstimator):
    joint: bool
    censoring: str | None = None  # the model for the limits: "km" or "aalen"

    @property
    def method(self) -> str:
        return "joint" if self.joint else "partial"

    def limit_law(self, data: RegressionData) -> KaplanMeierLimits | AalenLimits:
        y, _, observed, _ = LeftCensored.of(data, self.sign)
        if self.censoring == "aalen":
            return AalenLimits(y, observed, np.ascontiguousarray(data.regressors.orthogonal_basis))
        return KaplanMeierLimits(y, observed)

    def _fit(self, data: RegressionData, response: LeftCensored) -> RegressionEstimate:
        X, weights = data.regressors.slopes, self._weights(data, response.observed)
        y, phi = response.y - response.offset, np.zeros(0)
        scores = self.scores.table(len(y), self.sign)
        slopes, converged = rank_slopes(y, X, weights, scores, self.control)  # (4)
        if data.dependence.lags:
            scores = self.scores.table(len(data.dependence.windows), self.sign)
            windows, products = _complete_windows(data.dependence.windows, weights)
            errors = y - X.combine(slopes)
            if np.ptp(errors[windows]) <= tie_width(y, errors):
                raise exact_fit()
            latest, lagged = errors[windows[:, 0]], whiten(errors[windows[:, 1:]].T)
            phi, also = rank_slopes(latest, lagged, products, scores, self.control)  # (6)
            converged = converged and also
            if self.joint and slopes.size:
                problem = pose(y - np.median(y), X, windows, products, scores)
                slopes, phi, converged = self._refine(problem, X, slopes, phi)  # (8)
        errors = y - X.combine(slopes)
        location = weighted_median(errors, weights)  # (5)
        return RegressionEstimate(
            beta=data.regressors.coefficients(location, slopes),
            phi=phi,
            residuals=errors - location,
            converged=converged,
        )

    def _error_law(
        self, data: RegressionData, response: LeftCensored, estimate: RegressionEstimate
    ) -> ResampledErrors:
        weights = self._weights(data, response.observed)
        windows, products = _complete_windows(data.dependence.windows, weights)
        pool = innovations(estimate.residuals, windows, estimate.phi)
        return ResampledErrors(estimate.phi, PooledInnovations(pool, products))

    def _weights(self, data: RegressionData, observed: Bools) -> Floats:
        """The paper's δ / W."""
        if self.censoring is None:
            return np.ones(len(data))
        chances = self.limit_law(data).chance_observed()
        return np.divide(1, chances, out=np.zeros(len(data)), where=observed)

    def _refine(
        self, problem: Problem, X: Whitened, slopes: Floats, phi: Floats
    ) -> tuple[Floats, Floats, bool]:
        """The joint dispersion is not convex; this is the minimum that the partial fit leads to."""
        errors, windows = problem.y - X.combine(slopes), problem.windows
        filtered = [innovations(column, windows, phi) for column in X.columns]
        jacobian = whiten(np.vstack([*filtered, errors[windows[:, 1:]].T]))
        theta, scale = np.concatenate([slopes, phi]), spread(innovations(errors, windows, phi))
        converged = search(problem, theta, jacobian, scale, self.control)
        return theta[: slopes.size], theta[slopes.size :], converged


def _complete_windows(windows: Ints, weights: Floats) -> tuple[Ints, Floats]:
    products, width = weights[windows].prod(axis=1), windows.shape[1]
    if width > 1 and np.count_nonzero(products) < MIN_PAIRS + width - 1:
        raise too_few_neighbours(f"runs of {width} consecutive rows are uncensored")
    return windows[products > 0], products[products > 0]
