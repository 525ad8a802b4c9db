"""Limits that assume no law. With one detection limit or none, they are the order statistics'.

They follow the beta-product procedure of Fay, Brittain and Proschan (2013), by its moments.
"""

import numpy as np
from scipy import special

from robmodels.native.arrays import Floats
from robmodels.nondetects.tally import Tally


class ShareLaws:
    """At each value, beta laws that bound P(X ≤ value) from under and P(X < value) from over."""

    def __init__(self, tally: Tally) -> None:
        self._tally, k = tally, tally.at_risk.astype(np.float64)
        kept = k - tally.detects + 1
        steps = np.log([kept / (k + 1), (kept + 1) / (k + 2)])
        logs = np.cumsum(steps[:, ::-1], axis=1)[:, ::-1]
        self._of_under = _beta_with_moments(*logs)
        self._of_at = _beta_with_moments(*(logs - steps + np.log([k / (k + 1), (k + 1) / (k + 2)])))

    def upper(self, share: float, level: float) -> float:
        """A bound over a quantile; infinity if the rows are too few."""
        return self._first(special.betainc(*self._of_at, share) <= 1 - level)

    def lower(self, share: float, level: float) -> float:
        """A bound under a quantile; minus infinity if a limit hides it or the rows are too few."""
        tally = self._tally
        clear = (special.betainc(*self._of_under, share) >= level) & (tally.detects > 0)
        return float(tally.values[clear][-1]) if clear.any() else -np.inf

    def prediction(self, count: int, level: float) -> float:
        """A bound over all of so many new values."""
        a, b = self._of_at
        return self._first(
            special.betaln(a + count, b) - special.betaln(a, b) >= np.log(level) - 1e-9
        )

    def _first(self, holds: np.ndarray) -> float:
        # Under the floor the curve rests on the few rows that happened to have lower limits.
        holds = holds & (self._tally.values >= self._tally.floor)
        return float(self._tally.values[holds][0]) if holds.any() else np.inf


def _beta_with_moments(log_mean: Floats, log_ratio: Floats) -> tuple[Floats, Floats]:
    """The two shapes, from the logs of E W and of E W² / E W. If W is 1, they are NaN."""
    mean = np.exp(log_mean)
    with np.errstate(invalid="ignore"):
        size = -np.expm1(log_ratio) / (mean * np.expm1(log_ratio - log_mean))
    return mean * size, -np.expm1(log_mean) * size
