"""Separated text as a header and columns.

``splitting`` is careful but some fifty times slower than pandas, so long, regular files go to
``bulk``.
"""

import re
import warnings

from robmodels.base.errors import DataWarning, RobmodelsError, warn
from robmodels.tables import rdb
from robmodels.tables.bulk import Body, read_in_bulk
from robmodels.tables.cells import RawTable, Row, trimmed
from robmodels.tables.comments import (
    commented_header,
    first_mistaken,
    opening_comments,
    without_comments,
)
from robmodels.tables.grid import Layout, has_unnamed_first_field, laid_out, squared
from robmodels.tables.header import ROWS_EXAMINED, warn_of_second_header
from robmodels.tables.read_options import SPACES, ReadOptions
from robmodels.tables.separators import find_separator
from robmodels.tables.source import Content
from robmodels.tables.splitting import Dialect, split_rows

_HEAD_BYTES = 2**16
_HEAD_LINES = ROWS_EXAMINED + 50


def read_delimited(
    data: Content, options: ReadOptions, path: str | None, is_ascii: bool
) -> RawTable:
    """``data`` is UTF-8; ``path`` is a file that holds exactly it, if there is one."""
    if re.search(rb"\r[^\n]", data[:_HEAD_BYTES]):
        data, path = _with_line_feeds(bytes(data)), None
    text = _Text(data, options)
    table = text.in_bulk(path, is_ascii)
    # Laid out again, since the attempt in bulk keeps its warnings to itself.
    names, units, body = text.layout(text.head_rows if table else text.all_rows())
    sep, row_names = text.dialect.sep, has_unnamed_first_field(names, body)
    if table:
        warn_of_second_header(body)
    else:
        table = squared([""] * row_names + names, body, sep)
    if row_names:
        start = _after_lines(data, body[0].line - 1)
        _check_row_names(body, sep, quoted=data[start : start + 1] == text.dialect.mark.encode())
    return table._replace(has_row_names=row_names, units=[""] * row_names + units)


class _Text:
    """A file whose opening comments and dialect are known."""

    def __init__(self, data: Content, options: ReadOptions) -> None:
        self.data, self.options = data, options
        # Excel's line; a file saved again from Excel has it quoted or padded.
        declared = re.match(rb'(?i)"?sep=([^\w\r\n"\x80-\xff])"?[,;\t ]*\r?\n', data)
        skipped = max(options.skip or 0, bool(declared))
        self.comments, self.top = opening_comments(data, _after_lines(data, skipped), skipped)
        self.head_end = _after_head(data, self.top.start)
        head = self._decoded(self.head_end)
        sep = options.sep or (declared[1].decode() if declared else None)
        self.dialect = Dialect(sep or find_separator(head, options.quote), options.quote)
        if self.dialect.sep == self.dialect.mark:
            raise RobmodelsError(f"{sep!r} cannot both separate and quote; change sep= or quote=.")
        self.width = self.dialect.usual_width(head)
        if self.comments and (first := first_mistaken(self.comments, head, self.dialect, options)):
            self.comments, self.top = [], first
        self.head_rows: list[Row] = []

    def all_rows(self) -> list[Row]:
        return self._rows(len(self.data))

    def layout(self, rows: list[Row]) -> Layout:
        named = []
        if self.options.header is not False and not rdb.has_formats(rows):
            named = commented_header(self.comments, rows, self.dialect)
        is_quoted = self.data[self.top.start : self.top.start + 1] == b'"'
        from_r = is_quoted and self.dialect.sep in (SPACES, "\t") and _all_one_wider(rows)
        layout = laid_out(named + rows, self.options, starts_with_header=bool(named) or from_r)
        return layout._replace(body=without_comments(layout.body) or layout.body)

    def in_bulk(self, path: str | None, is_ascii: bool) -> RawTable | None:
        """The table, if the file is long and regular."""
        if len(self.data) <= self.head_end + _HEAD_BYTES:
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)
                self.head_rows = self._rows(self.head_end)
                if len(self.head_rows) < ROWS_EXAMINED:
                    return None
                names, _, body = self.layout(self.head_rows)
        except RobmodelsError:  # the head may end inside quotes
            return None
        start = _after_lines(self.data, body[0].line - 1)
        if self._has_more_than_rows(start, body[0]):
            return None
        rest = Body(self.data, start, self.dialect.sep, self.dialect.mark, path, is_ascii)
        names = [""] * has_unnamed_first_field(names, body) + names
        return read_in_bulk(rest, names, body, self.options)

    def _has_more_than_rows(self, start: int, first: Row) -> bool:
        """Whether comments, or the formats of a further table, lie among the data."""
        data = self.data
        if data.find(b"#", start) >= 0 and re.compile(rb"\n#+[-=* \r\n]").search(data, start):
            return True
        is_rdb = any(rdb.is_formats(row) for row in self.head_rows if row.line < first.line)
        return is_rdb and re.compile(rb"\n\d+[sdnSDN]\W").search(data, start) is not None

    def _decoded(self, end: int) -> str:
        return _with_line_feeds(self.data[self.top.start : end]).decode()

    def _rows(self, end: int) -> list[Row]:
        return split_rows(self._decoded(end), self.dialect, self.top.line - 1, self.width)


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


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


def _after_head(data: Content, position: int) -> int:
    """Past enough lines to find the header by, however many comments lie among them."""
    lines = 0
    while lines < _HEAD_LINES:
        lines += data[position : position + 2] not in (b"# ", b"#\n", b"#\r")
        position = data.find(b"\n", position) + 1
        if position == 0:
            return len(data)
    return position
