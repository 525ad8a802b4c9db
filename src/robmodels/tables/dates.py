"""Dates and times as people write them."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, RobmodelsError, warn

DATE_TYPE = "datetime64[us]"  # nanoseconds would not reach 9999-12-31, a common placeholder

# Not calendar's names, which follow the locale.
MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
MONTHS = {
    name[:length]: number for number, name in enumerate(MONTH_NAMES, 1) for length in (3, 4, 9)
}
_CLOCK = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_LAYOUTS = [
    re.compile(layout + _CLOCK, re.ASCII | re.IGNORECASE)
    for layout in (
        r"(?P<year>\d{4})(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        # The look-ahead leaves out section and version numbers such as 1.2.10.
        r"(?!(?:\d\.\d\d?|\d\d\.\d)\.\d\d$)(?P<first>\d\d?)(?P<gap>[-/.])(?P<next>\d\d?)(?P=gap)"
        + _YEAR,
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /](?P<month>[a-z]{3,9})[.,]?[- /]" + _YEAR,
        r"(?P<day>\d\d)(?P<month>[a-z]{3})(?P<year>\d{4})",  # SAS and Stata
        r"(?P<month>[a-z]{3,9})\.?[- ](?P<day>\d\d?)(?:st|nd|rd|th)?,?[- ]" + _YEAR,
    )
]
_ISO_SHAPE = re.compile(rb"0000-00-00([T ]00:00(:00(\.0{1,6})?)?)?")
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_FIRST_YEAR_OF_1900S = 69  # as in R and POSIX

_Parts = dict[str, str]


def is_date(label: str) -> bool:
    parts = _parts(label)
    return parts is not None and bool(_moment(parts, True) or _moment(parts, False))


def iso_dates(labels: list[str]) -> np.ndarray | None:
    """The quick way for the commonest layout; None unless every label is in it."""
    shapes = set("\0".join(labels).encode().translate(_DIGITS_TO_ZERO).split(b"\0"))
    if not all(map(_ISO_SHAPE.fullmatch, shapes)):
        return None
    try:
        return np.array(labels, dtype=DATE_TYPE)
    except ValueError:
        return None


@dataclass(frozen=True, eq=False)
class DateReadings:
    """A column's labels as read with the day first (True) and the month first (False)."""

    labels: list[str]
    parts: list[_Parts]
    readings: dict[bool, list[datetime | None]]

    @classmethod
    def of(cls, labels: list[str]) -> "DateReadings":
        parts = [_parts(label) or {} for label in labels]
        readings = {
            dayfirst: [_moment(each, dayfirst) if each else None for each in parts]
            for dayfirst in (True, False)
        }
        return cls(labels, parts, readings)

    @property
    def proven_order(self) -> bool | None:
        day_failures, month_failures = (self.readings[key].count(None) for key in (True, False))
        return None if day_failures == month_failures else day_failures < month_failures

    def values(self, name: str, dayfirst: bool | None, orders: set[bool]) -> pd.Series | None:
        """One date per label; None, with a warning, if some label is not a date."""
        if dayfirst is None:
            dayfirst = self.proven_order
        if dayfirst is None and len(orders) == 1:
            (dayfirst,) = orders
        moments = self.readings[bool(dayfirst)]
        zoned = [bool(parts.get("zone")) for parts in self.parts]
        if None in moments:
            order = {True: " with the day first", False: " with the month first", None: ""}
            fault = f"{self.labels[moments.index(None)]!r} is not a date{order[dayfirst]}"
        elif any(zoned) and not all(zoned):
            fault = f"{self.labels[zoned.index(False)]!r} has no time zone and others have one"
        else:
            if dayfirst is None:
                self._refuse_if_order_matters(name)
            self._warn_of_short_years(name, moments)
            values = pd.Series(np.array(moments, dtype=DATE_TYPE))
            return values.dt.tz_localize("UTC") if all(zoned) else values
        warn(f"Column {name!r} looks like dates but stays text: {fault}.", DataWarning)
        return None

    def _refuse_if_order_matters(self, name: str) -> None:
        for label, day_first, month_first in zip(self.labels, *self.readings.values(), strict=True):
            if day_first != month_first:
                raise RobmodelsError(
                    f"{label!r} in column {name!r} could have the day or the month first; "
                    "pass dayfirst=True or dayfirst=False."
                )

    def _warn_of_short_years(self, name: str, moments: list[datetime | None]) -> None:
        for label, parts, moment in zip(self.labels, self.parts, moments, strict=True):
            if len(parts["year"]) == 2:
                warn(
                    f"Column {name!r} has two-digit years, taken to lie in 1969 to 2068: "
                    f"{label!r} was read as {moment:%Y-%m-%d}. Save four digits to be sure.",
                    DataWarning,
                )
                return


def _parts(label: str) -> _Parts | None:
    for layout in _LAYOUTS:
        if found := layout.fullmatch(label):
            return found.groupdict("")
    return None


def _moment(parts: _Parts, dayfirst: bool) -> datetime | None:
    if "first" in parts:
        day, month = (parts["first"], parts["next"])[:: 1 if dayfirst else -1]
    else:
        day, month = parts["day"], parts["month"]
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if len(parts["year"]) == 2:
        year += 1900 if year >= _FIRST_YEAR_OF_1900S else 2000
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    seconds = float(parts["second"].replace(",", ".") or 0)
    if seconds >= 61:
        return None
    try:
        number = MONTHS.get(month.lower()) or int(month)
        minute = datetime(year, number, int(day), hour, int(parts["minute"] or 0))
        return minute + timedelta(seconds=seconds) - _offset(parts["zone"])
    except (ValueError, OverflowError):
        return None


def _offset(zone: str) -> timedelta:
    if not zone.startswith(("+", "-")):
        return timedelta()
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return -offset if zone[0] == "-" else offset
