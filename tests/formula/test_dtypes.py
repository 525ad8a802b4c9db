"""Every kind of column gives the design that its plain counterpart does."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import robmodels as rm


def matrix(column, terms="v"):
    X = rm.design(f"~ 0 + {terms}", pd.DataFrame({"v": column})).X
    return X.index.tolist(), X.to_dict("list")


@pytest.mark.parametrize(
    "dtype",
    [
        "float32",
        "float16",
        "Float64",
        "Int8",
        "UInt64",
        "object",
        "int64[pyarrow]",
        "double[pyarrow]",
        "Sparse[float]",
    ],
)
def test_numbers(dtype):
    column = pd.Series([100, None, 3], dtype=dtype)
    assert matrix(column, "I(-v^2)") == ([0, 2], {"I(-v^2)": [-10_000, -9]})


@pytest.mark.parametrize(
    "values", [[Decimal(2), None, Decimal(3)], [2, pd.NA, 3.0], [2, pd.NaT, 3]]
)
def test_numbers_among_objects(values):
    assert matrix(pd.Series(values, dtype=object)) == ([0, 2], {"v": [2, 3]})


@pytest.mark.parametrize("dtype", ["boolean", "object", "bool[pyarrow]", "category"])
def test_logicals(dtype):
    column = pd.Series([True, None, False], dtype=dtype)
    assert matrix(column) == ([0, 2], {"vFALSE": [0, 1], "vTRUE": [1, 0]})


@pytest.mark.parametrize(
    "dtype",
    [
        "object",
        "string",
        "string[pyarrow]",
        "category",
        pd.ArrowDtype(pa.string()),
        pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string())),
    ],
)
def test_text(dtype):
    column = pd.Series(["a", None, "b"], dtype=dtype)
    assert matrix(column) == ([0, 2], {"va": [1, 0], "vb": [0, 1]})


def test_categories_keep_their_order_and_lose_unused_levels():
    column = pd.Categorical([30, 1.5], categories=[30, 7, 1.5])
    assert list(matrix(column)[1]) == ["v30", "v1.5"]
    assert list(matrix(pd.arrays.IntervalArray.from_breaks([2, 10, 11]))[1]) == [
        "v(2, 10]",
        "v(10, 11]",
    ]


DAYS = pd.Series(pd.to_datetime(["1970-01-02", None, "2000-01-01"]))


@pytest.mark.parametrize(
    "column",
    [
        DAYS,
        DAYS.astype("datetime64[s]"),
        DAYS.dt.tz_localize("Asia/Tokyo"),
        DAYS.dt.to_period("D"),
        DAYS - pd.Timestamp("1970-01-01"),
        pd.Series([datetime.date(1970, 1, 2), None, datetime.date(2000, 1, 1)]),
        DAYS.astype("date32[pyarrow]"),
        DAYS.astype("timestamp[us][pyarrow]"),
    ],
    ids=lambda column: str(column.dtype),
)
def test_dates_count_days_from_1970_as_in_r(column):
    assert matrix(column) == ([0, 2], {"v": [1, 10_957]})


def test_times_of_day_count_seconds_and_keep_their_unit_on_new_data():
    design = rm.design("~ 0 + v", {"v": pd.to_datetime(["1970-01-01 00:01", "1970-01-02 00:00"])})
    assert design.X["v"].tolist() == pytest.approx([60, 86_400])
    assert design.transform({"v": ["1970-01-03"]})["v"].tolist() == [172_800]


def test_date_arithmetic():
    terms = 'as.numeric(v - as.Date("1999-12-25")) + I(v > "1980-01-01") + I(v - min(v, na.rm = T))'
    assert list(matrix(DAYS, terms)[1].values()) == [[-10_949, 7], [1, 0], [0, 1], [0, 10_956]]
    assert list(matrix(DAYS, "factor(v)")[1]) == ["factor(v)1970-01-02", "factor(v)2000-01-01"]
    assert matrix(["2/1/1970"], 'as.Date(v, "%d/%m/%Y")')[1].popitem()[1] == [1]


@pytest.mark.parametrize("values", [[1j, 2j], [[1], [2]], [{}, {}]])
def test_what_is_no_variable(values):
    with pytest.raises(rm.RobmodelsError, match="In v"):
        matrix(pd.Series(values))


@pytest.fixture(params=["with pyarrow", "without pyarrow"])
def polars_installation(request, monkeypatch):
    def to_pandas(self):
        raise ModuleNotFoundError("No module named 'pyarrow'")

    if request.param == "without pyarrow":
        monkeypatch.setattr(pl.DataFrame, "to_pandas", to_pandas)
        monkeypatch.setattr(pl.Series, "to_pandas", to_pandas)


def test_polars_keeps_a_time_zone(polars_installation):
    late = pl.Series("v", [datetime.datetime(2020, 12, 31, 23)])
    table = late.dt.replace_time_zone("America/New_York").to_frame()
    assert rm.design("~ 0 + year(v) + hour(v)", table).X.to_numpy().tolist() == [[2020, 23]]


def test_a_polars_series_is_a_table_of_one_column(polars_installation):
    assert rm.design("~ 0 + v", pl.Series("v", [4, None, 5])).X.to_dict() == {"v": {0: 4, 2: 5}}


def test_polars_keeps_an_enums_order_and_may_be_lazy(polars_installation):
    table = pl.DataFrame({"v": pl.Series(["hi", "lo", None], dtype=pl.Enum(["lo", "hi"]))})
    assert rm.design("~ 0 + v", table.lazy()).X.to_dict("list") == {"vlo": [0, 1], "vhi": [1, 0]}


@pytest.mark.parametrize("rows", [["b", "A", None, "a"], ["a", None, "A", "b"], ["2", "10", "1"]])
def test_a_polars_categorical_is_a_factor_in_the_order_of_text(polars_installation, rows):
    table = pl.DataFrame({"v": pl.Series(["unused", *rows], dtype=pl.Categorical)})[1:]
    levels = ["1", "10", "2"] if "1" in rows else ["a", "A", "b"]
    expected = {f"v{level}": [row == level for row in rows if row] for level in levels}
    assert list(rm.design("~ 0 + v", table).X.to_dict("list").items()) == list(expected.items())


WORDS = ["a", None, "b", "a"]
ARROW_LAYOUTS = {
    "null entry": pa.array(WORDS).dictionary_encode(null_encoding="encode"),
    "repeated entry": pa.DictionaryArray.from_arrays([0, None, 1, 2], ["a", "b", "a"]),
    "two dictionaries": pa.chunked_array(
        [
            pa.array(part).dictionary_encode(null_encoding="encode")
            for part in (WORDS[:2], WORDS[2:])
        ]
    ),
    "string_view": pa.array(WORDS, pa.string_view()),
    "run ends": pc.run_end_encode(pa.array(WORDS)),
}


@pytest.mark.parametrize("layout", ARROW_LAYOUTS)
def test_arrows_layouts_of_text(layout):
    column = pd.Series(pd.arrays.ArrowExtensionArray(ARROW_LAYOUTS[layout]))
    frame, expected = column.to_frame("v"), {"va": {0: 1, 2: 0, 3: 1}, "vb": {0: 0, 2: 1, 3: 0}}
    for table in (frame, pa.table({"v": ARROW_LAYOUTS[layout]})):
        assert rm.design("~ 0 + v", table).X.to_dict() == expected
    assert rm.design("~ 0 + v", {"x": range(4)}, env={"v": column}).X.to_dict() == expected
    assert frame["v"].dtype == column.dtype
    sites = pd.concat([frame] * 5, ignore_index=True).assign(y=np.sin(np.arange(20)))
    fit = rm.RankRegression("y ~ 1", sites, groups="v").fit()
    assert fit.to_xarray()["group"].values.tolist() == ["a", "b", "a"] * 5


TOKYO = pd.Series(pd.date_range("2020-01-01", periods=4, freq="12h", tz="Asia/Tokyo"))


def test_new_times_are_read_on_the_clock_of_the_training_data():
    design = rm.design("~ 0 + I(v - min(v)) + hour(v)", {"v": TOKYO})
    midnight = TOKYO[2:3]
    written = ["2020-01-02"], ["2020-01-01T15:00Z"]
    for new in (midnight, midnight.dt.tz_convert("UTC"), midnight.dt.tz_localize(None), *written):
        assert design.transform({"v": new}).to_numpy().tolist() == [[pytest.approx(1), 0]]


def test_zoned_times_compare_and_subtract_on_one_clock():
    data = {"v": TOKYO, "day": TOKYO.dt.normalize()}
    terms = '~ 0 + I(v - day) + I(1 * (v == day)) + I(1 * (v >= "2020-01-02"))'
    expected = [[0, 0.5, 0, 0.5], [1, 0, 1, 0], [0, 0, 1, 1]]
    np.testing.assert_allclose(rm.design(terms, data).X.T, expected, atol=1e-9)


def test_text_with_an_offset_gives_the_day_that_it_writes():
    written = ["1970-01-02T00:00+09:00", "1970-01-02T03:00+09:00"]
    assert matrix(written, "as.Date(v)")[1] == {"as.Date(v)": [1, 1]}


def test_times_in_several_zones_are_refused():
    with pytest.raises(rm.RobmodelsError, match="one time zone"):
        matrix(pd.Series([TOKYO[0], TOKYO[1].tz_convert("UTC")], dtype=object))


def test_names():
    data = pd.DataFrame([[1, 2, 3, 4]], columns=[0, "if", "a", "a"], index=pd.Index([7], name="i"))
    assert rm.design("~ 0 + `0` + `if` + i", data).X.to_dict("list") == {
        "`0`": [1],
        "`if`": [2],
        "i": [7],
    }
    with pytest.raises(rm.RobmodelsError, match="2 columns called 'a'"):
        rm.design("~ a", data)


@pytest.mark.parametrize("data", ["data.csv", None, 3, {"a": [1], "b": [1, 2]}, np.ones((2, 2, 2))])
def test_what_is_no_table(data):
    with pytest.raises(rm.RobmodelsError, match="data must be"):
        rm.design("~ a", data)
