"""Checks the rows that a test took against the noise that it was told of."""

import numpy as np
from scipy import special

from robmodels.monitoring.series import standardised
from robmodels.monitoring.sprt.plan import Plan

_SURPRISING = 0.002
_FEWEST_PAIRS = 10
# Smaller departures hardly move the error rates, however clearly a long test shows them.
_LEAST_RATIO, _LEAST_CORRELATION = 1.1, 0.1


def noise_doubts(plan: Plan, taken: int) -> list[str]:
    """The residuals are from the best blend of the two trends, so neither need be true."""
    series, means = plan.trends.series, plan.trends.observed[:taken]
    residuals = standardised(series.y[:taken], means.null, plan.sigma)
    gap = standardised(means.gap, 0, plan.sigma)
    if gap.any():
        gap = gap / np.abs(gap).max()
        residuals = residuals - gap * np.sum(gap * residuals) / np.sum(gap**2)
    doubts, squares = [], float(np.sum(residuals**2))
    ratio = np.sqrt(squares / max(taken - 1, 1))
    if taken > 1 and ratio > _LEAST_RATIO and special.chdtrc(taken - 1, squares) < _SURPRISING:
        doubts.append(
            f"The values scatter about the trend {ratio:.2g} times as widely as sigma, so the test "
            "errs more often than it says. Check sigma and the trends."
        )
    later = np.flatnonzero(np.diff(series.time.ticks[:taken]) == 1) + 1
    if len(later) >= _FEWEST_PAIRS and squares > 0:
        correlation = np.sum(residuals[later] * residuals[later - 1]) / squares * taken / len(later)
        z = (correlation + 1 / taken) * np.sqrt(len(later))
        if correlation > _LEAST_CORRELATION and special.ndtr(-z) < _SURPRISING:
            doubts.append(
                f"Successive errors have a correlation of {correlation:.2f}, and the test takes "
                "them as independent, so it errs more often than it says. Sample less often."
            )
    return doubts
