"""Times that are evenly spaced on the calendar but not in days: months, quarters and years."""

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.core.source import Source
from robmodels.core.time_grid import as_times
from robmodels.core.time_index import TimeIndex, time_index
from robmodels.formula.evaluate import Scope
from robmodels.timeseries.drift.paths import Paths


def calendar_of(source: Source, data: Paths) -> TimeIndex | None:
    """The grid of the one column of dates that the formula's time is made from, if it has one."""
    frame, scope, name = source.frame, Scope(source.table, {}), source.time.labels.name
    columns = frame.predictor_columns
    if len(columns) != 1 or (column := scope.column(columns[0])) is None:
        return None
    groups = None if name is None else scope.column(str(name))
    try:
        times = as_times(column, columns[0]).rename(columns[0])
        if times.dtype.kind in "iufm":
            return None
        used = np.zeros(len(times), dtype=bool)
        used[frame.rows] = True
        found = time_index(times, groups, source.table.index, used, frame.rows)
    except RobmodelsError:
        return None
    # Years may lie 365 days apart throughout a short series, and still not in its future.
    is_even = all(path.schedule.cells is not None for path in data.each)
    return found if found.grid.unit == "month" or (not is_even and found.typical == 1) else None
