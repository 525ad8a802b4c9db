"""Lengths of time, as ``step=`` gives them and as results report them.

A length is a plain number: days for dates and durations, and otherwise the times' own units.
"""

import datetime
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import positive
from robmodels.core.time_grid import DAYS_IN_YEAR, SECONDS_IN_DAY, Grid
from robmodels.display.summary import format_number

_CALENDAR = re.compile(r"(\d*\.?\d*)\s*(?:([MQY])[ES]?|(?i:(month|quarter|year|week|day)s?))")
_DAYS = {"Y": DAYS_IN_YEAR, "Q": DAYS_IN_YEAR / 4, "M": DAYS_IN_YEAR / 12, "W": 7.0, "D": 1.0}
_SHORT = (("day", 1), ("hour", 24), ("minute", 1_440), ("second", SECONDS_IN_DAY))


def read_length(name: str, value: Any, grid: Grid) -> float:
    """A number, a duration, or text such as ``"30D"``.

    >>> [read_length("step", one, Grid("day")) for one in (7, "36h", "2 weeks", "1Y")]
    [7.0, 1.5, 14.0, 365.25]
    """
    if not isinstance(value, str | datetime.timedelta | np.timedelta64):
        return positive(name, value)
    if not grid.is_dated:
        raise RobmodelsError(
            f"{name}={value!r} is not a number, and time= holds no dates. Give {name} in the "
            "units of time=."
        )
    days = _days(value)
    if not 0 < days < math.inf:
        raise RobmodelsError(
            f'{name} must be a positive number of days, or text with a unit such as "30D", "6h" '
            f'or "1 month"; got {value!r}.'
        )
    return days


def as_reported(length: float, grid: Grid) -> float | pd.Timedelta:
    """A Timedelta where the times are dates, so that its unit cannot be mistaken."""
    if not grid.is_dated:
        return length
    if length > 10**5:  # pandas' finer units overflow after 292 years
        return pd.Timedelta(np.timedelta64(round(min(length, 1e13) * SECONDS_IN_DAY), "s"))
    return pd.Timedelta(np.timedelta64(round(length * SECONDS_IN_DAY * 1e6), "us"))


def format_length(length: float, grid: Grid) -> str:
    """The length with its unit.

    >>> [format_length(days, Grid("clock")) for days in (45.5, 1, 0.25, 0)]
    ['45.5 days', '1 day', '6 hours', '0 days']
    """
    if grid.unit == "number":
        return format_number(length)
    name, size = "period", length
    if grid.is_dated:
        name, per_day = next((u for u in _SHORT if length * u[1] >= 1 or not length), _SHORT[-1])
        size = length * per_day
    written = format_number(size) if size < 1e4 else f"{size:.0f}"
    return f"{written} {name}{'' if written == '1' else 's'}"


def _days(value: str | datetime.timedelta | np.timedelta64) -> float:
    try:
        if isinstance(value, str):
            if found := _CALENDAR.fullmatch(value.strip()):
                return float(found[1] or 1) * _DAYS[(found[2] or found[3])[0].upper()]
            if not re.search("[a-zA-Z:]", value):  # pandas would count nanoseconds
                return float(value)
        return float(pd.Timedelta(value) / pd.Timedelta(days=1))
    except (ValueError, OverflowError):
        return math.nan
