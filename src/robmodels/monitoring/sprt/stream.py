"""The sequential test, one observation at a time."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.monitoring.sprt.plan import Plan
from robmodels.monitoring.sprt.trend import BLOCK, Means
from robmodels.monitoring.stream import Stream


class SPRTReading(NamedTuple):
    """The test so far. Once it has decided, further values leave this as it is."""

    decision: str
    statistic: float
    sample_size: int


class SPRTStream(Stream[SPRTReading]):
    def __init__(self, plan: Plan, last_tick: int, statistic: float, count: int) -> None:
        super().__init__(plan.trends.series, last_tick)
        self._plan, self._reading = plan, SPRTReading(plan.decide(statistic), statistic, count)
        self._ahead, self._ahead_from = Means(np.zeros(0), np.zeros(0)), 0

    def _advance(self, y: float, tick: int, row: pd.DataFrame | None) -> SPRTReading:
        plan, (decision, statistic, count) = self._plan, self._reading
        if decision != "continue" or math.isnan(y):
            return self._reading
        increment = float(self._means(tick, row).increments(np.array([y]), plan.sigma)[0])
        if not math.isnan(increment):
            statistic += increment
            self._reading = SPRTReading(plan.decide(statistic), statistic, count + 1)
        elif self._series.frame.na_action == "fail":
            raise RobmodelsError('A regressor is missing. Use na_action="omit" to skip the row.')
        return self._reading

    def _means(self, tick: int, row: pd.DataFrame | None) -> Means:
        series, trends = self._series, self._plan.trends
        if row is not None and set(series.frame.predictor_columns) & set(row.columns):
            return trends.of_rows(row)
        if tick <= series.last_tick:  # replaying the data's own rows
            at = int(np.searchsorted(series.time.ticks, tick))
            if tick in series.time.ticks[at : at + 1]:
                return trends.observed[at : at + 1]
        if tick - self._ahead_from >= len(self._ahead.gap):
            try:
                self._ahead = trends.at(tick + np.arange(BLOCK))
            except RobmodelsError:  # the trouble may lie further on than the test will get
                self._ahead = trends.at(np.array([tick]))
            self._ahead_from = tick
        at = tick - self._ahead_from
        means = self._ahead[at : at + 1] if at >= 0 else trends.at(np.array([tick]))
        if np.isnan(means.null[0]):
            raise RobmodelsError("The trends are undefined at this time, so the test cannot go on.")
        return means
