"""Tells which character separates a text file's fields.

``csv.Sniffer`` is no help here: decimal commas, title rows and row names all mislead it.
"""

import re
from collections import Counter
from typing import NamedTuple

from robmodels.tables.read_options import SPACES

ONE_COLUMN = "\x1f"  # a separator that text does not contain
_PUNCTUATION = "\t;,|"  # a tie goes to the first, as the later ones turn up inside values
_QUOTED = r'(?<![^\s,;|])"(?:[^"]|"")*+"'
_LINES_EXAMINED = 200


class _Fit(NamedTuple):
    sep: str
    width: int
    agreeing_lines: float


def find_separator(text: str, quote: str | None = None) -> str:
    """The separator that gives most lines the same number of fields.

    >>> find_separator("x;y\\n1,5;2,5\\n")
    ';'
    """
    # Comments go first, since they may hold stray quotation marks.
    text = re.sub(r"(?m)^#+ .*", "#", text) if re.search(r"(?m)^[^#\s]", text) else text
    if quote != "":
        text = re.sub(_QUOTED.replace('"', quote or '"'), '"', text)
    lines = [line for line in text.split("\n") if line.strip()]
    lines = ([line for line in lines if not line.startswith("#")] or lines)[:_LINES_EXAMINED]
    if not lines or _is_one_column_of_decimal_commas(lines):
        return ONE_COLUMN
    if lines[1:] and all(re.match(r'" +[^\s,;|]', line) for line in lines[1:]):
        return SPACES  # write.table's quoted row names
    fits = [_fit(sep, [line.count(sep) + 1 for line in lines]) for sep in _PUNCTUATION]
    best = max(filter(None, fits), key=lambda fit: fit.agreeing_lines, default=None)
    spaces = _fit_of_spaces(lines)
    if best is None:
        return SPACES if spaces else ONE_COLUMN
    if spaces and spaces.agreeing_lines > best.agreeing_lines and best.sep not in lines[0]:
        only_tabs = best.sep == "\t" and best.width == spaces.width
        padded = f"{best.sep} " in lines[-1]
        return best.sep if only_tabs or padded else SPACES
    return best.sep


def _fit(sep: str, widths: list[int]) -> _Fit | None:
    split = [width for width in widths if width > 1]
    body = widths[len(widths) // 2 :]
    splits_body = 2 * sum(width > 1 for width in body) >= len(body)
    splits_header = sep != SPACES and widths[0] > 1 and len(split) > 1
    if not (splits_body or splits_header):
        return None
    width, count = Counter(reversed(split)).most_common(1)[0]
    # A header one field short stands over row names.
    return _Fit(sep, width, count + 0.5 * (widths[0] == width - 1))


def _fit_of_spaces(lines: list[str]) -> _Fit | None:
    fields = [re.findall(r"[^ \t]+", line) for line in lines]
    fit = _fit(SPACES, [len(row) for row in fields])
    if fit and fit.width == 2 and len(fields[0]) == 1:
        # "John Smith" or "< 0.5" under one name is one value, unless the rows are numbered.
        numbered = all(row[0] == str(number) for number, row in enumerate(fields[1:], 1))
        titled = all(len(row) == 2 for row in fields[1:]) and all(
            re.fullmatch(r"[-+\d.,eE]+|NA", row[1]) for row in fields[2:]
        )
        return fit if numbered or (titled and fields[1][1][0].isalpha()) else None
    return fit


def _is_one_column_of_decimal_commas(lines: list[str]) -> bool:
    if any(sep in line for line in lines for sep in "\t;|") or "," in lines[0]:
        return False
    with_commas = [line.strip() for line in lines if "," in line]
    number = re.compile(r"[<>]? ?[-+]?[\d.]+,\d+([eE][-+]?\d+)?")
    return bool(with_commas) and all(map(number.fullmatch, with_commas))
