"""Finds the row of column names among titles and notes."""

from collections.abc import Callable
from statistics import median_low

from robmodels.base.errors import DataWarning, RobmodelsError, listing, warn
from robmodels.tables.cells import (
    FALSE_WORDS,
    TRUE_WORDS,
    Cell,
    Row,
    filled,
    may_be_missing,
    trimmed,
)
from robmodels.tables.dates import is_date
from robmodels.tables.lab_text import is_non_detect
from robmodels.tables.numerals import is_numeral
from robmodels.tables.read_options import ReadOptions

ROWS_EXAMINED = 200


def find_start(
    rows: list[Row],
    options: ReadOptions,
    is_units_row: Callable[[Row, Row, list[Row]], bool],
    starts_with_header: bool = False,
) -> int:
    """The position of the table's first row, among rows that are not blank."""
    if not rows:
        after = f" after skip={options.skip}" if options.skip else ""
        raise RobmodelsError(f"It is empty{after}.")
    rows = rows[:ROWS_EXAMINED]
    if options.header is False:
        uncommented = (i for i, row in enumerate(rows) if not _is_comment(row))
        return next(uncommented, 0) if options.skip is None else 0
    start = (
        0 if starts_with_header or options.skip is not None else _after_titles(rows, is_units_row)
    )
    header, body = rows[start], rows[start + 1 :]
    if options.header is None and _is_data(header, body):
        raise RobmodelsError(
            f"Line {header.line} ({_shown(header)}) looks like data, not column names; pass "
            "header=False if there are no names, header=True if these are the names, "
            "or skip= to say how many lines lie above them."
        )
    return start


def warn_of_second_header(body: list[Row]) -> None:
    if body and filled(body[0]) > 1 and _heads_values(body[0], body[1:ROWS_EXAMINED], least=2):
        warn(
            f"Line {body[0].line} ({_shown(body[0])}) has words above columns of values, and was "
            f"kept as data. If it holds the names, pass skip={body[0].line - 1}; "
            "if it holds units, label it Units or delete it.",
            DataWarning,
        )


def _after_titles(rows: list[Row], is_units_row: Callable[[Row, Row, list[Row]], bool]) -> int:
    def is_over_units(position: int) -> bool:
        names, units = rows[position - 1], rows[position]
        adjoins = position > 0 and names.line + 1 == units.line and not _is_note(names)
        return adjoins and is_units_row(names, units, rows[position + 1 :])

    usual = median_low(map(filled, rows[len(rows) // 2 :]))
    # One name may be absent, above row names.
    least = max(usual - 1, min(usual, 2))
    start = next(i for i, row in enumerate(rows) if filled(row) >= least)
    if is_over_units(start):
        return start - 1
    if usual == 2 and start > 0:
        above = rows[start - 1]
        over_row_names = not trimmed(above.cells[0]) and len(above.cells) == 2
        if over_row_names or any(map(is_value, rows[start].cells)):
            return start - 1
    # Titles that are as wide as the table show themselves by a better header beneath.
    for position in range(start + 1, len(rows)):
        if _outranks(rows[position], rows[start:position], rows[position + 1 :], usual):
            if is_over_units(position):
                return position - 1
            doubtful = [row for row in rows[start:position] if not _is_note(row)]
            if doubtful and rows[position].line == doubtful[-1].line + 1:
                warn(
                    f"Line {doubtful[-1].line} ({_shown(doubtful[-1])}) was taken for a title and "
                    f"line {rows[position].line} for the column names; pass skip= to choose.",
                    DataWarning,
                )
            return position
        if filled(rows[position]) >= least and not _is_note(rows[position]):
            break
    return start


def _outranks(row: Row, above: list[Row], below: list[Row], usual: int) -> bool:
    if filled(row) < usual - 1 or _is_comment(row) or trimmed(row.cells[0]).endswith(":"):
        return False
    if all(map(_is_note, above)):
        return _heads_values(row, below)
    fuller = filled(row) > max(map(filled, above))
    too_wide = filled(above[0]) > max(len(each.cells) for each in (row, *below))
    set_apart = row.line > above[-1].line + 1 and filled(row) >= usual
    return (fuller or too_wide or set_apart) and _heads_values(row, below)


def _is_comment(row: Row) -> bool:
    return trimmed(row.cells[0]).startswith(("# ", "##")) or trimmed(row.cells[0]) == "#"


def _is_note(row: Row) -> bool:
    first = trimmed(row.cells[0])
    return first.startswith("#") or first.endswith(":")


def is_value(cell: Cell) -> bool:
    text = trimmed(cell)
    if text.lower() in TRUE_WORDS or text.lower() in FALSE_WORDS:
        return True
    return not text.isalpha() and (is_numeral(text) or is_date(text))  # Inf may be a name


def is_word(cell: Cell) -> bool:
    text = trimmed(cell)
    return not (may_be_missing(text) or is_non_detect(text) or is_value(text))


def value_positions(row: Row, below: list[Row]) -> list[int]:
    """The positions in ``row`` under which there are mostly values."""
    shift = int(bool(below) and all(len(each.cells) == len(row.cells) + 1 for each in below))
    found = []
    for position in range(shift, len(row.cells) + shift):
        column = [each.cells[position] for each in below[:20] if position < len(each.cells)]
        if sum(map(is_value, column)) > sum(map(is_word, column)):
            found.append(position - shift)
    return found


def above_values(row: Row, below: list[Row]) -> list[Cell]:
    return [row.cells[position] for position in value_positions(row, below)]


def _heads_values(row: Row, below: list[Row], least: int = 1) -> bool:
    if any(map(is_value, row.cells)):
        return False
    cells = [cell for cell in above_values(row, below) if trimmed(cell)]
    return len(cells) >= least and all(map(is_word, cells))


def _is_data(row: Row, below: list[Row]) -> bool:
    cells = above_values(row, below) if below else row.cells
    return any(map(is_value, cells)) and not any(map(is_word, cells))


def _shown(row: Row) -> str:
    return listing([trimmed(cell)[:30] for cell in row.cells if trimmed(cell)], most=3)
