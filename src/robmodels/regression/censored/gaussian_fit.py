"""Fits ``CensoredRegression(method="gaussian")`` and labels the answer."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.base.errors import ConvergenceWarning, RobmodelsError
from robmodels.base.options import whole_number
from robmodels.formula.values import Censored
from robmodels.inference.wald import Wald
from robmodels.regression.censored.gaussian_result import GaussianResult
from robmodels.regression.censored.limits import Limits
from robmodels.regression.dispersion.search import Control
from robmodels.regression.errors import autoregression
from robmodels.regression.errors.laws import CopulaErrors
from robmodels.regression.gaussian.ar_likelihoods import Quadrature, Simulation
from robmodels.regression.gaussian.continuous import ContinuousGaussian
from robmodels.regression.gaussian.estimator import Gaussian, GaussianEstimate
from robmodels.regression.linear.doubts import Doubts
from robmodels.regression.linear.model import RegressionModel
from robmodels.regression.linear.resampling import Censor, Estimator, ModelResampler, bins_like
from robmodels.regression.prepared.estimate import Estimate
from robmodels.regression.prepared.identification import is_censored_both_ways
from robmodels.regression.prepared.limit_laws import own_limits
from robmodels.regression.rounding.intervals import Rounding

N_DRAWS = 512
_MAX_DRAWS = 65_536
_RESAMPLE_DRAWS_SHARE = 8  # a resample's simulation error adds little to the spread of all
_FEW_EFFECTIVE_DRAWS = 20


@dataclass(frozen=True, eq=False)
class OnIntervals:
    """Refits rounded resamples."""

    estimator: Estimator
    rounding: Rounding

    def __call__(self, response: Censored) -> Estimate:
        return self.estimator(self.rounding.intervals(response))


def fit_gaussian(
    model: RegressionModel, limits: Limits, control: Control, n_draws: int
) -> GaussianResult:
    if whole_number("n_draws", n_draws, least=64, most=_MAX_DRAWS) & (n_draws - 1):
        raise RobmodelsError(f"n_draws must be a power of two; got {n_draws}.")
    response, asked = model._response, model._resolution
    independent = Gaussian.of(model._regressors, model._offset, control)
    if is_censored_both_ways(response):  # otherwise the model has checked
        independent.require_estimable(response)
    rounding = asked.rounding
    if rounding and asked.is_automatic:
        rounding = (
            rounding if asked.acts(response, independent.tobit(response)[1].residuals) else None
        )
    bounds = response if rounding is None else rounding.intervals(response)
    estimate, refit = _estimate(model, independent, bounds, n_draws)
    doubts = Doubts()
    doubts.check_search(estimate)
    if rounding is None:
        doubts.check_ties(response, estimate, False, asked.remedy)
    if (root := estimate.covariance_root) is None:
        doubts.add(
            "The likelihood is flat or has no peak here, so the estimates are not determined; "
            "standard errors come from the bootstrap.",
            ConvergenceWarning,
        )
    if estimate.effective_draws < _FEW_EFFECTIVE_DRAWS:
        doubts.add(
            f"A long censored run rests on only {estimate.effective_draws:.0f} effective draws, "
            "so the simulated likelihood is rough. Raise n_draws, or use ar(1), which is exact.",
            ConvergenceWarning,
        )
    share = autoregression.innovation_share(estimate.phi)
    scale, marginal_sd = estimate.scale, estimate.scale / share
    if (decay := estimate.decay) is not None:
        scale, marginal_sd = scale * share * np.sqrt(1 - decay.nugget), scale
    return GaussianResult(
        model=model,
        converged=estimate.converged,
        scale=float(scale),
        loglik=float(estimate.loglik),
        _expected_errors=estimate.expected_errors,
        _names=model._names,
        _estimates=estimate.values,
        _wald=None if root is None else Wald.from_root(root[:-1]),
        _notes=tuple(doubts.messages),
        _decay=decay,
        _generator=ModelResampler(
            description="simulated from the fit and censored again",
            estimator=refit if rounding is None else OnIntervals(refit, rounding),
            mean=model._mean(estimate.beta),
            errors=CopulaErrors.gaussian(estimate.phi, marginal_sd, decay),
            distances=model._distances,
            censor=_censor(response, limits, rounding),
            inflation=model._inflation,
        ),
    )


def _estimate(
    model: RegressionModel, independent: Gaussian, bounds: Censored, n_draws: int
) -> tuple[GaussianEstimate, Estimator]:
    """The estimate, and an estimator for resamples of it."""
    order, time = model._order, model._time
    if order == 0:
        return independent.fit(bounds)
    if time.continuous:
        nugget = model._has_nugget
        return ContinuousGaussian(independent=independent, time=time, nugget=nugget).fit(bounds)
    on_grid = replace(independent, pairs=[time.pairs(lag + 1) for lag in range(order)])
    if order == 1:
        return replace(on_grid, likelihood=Quadrature(time.distances())).fit(bounds)
    likelihood = Simulation(time.distances(), order, n_draws)
    likelihood.check_blocks(bounds.is_censored)
    estimate, refit = replace(on_grid, likelihood=likelihood).fit(bounds)
    fewer = max(n_draws // _RESAMPLE_DRAWS_SHARE, 64)
    return estimate, replace(refit, likelihood=Simulation(time.distances(), order, fewer))


def _censor(response: Censored, limits: Limits, rounding: Rounding | None) -> Censor:
    if np.isinf(response.upper - response.lower).all():
        # No value was measured: each row was only compared with one limit, its own.
        sides = limits.left, limits.right
        limits = Limits(*(np.where(np.isnan(side), response.reported, side) for side in sides))
    left, right = (own_limits(response, limits, sign) for sign in (1, -1))
    return Censor(left, right, bins_like(response), rounding)
