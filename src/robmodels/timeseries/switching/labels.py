"""A switching model's arrays, under the names of its regimes, responses, terms and rows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robmodels.core.source import Source
from robmodels.native.arrays import Floats
from robmodels.timeseries.switching.series import Series

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Labels:
    source: Source
    series: Series
    regimes: np.ndarray

    def array(self, name: str, values: np.ndarray, *dims: str) -> "xr.DataArray":
        import xarray as xr

        known: dict[str, Any] = {"term": self.series.terms}
        known |= dict.fromkeys(("regime", "next_regime"), self.regimes)
        known |= {
            dim: list(self.series.responses) for dim in ("response", "other_response", "shock")
        }
        coordinates = {dim: known[dim] for dim in dims if dim in known}
        if dims[0] == "row":
            order, rows = self.series.callers_order
            values, coordinates = values[order], coordinates | self.source.row_coordinates(rows)
        return xr.DataArray(values.copy(), coordinates, dims, name)

    def on_rows(self, values: np.ndarray, name: str) -> pd.Series:
        """For values of the rows that have all their lags, in time order."""
        order, rows = self.series.callers_order
        return self.source.per_row(values[order], name, rows)

    def responses_on_rows(self, values: Floats) -> pd.Series | pd.DataFrame:
        named = zip(self.series.responses, values.T, strict=True)
        return pd.DataFrame({k: self.on_rows(v, k) for k, v in named}).squeeze(axis="columns")
