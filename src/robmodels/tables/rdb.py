"""The RDB files of the US Geological Survey, which have a row of formats under the names."""

import re

from robmodels.base.errors import DataWarning, RobmodelsError, warn
from robmodels.tables.cells import Row, filled, trimmed

_FORMAT = re.compile(r"\d+[sdnSDN]")


def has_formats(rows: list[Row]) -> bool:
    """Whether the second row is like ``5s 10d 12n``, and the third is not."""
    if len(rows) < 2 or not is_formats(rows[1]) or any(map(is_formats, rows[2:3])):
        return False
    return 2 * filled(rows[1]) > max(filled(rows[0]), 2)


def joined_blocks(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Names and data. A file of several sites repeats the names and formats for each."""
    starts = [
        i for i in range(len(rows) - 1) if is_formats(rows[i + 1]) and has_formats(rows[i : i + 3])
    ]
    blocks = [
        ([trimmed(cell) for cell in rows[start].cells], rows[start + 2 : end])
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=True)
    ]
    blocks = [(names, body) for names, body in blocks if body] or blocks[:1]
    if all(names == blocks[0][0] for names, _ in blocks):
        return blocks[0][0], [row for _, body in blocks for row in body]
    every = list(dict.fromkeys(name for names, _ in blocks for name in names))
    joined = []
    for names, body in blocks:
        for row in body:
            if len(row.cells) != len(set(names)) or len(row.cells) != len(names):
                raise RobmodelsError(
                    f"It holds several tables, and line {row.line} does not match the names "
                    "above it; save each table in a file of its own."
                )
            cells = dict(zip(names, row.cells, strict=True))
            joined.append(Row(row.line, [cells.get(name, "") for name in every]))
    warn(
        f"The file holds {len(blocks)} tables whose columns differ. They were stacked, with "
        "missing values where a table lacks a column.",
        DataWarning,
    )
    return every, joined


def is_formats(row: Row) -> bool:
    texts = filter(None, map(trimmed, row.cells))  # a column added in a spreadsheet has none
    return all(map(_FORMAT.fullmatch, texts))
