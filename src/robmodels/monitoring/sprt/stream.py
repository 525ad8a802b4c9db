"""The sequential test, one observation at a time."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.monitoring.sprt.characteristics import Thresholds
from robmodels.monitoring.sprt.trend import BLOCK, Means
from robmodels.monitoring.stream import Stream

if TYPE_CHECKING:
    from robmodels.monitoring.sprt.model import SPRT


class SPRTReading(NamedTuple):
    """The test so far. Once it has decided, further values leave this as it is."""

    decision: str
    statistic: float
    sample_size: int


def decide(statistic: float, thresholds: Thresholds) -> str:
    if statistic >= thresholds.upper:
        return "alternative"
    return "null" if statistic <= thresholds.lower else "continue"


class SPRTStream(Stream[SPRTReading]):
    _model: "SPRT"

    def __init__(self, model: "SPRT", last_tick: int, statistic: float, count: int) -> None:
        super().__init__(model, last_tick)
        self._reading = SPRTReading(decide(statistic, model.thresholds), statistic, count)
        self._ahead, self._ahead_from = Means(np.zeros(0), np.zeros(0)), 0

    def _advance(self, y: float, tick: int, row: pd.DataFrame | None) -> SPRTReading:
        model, (decision, statistic, count) = self._model, self._reading
        if decision != "continue" or math.isnan(y):
            return self._reading
        increment = float(self._means(tick, row).increments(np.array([y]), model._sigma)[0])
        if not math.isnan(increment):
            statistic += increment
            self._reading = SPRTReading(decide(statistic, model.thresholds), statistic, count + 1)
        elif model._frame.na_action == "fail":
            raise RobmodelsError('A regressor is missing. Use na_action="omit" to skip the row.')
        return self._reading

    def _means(self, tick: int, row: pd.DataFrame | None) -> Means:
        model, trends = self._model, self._model._trends
        if row is not None and set(model._frame.predictor_columns) & set(row.columns):
            return trends.of_rows(row)
        if tick <= model._last_tick:  # replaying the data's own rows
            at = int(np.searchsorted(model._time.ticks, tick))
            if tick in model._time.ticks[at : at + 1]:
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
