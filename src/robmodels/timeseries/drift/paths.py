"""The rows of a table as paths: each series in time order, with its increments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.core.time_index import TimeIndex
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


def read_paths(
    x: Floats, t: Floats, name: str, index: pd.Index, series: TimeIndex, from_origin: bool
) -> list[Path]:
    paths, schedules = [], dict[bytes, Schedule]()
    for code in range(len(series.labels)):
        rows = series.order[series.rows_of(code)]
        rows = rows[np.argsort(t[rows], kind="stable")]
        times, values = t[rows], x[rows]
        if (repeated := np.flatnonzero(np.diff(times) == 0)).size:
            raise RobmodelsError(
                f"A time is repeated in {name!r} "
                f"({name_rows(index[rows[repeated[0] : repeated[0] + 2]])}). Keep one row for "
                "each time. If the data hold several series, name them with groups=."
            )
        if from_origin and (times[0] < 0 or (times[0] == 0 and values[0] != 0)):
            raise RobmodelsError(
                "Without an intercept, the path starts from 0 at time 0, which "
                f"{name_rows(index[rows[:1]])} contradicts. Remove '- 1' or '0 +'."
            )
        if from_origin and times[0] > 0:
            times, values = np.append(0.0, times), np.append(0.0, values)
        if len(times) < 2:
            raise RobmodelsError(
                f"Too few rows: {name_rows(index[rows])} is alone in its series, which then has "
                "no increment."
            )
        paths.append(Path(schedules.setdefault(times.tobytes(), Schedule(times)), values, rows))
    return paths


def describe_times(paths: list[Path]) -> str:
    schedules = {path.schedule for path in paths}
    count = sum(len(path.schedule.steps) for path in paths)
    parts = [f"{count} increment{'' if count == 1 else 's'}"]
    steps = {None if one.cells is None else f"{one.step:g}" for one in schedules}
    if None in steps or len(steps) > 1:
        parts.append("irregular")
    else:
        gaps = sum(int((path.schedule.steps > 1.5 * path.schedule.step).sum()) for path in paths)
        parts += [f"in steps of {steps.pop()}", f"{gaps or 'no'} gap{'' if gaps == 1 else 's'}"]
    return "; ".join(parts + [f"{len(paths)} series"] * (len(paths) > 1))
