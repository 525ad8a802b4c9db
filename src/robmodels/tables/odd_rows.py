"""Warns of rows that are kept as data, though their labels say that they are not samples."""

import re

import numpy as np

from robmodels.base.errors import DataWarning, warn
from robmodels.tables.cells import Column, TextColumn

_SUMMARY = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt|mean|average):?")
_LIMIT = re.compile(
    r"(?i)((\w+ ){0,2}(detection|reporting|quanti(t|fic)ation) (limit|level)s?"
    r"|(\w+ )?limits? of (detection|reporting|quanti(t|fic)ation)|(nachweis|bestimmungs)grenze"
    r"|l?lo[dqr]|[mipl]?[dqr]\.?l\.?)s?( ?\(.*\))?:?"
)
_STATE_OR_RESULT = re.compile(r"[A-Z]{2,3}|[<>].*|\d*[.,]\d+")
_ROWS_AT_EACH_END = 5
_LABEL_COLUMNS = 2


def warn_of_summary_row(columns: list[Column]) -> None:
    for column in columns:
        if _SUMMARY.fullmatch(label := _label(column, -1)) and _is_alone(column, -1):
            warn(
                f"The last row is labelled {label!r} and was kept as data; "
                "drop it if it summarises the others.",
                DataWarning,
            )
            return


def warn_of_limit_row(columns: list[Column]) -> None:
    for column in columns[:_LABEL_COLUMNS]:
        rows = range(len(column.codes if isinstance(column, TextColumn) else column))
        ends = {
            row: _label(column, row)
            for row in (*rows[:_ROWS_AT_EACH_END], *rows[-_ROWS_AT_EACH_END:])
        }
        limits = [row for row, label in ends.items() if _LIMIT.fullmatch(label)]
        # Among results LOD is a non-detect, and among other initials DL is one more.
        doubtful = any(_STATE_OR_RESULT.fullmatch(ends[row]) for row in ends.keys() - limits)
        for row in limits:
            if _is_alone(column, row) and not (doubtful and len(ends[row]) <= 4):
                warn(
                    f"Row {row + 1} of the data is labelled {ends[row]!r} and was kept; "
                    "drop it if it holds limits instead of a sample.",
                    DataWarning,
                )
                return


def _label(column: Column, row: int) -> str:
    if isinstance(column, TextColumn):
        return column.labels[column.codes[row]]
    return str(column.array[row])


def _is_alone(column: Column, row: int) -> bool:
    cells = column.codes if isinstance(column, TextColumn) else column.array
    return np.count_nonzero(cells == cells[row]) == 1
