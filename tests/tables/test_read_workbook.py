import io
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import robmodels as rm
from tests.tables.workbooks import make


def workbook(**sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_a_sheet_equals_the_clean_file(read):
    rows = [
        ["Well report"],
        [],
        [None, "day", "depth", "lead", None, "dry", "code"],
        [None, datetime(2024, 1, 2), 1.234, 2.125, None, True, "007"],
        [],
        [None, datetime(2024, 2, 1), 987, "< 0,5", None, None, "012"],
    ]
    clean = "day,depth,lead,dry,code\n2024-01-02,1.234,2.125,TRUE,007\n2024-02-01,987,<0.5,,012\n"
    assert_frame_equal(read(workbook(wells=rows)), read(clean), check_exact=True)


def test_comments_in_a_sheet(read):
    rows = [["# note"]] * 300 + [["x", "y"], [1, 2], ["# end"]]
    assert read(workbook(a=rows)).to_dict("list") == {"x": [1], "y": [2]}


def test_several_sheets_need_a_choice(read):
    data = workbook(a=[["x"], [1]], **{"2024": [["x"], [2]]})
    with pytest.raises(rm.RobmodelsError, match=r"'a', '2024'.*sheet="):
        read(data)
    assert [read(data, sheet=sheet)["x"][0] for sheet in ("a", 2, 3, 2024)] == [1, 1, 2, 2]
    with pytest.raises(rm.RobmodelsError, match="no sheet 'b'"):
        read(data, sheet="b")


def test_an_uncomputed_formula_is_not_a_missing_value(read):
    with pytest.raises(rm.RobmodelsError, match="cell B2"):
        read(workbook(a=[["x", "y"], [1, "=A2*2"]]))


def test_a_pandas_index_is_the_index(read):
    table, file = pd.DataFrame({"x": [1.5, 2.5]}, index=["a", "b"]), io.BytesIO()
    table.to_excel(file)
    assert_frame_equal(read(file.getvalue()), table)


def with_parts(data, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return file.getvalue()


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("a_x000D_\nb", "a\nb"),
        ("a_x000D_", "a"),
        ("a_x0009_b", "a\tb"),
        ("a_x005F_x000D_", "a_x000D_"),
        ("a_xD83D__xDE00_", "a😀"),
        ("max005F_b", "max005F_b"),
    ],
)
def test_escapes_are_undone_once(read, stored, text):
    data = with_parts(workbook(a=[["x"], ["@@"]]), lambda xml: xml.replace(b"@@", stored.encode()))
    assert read(data)["x"].tolist() == [text]


def test_escapes_in_shared_text():
    table = rm.read_table(Path(__file__).with_name("workbooks") / "escapes.xlsx")
    assert table.to_dict("list") == {"note": ["a\nb", "a_x000D_", "max005F_b"], "x": [1.5, 2, 3.5]}


@pytest.mark.parametrize("file", ["wells.xls", "wells.ods"])
def test_other_workbooks_equal_xlsx(read, file):
    data = (Path(__file__).with_name("workbooks") / file).read_bytes()
    table = read(data, sheet="wells")
    assert_frame_equal(table, read(workbook(wells=make.ROWS)), check_exact=True)
    assert table.attrs["units"] == {"depth": "m", "lead": "µg/L"}
    assert table.iloc[1].tolist() == [datetime(2024, 2, 1, 10, 30), 987, "<0.5", False, "012"]
    assert read(data, sheet=2024)["x"].tolist() == [1, 2]
    with pytest.raises(rm.RobmodelsError, match="several sheets"):
        read(data)


def test_strict_open_xml(read):
    def strict(xml):
        usual, other = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
        xml = xml.replace(usual + b"spreadsheetml/2006/", other + b"spreadsheetml/")
        return xml.replace(usual + b"officeDocument/2006/", other + b"officeDocument/")

    assert read(with_parts(workbook(a=[["x"], [1.5]]), strict))["x"].tolist() == [1.5]


def test_a_stray_cell_far_to_the_right_is_refused_past_the_limit(read):
    with pytest.raises(rm.RobmodelsError, match="limit of 50,000,000 cells"):
        read(workbook(a=[{"A": "x", "XFD": "y"}] + [[1]] * 3100))
