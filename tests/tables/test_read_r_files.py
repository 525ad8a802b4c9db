"""Files written by R itself; r_files/make.R and make_others.R show how."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import robmodels as rm

FOLDER = Path(__file__).with_name("r_files")
ROW_NAMES = ["north", "south", "east", "far west"]
WELLS = pd.DataFrame(
    {
        "depth": [1.234, 20.5, np.nan, 1e-20],
        "count": [3, 0, 12, 7],
        "visits": [1, np.nan, 3, 4],
        "site": ["Zürich", 'the "old" well', np.nan, "a, b; c"],
        "dose": pd.Categorical(["lo", "hi", None, "lo"], ["lo", "mid", "hi"], ordered=True),
        "arm": pd.Categorical(["b", "a", "a", "b"], ["b", "a"]),
        "dry": [True, False, False, True],
        "capped": pd.array([True, None, False, True]),
        "day": np.array(["2024-01-02", "1960-03-04", "NaT", "2024-12-31"], "datetime64[us]"),
    }
)
AS_TEXT = WELLS.assign(dose=["lo", "hi", np.nan, "lo"], arm=["b", "a", "a", "b"])


@pytest.mark.parametrize(
    "file", ["wells.rds", "wells_version2.rds", "wells_ascii.rds", "with_model.RData"]
)
def test_saved_frames_keep_their_types(file):
    assert_frame_equal(rm.read_table(FOLDER / file), WELLS, check_exact=True)


@pytest.mark.parametrize("file", ["write_csv", "write_csv2", "write_table", "write_table_tabs"])
def test_written_text_gives_the_table(file):
    assert_frame_equal(rm.read_table(FOLDER / f"{file}.txt"), AS_TEXT, check_exact=True)


def test_row_names_become_the_index():
    assert_frame_equal(rm.read_table(FOLDER / "write_table_named.txt"), AS_TEXT.set_axis(ROW_NAMES))
    assert_frame_equal(rm.read_table(FOLDER / "two.rda", name="named"), WELLS.set_axis(ROW_NAMES))
    assert rm.read_table(FOLDER / "subset.rds").index.tolist() == [4, 2]


def test_contrasts_set_in_r_are_not_dropped_silently():
    with pytest.warns(rm.DataWarning, match=r"contrasts on the factor 'arm'.*C\(arm, sum\)"):
        assert rm.read_table(FOLDER / "contrasts.rds")["arm"].tolist() == ["a", "b", "c"]


def test_times_matrices_and_text():
    table = rm.read_table(FOLDER / "special.rds")
    assert table["at"][0] == pd.Timestamp("2024-07-01 10:00", tz="UTC")
    assert table["at"].dt.hour[0] == 12
    assert table["at"].isna().tolist() == [False, True]
    assert table.drop(columns="at").to_dict("list") == {
        "code": ["1", "2"],
        "word": ["NA", " padded "],
        "lead": ["<0.5", "1.25"],
        "z": [-1, 1],
        "range.lo": [1, 2],
        "range.hi": [3, 4],
    }


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("two.rda", {}, "several data frames; choose from 'wells', 'named', as in name="),
        ("with_model.RData", {"name": "fit"}, "no data frame 'fit'"),
        ("vector.rds", {}, "not a data frame"),
        ("array.rds", {}, "not a data frame, a matrix"),
        ("list_column.rds", {}, "Column 'items'"),
        ("wells.rds", {"skip": 1}, "no use for 'skip'"),
    ],
)
def test_refusals(file, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.read_table(FOLDER / file, **options)


@pytest.mark.parametrize("file", ["wells.rds", "wells_ascii.rds", "two.rda"])
def test_a_file_cut_short_is_reported(file, tmp_path):
    data = (FOLDER / file).read_bytes()
    (tmp_path / file).write_bytes(data[: len(data) // 2])
    with pytest.raises(rm.RobmodelsError, match="cut short"):
        rm.read_table(tmp_path / file)


def dates(*labels):
    return np.array(labels, "datetime64[us]")


ONE, TWO = {"x": [1.5, np.nan, 3]}, {"flow": [1.5, np.nan, 3], "load": [10.0, 20, 30]}
DAYS = dates("2024-01-02", "2024-01-05", "2024-03-01")
QUARTERS = dates("2020-10", "2021-01", "2021-04")
NOONS = pd.Series(DAYS + np.timedelta64(12, "h")).dt.tz_localize("Europe/Berlin")
SERIES = {
    "monthly.rds": {"time": dates("2020-11", "2020-12", "2021-01")} | ONE,
    "quarterly.rds": {"time": QUARTERS} | TWO,
    "yearly.rds": {"time": [1871, 1872, 1873], "x": [1, 2, 3]},
    "series.RData": {"time": [1871, 1872, 1873], "x": [1, 2, 3]},
    "weekly_cycle.rds": {"time": [2 + 6 / 7, 3, 3 + 1 / 7], "x": [1, 2, 3]},
    "xts_days.rds": {"time": DAYS} | TWO,
    "xts_times.rds": {"time": NOONS} | TWO,
    "xts_months.rds": {"time": dates("2024-01", "2024-02", "2024-03")} | TWO,
    "zoo_days.rds": {"time": DAYS} | ONE,
    "zoo_quarters.rds": {"time": QUARTERS} | TWO,
    "matrix.rds": {"V1": [1, 2, 3], "V2": [4, 5, 6]},
}


@pytest.mark.parametrize("file", SERIES)
def test_series_and_matrices_become_tables(file):
    assert_frame_equal(rm.read_table(FOLDER / file), pd.DataFrame(SERIES[file]), rtol=1e-14)


def test_a_matrix_keeps_its_row_names():
    assert_frame_equal(rm.read_table(FOLDER / "named_matrix.rds"), pd.DataFrame(TWO, list("abc")))


def test_a_data_frame_is_preferred_to_a_series_beside_it():
    assert list(rm.read_table(FOLDER / "series_and_frame.RData")) == ["x"]
    assert list(rm.read_table(FOLDER / "series_and_frame.RData", name="river")) == ["time", "x"]


def test_latin1_is_windows_1252_as_in_r():
    assert rm.read_table(FOLDER / "latin1.rds")["make"].tolist() == ["Škoda", "5 €", "\x81"]
