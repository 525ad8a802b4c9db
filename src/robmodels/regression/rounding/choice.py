"""Reads ``resolution=``, and decides whether rounding is coarse enough to matter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, RobmodelsError, name_rows, warn
from robmodels.formula.evaluate import Scope
from robmodels.formula.limits import read_limit
from robmodels.formula.raw_scale import RawScale
from robmodels.formula.syntax import Node
from robmodels.formula.values import Censored
from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.regression.rounding.intervals import Rounding
from robmodels.regression.rounding.steps import Steps, find_steps
from robmodels.regression.rounding.ties import rounding_matters

_OFF_STEP = 0.2  # the share of values that may miss a given step unremarked


@dataclass(frozen=True, eq=False)
class Resolution:
    """The rounding that was given or, if ``is_automatic``, that the values' digits show."""

    rounding: Rounding | None = None
    is_automatic: bool = False

    @property
    def remedy(self) -> str:
        """For a fit that met heavy ties, and took the values as exact."""
        if not self.is_automatic:
            return 'resolution="auto" allows for that'
        return "give the step with resolution=, and write any transformation in the formula"

    @property
    def is_given(self) -> bool:
        return self.rounding is not None and not self.is_automatic

    def matters(self, response: Censored, residuals: Floats) -> bool:
        """Whether to allow for it, given the residuals of a fit that takes values as exact."""
        if self.rounding is None:
            return False
        intervals, exact = self.rounding.intervals(response), ~response.is_censored
        widths = intervals.upper[exact] - intervals.lower[exact]
        return rounding_matters(response, residuals, float(widths.mean()))


def read_resolution(
    given: Any,
    node: Node,
    scope: Scope,
    rows: Ints,
    response: Censored,
    censors_at_limit: bool,
) -> Resolution:
    """For these ``rows`` of the scope's table, whose ``response`` the formula's ``node`` gave."""
    if given is None:
        return Resolution()
    scale, exact = RawScale.of(node, scope, rows), ~response.is_censored
    raw = np.where(exact, scale.to_raw(response.reported), np.nan)
    if isinstance(given, str) and given == "auto":
        found = find_steps(raw) if exact.any() else None
        rounding = None if found is None else Rounding(scale, found, censors_at_limit)
        return Resolution(rounding, is_automatic=True)
    steps = _given_steps(given, scope, rows, exact)
    _check_multiples(raw, steps, scale.name)
    return Resolution(Rounding(scale, Steps(steps, np.full(len(rows), np.inf)), censors_at_limit))


def _given_steps(given: Any, scope: Scope, rows: Ints, exact: Bools) -> Floats:
    kinds = 'resolution= takes "auto", None, a positive step, or a column of steps'
    try:
        steps = read_limit(given, "resolution", scope.frame, scope.env)[rows]
    except RobmodelsError as error:
        reason = f" {error}" if isinstance(given, str) else ""
        raise RobmodelsError(f"{kinds}, with one for each row.{reason}") from None
    steps = np.where(np.isnan(steps) & ~exact, 0.0, steps)
    wrong = ~(np.isfinite(steps) & (steps >= 0))
    if pd.api.types.is_number(given) and (wrong.any() or given == 0):
        raise RobmodelsError(f"{kinds}; got {given!r}.")
    if wrong.any():
        raise RobmodelsError(
            f"resolution= is missing, infinite or negative in "
            f"{name_rows(scope.frame.index[rows[wrong]])}. Give 0 for a value that is exact."
        )
    return steps


def _check_multiples(raw: Floats, steps: Floats, name: str) -> None:
    """Halves pass too, since classes are often coded by their middles."""
    rounded = np.isfinite(raw) & (steps > 0)
    halves = 2 * raw[rounded] / steps[rounded]
    off = np.count_nonzero(np.abs(halves - np.rint(halves)) > 0.02)
    if off <= _OFF_STEP * len(halves):
        return
    message = (
        f"{off} of the {len(halves)} values of {name} are not multiples of resolution=. It is the "
        f"step to which {name} itself was rounded, before any function in the formula."
    )
    if steps[rounded].min() > np.ptp(raw[rounded]):  # all would round to one value
        raise RobmodelsError(message)
    warn(message, DataWarning)
