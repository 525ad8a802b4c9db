"""Counts times in steps, and finds the regular grid that they lie on, if there is one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api import types

from robmodels.base.errors import RobmodelsError
from robmodels.native.arrays import Bools, Floats, Ints

Unit = Literal["number", "period", "duration", "clock", "day", "weekday", "month"]

# Lets through times written to a few decimals, such as 2000.083 for February.
_ROUNDING = 0.02
_MAX_STEPS = 2.0**40
SECONDS_IN_DAY, DAYS_IN_YEAR = 86_400, 365.25
_DURATIONS = (("day", SECONDS_IN_DAY), ("hour", 3_600), ("minute", 60), ("second", 1))
_IN_DAYS = {"duration": 1 / SECONDS_IN_DAY, "clock": 1 / SECONDS_IN_DAY, "month": DAYS_IN_YEAR / 12}


class NoGrid(RobmodelsError):
    """The times are not whole steps apart."""


def as_times(column: pd.Series, name: str) -> pd.Series:
    """The column as numbers, dates, periods or durations."""
    if isinstance(column.dtype, pd.CategoricalDtype | pd.ArrowDtype | pd.SparseDtype):
        column = column.astype(object)
    kind = types.infer_dtype(column, skipna=True)
    if kind in ("period", "timedelta", "timedelta64"):
        return pd.Series(pd.array(column.tolist())) if column.dtype == object else column
    try:
        if kind in ("date", "datetime", "datetime64"):
            return pd.to_datetime(column)
        if kind == "string" and column.dropna().str.match(r"\d{4}-\d\d?(-|$)").all():
            return pd.to_datetime(column, format="ISO8601")
        if kind != "boolean" and not np.isinf(numbers := pd.to_numeric(column)).any():
            return numbers
    except (ValueError, TypeError) as error:
        kind = str(error).split("\n")[0]
    raise RobmodelsError(
        f"time={name!r} must hold finite numbers or dates ({kind}). "
        "Convert it with pandas.to_datetime, or read the file with read_table."
    )


@dataclass(frozen=True)
class Grid:
    """Times as a count of ``unit``, which moves by ``step`` from one tick to the next."""

    unit: Unit
    step: float = 1.0
    at_month_end: bool = False

    @property
    def is_dated(self) -> bool:
        return self.unit not in ("number", "period")

    @property
    def length(self) -> float:
        """One step: in days for dates and durations, and otherwise in the times' own units."""
        return self.step * _IN_DAYS.get(self.unit, 1.0)

    def evened(self, length: float) -> "Grid":
        """Steps of this length, in a unit that never varies as months and weekdays do."""
        unit = self.unit
        if unit in ("day", "weekday", "month"):
            unit = "day" if length >= 1 else "clock"
        return Grid(unit, length / _IN_DAYS.get(unit, 1.0))

    def count(self, times: pd.Series, start: pd.Series) -> Floats:
        """How many steps lie from each start to its time; not always whole."""
        later, earlier = times.reset_index(drop=True), start.reset_index(drop=True)
        if all(isinstance(one.dtype, pd.DatetimeTZDtype) for one in (later, earlier)):
            later = later.dt.tz_convert(earlier.dt.tz)
        match self.unit:
            case "number":
                span = (later.astype("Float64") if later.dtype.kind == "u" else later) - earlier
            case "period":
                if later.dtype != earlier.dtype:
                    raise TypeError("Periods of different lengths have no distance.")
                # Ordinals count base units, such as the minutes of periods of 15 minutes.
                span = (later.array.asi8 - earlier.array.asi8) / earlier.array.freq.n
            case "duration" | "clock":
                span = (later - earlier).dt.total_seconds()
            case "day":
                span = (_wall_clock(later) - _wall_clock(earlier)) / pd.Timedelta(days=1)
            case "weekday":
                span = np.busday_count(_days(earlier), _days(later)).astype(np.float64)
                span[later.dt.day_of_week >= 5] += 0.5  # off the grid
            case "month":
                span = 12 * (later.dt.year - earlier.dt.year) + later.dt.month - earlier.dt.month
        return np.asarray(span, dtype=np.float64) / self.step

    def after(self, last: pd.Series, steps: Ints) -> pd.Series:
        """The time that lies ``steps[i]`` after each ``last[i]``."""
        last, spans = last.reset_index(drop=True), self.step * steps
        if self.unit == "period":
            units = np.ceil(np.round(spans * last.array.freq.n, 6)).astype(np.int64)
            later = pd.arrays.PeriodArray(last.array.asi8 + units, last.dtype)
            return pd.Series(later, name=last.name)
        if self.unit == "number":
            return last + (spans.astype(np.int64) if self.step % 1 == 0 else spans)
        if self.unit in ("duration", "clock"):
            return last + pd.to_timedelta(spans, unit="s")
        counts, start = np.rint(spans).astype(np.int64), _days(last)
        if self.unit == "day":
            days = start + counts
        elif self.unit == "weekday":
            days = np.busday_offset(start, counts)
        else:
            month = start.astype("datetime64[M]")
            month_end = (month + counts + 1).astype("datetime64[D]") - 1
            same_day = (month + counts).astype("datetime64[D]") + (start - month)
            days = month_end if self.at_month_end else np.minimum(same_day, month_end)
        local = _wall_clock(last) + (days - start)
        return local.dt.tz_localize(last.dt.tz, ambiguous=False, nonexistent="shift_forward")

    def __str__(self) -> str:
        size, name = self.step, str(self.unit)
        if self.unit in ("duration", "clock"):
            name, seconds = next((d for d in _DURATIONS if size % d[1] == 0), _DURATIONS[-1])
            size /= seconds
        return f"{size:g}" if name == "number" else f"{size:g} {name}{'' if size == 1 else 's'}"


