"""Censored responses: survival's ``Surv`` and NADA's ``Cen``."""

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import one_of
from robmodels.formula import convert
from robmodels.formula.flagged_values import flagged_values
from robmodels.formula.flags import (
    Flags,
    chosen_by_remarks,
    from_codes,
    from_condition,
    holds_codes,
)
from robmodels.formula.values import Censored, Value, length, same_length
from robmodels.formula.vocabulary.registry import Site, r_function
from robmodels.native.arrays import Floats
from robmodels.tables.lab_text import ABOVE, BELOW

_SIDES = {"left": BELOW, "right": ABOVE}


@r_function("Cen")
def cen(
    site: Site,
    obs: Value,
    censored: Value | None = None,
    type: Value | None = None,
    limit: Value | None = None,
) -> Value:
    if isinstance(type, np.ndarray):
        raise RobmodelsError("The third argument is type. Give a limit by name, with limit = .")
    side = _SIDES[one_of("type", convert.word(type, "type", "left"), tuple(_SIDES))]
    scope, nodes = site.scope, site.nodes
    obs = chosen_by_remarks(scope, nodes["obs"], obs)
    if censored is None:
        if limit is None:
            raise RobmodelsError("The argument 'censored' is missing.")
        flags = Flags.none(length(obs))
    else:
        obs, censored = same_length(obs, censored)
        if holds_codes(nodes["censored"], censored):
            flags = from_codes(nodes["censored"], censored)
        else:
            flags = from_condition(scope, nodes["censored"], censored, side, is_event=False)
    if limit is None:
        return flagged_values(scope, nodes["obs"], obs, flags, side)
    limit = same_length(chosen_by_remarks(scope, nodes["limit"], limit), obs)[0]
    return flagged_values(scope, nodes["obs"], obs, flags, side, (nodes["limit"], limit))


@r_function("Surv")
def surv(
    site: Site,
    time: Value,
    time2: Value | None = None,
    event: Value | None = None,
    type: Value | None = None,
) -> Value:
    kinds = ("right", "left", "interval", "interval2")
    kind = one_of("type", convert.word(type, "type", "right"), kinds)
    arguments = {"time": time, "time2": time2, "event": event}
    # The flag of a one-sided response has rules of its own.
    chosen = ("time",) if kind in _SIDES else arguments
    given = same_length(
        *(
            chosen_by_remarks(site.scope, site.nodes[name], value) if name in chosen else value
            for name, value in arguments.items()
            if value is not None
        )
    )
    if kind == "interval2" and len(given) == 2:
        return _interval(*map(convert.numbers, given))
    if kind == "interval" and len(given) == 3:
        return _coded_interval(*map(convert.numbers, given))
    if kind in ("left", "right") and len(given) == 1:
        return convert.measurement(time)
    if kind in ("left", "right") and len(given) == 2:
        status = site.nodes.get("event") or site.nodes["time2"]
        scope, side = site.scope, _SIDES[kind]
        flags = from_condition(scope, status, given[1], side, is_event=True)
        return flagged_values(
            scope, site.nodes["time"], given[0], flags, side, is_lifetime=side == ABOVE
        )
    raise RobmodelsError(
        'Write Surv(y, observed, type = "left") or "right", Surv(low, high, type = "interval2"), '
        'or Surv(low, high, event, type = "interval").'
    )


def _interval(low: Floats, high: Floats) -> Censored:
    if (count := (low > high).sum()) > 0:
        raise RobmodelsError(f"In {count} row(s) the lower bound exceeds the upper one.")
    lower, upper = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    unknown = np.isneginf(lower) & np.isposinf(upper)
    return Censored(np.where(unknown, np.nan, lower), np.where(unknown, np.nan, upper))


def _coded_interval(time: Floats, time2: Floats, event: Floats) -> Censored:
    if not np.isin(event[~np.isnan(event)], (0, 1, 2, 3)).all():
        raise RobmodelsError("event must be 0 (right), 1 (observed), 2 (left) or 3 (interval).")
    low = np.where(event == 2, np.nan, time)
    high = np.select([event == 0, event == 3], [np.nan, time2], time)
    unknown = np.isnan(event) | np.isnan(time) | ((event == 3) & np.isnan(time2))
    return _interval(np.where(unknown, np.nan, low), np.where(unknown, np.nan, high))
