"""Makes the result of a censored rank fit, with its warnings and its bootstrap."""

from typing import cast

import numpy as np

from robmodels.base.errors import CensoringWarning
from robmodels.core.model import Model
from robmodels.core.source import Source
from robmodels.regression.censored.result import CENSORED_AGAIN, CensoredResult
from robmodels.regression.dispersion.one_sided import LeftCensored, RankEstimator
from robmodels.regression.dispersion.weighted import WeightedRank
from robmodels.regression.errors.kaplan_meier import KaplanMeier
from robmodels.regression.errors.laws import CopulaErrors, MirroredErrors
from robmodels.regression.inference.choice import Request
from robmodels.regression.inference.model_based import RegressionInference
from robmodels.regression.inference.process import Censor, FittedProcess, ModelResampler
from robmodels.regression.linear.doubts import Doubts
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate
from robmodels.regression.prepared.limit_laws import LimitLaw, own_limits


def rank_result(
    model: Model,
    source: Source,
    request: Request,
    data: RegressionData,
    estimator: RankEstimator,
    estimate: RegressionEstimate,
    remedy_for_ties: str,
) -> CensoredResult:
    doubts, sign = Doubts(), estimator.sign
    doubts.check_estimate(estimate, data.response)
    doubts.check_ties(data, estimate, True, remedy_for_ties)
    if estimate.intercept_is_bound:
        doubts.add(
            "So much is censored that the residuals' Kaplan-Meier curve never reaches 1/2: "
            f"the intercept is only {'an upper' if sign == 1 else 'a lower'} bound, and "
            "so are fitted values. The slopes are not affected.",
            CensoringWarning,
        )
    errors = estimator.error_law(data, estimate)
    limits: LimitLaw | None
    if isinstance(estimator, WeightedRank):
        _check_limits_are_wide(data, estimator, doubts)
        limits = estimator.limit_law(data)
        how = "residuals resampled, and limits drawn from their fitted law"
    else:
        if errors.marginal(np.array([0.5])).extrapolated and not estimate.intercept_is_bound:
            doubts.add(
                "So much is censored that the residuals' Kaplan-Meier curve reaches 1/2 only "
                "through its last few rows: the intercept is poorly determined.",
                CensoringWarning,
            )
        limits, how = own_limits(data.response, data.limits, sign), CENSORED_AGAIN
        if request.scheme != "model":
            errors = cast(CopulaErrors | MirroredErrors, errors).with_upper_tail()
    left, right = (limits, None) if sign == 1 else (None, limits)
    process = FittedProcess(
        data, estimate.beta, errors, Censor(left, right, rounding=data.rounding)
    )
    model_based = RegressionInference.of(estimate, ModelResampler(process, estimator, how))
    return CensoredResult(
        model=model,
        converged=estimate.converged,
        intercept_is_bound=estimate.intercept_is_bound,
        _source=source,
        _process=process,
        _estimator=estimator,
        _estimate=estimate,
        _inference=request.choose(model_based, process, estimator, estimate),
        _notes=tuple(doubts.messages),
    )


def _check_limits_are_wide(data: RegressionData, estimator: WeightedRank, doubts: Doubts) -> None:
    """Weights can stand in for hidden values only where some like them were observed."""
    y, _, observed, _ = LeftCensored.of(data, estimator.sign)
    curve = KaplanMeier(y, observed)
    heaviest = ((curve.at - curve.below) / np.maximum(curve.events, 1)).max()
    share = max(curve.unresolved, heaviest - 3 / len(y))  # one row may carry all that is hidden
    beyond = np.count_nonzero(~observed & (y <= y[observed].min()))
    if share > 0.05 or (share > 0.01 and beyond >= 10):
        doubts.add(
            f"The limits are too narrow for method={estimator.method!r}: about "
            f"{share:.0%} of the response lies where next to nothing is observed, which no "
            'weight can make up for, so the estimates are biased. Use method="gehan".',
            CensoringWarning,
        )
