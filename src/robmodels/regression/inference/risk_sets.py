"""A test of one slope that holds however few rows are uncensored, and the interval that it gives.

Each detect, with the rows whose residuals are surely lower, forms a risk set. At the true slope the
detect is a random member of its set, so Gehan's score is compared with that of random members. That
rejects too often if only a few rows differ in the regressor, which is then shuffled over all rows.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robmodels.core.whitening import Whitened, whiten
from robmodels.inference.bootstrap import simulated_p_value
from robmodels.native.arrays import Floats
from robmodels.regression.dispersion.one_sided import LeftCensored, RankEstimator
from robmodels.regression.dispersion.search import GEHAN, rank_slopes
from robmodels.regression.errors.spread import spread, tie_width
from robmodels.regression.prepared.data import RegressionData

MAX_PAIRS, MAX_ROWS = 1_000_000, 10_000  # pairs are detects × rows
_DOUBLINGS, _HALVINGS = 30, 16


@dataclass(frozen=True, eq=False)
class RiskSetTest:
    data: RegressionData
    ranks: RankEstimator
    term: int
    estimate: float
    error: float  # a rough one, to start the search for limits
    draws: np.ndarray  # for each resample, a uniform share for each detect, or an order of the rows

    @cached_property
    def p_value(self) -> float:
        return self._p_value_of(0.0)

    def limits(self, level: float) -> tuple[float, float]:
        return self._limit(-1, 1 - level), self._limit(1, 1 - level)

    def _limit(self, side: int, alpha: float) -> float:
        """Zero is tried first, so that the interval holds it exactly when the test keeps it."""
        kept, rejected = self.estimate, None
        if side * self.estimate < 0:
            kept, rejected = (kept, 0.0) if self.p_value < alpha else (0.0, None)
        step = self.error or spread(self.data.response.reported) / self._parts[1].std()
        for _ in range(_DOUBLINGS if rejected is None else 0):
            if self._p_value_of(trial := kept + side * step) < alpha:
                rejected = trial
                break
            kept, step = trial, 2 * step
        if rejected is None:
            return side * math.inf
        for _ in range(_HALVINGS):  # the p-value is a step function, so nothing quicker is safe
            middle = (kept + rejected) / 2
            kept, rejected = (
                (kept, middle) if self._p_value_of(middle) < alpha else (middle, rejected)
            )
        return kept

    @cached_property
    def _parts(self) -> tuple[LeftCensored, Floats, Whitened]:
        """The response; what the other regressors leave of this one; and those others."""
        columns, at = self.data.regressors.slopes.columns, self.term - 1
        others = whiten(np.delete(columns, at, axis=0))
        own = columns[at] - others.combine(others.least_squares(columns[at]))
        return LeftCensored.of(self.data, self.ranks.sign), own, others

    def _p_value_of(self, slope: float) -> float:
        (y, offset, observed, margins), x, others = self._parts
        y, control = y - offset - self.ranks.sign * slope * x, self.ranks.control
        fitted = rank_slopes(y, others, observed.astype(np.float64), GEHAN, control, margins)[0]
        residuals = y - others.combine(fitted)
        tie = max(tie_width(y, residuals), 1e-300)
        residuals[~observed] -= 4 * tie  # a censored row lies strictly under its limit
        blur = tie + (np.hypot(margins[observed, None], margins) if margins.size else 0.0)
        is_lower = np.clip(0.5 + (residuals[observed, None] - residuals) / (2 * blur), 0, 1)
        scores = -is_lower.sum(axis=0)
        scores[observed] += is_lower.sum(axis=1)
        score = np.einsum("n,n->", scores, x)
        if self.draws.dtype.kind == "i":
            drawn = np.einsum("bn,n->b", x[self.draws], scores)
        else:
            order = np.argsort(residuals, kind="stable")
            ordered, sizes = x[order], 1 + np.flatnonzero(observed[order])
            members = ordered[(self.draws * sizes).astype(np.int64)]
            drawn = np.einsum("bd,d->b", members, sizes) - np.cumsum(ordered)[sizes - 1].sum()
        as_extreme = np.abs(drawn) >= abs(score) - 1e-9 * np.abs(x).sum()
        return simulated_p_value(int(as_extreme.sum()), len(drawn))
