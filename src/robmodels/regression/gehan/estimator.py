"""The default censored fit: Gehan slopes, a Kaplan–Meier intercept, a Gaussian copula in time.

Everything here is for left censoring; the caller flips the signs for right censoring. Without
censoring it is Jaeckel's fit, and so serves rank regression where whole lags or exact values are
not to be had.
"""

from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.copula import pair_correlation, pair_likelihood
from robmodels.regression.dispersion.scores import score_name, score_table
from robmodels.regression.dispersion.search import GEHAN, POINTS, Control, rank_slopes, resolution
from robmodels.regression.errors import autoregression
from robmodels.regression.errors.autoregression import MAX_PARTIAL
from robmodels.regression.errors.decay import Decay
from robmodels.regression.errors.kaplan_meier import KaplanMeier, SpreadKaplanMeier
from robmodels.regression.errors.laws import CopulaErrors
from robmodels.regression.errors.pairwise import PairwiseDecay
from robmodels.regression.linear.model import RegressionModel
from robmodels.regression.prepared.estimate import (
    MIN_PAIRS,
    Estimate,
    exact_fit,
    too_few_neighbours,
)
from robmodels.regression.prepared.regressors import Regressors


@dataclass(frozen=True, eq=False)
class Gehan:
    regressors: Regressors
    offset: Floats
    pairs: list[Ints]  # on a grid, for each lag from 1 to p
    control: Control
    pairwise: PairwiseDecay | None = None  # in continuous time
    scores: Floats | None = None  # other than Wilcoxon's, for uncensored rows

    @classmethod
    def of(cls, model: RegressionModel, control: Control, sign: int = 1) -> "Gehan":
        time, scores = model._time, model._options["scores"]
        return cls(
            regressors=model._regressors,
            offset=sign * model._offset,
            pairs=[] if time.continuous else [time.pairs(lag + 1) for lag in range(model._order)],
            control=control,
            pairwise=PairwiseDecay.of(time, model._has_nugget) if model._decays else None,
            scores=None if score_name(scores) == "wilcoxon" else score_table(scores, len(model._X)),
        )

    def __call__(self, y: Floats, observed: Bools, margins: Floats = POINTS) -> Estimate:
        X, y = self.regressors.slopes, y - self.offset
        weights, scores = observed.astype(np.float64), GEHAN if self.scores is None else self.scores
        slopes, converged = rank_slopes(y, X, weights, scores, self.control, margins)
        residuals = y - X.combine(slopes)
        curve = _curve(y, residuals, observed, margins)
        location, is_bound = curve.median()
        phi, decay = self._copula(curve, observed)
        return Estimate(
            beta=self.regressors.coefficients(location, slopes),
            phi=phi,
            decay=decay,
            residuals=residuals - location,
            converged=converged,
            intercept_is_bound=is_bound,
        )

    def error_law(
        self, estimate: Estimate, y: Floats, observed: Bools, margins: Floats = POINTS
    ) -> CopulaErrors:
        curve = _curve(y, estimate.residuals, observed, margins)
        law = CopulaErrors.from_curve(curve, estimate.phi, estimate.decay)
        if margins.size == 0:
            return law
        # Rounding adds a third of the squared margin to the variance, and spreading does again.
        return law.less_variance(2 * float(np.mean(np.square(margins[observed]))) / 3)

    def _copula(self, curve: KaplanMeier, observed: Bools) -> tuple[Floats, Decay | None]:
        if not self.pairs and self.pairwise is None:
            return np.zeros(0), None
        if np.count_nonzero(curve.events) < 2:
            raise exact_fit()
        z, reliability = curve.scores_and_reliability()
        if self.pairwise is None:
            return self._grid_coefficients(z, observed, reliability), None
        decay = self.pairwise(z, observed, reliability)
        return decay.phi, decay

    def _grid_coefficients(self, z: Floats, observed: Bools, reliability: float) -> Floats:
        for lag, pairs in enumerate(self.pairs, start=1):
            if np.count_nonzero(observed[pairs[:, 0]] | observed[pairs[:, 1]]) < MIN_PAIRS:
                raise too_few_neighbours(f"pairs of rows at lag {lag} have an uncensored member")
        # Each lag's likelihood holds one correlation alone, so each can peak separately.
        rho = np.array([pair_correlation(z, observed, pairs, MAX_PARTIAL) for pairs in self.pairs])
        partials = autoregression.partials_of_correlations(rho / reliability)
        if len(rho) > 1 and np.abs(partials).max() >= MAX_PARTIAL:
            partials = self._best_stationary(z, observed, reliability, partials)
        return autoregression.from_partials(partials)[0]

    def _best_stationary(
        self, z: Floats, observed: Bools, reliability: float, start: Floats
    ) -> Floats:
        """For when no stationary process has the separate peaks as its correlations."""
        from scipy.optimize import minimize

        def loss(partials: Floats) -> float:
            rho = np.clip(autoregression.from_partials(partials)[1], -1 + 1e-9, 1 - 1e-9)
            lags = zip(np.arctanh(reliability * rho), self.pairs, strict=True)
            return -sum(pair_likelihood(u, z, observed, pairs)[0] for u, pairs in lags) / len(z)

        bounds = [(-MAX_PARTIAL, MAX_PARTIAL)] * len(start)
        found = minimize(loss, 0.9 * start, method="L-BFGS-B", bounds=bounds, tol=1e-12)
        if not np.isfinite(found.fun):
            raise NoEstimate("no stationary autoregression fits", "Lower the order of ar().")
        return found.x


def _curve(y: Floats, residuals: Floats, observed: Bools, margins: Floats) -> KaplanMeier:
    if margins.size:
        return SpreadKaplanMeier(residuals, observed, margins, resolution(y, residuals))
    return KaplanMeier(residuals, observed, resolution(y, residuals))
