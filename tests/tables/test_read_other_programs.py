"""Stata, SPSS and SAS, as r_files/make_others.R writes them; Parquet and Feather."""

import io
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal
from pyarrow import feather, parquet

import robmodels as rm
from robmodels.tables import isolated

FOLDER = Path(__file__).with_name("r_files")
SURVEY = pd.DataFrame(
    {
        "depth": [1.25, np.nan, 3, 4],
        "dose": pd.Categorical(["high", "low", None, "low"], ["low", "mid", "high"]),
        "age": [31, 45, np.nan, 60],
        "site": ["Zürich", np.nan, "b", "b"],
        "lead": ["<0.5", "1.25", "2", "3"],
        "day": np.array(["2024-01-02", "1959-03-04", "NaT", "2024-12-31"], "datetime64[us]"),
        "at": np.array(["2024-07-01T12:30", "NaT", "NaT", "NaT"], "datetime64[us]"),
    }
)
CODED = SURVEY.assign(dose=[3, 1, np.nan, 1], age=[31.0, 45, 99, 60])


@pytest.mark.parametrize("file", ["survey.dta", "survey_12.dta", "survey.sav", "survey.zsav"])
def test_value_labels_become_factors_in_the_order_of_their_codes(file):
    table = rm.read_table(FOLDER / file, na_values=99)
    assert_frame_equal(table, SURVEY.drop(columns=["site"] * ("12" in file)), check_exact=True)
    assert table.attrs["labels"] == {"dose": "Daily dose"}


@pytest.mark.parametrize("file", ["survey.xpt", "survey_8.xpt", "survey.sas7bdat.gz"])
def test_sas(file):
    assert_frame_equal(rm.read_table(FOLDER / file), CODED, check_exact=True)


def test_older_formats():
    assert rm.read_table(FOLDER / "foreign.dta")["arm"].cat.categories.tolist() == ["b", "a"]
    table = rm.read_table(FOLDER / "portable.por")
    assert_frame_equal(table, pd.DataFrame({"DEPTH": [1.25, np.nan], "SITE": ["a", "b"]}))


def test_numbers_labelled_in_part_stay_numbers():
    with pytest.warns(rm.DataWarning, match="'age' stays numbers.* 99 is 'refused'"):
        assert rm.read_table(FOLDER / "survey.sav")["age"].tolist() == [31, 45, 99, 60]
    assert_frame_equal(rm.read_table(FOLDER / "survey.sav", value_labels=False), CODED)


@pytest.mark.parametrize("file", ["declared_missing.sav", "declared_missing.dta"])
def test_a_declared_missing_value_is_no_level(file):
    expected = pd.DataFrame({"answer": pd.Categorical(["yes", "no", None], ["yes", "no"])})
    assert_frame_equal(rm.read_table(FOLDER / file), expected)


def test_statas_months_and_repeated_labels(tmp_path):
    pyreadstat.write_dta(
        pd.DataFrame({"m": [731.0, 732], "q": [243.0, 244], "d": [0.0, 366], "g": [1.0, 2]}),
        str(tmp_path / "a"),
        variable_format={"m": "%tm", "q": "%tq", "d": "%tdMon_DD"},
        variable_value_labels={"g": {1: "other", 2: "other"}},
    )
    assert rm.read_table(tmp_path / "a").astype(str).to_dict("list") == {
        "m": ["2020-12-01", "2021-01-01"],
        "q": ["2020-10-01", "2021-01-01"],
        "d": ["1960-01-01", "1961-01-01"],
        "g": ["other (1)", "other (2)"],
    }


