"""Labels and times for xarray, in the types that a netCDF file can hold."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api import types

if TYPE_CHECKING:
    import xarray as xr

Coordinate = tuple[Hashable, np.ndarray, dict[str, str]]


def coordinates(axis: Hashable, **labels: Any) -> dict[str, Coordinate]:
    """Each set of labels along ``axis``. Each level of a MultiIndex also gets one of its own."""
    result = {}
    for name, values in labels.items():
        if isinstance(values, pd.MultiIndex):
            for at, level in enumerate(values.names):
                is_usable = str(level).isidentifier() and values.names.count(level) == 1
                suffix = level if level is not None and is_usable else at
                result[f"{name}_{suffix}"] = (axis, *_plain(values.get_level_values(at)))
        result[name] = (axis, *_plain(values))
    return result


def with_plain_labels(dataset: "xr.Dataset", *names: str) -> "xr.Dataset":
    """The same for these coordinates of a finished Dataset."""
    for name in names:
        labels = dataset[name]
        dataset = dataset.assign_coords(coordinates(labels.dims[0], **{name: labels.to_numpy()}))
    return dataset


def _plain(labels: Any) -> tuple[np.ndarray, dict[str, str]]:
    """Numbers, flags, text, times or durations, and attributes for what that leaves out."""
    index = pd.Index(labels, tupleize_cols=False)
    if not isinstance(index.dtype, np.dtype) or index.dtype == object:
        index = _inferred(index)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp().to_numpy(copy=True), {"period": index.freqstr}
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        return index.tz_convert(None).to_numpy(copy=True), {"time_zone": str(index.tz)}
    if isinstance(index.dtype, np.dtype) and index.dtype.kind in "biufmM":
        return index.to_numpy(copy=True), {}
    if types.infer_dtype(index) == "string" and not index.hasnans:
        return index.to_numpy(object, copy=True), {}
    return np.array([_text(label) for label in index], dtype=object), {}


def _inferred(index: pd.Index) -> pd.Index:
    if isinstance(index.dtype, pd.PeriodDtype | pd.DatetimeTZDtype | pd.StringDtype):
        return index
    entries = index.to_numpy(object, copy=True)
    entries[pd.isna(entries)] = None
    match types.infer_dtype(entries, skipna=True):
        case "date":
            return pd.to_datetime(entries)
        case "decimal":
            return pd.Index(entries.astype(float))
    return pd.Index(pd.Series(entries.tolist()), tupleize_cols=False)


def _text(label: Any) -> str:
    if isinstance(label, tuple):
        return ", ".join(map(_text, label))
    return "" if pd.isna(label) is True else str(label).removesuffix(" 00:00:00")
