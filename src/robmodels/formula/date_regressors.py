"""Says what a regressor that is made from dates counts, and warns where that may surprise."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from robmodels.base.errors import DataWarning, name_rows, warn
from robmodels.formula import clocks
from robmodels.formula.evaluate import Scope
from robmodels.formula.syntax import Call, Chain, Name, Node, Parentheses
from robmodels.formula.values import Dates, Factor, Logical, Value
from robmodels.formula.vocabulary import FUNCTIONS, calendar
from robmodels.tables.dates import is_date

_AS_NUMBERS = frozenset({"as.numeric", "as.double", "as.integer", "unclass"})
_KEEP_UNITS = _AS_NUMBERS | {"I", "identity", "offset"}
_CALENDAR_UNITS = {
    **dict.fromkeys(("decimal_date", "year", "isoyear"), "years"),
    "semester": "half-years of the year",
    "quarter": "quarters of the year",
    "month": "months of the year",
    **dict.fromkeys(("week", "isoweek"), "weeks of the year"),
    "yday": "days of the year",
    **dict.fromkeys(("mday", "day"), "days of the month"),
    "wday": "days of the week",
    "hour": "hours of the day",
    "minute": "minutes of the hour",
    "second": "seconds of the minute",
}
_YEAR = re.compile(r"\b(?:1[89]|20)\d\d\b")
_ZONE_NAME = re.compile(r"(?<=\d) [A-Z]{3,4}$")
_FEW = 0.4  # under the half that readings at noon and midnight give
_LEVELS_PROBED = 50


class _Unit(NamedTuple):
    name: str
    origin: str = ""
    of: Node | None = None  # the part that has this unit, if the whole is a function of it

    def __str__(self) -> str:
        unit = f"{self.name} since {self.origin}" if self.origin else self.name
        return unit if self.of is None else f"a function of {self.of}, which is in {unit}"


def date_units(
    scope: Scope, nodes: Mapping[str, Node], values: Mapping[str, Value]
) -> dict[str, str]:
    return {
        label: str(unit)
        for label, node in nodes.items()
        if not isinstance(values[label], Factor | Logical) and (unit := _unit(scope, node))
    }


def warn_of_stray_clocks(scope: Scope, nodes: Iterable[Node], units: Mapping[str, str]) -> None:
    """For each column of dates that the regressors count in seconds because of a few rows."""
    dates = scope.findings.dates
    if not any(one.has_clock for one in dates.values()):
        return
    counted = [
        part
        for node in nodes
        for part in node.walk()
        if (part is node and str(node) in units) or _counts(part, dates)
    ]
    in_seconds = (part for part in counted if _is_in_seconds(scope, part))
    for name in dict.fromkeys(inner for part in in_seconds for inner in part.walk()):
        if isinstance(name, Name) and name in dates:
            _warn_of_stray_clocks(scope, name, dates[name])


def holds_dates(text: Factor) -> bool:
    probe = [level.strip() for level in text.levels[:: len(text.levels) // _LEVELS_PROBED + 1]]
    return 0 < len(probe) <= 2 * sum(map(_is_date_or_month, probe))


def _is_date_or_month(label: str) -> bool:
    # A zone's name may follow the time, and a month lacks only its day.
    with_day = (f"{label}{gap}1" if label[:4].isdigit() else f"1{gap}{label}" for gap in "-/ ")
    has_year = _YEAR.search(label) is not None
    return is_date(_ZONE_NAME.sub("", label)) or (has_year and any(map(is_date, with_day)))


def _counts(node: Node, dates: Mapping[Node, Dates]) -> bool:
    """Whether the unit shows here, whatever is made of it later, as in ``year(date + 92)``."""
    if isinstance(node, Call):
        return node.function in _AS_NUMBERS
    return isinstance(node, Chain) and node in dates


def _is_in_seconds(scope: Scope, node: Node) -> bool:
    unit = _unit(scope, node)
    return unit is not None and unit.name == "seconds"


def _unit(scope: Scope, node: Node) -> _Unit | None:
    dates = scope.findings.dates
    if dates and node in dates:
        if not dates[node].has_clock:
            return _Unit("days", "1970-01-01")
        return _Unit("seconds", "1970-01-01" + " UTC" * (dates[node].zone is not None))
    match node:
        case Name() if node.name in scope.loaded:
            column = scope.column(node.name)
            return _Unit("days") if column is not None and column.dtype.kind == "m" else None
        case Parentheses():
            return _unit(scope, node.inner)
        case Call() if _is_calendar(scope, node):
            name = _CALENDAR_UNITS.get(node.function)
            return None if name is None else _Unit(name)
        case Call() if node.function in _KEEP_UNITS:
            return _unit(scope, node.arguments[0])
    is_sum = isinstance(node, Chain) and node.operators[0] in ("+", "-")
    if isinstance(node, Chain) and dates and any(part in dates for part in node.operands):
        return _Unit("days") if is_sum else None  # a difference, or else a comparison
    parts = [(part, unit) for part in node.children() if (unit := _unit(scope, part))]
    if not parts:
        return None
    part, unit = parts[0]
    if is_sum and all(other.name == unit.name and other.of is None for _, other in parts):
        return _Unit(unit.name)
    return unit._replace(of=unit.of or part)


def _is_calendar(scope: Scope, call: Call) -> bool:
    if scope.is_from_env(call):
        return False
    return FUNCTIONS[call.function].implementation.__module__ == calendar.__name__


def _warn_of_stray_clocks(scope: Scope, node: Name, dates: Dates) -> None:
    if len(dates.days) != len(scope.frame):
        return
    local = clocks.wall_clock(dates)
    has_clock = local.notna() & (local != local.normalize())
    in_use = scope.selected & local.notna()
    if has_clock.any() and (has_clock & in_use).sum() < _FEW * in_use.sum():
        whole_days = "as.Date" if dates.zone is None else "as_date"
        warn(
            f"{node} counts in seconds, not days, because it has a time of day in "
            f"{name_rows(scope.frame.index[has_clock])}, though most rows have none. Write "
            f"{whole_days}({node}) for days, or decimal_date({node}) for years.",
            DataWarning,
        )
