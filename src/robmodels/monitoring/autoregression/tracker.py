"""The state of a monitor, which the batch call and the stream both advance."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.inference.bootstrap import simulated_p_value
from robmodels.monitoring.autoregression.distances import Distance
from robmodels.monitoring.autoregression.training import Training, critical_value
from robmodels.monitoring.series import TimedSeries, standardised
from robmodels.monitoring.stream import Stream
from robmodels.native.arrays import Floats, Ints

COLUMNS = ("residual", "statistic", "limit", "p_value")


class Tracker:
    def __init__(self, series: TimedSeries, training: Training) -> None:
        self.training, self.rule, self.order = training, training.rule, training.data.order
        self.windows = [training.data.windows]  # grows only under the sequential bootstrap
        self.distance = Distance(
            training.statistic, training.standardise(training.estimate, training.data.windows)
        )
        recent = slice(len(series.y) - self.order, None)
        self.recent, self.recent_ticks = series.y[recent], series.time.ticks[recent]
        self.alarmed = False
        self._set_maxima(training.maxima)

    def advance(self, y: Floats, ticks: Ints) -> Floats:
        """COLUMNS for new values in time order; NaN where a value or one of its lags is missing."""
        training, p, known = self.training, self.order, np.flatnonzero(~np.isnan(y))
        standardised(y, training.data.windows[0, 0], training.scale)
        values = np.concatenate([self.recent, y[known]])
        places = np.concatenate([self.recent_ticks, ticks[known]])
        whole = np.flatnonzero(places[p:] - places[: len(known)] == p)
        self._check_horizon(len(whole))
        windows = values[whole[:, None] + p - np.arange(p + 1)]
        residuals = training.standardise(training.estimate, windows)
        self.recent, self.recent_ticks = values[len(known) :], places[len(known) :]
        table = np.full((len(y), len(COLUMNS)), np.nan)
        if len(whole):
            seen, path = self.distance.count, self.distance.extend(residuals)
            limits, p_values = self._judge(path, windows, seen)
            columns = (residuals * training.width, path * training.unit, limits * training.unit)
            table[known[whole]] = np.column_stack([*columns, p_values])
        return table

    def _judge(self, path: Floats, windows: Floats, seen: int) -> tuple[Floats, Floats]:
        sequential = self.rule.bootstrap == "sequential"
        every = self.rule.refresh_every if sequential else seen + len(path)
        limits, as_large, at = np.empty(len(path)), np.empty(len(path), dtype=np.int64), 0
        while at < len(path):
            part = slice(at, min(len(path), at + every - (seen + at) % every))
            limits[part] = self.limit
            as_large[part] = len(self.ordered) - np.searchsorted(self.ordered, path[part])
            self.alarmed |= bool((path[part] > self.limit).any())
            at = part.stop
            # After an alarm the new data are no guide to what no change looks like.
            if sequential and not self.alarmed:
                self.windows.append(windows[part])
                if (seen + at) % every == 0 and seen + at < self.training.max_new:
                    self._refresh(seen + at)
        return limits, np.array([simulated_p_value(n, len(self.maxima)) for n in as_large.tolist()])

    def _refresh(self, count: int) -> None:
        training, self.windows = self.training, [np.concatenate(self.windows)]
        pool = training.standardise(training.estimate.refit(self.windows[0]), self.windows[0])
        replaced = math.ceil(self.rule.refresh_share * len(self.maxima) - 1e-9)
        rng = np.random.default_rng([training.seed, count])
        fresh = training.statistic.maxima(pool, replaced, rng, 1, False)
        self._set_maxima(np.concatenate([self.maxima[replaced:], fresh]))

    def _set_maxima(self, maxima: Floats) -> None:
        self.maxima, self.ordered = maxima, np.sort(maxima)
        self.limit = critical_value(maxima, self.rule.alpha)

    def _check_horizon(self, more: int) -> None:
        most, wanted = self.training.max_new, self.distance.count + more
        if wanted > most:
            length = len(self.training.data) + self.order
            raise RobmodelsError(
                f"The data go past the horizon: the critical value holds for {most} new "
                f"observations (horizon={self.rule.horizon:g} times the {length} of "
                f"training, less those), and this makes {wanted}. Monitor the first {most}, or "
                f"fit again with horizon={math.ceil(1 + wanted / length)} or on later data. "
                "horizon=math.inf has no end."
            )


class ARReading(NamedTuple):
    """One observation's row of ``monitor().tidy()``. Once raised, ``alarm`` stays True."""

    alarm: bool
    residual: float
    statistic: float
    limit: float
    p_value: float


class ARStream(Stream[ARReading]):
    def __init__(self, series: TimedSeries, training: Training) -> None:
        super().__init__(series, series.last_tick)
        self._tracker = Tracker(series, training)

    def _advance(self, y: float, tick: int, row: pd.DataFrame | None) -> ARReading:
        numbers = self._tracker.advance(np.array([y]), np.array([tick]))[0]
        return ARReading(self._tracker.alarmed, *numbers.tolist())
