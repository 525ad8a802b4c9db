"""Bootstraps of rows that a resample full of outliers cannot break."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robmodels.inference.bootstrap import Replicate
from robmodels.native.arrays import Floats, Ints
from robmodels.native.subsampling import completing_rows
from robmodels.native.weighted_fit import weighted_step
from robmodels.regression.robust.mm import Influence
from robmodels.regression.robust.problem import Problem, Units
from robmodels.regression.robust.solution import Solution

Refit = Callable[[Problem, Floats, np.random.Generator], Floats]

_RARE = "a rare level or value had to be put back, so the intervals of its terms are too short"


class FastRobustResampler:
    """Salibián-Barrera and Zamar (2002): one weighted step, then a linear correction.

    Each row keeps the weight that the fit gave it, so outliers count for nothing however
    often they are drawn.
    """

    description = "fast and robust bootstrap of rows"

    def __init__(self, problem: Problem, units: Units, solution: Solution) -> None:
        influence = Influence.of(problem, solution)
        columns, weights = problem.columns, solution.weights
        self.columns, self.units, self.solution = columns, units, solution
        self.residuals = problem.residuals(solution.fit)
        gram = np.einsum("jn,kn->jk", columns * weights, columns)
        self.correction = influence.by_score @ gram / solution.scale
        self.by_scale, self.chi = influence.by_scale, influence.chi - influence.chi.mean()
        self.kept = np.flatnonzero(~solution.outliers)

    def __call__(self, rng: np.random.Generator) -> Replicate:
        p, n = self.columns.shape
        rows = rng.integers(0, n, size=(n,))
        counts = np.bincount(rows, minlength=n).astype(float)
        missing = _missing_rows(self.columns, rows[~self.solution.outliers[rows]], self.kept)
        counts[missing] = 1
        step = np.zeros(p)
        weights = counts * self.solution.weights
        weighted_step(self.columns, self.residuals, weights, step, np.empty(n))
        move = np.einsum("jk,k->j", self.correction, step)
        move -= self.by_scale * (counts * self.chi).sum()
        estimates = self.units.coefficients(self.solution.fit + move)
        return Replicate(estimates, _RARE if len(missing) else None)


@dataclass(frozen=True, eq=False)
class StratifiedResampler:
    """Draws outliers and other rows apart, so that outliers never become the majority."""

    problem: Problem
    units: Units
    solution: Solution
    refit: Refit
    description: str = "rows drawn with the number of outliers held fixed, and refitted"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        kept, flagged = (np.flatnonzero(self.solution.outliers == kind) for kind in (False, True))
        rows = rng.choice(kept, len(kept))
        missing = _missing_rows(self.problem.columns, rows, kept)
        resample = self.problem.take(
            np.concatenate([rows, missing, rng.choice(flagged, len(flagged))])
        )
        fit = self.refit(resample, self.solution.raw_fit, rng)
        return Replicate(self.units.coefficients(fit), _RARE if len(missing) else None)


@dataclass(frozen=True, eq=False)
class ExactResampler:
    """Any resample of the rows on a line gives that line."""

    estimates: Floats
    description: str = "an exact fit, which no resample changes"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        return Replicate(self.estimates)


def _missing_rows(columns: Floats, drawn: Ints, kept: Ints) -> Ints:
    return completing_rows(columns, drawn, kept) if len(drawn) else kept
