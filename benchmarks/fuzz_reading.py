"""Feeds read_table and the lab-text grammar with altered copies of sound files and cells.

Each must give a result or a one-line RobmodelsError, with no warning but the package's own. A long
text file must also come out the same through pandas' parser as through the careful one.

Run: python benchmarks/fuzz_reading.py [--minutes 30] [--seed 0] [--only xlsx] [--keep FOLDER]
"""

import argparse
import bz2
import gzip
import io
import lzma
import os
import random
import re
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from unittest import mock

import pandas as pd

import robmodels as rm
from robmodels.formula.columns import from_pandas
from robmodels.formula.lab_text import LabText
from robmodels.tables import delimited, lab_text, numerals

FIXTURES = Path(__file__).parents[1] / "tests" / "tables"
SLOW_SECONDS = 5
# How often each is drawn. The last two start a process for each input.
SHARES = {"text": 40, "lab": 30, "r": 12, "arrow": 8, "xlsx": 4, "archive": 4, "long": 1}
SHARES |= {"statistical": 1, "sheets": 1}
# Refusals that are worth counting: a reader's process ended, or an allocation failed.
CLOSE_CALLS = Counter(dict.fromkeys(["it crashed", "no answer", "more memory"], 0))
CELLS = [
    *("<0.5", "< 0,5", "≤1.200,5", ">100", "0.5 U", "1,2 J", "E0.57", "ND (0.5)", "ND<0.5", "BDL"),
    *("*Non-detect", "<0.5 µg/L", "3 mg/L as N", "n.d.", "<LOD", "1'234.5", "1e-3", "-Inf", "12"),
]
PIECES = [
    *CELLS,
    *",;\t |\"'\n\r#<>.-+()[]%/\\\xa0\u200b\ufeff\x1a\x1f\x85\u2028²٣１İ",
    *("", "\r\n", "# ", "\n# note\n", '""', "sep=;\n", "5s", "10d", "mg/L", "Units", "Total", "MM"),
    *(
        "NA",
        "TRUE",
        "F",
        "007",
        "1,234",
        "1.234",
        "1e999",
        "9" * 20,
        "9" * 400,
        "9" * 5000,
        "_x000D_",
    ),
    *(
        "2020-07",
        "202007",
        "20200231",
        "1/2/24",
        "0000-00-00",
        "9999-12-31 23:59:60",
        "日本",
        "LOD",
    ),
    *("2024-01-31T10:00+99:99", "0001-01-01T00:00+05", "31 Jan 2024", "24:00", "#N/A", "-0", "e"),
]
NUMBERS = [0, 1, 2, -1, 127, 255, 256, 65535, 10**6, 2**31 - 1, -(2**31)]
TEXT_OPTIONS = {
    "sep": [",", ";", "\t", " ", "|", "#", "'", "§"],
    "decimal": [".", ","],
    "encoding": ["utf-8", "cp1252", "utf-16", "cp932", "utf-7"],
    "quote": ["", "'", '"'],
}
CELL_OPTIONS = {
    "skip": [0, 1, 2, 5],
    "header": [True, False],
    "na_values": [-999, "ND", "", [0.5, 1]],
    "dayfirst": [True, False],
}
OPTIONS = {
    "text": TEXT_OPTIONS | CELL_OPTIONS,
    "long": TEXT_OPTIONS | CELL_OPTIONS,
    "xlsx": CELL_OPTIONS,
    "sheets": CELL_OPTIONS,
    "r": {"name": ["wells", "river"], "encoding": ["cp1252"]},
    "statistical": {"value_labels": [False], "na_values": [99], "encoding": ["cp1252"]},
}


def fixtures(*patterns: str) -> list[bytes]:
    """Unpacked, so that a change reaches the format and not only a checksum."""
    found = [file.read_bytes() for pattern in patterns for file in sorted(FIXTURES.glob(pattern))]
    unpackers = {b"\x1f\x8b": gzip, b"BZ": bz2, b"\xfd7": lzma}
    return [
        unpackers[data[:2]].decompress(data) if data[:2] in unpackers else data for data in found
    ]