def off_grid(steps: Floats) -> Bools:
    whole = np.rint(steps)
    return (np.abs(steps - whole) > _ROUNDING) | (np.abs(whole) > _MAX_STEPS)


def infer_grid(earlier: pd.Series, later: pd.Series, name: str) -> Grid:
    """The grid for these pairs of consecutive, distinct times. Its step is their least distance."""
    unit = natural_unit(earlier, later)
    at_month_end = unit == "month" and bool(later.dt.is_month_end.all())
    distances = Grid(unit).count(later, earlier)
    if distances.size == 0:
        return Grid(unit)
    step = float(distances.min())
    misfits = distances % step != 0
    if misfits.any() and ((distances % 1 != 0).any() or unit == "clock"):
        # Averaging the shortest distances undoes the rounding of fractional times.
        step = float(distances[distances < step * (1 + 2 * _ROUNDING)].mean())
        misfits = off_grid(distances / step)
    if misfits.any() or distances.sum() / step > _MAX_STEPS:
        at = int(np.argmax(misfits))
        raise NoGrid(
            f"The times in {name!r} fit no regular grid: the smallest step is "
            f"{Grid(unit, step)}, but {format_time(earlier.iloc[at])} to "
            f"{format_time(later.iloc[at])} is {distances[at] / step:.3g} steps. Give time= a "
            "column that counts whole steps, such as week numbers or date.dt.to_period('W'), "
            "or leave it out to use row order."
        )
    return Grid(unit, step, at_month_end)


def natural_unit(earlier: pd.Series, later: pd.Series) -> Unit:
    if isinstance(later.dtype, pd.PeriodDtype):
        return "period"
    if later.dtype.kind not in "mM":
        return "number"
    if later.dtype.kind == "m":
        return "duration"
    days = Grid("day").count(later, earlier)
    if days.size == 0 or (days % 1 != 0).any():
        return "clock"
    both = pd.concat([earlier, later])
    if days.min() >= 22 and Grid("month").count(later, earlier).min() >= 1:
        # Monthly dates may wander a few days, like each month's first Monday or last trading day.
        wander = min(np.ptp(both.dt.day), np.ptp(both.dt.days_in_month - both.dt.day))
        if wander == 0 or (wander <= 6 and np.ptp(days) > 0):
            return "month"
    spans_weekends = (days > Grid("weekday").count(later, earlier)).any()
    if days.min() == 1 and spans_weekends and (both.dt.day_of_week < 5).all():
        return "weekday"
    return "day"


def _wall_clock(times: pd.Series) -> pd.Series:
    """Local times, in which a day stays a day when the clocks change."""
    return times.dt.tz_localize(None)


def _days(times: pd.Series) -> np.ndarray:
    return _wall_clock(times).to_numpy().astype("datetime64[D]")


def format_time(time: object) -> str:
    return str(time).removesuffix(" 00:00:00")
