"""Checks what a scheme assumed of the errors, and names the option that helps if it fails."""

import numpy as np
from scipy import special

from robmodels.native.arrays import Bools, Floats
from robmodels.regression.errors.kaplan_meier import KaplanMeier
from robmodels.regression.errors.spread import tie_width
from robmodels.regression.gaussian.tobit import scale_scores
from robmodels.regression.prepared.data import RegressionData

_CHANCE = 0.01  # of a false alarm, for each check
_WORTH_A_NOTE = 0.1  # a correlation
_FEWEST_ROWS = 20
_HIGH_LEVERAGE, _TIMES_THE_MEAN = 0.5, 4.0


def check_assumptions(
    data: RegressionData, residuals: Floats, assumes_independence: bool, assumes_one_law: bool
) -> list[str]:
    response = data.response
    sign = -1 if np.isposinf(response.upper).any() else 1
    is_one_sided = (
        response.is_censored == np.isinf(response.lower if sign == 1 else response.upper)
    ).all()
    notes = [_leverage(data)]
    if is_one_sided and data.n_measured >= _FEWEST_ROWS:
        observed = ~response.is_censored
        tie = tie_width(response.reported, residuals)
        z = KaplanMeier(sign * residuals, observed, tie).normal_scores()
        if assumes_independence and data.dependence.time.times is not None:
            notes.append(_autocorrelation(data, z, observed))
        if assumes_one_law:
            notes.append(_spread(data, z, observed))
    return [note for note in notes if note]


def _autocorrelation(data: RegressionData, z: Floats, observed: Bools) -> str | None:
    filled = np.where(observed, z, -np.exp(-z * z / 2 - special.log_ndtr(z)) / np.sqrt(2 * np.pi))
    pairs, filled = data.dependence.time.nearby([1])[0], filled - filled.mean()
    products = filled[pairs].prod(axis=1)
    if not products.sum() > -special.ndtri(_CHANCE) * np.linalg.norm(products):
        return None
    if (correlation := products.mean() / filled.var()) < _WORTH_A_NOTE:
        return None
    return (
        f"Neighbouring residuals are correlated (about {correlation:.2f}), which these errors do "
        "not allow for. Add ar(1) to the formula."
    )


def _spread(data: RegressionData, z: Floats, observed: Bools) -> str | None:
    """A score test that the scale changes along the fit, or with the distance from its middle."""
    if len(data.regressors.slope_columns) == 0:
        return None
    scores = scale_scores(np.where(observed, z, -np.inf), z)
    basis = data.regressors.orthogonal_basis
    distances = np.sqrt(np.square(basis - basis.mean(axis=0)).sum(axis=1))
    candidates = np.column_stack([*data.regressors.slopes.columns, distances])
    terms = (scores - scores.mean())[:, None] * (candidates - candidates.mean(axis=0))
    sums, sizes = np.abs(terms.sum(axis=0)), np.linalg.norm(terms, axis=0)
    is_plain = sums > -special.ndtri(_CHANCE / 2 / len(sums)) * sizes
    is_large = sums > _WORTH_A_NOTE * len(z) * scores.std() * candidates.std(axis=0)
    if not (
        is_plain & is_large & (candidates.std(axis=0) > 1e-9 * np.abs(candidates).max(axis=0))
    ).any():
        return None
    remedy = "Transform the response, or give blocks of time as cluster=."
    if not data.dependence.lags:
        remedy = 'inference="rows" does.'
    return (
        "The residuals' spread changes with the regressors, which these errors do not allow for. "
        + remedy
    )


def _leverage(data: RegressionData) -> str | None:
    basis = data.regressors.orthogonal_basis
    hats = np.square(basis).sum(axis=1) / len(data)
    highest = hats[hats < 1 - 1e-9].max(initial=0.0)  # a level's only row fits itself alone
    if highest <= max(_HIGH_LEVERAGE, _TIMES_THE_MEAN * basis.shape[1] / len(data)) + 1e-9:
        return None
    return (
        f"One row has a leverage of {highest:.2f}, so it can steer the fit by itself. Check its "
        "regressors; RobustRegression resists such rows."
    )
