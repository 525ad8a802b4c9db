"""Fits the autoregression of the residuals' normal scores, by the likelihood of pairs of rows."""

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.native.copula import pair_correlation, pair_likelihood
from robmodels.regression.errors import autoregression
from robmodels.regression.errors.autoregression import (
    MAX_PARTIAL,
    MIN_PAIRS,
    exact_fit,
    too_few_neighbours,
)
from robmodels.regression.errors.decay import Decay
from robmodels.regression.errors.dependence import Dependence
from robmodels.regression.errors.kaplan_meier import KaplanMeier


def fit_copula(
    curve: KaplanMeier, observed: Bools, dependence: Dependence
) -> tuple[Floats, Decay | None]:
    if not dependence.lags:
        return np.zeros(0), None
    if np.count_nonzero(curve.events) < 2:
        raise exact_fit()
    z, reliability = curve.scores_and_reliability()
    if dependence.is_continuous:
        decay = dependence.nearby_pairs(z, observed, reliability)
        return decay.phi, decay
    return _on_grid(z, observed, reliability, dependence.pairs), None


def _on_grid(z: Floats, observed: Bools, reliability: float, lagged: list[Ints]) -> Floats:
    for lag, pairs in enumerate(lagged, start=1):
        if np.count_nonzero(observed[pairs[:, 0]] | observed[pairs[:, 1]]) < MIN_PAIRS:
            raise too_few_neighbours(f"pairs of rows at lag {lag} have an uncensored member")
    # Each lag's likelihood holds one correlation alone, so each can peak separately.
    rho = np.array([pair_correlation(z, observed, pairs, MAX_PARTIAL) for pairs in lagged])
    partials = autoregression.partials_of_correlations(rho / reliability)
    if len(rho) == 1 or np.abs(partials).max() < MAX_PARTIAL:
        return autoregression.from_partials(partials)[0]
    # No stationary process has the separate peaks as its correlations.
    from scipy.optimize import minimize

    def loss(partials: Floats) -> float:
        rho = np.clip(autoregression.from_partials(partials)[1], -1 + 1e-9, 1 - 1e-9)
        lags = zip(np.arctanh(reliability * rho), lagged, strict=True)
        return -sum(pair_likelihood(u, z, observed, pairs)[0] for u, pairs in lags) / len(z)

    bounds = [(-MAX_PARTIAL, MAX_PARTIAL)] * len(rho)
    found = minimize(loss, 0.9 * partials, method="L-BFGS-B", bounds=bounds, tol=1e-12)
    if not np.isfinite(found.fun):
        raise NoEstimate("no stationary autoregression fits", "Lower the order of ar().")
    return autoregression.from_partials(found.x)[0]
