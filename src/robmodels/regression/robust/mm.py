"""Yohai's MM-estimate with the bisquare, as robustbase's ``lmrob`` computes it by default."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.native.bisquare import M_TUNING, S_TUNING, refine_s, reweight
from robmodels.regression.robust.levels import median_start
from robmodels.regression.robust.problem import Problem
from robmodels.regression.robust.search import Candidates, Effort, Search
from robmodels.regression.robust.solution import Solution, exact_solution

_EFFORT = Effort(starts=500, screening_steps=2, finalist_work=10_000)
_OUTLIER_WEIGHT = 0.1  # over n, as in summary.lmrob


def s_scale(problem: Problem, fits: Floats, steps: int, tol: float) -> Candidates:
    found = Candidates.at(fits)
    refine_s(*problem.arrays, found.fits, steps, tol, problem.floor, *found[1:])
    return found


def fit_mm(problem: Problem, max_iter: int, tol: float, rng: np.random.Generator) -> Solution:
    start = Search(s_scale, _EFFORT, max_iter, tol, rng)(problem, median_start(problem))
    fit, scale = start.fits[0], float(start.values[0])
    if scale <= problem.floor:
        return exact_solution(problem, fit)
    weights, settled = np.empty(problem.n), False
    for _ in range(max_iter):
        residuals = problem.residuals(fit)
        reweight(residuals, M_TUNING * scale, weights)
        previous, fit = fit, problem.refit(fit, weights, residuals)
        if settled := bool(np.linalg.norm(fit - previous) <= tol * scale + problem.floor):
            break
    reweight(problem.residuals(fit), M_TUNING * scale, weights)
    solution = Solution(
        fit=fit,
        scale=scale,
        raw_fit=start.fits[0],
        raw_scale=scale,
        weights=weights,
        outliers=weights < _OUTLIER_WEIGHT / problem.n,
        converged=settled and bool(start.settled[0]),
        df=problem.n - problem.p,
    )
    return _with_covariance(problem, solution)


@dataclass(frozen=True, eq=False)
class Influence:
    """To first order, row i moves the fit by ``by_score @ x * psi[i] - by_scale * (chi[i] - ½)``.

    ψ is the M step's score, and χ the loss that defines the S-scale.
    """

    psi: Floats
    chi: Floats
    by_score: Floats
    by_scale: Floats

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "Influence":
        scale = solution.scale
        u = np.clip(problem.residuals(solution.fit) / scale, -M_TUNING, M_TUNING)
        square = (u / M_TUNING) ** 2
        psi_slope = (1 - square) * (1 - 5 * square)
        raw = np.minimum(np.abs(problem.residuals(solution.raw_fit)) / (S_TUNING * scale), 1) ** 2
        root = problem.inverse_root(solution.weights)
        whitened = root.T @ problem.columns
        curvature = np.einsum("jn,kn->jk", whitened * psi_slope, whitened)
        by_score = scale * root @ np.linalg.pinv(curvature, hermitian=True) @ root.T
        drift = np.einsum("jn,n->j", problem.columns, psi_slope * u)
        by_scale = by_score @ drift / (6 * raw * (1 - raw) ** 2).sum()
        return cls(u * (1 - square) ** 2, 1 - (1 - raw) ** 2 * (1 - raw), by_score, by_scale)

    def moves(self, problem: Problem) -> Floats:
        """One column for each row."""
        by_rows = self.by_score @ (problem.columns * self.psi)
        return by_rows - np.outer(self.by_scale, self.chi - self.chi.mean())


def _with_covariance(problem: Problem, solution: Solution) -> Solution:
    """The sandwich of Croux, Dhaene and Hoorelbeke, which allows for the estimated scale."""
    influence = Influence.of(problem, solution)
    chi, by_scale = influence.chi, influence.by_scale
    moves = influence.moves(problem)
    centred = moves @ moves.T
    # lmrob takes χ's mean to be ½, though it is (n - p)/2n, and so subtracts a little more.
    covariance = centred - problem.n * (0.25 - chi.mean() ** 2) * np.outer(by_scale, by_scale)
    variances = np.linalg.eigvalsh(covariance)
    if variances[0] >= -1e-9 * variances[-1]:
        return replace(solution, covariance=covariance)
    doubt = (
        "With so few rows for each coefficient, lmrob's covariance has a negative variance. The "
        "errors come from its centred form instead; they differ from R's, and may be too small."
    )
    return replace(solution, covariance=centred, doubts=(doubt,))