def test_sas_labels_come_from_the_catalogue_beside_the_file(tmp_path, monkeypatch):
    """pyreadstat cannot write a catalogue, so its reader is replaced."""

    def read_catalogue(path):
        assert path == str(tmp_path / "formats.sas7bcat")
        return None, type("About", (), {"value_labels": {"ARM.": {2.0: "b", 1.0: "c"}}})

    pyreadstat.write_xport(pd.DataFrame({"g": [2.0, 1]}), str(tmp_path / "a"))
    columns, about = pyreadstat.read_xport(str(tmp_path / "a"), output_format="dict")
    about.variable_to_label = {"g": "ARM8."}
    monkeypatch.setattr(pyreadstat, "read_sas7bdat", lambda *_, **__: (columns, about))
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", read_catalogue)
    monkeypatch.setattr(isolated, "call", lambda _, *given: isolated.variables(*given))
    (tmp_path / "formats.sas7bcat").touch()
    (tmp_path / "a").write_bytes((FOLDER / "survey.sas7bdat.gz").read_bytes())
    expected = pd.DataFrame({"g": pd.Categorical(["b", "c"], ["c", "b"])})
    assert_frame_equal(rm.read_table(tmp_path / "a"), expected)


def test_a_transport_file_of_two_tables(read, tmp_path):
    pyreadstat.write_xport(
        pd.DataFrame({"X": [7.0]}), str(tmp_path / "b"), table_name="B", file_format_version=5
    )
    both = (FOLDER / "survey.xpt").read_bytes() + (tmp_path / "b").read_bytes()[240:]
    with pytest.raises(rm.RobmodelsError, match="several tables; choose from 'survey', 'B'"):
        read(both)
    assert_frame_equal(read(both, name="survey"), CODED)
    assert read(both, name="B").to_dict("list") == {"X": [7]}


@pytest.mark.parametrize("file", ["survey.dta", "survey_12.dta", "survey.sav", "survey.xpt"])
def test_a_file_cut_inside_its_rows_is_refused(read, file):
    data = (FOLDER / file).read_bytes()
    with pytest.raises(rm.RobmodelsError, match=r"reader stopped|cut short"):
        read(data[: data.index(b"1,25")])


def test_a_reader_that_crashes_takes_only_its_own_process(read, monkeypatch, tmp_path):
    (tmp_path / "pyreadstat.py").write_text("import os; os._exit(139)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(rm.RobmodelsError, match=r"Stata file.*crashed"):
        read((FOLDER / "survey.dta").read_bytes())


def write_stream(table, file):
    with pa.ipc.new_stream(file, table.schema) as stream:
        stream.write_table(table)


def saved(table, write=parquet.write_table):
    file = io.BytesIO()
    write(table, file)
    return file.getvalue()


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather, write_stream])
def test_arrow_keeps_pandas_tables(read, write):
    table = SURVEY.assign(dose=SURVEY["dose"].cat.as_ordered()).set_axis(list("wxyz"))
    found = read(saved(pa.Table.from_pandas(table), write))
    assert_frame_equal(found, table, check_exact=True)


def test_arrow_types_that_pandas_lacks(read):
    columns = {
        "day": ([date(1500, 1, 2), None], np.array(["1500-01-02", "NaT"], "datetime64[us]")),
        "cost": ([Decimal("0.30"), Decimal("1.15")], [0.3, 1.15]),
        "dry": ([True, None], pd.array([True, None])),
        "code": ([2**53 + 1, None], ["9007199254740993", np.nan]),
        "lead": (["< 0,5", "1,5"], ["<0.5", "1.5"]),
        "none": ([None, None], [np.nan, np.nan]),
    }
    table = read(saved(pa.table({name: pair[0] for name, pair in columns.items()})))
    expected = pd.DataFrame({name: pair[1] for name, pair in columns.items()})
    assert_frame_equal(table, expected, check_exact=True)
    with pytest.raises(rm.RobmodelsError, match="Column 'items' holds lists"):
        read(saved(pa.table({"items": [[1], [2, 3]]})))


@pytest.mark.parametrize(
    ("module", "extra", "content"),
    [
        ("pyarrow", "arrow", saved(pa.table({"x": [1]}))),
        ("pyreadstat", "readstat", (FOLDER / "survey.sav").read_bytes()),
        ("python_calamine", "calamine", (FOLDER.parent / "workbooks/wells.ods").read_bytes()),
    ],
    ids=["arrow", "readstat", "calamine"],
)
def test_a_missing_library_gives_its_install_command(read, monkeypatch, module, extra, content):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(rm.RobmodelsError, match=rf'pip install "robmodels\[{extra}\]"'):
        read(content)
