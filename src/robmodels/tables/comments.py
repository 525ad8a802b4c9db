"""The lines that start with #: most are notes, but the last above a table may name its columns."""

import re
from typing import NamedTuple

from robmodels.base.errors import DataWarning, warn
from robmodels.tables.cells import Row, filled, trimmed
from robmodels.tables.header import ROWS_EXAMINED, above_values, is_value, is_word, value_positions
from robmodels.tables.read_options import SPACES, ReadOptions
from robmodels.tables.source import Content
from robmodels.tables.splitting import COMMENT, Dialect
from robmodels.tables.units import is_units_row

# A spreadsheet that saves the file again quotes a comment, and pads it and the blank lines.
_COMMENT_OR_BLANK = re.compile(
    rb'(?:(?P<comment> *#[^\n]*|"#(?:[^"\n]|"")*+"[,;\t]*\r*)|[ ,;\t\r]*)(?:\n|\Z)'
)
_RULE = re.compile(r"[-#=*_+| \t,;]*")
_TIGHT = re.compile(r"#[^\s#]")


class Comment(NamedTuple):
    line: int
    start: int  # in bytes
    text: str


def opening_comments(data: Content, start: int, skipped: int) -> tuple[list[Comment], Comment]:
    """The comments from ``start`` on, and where the first other line is."""
    comments, line, position = [], skipped + 1, start
    while position < len(data) and (found := _COMMENT_OR_BLANK.match(data, position)):
        if found["comment"]:
            comments.append(Comment(line, position, found["comment"].decode().strip(" \r")))
        line, position = line + 1, found.end()
    if not comments or position == len(data):  # then every row may start with #
        return [], Comment(skipped + 1, start, "")
    return comments, Comment(line, position, "")


def first_mistaken(
    comments: list[Comment], head: str, dialect: Dialect, options: ReadOptions
) -> Comment | None:
    """The first of the comments that are rather rows of the table, such as ``#id,depth``."""
    width, first = dialect.usual_width(head), comments[0]
    if options.skip is not None and len(dialect.cells(first.text)) == width:
        return first
    if dialect.sep == SPACES or width == 1:
        return None
    if len(comments) == 1 and _TIGHT.match(first.text):
        fields = len(dialect.cells(first.text))
        return first if fields > 1 and abs(fields - width) <= 1 else None
    if not any(map(is_value, dialect.cells(head.partition("\n")[0]))):
        return None
    run = []
    for comment in reversed(comments):
        if not _TIGHT.match(comment.text) or len(cells := dialect.cells(comment.text)) != width:
            break
        run.append((comment, any(map(is_value, cells))))
    return run[-1][0] if any(has_values for _, has_values in run) else None


def commented_header(comments: list[Comment], rows: list[Row], dialect: Dialect) -> list[Row]:
    """The names, and perhaps units, that the last comments give to rows which have none."""
    if not comments or not rows:
        return []
    first, below = rows[0], rows[1:ROWS_EXAMINED]
    over_values = above_values(first, below) if below else first.cells
    if sum(map(is_word, over_values)) > sum(map(is_value, over_values)):
        return []
    worded = (comment for comment in reversed(comments) if not _RULE.fullmatch(comment.text))
    last, before = (_as_row(next(worded, None), first, dialect) for _ in range(2))
    if last is None:
        return []
    if before and is_units_row(before, last, rows):
        return [before, last]
    if any(map(is_value, first.cells)):
        return [last]
    # Where all is words, nothing tells names from data.
    adjoins = last.line + 1 == first.line and filled(first) == len(first.cells) > 1
    if adjoins and dialect.sep != SPACES and dialect.sep in comments[-1].text and not over_values:
        warn(
            f"Line {last.line} was skipped as a comment; "
            f"if it holds the column names, pass skip={last.line - 1}.",
            DataWarning,
        )
    gaps = [cell for cell in over_values if trimmed(cell)]  # such as NA and ND
    return [last] if gaps and not any(map(is_word, gaps)) else []


def is_lone_comment(row: Row) -> bool:
    """A comment that a spreadsheet padded with empty cells. "# 12" is rather a sample's name."""
    first = str(row.cells[0])
    is_note = COMMENT.match(first) is not None and not first.lstrip("# ").isdigit()
    return is_note and filled(row) == 1 < len(row.cells)


def without_comments(body: list[Row]) -> list[Row]:
    """Drops the comments that are as wide as the table, yet have no values where it has."""
    marked = [row for row in body if COMMENT.match(str(row.cells[0]))]
    if not marked:
        return body
    plain = [row for row in body[:ROWS_EXAMINED] if not COMMENT.match(str(row.cells[0]))]
    positions = value_positions(plain[0], plain) if plain else []
    notes = set()
    for row in marked:
        over_values = [cell for i in positions for cell in row.cells[i : i + 1] if trimmed(cell)]
        if is_lone_comment(row) or (over_values and all(map(is_word, over_values))):
            notes.add(row.line)
    return [row for row in body if row.line not in notes]


def _as_row(comment: Comment | None, model: Row, dialect: Dialect) -> Row | None:
    """The comment as a word for each cell of ``model``, if it is that."""
    if comment is None:
        return None
    unmarked = comment.text.lstrip("#").lstrip(" ")
    if unmarked.startswith("of "):  # the sign is part of "# of fish"
        unmarked = comment.text
    for cells in (dialect.cells(unmarked), dialect.cells(comment.text), unmarked.split()):
        if len(cells) == len(model.cells):
            if not trimmed(cells[0]) and unmarked.startswith(dialect.sep):
                cells[0] = "#"
            row = Row(comment.line, cells)
            is_prose = trimmed(cells[0]).endswith(":") or filled(row) < filled(model) - 1
            return None if is_prose or any(map(is_value, cells)) else row
    return None
