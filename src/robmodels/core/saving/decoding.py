"""Turns the JSON and arrays of encoding.py back into values."""

import datetime as dt
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.core.saving.encoding import AS_TEXT, BIT_GENERATORS, COLLECTIONS, Function


def decode(node: Any, array: Callable[[int], np.ndarray]) -> Any:
    """``array`` fetches an array by its number. A malformed node raises whatever its maker does."""
    if isinstance(node, list):
        return [decode(entry, array) for entry in node]
    if not isinstance(node, dict):
        return node
    kind = node["type"]
    fields = {name: decode(field, array) for name, field in node.items() if name != "type"}
    if kind == "array":
        return array(fields["number"])
    if kind in AS_TEXT:
        return AS_TEXT[kind](fields["text"])
    if kind in COLLECTIONS:
        return COLLECTIONS[kind](fields["items"])
    return _MAKERS[kind](**fields)


def _series(values: Any, index: Any = None, name: Any = None, attrs: Any = ()) -> pd.Series:
    series = pd.Series(values, index, dtype=values.dtype, name=name)  # objects stay objects
    series.attrs = dict(attrs)
    return series


def _table(columns: list[Any], names: pd.Index, index: pd.Index, attrs: Any) -> pd.DataFrame:
    table = pd.DataFrame(dict(enumerate(map(_series, columns))), None if columns else index)
    table.index, table.columns, table.attrs = index, names, attrs
    return table


def _index(values: Any, name: Any, freq: Any) -> pd.Index:
    if isinstance(values, range):
        return pd.RangeIndex.from_range(values, name=name)
    index = pd.Index(values, dtype=values.dtype, name=name, tupleize_cols=False)
    return index if freq is None else type(index)(index, freq=freq)


def _objects(shape: list[int], items: list[Any]) -> np.ndarray:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _nullable(values: np.ndarray, missing: np.ndarray) -> Any:
    kinds = {"b": pd.arrays.BooleanArray, "f": pd.arrays.FloatingArray}
    return kinds.get(values.dtype.kind, pd.arrays.IntegerArray)(values, missing)


def _text(items: list[str | None], storage: str, na: Any) -> Any:
    storage = "pyarrow" if storage.startswith("pyarrow") and find_spec("pyarrow") else "python"
    if na is pd.NA:
        return pd.array(items, pd.StringDtype(storage))
    try:
        return pd.array(items, pd.StringDtype(storage, na_value=np.nan))
    except TypeError:  # pandas before 2.3 holds such text as objects
        return np.array([np.nan if item is None else item for item in items], object)


def _arrow(stream: np.ndarray) -> Any:
    if not find_spec("pyarrow"):
        raise RobmodelsError(
            "The data have Arrow columns, which need pyarrow: pip install pyarrow."
        )
    import pyarrow as pa

    table = pa.ipc.open_stream(stream.tobytes()).read_all()
    table.validate(full=True)
    return pd.arrays.ArrowExtensionArray(table.column(0))


def _zone(name: str, library: str) -> dt.tzinfo:
    try:
        zone = ZoneInfo(name)  # first, since it refuses a name that leads out of its database
    except KeyError:
        raise RobmodelsError(
            f"The data use the time zone {name!r}, which this computer does not know: "
            "pip install --upgrade tzdata."
        ) from None
    if library == "pytz" and find_spec("pytz"):
        return import_module("pytz").timezone(name)
    if library == "dateutil":
        return import_module("dateutil.tz").gettz(name) or zone
    return zone


def _zoned(utc: Any, zone: dt.tzinfo | None) -> Any:
    return utc if zone is None else utc.tz_localize("UTC").tz_convert(zone)


def _datetime(text: str, zone: dt.tzinfo | None) -> dt.datetime:
    moment = dt.datetime.fromisoformat(text)
    return moment if zone is None else moment.astimezone(zone)


def _frequency(name: str, keywords: dict[str, Any]) -> Any:
    kind = getattr(pd.offsets, name)
    if not issubclass(kind, pd.offsets.BaseOffset):
        raise ValueError(f"{name!r} is no frequency")
    return kind(**keywords)


def _generator(state: dict[str, Any]) -> np.random.Generator:
    bits = {name: getattr(np.random, name) for name in BIT_GENERATORS}[state["bit_generator"]](0)
    bits.state = state
    return np.random.Generator(bits)


def _dataarray(values: np.ndarray, dims: list[Any], coords: Any, name: Any) -> Any:
    import xarray as xr

    return xr.DataArray(values, coords, dims, name)


def _dataset(variables: Any, coords: Any) -> Any:
    import xarray as xr

    return xr.Dataset(variables, coords)


_MAKERS: dict[str, Callable[..., Any]] = {
    "NA": lambda: pd.NA,
    "NaT": lambda: pd.NaT,
    "arrow": _arrow,
    "bytes": lambda hex: bytes.fromhex(hex),
    "categorical": lambda codes, levels, ordered: pd.Categorical.from_codes(codes, levels, ordered),
    "dataarray": _dataarray,
    "dataset": _dataset,
    "date": lambda text: dt.date.fromisoformat(text),
    "datetime": _datetime,
    "dict": lambda items: dict(items),
    "duration": lambda length: pd.Timedelta(length),
    "float": lambda text: float(text),
    "frequency": _frequency,
    "function": Function,
    "generator": _generator,
    "index": _index,
    "interval": pd.Interval,
    "intervals": pd.arrays.IntervalArray.from_arrays,
    "multiindex": pd.MultiIndex,
    "nullable": _nullable,
    "objects": _objects,
    "offset": lambda seconds: dt.timezone(dt.timedelta(seconds=seconds)),
    "period": lambda ordinal, freq: pd.Period(ordinal=ordinal, freq=freq),
    "periods": lambda ordinals, freq: pd.arrays.PeriodArray(ordinals, pd.PeriodDtype(freq)),
    "range": lambda start, stop, step: range(start, stop, step),
    "scalar": lambda dtype, value: np.array(value).astype(dtype)[()],
    "series": _series,
    "sparse": lambda values, fill, kind: pd.arrays.SparseArray(values, fill_value=fill, kind=kind),
    "table": _table,
    "text": _text,
    "time": lambda text, zone: dt.time.fromisoformat(text).replace(tzinfo=zone),
    "timedelta": lambda microseconds: dt.timedelta(microseconds=microseconds),
    "timestamp": lambda utc, zone: _zoned(pd.Timestamp(utc), zone),
    "zone": _zone,
    "zoned": lambda utc, zone: _zoned(pd.DatetimeIndex(utc), zone).array,
}
