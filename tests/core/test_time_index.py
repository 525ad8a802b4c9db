import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robmodels as rm
from robmodels.core.time_grid import as_times
from robmodels.core.time_index import time_index

KEPT = [0, 1, 2, 3, 5, 6, 7, 8, 12, 13]


def index_of(times=None, groups=None, selected=None, rows=None):
    size = len(groups if times is None else times)
    times = None if times is None else as_times(pd.Series(times), "t").rename("t")
    groups = None if groups is None else pd.Series(groups, name="g")
    selected = np.ones(size, dtype=bool) if selected is None else np.array(selected)
    rows = np.flatnonzero(selected) if rows is None else np.array(rows)
    return time_index(times, groups, pd.RangeIndex(size), selected, rows)


def dates(freq, start="2020-01-01", **options):
    return pd.Series(pd.date_range(start, periods=16, freq=freq, **options))


@pytest.mark.parametrize(
    ("grid", "step"),
    [
        (pd.Series(np.arange(16) * 5 + 2**60), "5"),
        (pd.Series(np.arange(16), dtype="uint8"), "1"),
        (pd.Series(np.arange(16), dtype="Int64"), "1"),
        (pd.Series(np.arange(16) / 4 + 1959), "0.25"),
        (dates("D"), "1 day"),
        (dates("D", "2020-03-25", tz="Europe/Oslo"), "1 day"),
        (dates("h", "2020-03-28 20:00", tz="Europe/Oslo"), "1 hour"),
        (dates("15min"), "15 minutes"),
        (dates("W"), "7 days"),
        (dates("28D"), "28 days"),
        (dates("30D"), "30 days"),
        (dates("B"), "1 weekday"),
        (dates("MS"), "1 month"),
        (dates("ME"), "1 month"),
        (dates("QS"), "3 months"),
        (dates("QE"), "3 months"),
        (dates("YS"), "12 months"),
        (dates("MS").dt.to_period("M"), "1 period"),
        (dates("QS").dt.to_period("Q"), "1 period"),
        (dates("D") - dates("D")[0], "1 day"),
    ],
    ids=lambda value: value if isinstance(value, str) else str(value.dtype),
)
def test_step_gaps_and_future(grid, step):
    index = index_of(grid[KEPT[::-1]].reset_index(drop=True))
    assert index.ticks.tolist() == KEPT
    assert index.order.tolist() == list(range(10))[::-1]
    name = f"t ({grid.dtype})" if "period" in step else "t"
    assert index.describe() == f"{name}, in steps of {step}; 2 gaps"
    future = index.grid.after(index.end_times.iloc[[0, 0]], np.array([1, 2]))
    assert future.tolist() == grid[14:].tolist()


@pytest.mark.parametrize(
    "grid",
    [
        pd.Series((2000 + np.arange(16) / 12).round(3)),
        pd.Series(np.arange(16) * 0.1),
        dates("BME"),
        dates("WOM-1MON"),
        dates("MS").dt.strftime("%Y-%m"),
        dates("D").dt.date,
        dates("D").astype("category"),
        dates("D").astype("date32[pyarrow]"),
        pd.Series(np.arange(16)).astype(str),
    ],
)
def test_other_ways_to_write_a_grid(grid):
    assert index_of(grid[KEPT].reset_index(drop=True)).ticks.tolist() == KEPT


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0, 1, 2.5], "1.0 to 2.5 is 1.5 steps.*counts whole steps"),
        (rm.datasets.load("nh4")["date"], "no regular grid"),
        (np.random.default_rng(0).random(30), "no regular grid"),
        ([3, 1, 3], "time 3 is repeated in 't' \\(rows 0, 2\\).*groups="),
        ([1, np.inf], "finite numbers or dates"),
        (["01/02/2020", "02/02/2020"], "finite numbers or dates"),
        ([True, False], "finite numbers or dates"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        index_of(times)


def test_without_times_rows_left_out_are_gaps_within_their_series():
    index = index_of(groups=list("abababab"), selected=np.arange(8) != 2, rows=[0, 1, 3, 4, 6, 7])
    assert index.ticks.tolist() == [0, 2, 3, 0, 1, 3]
    assert index.pairs(1).tolist() == [[2, 1], [4, 3]]


def test_the_step_is_read_before_incomplete_rows_are_dropped():
    assert index_of([1, 2, 3, 4, 5], rows=[0, 2, 4]).ticks.tolist() == [0, 2, 4]


def test_series_may_sit_on_shifted_grids():
    assert index_of([0, 7, 14, 3, 10], list("aaabb")).pairs(1).tolist() == [[1, 0], [2, 1], [4, 3]]


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.integers(2, 12)), unique=True), st.integers(1, 3)
)
def test_nothing_lags_across_a_gap_or_a_series(rows, lag):
    rows = [*rows, ("a", 0), ("a", 1)]
    index = index_of([t for _, t in rows], [g for g, _ in rows])
    pairs = {(rows[i], rows[j]) for i, j in index.order[index.pairs(lag)]}
    assert pairs == {((g, t), (g, t - lag)) for g, t in rows if (g, t - lag) in rows}
    windows = {tuple(rows[i] for i in window) for window in index.order[index.windows(lag)]}
    runs = (tuple((g, t - back) for back in range(lag + 1)) for g, t in rows)
    assert windows == {run for run in runs if set(run) <= set(rows)}


def test_time_may_be_the_index_and_a_missing_time_drops_its_row():
    nh4 = rm.datasets.load("nh4")
    formula = "log(reported) ~ week + ar(1)"
    expected = rm.CensoredRegression(formula, nh4.drop(4), time="week").fit().coef
    indexed = nh4.assign(week=nh4["week"].mask(nh4.index == 4)).set_index("week")
    np.testing.assert_allclose(
        rm.CensoredRegression(formula, indexed, time="week").fit().coef, expected
    )
    with pytest.raises(rm.RobmodelsError, match="Did you mean 'week'"):
        rm.CensoredRegression(formula, nh4, time="Week")
