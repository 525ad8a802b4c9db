"""Every value and table comes back from JSON and plain arrays exactly as it went in."""

import datetime as dt
import enum
import json
from decimal import Decimal
from fractions import Fraction
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dateutil import tz

from robmodels.core.saving.decoding import decode
from robmodels.core.saving.encoding import Encoder, obstacle
from tests.storage import examples

COLUMNS = examples.varied_columns(24)
DAYS = pd.date_range("2021-10-29", periods=4, name="day")


def again(value):
    encoder = Encoder()
    text = json.dumps(encoder.value(value), allow_nan=False)
    assert not any(array.dtype.hasobject for array in encoder.arrays)
    return decode(json.loads(text), lambda number: encoder.arrays[number].copy())


@pytest.mark.parametrize("rows", [slice(None), slice(0), slice(3, None, 7)], ids=str)
@pytest.mark.parametrize("name", COLUMNS, ids=str)
def test_columns(name, rows):
    column = COLUMNS[name].iloc[rows]
    pd.testing.assert_series_equal(again(column), column, check_exact=True)
    assert list(map(type, again(column))) == list(map(type, column))


@pytest.mark.parametrize("name", [name for name in COLUMNS if name != "arrow list"], ids=str)
def test_columns_as_an_index(name):
    index = pd.Index(COLUMNS[name], dtype=COLUMNS[name].dtype)
    pd.testing.assert_index_equal(again(index), index, exact=True)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(9, 1, -2, name=0),
        DAYS,
        DAYS.tz_localize("Europe/Oslo"),
        DAYS.tz_localize("UTC").as_unit("ms"),
        pd.bdate_range("2021-01-01", periods=4, freq="C", holidays=["2021-01-04"]),
        pd.date_range("2021-01-15", periods=4, freq=pd.DateOffset(months=1)),
        pd.timedelta_range(0, periods=4, freq="90min"),
        pd.period_range("2021", periods=4, freq="2W-TUE"),
        pd.interval_range(DAYS.tz_localize("Asia/Tokyo")[0], periods=4),
        pd.Index([("a", 1), ("b", 2)], tupleize_cols=False),
        pd.MultiIndex.from_arrays([["b", None, "a", "a"], DAYS], names=[("x", 1), None])[1:],
        pd.MultiIndex.from_product([pd.CategoricalIndex(["b"], ["b", "a"], ordered=True), [1, 2]]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_indexes(index):
    pd.testing.assert_index_equal(again(index), index, exact=True)
    assert getattr(again(index), "freq", None) == getattr(index, "freq", None)


@pytest.mark.skipif(pd.__version__ < "3", reason="pandas 2 cannot use the zones of dateutil 4")
def test_the_zones_of_dateutil():
    index = DAYS.tz_localize(tz.gettz("Europe/Oslo"))
    pd.testing.assert_index_equal(again(index), index, exact=True)


def test_tables():
    whole = examples.varied_table()
    for table in (whole, whole[["x", "x"]], whole[[]], whole[["x", "y"]].unstack()):
        pd.testing.assert_frame_equal(again(table), table, check_exact=True)
        assert again(table).attrs == table.attrs


@pytest.mark.parametrize(
    "value",
    [
        *COLUMNS["mixed"],
        {("a", 1): [np.inf, -0.0], 2: range(1, 9, 2), None: {"type": "array"}},
        frozenset([1]),
        "\ud800 \x00",
        Fraction(1, 3),
        Decimal("NaN"),
        UUID(int=5),
        np.uint64(2**64 - 1),
        np.str_("a"),
        np.bool_(True),
        np.timedelta64("NaT", "s"),
        dt.datetime(2021, 10, 31, 2, 30, tzinfo=ZoneInfo("Europe/Oslo")),
        pd.Timedelta("30D"),
        np.array(2.5),
        np.array([["a", "bc"]]),
        np.array([[1, "a"], [None, (2, 3)]], dtype=object),
    ],
    ids=ascii,
)
def test_values(value):
    assert type(again(value)) is type(value)
    assert repr(again(value)) == repr(value)


def test_a_missing_value_stays_apart_from_not_a_number():
    column = pd.arrays.FloatingArray(np.array([np.nan, 1, 2]), np.array([False, True, False]))
    assert again(column).isna().tolist() == [False, True, False]


def test_labelled_arrays():
    array = xr.DataArray([[1.0, 2.0]], {"a": ["x"], "b": [3, 4], "c": ("b", [5, 6])}, ["a", "b"])
    xr.testing.assert_identical(again(array), array)
    xr.testing.assert_identical(again(xr.Dataset({"v": array})), xr.Dataset({"v": array}))


@pytest.mark.parametrize("bits", ["MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"])
def test_a_generator_goes_on_where_it_was(bits):
    rng = np.random.Generator(getattr(np.random, bits)(3))
    rng.integers(9, size=3, dtype=np.int32)
    assert again(rng).integers(2**31, size=5).tolist() == rng.integers(2**31, size=5).tolist()


def test_what_would_lose_its_meaning_is_an_obstacle():
    endless = []
    endless.append(endless)
    assert obstacle(np.ma.array([1, 2], mask=[0, 1])) == "a value of type MaskedArray"
    assert obstacle([enum.IntEnum("Level", "low").low]) == "a value of type Level"
    assert obstacle({"f": len}) == "a value of type builtin_function_or_method"
    assert obstacle(endless) == "a value that contains itself"
