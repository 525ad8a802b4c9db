"""The parts of a date, as in lubridate and base R. Names are English in every locale."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.formula import clocks, convert
from robmodels.formula.columns import as_dates
from robmodels.formula.values import Dates, Factor, Value, text
from robmodels.formula.vocabulary.registry import Site, r_function
from robmodels.native.arrays import Floats, Ints
from robmodels.tables.dates import MONTH_NAMES

Part = Callable[[pd.DatetimeIndex], Any]

_MONTHS = tuple(name.title() for name in MONTH_NAMES)
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_PARTS: dict[str, Part] = {
    "year": lambda t: t.year,
    "semester": lambda t: (t.month + 5) // 6,
    "quarter": lambda t: t.quarter,
    "month": lambda t: t.month,
    "week": lambda t: (t.day_of_year + 6) // 7,
    "isoweek": lambda t: t.isocalendar()["week"],
    "isoyear": lambda t: t.isocalendar()["year"],
    "yday": lambda t: t.day_of_year,
    "mday": lambda t: t.day,
    "day": lambda t: t.day,
    "wday": lambda t: t.day_of_week,  # 0 on Monday
    "hour": lambda t: t.hour,
    "minute": lambda t: t.minute,
    "second": lambda t: t.second + t.microsecond / 1e6,
}
_TWO_DIGITS = "{:02d}".format
_DIRECTIVES: dict[str, tuple[Part, Callable[[int], str]]] = {
    "%Y": (_PARTS["year"], str),
    "%y": (lambda t: t.year % 100, _TWO_DIGITS),
    "%G": (_PARTS["isoyear"], str),
    "%m": (_PARTS["month"], _TWO_DIGITS),
    "%B": (_PARTS["month"], lambda month: _MONTHS[month - 1]),
    "%b": (_PARTS["month"], lambda month: _MONTHS[month - 1][:3]),
    "%U": (lambda t: (t.day_of_year + 6 - (t.day_of_week + 1) % 7) // 7, _TWO_DIGITS),
    "%W": (lambda t: (t.day_of_year + 6 - t.day_of_week) // 7, _TWO_DIGITS),
    "%V": (_PARTS["isoweek"], _TWO_DIGITS),
    "%j": (_PARTS["yday"], "{:03d}".format),
    "%d": (_PARTS["day"], _TWO_DIGITS),
    "%e": (_PARTS["day"], "{:2d}".format),
    "%A": (_PARTS["wday"], lambda day: _WEEKDAYS[day]),
    "%a": (_PARTS["wday"], lambda day: _WEEKDAYS[day][:3]),
    "%u": (lambda t: t.day_of_week + 1, str),
    "%w": (lambda t: (t.day_of_week + 1) % 7, str),
    "%H": (_PARTS["hour"], _TWO_DIGITS),
    "%I": (lambda t: (t.hour + 11) % 12 + 1, _TWO_DIGITS),
    "%p": (lambda t: t.hour // 12, lambda half: ("AM", "PM")[half]),
    "%M": (_PARTS["minute"], _TWO_DIGITS),
    "%S": (lambda t: t.second, _TWO_DIGITS),
}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%h": "%b"}
_DIRECTIVE = re.compile("(%.?)")


@r_function(*(name for name in _PARTS if name not in ("month", "wday", "quarter")))
def part(site: Site, x: Value) -> Value:
    return _part(x, site.call.function)


@r_function("decimal_date")
def decimal_date(site: Site, date: Value) -> Value:
    """The year, plus the share of its length that has passed."""
    dates = as_dates(date)
    years = clocks.wall_clock(dates).to_numpy().astype("datetime64[Y]")
    start, end = (
        clocks.instants(pd.DatetimeIndex((years + later).astype("datetime64[us]")), dates.zone)
        for later in np.array([0, 1], dtype="timedelta64[Y]")
    )
    now = clocks.counted_as(dates, has_clock=True).days
    return 1970 + years.astype(np.int64) + (now - start) / (end - start)


@r_function("as_date")
def local_date(site: Site, x: Value) -> Value:
    return Dates(clocks.days_of(clocks.wall_clock(as_dates(x)).normalize()))


@r_function("quarter")
def quarter(site: Site, x: Value, fiscal_start: Value | None = None) -> Value:
    if site.call.keywords.count(None) > 1:  # lubridate's second argument is another one
        raise RobmodelsError("It takes one column, and fiscal_start by name.")
    return (_part(x, "month") - _position(fiscal_start, "fiscal_start", 1, 12)) % 12 // 3 + 1


@r_function("month")
def month(site: Site, x: Value, label: Value | None = None, abbr: Value | None = None) -> Value:
    return _labelled(_part(x, "month"), _MONTHS, label, abbr)


@r_function("wday")
def wday(
    site: Site,
    x: Value,
    label: Value | None = None,
    abbr: Value | None = None,
    week_start: Value | None = None,
) -> Value:
    first = _position(week_start, "week_start", 7, 7) - 1
    names = _WEEKDAYS[first:] + _WEEKDAYS[:first]
    return _labelled((_part(x, "wday") - first) % 7 + 1, names, label, abbr)


@r_function("months", "weekdays")
def name(site: Site, x: Value, abbreviate: Value | None = None) -> Value:
    pattern = "%B" if site.call.function == "months" else "%A"
    return _written(
        as_dates(x), pattern.lower() if convert.flag(abbreviate, "abbreviate") else pattern
    )


@r_function("quarters")
def quarters(site: Site, x: Value) -> Value:
    return text(_codes(_part(x, "quarter")), ("Q1", "Q2", "Q3", "Q4"))


@r_function("format")
def format_(site: Site, x: Value, format: Value) -> Value:
    pattern = convert.word(format, "format")
    return _written(as_dates(x), _DIRECTIVE.sub(lambda m: _SHORTHANDS.get(m[0], m[0]), pattern))


def _part(x: Value, name: str) -> Floats:
    stamps = clocks.wall_clock(as_dates(x))
    known = stamps.notna()
    values = np.full(len(stamps), np.nan)
    values[known] = np.asarray(_PARTS[name](stamps[known]), dtype=np.float64)
    return values


def _position(value: Value | None, name: str, default: int, last: int) -> int:
    number = default if value is None else convert.scalar(value, name)
    if number not in range(1, last + 1):
        raise RobmodelsError(f"{name} must be a whole number from 1 to {last}.")
    return int(number)


def _labelled(
    positions: Floats, names: tuple[str, ...], label: Value | None, abbr: Value | None
) -> Value:
    if not convert.flag(label, "label"):
        return positions
    letters = 3 if convert.flag(abbr, "abbr", True) else None
    return Factor(_codes(positions), tuple(name[:letters] for name in names), ordered=True)


def _codes(positions: Floats) -> Ints:
    return np.nan_to_num(positions).astype(np.int64) - 1


def _written(dates: Dates, pattern: str) -> Factor:
    """Each distinct text is written once, however many times share it."""
    stamps = clocks.wall_clock(dates)
    known = stamps.notna()
    stamps = stamps[known]
    codes, labels = np.zeros(len(stamps), dtype=np.int64), [""]
    for piece in _DIRECTIVE.split(pattern):
        if piece == "%%" or not piece.startswith("%"):
            labels = [label + piece.replace("%%", "%") for label in labels]
            continue
        if piece not in _DIRECTIVES:
            raise RobmodelsError(
                f"{piece!r} is not one of the formats {' '.join([*_DIRECTIVES, *_SHORTHANDS])}."
            )
        extract, write = _DIRECTIVES[piece]
        numbers = np.asarray(extract(stamps), dtype=np.int64)
        base = int(numbers.max(initial=0)) + 1
        codes, pairs = pd.factorize(codes * base + numbers)
        labels = [labels[pair // base] + write(pair % base) for pair in pairs.tolist()]
    every = np.full(len(known), -1, dtype=np.int64)
    every[known] = codes
    return text(every, labels)
