"""Makes the result of a Gaussian censored fit, with its warnings and its bootstrap."""

from dataclasses import replace
from functools import partial

import numpy as np

from robmodels.base.errors import ConvergenceWarning
from robmodels.core.model import Model
from robmodels.core.source import Source
from robmodels.inference.wald import Wald
from robmodels.regression.censored.gaussian_result import GaussianResult
from robmodels.regression.censored.result import CENSORED_AGAIN
from robmodels.regression.errors import autoregression
from robmodels.regression.errors.laws import CopulaErrors
from robmodels.regression.gaussian.estimator import Gaussian
from robmodels.regression.gaussian.tobit import fit_tobit, tobit_influences
from robmodels.regression.inference.choice import Request
from robmodels.regression.inference.model_based import RegressionInference
from robmodels.regression.inference.process import Censor, FittedProcess, ModelResampler, bins_like
from robmodels.regression.linear.doubts import Doubts
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.limit_laws import Limits, own_limits
from robmodels.regression.rounding.choice import Resolution

_FEW_EFFECTIVE_DRAWS = 20


def gaussian_result(
    model: Model,
    source: Source,
    data: RegressionData,
    asked: Resolution,
    request: Request,
    estimator: Gaussian,
) -> GaussianResult:
    if asked.rounding is not None and (
        asked.is_given
        or asked.matters(data.response, fit_tobit(data, estimator.control)[1].residuals)
    ):
        data = replace(data, rounding=asked.rounding)
    estimate, doubts = estimator(data), Doubts()
    doubts.check_search(estimate)
    doubts.check_ties(data, estimate, False, asked.remedy)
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
    errors = CopulaErrors.gaussian(estimate.phi, marginal_sd, decay)
    process = FittedProcess(data, estimate.beta, errors, _censor(data))
    draws = ModelResampler(process, estimator.for_resamples(estimate), CENSORED_AGAIN)
    wald = None if root is None else Wald.from_root(root[:-1])
    model_based = RegressionInference.of(estimate, draws, wald)
    has_sandwich = root is not None and not data.dependence.lags
    influences = partial(tobit_influences, data, estimate) if has_sandwich else None
    return GaussianResult(
        model=model,
        converged=estimate.converged,
        scale=float(scale),
        marginal_sd=float(marginal_sd),
        loglik=float(estimate.loglik),
        _source=source,
        _process=process,
        _estimator=estimator,
        _estimate=estimate,
        _inference=request.choose(model_based, process, draws.estimator, estimate, influences),
        _notes=tuple(doubts.messages),
    )


def _censor(data: RegressionData) -> Censor:
    response, limits = data.response, data.limits
    if data.n_measured == 0:
        # No value was measured: each row was only compared with one limit, its own.
        sides = limits.left, limits.right
        limits = Limits(*(np.where(np.isnan(side), response.reported, side) for side in sides))
    left, right = (own_limits(response, limits, sign) for sign in (1, -1))
    return Censor(left, right, bins_like(response), data.rounding)
