"""The slope and the interval that ``trend_test`` reports."""

import math

import numpy as np

from robmodels.display.summary import format_number
from robmodels.nondetects.tally import Tally
from robmodels.nondetects.trend.kendall import Series
from robmodels.nondetects.trend.slope import SlopeSearch

_HARMLESS_JUMP = 0.5  # in standard deviations of S


class Line:
    """A censored x has no residual. Its row is left out, or as in NADA has its limit for x."""

    def __init__(self, series: Series, method: str) -> None:
        series = series if method == "nada" else series.take(series.x.detected)
        self._search, self._is_spread, self._as_reported = None, False, math.nan
        if series.seasons.size and np.ptp(series.x.values) > 0:
            self._search = search = SlopeSearch(series)
            self._as_reported = search.estimate()
            self._is_spread = (
                method == "auto"
                and search.jump_at_zero() > _HARMLESS_JUMP * math.sqrt(search.at(0.0)[1])
                and Tally.of(series.y).has_spread
            )
            if self._is_spread:
                self._search = SlopeSearch(series, spread=True)
        self._estimate = self._search.estimate() if self._search else math.nan

    @property
    def centre(self) -> float:
        """The slope to take out of the data: the estimate, or zero if there is none."""
        return 0.0 if math.isnan(self._estimate) else self._estimate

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

    def slope(self, limits: tuple[float, float], notes: list[str]) -> float:
        """NADA's, unless ties have pinned it to zero or pushed it out of the interval."""
        if not self._is_spread:
            return self._as_reported
        spread = "Many values are tied, so each was spread over its rounding interval for the"
        if self._as_reported != 0 and limits[0] <= self._as_reported <= limits[1]:
            notes.append(f"{spread} slope's interval.")
            return self._as_reported
        shown = format_number(self._as_reported)
        notes.append(f"{spread} slope and its interval. With the ties, the slope is {shown}.")
        return self._estimate
