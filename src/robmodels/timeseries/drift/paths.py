"""The rows of a table as paths: each series in time order, with its increments."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robmodels.base.errors import NoEstimate, RobmodelsError, name_rows
from robmodels.core.source import Source
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.drift.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Path:
    """``rows`` are positions among the rows in use. An origin that no row holds comes first."""

    schedule: Schedule  # one object for all the series that have the same times
    values: Floats
    rows: Ints

    @property
    def times(self) -> Floats:
        return self.schedule.times

    @property
    def ends(self) -> Ints:
        """The row at which each increment ends."""
        return self.rows[-len(self.schedule.steps) :]

    def line(self, drift: float, times: Floats) -> Floats:
        return self.values[0] + drift * (times - self.times[0])

    def residual_increments(self, drift: float) -> Floats:
        return np.diff(self.values) - drift * self.schedule.steps


@dataclass(frozen=True, eq=False)
class Paths:
    """The rows in use, in the caller's order, and the paths that they make."""

    name: str
    time_name: str
    values: Floats
    times: Floats
    series: Ints
    from_origin: bool
    runs: Sequence[Ints]  # each path's rows, in time order

    @cached_property
    def each(self) -> list[Path]:
        paths, schedules = [], dict[bytes, Schedule]()
        for rows in self.runs:
            times, values = self.times[rows], self.values[rows]
            if self.from_origin and times[0] > 0:
                times, values = np.append(0.0, times), np.append(0.0, values)
            if len(times) > 1:
                schedule = schedules.setdefault(times.tobytes(), Schedule(times))
                paths.append(Path(schedule, values, rows))
        if not paths:
            raise NoEstimate("no row follows another in its series", "Use more rows.")
        return paths

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Ints) -> Self:
        """A row that is not later in the same series as the one before it starts a new path.

        A path of one point has no increment, and so adds nothing to a fit.
        """
        times, series = self.times[rows], self.series[rows]
        starts = np.flatnonzero((np.diff(times) <= 0) | (np.diff(series) != 0)) + 1
        runs = np.split(np.arange(len(rows)), starts)
        return replace(self, values=self.values[rows], times=times, series=series, runs=runs)

    def in_row_order(self, by_path: Iterable[Floats]) -> Floats:
        """Each path's values at its times, as one array."""
        values = np.full(len(self), np.nan)
        for path, own in zip(self.each, by_path, strict=True):
            values[path.rows] = own[-len(path.rows) :]
        return values


def read_paths(source: Source) -> Paths:
    frame, time = source.frame, source.time
    x, from_origin = frame.response, not frame.terms.intercept
    single = len(frame.names) == frame.terms.intercept + 1
    if not isinstance(x, np.ndarray) or x.ndim != 1 or not single or frame.factors:
        raise RobmodelsError(
            "Drift takes one uncensored path and its time, a number or a date, as in x ~ t."
        )
    (name,), column = frame.variables()
    t, index, runs = column[:, 0], frame.index, []
    for code in range(len(time.labels)):
        rows = time.order[time.rows_of(code)]
        rows = rows[np.argsort(t[rows], kind="stable")]
        if (repeated := np.flatnonzero(np.diff(t[rows]) == 0)).size:
            raise RobmodelsError(
                f"A time is repeated in {name!r} "
                f"({name_rows(index[rows[repeated[0] : repeated[0] + 2]])}). Keep one row for "
                "each time. If the data hold several series, name them with groups=."
            )
        start = t[rows[0]]
        if from_origin and (start < 0 or (start == 0 and x[rows[0]] != 0)):
            raise RobmodelsError(
                "Without an intercept, the path starts from 0 at time 0, which "
                f"{name_rows(index[rows[:1]])} contradicts. Remove '- 1' or '0 +'."
            )
        if len(rows) == 1 and not (from_origin and start > 0):
            raise RobmodelsError(
                f"Too few rows: {name_rows(index[rows])} is alone in its series, which then has "
                "no increment."
            )
        runs.append(rows)
    series = time.in_row_order(time.series)
    return Paths(str(frame.terms.response), name, x, t, series, from_origin, runs)
