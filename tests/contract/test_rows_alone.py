"""A row predicts the same alone as in any batch, whatever its columns' types."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robmodels as rm
from tests.contract.registry import ONE_OF_EACH, fitted

K = pd.Series(np.arange(24))
WORDS = K.map(lambda k: "bca"[k % 3])
# These cross a change of the clocks, and every fourth or so is at midnight.
TIMES = pd.Series(pd.date_range("2021-03-25", periods=24, freq="6h"))
ZONED = TIMES.dt.tz_localize("Europe/Berlin")
DAYS = pd.Series(pd.date_range("2021-03-20", periods=24))

NUMBERS = {
    **{
        dtype: K.astype(dtype)
        for dtype in ("int64", "uint8", "float32", "Int64", "Float64", "int32[pyarrow]", "object")
    },
    "sparse": K.astype("Sparse[float]"),
    "decimal": K.map(Decimal),
    "duration": TIMES - TIMES[0],
    "arrow duration": (TIMES - TIMES[0]).astype("duration[us][pyarrow]"),
}
LABELS = {
    **{dtype: (K % 3 == 0).astype(dtype) for dtype in ("bool", "boolean", "bool[pyarrow]")},
    **{f"text {dtype}": WORDS.astype(dtype) for dtype in ("object", "string", "category")},
    "arrow text": WORDS.astype(pd.ArrowDtype(pa.string())),
    "dictionary": WORDS.astype(pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))),
    "ordered": WORDS.astype(pd.CategoricalDtype(list("cab"), ordered=True)),
    "numerals": (K % 3).astype(str),
    "mixed": K.map(lambda k: [1, "a", "b"][k % 3]),
    "categories of numbers": (K % 3 * 100_000).astype("category"),
    "categories of times": ZONED[K % 3].reset_index(drop=True).astype("category"),
    "categories of periods": DAYS.dt.to_period("M").astype("category"),
    "intervals": pd.cut(K, 3).astype("interval"),
}
DATES = {
    "days": DAYS,
    "date objects": DAYS.dt.date,
    "arrow days": DAYS.astype("date32[pyarrow]"),
    "times": TIMES,
    "zoned days": DAYS.dt.tz_localize("Europe/Berlin"),
    "zoned times": ZONED,
    "zoned objects": ZONED.astype(object),
    "arrow zoned": ZONED.astype(pd.ArrowDtype(pa.timestamp("us", "Europe/Berlin"))),
    "periods of days": DAYS.dt.to_period("D"),
    "periods of hours": TIMES.dt.to_period("6h"),
}
OF_DATES = ["v", "I(v - min(v, na.rm = T))", "decimal_date(v)", "as.Date(v)", "yday(v)"]
OF_DATES += ['I(v >= "2021-03-28")', "factor(as_date(v))"]
KINDS = {
    **{name: (column, ["v", "scale(v)", "cut(v, 3)"]) for name, column in NUMBERS.items()},
    **{name: (column, ["v", "as.numeric(factor(v))"]) for name, column in LABELS.items()},
    **{name: (column, OF_DATES) for name, column in DATES.items()},
    "text with an offset": (TIMES.dt.strftime("%FT%T+09:00"), OF_DATES[2:]),
}


def table_of(column):
    return pd.DataFrame({"v": column, "y": np.sin(K) + K / 5})


@pytest.mark.parametrize("kind", KINDS)
def test_a_row_is_coded_alone_as_it_was_in_training(kind):
    column, terms = KINDS[kind]
    data = table_of(column)
    design = rm.design(f"y ~ {' + '.join(terms)}", data)
    for at in (0, 4, 5, 12, 22):
        row = data.iloc[at]
        for new in (data.iloc[[at]], row, row.to_dict(), data.iloc[[at, 1]]):
            np.testing.assert_allclose(design.transform(new).iloc[0], design.X.iloc[at], 1e-13)


@pytest.mark.parametrize("kind", KINDS)
def test_a_row_is_predicted_in_any_batch_as_it_was_fitted(kind):
    column, terms = KINDS[kind]
    data = table_of(column)
    fit = rm.RankRegression(f"y ~ {terms[0]}", data).fit()

    @given(st.lists(st.integers(0, 23), min_size=1, max_size=4))
    @settings(max_examples=6)
    def check(rows):
        np.testing.assert_allclose(fit.predict(data.iloc[rows]), fit.fitted.iloc[rows], atol=1e-7)

    check()


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.table])
@pytest.mark.parametrize("kind", ["text category", "zoned times", "zoned days", "duration"])
def test_a_row_of_another_kind_of_table(kind, convert):
    table = convert(table_of(KINDS[kind][0]))
    design = rm.design("y ~ v", table)
    for at in (0, 4, 5):
        np.testing.assert_allclose(design.transform(table.slice(at, 1)).iloc[0], design.X.iloc[at])


@pytest.mark.parametrize(
    "case",
    [case for case in ONE_OF_EACH if "predict" in case.capabilities or "Depth" in case.model],
    ids=str,
)
def test_every_model_takes_a_series_as_a_row(case):
    result, data = fitted(case), case.table()
    alone = result.predict(data.iloc[7])
    assert alone.equals(result.predict(data.iloc[[7]]))
    assert alone.index.tolist() == [data.index[7]]


def test_a_series_named_as_a_column_is_still_that_column():
    data = table_of(K).set_axis([*"vy", *map(str, range(22))])
    fit = rm.RankRegression("y ~ v", data).fit()
    np.testing.assert_allclose(fit.predict(data["v"]), fit.fitted)
    np.testing.assert_allclose(fit.model.design.transform(data["v"]), fit.model.design.X)


def test_a_row_of_numbers_is_not_monitored_as_a_series_of_values():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(61, 3)), columns=list("xyz"))
    fit = rm.ARMonitor("y ~ ar(1)", data[:60]).fit(n_resamples=99)
    assert fit.monitor(data.iloc[60]).tidy().equals(fit.monitor(data.iloc[[60]]).tidy())
