"""Turns values and tables into JSON and plain arrays. decoding.py is its inverse."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

Node = dict[str, Any]

AS_TEXT = {"decimal": Decimal, "fraction": Fraction, "uuid": UUID, "complex": complex}
COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
_MASKED = pd.arrays.IntegerArray | pd.arrays.FloatingArray | pd.arrays.BooleanArray


@dataclass(frozen=True)
class Function:
    """Marks the place of a function, which a file never holds."""


class Unstorable(Exception):
    """Its message names what the format has no way to write."""

    def __init__(self, value: Any) -> None:
        super().__init__(f"a value of type {type(value).__name__}")


def obstacle(value: Any) -> str | None:
    """What keeps ``value`` from being stored, if anything does."""
    try:
        Encoder().value(value)
    except Unstorable as error:
        return str(error)
    except RecursionError:
        return "a value that contains itself"
    return None


class Encoder:
    """Its methods give JSON, which refers to ``arrays`` by position."""

    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []

    def value(self, value: Any) -> Any:
        # Exact types, since a subclass may mean something else: np.float64, an Enum, a mask.
        kind = type(value)
        if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
            return value
        if kind is list:
            return [self.value(entry) for entry in value]
        if kind is np.ndarray:
            return self._array(value)
        if isinstance(value, pd.api.extensions.ExtensionArray):
            return self._column(value)
        if isinstance(value, pd.Index):
            return self._index(value)
        node = self._container(value) or self._scalar(value) or self._time(value)
        if node is None:
            raise Unstorable(value)
        return node

    def _node(self, kind: str, /, **fields: Any) -> Node:
        return {"type": kind} | {name: self.value(field) for name, field in fields.items()}

    def _container(self, value: Any) -> Node | None:
        import xarray as xr

        for name, kind in COLLECTIONS.items():
            if isinstance(value, kind):
                return self._node(name, items=list(value))
        match value:
            case range():
                return self._node("range", start=value.start, stop=value.stop, step=value.step)
            case pd.Series():
                parts = {"index": value.index, "name": value.name, "attrs": value.attrs}
                return self._node("series", values=_values(value), **parts)
            case pd.DataFrame():
                columns = [_values(column) for _, column in value.items()]
                parts = {"names": value.columns, "index": value.index, "attrs": value.attrs}
                return self._node("table", columns=columns, **parts)
            case xr.DataArray():
                parts = {"coords": _variables(value.coords), "name": value.name}
                return self._node("dataarray", dims=list(value.dims), values=value.values, **parts)
            case xr.Dataset():
                parts = {"variables": _variables(value), "coords": _variables(value.coords)}
                return self._node("dataset", **parts)
            case Mapping():  # which a Dataset also is
                return self._node("dict", items=[list(pair) for pair in value.items()])
        return None

    def _scalar(self, value: Any) -> Node | None:
        kind = type(value)
        for name, written in AS_TEXT.items():
            if kind is written:
                return self._node(name, text=str(value))
        if kind is float:
            return self._node("float", text=str(value))
        if kind is bytes:
            return self._node("bytes", hex=value.hex())
        if kind is Function:
            return self._node("function")
        if value is pd.NA:
            return self._node("NA")
        if kind is pd.Interval:
            return self._node("interval", left=value.left, right=value.right, closed=value.closed)
        if isinstance(value, np.generic) and not isinstance(value, np.void):
            plain = (value.astype(np.int64) if value.dtype.kind in "mM" else value).item()
            if not isinstance(plain, np.generic):  # as a long double still is
                return self._node("scalar", dtype=value.dtype.str, value=plain)
        if kind is np.random.Generator:
            state = value.bit_generator.state
            if state["bit_generator"] in BIT_GENERATORS:
                return self._node("generator", state=state)
        return None

    def _time(self, value: Any) -> Node | None:
        match value:
            case _ if value is pd.NaT:
                return self._node("NaT")
            case pd.Timestamp():
                return self._node("timestamp", utc=value.asm8, zone=value.tzinfo)
            case pd.Timedelta():
                return self._node("duration", length=value.asm8)
            case pd.Period():
                return self._node("period", ordinal=value.ordinal, freq=value.freq)
            case dt.datetime():
                utc = value.astimezone(dt.UTC) if value.tzinfo else value
                return self._node("datetime", text=utc.isoformat(), zone=value.tzinfo)
            case dt.date():
                return self._node("date", text=value.isoformat())
            case dt.time():
                clock = value.replace(tzinfo=None).isoformat()
                return self._node("time", text=clock, zone=value.tzinfo)
            case dt.timedelta():
                return self._node("timedelta", microseconds=value // dt.timedelta.resolution)
            case dt.tzinfo():
                return self._zone(value)
            case pd.offsets.BaseOffset() if hasattr(pd.offsets, name := type(value).__name__):
                # A business calendar is made again from its holidays and week mask.
                keywords = {key: one for key, one in value.kwds.items() if key != "calendar"}
                keywords |= {"n": value.n, "normalize": value.normalize}
                return self._node("frequency", name=name, keywords=keywords)
        return None

    def _zone(self, zone: dt.tzinfo) -> Node | None:
        names = {
            "dateutil": getattr(zone, "_filename", "").partition("zoneinfo/")[2],
            "pytz": getattr(zone, "zone", None),
            "zoneinfo": getattr(zone, "key", None),
        }
        for library, name in names.items():
            if name:
                return self._node("zone", name=name, library=library)
        offset = zone.utcoffset(None)
        return None if offset is None else self._node("offset", seconds=offset.total_seconds())

    def _array(self, array: np.ndarray) -> Node:
        if array.dtype == object:
            return self._node("objects", shape=list(array.shape), items=array.ravel().tolist())
        if array.dtype.hasobject or array.dtype.kind not in "biufcmMSUV":
            raise Unstorable(array.dtype)
        self.arrays.append(array)
        return {"type": "array", "number": len(self.arrays) - 1}

    def _column(self, array: Any) -> Node:
        dtype = array.dtype
        match dtype:
            case pd.CategoricalDtype():
                levels = {"levels": dtype.categories, "ordered": bool(dtype.ordered)}
                return self._node("categorical", codes=array.codes, **levels)
            case pd.StringDtype():
                items = array.to_numpy(object, na_value=None).tolist()
                return self._node("text", items=items, storage=dtype.storage, na=dtype.na_value)
            case pd.DatetimeTZDtype():
                return self._node("zoned", utc=array.tz_convert(None).to_numpy(), zone=dtype.tz)
            case pd.PeriodDtype():
                return self._node("periods", ordinals=array.asi8, freq=array.freq)
            case pd.IntervalDtype():
                ends = {"left": _values(array.left), "right": _values(array.right)}
                return self._node("intervals", closed=array.closed, **ends)
            case pd.SparseDtype():
                layout = {"fill": dtype.fill_value, "kind": array.kind}
                return self._node("sparse", values=np.asarray(array), **layout)
            case pd.ArrowDtype():
                return self._node("arrow", stream=_arrow_stream(array))
            case _ if isinstance(array, _MASKED):
                values = array.to_numpy(dtype.numpy_dtype, na_value=0)
                return self._node("nullable", values=values, missing=array.isna())
            case _ if isinstance(dtype, np.dtype) or type(array) is pd.arrays.NumpyExtensionArray:
                return self._array(np.asarray(array))
        raise Unstorable(dtype)

    def _index(self, index: pd.Index) -> Node:
        if isinstance(index, pd.MultiIndex):
            parts = {"levels": list(index.levels), "codes": list(index.codes)}
            return self._node("multiindex", names=list(index.names), **parts)
        if isinstance(index, pd.RangeIndex):
            values = range(index.start, index.stop, index.step)
            return self._node("index", values=values, name=index.name, freq=None)
        freq = index.freq if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) else None
        return self._node("index", values=_values(index), name=index.name, freq=freq)


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _variables(arrays: Mapping[Any, Any]) -> dict[Any, Any]:
    return {name: (list(array.dims), array.to_numpy()) for name, array in arrays.items()}


def _arrow_stream(array: Any) -> np.ndarray:
    import pyarrow as pa

    table, sink = pa.table({"values": pa.array(array)}), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return np.frombuffer(sink.getvalue(), np.uint8)
