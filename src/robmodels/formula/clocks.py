"""Moves between counts of days and what a calendar or a local clock shows."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.formula.values import Dates
from robmodels.native.arrays import Floats

_EPOCH = np.datetime64("1970-01-01")
_DAY = np.timedelta64(1, "D")
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_897  # the years 1 to 9999
_EXACT_MICROSECONDS = 2**15  # so many days from 1970, a float no longer holds them


def from_stamps(column: pd.Series) -> Dates:
    try:
        stamps = pd.DatetimeIndex(column)
    except (ValueError, TypeError):
        raise RobmodelsError(
            "Its times are not all in one time zone. Convert it with pandas.to_datetime(utc=True)."
        ) from None
    local = stamps.tz_localize(None)
    has_clock = bool((local != local.normalize())[local.notna()].any())
    # A day is its local date; an instant counts from UTC.
    counted = stamps.tz_convert(None) if has_clock and stamps.tz is not None else local
    return Dates(days_of(counted), has_clock, stamps.tz)


def days_of(stamps: pd.DatetimeIndex | pd.Series) -> Floats:
    return np.asarray((stamps.to_numpy() - _EPOCH) / _DAY)


def wall_clock(dates: Dates) -> pd.DatetimeIndex:
    """What the local clock showed, without a zone."""
    stamps = _stamps(dates.days)
    if dates.has_clock and dates.zone is not None:
        return stamps.tz_localize("UTC").tz_convert(dates.zone).tz_localize(None)
    return stamps


def instants(local: pd.DatetimeIndex, zone: tzinfo | None) -> Floats:
    """Days since 1970 in UTC at which the zone's clock showed these times."""
    if zone is None:
        return days_of(local)
    earlier = np.ones(len(local), dtype=bool)
    zoned = local.tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward")
    return days_of(zoned.tz_convert(None))


def counted_as(dates: Dates, has_clock: bool) -> Dates:
    """The same times, counted as a column with or without times of day counts them."""
    if dates.zone is None or dates.has_clock == has_clock:
        return replace(dates, has_clock=has_clock)
    local = wall_clock(dates)
    return Dates(instants(local, dates.zone if has_clock else None), has_clock, dates.zone)


def counted_like(dates: Dates, other: Dates) -> Dates:
    """The same times, counted as ``other`` is and in its zone. Those without one are local."""
    if other.zone is not None and dates.zone is None:
        zoned = replace(dates, has_clock=False, zone=other.zone)
        return counted_as(zoned, other.has_clock)
    if other.zone is not None and dates.zone != other.zone:
        dates = replace(counted_as(dates, has_clock=True), zone=other.zone)
    return counted_as(dates, other.has_clock)


def days_on_one_clock(left: Dates, right: Dates) -> tuple[Floats, Floats]:
    """For comparing or subtracting. Of two zoned columns, one may count in UTC and one locally."""
    if left.zone is None or right.zone is None:
        return left.days, right.days
    if left.zone == right.zone and left.has_clock == right.has_clock:
        return left.days, right.days
    return counted_as(left, has_clock=True).days, counted_as(right, has_clock=True).days


def _stamps(days: Floats) -> pd.DatetimeIndex:
    if ((days < _FIRST_DAY) | (days >= _LAST_DAY)).any():
        raise RobmodelsError("Dates must lie in the years 1 to 9999.")
    known = ~np.isnan(days)
    whole, part = np.divmod(np.where(known, days, 0), 1)
    tick = np.where(np.abs(whole) < _EXACT_MICROSECONDS, 1, 1000)
    microseconds = np.rint(part * 86_400e6 / tick).astype(np.int64) * tick
    stamps = whole.astype(np.int64).astype("datetime64[D]") + microseconds.astype("timedelta64[us]")
    return pd.DatetimeIndex(np.where(known, stamps, np.datetime64("NaT", "us")))
