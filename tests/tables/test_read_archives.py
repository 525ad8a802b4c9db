"""Zip archives, the limit on unpacked size, and files that are sound but not tables."""

import bz2
import gzip
import io
import lzma
import sqlite3
import tarfile
import tracemalloc
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import robmodels as rm
from robmodels.tables import archives

TEXT = b"x,y\n1,2\n"
TABLE = {"x": [1], "y": [2]}


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def test_a_zip_of_one_table(read):
    clutter = {"a/": b"", "__MACOSX/a/._b.csv": b"\0", "README.txt": b"Hello", "about.pdf": b""}
    assert read(zipped(clutter | {"a/b.csv": TEXT})).to_dict("list") == TABLE
    workspace = (Path(__file__).with_name("r_files") / "two.rda").read_bytes()
    assert read(zipped({"two.rda": workspace}), name="named").index[0] == "north"


def test_a_zip_of_several_needs_a_choice(read):
    data = zipped({"a.csv": b"z\n1\n", "folder/b.csv": TEXT})
    with pytest.raises(rm.RobmodelsError, match=r"several files.*name='a\.csv'"):
        read(data)
    with pytest.raises(rm.RobmodelsError, match=r"no single file 'c\.csv'"):
        read(data, name="c.csv")
    for name in ("b.csv", "folder/b.csv"):
        assert read(data, name=name).to_dict("list") == TABLE


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": lambda data: zipped({"a.csv": data}),
    "xlsx": lambda data: zipped({"[Content_Types].xml": b"", "xl/sharedStrings.xml": data}),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_too_much_is_refused_before_it_is_held(read, monkeypatch, packer):
    monkeypatch.setattr(archives, "MOST_UNPACKED_BYTES", 2**24)
    monkeypatch.setattr(archives, "_KEPT_ON_TRUST_BYTES", 2**20)
    data = PACKERS[packer](b"1" * (2**24 + 1))
    read(TEXT)  # the imports
    tracemalloc.start()
    try:
        with pytest.raises(rm.RobmodelsError, match="unpacks to more than the limit"):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_stream_that_was_measured_first_is_read_whole(read, monkeypatch, packer):
    monkeypatch.setattr(archives, "_KEPT_ON_TRUST_BYTES", 3)
    assert read(packer.compress(TEXT)).to_dict("list") == TABLE


def with_field(data, offset, value):
    """The same archive with a byte of its directory's first entry changed."""
    at = data.index(b"PK\x01\x02") + offset
    return data[:at] + bytes([value]) + data[at + 1 :]


def test_a_sound_file_is_never_called_damaged(read, tmp_path):
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    with closing(sqlite3.connect(tmp_path / "db")) as database:
        database.execute("create table a (x)")
    for content, message in [
        (tar.getvalue(), "tar archive"),
        ((tmp_path / "db").read_bytes(), "SQLite"),
        (zipped({}), "no file in it"),
        (zipped({"[Content_Types].xml": b"", "word/document.xml": b""}), "Word"),
        (with_field(zipped({"a": TEXT}), 8, 1), "password"),
        (with_field(zipped({"a": TEXT}), 10, 9), "method that Python lacks"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(TEXT)))), "3 times over"),
        (b"CDF\x01\0\0\0\0", "NetCDF"),
        (b"\x03\x7c\x01\x01\0\0", "another format"),
    ]:
        with pytest.raises(rm.RobmodelsError, match=message) as caught:
            read(content)
        assert "damaged" not in str(caught.value)
