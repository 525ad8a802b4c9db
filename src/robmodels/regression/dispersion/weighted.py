"""Datta's partial and joint R-estimators. Without censoring, every weight is 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robmodels.core.whitening import whiten
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.regression.dispersion.scores import score_table
from robmodels.regression.dispersion.search import (
    Control,
    innovations,
    pose,
    rank_slopes,
    resolution,
    search,
    spread,
)
from robmodels.regression.errors.innovations import PooledInnovations
from robmodels.regression.errors.kaplan_meier import weighted_median
from robmodels.regression.errors.laws import ResampledErrors
from robmodels.regression.linear.model import RegressionModel
from robmodels.regression.prepared.estimate import (
    MIN_PAIRS,
    Estimate,
    exact_fit,
    too_few_neighbours,
)
from robmodels.regression.prepared.regressors import Regressors

Weigh = Callable[[Floats, Bools], Floats]


def unweighted(y: Floats, observed: Bools) -> Floats:
    return np.ones(len(y))


@dataclass(frozen=True, eq=False, kw_only=True)
class WeightedRank:
    regressors: Regressors
    offset: Floats
    windows: Ints  # (t, t - 1, ..., t - p), wherever no gap falls inside
    row_scores: Floats
    window_scores: Floats
    joint: bool
    control: Control
    weigh: Weigh

    @classmethod
    def of(
        cls, model: RegressionModel, control: Control, sign: int = 1, weigh: Weigh = unweighted
    ) -> "WeightedRank":
        """With ``sign`` -1 it fits the negated response, so the scores are mirrored too."""
        windows = model._time.windows(model._order)
        row_scores, window_scores = (
            np.ascontiguousarray(sign * score_table(model._options["scores"], n)[::sign])
            for n in (len(model._X), len(windows))
        )
        return cls(
            regressors=model._regressors,
            offset=sign * model._offset,
            windows=windows,
            row_scores=row_scores,
            window_scores=window_scores,
            joint=model._options["method"] == "joint",
            control=control,
            weigh=weigh,
        )

    def __call__(self, y: Floats, observed: Bools) -> Estimate:
        X, weights = self.regressors.slopes, self.weigh(y, observed)
        y = y - self.offset
        slopes, converged = rank_slopes(y, X, weights, self.row_scores, self.control)  # (4)
        phi = np.zeros(0)
        if self.windows.shape[1] > 1:
            windows, products = self._complete_windows(weights)
            errors = y - X.combine(slopes)
            if np.ptp(errors[windows]) <= resolution(y, errors):
                raise exact_fit()
            lagged = whiten(errors[windows[:, 1:]].T)
            phi, also = rank_slopes(  # (6)
                errors[windows[:, 0]], lagged, products, self.window_scores, self.control
            )
            converged = converged and also
            if self.joint and slopes.size:
                slopes, phi, converged = self._refine(y, slopes, phi, windows, products)  # (8)
        errors = y - X.combine(slopes)
        location = weighted_median(errors, weights)  # (5)
        return Estimate(
            beta=self.regressors.coefficients(location, slopes),
            phi=phi,
            residuals=errors - location,
            converged=converged,
        )

    def error_law(self, estimate: Estimate, y: Floats, observed: Bools) -> ResampledErrors:
        windows, products = self._complete_windows(self.weigh(y, observed))
        pool = innovations(estimate.residuals, windows, estimate.phi)
        return ResampledErrors(estimate.phi, PooledInnovations(pool, products))

    def _complete_windows(self, weights: Floats) -> tuple[Ints, Floats]:
        products = weights[self.windows].prod(axis=1)
        width = self.windows.shape[1]
        if width > 1 and np.count_nonzero(products) < MIN_PAIRS + width - 1:
            raise too_few_neighbours(f"runs of {width} consecutive rows are uncensored")
        return self.windows[products > 0], products[products > 0]

    def _refine(
        self, y: Floats, slopes: Floats, phi: Floats, windows: Ints, weights: Floats
    ) -> tuple[Floats, Floats, bool]:
        """The joint dispersion is not convex; this is the minimum that the partial fit leads to."""
        X = self.regressors.slopes
        y = y - np.median(y)
        errors = y - X.combine(slopes)
        filtered = [innovations(column, windows, phi) for column in X.columns]
        jacobian = whiten(np.vstack([*filtered, errors[windows[:, 1:]].T]))
        theta = np.concatenate([slopes, phi])
        problem = pose(y, X, windows, weights, self.window_scores)
        scale = spread(innovations(errors, windows, phi))
        converged = search(problem, theta, jacobian, scale, self.control)
        return theta[: slopes.size], theta[slopes.size :], converged
