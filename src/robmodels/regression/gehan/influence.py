"""How far each row moves Gehan's slopes and the Kaplan–Meier intercept, to first order.

Gehan's score is a sum over pairs of rows, so a row's part in it comes from one sort. How the score
and the intercept change with the slopes comes from two more sorts for each slope. Without
censoring this is the Wilcoxon fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats
from robmodels.regression.dispersion.one_sided import LeftCensored
from robmodels.regression.errors.kaplan_meier import KaplanMeier
from robmodels.regression.errors.spread import spread, tie_width
from robmodels.regression.gehan.estimator import residual_curve
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate

# Differences are taken over about two standard errors, the distance that a 5% test looks across.
_ERRORS_ACROSS = 2.0
_QUARTILES_APART = 1.349
_POINTS_IN_WINDOW, _WIDEST_WINDOW = 41, 0.2


def rank_influences(data: RegressionData, estimate: RegressionEstimate, sign: int) -> Floats:
    """One row for each of the data's. Takes O(kn log n + k²n) time for k coefficients."""
    response, residuals = LeftCensored.of(data, sign), sign * estimate.residuals
    columns, tie = data.regressors.orthogonal_basis.T[1:], tie_width(response.y, residuals)
    ranked = _Ranked(residual_curve(residuals, response, tie))
    if ranked.curve.events.max() > ranked.curve.events.sum() / 2:
        raise _too_many_ties()
    on_curve = ranked.influences_on_curve()
    window = _window(ranked.curve, float(np.linalg.norm(on_curve)))
    step = _ERRORS_ACROSS * spread(residuals[response.observed]) / _QUARTILES_APART
    step /= np.sqrt(response.observed.sum())
    changes = np.zeros((len(columns), len(columns) + 1))
    for at, column in enumerate(columns):
        for side in (-1, 1):
            moved = _Ranked(residual_curve(residuals - side * step * column, response, tie))
            score = np.einsum("jn,n->j", columns, moved.scores)
            changes[at] += side * np.append(_quantiles(moved.curve, window).mean(), score)
    slope = -(changes[:, 1:] + changes[:, 1:].T) / 2
    sizes = np.linalg.eigvalsh(slope)
    sparsity = np.ptp(_quantiles(ranked.curve, window)) / np.ptp(window)
    if not (sparsity > 0 and (sizes > 1e-6 * sizes.max(initial=0.0)).all()):
        raise _too_many_ties()
    parts = np.array([ranked.parts(column) for column in columns]).reshape(columns.shape)
    moves = np.linalg.inv(slope) @ parts
    location = changes[:, 0] @ moves - sparsity * on_curve
    return sign * np.vstack([location, 2 * step * moves]).T @ data.regressors.basis_coefficients.T


@dataclass(frozen=True, eq=False)
class _Ranked:
    curve: KaplanMeier

    @cached_property
    def scores(self) -> Floats:
        """For each row, how many rows are surely under it, less how many are surely over it."""
        return self._under_less_over(None)

    def parts(self, column: Floats) -> Floats:
        """For each row, the sum of Gehan's score over the pairs that it is in."""
        return column * self.scores - self._under_less_over(column)

    def influences_on_curve(self) -> Floats:
        """How far each row moves the curve at the median."""
        curve = self.curve
        middle = np.searchsorted(curve.at, 0.5)
        middle = max(middle, np.flatnonzero(curve.events)[0])
        # Greenwood's denominator, with which the squares sum to his variance.
        left = np.maximum(curve.at_risk - curve.events, 1)
        jumps = (np.arange(len(left)) > middle) / left
        expected = np.cumsum((jumps * curve.events / curve.at_risk)[::-1])[::-1]
        moves = expected[curve.place] - curve.observed * jumps[curve.place]
        return 0.5 * self._by_row(moves) * curve.points_per_row

    def _under_less_over(self, column: Floats | None) -> Floats:
        curve, count = self.curve, self.curve.points_per_row
        weights = np.ones(len(curve.place)) if column is None else column.repeat(count)
        measured = np.bincount(curve.place, weights * curve.observed)
        under = np.cumsum(np.bincount(curve.place, weights)) - measured
        over = measured.sum() - np.cumsum(measured)
        # A censored row lies strictly under its limit, and so under a value that equals it.
        sums = np.where(
            curve.observed, (under - over)[curve.place], -(over + measured)[curve.place]
        )
        return self._by_row(sums) / count

    def _by_row(self, values: Floats) -> Floats:
        return values.reshape(-1, self.curve.points_per_row).mean(axis=1)


def _window(curve: KaplanMeier, error: float) -> Floats:
    """Shares about ½, or the nearest that censoring leaves in sight."""
    reach = min((2 * error) ** (2 / 3), _WIDEST_WINDOW)  # Hall and Sheather's, for a median
    low = max(0.5 - reach, float(curve.at[curve.firm_jumps()[0]]))
    high = min(max(0.5, low) + reach, 1.0)
    if not high > low:
        raise _too_many_ties()
    return np.linspace(low, high, _POINTS_IN_WINDOW)


def _too_many_ties() -> NoEstimate:
    return NoEstimate("too many residuals are tied for a sandwich", 'Use inference="rows".')


def _quantiles(curve: KaplanMeier, shares: Floats) -> Floats:
    jumps = np.flatnonzero(curve.events)
    return np.interp(shares, (curve.at[jumps] + curve.below[jumps]) / 2, curve.values[jumps])
