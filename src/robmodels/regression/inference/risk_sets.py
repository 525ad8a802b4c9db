"""A test of one slope that holds however few rows are uncensored, and the interval that it gives.

Each detect, with the rows whose residuals are surely lower, forms a risk set. At the true slope the
detect is a random member of its set, so Gehan's score is compared with that of random members. That
rejects too often if only a few rows differ in the regressor, which is then shuffled over all rows.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robmodels.base.errors import listing
from robmodels.base.options import repeatable_generator, whole_number
from robmodels.core.whitening import Whitened, whiten
from robmodels.inference.bootstrap import MAX_STORED_VALUES, Resampling, simulated_p_value
from robmodels.native.arrays import Bools, Floats
from robmodels.regression.dispersion.one_sided import LeftCensored, RankEstimator
from robmodels.regression.dispersion.search import GEHAN, rank_slopes
from robmodels.regression.errors.spread import spread, tie_width
from robmodels.regression.inference.confidence import Confidence, Scheme, TermLaw
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate

_MAX_PAIRS, _MAX_ROWS = 1_000_000, 10_000  # pairs are detects × rows
_FEW_DETECTS, _FEW_EFFECTIVE_ROWS = 15, 6.0
_RARE = 0.2  # of the rows; a normal regressor counts as a third of them
_DOUBLINGS, _HALVINGS = 30, 12


def with_exact_tests(
    scheme: Scheme, data: RegressionData, ranks: RankEstimator, estimate: RegressionEstimate
) -> Scheme:
    """The scheme, in which slopes that rest on few rows are tested by permuting ranks."""
    regressors, n, detects = data.regressors, len(data), data.n_measured
    if not regressors.has_intercept or detects * n > _MAX_PAIRS or n > _MAX_ROWS:
        return scheme
    weights = regressors.orthogonal_basis @ regressors.basis_coefficients.T
    weights = np.square(weights / np.abs(weights).max(axis=0))
    effective = weights.sum(axis=0) ** 2 / np.square(weights).sum(axis=0)
    is_rare = effective < min(_FEW_EFFECTIVE_ROWS, n * _RARE)
    thin = 1 + np.flatnonzero((is_rare | (detects < _FEW_DETECTS))[1:])
    return (
        _ExactTests(scheme, data, ranks, estimate, thin.tolist(), is_rare) if thin.size else scheme
    )


@dataclass(frozen=True, eq=False)
class _ExactTests:
    scheme: Scheme
    data: RegressionData
    ranks: RankEstimator
    estimate: RegressionEstimate
    terms: list[int]
    is_rare: Bools
    draws_resamples: bool = True

    def __call__(self, resampling: Resampling) -> Confidence:
        data, found, n = self.data, self.scheme(resampling), len(self.data)
        count = whole_number("n_resamples", resampling.n_resamples, 2, MAX_STORED_VALUES // n)
        rng = repeatable_generator(resampling.rng)
        shares, orders = rng.random((count, data.n_measured)), np.zeros(0)
        if self.is_rare[1:].any():
            orders = rng.permuted(np.tile(np.arange(n, dtype=np.int32), (count, 1)), axis=1)
        own, beta = dict(found.own), self.estimate.beta
        for at in self.terms:
            usual, draws = found.term(at), orders if self.is_rare[at] else shares
            test = RiskSetTest(data, self.ranks, at, beta[at], usual.error, draws)
            # Permutation knows nothing of autocorrelation, so there it may only add caution.
            own[at] = _Warier(test, usual) if data.dependence.lags else test
        how = "are at least as wary as those" if data.dependence.lags else "come"
        note = (
            f"So few rows bear on {listing(data.names[at] for at in self.terms)} that tests and "
            f"intervals {how} from permuting ranks, which takes the errors to have one law."
        )
        return replace(found, own=own, notes=(*found.notes, note))


@dataclass(frozen=True, eq=False)
class _Warier:
    one: TermLaw
    other: TermLaw

    @property
    def p_value(self) -> float:
        return max(self.one.p_value, self.other.p_value)

    def limits(self, level: float) -> tuple[float, float]:
        lows, highs = zip(self.one.limits(level), self.other.limits(level), strict=True)
        return min(lows), max(highs)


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
