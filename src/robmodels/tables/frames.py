"""Turns whatever table the caller has into a DataFrame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError


def as_frame(data: Any, argument: str = "data") -> pd.DataFrame:
    """``data`` as a DataFrame. A DataFrame comes back as it is, so do not change it."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame()
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise RobmodelsError(f"{argument} must be a table, not a path. Use read_table(path).")
    try:
        return _convert(data)
    except (TypeError, ValueError) as error:
        raise RobmodelsError(
            f"{argument} must be a DataFrame or convert to one (dict, polars, Arrow); "
            f"this {type(data).__name__} does not: {error}"
        ) from None


def aligned(values: Any, index: pd.Index, argument: str) -> Any:
    """A Series in the order of ``index``, matched by label; anything else as it is."""
    if not isinstance(values, pd.Series) or values.index.equals(index):
        return values
    if not (values.index.is_unique and index.isin(values.index).all()):
        raise RobmodelsError(f"The index of {argument} does not match the data's.")
    return values.reindex(index)


def _convert(data: Any) -> pd.DataFrame:
    if data is None:
        raise TypeError("it is empty.")
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):  # a lazy polars frame
        data = data.collect()
    if hasattr(data, "to_pandas"):
        try:
            return pd.DataFrame(data.to_pandas())
        except ImportError:  # polars without pyarrow, which narwhals cannot convert either
            columns = data.get_columns() if hasattr(data, "get_columns") else [data]
            return pd.DataFrame({column.name: _from_polars(column) for column in columns})
    if isinstance(data, Mapping):
        one_row = len(data) > 0 and all(np.ndim(value) == 0 for value in data.values())
        return pd.DataFrame(dict(data), index=[0] if one_row else None)
    return pd.DataFrame(data)


def _from_polars(column: Any) -> Any:
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list(), ordered=True)
    if zone := getattr(column.dtype, "time_zone", None):  # numpy gets the times in UTC
        return pd.to_datetime(column.to_numpy(), utc=True).tz_convert(zone)
    return column.to_numpy()