def zipped(members: dict[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def unzipped(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def long_files() -> list[bytes]:
    rows = "".join(
        f"{i / 8},{i},well_{i % 5},{i % 3 == 0},2024-01-{i % 28 + 1:02},"
        f"20{i % 24:02}-{i % 12 + 1:02}\n"
        for i in range(2100)
    )
    plain = "x,n,site,dry,day,month\n" + rows
    rdb = "# notes\n#\n" + plain.replace("\n", "\n8n,5n,9s,5s,10d,7d\n", 1).replace(",", "\t")
    units = plain.replace("\n", "\nmg/L,m,,,,\n", 1).replace(",", ";").replace(".", ",")
    quoted = re.sub(r"(well_\d)", r'"\1"', plain)
    return [text.encode() for text in (plain, rdb, units, quoted, "# " + plain.replace(",", " "))]


def arrow_files() -> list[bytes]:
    import pyarrow as pa
    from pyarrow import parquet

    table = pa.table(
        {
            "x": [1.5, None, 3.0],
            "lead": ["<0,5", "1,5", None],
            "arm": pa.array(["b", None, "a"]).dictionary_encode(),
            "day": [date(2024, 1, 2), None, date(1960, 1, 1)],
            "at": pa.array([0, None, 10**9], pa.timestamp("s", "Europe/Berlin")),
            "cost": [Decimal("0.10"), None, Decimal("2.25")],
            "dry": [True, None, False],
        }
    )
    indexed = pd.DataFrame({"n": [1, 2], "g": pd.Categorical(["b", "a"])}, index=["u", "v"])
    files = []
    for each in (table, pa.Table.from_pandas(indexed)):
        sinks = [io.BytesIO() for _ in range(3)]
        parquet.write_table(each, sinks[0], compression="none")
        for sink, writer in zip(sinks[1:], (pa.ipc.new_file, pa.ipc.new_stream), strict=True):
            with writer(sink, each.schema) as stream:
                stream.write_table(each)
        files += [sink.getvalue() for sink in sinks]
    return files


def xlsx_files() -> list[bytes]:
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Report"], [], ["day", "depth", "lead", "dry"], [None, "m", "µg/L"]):
        book.active.append(row)
    for i in range(1, 5):
        book.active.append([datetime(2024, 1, i), i / 8, CELLS[i], i > 2])
    book.save(file)
    members = unzipped(file.getvalue())
    stamp = re.compile(rb"\d{4}-\d\d-\d\dT[\d:]+")  # or else no run could be repeated
    members["docProps/core.xml"] = stamp.sub(b"2024-01-01T00:00:00", members["docProps/core.xml"])
    return [zipped(members), *fixtures("workbooks/*.xlsx")]


@cache
def sound_files(kind: str) -> list[bytes]:
    if kind == "text":
        files = fixtures("agency_files/*", "r_files/*.txt")
        town = "town;x\nZürich;1,5\n日本;2\n"
        return files + [town.encode(code, "replace") for code in ("utf-16", "cp1252", "cp932")]
    if kind == "archive":
        text = sound_files("text")[0]
        packed = [gzip.compress(text, mtime=0), bz2.compress(text), lzma.compress(text)]
        return [*packed, zipped({"README": b"notes", "a/b.csv": text}), zipped({"a": packed[0]})]
    patterns = {
        "r": ["r_files/*.rd[sa]", "r_files/*.RData"],
        "statistical": [f"r_files/*.{end}" for end in ("dta", "*sav", "por", "xpt", "sas7bdat.gz")],
        "sheets": ["workbooks/*.xls", "workbooks/*.ods"],
    }
    made = {"long": long_files, "arrow": arrow_files, "xlsx": xlsx_files}
    return made[kind]() if kind in made else fixtures(*patterns[kind])


def altered_text(data: bytes, rng: random.Random) -> bytes:
    at, piece = rng.randint(0, len(data)), rng.choice(PIECES).encode()
    lines, move = data.split(b"\n"), rng.randrange(8)
    i, j = (int(len(lines) * rng.random() ** 2) for _ in range(2))  # the top matters most
    if move == 0:
        return data[:at] + piece + data[at + rng.choice([0, 0, 1, 5]) :]
    if move == 1:
        return data[:at] if rng.random() < 0.3 else data[:at] + data[at + rng.randint(1, 20) :]
    if move == 2:
        return data.replace(rng.choice([b",", b"\t", b" ", b".", b"\n", b"#", b"0.5"]), piece[:40])
    if move == 3:
        lines.insert(i, rng.choice([b"", b"#", b"# "]) + lines[j])
    elif move == 4:
        del lines[i : i + rng.choice([1, 1, 2, 20])]
    else:
        cells = re.split(rb"([,;\t]| +)", lines[i])
        cells[rng.randrange(0, len(cells), 2)] = piece
        lines[i] = b"".join(cells)
    return b"\n".join(lines)


def altered_bytes(data: bytes, rng: random.Random) -> bytes:
    # Padding is most of some formats, and changes to it tell nothing.
    places = [rng.randint(0, len(data)) for _ in range(rng.choice([1, 20]))]
    at = next((place for place in places if data[place : place + 4].strip(b"\0 ")), places[0])
    move = rng.randrange(10)
    if move == 0:
        return data[:at]
    if move == 1:
        return data[:at] + data[rng.randint(0, len(data)) :]
    if move < 5:
        at -= at % rng.choice([1, 2, 4])
        new = rng.choice(NUMBERS).to_bytes(4, rng.choice(["big", "little"]), signed=True)
    else:
        new = (
            bytes([data[at] ^ 1 << rng.randrange(8)])
            if data[at:] and move < 8
            else rng.randbytes(1)
        )
    return data[:at] + new + data[at + len(new) :]


def altered_xml(data: bytes, rng: random.Random) -> bytes:
    """Changes a part of a workbook, mostly so that it stays XML."""
    members = unzipped(data)
    of_cells = [name for name in members if re.search("sheet1|sharedS|content.xml", name)]
    name = rng.choice(of_cells if rng.random() < 0.8 else list(members))
    xml = members[name]
    targets = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+|<(c|row|v)\b.*?</\1>', xml))
    if targets and rng.random() < 0.9:
        found = rng.choice(targets)
        new = rng.choice([*PIECES, *map(str, NUMBERS), "XFD1048576", "A9", "s", "b", "d", "e", "n"])
        escaped = new.replace("<", "&lt;").replace('"', "&quot;").encode()
        members[name] = xml[: found.start()] + escaped + xml[found.end() :]
    else:
        members[name] = altered_bytes(xml, rng)
    return zipped(members)


def altered_file(kind: str, rng: random.Random) -> tuple[bytes, dict]:
    data = rng.choice(sound_files(kind))
    if kind in ("text", "long"):
        alter = altered_text if rng.random() < 0.93 else altered_bytes
    else:
        is_xml = kind in ("xlsx", "sheets") and data[:2] == b"PK" and rng.random() < 0.9
        alter = altered_xml if is_xml else altered_bytes
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        data = alter(data, rng)
    choices = OPTIONS.get(kind, {})
    options = {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.06}
    return data, options | ({"sheet": rng.choice([1, 1, 2])} if kind == "sheets" else {})


def altered_cell(rng: random.Random) -> str:
    cell = rng.choice(CELLS)
    for _ in range(rng.choice([0, 0, 1, 1, 2, 4])):
        at = rng.randint(0, len(cell))
        cell = (
            cell[:at]
            + rng.choice(PIECES) * rng.choice([1, 1, 1, 30])
            + cell[at + rng.randrange(3) :]
        )
    return cell


def outcome(function, *arguments, **options):
    """The result, or None if it was refused, and the messages."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, refusal = function(*arguments, **options), []
        except rm.RobmodelsError as error:
            result, refusal = None, [str(error)]
            CLOSE_CALLS.update([cause for cause in CLOSE_CALLS if cause in str(error)])
    assert not any("\n" in message for message in refusal), "an error of several lines"
    for each in caught:
        assert issubclass(each.category, rm.RobmodelsWarning), each
    return result, refusal or [str(each.message) for each in caught]


def check_cells(cells: list[str]) -> bool:
    for cell in cells:
        value = lab_text.parse(cell)
        lab_text.is_non_detect(cell)
        lab_text.side_of_code(cell)
        if value and cell.lstrip().startswith("<"):
            assert value.side == lab_text.BELOW, "a limit became a detection"
        for mark in ".,":
            if (respelt := numerals.canonical(cell, mark)) and value:
                again = lab_text.parse(respelt)
                assert again is None or again.side == value.side, "respelling changed the side"
    return outcome(lambda: LabText(from_pandas(pd.Series(cells))).measurement())[0] is not None


def check_file(kind: str, file: Path, options: dict) -> bool:
    table, messages = outcome(rm.read_table, file, **options)
    if table is not None:
        assert table.columns.is_unique, "names repeat"
    if kind == "long":
        with mock.patch.object(delimited, "read_in_bulk", return_value=None):
            careful, careful_messages = outcome(rm.read_table, file, **options)
        assert (table is None) == (careful is None), "only one parser refuses"
        if table is not None:
            assert messages == careful_messages, "the parsers warn differently"
            pd.testing.assert_frame_equal(table, careful, check_exact=True)
    return table is not None


def trial(kind: str, rng: random.Random, file: Path) -> bool:
    """Whether one input was read. It is left in ``file``, in case it ends the process."""
    if kind == "lab":
        cells = [altered_cell(rng) for _ in range(rng.randint(1, 4))]
        file.write_text(ascii(cells))
        return check_cells(cells)
    data, options = altered_file(kind, rng)
    file.write_bytes(data)
    try:
        return check_file(kind, file, options)
    except Exception as error:
        error.add_note(f"options: {options}")
        raise


def cpu_seconds() -> float:
    """Counting the readers that run in processes of their own."""
    return sum(os.times()[:4])


def fuzz(shares: dict[str, int], seconds: float, seed: int, folder: Path) -> int:
    """Prints each kind of failure once, keeps its input, and returns the number of failures."""
    tried, read, failures = Counter(), Counter(), Counter()
    file, start = folder / "input", time.monotonic()
    while time.monotonic() < start + seconds:
        number, began = tried.total(), cpu_seconds()
        rng = random.Random(f"{seed} {number}")
        (kind,) = rng.choices(list(shares), list(shares.values()))
        tried[kind] += 1
        try:
            read[kind] += trial(kind, rng, file)
            assert cpu_seconds() - began < SLOW_SECONDS, "slow"
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [each for each in frames if "site-packages" not in each.filename][-1]
            fault = f"{kind}: {type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
            failures[fault] += 1
            if failures[fault] == 1:
                kept = file.rename(folder / f"{kind}-{seed}-{number}")
                print(
                    fault, repr(str(error)[:150]), getattr(error, "__notes__", ""), kept, flush=True
                )
    print(f"{tried.total():,} inputs in {(time.monotonic() - start) / 60:.1f} minutes", end=" ")
    print(f"({cpu_seconds() / 60:.1f} of CPU time), {failures.total()} failures")
    print("; ".join(f"{kind} {tried[kind]:,}, of which read {read[kind]:,}" for kind in shares))
    print("Refused because:", dict(CLOSE_CALLS))
    return failures.total()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=SHARES, default=list(SHARES))
    parser.add_argument("--keep", type=Path, help="where to leave the inputs that fail")
    arguments = parser.parse_args()
    folder = arguments.keep or Path(tempfile.mkdtemp(prefix="fuzz-"))
    folder.mkdir(parents=True, exist_ok=True)
    shares = {kind: SHARES[kind] for kind in arguments.only}
    raise SystemExit(fuzz(shares, 60 * arguments.minutes, arguments.seed, folder) > 0)


if __name__ == "__main__":
    main()
