"""The slope and the interval that ``trend_test`` reports."""

import math

import numpy as np

from robmodels.display.summary import format_number
from robmodels.formula.raw_scale import RawScale
from robmodels.nondetects.tally import Tally
from robmodels.nondetects.trend.kendall import Series
from robmodels.nondetects.trend.rounding import spread_copies
from robmodels.nondetects.trend.slope import SlopeSearch, standardised

# In standard deviations of S, and so roughly in standard errors of the slope.
_HARMLESS_JUMP, _HARMLESS_SHIFT = 0.5, 0.25


class Line:
    """A censored x has no residual. Its row is left out, or as in NADA has its limit for x."""

    def __init__(self, series: Series, method: str, scale: RawScale) -> None:
        if method != "nada" and not series.x.detected.all():
            series = series.take(series.x.detected)
        self.slope, self.notes = math.nan, list[str]()
        self._search: SlopeSearch | None = None
        if series.seasons.size and np.ptp(series.x.values) > 0:
            self._search = SlopeSearch(series)
            is_tied = self._search.jump_at_zero() > _HARMLESS_JUMP
            self.slope = self._search.estimate()
            if is_tied and method == "auto" and Tally.of(series.y).has_spread:
                self._spread(series, scale)

    @property
    def centre(self) -> float:
        """The slope to take out of the data: the estimate, or zero if there is none."""
        return 0.0 if math.isnan(self.slope) else self.slope

    def interval(self, critical: float, alternative: str, z: float | None) -> tuple[float, float]:
        """``z`` is the test's own statistic, which has the last word on a slope of zero."""
        low, high = -math.inf, math.inf
        if self._search is not None and alternative != "less":
            low = self._search.limit(critical, self.centre)
            if z is not None:
                low = max(low, 0.0) if z > critical else min(low, 0.0)
        if self._search is not None and alternative != "greater":
            high = self._search.limit(-critical, self.centre)
            if z is not None:
                high = min(high, 0.0) if z < -critical else max(high, 0.0)
        return low, high

    def _spread(self, series: Series, scale: RawScale) -> None:
        """Keeps the slope of the tied values, which is NADA's, unless the ties have moved it."""
        self._search = None  # frees its arrays first
        self._search = SlopeSearch(*spread_copies(series, scale))
        note = "Many values are tied, so each was spread over its rounding interval for the slope"
        if abs(standardised(*self._search.at(self.centre))) <= _HARMLESS_SHIFT:
            self.notes.append(f"{note}'s interval.")
        else:
            tied, self.slope = format_number(self.slope), self._search.estimate()
            self.notes.append(f"{note} and its interval. With the ties, the slope is {tied}.")
