"""Applies ``left=`` and ``right=`` to a response."""

import numpy as np
import pandas as pd

from robmodels.base.errors import CensoringWarning, RobmodelsError, name_rows, warn
from robmodels.formula.limits import read_limit as read_limit
from robmodels.formula.syntax import Node, names_in
from robmodels.formula.values import Censored
from robmodels.native.arrays import Bools, Floats
from robmodels.regression.prepared.limit_laws import Limits

_SAME = 1e-12  # lets log(0.5) from two libraries count as one number


def censor_at(written: Censored, given: Limits, flagged: bool, rows: pd.Index) -> Censored:
    """Censors values at or beyond their limits, unless the response is ``flagged`` already."""
    if (crossed := given.left >= given.right).any():
        raise RobmodelsError(f"left= is not under right= in {name_rows(rows[crossed])}.")
    y, observed = written.reported, ~written.is_censored
    at_left, at_right = _equal(y, given.left), _equal(y, given.right)
    low, high = (y < given.left) & ~at_left, (y > given.right) & ~at_right
    if flagged:
        if (beyond := observed & (low | high)).any():
            raise RobmodelsError(
                f"The response is marked as observed in {name_rows(rows[beyond])}, but lies "
                "beyond the limit given by left= or right=. These are on the scale of the response "
                "as written; for a limit that only fills in flagged rows, use Cen(..., limit = )."
            )
        return written
    low, high = low | at_left, high | at_right
    return Censored(
        np.select([low, high], [-np.inf, given.right], y),
        np.select([low, high], [given.left, np.inf], y),
    )


def known_limits(response: Censored, given: Limits) -> Limits:
    """A censored row shows its own limit."""
    return Limits(
        np.where(np.isneginf(response.lower), response.upper, given.left),
        np.where(np.isposinf(response.upper), response.lower, given.right),
    )


def check_scale(response: Node, y: Floats, raw: Floats, limit: Floats, name: str) -> None:
    """Catches ``log(y) ~ x`` with a limit for y itself. ``raw`` is the column under ``y``."""
    if np.isnan(limit).all() or np.isinf(limit).all() or _equal(y, limit).any():
        return
    advice = f"{name}= is on the scale of {response}, so transform the limit in the same way."
    # Zero is often both a code for non-detects and a fair limit for their logarithm.
    coded = _equal(raw, limit) | _equal(raw, limit / 2)
    if (coded & (limit != 0)).any():
        raise RobmodelsError(
            f"The limit matches values of {names_in(response)[0]} itself. {advice}"
        )
    beyond = y < limit if name == "left" else y > limit
    # One code for each limit, such as zero or half of it, is how non-detects are often stored.
    if not 0 < np.unique(y[beyond]).size <= np.unique(limit[beyond]).size:
        warn(f"No value of {response} equals its limit. Note that {advice}", CensoringWarning)


def _equal(y: Floats, limit: Floats) -> Bools:
    with np.errstate(invalid="ignore"):
        return np.isfinite(limit) & (np.abs(y - limit) <= _SAME * np.abs(limit))
