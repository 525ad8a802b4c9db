"""Splits text into rows of cells, minding quotation marks and comments.

The csv module does it, because pandas' reader passes over short rows and stray quotation marks
in silence.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from robmodels.base.errors import DataWarning, RobmodelsError, listing, warn
from robmodels.tables.cells import Row, is_blank
from robmodels.tables.header import is_value
from robmodels.tables.read_options import SPACES

# Not #12 or #N/A, which are values, nor the #### that Excel writes for a narrow column.
COMMENT = re.compile(r"#+( |[-=*]{2}|$)")


@dataclass(frozen=True)
class Dialect:
    sep: str
    quote: str | None  # None is the usual mark, with leave to take a stray one for text

    @property
    def mark(self) -> str:
        return '"' if self.quote is None else self.quote

    def reader(self, lines: Any) -> Any:
        quoting: Any = {"quotechar": self.mark} if self.mark else {"quoting": csv.QUOTE_NONE}
        return csv.reader(lines, delimiter=self.sep, skipinitialspace=True, strict=True, **quoting)

    def tidied(self, text: str) -> str:
        if self.sep != SPACES:
            return text
        if "\t" in text:
            quoted = f"{self.mark}[^{self.mark}\n]*{self.mark}" if self.mark else "(?!)"
            text = re.sub(f"({quoted})|\t", lambda found: found[1] or " ", text)
        return "\n".join(line.rstrip(" ") for line in text.split("\n"))

    def cells(self, line: str) -> list[str]:
        """One line on its own, whatever it holds."""
        line = self.tidied(line)
        cells = self.closed_cells(line)
        if cells is None:
            return line.split() if self.sep == SPACES else line.split(self.sep)
        return cells

    def closed_cells(self, line: str) -> list[str] | None:
        try:
            return next(self.reader([line]), [])
        except csv.Error:
            return None

    def usual_width(self, head: str) -> int:
        lines = [line for line in head.split("\n") if line.strip() and not COMMENT.match(line)]
        widths = Counter(len(self.cells(line)) for line in lines[::-1][:50])
        return max(widths, key=widths.__getitem__, default=0)


def split_rows(text: str, dialect: Dialect, skipped: int, width: int) -> list[Row]:
    """The rows that are not blank, under the first reading of the quotes that holds up.

    A comment is left out unless it has ``width`` fields, and so could be a row.
    """
    text = dialect.tidied(text)
    failures = []
    for candidate in _quoting_repairs(text, dialect):
        rows = _rows(candidate, dialect, skipped, width)
        if isinstance(rows, list):
            return rows
        failures.append(rows)
    if dialect.quote is None and (mended := _line_by_line(text, dialect, skipped, width)):
        return mended
    raise RobmodelsError(
        f"A quotation mark on line {max(failures)} is not closed where its field ends, or the "
        "field is too long; double any quotation mark inside a quoted value, pass quote='' "
        "if no value is quoted, or pass sep=."
    )


def _is_comment(line: str, dialect: Dialect, width: int) -> bool:
    if not COMMENT.match(line):
        return False
    cells = dialect.cells(line)
    is_prose = dialect.closed_cells(line) is None and not any(map(is_value, cells))
    return is_prose or len(cells) != width


def _rows(text: str, dialect: Dialect, skipped: int, width: int) -> list[Row] | int:
    """The rows, or else the line on which the quotes go wrong."""
    rows, line = [], skipped + 1

    def lines() -> Iterator[str]:
        for number, each in enumerate(text.split("\n"), skipped + 1):
            # Within a quoted value, which began on an earlier line, nothing is a comment.
            is_comment = number == line and each[:1] == "#" and _is_comment(each, dialect, width)
            yield "\n" if is_comment else each + "\n"

    reader = dialect.reader(lines())
    spanning = []
    try:
        for cells in reader:
            if not is_blank(row := Row(line, cells)):
                rows.append(row)
            if skipped + reader.line_num > line:
                spanning.append(row)
            line = skipped + reader.line_num + 1
    except csv.Error:
        return line
    for row in spanning:
        _check_spanning_row(row, dialect.sep)
    return rows


def _quoting_repairs(text: str, dialect: Dialect) -> Iterator[str]:
    yield text
    if mark := dialect.mark:
        yield text.replace(f"\\{mark}", 2 * mark)  # write.table's escape
        gap, quoted = re.escape(dialect.sep), f"{mark}(?:[^{mark}]|{mark}{mark})*+{mark}"
        yield re.sub(rf"(?m)((?:^|{gap}) *+{quoted}) +(?={gap}|$)", r"\1", text)


def _line_by_line(text: str, dialect: Dialect, skipped: int, width: int) -> list[Row] | None:
    """Stray quotation marks as text, if every line from the first of them is then a full row."""
    rows, strays = [], []
    for number, line in enumerate(text.split("\n"), skipped + 1):
        if _is_comment(line, dialect, width):
            continue
        if (cells := dialect.closed_cells(line)) is None:
            if len(line) > csv.field_size_limit():
                return None
            cells = dialect.cells(line)
            strays.append(number)
        if not is_blank(row := Row(number, cells)):
            if strays and (len(cells) != width or width == 1):
                return None
            rows.append(row)
    if strays:
        warn(
            f"A quotation mark on line{'s' * (len(strays) > 1)} {listing(strays)} is not closed, "
            "and was kept as text; pass quote='' if no value is quoted.",
            DataWarning,
        )
    return rows


def _check_spanning_row(row: Row, sep: str) -> None:
    """Two stray quotation marks, such as ditto marks, swallow the rows between them."""
    for cell in map(str, row.cells):
        if sep != SPACES and "\n" in cell and cell.count(sep) >= max(len(row.cells) - 1, 1):
            warn(
                f"A quoted value that starts on line {row.line} runs over several lines that "
                "look like rows; if that is a stray quotation mark, pass quote=''.",
                DataWarning,
            )
