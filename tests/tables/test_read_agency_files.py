"""Comments, units, limits, months and stray quotation marks, as agencies publish them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import robmodels as rm

FOLDER = Path(__file__).with_name("agency_files")
VALUES = [0.5, 0.5, 0.6, 0.5, 0.8, 0.7, 1.4, 0.9, 2.6, 2.1, 4.4, 5.0]
CLEAN = "site,x,y\na,1.5,10\nb,2.25,20\nc,3,30\n"
BODY = CLEAN.partition("\n")[2]
TABLE = pd.DataFrame({"site": ["a", "b", "c"], "x": [1.5, 2.25, 3], "y": [10, 20, 30]})
NOTES = ["#", "# a, b, c", '# "open', "# a\tb\tc", "# 1 2 3", "#tight; a|b", "# it's", "#-----"]


def days(*labels):
    return pd.Series(np.array(labels, "datetime64[us]")).tolist()


def rdb_block(site, names="site\tday\tflow", rows=2):
    body = "".join(f"{site}\t2024-01-{i % 28 + 1:02}\t{i}.5\n" for i in range(rows))
    return f"#\n# Data for site {site}\n{names}\n15s\t10d\t14n\n{body}"


def test_the_row_of_formats_is_dropped():
    table = rm.read_table(FOLDER / "format_row.rdb")
    assert table["p00001"].tolist() == VALUES
    assert table["sample_dt"].tolist() == days(*(f"2024-{i:02}-15" for i in range(1, 13)))
    assert table["r00001"].notna().to_numpy().nonzero()[0].tolist() == [0, 1, 3]
    assert rm.read_table(FOLDER / "tab_in_comment.rdb").equals(table[:1])


def test_columns_added_in_a_spreadsheet(read):
    assert read("a,b,note,\n5s,9n,,\nx,1.5,ok,\n").values.tolist() == [["x", 1.5, "ok"]]
    table = read(",Q,N,note\nSite,m3/s,mg/L,ok\nA,1,0.5,ok\n")
    assert (list(table), len(table)) == (["Site", "Q", "N", "note"], 1)


def test_durations_are_not_formats(read):
    assert read("a\tb\n5s\t10d\n6s\t12d\n")["a"].tolist() == ["5s", "6s"]
    assert read("a\n5s\nlong\n")["a"].tolist() == ["5s", "long"]


@pytest.mark.parametrize("rows", [2, 4000])
def test_an_rdb_file_of_several_sites(read, rows):
    table = read(rdb_block("01", rows=rows) + rdb_block("02", "a\tb\tc", 0) + rdb_block("03"))
    assert table["site"].tolist() == ["01"] * rows + ["03"] * 2
    assert table["flow"].tolist() == [i + 0.5 for i in [*range(rows), 0, 1]]


def test_sites_with_other_columns_are_stacked_by_name(read):
    with pytest.warns(rm.DataWarning, match="2 tables whose columns differ"):
        table = read(rdb_block("01") + rdb_block("02", "site\tday\tstage"))
    assert table[["flow", "stage"]].fillna(-1).to_dict("list") == {
        "flow": [0.5, 1.5, -1, -1],
        "stage": [-1, -1, 0.5, 1.5],
    }


@pytest.mark.parametrize("sep", ",;\t ")
@pytest.mark.parametrize("count", [2, 3000])
@pytest.mark.parametrize("note", NOTES)
def test_any_number_of_comments_holding_anything(read, note, count, sep):
    assert_frame_equal(read(f"{note}\n" * count + CLEAN.replace(",", sep)), TABLE)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN + "# end of file\n",
        CLEAN.replace("\nb", '\n# gauge moved, "see" log, p. 3\n# "open\n#\nb'),
        "Title\n" + "# note\n" * 400 + CLEAN,
        '"# saved again, from a spreadsheet",,\n# note,,\n,,\n' + CLEAN + "# end,,\n",
        "# note,,\nTitle,,\n,,\n" + CLEAN,
        "# site,x,y\n" + BODY,
        "# notes\n#site,x,y\n# ------\n" + BODY,
        "# notes\n# site x y\n" + BODY,
    ],
)
def test_comments_elsewhere_and_names_in_them(read, text):
    assert_frame_equal(read(text), TABLE)


@pytest.mark.parametrize("name", ["#", "#id", "# of fish"])
@pytest.mark.parametrize("options", [{}, {"skip": 0}, {"header": True}])
def test_a_name_may_start_with_the_sign(read, name, options):
    assert_frame_equal(read(f"{name},x,y\n{BODY}", **options), TABLE.rename(columns={"site": name}))


def test_values_may_start_with_the_sign(read):
    assert read("site,x\n#1,1\n# 2,2\n#N/A,3\n####,4\n")["x"].tolist() == [1, 2, 3, 4]
    assert read("#id,x\n#1,1\n#2,2\nb,3\n")["x"].tolist() == [1, 2, 3]
    assert read("#1,1\n#2,2\nb,3\n", header=False)["V2"].tolist() == [1, 2, 3]
    assert read('x,note\n1,"a\n# b"\n2,c\n')["note"].tolist() == ["a\n# b", "c"]


def test_a_comment_over_words_alone_is_in_doubt(read):
    with pytest.warns(rm.DataWarning, match="skip=0"):
        assert list(read("# town,kind\na,b\nc,d\n")) == ["a", "b"]
    assert read("# town,kind\na,b\nc,d\n", skip=0).shape == (2, 2)


def test_names_and_units_in_comments():
    table = rm.read_table(FOLDER / "commented_names.txt")
    assert table.attrs["units"] == {"YY": "yr", "MM": "mo", "DD": "dy", "WSPD": "m/s", "WVHT": "m"}
    assert (list(table), table["WVHT"].tolist()) == (list(table.attrs["units"]), VALUES)
    table = rm.read_table(FOLDER / "comments_no_header.txt")
    assert (list(table), table["value"].tolist()) == (["year", "month", "value"], VALUES)
    assert rm.read_table(FOLDER / "comments_no_header.txt", header=False)["V3"].tolist() == VALUES


def test_a_buoy_writes_mm_for_missing(read):
    table = read("#YY MM WVHT\n#yr mo m\n2024 11 MM\n2024 12 1.5\n")
    assert table["WVHT"].fillna(-1).tolist() == [-1, 1.5]
    assert read("type,x\nMM,1\nMm,2\n")["type"].tolist() == ["MM", "Mm"]


def test_names_over_units():
    table = rm.read_table(FOLDER / "names_over_units.csv")
    assert list(table) == ["Site", "Date", "Flow", "Nitrate"]
    assert table.attrs["units"] == {"Flow": "m3/s", "Nitrate": "mg/L"}
    assert table["Nitrate"].tolist() == VALUES


@pytest.mark.parametrize(
    ("row", "units"),
    [
        (",m,kg", {"x": "m", "y": "kg"}),
        ("-,µS/cm,", {"x": "µS/cm"}),
        (",(°C),[widgets]", {"x": "°C", "y": "widgets"}),
        (",mg/L as N,CFU/100 mL", {"x": "mg/L as N", "y": "CFU/100 mL"}),
        ("Units,furlongs,firkins", {"x": "furlongs", "y": "firkins"}),
        (",degree_C,m s-1", {"x": "degree_C", "y": "m s-1"}),
    ],
)
@pytest.mark.parametrize("copies", [1, 3000])
def test_a_row_of_units(read, row, units, copies):
    table = read(f"site,x,y\n{row}\n{BODY * copies}")
    assert table.attrs == {"units": units}
    assert_frame_equal(table, pd.concat([TABLE] * copies, ignore_index=True))


@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
@pytest.mark.parametrize("row", ["d,ND,ND", ",lost,lost", "z,m,", "d,NA,NA", ",(ND),[ND]", "a,m,m"])
def test_a_first_sample_is_not_taken_for_units(read, row):
    table = read(f"site,x,y\n{row}\n{BODY}")
    assert (len(table), table.attrs) == (4, {})


def test_a_row_of_limits_warns(read):
    with pytest.warns(rm.DataWarning, match="Row 1 .* 'Detection limit'"):
        assert len(rm.read_table(FOLDER / "limit_row.csv")) == 13
    for label in ("MDL", "LOQ (mg/L)", "Method reporting limit"):
        with pytest.warns(rm.DataWarning, match="Row 4 .* limits"):
            read(f"{CLEAN}{label},0.5,1\n")
    assert len(read("state,x\nDL,1\nUP,2\n")) == len(read("y,x\nLOD,1\n0.7,2\n")) == 2


def test_months_are_dates_without_a_gap_at_new_year():
    table = rm.read_table(FOLDER / "year_month.csv")
    months = np.arange("2020-07", "2021-07", dtype="datetime64[M]")
    assert table["DATE"].tolist() == table["yyyymm"].tolist() == days(*months) * 2


def test_months_as_the_time_of_a_fit():
    table = rm.read_table(FOLDER / "year_month.csv").query("station == 'A'").assign(i=range(12))
    counted, *dated = (
        rm.CensoredRegression("y ~ ar(1)", table, time=time, method="gaussian").fit().coef
        for time in ("i", "DATE", "yyyymm")
    )
    for coef in dated:
        np.testing.assert_allclose(coef, counted, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *[("t", f"{a} {b}") for a, b in [("2020M12", "2021M01"), ("12/2020", "01/2021")]],
        *[("t", "Dec-2020 Jan-2021"), ("t", "202012 202101"), ("date", "20201201 20210101")],
    ],
)
def test_spellings_of_a_month(read, name, cells):
    table = read(f"{name},x\n" + "".join(f"{cell},1\n" for cell in [*cells.split(), "NA"]))
    assert table[name].tolist() == days("2020-12", "2021-01", "NaT")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("season", ["2009-10", "2010-11", "2011-12"]),
        ("t", ["2020-11", "2020-12", "2020-13"]),
        ("sample", ["2020-01", "2020-02"]),
        ("quarter", [202003, 202004, 202101]),
        ("price", [180001, 200012, 210005]),
        ("monthly_sales", [180001, 200010]),
        ("site_no", [202012, 202101]),
        ("date", [20200228, 20200230]),
    ],
)
def test_what_only_resembles_a_month(read, name, cells):
    assert read(f"{name},x\n" + "".join(f"{cell},1\n" for cell in cells))[name].tolist() == cells


def test_months_may_be_names(read):
    assert list(read("site,2020-07,2020-08\na,1,2\n")) == ["site", "2020-07", "2020-08"]


def test_no_break_spaces_make_no_new_level(read):
    counts = rm.read_table(FOLDER / "no_break_space.csv")["site"].value_counts()
    assert counts.to_dict() == {"Mill Creek": 8, "Weir": 4}
    table = read("well\xa0name,x\n" + "Mill Creek,1\n" * 9000 + "Mill\u202fCr\u200beek,2\n")
    assert set(table["well name"]) == {"Mill Creek"}


def test_a_stray_quotation_mark():
    expected = {
        "t": [1, 2, 3, 4],
        "y": [0.4, 0.7, 0.2, 0.9],
        "note": ["ok", '"lid loose', "ok", "ok"],
    }
    for quote in ("", False):
        assert rm.read_table(FOLDER / "open_quote.tsv", quote=quote).to_dict("list") == expected
    with pytest.warns(rm.DataWarning, match="line 3 is not closed"):
        assert rm.read_table(FOLDER / "open_quote.tsv").to_dict("list") == expected
    with pytest.raises(rm.RobmodelsError, match="line 3"):
        rm.read_table(FOLDER / "open_quote.tsv", quote='"')


@pytest.mark.parametrize("copies", [1, 9000])
def test_other_quotes(read, copies):
    assert read("x,y\n" + '1,"\n2,"a"\n' * copies, quote="")["y"].tolist() == ['"', '"a"'] * copies
    assert read("x,y\n" + "1,'a,b'\n" * copies, quote="'")["y"].tolist() == ["a,b"] * copies


PORTAL = "ResultMeasureValue, ResultDetectionConditionText, "
PORTAL += "limit = `DetectionQuantitationLimitMeasure/MeasureValue`"


@pytest.mark.parametrize(
    ("file", "response"),
    [
        ("portal_blank_value", f"Cen({PORTAL})"),
        *[("qualifier_in_cell", name) for name in ("u", "j", "nd_paren", "nd_less", "less_u")],
        *[("qualifier_in_cell", f"Cen({name}, limit = 0.5)") for name in ("star", "bdl")],
    ],
)
def test_a_laboratorys_file_is_fitted_untouched(file, response):
    table = rm.read_table(FOLDER / f"{file}.csv")
    fit = rm.CensoredRegression(f"log({response}) ~ x", table, method="gaussian").fit()
    assert fit.nobs == 12
    np.testing.assert_allclose(fit.coef, [-1.723, 0.270], atol=5e-4)
