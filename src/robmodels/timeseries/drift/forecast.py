"""The best linear prediction of a path, and the rows that it is asked for."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.base.options import whole_number
from robmodels.core.time_grid import as_times
from robmodels.display import plotting
from robmodels.formula.evaluate import Scope
from robmodels.native.arrays import Floats, Ints
from robmodels.tables.frames import as_frame
from robmodels.timeseries.drift.likelihood import Estimate
from robmodels.timeseries.drift.paths import Path
from robmodels.timeseries.drift.schedule import CELLS_AT_ONCE

if TYPE_CHECKING:
    from robmodels.timeseries.drift.model import Drift

MAX_FORECASTS = 100_000


def forecast_path(path: Path, estimate: Estimate, future: Floats) -> Floats:
    """The expected values at the ``future`` times, and their standard errors."""
    noise, end = estimate.noise, path.times[-1]
    covariance, residuals = (
        path.schedule.covariance(noise),
        path.residual_increments(estimate.drift),
    )
    parts, size = [], max(1, CELLS_AT_ONCE // len(path.times))
    for times in (future[at : at + size] for at in range(0, len(future), size)):
        cross = noise.ahead(path.times, times)
        weights = covariance.solve(cross)
        mean = path.values[-1] + estimate.drift * (times - end) + weights @ residuals
        unexplained = np.maximum(noise.variances(end, times) - (weights * cross).sum(axis=1), 0)
        leverage = times - end - weights @ path.schedule.steps  # how the mean moves with the drift
        parts.append([mean, np.hypot(np.sqrt(unexplained), leverage * estimate.se)])
    return np.hstack(parts)


def new_rows(model: "Drift", newdata: Any) -> tuple[pd.Index, Floats, Ints]:
    """The rows' labels, times and series."""
    table, labels = as_frame(newdata, "newdata"), model._time.labels
    times = model._frame.variables(table)[1][:, 0]
    column = None if labels.name is None else Scope(table, {}).column(str(labels.name))
    if column is None:
        if len(labels) > 1:
            raise RobmodelsError(f"newdata needs the column {labels.name!r}, to name the series.")
        return table.index, times, np.zeros(len(table), dtype=np.int64)
    series = labels.get_indexer(column)
    if (series < 0).any():
        unknown = listing(column[series < 0].unique().tolist())
        raise RobmodelsError(f"The data have no series {unknown} in {labels.name!r}.")
    return table.index, times, series


def future_rows(model: "Drift", steps: int | None, newdata: Any) -> tuple[pd.Index, Floats, Ints]:
    """As ``new_rows``; without ``newdata``, the next steps of each series' grid."""
    paths, labels = model._paths, model._time.labels
    if steps is not None:
        steps = whole_number("steps", steps, most=max(1, MAX_FORECASTS // len(paths)))
    if newdata is not None:
        index, times, series = new_rows(model, newdata)
        if steps is not None and set(np.bincount(series)) - {0} != {steps}:
            raise RobmodelsError(f"newdata needs one row for each of {steps} steps of a series.")
        if (past := times <= np.array([path.times[-1] for path in paths])[series]).any():
            raise RobmodelsError(
                f"In {name_rows(index[past])} of newdata, the time is not after the series' end. "
                "For the past, use predict()."
            )
        return index, times, series
    if any(path.schedule.cells is None for path in paths):
        raise RobmodelsError(
            "The times are irregular, so give the future values of "
            f"{listing(model._frame.predictor_columns)} in newdata."
        )
    ahead = np.arange(1, (steps or 1) + 1)
    times = np.concatenate([path.times[-1] + path.schedule.step * ahead for path in paths])
    series = np.repeat(np.arange(len(paths)), len(ahead))
    index = pd.Index(as_shown(model, times), name=model._time_name)
    if labels.name is not None:
        index = pd.MultiIndex.from_arrays([labels[series], index])
    return index, times, series


def as_shown(model: "Drift", times: Floats) -> np.ndarray:
    """Times back as whole numbers or dates, if the formula's time is such a column."""
    column, path = Scope(model._data, {}).column(model._time_name), model._paths[0]
    if column is not None and column.dtype.kind in "iu" and (times % 1 == 0).all():
        return times.astype(np.int64)
    if column is None or column.dtype.kind in "iufm" or len(path.rows) < 2:
        return times
    ends = column.iloc[model._frame.rows[path.rows[[0, -1]]]]
    first, last = plotting.time_axis(as_times(ends, model._time_name))
    if not isinstance(first, np.datetime64):
        return times
    span = path.times[-1] - path.times[-len(path.rows)]
    in_days = (last - first) / np.timedelta64(1, "s") > 2 * span
    microseconds = np.rint((times - path.times[-1]) * (86_400e6 if in_days else 1e6))
    return last + microseconds.astype("timedelta64[us]")
