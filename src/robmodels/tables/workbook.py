"""One sheet of an xlsx workbook as a header and columns."""

import io
import unicodedata
import warnings
from datetime import date
from typing import Any

from robmodels.base.errors import RobmodelsError, listing
from robmodels.tables.cells import Cell, RawTable, Row, is_blank
from robmodels.tables.grid import header_and_body, squared
from robmodels.tables.header import find_start
from robmodels.tables.read_options import ReadOptions


def read_workbook(data: bytes, options: ReadOptions) -> RawTable:
    try:
        with warnings.catch_warnings():
            # About styles and extensions, which do not bear on the values.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            values = _sheet_values(data, options.sheet)
    except (RobmodelsError, ImportError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each raise their own
        raise RobmodelsError(
            "It is a damaged workbook, or a zip archive that is not xlsx; "
            "save the table as CSV or xlsx."
        ) from error
    width = max(map(len, values), default=0)
    every = (
        Row(line, [*map(_cell, row), *[""] * (width - len(row))])
        for line, row in enumerate(values, 1)
    )
    rows = [row for row in every if row.line > (options.skip or 0) and not is_blank(row)]
    start = find_start(rows, options)
    rows = _without_left_margin(rows[start:])
    return squared(*header_and_body(rows, options.header is not False), sep=None)


def _without_left_margin(rows: list[Row]) -> list[Row]:
    margin = next(i for i in range(len(rows[0].cells)) if any(row.cells[i] != "" for row in rows))
    return [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows


def _sheet_values(data: bytes, wanted: str | int | None) -> list[list[Any]]:
    sheet = _chosen_sheet(_sheets(data, computed=False), wanted)
    cells = list(sheet.iter_rows())
    formulas = [
        (i, j) for i, row in enumerate(cells) for j, cell in enumerate(row) if cell.data_type == "f"
    ]
    if formulas:
        cells = list(_sheets(data, computed=True)[sheet.title].iter_rows())
    for i, j in formulas:
        # A formula whose result is empty text has no value either, but it has the type of text.
        if cells[i][j].value is None and cells[i][j].data_type == "n":
            raise RobmodelsError(
                f"The formula in cell {cells[i][j].coordinate} was never computed; "
                "open the workbook in a spreadsheet and save it."
            )
    return [[cell.value for cell in row] for row in cells]


def _sheets(data: bytes, computed: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=computed, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record too small a range, which would lose rows
    return {sheet.title: sheet for sheet in book.worksheets}


def _chosen_sheet(sheets: dict[str, Any], wanted: str | int | None) -> Any:
    if wanted is None:
        used = [
            title
            for title, sheet in sheets.items()
            if any(value is not None for row in sheet.values for value in row)
        ]
        if len(used) > 1:
            raise RobmodelsError(
                f"It has several sheets with data ({listing(used, 10)}); "
                f"choose one, as in sheet={used[0]!r}."
            )
        return sheets[(used or list(sheets))[0]]
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return list(sheets.values())[wanted - 1]
    if str(wanted) in sheets:
        return sheets[str(wanted)]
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
        return float(value)  # a workbook's numbers are all doubles
    if isinstance(value, date):
        return value.isoformat()
    return unicodedata.normalize("NFC", str(value))
