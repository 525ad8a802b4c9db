"""Runs one of the three methods on a response, and sets up its bootstrap."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from robmodels.formula.values import Censored
from robmodels.inference.bootstrap import Resampler
from robmodels.native.arrays import Floats
from robmodels.regression.prepared.estimate import Estimate
from robmodels.regression.prepared.regressors import Regressors
from robmodels.regression.robust import lms, lts, mm, resampling
from robmodels.regression.robust.problem import Problem, Units, standardise
from robmodels.regression.robust.solution import Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustEstimate(Estimate):
    problem: Problem
    units: Units
    solution: Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustEstimator:
    method: str
    X: Floats
    offset: Floats
    regressors: Regressors
    intercept: bool
    max_iter: int
    tol: float
    seed: int

    def __call__(self, response: Censored) -> RobustEstimate:
        problem, units = standardise(self.X, response.reported - self.offset, self.regressors)
        settings = (self.max_iter, self.tol, np.random.default_rng(self.seed))
        if self.method == "mm":
            solution = mm.fit_mm(problem, *settings)
        elif self.method == "lts":
            solution = lts.fit_lts(problem, *settings, intercept=self.intercept)
        else:
            solution = lms.fit_lms(problem, *settings)
        return RobustEstimate(
            beta=units.coefficients(solution.fit),
            phi=np.zeros(0),
            residuals=units.response * problem.residuals(solution.fit),
            converged=solution.converged,
            problem=problem,
            units=units,
            solution=solution,
        )

    def resampler(self, estimate: RobustEstimate) -> Resampler:
        parts = (estimate.problem, estimate.units, estimate.solution)
        if estimate.solution.is_exact:
            return resampling.ExactResampler(estimate.beta)
        if self.method == "mm":
            return resampling.FastRobustResampler(*parts)
        if self.method == "lts":
            refit = partial(lts.refit_lts, max_iter=self.max_iter, intercept=self.intercept)
        else:
            refit = partial(lms.refit_lms, max_iter=self.max_iter)
        return resampling.StratifiedResampler(*parts, refit)
