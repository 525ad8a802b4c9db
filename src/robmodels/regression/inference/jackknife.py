"""Leaving out one cluster at a time, which holds whatever the dependence inside clusters."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robmodels.base.errors import (
    CensoringWarning,
    DataWarning,
    FitWarnings,
    NoEstimate,
    RobmodelsError,
    listing,
)
from robmodels.inference.bootstrap import Resampling
from robmodels.native.arrays import Bools, Floats
from robmodels.regression.inference.confidence import Confidence, Scheme, StudentErrors
from robmodels.regression.prepared.clusters import Clusters
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import Estimator, RegressionEstimate
from robmodels.regression.prepared.regressors import Regressors

MOST_REFITS = 200
_ENOUGH_FOR_ALL_TERMS, _TOO_FEW = 10, 6
_FEW_MEASURED = 0.3


@dataclass(frozen=True, eq=False)
class Jackknife:
    """The spread of the refits about the estimate (MacKinnon, Nielsen and Webb's CV3), with t.

    What the clusters cannot or need not settle is left to the scheme ``within``.
    """

    data: RegressionData
    estimator: Estimator
    estimate: RegressionEstimate
    clusters: Clusters
    within: Scheme

    @property
    def draws_resamples(self) -> bool:
        return self._leaves_some and self.within.draws_resamples

    @property
    def _is_for_some_terms(self) -> bool:
        """A few series would cost power in terms that are compared within each."""
        return self.clusters.is_implied and self.clusters.count < _ENOUGH_FOR_ALL_TERMS

    @property
    def _leaves_some(self) -> bool:
        return not np.allclose(self._onto, np.eye(len(self._onto)))

    @cached_property
    def _shifts(self) -> Floats:
        """Of the estimates, in each refit that succeeded."""
        clusters = self.clusters.merged(MOST_REFITS)
        refits = np.array([self._without(clusters.codes != code) for code in range(clusters.count)])
        return refits[~np.isnan(refits).all(axis=1)] - self.estimate.values

    @property
    def _is_settled(self) -> Bools:
        """The terms that every refit has. An autocorrelation that stays at zero shows no spread."""
        return np.isfinite(self._shifts).all(axis=0) & (self._shifts != 0).any(axis=0)

    @cached_property
    def _onto(self) -> Floats:
        """The projection onto what the jackknife answers for."""
        if self._is_for_some_terms and self._is_settled[: len(self.estimate.beta)].all():
            return self._onto_between()
        return np.diag(self._is_settled.astype(np.float64))

    def __call__(self, resampling: Resampling) -> Confidence:
        clusters, onto = self.clusters.merged(MOST_REFITS), self._onto
        count, succeeded = clusters.count, len(self._shifts)
        root = np.nan_to_num(self._shifts).T * np.sqrt((count - 1) / max(succeeded, 1))
        part = StudentErrors(root, clusters.df(self.data)), onto
        notes = (self._describe(count), *self._doubts(count - succeeded))
        if not self._leaves_some:
            return Confidence(estimates=self.estimate.values, parts=(part,), notes=notes)
        other, rest = self.within(resampling), np.eye(len(onto)) - onto
        untouched = ~(np.abs(onto @ root).sum(axis=1) > 1e-6 * np.abs(root).sum(axis=1))
        return replace(
            other,
            parts=(part, *((errors, rest @ first) for errors, first in other.parts)),
            own={at: law for at, law in other.own.items() if untouched[at]},
            notes=(*notes, "For the rest, e" + other.notes[0][1:], *other.notes[1:]),
        )

    def _without(self, kept: Bools) -> Floats:
        """NaN for terms that these rows leave open, such as the level of the missing cluster."""
        data, rows = self.data, np.flatnonzero(kept)
        values, k = np.full(len(data.names), np.nan), len(data.regressors.names)
        try:
            return self.estimator(data.take(rows)).replicate().estimates
        except NoEstimate:
            pass
        basis = data.regressors.orthogonal_basis[rows]
        sizes, directions = np.linalg.eigh(basis.T @ basis)
        lost = sizes < 1e-10 * len(rows)
        if not lost.any() or data.regressors.constant is None:
            return values
        to_beta = data.regressors.basis_coefficients
        reduced = basis @ directions[:, ~lost]
        try:
            regressors = Regressors.of(reduced, [f"z{at}" for at in range(len(reduced.T))], False)
            found = self.estimator(data.take(rows, regressors)).replicate().estimates
        except RobmodelsError:
            return values
        beta = to_beta @ directions[:, ~lost] @ found[: len(reduced.T)]
        is_open = np.abs(to_beta @ directions[:, lost]).max(axis=1) > 1e-6 * np.abs(to_beta).max(
            axis=1
        )
        values[:k], values[k:] = np.where(is_open, np.nan, beta), found[len(reduced.T) :]
        return values

    def _onto_between(self) -> Floats:
        to_beta, directions = (
            self.data.regressors.basis_coefficients,
            self.clusters.between(self.data),
        )
        onto, k = np.zeros((len(self.data.names),) * 2), len(to_beta)
        onto[:k, :k] = to_beta @ directions @ directions.T @ np.linalg.inv(to_beta)
        return onto

    def _describe(self, refits: int) -> str:
        name, count = self.clusters.name, self.clusters.count
        left_out = f"each of the {count} {name} in turn"
        if refits < count:
            left_out = f"the {count} {name} in {refits} sets"
        what = (
            "Errors of differences between series"
            if self._is_for_some_terms
            else "Errors and tests"
        )
        return f"{what} are from the jackknife, which leaves out {left_out}."

    def _doubts(self, failed: int) -> list[str]:
        regressors, onto, doubts = self.data.regressors, self._onto, FitWarnings()
        to_beta, k = regressors.basis_coefficients, len(regressors.names)
        shares = np.square(onto[:k, :k] @ to_beta).sum(axis=1) / np.square(to_beta).sum(axis=1)
        slopes = [regressors.names[at] for at in regressors.slope_columns if shares[at] > 0.5]
        if self.clusters.count < _TOO_FEW and (slopes or not self.clusters.is_implied):
            doubts.add(
                f"There are only {self.clusters.count} {self.clusters.name}, so the errors of "
                f"{listing(slopes or regressors.names)} are rough and their intervals wide. To "
                "compare within these alone, give each a level in the formula.",
                DataWarning,
            )
        if self.data.n_measured < _FEW_MEASURED * len(self.data) and not self._is_for_some_terms:
            doubts.add(
                "With so much censored, a few clusters hold most of what was measured, and the "
                "jackknife's errors may be too small.",
                CensoringWarning,
            )
        if failed:
            doubts.add(
                f"Without some cluster there is no fit ({failed} in all), so the jackknife's "
                "errors may be too small.",
                DataWarning,
            )
        names, is_open = np.array(regressors.names), np.isnan(self._shifts[:, :k]).sum(axis=0) > 0
        if stuck := names[~(self._is_settled[:k] | is_open)].tolist():
            doubts.add(
                f"The estimates of {listing(stuck)} are the same without any one cluster, as ties "
                "can make them, so their errors cannot allow for dependence inside clusters.",
                DataWarning,
            )
        if open_terms := names[is_open].tolist():
            doubts.add(
                f"The estimates of {listing(open_terms)} each rest on one cluster, so their errors "
                "cannot allow for dependence inside clusters.",
                DataWarning,
            )
        return [f"Warning: {message}" for message in doubts.messages]
