"""Turns whatever table the caller has into a DataFrame."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.collation import collation_key
from robmodels.base.errors import RobmodelsError


def as_frame(data: Any, argument: str = "data", columns: Collection[Any] = ()) -> pd.DataFrame:
    """``data`` as a DataFrame. A DataFrame may come back as it is, so do not change it.

    A Series is one column, but as ``"newdata"`` it may be one row. The ``columns`` that the model
    was fitted on tell which; without them it is judged by its looks.
    """
    if isinstance(data, pd.DataFrame):
        return _with_plain_columns(data)
    if isinstance(data, pd.Series):
        is_one_row = is_row(data, columns) if len(columns) else _looks_like_row(data)
        if argument == "newdata" and is_one_row:
            return data.to_frame().T.infer_objects()
        return _with_plain_columns(data.to_frame())
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise RobmodelsError(f"{argument} must be a table, not a path. Use read_table(path).")
    try:
        return _convert(data)
    except (TypeError, ValueError) as error:
        raise RobmodelsError(
            f"{argument} must be a DataFrame or convert to one (dict, polars, Arrow); "
            f"this {type(data).__name__} does not: {error}"
        ) from None


def is_row(values: pd.Series, columns: Collection[Any]) -> bool:
    """Whether it is labelled as ``table.iloc[0]`` is, for a table with these columns."""
    names = list(columns)
    is_column = isinstance(values.name, str) and values.name in names
    return not is_column and bool(values.index.isin([n for n in names if isinstance(n, str)]).any())


def plain_column(column: pd.Series) -> pd.Series:
    """Arrow's dictionaries as Categoricals, and without the layouts that pandas cannot work on."""
    if not _is_awkward(column.dtype):
        return column
    values = _plain_arrow(column.array.__arrow_array__()).to_pandas()
    return values.set_axis(column.index).rename(column.name)


def aligned(values: Any, index: pd.Index, argument: str) -> Any:
    """A Series in the order of ``index``, matched by label; anything else as it is."""
    if not isinstance(values, pd.Series) or values.index.equals(index):
        return values
    if not (values.index.is_unique and index.isin(values.index).all()):
        raise RobmodelsError(f"The index of {argument} does not match the data's.")
    return values.reindex(index)


def _looks_like_row(values: pd.Series) -> bool:
    if not all(isinstance(label, str) for label in values.index):
        return False
    kind = pd.api.types.infer_dtype(values, skipna=True)
    return not isinstance(values.name, str) or kind in ("mixed", "mixed-integer")


def _is_awkward(dtype: Any) -> bool:
    layouts = ("dictionary", "string_view", "binary_view", "run_end_encoded")
    return isinstance(dtype, pd.ArrowDtype) and str(dtype.pyarrow_dtype).startswith(layouts)


def _with_plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    if places := [at for at, dtype in enumerate(frame.dtypes) if _is_awkward(dtype)]:
        frame = frame.copy(deep=False)
        for at in places:
            frame.isetitem(at, plain_column(frame.iloc[:, at]).array)
    return frame


def _plain_arrow(chunks: Any) -> Any:
    """Arrow lets a dictionary hold a null or a repeat, and pandas' categories may not."""
    import pyarrow as pa

    if not pa.types.is_dictionary(kind := chunks.type):
        return chunks
    with suppress(ValueError, NotImplementedError):
        chunks.to_pandas()
        return chunks
    codes, start = [], 0
    for chunk in chunks.chunks:
        places = chunk.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        codes.append(np.where(places < 0, -1, places + start))
        start += len(chunk.dictionary)
    entries = [chunk.dictionary for chunk in chunks.chunks]
    merged, levels = pd.factorize(pa.chunked_array(entries).to_pandas())
    factor = pd.Categorical.from_codes(
        np.append(merged, -1)[np.concatenate(codes)], levels, kind.ordered
    )
    return pa.chunked_array([pa.array(factor)])


def _convert(data: Any) -> pd.DataFrame:
    if data is None:
        raise TypeError("it is empty.")
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):  # a lazy polars frame
        data = data.collect()
    match type(data).__module__.partition(".")[0]:
        case "polars" if hasattr(data, "to_pandas"):
            return _from_polars_table(data.to_frame() if hasattr(data, "to_frame") else data)
        case "pyarrow" if hasattr(data, "to_pandas"):
            return _from_arrow(data)
    if hasattr(data, "to_pandas"):
        return pd.DataFrame(data.to_pandas())
    if isinstance(data, Mapping):
        one_row = len(data) > 0 and all(np.ndim(value) == 0 for value in data.values())
        return pd.DataFrame(dict(data), index=[0] if one_row else None)
    return pd.DataFrame(data)


def _from_arrow(data: Any) -> pd.DataFrame:
    import pyarrow as pa

    if isinstance(data, pa.Array | pa.ChunkedArray):
        return pd.DataFrame(_plain_arrow(pa.chunked_array([data])).to_pandas())
    table = pa.table(data)
    for at, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        if (plain := _plain_arrow(column)) is not column:
            table = table.set_column(at, name, plain)
    return table.to_pandas()


def _from_polars_table(table: Any) -> pd.DataFrame:
    try:
        frame = table.to_pandas()
    except ImportError:  # without pyarrow, narwhals cannot convert it either
        return pd.DataFrame({column.name: _from_polars(column) for column in table.get_columns()})
    for column in table.get_columns():
        if type(column.dtype).__name__ == "Categorical":
            frame[column.name] = _from_polars(column)
    return frame


def _from_polars(column: Any) -> Any:
    if type(column.dtype).__name__ == "Categorical":
        # Its categories lie in the order in which the process first met them, in any table.
        levels = sorted(column.drop_nulls().unique().to_list(), key=collation_key)
        return pd.Categorical(column.to_list(), levels)
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list(), ordered=True)
    if zone := getattr(column.dtype, "time_zone", None):  # numpy gets the times in UTC
        return pd.to_datetime(column.to_numpy(), utc=True).tz_convert(zone)
    return column.to_numpy()
