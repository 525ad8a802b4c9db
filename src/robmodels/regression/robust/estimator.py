"""Runs one of the three methods."""

from dataclasses import dataclass

import numpy as np

from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate
from robmodels.regression.robust import lms, lts, mm
from robmodels.regression.robust.problem import Problem, Units, standardise
from robmodels.regression.robust.solution import Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustEstimate(RegressionEstimate):
    problem: Problem
    units: Units
    solution: Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustEstimator:
    method: str
    max_iter: int
    tol: float
    seed: int

    def __call__(self, data: RegressionData) -> RobustEstimate:
        regressors = data.regressors
        problem, units = standardise(data.response.reported - data.offset, regressors)
        settings = (self.max_iter, self.tol, np.random.default_rng(self.seed))
        if self.method == "mm":
            solution = mm.fit_mm(problem, *settings)
        elif self.method == "lts":
            solution = lts.fit_lts(problem, *settings, intercept=regressors.has_intercept)
        else:
            solution = lms.fit_lms(problem, *settings)
        return RobustEstimate(
            beta=units.coefficients(solution.fit),
            residuals=units.response * problem.residuals(solution.fit),
            converged=solution.converged,
            problem=problem,
            units=units,
            solution=solution,
        )
