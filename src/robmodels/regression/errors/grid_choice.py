"""Decides whether an autoregression runs on the times' grid or in continuous time."""

import math
from typing import Any

import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.core.time_index import TimeIndex, name_repeat
from robmodels.core.time_step import read_length
from robmodels.regression.errors.autoregression import MIN_PAIRS

SPARSE_SHARE, _ENOUGH_PAIRS = 0.2, 20


def is_well_filled(time: TimeIndex) -> bool:
    """Whether the times have a grid on which enough of them lie one step after another."""
    if time.continuous:
        return False
    neighbours, rows = int((time.spacings == 1).sum()), len(time.ticks) - len(time.repeats)
    is_usual = neighbours >= max(MIN_PAIRS, len(time.spacings) / 2)
    return is_usual or neighbours >= max(_ENOUGH_PAIRS, SPARSE_SHARE * rows)


def time_for_errors(
    time: TimeIndex, labels: pd.Index, order: int, step: Any, nugget: bool, grid_only: str | None
) -> TimeIndex:
    """The index that ``ar(order)`` runs on. ``grid_only`` names an option that needs a grid."""
    if order == 0:
        if nugget or step is not None:
            name = "nugget" if nugget else "step"
            raise RobmodelsError(f"{name}= applies to ar(1). Add '+ ar(1)' to the formula.")
        return time
    if time.repeats.size and not nugget:
        assert time.times is not None
        raise RobmodelsError(
            f"{name_repeat(time.times, labels, time.repeats[0])} If the data hold several "
            "series, name them with groups=. If these are repeated samples, nugget=True admits "
            "them under ar(1)."
        )
    wants_grid = isinstance(step, str) and step == "grid"
    length = None if step is None or wants_grid else read_length("step", step, time.grid)
    has_own_step = length is not None and not math.isclose(length, time.grid.length, rel_tol=1e-6)
    grid_only = f"ar({order})" if order > 1 else 'step="grid"' if wants_grid else grid_only
    if grid_only is not None:
        _require_grid(time, grid_only, nugget, has_own_step)
        return time
    # Without time=, a sparse grid more likely shows a subset= of interleaved series.
    if time.times is None or is_well_filled(time):
        if not (nugget or has_own_step):
            return time
        length = length or time.grid.length
    return time.in_continuous_time(length)


def _require_grid(time: TimeIndex, option: str, nugget: bool, has_own_step: bool) -> None:
    remedy = "ar(1) with the default method takes any times"
    if nugget:
        raise RobmodelsError(f"{option} runs on a grid, and takes no nugget; {remedy}.")
    if time.continuous:
        assert time.times is not None
        raise RobmodelsError(
            f"{option} needs times on a regular grid, and those in {time.times.name!r} fit none: "
            f"they are {time.describe_spacing()}. {remedy}. Or give time= a column that counts "
            "whole steps, such as week numbers or date.dt.to_period('W')."
        )
    if has_own_step:
        raise RobmodelsError(
            f"{option} runs on the times' own grid, in steps of {time.grid}. Leave out step=."
        )
