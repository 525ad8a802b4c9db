"""Numbers, lab text, missing values, logicals and dates."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_series_equal

import robmodels as rm

nan = np.nan


@pytest.fixture
def column(read):
    def read_column(cells, sep=";", **options):
        rows = "".join(f'{i}{sep}"{cell}"\n' for i, cell in enumerate(cells))
        return read(f"i{sep}x\n{rows}", **options)["x"].rename(None)

    return read_column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "2.000", "7"], [1234.5, 2000, 7]),
        (["1,234.5", "2,000", "7"], [1234.5, 2000, 7]),
        (["1 234,5", "2\u202f000"], [1234.5, 2000]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["1.234.567", "1.000"], [1234567, 1000]),
        (["−1,5e-3", ",5", "+2", "-Inf"], [-0.0015, 0.5, 2, -np.inf]),
        (["0.000000000000000000012"], [1.2e-20]),
        (["1", "", "NA", "n/a", ".", "-", "#N/A", "null"], [1] + [nan] * 7),
        (["< 0,5", "1.200,5", ">100", "≤2", "NA"], ["<0.5", "1200.5", ">100", "<=2", nan]),
        (["ND", "n.d.", "BDL", "<LOD", "0,5"], ["ND", "n.d.", "BDL", "<LOD", "0.5"]),
        (["1,5", "about 2,5", "#DIV/0!", "3"], ["1.5", "about 2,5", "#DIV/0!", "3"]),
        (["None", "1", "2"], ["None", "1", "2"]),
        (["None", "null", "Na", "-", "NA", "N/A"], ["None", "null", "Na", "-", nan, nan]),
        (["007", "12", "NA"], ["007", "12", nan]),
        (["9007199254740993", "1"], ["9007199254740993", "1"]),
        (["192.168.100.200", "10.0.0.1"], ["192.168.100.200", "10.0.0.1"]),
        (["1.2.10", "1.3.11"], ["1.2.10", "1.3.11"]),
        (["F", "F", "NA"], ["F", "F", nan]),
        (["yes", "no"], ["yes", "no"]),
        (["T", "F"], [True, False]),
        (["true", "FALSE", "WAHR"], [True, False, True]),
        (["TRUE", "n/a"], pd.array([True, None])),
        (["e\u0301", "é"], ["é", "é"]),
    ],
)
def test_values(column, cells, expected):
    assert_series_equal(column(cells), pd.Series(expected), check_exact=True)


@pytest.mark.parametrize(("sep", "cell"), [(",", "1.234"), ("\t", "1.234"), (";", "1,234")])
def test_the_dialect_settles_its_own_decimal_mark(column, sep, cell):
    assert column([cell], sep).tolist() == [1.234]


@pytest.mark.parametrize(
    ("sep", "cells"),
    [(",", ["1,234"]), ("\t", ["1,234"]), (";", ["1.234"]), ("\t", ["1.234", "987"])],
)
def test_a_possible_thousand_needs_the_option(column, sep, cells):
    with pytest.raises(rm.RobmodelsError, match=f"'{cells[0]}' in column 'x'.*decimal="):
        column(cells, sep)
    assert {column(cells, sep, decimal=mark)[0] for mark in ".,"} == {1.234, 1234}


def test_other_columns_settle_conventions(read):
    assert read("a;b\n0,5;1.234\n")["b"][0] == 1234
    assert read("a\tb\n0.5\t1,234\n")["b"][0] == 1234
    with pytest.raises(rm.RobmodelsError, match="decimal="):  # the dialect says otherwise
        read("a;b\n0.5;1,234\n")
    assert read("a;b\n13/01/2024;01/02/2024\n")["b"][0] == pd.Timestamp("2024-02-01")


def test_a_possible_list_beside_decimal_points_warns(read):
    with pytest.warns(rm.DataWarning, match="'1,2' in column 'b'"):
        read("a;b\n0.5;1,2\n")
    assert read("a;b\n0.5;1,2\n", decimal=".")["b"][0] == "1,2"


def test_na_values(column):
    assert column(["1,5", "-999,0", "NA"], na_values=-999).isna().tolist() == [False, True, True]
    assert column(["NA", "ZA", "??"], na_values="??").isna().tolist() == [False, False, True]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "31.01.2024", "1/31/2024", "31 Jan 2024", "31JAN2024"),
        *("January 31, 2024", "2024-01-31T00:00:00", "1/31/2024 12:00 AM"),
    ],
)
def test_spellings_of_a_date(column, cell):
    expected = pd.Series(np.array(["2024-01-31", "NaT"], "datetime64[us]"))
    assert_series_equal(column([cell, "NA"]), expected)


def test_day_or_month_first(column):
    with pytest.raises(rm.RobmodelsError, match=r"'01/02/2024' in column 'x'.*dayfirst="):
        column(["01/01/2024", "01/02/2024"])
    assert column(["01/02/2024"], dayfirst=True)[0].month == 2
    assert column(["01/02/2024"], dayfirst=False)[0].month == 1


def test_offsets_give_utc(column):
    times = column(["2024-03-31T01:30+01:00", "2024-03-30 19:00:00-0530", "2024-03-31T00:30Z"])
    assert set(times) == {pd.Timestamp("2024-03-31 00:30", tz="UTC")}


def test_two_digit_years_warn(column):
    with pytest.warns(rm.DataWarning, match="two-digit years"):
        assert column(["31/01/68", "31-Jan-69"]).dt.year.tolist() == [2068, 1969]


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-01-31", "2024-02-30"],
        ["13/01/2024", "01/13/2024"],
        ["2024-01-31", "soon"],
        ["2024-01-31 10:00Z", "2024-01-31 10:00"],
    ],
)
def test_faulty_dates_stay_text(column, cells):
    with pytest.warns(rm.DataWarning, match="stays text"):
        assert column(cells).tolist() == cells


def test_codes_and_units_are_kept_and_only_their_numbers_are_respelt(column):
    cells = ["0,5 U", "1,2 J", "E0,57", "ND (0,5)", "< 0,5 µg/L", "Not Detected", "2,5"]
    expected = ["0.5 U", "1.2 J", "E0.57", "ND (0.5)", "<0.5 µg/L", "Not Detected", "2.5"]
    assert column(cells).tolist() == expected


def test_names_and_labels_that_resemble_lab_text_are_left_alone(read):
    table = read("E1.1;E1.2;U\n1,5;2;E11.900\n2,5;3;E10.100\n")
    expected = {"E1.1": [1.5, 2.5], "E1.2": [2, 3], "U": ["E11.900", "E10.100"]}
    assert table.to_dict("list") == expected
