"""The errors and the bootstrap of a high-breakdown fit."""

from dataclasses import dataclass
from functools import partial

from robmodels.inference.bootstrap import Resampler
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats
from robmodels.regression.inference.choice import Request
from robmodels.regression.inference.model_based import RegressionInference
from robmodels.regression.inference.process import FittedProcess
from robmodels.regression.robust import lms, lts
from robmodels.regression.robust.estimator import RobustEstimate, RobustEstimator
from robmodels.regression.robust.mm import Influence
from robmodels.regression.robust.resampling import (
    ExactResampler,
    FastRobustResampler,
    StratifiedResampler,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class RobustInference(RegressionInference):
    estimate: RobustEstimate

    @property
    def assumptions(self) -> None:
        """These fits take no times, resist leverage, and let the spread vary."""

    def line_errors(self, wald: Wald, X: Floats) -> Floats:
        # In the fit's own basis, where a regressor far from zero costs no digits.
        units, covariance = self.estimate.units, self.estimate.solution.covariance
        assert covariance is not None
        return units.response * Wald(covariance).errors_of(X @ units.basis)


def infer(
    request: Request, process: FittedProcess, estimator: RobustEstimator, estimate: RobustEstimate
) -> RegressionInference:
    data, units, solution = process.data, estimate.units, estimate.solution
    covariance, parts = solution.covariance, (estimate.problem, units, solution)
    draws: Resampler
    if solution.is_exact:
        draws = ExactResampler(estimate.beta)
    elif estimator.method == "mm":
        draws = FastRobustResampler(*parts)
    elif estimator.method == "lts":
        intercept = data.regressors.has_intercept
        refit = partial(lts.refit_lts, max_iter=estimator.max_iter, intercept=intercept)
        draws = StratifiedResampler(*parts, refit)
    else:
        draws = StratifiedResampler(*parts, partial(lms.refit_lms, max_iter=estimator.max_iter))
    own = RobustInference(
        estimates=estimate.beta,
        draws=draws,
        wald=None if covariance is None else Wald(units.covariance(covariance), solution.df),
        # R's errors for LTS ignore the trimming, and are too small.
        is_sound=estimator.method == "mm" or solution.scale == 0,
        estimate=estimate,
    )
    if solution.is_exact:
        return own
    influences = partial(_influences, estimate) if estimator.method == "mm" else None
    return request.choose(own, process, estimator, estimate, influences, draws, ~solution.outliers)


def _influences(estimate: RobustEstimate) -> Floats:
    moves = Influence.of(estimate.problem, estimate.solution).moves(estimate.problem)
    return estimate.units.response * (estimate.units.basis @ moves).T
