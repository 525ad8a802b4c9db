"""Where a fit's rows came from, for labelling its answers and reading new rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robmodels.core.coordinates import Coordinate, coordinates
from robmodels.core.time_index import TimeIndex
from robmodels.formula.model_frame import ModelFrame
from robmodels.native.arrays import Ints
from robmodels.tables.frames import as_frame


@dataclass(frozen=True, eq=False)
class Source:
    """The caller's table, what the formula made of it, and the order of its rows in time."""

    table: pd.DataFrame
    frame: ModelFrame
    time: TimeIndex

    @property
    def labels(self) -> pd.Index:
        """The index labels of the rows in use, in time order."""
        return self.frame.index[self.time.order]

    def new_rows(self, newdata: Any) -> pd.DataFrame:
        return as_frame(newdata, "newdata", self.table.columns)

    def per_row(self, values: np.ndarray, name: str, rows: Ints | None = None) -> pd.Series:
        """Values for the rows in use, or some, on the caller's index; padded under "exclude"."""
        frame = self.frame
        series = pd.Series(values, frame.rows[... if rows is None else rows], name=name, copy=True)
        if frame.na_action == "exclude":
            series = series.astype("boolean") if values.dtype == bool else series
            series = series.reindex(np.flatnonzero(frame.selected))
        return series.set_axis(frame.full_index[series.index.to_numpy()])

    def from_time_order(self, values: np.ndarray, name: str) -> pd.Series:
        """As ``per_row``, for values that are in time order."""
        return self.per_row(self.time.in_row_order(values), name)

    def row_coordinates(self, rows: Ints | None = None) -> dict[str, Coordinate]:
        """The xarray coordinates of the rows in use, or some, in the caller's order."""
        time = self.time
        places = time.in_row_order(np.arange(len(time.order)))
        labels = {"row": self.frame.index}
        if time.times is not None:
            labels["time"] = time.times.array[places]
        if time.labels.name is not None:
            labels["group"] = time.labels[time.series[places]]
        return coordinates("row", **{k: v if rows is None else v[rows] for k, v in labels.items()})

    def describe_rows(self, used: int | None = None) -> str:
        """``used`` counts the rows that were fitted, if some others served only as lags."""
        dropped = self.frame.n_dropped
        count = len(self.frame.rows) if used is None else used
        return f"{count}" + (f" ({dropped} dropped for missing values)" if dropped else "")
