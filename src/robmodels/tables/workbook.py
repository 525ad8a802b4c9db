"""One sheet of a workbook as a header and columns."""

import unicodedata
from collections.abc import Callable, Mapping
from datetime import date
from itertools import dropwhile
from typing import Any

from robmodels.base.errors import RobmodelsError, listing
from robmodels.tables import isolated, xlsx
from robmodels.tables.cells import Cell, RawTable, Row, is_blank
from robmodels.tables.comments import is_lone_comment, without_comments
from robmodels.tables.formats import is_strict_xlsx
from robmodels.tables.grid import laid_out, squared
from robmodels.tables.libraries import reporting_failure, require
from robmodels.tables.read_options import ReadOptions

KINDS = {
    "xlsx": "an xlsx workbook",
    "xls": "an .xls workbook",
    "xlsb": "an .xlsb workbook",
    "ods": "an .ods workbook",
}


def read_workbook(data: bytes, kind: str, options: ReadOptions) -> RawTable:
    with reporting_failure(KINDS[kind], "open it in a spreadsheet and save it as CSV or xlsx"):
        values = _sheet_values(data, kind, options.sheet)
    every = (Row(line, list(map(_cell, row))) for line, row in enumerate(values, 1) if row)
    rows = [row for row in every if row.line > (options.skip or 0) and not is_blank(row)]
    width = max((len(row.cells) for row in rows), default=0)
    xlsx.check_cell_count(width * len(rows))
    rows = [Row(row.line, [*row.cells, *[""] * (width - len(row.cells))]) for row in rows]
    rows = list(dropwhile(is_lone_comment, rows)) or rows
    names, units, body = laid_out(rows, options)
    body = without_comments(body) or body
    margin = next(i for i in range(width) if any(row.cells[i] != "" for row in body))
    if options.header is False:
        names = names[: width - margin]
    else:
        margin = next(i for i in range(margin + 1) if i == margin or names[i])
        names = names[margin:]
    body = [Row(row.line, row.cells[margin:]) for row in body] if margin else body
    return squared(names, body, sep=None)._replace(units=units[margin:])


def _sheet_values(data: bytes, kind: str, wanted: str | int | None) -> list[list[Any]]:
    if kind == "xlsx" and not is_strict_xlsx(data):
        sheets = xlsx.sheets(data)
        return xlsx.values(data, sheets[_chosen_title(sheets, wanted, xlsx.has_data)])
    require("python_calamine", "a Strict Open XML workbook" if kind == "xlsx" else KINDS[kind])
    grids = isolated.call("sheets", data, wanted)
    title = _chosen_title(grids, wanted, lambda rows: any(v != "" for row in rows for v in row))
    return list(grids[title])


def _chosen_title(
    sheets: Mapping[str, Any], wanted: str | int | None, has_data: Callable[[Any], bool]
) -> str:
    if not sheets:
        raise RobmodelsError("It is a workbook with no sheet of cells.")
    if wanted is None:
        used = [title for title, sheet in sheets.items() if has_data(sheet)]
        if len(used) > 1:
            raise RobmodelsError(
                f"It has several sheets with data ({listing(used, 10)}); "
                f"choose one, as in sheet={used[0]!r}."
            )
        return (used or list(sheets))[0]
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return list(sheets)[wanted - 1]
    if str(wanted) in sheets:
        return str(wanted)
    raise RobmodelsError(
        f"It has no sheet {wanted!r}; sheet must be one of {listing(sheets, 10)}, "
        "or a position counted from 1."
    )


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, int) and abs(value) >= 1e15:
        return float(str(value))  # a workbook's numbers are all doubles
    if isinstance(value, date):
        return value.isoformat()
    return unicodedata.normalize("NFC", str(value).replace("\r\n", "\n").replace("\r", "\n"))
