"""Expresses a smaller regression as restrictions on a larger one."""

from typing import NamedTuple

import numpy as np
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.core.time_index import TimeIndex
from robmodels.inference.hypothesis_test import TestResult
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats
from robmodels.regression.linear.model import RegressionModel


class Restrictions(NamedTuple):
    """``matrix @ coef == values`` makes the larger model the smaller."""

    matrix: Floats
    values: Floats

    def wald_statistic(self, estimates: Floats, covariance: Floats) -> float:
        distance = self.matrix @ estimates - self.values
        variance = self.matrix @ covariance @ self.matrix.T
        sd = np.sqrt(np.maximum(np.diag(variance), 0))
        if not (sd > 0).all() or np.linalg.eigvalsh(variance / np.outer(sd, sd))[0] < 1e-10:
            raise RobmodelsError(
                "The larger fit leaves no error in some of the terms to be tested: it is exact, "
                "they rest on single rows, or resamples are too few. They have no Wald test."
            )
        return float(distance / sd @ np.linalg.solve(variance / np.outer(sd, sd), distance / sd))


def wald_test(
    restrictions: Restrictions,
    estimates: Floats,
    wald: Wald,
    bootstrapped: bool,
    evidence: float | None = None,
) -> TestResult:
    """``evidence`` is a likelihood ratio for one more restriction, independent of the others."""
    df = len(restrictions.values)
    method = "Bootstrap Wald test" if bootstrapped else "Wald test"
    if df == 0 and evidence is None:
        raise RobmodelsError(
            'The fits differ only in the nugget, which method="gaussian" alone can test.'
        )
    statistic = restrictions.wald_statistic(estimates, wald.covariance) if df else 0.0
    if evidence is not None:
        method = f"{method}, with a likelihood ratio for ar1" if df else "Likelihood-ratio test"
        statistic, df = statistic + evidence, df + 1
    return TestResult(
        method=method,
        statistic_name="Chi-squared",
        statistic=statistic,
        parameters={"df": df},
        p_value=float(special.chdtrc(df, statistic)),
    )


def restrictions(small: RegressionModel, large: RegressionModel) -> Restrictions:
    """By the columns' span rather than their names, so x is nested in poly(x, 2)."""
    basis, triangle = np.linalg.qr(large._X)
    targets = np.column_stack([small._X, small._offset - large._offset])
    coordinates = basis.T @ targets
    outside = np.linalg.norm(targets - basis @ coordinates, axis=0)
    same_times = small._order == 0 or _have_same_times(small._time, large._time)
    within = (outside <= 1e-8 * np.linalg.norm(targets, axis=0)).all()
    has_less = small._order <= large._order and small._has_nugget <= large._has_nugget
    if not (within and same_times and has_less):
        raise RobmodelsError(
            f"{small.formula!r} is not nested in {large.formula!r}, so anova cannot compare them."
        )
    if len(small._names) == len(large._names) and small._has_nugget == large._has_nugget:
        raise RobmodelsError("The two fits are the same model, so there is nothing to test.")
    complement = np.linalg.qr(coordinates[:, :-1], mode="complete").Q[:, small._X.shape[1] :].T
    lags = np.eye(large._order)[small._order :]
    matrix = np.zeros((len(complement) + len(lags), len(large._names)))
    matrix[: len(complement), : len(triangle)] = complement @ triangle
    matrix[len(complement) :, len(triangle) :] = lags
    return Restrictions(matrix, np.append(complement @ coordinates[:, -1], np.zeros(len(lags))))


def _have_same_times(one: TimeIndex, other: TimeIndex) -> bool:
    if not (one.continuous or other.continuous):
        return np.array_equal(one.keys, other.keys)
    follows = np.diff(one.series) == 0
    ours, theirs = (np.diff(time.ticks)[follows] * time.grid.length for time in (one, other))
    return np.array_equal(one.series, other.series) and np.allclose(ours, theirs, 1e-6, 0)
