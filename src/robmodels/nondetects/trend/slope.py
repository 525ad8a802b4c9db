"""The Akritas–Theil–Sen slope, and the slopes that Kendall's test does not reject."""

import math
from collections.abc import Callable

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.nondetects.trend.kendall import Concordance, Series
from robmodels.nondetects.trend.rounding import spread_copies

_TOLERANCE = 1e-9
_LIMIT_TOLERANCE = 1e-6
_GROWTH = 3


def standardised(score: float, variance: float) -> float:
    """With Kendall's correction for continuity."""
    return math.copysign(max(abs(score) - 1, 0), score) / math.sqrt(variance) if variance else 0.0


class SlopeSearch:
    """S falls in steps as the slope rises. Every value found narrows the later searches."""

    def __init__(self, series: Series, *, spread: bool = False) -> None:
        copies = spread_copies(series) if spread else [series]
        self._copies = [Concordance(copy) for copy in copies]
        self._found: dict[float, tuple[float, float]] = {}
        x, y = series.x.values, series.y.values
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
        """How far S falls where the tied pairs change sides."""
        small = _TOLERANCE * self._unit
        return self.at(-small)[0] - self.at(small)[0]

    def estimate(self) -> float:
        """The middle of the slopes at which S is zero, or where it changes sign."""
        low = self._edge(lambda score, _: score > 0, 0.0, _TOLERANCE)
        high = self._edge(lambda score, _: score >= 0, 0.0, _TOLERANCE)
        return (low + high) / 2 if math.isfinite(low) and math.isfinite(high) else math.nan

    def limit(self, z: float, start: float) -> float:
        """The slope, nearest ``start``, at which the standardised S falls through ``z``."""
        if math.isinf(z):
            return -z
        return self._edge(lambda *found: standardised(*found) > z, start, _LIMIT_TOLERANCE)

    def _edge(self, is_low: Callable[[float, float], bool], start: float, tol: float) -> float:
        """By widening steps from ``start``, and then by bisection."""
        rising = is_low(*self.at(start))
        near, step = start, self._unit if rising else -self._unit
        while is_low(*self.at(far := start + step)) == rising:
            if abs(far) > self._steepest and far * step > 0:
                return math.copysign(math.inf, step)
            near, step = far, step * _GROWTH
        low, high = sorted((near, far))
        if low < 0 < high:
            low, high = (0.0, high) if is_low(*self.at(0.0)) else (low, 0.0)
        while high - low > tol * self._unit and low < (middle := low / 2 + high / 2) < high:
            low, high = (middle, high) if is_low(*self.at(middle)) else (low, middle)
        return 0.0 if 0 in (low, high) else float(low / 2 + high / 2)


def _typical_gap(values: Floats) -> float:
    low, high = np.quantile(values, [0.25, 0.75])
    return float(high - low or np.ptp(values) or 1.0)
