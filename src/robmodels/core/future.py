"""Lays out the rows that a forecast is for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.base.options import whole_number
from robmodels.core.coordinates import coordinates
from robmodels.core.time_grid import as_times, off_grid
from robmodels.core.time_index import TimeIndex
from robmodels.formula.evaluate import Scope
from robmodels.native.arrays import Bools, Ints
from robmodels.tables.frames import as_frame

MAX_FORECAST_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class Future:
    table: pd.DataFrame  # newdata, with the time and group columns filled in
    index: pd.Index
    series: Ints
    ticks: np.ndarray

    def rows_by_series(self) -> Iterator[tuple[int, Ints]]:
        return iter(pd.Series(self.series).groupby(self.series).indices.items())

    def coordinates(self, time: TimeIndex) -> dict[str, Any]:
        """For xarray: how far ahead each row lies as ``step``, with its time and group."""
        ahead = self.ticks - time.end_ticks[self.series]
        axes: dict[str, Any] = {"step": ahead}
        if time.end_times is not None:
            times = time.grid.after(time.end_times.iloc[self.series], ahead)
            axes |= coordinates("step", time=times)
        if time.labels.name is not None:
            axes |= coordinates("step", group=time.labels[self.series])
        return axes


def future_rows(
    time: TimeIndex,
    needed: Sequence[str],
    steps: int | None,
    newdata: Any,
    any_times: bool = False,
    *,
    if_new_series: str = "Use predict() for it.",
) -> Future:
    """``needed`` are the columns that the regressors are made from.

    With ``any_times``, the times in ``newdata`` need not lie on the data's grid.
    ``if_new_series`` is the remedy offered for a series that the data do not have.
    """
    time_name = None if time.times is None else time.times.name
    if steps is not None:
        steps = whole_number("steps", steps, most=MAX_FORECAST_ROWS // len(time.labels))
    if newdata is not None:
        table = as_frame(newdata, "newdata", [*needed, time_name, time.labels.name])
        series = series_of(table, time, if_new_series)
        counts = np.bincount(series)
        if len(table) == 0 or (steps is not None and (counts[counts > 0] != steps).any()):
            raise RobmodelsError(
                f"newdata needs one row for each of the {steps or 'future'} steps of each "
                f"series; it has {len(table)} rows."
            )
    else:
        if lacking := [name for name in needed if name not in (time_name, time.labels.name)]:
            raise RobmodelsError(f"Give the future values of {listing(lacking)} in newdata.")
        steps = steps or 1
        series = np.repeat(np.arange(len(time.labels)), steps)
        table = pd.DataFrame(index=pd.RangeIndex(len(series)))
    given = None if time_name is None else Scope(table, {}).column(str(time_name))
    if given is not None:
        times = as_times(given, str(time_name))
        if any_times and not time.continuous:
            time = time.in_continuous_time(time.grid.length)
        ahead = _steps_to(times, series, time)
        return Future(table, table.index, series, time.end_ticks[series] + ahead)
    ahead = pd.Series(series).groupby(series).cumcount().to_numpy() + 1
    axes = [time.labels[series]] if time.labels.name is not None else []
    if time.end_times is None:
        axes.append(pd.Index(ahead, name="step"))
    else:
        times = time.grid.after(time.end_times.iloc[series], ahead)
        axes.append(pd.Index(times, name=time_name))
        if time.continuous:  # dates are rounded to whole days
            ahead = time.grid.count(times, time.end_times.iloc[series])
    index = (
        table.index
        if newdata is not None
        else axes[0]
        if len(axes) == 1
        else pd.MultiIndex.from_arrays(axes)
    )
    table = table.copy()
    for axis in axes:
        if axis.name in needed and axis.name in (time_name, time.labels.name):
            table[axis.name] = axis
    return Future(table, index, series, time.end_ticks[series] + ahead)


def series_of(table: pd.DataFrame, time: TimeIndex, remedy: str) -> Ints:
    """The series that each row of new data belongs to."""
    name = time.labels.name
    column = None if name is None else Scope(table, {}).column(str(name))
    if column is None:
        if len(time.labels) > 1:
            raise RobmodelsError(
                f"newdata needs the column {name!r}, to say which series is meant."
            )
        return np.zeros(len(table), dtype=np.int64)
    series = time.labels.get_indexer(column)
    if (series < 0).any():
        raise RobmodelsError(
            f"The series {listing(column[series < 0].unique().tolist())} of {name!r} has no past "
            f"to forecast from. {remedy}"
        )
    return series.astype(np.int64)


def refuse_past(index: pd.Index, past: Bools) -> None:
    if past.any():
        raise RobmodelsError(
            f"In {name_rows(index[past])} of newdata, the time is not after the series' end. "
            "For the past, use predict()."
        )


def _steps_to(times: pd.Series, series: Ints, time: TimeIndex) -> np.ndarray:
    assert time.end_times is not None
    if times.isna().any():
        raise RobmodelsError(f"The time is missing in {name_rows(times.index[times.isna()])}.")
    try:
        ahead = time.grid.count(times, time.end_times.iloc[series])
    except (TypeError, AttributeError):
        raise RobmodelsError(
            "The times in newdata are not of the same kind as the data's."
        ) from None
    last_used = time.ticks[np.searchsorted(time.series, series, side="right") - 1]
    if time.continuous:
        refuse_past(times.index, time.end_ticks[series] + ahead <= last_used * (1 + 1e-14))
        return ahead
    if (wrong := off_grid(ahead) | (time.end_ticks[series] + np.rint(ahead) <= last_used)).any():
        raise RobmodelsError(
            f"In {name_rows(times.index[wrong])} of newdata, the time is not a whole number of "
            f"steps (of {time.grid}) after the series' end. For the past, use predict()."
        )
    return np.rint(ahead).astype(np.int64)
