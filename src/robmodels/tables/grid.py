"""Squares rows of cells into columns, and reports the rows that do not fit."""

from itertools import zip_longest
from typing import NamedTuple

from robmodels.base.errors import DataWarning, RobmodelsError, listing, warn
from robmodels.tables import rdb
from robmodels.tables.cells import RawTable, Row, TextColumn, trimmed
from robmodels.tables.header import ROWS_EXAMINED, find_start, warn_of_second_header
from robmodels.tables.read_options import SPACES, ReadOptions
from robmodels.tables.units import is_units_row, names_and_units


class Layout(NamedTuple):
    names: list[str]
    units: list[str]
    body: list[Row]


def laid_out(rows: list[Row], options: ReadOptions, starts_with_header: bool = False) -> Layout:
    """Sorts rows that are not blank into titles, names, units or formats, and data."""
    is_rdb = options.header is not False and rdb.has_formats(rows)
    rows = rows[find_start(rows, options, is_units_row, starts_with_header or is_rdb) :]
    if options.header is False:
        return Layout([f"V{i + 1}" for i in range(max(len(row.cells) for row in rows))], [], rows)
    units: list[str] = []
    if rdb.has_formats(rows):
        names, body = rdb.joined_blocks(rows)
    elif len(rows) > 2 and is_units_row(rows[0], rows[1], rows[2:ROWS_EXAMINED]):
        (names, units), body = names_and_units(rows[0], rows[1]), rows[2:]
    else:
        names, body = [trimmed(cell) for cell in rows[0].cells], rows[1:]
    if not body:
        raise RobmodelsError(f"It has column names on line {rows[0].line} but no rows of data.")
    return Layout(names, units, body)


def has_unnamed_first_field(names: list[str], body: list[Row]) -> bool:
    """Whether rows start with a row name that the header leaves out, as write.table's do."""
    return all(len(row.cells) == len(names) + 1 for row in body) and any(
        trimmed(row.cells[-1]) for row in body
    )


def squared(names: list[str], body: list[Row], sep: str | None) -> RawTable:
    """Columns from rows that are not blank. ``sep`` is None for a workbook."""
    if sep is not None:
        _check_widths(names, body, sep)
    warn_of_second_header(body)
    cells = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    cells += [("",) * len(body)] * (len(names) - len(cells))
    padding = [""] * (len(cells) - len(names))
    if len(cells) == 1 and _has_blank_lines(body):
        warn(
            "The table has one column and its blank lines were skipped, as in R; "
            "write NA on them if they are missing values.",
            DataWarning,
        )
    return RawTable(names + padding, [TextColumn.of(column) for column in cells], sep)


def _has_blank_lines(body: list[Row]) -> bool:
    lines_used = sum(1 + str(row.cells[0]).count("\n") for row in body[:-1])
    return body[-1].line - body[0].line > lines_used


def _check_widths(names: list[str], body: list[Row], sep: str) -> None:
    width = len(names)
    named = max((i + 1 for i, name in enumerate(names) if name), default=0)
    short = []
    for row in body:
        if len(row.cells) == width:
            continue
        # Between spaces an absent field leaves no trace, so its column cannot be told.
        if sep == SPACES or any(map(trimmed, row.cells[width:])):
            raise RobmodelsError(
                f"Line {row.line} has {len(row.cells)} fields separated by {sep!r}, but the table "
                f"has {width} columns; quote values that contain {sep!r} and write NA for "
                "missing ones, or pass sep= or skip=."
            )
        if len(row.cells) < named:
            short.append(row.line)
    if short:
        warn(
            f"There are fewer than {named} fields on line{'s' * (len(short) > 1)} "
            f"{listing(short)}; the last columns were filled with missing values.",
            DataWarning,
        )
