"""The command's CSV holds nothing that a spreadsheet would run."""

import csv
import io

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from robmodels.cli.main import main
from robmodels.cli.output import as_text, spreadsheet_safe


def cells(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1+2", "@SUM(A1)", " =1", "\t=1", "＝1"])
def test_every_place_for_text(text, dtype):
    values = pd.Series([text], pd.Index([text], dtype, name=text), dtype, text)
    for table in (values, values.to_frame()):
        assert cells(as_text(table)) == [[f"'{text}"] * 2] * 2
    assert values.iloc[0] == values.name == values.index[0] == text


def test_several_levels_and_repeated_names():
    index = pd.MultiIndex.from_tuples([("=a", -1), ("b", -2)], names=["@site", "k"])
    table = pd.DataFrame([["+x", -1.5], [None, 2.0]], index, ["-y", "-y"])
    assert cells(as_text(table)) == [
        ["'@site", "k", "'-y", "'-y"],
        ["'=a", "-1", "'+x", "-1.5"],
        ["b", "-2", "", "2.0"],
    ]


def test_a_carriage_return_opens_no_formula():
    assert not any(
        cell.startswith("=") for row in cells(as_text(pd.Series(["a\r=1"]))) for cell in row
    )


def test_numbers_and_other_text_are_untouched():
    table = pd.DataFrame(
        {
            "x": [-1.5, float("-inf")],
            "lab": ["-0.5", "<0.5"],
            "site": pd.Categorical(["a-b", None]),
            "month": pd.period_range("2020-07", periods=2, freq="M"),
        },
        index=pd.to_datetime(["2024-01-01", "2024-03-05"]),
    )
    assert_frame_equal(spreadsheet_safe(table), table)


def test_names_from_a_file_reach_the_output_as_text(tmp_path, capsys):
    file = tmp_path / "formulas.csv"
    file.write_text("=1+1,@x\n" + "".join(f"{i},{i * i % 7}.5\n" for i in range(12)))
    main(["compute", "spatial_median", str(file)])
    assert [row[0] for row in cells(capsys.readouterr().out)[1:]] == ["'=1+1", "'@x"]
