"""The Akritas–Theil–Sen slope, and the slopes that Kendall's test does not reject."""

import math
from collections.abc import Callable

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.nondetects.trend.kendall import Concordance, Series

_TOLERANCE = 1e-9
_LIMIT_TOLERANCE = 1e-6
_GROWTH = 3
_UNDER_A_STEP = 0.25  # S, or the mean of two, moves by a half at least


def standardised(score: float, variance: float) -> float:
    """With Kendall's correction for continuity."""
    return math.copysign(max(abs(score) - 1, 0), score) / math.sqrt(variance) if variance else 0.0


class SlopeSearch:
    """S falls in steps as the slope rises. Every value found narrows the later searches."""

    def __init__(self, *copies: Series) -> None:
        """S is the mean of those of the ``copies``, which differ only in how ties are broken."""
        self._copies = [Concordance(copy) for copy in copies]
        self._found: dict[float, tuple[float, float]] = {}
        x, y = copies[0].x.values, copies[0].y.values
        self._finest = 1e-16 * len(x) ** 2  # a million rows get four digits of the standard error
        # About the slope's standard error, and the steepest line through any two rows.
        self._unit = _typical_gap(y) / _typical_gap(x) / math.sqrt(len(x))
        self._steepest = 4 * (np.ptp(y) or 1.0) / np.diff(np.unique(x)).min()

    def at(self, slope: float) -> tuple[float, float]:
        """S and its variance."""
        if slope not in self._found:
            scores, variances = zip(*(copy(slope) for copy in self._copies), strict=True)
            self._found[slope] = sum(scores) / len(scores), sum(variances) / len(scores)
        return self._found[slope]

    def jump_at_zero(self) -> float:
        """How far S falls where the tied pairs change sides, in its standard deviations."""
        small = _TOLERANCE * self._unit
        return (self.at(-small)[0] - self.at(small)[0]) / math.sqrt(self.at(0.0)[1] or math.inf)

    def estimate(self) -> float:
        """The middle of the slopes at which S is zero, or where it changes sign."""
        low = self._root(lambda score, _: score - _UNDER_A_STEP, 0.0, _TOLERANCE)
        high = self._root(lambda score, _: score + _UNDER_A_STEP, 0.0, _TOLERANCE)
        return (low + high) / 2 if math.isfinite(low) and math.isfinite(high) else math.nan

    def limit(self, z: float, start: float) -> float:
        """The slope, nearest ``start``, at which the standardised S falls through ``z``."""
        return self._root(lambda *found: standardised(*found) - z, start, _LIMIT_TOLERANCE)

    def _root(self, of_score: Callable[[float, float], float], start: float, tol: float) -> float:
        """By widening steps from ``start``, and then by Brent's method."""
        from scipy import optimize

        def excess(slope: float) -> float:
            return of_score(*self.at(slope))

        rising = excess(start) > 0
        near, step = start, self._unit if rising else -self._unit
        while (excess(far := start + step) > 0) == rising:
            if abs(far) > self._steepest and far * step > 0:
                return math.copysign(math.inf, step)
            near, step = far, step * _GROWTH
        low, high = sorted((near, far))
        for slope in sorted(self._found):
            if low < slope < high:
                low, high = (slope, high) if excess(slope) > 0 else (low, slope)
        xtol = max(tol, self._finest) * self._unit
        root = optimize.brentq(excess, low, high, xtol=xtol, maxiter=2000)
        return 0.0 if abs(root) <= 2 * xtol else root


def _typical_gap(values: Floats) -> float:
    low, high = np.quantile(values, [0.25, 0.75])
    return float(high - low or np.ptp(values) or 1.0)
