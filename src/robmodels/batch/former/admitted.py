"""The only names in a pickle that may be called: those that make plain data."""

import codecs
import datetime as dt
import pickle
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError

_BY_MODULE = {
    "builtins": "bytearray bytes complex dict float frozenset int list range set slice tuple",
    "collections": "Counter OrderedDict defaultdict",
    "datetime": "date datetime time timedelta timezone",
    "dateutil.tz._tzfile": "_unpickle tzfile",
    "dateutil.tz.tz": "_ttinfo tzfile tzlocal tzoffset tzutc",
    "decimal": "Decimal",
    "fractions": "Fraction",
    "numpy": "busdaycalendar dtype",
    "numpy._core.multiarray": "scalar",
    "numpy._core.numeric": "_frombuffer",
    "numpy.random._mt19937": "MT19937",
    "numpy.random._pcg64": "PCG64 PCG64DXSM",
    "numpy.random._philox": "Philox",
    "numpy.random._pickle": "__bit_generator_ctor __generator_ctor __randomstate_ctor",
    "numpy.random._sfc64": "SFC64",
    "numpy.random.bit_generator": "SeedSequence __pyx_unpickle_SeedSequence",
    "pandas._libs.arrays": "__pyx_unpickle_NDArrayBacked",
    "pandas._libs.internals": "_unpickle_block",
    "pandas._libs.interval": "__pyx_unpickle_IntervalMixin",
    "pandas._libs.sparse": "BlockIndex IntIndex",
    "pandas._libs.tslibs.timedeltas": "_timedelta_unpickle",
    "pandas._libs.tslibs.timestamps": "_unpickle_timestamp",
    "pandas.core.indexes.base": "_new_Index",
    "pandas.core.indexes.datetimes": "_new_DatetimeIndex",
    "pandas.core.indexes.interval": "_new_IntervalIndex",
    "pandas.core.internals.managers": "BlockManager SingleBlockManager",
    # pandas 3 holds text in Arrow arrays.
    "pyarrow.lib": "_restore_array binary chunked_array decimal128 decimal256 dictionary duration "
    "field large_list list_ map_ py_buffer struct time32 time64 timestamp type_for_alias",
    "pytz": "FixedOffset _UTC _p",
    "uuid": "UUID",
}

# The module under which pandas pickles its public classes varies with its version.
_PANDAS = """ArrowDtype BooleanDtype Categorical CategoricalDtype CategoricalIndex DataFrame
    DatetimeIndex DatetimeTZDtype Float32Dtype Float64Dtype Index Int8Dtype Int16Dtype Int32Dtype
    Int64Dtype Interval IntervalDtype IntervalIndex MultiIndex NA Period PeriodDtype PeriodIndex
    RangeIndex Series SparseDtype StringDtype TimedeltaIndex UInt8Dtype UInt16Dtype UInt32Dtype
    UInt64Dtype"""
_PANDAS_ARRAYS = """ArrowExtensionArray ArrowStringArray BooleanArray DatetimeArray FloatingArray
    IntegerArray IntervalArray PeriodArray SparseArray StringArray TimedeltaArray"""

_NDARRAY = object()  # the class itself can be made to read any memory


def _empty_array(kind: Any, *_: Any) -> np.ndarray:
    if kind is not _NDARRAY:
        raise pickle.UnpicklingError("it holds a subclass of numpy's array")
    return np.empty(0)


_REPLACED: dict[tuple[str, str], Any] = {
    ("_codecs", "encode"): lambda text, _: codecs.encode(text, "latin1"),
    ("numpy", "ndarray"): _NDARRAY,
    ("numpy._core.multiarray", "_reconstruct"): _empty_array,
    ("pandas._libs.tslibs.nattype", "__nat_unpickle"): lambda *_: pd.NaT,
    ("pandas._libs.tslibs.nattype", "_nat_unpickle"): lambda *_: pd.NaT,
    ("zoneinfo", "ZoneInfo"): ZoneInfo,
}
# pandas 2 brought pytz with it, and pandas 3 does not.
_WITHOUT_PYTZ = {
    "FixedOffset": lambda minutes: dt.timezone(dt.timedelta(minutes=minutes)),
    "_UTC": lambda: dt.UTC,
    "_p": lambda name, *_: ZoneInfo(name),
}


def constructor(module: str, name: str) -> Any:
    """What the name stands for, or None if it is not admitted."""
    package = module.partition(".")[0]
    if (module, name) in _REPLACED:
        return _REPLACED[module, name]
    if name in _BY_MODULE.get(module, "").split():
        if find_spec(package):
            return getattr(import_module(module), name, None)
        if package == "pytz":
            return _WITHOUT_PYTZ[name]
        raise RobmodelsError(f"The pickle's data need {package}: pip install {package}.")
    if package != "pandas":
        return None
    if name in _PANDAS.split():
        return getattr(pd, name)
    if name in _PANDAS_ARRAYS.split():
        return getattr(pd.arrays, name)
    frequency = vars(pd.offsets).get(name)
    is_frequency = isinstance(frequency, type) and issubclass(frequency, pd.offsets.BaseOffset)
    return frequency if is_frequency else None
