"""Resampling rows, which assumes of them only that they are independent."""

from dataclasses import dataclass, replace

import numpy as np

from robmodels.base.errors import NoEstimate, listing
from robmodels.base.options import Seed, repeatable_generator
from robmodels.inference import bootstrap
from robmodels.inference.bootstrap import Replicate, Replicates, Resampler, Resampling
from robmodels.native.arrays import Floats, Ints
from robmodels.native.subsampling import completing_rows
from robmodels.regression.dispersion.one_sided import RankEstimator
from robmodels.regression.inference.confidence import Confidence, StudentErrors
from robmodels.regression.inference.risk_sets import MAX_PAIRS, MAX_ROWS, RiskSetTest
from robmodels.regression.prepared.clusters import Clusters
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import Estimator, RegressionEstimate

_FEW_DETECTS, _FEW_EFFECTIVE_ROWS = 15, 6.0
_RARE = 0.2  # of the rows; a normal regressor counts as a third of them
_TOLERABLE_FAILURES = 0.1


@dataclass(frozen=True, eq=False)
class CompletedRows:
    """Draws rows, or whole clusters. A level that a draw lacks gets one of its rows back."""

    data: RegressionData
    estimator: Estimator
    members: list[Ints] | None = None  # of each cluster

    @property
    def description(self) -> str:
        return f"{'rows' if self.members is None else 'clusters'} drawn with replacement"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        data, count = self.data, len(self.members or self.data)
        rows = rng.integers(count, size=count)
        if self.members is not None:
            rows = np.concatenate([self.members[at] for at in rows])
        try:
            return self.estimator(data.take(rows)).replicate()
        except NoEstimate:
            known = data.is_measured
            if not known.any():
                raise
            reserve, drawn = rng.permutation(np.flatnonzero(known)), rows[known[rows]]
            columns = np.ascontiguousarray(data.regressors.orthogonal_basis.T)
            drawn = drawn if drawn.size else reserve[:1]
            added = [rows, drawn[:1], completing_rows(columns, drawn, reserve)]
            return self.estimator(data.take(np.concatenate(added))).replicate()


def run_tolerantly(draws: Resampler, terms: int, resampling: Resampling) -> Replicates:
    """A few failures are part of a small sample's law, so only many give a warning."""
    found = bootstrap.run_checked(draws, terms, resampling)
    if found.failures.total() > _TOLERABLE_FAILURES * found.requested:
        found.warn_if_doubtful()
    return found


@dataclass(frozen=True, eq=False)
class ResampledRows:
    """The resamples' covariance, with Student's t."""

    data: RegressionData
    estimate: RegressionEstimate
    draws: Resampler
    ranks: RankEstimator | None = None  # given, slopes that rest on few rows get an exact test
    clusters: Clusters | None = None
    draws_resamples: bool = True

    def __call__(self, resampling: Resampling) -> Confidence:
        data, values = self.data, self.estimate.values
        found = run_tolerantly(self.draws, len(values), resampling)
        moves = (found.estimates - found.estimates.mean(axis=0)) / np.sqrt(len(found.estimates) - 1)
        if self.clusters is None:
            errors = StudentErrors.summing(moves, data.residual_df)
        else:
            inflation = np.sqrt(self.clusters.count / (self.clusters.count - 1))
            errors = StudentErrors.summing(inflation * moves, self.clusters.df(data))
        confidence = Confidence.from_resamples(values, errors, found, found.requested)
        own = self._exact_tests(np.linalg.norm(moves, axis=0), found.requested, resampling.rng)
        if not own:
            return confidence
        note = (
            f"So few rows bear on {listing(data.names[at] for at in own)} that tests and "
            "intervals come from permuting ranks, which takes the errors to have one law."
        )
        return replace(confidence, own=own, notes=(*confidence.notes, note))

    def _exact_tests(self, errors: Floats, count: int, seed: Seed) -> dict[int, RiskSetTest]:
        data, regressors, n, detects = (
            self.data,
            self.data.regressors,
            len(self.data),
            self.data.n_measured,
        )
        if (
            self.ranks is None
            or not regressors.has_intercept
            or detects * n > MAX_PAIRS
            or n > MAX_ROWS
        ):
            return {}
        weights = regressors.orthogonal_basis @ regressors.basis_coefficients.T
        weights = np.square(weights / np.abs(weights).max(axis=0))
        effective = weights.sum(axis=0) ** 2 / np.square(weights).sum(axis=0)
        is_rare = effective < min(_FEW_EFFECTIVE_ROWS, n * _RARE)
        thin = 1 + np.flatnonzero((is_rare | (detects < _FEW_DETECTS))[1:])
        if thin.size == 0:
            return {}
        rng = repeatable_generator(seed)
        shares, orders = rng.random((count, detects)), np.zeros(0)
        if is_rare[1:].any():
            orders = rng.permuted(np.tile(np.arange(n, dtype=np.int32), (count, 1)), axis=1)
        beta = self.estimate.beta
        return {
            at: RiskSetTest(
                data, self.ranks, at, beta[at], errors[at], orders if is_rare[at] else shares
            )
            for at in thin.tolist()
        }
