"""What the monitors share: one numeric series in time order, and the values that follow it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.core.source import Source
from robmodels.core.time_grid import as_times, format_time, off_grid
from robmodels.core.time_index import TimeIndex
from robmodels.display.plotting import time_axis
from robmodels.formula import convert
from robmodels.formula.evaluate import Scope, located
from robmodels.formula.model_frame import ModelFrame, refuse_infinite
from robmodels.formula.syntax import Name, names_in
from robmodels.formula.values import Value
from robmodels.native.arrays import Floats, Ints

# Squares of anything larger, in units of the noise, come too near to overflowing.
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class TimedSeries:
    """A monitor's prepared data. A tick is a place on its time grid; arrays are in time order."""

    source: Source

    @property
    def frame(self) -> ModelFrame:
        return self.source.frame

    @property
    def time(self) -> TimeIndex:
        return self.source.time

    @property
    def time_name(self) -> str | None:
        return None if self.time.times is None else str(self.time.times.name)

    @cached_property
    def y(self) -> Floats:
        """Read on first use, since a test can be planned without it."""
        frame = self.frame
        if frame.response is None:
            raise RobmodelsError("The formula needs a response: name the series before the ~.")
        return self._numbers(frame.response, frame.index)[self.time.order]

    @property
    def last_tick(self) -> int:
        return int(self.time.end_ticks[0])

    @property
    def name(self) -> str:
        node = self.frame.terms.response
        return node.name if isinstance(node, Name) else str(node)

    @cached_property
    def _response_columns(self) -> list[str]:
        node, scope = self.frame.terms.response, Scope(self.source.table, {})
        names = [] if node is None else dict.fromkeys(names_in(node))
        return [name for name in names if scope.column(name) is not None]

    def table_of(self, values: Any) -> pd.DataFrame:
        """Bare values as the column that the response is made from."""
        if len(self._response_columns) != 1:
            raise RobmodelsError(
                f"{self.name} is not made from one column, so values alone do not give "
                f"it. Give named columns, with {listing(self._response_columns)}."
            )
        return pd.DataFrame({self._response_columns[0]: values})

    def new_response(self, table: pd.DataFrame) -> Floats:
        """The response in new rows, NaN where it is missing."""
        values = self._numbers(self.frame.encode_response(table), table.index)
        if self.frame.na_action == "fail" and (missing := np.isnan(values)).any():
            raise RobmodelsError(
                f"{self.name} is missing in {name_rows(table.index[missing])}. "
                'Use na_action="omit" to skip such rows.'
            )
        return values

    def new_ticks(self, table: pd.DataFrame, last: int) -> Ints:
        """Where new rows lie: at their times if they have any, else straight after ``last``."""
        name, end = self.time_name, self.time.end_times
        column = None if name is None else Scope(table, {}).column(name)
        if name is None or end is None or column is None:
            return last + 1 + np.arange(len(table))
        times = as_times(column, name)
        if times.isna().any():
            raise RobmodelsError(f"The time is missing in {name_rows(table.index[times.isna()])}.")
        try:
            steps = self.time.grid.count(times, end.iloc[np.zeros(len(times), dtype=int)])
        except (TypeError, AttributeError):
            raise RobmodelsError("The new times are not of the same kind as the data's.") from None
        ticks = self.last_tick + np.rint(steps)
        if (wrong := off_grid(steps) | (ticks <= last) | pd.Index(ticks).duplicated()).any():
            raise RobmodelsError(
                f"The time {format_time(times[wrong].iloc[0])} is repeated, or is not a whole "
                f"number of steps (of {self.time.grid}) after "
                f"{format_time(self.times_at(np.array([last])).iloc[0])}, the last one seen."
            )
        return ticks.astype(np.int64)

    def times_at(self, ticks: Ints) -> pd.Series:
        """The values of ``time=`` at these ticks; without it, row numbers from 1."""
        end = self.time.end_times
        if end is None:
            return pd.Series(ticks + 1, name="Row")
        starts = end.iloc[np.zeros(len(ticks), dtype=int)]
        return self.time.grid.after(starts, ticks - self.last_tick).rename(end.name)

    @property
    def times(self) -> pd.Series:
        times = self.time.times
        return self.times_at(self.time.ticks) if times is None else times

    def axis(self, later: pd.Series | None = None) -> tuple[np.ndarray, str]:
        """Where a plot puts the rows in use, then any ``later`` times, and what it calls that axis.

        Without ``time=`` it uses the rows' labels, if they are rising numbers or dates.
        """
        times = self.times.set_axis(self.source.labels)
        times = times if later is None else pd.concat([times, later])
        labels = times.index
        in_order = labels.dtype.kind in "iufM" and labels.is_monotonic_increasing
        if self.time.times is None and in_order and labels.is_unique:
            return time_axis(labels.to_series()), str(labels.name or "Row")
        return time_axis(times), str(times.name)

    def refuse_regressors(self, model: str, example: str) -> None:
        if self.frame.terms.terms or self.frame.terms.offsets:
            raise RobmodelsError(
                f"{model} takes no regressors or offsets: write {example}, and name "
                "a column of times with time=."
            )

    def _numbers(self, value: Value, index: pd.Index) -> Floats:
        assert self.frame.terms.response is not None
        with located(self.frame.terms.response):
            values = np.array(convert.numbers(value), dtype=np.float64)
        refuse_infinite(values, self.name, index)
        return values


def standardised(values: Floats, centre: float | Floats, scale: float) -> Floats:
    with np.errstate(over="ignore"):
        z = (values - centre) / scale
    if (np.abs(z) > _LARGEST).any():
        raise RobmodelsError(
            f"A value lies over {_LARGEST:g} times the noise from the rest, which is too far to "
            "compute with. If it is a code for a missing value, make it NaN."
        )
    return z


def plain(label: Any) -> Any:
    """A row label as Python's own kind of number, which prints and serialises as one."""
    return label.item() if isinstance(label, np.number) else label
