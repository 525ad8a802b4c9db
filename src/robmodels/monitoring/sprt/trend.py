"""The two trends: at the data's rows, and beyond them where the formula can be carried on."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, RobmodelsError, listing
from robmodels.core.time_grid import as_times
from robmodels.formula.evaluate import Scope
from robmodels.monitoring.series import TimedSeries, standardised
from robmodels.native.arrays import Floats, Ints
from robmodels.tables.samples import as_sample

BLOCK = 256  # rows of the future that are worked out at once


@dataclass(frozen=True, eq=False)
class Means:
    """At some rows: the null's trend, and how far the alternative's lies above it."""

    null: Floats
    gap: Floats

    def __getitem__(self, rows: Any) -> "Means":
        return Means(self.null[rows], self.gap[rows])

    def increments(self, y: Floats, sigma: float) -> Floats:
        """Each row's log-likelihood ratio."""
        return standardised(y, self.null + self.gap / 2, sigma) * standardised(self.gap, 0, sigma)


class Trends:
    def __init__(self, series: TimedSeries, theta0: Any, theta1: Any) -> None:
        self.series, frame = series, series.frame
        self.theta0 = _coefficients("theta0", theta0, list(frame.names))
        self.theta1 = _coefficients("theta1", theta1, list(frame.names))
        if (self.theta0 == self.theta1).all():
            raise RobmodelsError("theta0 and theta1 are equal, so there is nothing to decide.")
        self.observed = self._means(frame.matrix, frame.offset)[series.time.order]

    @property
    def constant_gap(self) -> float | None:
        """The gap, if the hypotheses differ in their intercept alone."""
        change = self.theta1 - self.theta0
        only_intercept = self.series.frame.terms.intercept and not change[1:].any()
        return float(change[0]) if only_intercept else None

    @property
    def goes_on(self) -> bool:
        """Whether the formula gives the trends at any later time."""
        frame = self.series.frame
        if not frame.predictor_columns:
            return not frame.predictors()
        return frame.predictor_columns == [self.series.time_name] or self._counter is not None

    def of_rows(self, table: pd.DataFrame) -> Means:
        return self._means(*self.series.frame.encode(table))

    def at(self, ticks: Ints) -> Means:
        columns = self.series.frame.predictor_columns
        if not self.goes_on:
            raise RobmodelsError(
                f"The next values of {listing(columns or self.series.frame.predictors())} do not "
                "follow from the data's. Give update() a dict with them and the response, or, if "
                "the trend depends on time alone, name that column with time=."
            )
        table = pd.DataFrame(index=pd.RangeIndex(len(ticks)))
        if columns == [self.series.time_name]:
            table[columns[0]] = self.series.times_at(ticks)
        elif self._counter is not None:
            table[columns[0]] = self._counter[0] + self._counter[1] * ticks
        # These times may never be reached, so the callers speak of undefined values when they are.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return self.of_rows(table)

    def planned_gaps(self) -> Iterator[Floats]:
        """The gaps at the data's rows, as if no response were missing, and then at later times."""
        series = self.series
        gaps = self.observed.gap
        if series.frame.n_dropped:
            table, time = series.source.table[series.frame.selected], series.time_name
            if time is not None:
                times = as_times(Scope(table, {}).column(time), time).reset_index(drop=True)
                table = table.iloc[times.dropna().sort_values().index]
            gaps = self.of_rows(table).gap
        yield gaps[~np.isnan(gaps)]
        tick = series.last_tick + 1
        while self.goes_on:
            try:
                gaps = self.at(tick + np.arange(BLOCK)).gap
            except RobmodelsError:  # as at a new level of factor(t), or where exp(t) overflows
                gaps = np.array(list(self._until_undefined(tick)))
            known = int(np.argmax(np.append(np.isnan(gaps), True)))
            yield gaps[:known]
            if known < BLOCK:
                return
            tick += BLOCK

    def _until_undefined(self, tick: int) -> Iterator[float]:
        for ahead in range(BLOCK):
            try:
                yield self.at(np.array([tick + ahead])).gap[0]
            except RobmodelsError:
                return

    @cached_property
    def _counter(self) -> tuple[float, float] | None:
        """The start and step of the trend's only column, if it counts time evenly."""
        series, columns = self.series, self.series.frame.predictor_columns
        column = Scope(series.source.table, {}).column(columns[0]) if len(columns) == 1 else None
        if column is None or column.dtype.kind not in "iuf":
            return None
        values = column.iloc[series.frame.rows[series.time.order]].to_numpy(np.float64)
        ticks = series.time.ticks
        if len(values) == 1:
            return (values[0] - ticks[0], 1.0) if values[0] - ticks[0] in (0, 1) else None
        step = (values[-1] - values[0]) / (ticks[-1] - ticks[0])
        even = np.abs(values - values[0] - step * (ticks - ticks[0])).max() < 1e-6 * abs(step)
        # Any two values are evenly spaced, so two must also look like a count.
        if not even or (len(values) == 2 and step != 1):
            return None
        return values[0] - step * ticks[0], step

    def _means(self, matrix: Floats, offset: Floats) -> Means:
        # Not a matrix product, whose rounding would depend on how many rows come at once.
        null = offset + (matrix * self.theta0).sum(axis=1)
        return Means(null, (matrix * (self.theta1 - self.theta0)).sum(axis=1))


def _coefficients(name: str, given: Any, terms: list[str]) -> Floats:
    if isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex):
        given = given.to_dict()
    if isinstance(given, Mapping):
        if set(given) != set(terms):
            raise RobmodelsError(
                f"{name} must name the terms {listing(terms, 12)}; it names {listing(given, 12)}."
            )
        given = [given[term] for term in terms]
    values = as_sample([given] if np.isscalar(given) else given, name, na_rm=True, least=0)
    if values.n_dropped or len(values.values) != len(terms):
        raise RobmodelsError(
            f"{name} needs {len(terms)} number(s), one for each of {listing(terms, 12)}; it has "
            f"{len(values.values)}. A formula has an intercept unless it says - 1."
        )
    return values.values
