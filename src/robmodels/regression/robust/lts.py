"""Least trimmed squares with one reweighting step, as robustbase's ``ltsReg``."""

from dataclasses import replace

import numpy as np
from scipy import special

from robmodels.native import small_sample
from robmodels.native.arrays import Floats
from robmodels.native.trimming import concentrate
from robmodels.regression.robust.levels import median_start
from robmodels.regression.robust.problem import Problem
from robmodels.regression.robust.search import Candidates, Effort, Search
from robmodels.regression.robust.solution import Solution, exact_solution

CUTOFF = float(special.ndtri(0.9875))
_EFFORT = Effort(
    starts=500,
    screening_steps=2,
    finalist_work=30_000,
    start_work=300_000,
    shakes=(8, 4, 2, 2, 1, 1),
    shake_work=15_000,
)
_RESAMPLE_EFFORT = Effort(starts=50, screening_steps=2, finalist_work=0, move_rows=False)


def trimmed_rms(problem: Problem, fits: Floats, steps: int, tol: float) -> Candidates:
    found = Candidates.at(fits)
    concentrate(*problem.arrays, found.fits, problem.half, steps, *found[1:])
    return found


def fit_lts(
    problem: Problem, max_iter: int, tol: float, rng: np.random.Generator, *, intercept: bool
) -> Solution:
    is_location = problem.has_constant and problem.p == 1
    hint = _exact_location(problem) if is_location else median_start(problem)
    raw = Search(trimmed_rms, _EFFORT, max_iter, tol, rng)(problem, hint)
    solution = _reweighted(problem, raw, intercept)
    if solution.is_exact:
        return solution
    # As in summary.lts: least squares theory on the rows that the final fit does not flag.
    root, df = problem.inverse_root(solution.weights), solution.weights.sum() - problem.p
    variance = (problem.residuals(solution.fit)[~solution.outliers] ** 2).sum() / df
    return replace(solution, covariance=variance * root @ root.T, df=float(df))


def refit_lts(
    problem: Problem, hint: Floats, rng: np.random.Generator, *, max_iter: int, intercept: bool
) -> Floats:
    """A shorter search, for a resample, which starts near its answer."""
    raw = Search(trimmed_rms, _RESAMPLE_EFFORT, max_iter, 0.0, rng)(problem, hint)
    return _reweighted(problem, raw, intercept).fit


def _reweighted(problem: Problem, raw: Candidates, intercept: bool) -> Solution:
    raw_fit, n = raw.fits[0], problem.n
    if raw.values[0] <= problem.floor:
        return exact_solution(problem, raw_fit)
    raw_factor, final_factor = _small_sample_factors(n, problem.p, intercept)
    raw_scale = raw.values[0] * small_sample.consistency(problem.half / n, 1) ** 0.5 * raw_factor
    kept = np.abs(problem.residuals(raw_fit)) <= CUTOFF * raw_scale
    weights = kept.astype(float)
    fit = problem.refit(problem.refit(raw_fit, weights), weights)  # twice, to repair rounding
    residuals = problem.residuals(fit)
    scale = np.sqrt((residuals[kept] ** 2).sum() / (kept.sum() - 1))
    if scale <= problem.floor:
        return exact_solution(problem, fit, raw_fit)
    if not kept.all():
        scale *= small_sample.consistency(kept.mean(), 1) ** 0.5 * final_factor
    outliers = np.abs(residuals) > CUTOFF * scale
    return Solution(
        fit=fit,
        scale=float(scale),
        raw_fit=raw_fit,
        raw_scale=float(raw_scale),
        weights=(~outliers).astype(float),
        outliers=outliers,
        converged=bool(raw.settled[0]),
    )


def _small_sample_factors(n: int, p: int, intercept: bool) -> list[float]:
    if intercept and p == 1:
        return [curve.factor(n, 1) ** 0.5 for curve in small_sample.MCD]
    curves = small_sample.LTS_WITH_INTERCEPT if intercept else small_sample.LTS_THROUGH_ORIGIN
    return [curve.factor(n, p - intercept) for curve in curves]


def _exact_location(problem: Problem) -> Floats:
    """The mean of the run of sorted values with least variance."""
    values, h = np.sort(problem.y), problem.half
    shift = problem.n - h

    def over_runs(terms: Floats) -> Floats:
        # Summed outward from the part that all runs share, so far values spoil only their own.
        before = np.append(np.cumsum(terms[:shift][::-1])[::-1], 0)
        return before + terms[shift:h].sum() + np.append(0, np.cumsum(terms[h:]))

    sums = over_runs(values)
    return sums[[np.argmin(over_runs(values**2) - sums**2 / h)]] / h
