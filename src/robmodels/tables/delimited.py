"""Splits separated text into a header and columns.

The csv module does it here, because pandas' reader passes over short rows and stray quotation
marks in silence. It is some fifty times slower, so long, regular files go to ``bulk``.
"""

import csv
import io
import re
from collections.abc import Iterator

from robmodels.base.errors import DataWarning, RobmodelsError, warn
from robmodels.tables.bulk import Body, read_in_bulk
from robmodels.tables.cells import RawTable, Row, is_blank, trimmed
from robmodels.tables.grid import has_unnamed_first_field, header_and_body, squared
from robmodels.tables.header import ROWS_EXAMINED, find_start, warn_of_second_header
from robmodels.tables.read_options import SPACES, ReadOptions
from robmodels.tables.separators import find_separator
from robmodels.tables.source import Content

_HEAD_BYTES = 2**16
_HEAD_LINES = ROWS_EXAMINED + 50


def read_delimited(data: Content, options: ReadOptions, path: str | None) -> RawTable:
    """``data`` is UTF-8; ``path`` is a file that holds exactly it, if there is one."""
    if re.search(rb"\r[^\n]", data[:_HEAD_BYTES]):
        data, path = _with_line_feeds(bytes(data)), None
    skipped = options.skip or 0
    # Excel's line; a file saved again from Excel has it quoted or padded.
    declared = re.match(rb'(?i)"?sep=([^\w\r\n"\x80-\xff])"?[,;\t ]*\r?\n', data)
    if declared:
        skipped = max(skipped, 1)
    top = _after_lines(data, skipped)
    head_end = _after_lines(data, skipped + _HEAD_LINES)
    head = _with_line_feeds(data[top:head_end]).decode()
    sep = options.sep or (declared[1].decode() if declared else find_separator(head))

    def all_rows() -> list[Row]:
        return _rows(_with_line_feeds(data[top:]).decode(), sep, skipped)

    first_rows = _first_rows(head, sep, skipped) if len(data) > head_end + _HEAD_BYTES else None
    rows = first_rows or all_rows()
    from_write_table = head.startswith('"') and sep in (SPACES, "\t") and _all_one_wider(rows)
    start = find_start(rows, options, starts_with_header=from_write_table)
    has_header = options.header is not False
    names, body = header_and_body(rows[start:], has_header)
    rest = Body(data, _after_lines(data, body[0].line - 1), sep, path)
    table = None
    if first_rows:
        row_names = has_unnamed_first_field(names, body)
        table = read_in_bulk(rest, [""] * row_names + names, body, options)
        if table:
            warn_of_second_header(body)
        else:
            names, body = header_and_body(all_rows()[start:], has_header)
    if table is None:
        row_names = has_unnamed_first_field(names, body)
        table = squared([""] * row_names + names, body, sep)
    if row_names:
        _check_row_names(body, sep, quoted=data[rest.start : rest.start + 1] == b'"')
    return table._replace(has_row_names=row_names)


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _first_rows(head: str, sep: str, skipped: int) -> list[Row] | None:
    """Enough rows to find the header by, if the head has them."""
    try:
        rows = _rows(head, sep, skipped)
    except RobmodelsError:  # the head may end inside quotes
        return None
    return rows if len(rows) >= ROWS_EXAMINED else None


def _all_one_wider(rows: list[Row]) -> bool:
    return len(rows) > 1 and all(len(row.cells) == len(rows[0].cells) + 1 for row in rows[1:])


def _check_row_names(body: list[Row], sep: str, quoted: bool) -> None:
    """An unquoted separator inside a value widens each row just as row names do."""
    labels = [trimmed(row.cells[0]) for row in body]
    cause = "The rows have one field more than the header"
    remedy = f"name every column, and quote values that contain {sep!r}"
    if len(set(labels)) < len(labels):
        raise RobmodelsError(f"{cause}, but the first repeats and so is no row name; {remedy}.")
    numbered = labels == [str(i + 1) for i in range(len(labels))]
    if not quoted and (sep == "," or (sep != "\t" and not numbered)):
        warn(f"{cause}, so the first was taken for row names, as in R; else {remedy}.", DataWarning)


def _after_lines(data: Content, count: int) -> int:
    position = 0
    for _ in range(count):
        position = data.find(b"\n", position) + 1
        if position == 0:
            return len(data)
    return position


def _rows(text: str, sep: str, skipped: int) -> list[Row]:
    """The rows that are not blank, under the first reading of the quotes that holds up."""
    if sep == SPACES:
        if "\t" in text:
            text = re.sub(r'("[^"\n]*")|\t', lambda found: found[1] or " ", text)
        text = "\n".join(line.rstrip(" ") for line in text.split("\n"))
    failures = []
    for candidate in _quoting_repairs(text, sep):
        reader = csv.reader(
            io.StringIO(candidate), delimiter=sep, skipinitialspace=True, strict=True
        )
        rows, line = [], skipped + 1
        try:
            for cells in reader:
                if not is_blank(row := Row(line, cells)):
                    rows.append(row)
                if skipped + reader.line_num > line:
                    _check_spanning_row(row, sep)
                line = skipped + reader.line_num + 1
        except csv.Error:
            failures.append(line)
        else:
            return rows
    raise RobmodelsError(
        f"A quotation mark on line {max(failures)} is not closed where its field ends, or the "
        "field is too long; double any quotation mark inside a quoted value, or pass sep=."
    )


def _quoting_repairs(text: str, sep: str) -> Iterator[str]:
    yield text
    yield text.replace('\\"', '""')  # write.table's escape
    gap = re.escape(sep)
    yield re.sub(rf'(?m)((?:^|{gap}) *"(?:[^"]|"")*+") +(?={gap}|$)', r"\1", text)


def _check_spanning_row(row: Row, sep: str) -> None:
    """Two stray quotation marks, such as ditto marks, swallow the rows between them."""
    for cell in map(str, row.cells):
        if sep != SPACES and "\n" in cell and cell.count(sep) >= max(len(row.cells) - 1, 1):
            warn(
                f"A quoted value that starts on line {row.line} runs over several lines that "
                "look like rows; check for a stray quotation mark.",
                DataWarning,
            )
