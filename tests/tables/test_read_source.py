"""Paths, options, compression and encodings."""

import bz2
import gzip
import lzma
import subprocess
import sys

import pytest

import robmodels as rm

TEXT = "Größe µg;x\nZürich;1,5\nCafé;2\n"
TABLE = {"Größe µg": ["Zürich", "Café"], "x": [1.5, 2]}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert read(TEXT.encode(encoding)).to_dict("list") == TABLE


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compression(read, packer):
    assert read(packer.compress(TEXT.encode())).to_dict("list") == TABLE


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("cp1250", "Łódź"), ("cp1251", "Нижний Новгород"), ("cp1252", "Tromsø"), ("cp932", "東京都")],
)
def test_a_guessed_code_page_is_announced(read, encoding, word):
    data = f"town,x\n{word},1\n".encode(encoding)
    with pytest.warns(rm.DataWarning, match="encoding="):
        assert read(data)["x"].tolist() == [1]
    assert read(data, encoding=encoding)["town"].tolist() == [word]


@pytest.mark.parametrize(
    "words", [["日本"], ["日本", "東京", "大阪府"], ["宮本", "倍率", "ボタン"]]
)
def test_shift_jis_whose_second_bytes_are_braces_and_bars(read, words):
    data = ("place,x\n" + "".join(f"{word},1\n" for word in words)).encode("cp932")
    with pytest.warns(rm.DataWarning, match="cp932"):
        assert read(data)["place"].tolist() == words


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n,,\n", "empty"),
        (bytes(range(256)), "binary"),
        (b"x,y\n1,a\0b\n", "Line 2 holds binary"),
        (gzip.compress(TEXT.encode(), mtime=0)[:20], "damaged"),
        (b"PK\x03\x04 and no more", "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (b"<!DOCTYPE html>\n<p>Not found", "HTML"),
        (TEXT.encode() + b"K\xf6ln;3\n", "mostly UTF-8, but line 4"),
        (TEXT.encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_unreadable_content_gets_one_line(read, content, message):
    with pytest.raises(rm.RobmodelsError, match=f"table.csv.*{message}") as caught:
        read(content)
    assert "\n" not in str(caught.value)


def test_unreadable_paths(tmp_path):
    (tmp_path / "wells.csv").write_text("x\n1\n")
    for path, message in [
        (tmp_path / "well.csv", "Did you mean 'wells.csv'"),
        (tmp_path, "directory"),
        ((tmp_path / "wells.csv").as_uri(), "Only local files"),
        (3, "name of a file"),
    ]:
        with pytest.raises(rm.RobmodelsError, match=message):
            rm.read_table(path)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *[("sep", ";;"), ("sep", 1), ("decimal", ";"), ("encoding", "zip"), ("encoding", 1252)],
        *[("skip", -1), ("skip", 9), ("header", 0), ("dayfirst", "yes"), ("na_values", {"x": 1})],
        *[("sheet", 1), ("name", "wells"), ("quote", "ab"), ("value_labels", False)],
    ],
)
def test_bad_options_are_named(read, option, value):
    with pytest.raises(rm.RobmodelsError, match=option):
        read(TEXT, **{option: value})


def test_a_csv_needs_no_other_format_library(tmp_path):
    (tmp_path / "a.csv").write_text("x\n1\n")
    script = (
        "import sys, robmodels; robmodels.read_table(sys.argv[1]);"
        "print({'openpyxl', 'rdata', 'charset_normalizer'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.csv"], text=True)
    assert output.strip() == "set()"
