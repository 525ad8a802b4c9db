"""The cells of an xlsx workbook, through openpyxl."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from robmodels.base.errors import RobmodelsError
from robmodels.tables.isolated import MOST_CELLS

_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")
_MOST_ROWS = 2**20  # as in Excel


def sheets(data: bytes, computed: bool = False) -> dict[str, Any]:
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
    from openpyxl.xml.functions import iterparse

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            """openpyxl's own undoes one escape of all, after which the rest are ambiguous."""
            if (part := self.package.find(SHARED_STRINGS)) is not None:
                with self.archive.open(part.PartName[1:]) as source:
                    for _, node in iterparse(source):
                        if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                            self.shared_strings.append(Text.from_tree(node).content)
                            node.clear()

    with _quietly():
        reader = Reader(io.BytesIO(data), read_only=True, data_only=computed, keep_links=False)
        reader.read()
    for sheet in reader.wb.worksheets:
        sheet.reset_dimensions()  # some programs record too small a range, which would lose rows
    return {_unescaped(sheet.title): sheet for sheet in reader.wb.worksheets}


def has_data(sheet: Any) -> bool:
    with _quietly():
        return any(cell.value is not None for row in _rows(sheet) for cell in row)


def values(data: bytes, sheet: Any) -> list[list[Any]]:
    with _quietly():
        cells = list(_rows(sheet))
        formulas = [
            (i, j)
            for i, row in enumerate(cells)
            for j, cell in enumerate(row)
            if cell.data_type == "f"
        ]
        if formulas:
            cells = list(_rows(sheets(data, computed=True)[_unescaped(sheet.title)]))
    for i, j in formulas:
        # A formula whose result is empty text has no value either, but it has the type of text.
        if cells[i][j].value is None and cells[i][j].data_type == "n":
            raise RobmodelsError(
                f"The formula in cell {cells[i][j].coordinate} was never computed; "
                "open the workbook in a spreadsheet and save it."
            )
    return [[_unescaped(cell.value) for cell in row] for row in cells]


def check_cell_count(count: int) -> None:
    if count > MOST_CELLS:
        raise RobmodelsError(
            f"Its sheet spans more than the limit of {MOST_CELLS:,} cells; "
            "delete stray cells far from the table, or save it as CSV."
        )


def _rows(sheet: Any) -> Iterator[Any]:
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MOST_ROWS:
            raise RobmodelsError(f"Its sheet has more than Excel's {_MOST_ROWS:,} rows.")
        check_cell_count(count := count + len(row))
        yield row


def _unescaped(value: Any) -> Any:
    """XML cannot hold some characters, so xlsx writes their UTF-16 codes, as in _x000D_."""
    if not isinstance(value, str) or "_x" not in value:
        return value
    return _ESCAPES.sub(
        lambda run: bytes.fromhex(re.sub("[_x]", "", run[0])).decode("utf-16-be", "replace"), value
    )


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        # About styles and extensions, which do not bear on the values.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        yield
